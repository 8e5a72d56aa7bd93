"""The pages that run slow work and show its report: agents against equations, and policies."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import reacton.ipyvuetify as v
import solara

from experiments.app.background import Background, Checkpoint
from experiments.app.control_panel import Apply, Button, Div, Groups, Notes, Problem
from experiments.app.controls import Control, Setting
from experiments.app.fleet_page import use_revision
from experiments.app.transfer import DRAWING, Download
from experiments.app.workspace import COMPARE, FLEET, POLICIES, Workspace
from experiments.comparison.running import compare
from experiments.comparison.settings import REPLICATES, TOLERANCE, check_settings
from experiments.policy.optimising import optimise
from experiments.policy.ranking import rank_policies
from experiments.policy.search_result import Optimisation
from fishery_abm.core.errors import InputError
from fishery_abm.reporting.base import BaseResult
from fishery_abm.scenario.base import Scenario


def _setting(key: str, group: str, label: str, meaning: str, first: float, limits: tuple[float, float]) -> Control:
    return Control(key, group, label, "", meaning, first, isinstance(first, int), True, limits)


CURRENT = "your changes"
ON_COMPARING = """Would an equation give the same advice as the boats? This runs the Fleet page's scenario, with your
changes, from start to end on both engines."""
ON_RANKING = """Rank your changes against no change, over several seeds. To rank more, keep these, make others on the
Fleet page, and come back."""
STALE = "The scenario or the settings have changed since this was run."
AGREEMENT = "The largest relative error that counts as agreement: 0.05 is 5%."
REPLACING = "0.3 is 30%. It replaces the present reserves."
COMPARING = (
    _setting("replicates", "Comparison", "Agent runs", "Each has its own seed.", REPLICATES, (1, 100)),
    _setting("tolerance", "Comparison", "Tolerance", AGREEMENT, TOLERANCE, (0.001, 1)),
)
RANKING = (
    _setting("replicates", "Ranking and search", "Runs of each policy", "All meet the same seeds.", 5, (2, 100)),
    _setting("reserve", "Search", "Share of the sea to close", REPLACING, 0.3, (0.01, 0.9)),
    _setting("evaluations", "Search", "Layouts to try", "More find better ones, and take longer.", 60, (20, 2000)),
)
Values = dict[str, Setting]


def use_settings(
    first: Sequence[Control], check: Callable[[Control, Values], None]
) -> tuple[Values, list[Control], Apply]:
    values = solara.use_reactive({control.key: control.value for control in first})

    def apply(control: Control, setting: Setting) -> None:
        check(control, changed := values.value | {control.key: setting})
        values.set(changed)

    return values.value, [replace(control, value=values.value[control.key]) for control in first], apply


def _check_limits(control: Control, values: Values) -> None:
    (low, high), setting = control.limits, values[control.key]
    if not low <= setting <= high or (control.is_whole and not isinstance(setting, int)):
        raise InputError(f"give {'a whole number' if control.is_whole else 'a value'} from {low:g} to {high:g}.")


class Shown(NamedTuple):
    request: object
    """What was asked for, to tell when the report is out of date."""
    html: str
    scenarios: Mapping[str, Scenario]


class Reporter(Background[Shown]):
    def __init__(self, workspace: Workspace, page: str) -> None:
        super().__init__()
        self._workspace, self._page = workspace, page

    def run(self, request: object, name: str, work: Callable[[Checkpoint], BaseResult]) -> None:
        def reported(checkpoint: Checkpoint) -> Shown:
            result = work(checkpoint)
            with DRAWING:
                html = result.report().to_html()
            checkpoint(1)
            self._workspace.reports[self._page] = partial(Download, f"{name}.html", html.encode())
            return Shown(request, html, result.scenarios if isinstance(result, Optimisation) else {})

        self.start(reported)


def use_reporter(workspace: Workspace, page: str) -> Reporter:
    reporter: Reporter = solara.use_memo(lambda: Reporter(workspace, page), [])
    solara.use_effect(lambda: reporter.cancel, [])
    return reporter


def Introduction(workspace: Workspace, text: str) -> None:
    solara.Text(workspace.chosen.value[FLEET], classes=["heading"])
    solara.Text(text, classes=["quiet"])


@solara.component
def RunButton(reporter: Reporter, label: str, start: Callable[[], None]) -> None:
    text, act = ("Stop", reporter.stop) if reporter.progress.value.is_busy else (label, start)
    solara.Button(text, on_click=act, color="#0072b2", dark=True, classes=["plain"])


@solara.component
def Report(reporter: Reporter, requests: list[object], waiting: str) -> None:
    """`requests` are what the page's buttons would ask for now."""
    progress = reporter.progress.value
    with Div("app-main"):
        v.ProgressLinear(value=progress.percent, active=progress.is_busy, color="#0072b2", height=6)
        Problem(progress.problem)
        if shown := progress.value:
            is_stale = shown.request not in requests and not progress.is_busy
            solara.Text(STALE, classes=["note" if is_stale else "away"])
            v.Html(tag="iframe", class_="report", attributes={"srcdoc": shown.html, "sandbox": "", "title": "Report"})
        elif not progress.is_busy:
            solara.Text(waiting, classes=["quiet"])


