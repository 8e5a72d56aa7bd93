"""Rules of kind "change", and ports that open later."""

from math import nan

import numpy as np
import pytest

from experiments import Change, InputError, check, run
from fishery_abm import FleetModel
from tests.builders import changed, fixed_fleet, fleet


def on_day(day):
    """The start_year of something that first acts on the day after `day`."""
    return day / 365


def test_a_price_holds_for_exactly_its_dates():
    plain = fleet(**fixed_fleet(3))
    dated = Change(key="species.grouper.price_per_kg", value=8, start_year=on_day(20), end_year=on_day(40))
    series = run(plain.with_rule(dated).with_values({"boats.skiff.travel_cost_per_km": 0})).series[1:]
    price = (series["profit"] + 3 * 100) / (series["catch"] * 2.0)
    np.testing.assert_allclose(price, np.where(series["day"].between(21, 40), 8, 5))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("species.grouper.growth_per_year", 3.0),
        ("species.grouper.lifespan_years", 2.0),
        ("species.grouper.capacity", 5000),
        ("species.grouper.dispersal_per_day", 0.4),
        ("boats.skiff.efficiency", 0.001),
        ("boats.skiff.speed_kmh", 2),
        ("ports.harbour.entry_days", 5),
        ("ports.harbour.cell", (3, 4)),
    ],
)
def test_a_change_from_the_start_equals_setting_the_key(key, value):
    scenario = fleet(species__grouper__initial_population=200_000)
    by_rule = run(scenario.with_rule(Change(key=key, value=value))).series
    assert by_rule.equals(run(scenario.with_values({key: value})).series)
    assert not by_rule.equals(run(scenario).series)


def test_of_two_changes_the_later_start_holds_whatever_their_order():
    def cost(value, day):
        return {"kind": "change", "key": "boats.skiff.daily_cost", "value": value, "start_year": on_day(day)}

    idle = {"boats__skiff__efficiency": 0, "boats__skiff__travel_cost_per_km": 0, **fixed_fleet(1)}
    series = run(fleet(rules={"late": cost(7, 30), "early": cost(3, 10)}, **idle)).series
    assert series["profit"][[10, 11, 30, 31]].tolist() == [-100, -3, -3, -7]


def test_a_cap_can_rise_and_fall_and_evicts_nobody():
    rich = fleet(days=100, ports__harbour__entry_days=2, ports__harbour__max_boats=3, boats__skiff__daily_cost=0)
    rich = rich.with_values({"ports.harbour.entry_profit_per_day": 1e-6, "boats.skiff.travel_cost_per_km": 0})
    for cap, day in ((6, 30), (1, 60)):
        rich = rich.with_rule(Change(key="ports.harbour.max_boats", value=cap, start_year=on_day(day)))
    assert run(rich).series["boats"][[30, 60, 100]].tolist() == [3, 6, 6]


def test_a_port_moved_across_land_fishes_only_its_new_side():
    split = fleet([[1, 1, nan, 1, 1]], **fixed_fleet(3))
    model = FleetModel(split.with_rule(Change(key="ports.harbour.cell", value=(0, 4), start_year=on_day(30))))
    while model.running:
        model.step()
        assert {boat.cell for boat in model.boats} <= ({0, 1} if model.day <= 30 else {2, 3})
        assert np.isfinite(model.profit)


def test_a_port_opens_on_its_date_and_leaves_the_days_before_alone():
    later = {"cell": [3, 4], "boat": "skiff", "initial_boats": 3, "max_boats": 3, "start_year": on_day(25)}
    result = run(fleet(ports__later=later))
    assert result.data["port_boats"].sel(port="later").values[[0, 25, 26]].tolist() == [0, 0, 3]
    assert result.series[:26].equals(run(fleet()).series[:26])


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({"key": "sea.cell_km", "value": 2}, "rules.r.key: .* cannot change during a run"),
        ({"key": "boats.skif.daily_cost", "value": 2}, 'Did you mean "skiff"'),
        ({"key": "boats.skiff.daly_cost", "value": 2}, 'Did you mean "daily_cost"'),
        ({"key": "ports.harbour.initial_boats", "value": 2}, "fixed when a run starts"),
        ({"key": "boats.skiff.daily_cost", "value": -2, "start_year": 50}, "rules.r.value: -2 is out of"),
        ({"key": "boats.skiff.daily_cost", "value": -2, "season": [0.5, 0.6]}, "-2 is out of range"),
        ({"key": "boats.skiff.daily_cost", "value": "2"}, "Give a number"),
        ({"key": "ports.harbour.cell", "value": [40, 1]}, "rules.r.value: .* off the map"),
        ({"key": "ports.harbour.min_boats", "value": 9}, "above max_boats"),
        ({"key": "ports.harbour.max_boats", "value": 10**6}, "over 200,000 boats"),
        ({"key": "boats.skiff.daily_cost", "value": 2, "species": "grouper"}, "rules.r.species"),
    ],
)
def test_a_bad_change_is_refused_before_the_run(rule, said):
    with pytest.raises(InputError, match=said):
        check(fleet(rules={"r": {"kind": "change", **rule}}))


def test_a_continuum_model_refuses_a_change_by_name():
    with pytest.raises(InputError, match=r"rules\.r: only a fleet"):
        changed("eez", rules__r={"kind": "change", "key": "species.fish.capacity", "value": 2})
