"""The list of scenarios at the top of a page's settings."""

import reacton.ipyvuetify as v
import solara

from experiments.app.workspace import Workspace, page_of


@solara.component
def Picker(workspace: Workspace, page: str) -> None:
    chosen = workspace.chosen.value[page]

    def choose(name: str) -> None:
        if name != workspace.chosen.value[page]:
            workspace.choose(name)

    names = [name for name, scenario in workspace.scenarios.items() if page_of(scenario) == page]
    v.Select(
        label="Scenario", items=names, v_model=chosen, on_v_model=choose, dense=True, outlined=True, hide_details=True
    )
    again = v.Html(tag="button", class_="start-over", children=["Start over, without my changes"])
    v.use_event(again, "click", lambda *_: workspace.choose(workspace.chosen.value[page], afresh=True))
    solara.Text(workspace.scenarios[chosen].description, classes=["quiet"])
