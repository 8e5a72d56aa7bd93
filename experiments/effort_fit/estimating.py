"""Fits a fleet scenario to effort. docs/fleet-fit-method.md gives the method."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np

from experiments.effort_fit import keys
from experiments.effort_fit.cells import Cells, squares
from experiments.effort_fit.evidence import Evidence, lay_out
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.fitting_fleet import fit_boats, fit_ports
from experiments.effort_fit.fitting_habitat import fit_habitat
from experiments.effort_fit.fitting_law import Law, fit_law
from experiments.effort_fit.folds import period_of
from experiments.effort_fit.landings import set_landings
from experiments.effort_fit.law import mean_reach, shared_out
from experiments.effort_fit.result import Estimate, Maps
from experiments.effort_fit.waters import depths_of, kind_to_fit
from fishery_abm.core.arrays import ratio
from fishery_abm.core.errors import InputError, blame, check_known
from fishery_abm.core.randomness import generator_for
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

GRID_IN_HEXES = 2  # the least side of the grid on which trips and positions are shown and remembered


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
    check_known("kind of habitat", habitat, ("map", "depth"))
    with blame(file=scenario.source):
        found = Findings(scenario, kind_to_fit(scenario))
        if habitat == "depth" and not scenario.sea.bathymetry:
            raise InputError("habitat can follow depth only where there are depths. Add sea.bathymetry.", ("sea",))
        keys.clear_the_way(found)
    evidence, scratch = lay_out(found, effort, keep_cells=keep_cells), TemporaryDirectory(prefix="fishery-fit-")
    effort, period, folder = evidence.effort, period_of(evidence.effort, evidence.waters), Path(scratch.name)
    law = fit_law(found, evidence, period, generator_for(seed, "folds"), by_depth=habitat == "depth")
    set_landings(found, effort, law.amounts, period)
    if period:
        found.set(("first_year",), period.last_year + 1)
    grid = evidence.tally.cells
    if effort.cell_degrees is None:
        grid = squares(effort, evidence.mesh, max(GRID_IN_HEXES * grid.size_km, 2 * law.smoothing_km))
    if evidence.boats:
        fishing = fit_boats(found, evidence, law, grid, period, folder, habits=habits)
    else:
        fishing = fit_ports(found, evidence, law)
    costs = keys.costs_of(found, found.boats_today, mean_reach(fishing, evidence.tally, law.distance.decay))
    keys.set_distance(found, law.distance, costs, law.is_by_catch, evidence.has_ports)
    with blame(file=scenario.source):
        fit_habitat(found, evidence, law, fishing, folder)
        fitted = found.scenario
        Seascape.build(fitted)
    maps, notes = _maps(scenario, evidence, law, grid), (*effort.notes, *found.notes)
    return Estimate(
        fitted, Snapshot.take(fitted), effort, maps, tuple(found.figures), tuple(found.validation), law.folds,
        evidence.port_names, tuple(found.assumed), notes, scratch,
    )  # fmt: skip


def _maps(scenario: FleetScenario, evidence: Evidence, law: Law, grid: Cells) -> Maps:
    tally = evidence.tally
    onto, km2 = tally.cells.onto(grid), tally.cells.km2
    observed = shared_out(tally, np.nan_to_num(evidence.effort.amount), law.distance.decay)
    effort, of_row = evidence.effort, tally.cells.of_row
    withheld, published = (np.bincount(of_row, rows, len(km2)) > 0 for rows in (effort.withheld, ~effort.withheld))
    known = (tally.port_km2.max(axis=0) > 0) & (published | ~withheld)
    attraction = np.log(np.maximum(ratio(law.attraction * km2 @ onto, km2 @ onto), law.attraction.min()))
    return Maps(
        grid.lon, grid.lat, grid.degrees, evidence.waters.ports, tally.by_port(observed) @ onto,
        tally.by_port(law.effort) @ onto, grid.mean_of(evidence.waters.distance_km), attraction - attraction.max(),
        known @ onto > 0, depths_of(scenario, grid), law.depth_curve, evidence.has_ports,
    )  # fmt: skip
