"""The compiled daily update of the fish:

p'(x) = max(0, stays(x) - wanted(x)) + w(x) * sum over neighbours y of alpha p(y) / sigma(y)
stays(x) = max(0, p (1 + g) - alpha p),   w = H / (1 + p),   sigma(x) = sum of w over x's neighbours

`shares` holds each cohort's growth form by cell. It is None if all are logistic, and is then compiled away.
"""

from typing import NamedTuple

import numpy as np

from fishery_abm.biology.community import logistic_rate
from fishery_abm.biology.compiled_forms import apply_form
from fishery_abm.core.arrays import Bools, Floats, Ints, Record, Records
from fishery_abm.core.compiled import add_in_any_order, allocating_kernel, internal, kernel, subroutine
from fishery_abm.core.intrinsics import AHEAD, bits_of, float_of, prefetch
from fishery_abm.geography.hexes import NO_CELL, HexMesh

RING_ROWS = 4


class Water(NamedTuple):
    """What the compiled code works on. Each has a row for each cohort, and all but the first a column for each cell."""

    stocks: Records
    fish: Floats
    habitat: Floats
    wanted: Floats
    """What boats and imposed harvest are trying to take today."""
    can_leave: Bools
    granted: Floats
    """The share of that which the cell can give. It is rarely below 1."""
    shares: Floats
    """Of the growth rate, by the growth form. It has no rows if all are logistic."""
    imposed: Floats
    """The share of the fish that imposed harvest takes in a day. It has no rows if there is none."""


Sweep = tuple[Ints, Ints, Floats]
"""The order in which the fish update visits cells, chosen so that it vectorises and stays in the cache.

The update sweeps down the map and keeps its intermediate values for four rows only, in a ring.
Within a row it works on runs: stretches of cells whose neighbours are numbered consecutively too.

- For each row that has sea: its first cell, length, place in the ring, first run and end of its runs.
- For each run: its first cell, length, place in the ring, and the places of its six neighbours.
- Two rings. Each ends in a row of zeros, which stands for missing neighbours.
"""


def plan_sweep(mesh: HexMesh) -> Sweep:
    _, row_first, row, row_length = np.unique(mesh.row, return_index=True, return_inverse=True, return_counts=True)
    width = row_length.max()
    place = (row % RING_ROWS * width + np.arange(mesh.size) - row_first[row]).astype(np.int32)

    neighbours = mesh.neighbours
    missing = neighbours == NO_CELL
    follows_on = np.where(missing[1:], missing[:-1], ~missing[:-1] & (neighbours[1:] == neighbours[:-1] + 1))
    first = np.flatnonzero(np.concatenate([[True], ~follows_on.all(axis=1) | (np.diff(row) > 0)]))
    sides = np.where(missing[first], RING_ROWS * width, place[neighbours[first]])

    runs = np.column_stack([first, np.diff(first, append=mesh.size), place[first], sides])
    run_bounds = np.searchsorted(first, [row_first, row_first + row_length])
    rows = np.column_stack([row_first, row_length, place[row_first], *run_bounds])
    # Unsigned, so that the compiler need not allow for indices that count from the end.
    return rows.astype(np.uint32), runs.astype(np.uint32), np.zeros((2, (RING_ROWS + 1) * width))


Rates = tuple[float, float, float, float, float]
CELLS_IN_CACHE = 1024

# A row per cohort: its parameters per day, and its totals at the end of the last day.
STOCK = np.dtype(
    [
        ("species", np.int64),
        ("growth_rate", float),
        ("death_rate", float),
        ("capacity", float),
        ("dispersal", float),
        ("crowd", float),  # the 1 of w
        ("value", float),  # of one fish
        ("discard_survival", float),
        ("total", float),
        ("in_reserves", float),
        ("peak", float),  # in the fullest cell
        ("growth", float),  # births less natural deaths
        ("catch", float),
        ("catch_born_inside", float),
    ],
    align=True,
)


@internal
def rates(stock: Record) -> Rates:
    """Read once, outside a loop, these let it vectorise."""
    return stock.growth_rate, stock.death_rate, stock.capacity, stock.dispersal, stock.crowd


