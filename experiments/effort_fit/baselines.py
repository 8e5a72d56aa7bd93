"""Forecasts of effort that need no model, only the earlier map and the closure."""

from collections.abc import Callable

import numpy as np

from experiments.effort_fit.scoring_grid import ScoringGrid
from fishery_abm.core.arrays import Bools, Floats

NO_CHANGE, PROPORTIONAL = "no change", "proportional"
NEIGHBOURS = 8  # the most that can tie for nearest
TIE = 1e-3  # of the distance


def uniform(_before: Floats, grid: ScoringGrid) -> Floats:
    """Even over the open sea."""
    return np.asarray(grid.sea_fraction * (1 - grid.closed_fraction) * grid.cells.area_km2)


def no_change(before: Floats, _grid: ScoringGrid) -> Floats:
    """The earlier map, as if nothing had closed."""
    return before


def nearest_open(before: Floats, grid: ScoringGrid) -> Floats:
    """Closed effort moves to the nearest open cells."""
    from scipy.spatial import KDTree

    moved, targets = before * grid.closed_fraction, np.flatnonzero(grid.is_open & _is_sea(before, grid))
    after, sources = before - moved, np.flatnonzero(moved)
    if len(targets) and len(sources):
        lon, lat = np.radians(grid.cells.lon), np.radians(grid.cells.lat)
        places = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        ranks = list(range(1, min(NEIGHBOURS, len(targets)) + 1))
        distance, found = map(np.asarray, KDTree(places[targets]).query(places[sources], ranks))
        is_nearest = distance <= distance[:, :1] * (1 + TIE)
        np.add.at(after, targets[found], moved[sources, None] * is_nearest / is_nearest.sum(axis=1, keepdims=True))
    return after


def proportional(before: Floats, grid: ScoringGrid) -> Floats:
    """The earlier map times each cell's open share."""
    return before * (1 - grid.closed_fraction)


def blurred(before: Floats, grid: ScoringGrid) -> Floats:
    """Proportional, from the earlier map under a normal kernel with an sd of one cell."""
    from scipy.ndimage import gaussian_filter

    smooth = gaussian_filter(grid.cells.as_image(before, 0.0), 1.0)[grid.cells.row_and_column]
    return proportional(smooth * _is_sea(before, grid), grid)


def _is_sea(before: Floats, grid: ScoringGrid) -> Bools:
    return np.asarray((grid.sea_fraction > 0) | (before > 0))


BASELINES: dict[str, Callable[[Floats, ScoringGrid], Floats]] = {
    "uniform": uniform,
    NO_CHANGE: no_change,
    "nearest open": nearest_open,
    PROPORTIONAL: proportional,
    "blurred": blurred,
}
