"""A user's kind of rule does what a built-in one with the same effect does, or is refused by name."""

from typing import ClassVar

import numpy as np
import pytest
import xarray as xr

from experiments import HarvestRate, InputError, Reserve, TotalCatch, check, run, scenario_from_data
from fishery_abm import BoatRule, Count, NonNegative, SeaRule, Share
from fishery_abm.management.rule import RULES
from tests.builders import GROUPER, changed, fixed_fleet, fleet
from tests.manual import example

WEST = {"cells": [[0, 0], [0, 1], [1, 0]]}


def same_fish(one, other):
    for name in ("stock", "catch", "port_profit"):
        xr.testing.assert_allclose(run(one).data[name], run(other).data[name], rtol=1e-9)


def test_a_subsidy_acts_as_a_higher_price_and_is_no_rent():
    example("landing_subsidy")
    paid, dearer = (
        fleet(rules__pay={"kind": "landing-subsidy", "subsidy_per_kg": 2}),
        fleet(species__grouper__price_per_kg=7),
    )
    same_fish(paid, dearer)
    result = run(paid)
    profit, kg = float(result.data["port_profit"].sum()), float(result.data["landings_kg"].sum())
    assert result.summary["total_rent"] == pytest.approx(profit - 2 * kg)


def test_a_rule_keeps_its_keys_through_a_file():
    example("landing_subsidy")
    scenario = fleet(rules__pay={"kind": "landing-subsidy", "subsidy_per_kg": 2, "zone": WEST})
    assert 'kind = "landing-subsidy"' in scenario.to_toml() and "subsidy_per_kg = 2.0" in scenario.to_toml()
    assert scenario_from_data(scenario.model_dump(exclude_none=True)).to_toml() == scenario.to_toml()
    with pytest.raises(InputError, match=r"rules.pay.subsidy_per_kg: -1 is out of range"):
        scenario.with_values({"rules.pay.subsidy_per_kg": -1})


def test_a_kind_that_is_not_registered_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"rules.pay.kind: there is no rule .landing-subsidy.*--plugin"):
        fleet(rules__pay={"kind": "landing-subsidy", "subsidy_per_kg": 2})


def test_a_rule_on_the_sea_acts_on_a_field_model_as_the_built_in_one():
    class Cull(SeaRule, kind="cull"):
        def apply(self, tables, where):
            tables.harvest_rate += 0.2 * where.share

    zone = {"offshore_km": [0, 130]}
    own, built_in = ({"kind": "cull"}, {"kind": "harvest-rate", "rate_per_year": 0.2})
    stocks = [
        run(changed("eez", years=2, rules={"it": rule | {"zone": zone}})).data["stock"] for rule in (own, built_in)
    ]
    xr.testing.assert_equal(*stocks)


def test_a_field_model_refuses_what_it_does_not_read():
    class Silt(SeaRule, kind="silt"):
        def apply(self, tables, where):
            tables.habitat *= 1 - where.share / 2

    example("landing_subsidy")
    example("adaptive_closure")
    for rule, words in [
        ({"kind": "silt"}, "silt rule, as this model does not read its habitat"),
        ({"kind": "landing-subsidy", "subsidy_per_kg": 1}, "only a fleet takes a landing-subsidy"),
        ({"kind": "adaptive-closure"}, "only a fleet calls the update of an? adaptive-closure"),
    ]:
        with pytest.raises(InputError, match=f"rules.own: .*{words}"):
            changed("logistic", rules__own=rule)
    same_fish(fleet(rules__own={"kind": "silt"}), fleet(rules__own={"kind": "habitat", "factor": 0.5}))


def test_a_schedule_gives_keys_year_by_year():
    class RisingTax(BoatRule, kind="rising-tax"):
        share: Share = 0

        def schedule(self, years, rng):
            return [{"share": 0.1 * year} for year in range(years)]

        def apply(self, tables, where):
            tables.tax_share += where.fish * self.share

    data = run(fleet(days=1095, rules__tax={"kind": "rising-tax"})).data
    shares = data["tax"].values[1:] / (5 * data["landings_kg"].values[1:, 0])
    np.testing.assert_allclose(shares, np.repeat([0, 0.1, 0.2], 365))


def test_a_control_rule_of_ones_own_sets_the_total():
    class Escapement(TotalCatch, kind="escapement"):
        def allowance(self, observation, rng):
            return min(self.kg_per_year, max(0, observation.biomass_kg - 0.99 * observation.unfished_kg))

    data = run(fleet(rules__tac={"kind": "escapement", "kg_per_year": 1e9})).data
    assert data["limit_size"].values[1, 0] == pytest.approx(0.01 * data["biomass"].values[0, 0])
    assert data["landings_kg"].sum() == pytest.approx(data["limit_size"].values[1, 0])


