"""The compiled daily update of the fish:

p'(x) = max(0, stays(x) - wanted(x)) + w(x) * sum over neighbours y of alpha p(y) / sigma(y)
stays(x) = max(0, p (1 + g) - alpha p),   w = H / (1 + p),   sigma(x) = sum of w over x's neighbours
"""

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.common.biology.growth import logistic_rate
from fishery_abm.common.compiled import add_in_any_order, inlined, kernel
from fishery_abm.common.mesh.hexes import NO_CELL

# A row per species: its parameters per day, and its totals at the end of the last day.
STOCK = np.dtype(
    [
        ("growth_rate", float),
        ("death_rate", float),
        ("capacity", float),
        ("dispersal", float),
        ("value", float),  # of one fish
        ("total", float),
        ("in_reserves", float),
        ("peak", float),  # in the fullest cell
        ("growth", float),  # births less natural deaths
        ("catch", float),
        ("catch_born_inside", float),
    ],
    align=True,
)


def find_runs(neighbours: Ints) -> Ints:
    """Stretches of cells whose neighbours are numbered consecutively too, so that loops over them vectorise.

    A row holds the first cell, the length, and the first cell's six neighbours. A missing neighbour
    points past the last cell, where scratch arrays hold zeros.
    """
    missing = neighbours == NO_CELL
    follows_on = np.where(missing[1:], missing[:-1], ~missing[:-1] & (neighbours[1:] == neighbours[:-1] + 1))
    first = np.flatnonzero(np.concatenate([[True], ~follows_on.all(axis=1)]))
    length = np.diff(first, append=len(neighbours))
    sides = np.where(missing[first], len(neighbours), neighbours[first])
    # Unsigned, so that the compiler need not allow for indices that count from the end.
    return np.column_stack([first, length, sides]).astype(np.uint32)


@inlined
def staying(stock: Record, fish: float, habitat: float, can_leave: bool) -> float:
    """What is left in a cell after growth, deaths and departures: the most that it can give."""
    growth = logistic_rate(fish, stock.growth_rate, stock.capacity * habitat) - stock.death_rate
    stays = fish * (1.0 + growth) - (stock.dispersal * fish if can_leave else 0.0)
    return 0.0 if stays < 0.0 else stays


@inlined
def _sides(runs: Ints, run: int) -> tuple[int, ...]:
    return runs[run, 2], runs[run, 3], runs[run, 4], runs[run, 5], runs[run, 6], runs[run, 7]


@inlined
def _around(values: Floats, sides: tuple[int, ...], along: np.uint64) -> float:
    a, b, c, d, e, f = sides
    total: float = (
        (values[a + along] + values[b + along])
        + (values[c + along] + values[d + along])
        + (values[e + along] + values[f + along])
    )
    return total


@kernel
def advance_fish(
    stocks: Records, fish: Floats, habitat: Floats, wanted: Floats, closed: Bools, runs: Ints, scratch: Floats
) -> None:
    """Take what is wanted, as far as it is there, then grow and disperse. Clears `wanted`."""
    for species in range(len(stocks)):
        _advance_species(stocks[species], fish[species], habitat[species], wanted[species], runs, scratch[0], scratch[1])
    take_census(stocks, fish, closed)


@kernel
def _advance_species(
    stock: Record, fish: Floats, habitat: Floats, wanted: Floats, runs: Ints, pull: Floats, offer: Floats
) -> None:
    for cell in range(len(fish)):
        pull[cell] = habitat[cell] / (1.0 + fish[cell])
    dispersal = stock.dispersal
    for run in range(len(runs)):
        first, sides = runs[run, 0], _sides(runs, run)
        for step in range(runs[run, 1]):
            along = np.uint64(step)
            sigma = _around(pull, sides, along)
            offer[first + along] = dispersal * fish[first + along] / sigma if sigma > 0.0 else 0.0
    growth = catch = 0.0
    for cell in range(len(fish)):
        before, can_leave = fish[cell], offer[cell] > 0.0
        stays = staying(stock, before, habitat[cell], can_leave)
        taken = wanted[cell] if wanted[cell] < stays else stays
        growth = add_in_any_order(growth, stays + (dispersal * before if can_leave else 0.0) - before)
        catch = add_in_any_order(catch, taken)
        fish[cell] = stays - taken
        wanted[cell] = 0.0
    for run in range(len(runs)):
        first, sides = runs[run, 0], _sides(runs, run)
        for step in range(runs[run, 1]):
            along = np.uint64(step)
            fish[first + along] += pull[first + along] * _around(offer, sides, along)
    stock.growth, stock.catch = growth, catch


@kernel
def take_census(stocks: Records, fish: Floats, closed: Bools) -> None:
    for species in range(len(stocks)):
        counts = fish[species]
        # Floats that are not negative sort as their bits do, and a maximum of integers vectorises.
        bits = counts.view(np.int64)
        total = in_reserves = 0.0
        peak_bits = 0
        for cell in range(len(counts)):
            total = add_in_any_order(total, counts[cell])
            in_reserves = add_in_any_order(in_reserves, counts[cell] * closed[cell])
            peak_bits = max(peak_bits, bits[cell])
        stock = stocks[species]
        stock.total, stock.in_reserves, stock.peak = total, in_reserves, np.int64(peak_bits).view(np.float64)
