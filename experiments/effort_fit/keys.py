"""Turns what was estimated, and what the data state outright, into the fitted scenario's keys."""

import csv
import math
import re
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from experiments.effort_fit.costs import Costs
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.habits import Grounds
from experiments.effort_fit.landings import NOTED_CHANGE
from experiments.effort_fit.law import Distance
from experiments.effort_fit.waters import ANY_DEPTH_M
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import dotted, quoted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import amount, counted, listed, percent
from fishery_abm.scenario.assumptions import value_of
from fishery_abm.scenario.parts.trips import LONGEST_HOURS
from fishery_abm.scenario.today.figures import most_days

SOLVED_AGAIN = {
    "species": ("capacity", "capacity_kg_per_km2", "initial_population", "initial_field"),
    "boats": ("efficiency", "fished_km2_per_day", "fleet_register", "known_grounds"),
    "ports": ("normal_return",),
}
NOT_IN_THE_LAW = (
    "capacity_per_day", "capacity_kg_per_day", "crowding", "varies", "trips.hold_kg", "trips.tank_litres",
    "trips.cost_per_trip", "trips.litres_per_fishing_hour",
)  # fmt: skip
DRAFTED_HABITAT = re.compile(
    r"(?:Placeholder habitat, from distance to shore|Habitat from (?:survey tows|a raster|depth))\. ?"
)
FITTED = "Habitat and boats fitted to effort."
HIGH_TRAVEL_SHARE, MANY_TIMES = 0.25, 2


def clear_the_way(found: Findings) -> None:
    """Keys that were solved or fitted for another habitat would hold, and be wrong."""
    stated, boat = found.stated, found.stated.boats[found.kind]
    names = {"species": list(stated.species), "boats": [found.kind], "ports": list(stated.ports)}
    keys = [dotted((table, name, key)) for table in names for name in names[table] for key in SOLVED_AGAIN[table]]
    given = [key for key in keys if value_of(stated, key) is not None]
    if not boat.today:
        found.values[dotted(("boats", found.kind, "today"))] = {"days_at_sea": most_days(boat)}
    found.values |= dict.fromkeys(given)
    if given:
        named = listed(list(dict.fromkeys(key.rpartition(".")[2] for key in given)))
        found.notes.append(f"These keys are dropped, to be worked out again for the fitted habitat: {named}.")
    if stated.engine != "agents":
        found.set(("engine",), "agents")
    found.set_boat("behaviour", "habit")
    if FITTED not in (description := DRAFTED_HABITAT.sub("", stated.description)):
        found.set(("description",), f"{description.strip()} {FITTED}".strip())
    if unread := [key for key in NOT_IN_THE_LAW if value_of(boat, key)]:
        found.notes.append(
            f"The fit takes no account of {listed(unread)}. As far as those sway a boat's choice of ground, runs will "
            "stray from the fitted map."
        )


def set_range(found: Findings, range_km: float) -> None:
    boat = found.boat
    if boat.trips:
        found.set_boat("trips.longest_hours", min(max(1.0, 2 * range_km / boat.speed_kmh), float(LONGEST_HOURS)))
    else:
        found.set_boat("trip_days", min(range_km / boat.speed_kmh / boat.hours_per_day, float(DAYS_PER_YEAR)))


def costs_of(found: Findings, boats: int, reach: float) -> Costs:
    scenario = found.scenario
    value = sum(each.today.landings_tonnes * each.price_per_kg for each in scenario.species.values() if each.today)
    boat = scenario.boats[found.kind]
    return Costs(boat, max(value, 1e-9) * KG_PER_TONNE / max(1, boats), most_days(boat), reach)


def set_distance(found: Findings, distance: Distance, costs: Costs, by_catch: bool, has_ports: bool) -> None:
    decay, is_estimated = distance.decay, distance.estimated == "cost"
    basis = "estimated from the distances that each port's boats go" if is_estimated else "assumed: the scenario's"
    if costs.has_shares:
        share = costs.travel_share(decay.steaming)
        found.figure("Travel's share of costs", share, "", basis)
        if is_estimated:
            stated = costs.travel_share(costs.steaming())
            if share > min(HIGH_TRAVEL_SHARE, MANY_TIMES * stated):
                _note_dear_travel(found, f"{percent(share)} of costs", percent(stated))
            found.set_boat("today.travel_share", share)
            found.set_boat("travel_cost_per_km", None)
    else:
        cost, stated = costs.travel_cost_per_km(decay.steaming), costs.boat.travel_cost_per_km or 0
        found.figure("Travel cost", cost, "a km", basis)
        if is_estimated:
            over_daily = decay.steaming * costs.reach
            if cost > MANY_TIMES * stated or over_daily / (1 + over_daily) > HIGH_TRAVEL_SHARE:
                _note_dear_travel(found, f"{amount(cost)} a km", amount(stated))
            found.set_boat("travel_cost_per_km", cost)
    found.set_boat("misjudgement", decay.misjudgement)
    basis = "estimated from catch rates by place" if by_catch else "assumed"
    if distance.estimated == "misjudgement":
        basis = "estimated from the distances that each port's boats go"
        found.assumed.append(
            "Boats go further than even free travel would explain at the usual misjudgement. So the scenario's cost of "
            "travel is kept, and the distances set misjudgement instead."
        )
    elif is_estimated:
        found.assumed.append(
            "Distances show one thing: how fast effort falls away from port. It is put down to the cost of travel, "
            "given the boats' speed, range and misjudgement. That cost then holds whatever else keeps them near home."
        )
    else:
        why = "No two ports share their grounds" if has_ports else "The effort names no ports or boats"
        found.assumed.append(
            f"{why}, so the cost of distance cannot be told from the lie of the fish. The scenario's is kept, and any "
            "response to a fuel price rests on it."
        )
    found.figure("Misjudgement", decay.misjudgement, "of a day's revenue", basis)


