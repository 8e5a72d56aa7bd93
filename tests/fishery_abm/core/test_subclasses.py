"""A subclass's code is never dropped in silence."""

import pytest

from experiments import Band, FleetScenario, HarvestRate, InputError, Reserve, rank_policies, run, sweep
from fishery_abm import FleetModel
from tests.builders import changed, fleet


class NeverInForce(Reserve):
    def in_force(self, year):
        return False


class Backwards:
    def cover(self, places):
        return 1 - super().cover(places)


class Outside(Backwards, Band):
    pass


class Doubled(HarvestRate):
    def schedule(self, years, rng):
        return 2 * super().schedule(years, rng)


class Spring(Reserve):
    season: tuple[float, float] = (0.0, 0.05)

    def weeks(self):
        return 52 * (self.season[1] - self.season[0])


@pytest.mark.parametrize(
    "give",
    [
        lambda rule: fleet().with_rule(rule),
        lambda rule: fleet().with_values({"rules": {"own": rule}}),
        lambda rule: FleetScenario(**dict(vars(fleet()), rules={"own": rule})),
        lambda rule: FleetModel(fleet()).add_rule(rule),
        lambda rule: sweep(fleet(), {"rules.own": ["keep", rule]}, workers=1),
        lambda rule: rank_policies(fleet(), {"own": {"rules.own": rule}}, workers=1),
    ],
)
def test_a_rule_that_replaces_a_method_is_refused_by_name(give):
    with pytest.raises(InputError, match=r"NeverInForce replaces in_force.*plain Reserve"):
        give(NeverInForce())


def test_so_is_a_zone_and_a_rule_for_equations():
    with pytest.raises(InputError, match="Outside replaces cover"):
        fleet().with_values({"zones.far": Outside(offshore_km=(0, 5))})
    with pytest.raises(InputError, match="Doubled replaces schedule"):
        changed("logistic").with_rule(Doubled(rate_per_year=0.1))


def test_a_subclass_that_only_gives_defaults_acts_as_written():
    catch = run(fleet().with_rule(Spring())).data["catch"].values[1:, 0]
    assert not catch[:18].any() and catch[18:].all()
