import numpy as np

from experiments.studies.cases import (
    GROWTH,
    MEY,
    MSY,
    SNAPSHOT_YEARS,
    Changes,
    competitor,
    final_stock,
    policy,
    run_case,
)
from experiments.studies.outcome import Outcome, above, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together


def pair(on_u: float, on_v: float, diffusion: tuple[float, float] = (30, 30)) -> Changes:
    """Both start in the same patch, so that only their traits can part them."""
    u = competitor("v", on_u, 150, diffusion[0], alongshore_km=150)
    return {"species": {"u": u, "v": competitor("u", on_v, 150, diffusion[1], alongshore_km=150)}}


CASES: dict[str, Changes] = {
    "B0, coexistence": pair(0.5, 0.5),
    "B1, v excludes u": {**pair(1.5, 0.5), "species.u.growth_per_year": 0.4},
    "B2, unequal diffusion": pair(1.2, 1.2, (5, 50)),
}


def overlap(result: Result) -> float:
    """1 if the two species end with the same distribution, and 0 if they never meet."""
    shares = result.data["fish"][-1] / result.data["fish"][-1].sum(["x", "y"])
    return float(np.minimum(*shares.values).sum())


def study() -> Outcome:
    runs = {name: run_case("ocean", policy(MEY, MSY), species) for name, species in CASES.items()}
    together, excluded, apart = runs.values()
    equal_diffusion = run_case("ocean", policy(MEY, MSY), pair(1.2, 1.2))
    shared_level = (1 - MEY / GROWTH) / 1.5
    inshore = together.data["fish"][-1].sel(x=120, y=150).values
    plots = plot_together(runs)
    return Outcome(
        "Competition on a 2D ocean",
        "Two species under policy C, with illustrative numbers. B0 has coefficients of 0.5 both ways. In B1, v weighs "
        "1.5 on u, and u grows more slowly (r = 0.4), so it cannot even survive at the front. In B2 both are 1.2, but "
        "u diffuses at 5 km² a year and v at 50: u is left with a shrinking home patch, and v takes the rest.",
        [
            near("B0: u at 120 km, (1 - h / r) / (1 + a)", inshore[0], shared_level, 0.01),
            near("B0: v at 120 km", inshore[1], shared_level, 0.01),
            below(
                "B1: final biomass of u over v",
                final_stock(excluded, species=0) / final_stock(excluded, species=1),
                0.01,
            ),
            below("B2: overlap of u and v", overlap(apart), 0.5),
            above("The same with equal diffusion", overlap(equal_diffusion), 0.9),
        ],
        [
            Plot("Each species", "Panels of one species share a scale.", plots.maps(SNAPSHOT_YEARS)),
            Plot("v over u", "u in colour, under contours of v.", plots.contours(SNAPSHOT_YEARS)),
            Plot("Biomass", "By species and zone.", plots.series("stock")),
        ],
    )
