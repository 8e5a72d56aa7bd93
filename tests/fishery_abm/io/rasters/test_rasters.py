"""Bathymetry and habitat in every format, and the usual traps of geography."""

import tracemalloc

import h5py
import numpy as np
import pyproj
import pytest
import rasterio.shutil
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments import InputError, check, run
from fishery_abm.geography.hexes import LAND, SEA, UNMAPPED
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters import esri_ascii, raster
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.scenario import snapshot
from tests.builders import on_bathymetry
from tests.geography import (
    GRID_WRITERS,
    island_grid,
    land_centre,
    layout_of,
    place,
    write_ascii,
    write_geotiff,
    write_netcdf,
    write_xyz,
)

GRID = island_grid(10, 40)


@pytest.mark.parametrize("form", GRID_WRITERS)
@pytest.mark.parametrize(
    ("west", "south"),
    [(-70, 40), (290, 40), (179, -18), (150, -45), (10, 82)],
    ids=["plain", "0 to 360", "date line", "southern", "high latitude"],
)
def test_an_island_is_where_it_belongs(tmp_path, form, west, south):
    mesh = layout_of(GRID_WRITERS[form](tmp_path / "sea", *island_grid(west, south)), sea__cell_km=3).mesh
    assert land_centre(mesh) == approx(((west + 180) % 360 - 179.5, south + 1.5), abs=0.02)
    true_km2 = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(
        west + np.array([0, 1, 2, 2, 1, 0]), south + np.array([0, 0, 0, 2, 2, 2])
    )[0]
    assert (mesh.terrain != UNMAPPED).sum() * mesh.cell_area_km2 == approx(true_km2 / 1e6, rel=0.02)


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data.isel(lat=slice(None, None, -1)),
        lambda data: data.isel(lon=slice(None, None, -1)),
        lambda data: data.transpose(),
        lambda data: data.expand_dims(time=[0]).rename(lon="x", lat="y", elevation="z"),
        lambda data: data.assign(tid=data["elevation"] * 0).rename(lon="Longitude", lat="Latitude"),
        lambda data: (-data).assign(elevation=(-data["elevation"]).assign_attrs(positive="down")),
    ],
    ids=["north first", "east first", "transposed", "etopo", "two grids", "positive down"],
)
def test_a_netcdf_file_may_be_laid_out_in_any_way(tmp_path, change):
    change(xr.load_dataset(write_netcdf(tmp_path / "plain.nc", *GRID))).to_netcdf(tmp_path / "sea.nc")
    np.testing.assert_array_equal(read_elevations(tmp_path / "sea.nc").metres, GRID[2])


@settings(max_examples=40)
@given(
    form=st.sampled_from(list(GRID_WRITERS)),
    first=st.sampled_from([-180, 0, -177.5, 2.5]),
    west=st.floats(-180, 359),
    south=st.floats(-80, 50),
    span=st.floats(1, 30),
)
def test_any_box_of_a_global_grid_has_the_values_of_its_places(tmp_path_factory, form, first, west, south, span):
    def height(lon, lat):
        return -(np.mod(lon, 360) * 2 + (lat[:, None] + 90) * 40)

    lon, lat = first + np.arange(72 + (first % 5 == 0)) * 5.0, np.arange(-85, 86, 5.0)
    file = GRID_WRITERS[form](tmp_path_factory.mktemp("globe") / "sea", lon, lat, height(lon, lat))
    box = Projection.of_bbox([west, south, (west + span + 180) % 360 - 180, south + span])
    found = read_elevations(file, box).raster
    assert found.x[0] <= box.west < found.x[1] and found.x[-2] < box.east <= found.x[-1]
    assert found.y[0] <= box.south < found.y[1] and found.y[-2] < box.north <= found.y[-1]
    assert np.diff(found.x) == approx(5)
    np.testing.assert_array_equal(found.values, height(found.x, found.y))


