"""Curvilinear grids, scattered soundings, NetCDF groups, and what no data stands for."""

import netCDF4
import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

from experiments import InputError, new_sea, run
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.scenario import snapshot
from tests.builders import on_bathymetry
from tests.conftest import CASES
from tests.geography import island_grid, layout_of, place, write_ascii, write_netcdf

ROW, COL = np.indices((40, 50))


def floor(lon, lat):
    """A slope that linear interpolation gets exactly, repeating every 360 degrees."""
    return -500 - 40 * ((lon - 20) % 360 - 160) / 10 - 30 * (lat - 40) / 5 - 1000


def fan(west=-70):
    """A bent grid, with a hollow side that its convex hull would fill."""
    radius, angle = 1 + ROW / 39, np.radians(20 + 140 * COL / 49)
    return (west + radius * np.cos(angle) + 180) % 360 - 180, 40 + radius * np.sin(angle)


def write_curved(path, lon, lat, values=None, names=("nav_lon", "nav_lat"), **others):
    grids = {"z": floor(lon, lat) if values is None else values, names[0]: lon, names[1]: lat, **others}
    xr.Dataset({name: (("y", "x"), each) for name, each in grids.items()}).to_netcdf(path)
    return path


def write_points(path, lon, lat, values=None, header="lon,lat,z"):
    rows = np.column_stack([lon, lat, floor(lon, lat) if values is None else values])
    np.savetxt(path, rows, "%.10g", ",", header=header, comments="")
    return path


def heights(file, lon, lat, box=None, **options):
    return read_elevations(file, box, **options).sampler()(np.array(lon, float), np.array(lat, float))


def test_two_dimensional_coordinates_give_the_box(tmp_path):
    mesh = new_sea(tmp_path / "c", bathymetry=CASES / "curvilinear.nc", cell_km=3).layout.mesh
    assert mesh.projection == Projection(-70, 41, -68, 43)
    assert mesh.size * mesh.cell_area_km2 == approx(36_800, rel=0.02)


@pytest.mark.parametrize("west", [-70, 180, 0])
@pytest.mark.parametrize("boxed", [False, True])
def test_a_curved_grid_has_its_values_at_its_places_and_none_outside(tmp_path, west, boxed):
    lon, lat = fan(west)
    box = Projection.of_bbox([(west + 179) % 360 - 180, 40.5, west + 1, 41.9]) if boxed else None
    file, inner = write_curved(tmp_path / "a.nc", lon, lat), np.s_[5:30, 17:32]
    assert heights(file, lon[inner], lat[inner], box) == approx(floor(lon, lat)[inner], abs=1e-3)
    assert np.isnan(heights(file, [west, west + 0.95], [40.8, 41.89], box)).all()
    assert "curved or rotated" in read_elevations(file, box).notes[0]


def test_a_box_within_one_cell_of_a_curved_grid_or_beside_it(tmp_path):
    file = write_curved(tmp_path / "a.nc", *fan())
    box = Projection.of_bbox([-70.001, 41.5, -70, 41.501])
    assert heights(file, [-70], [41.5], box) == approx(floor(-70, 41.5))
    with pytest.raises(InputError, match=r"longitude -71\.8.* to -68\.1.* misses the map"):
        read_elevations(file, Projection.of_bbox([10, 41, 12, 42]))


@pytest.mark.parametrize("west", [70, 178, -3])
def test_a_global_curved_grid_has_no_seam(tmp_path, west):
    row, col = np.indices((60, 180))
    lon, lat = (73 + 2 * col + row / 20 + 180) % 360 - 180, row - 10 + np.sin(np.radians(2 * col))
    file, along = write_curved(tmp_path / "a.nc", lon, lat), np.linspace(west, west + 6, 50)
    found = heights(file, along, along * 0 + 20, Projection.of_bbox([west, 18, west + 6, 22]))
    assert found == approx(floor(along, 20), abs=1e-3)
    with pytest.raises(InputError, match=r"sea\.bbox"):
        read_elevations(file)


