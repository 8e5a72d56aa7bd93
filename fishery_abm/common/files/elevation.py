"""Bathymetry from a file: heights in metres, whichever way the file counts them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fishery_abm.common.arrays import Bools, Floats
from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.headings import Column, words
from fishery_abm.common.files.raster import Raster
from fishery_abm.common.files.raster_files import read_raster
from fishery_abm.common.files.table_format import TableFormat, or_option
from fishery_abm.common.mesh.projection import Projection

METRES = ("metres", "meters", "m", "metre", "meter")
KINDS = (
    Column("elevation", ("elev", "z", "altitude", "height"), required=False, units=METRES),
    Column("depth", ("water depth", "bottom depth", "bathymetry"), required=False, units=METRES),
)
HEIGHTS = {"elevation", "z", "altitude", "topo", "depth", "bathymetry"}
DEEPEST_M = 11_500
NO_DATA_CODE = 9999
MOSTLY_LAND = 0.6
SAY_POSITIVE = 'sea.depths = "positive" (--depths positive in `fishery new`)'


@dataclass(frozen=True)
class Elevations:
    raster: Raster
    """As in the file."""
    upward: int
    """1, or -1 where the file counts depths as positive."""
    notes: tuple[str, ...]

    @property
    def metres(self) -> Floats:
        """By latitude and longitude; negative at sea, NaN where there is no data."""
        return self.upward * self.raster.values


def read_elevations(
    path: Path,
    box: Projection | None = None,
    *,
    depths: str | None = None,
    variable: str | None = None,
    saved_as: TableFormat | None = None,
) -> Elevations:
    """`depths` says whether the sea is "positive" or "negative" in the file."""
    raster, table = read_raster(path, box, KINDS, HEIGHTS, variable, saved_as)
    values, quantity = raster.values, raster.quantity
    if np.isnan(values).all():
        raise InputError(f"{path} has no elevations on this map. Check the file, and any box.")
    mend = "If it means no data, leave it blank" + or_option(saved_as, "missing", "CODE")
    if table and box is None:
        table.refuse(_are_codes(table.numbers[quantity.name]), f"does not have a real elevation in metres. {mend}")
    if (wrong := _are_codes(values)).any():
        raise InputError(f"{path} holds {values[wrong][0]:g}, which is not a real elevation in metres. {mend}")
    if quantity.units and words(quantity.units)[:1] not in ([unit] for unit in METRES):
        raise InputError(f"{path} gives {quoted(quantity.name)} in {quoted(quantity.units)}. Give it in metres.")
    notes = list(table.notes if table else ())
    upward = {"positive": -1, "negative": 1}[depths] if depths else _upward(raster, path, notes)
    land_share = float(np.mean(upward * values > 0))
    if land_share > MOSTLY_LAND and not depths:
        notes.append(
            f"{land_share:.0%} of the points in {path.name} are above sea level. If the file gives depths as "
            f"positive, land and sea are swapped: set {SAY_POSITIVE}."
        )
    if missing := int(np.isnan(values).sum()):
        notes.append(
            f"{missing:,} of the {values.size:,} points of the grid in {path.name} have no elevation. "
            "The water round them is left off the map."
        )
    if raster.stride > 1:
        notes.append(f"{path.name} is finer than a map can use, so one point in {raster.stride} each way is read.")
    return Elevations(raster, upward, tuple(notes))


def _are_codes(values: Floats) -> Bools:
    """9,999 m is a real depth only where there is a trench."""
    size = np.abs(values)
    is_code = size == NO_DATA_CODE
    has_trench = ((size > NO_DATA_CODE - 500) & (size <= DEEPEST_M) & ~is_code).any()
    return np.asarray((size > DEEPEST_M) | (is_code & ~has_trench))


def _upward(raster: Raster, path: Path, notes: list[str]) -> int:
    quantity, values = raster.quantity, raster.values
    if quantity.positive in ("up", "down"):
        return 1 if quantity.positive == "up" else -1
    # Some files give this name to heights, so it counts only where there are values that could be depths.
    if "depth" in words(quantity.standard_name) and (values > 0).any():
        notes.append(
            f"The depths in {path.name} are read as positive at sea, since their standard_name is "
            f'{quoted(quantity.standard_name)}. If land and sea are swapped, set sea.depths = "negative".'
        )
        return -1
    if "depth" not in words(quantity.name) or not (values > 0).any():
        return 1
    if (values < 0).any():
        raise InputError(
            f'{path} gives depths of both signs, so either could be the sea. Set {SAY_POSITIVE}, or "negative".'
        )
    notes.append(f"The depths in {path.name} are read as positive at sea.")
    return -1
