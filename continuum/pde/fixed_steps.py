"""Time steps of the reference schemes, and the longest steps that are stable."""

import math
from typing import NamedTuple

from fishery_abm.geography.grid import Grid

SEASONAL_REFERENCE_STEP = 1 / 96


class Extremes(NamedTuple):
    """The largest over all species and the whole run."""

    diffusion: float
    speed: float
    growth: float
    """Per year, at the height of spawning."""
    harvest: float


def over(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else math.inf


def euler_step(grid: Grid, most: Extremes) -> float:
    """The published step of forward Euler."""
    if grid.is_plane:
        by_diffusion = over(0.2 * min(grid.dx, grid.dy) ** 2, 4 * most.diffusion)
    else:
        by_diffusion = over(0.45 * grid.dx**2, 2 * most.diffusion)
    return min(by_diffusion, over(0.2, max(most.growth, most.harvest)))


def longest_stable_step(
    grid: Grid, most: Extremes, *, explicit_diffusion: bool, explicit_migration: bool
) -> tuple[float, str]:
    """The step past which a density could swing or go negative, and the term that does most to set it."""
    rates = {"growth and harvest": most.growth + most.harvest}
    if explicit_diffusion:
        rates["diffusion"] = 2 * most.diffusion * (grid.dx**-2 + grid.dy**-2 * grid.is_plane)
        # Growth and harvest pull opposite ways, so the larger bounds their sum.
        rates["growth and harvest"] = max(most.growth, most.harvest)
    if explicit_migration:
        rates["migration"] = most.speed / grid.dx
        return over(1, max(rates.values())), max(rates, key=lambda term: rates[term])
    return over(1, sum(rates.values())), max(rates, key=lambda term: rates[term])
