"""An uploaded scenario reads only what came with it, and runs no code."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata

from experiments import FleetView, InputError, check, new_sea, run
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload
from tests.builders import changed, fleet
from tests.conftest import CASES
from tests.geography import write_geotiff, write_vector
from tests.vector_files import WEST, saved

GRID = b"1,0.5\n0.2,1\n"


def zipped(**files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


@pytest.fixture
def on_server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "private.csv").write_bytes(GRID)
    return tmp_path / "private.csv"


@pytest.mark.parametrize("spelling", [str, lambda path: path.name, lambda path: f"../{path.parent.name}/{path.name}"])
@pytest.mark.parametrize(
    "naming",
    [
        lambda file: fleet(file),
        lambda file: fleet(species__grouper__initial_field=file),
        lambda file: fleet(sea__bathymetry=file, species__grouper__depth_m=[1, 2]),
        lambda file: fleet(zones__z={"file": file}),
        lambda file: fleet(rules__r={"kind": "reserve", "zone": {"file": file}}),
        lambda file: changed("eez", species__fish__initial={"kind": "values", "values": file}),
    ],
)
def test_no_key_can_name_a_file_of_the_server(on_server, naming, spelling):
    text = naming(str(on_server)).to_toml(spelling)
    with pytest.raises(InputError, match=r'"private\.csv" was not uploaded'):
        Upload([("mine.toml", text.encode())]).scenario()


def test_an_uploaded_file_is_read_in_place_of_the_servers(on_server):
    upload = Upload([("mine.toml", fleet(str(on_server)).to_toml().encode()), ("private.csv", b"1,1,1\n")])
    assert run(upload.scenario()).data.sizes["cell"] == 3


def test_a_behaviour_is_never_imported(on_server, monkeypatch):
    monkeypatch.syspath_prepend(on_server.parent)
    on_server.with_name("theirs.py").write_text("open('ran', 'w')\ndef choose(boat): ...")
    files = [("mine.toml", fleet(boats__skiff__behaviour="theirs.choose").to_toml().encode())]
    upload = Upload([*files, ("theirs.py", on_server.with_name("theirs.py").read_bytes())])
    with pytest.raises(InputError, match="there is no behaviour"):
        FleetView(upload.scenario())
    assert not on_server.with_name("ran").exists()


def test_a_downloaded_zip_uploads_to_the_same_run(on_server):
    scenario = fleet(str(on_server))
    expected, download = run(scenario).series, scenario_file(scenario)
    on_server.unlink()
    upload = Upload([download])
    assert run(upload.scenario()).series.equals(expected)


def test_a_zip_writes_nothing_outside_its_own_folder(on_server):
    upload = Upload(
        [("a.zip", zipped(**{str(on_server): b"spoilt", "a.toml": fleet().to_toml(), "__MACOSX/._a.toml": "x"}))]
    )
    assert upload.scenario().name == "a"
    assert on_server.read_bytes() == GRID


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_is_the_same(encoding):
    saved = fleet().to_toml().replace("\n", "\r\n").encode(encoding)
    assert Upload([("MINE.TOML", saved)]).scenario().to_toml() == fleet().to_toml()


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (lambda: [("a.csv", GRID)], "0 TOML files"),
        (lambda: [("a.toml", b""), ("b.toml", b"")], "2 TOML files"),
        (lambda: [("a.toml", b"years = = 3")], "^a.toml: this is not valid TOML"),
        (lambda: [("a.zip", b"not a zip")], "not a zip file"),
        (lambda: [("a.zip", zipped(**{"big.csv": b"0" * 21_000_000}))], "past the limit of 20 MB"),
        (lambda: [("a.zip", zipped(**{"x/g.csv": GRID, "y/g.csv": GRID}))], 'two files called "g.csv"'),
        (
            lambda: [
                ("a.toml", fleet("x/g.csv", species__grouper__initial_field="y/g.csv").to_toml().encode()),
                ("g.csv", GRID),
            ],
            "two different files",
        ),
    ],
)
def test_a_bad_upload_names_its_cause(files, said):
    with pytest.raises(InputError, match=said):
        Upload(files()).scenario()


def upload_of(draft, *files):
    return Upload([(draft.files[0].name, draft.files[0].read_bytes()), *files])


def loose(*paths):
    return [(path.name, path.read_bytes()) for path in paths]


@pytest.mark.parametrize("names", [("dm.tif", "dm.tif.aux.xml"), ("utm.asc", "utm.prj")])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_rasters_side_files_come_from_the_upload(tmp_path, names, is_zipped):
    draft, files = new_sea(tmp_path / "bay", bathymetry=CASES / names[0], cell_km=8), loose(*(CASES / n for n in names))
    upload = upload_of(draft, *([("data.zip", zipped(**dict(files), **{"a.kml": ""}))] if is_zipped else files))
    np.testing.assert_array_equal(check(upload.scenario()).layout.habitat, draft.layout.habitat)
    assert np.any(draft.layout.habitat)


def test_the_servers_side_files_are_not_read(tmp_path):
    upload = upload_of(new_sea(tmp_path / "bay", bathymetry=CASES / "utm.asc"), *loose(CASES / "utm.asc"))
    with pytest.raises(InputError, match="projection"):
        check(upload.scenario())


def test_a_habitats_side_file_and_an_r_table_come_from_the_upload(tmp_path):
    raster = write_geotiff(tmp_path / "h.tif", np.linspace(3, 5, 9), np.linspace(54, 56, 9), np.full((9, 9), 0.8))
    aux = saved(
        tmp_path / "h.tif.aux.xml",
        '<PAMDataset><PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand></PAMDataset>',
    )
    rdata.write_rds(
        tows := tmp_path / "t.rds", pd.DataFrame({"lon": [3.5, 4.2], "lat": [55.0, 55.1], "catch": [0.0, 4.0]})
    )
    for name, options, files, best in (
        ("a", {"habitat": raster}, [raster, aux], 0.4),
        ("b", {"tows": tows}, [tows], 1),
    ):
        draft = new_sea(tmp_path / name, bathymetry=CASES / "bay.nc", cell_km=8, **options)
        upload = upload_of(draft, *loose(CASES / "bay.nc", *files))
        habitat = check(upload.scenario()).layout.habitat
        assert np.array_equal(habitat, draft.layout.habitat) and np.max(habitat) == pytest.approx(best)


def test_a_geopackage_that_is_uploaded_with_unsaved_edits_is_refused(tmp_path):
    zones = write_vector(tmp_path / "z.gpkg", [WEST])
    draft = new_sea(tmp_path / "bay", bathymetry=CASES / "bay.nc", cell_km=8, zones=zones)
    upload = upload_of(draft, *loose(CASES / "bay.nc", zones), ("z.gpkg-wal", b"edits"))
    with pytest.raises(InputError, match="latest edits"):
        check(upload.scenario())
