"""ESRI ASCII grids, read a row at a time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.numbers import is_number
from fishery_abm.io.rasters.raster import StoredGrid, check_sides
from fishery_abm.io.text import marked_encoding

KEYS = "ncols|nrows|[xy]llcorner|[xy]llcenter|cellsize|d[xy]|nodata_value"
HEADER_LINE = re.compile(rf"[\s\ufeff]*({KEYS})[ \t]+(\S+)\s*\n", re.I)
USUAL_NO_DATA = -9999.0
CHARACTERS_AT_ONCE = 4_000_000


def is_esri_ascii(start: bytes) -> bool:
    text = start.decode(marked_encoding(start) or "utf-8", "replace")
    return bool(HEADER_LINE.match(text.replace("\r", "\n")))


@contextmanager
def open_esri_ascii(path: Path, start: bytes) -> Iterator[StoredGrid]:
    with path.open(encoding=marked_encoding(start) or "utf-8", errors="replace") as file:
        text, header = file.read(CHARACTERS_AT_ONCE), {}
        while line := HEADER_LINE.match(text):
            header[line[1].lower()] = _numbers([line[2]], f"in the header of {path}")[0]
            text = text[line.end() :]
        try:
            height, width = int(header["nrows"]), int(header["ncols"])
            check_sides(path, height, width)
            x, y = _axis(header, "x", width), _axis(header, "y", height)[::-1]
        except KeyError as missing:
            raise InputError(f"the header of {path} has no {missing.args[0]}. Add it, or export it again.") from None

        def pick(rows: Ints, cols: Ints) -> Floats:
            values, wanted, columns = np.empty((len(rows), len(cols))), rows.tolist(), cols.tolist()
            done, row = 0, -1
            for row, cells in enumerate(_rows(file, text, width)):
                if row == height:
                    raise InputError(f"{path} has more than the {height:,} by {width:,} values of its header.")
                if done < len(wanted) and row == wanted[done]:
                    cells = cells.split() if isinstance(cells, str) else cells
                    if len(cells) != width:
                        raise InputError(f"row {row + 1} of {path} has {len(cells):,} values, not {width:,}.")
                    values[done] = _numbers([cells[col] for col in columns], f"in row {row + 1} of {path}")
                    done += 1
            if row < height - 1:
                raise InputError(f"{path} ends before the {height:,} rows of its header. Download or export it again.")
            # Writers round a code such as -3.4028235e38 differently in the header and below it.
            values[np.isclose(values, header.get("nodata_value", USUAL_NO_DATA), rtol=1e-6, atol=0)] = np.nan
            return values

        yield StoredGrid(path=path, x=x, y=y, pick=pick)


def _axis(header: dict[str, float], name: str, count: int) -> Floats:
    step = header.get(f"d{name}") or header["cellsize"]
    first = header[f"{name}llcenter"] if f"{name}llcenter" in header else header[f"{name}llcorner"] + step / 2
    return first + step * np.arange(count, dtype=float)


def _rows(file: TextIO, text: str, width: int) -> Iterator[str | list[str]]:
    """Where a line is a row it is left unsplit, since most are passed over. Otherwise rows wrap freely."""
    by_line = "\n" in text and len(text.partition("\n")[0].split()) == width
    held: list[str] = []
    while text:
        more = file.read(CHARACTERS_AT_ONCE)
        cut = max(text.rfind(mark) for mark in ("\n" if by_line else "\n \t")) + 1 if more else len(text)
        if not cut and len(text) > 10 * CHARACTERS_AT_ONCE:
            raise ValueError("a line does not end")
        whole, text = text[:cut].removesuffix("\x1a"), text[cut:] + more
        if by_line:
            yield from (line for line in whole.split("\n") if line and not line.isspace())
            continue
        held += whole.split()
        full = len(held) - len(held) % width
        yield from (held[at : at + width] for at in range(0, full, width))
        held = held[full:]
    if held:
        yield held


def _numbers(cells: list[str], where: str) -> Floats:
    """ArcGIS writes decimal commas in some countries, and never separates thousands."""
    try:
        return np.array(" ".join(cells).replace(",", ".").split(), dtype=float)
    except ValueError:
        wrong = next((cell for cell in cells if not is_number(cell) and cell.lower() != "nan"), cells[0])
        raise InputError(f"{quoted(wrong)} {where} is not a number. Correct it.") from None
