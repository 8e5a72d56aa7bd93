"""Feeds runs to a Dask cluster: a few batches at a time, so that memory does not grow with the sweep."""

import itertools
import pickle
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from distributed import Client, Future, KilledWorker, Worker, WorkerPlugin, get_worker

from experiments.sweeps.job import Job, Outcome, Run
from experiments.sweeps.simulator import Action, Simulator
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.extras import install_command
from fishery_abm.core.version import __version__

PLUGIN_PREFIX = "fishery-sweep-"


class JobPlugin(WorkerPlugin):  # type: ignore[misc, unused-ignore]
    """The scheduler hands it to each worker once, including those that join later."""

    def __init__(self, job: Job) -> None:
        self._version = __version__
        self._job = job

    def setup(self, worker: Worker) -> None:
        self._scratch = worker.local_directory
        self._simulator: Simulator | None = None
        self._unpacking = threading.Lock()

    def teardown(self, worker: Worker) -> None:
        if self._simulator:
            self._simulator.close()

    def simulator(self) -> Simulator:
        if self._version != __version__:
            raise InputError(f"a worker has fishery-abm {__version__}, not {self._version}. Install the same on all.")
        with self._unpacking:
            self._simulator = self._simulator or Simulator(self._job, self._scratch)
            return self._simulator


class Done(NamedTuple):
    task: int
    outcomes: list[Outcome]
    """For the first runs of the batch, or all of them."""
    seconds: float
    error: OSError | None = None
    """What stopped the batch, and must stop all the work. Raised on the worker, it could lose its type."""


def do_batch(plugin: str, task: int, action: Action, packed_runs: bytes, allowed_seconds: float) -> Done:
    """Stops early if the runs prove slow, so that finished ones never wait long to be stored."""
    job: Any = get_worker().plugins[plugin]
    runs: list[Run] = pickle.loads(packed_runs)
    outcomes: list[Outcome] = []
    try:
        simulator, start = job.simulator(), time.perf_counter()
        for run in runs:
            outcomes.append(action(simulator, run))
            if time.perf_counter() - start > allowed_seconds:
                break
    except OSError as error:
        return Done(task, outcomes, 0, OSError(error.errno, f"{error.strerror}, on a worker", error.filename))
    return Done(task, outcomes, time.perf_counter() - start)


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


CONNECT_SECONDS = 10
BATCH_SECONDS = 0.25
BATCH_SECONDS_PER_WORKER = 0.02  # so that one client keeps up with a large cluster
POLL_SECONDS = 0.1
RECOUNT_SECONDS = 1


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
        try:
            yield from self._feed(action, Backlog(runs, count))
        except OSError as error:
            if self._client.status == "running":
                raise
            raise _lost_scheduler() from error

    def _feed(self, action: Action, backlog: Backlog) -> Iterator[list[tuple[Run, Outcome]]]:
        flying: dict[int, tuple[Future[Done], list[Run]]] = {}
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        while flying or backlog:
            threads = max(1, self.count_threads())
            seconds, slots = batch_seconds(threads), backlog.tasks_per_worker * threads
            while len(flying) < slots and (batch := backlog.take(seconds, slots, is_idle=not flying)):
                task = next(self._task_numbers)
                flying[task] = self._submit(task, action, batch, 2 * seconds, ended), batch
            tasks = _drained(ended)
            futures = [flying[task][0] for task in tasks]
            results = {done.task: done for done in self._client.gather(futures, errors="skip") if done} if tasks else {}
            ended_now = [(task, *flying.pop(task)) for task in tasks]
            finished = []
            for task, future, batch in ended_now:
                if task in results:
                    finished += backlog.settle(batch, results[task].outcomes, results[task].seconds)
                    future.release()
            yield finished  # first, as another task may end the sweep
            for task, future, batch in ended_now:
                if task not in results:
                    yield backlog.blame(batch, _deaths(future))
                    future.release()
                elif error := results[task].error:
                    raise error

    def _submit(
        self, task: int, action: Action, batch: list[Run], seconds: float, ended: "queue.SimpleQueue[int]"
    ) -> "Future[Done]":
        # Runs go as bytes, which Dask need not search for futures. One name for all keeps its records small.
        future: Future[Done] = self._client.submit(
            do_batch, self._plugin, task, action, pickle.dumps(batch), seconds, key=(self._plugin, task)
        )
        future.add_done_callback(lambda _: ended.put(task))
        return future

    def count_threads(self) -> int:
        if self._client.status != "running":
            raise _lost_scheduler()
        if time.monotonic() > self._recount_at:
            self._threads = sum(self._client.nthreads().values())
            self._recount_at = time.monotonic() + (RECOUNT_SECONDS if self._threads else POLL_SECONDS)
            if not self._threads:
                self._when_idle()
        return self._threads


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
            _hand_over(client, job, plugin)
            yield Pool(client, plugin, when_idle)
        finally:
            if client.status == "running":
                with suppress(Exception):  # whatever ended the sweep matters more
                    client.unregister_worker_plugin(plugin)


def _hand_over(client: Client, job: Job, plugin: str) -> None:
    try:
        for stale in client.run_on_scheduler(_abandoned_plugins):
            client.unregister_worker_plugin(stale)
        client.register_plugin(JobPlugin(job), name=plugin)
    except Exception as error:  # a worker's error arrives as a bare Exception
        raise InputError(
            f"the cluster cannot take the sweep: {error}. Give all its machines the same Python, and run: "
            + install_command("sweep")
        ) from error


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
    return ConnectionError(
        "the scheduler was lost, or cancelled the runs. Finished runs are kept: run the same command again."
    )
