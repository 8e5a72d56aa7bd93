"""A hump of fish spreads along an unfished line, without growth and with it."""

import math

import numpy as np

from continuum import logistic_solution
from experiments.studies.eez import GROWTH, MSY, NO_ZONES
from experiments.studies.outcome import Outcome, below, near, run_case
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

STILL = {"species.fish.growth_per_year": 0, "years": 20, "output.reference_growth_per_year": 0.5}


def diffusion() -> Outcome:
    runs = {scheme: run_case("eez", NO_ZONES, STILL, {"solver.scheme": scheme}) for scheme in ("default", "reference")}
    checks = []
    for scheme, result in runs.items():
        stock, x = result.data["stock"][:, 0], result.data["x"]
        # The hump and its mirror image in the shore, each widened by 4 D t.
        squared_scale = 50**2 + 4 * 10 * 20
        exact = sum(
            50 / np.sqrt(squared_scale) * np.exp(-((x - centre) ** 2) / squared_scale) for centre in (150, -150)
        )
        checks.append(below(f"Change in mass, {scheme} scheme", np.abs(stock / stock[0] - 1).max(), 1e-12))
        checks.append(
            below(f"Largest error at 20 years, {scheme} scheme", np.abs(result.data["fish"][-1, 0] - exact).max(), 2e-4)
        )
    plots = runs["default"].plot
    return Outcome(
        "Diffusion alone",
        "No growth and no harvest: D = 10 km² a year on 600 km. Time is scaled by a reference r of 0.5.",
        checks,
        [
            Plot("Snapshots", "The hump widens and falls.", plots.snapshots([0, 5, 10, 20])),
            Plot("The same, scaled", "D / (r L²) is 5.56e-5.", plots.scaled.snapshots([0, 5, 10, 20])),
            Plot("Mass", "Nothing crosses either end.", plots.series("stock")),
        ],
    )


def front_speed(harvest: float) -> float:
    """Late in a long run, from how fast the stock behind the front grows."""
    long_run = {
        "years": 400,
        "domain.length_km": 2200,
        "domain.points": 2201,
        "species.fish.initial.centre_km": 0,
        "species.fish.initial.scale_km": 10,
    }
    result = run_case("eez", NO_ZONES, long_run, {"rules.all": {"kind": "harvest-rate", "rate_per_year": harvest}})
    earlier, later = result.data["stock"].sel(year=[350, 400])[:, 0].values
    return float((later - earlier) / 50 / (1 - harvest / GROWTH))


def growth_and_diffusion() -> Outcome:
    runs = {
        "Gaussian start": run_case("eez", NO_ZONES),
        "Uniform start": run_case("eez", NO_ZONES, {"species.fish.initial": 0.2}),
    }
    uniform = runs["Uniform start"].data
    curve = logistic_solution(uniform["time"], 0.2, GROWTH, 1)
    gap = np.abs(uniform["fish"][:, 0].values.T - curve).max()
    checks = [below("Uniform start: largest gap from the logistic curve", gap, 1e-4)]
    for harvest in (0, MSY):
        speed = 2 * math.sqrt((GROWTH - harvest) * 10)
        checks.append(near(f"Front speed with h = {harvest}: 2 sqrt((r - h) D)", front_speed(harvest), speed, 0.01))
    plots = plot_together(runs).scaled
    return Outcome(
        "Growth and diffusion",
        "With r = 0.5, a hump fills up to K and sends fronts into empty water. A uniform start follows "
        "the logistic curve.",
        checks,
        [
            Plot("Snapshots", "In scaled units.", plots.snapshots([0, 10, 20, 40, 60])),
            Plot("Biomass", "The fronts have not reached the far end after 60 years.", plots.overlay("stock")),
        ],
    )
