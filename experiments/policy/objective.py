"""Turns the genes that a search offers into runs, and those into costs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from experiments.policy.evaluator import Bench, Changes
from experiments.policy.goals import Figures, Goals
from experiments.policy.space import Space
from experiments.sweeps.intervals import estimate
from experiments.sweeps.job import Outcome
from fishery_abm.core.arrays import Floats


class Judge:
    """Every policy meets the same seeds, so that luck favours none."""

    def __init__(
        self, bench: Bench, space: Space, goals: Goals, shared: Changes, seeds: list[int], zeros: list[str]
    ) -> None:
        self._bench, self._space, self._goals, self._shared, self._seeds = bench, space, goals, shared, seeds
        self._zeros = zeros
        self._unchanged = self._means(bench.run([shared], seeds, zeros)[0])
        self.figures: list[Figures] = []
        self.errors: list[str] = []

    def __call__(self, genes: Floats) -> tuple[Floats, Floats]:
        policies = [{**self._space.changes(each), **self._shared} for each in genes]
        rows = self._bench.run(policies, self._seeds, self._zeros)
        figures = [self._means(row) for row in rows]
        self.figures += figures
        self.errors += [self._error(row, means) for row, means in zip(rows, figures, strict=True)]
        costs = [self._goals.costs(each) for each in figures]
        return np.array(costs), np.array([self._goals.violation(each, self._unchanged) for each in figures])

    def _error(self, outcomes: Sequence[Outcome], means: Figures) -> str:
        absent = (f"The runs have no {name}." for name in self._goals.figures if name not in means)
        return next((outcome.error for outcome in outcomes if outcome.error), next(absent, ""))

    @staticmethod
    def _means(outcomes: Sequence[Outcome]) -> Figures:
        """Of the figures that every run has."""
        counts = Counter(name for outcome in outcomes for name in outcome.figures)
        shared = (name for name, count in counts.items() if count == len(outcomes))
        return {name: float(estimate(np.array([each.figures[name] for each in outcomes])).mean) for name in shared}
