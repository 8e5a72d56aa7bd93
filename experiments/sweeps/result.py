"""A sweep's runs as tables, intervals and figures."""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.sweeps.claim import JOURNAL
from experiments.sweeps.design import SENSITIVITY_METHODS
from experiments.sweeps.intervals import Estimate, estimate, paired
from experiments.sweeps.journal import Journal
from experiments.sweeps.manifest import Manifest, read_points
from experiments.sweeps.points import NO_POINT, seed_of
from experiments.sweeps.sensitivity import sensitivity, varies
from experiments.sweeps.store import series_file
from experiments.sweeps.table import figure_columns
from experiments.sweeps.values import storable
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.paths import with_home

if TYPE_CHECKING:
    from experiments.sweeps.plots import SweepPlots

MOST_NOTES = 6
MOST_NOTES_COUNTED = 1000
BOOTSTRAP_STREAM = 2**32 + 1


class SweepResult:
    """The runs that a sweep's folder holds, whether or not it has finished."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest, self.design, self.points = manifest, manifest.design, read_points(folder)
        self.planned = len(self.points) * self.design.replicates
        journal = Journal(folder / JOURNAL, self.planned)
        self._finished = journal.finished
        self._figures = {name: np.full(self.planned, np.nan) for name in figure_columns(journal)}
        self.errors: dict[int, str] = {}
        """By the number of each run that failed."""
        self._indices: dict[str, pd.DataFrame] = {}
        self._remarks: Counter[str] = Counter()
        for run, outcome in journal.in_order():
            for name, value in outcome.figures.items():
                self._figures[name][run] = value
            if outcome.error:
                self.errors[run] = outcome.error
            is_full = len(self._remarks) >= MOST_NOTES_COUNTED
            self._remarks.update(note for note in outcome.notes if not is_full or note in self._remarks)
        self.finished = int(self._finished.sum())
        """How many runs have a row, failures included."""
        self.notes = list(self._notes())

    def __repr__(self) -> str:
        counts = f"{self.finished:,} of {self.planned:,} runs, {len(self.errors):,} failed"
        return f"<Sweep of {self.manifest.name!r}: {counts}>"

    @property
    def figures(self) -> list[str]:
        """The names of what each run measured."""
        return list(self._figures)

    @property
    def listed_keys(self) -> list[str]:
        """Those with several values, each of which meets every setting of the other keys."""
        return [key for key in self.points.varied_keys if key in self.design.crossed_keys]

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each finished run, as in runs.csv."""
        numbers = np.flatnonzero(self._finished)
        point, replicate = np.divmod(numbers, self.design.replicates)
        seeds = np.array([seed_of(self.manifest.seed, each) for each in range(self.design.replicates)])
        return pd.DataFrame(
            {key: self.points.column(key)[point] for key in self.points.levels}
            | {"replicate": replicate, "seed": seeds[replicate]}
            | {name: values[numbers] for name, values in self._figures.items()}
            | {"run": numbers, "error": [self.errors.get(run, "") for run in numbers.tolist()]}
        )

    def values(self, figure: str) -> Floats:
        """By point and replicate. A run that failed, or is not done, is NaN."""
        if figure not in self._figures:
            raise InputError(f"the runs have no figure {quoted(figure)}. {suggest(str(figure), self._figures)}")
        return self._figures[figure].reshape(len(self.points), -1).copy()

    def means(self, figure: str = "final_stock") -> pd.DataFrame:
        """A row for each point: its mean over the replicates, with a 95% interval."""
        return self._by_point(estimate(self.values(figure)))

    def differences(self, figure: str = "final_stock", baseline: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """As `means`, for each point less a baseline on the same seeds.

        A point's baseline has the values given, and is like it in every other key, so that the difference is the
        effect of those keys alone. With no values, it is the first point.
        """
        if not baseline:
            return self._by_point(paired(self.values(figure)))
        return self._by_point(estimate(self._less(self.values(figure), self._codes(baseline))))

    def effect(self, figure: str, key: str) -> Estimate:
        """By point: the paired change from one key's first value, with the other keys as they are."""
        return estimate(self._less(self.values(figure), {key: 0}))

    def over_members(self, figure: str, key: str | None = None) -> pd.DataFrame:
        """For each setting of the varied keys: the median and 95% range over an ensemble's members.

        `change` is taken member by member: from the first setting, or from the first value of `key` with the other
        keys as they are. A setting with a failed run has no figures.
        """
        if not self.design.draws:
            raise InputError("this sweep drew from no ensemble. Give it one with ensemble=.")
        members = self.design.members
        means = self.values(figure).mean(axis=1)
        values = means.reshape(-1, members)
        changes = values - values[0] if key is None else self._less(means, {self._varied(key): 0}).reshape(-1, members)
        table = {each: self.points.column(each)[::members] for each in self.design.vary}
        for name, each in (("median", values), ("change", changes)):
            ends = ("low", "high") if name == "median" else ("change_low", "change_high")
            table |= dict(zip((name, *ends), np.quantile(each, [0.5, 0.025, 0.975], axis=1), strict=True))
        return pd.DataFrame(table)

    def sensitivity(self, figure: str = "final_stock") -> pd.DataFrame:
        """A row for each key: Sobol indices or Morris's effects on the mean over replicates, with 95% intervals."""
        if figure not in self._indices:
            self._indices[figure] = self._analyse(figure)
        return self._indices[figure].copy()

    def _analyse(self, figure: str) -> pd.DataFrame:
        if self.design.method not in SENSITIVITY_METHODS:
            raise InputError(f"a {self.design.method} design gives no indices. Use method sobol-indices or morris.")
        response = self.values(figure).mean(axis=1)
        if np.isnan(response).any():
            raise InputError(f"some runs have no {figure}, and indices from the others would be biased.")
        if not varies(response):
            raise InputError(f"{figure} is the same at every point, so no key affects it.")
        rng = np.random.default_rng([self.manifest.seed, BOOTSTRAP_STREAM])
        return sensitivity(self.design, self.points, response, rng)

    def series(self, *runs: int) -> pd.DataFrame:
        """The series of some runs, or of all that succeeded, as one table with the keys, `replicate` and `run`."""
        if not self.design.series:
            raise InputError("this sweep kept no series. Run it with --series (series=True in Python).")
        succeeded = self.runs.loc[self.runs["error"] == "", [*self.points.levels, "replicate", "run"]]
        if missing := set(runs).difference(succeeded["run"]):
            raise InputError(f"run {quoted(missing.pop())} has no series. Give the number of one that succeeded.")
        if succeeded.empty:
            raise InputError("no run has succeeded, so there are no series.")
        options: dict[str, Any] = {"dtype": {"species": str}, "keep_default_na": False}
        if pd.__version__.startswith(("2.", "3.0.")):  # later ones read every digit, and deprecate the option
            options["float_precision"] = "round_trip"
        tables = [
            pd.read_csv(series_file(self.folder, run), **options).assign(run=run) for run in runs or succeeded["run"]
        ]
        return succeeded.merge(pd.concat(tables), on="run")

    @cached_property
    def plot(self) -> "SweepPlots":
        from experiments.sweeps.plots import SweepPlots

        return SweepPlots(self)

    def _by_point(self, found: Estimate) -> pd.DataFrame:
        return pd.DataFrame({key: self.points.column(key) for key in self.points.levels} | found._asdict())

    def _less(self, values: Floats, codes: Mapping[str, int]) -> Floats:
        """Each point's values less its counterpart's, and NaN where it has none."""
        counterparts = self.points.counterparts(codes)
        changes = values - values[counterparts]
        changes[counterparts == NO_POINT] = np.nan
        return changes

    def _varied(self, key: str) -> str:
        if key not in self.points.levels:
            raise InputError(f"{quoted(key)} was not varied. {suggest(key, self.points.levels)}")
        return key

    def _codes(self, values: Mapping[str, Any]) -> dict[str, int]:
        levels = {key: self.points.levels[self._varied(key)] for key in values}
        codes = {key: levels[key].index(each) for key in values if (each := storable(values[key])) in levels[key]}
        if len(codes) < len(values) or (self.points.counterparts(codes) == NO_POINT).all():
            raise InputError("no point has the baseline's values. Give values from the design.")
        return codes

    def _notes(self) -> Iterator[str]:
        samples = self.design.samples or 0
        if self.design.method.startswith("sobol") and samples.bit_count() != 1:
            yield f"A Sobol sample is evenly spread only if its size is a power of 2, which {samples:,} is not."
        succeeded = self.finished - len(self.errors)
        for note, count in self._remarks.most_common(MOST_NOTES):
            yield note if count == succeeded else f"In {count:,} of the runs: {note}"
        if len(self._remarks) > MOST_NOTES:
            yield f"The runs have more notes than these. Each has its own in {JOURNAL}."


def load_sweep(folder: str | Path) -> SweepResult:
    """Open a sweep's folder, even while it is running."""
    path = with_home(folder)
    return SweepResult(path, Manifest.read(path))
