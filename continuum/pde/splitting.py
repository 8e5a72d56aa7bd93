"""The default scheme: Strang splitting of reaction, migration and diffusion. Second order, and never negative."""

import math

import numpy as np
from numba import prange

from continuum.pde.advection import advect
from continuum.pde.diffusion import EXPLICIT_SPREAD, diffuse
from continuum.pde.equation import (
    CLIPPED,
    EXPOSURE,
    GROWTH,
    Equation,
    any_negative,
    block_range,
    clip_line,
    community_of,
    flushed,
)
from continuum.pde.seasons import heading_integral, mean_spawning, most_spawning
from fishery_abm.common.arrays import Floats
from fishery_abm.common.biology.growth import LOGISTIC, natural_rates
from fishery_abm.common.compiled import kernel, serial_and_threaded

# The automatic step lets no density change by more than this share through reactions.
CHANGE_PER_STEP = 0.1
# A step given by hand may go this far, past which reactions could overshoot zero.
MOST_CHANGE_PER_STEP = 1.0
LONGEST_SEASONAL_STEP = 1 / 96
# A sharp start smooths out on a time scale that grows with the time gone by.
SHARE_OF_TIME_GONE = 0.05
FASTEST_RATE = 1e5

DONE, BLOWN_UP, STEP_TOO_LONG = 0, 1, 2


def _advance(
    states: Floats,
    equation: Equation,
    start: float,
    end: float,
    step: float,
    tally: Floats,
    inflow: Floats,
    work: Floats,
    lines: Floats,
) -> tuple[int, int, int, float, int]:
    """Advance each member with its own steps; `step` 0 means automatic.

    Returns a status, the member and species that it concerns, the time reached, and the number of steps.
    """
    blocks, steps = len(work), 0
    for member in range(len(states)):
        state, sums, year = states[member], tally[member], start
        while year < end:
            rate, species = fastest_rate(state, equation, member, year)
            if not rate < FASTEST_RATE:
                return BLOWN_UP, member, species, year, steps
            if step * rate > MOST_CHANGE_PER_STEP:
                return STEP_TOO_LONG, member, species, year, steps
            if step > 0.0:
                later = year + (end - year) / max(1, math.ceil((end - year) / step - 1e-6))
            else:
                later = year + _automatic_step(equation, member, rate, year, state.shape[0] > 1)
            later = end if later > end - 1e-12 else later
            middle = (year + later) / 2
            for block in prange(blocks):
                _react(state, equation, member, year, middle, block, blocks, sums[block], work[block])
                _move_along_x(state, equation, member, year, later, block, blocks, inflow[member], lines[block])
            if state.shape[0] > 1:
                for block in prange(blocks):
                    _diffuse_along_y(state, equation, member, later - year, block, blocks, lines[block])
            for block in prange(blocks):
                _react(state, equation, member, middle, later, block, blocks, sums[block], work[block])
            year, steps = later, steps + 1
    return DONE, 0, 0, end, steps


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
        if equation.form[species] == LOGISTIC:
            growth *= max(1.0, crowd)
        rate = growth + others + _peak(equation.harvest[member], species)
        if not rate <= fastest:
            fastest, whose = rate, species
    return fastest, whose


@kernel
def _peak(field: Floats, species: int) -> float:
    # Floats that are not negative sort as their bits do, and a maximum of integers vectorises.
    highest = 0
    for row in range(len(field)):
        bits = field[row, species].view(np.int64)
        for index in range(len(bits)):
            highest = max(highest, bits[index])
    return float(np.int64(highest).view(np.float64))


@kernel
def _automatic_step(equation: Equation, member: int, rate: float, year: float, is_plane: bool) -> float:
    step = CHANGE_PER_STEP / rate
    spacing = min(equation.dx, equation.dy) if is_plane else equation.dx
    for species in range(equation.diffusion.shape[1]):
        explicit = EXPLICIT_SPREAD * spacing**2 / equation.diffusion[member, species]
        step = min(step, max(explicit, SHARE_OF_TIME_GONE * year, 1e-10))
        if equation.sd[species] > 0.0:
            step = min(step, LONGEST_SEASONAL_STEP)
    return step


