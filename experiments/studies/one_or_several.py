import numpy as np

from experiments.comparison.settings import TOLERANCE
from experiments.fitting.simulating import continuum_scenario
from experiments.fitting.twins import BETA, EPSILON
from experiments.studies.fewer_species import METHOD, TITLES, Reduced, tables
from experiments.studies.outcome import Outcome, above, below

SEED = 1


def study() -> Outcome:
    rng = np.random.default_rng(SEED)
    seas = [continuum_scenario(f"{kind}-cod-herring") for kind in TITLES]
    fits = [Reduced.fit(sea, [name], rng) for sea in seas for name in sea.species]
    controls = [Reduced.fit(sea.with_values({BETA: None, EPSILON: None}), ["herring"], rng) for sea in seas]
    biases = "; ".join(f"{fit.title}, {fit.biases(fit.filtered)[0]:+.0%}" for fit in fits)
    return Outcome(
        "One species or several?",
        f"Cod eat herring, but each is fitted as if it were alone. {METHOD} The numbers are illustrative.",
        [
            *(above(f"{fit.title}: the filter's error", fit.errors(fit.filtered)[0], TOLERANCE) for fit in fits[::2]),
            *(
                below(f"{fit.title}, where cod eat none: the same", fit.errors(fit.filtered)[0], 0.01)
                for fit in controls
            ),
        ],
        [fit.exhibit for fit in fits],
        findings=[
            *(fit.verdict for fit in fits),
            "Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018) found herring overestimated and "
            f"cod underestimated. With the filter's parameters, the mean density here is off by: {biases}.",
        ],
        tables=tables(fits),
    )
