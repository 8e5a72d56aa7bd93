import numpy as np

from experiments.comparison.settings import TOLERANCE
from experiments.fitting.problem import continuum_scenario
from experiments.studies.fewer_species import METHOD, Reduced, tables
from experiments.studies.outcome import Outcome, above, below

SEED = 1
# Invented, like the PDE's: slow to breed, lightly fished, and eating both of the others.
MONTHLY_DOGFISH = {
    "species.dogfish": {
        "birth_factor": 0.3,
        "capacity": 8,
        "mortality_per_year": 0.15,
        "north_months": [4, 5],
        "south_months": [10, 11],
        "spawning": {"peak_after_months": 11, "sd_years": 0.08, "months": [10, 11, 12]},
        "initial": {"kind": "bank", "height": 0.2, "floor": 2},
        "interaction": {"herring": 0.0005, "cod": 0.0002},
    },
    "species.herring.interaction.dogfish": -0.005,
    "species.cod.interaction.dogfish": -0.005,
}


def study() -> Outcome:
    rng = np.random.default_rng(SEED)
    seas = [
        continuum_scenario("seasonal-pde-three-species"),
        continuum_scenario("integrodifference-cod-herring").with_values(MONTHLY_DOGFISH),
    ]
    fits, checks = [], []
    for sea in seas:
        herring, cod, dogfish = (Reduced.fit(sea, [name], rng) for name in sea.species)
        pair = Reduced.fit(sea, ["herring", "cod"], rng)
        fits += [herring, cod, dogfish, pair]
        checks += [
            above(f"{herring.title}: the better fit's error", herring.error, TOLERANCE),
            below(f"{pair.title}: herring's error, against that alone", pair.errors(pair.free)[0], herring.error),
        ]
    return Outcome(
        "Three species, fitted as one or two",
        f"Invented dogfish eat cod and herring. Each species is fitted alone, and then cod and herring together. "
        f"{METHOD} The numbers are illustrative.",
        checks,
        [fit.plot for fit in fits],
        findings=[fit.verdict for fit in fits],
        tables=tables(fits),
    )
