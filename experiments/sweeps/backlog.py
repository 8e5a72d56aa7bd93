"""Which runs go to a cluster next."""

import itertools
from collections import Counter, deque
from collections.abc import Iterator

from experiments.sweeps.job import Outcome, Run

LARGEST_BATCH = 2000
LONG_RUN_SECONDS = 3
KILLED = "the worker died each time that it tried this run. It may have run out of memory, or crashed."


class Backlog:
    """The runs still to send. It sizes their batches, and finds out which run is killing workers.

    A dead worker implicates all the runs that it held. Those are sent again singly, and after a second death they
    wait for the end, to run with nothing else on the cluster. Only a run that kills its worker there has failed.
    """

    def __init__(self, runs: Iterator[Run], count: int) -> None:
        self._fresh, self._unsent = runs, count
        self._returned: deque[Run] = deque()
        self._suspects: deque[Run] = deque()
        self._quarantined: deque[Run] = deque()
        self._on_trial: int | None = None
        self._deaths: Counter[int] = Counter()
        self._seconds_per_run = float("inf")

    def __bool__(self) -> bool:
        return bool(self._unsent or self._returned or self._suspects or self._quarantined)

    @property
    def tasks_per_worker(self) -> int:
        """A task in hand hides the wait for the next. A long one is better kept for whichever worker is free first."""
        return 2 if self._seconds_per_run < LONG_RUN_SECONDS else 1

    def take(self, seconds: float, slots: int, *, is_idle: bool) -> list[Run]:
        """The next batch, which is empty if nothing should be sent now."""
        if self._suspects:
            return [self._suspects.popleft()]
        if waiting := self._unsent + len(self._returned):
            # Batches shrink toward the end, so that workers finish together.
            size = max(1, min(int(seconds / self._seconds_per_run), LARGEST_BATCH, waiting // slots))
            batch = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
            self._unsent -= size - len(batch)
            return batch + list(itertools.islice(self._fresh, size - len(batch)))
        if self._quarantined and is_idle:
            self._on_trial = self._quarantined[0].number
            return [self._quarantined.popleft()]
        return []

    def settle(self, batch: list[Run], outcomes: list[Outcome], seconds: float) -> list[tuple[Run, Outcome]]:
        self._seconds_per_run = max(seconds / max(len(outcomes), 1), 1e-6)
        self._returned.extend(batch[len(outcomes) :])
        return list(zip(batch, outcomes, strict=False))

    def blame(self, batch: list[Run], deaths: int) -> list[tuple[Run, Outcome]]:
        if batch[0].number == self._on_trial:
            return [(batch[0], Outcome(error=KILLED))]
        for run in batch:
            self._deaths[run.number] += deaths
            (self._quarantined if self._deaths[run.number] > 1 else self._suspects).append(run)
        return []
