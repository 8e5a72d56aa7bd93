"""A period's boats, rules and places, laid out for the compiled day.

A group is the boats of one kind from one port. It has two rows: those that comply, and those that may not. Each row
has a twin, for its boats that have no days or quota while the others have. A place is a cell, or the whole of a
well-mixed sea. Places come in patches that lie under the same rules, so that loops over them vectorise.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from continuum.hexsea.limits import has_cheats
from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Ints, Records, lengthened
from fishery_abm.scenario.behaviours import counterpart

PATCH_PLACES = 480  # a patch's working fits the fastest cache
LANES = 8  # floats in a line of the cache
NO_WAY = -1.0
LANDED, LANDED_KG, DISCARDED, ILLEGAL, TAX = range(5)


def record_type(floats: str, ints: str = "", flags: str = "") -> np.dtype:
    kinds = {float: floats, np.int64: ints, np.bool_: flags}
    return np.dtype([(name, kind) for kind, names in kinds.items() for name in names.split()], align=True)


def aligned_zeros(*shape: int) -> Floats:
    """Starts on a line of the cache, so that no vector of its floats lies across two."""
    spare = np.zeros(math.prod(shape) + LANES)
    return spare[-spare.ctypes.data // spare.itemsize % LANES :][: math.prod(shape)].reshape(shape)


GROUP = record_type(
    "efficiency capacity range_km cost_per_km daily_cost port_cost exploring complying likely_fine initial_boats "
    "sailing_share fixed_cost_per_day normal_return misjudgement "
    "share "  # of the boats that join its port
    "before pull leaving turn",  # the working of a day's entry and exit
    ints="port cycle_years",
    flags="is_random is_knowing may_stay waits recurs",
)
PORT = record_type("min_boats max_boats entry_profit entry_days", ints="first_group end_group", flags="has_launched")
ROW = record_type(
    "boats fleet_share "
    "best gains held resolution "  # over the places where it may go
    "forgone "  # the best profit there of which quota takes a part
    "at_sea laid_up log_all_pay passed_up "  # where it goes, and what it gives up by staying in
    "boat_days revenue cost fines quota_used quota_paid",  # its twin's included
    ints="group own slot",  # `own` is the row whose boats they are, and `slot` its place in the tables
    flags="is_used cheats is_twin has_grounds is_stopped held_back",  # both of the last, by a yearly limit
)


class Access(NamedTuple):
    groups: Records
    catchability: Floats
    """By group and cohort."""
    distance_km: Floats
    """By group and place, or NO_WAY."""
    region: Ints
    """By place. With only one, it may differ by group."""
    is_mixed: bool = False

    @classmethod
    def to_cells(cls, period: Period) -> Self:
        groups, distance_km, terms = _groups(period), period.conditions.distance_km, period.terms
        by_group = np.where(np.isfinite(distance_km), distance_km, NO_WAY)[groups["port"]]
        if terms.unfishable.any():  # out of reach, and not merely barred, so that nobody poaches there
            by_group[terms.unfishable[:, terms.region]] = NO_WAY
        return cls(groups, terms.catchability, by_group, terms.region[None])


class Grounds(NamedTuple):
    """The rules' tables are those of `Terms`."""

    groups: Records
    sizes: Ints
    """By patch."""
    places: Ints
    """By patch and position."""
    distance_km: Floats
    """By group, patch and position."""
    region: Ints
    """By group and patch."""
    catchability: Floats
    barred: Bools
    kept: Floats
    bags: Floats
    tax_per_fish: Floats
    tax_share: Floats
    cohorts: Records
    """With today's `value` of one fish."""
    is_mixed: bool

    @classmethod
    def of(cls, period: Period, access: Access) -> Self:
        terms, order = period.terms, np.argsort(access.region[0], kind="stable")
        regions = np.split(order, np.flatnonzero(np.diff(access.region[0, order])) + 1)
        width = min(PATCH_PLACES, LANES * math.ceil(len(order) // len(regions) / LANES))
        patches = [each[start : start + width] for each in regions for start in range(0, len(each), width)]
        places = np.array([lengthened(patch, width) for patch in patches], dtype=np.uint32)
        region = np.broadcast_to(access.region[:, places[:, 0]], (len(access.groups), len(patches)))
        cohorts = np.zeros(terms.cohorts.size, dtype=record_type("value weight_kg discard_survival", ints="species"))
        cohorts["value"], cohorts["weight_kg"] = period.fish_value, terms.cohorts.weight_kg
        cohorts["species"] = terms.cohorts.species
        cohorts["discard_survival"] = [period.species[index].discard_survival for index in terms.cohorts.species]
        km = access.distance_km.take(places, axis=1, out=aligned_zeros(len(access.groups), *places.shape))
        return cls(
            access.groups, np.array([len(patch) for patch in patches]), places, km, region.copy(), access.catchability,
            terms.barred, terms.kept, terms.bags, terms.tax_per_fish, terms.tax_share, cohorts, access.is_mixed,
        )  # fmt: skip

    @property
    def positions(self) -> Ints:
        """By place: where it is among all patches, end to end."""
        is_real = np.arange(self.places.shape[1]) < self.sizes[:, None]
        return np.asarray(np.flatnonzero(is_real)[np.argsort(self.places[is_real])])


class Field(NamedTuple):
    """What the day works on. Tables are by slot, patch and position, and are for one boat unless they say otherwise."""

    rows: Records
    shares: Floats
    """Of the row's boats."""
    effort: Floats
    """Its boats at sea."""
    take: Floats
    """The share of the fish that it hauls, at a catchability of 1."""
    net: Floats
    """Its profit after any likely fine, less the value of the quota that it uses; -inf where it will not go."""
    profit: Floats
    """Before quota. It is filled in only under a yearly limit."""
    wear: Floats
    """What its own day takes off the next day's revenue."""
    breaking: Bools
    is_fished: Bools
    best: Floats
    """The highest `net`. It and `is_fished` are by slot and patch."""
    fish: Floats
    """By patch, cohort and position."""
    scratch: Floats
    """Five rows by position, and then one for each cohort."""
    per_fish: Floats
    """Scratch, by cohort."""

    @classmethod
    def over(cls, period: Period, grounds: Grounds) -> Self:
        groups, cohorts, (patches, width) = grounds.groups, len(grounds.cohorts), grounds.places.shape
        rows, index = np.zeros(4 * len(groups), dtype=ROW), np.arange(4 * len(groups))
        rows["is_twin"], rows["own"] = np.divmod(index, max(1, 2 * len(groups)))
        rows["group"], rows["cheats"] = np.divmod(rows["own"], 2)
        rows["fleet_share"] = np.abs(rows["cheats"] - groups["complying"][rows["group"]])
        may_cheat = has_cheats(period.scenario) or any(period.terms.compliance)
        has_slot = (~rows["cheats"] | may_cheat) & (~rows["is_twin"] | bool(period.terms.limits))
        rows["slot"], rows["is_used"] = has_slot.cumsum() - 1, has_slot & ~rows["is_twin"]
        shape, scratch = (has_slot.sum(), patches, width), aligned_zeros(5 + cohorts, width)
        shares, effort, take, net, profit, wear = aligned_zeros(6, *shape)
        return cls(
            rows, shares, effort, take, net, profit, wear, np.zeros(shape, dtype=bool), np.zeros(shape[:2], dtype=bool),
            np.zeros(shape[:2]), aligned_zeros(patches, cohorts, width), scratch, np.zeros(cohorts),
        )  # fmt: skip


def by_row(saved: Floats, saved_groups: int, groups: int) -> Floats:
    """From a state with one or two rows for each group, and perhaps fewer groups."""
    rows = np.zeros((2 * groups, *saved.shape[1:]))
    rows[: 2 * saved_groups : 2 if len(saved) == saved_groups else 1] = saved
    return rows


def ports_of(period: Period, groups: Records) -> Records:
    ports = np.zeros(len(period.scenario.ports), dtype=PORT)
    for index, (row, port) in enumerate(zip(ports, period.scenario.ports.values(), strict=True)):
        row["min_boats"], row["max_boats"] = port.min_boats, port.max_boats
        row["entry_profit"], row["entry_days"] = port.entry_profit_per_day, port.entry_days
        row["first_group"], row["end_group"] = np.searchsorted(groups["port"], [index, index + 1])
        row["has_launched"] = port.initial_boats > 0 and period.conditions.open_ports[index]
    return ports


def _groups(period: Period) -> Records:
    scenario, terms, ports = period.scenario, period.terms, list(period.scenario.ports)
    groups = np.zeros(len(scenario.groups), dtype=GROUP)
    for group, (name, kind), patrol in zip(groups, scenario.groups, terms.compliance, strict=True):
        port, boat = scenario.ports[name], scenario.boats[kind]
        way = counterpart(boat.behaviour)
        group["port"], group["share"] = ports.index(name), port.boat.count(kind) / len(port.boat)
        group["initial_boats"] = port.first_boats(kind)
        if (spun_up := period.seascape.first_boats(name)) is not None:
            group["initial_boats"] = spun_up.get(kind, 0) * min(1, port.max_boats / (sum(spun_up.values()) or 1))
        for key in ("range_km", "cost_per_km", "daily_cost", "port_cost", "sailing_share", "fixed_cost_per_day"):
            group[key] = getattr(boat, key)
        group["efficiency"] = boat.cell_efficiency(scenario.cell_km)
        group["capacity"], group["exploring"] = scenario.most_fish_per_day(kind), boat.explore_probability
        group["is_random"], group["is_knowing"] = way == "random", way == "perfect-knowledge"
        group["may_stay"], group["misjudgement"] = boat.may_stay_in_port, boat.misjudgement or 0
        group["complying"] = patrol.compliant_share if patrol else 1
        group["likely_fine"] = patrol.detection_per_day * patrol.fine if patrol else 0
    groups["normal_return"] = scenario.entry_terms[0]
    groups["cost_per_km"] *= terms.fuel_factor
    groups["waits"], groups["recurs"], groups["cycle_years"] = terms.waiting
    return groups
