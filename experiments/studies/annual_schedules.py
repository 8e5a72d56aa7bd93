import numpy as np

from continuum import mey_rate
from experiments.studies.cases import GROWTH, INSIDE, MEY, MSY, SNAPSHOT_YEARS, policy, run_case
from experiments.studies.outcome import Outcome, above, below, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

REDRAWN = {"rules.inside.random_rate": {"kind": "mey", "between": [0.8, 0.9], "growth_per_year": GROWTH}}


def study() -> Outcome:
    fixed, drawn = run_case("eez", policy(MEY, MSY)), run_case("eez", policy(MEY, MSY), REDRAWN)
    rates = drawn.data["zone_harvest_rate"].sel(zone=INSIDE, year=np.arange(60) + 0.5)[:, 0].values
    replayed = run_case("eez", policy(MEY, MSY), {"rules.inside.rates_by_year": rates})
    plots = plot_together({"Fixed": fixed, "Redrawn each year": drawn})
    return Outcome(
        "Annual schedules",
        "Policy C, with the share of MSY that is taken inside the line drawn each year from 0.80 to 0.90.",
        [
            above("Lowest rate inside", rates.min(), mey_rate(GROWTH, 0.8)),
            below("Highest rate inside", rates.max(), mey_rate(GROWTH, 0.9)),
            near("Different rates in 60 years", len(set(rates)), 60, 0.001),
            near(
                "Total catch when the draws are given as a list",
                replayed.summary["total_catch"],
                drawn.summary["total_catch"],
                1e-9,
            ),
            near("Total catch, against a fixed share of 0.85", drawn.summary["total_catch"], 2016.0, 0.01),
        ],
        [
            Plot(
                "The schedule, biomass and catch",
                "The stock smooths out the yearly jumps.",
                plots.series("harvest_rate", "stock", "catch", "total_catch"),
            ),
            Plot("Snapshots", "Almost the same.", plots.snapshots(SNAPSHOT_YEARS)),
            Plot("Space and time", "Faint bands inside the line follow the schedule.", plots.heat_map()),
            Plot("Surfaces", "The same in 3D.", plots.surface()),
        ],
    )
