from experiments.studies.cases import INSIDE, MSY, OUTSIDE, SNAPSHOT_YEARS, final_stock, policy, run_case
from experiments.studies.outcome import Outcome, above, near
from fishery_abm.reporting.page import Plot
from fishery_abm.result import Result, plot_together


def from_each_start(years: float) -> dict[str, Result]:
    return {
        f"From {centre} km": run_case(
            "ocean", policy(0, MSY), {"species.fish.initial.centre_km": centre, "years": years}
        )
        for centre in (100, 200, 350)
    }


def study() -> Outcome:
    short, long = from_each_start(60), from_each_start(200)
    after_60 = [final_stock(result) for result in short.values()]
    line = run_case("eez", policy(0, MSY), {"years": 200, "domain.points": 1201})
    checks = [above("Largest over smallest biomass after 60 years", max(after_60) / min(after_60), 1.1)]
    for name, result in long.items():
        for zone in (INSIDE, OUTSIDE):
            checks.append(
                near(
                    f"{name}, 200 years: {zone}, against the 1D steady state",
                    final_stock(result, zone),
                    300 * final_stock(line, zone),
                    0.001,
                )
            )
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
