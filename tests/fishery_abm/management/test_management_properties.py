"""What must hold under any mix of rules, checked day by day from the boats' own figures."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from experiments import InputError, run
from fishery_abm import FleetModel
from fishery_abm.core.units import noon_of
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rules.bag_limit import BagLimit
from fishery_abm.management.rules.days_at_sea import DaysAtSea
from fishery_abm.management.rules.licences import Licences
from fishery_abm.management.rules.quota import Quota
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.recording import Recorder
from fishery_abm.scenario.behaviours import BEHAVIOURS
from tests.builders import GROUPER, SKIFF, fleet
from tests.fishery_abm.biology.test_biology import COD

ZONES = {
    "north": {"cells": [[0, c] for c in range(7)] + [[1, 0], [1, 2]]},
    "middle": {"centre_cell": [2, 4], "radius_km": 6},
}
SPECIES = {
    "grouper": GROUPER | {"capacity": 3000, "price_halves_at_kg_per_day": 500, "interaction": {"cod": -1e-4}},
    "snapper": GROUPER | {"capacity": 1000, "weight_kg": 3, "year_sd": 0.3, "competition": {"grouper": 0.1}},
    "cod": COD | {"capacity": 1500, "dispersal_per_day": 0.02, "price_per_kg": 3, "discard_survival": 0.4},
}
WHO = {"ports": st.sampled_from(["harbour", "cove"]), "boats": st.sampled_from(["skiff", "launch"])}
WHERE = {"zone": st.sampled_from(list(ZONES))}
WHAT = {"species": st.lists(st.sampled_from(list(SPECIES)), min_size=1, max_size=2, unique=True)}
WHEN = {"start_year": st.sampled_from([0.1, 0.9]), "season": st.sampled_from([[0.2, 0.5], [0.8, 0.1]])}
ANY = WHO | WHERE | WHAT | WHEN


def rules_of(kind, optional, **keys):
    return st.fixed_dictionaries({"kind": st.just(kind), **keys}, optional=optional)


amount = st.sampled_from([0, 300, 4000, 20000])
RULE = st.one_of(
    rules_of("reserve", ANY | {"cycle_years": st.just([0.1, 0.2])}),
    rules_of("total-catch", ANY, fish_per_year=amount, when_spent=st.sampled_from(["close", "discard"])),
    rules_of("total-catch", ANY, control=st.just({"harvest_share": 0.1})),
    rules_of("quota", ANY, kg_per_year=amount, tradable=st.just(True)),
    rules_of("quota", ANY, fish_per_year=amount),
    rules_of("days-at-sea", WHO | WHERE | WHEN, days_per_year=st.integers(0, 100)),
    rules_of("bag-limit", ANY, kg_per_day=st.sampled_from([5, 50])),
    rules_of("licences", WHO | {"start_year": WHEN["start_year"]}, max_boats=st.integers(2, 6)),
    rules_of("size-limit", WHO | WHERE, min_weight_kg=st.just(3)),
    rules_of("landing-tax", ANY, share_of_price=st.just(0.2)),
    rules_of("harvest-rate", WHERE | WHAT, rate_per_year=st.sampled_from([0.2, 400])),
)


@st.composite
def fisheries(draw):
    boats = {
        kind: SKIFF
        | {"efficiency": efficiency, "daily_cost": 30, "behaviour": draw(st.sampled_from(list(BEHAVIOURS.built_in)))}
        for kind, efficiency in (("skiff", 0.01), ("launch", draw(st.sampled_from([0.03, 2]))))
    }
    boats["launch"] |= {"catchability": {"snapper": 2}, "may_stay_in_port": draw(st.booleans())}
    port = {"boat": ["skiff", "launch"], "initial_boats": 3, "max_boats": 6, "entry_days": 5, "entry_profit_per_day": 1}
    ports = {"harbour": port | {"cell": [0, 0]}, "cove": port | {"cell": [3, 5]}}
    rules = {f"rule_{at}": rule for at, rule in enumerate(draw(st.lists(RULE, min_size=1, max_size=5)))}
    try:
        return fleet(
            days=420, seed=draw(st.integers(0, 99)), species=SPECIES, boats=boats, ports=ports, zones=ZONES, rules=rules
        )
    except InputError:
        assume(False)


@settings(max_examples=40)
@given(fisheries())
def test_no_rule_is_broken_and_everything_is_accounted_for(scenario):
    model, worked = FleetModel(scenario, collect=False), []
    model.fleet.on_landing = lambda: worked.append([(boat, boat.cell) for boat in model.boats])
    recorder, ledger, cover = Recorder(model), model.fleet.management.ledger, model.seascape.regulations.rule_cover
    days_used = {}
    while model.running:
        recorder.step()
        year, at_sea = (model.day - 1) // 365, [(boat, cell) for boat, cell in worked.pop() if cell is not None]
        for name, rule in scenario.rules.items():
            if rule.kind == "harvest-rate" or not rule.in_force(noon_of(model.day)):
                continue
            inside = [
                boat for boat, cell in at_sea if rule.binds(boat.port.name, boat.kind) and cover[name][cell] >= 0.5
            ]
            if isinstance(rule, Reserve) and rule.species is None:
                assert inside == []
            if isinstance(rule, Licences):
                assert sum(rule.binds(boat.port.name, boat.kind) for boat in model.boats) <= rule.max_boats
            for boat in inside if isinstance(rule, DaysAtSea) else ():
                days_used[name, year, boat] = days_used.get((name, year, boat), 0) + 1
                assert days_used[name, year, boat] <= rule.days_per_year
            if isinstance(rule, Quota):
                limit, held = ledger.limits[at := ledger.names.index(name)], ledger.accounts["held"][:, at]
                assert held.min() >= 0
                assert held.sum() + limit["unheld"] + limit["used"] == pytest.approx(limit["size"], abs=1e-6)

    data = recorder.dataset()
    assert data["fish"].min() >= 0
    assert not data["illegal_landings"].any()
    np.testing.assert_allclose(data["stock"].diff("year"), (data["growth"] - data["catch"])[1:], atol=1e-6)
    np.testing.assert_allclose(data["port_catch"].sum("port"), data["landings"] + data["discards"], atol=1e-8)
    np.testing.assert_allclose(data["cell_catch"].sum(["time", "cell"]), data["catch"].sum("year"), atol=1e-6)
    assert float(data["boat_profit"].sum()) == pytest.approx(float(data["port_profit"].sum()), abs=1e-5)
    if "limit" in data.dims:
        np.testing.assert_allclose(data["boat_bought"].sum("boat"), 0, atol=1e-6)
        np.testing.assert_allclose(data["boat_paid"].sum("boat"), 0, atol=1e-5)
    for name, rule in scenario.rules.items():
        if isinstance(rule, YearlyCatch):
            assert not (data["limit_used"] > data["limit_size"] * (1 + 1e-9) + 1e-9).sel(limit=name).any()
        # Where a rule binds every boat everywhere, the landings themselves can be held against it.
        if rule.kind != "harvest-rate" and not (rule.zone or rule.ports or rule.boats):
            check_landings(data, name, rule)


def check_landings(data, name, rule):
    in_force = np.array([day > 0 and rule.in_force(noon_of(day)) for day in data["day"].values])
    by_weight = getattr(rule, "fish_per_year", None) is None
    landed = data["landings_kg" if by_weight else "landings"].sel(species=list(rule.species or SPECIES))
    landed = landed.sum("species").values * in_force
    if isinstance(rule, Reserve):
        assert not landed.any()
    if isinstance(rule, BagLimit):
        assert (landed <= rule.kg_per_day * data["boats_at_sea"].values * (1 + 1e-9)).all()
    if isinstance(rule, YearlyCatch):
        so_far = np.concatenate([np.cumsum(landed[:366]), np.cumsum(landed[366:])])
        np.testing.assert_allclose(data["limit_used"].sel(limit=name)[in_force], so_far[in_force], atol=1e-6)


def test_money_is_conserved_between_the_market_the_boats_and_the_state():
    rules = {
        "quota": {"kind": "quota", "fish_per_year": 9000, "tradable": True},
        "tax": {"kind": "landing-tax", "tax_per_kg": 0.3},
        "lax": {"kind": "compliance", "compliant_share": 0.5, "detection_per_day": 0.1, "fine": 200},
        "park": {"kind": "reserve", "zone": ZONES["north"]},
    }
    boats = {"boats__skiff__travel_cost_per_km": 0, "boats__skiff__cost_in_port": 0, "ports__harbour__initial_boats": 8}
    data = run(fleet(years=2, species=SPECIES, rules=rules, boats__skiff__efficiency=0.02, **boats)).data
    assert data["fines"].any()
    assert abs(data["boat_paid"]).sum() > 100
    left = (
        (data["landings_kg"] * data["price"]).sum("species") - 100 * data["boats_at_sea"] - data["tax"] - data["fines"]
    )
    np.testing.assert_allclose(data["port_profit"].sum("port"), left, atol=1e-7)