@pytest.mark.parametrize("unplaced", [np.nan, 0, -1])
def test_points_that_a_model_left_without_a_place_have_no_data(tmp_path, unplaced):
    lon, lat = fan()
    left_out = (ROW > 25) & (COL > 30)
    file = write_curved(tmp_path / "a.nc", *(np.where(left_out, unplaced, each) for each in (lon, lat)))
    found = heights(file, lon[[23, 33], 40], lat[[23, 33], 40])
    assert found == approx([floor(lon, lat)[23, 40], np.nan], nan_ok=True)


def test_the_land_of_a_roms_grid_is_not_shallow_sea(tmp_path):
    lon, lat = fan()
    depths, names = np.where(COL < 20, 5.0, 80), ("lon_rho", "lat_rho")
    file = write_curved(tmp_path / "a.nc", lon, lat, depths, names, mask_rho=1.0 * (COL >= 20))
    found = heights(file, lon[20, [10, 30]], lat[20, [10, 30]], depths="positive", no_data="land")
    assert found[0] > 0 and found[1] == approx(-80)


def test_the_coordinates_attribute_picks_among_several_and_bounds_are_no_grid(tmp_path):
    lon, lat = fan()
    east, north, dims = {"units": "degrees_east", "bounds": "corners"}, {"units": "degrees_north"}, ("y", "x")
    grids = {"a": (dims, lon + 5, east), "b": (dims, lat + 5, north), "c": (dims, lon, east), "d": (dims, lat, north)}
    grids |= {"corners": ((*dims, "n"), np.zeros((40, 50, 4))), "bed": (dims, floor(lon, lat), {"coordinates": "d c"})}
    xr.Dataset(grids, {"x": ("x", COL[0] / 9, {"units": "degrees"}), "y": ROW[:, 0] / 9}).to_netcdf(tmp_path / "a.nc")
    assert heights(tmp_path / "a.nc", [-70], [41.5]) == approx(floor(-70, 41.5))


@pytest.mark.parametrize("with_places", [False, True])
def test_a_rotated_pole_is_not_taken_for_the_true_one(tmp_path, with_places):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    pole["grid_mapping_name"] = "rotated_latitude_longitude"
    x, y = COL / 10 - 9, ROW / 10 + 3
    lon, lat = pyproj.Transformer.from_crs(pyproj.CRS.from_cf(pole), 4326, always_xy=True).transform(x, y)
    grids = {"z": (("rlat", "rlon"), floor(lon, lat), {"grid_mapping": "pole"}), "pole": ((), 0, pole)}
    grids |= {"lon": (("rlat", "rlon"), lon), "lat": (("rlat", "rlon"), lat)} if with_places else {}
    axes = {"rlon": ("rlon", x[0], {"standard_name": "grid_longitude", "units": "degrees"})}
    axes["rlat"] = ("rlat", y[:, 0], {"standard_name": "grid_latitude", "units": "degrees"})
    xr.Dataset(grids, axes).to_netcdf(tmp_path / "a.nc")
    assert heights(tmp_path / "a.nc", [6], [55]) == approx(floor(6, 55), abs=0.01)


def test_a_grid_in_a_group_finds_its_axes_in_another(tmp_path):
    lon, lat, metres = island_grid(10, 40)
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, values in (("lon", lon), ("lat", lat)):
            file.createDimension(name, 33)
            file.createVariable(f"/places/{name}", "f8", (name,))[:] = values
        for group, factor in (("old", 2), ("new", 1)):
            file.createVariable(f"/{group}/elevation", "f8", ("lat", "lon"))[:] = metres * factor
    with pytest.raises(InputError, match='"old/elevation", "new/elevation"'):
        read_elevations(tmp_path / "a.nc")
    np.testing.assert_array_equal(read_elevations(tmp_path / "a.nc", variable="/new/elevation").metres, metres)


