from continuum import classify_competition
from experiments.studies.cases import GROWTH, MEY, MSY, SNAPSHOT_YEARS, competitor, policy, run_case
from experiments.studies.outcome import Outcome, near
from fishery_abm.reporting.page import Plot

COMPETITION = (0.4, 0.6)
SPECIES = {"species": {"u": competitor("v", COMPETITION[0], 150), "v": competitor("u", COMPETITION[1], 350)}}


def study() -> Outcome:
    plots = run_case("eez", policy(MEY, MSY), SPECIES).plot
    steady = run_case("eez", policy(MEY, MSY), SPECIES, {"years": 400}).data["fish"][-1]
    checks = []
    for x, rate in ((50, MEY), (500, MSY)):
        (expected,) = classify_competition((GROWTH, GROWTH), (1, 1), COMPETITION, (rate, rate)).stable_states
        for species, density in zip("uv", expected, strict=True):
            checks.append(
                near(
                    f"{species} at {x} km after 400 years, against the ODE",
                    steady.sel(x=x, species=species),
                    density,
                    0.001,
                )
            )
    return Outcome(
        "Competition across an EEZ line",
        "u starts inshore and v offshore, both under policy C. With illustrative coefficients of 0.4 (v on u) and "
        "0.6 (u on v), each invades the other, and far from the line they settle where the ODE says.",
        checks,
        [
            Plot("Snapshots", "Each is denser where the other has not arrived.", plots.snapshots(SNAPSHOT_YEARS)),
            Plot("Biomass and catch", "By species and zone.", plots.series("stock", "catch", "total_catch")),
            Plot("Space and time", "Fronts slow down where they meet the rival.", plots.heat_map()),
        ],
    )
