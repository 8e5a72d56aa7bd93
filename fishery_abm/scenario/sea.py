"""The keys of a fleet's map."""

from collections.abc import Collection
from typing import Annotated, Any, ClassVar, Literal, Self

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
PAIRED = {"bathymetry", "shoreline"}


class SeaSection(Section):
    """The map. `bathymetry` and `shoreline` may be given together, and then count as one."""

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
    """A real coast: `world`, which needs the coast extra, or `salish-sea`. With bathymetry, it says what is land."""
    bbox: tuple[Number, Number, Number, Number] | None = None
    """[west, south, east, north] in degrees. Required with a shoreline alone; it crops bathymetry."""
    placeholder_habitat_km: Positive | None = None
    """With a shoreline alone, for species with no habitat of their own: it is exp(-km from shore / this)."""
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

    @classmethod
    def replaced_by(cls, key: str) -> list[str]:
        return [other for other in super().replaced_by(key) if {key, other} != PAIRED]

    def settle_swap(self, data: dict[str, Any], keys: Collection[str]) -> None:
        """In a scenario's data, after these keys of [sea] were set: drop a map that one of them replaces.

        A grid replaces a shoreline that stood alone. A shoreline replaces a grid once no species has a depth.
        """
        if len(named := PAIRED.intersection(keys)) != 1 or getattr(self, new := named.pop()):
            return
        sea, species = data.get("sea"), data.get("species")
        if isinstance(sea, dict) and isinstance(species, dict) and new in sea:
            if new == "bathymetry":
                sea.pop("shoreline", None)
            elif not any(isinstance(each, dict) and each.get("depth_m") for each in species.values()):
                sea.pop("bathymetry", None)

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        given = [key for key in self.one_of if getattr(self, key) is not None]
        if len(given) > 1 and set(given) != PAIRED:
            raise InputError(f"{' and '.join(given)} cannot be given together. Keep one of them.")
        if not given:
            raise InputError(f"a key is missing. Add one of: {', '.join(self.one_of)}.")
        return self

    @model_validator(mode="after")
    def _check_keys_suit_map(self) -> Self:
        for key, kinds in GOES_WITH.items():
            if getattr(self, key) is not None and all(getattr(self, kind) is None for kind in kinds):
                raise InputError(f"this goes only with sea.{' or sea.'.join(kinds)}. Remove it.", (key,))
        if self.bathymetry and self.placeholder_habitat_km:
            raise InputError("with bathymetry, habitat comes from depth. Remove this.", ("placeholder_habitat_km",))
        with blame("bbox"):
            if self.box is None and self.shoreline and not self.bathymetry:
                raise InputError("a shoreline needs a box. Add bbox = [west, south, east, north].")
        return self
