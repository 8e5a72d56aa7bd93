"""Lotka and Volterra's equations: fishers and fish, cod and herring, and two competitors."""

from typing import NamedTuple

import numpy as np

from continuum import classify_competition, predator_prey_invariant
from experiments.studies.outcome import Changes, Outcome, above, below, near, run_case, same
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

RATES = {"growth": 1, "rate": 0.1, "conversion": 0.01, "death": 0.01}
CROWDED: Changes = {"species.fish.capacity": 100}
REMEDIES: dict[str, Changes] = {
    "capacity of 100": CROWDED,
    "capacity and catch limit": {**CROWDED, "predation.limit_per_year": 12},
    "closed half the year": {"rules.season": {"kind": "reserve", "season": [0.25, 0.75]}},
    "size limit of one year": {"predation.maturity_years": 1},
}


def fish_and_fishers() -> Outcome:
    plain = run_case("fish-and-fishers", {"solver.scheme": "reference"})
    remedied = {
        name: run_case("fish-and-fishers", change, {"output.rows_per_year": 2}) for name, change in REMEDIES.items()
    }
    invariant = predator_prey_invariant(*plain.data["stock"].values.T, **RATES)
    at_centre = run_case("fish-and-fishers", {"species.fish.initial": 10, "output.rows_per_year": 0.1}).data["stock"]
    crowded, limited, seasonal, sized = (result.data for result in remedied.values())
    lowest = plain.summary["species"]["fish"]["lowest_stock"]
    checks = [
        below("Drift in e c F - h ln F + c P - r ln P", np.abs(invariant / invariant[0] - 1).max(), 1e-6),
        below("Started at the centre, (10, 10): largest move", np.abs(at_centre - 10).max(), 1e-6),
        near("With a capacity: final fish, h / (e c)", crowded["stock"][-1, 0], 10, 1e-4),
        near("With a capacity: final fishers, r (1 - F / K) / c", crowded["stock"][-1, 1], 9, 1e-4),
        near("With a catch limit: highest catch a year", 2 * limited["catch"].max(), 12, 1e-6),
        near("Closed half the year: mean fishers, r / (c / 2)", seasonal["stock"][-600:, 1].mean(), 20, 0.05),
        above("With a size limit: fewest fish, against no remedy", sized["stock"][:, 0].min(), lowest),
    ]
    plots = plot_together(remedied)
    return Outcome(
        "Fish and fishers",
        "F' = r F - c P F and P' = e c P F - h P, with r = 1, c = 0.1, e = 0.01 and h = 0.01. Left alone, the fish "
        "crash almost to nothing, over and over. The remedies' numbers are illustrative.",
        checks,
        [
            Plot("No remedy", "From 100 fish and 10 fishers.", plain.plot.series("stock")),
            Plot("Its phase plane", "A closed orbit round (10, 10).", plain.plot.phase_plane()),
            Plot(
                "Four remedies",
                "A capacity or a size limit damps the cycle. A catch limit needs a capacity too, or the fish would "
                "grow without bound. A closed season alone draws in more fishers and leaves the cycle in place.",
                plots.series("stock"),
            ),
            Plot("Their phase planes", "Each has its own scale.", plots.phase_plane()),
        ],
    )


def cod_and_herring() -> Outcome:
    result = run_case("cod-and-herring", {"solver.scheme": "reference"})
    herring, cod = result.data["stock"].values.T
    invariant = predator_prey_invariant(herring, cod, growth=1, rate=0.1, conversion=0.75, death=1.5)
    peaks = np.flatnonzero((cod[1:-1] > cod[:-2]) & (cod[1:-1] > cod[2:])) + 1
    cycles = slice(peaks[0], peaks[-1])
    return Outcome(
        "Cod and herring",
        "H' = a H - b H C and C' = d b C H - g C, with a = 1, b = 0.1, d = 0.75 and g = 1.5: the equations of fish "
        "and fishers, with cod in the fishers' place.",
        [
            below("Drift in the conserved quantity", np.abs(invariant / invariant[0] - 1).max(), 1e-6),
            near("Mean herring over whole cycles, g / (d b)", herring[cycles].mean(), 20, 0.01),
            near("Mean cod over whole cycles, a / b", cod[cycles].mean(), 10, 0.01),
        ],
        [
            Plot("Cycles", "Cod peak after herring.", result.plot.series("stock")),
            Plot("Phase plane", "A closed orbit round (20, 10).", result.plot.phase_plane()),
        ],
    )


GROWTH, CAPACITY = (0.8, 0.6), (1000, 800)


class Case(NamedTuple):
    competition: tuple[float, float]
    outcome: str
    end: tuple[float, float]
    harvest: float = 0
    start: tuple[float, float] = (100, 300)


CASES = {
    "Weak": Case((0.6, 0.5), "coexistence", (5200 / 7, 3000 / 7)),
    "Product 0.5": Case((0.5, 1.0), "first wins", (1000, 0)),
    "Anchovy stronger": Case((1.6, 0.5), "second wins", (0, 800)),
    "Strong": Case((1.6, 1.2), "the start decides", (0, 800)),
    "Strong, other start": Case((1.6, 1.2), "the start decides", (1000, 0), start=(300, 100)),
    "Weak, sardine fished": Case((0.6, 0.5), "second wins", (0, 800), harvest=0.55),
}


def competition() -> Outcome:
    runs, checks = {}, []
    for name, case in CASES.items():
        values = {
            "years": 150,
            "output.rows_per_year": 2,
            "species.sardine.competition.anchovy": case.competition[0],
            "species.anchovy.competition.sardine": case.competition[1],
            "species.sardine.initial": case.start[0],
            "species.anchovy.initial": case.start[1],
            "rules.fishing.rate_per_year": case.harvest,
        }
        runs[name] = run_case("competition", values)
        contest = classify_competition(GROWTH, CAPACITY, case.competition, (case.harvest, 0))
        checks.append(same(f"{name}, a = {case.competition}: classification", contest.outcome, case.outcome))
        miss = abs(runs[name].data["stock"][-1].values - case.end).max()
        checks.append(below(f"{name}: final distance from ({case.end[0]:.0f}, {case.end[1]:.0f})", miss, 0.01))
    plots = plot_together(runs)
    return Outcome(
        "Competition",
        "Sardine (first, K = 1000) and anchovy (second, K = 800), with illustrative numbers. They coexist only if each "
        "can invade the other. A product a12 a21 below 1 is not enough, as the second case shows.",
        checks,
        [
            Plot("Six contests", "On one scale.", plots.series("stock")),
            Plot("Phase planes", "Each has its own scale.", plots.phase_plane()),
        ],
    )
