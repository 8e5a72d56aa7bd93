import numpy as np

from experiments.running import run
from experiments.studies.hex_cases import AS_EQUATIONS, ILLUSTRATIVE, Panel, chart, fixed_fleet, hex_sea
from experiments.studies.outcome import Changes, Outcome, above, below
from fishery_abm.core.arrays import Floats
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import amount, listed, money, percent
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.scenario.fleet import FleetScenario

ROWS, COLS, YEARS, LATE_YEARS = 16, 20, 12, 3
CLOSED_PERCENT = (0, 20, 40, 60, 80)
DISPERSAL = {"Sedentary": 0.005, "Mobile": 0.08, "Roaming": 0.4, "Restless": 0.8}
SEEDS = (1, 2, 3)
AGENTS, FIELD, MIXED = "agents", "effort field", "well-mixed ODE"
ENGINES: dict[str, list[Changes]] = {
    AGENTS: [{"seed": seed} for seed in SEEDS],
    FIELD: [AS_EQUATIONS],
    MIXED: [{**AS_EQUATIONS, "continuum.fleet": "well-mixed"}],
}
FIGURES = {"Yield": ("fish a year", amount), "Profit": ("$ a year", money)}


def fishery(dispersal: float, closed_percent: int) -> FleetScenario:
    """A fleet that overfishes the open sea, and a reserve at the far end from its port."""
    sea = hex_sea(np.ones((ROWS, COLS)), 2, YEARS, capacity=5000, dispersal_per_day=dispersal)
    boat = {"efficiency": 0.02, "capacity_per_day": 100, "travel_cost_per_km": 0.2, "daily_cost": 20}
    cells = [(row, col) for row in range(ROWS) for col in range(COLS - COLS * closed_percent // 100, COLS)]
    rules = {"park": {"kind": "reserve", "zone": {"cells": cells}}} if cells else {}
    return sea.with_values(
        {**fixed_fleet(30, (ROWS // 2, 0), **boat), "rules": rules, "output.fields_every_days": YEARS * DAYS_PER_YEAR}
    )


def late_figures(scenario: FleetScenario) -> Floats:
    data = run(scenario).data.isel(year=slice(-LATE_YEARS * DAYS_PER_YEAR, None))
    return np.array([data["catch"].sum(), data["port_profit"].sum()]) / LATE_YEARS


def study() -> Outcome:
    # By run, reserve size and figure.
    runs = {
        (fish, engine): np.array(
            [[late_figures(fishery(rate, size).with_values(each)) for size in CLOSED_PERCENT] for each in variants]
        )
        for fish, rate in DISPERSAL.items()
        for engine, variants in ENGINES.items()
    }
    means = {case: values.mean(axis=0) for case, values in runs.items()}

    def gain(fish: str, engine: str) -> float:
        """The best yield with a reserve, over that with none."""
        return float(means[fish, engine][1:, 0].max() / means[fish, engine][0, 0])

    def best(fish: str, figure: int) -> str:
        return listed([f"{CLOSED_PERCENT[means[fish, e][:, figure].argmax()]}% by the {e}" for e in ENGINES])

    checks = [
        above(
            f"{engine.capitalize()}: best yield of roaming fish with a reserve, over none", gain("Roaming", engine), 1
        )
        for engine in (AGENTS, FIELD)
    ]
    checks += [
        below(
            f"{engine.capitalize()}: yield with 80% closed, sedentary over roaming fish",
            means["Sedentary", engine][-1, 0] / means["Roaming", engine][-1, 0],
            1,
        )
        for engine in (AGENTS, FIELD)
    ]
    findings = []
    for fish in DISPERSAL:
        gap = np.abs(means[fish, FIELD] / means[fish, AGENTS] - 1)[:, 0].max()
        spread = (np.ptp(runs[fish, AGENTS], axis=0) / means[fish, AGENTS])[:, 0].max()
        findings.append(
            f"{fish} fish: the best reserve for yield is {best(fish, 0)}. For profit it is {best(fish, 1)}. The effort "
            f"field's yield is up to {percent(gap)} from the agents', whose own seeds span up to {percent(spread)}."
        )
    figures, tables = [], []
    for index, (figure, (units, show)) in enumerate(FIGURES.items()):
        panels = [
            Panel(
                f"{fish} fish, dispersal {rate:g} a day",
                "% of the sea closed",
                units,
                {engine: (CLOSED_PERCENT, means[fish, engine][:, index]) for engine in ENGINES},
            )
            for fish, rate in DISPERSAL.items()
        ]
        caption = f"The mean of the last {LATE_YEARS} of {YEARS} years, and for agents, of {len(SEEDS)} seeds."
        figures.append(Plot(figure, caption, chart(panels, 2)))
        rows = [[", ".join(case), *map(show, values[:, index])] for case, values in means.items()]
        tables.append(Table(f"{figure}, {units}", "", ["Closed", *(f"{size}%" for size in CLOSED_PERCENT)], rows))
    return Outcome(
        "Reserve size and fish mobility",
        "Thirty boats overfish an even sea. A reserve grows from the end that is farthest from their port, and feeds "
        f"the fishery only through the fish that swim out of it. {ILLUSTRATIVE}",
        checks,
        figures,
        notes=[
            "Restless fish are near the limit of the agents' daily update. It overfills a cell on the day after boats "
            "have thinned it, so they catch more than the mean density allows and can empty the sea. That comes from "
            "the daily step, not from the biology, and the PDE does not have it."
        ],
        findings=findings,
        tables=tables,
    )
