"""Migration and diffusion along one line, compiled. Its end points stand for half a cell each.

Migration is by finite volumes. For diffusion the ends are mirrors (ghost points) or are joined, so mass is conserved.
"""

import math

import numpy as np

from continuum.pde.equation import any_negative, copy_line, flushed
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import inlined, kernel

LONGEST_MOVE = 0.45  # cells in a step; past 1/2 a density could go negative


@kernel
def advect(line: Floats, cells: float, open_ends: bool, first: Floats, second: Floats) -> float:
    """Move the line by a signed number of cells, to second order. Returns the net inflow over dx."""
    steps, inflow = math.ceil(abs(cells) / LONGEST_MOVE), 0.0
    for _ in range(steps):  # Heun's method
        inflow += 0.5 * euler_advection(line, cells / steps, open_ends, True, first)
        inflow += 0.5 * euler_advection(first, cells / steps, open_ends, True, second)
        for index in range(len(line)):
            line[index] = 0.5 * (line[index] + second[index])
    return inflow


@kernel
def euler_advection(line: Floats, cells: float, open_ends: bool, limited: bool, out: Floats) -> float:
    """One Euler step, with Koren's limiter or with plain upwinding. Returns the net inflow over dx."""
    last, move, forward = len(line) - 1, abs(cells), cells > 0
    upstream, downstream, step = (0, last, 1) if forward else (last, 0, -1)
    # `out` first holds what leaves each point, worked out in a pass of its own so that it vectorises.
    for index in range(last - 1):
        left, here, right = line[index], line[index + 1], line[index + 2]
        behind, ahead = (left, right) if forward else (right, left)
        out[index + 1] = move * (here + 0.5 * _koren(here - behind, ahead - here) if limited else here)
    # The slope is zero at an open end, so what comes in has the end's own density.
    flux = move * line[upstream]
    entering = flux if open_ends else 0.0
    out[upstream] = line[upstream] + 2 * (entering - flux)
    for inner in range(last - 1):
        at = np.uintp(inner + 1 if forward else last - 1 - inner)  # unsigned, so never checked for wrapping
        out[at], flux = line[at] + flux - out[at], out[at]
    leaving = 0.0
    if open_ends:
        leaving = move * (line[downstream] if limited else 0.5 * (line[downstream] + line[downstream - step]))
    out[downstream] = line[downstream] + 2 * (flux - leaving)
    return float(entering - leaving)


@inlined
def _koren(behind: float, ahead: float) -> float:
    slope = (behind + 2 * ahead) / 3
    return max(0.0, min(2 * behind, 2 * ahead, slope)) + min(0.0, max(2 * behind, 2 * ahead, slope))


# Here `spread` is D dt / dx^2. Explicit steps stay non-negative up to 1/2, and damp ripples well below it.
EXPLICIT_SPREAD = 0.4
MOST_EXPLICIT_STEPS = 8  # which cost about as much as one implicit step
GAMMA = 1 - math.sqrt(0.5)


@kernel
def diffuse(line: Floats, spread: float, joined: bool, first: Floats, second: Floats) -> None:
    """Second order in time, and never negative. `first` and `second` are scratch lines."""
    if spread <= EXPLICIT_SPREAD * MOST_EXPLICIT_STEPS:
        steps = math.ceil(spread / EXPLICIT_SPREAD)
        for _ in range(steps):  # Heun's method
            euler_diffusion(line, spread / steps, joined, first)
            euler_diffusion(first, spread / steps, joined, second)
            for index in range(len(line)):
                line[index] = flushed(0.5 * (line[index] + second[index]))
        return
    # A two-stage, L-stable implicit Runge-Kutta step.
    solve_backward_euler(line, GAMMA * spread, joined, first)
    for index in range(len(line)):
        first[index] = line[index] + (1 - GAMMA) / GAMMA * (first[index] - line[index])
    solve_backward_euler(first, GAMMA * spread, joined, second)
    if any_negative(second):
        # No second-order method stays positive at any step. Beside a spike, fall back to one that does.
        solve_backward_euler(line, spread / 2, joined, first)
        solve_backward_euler(first, spread / 2, joined, second)
    copy_line(second, line)


@inlined
def euler_diffusion(line: Floats, spread: float, joined: bool, out: Floats) -> None:
    last = len(line) - 1
    stay = 1 - 2 * spread
    for index in range(last - 1):
        out[index + 1] = stay * line[index + 1] + spread * (line[index] + line[index + 2])
    out[0] = stay * line[0] + spread * (line[1] + line[last if joined else 1])
    out[last] = stay * line[last] + spread * (line[last - 1] + line[0 if joined else last - 1])


@kernel
def solve_backward_euler(line: Floats, spread: float, joined: bool, out: Floats) -> None:
    """Solve out - spread * (second difference of out) = line.

    With constant coefficients this is one exponential smoothing forward and one back. Nothing is subtracted, so
    the far tail keeps its relative accuracy; an FFT's rounding there would grow into fish that are not real.
    """
    last = len(line) - 1
    gain = 2 / (1 + math.sqrt(1 + 4 * spread))
    keep = 1 - gain
    period = len(line) if joined else 2 * last

    # What the forward pass would hold at the first point, had it come from infinitely far back.
    total, weight, weights = 0.0, 1.0, 0.0
    for back in range(period):
        index = (period - back) % period
        total += weight * line[index if index <= last else period - index]
        weights += weight
        weight *= keep
        if weight < 1e-18:
            break
    value = total / weights
    out[0] = value
    for index in range(1, last + 1):
        value = flushed(gain * line[index] + keep * value)
        out[index] = value

    if joined:
        total, weight, weights = 0.0, 1.0, 0.0
        for ahead in range(period):
            total += weight * out[(last + ahead) % period]
            weights += weight
            weight *= keep
            if weight < 1e-18:
                break
        value = total / weights
    else:
        value = (out[last] + keep * out[last - 1]) / (1 + keep)
    out[last] = value
    for index in range(last - 1, -1, -1):
        value = flushed(gain * out[index] + keep * value)
        out[index] = value
