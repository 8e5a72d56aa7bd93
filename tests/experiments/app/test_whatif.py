"""What the app does to a run, without a browser: every edit must be repeatable from the saved scenario."""

import contextlib
import gc
import tomllib
import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import FleetView, InputError, list_scenarios, load_scenario, run, scenario_from_data
from experiments.app.charts import charts
from experiments.app.controls import controls_of
from experiments.app.edits import offers
from experiments.app.frames import describe_cell, layer_values
from experiments.app.uploads import from_text, to_text
from experiments.app.whatif import WhatIf
from tests.builders import GROUPER, changed, fixed_fleet, fleet, reserve

ALL = slice(None)
place = st.tuples(st.integers(0, 4), st.integers(0, 6))
setting = st.sampled_from(
    [
        ("species.grouper.price_per_kg", 9),
        ("species.grouper.price_per_kg", -1),
        ("species.grouper.capacity", 8000),
        ("species.grouper.dispersal_per_day", 0.3),
        ("boats.skiff.daily_cost", 20),
        ("boats.skiff.daily_cost", 900),
        ("ports.harbour.max_boats", 12),
        ("ports.harbour.max_boats", 1),
        ("ports.harbour.min_boats", 5),
        ("ports.harbour.initial_boats", 4),
        ("ports.new_port_1.max_boats", 3),
        ("rules.anglers.rate_per_year", 2),
        ("rules.landing_tax_1.share_of_price", 0.6),
        ("rules.total_catch_1.fish_per_year", 900),
        ("days", 150),
        ("days", 40),
        ("seed", 5),
    ]
)
action = st.one_of(
    st.tuples(st.just("advance"), st.integers(1, 25)),
    st.tuples(st.sampled_from(["paint", "erase"]), st.lists(place, min_size=1, max_size=8)),
    place.map(lambda at: ("add_port", *at)),
    st.tuples(st.just("move_port"), st.sampled_from(["harbour", "new_port_1"]), st.integers(0, 4), st.integers(0, 6)),
    st.tuples(st.just("add_rule"), st.sampled_from(list(offers())), st.sampled_from([{}, {"species": "snapper"}])),
    setting.map(lambda pair: ("set_value", *pair)),
    st.sampled_from([("undo",), ("reset",), ("end_rule", "park"), ("end_rule", "tradable_quotas_1")]),
)


def busy_sea():
    rules = {
        "park": reserve([0, 1], [0, 2], [1, 2]),
        "spawning": reserve([3, 3], [3, 4], season=[0.05, 0.15]),
        "later": reserve([2, 4], [2, 5], start_year=0.1, end_year=0.2),
        "anglers": {"kind": "harvest-rate", "random_rate": {"kind": "uniform", "between": [0, 1]}},
    }
    return fleet(days=100, rules=rules, species__snapper=GROUPER, ports__harbour__entry_days=4)


def from_saved_file(scenario):
    return run(scenario_from_data(tomllib.loads(scenario.to_toml())))


@given(st.lists(st.tuples(st.integers(0, 12), action), min_size=3, max_size=12))
def test_any_edits_are_repeated_exactly_by_the_saved_scenario(steps):
    whatif = WhatIf(busy_sea())
    for days, (name, *arguments) in steps:
        whatif.advance(days)
        with contextlib.suppress(InputError):
            getattr(whatif, name)(*arguments)
    whatif.advance(1000)
    pd.testing.assert_frame_equal(whatif.run.series(), from_saved_file(whatif.scenario).series, check_exact=True)
    unchanged = busy_sea().with_values({"days": whatif.scenario.days, "seed": whatif.scenario.seed})
    pd.testing.assert_frame_equal(whatif.twin.series(), run(unchanged).series, check_exact=True)


