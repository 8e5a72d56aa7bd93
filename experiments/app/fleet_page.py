"""The page with the live map, its settings and its rules."""

from collections.abc import Callable
from functools import partial

import reacton.ipyvuetify as v
import solara

from experiments.app import edits
from experiments.app.control_panel import Button, ControlPanel, Div, Notes, Picker, Problem, Select
from experiments.app.controls import SOLVED, Control, Setting, controls_of
from experiments.app.edits import offers
from experiments.app.uploads import from_text, to_text
from experiments.app.view import FleetView
from experiments.app.whatif import is_shared_with_twin
from experiments.app.workspace import FLEET, Workspace
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.assumptions import assumption_notes, value_of
from fishery_abm.scenario.seascape_wording import seascape_notes

SCOPES = {"species": "species", "zone": "zones", "ports": "ports", "boats": "boats"}
MOST_RULES_LISTED = 30


def _attempt(view: FleetView, problem: solara.Reactive[str], edit: Callable[[], None]) -> None:
    try:
        edit()
        view.redraw()
        problem.set("")
    except InputError as error:
        problem.set(str(InputError(error.problem, error.key)))


@solara.component
def RuleMenu(view: FleetView, revision: int) -> None:
    offer, problem = solara.use_reactive(next(iter(offers()))), solara.use_reactive("")
    picked: solara.Reactive[dict[str, str | None]] = solara.use_reactive({})
    scenario, whatif = view.scenario, view.whatif
    scope = {key: name for key, name in picked.value.items() if name in getattr(scenario, SCOPES[key])}

    def pick(key: str, name: str | None) -> None:
        picked.set(picked.value | {key: name})

    with Div("rules"):
        solara.Text("Rules", classes=["heading"])
        with Div(""):
            for name in edits.standing_rules(scenario, whatif.day)[-MOST_RULES_LISTED:]:
                with Div("rule-row").key(name):
                    solara.Text(name, classes=["control-name"])
                    end = partial(_attempt, view, problem, partial(whatif.end_rule, name))
                    solara.Button("End", on_click=end, text=True, small=True, attributes={"aria-label": f"End {name}"})
        Select(label="New rule", items=[*offers()], v_model=offer.value, on_v_model=offer.set, class_="new-rule")
        with Div(""):
            for key, table in SCOPES.items():
                if len(names := list(getattr(scenario, table))) > (key != "zone"):
                    label, choose = f"Only for {key.removesuffix('s') if key != 'species' else key}", partial(pick, key)
                    Select(label=label, items=names, v_model=scope.get(key), on_v_model=choose, clearable=True).key(key)
        add = partial(_attempt, view, problem, lambda: view.whatif.add_rule(offer.value, scope))
        Button("Add the rule", add)
        Problem(problem.value)


@solara.component
def TextEditor(view: FleetView) -> None:
    """For what has no control of its own, such as ages or who eats whom."""
    text: solara.Reactive[str | None] = solara.use_reactive(None)
    problem = solara.use_reactive("")

    def apply(typed: str) -> None:
        _attempt(view, problem, lambda: view.whatif.replace(from_text(typed, view.scenario), "edited the text"))
        if not problem.value:
            text.set(None)

    def begin() -> None:
        problem.set("")
        text.set(to_text(view.scenario))

    Button("Edit the scenario as text", begin)
    with v.Dialog(v_model=text.value is not None, persistent=True, max_width="760px"), v.Sheet(class_="app editor"):
        v.Textarea(
            v_model=text.value or "", on_v_model=lambda typed: text.value is None or text.set(typed), rows=20,
            outlined=True, hide_details=True, attributes={"aria-label": "Scenario text", "spellcheck": "false"},
        )  # fmt: skip
        Problem(problem.value)
        with Div("rule-row"):
            Button("Apply and start again", lambda: apply(text.value or ""))
            Button("Cancel", lambda: text.set(None), text=True)


MOST_EDITS_LISTED = 3
ON_SOLVED = "It is solved from today's figures. A value that you give holds."
ON_ASSUMPTIONS = "An edit that changes the starting state is solved anew, and the twin takes it too."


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
            Sidebar(workspace.view)
        v.Html(tag="div", class_="app-main", children=[workspace.view])


@solara.component
def Sidebar(view: FleetView) -> None:
    """Another scenario gets new controls in one step. A slider that is made and dropped at once logs an error."""
    use_revision(view)
    with Div(""):
        Settings(view, view.revision).key(str(id(view.whatif)))


@solara.component
def Settings(view: FleetView, revision: int) -> None:
    whatif = view.whatif

    def apply(control: Control, setting: Setting) -> None:
        [(key, value)] = control.values(setting).items()
        view.whatif.set_value(key, value, f"{control.name} to {control.show(setting)}")
        view.redraw()

    def remark(control: Control) -> str:
        twin = " The twin takes it too." if is_shared_with_twin(control.key) else ""
        if view.scenario.has_past and not (twin or control.key.startswith("rules.")):
            twin = f" {ON_ASSUMPTIONS}"
        solved = f"{ON_SOLVED} " * (control.mark == SOLVED)
        return solved + ("Starts the run again." if view.whatif.restarts(control.key) else "") + twin

    # The same two functions each time, so that only the controls whose values changed are drawn again.
    handlers = solara.use_memo(lambda: (apply, remark), [])
    scenario = whatif.seascape.conditions(whatif.tomorrow).scenario
    standing = {name: scenario.rules[name] for name in edits.standing_rules(scenario, whatif.day)}
    solved = [
        key
        for key, value in whatif.seascape.solved.items()
        if value_of(whatif.scenario, key) is None and value_of(scenario, key) == value
    ]
    # What the figures rest on, and which stated ones do not hold.
    start = whatif.seascape.start
    first = [*assumption_notes(whatif.seascape.scenario), *(start.notes if start else ())]
    with Div(""):
        Notes(first)
        ControlPanel(controls_of(scenario.model_copy(update={"rules": standing}), solved), *handlers)
        RuleMenu(view, revision)
        TextEditor(view)
        Notes(note for note in seascape_notes(whatif.seascape) if note not in first)
        history = list(whatif.history)
        with Div("changes" if history else "away"):
            shown = history[-MOST_EDITS_LISTED:]
            solara.Text("Your changes" if shown == history else "Your latest changes", classes=["heading"])
            for edit in shown:
                when = "From the start" if edit.restarted else f"After {whatif.run.measures.day(edit.day)}"
                solara.Text(f"{when}: {edit.summary}", classes=["quiet"])
