"""The columns of a table that say where each row is."""

import numpy as np

from fishery_abm.core.errors import InputError
from fishery_abm.geography.projection import Projection
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.table import Table

DEGREES = ("deg", "degree", "degrees", "decimal", "dd", "wgs84")
LONGITUDE = Column(
    "lon",
    ("long", "lng", "longitude", "x", "start lon", "start longitude", "shoot long", "decdeg beglon"),
    units=(*DEGREES, "east", "e"),
    # As DATRAS and the AFSC head the start of a tow, and as whole degrees are headed beside their minutes.
    last_resorts=("shoot lon", "shoot longitude", "longitude dd start", "longitude start", "lon deg", "long deg"),
    hemispheres="EW",
)
LATITUDE = Column(
    "lat",
    ("latitude", "y", "start lat", "start latitude", "shoot lat", "decdeg beglat"),
    units=(*DEGREES, "north", "n"),
    last_resorts=("shoot latitude", "latitude dd start", "latitude start", "lat deg"),
    hemispheres="NS",
)
PLACE = (LONGITUDE, LATITUDE)


def check_places(table: Table) -> None:
    lon, lat = table.numbers["lon"], table.numbers["lat"]
    table.refuse((lon < -180) | (lon > 360), "does not have a longitude from -180 to 360. Give degrees, not metres.")
    table.refuse(np.abs(lat) > 90, "does not have a latitude from -90 to 90. Check that lon and lat are not swapped.")


def on_map(table: Table, box: Projection) -> Table:
    """The rows that lie in a box, with a note of the others."""
    table = table.without(np.isnan(table.numbers["lon"] + table.numbers["lat"]), "for having no position")
    check_places(table)
    lon, lat = table.numbers["lon"], table.numbers["lat"]
    inside = box.holds(lon, lat)
    if not inside.any():
        if box.holds(lat, lon).any():
            remedy = "Longitude and latitude look swapped: exchange their headings."
        elif box.holds(-lon, lat).any() or box.holds(lon, -lat).any():
            remedy = "A sign looks lost: west and south must be negative."
        else:
            remedy = "Check the file and the map."
        raise InputError(f"no row of {table.path} is on the map, which spans {box.describe_box()}. {remedy}")
    return table.without(~inside, "for lying off the map")
