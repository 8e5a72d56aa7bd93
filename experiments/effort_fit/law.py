"""Estimates the law of where boats fish: the cost of distance, and then the attraction of each cell."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from experiments.effort_fit.choice import Decay, Totals, best_decay, expected, levels
from experiments.effort_fit.costs import Costs
from experiments.effort_fit.folds import dealt_out
from experiments.effort_fit.lattice import schoener_d
from experiments.effort_fit.result import Candidate
from experiments.effort_fit.smoothing import WIDTHS, Smoother, floored
from experiments.effort_fit.tallies import WITHHELD_SHARES, Tally, with_withheld
from fishery_abm.core.arrays import Floats, Ints, ratio
from fishery_abm.io.effort.records import Effort

STEAMING_BOUNDS = (0.01, 300.0)
LEAST_TRAVEL = 0.02  # of a day's cost: distances that ask for less are put down to misjudgement
LEAST_SHARED = 0.01  # of the effort, in cells that are fished from two ports
MISJUDGEMENT_BOUNDS = (0.1, 1.0)
FEWEST_RATES, CLEAR_ERRORS = 30, 3
ROUNDS = 4


class Distance(NamedTuple):
    decay: Decay
    estimated: Literal["cost", "misjudgement"] | None


def sea_days(effort: Floats, tally: Tally, decay: Decay) -> Floats:
    """By group and cell, in the effort's unit."""
    return ratio(effort, 1 - tally.reach) if decay.less_steaming else effort


def mean_reach(effort: Floats, tally: Tally, decay: Decay) -> float:
    return max(1e-3, float(np.average(tally.reach, weights=sea_days(effort, tally, decay))))


def shared_out(tally: Tally, amount: Floats, decay: Decay) -> Floats:
    """By group and cell, with each group at its size where the scenario gives that."""
    weights = decay.at(tally.reach)
    effort = tally.attributed(amount, weights)
    if tally.sizes is None:
        return effort
    return tally.attributed(amount, levels(weights * tally.open_km2, tally.totals(effort))[0][:, None] * weights)


def fit_distance(tally: Tally, amount: Floats, usual: Decay, costs: Costs, basis: csr_array | None) -> Distance:
    """With a free map, distance shows only in which ports fish a cell. A `basis` for the attraction shows more."""
    for _ in range(ROUNDS):
        costs = replace(costs, reach=mean_reach(shared_out(tally, amount, usual), tally, usual))
        usual = usual._replace(steaming=costs.steaming())
    named = tally.named(amount) * tally.can_fish
    by_port = tally.by_port(named)
    if not named.any() or (basis is None and by_port.max(axis=0).sum() > (1 - LEAST_SHARED) * named.sum()):
        return Distance(usual, None)
    data = named, tally.reach, tally.open_km2, basis
    found = best_decay(lambda steaming: usual._replace(steaming=steaming), STEAMING_BOUNDS, *data)
    if found.steaming * costs.reach < LEAST_TRAVEL and usual.misjudgement < MISJUDGEMENT_BOUNDS[1]:
        bounds = usual.misjudgement, MISJUDGEMENT_BOUNDS[1]
        return Distance(best_decay(lambda m: usual._replace(misjudgement=m), bounds, *data), "misjudgement")
    if costs.has_shares:
        found = found._replace(steaming=costs.steaming(costs.travel_share(found.steaming)))
    return Distance(found, "cost")


