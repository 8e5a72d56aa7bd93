"""Rules for boats and the richer biology, as equations."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments import InputError, check, compare, run
from experiments.comparison.runs import relative_errors
from fishery_abm.biology.environment import Environment
from fishery_abm.scenario.fleet_keys import STAND_INS
from tests.builders import GROUPER, SKIFF, changed, fixed_fleet, fleet, reserve
from tests.continuum.hexsea.test_continuum_engine import TWO_KINDS, as_equations, every_stand_in, solved, without_agents
from tests.fishery_abm.management.test_management import SNAPPER, WEST, rich, rule, two_species

on_the_map = pytest.mark.parametrize("stand_in", ["replayed", "effort-field"])
TWINS = {"boats__launch": SKIFF, "ports__harbour__boat": ["skiff", "launch"]}
GROWING = {"ports__harbour__min_boats": 1, "ports__harbour__max_boats": 9, "ports__harbour__entry_days": 2}
POOR = {"species__grouper__price_per_kg": 0.5, "boats__skiff__cost_in_port": 20}


def totals(data, name):
    return data[name].sum("year").values


@every_stand_in
@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        (
            rich(days=367, rules__tac=rule("total-catch", kg_per_year=1000), boats__skiff__cost_in_port=7),
            {"landings": 500 + 360, "boats_at_sea": 15, "port_profit": 8600 - 1500 - 362 * 21},
        ),
        (
            two_species(boats=1, rules__tac=rule("total-catch", fish_per_year=45, species="snapper")),
            {"landings": [45, 45], "discards": [0, 0], "boats_at_sea": 2},
        ),
        (
            two_species(
                boats=1,
                rules__tac=rule("total-catch", fish_per_year=45, species="snapper", when_spent="discard"),
                species__snapper__discard_survival=0.25,
            ),
            {"landings": [900, 45], "discards": [0, 855 * 0.75], "catch": [900, 45 + 855 * 0.75]},
        ),
        (
            rich(boats=2, rules__days=rule("days-at-sea", days_per_year=4, boats="launch"), **TWINS),
            {"boats_at_sea": 34, "landings": 34 * 60},
        ),
        (two_species(boats=1, rules__bag=rule("bag-limit", kg_per_day=20, species="snapper")), {"landings": [150] * 2}),
        (
            rich(
                [[1, 1]],
                boats=1,
                rules__west=reserve([0, 0]),
                rules__by_weight=rule("landing-tax", tax_per_kg=0.5),
                rules__by_value=rule("landing-tax", share_of_price=0.2),
                rules__fuel=rule("fuel-price", factor=3),
            ),
            {"tax": 30 * 180, "port_profit": 30 * (600 - 180 - 100 - 24)},
        ),
        (rich([[1, 1]], boats=1, rules__west=reserve([0, 0], ports="harbour")), {"port_profit": 30 * (600 - 100 - 8)}),
        (
            two_species(boats=1, boats__skiff__catchability={"snapper": 0.2}, boats__skiff__discards=["snapper"]),
            {"landings": [1500, 0], "discards": [0, 300], "port_profit": 30 * 400},
        ),
        (rich(boats=1, boats__skiff__may_stay_in_port=True, **POOR), {"port_profit": -600, "boats_at_sea": 0}),
        (rich(boats=1, rules__all=reserve([0, 0]), **POOR), {"port_profit": -600, "catch": 0}),
        (
            rich(
                rules__tac=rule("total-catch", fish_per_year=180),
                rules__lax=rule("compliance", compliant_share=0, detection_per_day=1, fine=50),
            ),
            {"illegal_landings": 29 * 180, "fines": 29 * 150, "port_profit": 30 * 1500 - 29 * 150},
        ),
    ],
    ids=["total", "choke", "discard", "days", "bag", "taxes", "port", "gear", "stay_in", "shut", "cheat"],
)
def test_known_answers_are_those_of_the_agents(stand_in, scenario, expected):
    for data in (solved(scenario, stand_in), run(scenario).data):
        for name, value in expected.items():
            np.testing.assert_allclose(totals(data, name), value, rtol=1e-4, atol=1e-9, err_msg=name)


@every_stand_in
def test_a_managed_result_has_the_shape_and_the_opening_books_of_the_agents(stand_in):
    control = {"harvest_share": 0.3, "survey_cv": 0.4}
    scenario = fleet(days=5, rules__hcr=rule("quota", control=control, tradable=True))
    agents, equations = run(scenario).data.drop_dims("boat"), solved(scenario, stand_in)
    assert {name: each.shape for name, each in equations.items()} == {name: each.shape for name, each in agents.items()}
    for name in ("limit_size", "limit_used", "quota_price", "price", "biomass", "spawning_biomass"):
        assert equations[name].values[0] == approx(agents[name].values[0])


@without_agents
def test_rules_that_never_bind_leave_the_equations_as_they_are(stand_in):
    scenario = fleet(days=200, rules__park=reserve([0, 1], season=[0.2, 0.4]), species__snapper=SNAPPER, **TWO_KINDS)
    idle = {
        "rules.quota": rule("quota", kg_per_year=1e12, tradable=True),
        "rules.bag": rule("bag-limit", fish_per_day=1e6),
    }
    if stand_in == "effort-field":
        idle["rules.lax"] = rule("compliance", compliant_share=0.5, detection_per_day=1, fine=1e9)
    plain, managed = (solved(scenario, stand_in, **{"continuum.longest_step_days": 1}, **more) for more in ({}, idle))
    assert np.ptp(plain["port_boats"].values) > 3
    for name in ("stock", "catch", "port_boats", "port_profit", "effort", "cell_profit"):
        assert relative_errors(managed[name].values, plain[name].values).l1 < 1e-3, name


@without_agents
def test_quota_waits_for_a_port_that_opens_later(stand_in):
    scenario = rich(rules__quota=rule("quota", fish_per_year=1e6), ports__harbour__start_year=10 / 365)
    assert totals(solved(scenario, stand_in), "landings") == approx(20 * 180)


@every_stand_in
def test_a_managed_sea_needs_no_port(stand_in):
    data = solved(fleet(days=3, ports={}, species__grouper__price_halves_at_kg_per_day=1), stand_in)
    assert (data["price"] == 5).all() and (data["biomass"] == 2 * data["stock"]).all()


@every_stand_in
def test_the_price_settles_where_landings_put_it(stand_in):
    data = solved(rich(days=400, species__grouper__price_halves_at_kg_per_day=360), stand_in)
    assert data["price"].values[[1, -1], 0] == approx([5, 2.5], rel=1e-5)


@every_stand_in
def test_licences_cut_a_fleet_and_then_block_entry(stand_in):
    cap = rule("licences", max_boats=4, start_year=20 / 365, end_year=40 / 365)
    data = solved(rich(rules__cap=cap, **GROWING, days=60), stand_in)
    assert data["port_boats"].values[[20, 21, 40, 60], 0] == approx([9, 4, 4, 9])
    assert data["boats_at_sea"].values[21] == approx(4)


@every_stand_in
def test_a_kind_with_no_licence_leaves_its_turn_to_the_others(stand_in):
    cap = rule("licences", max_boats=1, boats="launch")
    data = solved(rich(rules__cap=cap, **TWO_KINDS, **GROWING), stand_in)
    assert float(data["port_boats"][-1, 0]) == approx(9)
    assert float(data["port_profit"][-1, 0]) == approx(8 * 500 + 450)


@every_stand_in
def test_a_port_that_licences_emptied_starts_again_when_they_lapse(stand_in):
    ban = {"max_boats": 0, "start_year": 5 / 365, "end_year": 10 / 365}
    rules = {kind: rule("licences", boats=kind, **ban) for kind in ("skiff", "launch")}
    data = solved(rich(rules=rules, **TWINS, **GROWING), stand_in)
    assert data["boats_at_sea"].values[[6, 10, 11, 30]] == approx([0, 0, 1, 9], abs=1e-9)


@on_the_map
def test_boats_whose_days_in_a_zone_are_spent_fish_outside_it_while_newcomers_use_theirs(stand_in):
    scenario = rich([[1, 1]], rules__days=rule("days-at-sea", days_per_year=3, zone=WEST), **GROWING)
    data = solved(scenario, stand_in)
    assert data["boats_at_sea"].values[1:] == approx(data["port_boats"].values[:-1, 0])
    assert float(data["port_boats"][-1, 0]) == approx(9)
    assert float(data["effort"].sum("time")[0]) <= 9 * 3 + 1e-6


@every_stand_in
def test_cheats_fish_on_past_their_days_and_are_fined_while_newcomers_use_theirs(stand_in):
    lax = rule("compliance", compliant_share=0, detection_per_day=1, fine=50)
    data = solved(rich(rules={"days": rule("days-at-sea", days_per_year=3), "lax": lax}, **GROWING), stand_in)
    worked = float(data["port_boats"][:-1].sum())
    assert [totals(data, "boats_at_sea"), float(data["limit_used"][-1, 0])] == approx([worked, 9 * 3])
    assert totals(data, "illegal_landings") == approx(60 * (worked - 9 * 3))
    assert totals(data, "fines") == approx(50 * (worked - 9 * 3))


def test_boats_that_quota_prices_out_stay_in_rather_than_sail_to_empty_water():
    """Skiffs bid the price past the $3 that a fish leaves a launch, to which barren water then looks the best."""
    rules = {
        "limit": rule("quota", fish_per_year=10_000, tradable=True),
        "tax": rule("landing-tax", share_of_price=0.7, boats="launch"),
    }
    free_in_port = {f"boats.{kind}.cost_in_port": 0 for kind in ("skiff", "launch")}
    data = solved(rich([[1, 0]], boats=4, days=150, rules=rules, **TWINS).with_values(free_in_port))
    fished, barren = data["effort"].sum("time").values
    assert data["quota_price"].max() > 3 and barren < 0.01 * fished


@every_stand_in
def test_no_boat_joins_a_port_in_which_one_kind_is_shut_in(stand_in):
    limit = rule("total-catch", fish_per_year=0, boats="launch")
    assert (solved(rich(rules__limit=limit, **TWINS, **GROWING), stand_in)["port_boats"] == 3).all()


def test_the_least_profitable_lose_their_licences():
    cap = rule("licences", max_boats=4, start_year=0.01)
    data = solved(rich(boats=6, ports__harbour__min_boats=1, rules__cap=cap, **TWO_KINDS))
    assert float(data["port_profit"][-1, 0]) == approx(3 * 500 + 450)


@without_agents
def test_boats_kept_in_by_a_limit_do_not_leave(stand_in):
    data = solved(rich(ports__harbour__min_boats=1, rules__tac=rule("total-catch", fish_per_year=200)), stand_in)
    assert (data["port_boats"] == 3).all()


@without_agents
def test_tradable_quota_goes_to_the_cheaper_boats_at_the_price_that_clears_it(stand_in):
    """A fish leaves a skiff $8.33 and a launch $5, and the skiffs alone can catch more than the quota."""
    ports = {kind: {"cell": [0, 0], "boat": kind, "min_boats": 2, "max_boats": 2} for kind in ("skiff", "launch")}
    scenario = rich(days=730).with_values(
        {
            "boats.skiff.cost_in_port": 0,
            "boats.launch": {**SKIFF, "daily_cost": 300, "cost_in_port": 0},
            "ports": ports,
            "rules.quota": rule("quota", fish_per_year=30_000, tradable=True),
        }
    )
    data = solved(scenario, stand_in).isel(year=slice(366, None))
    skiffs, launches = totals(data, "port_catch")[:, 0]
    assert skiffs == approx(30_000, rel=0.01) and launches < 300
    assert float(data["quota_price"].median()) == approx(10 - 100 / 60, rel=0.03)
    # The launches live on selling their half.
    assert totals(data, "port_profit")[1] == approx(15_000 * (10 - 100 / 60), rel=0.05)


@without_agents
def test_a_newcomer_has_its_own_days_and_no_quota(stand_in):
    def at_sea(limit):
        data = solved(rich(rules__limit=limit, **GROWING), stand_in)
        return data["boats_at_sea"].values[1:], float(data["port_boats"][-1, 0])

    # Half a boat joins each day, until the first three run out of days.
    days, boats = at_sea(rule("days-at-sea", days_per_year=4))
    assert days[:9] == approx([3, 3.5, 4, 4.5, 2, 1.5, 1, 0.5, 0]) and boats == approx(5)
    days, boats = at_sea(rule("quota", fish_per_year=1e6))
    assert days == approx(3) and 4 <= boats <= 4.5


def test_random_boats_wait_for_a_run_of_days_on_which_all_pay():
    """One draw in ten loses. Two good days running, each with the chance p, take 1 / p + 1 / p² days on average."""
    scenario = rich([[1] * 9 + [0]], days=1, boats__skiff__behaviour="random", **GROWING)
    assert float(solved(scenario)["port_boats"][-1, 0]) == approx(3 + 1 / (0.9**-3 + 0.9**-6))


@on_the_map
def test_limits_and_closures_act_in_their_zones(stand_in):
    data = solved(rich([[1, 1]], rules__tac=rule("total-catch", fish_per_year=500, zone=WEST)), stand_in)
    west, east = data["cell_catch"].sum(["time", "species"]).values
    assert west == approx(500) and east > 4000
    data = solved(two_species(rules__r=reserve([0, 0], species="snapper")), stand_in)
    assert totals(data, "landings") == approx([2700, 0], rel=1e-4)
    data = solved(rich([[1, 1]], boats=2, rules__r=reserve([0, 0], boats="launch"), **TWINS), stand_in)
    assert 25 < float(data["effort"].sum("time")[0]) <= 30


@pytest.mark.parametrize(("fine", "poachers"), [(1000, 6), (3000, 0)])
def test_the_share_that_may_cheat_poaches_if_it_pays(fine, poachers):
    lax = rule("compliance", compliant_share=0.7, detection_per_day=0.25, fine=fine)
    data = solved(rich([[1, 0]], boats=20, rules={"park": reserve([0, 0]), "lax": lax}))
    assert totals(data, "illegal_landings") == approx(30 * 60 * poachers, rel=1e-3)
    assert totals(data, "fines") == approx(30 * 0.25 * fine * poachers, rel=1e-3)


def test_quota_follows_its_boats_when_a_compliance_rule_starts():
    lax = rule("compliance", compliant_share=0.5, detection_per_day=0, fine=0, start_year=0.02)
    data = solved(rich(rules={"quota": rule("quota", fish_per_year=1e5), "lax": lax}))
    assert totals(data, "illegal_landings") == 0 and totals(data, "landings") == approx(30 * 180)


def test_random_boats_spread_evenly_and_knowing_boats_crowd_the_best_cell():
    def effort(behaviour):
        scenario = fleet([[0.2, 1, 0.5]], days=3, boats__skiff__behaviour=behaviour, **fixed_fleet(3))
        return solved(scenario)["effort"].sum("time").values

    assert effort("random") == approx([3, 3, 3])
    assert effort("perfect-knowledge") == approx([0, 9, 0])


def test_random_boats_that_may_stay_in_are_at_sea_as_often_as_the_agents():
    """Every trip loses, so a boat goes only when it explores or tries again: 1 - 0.8 x 0.9 of them."""
    boats = {"behaviour": "random", "may_stay_in_port": True, "cost_in_port": 0, "explore_probability": 0.2}
    scenario = rich([[1, 0]], boats=300, days=80, boats__skiff=SKIFF | boats, species__grouper__price_per_kg=0.5)
    assert float(solved(scenario)["boats_at_sea"][-1]) == approx(84)
    assert float(run(scenario).data["boats_at_sea"][30:].mean()) == approx(84, rel=0.05)


RULES = {
    "tac": rule("total-catch", fish_per_year=900, species="snapper", when_spent="discard"),
    "all": rule("total-catch", kg_per_year=9000),
    "itq": rule("quota", fish_per_year=1500, species="grouper", tradable=True, start_year=0.02),
    "iq": rule("quota", kg_per_year=700, boats="launch", species="snapper"),
    "days": rule("days-at-sea", days_per_year=9, boats="skiff"),
    "cap": rule("licences", max_boats=3, start_year=0.05),
    "bag": rule("bag-limit", fish_per_day=25),
    "tax": rule("landing-tax", share_of_price=0.1),
    "lax": rule("compliance", compliant_share=0.5, detection_per_day=0.1, fine=100, start_year=0.04),
    "storm": rule("habitat", factor=0, zone={"cells": [[0, 1], [0, 2]]}, season=[0.03, 0.06]),
    "anglers": rule("harvest-rate", rate_per_year=2),
}


@settings(max_examples=20)
@given(
    stand_in=st.sampled_from(list(STAND_INS)),
    names=st.sets(st.sampled_from(sorted(RULES)), min_size=2),
    efficiency=st.sampled_from([0.004, 30]),
    behaviour=st.sampled_from(["explore-exploit", "random"]),
)
def test_no_limit_is_passed_and_every_fish_and_dollar_is_accounted_for(stand_in, names, efficiency, behaviour):
    behaviour = "explore-exploit" if stand_in == "well-mixed" else behaviour
    scenario = fleet(
        days=40,
        species__snapper=SNAPPER | {"competition": {"grouper": 0.3}, "discard_survival": 0.4},
        boats__skiff=SKIFF | {"efficiency": efficiency, "behaviour": behaviour, "cost_in_port": 0},
        boats__launch=SKIFF | {"catchability": {"grouper": 0.5}, "cost_in_port": 0},
        ports__harbour__boat=["skiff", "launch"],
        ports__harbour__entry_days=3,
        rules={name: RULES[name] for name in sorted(names)},
    )
    data = solved(scenario, stand_in)
    assert np.diff(data["stock"], axis=0) == approx((data["growth"] - data["catch"]).values[1:], abs=1e-6)
    assert data["fish"].min() >= 0 and data["discards"].min() >= 0
    assert data["port_catch"].sum("port").values == approx((data["landings"] + data["discards"]).values)
    assert data["cell_catch"].sum(["time", "cell"]).values == approx(totals(data, "catch"))
    # Trades cancel, and a day in port is free.
    assert float(data["cell_profit"].sum()) == approx(float(data["port_profit"].sum()))
    assert float(data["effort"].sum()) == approx(totals(data, "boats_at_sea"))
    lawful = data["landings"] - data["illegal_landings"]
    for name, landed in (("tac", lawful[:, 1].sum()), ("all", (lawful * [2, 4]).sum()), ("itq", lawful[8:, 0].sum())):
        if name in names:
            assert float(data["limit_used"].sel(limit=name)[-1]) == approx(float(landed))
    for name in names & {"tac", "all", "itq", "iq"}:
        assert data["limit_used"].sel(limit=name).max() <= data["limit_size"].sel(limit=name).max() * (1 + 1e-9)
    assert "cap" not in names or data["port_boats"][19:].max() <= 3 + 1e-9
    assert "lax" in names or not data["illegal_landings"].any()


@pytest.mark.parametrize("limit", [rule("total-catch"), rule("quota", tradable=True), rule("quota")], ids=str)
def test_the_effort_field_follows_the_agents_under_a_limit_that_binds(limit):
    free = changed("starter", years=1, **fixed_fleet(8))
    size = run(free).summary["total_catch"] / 2
    scenario = free.with_values({"rules.limit": limit | {"fish_per_year": size}, "boats.skiff.cost_in_port": 20})
    agents, field = run(scenario).summary, run(as_equations(scenario)).summary
    assert agents["total_catch"] == approx(size, rel=0.02)
    for name in ("total_catch", "final_stock", "total_profit"):
        assert field[name] == approx(agents[name], rel=0.1), name  # the default tolerance of `compare`


@every_stand_in
def test_competitors_settle_where_lotka_and_volterra_say(stand_in):
    rival = GROUPER | {"growth_per_year": 20, "lifespan_years": math.inf, "capacity": 1000}
    species = {"a": rival | {"competition": {"b": 0.5}}, "b": rival | {"competition": {"a": 0.25}}}
    data = solved(fleet([[0.5]], days=500, species=species, ports={}), stand_in)
    assert data["stock"].values[-1] == approx(500 * np.array([0.5, 0.75]) / (1 - 0.125), rel=0.01)


@every_stand_in
def test_a_predator_takes_its_prey_at_the_given_rate(stand_in):
    still = GROUPER | {"growth_per_year": 0, "lifespan_years": math.inf, "initial_population": 1000}
    species = {"prey": still | {"interaction": {"shark": -0.002}}, "shark": still}
    data = solved(fleet([[1, 1]], days=365, species=species, ports={}), stand_in)
    assert data["stock"].values[-1] == approx([1000 * math.exp(-0.002 * 500), 1000])


@every_stand_in
def test_births_follow_the_spawning_season_and_the_luck_of_the_year(stand_in):
    seasons = {"spawning": {"peak_after_months": 6, "sd_years": 0.02}, "year_sd": 0.5}
    sparse = GROUPER | {"lifespan_years": math.inf, "capacity": 1e15, "initial_population": 1} | seasons
    scenario = fleet([[1]], days=730, species={"grouper": sparse}, ports={})
    first, second = 0.8 * Environment(scenario).by_year[:2, 0]
    stock = solved(scenario, stand_in)["stock"].values[[120, 365, 730], 0]
    assert np.log(stock) == approx([0, first, first + second], abs=1e-6)


@every_stand_in
def test_a_habitat_rule_moves_the_capacity(stand_in):
    quick = GROUPER | {"growth_per_year": 20, "lifespan_years": math.inf}
    scenario = fleet(
        [[1]], days=730, species={"grouper": quick}, ports={}, rules__silt=rule("habitat", factor=0.25, end_year=1)
    )
    assert solved(scenario, stand_in)["stock"].values[[365, 730], 0] == approx([5000, 20000], rel=1e-4)


@every_stand_in
def test_a_stock_under_limits_dies_out_without_a_warning(stand_in):
    rules = {
        "cull": rule("harvest-rate", rate_per_year=400),
        "bag": rule("bag-limit", kg_per_day=20),
        "quota": rule("quota", fish_per_year=400),
    }
    data = solved(fleet(days=800, rules=rules), stand_in)
    assert data["stock"][-1] < 1e-300
    assert np.isfinite(data["landings"]).all()
    assert np.isfinite(data["port_profit"]).all()


def test_fish_leave_water_that_a_rule_makes_barren():
    scenario = fleet([[1, 1]], days=200, ports={}, rules__dead=rule("habitat", factor=0, zone=WEST))
    for data in (solved(scenario), run(scenario).data):
        assert data["fish"][-1, 0, 0] < 1e-3 * data["fish"][0, 0, 0]
        assert data["fish"][-1, 0, 1] > data["fish"][0, 0, 1]


@pytest.mark.parametrize(
    ("values", "said", "able"),
    [
        ({"boats__skiff__behaviour": "imitate"}, 'behaviour: .* "imitate"', ["replayed"]),
        ({"boats__skiff__behaviour": "perfect-knowledge"}, "perfect-knowledge", ["replayed", "effort-field"]),
        ({"boats__skiff__behaviour": "random"}, "random", ["replayed", "effort-field"]),
        ({"rules__bag": rule("bag-limit", fish_per_day=5, zone=WEST)}, "bag.zone", ["replayed", "effort-field"]),
        (
            {"species__snapper": SNAPPER, "rules__park": reserve([0, 0], species="snapper")},
            "only some species",
            ["replayed", "effort-field"],
        ),
        ({"rules__park": reserve([0, 0]), "rules__lax": RULES["lax"]}, "poach", ["replayed", "effort-field"]),
    ],
)
def test_what_a_stand_in_cannot_honour_is_refused_and_left_out_of_a_comparison(values, said, able):
    scenario = fleet(days=3, output__compare_without_reserves=True, **values)
    for stand_in in set(STAND_INS) - set(able):
        with pytest.raises(InputError, match=said):
            check(as_equations(scenario, stand_in))
    found = compare(scenario, replicates=1)
    assert list(found.summary["verdicts"]) == able
    assert sum("was left out" in note for note in found.notes) == len(STAND_INS) - len(able)
