"""The six twin experiments over 20 seeds, at two levels of noise, and with the truth from a finer grid.

Seeds 0 to 9 are for trying things out: `python -m benchmarks.twin_accuracy 0 1 2`. Judge by the default ones only.
"""

import sys
from collections.abc import Sequence

import numpy as np
import pandas as pd

from experiments.fitting.twins import CREDIT, PUBLISHED, SURVEY_NOISE, Twin

HELD_OUT_SEEDS = range(1001, 1021)
LOUD_NOISE = 1.0
FINER_POINTS, FINER_SEEDS = 161, 2
LARGEST_ERROR, COVERAGE = 0.01, (0.88, 0.99)
BY_PARAMETER = ["scenario", "key"]


def experiments(seeds: Sequence[int], noise: float, true_points: int | None = None) -> pd.DataFrame:
    tables = []
    for seed in seeds:
        for index, name in enumerate(PUBLISHED):
            # Each experiment has draws of its own, so that the pooled coverage counts independent trials.
            rng = np.random.default_rng([seed, index, round(noise / SURVEY_NOISE)])
            twin = Twin.make(name, rng, noise, true_points=true_points)
            tables.append(twin.scores(twin.filter(rng), rng))
    return pd.concat(tables)


def medians(scores: pd.DataFrame) -> pd.DataFrame:
    return scores.groupby(BY_PARAMETER, sort=False)[["published", "filter_error", "smoother_error"]].median()


def main(seeds: Sequence[int]) -> int:
    runs = {
        "noise 0.01": experiments(seeds, SURVEY_NOISE),
        "noise 1": experiments(seeds, LOUD_NOISE),
        "finer grid": experiments(seeds[:FINER_SEEDS], SURVEY_NOISE, FINER_POINTS),
    }
    table = medians(runs["noise 0.01"])
    others = {f"smoother, {name}": medians(runs[name])["smoother_error"] for name in ("noise 1", "finer grid")}
    print(f"Median relative errors in %, over {len(seeds)} seeds ({FINER_SEEDS} on the finer grid). {CREDIT}")
    print((100 * table.assign(**others)).to_string(float_format="{:.3g}".format, na_rep=""))
    for name, scores in runs.items():
        print(
            f"{name}: 95% intervals hold the truth {scores['smoother_holds'].mean():.1%} of {len(scores)} times "
            f"(the filter's: {scores['filter_holds'].mean():.1%})"
        )
    published = table.dropna()
    targets = {
        f"the filter beats all {len(published)} published errors": published["filter_error"] < published["published"],
        f"the smoother has all {len(table)} within {LARGEST_ERROR:.0%}": table["smoother_error"] < LARGEST_ERROR,
        **{
            f"coverage at {name} is {COVERAGE[0]:.0%} to {COVERAGE[1]:.0%}": (
                COVERAGE[0] <= runs[name]["smoother_holds"].mean() <= COVERAGE[1]
            )
            for name in ("noise 0.01", "noise 1")
        },
    }
    for target, met in targets.items():
        print(f"{'met' if np.all(met) else 'MISSED'}: {target}")
    return int(not all(np.all(met) for met in targets.values()))


if __name__ == "__main__":
    sys.exit(main([int(seed) for seed in sys.argv[1:]] or HELD_OUT_SEEDS))
