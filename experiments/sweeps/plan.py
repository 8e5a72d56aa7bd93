"""A design applied to a scenario: its runs, what tells it from any other sweep, and finding a bad value early."""

import hashlib
import itertools
import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from experiments.progress import progress_bar
from experiments.running import lay_out
from experiments.sweeps.design import Design, Range
from experiments.sweeps.job import Job, Outcome, Run, map_files
from experiments.sweeps.points import KEEP, REMOVE, Points, describe_point, is_number, seed_of, show
from experiments.sweeps.runner import Runner
from experiments.sweeps.sampling import draw_points
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.errors import InputError
from fishery_abm.core.paths import with_home
from fishery_abm.core.schema import EXPECTED
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import key_path

SAMPLING_STREAM = 2**32  # no replicate has this number


@dataclass(frozen=True, eq=False)
class Plan:
    scenario: Scenario
    design: Design
    points: Points
    """As typed."""
    located: Points
    """The same, with each file's name replaced by its Path."""
    job: Job
    fingerprints: dict[str, str]

    @classmethod
    def of(
        cls, scenario: Scenario, design: Design, behaviours: Mapping[str, Behaviour], folders: Mapping[str, Path]
    ) -> "Plan":
        """`folders` says where the files that a key's values name are, if not in the working folder."""
        ranges = [key for key, axis in design.vary.items() if isinstance(axis, Range)]
        whole = [key for key in ranges if _takes_whole_numbers(scenario, design, key, behaviours)]
        points = draw_points(design, whole, np.random.default_rng([scenario.seed, SAMPLING_STREAM]))
        levels = {key: list(_located(scenario, points, key, folders.get(key, Path()))) for key in points.levels}
        files: list[Path] = []
        for level in itertools.chain.from_iterable(levels.values()):
            map_files(level, files.append)
        job = Job.of(scenario, levels, other_files=files, behaviours=behaviours, series=design.series)
        typed = {key: [float(x) if is_number(x) else show(x) for x in each] for key, each in points.levels.items()}
        fingerprints = {
            "scenario or seed": _digest(scenario.to_toml(lambda _: "")),
            "design": _digest(design.method, design.replicates, design.series, typed, points.codes.tobytes()),
            "input file": _digest(scenario.to_toml(job.digest_of), [job.digest_of(file) for file in files]),
            **job.fingerprints,
        }
        return cls(scenario, design, points, Points(levels, points.codes), job, fingerprints)

    @property
    def run_count(self) -> int:
        return len(self.points) * self.design.replicates

    def runs(self, numbers: Iterable[int]) -> Iterator[Run]:
        """Runs are numbered through the replicates of each point in turn."""
        for number in numbers:
            point, replicate = divmod(int(number), self.design.replicates)
            yield Run(int(number), as_changes(self.located[point]), seed_of(self.scenario.seed, replicate))


def as_changes(values: Mapping[str, Any]) -> dict[str, Any]:
    """A point as with_values takes it."""
    return {key: None if value == REMOVE else value for key, value in values.items() if value != KEEP}


def value_at(data: Any, key: str) -> Any:
    """In a scenario's dump, or None."""
    with suppress(KeyError, IndexError, TypeError):
        for part in key_path(key):
            data = data[part]
        return data
    return None


def _takes_whole_numbers(scenario: Scenario, design: Design, key: str, behaviours: Mapping[str, Behaviour]) -> bool:
    """The scenario is offered a fraction, because a key's type can depend on the table that it is in."""
    # The other keys may be needed to complete a new table. Whole numbers keep them out of the complaint.
    others = {name: _a_whole_value(axis) if isinstance(axis, Range) else axis[0] for name, axis in design.vary.items()}
    axis = design.vary[key]
    fractions = [end for end in (axis.low, axis.high) if not end.is_integer()]
    offered = fractions[0] if fractions else axis.low + 0.5
    try:
        changed = scenario.with_values(as_changes(others | {key: offered}))
        # A dated change's value is checked as the scenario is laid out.
        if key_path(key)[0] == "rules" and isinstance(changed, FleetScenario):
            lay_out(changed, behaviours, solve=False)
    except InputError as error:
        wants_whole = EXPECTED["int"] in str(error)
        if wants_whole and fractions:
            raise
        return wants_whole
    return False


