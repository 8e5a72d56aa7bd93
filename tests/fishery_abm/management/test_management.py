"""Each rule for boats on a case with a known answer, and what is refused."""

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, check, run
from fishery_abm import FleetModel
from fishery_abm.scenario.behaviours import BEHAVIOURS
from tests.builders import GROUPER, SKIFF, changed, fixed_fleet, fleet, reserve

WEST, EAST = {"cells": [[0, 0]]}, {"cells": [[0, 1]]}
SNAPPER = GROUPER | {"price_per_kg": 1.0, "weight_kg": 4.0}


def rich(habitat=((1.0,),), boats=3, **values):
    """So many fish that each boat fills its hold of 60, worth $10 each, at a cost of $100 a day."""
    return fleet(habitat, **(fixed_fleet(boats) | {"species__grouper__capacity": 1e8, "days": 30} | values))


def two_species(**values):
    """Equally many of each, so a hold takes 30 and 30."""
    return rich(species__snapper=SNAPPER | {"capacity": 1e8}, **values)


def daily(result, name, **where):
    return result.data[name].sel(where).values[1:].squeeze()


def rule(kind, **keys):
    return {"kind": kind, **keys}


@pytest.mark.parametrize(
    "idle",
    [
        rule("total-catch", fish_per_year=1e12),
        rule("quota", kg_per_year=1e12, tradable=True),
        rule("quota", fish_per_year=1e12, start_year=0.3),
        rule("bag-limit", fish_per_day=1e6, zone={"cells": [[0, 1], [0, 2]]}),
        rule("fuel-price", factor=1),
        rule("compliance", compliant_share=1, detection_per_day=0, fine=0),
        rule("compliance", compliant_share=0, detection_per_day=1, fine=1e9),
    ],
    ids=lambda idle: idle["kind"],
)
@pytest.mark.parametrize(
    "species", [{}, {"species__snapper": GROUPER | {"price_per_kg": 1.0, "capacity": 3000}}], ids=["one", "two"]
)
def test_a_rule_that_never_binds_leaves_the_default_run_as_it_is(idle, species):
    # A fleet of fixed size, since a newcomer holds no quota.
    size = fixed_fleet(8) if idle["kind"] == "quota" else {"ports__harbour__entry_days": 3}
    scenario = fleet(days=900, rules__park=reserve([0, 1], [1, 0], season=[0.2, 0.6]), boats__skiff__efficiency=0.03,
                     boats__skiff__daily_cost=250, **size, **species)  # fmt: skip
    plain = run(scenario).series
    assert idle["kind"] == "quota" or {-1, 1} <= set(plain["boats"].diff())
    pd.testing.assert_frame_equal(run(scenario.with_values({"rules.idle": idle})).series, plain, check_exact=True)


def test_a_total_catch_is_taken_to_the_last_fish_and_opens_again_next_year():
    result = run(rich(days=370, rules__tac=rule("total-catch", kg_per_year=1000), boats__skiff__cost_in_port=7))
    np.testing.assert_allclose(daily(result, "catch")[[0, 1, 2, 3, 364, 365]], [180, 180, 140, 0, 0, 180])
    assert daily(result, "port_profit")[3] == -21


def test_boats_kept_in_by_a_limit_do_not_leave_the_fishery():
    scenario = rich(ports__harbour__min_boats=1, rules__tac=rule("total-catch", fish_per_year=200))
    assert run(scenario).summary["final_boats"] == 3


@pytest.mark.parametrize(("when_spent", "groupers", "dead"), [("close", 45, 0), ("discard", 900, (900 - 45) * 0.75)])
def test_a_spent_bycatch_limit_stops_the_fishery_or_is_discarded(when_spent, groupers, dead):
    limit = rule("total-catch", fish_per_year=45, species="snapper", when_spent=when_spent)
    data = run(two_species(boats=1, rules__tac=limit, species__snapper__discard_survival=0.25)).data.sum("year")
    np.testing.assert_allclose(data["landings"], [groupers, 45], rtol=1e-4)
    np.testing.assert_allclose(data["discards"], [0, dead], rtol=1e-4)
    np.testing.assert_allclose(data["catch"], data["landings"] + data["discards"])


