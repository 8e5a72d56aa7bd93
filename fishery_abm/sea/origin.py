"""Follows the fish that were born in reserves. It reads the sea and never changes it."""

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.core.compiled import allocating_kernel, inlined
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.sea.update import birth_rate, left, rates


@allocating_kernel
def advance_origin(
    stocks: Records, born_inside: Floats, fish: Floats, habitat: Floats, wanted: Floats, shares: Floats | None,
    closed: Bools, neighbours: Ints,
) -> None:  # fmt: skip
    """Advance `born_inside` over the day that `fish` is about to take.

    Births belong to the cell they happen in. Deaths, catch and dispersal take both kinds of fish alike.
    """
    cells = fish.shape[1]
    for species in range(len(stocks)):
        stock = stocks[species]
        pull = habitat[species] / (1.0 + fish[species])
        offer = np.zeros(cells)
        stock.catch_born_inside = 0.0
        for cell in range(cells):
            count, marked = fish[species, cell], born_inside[species, cell]
            sigma = _around(pull, neighbours, cell)
            if sigma > 0.0:
                offer[cell] = stock.dispersal * marked / sigma
            per_head = birth_rate(rates(stock), count, habitat[species, cell], shares, species, cell)
            stays = left(rates(stock), count, per_head, sigma > 0.0)
            if stays == 0.0:
                born_inside[species, cell] = 0.0
                continue
            births = count * max(0.0, per_head)
            share = min(1.0, ((stays - births) * (marked / count) + births * closed[cell]) / stays)
            taken = min(wanted[species, cell], stays)
            stock.catch_born_inside += share * taken
            born_inside[species, cell] = share * (stays - taken)
        for cell in range(cells):
            born_inside[species, cell] += pull[cell] * _around(offer, neighbours, cell)


@inlined
def _around(values: Floats, neighbours: Ints, cell: int) -> float:
    total = 0.0
    for side in range(6):
        if neighbours[cell, side] != NO_CELL:
            total += values[neighbours[cell, side]]
    return total