@kernel
def find_shares(form: int, crowd: Floats, capacity: float, habitat: Floats, shares: Floats) -> None:
    for first in range(0, len(shares), CELLS_IN_CACHE):
        part, fish, quality = shares[first : first + CELLS_IN_CACHE], crowd[first:], habitat[first:]
        for cell in range(len(part)):
            part[cell] = fish[cell] / (capacity * quality[cell])
        apply_form(form, part)


@internal
def birth_rate(species: Rates, fish: float, habitat: float, shares: Floats | None, cohort: int, cell: int) -> float:
    if shares is None:
        return logistic_rate(fish, species[0], species[2] * habitat)
    return float(species[0] * shares[cohort, cell]) if species[2] * habitat > 0.0 else 0.0


@internal
def staying(species: Rates, fish: float, births: float, can_leave: bool) -> float:
    """What stays in a cell after growth, deaths and departures: the most that it can give."""
    _, death_rate, _, dispersal, _ = species
    stays = fish * (1.0 + (births - death_rate)) - (dispersal * fish if can_leave else 0.0)
    return 0.0 if stays < 0.0 else stays


@internal
def most_given(water: Water, cohort: int, cell: int) -> float:
    species, fish, habitat = rates(water.stocks[cohort]), water.fish[cohort, cell], water.habitat[cohort, cell]
    if len(water.shares):
        births = birth_rate(species, fish, habitat, water.shares, cohort, cell)
    else:
        births = birth_rate(species, fish, habitat, None, cohort, cell)
    return staying(species, fish, births, water.can_leave[cohort, cell])


@subroutine
def cut_to_what_stays(water: Water, fished: Ints) -> bool:
    """Cut what is wanted from the listed cells. Returns whether any was short; only for those is `granted` written."""
    short, wanted = False, water.wanted
    for index in range(len(water.stocks)):
        for cell in fished:
            if cell != NO_CELL:
                most = most_given(water, index, cell)
                if wanted[index, cell] > most:
                    water.granted[index, cell], wanted[index, cell], short = most / wanted[index, cell], most, True
    return short


@kernel
def advance_fish(
    stocks: Records,
    fish: Floats,
    habitat: Floats,
    wanted: Floats,
    shares: Floats | None,
    fished: Ints,
    closed: Bools,
    sweep: Sweep,
) -> None:
    """Grow, disperse, and take what is wanted, which must be no more than stays. Clears `wanted`.

    `fished` lists the cells where anything is wanted. It may repeat them, and may hold NO_CELL.
    """
    for index in range(len(stocks)):
        stock, counts, taken = stocks[index], fish[index], wanted[index]
        stock.growth = _grow_and_disperse(rates(stock), counts, habitat[index], shares, index, sweep)
        catch = 0.0
        for position, cell in enumerate(fished):
            soon = fished[min(position + 4 * AHEAD, len(fished) - 1)]
            prefetch(counts, soon)
            prefetch(taken, soon)
            if cell != NO_CELL:
                caught = min(taken[cell], counts[cell])
                catch += caught
                counts[cell] -= caught
                taken[cell] = 0.0
        stock.catch = catch
    take_census(stocks, fish, closed)


@kernel
def disperse(stock: Record, fish: Floats, habitat: Floats, steps: int, sweep: Sweep) -> None:
    """Take some steps for one cohort, whose `stock` has no births or deaths."""
    for _ in range(steps):
        _grow_and_disperse(rates(stock), fish, habitat, None, 0, sweep)