def _note_dear_travel(found: Findings, estimated: str, stated: str) -> None:
    found.notes.append(
        f"Travel is estimated at {estimated}, where the scenario had {stated}. That stands for all that keeps boats "
        "near home, and a fuel-price rule scales all of it. So the effect of fuel on profit may be much overstated."
    )


def set_fleets(found: Findings, ports: tuple[str, ...], boats: Ints) -> None:
    """Each port keeps its room to grow, as a share of its fleet."""
    scenario, counts = found.scenario, dict(zip(ports, boats.tolist(), strict=True))
    before = {name: had for name in ports if (had := scenario.ports[name].initial_boats)}
    own = [name for name in before if not found.is_placeholder("ports", name, "initial_boats")]
    if emptied := [quoted(name) for name in before if not counts[name]]:
        found.notes.append(f"The scenario has boats in {listed(emptied)}, but the fit puts none there.")
    if changes := [f"{counts[n]:,} for {before[n]:,} in {quoted(n)}" for n in own if counts[n] != before[n]]:
        found.notes.append(f"The fit replaces the scenario's initial_boats: {listed(changes)}.")
    if not own:
        found.still_placeholders = [dotted(("ports", name, "initial_boats")) for name in ports if counts[name]]
    for name, count in counts.items():
        port = scenario.ports[name]
        most = math.ceil(count * port.max_boats / port.initial_boats) if port.initial_boats else 2 * count
        most = most if count else port.max_boats
        keys = {"initial_boats": count, "max_boats": most, "min_boats": min(port.min_boats, max(1, most))}
        found.values |= {dotted(("ports", name, key)): value for key, value in keys.items()}


def set_days(found: Findings, days: Floats, trip_hours: Floats | None, in_data: float | None) -> None:
    """The kind's are the mean of its boats' `days`, and the busiest must fit in a year."""
    boat, basis = found.boat, "assumed: the scenario's"
    mean = stated = most_days(boat)
    if in_data and found.is_placeholder("boats", found.kind, "today", "days_at_sea"):
        mean, basis = in_data, "from the data"
    elif in_data and abs(in_data - stated) > NOTED_CHANGE * stated:
        found.notes.append(
            f"The data have {counted(round(in_data), 'day')} at sea a boat a year, but the scenario states "
            f"{amount(stated)}, which is used instead. If the data hold all of these boats' trips, change "
            f"{dotted(('boats', found.kind, 'today', 'days_at_sea'))}."
        )
    hours = trip_hours if trip_hours is not None else boat.trips.longest_hours if boat.trips else 1.0
    room = DAYS_PER_YEAR * hours / (hours + (boat.trips.rest_hours if boat.trips else 0))
    if (most := float(np.min(room * days.mean() / days))) < mean:
        mean, basis = most, "assumed: the most that leaves the busiest boat time for its share"
    if (mean := max(1.0, mean)) != stated:
        found.set_boat("today.days_at_sea", mean)
        found.set_boat("days_at_sea", None)
    found.figure("Days at sea", mean, "a boat a year", basis)


def write_boats(
    found: Findings, folder: Path, grounds: Grounds, ports: tuple[str, ...], days: Floats, known: csr_array | None
) -> None:
    """The register of those with any `days`, and their known grounds."""
    boats, grid, active = grounds.boats, grounds.grid, np.flatnonzero(days > 0)
    found.still_placeholders = []  # the data count these boats
    days = days * most_days(found.boat) / days[active].mean()
    hours = [] if boats.trip_hours is None else [boats.trip_hours]
    headings = ["boat", "port", "days_at_sea", *["trip_hours"] * len(hours)]
    rows = [[boats.names[at], ports[boats.port[at]], *(f"{each[at]:.5g}" for each in (days, *hours))] for at in active]
    found.set_boat("fleet_register", _table(folder / "boats.csv", headings, rows))
    if known is not None:
        lon, shares = np.round((grid.lon + 180) % 360 - 180, 9), csr_array(known).tocoo()
        shares.data = shares.data / known.sum(axis=1)[shares.coords[0]]
        rows = [
            [boats.names[boat], f"{lon[cell]:.9g}", f"{grid.lat[cell]:.9g}", f"{share:.4g}", *map(str, grid.degrees)]
            for boat, cell, share in zip(*shares.coords, shares.data, strict=True)
            if days[boat] > 0 and share > 0
        ]
        headings = ["boat", "lon", "lat", "effort", "width_degrees", "height_degrees"]
        found.set_boat("known_grounds", _table(folder / "grounds.csv", headings, rows))


def _table(path: Path, headings: list[str], rows: list[list[str]]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows])
    return path


def set_habitat(found: Findings, species: str, raster: Path) -> None:
    found.set(("species", species, "habitat"), {"raster": raster, "variable": "habitat"})
    if found.stated.sea.bathymetry:
        found.set(("species", species, "depth_m"), list(ANY_DEPTH_M))
