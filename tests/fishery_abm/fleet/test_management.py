"""A limit's first year opens as the model is built, before the first morning."""

import pytest
from pytest import approx

from experiments import Quota, TotalCatch, run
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
