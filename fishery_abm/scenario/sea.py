"""The keys of a fleet's map."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.schema import Flag, Number, Positive, Section
from fishery_abm.geography.coast import Coast
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.files import RasterFile
from fishery_abm.io.rasters.relief import ShorelineName
from fishery_abm.io.tables.format import SavedAs
from fishery_abm.io.tables.grid import GridValue

# The kinds of map that each of these keys has a meaning for.
GOES_WITH = {
    "bbox": ("bathymetry", "shoreline"),
    "fill_lakes": ("bathymetry", "shoreline"),
    "placeholder_habitat_km": ("shoreline",),
    "depths": ("bathymetry",),
    "variable": ("bathymetry",),
    "crs": ("bathymetry",),
    "no_data": ("bathymetry",),
    "saved_as": ("bathymetry", "habitat"),
}


class SeaSection(Section):
    """The map."""

    one_of: ClassVar[tuple[str, ...]] = ("habitat", "coast", "bathymetry", "shoreline")

    cell_km: Annotated[Number, Field(ge=0.001, le=1000)]
    """The distance between the centres of neighbouring cells."""
    habitat: GridValue | None = None
    """Suitability from 0 to 1, as rows from north to south (nan is land) or as a CSV or xlsx file."""
    coast: Coast | None = None
    """A generated coast with islands."""
    bathymetry: RasterFile | None = None
    """Elevations in metres: NetCDF, GeoTIFF, an ESRI ASCII grid, or a table of lon, lat and elevation."""
    shoreline: ShorelineName | None = None
    """A real coast without depths: `world`, which needs the coast extra, or `salish-sea`."""
    bbox: tuple[Number, Number, Number, Number] | None = None
    """[west, south, east, north] in degrees. Required with shoreline; it crops bathymetry."""
    placeholder_habitat_km: Positive | None = None
    """With shoreline, for species with no habitat of their own: suitability is exp(-km from shore / this)."""
    fill_lakes: Flag | None = None
    """On a real map, whether water with land all round it becomes land. Without it, such water stays."""
    depths: Literal["positive", "negative"] | None = None
    """The sign of the sea in the bathymetry. Without it, `negative` unless the file says otherwise."""
    variable: str | None = None
    """The bathymetry's NetCDF variable or GeoTIFF band, where it has several."""
    crs: str | None = None
    """The projection of a bathymetry that states none, such as `EPSG:32619`."""
    no_data: Literal["land", "deep"] | None = None
    """What lies where the bathymetry has no data: `land` or `deep` water. Without it, such places are off the map."""
    saved_as: SavedAs | None = None
    """How the file was saved, where that is in doubt."""

    @property
    def box(self) -> Projection | None:
        return Projection.of_bbox(self.bbox) if self.bbox else None

    @model_validator(mode="after")
    def _check_keys_suit_map(self) -> Self:
        for key, kinds in GOES_WITH.items():
            if getattr(self, key) is not None and all(getattr(self, kind) is None for kind in kinds):
                raise InputError(f"this goes only with sea.{' or sea.'.join(kinds)}. Remove it.", (key,))
        with blame("bbox"):
            if self.box is None and self.shoreline:
                raise InputError("a shoreline needs a box. Add bbox = [west, south, east, north].")
        return self
