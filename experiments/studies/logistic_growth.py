import numpy as np

from continuum import logistic_solution
from experiments.studies.cases import run_case
from experiments.studies.outcome import Outcome, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

CASES = ((0.3, 500, 50), (0.8, 1000, 100), (1.2, 1200, 1500), (0.5, 300, 290))  # r, K, start


def grow(growth: float, capacity: float, initial: float, years: float) -> Result:
    fish = {"growth_per_year": growth, "capacity": capacity, "initial": initial}
    values = {"species.fish": fish, "years": years, "output.rows_per_year": 150 / years, "solver.scheme": "reference"}
    return run_case("logistic", {"rules": {}, **values})


def study() -> Outcome:
    runs = {case: grow(*case, years=15 / case[0]) for case in CASES}
    slow = {(0.1, 50, start): grow(0.1, 50, start, years=100) for start in (1, 60)}
    checks = []
    for (growth, capacity, start), result in (runs | slow).items():
        exact = logistic_solution(result.data["year"], start, growth, capacity)
        error = np.abs(result.data["stock"][:, 0] / exact - 1).max()
        checks.append(below(f"r = {growth}, K = {capacity}, from {start}: largest relative error", error, 1e-7))
    first, second = (runs[case].scaled["stock"].values for case in CASES[:2])
    checks.append(below("Largest gap between the first two cases, scaled", np.abs(first - second).max(), 1e-7))
    checks.append(
        near("From 60 with K = 50: stock after 100 years", slow[0.1, 50, 60].summary["final_stock"], 50, 1e-4)
    )
    plots = plot_together(
        {f"r {r}, K {capacity}, from {start}": result for (r, capacity, start), result in runs.items()}
    )
    from_both_sides = plot_together({f"from {start}": result for (_, _, start), result in slow.items()})
    return Outcome(
        "Logistic growth",
        "N' = r N (1 - N / K), solved by RK45 and held against its closed form.",
        checks,
        [
            Plot("Four stocks", "Each runs to r t = 15.", plots.overlay("stock")),
            Plot(
                "The same, scaled",
                "The first two start at a tenth of K, so they coincide.",
                plots.scaled.overlay("stock"),
            ),
            Plot("From below and above", "With r = 0.1 and K = 50, both reach K.", from_both_sides.overlay("stock")),
        ],
    )
