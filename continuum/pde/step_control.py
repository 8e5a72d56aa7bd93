"""How long a step the default scheme takes, compiled."""

import math

from continuum.pde.equation import Equation
from continuum.pde.seasons import most_spawning
from continuum.pde.transport import EXPLICIT_SPREAD
from fishery_abm.biology.compiled_forms import LOGISTIC, call_form
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import kernel
from fishery_abm.core.intrinsics import bits_of, float_of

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
            crowding = equation.crowding[member, species, other]
            interaction = equation.interaction[member, species, other]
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