@given(st.integers(0, 80), st.lists(place, min_size=1, max_size=10), st.sampled_from(["paint", "erase"]))
def test_a_stroke_changes_its_own_cells_from_the_next_day_and_nothing_else(day, places, tool):
    whatif = WhatIf(busy_sea())
    before, mesh = whatif.seascape.regulations, whatif.seascape.mesh
    whatif.advance(day)
    getattr(whatif, tool)(places)
    touched = np.isin(np.arange(mesh.size), [mesh.cell_at[at] for at in places])
    for each in range(1, 101):
        noon = (each - 0.5) / 365
        expected = np.where(touched & (each > day), tool == "paint", before.closed(noon)[0])
        np.testing.assert_array_equal(whatif.seascape.regulations.closed(noon)[0], expected)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("boats.skiff.daily_cost", -1),
        ("ports.harbour.min_boats", 99),
        ("sea.cell_km", 0),
        ("days", 10**9),
        ("seed", 0.5),
    ],
)
def test_a_refused_value_leaves_the_run_as_it_was(key, value):
    whatif = WhatIf(fleet())
    whatif.advance(20)
    with pytest.raises(InputError):
        whatif.set_value(key, value)
    assert (whatif.day, whatif.is_changed, len(whatif.history)) == (20, False, 0)
    whatif.advance(100)
    assert whatif.run.series().equals(run(fleet()).series)


@pytest.mark.parametrize("offer", offers())
def test_each_offered_rule_acts_from_its_day_and_is_repeated(offer):
    scenario = changed("mixed-fishery", days=500, rules={"park": {"kind": "reserve", "zone": "inshore"}})
    whatif = WhatIf(scenario.with_values({"ports.south_quay.initial_boats": 3, "ports.south_quay.entry_days": 10}))
    whatif.advance(5)
    whatif.add_rule(offer, {})
    whatif.advance(300)
    [name] = set(whatif.scenario.rules) - {"park"}
    whatif.end_rule(name)
    whatif.advance(300)
    series = whatif.run.series()
    assert series.equals(from_saved_file(whatif.scenario).series)
    assert series[:12].equals(whatif.twin.series()[:12])
    assert not series.equals(whatif.twin.series())


def test_a_map_cannot_be_swapped_under_the_changes():
    whatif = WhatIf(fleet(sea__coast={"rows": 20, "cols": 20}))
    whatif.paint([(10, 18)])
    with pytest.raises(InputError, match="another map"):
        whatif.set_value("sea.coast.rows", 30)


@pytest.mark.parametrize("rules", [{}, {"quota": {"kind": "quota", "fish_per_year": 100}}])
def test_a_reset_frees_the_old_maps_at_once(rules):
    whatif = WhatIf(fleet(rules=rules))
    whatif.advance(5)
    whatif.reset()  # compiling keeps hold of the first model
    old = weakref.ref(whatif.run.model.sea)
    gc.disable()
    try:
        whatif.reset()
        assert old() is None
    finally:
        gc.enable()


def test_editing_the_text_keeps_the_twin_on_a_map_with_land():
    whatif = WhatIf(fleet())
    text = to_text(whatif.scenario).replace("daily_cost = 100.0", "daily_cost = 7.0")
    whatif.replace(from_text(text, whatif.scenario), "edited the text")
    assert [each.boats["skiff"].daily_cost for each in (whatif.scenario, whatif.baseline)] == [7, 100]


def test_undo_goes_back_to_the_day_of_the_edit():
    whatif = WhatIf(fleet())
    whatif.advance(20)
    whatif.add_port(3, 4)
    whatif.advance(20)
    whatif.undo()
    assert (whatif.day, whatif.is_changed, list(whatif.scenario.ports)) == (20, False, ["harbour"])


def test_an_edit_after_the_end_is_refused_and_a_longer_run_carries_on():
    whatif = WhatIf(fleet())
    whatif.advance(100)
    with pytest.raises(InputError, match="has ended"):
        whatif.paint([(0, 0)])
    whatif.set_value("days", 90)
    whatif.paint([(0, 0)])
    assert whatif.day == 60


def test_a_behaviour_keeps_its_memory_and_its_luck_through_an_edit():
    def wander(boat):
        boat.trips = getattr(boat, "trips", 0) + 1
        return boat.rng.choice(boat.open_cells[: boat.trips])

    behaviours = {"wander": wander}
    whatif = WhatIf(fleet(boats__skiff__behaviour="wander"), behaviours)
    whatif.advance(9)
    whatif.add_port(3, 4)
    whatif.advance(100)
    assert whatif.run.series().equals(run(whatif.scenario, behaviours=behaviours).series)


