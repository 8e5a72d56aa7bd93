"""Adding and ending rules, and editing the whole scenario as text."""

from collections.abc import Callable
from functools import partial

import reacton.ipyvuetify as v
import solara

from experiments.app import edits
from experiments.app.control_panel import Div, Problem
from experiments.app.new_rules import OFFERS
from experiments.app.scenario_text import from_text, to_text
from experiments.app.view import FleetView
from fishery_abm.core.errors import InputError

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
    offer, problem = solara.use_reactive(next(iter(OFFERS))), solara.use_reactive("")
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
        select = partial(v.Select, dense=True, outlined=True, hide_details=True)
        select(label="New rule", items=list(OFFERS), v_model=offer.value, on_v_model=offer.set, class_="new-rule")
        with Div(""):
            for key, table in SCOPES.items():
                if len(names := list(getattr(scenario, table))) > (key != "zone"):
                    label, choose = f"Only for {key.removesuffix('s') if key != 'species' else key}", partial(pick, key)
                    select(label=label, items=names, v_model=scope.get(key), on_v_model=choose, clearable=True).key(key)
        add = partial(_attempt, view, problem, lambda: view.whatif.add_rule(offer.value, scope))
        solara.Button("Add the rule", on_click=add, outlined=True, classes=["plain"])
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

    solara.Button("Edit the scenario as text", on_click=begin, outlined=True, classes=["plain"])
    with v.Dialog(v_model=text.value is not None, persistent=True, max_width="760px"), v.Sheet(class_="app editor"):
        v.Textarea(
            v_model=text.value or "", on_v_model=lambda typed: text.value is None or text.set(typed), rows=20,
            outlined=True, hide_details=True, attributes={"aria-label": "Scenario text", "spellcheck": "false"},
        )  # fmt: skip
        Problem(problem.value)
        with Div("rule-row"):
            solara.Button(
                "Apply and start again", on_click=lambda: apply(text.value or ""), outlined=True, classes=["plain"]
            )
            solara.Button("Cancel", on_click=lambda: text.set(None), text=True, classes=["plain"])