def test_a_zoned_limit_moves_boats_on_when_it_is_spent():
    result = run(rich([[1, 1]], rules__tac=rule("total-catch", fish_per_year=500, zone=WEST)))
    west, east = result.data["cell_catch"].sum(["time", "species"]).values
    assert west == pytest.approx(500)
    assert east > 4000


def test_each_boat_lands_its_own_share_of_a_quota_and_no_more():
    result = run(rich(days=365, rules__quota=rule("quota", fish_per_year=300)))
    np.testing.assert_allclose(result.data["boat_used"].squeeze(), 100)


def test_days_at_sea_bind_only_the_boats_named():
    scenario = rich(boats=2, boats__launch=SKIFF, ports__harbour__boat=["skiff", "launch"])
    result = run(scenario.with_values({"rules.days": rule("days-at-sea", days_per_year=4, boats="launch")}))
    assert daily(result, "boats_at_sea").tolist() == [2] * 4 + [1] * 26


def test_a_bag_limit_on_one_species_ends_the_day_for_both():
    result = run(two_species(boats=1, rules__bag=rule("bag-limit", kg_per_day=20, species="snapper")))
    np.testing.assert_allclose(daily(result, "landings")[0], [5, 5])


def test_taxes_add_up_and_fuel_scales_only_the_journey():
    rules = {
        "west": reserve([0, 0]),
        "by_weight": rule("landing-tax", tax_per_kg=0.5),
        "by_value": rule("landing-tax", share_of_price=0.2),
        "fuel": rule("fuel-price", factor=3),
    }
    result = run(rich([[1, 1]], boats=1, rules=rules))
    np.testing.assert_allclose(daily(result, "tax"), 60 * (1 + 2))
    np.testing.assert_allclose(daily(result, "port_profit"), 600 - 180 - 100 - 3 * 2 * 4)


def test_licences_cut_a_fleet_and_then_block_entry():
    growing = rich(days=60, ports__harbour__min_boats=1, ports__harbour__max_boats=9, ports__harbour__entry_days=2)
    boats = run(
        growing.with_values({"rules.cap": rule("licences", max_boats=4, start_year=20 / 365, end_year=40 / 365)})
    )
    assert boats.series["boats"][[20, 21, 40, 60]].tolist() == [9, 4, 4, 9]


def test_a_reserve_for_one_kind_of_boat_or_one_species():
    kinds = {"boats__launch": SKIFF, "ports__harbour__boat": ["skiff", "launch"]}
    model = FleetModel(rich([[1, 1]], boats=2, rules__r=reserve([0, 0], boats="launch"), **kinds))
    while model.running:
        model.step()
        assert next(boat for boat in model.boats if boat.kind == "launch").cell == 1
    assert model.fleet.tally[0, 0] > 20
    landed = run(two_species(rules__r=reserve([0, 0], species="snapper"))).data["landings"].sum("year").values
    assert landed[0] > 0 == landed[1]


def test_rotating_closures_take_turns():
    turns = {"west": reserve([0, 0], cycle_years=[1, 1]), "east": reserve([0, 1], cycle_years=[1, 1], start_year=1)}
    effort = run(rich([[1, 1]], years=4, rules=turns, output__fields_every_days=365)).data["effort"].values[1:]
    assert (effort > 0).tolist() == [[False, True], [True, False]] * 2


@pytest.mark.parametrize(("fine", "poaches"), [(1000, True), (3000, False)])
def test_a_boat_poaches_only_if_it_pays_after_the_likely_fine(fine, poaches):
    # The reserve pays $500 a day, and the barren cell beside it loses $108. The fine comes one day in four.
    lax = rule("compliance", compliant_share=0, detection_per_day=0.25, fine=fine)
    data = run(rich([[1, 0]], boats=20, days=200, rules={"park": reserve([0, 0]), "lax": lax})).data
    assert float(data["illegal_landings"].sum()) == pytest.approx(60 * 20 * 200 * poaches)
    assert float(data["fines"].sum()) == pytest.approx(0.25 * fine * 20 * 200 * poaches, rel=0.08)  # 3 sd


