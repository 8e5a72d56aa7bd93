"""Rules that a script adds as the model runs."""

import pytest
import xarray as xr

from experiments import Cells, Change, HarvestRate, InputError, Quota, Reserve, run, start
from fishery_abm import FleetModel
from tests.builders import fixed_fleet, fleet


@pytest.mark.parametrize(
    "rule",
    [
        Reserve(zone=Cells(cells=[(0, 0), (1, 0)])),
        Reserve(start_year=0.1, end_year=0.12),
        Quota(fish_per_year=500, tradable=True),
        HarvestRate(rate_per_year=2),
        Change(key="boats.skiff.efficiency", value=0.001),
    ],
    ids=lambda rule: rule.kind,
)
def test_it_acts_from_tomorrow_and_the_scenario_repeats_the_run(rule):
    scenario = fleet(**fixed_fleet(4))
    model = FleetModel(scenario)
    while model.running:
        if model.day == 20:
            model.add_rule(rule)
        model.step()
    seen, unchanged = model.datacollector.get_model_vars_dataframe()["stock"], run(scenario).series["stock"]
    assert seen.tolist() == run(model.seascape.scenario).series["stock"].tolist()
    assert seen[:21].tolist() == unchanged[:21].tolist() and seen.iloc[-1] != unchanged.iloc[-1]


def test_it_cannot_rewrite_days_that_are_run():
    model = FleetModel(fleet(rules__anglers=HarvestRate(rate_per_year=1)))
    for _ in range(40):
        model.step()
    with pytest.raises(InputError, match="already a rule"):
        model.add_rule(Reserve(), "anglers")
    with pytest.raises(InputError, match="end_year"):
        model.add_rule(Reserve(end_year=0.1))
    meddling = FleetModel(
        fleet(boats__skiff__behaviour="own"), behaviours={"own": lambda boat: boat.model.add_rule(Reserve())}
    )
    with pytest.raises(InputError, match="between two steps"):
        meddling.step()


def test_parameters_set_before_the_first_day_give_the_run_of_their_scenario():
    engine = start(fleet(days=20, rules__quota={"kind": "quota", "fish_per_year": 40}))
    engine.set_parameters({"ports.harbour.max_boats": 1})
    engine.advance()
    xr.testing.assert_equal(engine.result().data, run(engine.scenario).data)
