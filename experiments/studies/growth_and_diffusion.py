import math

import numpy as np

from continuum import logistic_solution
from experiments.studies.cases import GROWTH, MSY, NO_ZONES, run_case
from experiments.studies.outcome import Outcome, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together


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


def study() -> Outcome:
    runs = {
        "Gaussian start": run_case("eez", NO_ZONES),
        "Uniform start": run_case("eez", NO_ZONES, {"species.fish.initial": 0.2}),
    }
    uniform = runs["Uniform start"].data
    curve = logistic_solution(uniform["time"], 0.2, GROWTH, 1)
    checks = [
        below(
            "Uniform start: largest gap from the logistic curve",
            np.abs(uniform["fish"][:, 0].values.T - curve).max(),
            1e-4,
        )
    ]
    for harvest in (0, MSY):
        checks.append(
            near(
                f"Front speed with h = {harvest}: 2 sqrt((r - h) D)",
                front_speed(harvest),
                2 * math.sqrt((GROWTH - harvest) * 10),
                0.01,
            )
        )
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