def test_a_closure_for_one_kind_of_boat_can_be_poached_too():
    lax = rule("compliance", compliant_share=0, detection_per_day=0, fine=0)
    data = run(rich(rules={"park": reserve([0, 0], boats="skiff"), "lax": lax})).data
    assert float(data["illegal_landings"].sum()) == pytest.approx(3 * 30 * 60)


@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_a_season_that_turns_exactly_at_noon_comes_round_every_year(engine):
    area = run(rich(years=8, engine=engine, rules__shut=reserve([0, 0], season=[0.3, 0.7]))).data["closed_area"]
    assert (area.values[1:].reshape(8, 365) > 0).sum(axis=1).tolist() == [146] * 8


def test_the_compliant_share_of_boats_keep_the_rules():
    lax = rule("compliance", compliant_share=0.7, detection_per_day=0, fine=0)
    result = run(rich(boats=1000, days=1, rules={"tac": rule("total-catch", fish_per_year=0), "lax": lax}))
    assert daily(result, "boats_at_sea") == pytest.approx(300, abs=45)  # 3 sd


@pytest.mark.parametrize(("share_of_unfished", "harvest_share"), [(0.9, 0.3), (0.25, 0.15), (0.05, 0)])
def test_a_control_rule_follows_its_ramp(share_of_unfished, harvest_share):
    fish = share_of_unfished * 1e8 * (1 - 0.1 / 0.8)
    control = rule("total-catch", control={"harvest_share": 0.3, "survey_cv": 0})
    result = run(rich(species__grouper__initial_population=fish, rules__hcr=control))
    assert daily(result, "limit_size")[0] == pytest.approx(harvest_share * fish * 2.0)


def test_the_survey_is_unbiased_and_as_noisy_as_asked():
    control = rule("total-catch", control={"harvest_share": 0.1, "survey_cv": 0.3, "full_above": 0.01, "none_below": 0})
    seascape, years = check(rich(rules__hcr=control)).layout, 5000
    biomass = seascape.unfished_kg
    surveys = np.array([seascape.allowance("hcr", 1 + 365 * year, biomass) for year in range(years)]) / (
        0.1 * biomass[0]
    )
    assert surveys.mean() == pytest.approx(1, abs=3 * 0.3 / years**0.5)
    assert surveys.std() == pytest.approx(0.3, abs=0.015)


def test_the_price_settles_where_landings_put_it():
    result = run(rich(days=400, species__grouper__price_halves_at_kg_per_day=3 * 60 * 2.0))
    np.testing.assert_allclose(daily(result, "price")[[0, -1]], [5, 2.5], rtol=1e-5)


def test_catchability_sets_the_mix_and_unwanted_fish_earn_nothing():
    result = run(two_species(boats=1, boats__skiff__catchability={"snapper": 0.2}, boats__skiff__discards=["snapper"]))
    np.testing.assert_allclose(daily(result, "catch")[0], [50, 10])
    assert daily(result, "port_profit")[0] == pytest.approx(400)


@pytest.mark.parametrize(("may_stay", "profit"), [(False, 60 - 100), (True, -20)])
def test_a_boat_may_stay_in_when_that_loses_less(may_stay, profit):
    poor = {"species__grouper__price_per_kg": 0.5, "boats__skiff__cost_in_port": 20}
    result = run(rich(boats=1, boats__skiff__may_stay_in_port=may_stay, **poor))
    np.testing.assert_allclose(daily(result, "port_profit"), profit)


