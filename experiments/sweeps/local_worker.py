"""The program of a local worker process. It reads its scheduler's address from standard input, and ends with it."""

import asyncio
import gc
import logging
import os
import shutil
import sys
import threading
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
    gc.set_threshold(100_000)  # as in the command, for quick imports
    print_any_name()
    pipe = _take_standard_input()
    scratch, *modules = sys.argv[1:]
    for module in ("experiments.sweeps.worker_side", *modules):
        import_module(module)
    if address := pipe.readline().decode().strip():
        threading.Thread(target=_end_with_the_sweep, args=[pipe, scratch], daemon=True).start()
        asyncio.run(_serve(address, scratch))
    os._exit(0)  # without waiting for a run
