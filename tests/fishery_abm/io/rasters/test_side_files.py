"""A raster's side files are read, travel with it, and lead to no other file."""

import shutil

import numpy as np
import pyproj
import pytest
import rasterio.shutil
import xarray as xr
from pytest import approx

from experiments import InputError, check, new_sea, run, sweep
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload, from_text, to_text
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.scenario import snapshot
from tests.builders import on_bathymetry
from tests.conftest import CASES
from tests.geography import island_grid, layout_of, write_ascii, write_geotiff

GRID = island_grid(10, 40)
UTM = (CASES / "utm.prj").read_text()
PAIRS = [("dm.tif", "dm.tif.aux.xml"), ("utm.asc", "utm.prj")]


def copied(folder, *names):
    return [shutil.copyfile(CASES / name, folder / name) for name in names]


def scenario_on(file, **values):
    return on_bathymetry(file, **{"species__grouper__depth_m": [0, 1300], "sea__cell_km": 15, "days": 3} | values)


def test_the_scale_in_an_aux_file_is_applied():
    assert read_elevations(CASES / "dm.tif").metres.min() == approx(-300)


def test_an_esri_grid_is_placed_by_its_prj(tmp_path):
    box = new_sea(tmp_path / "u", bathymetry=CASES / "utm.asc").layout.mesh.projection
    assert box.centre == approx((-69.02, 41.98), abs=0.02)


@pytest.mark.parametrize("names", PAIRS)
@pytest.mark.parametrize("largest_copy", [1e9, 1000], ids=["whole", "cropped"])
def test_a_result_and_a_download_repeat_the_run(tmp_path, monkeypatch, names, largest_copy):
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", largest_copy)
    files = copied(tmp_path, *names)
    scenario = scenario_on(files[0])
    first, download = run(scenario), scenario_file(scenario)
    first.save(tmp_path / "out", report=False)
    xr.testing.assert_equal(run(from_text(to_text(scenario), scenario)).data, first.data)
    for file in files:
        file.unlink()
    upload = Upload([download])
    for again in (tmp_path / "out", upload.scenario()):
        xr.testing.assert_equal(run(again).data, first.data)


@pytest.mark.parametrize("names", PAIRS)
def test_a_new_sea_that_is_cropped_is_the_same_sea(tmp_path, monkeypatch, names):
    whole = new_sea(tmp_path / "a", bathymetry=CASES / names[0], cell_km=15)
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 1000)
    cropped = new_sea(tmp_path / "b", bathymetry=CASES / names[0], cell_km=15)
    assert len(cropped.files) == 3
    np.testing.assert_array_equal(check(cropped.files[0]).layout.habitat, whole.layout.habitat)


@pytest.mark.parametrize("largest_copy", [1e9, 1000], ids=["whole", "cropped"])
def test_those_of_a_habitat_raster_are_kept_too(tmp_path, monkeypatch, largest_copy):
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", largest_copy)
    good = write_geotiff(tmp_path / "good.tif", *GRID[:2], np.full((33, 33), 0.8))
    (aux := tmp_path / "good.tif.aux.xml").write_text((CASES / "dm.tif.aux.xml").read_text())
    scenario = scenario_on(write_ascii(tmp_path / "sea.asc", *GRID), species__grouper__habitat={"raster": good})
    run(scenario).save(tmp_path / "out", report=False)
    good.unlink(), aux.unlink()
    assert check(tmp_path / "out").layout.habitat.max() == approx(0.08)


def test_scattered_habitat_is_said_to_be_interpolated(tmp_path):
    own = {"raster": CASES / "soundings.csv", "saved_as": {"columns": {"value": "depth"}}, "perfect_at": 90}
    notes = check(scenario_on(CASES / "landblank.nc", species__grouper__habitat=own)).notes
    assert any("soundings.csv form no grid" in note for note in notes)


