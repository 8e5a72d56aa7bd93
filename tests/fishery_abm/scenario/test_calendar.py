"""Dates as calendar years, and rules that are in force already."""

import pickle
import tomllib
from copy import deepcopy

import pytest
from pytest import approx

from experiments import Change, FleetScenario, HarvestRate, InputError, Pulse, Reserve, TotalCatch, load_scenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import seascape_notes
from tests.builders import fleet


def dated(**values):
    return fleet(**{"first_year": 2026, "years": 6} | values)


def notes(scenario):
    return " ".join(seascape_notes(Seascape.build(scenario)))


def window(scenario, name="park"):
    return scenario.rules[name].start_year, scenario.rules[name].end_year


@pytest.mark.parametrize(("start", "end"), [(2028.1, 2030), (2.1, 2030), (2028.1, 4), (2.1, 4)])
def test_engines_read_years_from_the_start(start, end):
    scenario = dated(rules__park=Reserve(start_year=start, end_year=end), ports__harbour__start_year=start)
    assert window(scenario) == (2.1, 4)
    seascape = Seascape.build(scenario)
    assert seascape.change_years(6) == [2.1, 4]
    assert [seascape.regulations.closed(year).all() for year in (2, 3, 4)] == [False, True, False]
    assert [seascape.conditions(year).open_ports[0] for year in (2, 3)] == [False, True]


def test_dates_are_stored_as_written_and_stay_when_the_first_year_moves():
    raid = Pulse(start_year=1, end_year=2031, rate_per_year=1)
    scenario = dated(rules__park=Reserve(start_year=2030), rules__raid=raid, ports__harbour__start_year=2029)
    stored = tomllib.loads(scenario.to_toml())
    assert (stored["rules"]["park"]["start_year"], stored["ports"]["harbour"]["start_year"]) == (2030, 2029)
    for copy in FleetScenario.from_data(stored), pickle.loads(pickle.dumps(scenario)), deepcopy(scenario):
        moved = copy.with_values({"first_year": 2035, "rules.raid": None}).with_values({"first_year": 2028})
        assert (window(moved), moved.ports["harbour"].start_year) == ((2, None), 1)
        assert window(copy.with_values({"first_year": 2028}), "raid") == (1, 3)
    assert window(dated(first_year=2020).with_rule(scenario.rules["park"], "park")) == (10, None)


def test_dates_outlast_changes_during_the_run():
    change = Change(key="ports.harbour.max_boats", value=3, start_year=2027)
    limit = TotalCatch(tonnes_per_year=1, start_year=2028)
    scenario = dated(rules__cap=change, rules__limit=limit, ports__harbour__start_year=2029)
    assert scenario.after_changes(["cap"]).ports["harbour"].start_year == 3
    decided = scenario.rules["limit"].with_keys({"tonnes_per_year": 2})
    assert (decided.start_year, decided.model_dump()["start_year"]) == (2, 2028)


@pytest.mark.parametrize(("start", "acts_from"), [(2000, 2.5), (2027, 2.5), (2030, 4), (0, 2.5)])
def test_a_rule_added_to_a_run_never_acts_in_its_past(start, acts_from):
    assert window(dated().with_rule_from(2.5, Reserve(start_year=start, end_year=2031), "park")) == (acts_from, 5)


def test_what_began_before_the_run_keeps_its_phase_and_its_order():
    def cost(value, year):
        return Change(key="boats.skiff.daily_cost", value=value, start_year=year)

    turns = Reserve(start_year=2022, cycle_years=(2, 1))
    scenario = dated(rules={"park": turns, "new": cost(7, 2020), "old": cost(5, 2010)}, ports__harbour__start_year=1990)
    seascape = Seascape.build(scenario)
    assert [seascape.regulations.closed(year + 0.5).all() for year in range(5)] == [True, False, True, True, False]
    assert seascape.change_years(6) == [1, 2, 4, 5]
    assert seascape.conditions(0).scenario.boats["skiff"].daily_cost == 7 and seascape.conditions(0).open_ports.all()
    assert '"park" is dated 2022, but acts only from the start of the run, in 2026.' in notes(scenario)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"start_year": 2000, "end_year": 2026}, "end_year: the rule has lapsed"),
        ({"start_year": 2030, "end_year": 3}, r"end_year: 3 is not after start_year \(2030\)"),
        ({"start_year": 5, "end_year": 2028}, r"end_year: 2028 is not after start_year \(5\)"),
        ({"start_year": 2027, "existing": True}, "existing: this rule starts only in 2027"),
        ({"start_year": 1, "existing": True}, "existing: this rule starts only in 2027"),
        ({"cycle_years": [1, 1], "existing": True}, "existing: .*cycle_years"),
    ],
)
def test_impossible_dates_are_refused(keys, complaint):
    with pytest.raises(InputError, match=f"rules.park.{complaint}"):
        dated(rules__park={"kind": "reserve", **keys})


def test_a_calendar_year_needs_a_first_year_only_in_real_units():
    plain = fleet(rules__park=Reserve(start_year=2030))
    assert window(plain) == (2030, None) and "start_year counts from the run's start" in notes(plain)
    with pytest.raises(InputError, match=r"rules.park.start_year: 2030 is a calendar year. Add first_year"):
        plain.with_values({"currency": "EUR"})
    assert "starts in 2030, after the run ends" in notes(plain.with_values({"first_year": 2026}))


def test_existing_needs_a_past():
    old = Reserve(start_year=1994, existing=True)
    assert "changes nothing without `today`" in notes(dated(rules__park=old))
    assert "Rule" not in notes(dated(rules__park=old, spin_up_years=5))
    assert "set existing = true" in notes(dated(rules__park=Reserve(start_year=1994), spin_up_years=5))
    with pytest.raises(InputError, match="added to a run is new"):
        dated().with_rule_from(0, old, None)
    with pytest.raises(InputError, match=r"rules.old.existing: only a fleet"):
        load_scenario("eez").with_rule(Reserve(existing=True), "old")
    with pytest.raises(InputError, match="is not after start_year"):
        load_scenario("eez").with_rule(Reserve(start_year=2030, end_year=5))


@pytest.mark.parametrize(
    ("earliest", "values", "rates"),
    [
        (2025, {}, [0.2, 0.3, 0.3, 0.3]),
        (2027, {"rules__take__start_year": 2027}, [0, 0.1, 0.2, 0.3]),
        (2001, {}, [0.3] * 4),
        (1, {}, [0.1, 0.2, 0.3, 0.3]),
        (2001, {"first_year": None}, [0.1, 0.2, 0.3, 0.3]),
    ],
)
def test_a_file_of_rates_is_set_against_the_calendar(tmp_path, earliest, values, rates):
    file = tmp_path / "rates.csv"
    file.write_text(f"year,rate\n{earliest},0.1\n{earliest + 1},0.2\n{earliest + 2},0.3\n")
    scenario = dated(rules__take=HarvestRate(rates_file=file), **values)
    regulations = Seascape.build(scenario).regulations
    assert [regulations.harvest_rate(year + 0.5).max() for year in range(4)] == approx(rates)
    assert ("end in 2003" in notes(scenario)) == (rates[0] == 0.3)
    if earliest == 2027:
        with pytest.raises(InputError, match=r"rates_file: rates.csv has no rate before 2027, .* from 2026"):
            Seascape.build(scenario.with_values({"rules.take.start_year": 0}))
