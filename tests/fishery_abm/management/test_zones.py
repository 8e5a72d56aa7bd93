"""Zones and rules on the hex sea."""

import json
import math

import numpy as np
import pyproj
import pytest
import shapely
from pytest import approx

from experiments import Band, Cells, Circle, HarvestRate, InputError, Polygons, Reserve, by_zone, check, run
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.geography.sampling import polygon_cover
from tests.builders import fleet, on_bathymetry, write_bathymetry

OPEN_WATER = HexMesh.from_land(np.zeros((31, 40), dtype=bool), 2.0)


def test_listed_cells_are_covered_whole():
    cover = OPEN_WATER.to_grid(Cells(cells=[(1, 5), (30, 2)]).cover(OPEN_WATER))
    assert np.argwhere(cover).tolist() == [[1, 5], [30, 2]] and cover.sum() == 2


@pytest.mark.parametrize("radius", [0.3, 2.9, 17])
def test_a_circle_has_its_area(radius):
    cover = Circle(centre_cell=(15, 20), radius_km=radius).cover(OPEN_WATER)
    assert cover.sum() * OPEN_WATER.cell_area_km2 == approx(math.pi * radius**2, rel=2e-4)


def test_a_polygon_with_a_hole_has_its_area():
    ring = shapely.box(5, 5, 40.3, 31.7).difference(shapely.box(11, 12, 20, 17.2))
    assert polygon_cover(OPEN_WATER, ring).sum() * OPEN_WATER.cell_area_km2 == approx(ring.area, rel=1e-9)


@pytest.mark.parametrize(("near", "far"), [(0, 7), (5, 16.5)])
def test_a_band_round_an_islet_matches_its_buffered_outline(near, far):
    land = np.zeros((31, 40), dtype=bool)
    land[15, 20] = True
    mesh = HexMesh.from_land(land, 2.0)
    angles = np.radians(np.arange(30, 390, 60))
    islet = shapely.Polygon(
        mesh.centre_km(15, 20) + 2 / math.sqrt(3) * np.column_stack([np.cos(angles), np.sin(angles)])
    )
    exact = polygon_cover(mesh, islet.buffer(far, quad_segs=64).difference(islet.buffer(near, quad_segs=64)))
    cover = Band(offshore_km=(near, far)).cover(mesh)
    assert cover == approx(exact, abs=0.05)
    assert cover.sum() == approx(exact.sum(), rel=0.01)


def test_bands_that_meet_share_every_cell_between_them():
    mesh = check("starter").layout.mesh
    assert Band(offshore_km=(0, 4)).cover(mesh) + Band(offshore_km=(4, math.inf)).cover(mesh) == approx(1)


def test_half_a_cell_closes_it_but_imposed_harvest_uses_the_share():
    zone = Circle(centre_cell=(4, 4), radius_km=7.5)
    scenario = fleet(np.ones((9, 9)), ports={}, zones__patch=zone)
    rates = scenario.with_rule(HarvestRate(zone=zone, rate_per_year=2)).with_rule(
        HarvestRate(rate_per_year=1, start_year=1)
    )
    regulations = check(rates.with_rule(Reserve(zone="patch", start_year=2))).layout.regulations
    cover = regulations.zone_cover["patch"]
    assert ((cover > 0) & (cover < 0.5)).any() and ((cover > 0.5) & (cover < 0.999)).any()
    assert regulations.harvest_rate(0)[0] == approx(2 * cover)
    assert regulations.harvest_rate(1)[0] == approx(2 * cover + 1)
    assert np.array_equal(regulations.closed(2)[0], cover >= 0.5)
    assert regulations.harvest_rate(2)[0] == approx((2 * cover + 1) * (cover < 0.5))


def test_fields_add_up_by_zone():
    data = run(fleet(zones={"west": {"cells": [[0, 0], [1, 0]]}, "east": {"cells": [[0, 6]]}})).data
    assert by_zone(data, "stock").sel(zone="west")[0, 0] == approx(1.9 * 20000 * 0.875)
    assert by_zone(data, "catch").sel(zone="east").sum() == approx(data["cell_catch"][:, 0, 6].sum())
    with pytest.raises(InputError, match="not kept by zone"):
        by_zone(data, "port_boats")


def test_what_looks_unintended_is_noted():
    scenario = fleet(
        species__grouper__initial_population=1e8,
        species__grouper__growth_per_year=0.01,
        zones__idle={"cells": [[0, 0]]},
        rules__speck={"kind": "reserve", "zone": {"centre_cell": [0, 2], "radius_km": 0.5}, "start_year": 2030},
    )
    notes = " ".join(check(scenario).notes)
    for phrase in (
        "dies faster",
        "over twice",
        "starts after the run ends",
        "closes nothing",
        'No rule uses zone "idle"',
    ):
        assert phrase in notes


@pytest.mark.parametrize(("west", "south"), [(-70, 40), (150, -40), (179, 10), (10, 76)])
def test_geojson_has_its_area_on_the_ellipsoid(tmp_path, west, south):
    lon, lat = west + np.linspace(0, 2, 21), south + np.linspace(0, 2, 21)
    file = write_bathymetry(tmp_path / "sea.csv", (lon + 180) % 360 - 180, lat, lambda lon, lat: lon * 0 - 50)
    box = shapely.box(west + 0.4, south + 0.3, west + 1.5, south + 1.2)
    far_away = shapely.box(-20, -20, -19, -19)
    features = [{"type": "Feature", "geometry": shape.__geo_interface__} for shape in (box, box, far_away)]
    (tmp_path / "zone.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    mesh = check(on_bathymetry(file)).layout.mesh
    area_m2, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(box.segmentize(0.001))
    cover = Polygons(file=tmp_path / "zone.json").cover(mesh)
    assert cover.sum() * mesh.cell_area_km2 == approx(area_m2 / 1e6, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{", "not valid JSON"),
        ("[1]", "not well-formed"),
        ('{"type": "Polygon", "coordinates": [[[0, 0]]]}', "not well-formed"),
        ('{"type": "Point", "coordinates": [0, 0]}', "has no area"),
        ('{"type": "FeatureCollection", "features": []}', "holds no polygon"),
        ('{"type": "Polygon", "coordinates": [[[5e5, 4e6], [6e5, 4e6], [6e5, 5e6], [5e5, 4e6]]]}', "EPSG:4326"),
        ('{"type": "Polygon", "coordinates": [[[120, 0], [-120, 0], [-120, 1], [120, 0]]]}', "date line"),
        ('{"type": "Polygon", "coordinates": [[[50, 50], [51, 50], [51, 51], [50, 50]]]}', "covers none of the sea"),
    ],
)
def test_unusable_geojson_is_refused(tmp_path, text, complaint):
    file = write_bathymetry(tmp_path / "sea.csv", [0, 1], [0, 1], lambda lon, lat: lon * 0 - 50)
    (tmp_path / "zone.json").write_text(text)
    with pytest.raises(InputError, match=f"zones.park.*{complaint}"):
        check(on_bathymetry(file, zones__park__file=str(tmp_path / "zone.json")))
