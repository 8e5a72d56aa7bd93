"""The boats that a closure displaces, those that it leaves alone, and how far a map moves with no closure at all."""

from typing import NamedTuple

import numpy as np

from experiments.effort_fit.lattice import NOWHERE, schoener_d
from experiments.effort_fit.scoring_grid import ScoringGrid
from fishery_abm.core.arrays import Bools, ratio
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.hauls.roles import label as as_label

ALL, DISPLACED, UNAFFECTED = "all", "displaced", "unaffected"
DISPLACED_FROM, UNAFFECTED_BELOW = 0.1, 0.01  # of a boat's earlier effort, inside the closure
NOISE_DRAWS = 30


class Group(NamedTuple):
    boats: tuple[str, ...]
    before: Effort
    later: Effort

    def only(self, boats: tuple[str, ...]) -> "Group":
        return Group(boats, *(each.select(_rows_of(each, boats)) for each in (self.before, self.later)))


class Noise(NamedTuple):
    overlap: float
    basis: str


def is_labelled(before: Effort, label: str) -> bool:
    return bool(_with_label(before, label).any())


def group(label: str, before: Effort, later: Effort, grid: ScoringGrid) -> Group | None:
    """By the earlier effort's `group` column if it uses that label, or else by each boat's share inside.

    None if it is empty, or if either file cannot tell its rows.
    """
    if before.boat is None or not (later.boat or (is_labelled(later, label) and is_labelled(before, label))):
        return None
    codes, count = before.boat.codes + 1, len(before.boat.names) + 1  # with a place for rows that name no boat
    if is_labelled(before, label):
        is_in = np.bincount(codes, _with_label(before, label), count) > 0
    else:
        cell, amount = grid.cells.cell_of(before.lon, before.lat), np.nan_to_num(before.amount)
        closed = np.where(cell == NOWHERE, 0, grid.closed_fraction[cell])
        within, in_all = (np.bincount(codes, each, count).astype(float) for each in (amount * closed, amount))
        inside = ratio(within, in_all, np.nan)
        is_in = inside >= DISPLACED_FROM - 1e-9 if label == DISPLACED else inside < UNAFFECTED_BELOW
    boats = tuple(name for name, chosen in zip(before.boat.names, is_in[1:], strict=True) if chosen)
    rows = _rows_of(later, boats) if later.boat else _with_label(later, label)
    found = Group(boats, before.select(_rows_of(before, boats)), later.select(rows))
    return found if all(grid.cells.total(each).any() for each in (found.before, found.later)) else None


def noise_of_all(before: Effort, unaffected: Group | None, grid: ScoringGrid) -> Noise | None:
    if unaffected:
        return Noise(_change(unaffected, grid), "the unaffected boats' earlier and later maps")
    if before.time is None:
        return None
    year = before.time.astype("M8[Y]")
    years = np.unique(year[~np.isnat(year) & (before.amount > 0)])
    if len(years) < 2:
        return None
    first, second = (grid.cells.total(before.select(np.isin(year, half))) for half in np.array_split(years, 2))
    return Noise(schoener_d(first, second), "the two halves of the earlier years")


def noise_of_some(count: int, unaffected: Group | None, grid: ScoringGrid, rng: np.random.Generator) -> Noise | None:
    """Fewer boats make a rougher map, so as many of the unaffected are drawn."""
    if not (unaffected and unaffected.later.boat and len(unaffected.boats) >= count):
        return None
    draws = (tuple(rng.choice(unaffected.boats, count, replace=False).tolist()) for _ in range(NOISE_DRAWS))
    mean = float(np.mean([_change(unaffected.only(boats), grid) for boats in draws]))
    return Noise(mean, "the earlier and later maps of as many unaffected boats")


def _change(boats: Group, grid: ScoringGrid) -> float:
    return schoener_d(grid.cells.total(boats.before), grid.cells.total(boats.later))


def _rows_of(effort: Effort, boats: tuple[str, ...]) -> Bools:
    assert effort.boat
    wanted = set(map(as_label, boats))  # one file may write 73 as 73.0
    return effort.boat.named(*(name for name in effort.boat.names if as_label(name) in wanted))


def _with_label(effort: Effort, label: str) -> Bools:
    if effort.group is None:
        return np.zeros(len(effort), dtype=bool)
    return effort.group.named(*(name for name in effort.group.names if name.casefold() == label))
