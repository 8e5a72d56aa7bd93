"""What a fleet is managed by: keeps the compiled code's tables in step with the rules, the market and the limits."""

import itertools

import numpy as np

from fishery_abm.analysis.run_record import Variable, variable
from fishery_abm.core.arrays import Floats, lengthened
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.fleet.agents import Boat, Port, Roster
from fishery_abm.fleet.friends import Friendships
from fishery_abm.fleet.ledger import Ledger
from fishery_abm.fleet.rest_days import take_rest_days
from fishery_abm.fleet.state import LANDING, VARYING, Market, Regime
from fishery_abm.fleet.turnover import change_by_year, review_ports, review_years
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.market import MARKET_MEMORY_DAYS, market_prices
from fishery_abm.management.tables import Group, Licence
from fishery_abm.management.trailing_year import TAKINGS, YEAR
from fishery_abm.management.yearly_entry import EntryTerms, GroupAccounts
from fishery_abm.scenario.rulebook import years_under
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.waiting import fishing_days_left

BY_BOAT_AND_LIMIT = {
    "used": ("see limit_unit", "its use of the limit, in all"),
    "bought": ("see limit_unit", "quota bought less quota sold"),
    "paid": ("$", "paid for quota, less received"),
}


class Management(Resumable):
    """In the tables each group has two rows: one for its boats that comply, and the next for those that may not."""

    carried = (
        "ledger",
        "_recent_kg_per_day",
        "_prices_move",
        "_calendar_year",
        "_days_left",
        "_years",
        "accounts",
        "caught_kg",
    )
    optional = ("_years", "accounts", "caught_kg")

    def __init__(self, fleet: Roster, seascape: Seascape) -> None:
        self._fleet, self._sea = fleet, fleet.sea
        self.ledger = Ledger()
        self.friends = Friendships(generator_for(fleet.key, "friends"))
        self.landings = np.zeros(self._sea.cohorts.size, dtype=LANDING)
        """The last day's, by cohort."""
        self.fines, self.boats_at_sea = 0.0, 0.0
        self.price_per_kg: Floats = np.zeros(len(self._sea.stocks))
        self._recent_kg_per_day = seascape.recent_kg_per_day
        self.accounts = GroupAccounts(len(self._sea.stocks))
        has_ages = self._sea.cohorts.is_aged.any()
        self.caught_kg = np.zeros((len(self._sea.stocks) * has_ages, self._sea.mesh.size))
        self._prices_move = any(
            each.price_halves_at_kg_per_day for each in self._sea.conditions.scenario.species.values()
        )
        self._is_full: dict[int, bool] = {}
        """By cap on licences, as far as they have been counted."""
        self._calendar_year: int | None = None
        self._days_left = np.zeros(0, dtype=int)
        self._years = np.zeros(0, dtype=YEAR)
        self._spent: list[int] | None = None
        """Which total catches were used up when the regime was made."""
        self._emptied: list[Port] = []

    def follow(self, seascape: Seascape, day: int) -> None:
        """Take up the rules and conditions of a day, for the boats that there are."""
        fleet, ledger, scenario = self._fleet, self.ledger, self._sea.conditions.scenario
        self._seascape, self._terms = seascape, seascape.terms(noon_of(day))
        self._group_number = {group: number for number, group in enumerate(seascape.rulebook.groups)}
        ledger.list_limits(scenario)
        self._lay_out_groups()
        self.accounts.make_room(len(self._group_number))
        self.port_of = np.array([list(scenario.ports).index(port) for port, _ in self._group_number], dtype=int)
        may_rest = ((fleet.groups["sailing_share"] < 1) | fleet.groups["is_personal"]) & ~fleet.groups["on_trips"]
        has_rested = ledger.crews["rests"].any() and not fleet.groups["on_trips"].all()
        self._some_rest = bool(may_rest.any() or has_rested or scenario.weather)
        self._track = np.zeros((3, self._sea.mesh.size * fleet.groups["spreads"].any()), dtype=np.int32)
        self._years = years_under(self._terms, self._years)
        self._today = np.zeros(len(self._group_number), dtype=TAKINGS)
        self._covers = np.zeros((len(ledger.names), len(fleet.groups), self._terms.barred.shape[1]), dtype=bool)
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
        self._spent = self._calendar_year = None
        self._is_full.clear()

    def enlist(self, boat: Boat) -> None:
        """It may have been at work before there was any management."""
        fleet, ledger = self._fleet, self.ledger
        ledger.make_room(boat.slot)
        crew = ledger.crews[boat.slot]
        crew["ground"], crew["result"], crew["memory"] = NO_CELL if boat.cell is None else boat.cell, *[boat.profit] * 2
        crew["scruple"] = generator_for(self._fleet.key, "scruple", boat.port._index, boat._serial).random()
        self._place(boat)
        ledger.join(boat.slot)
        self.friends.join(boat, boat.settings.friends if fleet.groups["imitates"][crew["group"]] else 0)
        self._is_full.clear()
        if fleet.regime and fleet.regime.crews is not ledger.crews:
            fleet.regime = fleet.regime._replace(crews=ledger.crews, accounts=ledger.accounts)

    def discharge(self, boat: Boat) -> None:
        if boat in self.friends.graph:
            self.ledger.leave(boat.slot)
            self.friends.leave(boat)
        self._is_full.clear()

    def may_refit(self, boat: Boat, kind: str) -> bool:
        """Whether it could have every licence that another kind needs."""
        old, new = (self._group_number[Group(boat.port.name, each)] for each in (boat.kind, kind))
        caps = (cap for cap in self._terms.licences if cap.groups[new] and not cap.groups[old])
        return all(len(self._holders(cap)) < cap.max_boats for cap in caps)

    def refit(self, boat: Boat) -> None:
        """It has become another kind. It keeps its holdings under the limits that bind both."""
        was_bound = self.ledger.bound[boat.slot].copy()
        self._place(boat)
        self.ledger.rebind(boat.slot, was_bound)
        self.friends.leave(boat)
        imitates = self._fleet.groups["imitates"][self.ledger.crews["group"][boat.slot]]
        self.friends.join(boat, boat.settings.friends if imitates else 0)
        self._is_full.clear()

    def forget_ground(self, boat: Boat) -> None:
        if boat in self.friends.graph:
            crew = self.ledger.crews[boat.slot]
            crew["ground"], crew["result"], crew["memory"], crew["held_back"] = NO_CELL, 0, 0, False
            crew["last_cell"], crew["last_profit"] = NO_CELL, 0

    def open_day(self, day: int) -> None:
        ledger, scenario, year = self.ledger, self._sea.conditions.scenario, (day - 1) // DAYS_PER_YEAR
        # An empty port sees no profit to draw a boat, so one that licences emptied gets one back when it can.
        for port in self._emptied.copy():
            if port.settings.max_boats and (kind := self.next_kind(port)):
                port.add_boat(kind)
                self._emptied.remove(port)
        for index, name in enumerate(ledger.names):
            is_new = ledger.year_opened.get(name) != year
            # The first year opens as the model is built, before a manager has decided or a program has set the fish.
            if name in self._terms.limits and (is_new or day == 1):
                size = self._seascape.allowance(name, day, self._sea.biomass_kg)
                if is_new or size != ledger.limits["size"][index]:
                    ledger.open_year(index, year, size)
        ledger.hand_out_unheld()
        if self._calendar_year != year:
            self._calendar_year = year
            self._days_left = np.array([fishing_days_left(scenario, name, day) for name in ledger.names]).T
        if ledger.names:
            ledger.limits["days_left"] = self._days_left[(day - 1) % DAYS_PER_YEAR]
        self.show_terms()
        regime, friends = self._fleet.regime, self.friends.table(len(ledger.crews))
        if regime and regime.friends is not friends:
            self._fleet.regime = regime._replace(friends=friends)
        if self._some_rest:
            fleet = self._fleet
            take_rest_days(fleet.boat_state, fleet.port_state, fleet.groups, ledger.crews, day, fleet.wave_m)

    def close_year(self) -> None:
        self.accounts.close_year()
        if (scenario := self._sea.conditions.scenario).entry_and_exit == "yearly":
            growth = self.accounts.growth(EntryTerms(*scenario.entry_terms))
            change_by_year(self._fleet, list(self._group_number), growth, self.accounts.fractions, self._admits)

    def show_terms(self) -> None:
        """Bring the regime and the market up to date."""
        spent = self.ledger.spent_totals()
        if rules_moved := spent != self._spent:
            self._spent, self._fleet.regime = spent, self._regime_with(spent)
            self._fleet.call.clear()
        if rules_moved or self._prices_move:
            self._price_the_catch(market_prices(self._sea.conditions.scenario, self._recent_kg_per_day))

    def close_market(self, fines: float, boats_at_sea: float) -> None:
        self.fines, self.boats_at_sea = fines, boats_at_sea
        if self._prices_move:
            cohorts = self._terms.cohorts
            landed_kg = np.bincount(cohorts.species, self.landings["landed"] * cohorts.weight_kg)
            self._recent_kg_per_day += (landed_kg - self._recent_kg_per_day) / MARKET_MEMORY_DAYS

    def review_ports(self, day: int) -> bool:
        """Mark the ports that a boat joins or leaves today, and say whether there are any."""
        fleet, crews = self._fleet, self.ledger.crews
        boats, ports = fleet.boat_state, fleet.port_state
        changed = review_ports(boats, ports, fleet.groups, crews)
        if not len(self._years):
            return changed
        return review_years(boats, ports, fleet.groups, crews, self._terms.waiting, self._years, self._today, day)

    def next_kind(self, port: Port) -> str | None:
        """The port's next kind of boat that can have a licence, if there is one."""
        return next((kind for kind in port.kinds_in_turn if self._admits(Group(port.name, kind))), None)

    def revoke_licences(self) -> None:
        """The least profitable go, and of equals the newest. A port's last min_boats go only if no other boat can."""
        for cap in self._terms.licences:
            boats = sorted(self._holders(cap), key=lambda boat: (boat.profit, -boat._serial, -boat.slot))
            for _ in range(len(boats) - cap.max_boats):
                spare = (at for at, boat in enumerate(boats) if len(boat.port._boats) > boat.port.settings.min_boats)
                boat = boats.pop(next(spare, 0))
                boat.remove()
                if not boat.port._boats:
                    self._emptied.append(boat.port)

    def boat_variables(self, slots: list[int]) -> dict[str, Variable]:
        # Boats that left before there was any management have no accounts.
        accounts = lengthened(self.ledger.accounts, max(self._fleet.launched, len(self.ledger.accounts)))[slots]
        meanings = BY_BOAT_AND_LIMIT.items() if self.ledger.names else ()
        return {f"boat_{name}": variable("boat limit", accounts[name].copy(), *words) for name, words in meanings}

    def saved(self) -> State:
        """Its part of the fleet's state."""
        emptied = [port._index for port in self._emptied]
        return {"management": self.state(), "friends": self.friends.state(), "emptied_ports": emptied}

    def resume(self, state: State) -> None:
        self.restore(state["management"])
        self.friends.resume(state["friends"], self._fleet.boats)
        self._emptied = [self._fleet.ports[index] for index in state["emptied_ports"]]
        self.show_terms()

    def _admits(self, group: Group) -> bool:
        for index, cap in enumerate(self._terms.licences):
            if cap.groups[self._group_number[group]]:
                if index not in self._is_full:
                    self._is_full[index] = len(self._holders(cap)) >= cap.max_boats
                if self._is_full[index]:
                    return False
        return True

    def _holders(self, cap: Licence) -> list[Boat]:
        bound = set(itertools.compress(self._group_number, cap.groups))
        return [boat for boat in self._fleet.boats if (boat.port.name, boat.kind) in bound]

    def _lay_out_groups(self) -> None:
        fleet, terms = self._fleet, self._terms
        kinds = [fleet.kinds.index(group.kind) for group in self._group_number]
        fleet.groups = groups = fleet.kind_state[np.repeat(kinds, 2).astype(int)]
        groups["group"] = np.arange(len(groups))
        for key in ("cost_per_km", "travel_cost_per_km"):
            groups[key] *= np.repeat(terms.fuel_factor, 2)
        for key in VARYING:
            groups[f"usual_{key}"] = groups[key]
        groups["normal_return"] = np.repeat(self._sea.conditions.scenario.entry_terms[0], 2)
        groups["cheats"][1::2] = True
        for record, compliance in zip(groups[1::2], terms.compliance, strict=True):
            if compliance:
                record["detection"], record["fine"] = compliance.detection_per_day, compliance.fine
        counts = [2 * len(set(port.boat)) for port in self._sea.conditions.scenario.ports.values()]
        fleet.port_state["end_group"] = np.cumsum(counts)
        fleet.port_state["first_group"] = fleet.port_state["end_group"] - counts

    def _place(self, boat: Boat) -> None:
        ledger, group = self.ledger, Group(boat.port.name, boat.kind)
        crew, number = ledger.crews[boat.slot], self._group_number[group]
        compliance, rules = self._terms.compliance[number], self._sea.conditions.scenario.yearly_limits
        crew["group"] = 2 * number + bool(compliance and crew["scruple"] >= compliance.compliant_share)
        ledger.bound[boat.slot] = [name in rules and rules[name].binds(*group) for name in ledger.names]

    def _regime_with(self, spent: list[int]) -> Regime:
        """With the waters closed that a spent total catch counts. Its values are not yet filled in."""
        terms, groups, ledger = self._terms, self._fleet.groups, self.ledger
        forbidden, kept = np.repeat(terms.barred, 2, axis=0), np.repeat(terms.kept, 2, axis=0)
        catchability = np.repeat(terms.catchability, 2, axis=0)
        stopped = np.zeros_like(forbidden)
        spent_limits = [(self._covers[at][..., None] & (self._unit[at] > 0), ledger.limits[at]) for at in spent]
        groups["must_discard"] = False
        for counted, limit in spent_limits:
            if limit["discards"]:
                groups["must_discard"] |= (counted * kept * catchability[:, None]).any(axis=(1, 2))
                kept[counted] = 0
        for counted, _ in spent_limits:
            stopped |= (counted * kept * catchability[:, None]).any(axis=2)
        forbidden |= stopped
        exists = np.bincount(terms.region, minlength=forbidden.shape[1]) > 0
        barred = (forbidden & ~groups["cheats"][:, None]) | np.repeat(terms.unfishable, 2, axis=0) | ~exists
        groups["is_shut"], groups["is_stopped"] = (barred.all(axis=1), stopped[:, exists].any(axis=1))
        bags = np.repeat(terms.bags, 2, axis=0) * kept[:, :, None]
        return Regime(
            terms.region, barred, forbidden, catchability, kept, np.zeros_like(kept), bags, ledger.crews,
            ledger.accounts, ledger.limits, self._covers, self._unit, np.zeros(terms.cohorts.size),
            np.zeros((2, len(exists))), np.empty((len(ledger.crews), 0), dtype=np.int32), self._sea.mesh.neighbours,
            self._track, terms.cohorts.weight_kg, self._fleet.crowd,
        )  # fmt: skip

    def _price_the_catch(self, price_per_kg: Floats) -> None:
        terms, regime, self.price_per_kg = self._terms, self._fleet.regime, price_per_kg
        assert regime
        price = terms.cohorts.weight_kg * price_per_kg[terms.cohorts.species]
        tax = np.repeat(terms.tax_per_fish + terms.tax_share * price, 2, axis=0)
        books = self.accounts.year, self.accounts.sales, self.accounts.year_sales, self.caught_kg
        self._fleet.market = Market(price, tax, self.landings, terms.cohorts.weight_kg, *books, self._fleet.holds)
        regime.value[:] = regime.kept * (price - tax)
        self._fleet.groups["best_value"] = regime.value.max(axis=(1, 2), initial=0)