@pytest.mark.parametrize("from_its_folder", [False, True])
def test_a_sweep_over_rasters_takes_the_side_files_of_each(tmp_path, monkeypatch, from_its_folder):
    files = copied(tmp_path, *PAIRS[0], *PAIRS[1])
    (design := tmp_path / "design.toml").write_text('[vary]\n"sea.bathymetry" = ["dm.tif", "utm.asc"]\n')
    monkeypatch.chdir(tmp_path if from_its_folder else tmp_path.parent)
    options = {"design": design, "out": tmp_path / "out", "workers": 1}
    runs = sweep(scenario_on(CASES / "landblank.nc"), **options).runs
    assert runs["final_stock"].tolist() == approx(
        [run(scenario_on(each)).summary["final_stock"] for each in files[::2]]
    )
    files[1].write_text(files[1].read_text().replace("0.1", "0.2"))
    with pytest.raises(InputError, match="input file"):
        sweep(scenario_on(CASES / "landblank.nc"), **options)


def test_a_crop_keeps_the_projection_that_was_given(tmp_path, monkeypatch):
    monkeypatch.setattr(snapshot, "LARGEST_COPY_BYTES", 1000)
    draft = new_sea(tmp_path / "a", bathymetry=copied(tmp_path, "utm.asc")[0], bathymetry_crs="EPSG:32619", cell_km=15)
    assert len(draft.files) == 3
    assert check(draft.files[0]).layout.mesh.projection.centre == approx((-69.02, 41.98), abs=0.02)


def test_a_sweep_takes_them_along_and_knows_when_they_change(tmp_path):
    file, aux = copied(tmp_path, *PAIRS[0])
    options = {"vary": {"species.grouper.price_per_kg": [1, 2]}, "out": tmp_path / "out", "workers": 1}
    runs = sweep(scenario_on(file), **options).runs
    assert runs["final_stock"].tolist() == approx([run(scenario_on(file)).summary["final_stock"]] * 2)
    aux.write_text(aux.read_text().replace("0.1", "0.2"))
    with pytest.raises(InputError, match="input file"):
        sweep(scenario_on(file), **options)


