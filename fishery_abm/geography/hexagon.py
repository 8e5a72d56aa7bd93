"""The shape of one cell. Lengths are in units of the distance between neighbouring centres."""

import math

import numpy as np

from fishery_abm.core.arrays import Floats

ROW_SPACING = math.sqrt(3) / 2
CORNER_RADIUS = 1 / math.sqrt(3)

# To each neighbour, anticlockwise from east: (rows down, half cells east).
STEPS = ((0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (1, 1))

# The side that faces neighbour k runs from corner k to corner k + 1. The first corner comes again last.
_ANGLES = np.radians(np.arange(7) % 6 * 60 - 30)
CORNERS: Floats = CORNER_RADIUS * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)


def sample_points(divisions: int) -> Floats:
    """6 x divisions^2 points, each the centre of an equal triangle of the hexagon."""
    upright = [(i + 1 / 3, j + 1 / 3) for i in range(divisions) for j in range(divisions - i)]
    inverted = [(i + 2 / 3, j + 2 / 3) for i in range(divisions) for j in range(divisions - i - 1)]
    weights = np.array(upright + inverted) / divisions
    return np.concatenate([weights @ CORNERS[side : side + 2] for side in range(6)])
