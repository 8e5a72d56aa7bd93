"""Named policies in order of one figure, and the report of them."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from experiments.policy.breakdown import DISCARDS, has_any, on_outcome, port_tables, species_tables, stocks
from experiments.policy.goals import HIGHER
from experiments.policy.result import PolicyResult, count_policies, on_direction
from experiments.policy.trials import UNCHANGED, Trials, copy_names, scenario_files
from experiments.sweeps.figures import INTERVALS
from experiments.sweeps.job import Outcome, map_files
from experiments.sweeps.points import brief, no_such_figure
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.core.errors import InputError, dotted, quoted
from fishery_abm.core.wording import listed
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.folder import Claim
from fishery_abm.io.output.kinds import POLICIES, RANKING_TABLE, RUNS, SCENARIO
from fishery_abm.reporting.page import Link, Page, Table, Tile
from fishery_abm.scenario.policy import differences

LONGEST_FILE_NAME = 40
MOST_CHANGES = 8


class Ranking(PolicyResult):
    """Named policies, run on the same seeds and put in order."""

    def __init__(self, trials: Trials, by: str, sign: int, shown: list[str], claim: Claim) -> None:
        self.trials, self.by, self.sign, self._outputs = trials, by, sign, claim
        usual = [*_usual_figures(trials, by), *INDICATORS.own]
        self.shown = list(dict.fromkeys([by, *(name for name in usual if name in trials.figures), *shown]))
        scores = sign * trials.means(by).mean
        order = np.argsort(-scores, kind="stable")
        self.ranks = {
            trials.names[row]: int((scores > scores[row]).sum()) + 1 for row in order if ~np.isnan(scores[row])
        }
        """From the best. Equal means share a rank, and a policy without the figure has none."""
        self.scenarios = {trials.names[row]: trials.scenarios[trials.names[row]] for row in order}
        """From the best, with the unchanged scenario among them."""
        self.notes = [*self._notes(), *trials.notes()]

    def __repr__(self) -> str:
        return f"<Ranking by {self.by}: {', '.join(self.ranks)}>"

    @property
    def best(self) -> str | None:
        return next(iter(self.ranks), None)

    @cached_property
    def table(self) -> pd.DataFrame:
        """As in ranking.csv: a row for each policy, from the best."""
        table = self.trials.table(self.shown)
        gap = self.trials.changes(self.by, self.best or UNCHANGED)
        ranks = pd.array([self.ranks.get(name) for name in self.trials.names], dtype="Int64")
        front = pd.DataFrame({"policy": self.trials.names, "rank": ranks, **gap.columns("from_best")})
        table = pd.concat([front, table], axis=1)
        return table.iloc[[self.trials.row(name) for name in self.scenarios]].reset_index(drop=True)

    def differences(self, figure: str | None = None, baseline: str = UNCHANGED) -> pd.DataFrame:
        """A row for each policy: its mean less another's on the same seeds, with a 95% interval."""
        if figure is not None and figure not in self.trials.figures:
            raise InputError(no_such_figure(figure, self.trials.figures, ()))
        found = self.trials.changes(figure or self.by, baseline)
        return pd.DataFrame(found._asdict(), index=pd.Index(self.trials.names, name="policy")).loc[list(self.scenarios)]

    def file_of(self, name: str) -> str:
        """The number keeps apart names that a file system would take for the same."""
        plain = re.sub(r"\W+", "-", name)[:LONGEST_FILE_NAME].strip("-") or "policy"
        return SCENARIO if name == UNCHANGED else f"{POLICIES}/{self.trials.row(name)}-{plain}.toml"

    def narrate(self) -> Iterator[str]:
        trials, by, best = self.trials, self.by, self.best
        order, policies = "highest" if self.sign == HIGHER else "lowest", count_policies(len(trials.names) - 1)
        yield (
            f"The unchanged scenario and {policies} ran on the same {len(trials.seeds)} seeds. "
            f"They are ranked by {self.legends.noun(by)}, {order} first, with 95% intervals."
        )
        if best is None:
            return
        yield from self.on_start()
        yield from on_direction({by: self.sign})
        yield from self.on_charges([by])
        yield f"First is {quoted(best)}, with {self.describe_figures(best, [by])}."
        gaps = trials.changes(by, best)
        others = {name: trials.row(name) for name in self.ranks if name != best}
        if close := [quoted(name) for name, row in others.items() if gaps.low[row] <= 0 <= gaps.high[row]]:
            yield f"These runs cannot tell it from {listed(close)}: the interval of the paired difference holds 0."
        elif others:
            second, row = next(iter(others.items()))
            gap = self.legends.with_interval(by, gaps, row, signed=True)
            yield f"It is clearly ahead of every other that is ranked. Next is {quoted(second)}, at {gap} beside it."
        yield from on_outcome(trials, best)
        yield from self.on_depletion([best])
        yield from self.on_last_year(best, by, self.sign)
        yield from self.on_closures()
        yield from self._on_most_fish(best)
        yield from self.on_doubt()

    def _on_most_fish(self, best: str) -> Iterator[str]:
        trials, legends = self.trials, self.legends
        for figure, fish in zip(stocks(trials), legends.species if legends.is_by_species else ["fish"], strict=True):
            stock = dict(zip(trials.names, np.nan_to_num(trials.means(figure).mean), strict=True))
            if figure != self.by and (fullest := max(self.ranks, key=stock.__getitem__)) != best:
                figures, when = self.describe_figures(fullest, [figure, self.by]), "on average"
                if legends.measures.in_real_units:
                    when = "at the end"
                yield f"{quoted(fullest)} leaves the most {fish} {when}, with {figures}."

    def _summary(self) -> dict[str, Any]:
        return {"by": self.by, "ranks": self.ranks}

    def _files(self) -> Contents:
        scenarios = {self.file_of(name): each for name, each in self.scenarios.items()}
        return {**scenario_files(scenarios, self.trials.files), RANKING_TABLE: self.table, RUNS: self.runs}

    def _page(self, *, is_saved: bool) -> Page:
        trials, names, base = self.trials, list(self.scenarios), self.scenarios[UNCHANGED]
        return Page(
            f"Policies for {base.name}",
            base.description,
            tiles=[
                Tile("First", self.best or "none", f"by {self.legends.label(self.by)}"),
                Tile("Policies", f"{len(names) - 1}", "and the unchanged scenario"),
                Tile("Replicates", f"{len(trials.seeds):,}", f"base seed {base.seed}"),
            ],
            parts=[
                ranking_table(self, self.shown),
                *species_tables(trials, names),
                *port_tables(trials, names),
                *self.paired_changes(names, self.shown),
                *self.maps(names),
                _definitions(self, is_saved),
            ],
            links=[Link(name, name) for name in (RANKING_TABLE, RUNS) if is_saved],
            scenario=base.to_toml(lambda path: path.name),
            warning=self.warning,
        )

    def _notes(self) -> Iterator[str]:
        trials = self.trials
        for name, row in zip(trials.names, trials.outcomes, strict=True):
            if name in trials.errors:
                continue
            if name not in self.ranks:
                yield f"{quoted(name)} has no {self.by}, so it is not ranked."
            twins = (
                other
                for other, runs in zip(trials.names, trials.outcomes, strict=True)
                if all(map(_are_alike, row, runs))
            )
            if (twin := next(twins, name)) == UNCHANGED != name:
                yield f"{quoted(name)} gives the very same runs as the unchanged scenario: nothing in it takes effect."
            elif twin != name:
                yield f"{quoted(name)} gives the very same runs as {quoted(twin)}: what differs takes no effect."
        if len({getattr(each, "engine", None) for each in self.scenarios.values()}) > 1:
            yield "The policies run on different engines, so part of each difference is the engine's."


