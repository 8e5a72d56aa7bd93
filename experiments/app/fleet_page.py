"""The page with the live map."""

from collections.abc import Callable

import reacton.ipyvuetify as v
import solara

from experiments.app import edits
from experiments.app.control_panel import ControlPanel, Div
from experiments.app.controls import Control, Setting, controls_of
from experiments.app.picker import Picker
from experiments.app.rule_menu import RuleMenu, TextEditor
from experiments.app.view import FleetView
from experiments.app.whatif import is_shared_with_twin
from experiments.app.workspace import FLEET, Workspace
from fishery_abm.scenario.seascape_wording import seascape_notes

MOST_EDITS_LISTED = 3


def use_revision(view: FleetView) -> None:
    """Draw the calling component again whenever the view's scenario changes."""
    _, set_revision = solara.use_state(view.revision)

    def follow() -> Callable[[], None]:
        def heard(_change: object) -> None:
            set_revision(view.revision)

        view.observe(heard, "revision")
        return lambda: view.unobserve(heard, "revision")

    solara.use_effect(follow, [view])


@solara.component
def FleetPage(workspace: Workspace) -> None:
    with Div("app-body fleet"):
        with Div("app-side"):
            Picker(workspace, FLEET)
            Settings(workspace.view).key(str(workspace.loads.value))
        v.Html(tag="div", class_="app-main", children=[workspace.view])


@solara.component
def Settings(view: FleetView) -> None:
    use_revision(view)
    whatif = view.whatif

    def apply(control: Control, setting: Setting) -> None:
        [(key, value)] = control.values(setting).items()
        view.whatif.set_value(key, value, f"{control.name} to {control.show(setting)}")
        view.redraw()

    def remark(control: Control) -> str:
        twin = " The twin takes it too." if is_shared_with_twin(control.key) else ""
        return ("Starts the run again." if view.whatif.restarts(control.key) else "") + twin

    # The same two functions each time, so that only the controls whose values changed are drawn again.
    handlers = solara.use_memo(lambda: (apply, remark), [])
    scenario = whatif.seascape.conditions(whatif.tomorrow).scenario
    standing = {name: scenario.rules[name] for name in edits.standing_rules(scenario, whatif.day)}
    with Div(""):
        ControlPanel(controls_of(scenario.model_copy(update={"rules": standing})), *handlers)
        RuleMenu(view, view.revision)
        TextEditor(view)
        with Div(""):
            for note in seascape_notes(whatif.seascape):
                solara.Text(note, classes=["note"])
        history = list(whatif.history)
        with Div("changes" if history else "away"):
            shown = history[-MOST_EDITS_LISTED:]
            solara.Text("Your changes" if shown == history else "Your latest changes", classes=["heading"])
            for edit in shown:
                when = "From the start" if edit.restarted else f"After day {edit.day:,}"
                solara.Text(f"{when}: {edit.summary}", classes=["quiet"])
