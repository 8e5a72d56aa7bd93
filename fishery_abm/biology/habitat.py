"""A species' own habitat, from a raster or from a survey's tows."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.schema import Positive, Section, resolve_path
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.sampling import mean_in_cells, mean_near_cells
from fishery_abm.io.hauls.catches import Catch
from fishery_abm.io.hauls.reading import read_hauls
from fishery_abm.io.rasters.files import RasterFile, read_raster
from fishery_abm.io.rasters.raster import Raster, RasterFiles
from fishery_abm.io.tables.format import SavedAs, table_format
from fishery_abm.io.tables.places import PLACE, on_map
from fishery_abm.io.tables.table import Column

VALUE = Column("value", ("habitat", "suitability", "z"), required=False)
CATCH = Column(
    "catch",
    ("cpue", "biomass", "abundance", "weight", "count"),
    last_resorts=("totalno", "total number", "cpue number per hour", "cpue kgkm2", "wgt cpua"),
)
USUAL_GRIDS = ("habitat", "suitability")
USUAL_SMOOTHING_CELLS = 2
NEIGHBOURING_TOWS = 5
LEAST_SMOOTHING = 1 / 30  # of the side of the map
# A few huge hauls would otherwise make all other ground look barren.
PERFECT_QUANTILE = 0.95
ROUNDING = 1e-6
MISSING_KEY = "saved_as.missing (--missing in `fishery new`)"


def _parse_files(value: Any, info: ValidationInfo) -> Path | tuple[Path, ...]:
    if isinstance(value, str | Path):
        return resolve_path(Path(value), info)
    names = list(value.values()) if isinstance(value, dict) else value
    if not (isinstance(names, list | tuple) and names and all(isinstance(name, str | Path) for name in names)):
        raise InputError(f"{quoted(value)} will not do. Give a file name in quotes, or a list of them.")
    return tuple(resolve_path(Path(name), info) for name in names)


def _by_number(files: Path | tuple[Path, ...]) -> Path | dict[str, Path]:
    """Files travel with a run, and to a sweep's workers, as the values of a table's keys."""
    return files if isinstance(files, Path) else {str(number): file for number, file in enumerate(files, 1)}


InputFiles = Annotated[
    Path | tuple[Path, ...], PlainValidator(_parse_files), PlainSerializer(_by_number, return_type=Any)
]


class HabitatSource(Section):
    """Where a species lives on a real map. With bathymetry, this is multiplied by the share within depth_m."""

    one_of: ClassVar[tuple[str, ...]] = ("raster", "tows")

    raster: RasterFile | None = None
    """Suitability from 0 to 1, in any format that bathymetry can have."""
    tows: InputFiles | None = None
    """A survey's table, or a list of them, with lon, lat and catch: a row for each tow, or each species in a tow."""
    variable: str | None = None
    """The raster's NetCDF variable or GeoTIFF band, or the heading of the tows' catch."""
    species: str | None = None
    """Whose catch to use, by name or code, where the tows have a column of species. Other hauls count as 0."""
    smoothing_km: Annotated[Positive, Field(le=10_000)] | None = None
    """The standard deviation of the weights on tows. Without it, two cells, or in real units by their spacing."""
    perfect_at: Positive | None = None
    """The value or mean catch from which habitat is 1. Without it, 1, or for tows the cells' 95th percentile."""
    saved_as: SavedAs | None = None
    """How the file was saved, where that is in doubt."""

    @model_validator(mode="after")
    def _check_keys_of_tows(self) -> Self:
        if self.smoothing_km and self.raster:
            raise InputError("only tows are smoothed. Remove this key.", ("smoothing_km",))
        if self.species and self.raster:
            raise InputError("only tows have a column of species. Remove this key.", ("species",))
        return self

    def on(self, mesh: HexMesh, *, by_area: bool = False) -> tuple[Floats, list[str]]:
        """The suitability of each sea cell, and notes."""
        box = mesh.require_projection("Give sea.habitat alone, or use a real map.")
        names = " and ".join(file.name for file in self._files)
        with blame("raster" if self.raster else "tows"):
            values, notes = self._from_raster(mesh, box) if self.raster else self._from_tows(mesh, box, by_area)
            if not (values > 0).any():
                raise InputError(f"{names} has nothing above 0 in this sea. Check the file, and the key variable.")
        perfect = self.perfect_at or (
            1 if self.raster else np.nanquantile(values, PERFECT_QUANTILE) or np.nanmax(values)
        )
        if unknown := int(np.isnan(values).sum()):
            notes.append(f"{names} says nothing of {unknown:,} of the {mesh.size:,} sea cells, so they are barren.")
        return np.minimum(np.nan_to_num(values) / perfect, 1), notes

    @property
    def _files(self) -> tuple[Path, ...]:
        given = self.raster.file if isinstance(self.raster, RasterFiles) else self.raster or self.tows
        assert given
        return (given,) if isinstance(given, Path) else given

    def read_raster(self, box: Projection) -> tuple[Raster, list[str]]:
        assert self.raster
        raster, table = read_raster(self.raster, box, [VALUE], USUAL_GRIDS, self.variable, table_format(self.saved_as))
        notes = [*(table.notes if table else ()), *raster.notes]
        name = table.headings["value"] if table else raster.quantity.name
        if not self.variable and name != "z":
            notes.append(f"Habitat is read from {quoted(name)} in {self.raster.name}.")
        return raster, notes

    def _from_raster(self, mesh: HexMesh, box: Projection) -> tuple[Floats, list[str]]:
        raster, notes = self.read_raster(box)
        values = raster.own_values
        if (values < 0).any():
            raise InputError(
                f"{self.raster} holds {np.nanmin(values):g}, and habitat cannot be negative. If that means no data, "
                f"declare it in {MISSING_KEY}."
            )
        if self.perfect_at is None and (values > 1 + ROUNDING).any():
            raise InputError(
                f"{self.raster} holds {np.nanmax(values):g}, and habitat runs from 0 to 1. Give perfect_at, such as "
                f"100 for percentages (--perfect-at in `fishery new`), or declare a code for no data in {MISSING_KEY}."
            )
        # Interpolating would spread the blanks of the land over the water beside it.
        return mean_in_cells(mesh, raster.sampler("nearest"), raster.values.size), notes

    def _from_tows(self, mesh: HexMesh, box: Projection, by_area: bool) -> tuple[Floats, list[str]]:
        saved_as = table_format(self.saved_as).naming("catch", self.variable)
        wanted = Catch(CATCH, self.species, bool(self.species), "the key species (--species in `fishery new`)")
        hauls = read_hauls(self._files, PLACE, [wanted], saved_as)
        table = replace(hauls, notes=())
        table = on_map(table.without(np.isnan(table.numbers["catch"]), "for having no catch, which is not 0"), box)
        lon, lat, catch = (table.numbers[name] for name in ("lon", "lat", "catch"))
        heading = quoted(table.headings["catch"])
        notes = [*table.notes, *hauls.notes, f"Habitat is read from the catch under {heading} in {table.path.name}."]
        if catch.all():
            notes.append(f"No tow has 0 under {heading}. If empty tows are missing, poor ground looks too good.")
        east, north = box.to_km(lon, lat)
        smoothing_km = self.smoothing_km or USUAL_SMOOTHING_CELLS * mesh.cell_km
        if by_area and not self.smoothing_km:
            smoothing_km = _smoothing_to_suit(np.column_stack([east, north]), box)
            notes.append(f"The tows are smoothed over {smoothing_km:g} km. Give smoothing_km to change that.")
        return mean_near_cells(mesh, east, north, catch, smoothing_km), notes


def _smoothing_to_suit(places_km: Floats, box: Projection) -> float:
    """Far enough to average several stations, and to bridge the gaps between tows that come in clusters."""
    from scipy.spatial import KDTree

    stations = np.unique(places_km, axis=0)
    apart_km = KDTree(stations).query(stations, [min(NEIGHBOURING_TOWS + 1, len(stations))])[0]
    side_km = np.sqrt(np.prod([np.ptp(each) for each in box.lattice_km()]))
    return float(f"{max(np.median(apart_km), LEAST_SMOOTHING * side_km):.2g}")
