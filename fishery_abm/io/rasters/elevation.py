"""Bathymetry from a file: heights in metres, whichever way the file counts them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.sampling import Sampler
from fishery_abm.io.crs import to_lonlat
from fishery_abm.io.rasters.files import read_raster, with_side_files
from fishery_abm.io.rasters.raster import Raster, RasterFiles, metres_in
from fishery_abm.io.rasters.xyz import METRES
from fishery_abm.io.tables.format import TableFormat, or_option
from fishery_abm.io.tables.headings import Column, words

KINDS = (
    Column("elevation", ("elev", "z", "altitude", "height"), required=False, units=METRES),
    Column("depth", ("water depth", "bottom depth", "bathymetry"), required=False, units=METRES),
)
HEIGHTS = {"elevation", "z", "altitude", "topo", "depth", "bathymetry"}
DEEPEST_M = 11_500
NO_DATA_CODE = 9999
SHORT_LIMITS = (-32768, -32767, 32767)  # codes that would pass for depths in feet
MOSTLY_LAND = 0.6
COASTAL_STEPS = 2  # of a grid: how far its blank land may reach into the sea
SAY_POSITIVE = 'sea.depths = "positive" (--depths positive in `fishery new`)'
SAY_NO_DATA = 'sea.no_data = "land" or "deep" (--no-data in `fishery new`)'
NoData = Literal["land", "deep"]
HEIGHT_OF_NO_DATA = {"land": 1, "deep": -DEEPEST_M}


@dataclass(frozen=True)
class Elevations:
    raster: Raster
    """In metres, with the file's own sign."""
    upward: int
    """1, or -1 where the file counts depths as positive."""
    notes: tuple[str, ...]
    no_data: NoData | None = None

    @property
    def metres(self) -> Floats:
        """By latitude and longitude; negative at sea, NaN where there is no data."""
        return self.upward * self.raster.values

    def sampler(self) -> Sampler:
        """Heights. Where no data has a meaning, it starts half-way from the last point with a value."""
        raster, known = self.raster, np.isfinite(self.raster.values)
        if self.no_data is None or known.all():
            value_at = raster.sampler("linear")
            return lambda lon, lat: self.upward * value_at(lon, lat)
        total_at = replace(raster, values=np.nan_to_num(self.metres)).sampler("linear")
        share_at = replace(raster, values=known.astype(float)).sampler("linear")
        otherwise = HEIGHT_OF_NO_DATA[self.no_data]

        def height_at(lon: Floats, lat: Floats) -> Floats:
            share = share_at(lon, lat)
            return np.where(share < 0.5, otherwise, total_at(lon, lat) / np.maximum(share, 0.5))

        return height_at


def read_elevations(
    source: Path | RasterFiles,
    box: Projection | None = None,
    *,
    depths: str | None = None,
    variable: str | None = None,
    saved_as: TableFormat | None = None,
    crs: str | None = None,
    no_data: NoData | None = None,
    shoreline: Sampler | None = None,
) -> Elevations:
    """`depths` says whether the sea is "positive" or "negative" in the file. With a shoreline, its land is levelled."""
    files = with_side_files(source)
    raster, table = read_raster(files, box, KINDS, HEIGHTS, variable, saved_as, crs)
    path, notes = files.file, [*(table.notes if table else ()), *raster.notes]
    if np.isnan(raster.values).all():
        raise InputError(f"{path} has no elevations on this map. Check the file, and any box.")
    units = raster.quantity.units
    if not (metres := metres_in(units.strip() or "m")):
        raise InputError(f"{path} gives {quoted(raster.quantity.name)} in {quoted(units)}. Give it in metres.")
    mend = "If it means no data, leave it blank" + or_option(saved_as, "missing", "CODE")
    if table and box is None:
        wrong = _are_codes(table.numbers[raster.quantity.name], metres)
        table.refuse(wrong, f"does not have a real elevation in metres. {mend}")
    if (wrong := _are_codes(raster.own_values, metres)).any():
        raise InputError(
            f"{path} holds {raster.own_values[wrong][0]:g}, which is not a real elevation in metres. {mend}"
        )
    upward = {"positive": -1, "negative": 1}[depths] if depths else _upward(raster, path, notes)
    if metres != 1:
        notes.append(f"The values in {path.name} are in {quoted(units)}, and are turned into metres.")
        raster = replace(raster, values=raster.values * metres)
    # A crop of it is read the same way.
    quantity = replace(raster.quantity, units="m", positive="up" if upward > 0 else "down")
    raster = replace(raster, quantity=quantity)
    land_share = float(np.mean(upward * raster.values > 0))
    if land_share > MOSTLY_LAND and not depths:
        notes.append(
            f"{land_share:.0%} of the points in {path.name} are above sea level. If the file gives depths as "
            f"positive, land and sea are swapped: set {SAY_POSITIVE}."
        )
    if shoreline:
        raster = replace(raster, values=upward * _levelled(upward * raster.values, raster, shoreline, no_data))
    notes += _on_blanks(raster, path, no_data)
    if raster.stride > 1:
        notes.append(f"{path.name} is finer than a map can use, so one point in {raster.stride} each way is read.")
    return Elevations(raster, upward, tuple(notes), no_data)


