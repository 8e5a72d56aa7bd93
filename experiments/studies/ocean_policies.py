import numpy as np

from experiments.studies.cases import INSIDE, MEY, MSY, OUTSIDE, SNAPSHOT_YEARS, final_stock, policy, run_case
from experiments.studies.outcome import Outcome, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

PULSE = {"rules.raid": {"kind": "pulse", "zone": OUTSIDE, "start_year": 35, "end_year": 40, "rate_per_year": 1.0}}
POLICIES = {
    "A0, no fishing": [policy(0, 0)],
    "A1, MEY everywhere": [policy(MEY, MEY)],
    "A2, MSY outside only": [policy(0, MSY)],
    "A3, MEY, MSY and a pulse": [policy(MEY, MSY), PULSE],
}
AREA_INSIDE = 200 * 300


def study() -> Outcome:
    runs = {name: run_case("ocean", *changes) for name, changes in POLICIES.items()}
    unfished, moderate, _, pulsed = runs.values()
    line = run_case("eez", policy(MEY, MSY)).data["fish"][-1, 0]
    ridge = run_case(
        "eez", policy(MEY, MSY), {"domain.width_km": 300, "domain.width_points": 6, "output.rows_per_year": 4}
    ).data["fish"][-1, 0]
    outside = pulsed.data.sel(zone=OUTSIDE, species="fish")
    plots = plot_together(runs)
    return Outcome(
        "Harvest policies on a 2D ocean",
        "600 km offshore by 300 km along a periodic shore. In A3 an illustrative pulse raises the rate "
        "outside the line to 1 a year, from year 35 to year 40.",
        [
            below("Uniform along the shore: largest gap from the 1D run", np.abs(ridge - line).max(), 1e-12),
            near("A0: biomass inside, K times the area", final_stock(unfished, INSIDE), AREA_INSIDE, 0.001),
            near(
                "A1: biomass inside, K (1 - h / r) times the area",
                final_stock(moderate, INSIDE),
                AREA_INSIDE * 0.69365,
                0.001,
            ),
            near("A3: rate outside during the pulse", outside["zone_harvest_rate"].sel(year=38), 1, 1e-9),
            near("A3: rate outside after it", outside["zone_harvest_rate"].sel(year=41), MSY, 1e-9),
            below(
                "A3: share of the biomass outside that the pulse leaves",
                outside["zone_stock"].sel(year=40) / outside["zone_stock"].sel(year=35),
                0.25,
            ),
        ],
        [
            Plot("Maps", "On one scale. The top and bottom edges are joined.", plots.maps(SNAPSHOT_YEARS)),
            Plot("Biomass by zone", "In A3 the high seas recover after the pulse.", plots.series("stock")),
        ],
    )