def _usual_figures(trials: Trials, by: str) -> list[str]:
    """In real units all flows cover one period: the whole run if the figure that ranks does, and otherwise a year."""
    main, has_charges = trials.legends.main, trials.differ_in_charges
    if not trials.legends.measures.in_real_units:
        return [*main, *["total_rent"] * has_charges]
    rest = [*main[1:], *["rent_per_year"] * has_charges]
    if by.startswith(("total_", "discounted_")):
        rest = [f"total_{name.removesuffix('_per_year')}" if name.endswith("_per_year") else name for name in rest]
    return [*stocks(trials), *rest, *["discard_weight_share"] * has_any(trials, DISCARDS)]


def _are_alike(one: Outcome, other: Outcome) -> bool:
    """A rule brings figures of its own, even if it never binds."""
    shared = one.figures.keys() & other.figures.keys()
    return bool(shared) and all(one.figures[name] == other.figures[name] for name in shared)


def ranking_table(result: Ranking, figures: list[str]) -> Table:
    """The first figure is the one that ranks."""
    trials, best = result.trials, result.best or UNCHANGED
    means, gaps = {figure: trials.means(figure) for figure in figures}, {result.by: trials.changes(result.by, best)}
    cells, title_of = result.legends.cells, result.legends.title
    rows = []
    for name in result.scenarios:
        first, *others = cells(means, trials.row(name))
        gap = cells(gaps, trials.row(name), signed=True) if name != best else [""]
        rows.append([name, str(result.ranks.get(name, "")), first, *gap, *others])
    caption = f"Means, with {INTERVALS}. The gap is paired by seed, and could be chance if its interval holds 0."
    columns = ["Policy", "Rank", title_of(result.by), "Gap to the first", *map(title_of, figures[1:])]
    return Table("The ranking", caption, columns, rows)


def printed_tables(result: Ranking) -> list[Table]:
    """Those that fit a terminal."""
    legends, trials = result.legends, result.trials
    figures = [result.by]
    if legends.measures.in_real_units:
        stock_and_take = [] if legends.is_by_species else _usual_figures(trials, result.by)[:2]
        figures += [
            *stock_and_take,
            *(name for name in ("final_boats", "discard_weight_share") if name in result.shown),
        ]
    return [ranking_table(result, list(dict.fromkeys(figures))), *species_tables(trials, list(result.scenarios))]


def _with_every_key(value: Any) -> str:
    """Only long values within a table are cut short."""
    if not isinstance(value, dict):
        return brief(value)
    return "{" + ", ".join(f"{dotted((key,))} = {_with_every_key(each)}" for key, each in value.items()) + "}"


def _definitions(result: Ranking, is_saved: bool) -> Table:
    copies = copy_names(result.trials.files)
    data = {
        name: map_files(scenario.model_dump(exclude_none=True, exclude={"before"}), copies.__getitem__)
        for name, scenario in result.scenarios.items()
    }
    show = _with_every_key if result.legends.measures.in_real_units else brief
    rows: list[list[str | Link]] = []
    for name in result.scenarios:
        changed = dict(differences(data[UNCHANGED], data[name]))
        description = changed.pop(("description",), "")
        texts = [f"{dotted(key)} = {show(value)}" for key, value in list(changed.items())[:MOST_CHANGES]]
        texts += [f"and {len(changed) - MOST_CHANGES} more"] * (len(changed) > MOST_CHANGES)
        label = Link(name, result.file_of(name)) if is_saved else name
        rows.append([label, " ".join(filter(None, [description, "; ".join(texts)])) or "Nothing"])
    return Table("What each changes", "", ["Policy", "Changes"], rows, is_numeric=False)
