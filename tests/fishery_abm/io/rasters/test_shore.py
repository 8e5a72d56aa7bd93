"""Land from a shoreline with depths from a grid, and distances from shore that do not move with the cells."""

import numpy as np
import pytest
from pytest import approx

from experiments import Band, InputError
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED
from fishery_abm.io.output.kinds import INPUTS_FOLDER
from fishery_abm.scenario.sea_map import read_map, read_relief
from fishery_abm.scenario.snapshot import Snapshot
from tests.builders import changed, fleet, on_bathymetry, write_bathymetry
from tests.geography import place, write_netcdf

LON, LAT = np.linspace(-124.4, -122.6, 37), np.linspace(48.1, 49.4, 27)
ISLAND, STRAIT = (-124.0, 48.7), (-123.5, 49.15)  # Vancouver Island, and the Strait of Georgia
BY_AREA = {"species__grouper__capacity_kg_per_km2": 1000}


def both(tmp_path, heights, **values):
    file = write_netcdf(tmp_path / "grid.nc", LON, LAT, heights(*np.meshgrid(LON, LAT)) + np.zeros((27, 37)))
    return on_bathymetry(file, sea__shoreline="salish-sea", **values)


def height(scenario, lon, lat):
    return read_relief(scenario.sea)[0].height_at(np.array([lon]), np.array([lat]))[0]


def test_land_below_sea_level_stays_land(tmp_path):
    scenario = both(tmp_path, lambda *_: -4.0, species__grouper__depth_m=[0, 50], **BY_AREA)
    mesh, habitat, notes = read_map(scenario)
    assert (mesh.terrain[place(mesh, *ISLAND)], mesh.terrain[place(mesh, *STRAIT)]) == (LAND, SEA)
    assert habitat.min() >= 0.5 and not notes
    mesh, _, notes = read_map(scenario.with_values({"sea.shoreline": None}))
    assert mesh.terrain[place(mesh, *ISLAND)] == SEA and "land below sea level" in notes[0]
    assert not read_map(scenario.with_values({"sea.shoreline": None, "species.grouper.capacity": 9})).notes


def test_sea_that_the_grid_calls_land_is_shallow(tmp_path):
    scenario = both(tmp_path, lambda _, lat: np.where(lat > 49.02, 300.0, -60.0))
    assert height(scenario, *STRAIT) == -1
    assert height(scenario, -123.3, 49.025) == approx(-30)  # half-way to the cliff
    assert "read as 1 m deep" in read_map(scenario).notes[-1]
    with pytest.raises(InputError, match="If its depths are positive"):
        read_map(both(tmp_path, lambda *_: 60.0))


def test_blank_land_leaves_no_gap_along_the_coast(tmp_path):
    whole = both(tmp_path, lambda *_: -60.0)
    coast, terrain = read_relief(whole.sea)[0].height_at, read_map(whole).mesh.terrain
    land = coast(*np.meshgrid(LON, LAT)) > 0
    mesh, _, notes = read_map(both(tmp_path, lambda *_: np.where(land, np.nan, -60)))
    assert (mesh.terrain == terrain).all() and not any("no elevation" in note for note in notes)


@pytest.mark.parametrize(("no_data", "metres"), [(None, np.nan), ("deep", -11_500), ("land", -1)])
def test_blanks_far_from_land_are_not_taken_for_shallows(tmp_path, no_data, metres):
    lon, lat = np.linspace(-126, -125, 21)[1:], np.linspace(48.05, 48.6, 12)
    file = write_netcdf(tmp_path / "shelf.nc", lon, lat, np.where(lon < -125.6, np.nan, -90.0) * np.ones((12, 1)))
    scenario = on_bathymetry(file, sea__shoreline="salish-sea", sea__no_data=no_data)
    assert height(scenario, -125.8, 48.3) == approx(metres, nan_ok=True)
    mesh = read_map(scenario).mesh
    assert mesh.terrain[place(mesh, -125.8, 48.3)] == (SEA if no_data else UNMAPPED)


