"""Migration along a line, by finite volumes. The end points stand for half a cell each."""

import math

import numpy as np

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
