"""A fleet's day as equations: share out the limits, go out, haul what they allow, and let boats enter and leave."""

import math
from operator import itemgetter

import numpy as np

from continuum.hexsea.accounts import DAYS, Ledger, allocate, record_uptake
from continuum.hexsea.appraisal import appraise, displace, restrain
from continuum.hexsea.effort import Replay, steer
from continuum.hexsea.grounds import LANDED_KG, TAX, Access, Field, Grounds, aligned_zeros, by_row, ports_of
from continuum.hexsea.hauls import Flows, take_hauls
from continuum.hexsea.periods import Period
from continuum.hexsea.turnover import Register, change_by_year, enter_and_leave, keep_accounts, muster, retire_surplus
from fishery_abm.analysis.record import FleetRecord
from fishery_abm.core.arrays import Floats, Records, lengthened, ratio
from fishery_abm.core.compiled import DirectCalls, kernel
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.management.limits import SPENT
from fishery_abm.management.market import MARKET_MEMORY_DAYS, market_prices
from fishery_abm.management.trailing_year import TAKINGS, YEAR
from fishery_abm.management.yearly_entry import EntryTerms, GroupAccounts, sales_by_port
from fishery_abm.scenario.rulebook import years_under
from fishery_abm.scenario.seascape import Seascape

SETTLING_DAYS = 8
_SERIES = itemgetter(
    "landings", "landings_kg", "discards", "illegal_landings", "limit_size", "limit_used", "quota_price"
)


