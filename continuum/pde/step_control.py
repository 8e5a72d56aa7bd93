"""How long a step each scheme takes, and the longest that is stable."""

import math
from typing import NamedTuple

from continuum.pde.equation import Equation
from continuum.pde.seasons import most_spawning
from continuum.pde.transport import EXPLICIT_SPREAD
from fishery_abm.biology.compiled_forms import LOGISTIC, call_form
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import kernel
from fishery_abm.core.intrinsics import bits_of, float_of
from fishery_abm.geography.grid import Grid

# The automatic step lets no density change by more than this share through reactions.
CHANGE_PER_STEP = 0.1
# A step given by hand may go this far, past which reactions could overshoot zero.
MOST_CHANGE_PER_STEP = 1.0
FASTEST_RATE = 1e5
LONGEST_SEASONAL_STEP = 1 / 96
# A sharp start smooths out on a time scale that grows with the time gone by.
SHARE_OF_TIME_GONE = 0.05
MIXING_BIAS = 2.5e-4  # as a share of the fastest rate


@kernel
def fastest_rate(state: Floats, equation: Equation, member: int, year: float) -> tuple[float, int]:
    """A bound on how fast reactions change any density over the next step, per year, and whose it is."""
    count = state.shape[1]
    fastest, whose = 0.0, 0
    for species in range(count):
        crowd = others = 0.0
        for other in range(count):
            crowding, interaction = (
                equation.crowding[member, species, other],
                equation.interaction[member, species, other],
            )
            if crowding != 0.0 or interaction != 0.0:
                peak = _peak(state, other)
                crowd += crowding * peak
                others += abs(interaction) * peak
        season = most_spawning(equation.peak[species], equation.sd[species], year, year + LONGEST_SEASONAL_STEP)
        growth = equation.growth[member, species] * season
        form = equation.form[species]
        if form == LOGISTIC:
            growth *= max(1.0, crowd)
        else:
            sparse = call_form(form, equation.crowding[member, species, species] * _least(state, species))
            dense = call_form(form, crowd)
            response = dense + 100 * (call_form(form, 1.01 * crowd) - dense)  # the slope of total births
            growth *= max(equation.stiffness[species], abs(sparse), abs(dense), abs(response))
        rate = growth + others + _peak(equation.harvest[member], species)
        if not rate <= fastest:
            fastest, whose = rate, species
    return fastest, whose


@kernel
def _peak(field: Floats, species: int) -> float:
    highest = 0
    for row in range(len(field)):
        line = field[row, species]
        for index in range(len(line)):
            highest = max(highest, bits_of(line[index]))
    return float_of(highest)


@kernel
def _least(field: Floats, species: int) -> float:
    lowest = math.inf
    for row in range(len(field)):
        for value in field[row, species]:
            lowest = min(lowest, value)
    return lowest


@kernel
def harvest_jump(harvest: Floats) -> float:
    """The largest difference in one species' harvest rate between two places."""
    jump = 0.0
    for species in range(harvest.shape[1]):
        jump = max(jump, _peak(harvest, species) - _least(harvest, species))
    return jump


@kernel
def automatic_step(
    equation: Equation, member: int, rate: float, jump: float, year: float, shape: tuple[int, ...]
) -> float:
    rows, count, points = shape
    spacing, extent = equation.dx, equation.dx * (points - 1)
    if rows > 1:
        spacing, extent = min(spacing, equation.dy), min(extent, equation.dy * rows)
    step = CHANGE_PER_STEP / rate
    for species in range(count):
        diffusion = equation.diffusion[member, species]
        step = min(step, max(EXPLICIT_SPREAD * spacing**2 / diffusion, SHARE_OF_TIME_GONE * year, 1e-10))
        if equation.sd[species] > 0.0:
            step = min(step, LONGEST_SEASONAL_STEP)
        # Fish that would cross a zone's edge within a step are held on one side of it for the whole step.
        # That lowers their harvest rate by up to jump^2 step / 2, times the share of fish concerned.
        if jump > 0.0 and diffusion > 0.0:
            crossing = min(0.25, math.sqrt(diffusion * step) / extent)
            step = min(step, 2 * MIXING_BIAS * rate / (jump**2 * crossing))
    return step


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
