"""What a search found."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.policy.folder import FRONT, FRONT_TABLE, SEARCH_TABLE, scenario_files
from experiments.policy.goals import Figures, Goals, Limit, unbeaten
from experiments.policy.space import Space
from experiments.policy.trials import UNCHANGED, Trials
from experiments.sweeps.claim import REPORT, RUNS, SCENARIO, Claim
from experiments.sweeps.figures import in_column_order
from experiments.sweeps.intervals import estimate
from experiments.sweeps.values import KEEP
from fishery_abm.core.arrays import Floats
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.core.wording import amount, listed
from fishery_abm.scenario.base import Scenario

if TYPE_CHECKING:
    from fishery_abm.reporting.page import Page

ON_FRONT, BEATEN, MISSES, FAILED = "on the front", "beaten", "misses a limit", "failed"


@dataclass(frozen=True, eq=False)
class Search:
    """Every policy that was tried, in order."""

    space: Space
    genes: Floats
    violation: Floats
    figures: list[Figures]
    errors: list[str]
    seeds: list[int]
    was_screened: bool
    budget: int

    def choices(self, row: int) -> dict[str, Any]:
        """Its settings, and the share of the sea that its layout closes."""
        space, genes = self.space, self.genes[row]
        settings = {dial.key: dial.label(float(gene)) for dial, gene in zip(space.dials, genes, strict=False)}
        return settings | ({"reserve": space.layouts.share(len(space.cells(genes)))} if space.layouts else {})


class Optimisation:
    """The best policies of a search, judged only by their runs on new seeds."""

    def __init__(
        self, scenario: Scenario, goals: Goals, search: Search, finalists: list[int], trials: Trials, claim: Claim
    ) -> None:
        """`finalists` are rows of the search. `trials` holds the unchanged scenario and then each, under any names."""
        self.scenario, self.goals, self.search, self._claim = scenario, goals, search, claim
        self.folder: Path | None = None
        statuses, first_cost = _judged(goals, trials)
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
        table = self.trials.table(list(dict.fromkeys([*self.goals.figures, *self.trials.figures])))
        rows = [{"status": self.statuses[name], **self.search.choices(row)} for name, row in self.search_rows.items()]
        texts = [dial.key for dial in self.search.space.dials if not dial.is_numeric]
        choices = pd.DataFrame([{"status": UNCHANGED} | dict.fromkeys(texts, KEEP), *rows])
        return pd.concat([table[["policy"]], choices, table.drop(columns="policy")], axis=1)

    @property
    def front(self) -> pd.DataFrame:
        return self.finalists[self.finalists["status"] == ON_FRONT].reset_index(drop=True)

    @property
    def runs(self) -> pd.DataFrame:
        """Each run on a new seed."""
        return self.trials.runs()

    @cached_property
    def tried(self) -> pd.DataFrame:
        """As in search.csv: each policy that was tried, with its figures on the search's seeds and engine."""
        search, names = self.search, {row: name for name, row in self.search_rows.items()}
        columns = in_column_order([*self.goals.figures, *(name for each in search.figures for name in each)])
        rows = [
            {"evaluation": row + 1, "policy": names.get(row, ""), **search.choices(row)}
            | {name: figures.get(name, np.nan) for name in columns}
            | {"meets_limits": bool(search.violation[row] == 0), "error": search.errors[row]}
            for row, figures in enumerate(search.figures)
        ]
        return pd.DataFrame(rows)

    def report(self) -> "Page":
        """It links to the saved files, if there are any."""
        from experiments.policy.search_report import report_of_search

        return report_of_search(self, has_files=self.folder is not None)

    @interruptible()
    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        from experiments.policy.search_report import report_of_search

        points = {f"{FRONT}/{name}.toml": scenario for name, scenario in self.scenarios.items()}
        scenarios = scenario_files({SCENARIO: self.scenario, **points}, self.trials.files)
        tables = {FRONT_TABLE: self.finalists, RUNS: self.runs, SEARCH_TABLE: self.tried}
        page = {REPORT: report_of_search(self, has_files=True).to_html()} if report else {}
        folder = with_home(folder)
        self._claim.save(folder, {**scenarios, **tables, **page}, overwrite=overwrite)
        self.folder = folder
        return folder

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


def _judged(goals: Goals, trials: Trials) -> tuple[list[str], Floats]:
    """Each finalist's status, and its cost by the first objective."""
    means = {name: trials.means(name).mean for name in goals.figures}
    unchanged, *rows = ({name: float(each[row]) for name, each in means.items()} for row in range(len(trials.names)))
    violation = np.array([goals.violation(row, unchanged) for row in rows])
    costs = np.array([goals.costs(row) for row in rows]).reshape(len(rows), len(goals.objectives))
    statuses = np.where(np.isinf(violation), FAILED, np.where(violation > 0, MISSES, BEATEN)).astype(object)
    feasible = np.flatnonzero(violation == 0)
    statuses[feasible[unbeaten(costs[feasible])]] = ON_FRONT
    return statuses.tolist(), np.nan_to_num(costs[:, 0], nan=np.inf)
