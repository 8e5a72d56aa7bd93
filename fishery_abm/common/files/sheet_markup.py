"""What a sheet's XML says beyond its values: formulas with no result, hidden rows and merged cells."""

import io
import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

OF_INTEREST = re.compile(rb"[<:]f[ >/]|hidden=|mergeCell")
# The workbook, or one sheet, asks to be calculated on opening, or was saved without being calculated.
NOT_CALCULATED = re.compile(
    rb"""[cC]alcPr\b[^>]*\b(?:fullCalcOnLoad=["'](?:1|true)|calc(?:OnSave|Completed)=["'](?:0|false))"""
)


class Span(NamedTuple):
    """Cells, counted from 1, with both ends included."""

    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Markup:
    unresolved: dict[int, dict[int, str]] = field(default_factory=dict)
    """By row and column, the formulas whose result is absent or a placeholder."""
    unchecked: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each result that may be out of date."""
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)


def read_markup(xml: bytes, *, is_calculated: bool) -> Markup:
    from openpyxl.utils.cell import coordinate_to_tuple

    markup, row, arrays = Markup(), 0, list[tuple[Span, str]]()
    if not OF_INTEREST.search(xml):
        return markup
    is_calculated = is_calculated and not NOT_CALCULATED.search(xml)
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}mergeCell"):
            markup.merged.append(_span(element))
        if not element.tag.endswith("}row"):
            continue
        row, column = int(float(element.get("r", row + 1))), 0
        if element.get("hidden") in ("1", "true"):
            markup.hidden_rows.append(row)
        arrays = [(span, text) for span, text in arrays if row <= span.bottom]
        for cell in element.iterfind("{*}c"):
            column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
            # Only the first cell of an array formula holds it.
            typed = next((text for span, text in arrays if span.left <= column <= span.right), None)
            if (formula := cell.find("{*}f")) is not None:
                typed = f"={formula.text or '...'}"
                if formula.get("t") == "array":
                    arrays.append((_span(formula), typed))
            if typed is None:
                continue
            if _lacks_result(cell, is_calculated):
                markup.unresolved.setdefault(row, {})[column] = typed
            elif not is_calculated:
                markup.unchecked.append((row, column))
        element.clear()
    return markup


def _lacks_result(cell: Element, is_calculated: bool) -> bool:
    """Libraries that cannot calculate store nothing, or 0."""
    stored = (cell.findtext("{*}v") or "").strip()
    if is_calculated:
        return not stored and cell.get("t") not in ("str", "inlineStr")
    return stored in ("", "0", "0.0")


def _span(element: Element) -> Span:
    from openpyxl.utils.cell import range_boundaries

    return Span(*(edge or 1 for edge in range_boundaries(element.attrib["ref"])))
