"""The app on a fishery in real units: its start, its controls and its figures."""

import tomllib
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import FleetView, InputError, run, scenario_from_data
from experiments.app.charts import charts, indicator_rows
from experiments.app.controls import controls_of
from experiments.app.edits import offers
from experiments.app.frames import describe_cell, frame_message, layer_values
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload, from_text, to_text
from experiments.app.whatif import WhatIf
from tests.builders import fleet, reserve

ALL = slice(None)
LANDINGS, PRICE = "species.grouper.today.landings_tonnes", "species.grouper.price_per_kg"
AGES = {
    "species__grouper__growth_per_year": None,
    "species__grouper__lifespan_years": 2,
    "species__grouper__ages": {"oldest_years": 4, "growth_k_per_year": 0.6, "maturity_years": 2},
}
EXISTING = {
    "park": reserve([0, 1], [0, 2], existing=True),
    "limit": {"kind": "total-catch", "tonnes_per_year": 90, "existing": True},
    "later": reserve([3, 3], [3, 4], start_year=2026.1, end_year=2026.3),
}


def described(**values):
    today = {
        "first_year": 2026,
        "currency": "EUR",
        "entry_and_exit": "yearly",
        "days": 150,
        "species__grouper__capacity": None,
        "species__grouper__today": {"landings_tonnes": 60, "share_of_unfished": 0.5},
        "boats__skiff": {"speed_kmh": 10, "today": {"days_at_sea": 200, "cost_share": 0.8, "travel_share": 0.1}},
        "ports__harbour__initial_boats": 6,
    }
    return fleet(**(today | values))


def watched(scenario):
    """With a list that gains an entry whenever a start is worked out."""
    solves = []
    whatif = WhatIf(scenario, solving=lambda: nullcontext(solves.append(1)))
    solves.clear()
    return whatif, solves


def assert_repeats(whatif):
    whatif.advance(1000)
    for live, scenario in ((whatif.run, whatif.scenario), (whatif.twin, whatif.baseline)):
        saved = scenario_from_data(tomllib.loads(scenario_file(scenario).content.decode()))
        pd.testing.assert_frame_equal(live.series(), run(saved).series, check_exact=True)


@pytest.mark.parametrize("day", [0, 50])
@pytest.mark.parametrize("kind", ["today", "spin-up"])
def test_policies_keep_the_start_and_are_repeated(kind, day):
    spun = fleet(first_year=2026, days=150, spin_up_years=2, rules=EXISTING)
    whatif, solves = watched(described(rules=EXISTING) if kind == "today" else spun)
    start, unedited = whatif.seascape.start, whatif.scenario
    whatif.set_value("seed", 4)
    whatif.advance(day)
    whatif.paint([(2, 4)])
    whatif.erase([(0, 1), (3, 3)])
    whatif.add_port(3, 4)
    whatif.add_rule("Landing tax", {})
    whatif.set_value("rules.limit.tonnes_per_year", 5)
    assert not solves and whatif.seascape.start is start is whatif.twin.engine.seascape.start
    assert whatif.baseline.model_dump() == unedited.with_values({"seed": 4}).model_dump()
    assert_repeats(whatif)
    mine, twin = (each.daily()["landings"].sum() for each in (whatif.run, whatif.twin))
    assert 0 < mine <= 5.001 < twin
    closed = whatif.seascape.regulations.closed_to_all
    cells = [whatif.seascape.mesh.cell_at[at] for at in ((2, 4), (0, 1), (0, 2))]
    assert closed((day + 0.5) / 365)[cells].tolist() == [True, False, True]
    assert not day or closed((day - 0.5) / 365)[cells].tolist() == [False, True, True]


def test_an_assumption_is_solved_anew_for_both_runs():
    whatif, solves = watched(described())
    whatif.paint([(2, 4)])
    before = whatif.seascape.solved
    whatif.set_value(PRICE, 10)
    whatif.set_value(LANDINGS, 120)
    assert len(solves) == 2 and whatif.seascape.start is whatif.twin.engine.seascape.start
    for key, factor in (("species.grouper.capacity_kg_per_km2", 2), ("boats.skiff.daily_cost", 4)):
        assert whatif.seascape.solved[key] == approx(factor * before[key], rel=0.05)
    assert whatif.is_changed and not whatif.baseline.rules
    whatif.advance(30)
    whatif.set_value(PRICE, 3)
    whatif.set_value("boats.skiff.daily_cost", 9)
    assert (len(solves), whatif.day, len(whatif.scenario.changes)) == (2, 30, 2)
    assert_repeats(whatif)


