"""The EEZ line on a 2D ocean: its policies, its starting point, and two species."""

import numpy as np

from experiments.studies.eez import GROWTH, INSIDE, MEY, MSY, OUTSIDE, SNAPSHOT_YEARS, competitor, final_stock, policy
from experiments.studies.outcome import Changes, Outcome, above, below, near, run_case
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together

PULSE = {"rules.raid": {"kind": "pulse", "zone": OUTSIDE, "start_year": 35, "end_year": 40, "rate_per_year": 1.0}}
POLICIES = {
    "A0, no fishing": [policy(0, 0)],
    "A1, MEY everywhere": [policy(MEY, MEY)],
    "A2, MSY outside only": [policy(0, MSY)],
    "A3, MEY, MSY and a pulse": [policy(MEY, MSY), PULSE],
}
AREA_INSIDE = 200 * 300


def ocean_policies() -> Outcome:
    runs = {name: run_case("ocean", *changes) for name, changes in POLICIES.items()}
    unfished, moderate, _, pulsed = runs.values()
    line = run_case("eez", policy(MEY, MSY)).data["fish"][-1, 0]
    ridge = run_case(
        "eez", policy(MEY, MSY), {"domain.width_km": 300, "domain.width_points": 6, "output.rows_per_year": 4}
    ).data["fish"][-1, 0]
    outside = pulsed.data.sel(zone=OUTSIDE, species="fish")
    fished_inside, (before, after) = final_stock(moderate, INSIDE), outside["zone_stock"].sel(year=[35, 40])
    plots = plot_together(runs)
    return Outcome(
        "Harvest policies on a 2D ocean",
        "600 km offshore by 300 km along a periodic shore. In A3 an illustrative pulse raises the rate "
        "outside the line to 1 a year, from year 35 to year 40.",
        [
            below("Uniform along the shore: largest gap from the 1D run", np.abs(ridge - line).max(), 1e-12),
            near("A0: biomass inside, K times the area", final_stock(unfished, INSIDE), AREA_INSIDE, 0.001),
            near("A1: biomass inside, K (1 - h / r) times the area", fished_inside, AREA_INSIDE * 0.69365, 0.001),
            near("A3: rate outside during the pulse", outside["zone_harvest_rate"].sel(year=38), 1, 1e-9),
            near("A3: rate outside after it", outside["zone_harvest_rate"].sel(year=41), MSY, 1e-9),
            below("A3: share of the biomass outside that the pulse leaves", after / before, 0.25),
        ],
        [
            Plot("Maps", "On one scale. The top and bottom edges are joined.", plots.maps(SNAPSHOT_YEARS)),
            Plot("Biomass by zone", "In A3 the high seas recover after the pulse.", plots.series("stock")),
        ],
    )


def from_each_start(years: float) -> dict[str, Result]:
    return {
        f"From {centre} km": run_case(
            "ocean", policy(0, MSY), {"species.fish.initial.centre_km": centre, "years": years}
        )
        for centre in (100, 200, 350)
    }


def ocean_starting_point() -> Outcome:
    short, long = from_each_start(60), from_each_start(200)
    after_60 = [final_stock(result) for result in short.values()]
    line = run_case("eez", policy(0, MSY), {"years": 200, "domain.points": 1201})
    checks = [above("Largest over smallest biomass after 60 years", max(after_60) / min(after_60), 1.1)]
    for name, result in long.items():
        for zone in (INSIDE, OUTSIDE):
            label = f"{name}, 200 years: {zone}, against the 1D steady state"
            checks.append(near(label, final_stock(result, zone), 300 * final_stock(line, zone), 0.001))
    return Outcome(
        "The starting point on a 2D ocean",
        "Policy A2, with no fishing inside the line and MSY outside, from three distances offshore.",
        checks,
        [
            Plot("Maps", "On one scale.", plot_together(short).maps(SNAPSHOT_YEARS)),
            Plot("Biomass over 60 years", "The start matters.", plot_together(short).overlay("stock", by_zone=True)),
            Plot(
                "Biomass over 200 years", "The start is forgotten.", plot_together(long).overlay("stock", by_zone=True)
            ),
        ],
    )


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


def ocean_competition() -> Outcome:
    runs = {name: run_case("ocean", policy(MEY, MSY), species) for name, species in CASES.items()}
    together, excluded, apart = runs.values()
    equal_diffusion = run_case("ocean", policy(MEY, MSY), pair(1.2, 1.2))
    shared_level = (1 - MEY / GROWTH) / 1.5
    inshore = together.data["fish"][-1].sel(x=120, y=150).values
    u, v = (final_stock(excluded, species=index) for index in range(2))
    plots = plot_together(runs)
    return Outcome(
        "Competition on a 2D ocean",
        "Two species under policy C, with illustrative numbers. B0 has coefficients of 0.5 both ways. In B1, v weighs "
        "1.5 on u, and u grows more slowly (r = 0.4), so it cannot even survive at the front. In B2 both are 1.2, but "
        "u diffuses at 5 km² a year and v at 50: u is left with a shrinking home patch, and v takes the rest.",
        [
            near("B0: u at 120 km, (1 - h / r) / (1 + a)", inshore[0], shared_level, 0.01),
            near("B0: v at 120 km", inshore[1], shared_level, 0.01),
            below("B1: final biomass of u over v", u / v, 0.01),
            below("B2: overlap of u and v", overlap(apart), 0.5),
            above("The same with equal diffusion", overlap(equal_diffusion), 0.9),
        ],
        [
            Plot("Each species", "Panels of one species share a scale.", plots.maps(SNAPSHOT_YEARS)),
            Plot("v over u", "u in colour, under contours of v.", plots.contours(SNAPSHOT_YEARS)),
            Plot("Biomass", "By species and zone.", plots.series("stock")),
        ],
    )
