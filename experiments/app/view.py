"""The live map, its tools and its charts: one widget, for the app and for notebooks."""

import bisect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import anywidget
import pandas as pd
import traitlets

from experiments.app.boats import followed, roster
from experiments.app.frames import describe_cell, frame_message, map_message, rules_message
from experiments.app.server import SOLVING
from experiments.app.whatif import WhatIf
from experiments.catalogue import load_scenario
from experiments.own_code.packing import fresh
from experiments.running import run
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.core.errors import InputError, as_sentence
from fishery_abm.reporting.plots.chart import LAYERS
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario

if TYPE_CHECKING:
    from fishery_abm.result import Result

STATIC = Path(__file__).with_name("static")
SCRIPTS = ("dom", "hexes", "boats", "pane", "charts", "tools", "player", "view")
LONGEST_FRAME_SECONDS = 0.5  # so that Pause answers soon, however large the map


class FleetView(anywidget.AnyWidget):
    """Watch a fleet scenario, and change it as it runs. In a notebook, leave it as a cell's last value.

    The browser asks for each frame once it has drawn the last, so no thread runs and no backlog can build up.

    Args:
        scenario: A fleet scenario, its file or its bundled name.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
    """

    _esm = "\n".join((STATIC / f"{name}.js").read_text(encoding="utf-8") for name in SCRIPTS)
    _css = (STATIC / "view.css").read_text(encoding="utf-8")

    layer = traitlets.Enum(list(LAYERS), "fish").tag(sync=True)
    species = traitlets.Unicode("", help="The species to show, or all of them.").tag(sync=True)
    compare = traitlets.Enum(["mine", "both", "difference"], "mine").tag(sync=True)
    indicators = traitlets.Bool(help="Whether their table is open. It starts so if you have your own.").tag(sync=True)
    following = traitlets.Int(None, allow_none=True, help="The slot of the boat that is followed.").tag(sync=True)
    hourly = traitlets.Bool(help="Whether the speed is one at which boats are seen to travel.").tag(sync=True)
    revision = traitlets.Int(0, help="Goes up when the scenario, or the values in force, change.")

    def __init__(self, scenario: Scenario | str | Path, *, behaviours: Mapping[str, Behaviour] | None = None) -> None:
        self._behaviours, self._is_open = behaviours, False
        self.whatif = WhatIf(_fleet_scenario(scenario), behaviours, self._solving)
        self._inspected: tuple[int, int, int] | None = None
        self._sent: dict[str, Any] = {}
        super().__init__(indicators=bool(INDICATORS.own))
        self._is_open = True
        self.on_msg(self._answer)
        self.observe(lambda _: self.redraw(), ["layer", "species", "compare", "indicators", "following", "hourly"])

    @property
    def scenario(self) -> FleetScenario:
        """With all that was painted and changed, as dated rules."""
        return self.whatif.scenario

    @property
    def series(self) -> pd.DataFrame:
        """The rows of series.csv so far."""
        return self.whatif.run.series()

    def result(self) -> "Result":
        """The days so far, run again with their maps. Before the first day, the whole run."""
        return run(self.scenario, days=self.whatif.day or None, behaviours=fresh(self._behaviours))

    def advance(self, days: int) -> None:
        self.whatif.advance(days)
        self.redraw()

    def load(self, scenario: Scenario | str | Path) -> None:
        """Start on another scenario. If it cannot run, this one stays."""
        self.show(WhatIf(_fleet_scenario(scenario), self._behaviours, self._solving))

    def show(self, whatif: WhatIf) -> None:
        self.whatif = whatif
        self._inspected, self._sent = None, {}
        self.following = None
        self.redraw()

    def redraw(self, **extra: Any) -> None:
        whatif = self.whatif
        seascape, twin = whatif.run.decided, whatif.twin.decided
        if self._sent.get("mesh") is not seascape.mesh:
            self._sent = {"mesh": seascape.mesh}
            if self.species not in ("", *whatif.scenario.species):
                self.species = ""
            self.send(*map_message(whatif))
        if self._sent.get("seascapes") != (seascape, twin):
            years = {year for each in (seascape, twin) for year in each.change_years(each.scenario.duration_years + 1)}
            self._sent |= {"seascapes": (seascape, twin), "changes": sorted(years), "period": None}
        if self._sent["period"] != (period := bisect.bisect_right(self._sent["changes"], whatif.tomorrow)):
            self._sent["period"] = period
            self.send(*rules_message(whatif))
        fleet = whatif.run.model.fleet
        if self._sent.get("roster") != (boats := (fleet.ports, fleet.launched, whatif.run.model.boat_count)):
            self._sent["roster"] = boats
            self.send({"type": "roster", "ports": roster(whatif.run)})
        shown = {"indicators": self.indicators, "hourly": self.hourly}
        content, buffers = frame_message(whatif, self.layer, self._species(), self.compare, **shown)
        content |= {"details": self._details(), "followed": followed(whatif.run, self.following)}
        self.send(content | extra, buffers)
        if self._sent.get("conditions") is not (conditions := whatif.seascape.conditions(whatif.tomorrow)):
            self._sent["conditions"] = conditions
            self.revision += 1

    @contextmanager
    def _solving(self) -> Iterator[None]:
        def say(text: str) -> None:
            if self._is_open:
                self.send({"type": "busy", "text": text})

        say(SOLVING)
        try:
            yield
        finally:
            say("")

    @traitlets.validate("species")
    def _check_species(self, proposal: Any) -> str:
        if proposal.value and proposal.value not in self.scenario.species:
            raise traitlets.TraitError(f"species must be one of {list(self.scenario.species)}, or empty for all.")
        return str(proposal.value)

    def _species(self) -> slice:
        names = list(self.scenario.species)
        return slice(names.index(self.species), names.index(self.species) + 1) if self.species else slice(None)

    def _details(self) -> list[str]:
        if self._inspected is None:
            return []
        pane, row, col = self._inspected
        shown = self.whatif.twin if pane else self.whatif.run
        return describe_cell(shown, self.whatif.tomorrow, self._species(), row, col)

    def _answer(self, _widget: Any, request: dict[str, Any], _buffers: Any) -> None:
        """Every request gets a reply, so the browser never waits for one that is not coming."""
        whatif = self.whatif
        if request["type"] == "inspect":
            self._inspected = request["place"] and tuple(request["place"])
            self.send({"type": "details", "details": self._details()})
            return
        actions: dict[str, Callable[[], None]] = {
            "hello": lambda: self._sent.clear(),
            "advance": lambda: whatif.advance(request["days"], LONGEST_FRAME_SECONDS),
            "reset": whatif.reset,
            "undo": whatif.undo,
            "paint": lambda: whatif.paint(request["places"]),
            "erase": lambda: whatif.erase(request["places"]),
            "add-port": lambda: whatif.add_port(*request["place"]),
            "move-port": lambda: whatif.move_port(request["name"], *request["place"]),
        }
        reply = {"answers": request["id"], "problem": "Something went wrong. The server's log says what."}
        try:
            actions[request["type"]]()
            reply["problem"] = ""
        except InputError as error:
            reply["problem"] = as_sentence(error.problem)
        finally:
            self.redraw(**reply)


def _fleet_scenario(scenario: Scenario | str | Path) -> FleetScenario:
    loaded = load_scenario(scenario)
    if not isinstance(loaded, FleetScenario):
        raise InputError("only a fleet has a live map. Use run(scenario).plot for this one.", ("model",), loaded.source)
    return loaded
