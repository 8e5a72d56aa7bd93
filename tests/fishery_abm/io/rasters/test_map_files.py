"""Habitat grids and bathymetry, as people save them."""

from math import nan

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, check
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.io.tables.grid import read_grid
from tests.builders import fleet, on_bathymetry, write_bathymetry

GRID = "0.9,,0.125\n,,\n1,0.5,0\n"
TABLE = "lon,lat,elevation_m\n-70.5,41,-20.5\n-70,41,-1200\n-70.5,42,3\n-70,42,-8\n"
SAVINGS = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "declared separator": lambda text: ("sep=;\n" + text.replace(",", ";")).encode(),
    "spaces and blank lines": lambda text: ("\n" + text.replace(",", " , ").replace("\n", "\n\n")).encode(),
    "quotes": lambda text: "".join('"' + line.replace(",", '","') + '"\n' for line in text.split()).encode(),
    "a comment in a code page": lambda text: ("# côte; 5°W\n" + text).encode("cp1252"),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_ways_of_saving_give_the_same_values(tmp_path, saving):
    file = tmp_path / "map.csv"
    file.write_bytes(SAVINGS[saving](GRID))
    np.testing.assert_array_equal(read_grid(file), [[0.9, nan, 0.125], [nan] * 3, [1, 0.5, 0]])
    file.write_bytes(SAVINGS[saving](TABLE))
    found = read_elevations(file)
    assert (found.raster.x.tolist(), found.raster.y.tolist()) == ([-70.5, -70], [41, 42])
    assert found.metres.tolist() == [[-20.5, -1200], [3, -8]]


@pytest.mark.parametrize(
    "text",
    [
        'Survey\n\n"",Latitude (deg),LONGITUDE,z\n1,42,-70,-8\n2,41,-70,-1200\n3,42,-70.5,3\n4,41,-70.5,-20.5\n',
        "# lat lon elevation\n41 -70.5 -20.5\n41 -70 -1200\n42 -70.5 3\n42 -70 -8\n",
        "lon,lat,z,depth (ft)\n-70,42,-8,26\n-70,41,-1200,deep\n-70.5,42,3,\n-70.5,41,-20.5,67\n",
        "289.5  41 -20.5\n290 41   -1200\n289.5 42 3\n290 42 -8\n",
    ],
)
def test_bathymetry_columns_and_rows_may_come_in_any_order(tmp_path, text):
    (tmp_path / "sea.csv").write_text(text)
    found = read_elevations(tmp_path / "sea.csv")
    assert (found.raster.x.tolist(), found.metres.tolist()) == ([-70.5, -70], [[-20.5, -1200], [3, -8]])


@pytest.mark.parametrize(
    ("reader", "text", "complaint"),
    [
        (read_grid, "", "empty"),
        (read_grid, "1,1,1\n1,1\n1,1,1\n", "ragged: line 2"),
        (read_grid, "1,1\n1,reef\n", '"reef" on line 2'),
        (read_grid, "#DIV/0!,1\n1,1\n", '"#DIV/0!" on line 1'),
        (read_grid, "1,1\n1,1_0\n", '"1_0" on line 2'),
        (read_grid, "1;1,250\n1;1\n", "could be a decimal or have a thousands"),
        (read_grid, "1;0,5\n1.250;1\n", "one decimal mark"),
        (read_grid, "PK\3\4\0\0\1", "neither text nor an xlsx"),
        (read_elevations, TABLE.replace("elevation_m", "depth"), "both signs.*sea.depths"),
        (read_elevations, TABLE.replace("elevation_m", "elevation_ft"), "in metres"),
        (read_elevations, TABLE.replace("-1200", "-9999"), "line 3 .* real elevation"),
        (read_elevations, TABLE.replace("-1200", "-1,200"), "line 3 .* 4 values"),
        (read_elevations, TABLE + "-70,42,-9\n", "line 5 .*two values"),
        (read_elevations, TABLE.replace(",42,", ",142,"), "line 4 .* swapped"),
        (read_elevations, "lon,lat,z\n" + "".join(f"{n},{n},-5\n" for n in range(9)), "do not form a grid"),
    ],
)
def test_unusable_files_are_refused_with_the_line(tmp_path, reader, text, complaint):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        reader(tmp_path / "map.csv")


@pytest.fixture
def sloping_shelf(tmp_path):
    """Land west of 10.2 E, and a floor that drops 300 m for each degree east of it."""
    lon, lat = np.linspace(10, 12, 41), np.linspace(-0.5, 0.5, 21)
    return write_bathymetry(tmp_path / "shelf.csv", lon, lat, lambda lon, lat: -300 * (lon - 10.2))


def test_habitat_is_the_share_of_each_cell_within_the_depth_range(sloping_shelf):
    seascape = check(on_bathymetry(sloping_shelf)).layout
    mesh, habitat = seascape.mesh, seascape.habitat[0]
    lon, _ = mesh.projection.to_lonlat(*mesh.centres_km.T)
    assert lon.min() == approx(10.2, abs=0.03)
    assert ((habitat > 0) & (habitat < 1)).any()
    for row in range(2, mesh.shape[0] - 2):
        assert habitat[mesh.row == row].sum() * 5 == approx((200 - 20) / 300 * 111.32, rel=0.01)


def test_a_port_by_lonlat_lands_where_it_is_given(sloping_shelf):
    port = {"lonlat": [11.3, 0.2], "boat": "skiff", "max_boats": 2}
    checked = check(on_bathymetry(sloping_shelf, ports={"rig": port}))
    mesh = checked.layout.mesh
    assert mesh.projection.to_lonlat(*mesh.centres_km[checked.layout.harbours["rig"].cell]) == approx(
        (11.3, 0.2), abs=0.03
    )
    assert not checked.notes


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"ports": {"p": {"lonlat": [0.2, 11.3], "boat": "skiff", "max_boats": 2}}}, "ports.p.lonlat: .*swapped"),
        ({"ports": {"p": {"lonlat": [13, 0], "boat": "skiff", "max_boats": 2}}}, "ports.p.lonlat: .*off the map"),
        ({"species__grouper__depth_m": [3000, 4000]}, "depth_m: no sea on the map has these depths"),
        ({"sea__cell_km": 0.01}, "sea.cell_km: .*past the limit"),
        ({"sea__cell_km": 900}, "sea.cell_km: .*smaller"),
    ],
)
def test_bad_settings_on_a_real_map_are_refused(sloping_shelf, values, complaint):
    with pytest.raises(InputError, match=complaint):
        check(on_bathymetry(sloping_shelf, **values))


def test_depths_given_as_positive_are_named(tmp_path):
    file = write_bathymetry(tmp_path / "sea.csv", [0, 1], [0, 1], lambda lon, lat: lon * 0 + 50)
    with pytest.raises(InputError, match=r"sea\.bathymetry: .*no sea.*sea.depths = .positive"):
        check(on_bathymetry(file))


def test_blanks_that_may_be_accidents_are_noted(tmp_path):
    (tmp_path / "habitat.csv").write_text("1,0.5,\n1,1,\n")
    assert "read as land" in check(fleet(str(tmp_path / "habitat.csv"))).notes[0]
    grid = np.linspace(0, 1, 5)
    file = write_bathymetry(tmp_path / "sea.csv", grid, grid, lambda lon, lat: np.where(lon + lat, -50, nan))
    assert "1 of the 25 points" in check(on_bathymetry(file)).notes[0]
