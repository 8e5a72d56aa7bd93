import numpy as np
import pytest
from pytest import approx

from experiments.survey import read_tows
from fishery_abm.core.errors import InputError
from fishery_abm.io.tables.places import PLACE
from fishery_abm.io.tables.table import TableFormat, read_table
from tests.conftest import CASES

ASKED = TableFormat(angles="degrees-minutes")


def read(tmp_path, text, saved_as):
    (file := tmp_path / "t.csv").write_text(text, encoding="utf-8")
    return read_table(file, PLACE, saved_as)


def test_packed_degrees_and_minutes_are_named_and_converted_on_request():
    with pytest.raises(InputError, match=r"degrees and minutes.*--angles degrees-minutes"):
        read_tows(CASES / "degrees_minutes.csv", {"cod": "cod"})
    tows = read_tows(CASES / "degrees_minutes.csv", {"cod": "cod"}, saved_as=ASKED)
    assert tows.table.numbers["lat"] == approx([55 + 30.5 / 60, 55 + 41 / 60])
    assert tows.table.numbers["lon"] == approx([3 + 45.2 / 60, 3 + 52.8 / 60])
    assert any("55.5083 degrees" in note for note in tows.notes)


@pytest.mark.parametrize(
    "text",
    [
        "lat;lon\n42°22.5'N;0°30'W",
        "lat;lon\n42° 22,5' N;000° 30,0' W",
        "lat;lon\n42°22\u203230\u2033N;0º30\u203200\u2033W",
        "lat;lon\n42 22 30;-0 30",
        "lat;lon\n42:22:30;-0:30:00",
        "lat;lon\nN42 22.5;W0 30",
        "lat;lon\n42-22.5N;0-30W",
        "lat;lon\n42.375N;0.5W",
        "lat;lon\n4222.5N;00030.0W",
        "lat;lon\n4222.5;-30",
        "lat (ddmm);lon (dddmm)\n4222.5;-0030",
        "lat_deg;lat_min;lon_deg;lon_min\n42;22.5;-0;30",
        "LatMin;LatDeg;LatSec;LonDeg;LonMin;E/W\n22;42;30;0;30;W",
        "lat;lon;lon_hem\n42.375;0.5;W",
    ],
)
def test_each_way_of_writing_a_position(tmp_path, text):
    with pytest.raises(InputError, match=r"degrees and minutes.*--angles"):
        read(tmp_path, text, TableFormat())
    table = read(tmp_path, text, ASKED)
    assert (table.numbers["lat"][0], table.numbers["lon"][0]) == approx((42.375, -0.5)) and table.notes


@pytest.mark.parametrize(
    ("angles", "row"), [("degrees-minutes-seconds", "422230,-3000"), ("degrees.minutes", "42.225,-0.3")]
)
def test_other_packings(tmp_path, angles, row):
    table = read(tmp_path, f"lat,lon\n{row}", TableFormat(angles=angles))
    assert (table.numbers["lat"][0], table.numbers["lon"][0]) == approx((42.375, -0.5))


def test_decimal_degrees_are_left_alone(tmp_path):
    table = read(tmp_path, "lat,lon,lat_min,lat_max\n42,-70.75,41,43\nNA,3,1,2", ASKED)
    assert list(table.numbers["lon"]) == [-70.75, 3] and table.numbers["lat"][0] == 42 and not table.notes


@pytest.mark.parametrize("row", ["5575.0,0345", "42 75 N,3 10 E", "3 10 E,42 10 N", "-42 10 N,3 10 E"])
def test_an_impossible_position_is_refused(tmp_path, row):
    with pytest.raises(InputError, match=r"line 2 .* Correct it"):
        read(tmp_path, f"lat,lon\n{row}", ASKED)


def test_minutes_behind_a_decimal_point_are_noticed(tmp_path):
    places = np.random.default_rng(1).uniform([54, 2], [57, 6], (80, 2))
    for values, is_noted in ((places, False), (places // 1 + places % 1 * 0.599, True)):
        table = read(tmp_path, "lat,lon\n" + "\n".join(f"{a:.3f},{b:.3f}" for a, b in values), TableFormat())
        assert any("degrees.minutes" in note for note in table.notes) == is_noted