def test_an_own_behaviour_sees_its_limits():
    def dutiful(boat):
        assert (len(boat.open_cells) > 0) == (boat.quota["days"] > 0)
        return next(iter(boat.open_cells), None)

    scenario = rich(boats__skiff__behaviour="mine", rules__days=rule("days-at-sea", days_per_year=3))
    assert run(scenario, behaviours={"mine": dutiful}).summary["total_catch"] == 3 * 3 * 60
    with pytest.raises(InputError, match="a rule closes to this boat"):
        run(scenario, behaviours={"mine": lambda boat: 0})


def test_quotas_for_different_fish_are_added_up_against_a_total_catch():
    rules = {name: rule("quota", fish_per_year=60, species=name) for name in ("grouper", "snapper")}
    with pytest.raises(InputError, match="add up to 120"):
        two_species(rules=rules | {"tac": rule("total-catch", fish_per_year=100)})


@pytest.mark.parametrize("behaviour", list(BEHAVIOURS.built_in))
def test_a_certain_and_heavy_fine_deters_every_behaviour(behaviour):
    strict = rule("compliance", compliant_share=0, detection_per_day=1, fine=1e6)
    rules = {"tac": rule("total-catch", fish_per_year=900), "park": reserve([0, 0]), "strict": strict}
    data = run(rich([[1, 1]], rules=rules, boats__skiff__behaviour=behaviour)).data
    assert (float(data["fines"].sum()), float(data["landings"].sum())) == pytest.approx((0, 900))


@pytest.mark.parametrize("tradable", [False, True])
@pytest.mark.parametrize(
    ("season", "closure"), [({"season": [0, 0.25]}, {}), ({}, {"rules__shut": rule("reserve", season=[0.25, 1])})]
)
@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_a_quota_is_paced_over_the_days_on_which_it_can_be_fished(season, closure, tradable, engine):
    quota = rule("quota", fish_per_year=8000, tradable=tradable, **season)
    used = run(rich(years=3, engine=engine, rules__quota=quota, **closure)).data["limit_used"].values[:, 0]
    assert used[2 * 365 + 45] == pytest.approx(4000, rel=0.2)
    assert used[2 * 365 + 91] > 0.95 * 8000


@pytest.mark.parametrize("behaviour", list(BEHAVIOURS.built_in))
def test_the_price_of_quota_stays_near_what_the_fish_is_worth(behaviour):
    quota = rule("quota", fish_per_year=8000, tradable=True)
    data = run(fleet(years=10, rules__quota=quota, boats__skiff__behaviour=behaviour, **fixed_fleet(8))).data
    assert 3 < data["quota_price"][-365:].mean() < 12


def test_the_boats_of_a_port_that_opens_late_share_its_quota():
    scenario = rich(days=365, ports__harbour__start_year=0.25, rules__quota=rule("quota", fish_per_year=900))
    np.testing.assert_allclose(run(scenario).data["boat_used"].squeeze(), 300)


@pytest.mark.parametrize("behaviour", list(BEHAVIOURS.built_in))
def test_a_boat_whose_days_in_a_zone_are_spent_fishes_elsewhere(behaviour):
    days = rule("days-at-sea", days_per_year=5, zone={"cells": [[0, 0], [0, 1], [0, 2]]})
    result = run(rich([[1] * 5], days=100, rules__days=days, boats__skiff__behaviour=behaviour))
    assert daily(result, "boats_at_sea").sum() > 290


def test_licences_for_one_kind_let_the_others_join_and_an_emptied_port_recovers():
    growing = rich(days=90, boats=2, boats__big=SKIFF, ports__harbour__boat=["skiff", "big"])
    growing = growing.with_values({f"ports.harbour.{key}": to for key, to in (("max_boats", 9), ("entry_days", 2))})
    kinds = run(growing.with_values({"rules.cap": rule("licences", max_boats=1, boats="big")})).data["boat_kind"]
    assert sorted(kinds.values) == ["big"] + ["skiff"] * 8
    pause = {f"rules.{kind}": rule("licences", max_boats=0, boats=kind, end_year=0.1) for kind in ("skiff", "big")}
    assert run(growing.with_values(pause)).series["boats"][[30, 90]].tolist() == [0, 9]


