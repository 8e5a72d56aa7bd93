"""How many boats a draft has and what they land. Where one is unknown, it follows from the other."""

import datetime
import math
from collections.abc import Mapping
from statistics import fmean

from experiments.own_sea.marks import Keys, Placeholder, Sourced, bare, rounded, span
from experiments.own_sea.stock import WEIGHT_KG, Known
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_NAME_LENGTH
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.management.dates import from_start

LANDINGS, DAYS = "landings_tonnes", "days_at_sea"
DAYS_AT_SEA = 150
TONNES_PER_KM2 = 0.3  # of perfect habitat, a year
TONNES_PER_BOAT = 30
MOST_BOATS = 300  # where their number is unknown, so that the draft stays quick
FULL_SHARE = 0.4  # of a hold, on a usual day
DAY_COST_SHARE = 0.55  # of revenue
AGREEMENT = 0.01
DOUBT = 4  # the factor by which unknown landings may be off

Table = dict[str, Keys]


def first_year() -> int:
    return datetime.date.today().year


def is_active(port: Keys) -> bool:
    """Whether it is part of today."""
    opens_later = from_start(port.get("start_year", 0), first_year()) > 0
    return not opens_later and 0 not in (bare(port.get("initial_boats")), port.get("max_boats"))


def empty_idle_ports(ports: Table) -> list[str]:
    """The boats of a port that lands nothing are not in this fishery. Returns notes."""
    notes = []
    for name, port in ports.items():
        if port.get(LANDINGS) == 0:
            del port[LANDINGS]
            if is_active(port):
                port["initial_boats"] = Sourced(0, "its landings of 0")
                notes.append(
                    f"The port {quoted(name)} lands nothing, so it has no boats in this fishery. If its landings are "
                    "not known, leave them blank."
                )
    return notes


def kinds_by_port(ports: Table, kinds: Table) -> tuple[Table, list[str]]:
    """Landings and days at sea are keys of a kind of boat. So a port that gives its own gets a kind of its own.

    A port's `boat` is a list. This takes the days out of `ports`, and respells their kinds.
    """
    drafted, notes = dict(kinds), []
    for kind, keys in kinds.items():
        homes = {name: port for name, port in ports.items() if kind in port["boat"]}
        own = {name: _own_figures(port) for name, port in homes.items()}
        has_landings = any(LANDINGS in figures for figures in own.values())
        if LANDINGS in keys and any(LANDINGS in port for port in homes.values()):
            raise InputError(f"both tables give landings for boats of the kind {quoted(kind)}. Keep those of one.")
        if len(homes) == 1 or not (has_landings or len({each.get(DAYS) for each in own.values()}) > 1):
            drafted[kind] = keys | next(iter(own.values()), {})
            continue
        if LANDINGS in keys:
            raise InputError(
                f"ports differ in the days at sea of the kind {quoted(kind)}. Give its landings by port as well."
            )
        if all(own.values()):
            del drafted[kind]
        for name in filter(own.get, homes):
            at_port = f"{kind} of {name}"[:MAX_NAME_LENGTH]
            if at_port in drafted:
                raise InputError(f"the boats of {quoted(name)} need the name {quoted(at_port)}. Rename that kind.")
            drafted[at_port] = keys | own[name]
            homes[name]["boat"] = [at_port if each == kind else each for each in homes[name]["boat"]]
        notes.append(f"Each port that gives its own figures has its own kind of {quoted(kind)}, so that they hold.")
    for name, port in ports.items():
        port.pop(DAYS, None)
        if port.get(LANDINGS) and not is_active(port):
            raise InputError(f"the port {quoted(name)} has landings, but no boats today. Correct one or the other.")
        if LANDINGS in port and len(port["boat"]) > 1:
            notes.append(f"The landings of {quoted(name)} count only in the total, since it has several kinds of boat.")
    return drafted, notes


def _own_figures(port: Keys) -> Keys:
    has_one_fleet = len(port["boat"]) == 1 and is_active(port)
    return {key: port[key] for key in (LANDINGS, DAYS) if key in port and (has_one_fleet or key == DAYS)}


def likely_tonnes(known: Known, habitat_km2: float) -> float:
    return known.landings_tonnes or TONNES_PER_KM2 * habitat_km2


def likely_boats(tonnes: float, kinds: Table, known: Known) -> int:
    """A larger fishery has larger boats as well as more: 7 land 50 t, and 220 land 50,000 t."""
    sizes = [size for keys in kinds.values() if (size := _tonnes_per_boat(keys, known))]
    return max(1, round(min(tonnes / fmean(sizes), 10 * MOST_BOATS) if sizes else min(math.sqrt(tonnes), MOST_BOATS)))


