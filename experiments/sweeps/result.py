"""What a sweep found: its analyses and its report."""

import shutil
from collections import Counter
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.sweeps.figures import INTERVALS, estimate, paired, varies
from experiments.sweeps.legends import on_placeholders
from experiments.sweeps.narrative import (
    MEMBERS_LEAVE_OUT,
    figures_with_indices,
    index_with_interval,
    member_range,
    narrate_sweep,
    shown_figures,
)
from experiments.sweeps.plan import value_at
from experiments.sweeps.points import brief, commonest_notes, describe_point
from experiments.sweeps.store import Manifest
from experiments.sweeps.tables import SweepTables
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.folder import JOURNAL, locked
from fishery_abm.io.output.kinds import ANALYSES, DESIGN, MEANS, RUNS, SENSITIVITY, SWEEP
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Link, Page, Plot, Table, Tile
from fishery_abm.scenario.keys import key_path

if TYPE_CHECKING:
    from experiments.sweeps.plots import SweepPlots

MOST_ROWS = 40
MOST_KEYS_DRAWN = 6
MOST_SCATTERS = 4
MOST_NOTES = 6


class SweepResult(SweepTables, BaseResult):
    """The runs that a sweep's folder holds, whether or not it has finished."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        super().__init__(folder, manifest)
        self.notes: list[str] = list(self._notes())
        self._outputs = manifest.claim

    def __repr__(self) -> str:
        counts = f"{self.finished:,} of {self.planned:,} runs, {len(self.errors):,} failed"
        return f"<Sweep of {self.manifest.name!r}: {counts}>"

    @cached_property
    def plot(self) -> "SweepPlots":
        from experiments.sweeps.plots import SweepPlots

        return SweepPlots(self)

    @cached_property
    def analyses(self) -> dict[str, pd.DataFrame]:
        """As in means.csv and sensitivity.csv, where the design gives them."""
        tables = {
            MEANS: {figure: _means(self, figure) for figure in shown_figures(self) if self.design.replicates > 1},
            SENSITIVITY: {figure: self.sensitivity(figure) for figure in figures_with_indices(self)},
        }
        return {
            name: pd.concat(by_figure, names=["figure", None]).reset_index(level="figure").reset_index(drop=True)
            for name, by_figure in tables.items()
            if by_figure
        }

    def narrate(self) -> Iterator[str]:
        return narrate_sweep(self)

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Copy the sweep to another folder, where it can be opened or resumed."""
        if Manifest.read(self.folder) != self.manifest:
            raise InputError(f"another sweep has replaced this one in {self.folder}. Run it again.")
        with locked(with_home(folder)):
            return super().save(folder, overwrite=overwrite, report=report)

    def _summary(self) -> dict[str, Any]:
        counts = {"planned": self.planned, "finished": self.finished, "failed": len(self.errors)}
        return {"name": self.manifest.name, **counts}

    def _files(self) -> Contents:
        stored = [path for name in SWEEP.names if name not in ANALYSES and (path := self.folder / name).exists()]
        copies = {path.name: partial(shutil.copytree if path.is_dir() else shutil.copyfile, path) for path in stored}
        return {**copies, **self.analyses}

    def _page(self, *, is_saved: bool) -> Page:
        design, manifest = self.design, self.manifest
        return Page(
            f"Sweep of {manifest.name}",
            manifest.description,
            tiles=[
                Tile("Points", f"{len(self.points):,}", design.method),
                Tile("Replicates", f"{design.replicates:,}", f"base seed {manifest.seed}"),
                Tile("Runs", f"{self.planned:,}", f"{len(self.errors):,} failed" if self.errors else "none failed"),
            ],
            parts=[*_members(self), *_sensitivity(self), *_responses(self), *_point_tables(self), *_failures(self)],
            links=[Link(name, name) for name in (RUNS, *self.analyses, DESIGN)],
            scenario=manifest.scenario_toml,
            warning=on_placeholders(_placeholders(self)),
        )

    def _notes(self) -> Iterator[str]:
        samples = self.design.samples or 0
        if self.design.method.startswith("sobol") and samples.bit_count() != 1:
            yield f"A Sobol sample is evenly spread only if its size is a power of 2, which {samples:,} is not."
        succeeded = self.finished - len(self.errors)
        for note, count in commonest_notes(self._run_notes, MOST_NOTES):
            yield note if count == succeeded else f"In {count:,} of the runs: {note}"
        if len(self._run_notes) > MOST_NOTES:
            yield f"The runs have more notes than these. Each has its own in {JOURNAL}."


