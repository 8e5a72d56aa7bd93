"""The steps that estimate the law of where boats fish, and what they tell the user."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from experiments.effort_fit import keys
from experiments.effort_fit.choice import Decay, DepthCurve, leaves_out_steaming
from experiments.effort_fit.evidence import Evidence
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.folds import Period, folds_of_rows
from experiments.effort_fit.law import (
    MISJUDGEMENT_BOUNDS,
    Attraction,
    Distance,
    cross_validate,
    fit_distance,
    slope_of_catch_rates,
)
from experiments.effort_fit.smoothing import WIDTHS, Smoother
from experiments.effort_fit.tallies import with_withheld
from experiments.effort_fit.waters import depths_of
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.wording import amount, percent
from fishery_abm.scenario.boats import USUAL_MISJUDGEMENT


class Law(NamedTuple):
    distance: Distance
    is_by_catch: bool
    """Whether catch rates gave the misjudgement."""
    model: Attraction
    amounts: Floats
    """By row, with a value for those that are withheld."""
    attraction: Floats
    """By cell."""
    effort: Floats
    """By group and cell, of boats with no habits."""
    smoothing_km: float
    folds: str
    depth_curve: tuple[Floats, Floats] | None


def fit_law(
    found: Findings, evidence: Evidence, period: Period | None, rng: np.random.Generator, *, by_depth: bool
) -> Law:
    effort, tally, boat = evidence.effort, evidence.tally, found.boat
    published, depth_m = np.nan_to_num(effort.amount), depths_of(found.stated, tally.cells)
    curve = None if depth_m is None else DepthCurve.through(depth_m, tally.by_cell(published))
    basis = None if curve is None or depth_m is None else curve.basis(depth_m)
    if by_depth and basis is None:
        raise InputError("the sea is of one depth wherever there is effort, so habitat cannot follow depth. Fit a map.")
    costs = keys.costs_of(found, len(evidence.boats.names) if evidence.boats else found.boats_today, 0)

    def distance_at(misjudgement: float) -> Distance:
        usual = Decay(0, misjudgement, leaves_out_steaming(effort, boat))
        return fit_distance(tally, published, usual, costs, basis if by_depth else None)

    distance = distance_at(max(boat.misjudgement or USUAL_MISJUDGEMENT, MISJUDGEMENT_BOUNDS[0]))
    is_by_catch = False
    if (slope := slope_of_catch_rates(effort, tally, distance.decay)) is not None:
        if MISJUDGEMENT_BOUNDS[0] <= slope <= MISJUDGEMENT_BOUNDS[1]:
            other = distance_at(slope)
            is_by_catch = other.estimated != "misjudgement"
            distance = other if is_by_catch else distance
        if not is_by_catch:
            found.notes.append(
                f"A ground that draws ten times the effort has {10**slope:.2f} times the catch rate in the data, and "
                f"{10**distance.decay.misjudgement:.2f} times in the fitted sea. So fish alone do not explain where "
                "the boats go."
            )
    weighs_groups = evidence.has_ports or tally.sizes is not None
    smoother = Smoother(tally.cells, distance.decay.at(tally.reach), tally.open_km2, basis, weighs_groups)
    folds, held_out = folds_of_rows(effort, period, rng) or (None, "a fifth of each cell's effort at a time, in clumps")
    model = Attraction(smoother, tally, None if by_depth else 0)
    width, withheld_share, tried = cross_validate(model, effort, folds, rng)
    model, amounts = replace(model, width=width), with_withheld(effort, withheld_share)
    totals = model.totals(amounts)
    attraction, weights = model.fitted_to(totals)
    found.validation += tried
    smoothing_km = 0.0 if width is None else WIDTHS[width] * tally.cells.size_km
    if width is not None:
        found.figure("Smoothing", smoothing_km, "km", f"estimated by holding out {held_out}")
    if effort.withheld.any():
        hidden = [1 - published.sum() / each.sum() for each in (amounts, with_withheld(effort, 1))]
        found.assumed.append(
            f"{percent(effort.withheld.mean())} of the rows on the map are withheld, as few boats fished. Each counts "
            f"for {amount(amounts[effort.withheld][0])} {effort.unit}, which makes {percent(hidden[0])} of all effort. "
            f"Were each as large as the small published rows, it would be {percent(hidden[1])}, and the map flatter. "
            "A cell that is withheld throughout is unknown, and is filled in from those round it."
        )
    drawn = None
    if curve and depth_m is not None and weights is not None:
        depths = np.geomspace(depth_m.min(), depth_m.max(), 200)
        drawn = depths, curve.basis(depths) @ weights - (curve.basis(depths) @ weights).max()
    fitted = model.effort(attraction, totals, (evidence.waters.open_share @ tally.cells.hexes.T)[tally.port])
    return Law(distance, is_by_catch, model, amounts, attraction, fitted, smoothing_km, held_out, drawn)
