"""Scores the fitted agents' forecast against later effort, beside forecasts that need no model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.effort_fit.agreement import places
from experiments.effort_fit.baselines import BASELINES, NO_CHANGE, PROPORTIONAL
from experiments.effort_fit.groups import (
    ALL,
    DISPLACED,
    DISPLACED_FROM,
    UNAFFECTED,
    Group,
    Noise,
    group,
    is_labelled,
    noise_of_all,
    noise_of_some,
)
from experiments.effort_fit.later import Later
from experiments.effort_fit.lattice import schoener_d, shares
from experiments.effort_fit.pooling import SAMPLING_COST, Mapper, pool, runs_of
from experiments.effort_fit.scoring_grid import NEAR_KM, ScoringGrid
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.wording import counted, duration, percent
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.seascape import Seascape

AGENTS, OBSERVED, NOISE = "agents", "observed", "noise"
NOTED_INSIDE = 0.01


@dataclass(frozen=True, eq=False)
class GroupScore:
    """Of all boats, or of the displaced ones."""

    grid: ScoringGrid
    observed: Floats
    forecasts: Mapping[str, Floats]
    """The agents', and then the baselines."""
    noise: Noise | None
    sampling_cost: float
    boats: int | None = None

    @cached_property
    def overlap(self) -> dict[str, float]:
        return {name: schoener_d(each, self.observed) for name, each in self.forecasts.items()}

    @cached_property
    def share_near(self) -> dict[str, float]:
        """Of the effort, in open cells within NEAR_KM of the line. NaN if the grid has no such cell."""
        near, maps = self.grid.is_near, {**self.forecasts, OBSERVED: self.observed}
        return {name: float(shares(each)[near].sum()) if near.any() else np.nan for name, each in maps.items()}

    @property
    def lead(self) -> float:
        """The agents' overlap less the proportional rule's."""
        return self.overlap[AGENTS] - self.overlap[PROPORTIONAL]

    @property
    def beats_proportional(self) -> bool:
        """By more than sampling the agents could account for."""
        return self.lead > SAMPLING_COST

    def verdict(self) -> str:
        rule = f"the proportional rule ({self.overlap[PROPORTIONAL]:.3f})"
        if self.beats_proportional:
            return f"That beats {rule} by {self.lead:.3f}."
        gap = f"it falls short by {-self.lead:.3f}" if self.lead < -SAMPLING_COST else "the two are level"
        return f"That does not beat {rule}: {gap}."


@dataclass(frozen=True, eq=False)
class Score:
    grid: ScoringGrid
    groups: Mapping[str, GroupScore]
    runs: int
    days: range
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        """The columns are boats, forecast, overlap and share_within_10_km."""
        rows = []
        for boats, each in self.groups.items():
            overlaps = each.overlap | ({NOISE: each.noise.overlap} if each.noise else {})
            for name in (*overlaps, OBSERVED):
                rows.append((boats, name, overlaps.get(name, np.nan), each.share_near.get(name, np.nan)))
        return pd.DataFrame(rows, columns=["boats", "forecast", "overlap", f"share_within_{NEAR_KM}_km"])

    def by_cell(self) -> pd.DataFrame:
        """As shares of each map."""
        grid = self.grid
        table = pd.DataFrame(places(grid.cells)).assign(
            closed_fraction=grid.closed_fraction, sea_fraction=grid.sea_fraction
        )
        for boats, each in self.groups.items():
            maps = {OBSERVED: each.observed, **{name: each.forecasts[name] for name in (AGENTS, PROPORTIONAL)}}
            table = table.assign(**{f"{boats}_{name}": shares(values) for name, values in maps.items()})
        return table

    def narrate(self) -> Iterator[str]:
        for boats, each in self.groups.items():
            whom = "all boats" if boats == ALL else f"the {counted(each.boats or 0, 'displaced boat')}"
            said = f"For {whom}, the forecast overlaps the later effort by {each.overlap[AGENTS]:.3f}. {each.verdict()}"
            best = max(BASELINES, key=each.overlap.__getitem__)
            if each.overlap[best] > each.overlap[PROPORTIONAL] + SAMPLING_COST:
                said += f" The best baseline is {best}, at {each.overlap[best]:.3f}."
            if each.noise:
                said += f" The noise is {each.noise.overlap:.3f}: the overlap between {each.noise.basis}."
            yield said
            if boats == DISPLACED and self.grid.is_near.any():
                near = {name: percent(share) for name, share in each.share_near.items()}
                yield (
                    f"They put {near[OBSERVED]} of their later effort within {NEAR_KM} km of the line. The agents put "
                    f"{near[AGENTS]} there, and the proportional rule {near[PROPORTIONAL]}."
                )
        if (inside := shares(self.groups[ALL].observed)[self.grid.closed_fraction > 0.99].sum()) >= NOTED_INSIDE:
            yield f"{percent(inside)} of the later effort lies in cells that are wholly closed."
        cost = max(each.sampling_cost for each in self.groups.values())
        yield (
            f"The forecast pools {self.runs} runs of {duration(len(self.days))} under the new rules. "
            f"More runs would add {f'about {cost:.3f}' if cost >= 0.001 else 'under 0.001'} to an overlap."
        )