def _levelled(metres: Floats, raster: Raster, shoreline: Sampler, no_data: NoData | None) -> Floats:
    """Land at 0 m, so that a cliff does not lift the sea beside it. Blanks on land, or close to it, are land too."""
    from scipy.ndimage import maximum_filter

    blank = np.isnan(metres)
    if no_data != "land" and blank.any():
        near = maximum_filter(blank, 2 * COASTAL_STEPS + 1)
        row, col = np.nonzero(near)
        lon, lat = raster.x[col], raster.y[row]
        near[row, col] = shoreline(*(to_lonlat(raster.crs).transform(lon, lat) if raster.crs else (lon, lat))) >= 0
        blank &= maximum_filter(near, 2 * COASTAL_STEPS + 1)
    return np.where(blank, 0.0, np.minimum(metres, 0))


def _on_blanks(raster: Raster, path: Path, no_data: NoData | None) -> list[str]:
    blanks, points = int(np.isnan(raster.values).sum()), raster.values.size
    if not blanks:
        return []
    counted = (
        f"{blanks:,} of the {points:,} points of the grid in {path.name} have no elevation."
        if raster.interpolated_from is None
        else f"{path.name} gives no elevation for {blanks / points:.1%} of the places in the map's box."
    )
    meaning = {
        "land": "They are read as land.",
        "deep": f"They are read as deep water, of {DEEPEST_M:,} m.",
        None: "The water round them is left off the map. "
        f"No-data may be land or deep water: say which with {SAY_NO_DATA}.",
    }
    return [f"{counted} {meaning[no_data]}"]


def _are_codes(values: Floats, metres: float) -> Bools:
    """9,999 is a real depth only where others come near it, as in a trench."""
    size = np.abs(values)
    is_code = size == NO_DATA_CODE
    too_large = (size * metres > DEEPEST_M) | np.isin(values, SHORT_LIMITS)
    has_trench = ((size > NO_DATA_CODE - 500) & ~is_code & ~too_large).any()
    return np.asarray(too_large | (is_code & ~has_trench))


def _upward(raster: Raster, path: Path, notes: list[str]) -> int:
    quantity, values = raster.quantity, raster.own_values
    if quantity.positive in ("up", "down"):
        return 1 if quantity.positive == "up" else -1
    # Some files give this name to heights, so it counts only where there are values that could be depths.
    if "depth" in words(quantity.standard_name) and (values > 0).any():
        notes.append(
            f"The depths in {path.name} are read as positive at sea, since their standard_name is "
            f'{quoted(quantity.standard_name)}. If land and sea are swapped, set sea.depths = "negative".'
        )
        return -1
    # Heights are often labelled with the datum of the depths that they came from.
    if quantity.on_depth_axis and (values > 0).sum() > (values < 0).sum():
        notes.append(f"The depths in {path.name} are read as positive at sea, since its vertical axis points down.")
        return -1
    if "depth" not in words(quantity.name.rpartition("/")[2]) or not (values > 0).any():
        return 1
    if (values < 0).any():
        raise InputError(
            f'{path} gives depths of both signs, so either could be the sea. Set {SAY_POSITIVE}, or "negative".'
        )
    notes.append(f"The depths in {path.name} are read as positive at sea.")
    return -1
