"""Keeps the compiled code's tables in step with the rules, the market and what is left of each limit."""

from typing import TYPE_CHECKING

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.fleet.economics import Outlook
from fishery_abm.fleet.managed.choice import choose_managed
from fishery_abm.fleet.managed.friends import Friendships
from fishery_abm.fleet.managed.hauls import land_hauls, plan_hauls
from fishery_abm.fleet.managed.ledger import Ledger
from fishery_abm.fleet.managed.market import close_books
from fishery_abm.fleet.managed.state import LANDING, Books
from fishery_abm.fleet.managed.turnover import review_years
from fishery_abm.fleet.turnover import review_ports
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.market import MARKET_MEMORY_DAYS, market_prices
from fishery_abm.management.tables import Group
from fishery_abm.management.trailing_year import TAKINGS, YEAR
from fishery_abm.scenario.rulebook import years_under
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.waiting import fishing_days_left

if TYPE_CHECKING:
    from fishery_abm.fleet.agents import Boat
    from fishery_abm.fleet.fleet import Fleet


class Management(Resumable):
    """In the tables each group has two rows: one for its boats that comply, and the next for those that may not."""

    carried = ("ledger", "_recent_kg_per_day", "_prices_move", "_calendar_year", "_days_left", "_years")
    optional = ("_years",)

    def __init__(self, fleet: "Fleet", key: int) -> None:
        self._fleet, self._sea, self._key = fleet, fleet.sea, key
        self.ledger = Ledger()
        self.friends = Friendships(generator_for(key, "friends"))
        self.landings = np.zeros(self._sea.cohorts.size, dtype=LANDING)
        """The last day's, by cohort."""
        self.fines, self.boats_at_sea = 0.0, 0
        self.price_per_kg: Floats = np.zeros(len(self._sea.stocks))
        self._recent_kg_per_day = np.zeros(len(self._sea.stocks))
        self._prices_move = any(
            each.price_halves_at_kg_per_day for each in self._sea.conditions.scenario.species.values()
        )
        self._charges = np.zeros(self._sea.cohorts.size)
        self._calendar_year: int | None = None
        self._days_left = np.zeros(0, dtype=int)
        self._years = np.zeros(0, dtype=YEAR)
        self._spent: list[int] | None = None
        """Which total catches were used up when the outlook was made."""

    def follow(self, seascape: Seascape, day: int) -> None:
        """Take up the rules and conditions of a day, for the boats that there are."""
        fleet, ledger, scenario = self._fleet, self.ledger, self._sea.conditions.scenario
        self._seascape, self._terms = seascape, seascape.terms(noon_of(day))
        self._group_number = {group: number for number, group in enumerate(seascape.rulebook.groups)}
        ledger.list_limits(scenario)
        self._lay_out_groups()
        self._years = years_under(self._terms, self._years)
        self._today = np.zeros(len(self._group_number), dtype=TAKINGS)
        self._covers = np.zeros((len(ledger.names), len(self.groups), self._terms.barred.shape[1]), dtype=bool)
        self._unit = np.zeros((len(ledger.names), self._terms.cohorts.size))
        for index, (name, limit) in enumerate(zip(ledger.names, ledger.limits, strict=True)):
            limit["in_force"] = name in self._terms.limits
            if limit["in_force"]:
                covers, self._unit[index] = self._terms.limits[name]
                self._covers[index] = np.repeat(covers, 2, axis=0)
                limit["worth"] = self._sea.water.stocks["value"].max() / (self._unit[index].max() or 1)
        for boat in fleet.boats:
            if boat in self.friends.graph:
                self._place(boat)
            else:
                self.enlist(boat)
        self._best = np.zeros((2, self._terms.barred.shape[1]))
        self._spent = self._calendar_year = None

    def enlist(self, boat: "Boat") -> None:
        """It may have been at work before there was any management."""
        ledger, settings = self.ledger, self._sea.conditions.scenario.boats[boat.kind]
        ledger.make_room(boat.slot)
        crew = ledger.crews[boat.slot]
        crew["ground"], crew["result"], crew["memory"] = NO_CELL if boat.cell is None else boat.cell, *[boat.profit] * 2
        crew["scruple"] = generator_for(self._key, "scruple", boat.port._index, boat._serial).random()
        self._place(boat)
        ledger.join(boat.slot, ledger.bound[boat.slot].copy())
        self.friends.join(boat, settings.friends if settings.behaviour == "imitate" else 0)

    def discharge(self, boat: "Boat") -> None:
        if boat in self.friends.graph:
            self.ledger.leave(boat.slot)
            self.friends.leave(boat)

    def forget_ground(self, boat: "Boat") -> None:
        if boat in self.friends.graph:
            crew = self.ledger.crews[boat.slot]
            crew["ground"], crew["result"], crew["memory"], crew["held_back"] = NO_CELL, 0, 0, False

    def open_day(self, day: int) -> None:
        ledger, scenario, year = self.ledger, self._sea.conditions.scenario, (day - 1) // DAYS_PER_YEAR
        for index, name in enumerate(ledger.names):
            if name in self._terms.limits and ledger.year_opened.get(name) != year:
                ledger.open_year(index, year, self._seascape.allowance(name, day, self._sea.biomass_kg))
        ledger.hand_out_unheld()
        if self._calendar_year != year:
            self._calendar_year = year
            self._days_left = np.array([fishing_days_left(scenario, name, day) for name in ledger.names]).T
        if ledger.names:
            ledger.limits["days_left"] = self._days_left[(day - 1) % DAYS_PER_YEAR]
        spent = ledger.spent_totals()
        if rules_moved := spent != self._spent:
            self._spent = spent
            self._close_what_is_spent(spent)
        if rules_moved or self._prices_move:
            self._price_the_catch(market_prices(scenario, self._recent_kg_per_day))
        friends = self.friends.table(len(ledger.crews))
        self.books = Books(
            ledger.crews, ledger.accounts, ledger.limits, self._covers, self._unit, self._charges, self._best, friends
        )

    def choose_cells(self, day: int) -> None:
        fleet, sea = self._fleet, self._sea
        choose_managed(
            fleet.boat_state, fleet.port_state, self.groups, self.outlook, self.books, sea.water.stocks, sea.water.fish,
            sea.closed, sea.mesh.neighbours, fleet.distance_km, fleet.nearest_first, fleet.scratch, self._key, day,
        )  # fmt: skip

    def settle(self, day: int) -> None:
        fleet, water, cohorts = self._fleet, self._sea.water, self._terms.cohorts
        tables = (fleet.boat_state, fleet.port_state, self.groups, self.outlook, self.books)
        plan_hauls(*tables, fleet.distance_km, water.stocks, water.fish, water.wanted)
        self.fines, self.boats_at_sea = land_hauls(
            *tables, self._price, self._tax, *water, fleet.port_catch, fleet.tally, self.landings, self._key, day
        )
        close_books(fleet.boat_state, fleet.port_state, self.books)
        if self._prices_move:
            landed_kg = np.bincount(cohorts.species, self.landings["landed"] * cohorts.weight_kg)
            self._recent_kg_per_day += (landed_kg - self._recent_kg_per_day) / MARKET_MEMORY_DAYS

    def review_ports(self, day: int) -> bool:
        """Mark the ports that a boat joins or leaves today, and say whether there are any."""
        boats, ports, crews = self._fleet.boat_state, self._fleet.port_state, self.ledger.crews
        changed = review_ports(boats, ports, crews)
        if not len(self._years):
            return changed
        return review_years(boats, ports, self.groups, crews, self._terms.waiting, self._years, self._today, day)

    def _lay_out_groups(self) -> None:
        fleet, terms, groups = self._fleet, self._terms, list(self._group_number)
        self.groups = fleet.kind_state[np.repeat([fleet.kinds.index(group.kind) for group in groups], 2).astype(int)]
        self.groups["group"] = np.arange(len(self.groups))
        self.groups["cost_per_km"] *= np.repeat(terms.fuel_factor, 2)
        self.groups["cheats"][1::2] = True
        for record, compliance in zip(self.groups[1::2], terms.compliance, strict=True):
            if compliance:
                record["detection"], record["fine"] = compliance.detection_per_day, compliance.fine
        counts = [2 * len(set(port.boat)) for port in self._sea.conditions.scenario.ports.values()]
        fleet.port_state["end_group"] = np.cumsum(counts)
        fleet.port_state["first_group"] = fleet.port_state["end_group"] - counts

    def _place(self, boat: "Boat") -> None:
        ledger, group = self.ledger, Group(boat.port.name, boat.kind)
        crew, number = ledger.crews[boat.slot], self._group_number[group]
        compliance, rules = self._terms.compliance[number], self._sea.conditions.scenario.yearly_limits
        crew["group"] = 2 * number + bool(compliance and crew["scruple"] >= compliance.compliant_share)
        ledger.bound[boat.slot] = [name in rules and rules[name].binds(*group) for name in ledger.names]

    def _close_what_is_spent(self, spent: list[int]) -> None:
        terms = self._terms
        forbidden, kept = np.repeat(terms.barred, 2, axis=0), np.repeat(terms.kept, 2, axis=0)
        catchability = np.repeat(terms.catchability, 2, axis=0)
        stopped = np.zeros_like(forbidden)
        spent_limits = [(self._covers[at][..., None] & (self._unit[at] > 0), self.ledger.limits[at]) for at in spent]
        self.groups["must_discard"] = False
        for counted, limit in spent_limits:
            if limit["discards"]:
                self.groups["must_discard"] |= (counted * kept * catchability[:, None]).any(axis=(1, 2))
                kept[counted] = 0
        for counted, _ in spent_limits:
            stopped |= (counted * kept * catchability[:, None]).any(axis=2)
        forbidden |= stopped
        exists = np.bincount(terms.region, minlength=forbidden.shape[1]) > 0
        barred = (forbidden & ~self.groups["cheats"][:, None]) | ~exists
        self.groups["is_shut"], self.groups["is_stopped"] = (barred.all(axis=1), stopped[:, exists].any(axis=1))
        bags = np.repeat(terms.bags, 2, axis=0) * kept[:, :, None]
        self.outlook = Outlook(terms.region, barred, forbidden, catchability, kept, np.zeros_like(kept), bags)

    def _price_the_catch(self, price_per_kg: Floats) -> None:
        terms, self.price_per_kg = self._terms, price_per_kg
        self._price = terms.cohorts.weight_kg * price_per_kg[terms.cohorts.species]
        self._tax = np.repeat(terms.tax_per_fish + terms.tax_share * self._price, 2, axis=0)
        self.outlook.value[:] = self.outlook.kept * (self._price - self._tax)
        self.groups["best_value"] = self.outlook.value.max(axis=(1, 2), initial=0)
