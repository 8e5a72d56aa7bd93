import tomllib

import pytest

from experiments import InputError, rank_policies, run, scenario_from_data
from experiments.app.controls import controls_of
from experiments.app.edits import offers
from experiments.app.whatif import WhatIf
from tests.plugins import BOUNTY, FORGETFUL, OTHER_PARTS, RISING, bay, rule


@pytest.mark.parametrize(("offer", "restarts"), [("Bounty", False), ("Rising bounty", True)])
def test_a_users_rule_is_added_edited_ended_ranked_and_repeated(plugin, offer, restarts):
    plugin(BOUNTY + RISING)
    whatif = WhatIf(bay().with_values({"days": 60}))
    whatif.advance(5)
    whatif.add_rule(offer, {})
    whatif.advance(15)
    control = next(each for each in controls_of(whatif.scenario) if each.key.endswith("paid_per_kg"))
    assert (control.is_main, control.unit, control.help) == (True, "per kg", "What is paid for each kg landed.")
    whatif.set_value(control.key, 3)
    assert whatif.day == (0 if restarts else 20)
    whatif.advance(40 - whatif.day)
    whatif.end_rule(list(whatif.scenario.rules)[-1])
    whatif.advance(20)
    series = whatif.run.series()
    assert series.equals(run(scenario_from_data(tomllib.loads(whatif.scenario.to_toml()))).series)
    assert series[:6].equals(whatif.twin.series()[:6]) and not series.equals(whatif.twin.series())
    ranking = rank_policies(whatif.baseline, {"mine": whatif.scenario}, by="total_profit", replicates=2, workers=1)
    assert ranking.best == "mine"


def test_the_menu_keeps_names_apart_and_asks_for_an_example_that_it_cannot_guess(plugin):
    usual = list(offers())
    plugin(
        BOUNTY.replace('"bounty"', '"closure"').replace("paid_per_kg: NonNegative", "paid_per_kg: NonNegative; by: str")
    )
    assert list(offers()) == [*usual, "Your closure"]
    with pytest.raises(InputError, match="Give its class an `example`"):
        WhatIf(bay()).add_rule("Your closure", {})


def test_a_rule_that_would_share_a_global_with_the_twin_is_refused(plugin):
    plugin(BOUNTY + FORGETFUL)
    with pytest.raises(InputError, match='the rule "counting" changes a variable outside itself'):
        WhatIf(bay(aid=rule("counting"))).advance(1)


def test_behaviours_and_growth_forms_are_among_the_choices(plugin):
    plugin(OTHER_PARTS)
    controls = {each.key: each for each in controls_of(bay())}
    steering, growth = controls["boats.skiff.behaviour"], controls["species.grouper.growth"]
    assert {steering.value, "random", "anywhere"} <= set(steering.choices)
    assert growth.show(growth.value) == "default" and {None, "logistic", "ricker", "theta-two"} <= set(growth.choices)
