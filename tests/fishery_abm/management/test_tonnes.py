"""Catch limits in tonnes."""

import numpy as np
import pytest

from experiments import InputError, Quota, TotalCatch
from fishery_abm.scenario.callbacks import Callbacks
from fishery_abm.scenario.seascape import Seascape
from tests.builders import fleet


def allowance(seascape, day=1):
    return seascape.allowance("limit", day, np.ones(1))


@pytest.mark.parametrize("kind", [TotalCatch, Quota])
@pytest.mark.parametrize("tonnes", [0, 7.25])
def test_a_tonne_is_a_thousand_kg(kind, tonnes):
    rule = kind(tonnes_per_year=tonnes)
    assert (rule.unit, allowance(Seascape.build(fleet(rules__limit=rule)))) == ("kg", 1000 * tonnes)


def test_setting_tonnes_replaces_kg():
    scenario = fleet(rules__limit=Quota(kg_per_year=5)).with_values({"rules.limit.tonnes_per_year": 2})
    assert scenario.rules["limit"] == Quota(tonnes_per_year=2)


@pytest.mark.parametrize(
    ("one", "other", "complaint"),
    [
        (TotalCatch(tonnes_per_year=2), Quota(kg_per_year=2500), r"tonnes_per_year: .* add up to 2\.5\."),
        (TotalCatch(kg_per_year=2000), Quota(tonnes_per_year=2.5), r"kg_per_year: .* add up to 2,500\."),
        (TotalCatch(kg_per_year=2000), TotalCatch(tonnes_per_year=3), "both set the same thing"),
    ],
)
def test_kg_and_tonnes_contradict_each_other(one, other, complaint):
    with pytest.raises(InputError, match=complaint):
        fleet(rules__one=one, rules__other=other)


def test_equal_amounts_and_counts_of_fish_do_not():
    assert 1.001 * 1000 < 1001
    assert fleet(rules__all=TotalCatch(tonnes_per_year=1.001), rules__each=Quota(kg_per_year=1001)).yearly_limits
    assert fleet(rules__all=TotalCatch(tonnes_per_year=1), rules__each=Quota(fish_per_year=5000)).yearly_limits


def test_callbacks_and_schedules_may_go_from_one_to_the_other():
    class Planned(TotalCatch, kind="planned"):
        def schedule(self, years, rng):
            return [{}, {"kg_per_year": 500}, {"tonnes_per_year": 3}]

    class Halved(TotalCatch, kind="halved"):
        def update(self, observation, rng):
            return {"tonnes_per_year": self.stated_limit / 2000}

    planned = Seascape.build(fleet(years=3, rules__limit=Planned(tonnes_per_year=2)))
    assert [allowance(planned, day) for day in (1, 366, 731)] == [2000, 500, 3000]
    assert allowance(Callbacks(Seascape.build(fleet(rules__limit=Halved(kg_per_year=800)))).seascape) == 400
