"""What boats with habits know: the trips that each remembers, and the last survey of the sea that they share."""

import zlib
from collections.abc import Mapping
from typing import Self

import numpy as np

from fishery_abm.core.arrays import Floats, Records, lengthened
from fishery_abm.core.compiled import kernel
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.fleet import recalling
from fishery_abm.fleet.agents import Boat, Roster
from fishery_abm.fleet.state import NO_BOAT, VARYING
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.rules.compliance import Compliance
from fishery_abm.scenario.boats import USUAL_MEMORY_YEARS, USUAL_MISJUDGEMENT
from fishery_abm.scenario.parts.known_boats import KnownBoats

LEAST_MISJUDGEMENT = 0.02
# The sea is surveyed again after this long, after such a change in its fish's value, or when rules or costs change.
SURVEY_DAYS, SURVEY_CHANGE = 30, 0.05


class Habits(Resumable):
    carried = ("memories", "_outlooks", "_running", "_surveyed_on", "_surveyed_value", "_surveyed_terms")

    def __init__(self, fleet: Roster, known: Mapping[str, KnownBoats]) -> None:
        self._fleet = fleet
        self.memories = np.zeros(0, dtype=recalling.MEMORY)
        """By slot."""
        self._known = np.zeros(sum(each.grounds.nnz for each in known.values()), dtype=recalling.KNOWN_GROUND)
        self._spans, first = {}, 0
        for kind, each in known.items():
            part, self._spans[kind] = self._known[first : first + each.grounds.nnz], first + each.grounds.indptr
            part["cell"], part["effort"], first = each.grounds.indices, each.grounds.data, first + len(part)
        self._outlooks, self._running = np.zeros(0, dtype=recalling.OUTLOOK), np.zeros((0, 0))
        self._surveyed_on, self._surveyed_value, self._surveyed_terms = 0, 0.0, 0
        self._terms: tuple[object, int] = (None, 0)

    @property
    def has_known_grounds(self) -> bool:
        return bool(len(self._known))

    def enlist(self, boat: Boat, register_row: int) -> None:
        if boat.slot >= len(self.memories):
            self.memories = lengthened(self.memories, 2 * boat.slot + 1)
        memory = self.memories[boat.slot]
        memory["promise"], memory["last_known"], memory["last_new"] = 1, NO_CELL, NO_CELL
        if register_row != NO_BOAT:
            memory["first_known"], memory["end_known"] = self._spans[boat.kind][register_row : register_row + 2]

    def learn_known_grounds(self) -> None:
        """On the first morning. The boats of a port that opens later begin with none."""
        fleet = self._fleet
        if self.has_known_grounds and fleet.regime:
            self._survey(0)
            recalling.learn_known_grounds(
                fleet.boat_state, fleet.port_state, fleet.groups, fleet.regime, fleet.sea.water.fish, fleet.distance_km,
                self._outlooks, self.memories, self._known,
            )  # fmt: skip

    def take_usual_returns(self, before: Self | None) -> None:
        """From the same boats under the conditions that held until the start."""
        assert before
        for memory in before.memories[before.memories["trips"] > 0]:
            span = slice(memory["first_known"], memory["end_known"])
            self._known[span] = before._known[span]

    def choose(self, day: int) -> None:
        """For the boats whose behaviours left it to habit."""
        fleet = self._fleet
        assert fleet.regime
        has_moved = abs(self._value() - self._surveyed_value) > SURVEY_CHANGE * self._surveyed_value
        if has_moved or day - self._surveyed_on >= SURVEY_DAYS or self._terms_digest() != self._surveyed_terms:
            self._survey(day)
        fleet.call(
            recalling.choose_by_habit, fleet.boat_state, fleet.port_state, fleet.groups, fleet.regime,
            fleet.sea.water.fish, fleet.distance_km, self._outlooks, self._running, self.memories,
            self._known, fleet.key, day,
        )  # fmt: skip

    def _value(self) -> float:
        """Of all the fish, at the most that they fetch after tax."""
        assert self._fleet.regime
        return _worth(self._fleet.sea.water.stocks, self._fleet.regime.value)

    def _terms_digest(self) -> int:
        """By content, so that a run that is resumed or amended surveys on the same days as one that is not."""
        fleet, regime = self._fleet, self._fleet.regime
        assert regime and fleet.market
        if self._terms[0] is not regime.barred:
            scenario = fleet.sea.conditions.scenario
            keys = [[boat.misjudgement or -1, boat.memory_years or -1] for boat in scenario.boats.values()]
            parts = [regime.barred[:, regime.region], regime.catchability, fleet.sea.conditions.harbour_cells, keys]
            parts += [fleet.groups[key] for key in ("detection", "fine", *(f"usual_{key}" for key in VARYING))]
            self._terms = regime.barred, zlib.crc32(b"".join(np.ascontiguousarray(each).tobytes() for each in parts))
        return self._terms[1]

    def _survey(self, day: int) -> None:
        fleet, scenario = self._fleet, self._fleet.sea.conditions.scenario
        assert fleet.regime
        if self._terms_digest() != self._surveyed_terms:
            kinds = [scenario.boats[kind] for _, kind in scenario.groups for _ in range(2)]
            self._outlooks = outlooks = np.zeros(len(kinds), dtype=recalling.OUTLOOK)
            misjudgements = [USUAL_MISJUDGEMENT if each.misjudgement is None else each.misjudgement for each in kinds]
            outlooks["power"] = 1 / np.maximum(LEAST_MISJUDGEMENT, misjudgements)
            outlooks["forgetting"] = [1 / (DAYS_PER_YEAR * (each.memory_years or USUAL_MEMORY_YEARS)) for each in kinds]
            # Those who may break rules have a row of their own only where more is open to them.
            has_row = fleet.groups["has_habits"].copy()
            may_cheat = any(isinstance(rule, Compliance) or not rule.is_built_in for rule in scenario.rules.values())
            has_row[1::2] &= may_cheat & (fleet.regime.barred[::2] != fleet.regime.barred[1::2]).any(axis=1)
            outlooks["row"] = np.where(fleet.groups["has_habits"], np.cumsum(has_row) - 1, NO_BOAT)
            self._running = np.zeros((has_row.sum(), fleet.sea.mesh.size))
        recalling.survey(
            fleet.port_state, fleet.groups, fleet.regime, fleet.sea.water.fish, fleet.distance_km, self._outlooks,
            self._running,
        )  # fmt: skip
        self._surveyed_on, self._surveyed_value, self._surveyed_terms = day, self._value(), self._terms_digest()


@kernel
def _worth(stocks: Records, value: Floats) -> float:
    total = 0.0
    for group in range(len(value)):
        for cohort in range(len(stocks)):
            best = 0.0
            for region in range(value.shape[1]):
                best = max(best, value[group, region, cohort])
            total += best * stocks[cohort].total
    return total
