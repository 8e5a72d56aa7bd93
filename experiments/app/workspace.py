"""All that one browser tab holds."""

import gc
from collections.abc import Callable, Mapping
from functools import cache, partial

import solara

from experiments.app.transfer import Download, Transfer, report_file, scenario_file, series_file
from experiments.app.uploads import Upload
from experiments.app.view import FleetView
from experiments.app.whatif import WhatIf
from experiments.catalogue import list_scenarios, load_scenario
from experiments.own_code.packing import fresh
from experiments.running import check, run
from fishery_abm.core.errors import InputError, as_sentence
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario

FLEET, EQUATIONS, COMPARE, POLICIES = "Fleet", "Equations", "Compare", "Policies"


@cache
def bundled() -> dict[str, Scenario]:
    return {name: load_scenario(name) for name in list_scenarios()}


def page_of(scenario: Scenario) -> str:
    return FLEET if isinstance(scenario, FleetScenario) else EQUATIONS


def _listed_as(scenario: Scenario) -> str:
    return scenario.name if bundled().get(scenario.name) == scenario else f"{scenario.name} (yours)"


class Workspace:
    def __init__(self, scenario: Scenario, behaviours: Mapping[str, Behaviour]) -> None:
        gc.collect()  # closed tabs are held by cycles, which would seldom be collected otherwise
        self.behaviours = behaviours
        self.scenarios = dict(bundled())
        self.scenarios[first := _listed_as(scenario)] = scenario
        names = {FLEET: "reef", EQUATIONS: "fish-and-fishers"} | {page_of(scenario): first}
        self.page = solara.Reactive(page_of(scenario))
        self.chosen = solara.Reactive(names)
        """The scenario's name on each page."""
        self.loads = solara.Reactive(0)
        self.problem = solara.Reactive("")
        self.equations = solara.Reactive(self.scenarios[names[EQUATIONS]])
        self.view = FleetView(self.scenarios[names[FLEET]], behaviours=self.behaviours)
        self.transfer = Transfer(self._accept, self._prepare, self._complain)
        self.reports: dict[str, Callable[[], Download]] = {}
        """For the pages that show a report of their own, once they have one."""
        self._left: dict[str, WhatIf | Scenario] = {}
        self._uploads: dict[str, Upload] = {}

    def close(self) -> None:
        self.view.close()
        self.transfer.close()

    def choose(self, name: str, *, afresh: bool = False) -> None:
        """A scenario that was changed and left comes back as it was, unless it is to start afresh."""
        try:
            self._open(name, self.scenarios[name], afresh)
        except InputError as error:
            self._complain(error)

    def try_policy(self, scenario: Scenario, summary: str) -> None:
        """Run it on the Fleet page, beside the scenario as it was loaded."""
        assert isinstance(scenario, FleetScenario)
        whatif = self.view.whatif
        whatif.replace(scenario.with_values({"seed": whatif.baseline.seed}), summary)
        self.view.redraw()
        self.page.value = FLEET

    def _accept(self, upload: Upload) -> None:
        scenario = upload.scenario()
        name = _listed_as(scenario)
        try:
            self._open(name, scenario, afresh=True)
        except InputError as error:
            raise upload.without_paths(error) from None
        self._uploads[name] = upload

    def _open(self, name: str, scenario: Scenario, afresh: bool) -> None:
        page, kept = page_of(scenario), None if afresh else self._left.get(name)
        leaving = self.view.whatif if page == FLEET else self.equations.value
        if isinstance(kept, WhatIf):
            self.view.show(kept)
        elif isinstance(scenario, FleetScenario):
            self.view.load(scenario)
        else:
            check(scenario)
            self.equations.value = kept or scenario
        if not isinstance(leaving, WhatIf) or leaving.history:
            self._left[self.chosen.value[page]] = leaving
        self._left.pop(name, None)
        self.scenarios[name] = scenario
        self.chosen.value = self.chosen.value | {page: name}
        self.page.value, self.problem.value = page, ""
        self.loads.value += 1

    def _complain(self, error: InputError) -> None:
        self.problem.value = str(error) if error.file or error.key else as_sentence(error.problem)

    def _prepare(self, kind: str) -> Callable[[], Download]:
        if kind == "report" and self.page.value in self.reports:
            return self.reports[self.page.value]
        is_fleet = self.page.value != EQUATIONS
        scenario = self.view.scenario if is_fleet else self.equations.value
        if kind == "scenario":
            return partial(scenario_file, scenario)
        if is_fleet and kind == "series":
            return partial(series_file, scenario, self.view.series)
        days, behaviours = (self.view.whatif.day or None, self.behaviours) if is_fleet else (None, None)
        if kind == "series":
            return lambda: series_file(scenario, run(scenario).series)
        return lambda: report_file(run(scenario, days=days, behaviours=fresh(behaviours)))
