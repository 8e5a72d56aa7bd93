from typing import NamedTuple

from continuum import classify_competition
from experiments.studies.cases import run_case
from experiments.studies.outcome import Outcome, below, same
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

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


def study() -> Outcome:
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
