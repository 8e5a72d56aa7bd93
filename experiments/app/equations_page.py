"""The page for the continuum models: move a slider, and see the run again."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import reacton.ipyvuetify as v
import solara

from continuum.ode.scenario import OdeScenario
from experiments.app.background import Background, Checkpoint
from experiments.app.control_panel import ControlPanel, Div, Notes, Picker
from experiments.app.controls import Control, Setting, controls_of
from experiments.app.transfer import DRAWING
from experiments.app.workspace import EQUATIONS, Workspace
from experiments.running import check, run
from fishery_abm.core.errors import dotted
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.reporting.page import data_url
from fishery_abm.reporting.plots.style import Picture
from fishery_abm.result import Result
from fishery_abm.scenario.base import Scenario

NARROW_INCHES = 7
# Where a remedy's slider starts. The values are illustrative.
LIMIT_SHARE_OF_STOCK, MATURITY_YEARS, CLOSED_SEASON = 0.2, 1.0, (0.25, 0.5)


class Drawn(NamedTuple):
    sentences: list[str]
    notes: list[str]
    figures: list[tuple[str, str, bool]]
    """The name and image of each, and whether two such fit side by side."""


class Remedy(NamedTuple):
    label: str
    key: str
    is_on: bool
    value: Any
    needs: Mapping[str, Any] = {}
    """What else it switches on."""


def remedies(scenario: Scenario) -> list[Remedy]:
    """For fishers who boom and bust with their fish."""
    if not (isinstance(scenario, OdeScenario) and scenario.predation and scenario.predation.is_fishing):
        return []
    fishing, endless = scenario.predation, float("inf")
    fish = scenario.species[fishing.prey]
    stock, capacity = fish.initial or 1.0, dotted(("species", fishing.prey, "capacity"))
    # Fish that outgrow a catch limit would otherwise grow without bound.
    bounded = {} if fish.capacity < endless else {capacity: stock}
    limit, is_limited = LIMIT_SHARE_OF_STOCK * stock, fishing.limit_per_year < endless
    closure = Reserve(season=CLOSED_SEASON)
    return [
        Remedy("Carrying capacity", capacity, fish.capacity < endless, stock),
        Remedy("Catch limit", "predation.limit_per_year", is_limited, limit, bounded),
        Remedy("Closed season", "rules.closed_season", "closed_season" in scenario.rules, closure),
        Remedy("Size limit", "predation.maturity_years", fishing.maturity_years is not None, MATURITY_YEARS),
    ]


def figures_of(result: Result) -> Iterator[tuple[str, Picture]]:
    """The two that show most come first, as they are what fits on a screen."""
    data, plots = result.data, result.plot.scaled if result.data.attrs["show_scaled"] else result.plot
    if "y" in data.dims:
        yield "Maps", plots.maps()
    elif "x" in data.dims:
        yield "Snapshots", plots.snapshots()
        yield "Space and time", plots.heat_map()
    yield "Stock", plots.series("stock")
    if data.sizes["species"] == 2 and "x" not in data.dims:
        yield "Phase plane", plots.phase_plane()
    if data["catch"].any():
        yield "Catch", plots.series("catch")
    if "migration" in data:
        yield "The year", plots.seasons()


def draw(scenario: Scenario, checkpoint: Checkpoint) -> Drawn:
    # Runs overlap here, and numba's own threads may not be started from two at once.
    is_threaded = getattr(getattr(scenario, "solver", None), "threads", 1) > 1
    result = run(
        scenario.with_values({"solver.threads": 1}) if is_threaded else scenario, progress=lambda _: checkpoint(0)
    )
    figures = []
    with DRAWING:
        checkpoint(0)
        for heading, figure in figures_of(result):
            figures.append((heading, data_url(figure), figure.get_figwidth() < NARROW_INCHES))
            checkpoint(0)
    return Drawn(list(result.narrate()), result.notes, figures)


@solara.component
def EquationsPage(workspace: Workspace) -> None:
    scenario = workspace.equations.value
    drawing: Background[Drawn] = solara.use_memo(Background, [])

    def redraw() -> Callable[[], None]:
        drawing.start(partial(draw, scenario))
        return drawing.cancel

    def change(values: dict[str, Any]) -> None:
        changed = workspace.equations.value.with_values(values)
        check(changed)
        workspace.equations.value = changed

    def apply(control: Control, setting: Setting) -> None:
        change(control.values(setting))

    def switch(remedy: Remedy, on: bool) -> None:
        if on != remedy.is_on:
            change({**remedy.needs, remedy.key: remedy.value} if on else {remedy.key: None})

    solara.use_effect(redraw, [scenario])
    same_apply = solara.use_memo(lambda: apply, [])
    with Div("app-body"):
        with Div("app-side"):
            Picker(workspace, EQUATIONS)
            if offered := remedies(scenario):
                with Div("remedies"):
                    solara.Text("Remedies", classes=["heading"])
                    for each in offered:
                        flip = partial(switch, each)
                        v.Switch(label=each.label, v_model=each.is_on, on_v_model=flip, dense=True, hide_details=True)
            ControlPanel(controls_of(scenario), same_apply).key(str(workspace.loads.value))
        Figures(drawing)


@solara.component
def Figures(drawing: Background[Drawn]) -> None:
    progress = drawing.progress.value
    with v.Html(tag="div", class_="app-main", attributes={"aria-busy": str(progress.is_busy).lower()}):
        v.ProgressLinear(indeterminate=True, active=progress.is_busy, color="#0072b2")
        if progress.problem:
            solara.Text(progress.problem, classes=["control-problem"])
        if drawn := progress.value:
            with Div("figures stale" if progress.is_busy or progress.problem else "figures"):
                with v.Html(tag="div", style_="width: 100%"):
                    for sentence in drawn.sentences:
                        solara.Text(sentence, classes=["sentence"])
                    Notes(drawn.notes)
                for heading, image, is_narrow in drawn.figures:
                    with Div("narrow" if is_narrow else ""):
                        v.Html(tag="img", attributes={"src": image, "alt": heading})
