"""Harvest policies across an EEZ line, and policy C from other starts, with drawn rates and with two species."""

import math

import numpy as np

from continuum import classify_competition, mey_rate
from experiments.studies.outcome import Changes, Check, Outcome, above, below, near, run_case
from fishery_abm.core.extras import is_installed
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

GROWTH = 0.5
MSY = GROWTH / 2
MEY = float(mey_rate(GROWTH, 0.85))
INSIDE, OUTSIDE = "EEZ", "high seas"
SNAPSHOT_YEARS = (0, 10, 20, 40, 60)
NO_ZONES: Changes = {"zones": {}, "rules": {}}


def policy(inside: float, outside: float) -> Changes:
    """Harvest rates on either side of a line 200 km out."""
    return {
        "zones": {INSIDE: {"offshore_km": [0, 200]}, OUTSIDE: {"offshore_km": [200, 600]}},
        "rules": {
            "inside": {"kind": "harvest-rate", "zone": INSIDE, "rate_per_year": inside},
            "outside": {"kind": "harvest-rate", "zone": OUTSIDE, "rate_per_year": outside},
        },
    }


def final_stock(result: Result, zone: str | None = None, species: int = 0) -> float:
    stock = result.data["zone_stock"].sel(zone=zone) if zone else result.data["stock"]
    return float(stock[-1, species])


def competitor(rival: str, coefficient: float, centre_km: float, diffusion: float = 10, **initial: float) -> Changes:
    return {
        "growth_per_year": GROWTH,
        "capacity": 1,
        "diffusion_km2_per_year": diffusion,
        "competition": {rival: coefficient},
        "initial": {"kind": "gaussian", "centre_km": centre_km, "scale_km": 50, **initial},
    }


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


def eez_policies() -> Outcome:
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


EXPECTED_BY_START = {
    (400, 60): (70.42, 200.53, 2419.7),
    (150, 200): (138.21, 200.61, 11309),
    (400, 200): (138.21, 200.61, 12276),
}


def start(centre: float, years: float) -> dict[str, float]:
    return {"species.fish.initial.centre_km": centre, "years": years}


def starting_point() -> Outcome:
    checks = [
        check
        for (centre, years), expected in EXPECTED_BY_START.items()
        for solver, (values, within) in SOLVERS.items()
        for check in check_totals(
            f"From {centre} km, {years} years, {solver}",
            run_case("eez", POLICIES["C"], start(centre, years), values),
            expected,
            within,
        )
    ]
    short, long = (
        plot_together(
            {f"From {centre} km": run_case("eez", POLICIES["C"], start(centre, years)) for centre in (150, 400, 200)}
        )
        for years in (60, 200)
    )
    return Outcome(
        "The starting point",
        "Policy C from three starts. After 60 years they still differ; by 200 they have reached one steady state, "
        "though the total catch still shows where each began.",
        checks,
        [
            Plot("The first 60 years", "Side by side.", short.snapshots(SNAPSHOT_YEARS)),
            Plot("Space and time", "Over 60 years.", short.heat_map()),
            Plot("Biomass over 60 years", "The start matters.", short.overlay("stock", by_zone=True)),
            Plot("Biomass over 200 years", "The start is forgotten.", long.overlay("stock", by_zone=True)),
        ],
    )


REDRAWN = {"rules.inside.random_rate": {"kind": "mey", "between": [0.8, 0.9], "growth_per_year": GROWTH}}


def annual_schedules() -> Outcome:
    fixed, drawn = run_case("eez", policy(MEY, MSY)), run_case("eez", policy(MEY, MSY), REDRAWN)
    rates = drawn.data["zone_harvest_rate"].sel(zone=INSIDE, year=np.arange(60) + 0.5)[:, 0].values
    replayed = run_case("eez", policy(MEY, MSY), {"rules.inside.rates_by_year": rates})
    catch = drawn.summary["total_catch"]
    plots = plot_together({"Fixed": fixed, "Redrawn each year": drawn})
    return Outcome(
        "Annual schedules",
        "Policy C, with the share of MSY that is taken inside the line drawn each year from 0.80 to 0.90.",
        [
            above("Lowest rate inside", rates.min(), mey_rate(GROWTH, 0.8)),
            below("Highest rate inside", rates.max(), mey_rate(GROWTH, 0.9)),
            near("Different rates in 60 years", len(set(rates)), 60, 0.001),
            near("Total catch when the draws are given as a list", replayed.summary["total_catch"], catch, 1e-9),
            near("Total catch, against a fixed share of 0.85", catch, 2016.0, 0.01),
        ],
        [
            Plot(
                "The schedule, biomass and catch",
                "The stock smooths out the yearly jumps.",
                plots.series("harvest_rate", "stock", "catch", "total_catch"),
            ),
            Plot("Snapshots", "Almost the same.", plots.snapshots(SNAPSHOT_YEARS)),
            Plot("Space and time", "Faint bands inside the line follow the schedule.", plots.heat_map()),
            Plot("Surfaces", "The same in 3D.", plots.surface()),
        ],
    )


COMPETITION = (0.4, 0.6)
SPECIES = {"species": {"u": competitor("v", COMPETITION[0], 150), "v": competitor("u", COMPETITION[1], 350)}}


def line_competition() -> Outcome:
    plots = run_case("eez", policy(MEY, MSY), SPECIES).plot
    steady = run_case("eez", policy(MEY, MSY), SPECIES, {"years": 400}).data["fish"][-1]
    checks = []
    for x, rate in ((50, MEY), (500, MSY)):
        (expected,) = classify_competition((GROWTH, GROWTH), (1, 1), COMPETITION, (rate, rate)).stable_states
        for species, density in zip("uv", expected, strict=True):
            label = f"{species} at {x} km after 400 years, against the ODE"
            checks.append(near(label, steady.sel(x=x, species=species), density, 0.001))
    return Outcome(
        "Competition across an EEZ line",
        "u starts inshore and v offshore, both under policy C. With illustrative coefficients of 0.4 (v on u) and "
        "0.6 (u on v), each invades the other, and far from the line they settle where the ODE says.",
        checks,
        [
            Plot("Snapshots", "Each is denser where the other has not arrived.", plots.snapshots(SNAPSHOT_YEARS)),
            Plot("Biomass and catch", "By species and zone.", plots.series("stock", "catch", "total_catch")),
            Plot("Space and time", "Fronts slow down where they meet the rival.", plots.heat_map()),
        ],
    )