def test_a_behaviour_that_fails_stops_the_run_until_a_reset():
    whatif = WhatIf(fleet(boats__skiff__behaviour="bad"), {"bad": lambda boat: 1 // (boat.model.day - 3) * 0})
    for said in ("failed on day 3", "Reset to run again"):
        with pytest.raises(InputError, match=said):
            whatif.advance(5)
    whatif.reset()
    whatif.advance(2)
    assert whatif.day == 2


def test_the_figures_on_the_page_are_those_of_two_separate_runs():
    scenario = fleet(days=500, **fixed_fleet(4))
    whatif = WhatIf(scenario)
    whatif.advance(100)
    whatif.set_value("boats.skiff.efficiency", 0.001)
    whatif.advance(400)
    mine, twin = run(whatif.scenario), run(scenario)
    headings, packed = charts([whatif.run, whatif.twin], whatif.day, ALL)
    for heading, key in ((0, "final_stock"), (1, "total_catch")):
        gap = mine.summary[key] - twin.summary[key]
        assert headings[heading]["difference"] == f"Difference: {gap:+,.0f} ({gap / twin.summary[key]:+.1%})"
    # After the stock's three rows come the catch's: its days, then means over four days each.
    catch = np.frombuffer(packed, np.float32)[3 * headings[0]["points"] :][: 3 * headings[1]["points"]].reshape(3, -1)
    np.testing.assert_allclose(catch[1], mine.series["catch"].to_numpy()[1:].reshape(-1, 4).mean(axis=1), rtol=1e-6)
    recent = mine.data.isel(time=slice(-whatif.run.recent_days // 5, None))  # a map every 5 days
    for layer, variable in (("effort", "effort"), ("profit", "cell_profit"), ("catch", "cell_catch")):
        np.testing.assert_allclose(layer_values(whatif.run, layer, ALL), recent[variable].sum("time").squeeze())


def test_a_cell_is_described_with_its_boats():
    whatif = WhatIf(fleet([[1.0]], **fixed_fleet(2)))
    whatif.advance(1)
    lines = describe_cell(whatif.run, whatif.tomorrow, ALL, 0, 0)
    assert "Port harbour: 2 of 2 boats" in lines
    assert lines[-1] == "skiff 2 from harbour: caught 60, made $500 today"


@pytest.mark.parametrize("name", list_scenarios())
def test_every_control_of_a_bundled_scenario_has_help_and_sets_its_own_key(name):
    scenario = load_scenario(name)
    controls = controls_of(scenario)
    assert controls[0].is_main
    assert not controls[-1].is_main
    for control in controls:
        assert control.help
        assert scenario.with_values(control.values(control.value)) == scenario
        if slider := control.slider(control.value):
            assert slider[0] <= control.value <= slider[1]


def test_controls_take_units_and_limits_from_the_models():
    controls = {control.key: control for control in controls_of(load_scenario("reef"))}
    assert controls["boats.skiff.speed_kmh"].unit == "km/h"
    assert controls["boats.skiff.daily_cost"].unit == "$ a day"
    assert controls["boats.skiff.hours_per_day"].limits == (0.001, 24)
    assert controls["ports.north_cove.min_boats"].is_whole
    assert controls["ports.north_cove.min_boats"].limits[0] == 1


def test_one_control_moves_the_line_between_two_zones():
    [line] = [control for control in controls_of(load_scenario("eez")) if control.group == "Zones"]
    zones = load_scenario("eez").with_values(line.values(300)).zones
    assert (zones["eez"].offshore_km, zones["high_seas"].offshore_km) == ((0, 300), (300, 600))


def test_the_view_refuses_what_it_cannot_show():
    with pytest.raises(InputError, match="only a fleet"):
        FleetView("eez")
    with pytest.raises(InputError, match="live map's limit"):
        FleetView(fleet(sea__coast={"rows": 720, "cols": 720}))