class Fleet(Resumable):
    """Under management it goes a day at a time. Without, a step may be longer: see `take_hauls`."""

    carried = ("boats", "_launched", "_profit_per_boat", "_years", "_recent_kg_per_day")

    def __init__(self, seascape: Seascape, record: FleetRecord, replay: Replay | None) -> None:
        groups, species = len(seascape.scenario.groups), len(seascape.habitat)
        self._record, self._replay, self._ledger = record.management, replay if groups else None, Ledger(seascape)
        self._by_port = record.port_landings_kg, record.port_revenue
        self.boats, self._profit_per_boat = np.zeros((2, groups))
        self._launched, self._years = np.zeros(groups, dtype=bool), np.zeros(0, dtype=YEAR)
        self._takings, self._recent_kg_per_day = np.zeros(groups, dtype=TAKINGS), seascape.recent_kg_per_day
        self.accounts = GroupAccounts(species)
        self.accounts.make_room(groups)
        self._landings, self._split = np.zeros((species, TAX + 1)), np.zeros(0)
        self.longest_step_days = 1.0 if self._record or replay else math.inf

    def enter(self, period: Period, access: Access, fish: Floats) -> None:
        self._period, groups, licences = period, access.groups, period.terms.licences
        self._grounds, self._quotas = Grounds.of(period, access), self._ledger.enter(period)
        self._field = Field.over(period, self._grounds)
        self.rows, self._twins = np.split(self._field.rows, 2)
        self._positions, self._call = self._grounds.positions, DirectCalls()
        self._crowd, self._wider_crowd, self._nobody = aligned_zeros(3, *self._grounds.places.shape)
        self._years = years_under(period.terms, self._years)
        self._register = Register(
            ports_of(period, groups), groups, self._field.rows, self.boats, self._profit_per_boat,
            np.array([each.max_boats for each in licences], dtype=float),
            np.array([each.groups for each in licences], dtype=bool).reshape(len(licences), len(groups)),
        )  # fmt: skip
        self._enters_daily, self._port_of = period.scenario.enters_daily, groups["port"].copy()
        self._prices = np.array([species.price_per_kg for species in period.species])
        self._prices_move = any(species.price_halves_at_kg_per_day for species in period.species)
        if self._replay:
            if period.first_day == 1:
                self.boats[:] = lengthened(self._replay.boats, len(groups))
            return
        opening = period.conditions.open_ports[groups["port"]] & ~self._launched
        self.boats[opening] = groups["initial_boats"][opening]
        self._launched |= opening
        retire_surplus(self._register)
        if len(groups) and not self._record:  # a managed field settles on its first day's fish
            self._call(muster, self._register)
            self._go_out(fish, 1, SETTLING_DAYS)

    def open_day(self, day: int, fish: Floats) -> None:
        """Before the fish have grown, as a survey would find them that morning."""
        self._call(muster, self._register)
        if self._replay:
            self._replayed = next(self._replay.days)
            self._own = 2 * self._replayed.groups + (self._replayed.may_cheat & self.rows["is_used"][1])
            self.rows["boats"] = np.bincount(self._own, minlength=len(self.rows))
        if self._quotas:
            if day == self._period.first_day and not np.array_equal(self._split, self.rows["fleet_share"]):
                self._ledger.regroup(day, self.rows)
                self._split = self.rows["fleet_share"].copy()
            self._ledger.open_years(day, self.rows, fish)
            self._call(allocate, self._quotas, self.rows, day, self._replay is not None)
        if self._prices_move:
            cohorts, self._prices = self._grounds.cohorts, market_prices(self._period.scenario, self._recent_kg_per_day)
            cohorts["value"] = self._prices[cohorts["species"]] * cohorts["weight_kg"]
        if day == 1:
            self._take_down(0)

    def fish(
        self, day: int, days: int, fish: Floats, marked: Floats | None, flows: Flows, tally: Floats, earned: Floats
    ) -> None:
        grounds, field, quotas, stable_days = self._grounds, self._field, self._quotas, 1.0
        if not (len(self.boats) or self._record):
            return
        if self._replay:
            self._place_boats(fish)
        else:
            stable_days = self._go_out(fish, days, SETTLING_DAYS + 1)
        if quotas:
            self._call(restrain, grounds, field, quotas)
        books = self.accounts
        marked = fish[:0] if marked is None else marked  # None would be compiled apart
        self._call(
            take_hauls, grounds, field, quotas, days, fish, marked, flows, tally, self._landings, earned, books.sales
        )
        if quotas:
            self._call(record_uptake, quotas, self.rows, day, flows.group_profit)
        if self._record:
            self._call(keep_accounts, self._register, books.year, books.sales, books.year_sales)
            self._call(sales_by_port, books.sales, self._port_of, *self._by_port, day)
        if is_year_end := self._record and day % DAYS_PER_YEAR == 0:
            books.close_year()
        if self._replay:
            self.boats[:] = self._replayed.boats_after
        else:
            steady_days, scenario = math.inf, self._period.scenario
            if self._enters_daily:
                steady_days = self._call(enter_and_leave, self._register, self._years, self._takings, day, days)
            elif is_year_end and scenario.entry_and_exit == "yearly":
                change_by_year(self._register, books.growth(EntryTerms(*scenario.entry_terms)))
            self.longest_step_days = 1 if self._record else min(steady_days, stable_days)
        self._take_down(day)

    def _take_down(self, day: int) -> None:
        if self._record:
            series = self._record.series
            if "wave_m" in series and self._replay:
                series["wave_m"][day] = self._replayed.wave_m
            series["price"][day], totals = self._prices, (series["tax"], series["fines"], series["boats_at_sea"])
            _take_down(
                _SERIES(series), totals, day, self._landings, self.rows, self._ledger.limits, self._recent_kg_per_day
            )

    def _go_out(self, fish: Floats, days: int, settling: int) -> float:
        grounds, field, quotas, ports = self._grounds, self._field, self._quotas, self._register.ports
        self._call(appraise, grounds, field, quotas, self.rows, fish, False)
        stable_days = self._call(steer, grounds, field, ports, self.rows, self._crowd, self._nobody, days, settling)
        if quotas and self._call(displace, grounds, field, quotas):
            # They are few or come and go, so their field is settled anew each day.
            self._call(appraise, grounds, field, quotas, self._twins, fish, False)
            self._call(steer, grounds, field, ports, self._twins, self._wider_crowd, self._crowd, 1, SETTLING_DAYS)
        return float(stable_days)

    def _place_boats(self, fish: Floats) -> None:
        """A replayed boat that keeps the rules stays in if a limit runs out here sooner than among the agents."""
        grounds, field, quotas, rows = self._grounds, self._field, self._quotas, self.rows
        at_sea = self._replayed.cells != NO_CELL
        own, cells = self._own[at_sea], self._replayed.cells[at_sea]
        patch, at = np.divmod(self._positions[cells], field.fish.shape[2])
        where, cheats = (rows["slot"][own], patch, at), own % 2 == 1
        field.effort[field.is_fished], field.is_fished[:], rows["at_sea"] = 0, False, rows["boats"]
        field.is_fished[where[:2]] = True
        self._call(appraise, grounds, field, quotas, rows, fish, True)
        is_lawful, late = ~field.breaking[where], np.zeros(len(own))
        if quotas and cheats.any():
            # Those past their days at sea go to the twin, which breaks the rule wherever it is.
            for index in np.flatnonzero(quotas.limits["sharing"] == DAYS):
                counted = quotas.covers[index, own // 2, grounds.region[own // 2, patch]] & is_lawful
                past = 1 - ratio(quotas.accounts["room"][index], np.bincount(own, counted, len(rows)) * 1.0, 1)[own]
                late = np.maximum(late, past * (counted & cheats & (past > SPENT)))
        self._twins["is_used"] = np.bincount(own, late, len(rows)) > 0
        if late.any():
            there = (self._twins["slot"][own], patch, at)
            field.is_fished[there[:2]], field.breaking[there], field.take[there] = True, True, field.take[where]
            np.add.at(field.effort, there, late)
        np.add.at(field.effort, where, (is_lawful | cheats) * (1 - late))

    def state(self) -> State:
        slots = self.rows["slot"][self.rows["is_used"]]
        shares = self._field.shares[slots].reshape(len(slots), self._crowd.size)[:, self._positions]
        crowd = self._crowd.ravel()[self._positions]
        return super().state() | {
            "shares": shares,
            "crowd": crowd,
            "accounts": self._ledger.state(),
            "year": self.accounts.state(),
        }

    def restore(self, state: State) -> None:
        """For one that has entered the state's period. The state may have fewer ports, limits and parts."""
        saved_groups, is_used = len(state["boats"]), self.rows["is_used"]
        for name in self.carried:
            if (saved := state.get(name.lstrip("_"))) is not None:
                mine = getattr(self, name)
                setattr(self, name, mine := mine if len(mine) >= len(saved) else lengthened(mine, len(saved)))
                mine[:] = lengthened(saved, len(mine))
        if "year" in state:
            self.accounts.restore(state["year"])
            self.accounts.make_room(len(self.boats))
        self._ledger.resume(state.get("accounts", {}), saved_groups)
        self._split = self.rows["fleet_share"].copy()
        if "shares" in state:
            patch, at = np.divmod(self._positions, self._crowd.shape[1])
            shares = by_row(state["shares"], saved_groups, len(self.boats))[is_used]
            self._field.shares[self.rows["slot"][is_used, None], patch, at] = shares
            self._crowd[patch, at] = state["crowd"] if "crowd" in state else state["effort"].sum(axis=0)


@kernel
def _take_down(
    series: tuple[Floats, ...], totals: tuple[Floats, ...], day: int, landings: Floats, rows: Records, limits: Records,
    recent_kg_per_day: Floats,
) -> None:  # fmt: skip
    """`series` are by species, and then the last three by limit."""
    tax, fines, at_sea = totals
    tax[day] = fines[day] = at_sea[day] = 0.0
    for species in range(len(landings)):
        for figure in range(TAX):
            series[figure][day, species] = landings[species, figure]
        tax[day] += landings[species, TAX]
        recent_kg_per_day[species] += (landings[species, LANDED_KG] - recent_kg_per_day[species]) / MARKET_MEMORY_DAYS
    for row in rows:
        fines[day] += row.fines
        at_sea[day] += row.boat_days
    for index, limit in enumerate(limits):
        if limit.in_force:
            series[-3][day, index], series[-2][day, index] = limit.size, limit.used
            series[-1][day, index] = limit.mean_price
