"""Replayed effort as an engine, and the agents' state straight after an amendment."""

import numpy as np
import pytest
import xarray as xr

from experiments import run
from experiments.replay import ReplayRecorder
from fishery_abm import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.seascape import Seascape
from tests.builders import fleet

REPLAYED = {"engine": "continuum", "continuum__fleet": "replayed"}
LATER = {"start_year": 20 / 365}
ADDED = {
    "ports.cove": {"cell": [3, 5], "boat": "skiff", "max_boats": 5} | LATER,
    "rules.quota": {"kind": "quota", "fish_per_year": 900, "tradable": True} | LATER,
}


def replayed():
    return ReplayRecorder(Seascape.build(fleet(**REPLAYED)), None)


def test_the_agents_see_the_fish_that_are_set():
    engine = replayed()
    engine.advance(10 / 365)
    stocks = engine.stock, engine.agents.stock
    engine.fish = engine.fish / 2
    np.testing.assert_allclose([engine.stock, engine.agents.stock], np.array(stocks) / 2)


@pytest.mark.parametrize("start", [replayed, lambda: Recorder(FleetModel(fleet()))], ids=["replayed", "agents"])
def test_a_copy_made_straight_after_adding_a_port_and_a_limit_carries_on_alike(start):
    engine = start()
    engine.advance(20 / 365)
    engine.amend(engine.seascape.amended(engine.scenario.with_values(ADDED)))
    twin, dated = engine.copy(), run(engine.scenario).data
    for each in (engine, twin):
        each.advance()
        xr.testing.assert_allclose(each.dataset()[["stock", "port_catch"]], dated[["stock", "port_catch"]], rtol=1e-12)
    assert dated["port_catch"].sel(port="cove").any()