@given(
    encoding=st.sampled_from(["ascii", "utf-8-sig", "utf-16"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", " \n\n"]),
    mark=st.sampled_from(".,"),
    per_line=st.integers(1, 13),
    centred=st.booleans(),
    at_once=st.integers(120, 200),
)
def test_every_way_of_saving_an_esri_grid_gives_the_same(
    tmp_path_factory, encoding, line_end, mark, per_line, centred, at_once
):
    values = np.arange(-60, 0).reshape(12, 5) * 1.125
    corner = "XLLCENTER 3.25\nYLLCENTER\t-7.75" if centred else "xllcorner 3\nyllcorner -8"
    cells = [*map(str, values[::-1].ravel()[:-1]), "-9999"]
    lines = [" ".join(cells[at : at + per_line]) for at in range(0, 60, per_line)]
    text = "\n".join(["ncols 5", "nrows  12", corner, "cellsize 0.5", *lines]).replace(".", mark)
    (file := tmp_path_factory.mktemp("esri") / "sea.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    values[0, -1] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(esri_ascii, "CHARACTERS_AT_ONCE", at_once)
        found = read_elevations(file).raster
    assert (found.x[0], found.y[0], found.y[-1]) == (3.25, -7.75, -2.25)
    np.testing.assert_array_equal(found.values, values)


@pytest.mark.parametrize("form", GRID_WRITERS)
def test_cells_without_data_are_neither_land_nor_sea(tmp_path, form):
    lon, lat, metres = island_grid(10, 40)
    metres[4:12, 20:28] = np.nan
    checked = check(on_bathymetry(GRID_WRITERS[form](tmp_path / "sea", lon, lat, metres)))
    mesh = checked.layout.mesh
    assert [mesh.terrain[place(mesh, *at)] for at in ((11.5, 40.5), (10.5, 40.5))] == [UNMAPPED, SEA]
    assert "64 of the 1,089 points" in checked.notes[0]


@pytest.mark.parametrize("code", [-9999, -32768, -3.4028235e38])
def test_a_code_for_no_data_must_be_declared(tmp_path, code):
    lon, lat, metres = island_grid(10, 40)
    metres[0, 0] = code
    file = write_geotiff(tmp_path / "sea.tif", lon, lat, metres)
    with pytest.raises(InputError, match=r"not a real elevation.*saved_as\.missing = \[CODE\]"):
        layout_of(file)
    assert "1 of the 1,089" in layout_of(file, sea__saved_as__missing=[float(f"{code:g}")]).map_notes[0]


def test_depths_given_as_positive_are_noticed_and_can_be_declared(tmp_path):
    lon, lat, metres = GRID
    file, expected = (
        write_ascii(tmp_path / "down.asc", lon, lat, -metres),
        layout_of(write_ascii(tmp_path / "up", *GRID)),
    )
    assert 'land and sea are swapped: set sea.depths = "positive"' in layout_of(file).map_notes[0]
    declared = layout_of(file, sea__depths="positive")
    assert np.array_equal(declared.habitat, expected.habitat) and not declared.map_notes
    (tmp_path / "soundings.csv").write_text("lon,lat,Depth (m)\n0,0,30\n1,0,30\n0,1,30\n1,1,30\n")
    headed = layout_of(tmp_path / "soundings.csv")
    assert headed.habitat.min() == 1 and "read as positive" in headed.map_notes[0]


def test_a_lake_holds_no_port_and_can_be_filled(tmp_path):
    lon, lat, metres = island_grid(10, 40)
    metres[23:26, 7:10] = -30
    file = write_netcdf(tmp_path / "sea.nc", lon, lat, metres)
    ports = {"town": {"lonlat": [10.5, 41.5], "boat": "skiff", "max_boats": 2}}
    kept, filled = layout_of(file, ports=ports), layout_of(file, sea__fill_lakes=True)
    lake = place(kept.mesh, 10.5, 41.5)
    assert (kept.mesh.terrain[lake], filled.mesh.terrain[lake]) == (SEA, LAND)
    assert np.isinf(kept.distance_km[0, kept.mesh.cell_at[lake]])
    assert filled.mesh.size == np.isfinite(kept.distance_km).sum()


def test_a_projected_raster_gives_the_same_island(tmp_path):
    x, y = np.arange(570e3, 770e3, 1e3), np.arange(4420e3, 4670e3, 1e3)
    lon, lat = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    metres = np.where(np.hypot(lon - 10.5, lat - 41.5) < 0.3, 50, -50)
    file = write_geotiff(tmp_path / "sea.tif", x, y, metres, "EPSG:32632")
    for values in ({}, {"sea__bbox": [10, 41, 11.5, 42]}):
        assert land_centre(layout_of(file, sea__cell_km=3, **values).mesh) == approx((10.5, 41.5), abs=0.01)


@pytest.mark.parametrize(
    ("grid", "values", "complaint"),
    [
        (island_grid(30, 130), {}, "look swapped"),
        (GRID, {"sea__bbox": [40, 10, 42, 12]}, "misses the map.*look swapped"),
        (GRID, {"sea__bbox": [30, 130, 32, 132]}, "sea.bbox: .*look swapped"),
        (GRID, {"sea__bbox": [12, 40, 10, 42]}, "sea.bbox: .*358 degrees"),
        (GRID, {"sea__bbox": [-171, 40, -168, 42]}, "misses the map"),
        ((GRID[0] * 1e4, GRID[1] * 1e4, GRID[2]), {}, "not in degrees"),
        ((GRID[0] * 100 - 1100, *GRID[1:]), {}, "at most 90 degrees.*sea.bbox"),
        (GRID, {"sea__variable": "elevaton"}, 'Did you mean "elevation"'),
    ],
)
def test_a_misplaced_grid_or_box_is_named(tmp_path, grid, values, complaint):
    with pytest.raises(InputError, match=complaint):
        layout_of(write_netcdf(tmp_path / "sea.nc", *grid), **values)


def test_counts_of_points_are_not_taken_for_degrees(tmp_path):
    xr.Dataset({"z": (("y", "x"), GRID[2])}, {"x": np.arange(33), "y": np.arange(33)}).to_netcdf(tmp_path / "sea.nc")
    with pytest.raises(InputError, match="not in degrees"):
        read_elevations(tmp_path / "sea.nc")


@pytest.mark.parametrize("form", [form for form in GRID_WRITERS if form != "xyz"])
def test_a_download_that_was_cut_short_is_refused(tmp_path, form):
    file = GRID_WRITERS[form](tmp_path / "sea", *GRID)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match=r"cut short|ends before|values, not"):
        read_elevations(file)


def test_a_huge_grid_is_cropped_without_being_loaded_and_refused_if_all_is_wanted(tmp_path):
    with h5py.File(tmp_path / "sea.nc", "w") as file:
        grid = file.create_dataset("elevation", (43200, 86400), "i2", chunks=(256, 256), fillvalue=-80)
        for axis, (name, half) in enumerate((("lat", 90), ("lon", 180))):
            file[name] = (np.arange(480 * half) + 0.5) / 240 - half
            file[name].make_scale()
            grid.dims[axis].attach_scale(file[name])
    tracemalloc.start()
    found = read_elevations(tmp_path / "sea.nc", Projection.of_bbox([179.5, 0, -179.5, 1]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.metres.shape == (242, 242) and (found.metres == -80).all() and peak < 30e6
    (tmp_path / "sea.asc").write_text("ncols 80000\nnrows 80000\nxllcorner 0\nyllcorner 0\ncellsize 0.001\n1 2\n")
    with pytest.raises(InputError, match="past the limit of 500,000,000"):
        read_elevations(tmp_path / "sea.asc")


@pytest.mark.parametrize("form", [*GRID_WRITERS, "projected"])
def test_the_crop_that_a_result_keeps_of_a_large_raster_repeats_the_run(tmp_path, monkeypatch, form):
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 0)
    monkeypatch.setattr(raster, "KEPT_RASTER_POINTS", 200)
    lon, lat, metres = GRID
    write = GRID_WRITERS.get(form)
    if form == "projected":
        lon, lat, write = lon * 111e3, lat * 122e3, lambda *grid: write_geotiff(*grid, "EPSG:3857")
    rough = np.random.default_rng(1).random(metres.shape)
    files = write(tmp_path / "sea", lon, lat, -metres * (rough + 0.2)), write(tmp_path / "good", lon, lat, rough)
    keys = {"sea__bbox": [10.1, 40.7, 11.3, 41.7], "sea__depths": "positive", "days": 3}
    first = run(on_bathymetry(files[0], species__grouper__habitat={"raster": files[1]}, **keys))
    first.save(tmp_path / "out", report=False)
    for file in files:
        file.unlink()
    assert "one point in 2" in first.notes[0]
    xr.testing.assert_equal(run(tmp_path / "out").data, first.data)


def test_habitat_from_a_raster_is_its_mean_in_each_cell(tmp_path):
    lon, lat, _ = GRID
    sea = write_xyz(tmp_path / "sea.xyz", lon, lat, np.full((33, 33), -50))
    file = write_geotiff(tmp_path / "good.tif", lon, lat, np.where(lat[:, None] < 41.5, (lon - 10) * 50, np.nan))
    with pytest.raises(InputError, match=r"species\.grouper\.habitat\.raster: .*holds 100.*perfect_at"):
        layout_of(sea, species__grouper__habitat={"raster": file})
    layout = layout_of(sea, species__grouper__habitat={"raster": file, "perfect_at": 100})
    east, north = layout.mesh.projection.to_lonlat(*layout.mesh.centres_km.T)
    assert layout.habitat[0, north < 41.4] == approx((east[north < 41.4] - 10) / 2, abs=0.012)
    assert not layout.habitat[0, north > 41.55].any() and "says nothing of" in layout.map_notes[0]


def test_habitat_from_tows_is_the_mean_catch_nearby_however_many_tows_there_are(tmp_path):
    sea = write_xyz(tmp_path / "sea.xyz", *GRID[:2], np.full((33, 33), -50))
    rows = [*["10.4,41,0", "10.4,41,20"] * 50, "11.6,41,40", "11.6,41,NA", "30,41,900"]
    (file := tmp_path / "tows.csv").write_text("\n".join(["Longitude,Latitude,Cod (kg)", *rows]))
    layout = layout_of(sea, species__grouper__habitat={"tows": file, "variable": "Cod (kg)"})
    habitat = layout.mesh.to_grid(layout.habitat[0])
    assert [habitat[place(layout.mesh, lon, 41)] for lon in (10.4, 10.5, 11, 11.6)] == approx([0.25, 0.25, 0, 1])
    assert "line 103" in layout.map_notes[0] and "off the map: line 104" in layout.map_notes[1]
    file.write_text("\n".join(["lat,lon,catch", *rows]))
    with pytest.raises(InputError, match="look swapped"):
        layout_of(sea, species__grouper__habitat={"tows": file})


def test_a_raster_cannot_draw_on_another_file(tmp_path):
    private = write_geotiff(tmp_path / "private.tif", *GRID)
    rasterio.shutil.copy(private, tmp_path / "virtual.tif", driver="VRT")
    with pytest.raises(InputError, match="VRT"):
        read_elevations(tmp_path / "virtual.tif")
    (tmp_path / "disguised.tif").write_bytes(b"II*\0" + (tmp_path / "virtual.tif").read_bytes())
    with pytest.raises(InputError, match="damaged"):
        read_elevations(tmp_path / "disguised.tif")


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_netcdf_cannot_draw_on_another_file(tmp_path, way):
    private = str(write_netcdf(tmp_path / "private.nc", *GRID))
    with h5py.File(write_netcdf(tmp_path / "sea.nc", *GRID), "a") as file:
        del file["elevation"]
        if way == "link":
            file["elevation"] = h5py.ExternalLink(private, "elevation")
        elif way == "storage":
            file.create_dataset("elevation", (33, 33), "i1", external=[(private, 0, 33 * 33)])
        else:
            layout = h5py.VirtualLayout((33, 33), float)
            layout[:] = h5py.VirtualSource(private, "elevation", (33, 33))
            file.create_virtual_dataset("elevation", layout)
    with pytest.raises(InputError, match="refers to other files"):
        read_elevations(tmp_path / "sea.nc")


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize(
    ("stored", "attrs", "expected"),
    [
        (np.float32([-5, -9000, 30, 31]), {"valid_range": np.float32([-5, 30])}, [-5, np.nan, 30, np.nan]),
        (np.float32([-5, -9000, 30, 9.96921e36]), {"valid_min": np.float32(-5)}, [-5, np.nan, 30, np.nan]),
        (np.int16([-7, -8, 3, 4]), {"valid_range": np.int16([-7, 3]), "scale_factor": 10.0}, [-70, np.nan, 30, np.nan]),
        (np.int16([-7, -8, 3, 4]), {"valid_range": [-70.0, 30.0], "scale_factor": 10.0}, [-70, np.nan, 30, np.nan]),
        (np.int8([1, 0, -6, -5]), {"valid_range": np.int8([1, -6]), "_Unsigned": "true"}, [1, np.nan, 250, np.nan]),
    ],
    ids=["range", "never written", "packed", "unpacked range", "unsigned"],
)
def test_netcdf_values_outside_the_valid_range_are_missing(tmp_path, engine, stored, attrs, expected):
    axes = {"i": ("i", [10.0, 11], {"units": "degrees_E"}), "j": ("j", [40.0, 41], {"units": "degreeN"})}
    xr.Dataset({"z": (("j", "i"), stored.reshape(2, 2), attrs)}, axes).to_netcdf(tmp_path / "z.nc", engine=engine)
    np.testing.assert_array_equal(read_elevations(tmp_path / "z.nc").metres.ravel(), expected)


@pytest.mark.parametrize("named", ["utm", "plain: lon lat utm: x y"])
def test_a_netcdf_projection_needs_no_wkt_and_may_be_in_kilometres(tmp_path, named):
    mapping = pyproj.CRS("EPSG:32632").to_cf() | {"false_easting": 500.0}
    del mapping["crs_wkt"]
    axes = {name: (name, values, {"units": "kilometres"}) for name, values in (("x", [500, 550]), ("y", [4400, 4450]))}
    grid = {"z": (("y", "x"), np.full((2, 2), -50.0), {"grid_mapping": named}), "utm": ((), 0, mapping)}
    xr.Dataset(grid, axes).to_netcdf(tmp_path / "z.nc", engine="h5netcdf")
    extent = read_elevations(tmp_path / "z.nc").raster.extent
    assert (extent.west, extent.south) == approx((9, 39.75), abs=0.01)