def _tonnes_per_boat(kind: Keys, known: Known) -> float | None:
    """As far as its hold or its costs tell."""
    hold_kg = kind.get("capacity_kg_per_day") or kind.get("capacity_per_day", 0) * WEIGHT_KG
    kg_per_day = FULL_SHARE * hold_kg or kind.get("daily_cost", 0) / DAY_COST_SHARE / bare(known.price_per_kg)
    return kg_per_day * kind.get(DAYS, DAYS_AT_SEA) / KG_PER_TONNE or None


def count_boats(ports: Table, kinds: Table, known: Known, habitat_km2: float, shares: Mapping[str, float]) -> None:
    """Fill in each port's boats. `shares` are those of the habitat that is nearest to each."""
    active = {name: port for name, port in ports.items() if is_active(port)}
    counted = [port for port in active.values() if "initial_boats" in port]
    stated, _ = _stated(active, kinds)
    tonnes = known.landings_tonnes or stated or likely_tonnes(known, habitat_km2)
    fleet = likely_boats(tonnes, kinds, known)
    both = [port for port in counted if port.get(LANDINGS)]
    per_boat = sum(p[LANDINGS] for p in both) / sum(p["initial_boats"] for p in both) if both else tonnes / fleet
    for name, port in ports.items():
        if "initial_boats" not in port:
            if LANDINGS in port:
                likely = port[LANDINGS] / per_boat
            elif "max_boats" in port:
                likely = port["max_boats"] / 2
            elif counted:
                likely = fmean(each["initial_boats"] for each in counted)
            else:  # half evenly, so that no port is left with next to none
                likely = fleet * (shares[name] + 1 / len(ports)) / 2
            least, most = max(len(port["boat"]), port.get("min_boats", 1)), port.get("max_boats", math.inf)
            boats = min(max(round(likely), least), most)
            port["initial_boats"] = Placeholder(boats, span(max(least, boats // 2), min(2 * boats, most)))


def total_landings(ports: Table, kinds: Table, known: Known, habitat_km2: float | None) -> object:
    """Given, summed or a placeholder. That follows `habitat_km2` if the boats are unknown too, and else the boats."""
    stated, others = _stated({name: port for name, port in ports.items() if is_active(port)}, kinds)
    if total := known.landings_tonnes:
        if stated >= total if others else abs(stated / total - 1) > AGREEMENT:
            raise InputError(
                f"the tables' landings add up to {stated:,.10g} t{', for only some of the boats' * bool(others)}, and "
                f"--landings-tonnes is {total:,.10g}. Leave it out, or make them agree."
            )
        return total if others or stated == total else Sourced(stated, "your tables")
    if not others:
        return Sourced(stated, "your tables")
    boats = sum(bare(port["initial_boats"]) for port in ports.values() if is_active(port))
    usual = stated / (boats - sum(count for _, count in others)) if stated else TONNES_PER_BOAT
    rest = sum(count * (_tonnes_per_boat(kinds[kind], known) or usual) for kind, count in others)
    if habitat_km2 and not stated and not any(_tonnes_per_boat(keys, known) for keys in kinds.values()):
        rest = likely_tonnes(known, habitat_km2)
    low, likely, high = (round(stated + rounded(rest * factor), 9) for factor in (1 / DOUBT, 1, DOUBT))
    return Placeholder(rounded(likely, 12), span(low, high, log=True))


def _stated(active: Table, kinds: Table) -> tuple[float, list[tuple[str, float]]]:
    """The landings that the tables give, and the kind and number of the boats for which they give none."""
    in_use = {kind for port in active.values() for kind in port["boat"]}
    for kind in kinds.keys() - in_use:
        if kinds[kind].get(LANDINGS):
            raise InputError(f"the kind of boat {quoted(kind)} has landings, but no port has it today. Give it one.")
    tonnes = sum(keys.get(LANDINGS, 0) for keys in kinds.values())
    tonnes += sum(port.get(LANDINGS, 0) for port in active.values() if len(port["boat"]) > 1)
    others = [
        (kind, bare(port.get("initial_boats", 1)) / len(port["boat"]))
        for port in active.values()
        for kind in port["boat"]
        if LANDINGS not in port and LANDINGS not in kinds[kind]
    ]
    return rounded(tonnes, 12), others
