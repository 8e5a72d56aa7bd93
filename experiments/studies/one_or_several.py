import numpy as np

from experiments.comparison.settings import TOLERANCE
from experiments.fitting.problem import continuum_scenario
from experiments.fitting.twins import BETA, EPSILON
from experiments.studies.fewer_species import METHOD, TITLES, Reduced, tables
from experiments.studies.outcome import Outcome, above, below

SEED, FILTER_RUNS = 1, 3


def study() -> Outcome:
    rng = np.random.default_rng(SEED)
    seas = [continuum_scenario(f"{kind}-cod-herring") for kind in TITLES]
    fits = [Reduced.fit(sea, [name], rng) for sea in seas for name in sea.species]
    controls = [Reduced.fit(sea.with_values({BETA: None, EPSILON: None}), ["herring"], rng) for sea in seas]
    biases = []
    for fit in fits:
        filtered = [fit.biases(fit.by_filter(rng))[0] for _ in range(FILTER_RUNS)]
        biases.append(
            f"{fit.title}: with the published pair, the mean density is off by {fit.biases(fit.pair)[0]:+.0%} by least "
            f"squares, and by {min(filtered):+.0%} to {max(filtered):+.0%} in {FILTER_RUNS} runs of the filter."
        )
    return Outcome(
        "One species or several?",
        f"Cod eat herring, but each is fitted as if it were alone. {METHOD} The numbers are illustrative.",
        [
            *(above(f"{fit.title}: the pair's error", fit.errors(fit.pair)[0], TOLERANCE) for fit in fits[::2]),
            *(below(f"{fit.title}, where cod eat none: the same", fit.errors(fit.pair)[0], 0.01) for fit in controls),
        ],
        [fit.plot for fit in fits],
        findings=[
            *(fit.verdict for fit in fits),
            "Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018) found herring overestimated and "
            "cod underestimated, with a filter. With a model so wrong, a filter's result varies with its draws.",
            *biases,
        ],
        tables=tables(fits),
    )
