"""The page that sets the agents against the equations, on the Fleet page's scenario."""

from functools import partial
from typing import NamedTuple

import reacton.ipyvuetify as v
import solara

from experiments.app.background import Background, Checkpoint
from experiments.app.control_panel import Div, Groups
from experiments.app.controls import Control
from experiments.app.downloads import DRAWING, Download
from experiments.app.fleet_page import use_revision
from experiments.app.workspace import COMPARE, FLEET, Workspace
from experiments.comparison import compare
from experiments.comparison.settings import REPLICATES, TOLERANCE, check_settings
from fishery_abm.common.scenario.fleet import FleetScenario


class Request(NamedTuple):
    scenario: FleetScenario
    replicates: int
    tolerance: float


class Compared(NamedTuple):
    request: Request
    html: str


def report(request: Request, workspace: Workspace, checkpoint: Checkpoint) -> Compared:
    scenario, replicates, tolerance = request
    comparison = compare(
        scenario, replicates=replicates, tolerance=tolerance, behaviours=workspace.behaviours, progress=checkpoint
    )
    with DRAWING:
        html = comparison.report().to_html()
    workspace.reports[COMPARE] = partial(Download, f"{scenario.name}-comparison.html", html.encode())
    return Compared(request, html)


@solara.component
def ComparePage(workspace: Workspace) -> None:
    use_revision(workspace.view)
    replicates, tolerance = solara.use_reactive(REPLICATES), solara.use_reactive(TOLERANCE)
    work: Background[Compared] = solara.use_memo(Background, [])
    solara.use_effect(lambda: work.cancel, [])
    request, progress = Request(workspace.view.scenario, replicates.value, tolerance.value), work.progress.value
    agreement = "The largest relative error that counts as agreement: 0.05 is 5%."
    controls = [
        Control(
            "replicates",
            "Comparison",
            "Agent runs",
            "",
            "Each has its own seed.",
            replicates.value,
            True,
            True,
            (1, 100),
        ),
        Control("tolerance", "Comparison", "Tolerance", "", agreement, tolerance.value, False, True, (0.001, 1)),
    ]

    def apply(control: Control, number: float) -> None:
        setting = replicates if control.is_whole else tolerance
        check_settings(*(number if each is setting else each.value for each in (replicates, tolerance)))
        setting.set(number)

    with Div("app-body"):
        with Div("app-side"):
            solara.Text(workspace.chosen.value[FLEET], classes=["heading"])
            solara.Text(
                "Would an equation give the same advice as the boats? This runs the Fleet page's scenario, with "
                "your changes, from start to end on both engines.",
                classes=["quiet"],
            )
            Groups(controls, apply, lambda _: "")
            label, act = (
                ("Stop", work.stop)
                if progress.is_busy
                else ("Run the comparison", partial(work.start, partial(report, request, workspace)))
            )
            solara.Button(label, on_click=act, color="#0072b2", dark=True, classes=["plain"])
        with Div("app-main"):
            v.ProgressLinear(value=progress.percent, active=progress.is_busy, color="#0072b2", height=6)
            if progress.problem:
                solara.Text(progress.problem, classes=["control-problem"])
            if compared := progress.value:
                if compared.request != request and not progress.is_busy:
                    solara.Text("The scenario or the settings have changed since this was run.", classes=["note"])
                frame = {"srcdoc": compared.html, "sandbox": "", "title": "Agents against the equations"}
                v.Html(tag="iframe", class_="report", attributes=frame).key("report")
            elif not progress.is_busy:
                solara.Text("The series, maps of the difference and a verdict will appear here.", classes=["quiet"])