def test_a_stored_crop_gives_the_same_map(tmp_path, monkeypatch):
    scenario = both(tmp_path, lambda lon, lat: np.where(lon < -124, np.nan, 200 * (48.8 - lat)))
    monkeypatch.setattr("fishery_abm.scenario.snapshot.LARGEST_COPY_BYTES", 1)
    (tmp_path / "crop.nc").write_bytes(Snapshot.take(scenario).files[f"{INPUTS_FOLDER}/grid-cropped.nc"])
    first, again = read_map(scenario), read_map(scenario.with_values({"sea.bathymetry": tmp_path / "crop.nc"}))
    assert (first.mesh.terrain == again.mesh.terrain).all() and first.habitat == approx(again.habitat)


def test_setting_one_map_replaces_the_other_only_where_both_cannot_be_meant():
    def maps(scenario, values):
        sea = scenario.with_values(values).sea
        return bool(sea.bathymetry), bool(sea.shoreline)

    box = {"sea.bbox": [-124, 48.2, -123, 49]}
    coast = fleet(sea__shoreline="world", sea__bbox=box["sea.bbox"])
    grid, depth = {"sea.bathymetry": "a.nc"}, {"species.grouper.depth_m": [0, 50]}
    assert maps(coast, grid | depth) == (True, False)
    assert maps(coast, {"sea.shoreline": "world"} | grid | depth) == (True, True)
    assert maps(on_bathymetry("a.nc"), {"sea.shoreline": "world"}) == (True, True)
    assert maps(on_bathymetry("a.nc"), {"sea.shoreline": "world", "species.grouper.depth_m": None} | box) == (
        False,
        True,
    )
    assert maps(on_bathymetry("b.nc", sea__shoreline="world"), grid) == (True, True)
    with pytest.raises(InputError, match="placeholder_habitat_km: with bathymetry"):
        on_bathymetry("a.nc", sea__shoreline="world", sea__placeholder_habitat_km=5)


@pytest.mark.parametrize("cell_km", [2, 5, 8])
def test_a_band_is_measured_from_the_real_shore(tmp_path, cell_km):
    steps = np.linspace(-0.5, 0.5, 101)
    file = write_bathymetry(
        tmp_path / "isle.csv", steps, steps, lambda x, y: 10 * (12 - np.hypot(111.32 * x, 110.57 * y))
    )
    mesh = read_map(on_bathymetry(file, sea__cell_km=cell_km, **BY_AREA)).mesh
    cover = Band(offshore_km=(6, 11)).cover(mesh)
    assert cover.sum() * mesh.cell_area_km2 == approx(np.pi * (23**2 - 18**2), rel=0.01)


def test_placeholder_habitat_does_not_move_with_the_cells():
    def km2(cell_km, **values):
        sea = changed("salish-sea").sea.model_dump(exclude_none=True) | {
            "cell_km": cell_km,
            "placeholder_habitat_km": 3,
        }
        mesh, habitat, _ = read_map(fleet(sea=sea, **values))
        return habitat.sum() * mesh.cell_area_km2

    assert km2(4, **BY_AREA) == approx(km2(1, **BY_AREA), rel=0.05)
    assert km2(4, currency="EUR") == km2(4) != approx(km2(1), rel=0.05)


def test_tows_are_smoothed_over_the_same_distance_on_any_cells(tmp_path):
    lon, lat = np.random.default_rng(1).uniform([-124.4, 48.1], [-122.6, 49.4], (300, 2)).T
    tows = tmp_path / "tows.csv"
    np.savetxt(tows, np.column_stack([lon, lat, lat > 49]), delimiter=",", header="lon,lat,catch", comments="")
    grid = write_netcdf(tmp_path / "grid.nc", LON, LAT, np.full((27, 37), -50.0))
    shares = []
    for cell_km in 2, 8:
        scenario = on_bathymetry(grid, sea__cell_km=cell_km, species__grouper__habitat={"tows": tows}, **BY_AREA)
        mesh, habitat, notes = read_map(scenario)
        shares.append(habitat[0] @ (mesh.centres_km[:, 1] < 10) / habitat.sum())
        assert "smoothed over 10 km" in notes[-1]
    assert shares[0] == approx(shares[1], abs=0.01)
