"""The equations as an engine, and their ages."""

import math

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from continuum.hexsea.recording import HexRecorder
from experiments import InputError, check, run
from fishery_abm import BoatRule, Count, Flag, SeaRule
from fishery_abm.scenario.seascape import Seascape
from tests.builders import EVENTFUL, GROUPER, LIMITS, fixed_fleet, fleet
from tests.continuum.hexsea.test_continuum_engine import (
    as_equations,
    every_stand_in,
    relative_errors,
    solved,
    without_agents,
)
from tests.fishery_abm.management.test_management import rich, rule

AGES = {"oldest_years": 4, "growth_k_per_year": 0.3, "maturity_years": 2, "steepness": 0.7}
AGED = GROUPER | {"growth_per_year": 0, "lifespan_years": 2, "dispersal_per_day": 0, "ages": AGES}
CALM = {"days": 120, "output": {"track_origin": True, "fields_every_days": 7}}
BUSY = EVENTFUL | LIMITS | {"days": 400, "species__snapper": AGED, "rules__park": rule("harvest-rate", rate_per_year=1)}
BUSY["rules__cap"] = LIMITS["rules__cap"] | {"max_boats": 3}
PATROL = rule("compliance", compliant_share=0.5, detection_per_day=0.1, fine=50)


def start(scenario, stand_in):
    return HexRecorder(Seascape.build(as_equations(scenario, stand_in)))


def finished(engine):
    engine.advance()
    return engine.dataset()


def assert_same(one, other):
    xr.testing.assert_allclose(one, other, rtol=1e-9, atol=1e-9)


@without_agents
@pytest.mark.parametrize("values", [CALM, BUSY], ids=["long steps", "managed"])
def test_stops_and_copies_do_not_change_a_run(stand_in, values):
    whole, engine = finished(start(fleet(**values), stand_in)), start(fleet(**values), stand_in)
    steps = []
    for day in (0, 3, 4, 5, 17, 58, 59, 119):
        engine.advance(day / 365, lambda: steps.append(None))
        data = engine.dataset()
        assert len(steps) == engine.steps_done == data["day"][-1] == day
        assert data["stock"].values[-1] == approx(engine.stock) == data["fish"][-1].sum("cell").values
        engine = engine.copy()
    assert_same(finished(engine), whole)


@without_agents
@pytest.mark.parametrize("values", [CALM, BUSY], ids=["long steps", "managed"])
def test_an_amended_run_is_the_run_of_its_scenario(stand_in, values):
    engine = start(fleet(**values), stand_in)
    engine.advance(18 / 365)
    engine.set_parameters({"boats.skiff.daily_cost": 55})
    more = {
        "ports.late": {"cell": [0, 3], "boat": "skiff", "start_year": 0.2, "max_boats": 3},
        "days": values["days"] + 20,
    }
    engine.amend(engine.seascape.amended(engine.scenario.with_values(more)))
    assert_same(finished(engine), finished(start(engine.scenario, stand_in)))


@without_agents
def test_limits_can_be_added_to_a_run_that_had_none(stand_in):
    engine = start(rich(), stand_in)
    engine.advance(10 / 365)
    rules = {"quota": rule("quota", fish_per_year=900, start_year=engine.year), "patrol": PATROL | {"fine": 1e6}}
    engine.amend(engine.seascape.amended(engine.scenario.with_values({"rules": rules})))
    assert float(finished(engine)["landings"].sum()) == approx(10 * 180 + 900, rel=1e-4)


@without_agents
@pytest.mark.parametrize("day", [0, 8])
def test_fish_that_are_set_grow_on_from_there(stand_in, day):
    engine = start(fleet([[1]], ports={}, days=day + 365), stand_in)
    engine.advance(day / 365)
    engine.fish = [[900]]
    assert engine.stock == [900]
    assert float(finished(engine)["stock"][-1, 0]) == approx(17500 / (1 + (17500 / 900 - 1) * math.exp(-0.7)))


@without_agents
@pytest.mark.parametrize("day", [56, 58], ids=["a day with a map", "a day without"])
def test_fish_that_are_set_show_in_that_days_row_and_map_alone(stand_in, day):
    engine = start(fleet(**CALM), stand_in)
    engine.advance(day / 365)
    before = engine.dataset().copy(deep=True)
    engine.fish = engine.fish / 2
    after = engine.dataset()
    assert after["stock"].values[-1] == approx(before["stock"].values[-1] / 2) == engine.stock
    assert after["fish"].values[-1] == approx(before["fish"].values[-1] / 2)
    assert_same(after["stock"][:-1], before["stock"][:-1])
    assert_same(after["catch"], before["catch"])
    assert_same(finished(engine.copy())["stock"][: day + 1], after["stock"])


