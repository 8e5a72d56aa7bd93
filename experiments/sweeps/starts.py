"""The solved starts that runs share, so that today is solved once for each set of assumptions."""

import pickle
from collections.abc import Iterable, Iterator

from experiments.sweeps.job import Outcome, Run
from experiments.sweeps.simulator import Simulator

KEPT_MB = 200
MOST_RUNS = 10_000  # in a group


class Starts:
    """By what each depends on: a solved start, or the error that says why there is none."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._solved: dict[str, Outcome] = {}
        self._sizes: dict[str, int] = {}

    def groups(self, runs: Iterable[Run], most_new: int) -> Iterator[list[tuple[str | None, Run]]]:
        """Runs in their order, with their keys, in groups that each need only so many new starts."""
        group: list[tuple[str | None, Run]] = []
        new: set[str] = set()
        for run in runs:
            key = group[-1][0] if group and group[-1][1].values == run.values else self._simulator.start_key(run)
            if len(group) == MOST_RUNS or (len(new) == most_new and self._is_new(key) and key not in new):
                yield group
                group, new = [], set()
                self._drop_oldest()
            group.append((key, run))
            if key and self._is_new(key):
                new.add(key)
        if group:
            yield group
            self._drop_oldest()

    def unsolved(self, group: Iterable[tuple[str | None, Run]]) -> dict[int, tuple[str, Run]]:
        """By its number, one run for each start that is needed."""
        needed = {key: run for key, run in group if key and self._is_new(key)}
        return {run.number: (key, run) for key, run in needed.items()}

    def add(self, key: str, solved: Outcome) -> None:
        if solved.start or solved.error:
            self._solved[key], self._sizes[key] = solved, len(pickle.dumps(solved))

    def get(self, key: str | None) -> Outcome:
        return self._solved.get(key or "", Outcome())

    def _is_new(self, key: str | None) -> bool:
        return key is not None and key not in self._solved

    def _drop_oldest(self) -> None:
        while len(self._solved) > 1 and sum(self._sizes.values()) > KEPT_MB * 1e6:
            oldest = next(iter(self._solved))
            del self._solved[oldest], self._sizes[oldest]