def test_a_manager_is_called_on_its_schedule_and_sees_that_morning():
    seen = []

    class Watcher(SeaRule, kind="watcher"):
        every_days: Count = 20

        def update(self, observation, rng):
            if observation.unfished_kg != 1e6:  # as in a trial
                seen.append((round(observation.year * 365), observation.biomass_kg))

        def apply(self, tables, where):
            pass

    watched = fleet(days=100, rules__own={"kind": "watcher", "start_year": 10 / 365, "end_year": 65 / 365})
    stock = run(watched).data["stock"].values[:, 0]
    assert seen == [(day, pytest.approx(2 * stock[day])) for day in (10, 30, 50)]


def test_an_adaptive_closure_equals_reserves_on_the_days_that_it_chose():
    example("adaptive_closure")
    hard = {"days": 900, "species__grouper__capacity": 1500, "boats__skiff__efficiency": 0.02, **fixed_fleet(6)}
    adaptive = fleet(**hard, rules__own={"kind": "adaptive-closure", "every_days": 30})
    is_shut = np.append(run(adaptive).data["closed_area"].values[1:] > 0, False)
    edges = np.flatnonzero(np.diff(is_shut, prepend=False)).reshape(-1, 2) / 365
    assert len(edges) > 2
    dated = {f"shut_{at}": Reserve(start_year=start, end_year=end) for at, (start, end) in enumerate(edges.tolist())}
    same_fish(adaptive, fleet(**hard, rules=dated))


def test_a_rule_that_changes_nothing_gets_a_note():
    example("landing_subsidy")
    rules = {f"at_{rate}": {"kind": "landing-subsidy", "subsidy_per_kg": rate, "season": [0.1, 0.2]} for rate in (0, 1)}
    assert [note[:11] for note in check(fleet(rules=rules)).notes if "changes no table" in note] == ['Rule "at_0"']


def test_a_rule_cannot_write_beyond_what_it_covers():
    class Hooks(BoatRule, kind="hooks"):
        def apply(self, tables, where):
            tables.catchability[where.groups] *= 0.5

    same_fish(fleet(rules__own={"kind": "hooks"}), fleet(boats__skiff__efficiency=0.002))
    for keys in ({"zone": WEST}, {"species": "snapper"}):
        with pytest.raises(InputError, match=r"rules.own: it writes to catchability beyond its zone"):
            check(fleet(species__snapper=GROUPER, rules__own={"kind": "hooks", **keys}))


def nothing(self, tables, where):
    pass


def writing(table, value):
    return lambda self, tables, where: getattr(tables, table).__setitem__(..., value)


@pytest.mark.parametrize(
    ("base", "members", "words"),
    [
        (BoatRule, {}, "has no apply"),
        (TotalCatch, {"allowence": nothing}, "nothing calls Own.allowence. Did you mean allowance"),
        (BoatRule, {"apply": lambda self, tables, where: tables.daily_cost}, "The tables are barred, kept"),
        (SeaRule, {"apply": nothing, "update": lambda self, *_: setattr(self, "zone", "a")}, "cannot change itself"),
        (BoatRule, {"apply": nothing, "in_force": lambda self, year: True}, "replaces in_force"),
        (Reserve, {"apply": nothing}, "cannot extend Reserve"),
        (TotalCatch, {"apply": nothing}, "replaces apply"),
        (TotalCatch, {"__annotations__": {"bonus": NonNegative}}, "no method of the rule Own reads bonus"),
        (SeaRule, {"apply": nothing, "__annotations__": {"every_days": ClassVar[int]}, "every_days": 7}, "no update"),
        (BoatRule, {"apply": lambda self, tables, where: tables.kept / 2}, "returned a value"),
        (BoatRule, {"apply": lambda self, tables, where: setattr(tables, "bonus", 1)}, r"Line \d+ .*bonus"),
        (BoatRule, {"apply": lambda self, tables, where: setattr(tables, "kept", 0.5)}, "replaced the table kept"),
        (BoatRule, {"apply": writing("kept", 2)}, "value to kept that is not from 0 to 1"),
        (BoatRule, {"apply": writing("tax_share", np.nan)}, "value to tax_share"),
        (BoatRule, {"apply": writing("weight_kg", 1)}, "read-only"),
        (SeaRule, {"apply": nothing, "update": lambda self, seen, rng: {"end_year": 1}}, 'cannot set "end_year"'),
        (SeaRule, {"apply": nothing, "update": lambda self, seen, rng: True}, "Give a dict"),
        (SeaRule, {"apply": nothing, "update": lambda self, seen, rng: seen.catch}, r"Line \d+ .*catch"),
    ],
)
def test_a_faulty_kind_is_refused_when_it_is_defined(base, members, words):
    with pytest.raises(InputError, match=words):
        type(base)("Own", (base,), {"__module__": __name__, **members}, kind="own")
    assert "own" not in RULES


