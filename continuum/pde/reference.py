"""The published first-order schemes."""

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
    copy_line,
    flushed,
)
from continuum.pde.seasons import heading_at, spawning_at
from continuum.pde.step_control import fastest_rate
from continuum.pde.transport import euler_advection, euler_diffusion, solve_backward_euler
from fishery_abm.biology.community import natural_rates
from fishery_abm.biology.compiled_forms import LOGISTIC
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import inlined, kernel, serial_and_threaded, summing_kernel

FLUSH_EVERY = 16


def _forward_euler(states: Floats, spare: Floats, equation: Equation, dt: float, steps: int, space: Workspace) -> None:
    """Reaction-diffusion by forward Euler, central differences and ghost points. `spare` is one more state."""
    blocks = len(space.work)
    for member in range(len(states)):
        is_plain = _is_plain(states[member], equation, member, dt)
        for step in range(steps):
            source, target = (spare, states[member]) if step % 2 else (states[member], spare)
            # The general step also clears tiny densities, which need not be done often.
            quick = is_plain and step % FLUSH_EVERY != 0
            for block in prange(blocks):
                if quick:
                    _plain_rows(source, target, equation, member, dt, block, space)
                else:
                    _euler_rows(source, target, equation, member, dt, block, space)
        if steps % 2:
            _copy_state(spare, states[member])


@kernel
def _is_plain(state: Floats, equation: Equation, member: int, dt: float) -> bool:
    """Whether there is one logistic species, whose update rises with its density and so can never go negative."""
    rate, _ = fastest_rate(state, equation, member, 0.0)
    along_x, along_y = _spreads(equation, member, 0, dt, len(state))
    return bool(state.shape[1] == 1 and equation.form[0] == LOGISTIC and 2.0 * (along_x + along_y + dt * rate) <= 1.0)


@inlined
def _spreads(equation: Equation, member: int, species: int, dt: float, rows: int) -> tuple[float, float]:
    spread = equation.diffusion[member, species] * dt
    return spread / equation.dx**2, spread / equation.dy**2 if rows > 1 else 0.0


@kernel
def _plain_rows(
    source: Floats, target: Floats, equation: Equation, member: int, dt: float, block: int, space: Workspace
) -> None:
    """`_euler_rows` for the plain case, in one pass."""
    rows, last, tally = len(source), source.shape[2] - 1, space.tally[member, block]
    along_x, along_y = _spreads(equation, member, 0, dt, rows)
    births = dt * equation.growth[member, 0]
    crowding, stay = births * equation.crowding[member, 0, 0], 1.0 - 2.0 * (along_x + along_y)
    for row in block_range(rows, block, space):
        strip = equation.strip_of_row[row]
        below, line, above, out = source[row - 1, 0], source[row, 0], source[row + 1 - rows, 0], target[row, 0]
        harvest, exposure = equation.harvest[member, strip, 0], tally[EXPOSURE, strip, 0]
        growth = tally[GROWTH, strip, 0]
        # Only growth's total is used, so that of all inner points, which weigh the same, is booked on one.
        growth[1] += _inner_points(
            below, line, above, out, harvest, exposure, (dt, births, crowding, stay, along_x, along_y)
        )
        for x, inside in ((0, 1), (last, last - 1)):
            grown = line[x] * (births - crowding * line[x])
            exposure[x] += dt * line[x]
            growth[x] += grown
            sides = 2.0 * along_x * line[inside] + along_y * (below[x] + above[x])
            out[x] = line[x] * (stay - dt * harvest[x]) + grown + sides


@summing_kernel
def _inner_points(
    below: Floats,
    line: Floats,
    above: Floats,
    out: Floats,
    harvest: Floats,
    exposure: Floats,
    factors: tuple[float, ...],
) -> float:
    dt, births, crowding, stay, along_x, along_y = factors
    total = 0.0
    for x in range(len(line) - 2):
        here = line[x + 1]
        grown = here * (births - crowding * here)
        total += grown
        exposure[x + 1] += dt * here
        sides = along_x * (line[x] + line[x + 2]) + along_y * (below[x + 1] + above[x + 1])
        out[x + 1] = here * (stay - dt * harvest[x + 1]) + grown + sides
    return total


@kernel
def _copy_state(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for species in range(source.shape[1]):
            copy_line(source[row, species], target[row, species])


@kernel
def _euler_rows(
    source: Floats, target: Floats, equation: Equation, member: int, dt: float, block: int, space: Workspace
) -> None:
    (rows, count, points), tally, work = source.shape, space.tally[member, block], space.work[block]
    rates, season, last = work[0], work[2, :, 0], points - 1
    for species in range(count):
        season[species] = 1.0
    for row in block_range(rows, block, space):
        strip = equation.strip_of_row[row]
        natural_rates(community_of(equation), member, season, source[row], rates)
        for species in range(count):
            line, out = source[row, species], target[row, species]
            below, above = source[row - 1, species], source[row + 1 - rows, species]
            rate, harvest = rates[species], equation.harvest[member, strip, species]
            exposure, growth = tally[EXPOSURE, strip, species], tally[GROWTH, strip, species]
            along_x, along_y = _spreads(equation, member, species, dt, rows)
            stay = 1.0 - 2.0 * (along_x + along_y)
            for x in range(points):
                present = dt * line[x]
                exposure[x] += present
                growth[x] += present * rate[x]
                rate[x] = stay + dt * (rate[x] - harvest[x])
            for x in range(last - 1):
                sides = along_x * (line[x] + line[x + 2]) + along_y * (below[x + 1] + above[x + 1])
                out[x + 1] = flushed(rate[x + 1] * line[x + 1] + sides)
            for x, inside in ((0, 1), (last, last - 1)):
                out[x] = flushed(rate[x] * line[x] + 2.0 * along_x * line[inside] + along_y * (below[x] + above[x]))
            if any_negative(out):
                clip_line(out, tally[CLIPPED, strip, species])


forward_euler, forward_euler_threaded = serial_and_threaded(_forward_euler)


@kernel
def upwind_crank_nicolson(
    states: Floats, equation: Equation, start: float, dt: float, steps: int, space: Workspace
) -> None:
    """The seasonal model by upwind migration, Crank-Nicolson diffusion and Euler reactions."""
    (_, _, count, points), (tally, inflow, work, lines) = states.shape, space
    rates, season = work[0, 0], work[0, 2, :, 0]
    moved, spread_out = lines[0, 0, :points], lines[0, 1, :points]
    for member in range(len(states)):
        state, sums = states[member, 0], tally[member, 0]
        for step in range(steps):
            year = start + step * dt
            for species in range(count):
                season[species] = spawning_at(equation.peak[species], equation.sd[species], year)
            natural_rates(community_of(equation), member, season, state, rates)
            for species in range(count):
                line, rate, harvest = state[species], rates[species], equation.harvest[member, 0, species]
                cells = equation.speed[member, species] * heading_at(equation.heading[species], year) * dt / equation.dx
                half_spread = 0.5 * equation.diffusion[member, species] * dt / equation.dx**2
                inflow[member, species] += equation.dx * euler_advection(line, cells, equation.open_ends, False, moved)
                euler_diffusion(line, half_spread, False, spread_out)
                for x in range(points):
                    sums[EXPOSURE, 0, species, x] += dt * line[x]
                    sums[GROWTH, 0, species, x] += dt * line[x] * rate[x]
                    moved[x] += spread_out[x] - line[x] + dt * line[x] * (rate[x] - harvest[x])
                solve_backward_euler(moved, half_spread, False, line)
                clip_line(line, sums[CLIPPED, 0, species])