@every_stand_in
def test_a_callback_acts_on_its_day_and_is_recorded(stand_in):
    class Shut(SeaRule, kind="shut"):
        every_days: Count = 13
        is_shut: Flag = False

        def update(self, observation, rng):
            return {"is_shut": round(observation.year * 365) == 13}

        def apply(self, tables, where):
            tables.closed |= where.inside & self.is_shut

    scenario = rich(days=40, rules__shut=rule("shut"))
    data = solved(scenario, stand_in)
    assert np.flatnonzero(data["catch"][1:, 0].values == 0).tolist() == list(range(13, 26))
    assert np.flatnonzero(data["decision"][:, 0].values).tolist() == list(range(14, 27))
    if stand_in != "replayed":
        engine = start(scenario, stand_in)
        engine.advance(17 / 365)
        assert_same(finished(engine.copy()), data)
    with pytest.raises(InputError, match="poach"):
        check(as_equations(scenario.with_values({"rules.patrol": PATROL}), "well-mixed"))


def test_whatever_a_rule_of_your_own_writes_is_honoured_or_refused():
    class Odd(BoatRule, kind="odd"):
        bars: Flag = False

        def apply(self, tables, where):
            tables.kept[where.fish], tables.tax_per_fish[where.fish] = 0.5, -2
            tables.barred |= where.waters & self.bars

    for stand_in in ("replayed", "effort-field", "well-mixed"):
        data = solved(rich(boats=1, rules__odd=rule("odd")), stand_in)
        assert [float(data[name].sum()) for name in ("landings", "tax", "port_profit")] == approx([900, -1800, 7800])
        total = rule("total-catch", fish_per_year=100, when_spent="discard")
        data = solved(rich(boats=1, rules={"odd": rule("odd"), "total": total}), stand_in)
        assert float(data["landings"].sum()) == approx(100)
    with pytest.raises(InputError, match=r'poach.*"odd"'):
        solved(rich(rules={"odd": rule("odd", bars=True), "patrol": PATROL}), "well-mixed")


@without_agents
def test_a_stock_with_ages_settles_where_beverton_and_holt_say(stand_in):
    """The recruits are R0 (4 h P - (1 - h) P0) / ((5 h - 1) P), for P spawn per recruit."""
    weight = 2 * (1 - np.exp(-0.3 * np.arange(1, 5))) ** 3

    def per_recruit(survival):
        numbers = survival ** np.arange(4) / [1, 1, 1, 1 - survival]
        return numbers.sum(), numbers[1:] @ weight[1:]

    (unfished, usual), (numbers, spawn) = per_recruit((1 - 1 / 730) ** 365), per_recruit(math.exp(-0.5 - 0.4))
    recruits = 20000 / unfished * (2.8 * spawn - 0.3 * usual) / (2.5 * spawn)
    species = AGED | {"ages": AGES | {"age_at_zero_size_years": 0}}
    scenario = fleet(
        [[1]], years=40, ports={}, species__grouper=species, rules__f=rule("harvest-rate", rate_per_year=0.4)
    )
    end = solved(scenario, stand_in).isel(year=-1, species=0)
    assert [float(end["stock"]), float(end["spawning_biomass"])] == approx(
        [recruits * numbers, recruits * spawn], rel=1e-3
    )


@every_stand_in
def test_size_limits_and_selectivity_act_as_among_the_agents(stand_in):
    """In one cell, all that differs is a day's order of growth and fishing."""
    scenario = fleet(
        [[1]], years=3, species__grouper=AGED | {"discard_survival": 0.5}, boats__skiff__efficiency=0.001,
        boats__skiff__half_selected_kg=0.1, boats__skiff__selection_range_kg=0.2,
        rules__size=rule("size-limit", min_weight_kg=0.3), **fixed_fleet(2),
    )  # fmt: skip
    agents, data = run(scenario).data, solved(scenario, stand_in)
    assert agents["discards"].sum() > 0.1 * agents["landings"].sum() > 0
    for name in ("stock", "biomass", "spawning_biomass", "landings_kg", "discards", "growth"):
        assert relative_errors(data[name].values, agents[name].values).l1 < 0.01, name