def test_an_assumption_in_the_text_or_an_upload_is_not_held_by_solved_keys():
    whatif = WhatIf(described())
    whatif.paint([(2, 4)])
    text = to_text(whatif.scenario).replace("landings_tonnes = 60.0", "landings_tonnes = 120.0")
    uploaded = WhatIf(Upload([("bay.toml", text.encode())]).scenario())
    assert uploaded.seascape.initial_biomass_kg == approx(2 * whatif.seascape.initial_biomass_kg, rel=0.05)
    whatif.replace(from_text(text, whatif.scenario), "edited the text")
    assert whatif.is_changed and not whatif.baseline.rules
    for each in (whatif.run, whatif.twin):
        np.testing.assert_array_equal(each.model.sea.counts, uploaded.seascape.initial_fish)


def test_the_view_says_that_it_is_solving_until_it_has_done_or_failed(monkeypatch):
    view, sent = FleetView(described()), []
    monkeypatch.setattr(view, "send", lambda content, *_: sent.append(content))
    with pytest.raises(InputError, match="cannot all be true"):
        view.whatif.set_value("rules.cap", {"kind": "bag-limit", "kg_per_day": 30, "existing": True})
    assert [bool(each["text"]) for each in sent] == [True, False]
    assert not view.scenario.rules


@pytest.mark.parametrize("offer", offers())
def test_each_rule_is_offered_in_real_units(offer):
    whatif = WhatIf(described(**AGES))
    whatif.add_rule(offer, {})
    [rule] = whatif.scenario.rules.values()
    assert not [key for key in rule.model_dump(exclude_none=True) if key.startswith("fish_")]


@pytest.mark.parametrize("values", [{}, AGES])
def test_maps_and_charts_are_those_of_the_result(values):
    whatif = WhatIf(described(output__fields_every_days=15, **values))
    whatif.advance(105)
    whatif.set_value("species.grouper.weight_kg", 2.5)
    whatif.advance(45)
    data, km2 = run(whatif.scenario).data, whatif.seascape.mesh.cell_area_km2
    recent = data.isel(time=slice(-6, None)).sum("time").squeeze()
    maps = {"fish": data["cell_biomass"][-1, 0] / 1000, "catch": recent["cell_catch_kg"] / 1000}
    for layer, by_cell in (maps | {"effort": recent["effort"], "profit": recent["cell_profit"]}).items():
        np.testing.assert_allclose(layer_values(whatif.run, layer, ALL), by_cell / km2, atol=1e-9)
    headings, packed = charts([whatif.run], 150, ALL)
    stock = "spawning biomass" if values else "biomass"
    assert [each["name"] for each in headings] == [stock, "landings", "boats", "profit"]
    lines = np.frombuffer(packed, np.float32)
    np.testing.assert_allclose(lines[151:302], data[stock.replace(" ", "_")][:, 0] / 1000, rtol=1e-6)
    np.testing.assert_allclose(lines[452:602], data["landings_kg"][1:, 0] * 0.365, rtol=1e-6)
    frame = frame_message(whatif, "profit", ALL, "both")[0]
    assert frame["date"].startswith("30 May 2026") and frame["legend"]["title"].startswith("Profit, EUR per km²")
    tip = describe_cell(whatif.run, whatif.tomorrow, ALL, 0, 0)
    assert f"Biomass: {float(maps['fish'][0]) / km2:.3g} tonnes per km²" in tip
    assert "$" not in str([frame, tip, indicator_rows([whatif.run])])


def test_controls_speak_in_the_currency_and_the_calendar():
    seascape = WhatIf(described(rules=EXISTING, placeholders={PRICE: 5.0})).seascape
    controls = {each.key: each for each in controls_of(seascape.scenario, seascape.solved)}
    spoken = {key: (each.label, each.unit, each.mark) for key, each in controls.items()}
    assert spoken[PRICE] == ("Price", "EUR a kg", "placeholder")
    assert spoken[LANDINGS] == ("Landings", "tonnes a year", "")
    assert spoken["species.grouper.capacity_kg_per_km2"] == ("Capacity", "kg per km²", "solved")
    assert controls["rules.later.start_year"].value == 2026.1
    assert not {"species.grouper.capacity", "boats.skiff.efficiency", "ports.harbour.entry_days"} & set(controls)
    for control in controls.values():
        assert control.help and "placeholders" not in control.key
        assert seascape.scenario.with_values(control.values(control.value)).to_toml() == seascape.scenario.to_toml()