@solara.component
def ComparePage(workspace: Workspace) -> None:
    use_revision(workspace.view)
    now, controls, apply = use_settings(COMPARING, lambda _, values: check_settings(**values))
    reporter, scenario = use_reporter(workspace, COMPARE), workspace.view.scenario
    name = f"{scenario.name}-comparison"

    def work(checkpoint: Checkpoint) -> BaseResult:
        return compare(scenario, behaviours=workspace.behaviours, progress=checkpoint, **now)

    with Div("app-body"):
        with Div("app-side"):
            Introduction(workspace, ON_COMPARING)
            Groups(controls, apply, lambda _: "")
            RunButton(reporter, "Run the comparison", lambda: reporter.run((scenario, now), name, work))
        Report(reporter, [(scenario, now)], "The series, maps of the difference and a verdict will appear here.")


@solara.component
def PoliciesPage(workspace: Workspace) -> None:
    use_revision(workspace.view)
    now, controls, apply = use_settings(RANKING, _check_limits)
    kept: solara.Reactive[dict[str, Scenario]] = solara.use_reactive({})
    reporter, whatif = use_reporter(workspace, POLICIES), workspace.view.whatif
    scenario, baseline = whatif.scenario, whatif.baseline
    policies = kept.value | ({CURRENT: scenario} if whatif.is_changed and scenario not in kept.value.values() else {})
    common = {"replicates": now["replicates"], "behaviours": workspace.behaviours, "workers": 1}

    def keep() -> None:
        summary = "; ".join(edit.summary for edit in whatif.history)
        kept.set(kept.value | {f"{len(kept.value) + 1}: {summary}"[:60]: scenario})

    def rank(checkpoint: Checkpoint) -> BaseResult:
        if not policies:
            raise InputError("There is nothing to rank yet. Change something on the Fleet page first.")
        return rank_policies(baseline, policies, progress=checkpoint, **common)

    def search(checkpoint: Checkpoint) -> BaseResult:
        return optimise(scenario, reserve=now["reserve"], evaluations=now["evaluations"], progress=checkpoint, **common)

    ranking, searching = (baseline, policies, now["replicates"]), (scenario, now)
    shown = reporter.progress.value.value
    with Div("app-body"):
        with Div("app-side"):
            Introduction(workspace, ON_RANKING)
            Notes(policies)
            with Div("rule-row"):
                Button("Keep", keep, disabled=CURRENT not in policies)
                Button("Clear", lambda: kept.set({}), disabled=not kept.value, text=True)
            Groups(controls, apply, lambda _: "")
            RunButton(reporter, "Rank the policies", partial(reporter.run, ranking, f"{baseline.name}-ranking", rank))
            RunButton(
                reporter, "Search for a reserve", partial(reporter.run, searching, f"{scenario.name}-search", search)
            )
            with Div(""):
                for name, point in shown.scenarios.items() if shown else ():
                    Button(f"Open {name}", partial(workspace.try_policy, point, f"opened {name}"), small=True)
        Report(
            reporter, [ranking, searching], "A ranking, or the best trade-offs of stock and profit, will appear here."
        )
