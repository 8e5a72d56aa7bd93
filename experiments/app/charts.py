"""The charts and the indicators of a live run and its twin."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from experiments.app.live import LiveRun
from fishery_abm.analysis.indicator import INDICATORS, evaluate, is_shown
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, as_sentence
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import percent

MOST_POINTS = 240
# Name: units of the line, and whether it is a flow.
CHARTS = {
    "stock": ("fish", False),
    "catch": ("fish a day", True),
    "boats": ("boats", False),
    "profit": ("$ a day", True),
}


def _charts_of(run: LiveRun, species: slice) -> dict[str, tuple[str, bool]]:
    """In real units flows are drawn as yearly rates, as today's figures are stated."""
    if not run.measures.in_real_units:
        return CHARTS
    has_ages = any(each.ages for each in list(run.engine.scenario.species.values())[species])
    return {
        "spawning biomass" if has_ages else "biomass": ("tonnes", False),
        "landings": ("tonnes a year", True),
        "boats": CHARTS["boats"],
        "profit": (run.measures.unit("$ a year"), True),
    }


def charts(runs: list[LiveRun], day: int, species: slice) -> tuple[list[dict[str, Any]], bytes]:
    """A heading for each chart, and float32 by chart: the days of its points, then each run's values."""
    # Doubling keeps the points where they are from frame to frame.
    width = 2 ** max(0, math.ceil(math.log2(max(1, day) / MOST_POINTS)))
    ends = np.append(np.arange(0, day, width), day)
    dailies = [run.daily() for run in runs]
    headings: list[dict[str, Any]] = []
    lines = []
    decided = {key: ("decided", False) for daily in dailies for key in daily if "." in key}
    main, measures = _charts_of(runs[0], species), runs[0].measures
    days = DAYS_PER_YEAR if measures.in_real_units else 1
    for name, (units, is_flow) in (main | decided).items():
        columns = [_of_species(daily.get(name, np.full(day + 1, np.nan))[: day + 1], species) for daily in dailies]
        if is_flow:
            totals = [np.cumsum(column) for column in columns]
            lines += [(ends[:-1] + ends[1:] + 1) / 2, *(days * np.diff(sums[ends]) / np.diff(ends) for sums in totals)]
            figures = [float(total[-1]) for total in totals]
        else:
            lines += [ends, *(column[ends] for column in columns)]
            figures = [float(column[-1]) for column in columns]
        show = partial(measures.show, unit="$" if name == "profit" else "tonnes" * units.startswith("tonnes"))
        headings.append(
            {
                "name": name,
                "units": "all species" if name == "profit" and species != slice(None) else units,
                "points": len(ends) - is_flow,
                "figure": "" if math.isnan(figures[0]) else f"{show(figures[0])} {'so far' if is_flow else 'now'}",
                "difference": _difference(*figures, name=name, show=show) if len(runs) > 1 and name in main else "",
            }
        )
        if name == "profit" and any((daily["rent"] != daily["profit"]).any() for daily in dailies):
            rents = [float(daily["rent"][: day + 1].sum()) for daily in dailies]
            if len(runs) > 1:
                in_rent = _difference(*rents, name=name, show=show)
                headings[-1]["difference"] += in_rent.replace("Difference", ". In rent")
            else:
                headings[-1]["difference"] = f"Rent: {show(rents[0])} so far"
    return headings, np.concatenate(lines).astype(np.float32).tobytes()


def indicator_rows(runs: list[LiveRun]) -> tuple[list[list[str]], list[str]]:
    """A row for each indicator so far, users' own first: its label, its meaning, and each run's value. Then notes."""
    records, rows, notes = [run.engine.so_far().read() for run in runs], [], []
    measures = runs[0].measures
    for name, each in (INDICATORS.own | INDICATORS.built_in).items():
        if not is_shown(name, measures):
            continue
        try:
            found, left_out = zip(*(evaluate(record, {name: each}) for record in records), strict=True)
        except InputError as error:  # the run can go on without it
            notes.append(as_sentence(error.problem))
            continue
        legend, values = each.legend, [one.get(name) for one in found]
        notes += [] if name in INDICATORS.built_in else left_out[0]
        if any(value is not None and (value or not legend.hide_zero) for value in values):
            meaning = ". ".join(filter(None, [legend.meaning, legend.better and f"{legend.better.title()} is better"]))
            shown = ("" if value is None else legend.show(value, measures) for value in values)
            rows.append([legend.label, meaning, *shown])
    return rows, notes


def _of_species(values: Floats, species: slice) -> Floats:
    return values if values.ndim == 1 else values[:, species].sum(axis=1)


def _difference(changed: float, unchanged: float, *, name: str, show: Callable[[float], str]) -> str:
    gap = changed - unchanged
    if abs(gap) <= 1e-12 * abs(unchanged):
        return "Difference: none"
    sign, size = "+" if gap > 0 else "-", show(abs(gap))
    # A share of a loss, or of nothing, would mislead.
    share = (
        f" ({sign * (abs(gap) >= 0.001 * unchanged)}{percent(abs(gap) / unchanged)})"
        if unchanged > 0 and name != "boats"
        else ""
    )
    return f"Difference: {sign}{size}{share}"
