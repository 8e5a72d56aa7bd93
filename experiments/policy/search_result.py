"""What a search found, and the report of it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from experiments.policy.breakdown import on_outcome, port_tables, species_tables
from experiments.policy.goals import HIGHER, Goals, Limit, non_dominated
from experiments.policy.result import PolicyResult, count_policies, on_direction
from experiments.policy.space import Search
from experiments.policy.trials import UNCHANGED, Trials, scenario_files
from experiments.sweeps.figures import INTERVALS, estimate, in_column_order
from experiments.sweeps.job import map_files
from experiments.sweeps.plan import value_at
from experiments.sweeps.points import KEEP, brief, count_of, describe_point
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import amount, listed
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.folder import Claim
from fishery_abm.io.output.kinds import FRONT, FRONT_TABLE, RUNS, SCENARIO, SEARCH_TABLE
from fishery_abm.reporting.page import Link, Page, Plot, Table, Tile
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.policy import is_under_way, left_to_solve

ON_FRONT, BEATEN, MISSES, FAILED = "on the front", "beaten", "misses a limit", "failed"
FATES = {BEATEN: "beaten by another", MISSES: "past a limit", FAILED: "without figures"}


class Optimisation(PolicyResult):
    """The best policies of a search, judged only by their runs on new seeds."""

    def __init__(self, scenario: Scenario, search: Search, finalists: list[int], trials: Trials, claim: Claim) -> None:
        """`finalists` are rows of the search. `trials` holds the unchanged scenario and then each, under any names."""
        self.scenario, self.goals, self.search, self._outputs = scenario, search.goals, search, claim
        statuses, first_cost = _statuses(self.goals, trials)
        order = sorted(range(len(finalists)), key=lambda each: (statuses[each] != ON_FRONT, first_cost[each]))
        count = statuses.count(ON_FRONT)
        names = [f"point-{n + 1}" if n < count else f"runner-up-{n + 1 - count}" for n in range(len(order))]
        self.statuses = {name: statuses[each] for name, each in zip(names, order, strict=True)}
        self.search_rows = {name: finalists[each] for name, each in zip(names, order, strict=True)}
        places = {UNCHANGED: 0} | {name: each + 1 for name, each in zip(names, order, strict=True)}
        self.trials = replace(
            trials,
            scenarios={name: trials.scenarios[trials.names[place]] for name, place in places.items()},
            outcomes=[trials.outcomes[place] for place in places.values()],
        )
        self.scenarios = {name: self.trials.scenarios[name] for name in names[:count]}
        """The points on the front, from the best for the first objective."""
        self.notes = list(self._notes())

    def __repr__(self) -> str:
        return f"<Search of {self.scenario.name!r}: {len(self.scenarios)} on the front, {len(self.search.genes)} tried>"

    @cached_property
    def finalists(self) -> pd.DataFrame:
        """As in front.csv: the unchanged scenario, the front, and those that fell from it on new seeds."""
        table = self.trials.table(self.goals.figures)
        rows = [{"status": self.statuses[name], **self.search.choices(row)} for name, row in self.search_rows.items()]
        texts = [variable.key for variable in self.search.space.variables if not variable.is_numeric]
        choices = pd.DataFrame([{"status": UNCHANGED} | dict.fromkeys(texts, KEEP), *rows])
        return pd.concat([pd.DataFrame({"policy": self.trials.names}), choices, table], axis=1)

    @property
    def front(self) -> pd.DataFrame:
        return self.finalists[self.finalists["status"] == ON_FRONT].reset_index(drop=True)

    @cached_property
    def tried(self) -> pd.DataFrame:
        """As in search.csv: each policy that was tried, with its figures on the search's seeds and engine."""
        search, names = self.search, {row: name for name, row in self.search_rows.items()}
        columns = in_column_order([*self.goals.figures, *(name for each in search.figures for name in each)])
        rows = [
            {"evaluation": row + 1, "policy": names.get(row, ""), **search.choices(row)}
            | {name: figures.get(name, np.nan) for name in columns}
            | {"meets_limits": self.goals.violation(figures, search.unchanged) == 0, "error": search.errors[row]}
            for row, figures in enumerate(search.figures)
        ]
        return pd.DataFrame(rows)

    def narrate(self) -> Iterator[str]:
        search, goals, trials, points = self.search, self.goals, self.trials, list(self.scenarios)
        noun_of = self.legends.noun
        aims = [f"{'more' if sign == HIGHER else 'less'} {noun_of(name)}" for name, sign in goals.objectives.items()]
        limits = f", with {listed([str(limit) for limit in goals.limits])}" if goals.limits else ""
        engine = " with the continuum engine" * search.was_screened
        yield f"The search tried {count_policies(len(search.genes))}{engine}, for {listed(aims)}{limits}."
        yield from self.on_start()
        yield from on_direction(goals.objectives)
        yield from self.on_charges(goals.objectives)
        if len(search.genes) < search.budget:
            yield "It stopped early, as it could find no other to try."
        if search.space.layouts:
            yield " ".join(search.space.layouts.describe())
        if not self.statuses:
            yield "Every one of them failed, so there is no front."
            return
        fates = Counter(self.statuses.values())
        others = [f"{fates[status]} {words}" for status, words in FATES.items() if fates[status]]
        agents = " with agents" * isinstance(self.scenario, FleetScenario)
        yield (
            f"The best {len(self.statuses)} ran again{agents} on {len(trials.seeds)} new seeds, which left "
            f"{listed([f'{len(points)} on the front', *others])}. All figures are from those runs, with 95% intervals."
        )
        if not points:
            yield (
                "No policy met the limits. Loosen them, widen the ranges, or search for longer."
                if fates[MISSES]
                else "There is no front."
            )
            return
        leaders: dict[str, list[str]] = {}
        for figure, sign in goals.objectives.items():
            scores = sign * trials.means(figure).mean[1 : len(points) + 1]
            leaders.setdefault(points[int(scores.argmax())], []).append(noun_of(figure))
        for name, nouns in leaders.items():
            choices = search.choices(self.search_rows[name])
            point = describe_point({each.key: choices[each.key] for each in search.space.variables})
            figures = self.describe_figures(name, list(goals.objectives))
            yield f"Best for {listed(nouns)} is {name}{f' ({point})' * bool(point)}, with {figures}."
            yield from on_outcome(trials, name)
        yield from _against_unchanged(self)
        yield from self.on_depletion(points)
        yield from self.on_closures()
        yield from self.on_doubt()

    def _summary(self) -> dict[str, Any]:
        return {"tried": len(self.search.genes), "statuses": self.statuses}

    def _files(self) -> Contents:
        points = {f"{FRONT}/{name}.toml": scenario for name, scenario in self.scenarios.items()}
        scenarios = scenario_files({SCENARIO: self.scenario, **points}, self.trials.files)
        return {**scenarios, FRONT_TABLE: self.finalists, RUNS: self.runs, SEARCH_TABLE: self.tried}

    def _page(self, *, is_saved: bool) -> Page:
        search, scenario = self.search, self.scenario
        engine = "continuum engine, " * search.was_screened
        return Page(
            f"Search of {scenario.name}",
            scenario.description,
            tiles=[
                Tile("Policies tried", f"{len(search.genes):,}", f"{engine}{count_of(len(search.seeds), 'seed')} each"),
                Tile("Run again", f"{len(self.statuses)}", f"on {len(self.trials.seeds)} new seeds"),
                Tile("On the front", f"{len(self.scenarios)}", count_of(len(self.goals.objectives), "objective")),
            ],
            parts=list(_parts(self, is_saved)) if self.statuses else [],
            links=[Link(name, name) for name in (FRONT_TABLE, RUNS, SEARCH_TABLE) if is_saved],
            scenario=scenario.to_toml(lambda path: path.name),
            warning=self.warning,
        )

    def _notes(self) -> Iterator[str]:
        errors = Counter(filter(None, self.search.errors))
        for error, _ in errors.most_common(1):
            tried = len(self.search.errors)
            yield f"{errors.total():,} of the {tried:,} policies failed, and were passed over. Most often: {error}"
        for limit in self.goals.limits:
            if limit.is_relative and (own := float(self.trials.means(limit.figure).mean[0])) < 0:
                yield (
                    f"The unchanged scenario's {limit.figure} is below 0, at {amount(own)}, so {limit.value:g} times "
                    f"it is {amount(limit.value * own)}. If that is not the limit that you meant, give a number."
                )
            if close := self._near(limit):
                yield f"By chance alone, {listed(close)} may truly miss the limit of {limit}."
        yield from self.trials.notes()

    def _near(self, limit: Limit) -> list[str]:
        """The points whose interval reaches past a limit."""
        values = self.trials.values(limit.figure)
        margin = estimate(limit.sign * (values - limit.value * (values[0] if limit.is_relative else 1)))
        return [
            name for name, low in zip(self.trials.names, margin.low, strict=True) if name in self.scenarios and low < 0
        ]