def test_a_built_in_kind_cannot_be_replaced_and_a_class_needs_a_kind():
    with pytest.raises(InputError, match='"quota" is a built-in rule'):
        type(BoatRule)("Own", (BoatRule,), {"__module__": __name__, "apply": nothing}, kind="quota")
    with pytest.raises(InputError, match="it has no kind"):
        type(BoatRule)("Own", (BoatRule,), {"__module__": __name__, "apply": nothing})()


def test_a_scenario_runs_a_kind_as_it_was_last_defined():
    example("landing_subsidy")
    paid = fleet(rules__pay={"kind": "landing-subsidy", "subsidy_per_kg": 2})

    class Withdrawn(BoatRule, kind="landing-subsidy"):
        subsidy_per_kg: NonNegative
        apply = nothing

    same_fish(paid, fleet())


def test_a_manager_of_a_limit_is_tried_in_the_unit_that_it_uses():
    class Halving(TotalCatch, kind="halving"):
        def update(self, observation, rng):
            return {"kg_per_year": self.kg_per_year / 2}

    assert list(Halving.example) == ["kg_per_year"]


def test_a_rule_on_fuel_is_said_to_count_in_rent():
    class Cheap(BoatRule, kind="cheap"):
        def apply(self, tables, where):
            tables.fuel_factor[where.groups] *= 0.5

    assert any("counts in rent" in note for note in check(fleet(rules__own={"kind": "cheap"})).notes)


@pytest.mark.parametrize("base", [SeaRule, BoatRule])
@pytest.mark.parametrize(
    "values",
    [
        {"rules__itq": {"kind": "quota", "fish_per_year": 20_000, "tradable": True}},
        {"boats__skiff__waits_out_closures": True, "ports__harbour__initial_boats": 8, "boats__skiff__daily_cost": 250},
    ],
)
def test_boats_plan_for_a_closed_season_of_ones_own_as_for_a_reserve(base, values):
    def shut(self, tables, where):
        table, mask = (tables.closed, where.inside) if base is SeaRule else (tables.barred, where.waters)
        table |= mask

    type(base)("Shut", (base,), {"__module__": __name__, "apply": shut}, kind="shut")
    same_fish(
        *(fleet(days=1100, rules__it={"kind": kind, "season": [0.3, 1]}, **values) for kind in ("shut", "reserve"))
    )


def test_a_schedule_replaces_a_keys_alternative_and_holds_until_it_is_set_again():
    class Planned(TotalCatch, kind="planned"):
        def schedule(self, years, rng):
            return [{"kg_per_year": 1000}, {}, {"kg_per_year": 3000}]

    planned = fleet(days=1095, rules__tac={"kind": "planned", "control": {"harvest_share": 0.2}})
    assert run(planned).data["limit_size"].values[1::365, 0].tolist() == [1000, 1000, 3000]
    with pytest.raises(InputError, match="cannot change its unit from fish to kg"):
        check(planned.with_values({"rules.tac.fish_per_year": 5}))


def test_keys_that_no_engine_would_read_again_are_refused_or_noted():
    with pytest.raises(InputError, match='cannot set "when_spent", which is fixed'):

        class Relenting(TotalCatch, kind="relenting"):
            def update(self, observation, rng):
                return {"when_spent": "discard"}

    class Easing(HarvestRate, kind="easing"):
        def update(self, observation, rng):
            return {"rate_per_year": 0}

    with pytest.raises(InputError, match="both a schedule and an update"):
        check(fleet(rules__own={"kind": "easing", "rates_by_year": [0.3, 0.2]}))

    class Quarterly(TotalCatch, kind="quarterly"):
        every_days: Count = 91

        def update(self, observation, rng):
            return {"kg_per_year": observation.biomass_kg / 10}

    notes = check(fleet(rules__own={"kind": "quarterly", "kg_per_year": 1})).notes
    assert any("changes only at the next New Year" in note for note in notes)