def test_scattered_soundings_are_interpolated_with_a_note(tmp_path):
    draft = new_sea(tmp_path / "u", bathymetry=CASES / "soundings.csv")
    mesh, metres = draft.layout.mesh, read_elevations(CASES / "soundings.csv").metres
    assert any("interpolated between 60 of them" in note for note in draft.notes)
    assert -89 <= np.nanmin(metres) < np.nanmax(metres) <= -11 and not (mesh.terrain == LAND).any()
    assert mesh.terrain[place(mesh, 4, 55)] == SEA


@pytest.mark.parametrize("west", [-70, 179])
@pytest.mark.parametrize("form", ["table", "netcdf", "rounded"])
def test_soundings_give_the_floor_between_them_and_no_sea_far_from_them(tmp_path, west, form):
    lon, lat = np.random.default_rng(1).random((2, 600)) * 2 + [[west], [40]]
    lon, lat = (np.round(each * 16) / 16 if form == "rounded" else each for each in (lon, lat))
    kept = np.hypot(lon - west - 1, lat - 41) > 0.5
    lon, lat = (lon[kept] + 180) % 360 - 180, lat[kept]
    file = write_points(tmp_path / "a", lon, lat)
    if form == "netcdf":
        xr.Dataset({"lon": ("n", lon), "lat": ("n", lat), "z": ("n", floor(lon, lat))}).to_netcdf(file)
    found = heights(file, west + np.array([0.3, 1.7, 1]), [40.3, 41.7, 41])
    assert found == approx([floor(west + 0.3, 40.3), floor(west + 1.7, 41.7), np.nan], nan_ok=True)


def test_the_gaps_between_tracks_are_filled_but_not_the_inside_of_a_voyage(tmp_path):
    lon, lat = np.tile(np.linspace(10, 12, 997), 21), np.repeat(np.linspace(40, 42, 21), 997)
    lat += np.random.default_rng(1).normal(0, 0.002, len(lat))
    assert heights(write_points(tmp_path / "a", lon, lat), [11], [41.05]) == approx(floor(11, 41.05))
    turn = np.linspace(0, 2 * np.pi, 3000)
    ring = write_points(tmp_path / "b", 11 + np.cos(turn), 41 + np.sin(turn))
    assert np.isnan(heights(ring, [11, 11.7], [41, 41])).all()


def test_a_table_of_a_narrow_sea_alone_is_still_a_grid(tmp_path):
    wet = np.abs(ROW * 1.25 - COL) < 3
    found = read_elevations(write_points(tmp_path / "a", 10 + COL[wet] / 8, 40 + ROW[wet] / 8))
    np.testing.assert_array_equal(np.isfinite(found.metres), wet)


def test_a_gap_between_two_blocks_of_a_grid_is_noted(tmp_path):
    file = write_points(tmp_path / "a", np.ravel(10 + (COL + 99 * (COL > 24)) / 64), np.ravel(40 + ROW / 64))
    assert "a gap of 100 usual steps" in read_elevations(file).notes[0]


def test_a_grid_that_was_saved_with_no_place_is_noted(tmp_path):
    file = write_ascii(tmp_path / "a", COL[0] + 0.5, ROW[:, 0] + 0.5, ROW - 50.0)
    assert "saved with no place" in read_elevations(file).notes[0] and not read_elevations(file, crs="4326").notes


def test_a_surveyed_harbour_does_not_set_the_spacing_of_the_sea(tmp_path):
    rng = np.random.default_rng(1)
    lon, lat = np.hstack([rng.random((2, 300)) * 2, rng.random((2, 5000)) / 50]) + np.array([[10], [40]])
    assert np.isnan(read_elevations(write_points(tmp_path / "a", lon, lat)).metres).mean() < 0.1


