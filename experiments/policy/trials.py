"""A few policies run on the same seeds, and their scenarios as files. The first is the unchanged scenario."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.sweeps.figures import Estimate, estimate, in_column_order, paired
from experiments.sweeps.job import Outcome
from experiments.sweeps.legends import Legends
from experiments.sweeps.points import commonest_notes
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import check_known, quoted
from fishery_abm.core.wording import listed
from fishery_abm.io.output.kinds import INPUTS_FOLDER
from fishery_abm.scenario.base import Scenario

UNCHANGED = "unchanged"
MOST_NOTES = 6
MOST_NAMED = 3


@dataclass(frozen=True, eq=False)
class Trials:
    scenarios: dict[str, Scenario]
    """Each has the first of the seeds."""
    seeds: list[int]
    outcomes: list[list[Outcome]]
    """By policy and seed."""
    files: Mapping[Path, bytes]
    """The scenarios' input files, as the runs read them."""

    @cached_property
    def names(self) -> list[str]:
        return list(self.scenarios)

    @cached_property
    def legends(self) -> Legends:
        return Legends.of(self.scenarios[self.names[0]])

    @cached_property
    def figures(self) -> list[str]:
        return in_column_order(name for row in self.outcomes for outcome in row for name in outcome.figures)

    @cached_property
    def errors(self) -> dict[str, str]:
        """The first error of each policy that has one."""
        rows = zip(self.names, self.outcomes, strict=True)
        return {name: outcome.error for name, row in rows for outcome in reversed(row) if outcome.error}

    @cached_property
    def differ_in_charges(self) -> bool:
        """Whether the boats pay more tax and fines under some policies than under others."""
        paid = self.values("total_rent") - self.values("total_profit")
        paid = paid[~np.isnan(paid).any(axis=1)]
        return bool((paid != paid[:1]).any())

    def row(self, name: str) -> int:
        check_known("policy", name, self.scenarios)
        return self.names.index(name)

    def values(self, figure: str) -> Floats:
        """By policy and seed. All of a policy's are NaN if one is missing, as a mean of the rest would be biased."""
        values = np.array([[outcome.figures.get(figure, np.nan) for outcome in row] for row in self.outcomes], float)
        return np.where(np.isnan(values).any(axis=1, keepdims=True), np.nan, values)

    def means(self, figure: str) -> Estimate:
        return estimate(self.values(figure))

    def changes(self, figure: str, baseline: str = UNCHANGED) -> Estimate:
        """Each policy less another, seed by seed."""
        return paired(self.values(figure), self.row(baseline))

    def table(self, first: Sequence[str]) -> pd.DataFrame:
        """A row for each policy: each figure's mean and its paired change from the unchanged, with 95% intervals."""
        columns: dict[str, Floats] = {}
        for figure in dict.fromkeys([*first, *self.figures]):
            columns |= self.means(figure).columns(figure) | self.changes(figure).columns(f"{figure}_change")
        return pd.DataFrame(columns)

    def runs(self) -> pd.DataFrame:
        rows = [
            {"policy": name, "replicate": replicate, "seed": seed, **outcome.figures, "error": outcome.error}
            for name, row in zip(self.names, self.outcomes, strict=True)
            for replicate, (seed, outcome) in enumerate(zip(self.seeds, row, strict=True))
        ]
        return pd.DataFrame(rows, columns=["policy", "replicate", "seed", *self.figures, "error"])

    def notes(self) -> Iterator[str]:
        """What the runs said, and whose they were."""
        for name, error in self.errors.items():
            yield f"A run of {quoted(name)} failed, so it has no figures. The same command tries it again. {error}"
        said = {name: row[0].notes for name, row in zip(self.names, self.outcomes, strict=True)}
        for note, count in commonest_notes(Counter(note for notes in said.values() for note in notes), MOST_NOTES):
            names = [quoted(name) for name, notes in said.items() if note in notes]
            whose = listed(names) if count <= MOST_NAMED else f"{count} of the policies"
            yield note if count == len(said) else f"In {whose}: {note}"


def copy_names(files: Iterable[Path]) -> dict[Path, str]:
    """The number keeps apart files of one name."""
    return {path: f"{INPUTS_FOLDER}/{index}-{path.name}" for index, path in enumerate(files, 1)}


def scenario_files(scenarios: Mapping[str, Scenario], files: Mapping[Path, bytes]) -> dict[str, bytes]:
    """Each at its relative path, with one copy of the files as the runs read them."""
    copies = copy_names(files)
    contents = {copies[path]: content for path, content in files.items()}
    for name, scenario in scenarios.items():
        renamed = {path: "../" * name.count("/") + copy for path, copy in copies.items()}
        contents[name] = scenario.to_toml(renamed.__getitem__).encode()
    return contents
