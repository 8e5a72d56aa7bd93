"""Controls on the page: a box to type in and a slider for each number."""

from collections.abc import Callable, Sequence

import reacton.ipyvuetify as v
import solara

from experiments.app.controls import Control
from fishery_abm.common.errors import InputError, as_sentence

Apply = Callable[[Control, float], None]
"""Raises InputError if the value will not do."""


def Div(classes: str) -> solara.Element:
    return v.Html(tag="div", class_=classes)


@solara.component
def ControlPanel(controls: Sequence[Control], apply: Apply, remark: Callable[[Control], str] = lambda _: "") -> None:
    shows_all = solara.use_reactive(False)
    Groups([control for control in controls if control.is_main], apply, remark)
    label = "Fewer settings" if shows_all.value else "More settings"
    solara.Button(label, on_click=lambda: shows_all.set(not shows_all.value), outlined=True, classes=["plain"])
    if shows_all.value:
        Groups([control for control in controls if not control.is_main], apply, remark)


@solara.component
def Groups(controls: Sequence[Control], apply: Apply, remark: Callable[[Control], str]) -> None:
    with Div("groups"):
        for group in dict.fromkeys(control.group for control in controls):
            with Div("group").key(group):
                solara.Text(group, classes=["heading"])
                for control in controls:
                    if control.group == group:
                        Number(control, apply, remark(control)).key(f"{control.key} {control.label}")


@solara.component
def Number(control: Control, apply: Apply, remark: str) -> None:
    """A value that is refused stays in its box, with the reason, and the model keeps the last good one."""
    shown = f"{control.value:.12g}" if isinstance(control.value, float) else str(control.value)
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
            problem.set(as_sentence(error.problem))

    with v.Html(tag="div", class_="control", attributes={"data-key": control.key}):
        with Div("control-row"):
            words = [control.label + " ", v.Html(tag="small", children=[control.unit])]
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
        if problem.value:
            v.Html(tag="span", class_="control-problem", attributes={"role": "alert"}, children=[problem.value])
    v.use_event(box, "change", lambda _box, _event, typed: enter(typed))
    v.use_event(handle, "change", lambda _slider, _event, number: enter(f"{number:.6g}"))