def _statuses(goals: Goals, trials: Trials) -> tuple[list[str], Floats]:
    """Each finalist's status, and its cost by the first objective."""
    means = {name: trials.means(name).mean for name in goals.figures}
    unchanged, *rows = ({name: float(each[row]) for name, each in means.items()} for row in range(len(trials.names)))
    violation = np.array([goals.violation(row, unchanged) for row in rows])
    costs = np.array([goals.costs(row) for row in rows]).reshape(len(rows), len(goals.objectives))
    statuses = np.where(np.isinf(violation), FAILED, np.where(violation > 0, MISSES, BEATEN)).astype(object)
    feasible = np.flatnonzero(violation == 0)
    statuses[feasible[non_dominated(costs[feasible])]] = ON_FRONT
    return statuses.tolist(), np.nan_to_num(costs[:, 0], nan=np.inf)


def _against_unchanged(result: Optimisation) -> Iterator[str]:
    trials, goals, count = result.trials, result.goals, len(result.scenarios)
    own = {figure: float(trials.means(figure).mean[0]) for figure in goals.figures}
    if missed := [str(limit) for limit in goals.limits if limit.shortfall(own, own) > 0]:
        yield f"The unchanged scenario misses what was asked: {listed(missed)}."
        return
    changes = [(sign, trials.changes(figure)) for figure, sign in goals.objectives.items()]
    if any(np.isnan(found.mean[0]) for _, found in changes):
        return
    least_gain = np.column_stack([np.minimum(sign * found.low, sign * found.high) for sign, found in changes])
    better = [name for row, name in enumerate(result.scenarios, 1) if (least_gain[row] > 0).all()]
    every = " on every objective" * (len(changes) > 1)
    if better:
        which = "Every point" if len(better) == count > 1 else listed(better)
        yield f"Clearly better than the unchanged scenario{every}: {which.lower()}."
        return
    yield f"No point is clearly better than the unchanged scenario{every}."
    costs = np.column_stack([-sign * found.mean for sign, found in changes])
    if beaten := [name for row, name in enumerate(result.scenarios, 1) if not non_dominated(costs[[row, 0]])[0]]:
        yield f"On average it beats {listed(beaten)}, though it may lie outside what was searched."


