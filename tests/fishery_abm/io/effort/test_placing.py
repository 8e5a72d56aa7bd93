import numpy as np
import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.geography.boxes import overlap
from fishery_abm.io.effort.placing import on_map
from tests.fishery_abm.io.effort.test_reading import noted
from tests.geography import island_grid, layout_of, write_xyz

AT_SEA = " / ".join(f"{lon},{lat},10" for lon in (179.25, 180.25, 180.75) for lat in (10.25, 10.75, 11.05))


@pytest.fixture(scope="module")
def mesh(tmp_path_factory):
    """From 179 E over the date line, with an island 0.3 degrees in radius at 179.5 E, 11.5 N."""
    return layout_of(write_xyz(tmp_path_factory.mktemp("sea") / "sea.xyz", *island_grid(179, 10))).mesh


@pytest.fixture
def place(read, mesh):
    return lambda rows, size=0: on_map(read(f"lon,lat,hours / {rows}", cell_degrees=size), mesh)


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("179.5,11.5,10", "on land"),
        ("170,10.5,10", "off the map:"),
        ("-0.5,-10.5,10", "off the map:"),
        ("10.5,179.5,10", "swapped"),
        ("180.5,10.5,-10", "negative"),
        (",10.5,10", "no place"),
        ("500000,1200000,10", "not in degrees"),
    ],
)
def test_a_row_at_fault_is_counted_and_named(place, row, fault):
    effort = place(f"{AT_SEA} / {row}")
    assert effort.amount.sum() == 90
    assert set(effort.lon) == {179.25, -179.75, -179.25}
    assert noted(effort, fault, "1 row with 10.0% of the effort (line 11 of effort.csv)")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"{AT_SEA} / 179.5,11.5,40", "too much is on land: 1 row with 30.8%"),
        ("10.5,179.5,1 / 10.6,179.6,1", "swapped"),
        ("179.5,10.5,-999 / 179.6,10.5,1", "negative effort.*--missing"),
        ("179.5,-10.5,1", "A sign looks lost"),
        ("20,30,1", "spans longitude 179 to 181"),
    ],
)
def test_much_at_fault_is_refused(place, rows, message):
    with pytest.raises(InputError, match=message):
        place(rows)


def test_swapped_places_that_could_be_real_ones_are_told_by_the_map(read, tmp_path):
    mesh = layout_of(write_xyz(tmp_path / "sea.xyz", *island_grid(15, 42))).mesh
    effort = on_map(read("lon,lat,hours / 16.51,42.52,9 / 42.53,16.54,1"), mesh)
    assert noted(effort, "swapped", "line 3")
    with pytest.raises(InputError, match="look swapped: 1 row with 90"):
        on_map(read("lat,lon,hours / 16.51,42.52,9 / 42.53,16.54,1"), mesh)


def test_a_cell_that_touches_the_sea_stays_where_it_is(place):
    effort = place("179.5,11.5,1 / 178.75,10.5,1", size=0.6)
    assert (effort.lon.tolist(), effort.lat.tolist()) == ([179.5, 178.75], [11.5, 10.5])


@pytest.mark.parametrize("size", [0, 0.01])
def test_what_is_just_ashore_goes_to_sea(place, mesh, size):
    lon = np.arange(179.505, 179.9, 0.01).round(3)
    ashore = lon[overlap(mesh, lon, 11.505, size, size).sum(axis=1) == 0][-1]
    effort = place(f"{ashore},11.505,1", size)
    assert overlap(mesh, effort.lon, effort.lat, size, size).sum() == pytest.approx(1)
    assert np.hypot(effort.lon - ashore, effort.lat - 11.505) < 0.06
    assert noted(effort, "just ashore", "line 2")
    assert (effort.lon[0] * 100 % 1 == pytest.approx(0.5)) == bool(size)
