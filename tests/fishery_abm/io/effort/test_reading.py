import numpy as np
import pandas as pd
import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.io.effort import rows
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.io.tables.format import TableFormat

TRIPS = (
    "boat,gear,date,lon,lat,hours / 1,OTB,2019-12-31,3.51,54.52,1 / 2,TBB,2020-01-15,3.73,54.11,2"
    " / 1.0,otb,2020-06-30,3.92,54.37,4 / 3,GN,2021-02-01,3.27,54.83,8"
)
CELLS = "boat,year,lon,lat,hours / 1,2020,3.25,54.25,1 / 2,2020,3.75,54.25,3 / 3,2020,4.25,54.75,5"


def noted(effort, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in effort.notes)


@pytest.mark.parametrize(
    ("headings", "taken", "unit", "hours"),
    [
        ("hours,Fishing hours", 3, "fishing hours", 1),
        ("days,sets", 3, "sets", None),
        ("days_at_sea,kw_fishing_hours", 2, "days at sea", 24),
        ("value,Effort (days)", 3, "fishing days", 24),
        ("effort,value", 2, "units of effort", None),
    ],
)
def test_the_best_measure_is_taken_and_named(read, headings, taken, unit, hours):
    effort = read(f"lon,lat,{headings} / 1.5,2.5,2,3")
    assert (effort.amount[0], effort.unit, effort.hours_per_unit) == (taken, unit, hours)
    assert noted(effort, unit, headings.split(",")[taken - 2])


@pytest.mark.parametrize(
    ("named", "amount", "hours"), [("a", 2, None), ("a+b (days)", 5, 24), ("gt_hours", 7, None), ("rows", 1, None)]
)
def test_a_measure_can_be_named_summed_and_given_a_unit(read, named, amount, hours):
    effort = read("lon,lat,a,b,gt_hours / 1.5,2.5,2,3,7", columns={"effort": named})
    assert (effort.amount[0], effort.hours_per_unit) == (amount, hours)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lon,lat,a,b / 1.5,2.5,2,3", {}, "--column effort=a or --column effort=b"),
        ("lon,lat,trawl_hours,fishing_hours / 1.5,2.5,2,3", {}, "could each be the effort"),
        ("lon,lat,effort,effort_unit / 1.5,2.5,2,HOOKS / 1.5,2.5,2,DAYS", {}, "cannot be added up"),
        ("lon,lat,sets,days / 1.5,2.5,2,3", {"columns": {"effort": "sets+days"}}, "different units"),
        ("lon,lat,hours / 1.5,2.5,0", {}, "no row that is kept has any effort"),
        ("lon,lat,hours", {}, "no rows"),
        (TRIPS, {"columns": {"effort": "hourz"}}, 'Did you mean "hours"'),
        (TRIPS, {"columns": {"efort": "hours"}}, 'Did you mean "effort"'),
        (TRIPS, {"columns": {"boats.port": "gear"}}, "none is given"),
        (TRIPS, {"columns": {"catch": "hours"}}, "unit of .* is not known"),
        (TRIPS, {"where": {"gears": "OTB"}}, 'no file has a column headed "gears"'),
        (TRIPS, {"where": {"gear": "OTM"}}, 'no row has "OTM".*"TBB"'),
        (TRIPS, {"where": {"gear": "1..2"}}, "is not a number"),
        ("date,lon,lat,hours / 01/02/2020,1.5,2.5,1", {}, "--dates"),
        ("date,lon,lat,hours / 2020-02-30,1.5,2.5,1", {}, "line 2"),
    ],
)
def test_what_is_in_doubt_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_what_is_withheld_is_unknown_and_not_zero(read):
    effort = read("lon,lat,hours,withheld / 1.5,2.5,,0 / 2.5,2.5,0,1 / 3.5,2.5,*,0 / 4.5,2.5,0,0 / 5.5,2.5,2,0")
    assert effort.withheld.tolist() == [True, True, True, False, False]
    assert noted(effort, "unknown rather than zero", "3 of 5 rows")


@pytest.mark.parametrize(
    ("where", "hours"),
    [
        ({"gear": "OTB"}, 5),
        ({"Gear": ["!OTB", "!GN"]}, 2),
        ({"gear": "!DRB"}, 15),
        ({"boat": [1, 2], "gear": "!TBB"}, 5),
        ({"year": "2020.."}, 14),
        ({"date": "2020-01..2020-06"}, 6),
        ({"lon": "..3.6"}, 9),
    ],
)
def test_rows_are_kept_or_dropped(read, where, hours):
    effort = read(TRIPS, where=where)
    assert effort.amount.sum() == hours
    assert noted(effort, "Nothing is dropped" if hours == 15 else "Left out by")


def test_a_selection_keeps_each_row_together(read):
    effort = read(TRIPS)
    own = effort.select(effort.boat.named("1"))
    assert (own.amount.tolist(), own.lines.tolist(), own.boat.text().tolist()) == ([1, 4], [2, 4], ["1", "1"])
    assert str(own.time[1]) == "2020-06-30"


