"""Zones: anything that can say how much of each place it covers."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
import shapely
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator
from shapely.geometry.base import BaseGeometry

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, suggest
from fishery_abm.core.schema import Interval, Number, Positive, RowAndColumn, Section, Several, one_or_several
from fishery_abm.core.wording import amount, percent
from fishery_abm.geography.grid import Patches
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.places import LARGEST_RADIUS_KM, LonLat, area_km2, circle_on, ring_of
from fishery_abm.geography.projection import Projection
from fishery_abm.geography.sampling import polygon_cover
from fishery_abm.io.shapes.polygons import Areas, read_polygons
from fishery_abm.io.shapes.shapefiles import VectorFile, with_sidecars

MOSTLY_ON_THE_MAP = 0.5
NO_DEGREES = "Give the zone as cells or offshore_km instead."


class Mesh(Protocol):
    """Where a model keeps its fish: hex cells, or the points of a line or a grid."""

    @property
    def size(self) -> int: ...

    def band_cover(self, near_km: float, far_km: float) -> Floats:
        """The share of each place that lies between two distances from shore."""


class Overlay(NamedTuple):
    cover: Floats
    remarks: tuple[str, ...] = ()
    """What the user should know of the zone, as ends of sentences."""
    outline_km: BaseGeometry | None = None


class Zone(Section):
    """An area of the sea."""

    @abstractmethod
    def cover(self, places: Mesh) -> Floats:
        """The share of each place that lies in the zone, from 0 to 1."""

    def lay_over(self, places: Mesh) -> Overlay:
        return Overlay(self.cover(places))

    @property
    def is_in_degrees(self) -> bool:
        """Whether its own keys are longitudes and latitudes."""
        return any(getattr(self, key, None) for key in ("centre_lonlat", "bbox", "polygon"))


class Band(Zone):
    """The water between two distances from the nearest shore."""

    offshore_km: Interval
    """[nearest, farthest], in a straight line; on a model's grid, a range of x. The farthest may be inf."""
    alongshore_km: Interval | None = None
    """On a 2D grid only: a range of y, which makes the band a box."""

    def cover(self, places: Mesh) -> Floats:
        with blame("offshore_km"):
            cover = places.band_cover(*self.offshore_km)
        if self.alongshore_km is None:
            return cover
        with blame("alongshore_km"):
            if not isinstance(places, Patches) or not places.grid.is_plane:
                raise InputError("only a 2D reaction-diffusion domain has an alongshore axis. Remove the key.")
            return cover * places.alongshore_cover(*self.alongshore_km)


class Cells(Zone):
    """Listed hex cells."""

    cells: Several[RowAndColumn]
    """Each as [row, column]. Cells on land are passed over."""

    def cover(self, places: Mesh) -> Floats:
        with blame("cells"):
            mesh = _hexes(places)
            covered = np.zeros(mesh.shape)
            for row, col in self.cells:
                mesh.require_on_map(row, col)
                covered[row, col] = 1
        return covered[mesh.sea]


class Circle(Zone):
    """The water within a distance of a centre, which it needs, and which may be on land."""

    one_of: ClassVar[tuple[str, ...]] = ("centre_cell", "centre_lonlat")
    one_is_required: ClassVar[bool] = False  # so that the error can name a key

    centre_cell: RowAndColumn | None = None
    """[row, column]."""
    centre_lonlat: LonLat | None = None
    """[longitude, latitude], on a real map."""
    radius_km: Annotated[Positive, Field(le=40_000)]
    """Measured in a straight line."""

    @model_validator(mode="after")
    def _check_centre_and_radius(self) -> Self:
        if not (self.centre_cell or self.centre_lonlat):
            raise InputError("this value is missing. Add it, or centre_lonlat.", ("centre_cell",))
        if self.centre_lonlat and self.radius_km > LARGEST_RADIUS_KM:
            raise InputError(
                f"{self.radius_km:g} is out of range. Give at most {LARGEST_RADIUS_KM:,} km.", ("radius_km",)
            )
        return self

    def cover(self, places: Mesh) -> Floats:
        return self.lay_over(places).cover

    def lay_over(self, places: Mesh) -> Overlay:
        if self.centre_cell:
            with blame("centre_cell"):
                mesh = _hexes(places)
                mesh.require_on_map(*self.centre_cell)
            centre = shapely.Point(mesh.centre_km(*self.centre_cell))
            return _laid(mesh, centre.buffer(self.radius_km, quad_segs=64))
        assert self.centre_lonlat
        with blame("centre_lonlat"):
            mesh, (lon, lat) = _hexes(places), self.centre_lonlat
            projection = mesh.require_projection("Give centre_cell = [row, column] instead.")
            circle, swapped = (circle_on(projection, *place, self.radius_km) for place in ((lon, lat), (lat, lon)))
            return _in_degrees(mesh, circle, swapped, math.pi * self.radius_km**2)


class Box(Zone):
    """The water between two meridians and two parallels, on a real map."""

    bbox: tuple[Number, Number, Number, Number]
    """[west, south, east, north] in degrees. West exceeds east across the date line."""

    @model_validator(mode="after")
    def _check_box(self) -> Self:
        with blame("bbox"):
            Projection.of_bbox(self.bbox)
        return self

    def cover(self, places: Mesh) -> Floats:
        return self.lay_over(places).cover

    def lay_over(self, places: Mesh) -> Overlay:
        box = Projection.of_bbox(self.bbox)
        with blame("bbox"):
            return _outlined(places, shapely.box(box.west, box.south, box.east, box.north))


