"""The default scheme: Strang splitting of reaction, migration and diffusion. Second order, and never negative."""

import math

from numba import prange

from continuum.pde.equation import (
    CLIPPED,
    EXPOSURE,
    GROWTH,
    Equation,
    Workspace,
    any_negative,
    block_range,
    clip_line,
    community_of,
    flushed,
)
from continuum.pde.seasons import heading_integral, is_at_rest, mean_spawning
from continuum.pde.step_control import FASTEST_RATE, MOST_CHANGE_PER_STEP, automatic_step, fastest_rate, harvest_jump
from continuum.pde.transport import advect, diffuse
from fishery_abm.biology.community import natural_rates
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import inlined, kernel, serial_and_threaded

DONE, BLOWN_UP, STEP_TOO_LONG = 0, 1, 2


def _advance(
    states: Floats, equation: Equation, start: float, end: float, step: float, space: Workspace
) -> tuple[int, int, int, float, int]:
    """Advance each member with its own steps; `step` 0 means automatic.

    Returns a status, the member and species that it concerns, the time reached, and the number of steps.
    """
    blocks, steps = len(space.work), 0
    for member in range(len(states)):
        state, jump = states[member], harvest_jump(equation.harvest[member])
        # Transport runs from the middle of one step to the middle of the next, with a half step at each end.
        # It comes last so that fast diffusion smooths away the edges that a step's harvest cuts.
        year = moved_to = start
        while moved_to < end:
            later = end
            if year < end:
                rate, species = fastest_rate(state, equation, member, year)
                if not rate < FASTEST_RATE:
                    return BLOWN_UP, member, species, year, steps
                if step * rate > MOST_CHANGE_PER_STEP:
                    return STEP_TOO_LONG, member, species, year, steps
                if step > 0.0:
                    later = year + (end - year) / max(1, math.ceil((end - year) / step - 1e-6))
                else:
                    later = year + automatic_step(equation, member, rate, jump, year, state.shape)
                later, steps = end if later > end - 1e-12 else later, steps + 1
            middle = (year + later) / 2
            for block in prange(blocks):
                _move_along_x(state, equation, member, moved_to, middle, block, space)
            if state.shape[0] > 1:
                for block in prange(blocks):
                    _diffuse_along_y(state, equation, member, middle - moved_to, block, space)
            if year < end:
                for block in prange(blocks):
                    _react(state, equation, member, year, middle, block, space)
                    _react(state, equation, member, middle, later, block, space)
            year, moved_to = later, middle
    return DONE, 0, 0, end, steps


@inlined
def _react(
    state: Floats, equation: Equation, member: int, start: float, end: float, block: int, space: Workspace
) -> None:
    """Heun's method, with each species' spawning averaged exactly over the time."""
    (_, count, points), tally, work = state.shape, space.tally[member, block], space.work[block]
    rates, trial, season, dt = work[0], work[1], work[2, :, 0], end - start
    for species in range(count):
        season[species] = mean_spawning(equation.peak[species], equation.sd[species], start, end)
    for row in block_range(len(state), block, space):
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


@inlined
def _move_along_x(
    state: Floats, equation: Equation, member: int, start: float, end: float, block: int, space: Workspace
) -> None:
    points, dx, inflow, lines = state.shape[2], equation.dx, space.inflow[member], space.lines[block]
    first, second = lines[0, :points], lines[1, :points]
    for species in range(state.shape[1]):
        spread = equation.diffusion[member, species] * (end - start) / dx**2
        heading, speed = equation.heading[species], equation.speed[member, species]
        before = after = 0.0
        if speed > 0.0 and not is_at_rest(heading, start, end):
            halfway = heading_integral(heading, (start + end) / 2)
            before = speed * (halfway - heading_integral(heading, start)) / dx
            after = speed * (heading_integral(heading, end) - halfway) / dx
        for row in block_range(len(state), block, space):
            line = state[row, species]
            if abs(before) > 1e-11:
                inflow[species] += dx * advect(line, before, equation.open_ends, first, second)
            diffuse(line, spread, False, first, second)
            if abs(after) > 1e-11:
                inflow[species] += dx * advect(line, after, equation.open_ends, first, second)


@kernel
def _diffuse_along_y(state: Floats, equation: Equation, member: int, dt: float, block: int, space: Workspace) -> None:
    """Diffusion along x and along y commute, so doing them in turn adds no error."""
    (rows, count, points), lines = state.shape, space.lines[block]
    first, second, batch = lines[0, :rows], lines[1, :rows], len(lines) - 2
    columns = block_range(points, block, space)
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
