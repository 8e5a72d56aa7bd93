import math

from experiments.studies.cases import (
    GROWTH,
    INSIDE,
    MEY,
    MSY,
    OUTSIDE,
    SNAPSHOT_YEARS,
    Changes,
    final_stock,
    policy,
    run_case,
)
from experiments.studies.outcome import Check, Outcome, below, near
from fishery_abm.core.extras import is_installed
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

POLICIES = {"A": policy(0, 0), "B": policy(MEY, MEY), "C": policy(MEY, MSY)}
EXPECTED = {"A": (200.0, 323.1, 0), "B": (138.73, 180.16, 2044.6), "C": (138.21, 106.91, 2016.0)}
# Each way of solving, and how close it must come to the grid-converged values.
SOLVERS: dict[str, tuple[Changes, float]] = {
    "301 points": ({}, 0.01),
    "1,201 points": ({"domain.points": 1201}, 0.001),
    "reference scheme": ({"solver.scheme": "reference"}, 0.05),
}


def check_totals(label: str, result: Result, expected: tuple[float, float, float], within: float) -> list[Check]:
    inside, outside, catch = expected
    caught = f"{label}: total catch", result.summary["total_catch"]
    return [
        near(f"{label}: biomass inside", final_stock(result, INSIDE), inside, within),
        near(f"{label}: biomass outside", final_stock(result, OUTSIDE), outside, within),
        near(*caught, catch, within) if catch else below(*caught, 1e-12),
    ]


def study() -> Outcome:
    checks = [
        check
        for name, rates in POLICIES.items()
        for solver, (values, within) in SOLVERS.items()
        for check in check_totals(f"{name}, {solver}", run_case("eez", rates, values), EXPECTED[name], within)
    ]
    steady = run_case("eez", POLICIES["C"], {"years": 200, "domain.points": 1201})
    inside, outside = 1 - MEY / GROWTH, 1 - MSY / GROWTH
    on_line = math.sqrt((inside**2 + inside * outside + outside**2) / 3)
    checks.append(near("C after 200 years: density on the line", steady.data["fish"].sel(x=200)[-1, 0], on_line, 0.001))
    plots = plot_together({name: run_case("eez", rates) for name, rates in POLICIES.items()})
    pages = {"surfaces-that-turn.html": plots.interactive_surface().to_html()} if is_installed("plotly") else {}
    return Outcome(
        "Harvest policies across an EEZ line",
        'A has no fishing. B fishes at "MEY" (85% of MSY) everywhere. C fishes at "MEY" inside the line and at MSY '
        "outside. The line lies at a third of the 600 km transect; a real EEZ is 200 nautical miles wide.",
        checks,
        [
            Plot("Snapshots", "After 60 years the fish have not reached the far end.", plots.snapshots(SNAPSHOT_YEARS)),
            Plot("Biomass and catch", "Inside, outside and in all.", plots.series("stock", "catch", "total_catch")),
            Plot("Space and time", "Harvest slows the front.", plots.heat_map()),
            Plot("Surfaces", "The same in 3D.", plots.surface()),
            Plot("Scaled", "The same snapshots in scaled units.", plots.scaled.snapshots(SNAPSHOT_YEARS)),
            Plot(
                "C to its steady state",
                "Only a longer run shows the equilibrium.",
                steady.plot.snapshots([60, 100, 140, 200]),
            ),
        ],
        extra_pages=pages,
    )
