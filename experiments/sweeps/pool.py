"""Feeds runs to a Dask cluster: a few batches at a time, so that memory does not grow with the sweep."""

import itertools
import pickle
import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from experiments.sweeps.extra import INSTALL
from experiments.sweeps.job import Job, Outcome, Run
from experiments.sweeps.simulator import Action
from experiments.sweeps.worker_side import PLUGIN_PREFIX, Done, JobPlugin, do_batch
from fishery_abm.common.errors import InputError, quoted

CONNECT_SECONDS = 10
BATCH_SECONDS = 0.25
BATCH_SECONDS_PER_WORKER = 0.02  # so that one client keeps up with a large cluster
LARGEST_BATCH = 2000
LONG_RUN_SECONDS = 3
POLL_SECONDS = 0.1
RECOUNT_SECONDS = 1
KILLED = "the worker died each time that it tried this run. It may have run out of memory, or crashed."


def batch_seconds(workers: int) -> float:
    """How much work a task should hold."""
    return max(BATCH_SECONDS, BATCH_SECONDS_PER_WORKER * workers)


class Pool:
    def __init__(self, client: Client, plugin: str, when_idle: Callable[[], None]) -> None:
        self._client, self._plugin, self._when_idle = client, plugin, when_idle
        self._task_numbers = itertools.count()
        self._threads, self._recount_at = 0, 0.0

    def map(self, action: Action, runs: Iterator[Run], count: int) -> Iterator[list[tuple[Run, Outcome]]]:
        """Yield what has finished, which may be nothing, several times a second."""
        backlog = Backlog(runs, count)
        flying: dict[int, tuple[Future[Done], list[Run]]] = {}
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        while flying or backlog:
            threads = max(1, self._count_threads())
            seconds, slots = batch_seconds(threads), backlog.tasks_per_worker * threads
            while len(flying) < slots and (batch := backlog.take(seconds, slots, is_idle=not flying)):
                task = next(self._task_numbers)
                flying[task] = self._submit(task, action, batch, 2 * seconds, ended), batch
            tasks = _drained(ended)
            futures = [flying[task][0] for task in tasks]
            results = {done.task: done for done in self._client.gather(futures, errors="skip") if done} if tasks else {}
            finished = []
            for task in tasks:
                future, batch = flying.pop(task)
                if task in results:
                    finished += backlog.settle(batch, results[task])
                else:
                    finished += backlog.blame(batch, _deaths(future))
                future.release()
            yield finished

    def _submit(
        self, task: int, action: Action, batch: list[Run], seconds: float, ended: "queue.SimpleQueue[int]"
    ) -> "Future[Done]":
        # Runs go as bytes, which Dask need not search for futures. One name for all keeps its records small.
        future: Future[Done] = self._client.submit(
            do_batch, self._plugin, task, action, pickle.dumps(batch), seconds, key=(self._plugin, task)
        )
        future.add_done_callback(lambda _: ended.put(task))
        return future

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise _lost_scheduler()
        if time.monotonic() > self._recount_at:
            self._threads = sum(self._client.nthreads().values())
            self._recount_at = time.monotonic() + (RECOUNT_SECONDS if self._threads else POLL_SECONDS)
            if not self._threads:
                self._when_idle()
        return self._threads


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

    def settle(self, batch: list[Run], done: Done) -> list[tuple[Run, Outcome]]:
        self._seconds_per_run = max(done.seconds / len(done.outcomes), 1e-6)
        self._returned.extend(batch[len(done.outcomes) :])
        return list(zip(batch, done.outcomes, strict=False))

    def blame(self, batch: list[Run], deaths: int) -> list[tuple[Run, Outcome]]:
        if batch[0].number == self._on_trial:
            return [(batch[0], Outcome(error=KILLED))]
        for run in batch:
            self._deaths[run.number] += deaths
            (self._quarantined if self._deaths[run.number] > 1 else self._suspects).append(run)
        return []


@contextmanager
def open_pool(address: str, job: Job, when_idle: Callable[[], None]) -> Iterator[Pool]:
    """Connect, and give every worker the job. `when_idle` is called again and again while there is no worker."""
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}: {error}. Give its address, as in tcp://HOST:8786."
        ) from None
    with client:
        plugin = PLUGIN_PREFIX + client.id
        try:
            for stale in client.run_on_scheduler(_abandoned_plugins):
                client.unregister_worker_plugin(stale)
            client.register_plugin(JobPlugin(job), name=plugin)
        except ImportError as error:
            raise InputError(f"the cluster cannot run sweeps: {error}. On all its machines, run: {INSTALL}") from None
        try:
            yield Pool(client, plugin, when_idle)
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.unregister_worker_plugin(plugin)


def _abandoned_plugins(dask_scheduler: Any) -> list[str]:
    """The jobs of sweeps that were killed, and so could not take them back."""
    ours = (name for name in dask_scheduler.worker_plugins if name.startswith(PLUGIN_PREFIX))
    return [name for name in ours if name.removeprefix(PLUGIN_PREFIX) not in dask_scheduler.clients]


def _drained(ended: "queue.SimpleQueue[int]") -> list[int]:
    try:
        return [ended.get(timeout=POLL_SECONDS), *(ended.get() for _ in range(ended.qsize()))]
    except queue.Empty:
        return []


def _deaths(future: "Future[Done]") -> int:
    """How many workers died with a task that gave no result. Any other cause ends the sweep."""
    error = future.exception() if future.status == "error" else None
    if not isinstance(error, KilledWorker):
        raise error or _lost_scheduler()
    return int(error.allowed_failures) + 1


def _lost_scheduler() -> ConnectionError:
    return ConnectionError("the scheduler was lost, or cancelled the runs. Finished runs are kept.")