def test_effort_that_is_repeated_for_each_species_counts_once(read):
    effort = read("species,lon,lat,hours,catch_t / cod,1.5,2.5,4,1 / hake,1.5,2.5,4,2 / cod,1.5,2.5,4,3")
    assert (effort.amount.sum(), effort.catch_kg.sum()) == (8, 6000)


def test_a_table_of_boats_adds_ports_groups_and_trips(read, write):
    boats = write("vessel,main_port,group,median_trip_days / 02,Vis,far,2 / 1,Hvar,near,0.5", "boats.csv")
    ports = write("name,lon,lat / HVAR,16.4,43.2", "ports.csv")
    effort = read(CELLS, boats=boats, ports=ports)
    assert effort.port.text().tolist() == ["Hvar", "Vis", ""]
    np.testing.assert_equal(effort.trip_hours, [12, 48, np.nan])
    assert effort.port_lonlat == {"Hvar": (16.4, 43.2)}
    assert noted(effort, "not in boats.csv", "55.6%")
    assert noted(effort, 'no place for "Vis"')
    assert read(CELLS, boats=boats, where={"group": "far"}).amount.tolist() == [3]
    with pytest.raises(InputError, match="none of the boats"):
        read(CELLS, boats=write("boat,port / 9,Vis", "others.csv"))


@pytest.mark.parametrize(
    ("headings", "kg"),
    [("cod_t,hake (lb)", 2001.36), ("cod_kg,total_kg", 3), ("landings_t,hold_kg", 2000), ("cod_kg,price_per_kg", 2)],
)
def test_catch_is_read_in_its_stated_unit(read, headings, kg):
    assert read(f"lon,lat,hours,{headings} / 1.5,2.5,1,2,3").catch_kg[0] == pytest.approx(kg, abs=0.01)


def test_catch_in_no_stated_unit_is_not_guessed(read):
    text = "lon,lat,hours,catch / 1.5,2.5,1,2"
    assert read(text).catch_kg is None
    assert noted(read(text), '--column "catch=catch (kg)"')
    assert read(text, columns={"catch": "catch (t)"}).catch_kg[0] == 2000


def test_catches_by_larger_cells_are_shared_by_effort(read, write):
    effort = read(CELLS, catch=write("rect,year,landings_t / 37F3,2020,8 / 37F3,2019,2", "catch.csv"))
    np.testing.assert_equal(effort.catch_kg, [2000, 6000, np.nan])
    assert noted(effort, "no effort in its cell and year", "20.0%")


def test_catches_by_trip_and_by_year(read, write):
    trips = "boat,trip,lon,lat,hours / a,1,3.1,54.2,1 / a,1,3.3,54.1,3 / b,1,3.2,54.4,5"
    by_trip = write("boat,trip,catch_kg / b,1,7 / a,1,40", "trips.csv")
    assert read(trips, catch=by_trip).catch_kg.tolist() == [10, 30, 7]
    years = write("species,year,catch_t / cod,2019,1 / hake,2019,2 / cod,2020,4 / cod,2021,", "years.csv")
    assert read(trips, catch=years).yearly_catch_kg == {2019: 3000, 2020: 4000}
    assert read(trips, catch=years, where={"species": "cod"}).yearly_catch_kg == {2019: 1000, 2020: 4000}
    with pytest.raises(InputError, match="known unit"):
        read(trips, catch=write("year,catch / 2019,1", "bare.csv"))


def test_a_workbook_and_a_european_file_read_alike(tmp_path, write):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"about": ["made up"]}).to_excel(book, sheet_name="notes", index=False)
        pd.read_csv(write(TRIPS)).to_excel(book, sheet_name="trips", index=False)
    european = write(TRIPS.replace(",", ";").replace(".", ",").replace("hours", "Stunden"))
    for effort in (
        read_effort(tmp_path / "book.xlsx"),
        read_effort(european, saved_as=TableFormat({"effort": "Stunden (h)"})),
    ):
        assert (effort.lon[1], effort.amount.sum(), effort.hours_per_unit) == (3.73, 15, 1)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(rows, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="past the limit of 3"):
        read(TRIPS)
    assert len(read(TRIPS, where={"gear": "OTB"})) == 2


def test_a_trip_lasts_from_leaving_to_landing_if_those_are_dates(read):
    effort = read("left,landed,lon,lat / 14/03/2020 6:00 PM,15/03/2020 6:30 AM,3.51,54.52")
    assert (effort.amount[0], effort.unit, str(effort.time[0])) == (12.5, "hours at sea", "2020-03-14T18:00:00")
    assert noted(read("left,landed,lon,lat,hours / 43904.75,43905.27,3.51,54.52,1"), "hold no dates")


def test_x_and_y_are_places_only_for_want_of_better_and_with_a_note(read):
    assert noted(read("x,y,hours / 3.5,54.5,1"), "x and y are read as degrees")
    assert read("X,DDLON,DDLAT,hours / 1,3.5,54.5,1").lon[0] == 3.5
