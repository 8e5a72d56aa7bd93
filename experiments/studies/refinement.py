import numpy as np

from experiments.comparison.runs import relative_errors
from experiments.running import run
from experiments.studies.hex_cases import AS_EQUATIONS, ILLUSTRATIVE, Panel, centres_km, chart, fixed_fleet, hex_sea
from experiments.studies.outcome import Outcome, above, below
from fishery_abm.core.wording import percent
from fishery_abm.geography.hexes import ROW_SPACING
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.reporting.plots.chart import DIFFERENCE, Layer
from fishery_abm.reporting.plots.fleet import FleetPlots
from fishery_abm.result import Result
from fishery_abm.scenario.fleet import FleetScenario

WIDTH_KM = 96
CELLS_KM = (8, 4, 2, 1)
CASES = {"No boats": 0, "Replayed effort": 40}
EQUATIONS = {"full flux": True, "naive D0": False}
TARGET = 0.02


def sea(cell_km: int, boats: int) -> FleetScenario:
    """The same sea and fleet at any size of cell."""
    cells, area = WIDTH_KM // cell_km, cell_km**2
    east, north = centres_km(cells, cells, cell_km)
    # Shares of the sea's width and height, whose edges lie half a cell beyond the centres.
    x, y = (east + cell_km / 4) / WIDTH_KM, (north / ROW_SPACING + cell_km / 2) / WIDTH_KM
    habitat = 0.8 + 0.2 * np.cos(2 * np.pi * x) * np.cos(np.pi * y)
    start = area * (200 + 1500 * np.exp(-((x - 0.4) ** 2 + (y - 0.5) ** 2) / 0.15**2))
    scenario = hex_sea(
        habitat, cell_km, 1, capacity=2000 * area, dispersal_per_day=0.4 / area, initial_field=start.tolist()
    )
    boat = {"efficiency": 0.06 / area, "capacity_per_day": 60, "travel_cost_per_km": 1, "daily_cost": 20}
    return scenario.with_values(fixed_fleet(boats, (cells // 2, 0), **boat)) if boats else scenario


def difference_maps(agents: Result, solved: dict[str, Result]) -> Plot:
    fish = agents.data["fish"].values[-1, 0]
    closed = np.zeros(len(fish), dtype=bool)
    layers = [Layer("fish", None, "Agents", fish, closed)]
    for name, result in solved.items():
        gap = result.data["fish"].values[-1, 0] - fish
        layers.append(Layer(DIFFERENCE, None, f"The {name} less the agents", gap, closed))
    caption = "With replayed effort, on the finest cells, after a year. The scales differ."
    return Plot("Where the error lies", caption, FleetPlots(agents.data).layers(layers, columns=3, width=2.7))


def study() -> Outcome:
    errors: dict[tuple[str, str], list[float]] = {(case, name): [] for case in CASES for name in EQUATIONS}
    for case, boats in CASES.items():
        for cell_km in CELLS_KM:
            scenario = sea(cell_km, boats)
            agents = run(scenario)
            replayed = scenario.with_values(
                {**AS_EQUATIONS, "continuum.fleet": "replayed" if boats else "effort-field"}
            )
            solved = {name: run(replayed.with_values({"continuum.crowding": on})) for name, on in EQUATIONS.items()}
            for name, result in solved.items():
                errors[case, name].append(relative_errors(result.data["fish"][-1], agents.data["fish"][-1]).l1)
    checks, findings = [], []
    for case in CASES:
        full, naive = (np.array(errors[case, name]) for name in EQUATIONS)
        checks += [
            below(f"{case}: largest ratio of an error to that on cells twice as wide", max(full[1:] / full[:-1]), 1),
            below(f"{case}: error on the finest cells", full[-1], TARGET),
            above(f"{case}: error of naive D0 on the finest cells", naive[-1], TARGET),
        ]
        findings.append(
            f"{case}: the error falls from {percent(full[0])} to {percent(full[-1])}. With the naive diffusivity it "
            f"goes from {percent(naive[0])} to {percent(naive[-1])}."
        )
    panels = [
        Panel(
            case,
            "cell size, km",
            "L1 error of the field, %",
            {name: (CELLS_KM, 100 * np.array(errors[case, name])) for name in EQUATIONS},
            CELLS_KM,
        )
        for case in CASES
    ]
    rows = [[f"{case}, {name}", *(f"{error:.2%}" for error in found)] for (case, name), found in errors.items()]
    return Outcome(
        "Refinement",
        f"A shoal spreads for a year over a {WIDTH_KM} km sea of uneven habitat. Each halving of the cells takes four "
        "times the dispersal and the boats' efficiency, and a quarter of the capacity, so that the sea stays the same. "
        f"Fish avoid crowds, and so spread at 3 D0; the naive equation has D0. {ILLUSTRATIVE}",
        checks,
        [
            Plot("Error against cell size", "The PDE against the agents, after a year.", chart(panels, 2)),
            difference_maps(agents, solved),
        ],
        findings=findings,
        tables=[Table("L1 error of the field", "", ["Case", *(f"{size} km" for size in CELLS_KM)], rows)],
    )
