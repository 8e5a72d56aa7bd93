"""What the pages that run slow work and show its report share."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import reacton.ipyvuetify as v
import solara

from experiments.app.background import Background, Checkpoint
from experiments.app.control_panel import Div, Problem
from experiments.app.downloads import DRAWING, Download
from experiments.app.workspace import Workspace
from fishery_abm.reporting.page import Page
from fishery_abm.scenario.base import Scenario


class Finding(NamedTuple):
    """What a piece of work hands back."""

    name: str
    report: Callable[[], Page]
    scenarios: Mapping[str, Scenario] = {}


class Shown(NamedTuple):
    request: object
    """What was asked for, to tell when the report is out of date."""
    html: str
    scenarios: Mapping[str, Scenario]


class Reporter(Background[Shown]):
    def __init__(self, workspace: Workspace, page: str) -> None:
        super().__init__()
        self._workspace, self._page = workspace, page

    def run(self, request: object, work: Callable[[Checkpoint], Finding]) -> None:
        def reported(checkpoint: Checkpoint) -> Shown:
            finding = work(checkpoint)
            with DRAWING:
                html = finding.report().to_html()
            checkpoint(1)
            self._workspace.reports[self._page] = partial(Download, f"{finding.name}.html", html.encode())
            return Shown(request, html, finding.scenarios)

        self.start(reported)


def use_reporter(workspace: Workspace, page: str) -> Reporter:
    reporter: Reporter = solara.use_memo(lambda: Reporter(workspace, page), [])
    solara.use_effect(lambda: reporter.cancel, [])
    return reporter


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
            solara.Text(
                "The scenario or the settings have changed since this was run.",
                classes=["note" if is_stale else "away"],
            )
            v.Html(tag="iframe", class_="report", attributes={"srcdoc": shown.html, "sandbox": "", "title": "Report"})
        elif not progress.is_busy:
            solara.Text(waiting, classes=["quiet"])
