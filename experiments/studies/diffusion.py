import numpy as np

from experiments.studies.cases import NO_ZONES, run_case
from experiments.studies.outcome import Outcome, below
from fishery_abm.reporting.page import Plot

STILL = {"species.fish.growth_per_year": 0, "years": 20, "output.reference_growth_per_year": 0.5}


def study() -> Outcome:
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
