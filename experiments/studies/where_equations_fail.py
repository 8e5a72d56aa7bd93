import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from continuum import open_access
from experiments.comparison.result import Comparison
from experiments.comparison.running import compare
from experiments.running import run
from experiments.studies.hex_cases import AS_EQUATIONS, FISH, ILLUSTRATIVE, Panel, chart, fixed_fleet, hex_sea
from experiments.studies.outcome import Check, Outcome, above, below, near
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import amount, percent
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.scenario.fleet_keys import STAND_INS, StandIn

CELLS = 32
FLEETS = (1, 4, 16, 64)
PATCH_CELLS = (0.5, 1, 2, 4, 8)
STARTING_FLEETS = (2, 15, 60)


class Part(NamedTuple):
    checks: list[Check]
    finding: str
    plot: Plot
    table: Table


def fished(habitat: Floats, boats: int) -> Comparison:
    """The same fishing power and costs in all, split between any number of boats."""
    whole = {"efficiency": 0.8, "capacity_per_day": 4000, "travel_cost_per_km": 30, "daily_cost": 1500}
    fleet = fixed_fleet(boats, (CELLS // 2, 0), **{key: value / boats for key, value in whole.items()})
    return compare(hex_sea(habitat, 2, 3, capacity=5000, dispersal_per_day=0.05).with_values(fleet), replicates=3)


def l1(comparisons: Sequence[Comparison], stand_in: StandIn, quantity: str, column: str = "l1") -> Floats:
    tables = (each.errors.set_index(["stand_in", "quantity"]) for each in comparisons)
    return np.array([table.loc[(stand_in, quantity), column] for table in tables])


def shown(heading: str, label: str, values: Sequence[float], runs: Sequence[Comparison]) -> tuple[Plot, Table]:
    errors = {
        quantity: {name: l1(runs, stand_in, quantity) for stand_in, name in STAND_INS.items()}
        | {"agents' scatter": l1(runs, "effort-field", quantity, "agent_scatter")}
        for quantity in ("catch", "final map")
    }
    panels = [
        Panel(quantity, label, "L1 error, %", {name: (values, 100 * line) for name, line in lines.items()}, values)
        for quantity, lines in errors.items()
    ]
    rows = [[f"{name}: {each}", *map(percent, line)] for each, lines in errors.items() for name, line in lines.items()]
    return (
        Plot(heading, "Each stand-in against three agent runs of three years.", chart(panels, 2)),
        Table(f"{heading}: L1 errors", "", [label.capitalize(), *(f"{value:g}" for value in values)], rows),
    )


def few_boats() -> Part:
    runs = [fished(np.ones((CELLS, CELLS)), boats) for boats in FLEETS]
    catch, field = (l1(runs, "effort-field", quantity) for quantity in ("catch", "final map"))
    scatter = [l1(runs, "effort-field", quantity, "agent_scatter")[0] for quantity in ("catch", "final map")]
    return Part(
        [above("Effort field: error of the catch with 1 boat, over that with 64", catch[0] / catch[-1], 1)],
        f"With the same fishing power in one boat, the effort field is off by {percent(catch[0])} on catch and "
        f"{percent(field[0])} on the map. In {FLEETS[-1]} boats, by {percent(catch[-1])} and {percent(field[-1])}. "
        f"One boat's runs differ from each other by {percent(scatter[0])} and {percent(scatter[1])}.",
        *shown("Few boats", "boats", FLEETS, runs),
    )


def patchy_habitat(rng: np.random.Generator) -> Part:
    """Half the sea is rich: where noise, smoothed with a deviation of half the patch scale, is highest."""
    noise = rng.standard_normal((CELLS, CELLS))
    fields = (gaussian_filter(noise, size / 2, mode="wrap") for size in PATCH_CELLS)
    runs = [fished(np.where(field > np.median(field), 1.0, 0.05), FLEETS[-1]) for field in fields]
    field = l1(runs, "replayed", "final map")
    return Part(
        [above("Replayed effort: error of the map on the smallest patches, over the largest", field[0] / field[-1], 1)],
        f"Where rich and poor water alternate cell by cell, the map is off by {percent(field[0])} even with replayed "
        f"effort. On patches of scale {PATCH_CELLS[-1]} cells, by {percent(field[-1])}.",
        *shown("Patchy habitat", "patch scale, cells", PATCH_CELLS, runs),
    )


def entry_and_exit() -> Part:
    """On one cell there is no space to get wrong, so only the rule differs."""
    capacity, efficiency, cost = 200_000, 5e-5, 30
    boat = {"efficiency": efficiency, "capacity_per_day": 100, "travel_cost_per_km": 0, "daily_cost": cost}
    sea = hex_sea(np.ones((1, 1)), 10, 40, capacity=capacity, dispersal_per_day=0, lifespan_years=math.inf)
    sea = sea.with_values(fixed_fleet(1, (0, 0), **boat)).with_values({"ports.town.max_boats": 100})
    price = FISH["weight_kg"] * FISH["price_per_kg"]
    point = open_access(FISH["growth_per_year"], capacity, price=price, cost_per_rate=cost / efficiency)
    at_rest = point.rate_per_year / (efficiency * DAYS_PER_YEAR)
    boats = {
        engine: [
            run(sea.with_values({"ports.town.initial_boats": start, **values})).series.set_index("year")["boats"]
            for start in STARTING_FLEETS
        ]
        for engine, values in {"Agents": {}, "Effort field": AS_EQUATIONS}.items()
    }
    ends = {engine: [float(each.iloc[-1]) for each in series] for engine, series in boats.items()}
    checks = [
        near(f"Effort field from {start} boats: the fleet at the end, against open access", end, at_rest, 0.01)
        for start, end in zip(STARTING_FLEETS, ends["Effort field"], strict=True)
    ]
    checks.append(
        below("Agents from 2 boats: the fleet at the end, over open access", ends["Agents"][0] / at_rest, 0.9)
    )
    panels = [
        Panel(
            engine,
            "years",
            "boats",
            {f"from {start}": (each.index, each) for start, each in zip(STARTING_FLEETS, series, strict=True)}
            | {"open access": (series[0].index, np.full(len(series[0]), at_rest))},
        )
        for engine, series in boats.items()
    ]
    caption = "Agents join only above $50 a day and leave only at a loss. Between the two, the fleet stays as it is."
    return Part(
        checks,
        f"Open access is {amount(at_rest)} boats. The effort field ends with {amount(min(ends['Effort field']))} to "
        f"{amount(max(ends['Effort field']))}, and the agents with {amount(min(ends['Agents']))} to "
        f"{amount(max(ends['Agents']))}, depending on the fleet that they start with.",
        Plot("Entry and exit", caption, chart(panels, 2)),
        Table(
            "Boats after 40 years",
            "",
            ["Boats at the start", *map(str, STARTING_FLEETS)],
            [[engine, *map(amount, values)] for engine, values in ends.items()],
        ),
    )


def study() -> Outcome:
    parts = [few_boats(), patchy_habitat(np.random.default_rng(1)), entry_and_exit()]
    return Outcome(
        "Where the equations fail",
        "Three things that a continuum leaves out, one at a time: boats that are few and large, habitat that changes "
        f"from cell to cell, and the thresholds at which boats enter and leave. {ILLUSTRATIVE}",
        [check for part in parts for check in part.checks],
        [part.plot for part in parts],
        findings=[part.finding for part in parts],
        tables=[part.table for part in parts],
    )
