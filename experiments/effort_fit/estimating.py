"""Fits a fleet scenario to effort."""

from typing import Literal

from experiments.effort_fit.result import Estimate
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.fleet import FleetScenario


def estimate(
    scenario: FleetScenario,
    effort: Effort,
    *,
    habitat: Literal["map", "depth"] = "map",
    habits: bool = True,
    keep_cells: bool = False,
    seed: int = 1,
) -> Estimate:
    """`effort` is as it was read: this puts it on the map. With `keep_cells`, sea.cell_km stays as it is."""
    raise NotImplementedError
