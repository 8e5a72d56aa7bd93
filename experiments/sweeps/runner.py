"""Does runs wherever suits them: in this process, on local workers, or on a cluster."""

import os
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from experiments.progress import Progress, announce
from experiments.sweeps.job import Job, Outcome, Run
from experiments.sweeps.simulator import Action, Simulator
from experiments.sweeps.starts import Starts
from fishery_abm.core.errors import InputError, check_count
from fishery_abm.core.extras import install_command, is_installed, require

if TYPE_CHECKING:
    from experiments.sweeps.pool import Pool

WORKER_START_SECONDS = 4.0
"""About what it costs to start local workers, and so what they must save."""
TIMED_SECONDS = 0.2
MAX_LOCAL_WORKERS = 256
SOLVES_PER_WORKER = 8  # before their runs are done. More would waste less waiting, and lose more to Ctrl-C.

Finishing = Generator[tuple[Run, Outcome], None, None]


class Runner(ExitStack):
    """Use it in a `with` block. Workers, once started, serve every later call.

    Args:
        workers: 1 for this process alone, or the number of local worker processes. Without it, runs start in this
            process, and move to a worker for each core once it is clear that they would gain.
        scheduler: The address of a Dask cluster to use instead.
        progress: With True, it says where the runs go.
    """

    def __init__(
        self, job: Job, *, workers: int | None = None, scheduler: str | None = None, progress: Progress = False
    ) -> None:
        super().__init__()
        check_placement(workers, scheduler)
        self.job, self._scheduler, self.progress = job, scheduler, progress
        self._workers = workers or (_cores() if is_installed("distributed") else 1)
        self._may_start_here = workers is None and scheduler is None
        self.notes: list[str] = []
        if self._may_start_here and not is_installed("distributed"):
            self.notes.append(f"The runs used one process. To use every core: {install_command('sweep')}")
        self._pool: Pool | None = None
        self._to_follow = 0
        self.simulator = Simulator(job)
        """This process's own."""
        self.callback(self.simulator.close)
        self._starts = Starts(self.simulator)

    def announce(self, message: str) -> None:
        announce(message, shown=self.progress is True)

    def connect(self) -> None:
        """Find out now, and not at the first run, whether the scheduler can be used."""
        if self._scheduler:
            self._open_pool()

    def keep_out_of_this_process(self) -> None:
        """For runs that may crash whichever process does them."""
        self._may_start_here = False

    def run(self, runs: Iterable[Run], count: int, *, to_follow: int = 0) -> Finishing:
        """Yield each of `count` runs with its outcome, as they finish. `runs` is read only a little ahead.

        `to_follow` is how many later calls will bring, which workers would speed up too.
        """
        self._to_follow = to_follow
        if self.simulator.is_under_way:
            return self._from_shared_starts(runs, count + to_follow)
        return self._map(Simulator.run, iter(runs), count)

    def solve_here(self, run: Run) -> Outcome:
        """Solve a run's start in this process, for all the runs that have it. The outcome has any error."""
        key = self.simulator.start_key(run)
        if key and not self._starts.get(key).start:
            self._starts.add(key, self.simulator.solve(run))
        return self._starts.get(key)

    def check(self, runs: Iterable[Run], count: int) -> Finishing:
        """As `run`, but only lays each out."""
        return self._map(Simulator.check, iter(runs), count)

    def _from_shared_starts(self, runs: Iterable[Run], left: int) -> Finishing:
        """Group by group: each new start is solved once, wherever runs go, and is then sent with all its runs."""
        workers = self._open_pool().count_threads() if self._scheduler else self._workers
        for group in self._starts.groups(runs, SOLVES_PER_WORKER * max(1, workers)):
            unsolved, self._to_follow = self._starts.unsolved(group), left
            for run, solved in self._map(Simulator.solve, (run for _, run in unsolved.values()), len(unsolved)):
                self._starts.add(unsolved[run.number][0], solved)
            self._to_follow = left = left - len(group)
            found = [(run, self._starts.get(key)) for key, run in group]
            yield from ((run, solved) for run, solved in found if solved.error)
            ready = [run._replace(start=solved.start) for run, solved in found if not solved.error]
            yield from self._map(Simulator.run, iter(ready), len(ready))

    def _map(self, action: Action, runs: Iterator[Run], count: int) -> Finishing:
        if self._workers == 1 and self._scheduler is None:
            yield from ((run, action(self.simulator, run)) for run in runs)
            return
        slow: list[tuple[Run, Future[Outcome]]] = []
        if self._may_start_here and self._pool is None:
            for run, future in self._while_small(action, runs, count):
                count -= 1
                if future.done():
                    yield run, future.result()
                else:
                    slow.append((run, future))
        if count:
            if self._pool is None and action is not Simulator.check:
                self._workers = max(2, min(self._workers, count + self._to_follow))
            for finished in self._open_pool().map(action, runs, count):
                yield from finished
                if slow and slow[0][1].done():
                    run, future = slow.pop()
                    yield run, future.result()
        yield from ((run, future.result()) for run, future in slow)

    def _while_small(self, action: Action, runs: Iterator[Run], count: int) -> Iterator[tuple[Run, Future[Outcome]]]:
        """Do runs here until workers would pay. A run that proves that by its own length is yielded unfinished."""
        for module in self._model_modules() if action is not Simulator.check else ():
            import_module(module)
        seconds = 0.0
        for index, run in enumerate(runs):
            start, future = time.perf_counter(), _in_background(action, self.simulator, run)
            if wait([future], timeout=WORKER_START_SECONDS).not_done:
                yield run, future
                return
            seconds += time.perf_counter() - start if index else 0  # the first also loads compiled code
            yield run, future
            left = count - index - 1 + self._to_follow
            saved_runs = left - -(-left // self._workers)
            if seconds > TIMED_SECONDS and seconds / index * saved_runs > WORKER_START_SECONDS:
                return

    def _model_modules(self) -> list[str]:
        """The slow imports of a run."""
        is_fleet = self.job.data["model"] == "fleet"
        return ["fishery_abm.recording"] if is_fleet else ["continuum.recording", "fishery_abm.result"]

    def _open_pool(self) -> "Pool":
        if self._pool is None:
            if self._scheduler is None:
                from experiments.sweeps.local_cluster import local_cluster

                self.announce(f"Starting {self._workers} workers.")
                cluster = local_cluster(self._workers, self._model_modules())
                address, workers = self.enter_context(cluster)
                when_idle = workers.check_alive
            else:
                notice = f"The scheduler at {self._scheduler} has no workers. Waiting for one."
                address, when_idle = self._scheduler, cache(lambda: self.announce(notice))  # so it is said once
            from experiments.sweeps.pool import open_pool

            self._pool = self.enter_context(open_pool(address, self.job, when_idle))
        return self._pool


def check_placement(workers: int | None, scheduler: str | None) -> None:
    if workers is not None:
        check_count("workers", workers, 1, MAX_LOCAL_WORKERS)
    if scheduler is not None:
        if not isinstance(scheduler, str) or not scheduler.strip():
            raise InputError("give the scheduler's address as text, as in tcp://HOST:8786.", ("scheduler",))
        if workers is not None:
            raise InputError("a scheduler has workers of its own. Give workers or a scheduler, not both.")
        require("distributed", "sweep", "a scheduler")
    elif workers and workers > 1:
        require("distributed", "sweep", "more than one worker")


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_LOCAL_WORKERS)


def _in_background(action: Action, simulator: Simulator, run: Run) -> Future[Outcome]:
    """In a thread that does not keep the program alive after Ctrl-C, as an executor's would."""
    future: Future[Outcome] = Future()

    def work() -> None:
        try:
            future.set_result(action(simulator, run))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future
