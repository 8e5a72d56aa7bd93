from experiments.studies.cases import SNAPSHOT_YEARS, run_case
from experiments.studies.eez_policies import POLICIES, SOLVERS, check_totals
from experiments.studies.outcome import Outcome
from fishery_abm.reporting.page import Plot
from fishery_abm.result import plot_together

EXPECTED = {
    (400, 60): (70.42, 200.53, 2419.7),
    (150, 200): (138.21, 200.61, 11309),
    (400, 200): (138.21, 200.61, 12276),
}


def start(centre: float, years: float) -> dict[str, float]:
    return {"species.fish.initial.centre_km": centre, "years": years}


def study() -> Outcome:
    checks = [
        check
        for (centre, years), expected in EXPECTED.items()
        for solver, (values, within) in SOLVERS.items()
        for check in check_totals(
            f"From {centre} km, {years} years, {solver}",
            run_case("eez", POLICIES["C"], start(centre, years), values),
            expected,
            within,
        )
    ]
    short, long = (
        plot_together(
            {f"From {centre} km": run_case("eez", POLICIES["C"], start(centre, years)) for centre in (150, 400, 200)}
        )
        for years in (60, 200)
    )
    return Outcome(
        "The starting point",
        "Policy C from three starts. After 60 years they still differ; by 200 they have reached one steady state, "
        "though the total catch still shows where each began.",
        checks,
        [
            Plot("The first 60 years", "Side by side.", short.snapshots(SNAPSHOT_YEARS)),
            Plot("Space and time", "Over 60 years.", short.heat_map()),
            Plot("Biomass over 60 years", "The start matters.", short.overlay("stock", by_zone=True)),
            Plot("Biomass over 200 years", "The start is forgotten.", long.overlay("stock", by_zone=True)),
        ],
    )
