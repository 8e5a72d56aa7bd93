"""The step that turns attraction into each species' habitat."""

from pathlib import Path

import numpy as np

from experiments.effort_fit import keys
from experiments.effort_fit.evidence import Evidence
from experiments.effort_fit.findings import NOTED_MISFIT, Findings
from experiments.effort_fit.fitting_law import Law
from experiments.effort_fit.habitat import as_raster, habitat_for
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import percent
from fishery_abm.io.rasters.netcdf import as_netcdf

SAME_SHARE = 0.01
LEAST_FACTOR = 0.1  # a poor cell beside a rich one would be sharpened to nothing


def fit_habitat(found: Findings, evidence: Evidence, law: Law, effort: Floats, folder: Path) -> None:
    """For each species, that which keeps the fish where the odds need them, under `effort` by group and cell."""
    tally, mesh, waters, decay = evidence.tally, evidence.mesh, evidence.waters, law.distance.decay
    cells, scenario = tally.cells, found.scenario
    covered = np.minimum(1, cells.hexes.sum(axis=0) / mesh.cell_area_km2)
    sharp = law.attraction * np.maximum(LEAST_FACTOR, cells.sharpening(law.attraction * cells.km2))
    attraction = ratio(sharp @ cells.hexes, cells.hexes.sum(axis=0)) * np.where(covered > 0.9, 1, covered)
    # A cell's fishing is shared among its hexes as the odds share it.
    fishing, closed = np.zeros(mesh.size), waters.open_share.max(axis=0) == 0
    for port, range_km, by_cell in zip(tally.port, tally.range_km, effort, strict=True):
        reach = np.minimum(1, waters.distance_km[port] / range_km)
        odds, hauling = decay.at(reach) * attraction, 1 if decay.less_steaming else 1 - reach
        weights = odds * waters.open_share[port]
        fishing += hauling * weights * (ratio(by_cell, cells.hexes @ weights) @ cells.hexes)
    fish = (attraction / attraction.max()) ** decay.misjudgement
    for index, (name, species) in enumerate(scenario.species.items()):
        rest = habitat_for(species, mesh, fish, fishing, waters.imposed[index], closed, 1 / decay.misjudgement)
        assert species.today
        if abs(rest.share_of_unfished / species.today.share_of_unfished - 1) > SAME_SHARE:
            share = round(min(max(rest.share_of_unfished, 0.01), 0.99), 4)
            found.set(("species", name, "today", "share_of_unfished"), share)
            found.notes.append(
                f"The share_of_unfished of {quoted(name)} is {share:.2g}, and not {species.today.share_of_unfished:g}, "
                "at which no habitat holds it under this effort. The unfished level is that of fish that stay put, and "
                "those that stray off sharp grounds never reach it. Less diffusion_km2_per_year narrows the gap."
            )
        if rest.astray > NOTED_MISFIT:
            found.notes.append(
                f"With its growth and its movement, {quoted(name)} cannot lie as the effort suggests, so runs may move "
                f"{rest.astray:.0%} of the effort to other grounds. Check those keys, and its share_of_unfished."
            )
        path = folder / f"habitat{f'-{index + 1}' if index else ''}.nc"
        path.write_bytes(as_netcdf(as_raster(mesh, rest.habitat / evidence.wet_share)))
        keys.set_habitat(found, name, path)
    found.set(("sea", "placeholder_habitat_km"), None)
    found.assumed += [
        "Effort alone cannot tell good habitat from cheap or easy fishing. What draws boats to a ground, beyond its "
        "distance, is taken to be fish, and habitat is whatever keeps them there under today's fishing. It replaces "
        "the scenario's" + (", and all species are taken to lie alike." if len(scenario.species) > 1 else "."),
        "Effort cannot fix the stock's size. That follows from the landings, and from the scenario's growth, movement "
        "and share of unfished, with the stock taken to be at rest.",
    ]
    if (outside := float(np.mean(covered == 0))) > 0:
        found.assumed.append(
            f"Nothing is known of the {percent(outside)} of the sea that lies outside the box round the effort, so it "
            "has no habitat, and no boat will move there."
        )
