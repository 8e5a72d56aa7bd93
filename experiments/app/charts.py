"""The four live charts: their lines, and the figures that head them."""

import math
from typing import Any

import numpy as np

from experiments.app.live import LiveRun
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import amount, money, percent

MOST_POINTS = 240
# Name: units of the line, and whether it is a flow.
CHARTS = {
    "stock": ("fish", False),
    "catch": ("fish a day", True),
    "boats": ("boats", False),
    "profit": ("$ a day", True),
}


def charts(runs: list[LiveRun], day: int, species: slice) -> tuple[list[dict[str, Any]], bytes]:
    """A heading for each chart, and float32 by chart: the days of its points, then each run's values."""
    # Doubling keeps the points where they are from frame to frame.
    width = 2 ** max(0, math.ceil(math.log2(max(1, day) / MOST_POINTS)))
    ends = np.append(np.arange(0, day, width), day)
    dailies = [run.daily() for run in runs]
    headings: list[dict[str, Any]] = []
    lines = []
    for name, (units, is_flow) in CHARTS.items():
        columns = [_of_species(daily[name][: day + 1], species) for daily in dailies]
        if is_flow:
            totals = [np.cumsum(column) for column in columns]
            lines += [(ends[:-1] + ends[1:] + 1) / 2, *(np.diff(total[ends]) / np.diff(ends) for total in totals)]
            figures = [float(total[-1]) for total in totals]
        else:
            lines += [ends, *(column[ends] for column in columns)]
            figures = [float(column[-1]) for column in columns]
        show = money if name == "profit" else amount
        headings.append(
            {
                "name": name,
                "units": "all species" if name == "profit" and species != slice(None) else units,
                "points": len(ends) - is_flow,
                "figure": f"{show(figures[0])} {'so far' if is_flow else 'now'}",
                "difference": _difference(*figures, name=name) if len(runs) > 1 else "",
            }
        )
        if name == "profit" and any((daily["rent"] != daily["profit"]).any() for daily in dailies):
            rents = [float(daily["rent"][: day + 1].sum()) for daily in dailies]
            if len(runs) > 1:
                headings[-1]["difference"] += _difference(*rents, name=name).replace("Difference", ". In rent")
            else:
                headings[-1]["difference"] = f"Rent: {money(rents[0])} so far"
    return headings, np.concatenate(lines).astype(np.float32).tobytes()


def _of_species(values: Floats, species: slice) -> Floats:
    return values if values.ndim == 1 else values[:, species].sum(axis=1)


def _difference(changed: float, unchanged: float, *, name: str) -> str:
    gap = changed - unchanged
    if abs(gap) <= 1e-12 * abs(unchanged):
        return "Difference: none"
    sign, size = "+" if gap > 0 else "-", money(abs(gap)) if name == "profit" else amount(abs(gap))
    # A share of a loss, or of nothing, would mislead.
    share = (
        f" ({sign * (abs(gap) >= 0.001 * unchanged)}{percent(abs(gap) / unchanged)})"
        if unchanged > 0 and name != "boats"
        else ""
    )
    return f"Difference: {sign}{size}{share}"