@subroutine
def _grow_and_disperse(
    species: Rates, fish: Floats, habitat: Floats, shares: Floats | None, cohort: int, sweep: Sweep
) -> float:
    """Returns births less deaths. A row's offers need the pull of the next, and its arrivals the next's offers."""
    rows, runs, rings = sweep
    dispersal, crowd, pull, offer = species[3], species[4], rings[0], rings[1]
    growth = 0.0
    for front in range(len(rows) + 2):
        if front < len(rows):
            cell, place = rows[front, 0], rows[front, 2]
            for along in range(np.uint64(rows[front, 1])):
                pull[place + along] = habitat[cell + along] / (crowd + fish[cell + along])

        if 1 <= front <= len(rows):
            for run in range(rows[front - 1, 3], rows[front - 1, 4]):
                cell, place, sides = runs[run, 0], runs[run, 2], _sides(runs, run)
                for along in range(np.uint64(runs[run, 1])):
                    sigma = _around(pull, sides, along)
                    per_pull = dispersal * fish[cell + along] / sigma
                    offer[place + along] = per_pull if sigma > 0.0 else 0.0

        if front >= 2:
            cell, place = rows[front - 2, 0], rows[front - 2, 2]
            for along in range(np.uint64(rows[front - 2, 1])):
                before, can_leave = fish[cell + along], offer[place + along] > 0.0
                births = birth_rate(species, before, habitat[cell + along], shares, cohort, cell + along)
                stays = staying(species, before, births, can_leave)
                growth = add_in_any_order(growth, stays + (dispersal * before if can_leave else 0.0) - before)
                fish[cell + along] = stays
            for run in range(rows[front - 2, 3], rows[front - 2, 4]):
                cell, place, sides = runs[run, 0], runs[run, 2], _sides(runs, run)
                for along in range(np.uint64(runs[run, 1])):
                    fish[cell + along] += pull[place + along] * _around(offer, sides, along)
    return growth


@internal
def _sides(runs: Ints, run: int) -> tuple[int, ...]:
    return runs[run, 3], runs[run, 4], runs[run, 5], runs[run, 6], runs[run, 7], runs[run, 8]


@internal
def _around(ring: Floats, sides: tuple[int, ...], along: int) -> float:
    a, b, c, d, e, f = sides
    total: float = (ring[a + along] + ring[b + along]) + (ring[c + along] + ring[d + along])
    return total + float(ring[e + along] + ring[f + along])


@kernel
def take_census(stocks: Records, fish: Floats, closed: Bools) -> None:
    for species in range(len(stocks)):
        counts = fish[species]
        total = in_reserves = 0.0
        peak_bits = 0
        for cell in range(len(counts)):
            total = add_in_any_order(total, counts[cell])
            in_reserves = add_in_any_order(in_reserves, counts[cell] * closed[cell])
            peak_bits = max(peak_bits, bits_of(counts[cell]))
        stock = stocks[species]
        stock.total, stock.in_reserves, stock.peak = total, in_reserves, float_of(peak_bits)


@allocating_kernel
def advance_origin(
    stocks: Records, born_inside: Floats, fish: Floats, habitat: Floats, wanted: Floats, shares: Floats | None,
    closed: Bools, neighbours: Ints,
) -> None:  # fmt: skip
    """Advance `born_inside` over the day that `fish` is about to take. It never changes the sea.

    Births belong to the cell they happen in. Deaths, catch and dispersal take both kinds of fish alike.
    """
    cells = fish.shape[1]
    for species in range(len(stocks)):
        stock = stocks[species]
        pull = habitat[species] / (stock.crowd + fish[species])
        offer = np.zeros(cells)
        stock.catch_born_inside = 0.0
        for cell in range(cells):
            count, marked = fish[species, cell], born_inside[species, cell]
            sigma = _over_neighbours(pull, neighbours, cell)
            if sigma > 0.0:
                offer[cell] = stock.dispersal * marked / sigma
            per_head = birth_rate(rates(stock), count, habitat[species, cell], shares, species, cell)
            stays = staying(rates(stock), count, per_head, sigma > 0.0)
            if stays == 0.0:
                born_inside[species, cell] = 0.0
                continue
            births = count * max(0.0, per_head)
            share = min(1.0, ((stays - births) * (marked / count) + births * closed[cell]) / stays)
            taken = min(wanted[species, cell], stays)
            stock.catch_born_inside += share * taken
            born_inside[species, cell] = share * (stays - taken)
        for cell in range(cells):
            born_inside[species, cell] += pull[cell] * _over_neighbours(offer, neighbours, cell)


@internal
def _over_neighbours(values: Floats, neighbours: Ints, cell: int) -> float:
    total = 0.0
    for side in range(6):
        if neighbours[cell, side] != NO_CELL:
            total += values[neighbours[cell, side]]
    return total
