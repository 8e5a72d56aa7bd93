"""How much a ground that is closed for part of each year was open to the effort that was recorded."""

from dataclasses import replace

import numpy as np

from experiments.effort_fit.cells import Cells
from experiments.effort_fit.waters import Waters
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.io.effort.records import Effort

ROUNDS = 200


def weighed_by_season(waters: Waters, effort: Effort, cells: Cells) -> Waters:
    """Boats shut out of one ground fish harder in the rest, so a season counts by its effort over its draw."""
    is_open = waters.open_by_season.max(axis=1)
    if (is_open == is_open[0]).all():
        return waters
    published = np.nan_to_num(effort.amount)
    by_season = _by_season(waters.seasons, effort, published)
    by_cell = np.bincount(cells.of_row, published, len(cells)).astype(float)
    open_km2, weights = is_open @ cells.hexes.T, np.diff(waters.seasons)
    for _ in range(ROUNDS):
        weights = ratio(by_season, open_km2 @ ratio(by_cell, weights @ open_km2))
        weights = ratio(weights, weights.sum())
    return replace(waters, weights=weights) if weights.any() else waters


def _by_season(bounds: Floats, effort: Effort, amounts: Floats) -> Floats:
    """A row is spread over its month or day. Without those, effort is taken to be even over the year."""
    if effort.time is None or np.datetime_data(effort.time.dtype)[0] == "Y" or np.isnat(effort.time).all():
        return np.diff(bounds)
    is_dated = ~np.isnat(effort.time)
    times, of_row = np.unique(effort.time[is_dated], return_inverse=True)
    year = times.astype("M8[Y]")
    new_year, next_year = year.astype("M8[s]"), (year + 1).astype("M8[s]")
    start, end = ((each.astype("M8[s]") - new_year) / (next_year - new_year) for each in (times, times + 1))
    before = np.clip((bounds[:, None] - start) / (end - start), 0, 1)
    return np.asarray(np.diff(before, axis=0) @ np.bincount(of_row, amounts[is_dated]))