def _parts(result: Optimisation, is_saved: bool) -> Iterator[Plot | Table]:
    from experiments.policy import plots

    trials, goals = result.trials, result.goals
    # A lone objective is shown against what limits it, or else against what it usually costs.
    figures = goals.figures
    figures += [name for name in result.legends.main[:2] if name not in figures][: max(0, 2 - len(figures))]
    where = "with the continuum engine" if result.search.was_screened else "on the search's own seeds"
    caption = (
        f"Means on new seeds, with {INTERVALS}. They may be smaller than the marks. Grey marks were run only "
        f"{where}, where the best owe something to luck."
    )
    front = plots.front(trials, list(result.scenarios), result.tried, figures[: max(2, len(goals.objectives))])
    yield Plot("The front", caption, front)
    yield _means(result, figures, is_saved)
    yield from species_tables(trials, trials.names)
    yield from port_tables(trials, trials.names)
    if result.search.space.variables:
        yield _settings(result)
    yield from result.maps([UNCHANGED, *(result.scenarios or result.statuses)])
    yield from result.paired_changes(list(result.statuses), figures)
    if result.tried["meets_limits"].any():
        caption = "The policies that met the limits, and the best so far. If it still climbs, raise --evaluations."
        yield Plot("How the search went", caption, plots.progress(goals.objectives, result.tried, result.legends))


def _means(result: Optimisation, figures: list[str], is_saved: bool) -> Table:
    means = {figure: result.trials.means(figure) for figure in figures}
    rows: list[list[str | Link]] = []
    for row, name in enumerate(result.trials.names):
        label = Link(name, f"{FRONT}/{name}.toml") if is_saved and name in result.scenarios else name
        rows.append([label, result.statuses.get(name, ""), *result.legends.cells(means, row)])
    caption = f"Means on new seeds, with {INTERVALS}." + " Each link is a scenario for fishery run." * is_saved
    return Table("The front in numbers", caption, ["Policy", "Status", *map(result.legends.title, figures)], rows)


def _settings(result: Optimisation) -> Table:
    keys = [variable.key for variable in result.search.space.variables]
    data = map_files(result.scenario.model_dump(), lambda path: path.name)
    own = ["" if (value := value_at(data, key)) is None or isinstance(value, dict) else brief(value) for key in keys]
    solved = left_to_solve(result.scenario) if is_under_way(result.scenario) else []
    own = ["from today" if key_path(key) in solved else text for key, text in zip(keys, own, strict=True)]
    chosen = {name: result.search.choices(row) for name, row in result.search_rows.items()}
    rows = [[name, *(brief(choices[key]) for key in keys)] for name, choices in chosen.items()]
    return Table("Settings", "The value of each key that was searched.", ["Policy", *keys], [[UNCHANGED, *own], *rows])
