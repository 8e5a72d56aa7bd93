"""What runs inside a Dask worker."""

import pickle
import threading
import time
from typing import Any, NamedTuple

from distributed import Worker, WorkerPlugin, get_worker

from experiments.sweeps.job import Job, Outcome, Run
from experiments.sweeps.simulator import Action, Simulator
from fishery_abm.core.errors import InputError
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
