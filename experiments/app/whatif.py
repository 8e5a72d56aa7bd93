"""A run that can be changed as it goes, beside a twin with the same seed and no change."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, NamedTuple

import numpy as np

from experiments.app import edits
from experiments.app.edits import Fishery, offers
from experiments.app.live import LiveRun
from experiments.own_code.packing import sharing_parts
from experiments.running import lay_out, start_key
from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import InputError, check_known, quoted
from fishery_abm.core.limits import MAX_LIVE_CELLS
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import KG_PER_TONNE, noon_of
from fishery_abm.core.wording import amount, counted
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape

UNDO_STEPS = 100
LENGTH_KEYS = ("years", "days")

Solving = Callable[[], AbstractContextManager[object]]
"""Entered for as long as a start is being worked out."""


class Edit(NamedTuple):
    day: int
    summary: str
    restarted: bool
    scenario_before: FleetScenario
    baseline_before: FleetScenario


def is_shared_with_twin(key: str) -> bool:
    """Whether a key describes the world and its luck, without which the two runs could not be compared."""
    return split_key(key)[0] in ("seed", "sea", "first_year", *LENGTH_KEYS)


class WhatIf:
    """Every edit is checked before anything is touched, so one that is refused leaves the runs as they were."""

    def __init__(
        self, scenario: FleetScenario, behaviours: Mapping[str, Behaviour] | None = None, solving: Solving = nullcontext
    ) -> None:
        self._behaviours, self._solving = behaviours or {}, solving
        self._failure = ""
        self.history: deque[Edit] = deque(maxlen=UNDO_STEPS)
        seascape = self._lay_out(scenario if scenario.engine == "agents" else scenario.with_engine("agents"))
        self._start(seascape, seascape)

    @property
    def seascape(self) -> Seascape:
        return self.run.engine.seascape

    @property
    def scenario(self) -> FleetScenario:
        """With every edit in it. Running it repeats what has been shown. It has no solved key, which would hold."""
        return self.seascape.stated

    @property
    def twin(self) -> LiveRun:
        """Until the first change, the run itself."""
        return self._twin or self.run

    @property
    def baseline(self) -> FleetScenario:
        return self.twin.engine.seascape.stated

    @property
    def tomorrow(self) -> float:
        """The time whose rules are shown: the noon of the next day to be run, or at the end, of the last."""
        return noon_of(min(self.day + 1, self.scenario.duration_days))

    @property
    def is_finished(self) -> bool:
        return self.day >= self.scenario.duration_days

    def restarts(self, key: str) -> bool:
        """Whether setting a key starts the run again."""
        scenario = self.scenario
        return not (
            key in LENGTH_KEYS or scenario.can_change_during_run(key) or edits.can_revise(scenario, self.day, key)
        )

    def advance(self, days: int, within_seconds: float = math.inf) -> None:
        """Run both models on, but no further than the end, and for little longer than the time allowed."""
        if self._failure:
            raise InputError(f"{self._failure} Reset to run again.")
        deadline = time.monotonic() + within_seconds
        try:
            with sharing_parts(self.scenario):
                for _ in range(min(days, self.scenario.duration_days - self.day)):
                    for run in filter(None, (self.run, self._twin)):
                        run.step()
                    self.day += 1
                    if time.monotonic() > deadline:
                        break
        except InputError as error:  # a user's code stopped part-way through a day
            self._failure = str(error)
            raise

    def reset(self) -> None:
        """Back to day 0. Edits stay, and each acts again on its date."""
        self._start(self.seascape, self.twin.engine.seascape)

    def paint(self, places: Iterable[tuple[int, int]]) -> None:
        self._edit_reserves(edits.paint(self.seascape, self.day, self._sea_cells(places)), "closed")

    def erase(self, places: Iterable[tuple[int, int]]) -> None:
        self._edit_reserves(edits.erase(self.seascape, self.day, self._sea_cells(places)), "opened")

    def add_port(self, row: int, col: int) -> None:
        self._require_days_left()
        self._edit(edits.add_port(self.seascape, self.day, row, col), "added a port")

    def move_port(self, name: str, row: int, col: int) -> None:
        self._require_days_left()
        check_known("port", name, self.scenario.ports)
        place = edits.harbour_place(self.seascape.mesh, row, col)
        self._edit(edits.change(self.scenario, self.day, edits.port_key(name), place), f"moved {name}")

    def set_value(self, key: str, value: Any, summary: str = "") -> None:
        """From tomorrow if the key can change during a run. If it cannot, the run starts again."""
        summary = summary or f"{key} = {value}"
        if self.restarts(key) and edits.is_of_existing_rule(self.scenario, key):
            self._edit(edits.revise(self.scenario, 0, key, value), summary, afresh=True)
        elif key in LENGTH_KEYS or self.restarts(key):
            self._edit({key: value}, summary, shared=is_shared_with_twin(key), afresh=key not in LENGTH_KEYS)
        else:
            self._require_days_left()
            edit = edits.change if self.scenario.can_change_during_run(key) else edits.revise
            self._edit(edit(self.scenario, self.day, key, value), summary)

    def add_rule(self, offer: str, scope: Mapping[str, str | None]) -> None:
        """One of `offers()`, from tomorrow. `scope` may confine it to a species, zone, port or kind of boat."""
        self._require_days_left()
        scenario, model = self.seascape.conditions(self.tomorrow).scenario, self.run.model
        counted_in = [scope.get("species") in (None, name) for name in scenario.species]
        stock = model.sea.biomass_kg / KG_PER_TONNE if scenario.in_real_units else self.run.engine.stock
        keys = offers()[offer](Fishery(scenario, float(stock @ counted_in), model.boat_count))
        stem = offer.lower().replace(" ", "_")
        self._edit(edits.add_rule(self.scenario, self.day, stem, keys | dict(scope)), f"added {offer.lower()}")

    def end_rule(self, name: str) -> None:
        self._require_days_left()
        if name not in edits.standing_rules(self.scenario, self.day):
            raise InputError(f"there is no rule {quoted(name)} left to end.")
        self._edit(edits.end_rule(self.scenario, self.day, name), f"ended {name}")

    def replace(self, scenario: FleetScenario, summary: str) -> None:
        """Start again under another scenario. The twin stays, unless the two could no longer be compared."""
        record = Edit(self.day, summary, True, self.scenario, self.baseline)
        seascape = self._lay_out(scenario.with_engine("agents"), self.seascape)
        self._start(seascape, self._twin_for(seascape))
        self.history.append(record)

    def _twin_for(self, seascape: Seascape) -> Seascape:
        scenario, baseline = seascape.stated, self.baseline
        if _world(scenario) != _world(baseline):
            return seascape
        if self._share_a_start(scenario, baseline):
            return self.twin.engine.seascape
        # The new assumptions, under the twin's rules and with its ports.
        ports = {name: port for name, port in scenario.ports.items() if name in baseline.ports or not port.start_year}
        rules, zones = dict(baseline.rules), baseline.zones
        rules |= {name: rule for name, rule in scenario.rules.items() if rule.existing and not rule.end_year}
        with suppress(InputError):
            twin = scenario.with_values({"ports": ports, "rules": rules, "zones": zones | scenario.zones})
            if self._share_a_start(scenario, twin):
                return self._lay_out(twin, seascape)
        return seascape

    def undo(self) -> None:
        """Go back to the day of the last edit, without it."""
        if self.history:
            last = self.history.pop()
            day = last.day if last.restarted else min(self.day, last.day)
            self._start(*(self._lay_out(each, self.seascape) for each in (last.scenario_before, last.baseline_before)))
            self.advance(day)

    def _start(self, seascape: Seascape, baseline: Seascape) -> None:
        is_changed = seascape.stated.model_dump() != baseline.stated.model_dump()
        with sharing_parts(seascape.scenario):
            # A copy of the run would share what supplied behaviours keep in their globals.
            twin = LiveRun.start(baseline, self._behaviours) if is_changed or self._behaviours else None
            run = LiveRun.start(seascape, self._behaviours)
        self.run, self._twin = run, twin
        self.day, self._failure, self.is_changed = 0, "", is_changed

    def _edit(self, values: edits.Values, summary: str, *, shared: bool = False, afresh: bool = False) -> None:
        scenario, baseline = self.scenario.with_values(values), self.twin.engine.seascape
        # What the start depends on is an assumption, and holds for both runs.
        is_assumption = not self._share_a_start(scenario, self.scenario)
        shared, afresh = shared or is_assumption, afresh or is_assumption
        afresh = afresh or self.day == 0 or scenario.duration_days < self.day
        record = Edit(self.day, summary, afresh, self.scenario, self.baseline)
        seascape = self._lay_out(scenario, self.seascape)
        if shared and self.is_changed and not np.array_equal(seascape.mesh.terrain, self.seascape.mesh.terrain):
            raise InputError("this makes another map, on which your changes would lie elsewhere. Start over first.")
        if shared:
            baseline = self._lay_out(self.baseline.with_values(values), seascape if is_assumption else baseline)
        if afresh:
            self._start(seascape, baseline)
        else:
            if shared:
                self.twin.engine.amend(baseline)
            elif not self._twin:
                self._twin = self.run.copy()
            self.run.engine.amend(seascape)
            self.is_changed |= not shared
        self.history.append(record)

    def _edit_reserves(self, values: edits.Values, verb: str) -> None:
        if values:
            self._require_days_left()
            before = self._reserved()
            self._edit(values, "")
            count = int((before ^ self._reserved()).sum())
            area = f"{amount(count * self.seascape.mesh.cell_area_km2)} km²"
            changed = area if self.scenario.in_real_units else counted(count, "cell")
            summary = f"{verb} {changed}" if count else f"{verb} cells for longer"
            self.history[-1] = self.history[-1]._replace(summary=summary)

    def _reserved(self) -> Bools:
        return self.seascape.regulations.closed_by(edits.standing_reserves(self.scenario, self.day))

    def _sea_cells(self, places: Iterable[tuple[int, int]]) -> Bools:
        mesh = self.seascape.mesh
        grid = np.zeros(mesh.shape, dtype=bool)
        for row, col in places:
            mesh.require_on_map(row, col)
            grid[row, col] = True
        return grid[mesh.sea]

    def _require_days_left(self) -> None:
        if self.is_finished:
            raise InputError("the run has ended, so a change would have no day to act on. Reset, or make it longer.")

    def _share_a_start(self, one: FleetScenario, other: FleetScenario) -> bool:
        return start_key(one, self._behaviours) == start_key(other, self._behaviours)

    def _lay_out(self, scenario: FleetScenario, earlier: Seascape | None = None) -> Seascape:
        if earlier and _waters(earlier.stated) == _waters(scenario) and self._share_a_start(scenario, earlier.stated):
            seascape = earlier.amended(scenario)
        else:
            seascape = lay_out(scenario, earlier=earlier, solve=False)
        if (cells := seascape.mesh.terrain.size * len(scenario.species)) > MAX_LIVE_CELLS:
            raise InputError(
                f"{cells:,} cells times species are past the live map's limit of {MAX_LIVE_CELLS:,}. "
                "Use larger cells, or `fishery run`.",
                file=scenario.source,
            )
        seascape.with_defaults()  # refuses what `fishery run` could not record
        if not seascape.awaits_start:
            return seascape
        with self._solving():
            return lay_out(scenario, self._behaviours, seascape)


def _waters(scenario: FleetScenario) -> object:
    """What the map and its fish are made from. Species are in order, which a table's equality ignores."""
    return scenario.sea, list(scenario.species.items()), scenario.in_real_units


def _world(scenario: FleetScenario) -> object:
    """Runs that differ in this cannot share a map or a chart."""
    return scenario.sea, scenario.seed, scenario.duration_days, list(scenario.species), Measures.of(scenario)