def load_sweep(folder: str | Path) -> SweepResult:
    """Open a sweep's folder, even while it is running."""
    path = with_home(folder)
    return SweepResult(path, Manifest.read(path))


def _placeholders(result: SweepResult) -> list[str]:
    """Those that still stand, and are not varied."""
    data, varied = result.scenario_data, set(map(key_path, result.points.levels))
    marks = data.get("placeholders", {}).items()
    return [key for key, value in marks if value_at(data, key) == value and key_path(key) not in varied]


def _means(result: SweepResult, figure: str) -> pd.DataFrame:
    changes = paired(result.values(figure)).columns("change")
    for key in result.listed_keys if len(result.points.varied_keys) > 1 else ():
        changes |= result.effect(figure, key).columns(f"effect_of.{key}")
    return result.means(figure).assign(**changes)


def _members(result: SweepResult) -> Iterator[Table]:
    if not result.design.draws:
        return
    keys, figures = list(result.design.vary), shown_figures(result)
    for changed in (None, *(key for key in keys if key in result.points.varied_keys)):
        heading, caption, middle, ends = "Over the ensemble", "Medians and 95% ranges.", "median", ""
        if changed:
            heading, caption = _effect_heading(result, changed), "Taken member by member, with all else the same."
            middle, ends = "change", "change_"
        found = [result.over_members(figure, changed).head(MOST_ROWS).to_dict("records") for figure in figures]
        rows = [
            [*(brief(setting[0][key]) for key in keys), *(member_range(row, middle, ends) for row in setting)]
            for setting in zip(*found, strict=True)
        ]
        yield Table(heading, f"{caption} {MEMBERS_LEAVE_OUT}", [*keys, *map(result.legends.title, figures)], rows)


def _sensitivity(result: SweepResult) -> Iterator[Plot | Table]:
    figures = figures_with_indices(result)
    if not figures:
        return
    if result.design.method == "morris":
        heading, columns = "Morris screening", {"mu_star": "mu*", "mu": "mu", "sigma": "sigma"}
        caption = (
            "mu* is the mean size of a key's effect, scaled to its whole range. sigma is large where the effect is "
            "curved, depends on other keys, or is swamped by chance."
        )
    else:
        heading, columns = "Sobol indices", {"first_order": "Alone", "total": "In all"}
        caption = (
            "The share of the variance that each key explains alone (first order), and with the others (total). "
            "They are estimates, so they can fall outside 0 to 1. Chance in the model raises every total."
        )
    caption += " Whiskers are 95% bootstrap intervals for the sampling of points, and not for other seeds or ranges."
    yield Plot(heading, caption, result.plot.sensitivity(*figures))
    title = result.legends.title if result.design.method == "morris" else result.legends.label
    rows = [
        [title(figure), row["key"], *(index_with_interval(row, name) for name in columns)]
        for figure in figures
        for row in result.sensitivity(figure).to_dict("records")
    ]
    yield Table(f"{heading} in numbers", "", ["Figure", "Key", *columns.values()], rows)


def _responses(result: SweepResult) -> Iterator[Plot]:
    figures, design, levels = shown_figures(result), result.design, result.points.levels
    if not figures:
        return
    figures = [name for name in figures if _has_spread(result.values(name))] or figures
    varied = result.points.varied_keys
    if not varied:
        yield Plot("Spread over the runs", "How many runs gave each value.", result.plot.spread(*figures))
    # The key with the most numbers goes along the bottom.
    crossed = sorted(result.listed_keys, key=lambda key: (not result.points.is_numeric(key), -len(levels[key])))
    yield from _grid_responses(result, figures, crossed, len(varied))
    # Morris's few trajectories tie the keys together, so that a scatter would show effects that are not there.
    if design.method != "morris" and (sampled := [key for key in varied if key not in crossed]):
        caption = (
            "Each dot is a point's mean over its replicates. The scatter comes from the other keys and from chance; "
            "lines join the means over stretches of the key."
        )
        for figure in figures[:MOST_SCATTERS]:
            scatter = result.plot.scatter(figure, *sampled, by=crossed[0] if crossed else None)
            yield Plot(f"{result.legends.label(figure)} against each key", caption, scatter)


