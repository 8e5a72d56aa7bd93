import numpy as np
import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.io.effort.cells import box_of, spacing


@pytest.mark.parametrize(
    ("code", "box"),
    [
        ("1500:101:498:4", (1.875, 50.975, 0.05, 0.05)),
        ("7500:123:456", (-3.65, 52.55, 0.1, 0.1)),
        ("3414:227", (147.5, -42.5, 1, 1)),
        ("5117:3", (-172.5, -17.5, 5, 5)),
        ("37F5", (5.5, 54.25, 1, 0.5)),
        ("01e0", (-9.5, 36.25, 1, 0.5)),
        ("50A3", (-40.5, 60.75, 1, 0.5)),
        ("70J1", (31.5, 70.75, 1, 0.5)),
    ],
)
def test_a_code_gives_its_cell(code, box):
    assert box_of(code, str) == pytest.approx(box)


@pytest.mark.parametrize("code", ["", "99x9", "37I1", "50A7", "00F1", "1500:401", "2500:101"])
def test_a_code_that_names_no_cell_has_no_place(code):
    assert np.isnan(box_of(code, str)).all()


@pytest.mark.parametrize("mangled", ["3.70E+06", "3700000"])
def test_a_rectangle_that_a_spreadsheet_made_a_number_is_refused(read, mangled):
    with pytest.raises(InputError, match=r"line 3.*37E5 into a number"):
        read(f"rect,hours / 37F5,1 / {mangled},2")


@pytest.mark.parametrize(
    ("size", "decimals"), [((0.05, 0.05), 3), ((1, 0.5), 2), ((1 / 12, 1 / 12), 2), ((0.3, 0.3), 2), ((5, 5), 1)]
)
def test_the_size_of_cells_is_found_despite_gaps_rounding_and_a_stray_row(size, decimals):
    steps = np.random.default_rng(1).integers(-8, 9, (2, 60)) + 0.5
    lon, lat = (steps * np.array(size)[:, None]).round(decimals)
    assert spacing(np.append(lon, 0.4321), np.append(lat, 0.1234)) == pytest.approx(size)


def test_scattered_places_have_no_cells():
    assert spacing(*np.random.default_rng(1).uniform(10, 12, (2, 500)).round(4)) is None


def test_a_few_cells_far_apart_are_not_taken_for_large_ones():
    assert spacing(np.array([10.025, 10.525]), np.array([42.025, 42.525])) == (0.05, 0.05)


def test_large_cells_that_could_be_corners_need_the_option(read):
    rows = "lon,lat,hours / 359,-1,1 / 0,0,2 / 1,0,3"
    with pytest.raises(InputError, match="--corner centre or --corner south-west"):
        read(rows)
    assert read(rows, corner="centre").lon.tolist() == [-1, 0, 1]
    cornered = read(rows, corner="north-west")
    assert (cornered.lon[0], cornered.lat[0], cornered.cell_degrees) == (-0.5, -1.5, (1, 1))
    assert read(rows, cell_degrees=0).cell_degrees is None


@pytest.mark.parametrize(("headings", "first"), [("mid_lon,mid_lat", 10), ("lon_min,lat_min", 10.5)])
def test_a_heading_can_say_which_point_it_is(read, headings, first):
    assert read(f"{headings},hours / 10,40,1 / 11,41,2").lon[0] == first


def test_lettered_places_are_south_west_corners(read):
    effort = read("lat,lon,days / 01S,170W,1 / 00N,179E,2 / 00N,180W,3")
    assert (effort.lon.tolist(), effort.lat.tolist()) == ([-169.5, 179.5, -179.5], [-0.5, 0.5, 0.5])
    assert any("south-west corners" in note for note in effort.notes)


def test_positions_within_rectangles_are_used_but_their_corners_are_not(read):
    points = read("rect,lon,lat,hours / 37F5,5.1234,54.1111,1 / 37F5,5.8765,54.4321,2")
    assert (points.lon[0], points.cell_degrees) == (5.1234, None)
    cells = read("rect,lon,lat,hours / 37F5,5,54,1 / 37F6,6,54,2")
    assert (cells.lon[0], cells.cell_degrees) == (5.5, (1, 0.5))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("cell,hours / 1500:101,1 / 1500:101:498,1", {}, "line 3 .* another size"),
        ("rect,hours / 37F5,1", {"corner": "south-west"}, "settle where the cells are"),
        ("lon,lat,hours / 1.5,2.5,1", {"corner": "south-west"}, "--cell-degrees"),
        ("lon,lat,hours / 1.5,2.5,1", {"corner": "south"}, 'Did you mean "south-'),
        ("lon,lat,hours / 1.5,2.5,1", {"cell_degrees": -1}, "will not do"),
        ("zone,hours / a,1", {}, "does not say where the effort was"),
    ],
)
def test_cells_that_cannot_be_settled_are_refused(read, rows, options, message):
    with pytest.raises(InputError, match=message):
        read(rows, **options)


def test_trips_are_points_but_a_grid_under_them_is_noted(read):
    rows = (f"{trip},{trip % 9}.5,{54.25 + trip % 7 / 2},1" for trip in range(100))
    effort = read(" / ".join(["trip,lon,lat,hours", *rows]))
    assert effort.cell_degrees is None
    assert any("1 by 0.5 degrees apart" in note for note in effort.notes)


def test_withheld_cells_at_either_end_are_not_taken_for_units_or_notes(read):
    effort = read("rect,hours / 37F5,confidential / 37F6,2 / 37F7, / Total,2")
    assert effort.withheld.tolist() == [True, False, True]
