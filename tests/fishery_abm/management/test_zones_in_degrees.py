"""Circles, boxes and outlines in longitude and latitude."""

import math
import tomllib

import numpy as np
import pytest
from pytest import approx

from experiments import Box, Circle, FleetScenario, InputError, Polygon, check, load_scenario
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.relief import Relief, hexes_over
from fishery_abm.scenario.seascape import Seascape
from tests.builders import fleet


def open_water(*bbox, cell_km=10):
    return hexes_over(Relief(Projection.of_bbox(bbox), lambda lon, _: np.full(len(lon), -50.0), 1), cell_km, [])[0]


def km2(zone, mesh):
    return zone.cover(mesh).sum() * mesh.cell_area_km2


def between_parallels_km2(degrees_across, south, north):
    """On the WGS 84 ellipsoid."""
    e = 0.0818191908426

    def authalic(lat):
        sine = math.sin(math.radians(lat))
        return sine / (1 - (e * sine) ** 2) + math.atanh(e * sine) / e

    return math.radians(degrees_across) * 6356.752314**2 / 2 * (authalic(north) - authalic(south))


@pytest.fixture(scope="module")
def bank():
    return open_water(-70, 40, -67, 42)


@pytest.fixture(scope="module")
def fiji():
    return open_water(178, -19, -178, -16)


def test_edges_follow_parallels():
    mesh = open_water(-22, 58, 22, 66, cell_km=25)
    _, lat = mesh.projection.to_lonlat(*mesh.centres_km.T)
    for zone in Box(bbox=(-20, 60, 20, 63)), Polygon(polygon=[(-20, 60), (20, 60), (20, 63), (-20, 63)]):
        assert km2(zone, mesh) == approx(between_parallels_km2(40, 60, 63), rel=1e-5)
        assert (abs(lat[zone.cover(mesh) > 0.5] - 61.5) < 1.51).all()  # a great circle would bulge by 1.5 degrees


@pytest.mark.parametrize(("west", "east"), [(179, -179), (179, 181), (-179.5, -178.5), (180.5, 181.5)])
def test_the_date_line_is_crossed_in_either_numbering(fiji, west, east):
    ring = [(west, -18), (east, -18), (east, -17), (west, -17)]
    box = Box(bbox=(west, -18, east, -17))
    assert km2(box, fiji) == approx(between_parallels_km2((east - west) % 360, -18, -17), rel=1e-5)
    for corners in ring, ring[::-1], ring[1:] + ring[:2], [*ring, (west % 360, -18)]:
        assert Polygon(polygon=corners).cover(fiji) == approx(box.cover(fiji), abs=1e-6)


@pytest.mark.parametrize("lon", [-179.9, 180.1])
def test_a_circle_has_its_area_and_its_place(fiji, lon):
    cover = Circle(centre_lonlat=(lon, -17.2), radius_km=60).cover(fiji)
    assert cover.sum() * fiji.cell_area_km2 == approx(math.pi * 60**2, rel=2e-4)
    assert fiji.projection.to_lonlat(*(cover @ fiji.centres_km / cover.sum())) == approx((180.1, -17.2), abs=2e-3)


@pytest.mark.parametrize(
    ("zone", "complaint"),
    [
        (Box(bbox=(40.5, -69, 41, -68)), "look swapped"),
        (Polygon(polygon=[(40.5, -69), (41, -69), (41, -68)]), "look swapped"),
        (Circle(centre_lonlat=(41, -68), radius_km=20), "look swapped"),
        (Box(bbox=(68, 40.5, 69, 41)), "off the map, which spans longitude -70 to -67 .* signs"),
        (Circle(centre_lonlat=(111.5, -41), radius_km=500), "off the map"),  # round the map's antipode
    ],
)
def test_a_zone_off_the_map_is_refused(bank, zone, complaint):
    with pytest.raises(InputError, match=complaint):
        zone.cover(bank)


def test_a_zone_that_is_mostly_off_the_map_is_remarked_on(bank):
    assert not Box(bbox=(-70.2, 40.5, -69, 41)).lay_over(bank).remarks
    assert "only 25.0% of its" in Box(bbox=(-73, 40.5, -69, 41)).lay_over(bank).remarks[0]


@pytest.mark.parametrize(
    ("zone", "complaint"),
    [
        ({"polygon": [[0, 0], [2, 2], [2, 0], [0, 2]]}, r"polygon: .* crosses or touches itself near \[1, 1\]"),
        ({"polygon": [[0, 0], [1, 1], [0, 0]]}, "three corners"),
        ({"polygon": [[0, 0], [1, 1], [2, 2]]}, "one line"),
        ({"polygon": [[-70, 40], [69, 40], [-69, 41]]}, "spans 139 degrees"),
        ({"polygon": [[48, -123], [49, -123], [49, -124]]}, r"polygon\[0\]: .* look swapped"),
        ({"bbox": [-68, 40, -69, 41]}, "bbox: this box spans 359 degrees"),
        ({"bbox": [-69, 40, -68, 41], "radius_km": 3}, "different kinds"),
        ({"centre_lonlat": [0, 0], "centre_cell": [0, 0], "radius_km": 3}, "cannot be given together"),
        ({"centre_lonlat": [0, 0], "radius_km": 9000}, "radius_km: .* at most 5,000"),
        ({"radius_km": 3}, "centre_cell: this value is missing. Add it, or centre_lonlat"),
        ({"centre_lonlat": [0, 0], "radius_km": 3}, "centre_lonlat: only a map from sea.bathymetry"),
        ({"bbox": [0, 0, 1, 1]}, "bbox: only a map from sea.bathymetry"),
    ],
)
def test_bad_zones_are_refused(zone, complaint):
    with pytest.raises(InputError, match=complaint):
        Seascape.build(fleet(zones__park=zone))


def test_a_field_model_refuses_them():
    with pytest.raises(InputError, match="offshore_km"):
        check(load_scenario("eez").with_values({"zones.park": {"bbox": [0, 0, 1, 1]}}))


def test_setting_a_key_switches_the_kind_and_each_kind_is_stored():
    scenario = fleet(zones__park={"centre_cell": [0, 0], "radius_km": 3})
    for key, value, zone in [
        ("centre_lonlat", [1, 2], Circle(centre_lonlat=(1, 2), radius_km=3)),
        ("bbox", [1, 2, 3, 4], Box(bbox=(1, 2, 3, 4))),
        ("polygon", [[0, 0], [1, 0], [0, 1]], Polygon(polygon=[(0, 0), (1, 0), (0, 1)])),
        ("polygon[1][0]", -2.5, Polygon(polygon=[(0, 0), (-2.5, 0), (0, 1)])),
    ]:
        scenario = scenario.with_values({f"zones.park.{key}": value})
        assert (
            scenario.zones["park"] == zone == FleetScenario.from_data(tomllib.loads(scenario.to_toml())).zones["park"]
        )
    assert "[-2.5, 0.0],\n" in scenario.to_toml()
