"""The search on `reef`, against the best of as many random compact layouts of the same area. Under five minutes.

Each side tries its layouts on one seed, and puts forward its best. Those are judged on seeds that neither has met:
for profit alone, by the paired difference; for stock and profit, by the area that a front dominates.
Base seeds from 500 are for trying things out. Judge by the default ones only.
"""

import sys
from contextlib import closing

import numpy as np
from pymoo.indicators.hv import HV

from experiments import load_scenario, optimise
from experiments.policy.search import finalists
from experiments.sweeps.figures import estimate
from experiments.sweeps.job import Job, Run
from experiments.sweeps.simulator import Simulator
from fishery_abm.scenario.seascape import Seascape

BASE_SEEDS = (1, 2, 3)
JUDGING_SEEDS = range(9001, 9006)
SHARE, EVALUATIONS, POINTS, MOST_DISCS = 0.3, 150, 5, 3
FIGURES = ("final_stock", "total_profit")

REEF = load_scenario("reef").with_values({"output.track_origin": False})
MESH = Seascape.build(REEF).mesh


def random_layout(rng: np.random.Generator) -> list[list[int]]:
    """One, two or three equal discs round random sea cells, grown until they have the area."""
    centres = MESH.centres_km[rng.choice(MESH.size, rng.integers(1, MOST_DISCS + 1), replace=False)]
    distance = np.linalg.norm(MESH.centres_km[:, None] - centres, axis=2).min(axis=1)
    cells = np.argsort(distance, kind="stable")[: round(SHARE * MESH.size)]
    return np.column_stack([MESH.row[cells], MESH.col[cells]]).tolist()


def figures(simulator: Simulator, layouts: list, seeds: range | list[int]) -> np.ndarray:
    """By layout, seed and figure."""
    changes = [{"zones.island_park": {"cells": cells}} for cells in layouts]
    runs = [[simulator.run(Run(0, each, seed)).figures for seed in seeds] for each in changes]
    return np.array([[[run[name] for name in FIGURES] for run in row] for row in runs])


def searched(seed: int, objectives: tuple[str, ...], points: int) -> list:
    """The search's best by its own seed, so that it has no more runs to choose by than its rival."""
    budget = {"evaluations": EVALUATIONS, "points": points, "replicates": 2}
    result = optimise(REEF, reserve=SHARE, maximise=objectives, seed=seed, workers=1, **budget)
    return [result.trials.scenarios[name].zones["optimised"].cells for name in result.statuses]


def dominated_area(judged: np.ndarray) -> np.ndarray:
    """By seed, from no fish and no profit."""
    return np.array([HV(ref_point=np.zeros(2))(-judged[:, seed]) for seed in range(judged.shape[1])])


def beats(label: str, ours: np.ndarray, theirs: np.ndarray) -> bool:
    gain = estimate((ours - theirs) / theirs.mean())
    print(
        f"  {label}: search {ours.mean():.4g}, random {theirs.mean():.4g}; "
        f"{float(gain.mean):+.2%} (95%: {float(gain.low):+.2%} to {float(gain.high):+.2%})",
        flush=True,
    )
    return bool(gain.low > 0)


def contest(simulator: Simulator, seed: int) -> list[bool]:
    print(f"Base seed {seed}: {EVALUATIONS} layouts of {SHARE:.0%} on each side")
    rng = np.random.default_rng(seed)
    rivals = [random_layout(rng) for _ in range(EVALUATIONS)]
    scores = figures(simulator, rivals, [seed])[:, 0]
    richest = [rivals[scores[:, 1].argmax()]]
    front = [rivals[row] for row in finalists(-scores, np.zeros(EVALUATIONS), POINTS)]
    profits = (figures(simulator, each, JUDGING_SEEDS)[0, :, 1] for each in (searched(seed, FIGURES[1:], 1), richest))
    areas = (
        dominated_area(figures(simulator, each, JUDGING_SEEDS)) for each in (searched(seed, FIGURES, POINTS), front)
    )
    return [beats("total profit", *profits), beats("area under the front", *areas)]


def main() -> None:
    with closing(Simulator(Job.of(REEF))) as simulator:
        wins = [won for seed in map(int, sys.argv[1:] or BASE_SEEDS) for won in contest(simulator, seed)]
    print(f"The search is clearly ahead in {sum(wins)} of {len(wins)}.")
    sys.exit(not all(wins))


if __name__ == "__main__":
    main()
