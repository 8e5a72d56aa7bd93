"""Migration along a line, by finite volumes. The end points stand for half a cell each."""

import math

from fishery_abm.common.arrays import Floats
from fishery_abm.common.compiled import inlined, kernel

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
    last, move = len(line) - 1, abs(cells)
    index, step = (0, 1) if cells > 0 else (last, -1)
    # The slope is zero at an open end, so what comes in has the end's own density.
    entering = move * line[index] if open_ends else 0.0
    flux = move * line[index]
    out[index] = line[index] + 2 * (entering - flux)
    for _ in range(last - 1):
        index += step
        here = line[index]
        face = here + 0.5 * _koren(here - line[index - step], line[index + step] - here) if limited else here
        out[index] = here + flux - move * face
        flux = move * face
    index += step
    leaving = 0.0
    if open_ends:
        leaving = move * (line[index] if limited else 0.5 * (line[index] + line[index - step]))
    out[index] = line[index] + 2 * (flux - leaving)
    return float(entering - leaving)


@inlined
def _koren(behind: float, ahead: float) -> float:
    slope = (behind + 2 * ahead) / 3
    return max(0.0, min(2 * behind, 2 * ahead, slope)) + min(0.0, max(2 * behind, 2 * ahead, slope))
