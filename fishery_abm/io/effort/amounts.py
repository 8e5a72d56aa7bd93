"""How much effort each row stands for: what a column says, its share of a trip, or the time between pings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import counted, listed
from fishery_abm.io.effort import measures
from fishery_abm.io.effort.faults import described, without
from fishery_abm.io.effort.joins import labels_of
from fishery_abm.io.effort.measures import FISHING_HOURS, HOURS_AT_SEA, ROWS, Amount, option
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.effort.roles import NO_COLUMN, Roles, require_place
from fishery_abm.io.effort.rows import Plan, Rows, species_kg
from fishery_abm.io.effort.times import LONGEST_INTERVALS, cells_of, ping_hours, shares_of_trips
from fishery_abm.io.effort.where import Where, some_of
from fishery_abm.io.hauls.roles import label, numbered, occurrence

FISHING_KNOTS = (1, 6)
STATES = dict.fromkeys(("1", "f", "fishing", "true", "yes"), True)
STATES |= dict.fromkeys(("0", "s", "h", "nf", "steaming", "harbour", "harbor", "not fishing", "false", "no", ""), False)


def plan_effort(roles: Roles, named: Mapping[str, str]) -> Plan:
    require_place(roles)
    amounts, notes = dict[str, Amount](), list[str]()
    for role, find in (("catch", measures.catches), ("trip_hours", measures.trip_length)):
        amount, remarks = (None, []) if named.get(role) == NO_COLUMN else find(roles.titles, named.get(role))
        amounts |= {role: amount} if amount else {}
        notes += remarks
    plan, source = _basis(roles, amounts, named.get("effort"), notes)
    return replace(plan, notes=(f"The effort is in {plan.measure.unit}, {source}", *notes))


def _basis(roles: Roles, amounts: dict[str, Amount], named: str | None, notes: list[str]) -> tuple[Plan, str]:
    """The plan, and the end of a sentence on where the effort comes from."""
    titles, length = roles.titles, amounts.get("trip_hours")
    by_trip = Plan(roles, amounts, HOURS_AT_SEA, "trips")
    if named == ROWS.unit and ROWS.unit not in titles.headings:
        return Plan(roles, amounts), "each of which counts as one."
    if named:
        amount, measure = measures.named_effort(titles, named)
        if length and amount.factors.keys() == length.factors.keys():
            return by_trip, f"from {amount.title}."
        return Plan(roles, amounts | {"effort": amount}, measure, "column"), f"from {amount.title}."
    found = measures.efforts(titles)
    has_length = length or ("left" in roles and "landed" in roles)
    is_tracked = "boat" in roles and "date" in roles and ("speed" in roles or ("state" in roles and not has_length))
    is_of_pings = is_tracked or "interval" in roles
    if found and not ((has_length or is_of_pings) and found[0][1] in measures.LAST_RESORTS):
        (amount, measure), *others = found
        choices = [option("effort", "+".join(titles.headings[at] for at in each.factors)) for each, _ in others]
        advice = f" For another measure, give {' or '.join(choices)}." if choices else ""
        return Plan(roles, amounts | {"effort": amount}, measure, "column"), f"from {amount.title}.{advice}"
    if is_of_pings:
        gaps = f"each boat's pings, where a silence of over {LONGEST_INTERVALS} usual intervals counts as one"
        source = f"the minutes under {quoted(roles.heading('interval'))}" if "interval" in roles else gaps
        return Plan(roles, amounts, FISHING_HOURS, "pings"), f"from {source}."
    if has_length:
        days = "" if length or "left_time" in roles else " Where there are no times of day, both days count whole."
        source = length.title if length else listed([quoted(roles.heading(role)) for role in ("left", "landed")])
        return by_trip, f"from {source}.{days}"
    used = {at for amount in amounts.values() for at in amount.factors}
    if unread := [at for at in roles.numeric if at not in used]:
        choices = [option("effort", titles.headings[at]) for at in unread[:12]]
        raise InputError(
            f"{titles.path} has no column that is known to hold effort. Give {' or '.join(choices)}; or "
            f"{option('effort', ROWS.unit)} to count each row as one."
        )
    return Plan(roles, amounts), "each of which counts as one, since no column holds any."


def with_amounts(effort: Effort, rows: Rows, where: Where) -> Effort:
    """The rows that are kept, with their effort, catch and length of trip."""
    table, plan, notes = rows.table, rows.plan, []
    measure, amount, kept = plan.measure, effort.amount, table.numbers["kept"] > 0
    trip_hours, catch_kg = table.numbers.get("trip_hours"), table.numbers.get("catch")
    if plan.basis == "column":
        amount = table.numbers["effort"]
        if "unit" in table.text and len(units := labels_of(table.text["unit"]).names) > 1:
            raise InputError(
                f"{table.path} has effort in {some_of(units)}, which cannot be added up. Pick one with --where "
                f"{quoted(table.headings['unit'] + '=' + units[0])}, or give --column unit=none."
            )
        if "unit" in table.text and units and measure.unit == measures.UNSTATED.unit:
            measure = measures.measure_of(units[0])
            notes.append(f"The units of effort are {measure.unit}, by {quoted(table.headings['unit'])}.")
    elif plan.basis == "trips":
        assert trip_hours is not None
        amount = trip_hours * (shares_of_trips(effort.trip.codes, effort.time) if effort.trip else 1)
        if effort.trip and len(effort.trip.names) < (effort.trip.codes >= 0).sum():
            notes.append("A trip's hours are shared equally among its days with rows, and then among each day's rows.")
    elif plan.basis == "pings":
        amount = table.numbers["interval"] / 60 if "interval" in table.numbers else _ping_hours(effort, rows)
    effort = replace(
        effort, amount=amount, unit=measure.unit, hours_per_unit=measure.hours_per_unit,
        includes_steaming=measure.includes_steaming,
    )  # fmt: skip
    if plan.basis in ("column", "rows") and "species" in table.text:
        effort = _once_for_all_species(effort, rows)
    if trip_hours is None and effort.trip and measure.includes_steaming and measure.hours_per_unit:
        totals = np.bincount(effort.trip.codes + 1, effort.amount * measure.hours_per_unit)
        trip_hours = np.where(effort.trip.codes < 0, np.nan, totals[effort.trip.codes + 1])
    for name, values in (("catch", catch_kg), ("length of trip", trip_hours)):
        if values is not None and (wrong := (values < 0) & ~(amount < 0) & kept).any():
            notes.append(f"A negative {name} is read as unknown in {described(effort, wrong)}.")
    catch_kg, trip_hours = (
        None if each is None else np.where(each < 0, np.nan, each) for each in (catch_kg, trip_hours)
    )
    if "gear" in table.text and len(gears := labels_of(table.text["gear"][kept]).names) > 1:
        pick = quoted(f"{table.headings['gear']}={gears[0]}")
        notes.append(f"The gears {some_of(gears, 6)} are read together. To pick one, give --where {pick}.")
    effort = replace(effort, catch_kg=catch_kg, trip_hours=trip_hours, species_kg=species_kg(table, kept)).noting(
        *notes
    )
    if not kept.all():
        effort = effort.noting(f"Left out by {where}: {described(effort, ~kept)}.")
    if plan.basis == "pings":
        is_fishing, notes = _is_fishing(rows, where)
        effort = effort.select(kept & is_fishing).noting(*notes)
        unknown = "having no time, or being a boat's only ping"
        return without(effort, {unknown: (effort.withheld, "Give each ping its boat, date and time.")})
    return effort if kept.all() else effort.select(kept)


def _ping_hours(effort: Effort, rows: Rows) -> Floats:
    assert effort.boat and effort.time is not None
    if effort.time.dtype != np.dtype("M8[s]"):
        raise InputError(
            f"the pings in {rows.table.path} have no times of day. Give --column time=HEADING, or "
            f"{option('effort', ROWS.unit)} to count each as one."
        )
    return ping_hours(effort.boat.codes, effort.time)


def _is_fishing(rows: Rows, where: Where) -> tuple[Bools, list[str]]:
    """By the pings' state if they have one, and else by their speed."""
    table, roles = rows.table, rows.plan.roles
    chosen = set(where.places(roles.header.headings).values())
    is_fishing, how = np.ones(len(table), dtype=bool), "All pings that are kept count as fishing"
    if any(role in roles and roles.header.positions[role][0] in chosen for role in ("state", "speed")):
        pass
    elif "state" in table.text:
        states = cells_of(table, "state")
        if unknown := states.first(lambda cell: label(cell) not in STATES):
            raise InputError(
                f"{unknown} is not 1 or 0, or F, S or H. Say which states are fishing with --where "
                f"{quoted(states.heading + '=LABEL')}, or give --column state=none."
            )
        is_fishing = states.read(lambda cell, _: STATES[label(cell)], bool)
        how = f"Pings count as fishing by {quoted(states.heading)}"
    elif "speed" in table.numbers:
        slow, fast = FISHING_KNOTS
        is_fishing = (table.numbers["speed"] >= slow) & (table.numbers["speed"] <= fast)
        own = quoted(f"{table.headings['speed']}=2..4")
        how = f"Pings at {slow} to {fast} knots count as fishing (for your gear's speeds, give --where {own})"
    if "in_harbour" in table.numbers:
        is_fishing = is_fishing & ~(table.numbers["in_harbour"] > 0)
        how += ", unless in harbour"
    return is_fishing, [f"{how}: {(is_fishing & (table.numbers['kept'] > 0)).sum():,} of {len(table):,}."]


def _once_for_all_species(effort: Effort, rows: Rows) -> Effort:
    """A table with a row for each species repeats the effort that caught them."""
    labels = [each.codes for each in (effort.boat, effort.trip, effort.port, effort.group) if each]
    others = [rows.table.text["gear"]] if "gear" in rows.table.text else []
    others += [] if effort.time is None else [effort.time.view(np.int64)]
    same = numbered(len(effort), effort.lon, effort.lat, effort.amount, *labels, *others)
    turn = occurrence(same, rows.table.text["species"])
    again = (occurrence(same, turn) > 0) & (effort.amount > 0)
    if not again.any():
        return effort
    note = f"Effort that is repeated for another species counts once: {described(effort, again)}."
    effort = replace(effort, amount=np.where(again, 0, effort.amount)).noting(note)
    if "catch" not in rows.table.numbers:
        return effort
    is_given, fishing = rows.table.numbers["catch"] >= 0, numbered(len(effort), same, turn)
    has_catch = np.bincount(fishing, is_given)[fishing] > 0
    if blanks := int((has_catch & ~is_given).sum()):
        effort = effort.noting(
            f"A blank catch beside that of another species counts as none: {counted(blanks, 'row')}."
        )
    return replace(effort, has_catch=has_catch)