def _a_whole_value(axis: Range) -> float:
    return math.ceil(axis.low) if math.ceil(axis.low) <= axis.high else axis.low


def _located(scenario: Scenario, points: Points, key: str, folder: Path) -> Iterator[Any]:
    for code, level in enumerate(points.levels[key]):
        if isinstance(level, str | dict) and level not in (KEEP, REMOVE):
            with suppress(InputError):  # which the check of that point will report
                values = as_changes(points[int((points.codes_of(key) == code).argmax())])
                # The first round finds each file in its folder, and the second the side files that lie beside it.
                for _ in range(2):
                    checked = value_at(scenario.with_values(values | {key: level}).model_dump(), key)
                    level = _with_paths(level, checked, folder)
        yield level


def _with_paths(typed: Any, checked: Any, folder: Path) -> Any:
    """Text is a file's name if the scenario made a Path of it, or a table of the file and its side files."""
    if isinstance(typed, dict) and isinstance(checked, dict):
        return {name: _with_paths(item, checked.get(name), folder) for name, item in typed.items()}
    parts = list(checked.values()) if isinstance(checked, dict) else [checked]
    if not (parts and all(isinstance(part, Path) for part in parts)):
        return typed
    if isinstance(typed, str):
        return (folder / with_home(typed)).resolve()
    return checked if isinstance(typed, Path) and isinstance(checked, dict) else typed


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


SECONDS_HERE = 0.5


def check_extremes(plan: Plan, simulator: Simulator) -> None:
    """Lay out the few points that are likeliest to be wrong, so that most refusals are quick."""
    for values in _likeliest(plan):
        _refuse_if_bad(plan, values, simulator.check(Run(0, as_changes(values), plan.scenario.seed)))
        check_all_are_kept(plan.scenario, as_changes(values))


def check_points(plan: Plan, runner: Runner) -> None:
    """Lay out every point, here if that is quick or else wherever the runs will go, and solve the first's start."""
    replicates = plan.design.replicates
    runs = plan.runs(range(0, plan.run_count, replicates))
    deadline, left = time.monotonic() + SECONDS_HERE, len(plan.points)
    while left and time.monotonic() < deadline:
        run, left = next(runs), left - 1
        _refuse_if_bad(plan, plan.points[run.number // replicates], runner.simulator.check(run))
    if left:
        # A function is told only of the runs, so that its share never falls.
        bar = progress_bar("checking", left, shown=runner.progress is True)
        with bar as advance, closing(runner.check(runs, left)) as checked:
            for run, outcome in checked:
                _refuse_if_bad(plan, plan.points[run.number // replicates], outcome)
                advance()
    # Solving every start would be much of the sweep's work, and none of it would be kept.
    _refuse_if_bad(plan, plan.points[0], runner.solve_here(next(plan.runs([0]))))


def _likeliest(plan: Plan) -> Iterator[dict[str, Any]]:
    """The extreme points, and the ends of each range, which a sample does not quite reach."""
    points = plan.located
    yield from (points[point] for point in dict.fromkeys(points.extremes()))
    for key, axis in plan.design.vary.items():
        if isinstance(axis, Range):
            column, kind = points.column(key), type(points.levels[key][0])
            for end, point in ((axis.low, column.argmin()), (axis.high, column.argmax())):
                if column[point] != end:
                    yield points[int(point)] | {key: kind(end)}


def _refuse_if_bad(plan: Plan, values: Mapping[str, Any], outcome: Outcome) -> None:
    if outcome.error:
        where = f"\nThis is at the point {describe_point(values)}. Nothing was run." if values else ""
        raise InputError(outcome.error + where, file=plan.scenario.source)


def check_all_are_kept(scenario: Scenario, changes: Mapping[str, Any]) -> None:
    """Setting days drops years, say, so that a column of runs.csv would not be what was run."""
    data = scenario.with_values(changes).model_dump()
    for key, value in changes.items():
        if value is not None and value_at(data, key) is None:
            problem = "another varied key stands in for this one, and would replace it. Vary one of them."
            raise InputError(problem, key_path(key), scenario.source)