def score(seascape: Seascape, later: Later) -> Score:
    """`seascape` is the fitted scenario's, with its start solved."""
    days, cells, before = later.days(seascape.scenario.first_year), later.cells, later.before
    assert cells
    grid = ScoringGrid.on(cells, seascape, days, later.grid)
    groups, notes, cautions = {ALL: Group((), before, later.effort)}, [*later.notes], [*later.cautions]
    unaffected = group(UNAFFECTED, before, later.effort, grid) if grid.has_closure else None
    noises = {ALL: noise_of_all(before, unaffected, grid)}
    if not grid.has_closure:
        notes.append("No new rule closes any scored cell to all boats, so the proportional rule is no change.")
    elif displaced := _displaced(seascape, before, later.effort, grid, notes):
        groups[DISPLACED], rng = displaced, generator_for(seascape.scenario.seed, "noise")
        noises[DISPLACED] = noise_of_some(len(displaced.boats), unaffected, grid, rng)
    if grid.has_closure and all(rule.existing for rule in seascape.scenario.rules.values()):
        cautions.append("The scoring grid has closed cells, but the scenario has no new rule. Add the closure to it.")
    if later.start_is_moved(seascape.scenario.first_year):
        notes.append(
            "The later effort begins before the fitted scenario does, so the same season of its first year stands in."
        )

    mapper, runs = Mapper(seascape, cells), runs_of(seascape, days, later.effort)
    observed = np.array([cells.total(each.later) for each in groups.values()])

    def draw() -> Floats:
        rows = next(runs).effort
        return np.array(
            [mapper(rows[rows["boat"].isin(each.boats)] if each.boats else rows) for each in groups.values()]
        )

    agents, count, costs = pool(draw, observed)
    if not agents[0].any():
        raise InputError(
            f"in {duration(len(days))}, no boat of the fitted scenario fishes in the scored cells, so there is "
            "no forecast to score. Check its new rules, or score a longer time."
        )
    if costs.max() > SAMPLING_COST:
        cautions.append(f"After {count} runs, sampling still lowers the agents' overlap by about {costs.max():.3f}.")
    scores = {}
    for index, (name, each) in enumerate(groups.items()):
        earlier = cells.total(each.before)
        forecasts = {AGENTS: agents[index]} | {rule: forecast(earlier, grid) for rule, forecast in BASELINES.items()}
        scores[name] = GroupScore(
            grid, observed[index], forecasts, noises[name], float(costs[index]), len(each.boats) or None
        )
    if scores[ALL].overlap[NO_CHANGE] > 1 - 1e-9:
        cautions.append("The later map is the same as the earlier, so the score is not that of a forecast.")
    return Score(grid, scores, count, days, tuple(notes), tuple(cautions))


def _displaced(seascape: Seascape, before: Effort, later: Effort, grid: ScoringGrid, notes: list[str]) -> Group | None:
    if before.boat is None:
        return None
    found = group(DISPLACED, before, later, grid)
    listed = {boat.name for kind in seascape.known_boats.values() for port in kind.by_port.values() for boat in port}
    if found and listed.intersection(found.boats):
        basis = (
            "the group column names"
            if is_labelled(before, DISPLACED)
            else f"had {DISPLACED_FROM:.0%} or more of their effort inside"
        )
        notes.append(f"The displaced boats are those that {basis}.")
        if missing := set(found.boats) - listed:
            notes.append(
                f"Of them, {len(missing):,} are not in the fitted register, and so are in no forecast of the agents."
            )
        return found
    if found:
        why = "the fitted scenario has no register that names them"
    else:
        why = "none has effort in both files" if later.boat else "the later file names no boats"
    notes.append(f"Displaced boats are not scored on their own, as {why}.")
    return None
