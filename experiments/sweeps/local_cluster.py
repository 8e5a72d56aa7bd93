"""A Dask scheduler and worker processes on this machine, on loopback only.

Dask's own LocalCluster starts workers with multiprocessing, which runs a user's script again unless it has a
__main__ guard. These workers are plain subprocesses.
"""

import asyncio
import gc
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import BinaryIO

from fishery_abm.core.launcher import print_any_name

READY = b"ready\n"
QUIET: dict[str, object] = {
    "distributed.scheduler.allowed-failures": 0,  # the sweep works out for itself which run is to blame
    "distributed.scheduler.worker-ttl": None,  # compiled code can keep a healthy worker silent for long
    "distributed.comm.timeouts.connect": "1h",
    "distributed.comm.timeouts.tcp": "1h",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.low-level-log-length": 10,  # these logs keep whole batches
    "distributed.admin.tick.interval": "500ms",
}


def _take_standard_input() -> BinaryIO:
    """Move the sweep's pipe to a descriptor that nothing else knows, and leave standard input empty.

    On Windows, native libraries inspect standard input as they load, and hang if a thread is waiting to read it.
    """
    pipe = os.fdopen(os.dup(0), "rb", buffering=0)
    with Path(os.devnull).open("rb") as empty:
        os.dup2(empty.fileno(), 0)
    return pipe


def _end_with_the_sweep(pipe: BinaryIO, scratch: str) -> None:
    """However the sweep ends, even by SIGKILL, its end of the pipe closes."""
    while pipe.read(1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


async def _serve(address: str, scratch: str) -> None:
    import dask.config
    from distributed import Worker

    dask.config.set(QUIET)
    worker = Worker(
        address,
        nthreads=1,
        host="127.0.0.1",
        dashboard=False,
        dashboard_address="127.0.0.1:0",
        memory_limit=0,
        local_directory=scratch,
        silence_logs=logging.CRITICAL,
    )
    async with worker:
        os.write(1, READY)
        os.dup2(2, 1)  # what a behaviour prints must not fill the pipe
        await worker.finished()


def main() -> None:
    """The program of a worker. It reads its scheduler's address from standard input, and ends with it."""
    gc.set_threshold(100_000)  # as in the command, for quick imports
    print_any_name()
    pipe = _take_standard_input()
    scratch, *modules = sys.argv[1:]
    for module in ("experiments.sweeps.pool", *modules):
        import_module(module)
    if address := pipe.readline().decode().strip():
        threading.Thread(target=_end_with_the_sweep, args=[pipe, scratch], daemon=True).start()
        asyncio.run(_serve(address, scratch))
    os._exit(0)  # without waiting for a run


START_WORKER = "from fishery_abm.core.launcher import launch; launch('experiments.sweeps.local_cluster')"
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


def _outside_full_collections(act: Callable[[], None]) -> None:
    """Python makes one collection of garbage at a time, so it acts within a small one."""

    def once(_phase: str, collection: dict[str, int]) -> None:
        if collection["generation"] == 0:
            gc.callbacks.remove(once)
            act()

    gc.callbacks.append(once)
    while once in gc.callbacks:
        time.sleep(0.001)
        gc.collect(0)


@contextmanager
def local_cluster(count: int, preload: Sequence[str]) -> Iterator[tuple[str, LocalWorkers]]:
    """Yield the scheduler's address, and its workers. They import the modules of `preload` while it starts."""
    with ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="fishery-", ignore_cleanup_errors=True))
        workers = LocalWorkers(count, scratch, preload)
        stack.callback(workers.close)

        import dask.config
        from distributed import LocalCluster
        from distributed.gc import disable_gc_diagnosis, enable_gc_diagnosis

        stack.enter_context(dask.config.set(QUIET))
        # The scheduler's timer of full collections fails if it starts during one, as a run in another thread may cause.
        _outside_full_collections(enable_gc_diagnosis)
        stack.callback(disable_gc_diagnosis)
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