@pytest.mark.parametrize("curved", [False, True])
def test_a_code_is_found_before_interpolation_can_blur_it(tmp_path, curved):
    lon, lat = fan()
    values = np.where((ROW == 20) & (COL == 20), -9999, -50.0)
    write, grid = (write_curved, (lon, lat, values)) if curved else (write_points, map(np.ravel, (lon, lat, values)))
    file, box = write(tmp_path / "a", *grid), Projection(-72, 40, -68, 42)
    with pytest.raises(InputError, match="-9999, which is not a real elevation"):
        read_elevations(file, box)
    assert np.nanmin(read_elevations(file, box, saved_as=TableFormat(missing=[-9999])).metres) == approx(-50)


@pytest.mark.parametrize("header", ["x,y,z", "Easting (m),Northing (m),elevation", ""])
def test_soundings_may_be_in_a_projection_that_is_given(tmp_path, header):
    lon, lat = np.random.default_rng(1).random((2, 300)) + np.array([[-70], [41]])
    x, y = pyproj.Transformer.from_crs(4326, 32619, always_xy=True).transform(lon, lat)
    file = write_points(tmp_path / "a.csv", x, y, floor(lon, lat), header)
    with pytest.raises(InputError, match=r"states no projection.*--bathymetry-crs"):
        read_elevations(file)
    assert heights(file, [-69.5], [41.5], crs="EPSG:32619") == approx(floor(-69.5, 41.5), abs=0.01)


@pytest.mark.parametrize("write", [write_curved, write_points])
def test_habitat_may_be_curved_or_scattered_and_a_crop_repeats_the_run(tmp_path, monkeypatch, write):
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 0)
    lon, lat = fan() if write is write_curved else map(np.ravel, fan())
    sea, good = write(tmp_path / "sea", lon, lat, (lon + 69) * 90), write(tmp_path / "good", lon, lat, lat / 2 - 20)
    keys = {"sea__bbox": [-71, 40.6, -68.8, 41.8], "sea__no_data": "land", "species__grouper__depth_m": [0, 999]}
    scenario = on_bathymetry(sea, species__grouper__habitat={"raster": good}, days=3, **keys)
    layout = layout_of(sea, species__grouper__habitat={"raster": good}, **keys)
    assert layout.mesh.to_grid(layout.habitat[0])[place(layout.mesh, -70, 41.5)] == approx(0.75, abs=0.015)
    (first := run(scenario)).save(tmp_path / "out", report=False)
    sea.unlink(), good.unlink()
    xr.testing.assert_equal(run(tmp_path / "out").data, first.data)


def test_blank_land_is_a_choice_that_is_offered(tmp_path):
    files = {"bathymetry": CASES / "landblank.nc", "ports": CASES / "quay.csv"}
    notes = " ".join(new_sea(tmp_path / "a", **files).notes)
    assert "may be land or deep water" in notes and "--no-data" in notes and "where the map has no data" in notes
    for no_data, terrain in (("land", LAND), ("deep", SEA)):
        draft = new_sea(tmp_path / no_data, no_data=no_data, **files)
        assert draft.layout.mesh.terrain[place(draft.layout.mesh, 4.8, 55)] == terrain
        assert f'no_data = "{no_data}"' in draft.files[0].read_text() and "may be land" not in " ".join(draft.notes)


@pytest.mark.parametrize(("no_data", "terrain"), [(None, UNMAPPED), ("land", LAND), ("deep", SEA)])
def test_no_data_begins_half_way_and_lends_no_depth_to_the_water_beside_it(tmp_path, no_data, terrain):
    lon, lat = np.linspace(10, 11, 11), np.linspace(0, 1, 11)
    file = write_netcdf(tmp_path / "a.nc", lon, lat, np.where(lon + 0 * lat[:, None] < 10.55, 50.0, np.nan))
    keys = {"sea__no_data": no_data, "sea__depths": "positive", "sea__cell_km": 1}
    layout = layout_of(file, species__grouper__depth_m=[49, 51], **keys)
    assert layout.mesh.terrain[place(layout.mesh, 10.8, 0.5)] == terrain
    assert layout.habitat.sum() * layout.mesh.cell_area_km2 == approx(12_309 * (0.55 if no_data else 0.5), rel=0.02)
