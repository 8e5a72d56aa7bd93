"""Limits and licences under users' rules."""

import pytest
from pytest import approx

from experiments import Licences, Quota, TotalCatch, run
from fishery_abm.management.rule import BoatRule
from tests.builders import fleet


@pytest.mark.parametrize("limit", [TotalCatch, Quota])
def test_a_manager_s_first_decision_sets_the_first_year_s_limit(limit):
    class Halved(limit, kind="halved"):
        def update(self, observation, rng):
            return {"fish_per_year": self.fish_per_year / 2}

    decided = run(fleet(days=60, rules__cap={"kind": "halved", "fish_per_year": 40})).data
    given = run(fleet(days=60).with_rule(limit(fish_per_year=20), "cap")).data
    assert (decided["limit_size"] == 20).all()
    assert decided["catch"].values == approx(given["catch"].values)


def test_a_first_decision_that_raises_a_cap_loses_no_boats():
    class Raised(Licences, kind="raised"):
        def update(self, observation, rng):
            return {"max_boats": 4}

    data = run(fleet(days=2, ports__harbour__initial_boats=4, rules__cap={"kind": "raised", "max_boats": 1})).data
    assert (data["port_boats"] == 4).all()


def test_a_total_catch_that_discards_holds_where_only_a_share_is_kept():
    class Choosy(BoatRule, kind="choosy"):
        def apply(self, tables, where):
            tables.kept[where.fish] *= 0.5

    cap = {"kind": "total-catch", "fish_per_year": 5, "when_spent": "discard"}
    assert run(fleet(days=20, rules__cap=cap, rules__half={"kind": "choosy"})).data["landings"].sum() == approx(5)