def slope_of_catch_rates(effort: Effort, tally: Tally, decay: Decay) -> float | None:
    """In log attraction, if it is clearly not the misjudgement, as the law has it. Catch for each set is no rate."""
    if effort.catch_kg is None or effort.hours_per_unit is None:
        return None
    amount, weights = np.nan_to_num(effort.amount), decay.at(tally.reach)
    shared, access = shared_out(tally, amount, decay), weights * tally.open_km2
    attraction = ratio(shared.sum(axis=0), levels(access, Totals.of(shared))[0] @ access)
    has_catch = np.isfinite(effort.catch_kg) & ~effort.withheld  # a second species' row has no effort
    time, catch = (tally.by_cell(np.where(has_catch, each, 0)) for each in (amount, effort.catch_kg))
    fishing = ratio((shared * (1 - tally.reach)).sum(axis=0), shared.sum(axis=0)) if effort.includes_steaming else 1
    if (used := (catch > 0) & (attraction > 0)).sum() < FEWEST_RATES or np.ptp(np.log(attraction[used])) < 1:
        return None
    rates = np.log(catch[used] / (time * fishing)[used])
    (slope, _), spread = np.polyfit(np.log(attraction[used]), rates, 1, w=np.sqrt(time[used]), cov=True)
    is_clear = abs(slope - decay.misjudgement) > CLEAR_ERRORS * np.sqrt(spread[0, 0])
    return round(float(slope), 3) if is_clear else None


@dataclass(frozen=True, eq=False)
class Attraction:
    """The law's other half, and how it was chosen."""

    smoother: Smoother
    tally: Tally
    width: int | None
    """Its place in WIDTHS. None for the curve of depth alone."""

    def totals(self, amount: Floats) -> Totals:
        return self.tally.totals(self.tally.attributed(amount, self.smoother.decay))

    def fitted_to(self, totals: Totals) -> tuple[Floats, Floats | None]:
        """By cell, and the weights of the curve of depth."""
        if self.width is not None:
            maps, weights = self.smoother.maps(totals)
            return maps[self.width], weights
        weights = self.smoother.by_depth(totals)
        assert self.smoother.basis is not None
        return floored(np.exp(self.smoother.basis @ (weights - weights.max())), totals.by_cell), weights

    def effort(self, attraction: Floats, totals: Totals, open_km2: Floats) -> Floats:
        """By group and cell."""
        access = self.smoother.decay * open_km2
        if self.smoother.weighs_groups:
            return expected(access, attraction, totals.by_group)
        return np.asarray(access * attraction * totals.by_cell.sum() / (self.smoother.access @ attraction).sum())


def cross_validate(
    model: Attraction, effort: Effort, folds: Ints | None, rng: np.random.Generator
) -> tuple[int | None, float, list[Candidate]]:
    """The width, and the share that a withheld row counts for, that best forecast the published rows held out."""
    tally, smoother, published = model.tally, model.smoother, np.nan_to_num(effort.amount)
    if folds is None:
        parts = dealt_out(tally.cells, tally.by_cell(published), rng)[:, tally.cells.of_row]
    else:
        parts = np.array([folds == fold for fold in range(folds.max() + 1)])
    shares = WITHHELD_SHARES if folds is not None and effort.withheld.any() else WITHHELD_SHARES[1:2]
    held = [model.totals(published * part) for part in parts]
    scores = np.zeros((len(shares), 1 if model.width is None else len(WIDTHS)))
    for row, share in zip(scores, shares, strict=True):
        kept = [model.totals(with_withheld(effort, share) * (1 - part)) for part in parts]
        pairs = [pair for pair in zip(kept, held, strict=True) if all(each.by_cell.any() for each in pair)]
        for known, other in pairs:
            maps = [model.fitted_to(known)[0]] if model.width is None else smoother.maps(known)[0]
            row += [schoener_d(smoother.forecast(each, other.by_group), other.by_cell) / len(pairs) for each in maps]
    # Of equals the narrowest, so that nothing is smoothed on no evidence.
    filled, width = (int(at) for at in np.argwhere(scores == scores.max())[-1])
    widths = [np.inf] if model.width is None else [each * tally.cells.size_km for each in WIDTHS]
    tried = [Candidate("smoothing_km", km, scores[filled, at], at == width) for at, km in enumerate(widths)][::-1]
    if len(shares) > 1:
        tried += [Candidate("withheld_row_share", s, scores[at, width], at == filled) for at, s in enumerate(shares)]
    return None if model.width is None else width, shares[filled], tried
