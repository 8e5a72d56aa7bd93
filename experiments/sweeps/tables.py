"""A sweep's runs as tables: means, paired differences, and Sobol indices or Morris's effects through SALib."""

import warnings
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.sweeps.design import SENSITIVITY_METHODS, Design
from experiments.sweeps.figures import CONFIDENCE, Estimate, estimate, paired, varies
from experiments.sweeps.legends import Legends
from experiments.sweeps.points import NO_POINT, Points, no_such_figure, seed_of, storable
from experiments.sweeps.sampling import MORRIS_LEVELS, unit_problem
from experiments.sweeps.store import Journal, Manifest, figure_columns, read_points, series_file
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.extras import require
from fishery_abm.io.output.folder import JOURNAL
from fishery_abm.io.output.kinds import SWEEP
from fishery_abm.scenario.base import parse_scenario_text

MOST_NOTES_COUNTED = 1000
BOOTSTRAP_STREAM = 2**32 + 1
RESAMPLES = 200
MORRIS_STEP = MORRIS_LEVELS / (2 * (MORRIS_LEVELS - 1))


class SweepTables:
    """The figures of the runs in a sweep's journal, by point and replicate."""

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
        self._run_notes: Counter[str] = Counter()
        for run, outcome in journal.in_order():
            for name, value in outcome.figures.items():
                self._figures[name][run] = value
            if outcome.error:
                self.errors[run] = outcome.error
            is_full = len(self._run_notes) >= MOST_NOTES_COUNTED
            self._run_notes.update(note for note in outcome.notes if not is_full or note in self._run_notes)
        self.finished = int(self._finished.sum())
        """How many runs have a row, failures included."""

    @property
    def figures(self) -> list[str]:
        """The names of what each run measured."""
        return list(self._figures)

    @cached_property
    def scenario_data(self) -> dict[str, Any]:
        return parse_scenario_text(self.manifest.scenario_toml, SWEEP.marker)

    @cached_property
    def legends(self) -> Legends:
        counts = {name: int((~np.isnan(values)).sum()) for name, values in self._figures.items()}
        succeeded = self.finished - len(self.errors)
        return Legends.of_runs(self.scenario_data, [name for name, count in counts.items() if count == succeeded])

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
            raise InputError(no_such_figure(figure, self._figures, self._run_notes))
        return self._figures[figure].reshape(len(self.points), -1).copy()

    def means(self, figure: str | None = None) -> pd.DataFrame:
        """A row for each point: its mean over the replicates, with a 95% interval. By default, of the final stock."""
        return self._by_point(estimate(self.values(figure or self.legends.stock)))

    def differences(self, figure: str | None = None, baseline: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """As `means`, for each point less a baseline on the same seeds.

        A point's baseline has the values given, and is like it in every other key, so that the difference is the
        effect of those keys alone. With no values, it is the first point.
        """
        figure = figure or self.legends.stock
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
        changes = values - values[0] if key is None else self._less(means, {self.varied(key): 0}).reshape(-1, members)
        table = {each: self.points.column(each)[::members] for each in self.design.vary}
        for name, each in (("median", values), ("change", changes)):
            ends = ("low", "high") if name == "median" else ("change_low", "change_high")
            table |= dict(zip((name, *ends), np.quantile(each, [0.5, 0.025, 0.975], axis=1), strict=True))
        return pd.DataFrame(table)

    def sensitivity(self, figure: str | None = None) -> pd.DataFrame:
        """A row for each key: Sobol indices or Morris's effects on the mean over replicates, with 95% intervals."""
        figure = figure or self.legends.stock
        if figure in self._indices:
            return self._indices[figure].copy()
        if self.design.method not in SENSITIVITY_METHODS:
            raise InputError(f"a {self.design.method} design gives no indices. Use method sobol-indices or morris.")
        response = self.values(figure).mean(axis=1)
        if np.isnan(response).any():
            raise InputError(f"some runs have no {figure}, and indices from the others would be biased.")
        if not varies(response):
            raise InputError(f"{figure} is the same at every point, so no key affects it.")
        rng = np.random.default_rng([self.manifest.seed, BOOTSTRAP_STREAM])
        self._indices[figure] = sensitivity(self.design, self.points, response, rng)
        return self._indices[figure].copy()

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

    def _by_point(self, found: Estimate) -> pd.DataFrame:
        return pd.DataFrame({key: self.points.column(key) for key in self.points.levels} | found._asdict())

    def _less(self, values: Floats, codes: Mapping[str, int]) -> Floats:
        """Each point's values less its counterpart's, and NaN where it has none."""
        counterparts = self.points.counterparts(codes)
        changes = values - values[counterparts]
        changes[counterparts == NO_POINT] = np.nan
        return changes

    def varied(self, key: str) -> str:
        """The key, if it is one of the sweep's."""
        if key not in self.points.levels:
            raise InputError(f"{quoted(key)} was not varied. {suggest(key, self.points.levels)}")
        return key

    def _codes(self, values: Mapping[str, Any]) -> dict[str, int]:
        levels = {key: self.points.levels[self.varied(key)] for key in values}
        codes = {key: levels[key].index(each) for key in values if (each := storable(values[key])) in levels[key]}
        if len(codes) < len(values) or (self.points.counterparts(codes) == NO_POINT).all():
            raise InputError("no point has the baseline's values. Give values from the design.")
        return codes


def sensitivity(design: Design, points: Points, response: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each key. `response` has a value for each point, and `rng` draws the bootstrap's resamples."""
    require("SALib", "sweep", "sensitivity analysis")
    analyse = _morris if design.method == "morris" else _sobol
    return pd.DataFrame({"key": list(points.levels), **analyse(design, points, response, rng)})


def _with_interval(name: str, value: Floats, half: Floats) -> dict[str, Floats]:
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}


def _sobol(design: Design, _points: Points, response: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    from SALib.analyze import sobol

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Constant values encountered")  # in a resample
        problem = unit_problem(len(design.vary))
        found = sobol.analyze(
            problem, response, calc_second_order=False, num_resamples=RESAMPLES, conf_level=CONFIDENCE, seed=rng
        )
    first = _with_interval("first_order", found["S1"], found["S1_conf"])
    return first | _with_interval("total", found["ST"], found["ST_conf"])


def _morris(design: Design, points: Points, response: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    from SALib.analyze import morris

    shares = []
    for key, axis in design.open_ranges.items():
        values, ends = points.column(key).astype(float), np.array([axis.low, axis.high])
        if axis.log:
            values, ends = np.log(values), np.log(ends)
        shares.append((values - ends[0]) / (ends[1] - ends[0]))
    places = np.column_stack(shares)
    # Rounding to whole numbers changes a step's length. Each change is scaled to the step that SALib assumes.
    keys = len(shares)
    steps = np.abs(np.diff(places.reshape(-1, keys + 1, keys), axis=1)).sum(axis=2)
    changes = np.diff(response.reshape(-1, keys + 1), axis=1) * MORRIS_STEP / steps
    along = np.pad(changes.cumsum(axis=1), ((0, 0), (1, 0))).ravel()
    found = morris.analyze(
        unit_problem(keys), places, along, RESAMPLES, conf_level=CONFIDENCE, num_levels=MORRIS_LEVELS, seed=rng
    )
    mu_star, half, mu, sigma = (np.array(found[name], float) for name in ("mu_star", "mu_star_conf", "mu", "sigma"))
    return _with_interval("mu_star", mu_star, half) | {"mu": mu, "sigma": sigma}
