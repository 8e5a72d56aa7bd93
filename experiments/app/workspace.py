"""All that one browser tab holds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

import solara

from experiments.app import downloads
from experiments.app.transfer import Transfer
from experiments.app.uploads import Upload
from experiments.app.view import FleetView
from experiments.catalogue import list_scenarios, load_scenario
from experiments.running import check, run
from fishery_abm.common.errors import InputError, as_sentence
from fishery_abm.common.scenario.base import Scenario
from fishery_abm.common.scenario.behaviours import Behaviour
from fishery_abm.common.scenario.fleet import FleetScenario

FLEET, EQUATIONS, COMPARE = "Fleet", "Equations", "Compare"


@dataclass(frozen=True)
class Launch:
    """What `fishery app` was given."""

    scenario: Scenario
    behaviours: Mapping[str, Behaviour] = field(default_factory=dict)


@cache
def bundled() -> dict[str, Scenario]:
    return {name: load_scenario(name) for name in list_scenarios()}


def page_of(scenario: Scenario) -> str:
    return FLEET if isinstance(scenario, FleetScenario) else EQUATIONS


class Workspace:
    def __init__(self, launch: Launch) -> None:
        self.behaviours = launch.behaviours
        self.scenarios = dict(bundled())
        first = self._list(launch.scenario)
        names = {FLEET: "reef", EQUATIONS: "fish-and-fishers"} | {page_of(launch.scenario): first}
        self.page = solara.Reactive(page_of(launch.scenario))
        self.chosen = solara.Reactive(names)
        """The scenario's name on each page."""
        self.loads = solara.Reactive(0)
        self.problem = solara.Reactive("")
        self.equations = solara.Reactive(self.scenarios[names[EQUATIONS]])
        self.view = FleetView(self.scenarios[names[FLEET]], behaviours=self.behaviours)
        self.transfer = Transfer(self._accept, self._prepare, self._complain)
        self._uploads: dict[str, Upload] = {}

    def close(self) -> None:
        self.view.close()
        self.transfer.close()

    def choose(self, name: str) -> None:
        try:
            self._open(self.scenarios[name])
            self._show(name)
        except InputError as error:
            self._complain(error)

    def _accept(self, upload: Upload) -> None:
        scenario = upload.scenario()
        try:
            self._open(scenario)
        except InputError as error:
            raise upload.without_paths(error) from None
        name = self._list(scenario)
        self._uploads[name] = upload
        self._show(name)

    def _open(self, scenario: Scenario) -> None:
        if isinstance(scenario, FleetScenario):
            self.view.load(scenario)
        else:
            check(scenario)
            self.equations.value = scenario

    def _list(self, scenario: Scenario) -> str:
        is_bundled = bundled().get(scenario.name) == scenario
        name = scenario.name if is_bundled else f"{scenario.name} (yours)"
        self.scenarios[name] = scenario
        return name

    def _show(self, name: str) -> None:
        page = page_of(self.scenarios[name])
        self.chosen.value = self.chosen.value | {page: name}
        self.page.value, self.problem.value = page, ""
        self.loads.value += 1

    def _complain(self, error: InputError) -> None:
        self.problem.value = str(error) if error.file or error.key else as_sentence(error.problem)

    def _prepare(self, kind: str) -> Callable[[], downloads.Download]:
        is_fleet = self.page.value != EQUATIONS
        scenario = self.view.scenario if is_fleet else self.equations.value
        if kind == "scenario":
            return partial(downloads.scenario_file, scenario)
        if is_fleet and kind == "series":
            return partial(downloads.series_file, scenario, self.view.series)
        days, behaviours = (self.view.whatif.day or None, self.behaviours) if is_fleet else (None, None)
        if kind == "series":
            return lambda: downloads.series_file(scenario, run(scenario).series)
        return lambda: downloads.report_file(run(scenario, days=days, behaviours=behaviours))
