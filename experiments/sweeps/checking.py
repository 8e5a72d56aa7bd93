"""Finds a bad value anywhere in a design before the first run."""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing
from typing import Any

from experiments.progress import Progress, progress_bar
from experiments.sweeps.design import Range
from experiments.sweeps.job import Outcome, Run
from experiments.sweeps.plan import Plan, as_changes, value_at
from experiments.sweeps.points import describe_point
from experiments.sweeps.runner import Runner
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import key_path

SECONDS_HERE = 0.5


def check_extremes(plan: Plan, simulator: Simulator) -> None:
    """Lay out the few points that are likeliest to be wrong, so that most refusals are quick."""
    for values in _likeliest(plan):
        _refuse_if_bad(plan, values, simulator.check(Run(0, as_changes(values), plan.scenario.seed)))
        check_all_are_kept(plan.scenario, as_changes(values))


def check_points(plan: Plan, runner: Runner, *, progress: Progress) -> None:
    """Lay out every point: in this process if that is quick, and otherwise wherever the runs will go."""
    replicates = plan.design.replicates
    runs = plan.runs(range(0, plan.run_count, replicates))
    deadline, left = time.monotonic() + SECONDS_HERE, len(plan.points)
    while left and time.monotonic() < deadline:
        run, left = next(runs), left - 1
        _refuse_if_bad(plan, plan.points[run.number // replicates], runner.simulator.check(run))
    if left:
        # A function is told only of the runs, so that its share never falls.
        bar = progress_bar("checking", left, shown=progress is True)
        with bar as advance, closing(runner.check(runs, left)) as checked:
            for run, outcome in checked:
                _refuse_if_bad(plan, plan.points[run.number // replicates], outcome)
                advance()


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
