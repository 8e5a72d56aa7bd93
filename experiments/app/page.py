"""The Solara page: a header, and the pages under it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import reacton.ipyvuetify as v
import solara

from experiments.app import server
from experiments.app.control_panel import Div
from experiments.app.equations_page import EquationsPage
from experiments.app.fleet_page import FleetPage
from experiments.app.report_pages import ComparePage, PoliciesPage
from experiments.app.workspace import COMPARE, EQUATIONS, FLEET, POLICIES, Workspace

STYLE = Path(__file__).with_name("static").joinpath("page.css").read_text(encoding="utf-8")
PAGES: dict[str, Callable[[Workspace], solara.Element]] = {
    FLEET: FleetPage,
    EQUATIONS: EquationsPage,
    COMPARE: ComparePage,
    POLICIES: PoliciesPage,
}


@solara.component
def Page() -> None:
    workspace = solara.use_memo(lambda: Workspace(*server.launches[-1]), [])
    solara.use_effect(lambda: workspace.close, [])
    current = workspace.page.value
    # A page is made when it is first visited, and then kept, so that leaving it loses nothing.
    visited: set[str] = solara.use_memo(set, [])
    visited.add(current)
    with Div("app"):
        solara.Title("Fishery ABM")
        solara.Style(STYLE)
        Header(workspace)
        Problem(workspace)
        for name, body in PAGES.items():
            if name in visited:
                with Div("" if name == current else "away").key(name):
                    body(workspace)


@solara.component
def Header(workspace: Workspace) -> None:
    with Div("app-header"):
        solara.Text("Fishery ABM", classes=["app-name"])
        with Div("app-tabs"):
            for name in PAGES:
                classes = ["current"] * (name == workspace.page.value)
                solara.Button(name, on_click=partial(workspace.page.set, name), text=True, classes=classes)
        v.Html(tag="div", children=[workspace.transfer])


@solara.component
def Problem(workspace: Workspace) -> None:
    if workspace.problem.value:
        v.Alert(
            type="error", text=True, dense=True, dismissible=True, children=[workspace.problem.value],
            v_model=True, on_v_model=lambda _: workspace.problem.set(""),
        )  # fmt: skip


@solara.component
def Layout(children: Sequence[solara.Element] = ()) -> None:
    """In place of Solara's own, which adds a bar and margins."""
    v.Html(tag="div", children=list(children))