@kernel
def _react(
    state: Floats,
    equation: Equation,
    member: int,
    start: float,
    end: float,
    block: int,
    blocks: int,
    tally: Floats,
    work: Floats,
) -> None:
    """Heun's method, with each species' spawning averaged exactly over the time."""
    _, count, points = state.shape
    rates, trial, season, dt = work[0], work[1], work[2, :, 0], end - start
    for species in range(count):
        season[species] = mean_spawning(equation.peak[species], equation.sd[species], start, end)
    for row in block_range(len(state), block, blocks):
        strip = equation.strip_of_row[row]
        for stage in range(2):
            source = trial if stage else state[row]
            natural_rates(community_of(equation), member, season, source, rates)
            for species in range(count):
                line, rate, harvest = state[row, species], rates[species], equation.harvest[member, strip, species]
                exposure, growth, guess = tally[EXPOSURE, strip, species], tally[GROWTH, strip, species], trial[species]
                for x in range(points):
                    present = 0.5 * dt * source[species, x]
                    exposure[x] += present
                    growth[x] += present * rate[x]
                if stage == 0:
                    for x in range(points):
                        guess[x] = line[x] * (1.0 + dt * (rate[x] - harvest[x]))
                else:
                    for x in range(points):
                        line[x] = flushed(0.5 * (line[x] + guess[x] * (1.0 + dt * (rate[x] - harvest[x]))))
                    if any_negative(line):
                        clip_line(line, tally[CLIPPED, strip, species])


@kernel
def _move_along_x(
    state: Floats,
    equation: Equation,
    member: int,
    start: float,
    end: float,
    block: int,
    blocks: int,
    inflow: Floats,
    lines: Floats,
) -> None:
    points, dx = state.shape[2], equation.dx
    first, second = lines[0, :points], lines[1, :points]
    for species in range(state.shape[1]):
        spread = equation.diffusion[member, species] * (end - start) / dx**2
        heading, speed = equation.heading[species], equation.speed[member, species]
        before = after = 0.0
        if speed > 0.0:
            halfway = heading_integral(heading, (start + end) / 2)
            before = speed * (halfway - heading_integral(heading, start)) / dx
            after = speed * (heading_integral(heading, end) - halfway) / dx
        for row in block_range(len(state), block, blocks):
            line = state[row, species]
            if abs(before) > 1e-11:
                inflow[species] += dx * advect(line, before, equation.open_ends, first, second)
            diffuse(line, spread, False, first, second)
            if abs(after) > 1e-11:
                inflow[species] += dx * advect(line, after, equation.open_ends, first, second)


@kernel
def _diffuse_along_y(
    state: Floats, equation: Equation, member: int, dt: float, block: int, blocks: int, lines: Floats
) -> None:
    """Diffusion along x and along y commute, so doing them in turn adds no error."""
    rows, count, points = state.shape
    first, second, batch = lines[0, :rows], lines[1, :rows], len(lines) - 2
    columns = block_range(points, block, blocks)
    for species in range(count):
        spread = equation.diffusion[member, species] * dt / equation.dy**2
        # Several columns at once, as neighbouring values share a cache line.
        for left in range(columns.start, columns.stop, batch):
            width = min(batch, columns.stop - left)
            for row in range(rows):
                for column in range(width):
                    lines[2 + column, row] = state[row, species, left + column]
            for column in range(width):
                diffuse(lines[2 + column, :rows], spread, True, first, second)
            for row in range(rows):
                for column in range(width):
                    state[row, species, left + column] = lines[2 + column, row]


advance_split, advance_split_threaded = serial_and_threaded(_advance)
