"""What a page's side holds: the list of scenarios, and a box and a slider for each number."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import reacton.ipyvuetify as v
import solara

from experiments.app.controls import Control, Setting
from experiments.app.workspace import Workspace, page_of
from fishery_abm.core.errors import InputError, as_sentence, dotted
from fishery_abm.scenario.keys import split_key

Apply = Callable[[Control, Setting], None]
"""Raises InputError if the value will not do."""

Select = partial(v.Select, dense=True, outlined=True, hide_details=True)


def Div(classes: str) -> solara.Element:
    return v.Html(tag="div", class_=classes)


def Button(label: str, on_click: Callable[[], object], **options: Any) -> None:
    solara.Button(label, on_click=on_click, outlined="text" not in options, classes=["plain"], **options)


def Notes(texts: Iterable[str]) -> None:
    with Div(""):
        for text in texts:
            solara.Text(text, classes=["note"])


@solara.component
def ControlPanel(controls: Sequence[Control], apply: Apply, remark: Callable[[Control], str] = lambda _: "") -> None:
    shows_all = solara.use_reactive(False)
    label = "Fewer settings" if shows_all.value else "More settings"
    # One root whatever is shown: a component whose root changes is made anew, and its sliders forget their scale.
    with Div(""):
        Groups([control for control in controls if control.is_main], apply, remark)
        Button(label, lambda: shows_all.set(not shows_all.value))
        Groups([control for control in controls if shows_all.value and not control.is_main], apply, remark)


@solara.component
def Groups(controls: Sequence[Control], apply: Apply, remark: Callable[[Control], str]) -> None:
    with Div("groups"):
        for group in dict.fromkeys(control.group for control in controls):
            with Div("group").key(group):
                solara.Text(group, classes=["heading"])
                for control in (each for each in controls if each.group == group):
                    component = Choice if control.choices else Number
                    component(control, apply, remark(control)).key(f"{control.key} {control.label}")


@solara.component
def Problem(text: str) -> None:
    if text:
        v.Html(tag="span", class_="control-problem", attributes={"role": "alert"}, children=[text])
    else:
        Div("away")


def _refusal(control: Control, error: InputError) -> str:
    is_its_own = error.key[-1:] in ((), ("value",), split_key(control.key)[-1:])
    reason = as_sentence(error.problem) if is_its_own else f"{dotted(error.key)}: {error.problem}"
    return f"{reason} It stays at {control.show(control.value)}."


@solara.component
def Choice(control: Control, apply: Apply, remark: str) -> None:
    problem = solara.use_reactive("")
    choices = {control.show(choice): choice for choice in control.choices}

    def choose(shown: str) -> None:
        try:
            if choices[shown] != control.value:
                apply(control, choices[shown])
            problem.set("")
        except InputError as error:
            problem.set(_refusal(control, error))

    with v.Html(tag="div", class_="control", attributes={"data-key": control.key}):
        with Div("control-row"):
            solara.Text(control.label, classes=["control-name"])
            shown = control.show(control.value)
            v.Select(items=list(choices), v_model=shown, on_v_model=choose, dense=True, hide_details=True)
        solara.Text(f"{control.help} {remark}", classes=["control-help"])
        Problem(problem.value)


@solara.component
def Number(control: Control, apply: Apply, remark: str) -> None:
    """A value that is refused stays in its box, with the reason, and the model keeps the last good one."""
    shown = control.show(control.value)
    text, problem = solara.use_reactive(shown), solara.use_reactive("")
    position = solara.use_reactive(control.value)
    solara.use_effect(lambda: problem.set(""), [shown])
    around = solara.use_ref(control.value)
    slider = control.slider(around.current)
    if slider is None or not slider[0] <= control.value <= slider[1] + slider[2]:
        around.current, slider = control.value, control.slider(control.value)

    def enter(typed: str) -> None:
        text.set(typed)
        try:
            if (number := control.parse(typed)) != control.value and typed != shown:
                apply(control, number)
            problem.set("")
        except InputError as error:
            problem.set(_refusal(control, error))
            position.set(control.value)

    with v.Html(tag="div", class_="control", attributes={"data-key": control.key, "data-entered": text.value}):
        with Div("control-row"):
            words = [control.label + " ", v.Html(tag="small", children=[control.unit])]
            words += [v.Html(tag="small", class_=f"mark {control.mark}", children=[control.mark])] * bool(control.mark)
            v.Html(tag="span", class_="control-name", children=words)
            box = v.TextField(
                v_model=text.value, dense=True, hide_details=True, error=bool(problem.value),
                attributes={"aria-label": control.name},
            )  # fmt: skip
        low, high, step = slider or (0, 1, 1)
        handle = v.Slider(
            v_model=position.value if slider else 0, on_v_model=position.set, min=low, max=high, step=step,
            dense=True, hide_details=True, color="#0072b2", track_color="#c9d2d9", class_="" if slider else "away",
        )  # fmt: skip
        solara.Text(f"{control.help} {remark}", classes=["control-help"])
        Problem(problem.value)
    v.use_event(box, "change", lambda _box, _event, typed: enter(typed))
    v.use_event(handle, "change", lambda _slider, _event, number: enter(f"{number:.6g}"))


@solara.component
def Picker(workspace: Workspace, page: str) -> None:
    chosen = workspace.chosen.value[page]

    def choose(name: str) -> None:
        if name != workspace.chosen.value[page]:
            workspace.choose(name)

    names = [name for name, scenario in workspace.scenarios.items() if page_of(scenario) == page]
    Select(label="Scenario", items=names, v_model=chosen, on_v_model=choose)
    again = v.Html(tag="button", class_="start-over", children=["Start over, without my changes"])
    v.use_event(again, "click", lambda *_: workspace.choose(workspace.chosen.value[page], afresh=True))
    solara.Text(workspace.scenarios[chosen].description, classes=["quiet"])