class Polygon(Zone):
    """The water within an outline, on a real map. Its edges are straight in longitude and latitude."""

    polygon: Several[LonLat]
    """Its corners in order, each as [longitude, latitude]. The first need not be repeated."""

    @model_validator(mode="after")
    def _check_outline(self) -> Self:
        with blame("polygon"):
            ring_of(self.polygon)
        return self

    def cover(self, places: Mesh) -> Floats:
        return self.lay_over(places).cover

    def lay_over(self, places: Mesh) -> Overlay:
        with blame("polygon"):
            return _outlined(places, ring_of(self.polygon))


def _laid(mesh: HexMesh, area_km: BaseGeometry, remarks: tuple[str, ...] = ()) -> Overlay:
    return Overlay(polygon_cover(mesh, area_km), remarks, area_km)


def _outlined(places: Mesh, outline: BaseGeometry) -> Overlay:
    mesh = _hexes(places)
    projection = mesh.require_projection(NO_DEGREES)
    area, swapped = (projection.project_area(each) for each in (outline, shapely.transform(outline, np.fliplr)))
    return _in_degrees(mesh, area, swapped, area_km2(outline))


def _in_degrees(mesh: HexMesh, area: BaseGeometry, swapped: BaseGeometry, whole_km2: float) -> Overlay:
    """`area` is in the map's km, and `swapped` is where it would be with longitude and latitude exchanged."""
    box = mesh.require_projection("")
    the_map = box.project_area(shapely.box(box.west, box.south, box.east, box.north))
    if not (share := area.intersection(the_map).area / whole_km2):
        remedy = (
            "Its longitude and latitude look swapped: give longitude first."
            if swapped.intersects(the_map)
            else "Check its signs: the west and the south are negative."
        )
        raise InputError(f"this zone is off the map, which spans {box.describe_box()}. {remedy}")
    remark = f"has only {percent(share)} of its {amount(whole_km2)} km² on the map"
    return _laid(mesh, area, (remark,) * (share < MOSTLY_ON_THE_MAP))


class Polygons(Zone):
    """The polygons in one file or several, on a real map."""

    file: VectorFile
    """GeoJSON, KML or KMZ, a GeoPackage, a shapefile's .shp, or a zip of these; or a list of files to join."""
    where: dict[str, Annotated[Several[str | bool | int | float], BeforeValidator(one_or_several)]] | None = None
    """Only the features with these attributes, as in { STATE = ["MA", "RI"] }."""
    layer: str | Several[str] | None = None
    """Which to read, where a GeoPackage or a zip holds several, or a folder of KML. A list reads several."""
    crs: Annotated[str, Field(max_length=30)] | None = None
    """The file's projection, such as `EPSG:32619`, where it states none or a wrong one."""

    def __hash__(self) -> int:
        return hash(tuple(with_sidecars(self.file)))

    def cover(self, places: Mesh) -> Floats:
        return self.lay_over(places).cover

    def lay_over(self, places: Mesh) -> Overlay:
        layers = (self.layer,) if isinstance(self.layer, str) and self.layer else tuple(self.layer or ())
        with blame("file"):
            mesh = _hexes(places)
            projection = mesh.require_projection(NO_DEGREES)
            areas = read_polygons(with_sidecars(self.file), layers=layers, where=self.where or {}, crs=self.crs)
            off_the_map = list(_off_the_map(areas, projection))
        return _laid(mesh, projection.project_area(areas.union), (*off_the_map, *areas.remarks))


def _off_the_map(areas: Areas, projection: Projection) -> Iterator[str]:
    missed = total = 0
    for path, each in areas.by_file.items():
        outside = sum(projection.project_area(area, margin=0).is_empty for area in each)
        missed, total = missed + outside, total + len(each)
        if each and outside == len(each):
            union = shapely.union_all(each)
            swapped = shapely.transform(union, np.fliplr)
            if projection.project_area(union).is_empty and not projection.project_area(swapped, 0).is_empty:
                raise InputError(
                    f"{path} is off the map, and its longitude and latitude look swapped. Put longitude first."
                )
            if len(areas.by_file) > 1:
                yield f"takes nothing from {path.name}, which lies off the map"
    if missed:
        yield f"has {missed} of its {total} polygons off the map"


def _hexes(places: Mesh) -> HexMesh:
    if not isinstance(places, HexMesh):
        raise InputError("this kind of zone needs a hex sea. Use offshore_km with this model.")
    return places


ZONE_OF_KEY = {key: zone for zone in (Band, Cells, Circle, Box, Polygon, Polygons) for key in zone.model_fields}


def _require_one_kind(value: Any) -> Any:
    if isinstance(value, Zone):
        return value
    if not isinstance(value, dict) or not value:
        raise InputError("this is not a zone. Give a table with cells, offshore_km, radius_km, bbox, polygon or file.")
    for key in value:
        if key not in ZONE_OF_KEY:
            raise InputError(f"unknown key. {suggest(key, ZONE_OF_KEY)}", (key,))
    if len({ZONE_OF_KEY[key] for key in value}) > 1:
        raise InputError(f"{' and '.join(value)} describe different kinds of zone. Keep one kind.")
    return value


def _kind(value: Any) -> str:
    return (ZONE_OF_KEY[next(iter(value))] if isinstance(value, dict) else type(value)).__name__


AnyZone = Annotated[
    Annotated[Band, Tag("Band")]
    | Annotated[Cells, Tag("Cells")]
    | Annotated[Circle, Tag("Circle")]
    | Annotated[Box, Tag("Box")]
    | Annotated[Polygon, Tag("Polygon")]
    | Annotated[Polygons, Tag("Polygons")],
    Discriminator(_kind),
    BeforeValidator(_require_one_kind),
]