@pytest.mark.parametrize("behaviour", ["imitate", "random"])
def test_a_boat_without_foreknowledge_finds_out_that_a_loss_is_over(behaviour):
    boat = {"behaviour": behaviour, "may_stay_in_port": True, "explore_probability": 0, "cost_in_port": 10}
    tax = rule("landing-tax", share_of_price=1, end_year=0.2)
    at_sea = daily(run(rich(days=200, boats__skiff=SKIFF | boat, rules__tax=tax)), "boats_at_sea")
    assert at_sea[:73].mean() < 1
    assert at_sea[-30:].mean() == 3


@pytest.mark.parametrize(("waits", "boats"), [(False, 1), (True, 3)])
@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_boats_can_wait_out_a_closed_season(waits, boats, engine):
    closed = rule("reserve", season=[0, 0.5])
    result = run(
        rich(ports__harbour__min_boats=1, engine=engine, rules__shut=closed, boats__skiff__waits_out_closures=waits)
    )
    assert result.summary["final_boats"] == boats
    assert any("waits_out_closures" in note for note in result.notes) != waits


TAC = rule("total-catch", fish_per_year=100)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"a": TAC | {"zone": "nort"}}, "rules.a.zone: there is no zone"),
        ({"a": TAC | {"species": "gruper"}}, 'rules.a.species: .* Did you mean "grouper"'),
        ({"a": TAC | {"ports": "harbor"}}, 'rules.a.ports: .* Did you mean "harbour"'),
        ({"a": TAC | {"boats": "skif"}}, 'rules.a.boats: .* Did you mean "skiff"'),
        ({"a": TAC, "b": TAC | {"fish_per_year": 5, "start_year": 3}}, 'rules.b: it contradicts rule "a"'),
        ({"a": TAC, "b": rule("quota", fish_per_year=101)}, "the quotas within it, which add up to 101"),
        ({"a": rule("fuel-price", factor=2), "b": rule("fuel-price", factor=3, end_year=2)}, "contradicts"),
        ({"a": rule("licences", max_boats=0)}, "keep at least 1 boats"),
        ({"a": rule("licences", max_boats=5, zone=WEST)}, "rules.a.zone: a licences rule cannot be confined"),
        ({"a": rule("size-limit", min_weight_kg=1)}, "needs fish of several sizes"),
        ({"a": rule("total-catch", control={"harvest_share": 0.2, "none_below": 0.5})}, "not below full_above"),
        ({"a": rule("quota")}, "Add one of: fish_per_year"),
        ({name: rule("change", key="boats.skiff.daily_cost", value=at) for at, name in enumerate("ab")}, "contradicts"),
    ],
)
def test_bad_rules_are_refused_before_the_run(rules, said):
    with pytest.raises(InputError, match=said):
        check(fleet(rules=rules))


def test_limits_that_follow_each_other_or_nest_are_no_contradiction():
    rules = {
        "early": TAC | {"end_year": 2},
        "late": TAC | {"start_year": 2},
        "spring": TAC | {"season": [0.2, 0.4]},
        "west": TAC | {"zone": WEST},
        "days": rule("days-at-sea", days_per_year=200),
        "spring_days": rule("days-at-sea", days_per_year=20, season=[0.2, 0.4]),
        "bag": rule("bag-limit", fish_per_day=20),
        "bag_by_weight": rule("bag-limit", kg_per_day=20),
    }
    assert list(check(fleet(rules=rules)).scenario.rules) == list(rules)


@pytest.mark.parametrize(
    "refused", [TAC, reserve([0, 0], ports="harbour") | {"zone": "eez"}, rule("habitat", factor=0)]
)
def test_a_model_without_boats_refuses_them_by_name(refused):
    with pytest.raises(InputError, match=r"rules\.mine: only a fleet"):
        changed("eez", rules__mine=refused)
