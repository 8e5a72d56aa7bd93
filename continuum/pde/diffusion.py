"""Diffusion along one line, whose ends are mirrors (ghost points) or are joined. All of it conserves mass."""

import math

from continuum.pde.equation import any_negative, copy_line, flushed
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import inlined, kernel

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
