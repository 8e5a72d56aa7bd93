"""One logistic stock, unfished and under steady harvest."""

import numpy as np

from continuum import economic_optimum, equilibrium, logistic_solution, mey_rate, msy, open_access
from experiments.studies.outcome import Outcome, below, near, run_case
from fishery_abm.reporting.page import Plot
from fishery_abm.reporting.plots.style import COLOURS, Picture, finish_lines, line_panels, styled
from fishery_abm.result import Result, plot_together

CASES = ((0.3, 500, 50), (0.8, 1000, 100), (1.2, 1200, 1500), (0.5, 300, 290))  # r, K, start


def grow(growth: float, capacity: float, initial: float, years: float) -> Result:
    fish = {"growth_per_year": growth, "capacity": capacity, "initial": initial}
    values = {"species.fish": fish, "years": years, "output.rows_per_year": 150 / years, "solver.scheme": "reference"}
    return run_case("logistic", {"rules": {}, **values})


def logistic_growth() -> Outcome:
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


GROWTH, CAPACITY, START = 0.5, 1000, 500
EQUILIBRIA = {0: 1, 0.1: 0.8, 0.3: 0.4, 0.45: 0.1, 0.55: 0}  # rate: share of K
MARKET = {"price": 1.0, "cost_per_rate": 300.0}
POINTS = {
    "MSY": msy(GROWTH, CAPACITY),
    '"MEY", 85% of MSY': equilibrium(GROWTH, CAPACITY, mey_rate(GROWTH, 0.85)),
    "economic optimum": economic_optimum(GROWTH, CAPACITY, **MARKET),
    "open access": open_access(GROWTH, CAPACITY, **MARKET),
}


def harvest() -> Outcome:
    def fish_at(rate: float, **values: float) -> dict[str, object]:
        return {"rules.fishing.rate_per_year": rate, "solver.scheme": "reference", **values}

    def settled(rate: float) -> dict[str, float]:
        return run_case("logistic", fish_at(rate, years=400), {"output.rows_per_year": 0.05}).summary

    runs = {rate: run_case("logistic", fish_at(rate), {"output.rows_per_year": 4}) for rate in EQUILIBRIA}
    checks = []
    for rate, share in EQUILIBRIA.items():
        data = runs[rate].data
        error = np.abs(data["stock"][:, 0] / logistic_solution(data["year"], START, GROWTH, CAPACITY, rate) - 1).max()
        checks.append(below(f"h = {rate}: largest relative error over 40 years", error, 1e-7))
        label, end = f"h = {rate}: N / K after 400 years", settled(rate)["final_stock"] / CAPACITY
        checks.append(near(label, end, share, 1e-6) if share else below(label, end, 1e-6))
    # MSY is r K / 4. The optimum's stock is (K + cost / price) / 2, and open access leaves cost / price.
    for (name, point), catch in zip(POINTS.items(), (125, 0.85 * 125, 0.175 * 650, 0.35 * 300), strict=True):
        checks.append(near(f"Yearly catch at {name}", settled(point.rate_per_year)["last_year_catch"], catch, 1e-6))
    plots = plot_together({f"h = {rate}": result for rate, result in runs.items()})
    return Outcome(
        "Harvest and reference points",
        "N' = r N (1 - N / K) - h N with r = 0.5 and K = 1000. The stock settles at K (1 - h / r), or dies out.",
        checks,
        [
            Plot(
                "Five harvest rates",
                "Near h = r the stock is still falling after 40 years.",
                plots.overlay("stock", "catch"),
            ),
            Plot("The same, scaled", "Only h / r is left to tell them apart.", plots.scaled.overlay("stock", "catch")),
            Plot(
                "Reference points",
                '"MEY" is the lower rate that yields 85% of MSY; no price enters it. The Gordon-Schaefer points use an '
                "illustrative price of 1 and a cost of 300 for each unit of h.",
                yield_curve(),
            ),
        ],
    )


@styled
def yield_curve() -> Picture:
    figure, (ax,) = line_panels(1, 1)
    rates = np.linspace(0, GROWTH, 101)
    handles = {
        "steady catch": ax.plot(rates, [equilibrium(GROWTH, CAPACITY, h).catch_per_year for h in rates], "k")[0],
        "cost / price": ax.plot(rates, rates * MARKET["cost_per_rate"] / MARKET["price"], "k:")[0],
    }
    for (name, point), colour, marker in zip(POINTS.items(), COLOURS, "osD^", strict=False):
        (handles[name],) = ax.plot(point.rate_per_year, point.catch_per_year, marker, color=colour)
    ax.set(xlim=(0, GROWTH), ylim=(0, None))
    finish_lines(ax, "steady catch against harvest rate", "h (per year)", "population a year", handles)
    return figure
