"""The cells of a map of effort: their codes, and their size and centres where only their places are given."""

import math
import re
from collections.abc import Callable

import numpy as np

from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, quoted

Size = tuple[float, float]
Box = tuple[float, float, float, float]
"""The centre's longitude and latitude, the width and the height."""

C_SQUARE = re.compile(r"([1357])([0-8])(0\d|1[0-7])((?::[1-4]\d\d)*)(?::([1-4]))?")
RECTANGLE = re.compile(r"(\d\d) ?(A(?=[0-3])|[B-HJ-M])(\d)", re.I)
CODE = re.compile(rf"[1357]\d{{3}}(?::\d+)+|{RECTANGLE.pattern}", re.I)
# What a spreadsheet makes of a rectangle such as 37E5.
AS_NUMBER = re.compile(r"\d[.,]\d+E\+\d+|\d\d?0{3,}(?:\.0)?", re.I)
LETTERED = {"lon": re.compile(r"(\d{3}) ?([EW])"), "lat": re.compile(r"(\d\d) ?([NS])")}
NOWHERE = (math.nan,) * 4

# From the point that is given to the centre, in cells east and north.
CORNERS = {
    "centre": (0, 0), "south-west": (0.5, 0.5), "north-west": (0.5, -0.5), "south-east": (-0.5, 0.5),
    "north-east": (-0.5, -0.5),
}  # fmt: skip
USUAL_SIZES = (5, 2, 1, 1 / 2, 1 / 4, 1 / 5, 1 / 6, 1 / 8, 1 / 10, 1 / 12, 1 / 20, 1 / 40, 1 / 50, 1 / 60, 1 / 100)
# With fewer values along an axis, the gaps between them may all be several cells wide.
TELLING_COUNT = 6
# A few stray rows do not hide a grid.
NEARLY_ALL = 0.9
# Half a smaller cell is under 14 km, which is too little to stop for.
LARGE_DEGREES = 0.25


def box_of(code: str, where: Callable[[], str]) -> Box:
    """Of a c-square or an ICES rectangle. NaN for anything else."""
    if parts := RECTANGLE.fullmatch(code):
        letter = "ABCDEFGHJKLM".index(parts[2].upper())
        west = (10 * letter - 50 if letter else -44) + int(parts[3])
        return (west + 0.5, 35.75 + int(parts[1]) / 2, 1.0, 0.5) if int(parts[1]) else NOWHERE
    if AS_NUMBER.fullmatch(code):
        raise InputError(
            f"{quoted(code)} {where()} is not a cell's code. A spreadsheet turns a rectangle such as 37E5 into a "
            "number: export the file again, with that column as text."
        )
    if not (parts := C_SQUARE.fullmatch(code)):
        return NOWHERE
    lat, lon, size = 10.0 * int(parts[2]), 10.0 * int(parts[3]), 10.0
    for cycle in parts[4].split(":")[1:]:
        quadrant, up, across = map(int, cycle)
        if quadrant != 1 + 2 * (up >= 5) + (across >= 5):
            return NOWHERE
        size /= 10
        lat, lon = lat + up * size, lon + across * size
    if parts[5]:
        size /= 2
        lat, lon = lat + size * (parts[5] in "34"), lon + size * (parts[5] in "24")
    east, north = -1 if parts[1] in "57" else 1, -1 if parts[1] in "35" else 1
    return round(east * (lon + size / 2), 9), round(north * (lat + size / 2), 9), round(size, 9), round(size, 9)


def lettered(axis: str, cell: str, where: Callable[[], str]) -> float:
    if parts := re.fullmatch(rf"(\d{{1,3}}) ?([{'EW' if axis == 'lon' else 'NS'}])", cell):
        return int(parts[1]) * (-1 if parts[2] in "SW" else 1)
    if cell:
        example = "170W" if axis == "lon" else "01S"
        raise InputError(f"{quoted(cell)} {where()} is not written as the others are, like {example}. Correct it.")
    return math.nan


def spacing(lon: Floats, lat: Floats) -> Size | None:
    """The size of the largest cells that the places could be the same point of. None if they are scattered."""
    across, up = (np.unique(values.round(6), return_counts=True) for values in (lon, lat))
    width, height = _step(*across), _step(*up)
    if width is None or height is None or min(width, height) == math.inf:
        return None
    # Cells are square unless there is enough to show that they are not.
    finer, coarser, count = (width, height, len(up[0])) if width < height else (height, width, len(across[0]))
    if count < TELLING_COUNT and (coarser == math.inf or _is_whole(np.array(coarser / finer))):
        return finer, finer
    return width, height


def _step(values: Floats, counts: Ints) -> float | None:
    if len(values) < 2:
        return math.inf
    gaps = np.diff(values)
    usual = np.sort(gaps)[len(gaps) // 2]
    # Rounded places give the step only roughly, so it is measured over all the gaps of one cell.
    single = gaps[np.abs(gaps / usual - 1) < 0.3]
    measured = round(float(usual if np.isclose(single, usual).mean() > 0.7 else single.mean()), 9)
    is_unusual = measured > USUAL_SIZES[-1] and all(abs(measured / size - 1) > 0.02 for size in USUAL_SIZES)
    for size in sorted([*USUAL_SIZES, *[measured] * is_unusual], reverse=True):
        steps = (values - values[counts.argmax()]) / size
        fits = _is_whole(steps, 0.15 if len(values) >= 2 * TELLING_COUNT else 0.02)
        lines = np.unique(np.rint(steps[fits]))
        if len(lines) >= max(TELLING_COUNT, NEARLY_ALL * fits.sum()):
            if fits.all() or (counts[fits].sum() >= NEARLY_ALL * counts.sum() and (np.diff(lines) == 1).any()):
                return float(size)
        elif len(lines) == len(values) and size in USUAL_SIZES and _is_whole(2 * values / size).all():
            return float(size)
    return None


def _is_whole(counts: Floats, within: float = 0.02) -> Bools:
    return np.asarray(np.abs(counts - np.rint(counts)) < within)


def could_be_corners(lon: Floats, lat: Floats, size: Size) -> bool:
    """Grids start at whole degrees, so their corners are multiples of the size and their centres are not."""
    return bool((_is_whole(lon / size[0], 0.07) & _is_whole(lat / size[1], 0.07)).mean() >= NEARLY_ALL)


def check_size(given: float | Size) -> Size:
    sizes = np.atleast_1d(given)
    if sizes.shape not in ((1,), (2,)) or sizes.dtype.kind not in "if" or not ((sizes >= 0) & (sizes <= 30)).all():
        raise InputError(f"{quoted(given)} will not do. Give degrees up to 30, or 0 for points.", ("cell_degrees",))
    if sizes.min() == 0 < sizes.max():
        raise InputError("a cell needs both a width and a height.", ("cell_degrees",))
    return float(sizes[0]), float(sizes[-1])
