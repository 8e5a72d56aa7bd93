"""The trips of a fleet's boats: where each is, what it has aboard, and the logbook."""

import numpy as np

from fishery_abm.core.arrays import Record, Records, lengthened
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.fleet import sailing, trip_plan
from fishery_abm.fleet.agents import Boat, Roster
from fishery_abm.fleet.state import ABOARD, Regime
from fishery_abm.fleet.unloading import STEPS_AN_HOUR, unload
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.yearly_entry import GroupAccounts
from fishery_abm.scenario.parts.trips import LONGEST_HOURS

RECENT_DAYS = 10  # for which trips are kept, if the logbook is not
NO_LEAVERS = np.empty((0, 3), dtype=np.int64)


class Voyages(Resumable):
    """A day is `muster`, the boats' choices, `sail`, their hauls and `unload`."""

    carried = ("boats", "logbook", "lengths", "_leavers")

    def __init__(self, fleet: Roster, keeps_logbook: bool) -> None:
        self._fleet, self._keeps_logbook = fleet, keeps_logbook
        self.boats = np.zeros(0, dtype=sailing.VOYAGE)
        """By slot."""
        self._log, self._entries = np.zeros(0, dtype=sailing.LOG), 0
        self.lengths = np.zeros(STEPS_AN_HOUR * LONGEST_HOURS + 1, dtype=np.int64)
        """How many whole trips have lasted each number of quarter hours."""
        self._leavers: list[list[int]] = []
        """Those that have left the fishery from the sea. Their holds are landed the next morning."""

    @property
    def logbook(self) -> Records:
        """A row for each trip that has landed, day by day. Without `output.logbook`, only the recent ones are sure."""
        return self._log[: self._entries]

    @logbook.setter
    def logbook(self, rows: Records) -> None:
        self._log, self._entries = rows.copy(), len(rows)

    @property
    def holds(self) -> Records:
        """By slot and cohort."""
        return self._fleet.holds[:, ABOARD]

    def enlist(self, boat: Boat, crew: Record) -> None:
        fleet = self._fleet
        if boat.slot >= len(self.boats):
            self.boats, fleet.holds = (lengthened(table, 2 * boat.slot + 1) for table in (self.boats, fleet.holds))
            fleet.market = fleet.market and fleet.market._replace(holds=fleet.holds)
        crew["last_cell"] = crew["trip_ground"] = NO_CELL

    def discharge(self, boat: Boat) -> None:
        if self.boats["phase"][boat.slot] != sailing.IN_PORT:
            self._leavers.append([boat.slot, boat.port._index, self._fleet.kinds.index(boat.kind)])

    def recall(self, boat: Boat) -> None:
        """Its port has moved. It makes for home by the distance that it came."""
        voyage, now = self.boats[boat.slot], HOURS_PER_DAY * self._fleet.days_worked
        if voyage["phase"] == sailing.OUTBOUND:
            voyage["arrived_at"], voyage["ground_km"] = now, voyage["km"]
        if voyage["phase"] in (sailing.OUTBOUND, sailing.FISHING):
            voyage["phase"], voyage["turned_at"], voyage["ending"] = sailing.HOMEWARD, now, trip_plan.RULE

    def muster(self, day: int) -> None:
        fleet = self._fleet
        assert fleet.regime
        sailing.muster(fleet.boat_state, fleet.port_state, fleet.groups, fleet.regime.crews, self.boats, day)

    def sail(self, day: int) -> None:
        assert self._fleet.regime
        self._entries = self._sail(self._fleet.boat_state, self._fleet.regime, self.boats, day)

    def rehearse(self, day: int) -> tuple[Records, Records]:
        """The boats and the crews as `sail` would leave them, so that today's crowd is known beforehand."""
        assert self._fleet.regime
        boats, regime = self._fleet.boat_state.copy(), self._fleet.regime
        self._sail(boats, regime := regime._replace(crews=regime.crews.copy()), self.boats.copy(), day)
        return boats, regime.crews

    def _sail(self, boats: Records, regime: Regime, voyages: Records, day: int) -> int:
        fleet = self._fleet
        self._make_room(sailing.MOST_LANDINGS * len(boats) + len(self._leavers), day)
        return fleet.call(  # type: ignore[no-any-return]
            sailing.sail, boats, fleet.port_state, fleet.groups, regime, fleet.sea.water.fish, fleet.distance_km,
            fleet.holds, voyages, self._log, self._entries, day,
        )  # fmt: skip

    def _make_room(self, rows: int, day: int) -> None:
        if self._entries + rows > len(self._log) and not self._keeps_logbook:
            first = int((self.logbook["landed_at"] <= HOURS_PER_DAY * (day - RECENT_DAYS)).sum())
            as_bytes, size = self._log.view(np.uint8), sailing.LOG.itemsize  # records are copied field by field
            as_bytes[: (self._entries - first) * size] = as_bytes[first * size : self._entries * size]
            self._entries -= first
        if self._entries + rows > len(self._log):
            self._log = lengthened(self.logbook, 2 * (self._entries + rows))

    def unload(self, day: int) -> list[tuple[int, float]]:
        """Returns the slot and the proceeds of each boat that had left."""
        fleet, leavers = self._fleet, np.array(self._leavers, dtype=np.int64) if self._leavers else NO_LEAVERS
        assert fleet.regime and fleet.market
        fleet.call(
            unload, fleet.boat_state, fleet.port_state, fleet.groups, fleet.regime, fleet.market,
            fleet.sea.water.stocks, fleet.tally, self.boats, self._log, self.lengths, self._entries, leavers, day,
        )  # fmt: skip
        if not self._leavers:
            return []
        self._leavers, self._entries = [], self._entries + len(leavers)
        return [(int(row["slot"]), float(row["revenue"] - row["tax"])) for row in self.logbook[-len(leavers) :]]

    def count_as_sold(self, accounts: GroupAccounts) -> None:
        """Add what is aboard to the year that has just closed."""
        fleet = self._fleet
        assert fleet.regime and fleet.market
        holds = self.holds[: fleet.launched]
        groups, value = fleet.regime.crews["group"][: fleet.launched] // 2, holds["fish"] * fleet.market.price
        for name, amounts in (("landed_kg", holds["kg"]), ("value", value)):
            np.add.at(accounts.last_sales[name], (groups[:, None], fleet.sea.cohorts.species), amounts)
        for name in ("revenue", "surplus"):
            np.add.at(accounts.last_year[name], groups, (value - holds["tax"]).sum(axis=1))