def test_those_that_say_nothing_new_leave_the_scenario_as_it_is(tmp_path):
    tiff, text = write_geotiff(tmp_path / "a.tif", *GRID, TFW="YES"), write_ascii(tmp_path / "a.asc", *GRID)
    with rasterio.open(tiff) as file:
        file.stats()
    (tmp_path / "a.prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    assert {"a.tfw", "a.tif.aux.xml"} < {path.name for path in tmp_path.iterdir()}
    assert [scenario_on(each).sea.bathymetry for each in (tiff, text)] == [tiff, text]


def test_another_raster_does_not_inherit_them_and_a_listing_leaves_out_the_rest(tmp_path):
    plain, scaled = write_geotiff(tmp_path / "a.tif", *GRID), scenario_on(CASES / "dm.tif")
    assert scaled.with_values({"sea.bathymetry": str(plain)}).sea.bathymetry == plain
    alone = scaled.with_values({"sea.bathymetry": {"file": CASES / "dm.tif"}}).with_values({"days": 2})
    assert read_elevations(alone.sea.bathymetry).metres.min() == -3000


def test_a_stored_raster_gains_no_side_file_from_another_folder(tmp_path):
    (tmp_path / "other").mkdir()
    good = write_ascii(tmp_path / "other" / "sea.asc", *GRID[:2], np.random.default_rng(1).random((33, 33)))
    sea = write_ascii(tmp_path / "sea.txt", *GRID)
    (tmp_path / "sea.prj").write_text(pyproj.CRS(4230).to_wkt())
    (first := run(scenario_on(sea, species__grouper__habitat={"raster": good}))).save(tmp_path / "out", report=False)
    xr.testing.assert_equal(run(tmp_path / "out").data, first.data)


@pytest.mark.parametrize("text", [UTM, "Projection STATEPLANE\nFipszone 2001\n"])
def test_a_grid_in_degrees_passes_over_a_prj_that_cannot_be_its_own(tmp_path, text):
    (tmp_path / "a.prj").write_text(text)
    found = read_elevations(write_ascii(tmp_path / "a.asc", *GRID))
    assert found.raster.extent.west == 10 and "a.prj" in found.notes[0]


def test_a_projection_can_be_given_and_must_fit_the_file(tmp_path):
    (bare,) = copied(tmp_path, "utm.asc")
    with pytest.raises(InputError, match=r"\.prj.*sea\.crs"):
        layout_of(bare)
    assert check(scenario_on(bare, sea__crs="EPSG:32619")).layout.mesh.projection.centre == approx(
        (-69.02, 41.98), abs=0.02
    )
    stated = write_geotiff(tmp_path / "a.tif", GRID[0] * 5e4, GRID[1] * 1e5, GRID[2], "EPSG:32619")
    assert layout_of(stated, sea__crs="32619").mesh.projection == layout_of(stated).mesh.projection
    for file, crs, complaint in [
        (stated, "EPSG:32620", "states the projection"),
        (write_ascii(tmp_path / "b.asc", *GRID), "EPSG:32619", "is in degrees"),
        (bare, "EPSG:4326", "not in degrees"),
        (bare, "UTM", "not known"),
    ]:
        with pytest.raises(InputError, match=complaint):
            layout_of(file, sea__crs=crs)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("a.tif.aux.xml", "", "damaged"),
        ("a.tif.aux.xml", "<PAMDataset><PAMRasterBand", "damaged"),
        (
            "a.tif.aux.xml",
            '<PAMDataset><PAMRasterBand band="1"><Scale>x</Scale></PAMRasterBand></PAMDataset>',
            "damaged",
        ),
        ("a.tif.aux.xml", "<PAMDataset><GeoTransform>1, 2</GeoTransform></PAMDataset>", "damaged"),
        ("a.tif.aux.xml", '<PAMDataset><GCPList><GCP Pixel="1"/></GCPList></PAMDataset>', "control points"),
        ("a.tif.msk", "nothing", "not a TIFF"),
    ],
)
def test_one_that_cannot_be_used_is_named(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=rf"{name}.*{complaint}"):
        layout_of(write_geotiff(tmp_path / "a.tif", *GRID))


def test_an_upload_has_only_the_side_files_that_came_with_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, aux = copied(tmp_path, *PAIRS[0])
    listed = scenario_on(file).to_toml()
    plain = scenario_on(CASES / "bay.nc").to_toml(lambda _: str(file))
    sent = [("a.toml", plain.encode()), (file.name, file.read_bytes())]
    for upload, deepest in ((Upload(sent), -3000), (Upload([*sent, (aux.name, aux.read_bytes())]), -300)):
        assert read_elevations(upload.scenario().sea.bathymetry).metres.min() == approx(deepest)
    with pytest.raises(InputError, match=r'"dm\.tif\.aux\.xml" was not uploaded'):
        Upload([("a.toml", listed.encode()), sent[1]]).scenario()


def test_a_side_file_cannot_draw_on_another_file(tmp_path):
    (private := tmp_path / "private.txt").write_text(UTM)
    file, aux = write_geotiff(tmp_path / "a.tif", *GRID), tmp_path / "a.tif.aux.xml"
    for text, complaint in [
        (f'<!DOCTYPE a [<!ENTITY b SYSTEM "{private}">]><PAMDataset><SRS>&b;</SRS></PAMDataset>', "DOCTYPE"),
        (f"<PAMDataset><SRS>{private}</SRS></PAMDataset>", "not known"),
        (f"<PAMDataset><SRS>+proj=longlat +nadgrids={private}</SRS></PAMDataset>", "refers to another file"),
    ]:
        aux.write_text(text)
        with pytest.raises(InputError, match=complaint):
            read_elevations(file)
    aux.unlink()
    rasterio.shutil.copy(write_geotiff(tmp_path / "private.tif", *GRID), tmp_path / "a.tif.msk", driver="VRT")
    with pytest.raises(InputError, match="not a TIFF"):
        read_elevations(file)