def _has_spread(values: Floats) -> bool:
    return varies(values[~np.isnan(values)])


def _grid_responses(result: SweepResult, figures: list[str], keys: list[str], varied: int) -> Iterator[Plot]:
    has_intervals = result.design.replicates > 1
    intervals = f" Bands and whiskers are {INTERVALS}." * has_intervals
    gaps = " A gap is where runs failed." * bool(result.errors)
    if len(keys) > 1:
        caption = "Means over the replicates" + " and the other keys" * (varied > 2) + "." + gaps
        yield Plot("Heat maps", caption, result.plot.heat_map(keys[0], keys[1], *figures))
    for place, key in enumerate(keys[:MOST_KEYS_DRAWN]):
        by = keys[1 - place] if len(keys) == 2 else None
        averaged = "Averaged over the design's values of the other keys." * (varied > 1 + bool(by))
        if place == 0 or not by:
            curves = result.plot.curves(key, *figures, by=by)
            yield Plot(f"Response to {key}", (averaged + intervals + gaps).strip(), curves)
        if has_intervals:
            caption = (
                f"Each run less the run with the same seed at {brief(result.points.levels[key][0])}. Judge a "
                "difference by whether its interval holds 0 here, not by whether the intervals above overlap."
            )
            changes = result.plot.curves(key, *figures, by=by, paired_to_first=True)
            yield Plot(f"Paired change with {key}", f"{caption}{intervals} {averaged}".strip(), changes)


def _point_tables(result: SweepResult) -> Iterator[Table]:
    figures, points = shown_figures(result), result.points
    if not figures or len(points) > MOST_ROWS or result.design.method != "grid":
        return
    labels = [[brief(value) for value in points[point].values()] for point in range(len(points))]
    has_intervals = result.design.replicates > 1
    for key in (None, *points.varied_keys * has_intervals):
        heading, caption, shown = "Each point", f"Means, with {INTERVALS}." * has_intervals, list(range(len(points)))
        if key:
            heading, shown = _effect_heading(result, key), np.flatnonzero(points.codes_of(key)).tolist()
            caption = f"Each row less the point that differs from it in this key alone, seed by seed, with {INTERVALS}."
        found = {f: result.effect(f, key) if key else estimate(result.values(f)) for f in figures}
        counts = found[figures[0]].runs
        cells = result.legends.cells
        rows = [[*labels[point], *cells(found, point, signed=bool(key)), f"{counts[point]}"] for point in shown]
        short_of_runs = [row for row, point in enumerate(shown) if counts[point] < result.design.replicates]
        columns = [*points.levels, *map(result.legends.title, figures), "Runs"]
        yield Table(heading, caption, columns, rows, short_of_runs)


def _effect_heading(result: SweepResult, key: str) -> str:
    return f"Change from {describe_point({key: result.points.levels[key][0]})}"


def _failures(result: SweepResult) -> Iterator[Table]:
    first_run = {error: run for run, error in reversed(result.errors.items())}
    rows = []
    for error, count in Counter(result.errors.values()).most_common(MOST_ROWS):
        point = result.points[first_run[error] // result.design.replicates]
        rows.append([f"{count:,}", error, f"run {first_run[error]}: {describe_point(point)}"])
    if rows:
        caption = (
            f"Each is a row of {RUNS}. If failures depend on the outcome, the means of the other runs are biased. "
            "The same command tries them again."
        )
        yield Table("Failed runs", caption, ["Runs", "Error", "The first"], rows, is_numeric=False)
