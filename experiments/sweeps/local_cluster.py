"""A Dask scheduler and worker processes on this machine, on loopback only.

Dask's own LocalCluster starts workers with multiprocessing, which runs a user's script again unless it has a
__main__ guard. These workers are plain subprocesses.
"""

import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from unittest.mock import patch

from experiments.sweeps.local_worker import QUIET, READY

START_WORKER = "from fishery_abm.core.launcher import launch; launch('experiments.sweeps.local_worker')"
FAILED_STARTS = 3
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class LocalWorkers:
    """Keeps some worker processes alive, by starting another whenever one dies."""

    def __init__(self, count: int, scratch: str, preload: Sequence[str]) -> None:
        self._command = [sys.executable, "-P", "-c", START_WORKER, scratch, *preload]
        self._address = ""
        self._has_address = threading.Event()
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._closed = False
        self._changing = threading.Lock()
        self._keepers = [threading.Thread(target=self._keep_one, daemon=True) for _ in range(count)]
        for keeper in self._keepers:
            keeper.start()

    def connect(self, address: str) -> None:
        self._address = address
        self._has_address.set()

    def check_alive(self) -> None:
        if not any(keeper.is_alive() for keeper in self._keepers):
            raise OSError("the worker processes will not start. Run in one process with --workers 1.")

    def close(self) -> None:
        with self._changing:
            self._closed = True
            for process in self._processes:
                process.kill()
        self._has_address.set()
        for keeper in self._keepers:
            keeper.join()

    def _keep_one(self) -> None:
        failures = 0
        while failures < FAILED_STARTS and (process := self._start()):
            assert process.stdin and process.stdout
            with suppress(OSError), process:
                self._has_address.wait()
                failures += 1
                process.stdin.write(f"{self._address}\n".encode())
                if any(line.endswith(READY) for line in process.stdout):
                    failures = 0
                process.wait()
            with self._changing:
                self._processes.remove(process)

    def _start(self) -> "subprocess.Popen[bytes] | None":
        path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        with self._changing:
            if self._closed:
                return None
            process = subprocess.Popen(
                self._command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | ONE_THREAD | {"PYTHONPATH": path, "PYTHONUNBUFFERED": "1"},
                # Ctrl-C is for the sweep, which then ends its workers.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._processes.add(process)
            return process


@contextmanager
def local_cluster(count: int, preload: Sequence[str]) -> Iterator[tuple[str, LocalWorkers]]:
    """Yield the scheduler's address, and its workers. They import the modules of `preload` while it starts."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="fishery-", ignore_cleanup_errors=True))
        workers = LocalWorkers(count, scratch, preload)
        stack.callback(workers.close)

        import dask.config
        from distributed import LocalCluster

        stack.enter_context(dask.config.set(QUIET))
        # Dask's timer of garbage collections fails if it starts during one, as a run in another thread may cause.
        stack.enter_context(patch("distributed.scheduler.enable_gc_diagnosis", lambda: None, create=True))
        cluster = LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address=None,
            # Even with no dashboard there is an HTTP server, which would take port 8787.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        )
        stack.enter_context(cluster)
        stack.callback(workers.close)  # first, or the scheduler would wait for their runs
        workers.connect(cluster.scheduler_address)
        yield cluster.scheduler_address, workers
