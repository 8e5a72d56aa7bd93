"""Named policies in order of one figure."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.policy.folder import POLICIES, RANKING_TABLE, scenario_files
from experiments.policy.trials import UNCHANGED, Trials
from experiments.sweeps.claim import REPORT, RUNS, SCENARIO, Claim
from experiments.sweeps.figures import MAIN_FIGURES
from experiments.sweeps.job import Outcome
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home

if TYPE_CHECKING:
    from fishery_abm.reporting.page import Page

LONGEST_FILE_NAME = 40


class Ranking:
    """Named policies, run on the same seeds and put in order."""

    def __init__(self, trials: Trials, by: str, sign: int, shown: list[str], claim: Claim) -> None:
        self.trials, self.by, self.sign, self._claim = trials, by, sign, claim
        self.folder: Path | None = None
        usual = [name for name in MAIN_FIGURES if name in trials.figures] + ["total_rent"] * trials.differ_in_charges
        self.shown = list(dict.fromkeys([by, *usual, *shown]))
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
        table = self.trials.table(list(dict.fromkeys([*self.shown, *self.trials.figures])))
        gap = self.trials.changes(self.by, self.best or UNCHANGED)
        ranks = pd.array([self.ranks.get(name) for name in self.trials.names], dtype="Int64")
        front = {
            "policy": self.trials.names,
            "rank": ranks,
            "from_best": gap.mean,
            "from_best_low": gap.low,
            "from_best_high": gap.high,
        }
        table = pd.concat([pd.DataFrame(front), table.drop(columns="policy")], axis=1)
        return table.iloc[[self.trials.names.index(name) for name in self.scenarios]].reset_index(drop=True)

    @property
    def runs(self) -> pd.DataFrame:
        return self.trials.runs()

    def differences(self, figure: str | None = None, baseline: str = UNCHANGED) -> pd.DataFrame:
        """A row for each policy: its mean less another's on the same seeds, with a 95% interval."""
        if figure is not None and figure not in self.trials.figures:
            raise InputError(f"the runs have no figure {quoted(figure)}. {suggest(str(figure), self.trials.figures)}")
        found = self.trials.changes(figure or self.by, baseline)
        return pd.DataFrame(found._asdict(), index=pd.Index(self.trials.names, name="policy")).loc[list(self.scenarios)]

    def file_of(self, name: str) -> str:
        """The number keeps apart names that a file system would take for the same."""
        plain = re.sub(r"\W+", "-", name)[:LONGEST_FILE_NAME].strip("-") or "policy"
        return SCENARIO if name == UNCHANGED else f"{POLICIES}/{self.trials.names.index(name)}-{plain}.toml"

    def report(self) -> "Page":
        """It links to the saved files, if there are any."""
        from experiments.policy.ranking_report import report_of_ranking

        return report_of_ranking(self, has_files=self.folder is not None)

    @interruptible()
    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        from experiments.policy.ranking_report import report_of_ranking

        scenarios = {self.file_of(name): each for name, each in self.scenarios.items()}
        page = {REPORT: report_of_ranking(self, has_files=True).to_html()} if report else {}
        folder = with_home(folder)
        self._claim.save(
            folder,
            {**scenario_files(scenarios, self.trials.files), RANKING_TABLE: self.table, RUNS: self.runs, **page},
            overwrite=overwrite,
        )
        self.folder = folder
        return folder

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


def _are_alike(one: Outcome, other: Outcome) -> bool:
    """A rule brings figures of its own, even if it never binds."""
    shared = one.figures.keys() & other.figures.keys()
    return bool(shared) and all(one.figures[name] == other.figures[name] for name in shared)
