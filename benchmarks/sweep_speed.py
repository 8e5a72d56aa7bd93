"""How sweeps scale with workers, beside mesa.batch_run; their memory; and what each process spends on a run.

Run it on an idle machine with two cores or more. `--scale 0.1` makes a quick trial.
"""

import argparse
import itertools
import json
import multiprocessing
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from experiments import load_scenario, sweep
from experiments.sweeps.job import Job, Run
from experiments.sweeps.points import seed_of
from experiments.sweeps.pool import batch_seconds
from experiments.sweeps.simulator import Simulator

KEY = "boats.skiff.daily_cost"
COSTS = [20, 25, 30, 35, 40, 45, 50, 55, 60, 65]
WORK_SECONDS = 80
SMALL_RUNS = 10_000
SMALL = ["starter", "--set", "days=30"]
SETTLED_SHARE = 0.2
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MILLION, CLUSTER_WORKERS = 1_000_000, 100
NAP_SECONDS, NAPS = 1.5, 1500
NAPPING = f"import time\n\ndef nap(boat):\n    time.sleep({NAP_SECONDS})\n"
NAP = ["starter", "--set", "days=1", "--set", "ports.harbour.initial_boats=1", "--set", "boats.skiff.behaviour=nap"]


class Sample(NamedTuple):
    seconds: float
    runs: int
    megabytes: dict[str, float]
    cpu_seconds: dict[str, float]


def command(scenario: Sequence[str], replicates: int, out: Path, *flags: str) -> list[str]:
    design = ["--vary", f"{KEY}={','.join(map(str, COSTS))}", "--replicates", str(replicates)]
    return [sys.executable, "-m", "experiments", "sweep", *scenario, *design, "--out", str(out), *flags]


def seconds_for(arguments: Sequence[str]) -> float:
    start = time.perf_counter()
    subprocess.run(arguments, check=True, capture_output=True)
    return time.perf_counter() - start


def reef_seconds() -> float:
    """Of one run, once compiled."""
    simulator = Simulator(Job.of(load_scenario("reef")))
    simulator.run(Run(0, {}, 1))
    start = time.process_time()
    for seed in range(5):
        simulator.run(Run(0, {}, seed))
    return (time.process_time() - start) / 5


def batch_run(processes: int, replicates: int) -> None:
    """The same points and seeds as the sweep."""
    import mesa

    from fishery_abm import FleetModel

    reef = load_scenario("reef")
    parameters = {"scenario": reef, KEY: COSTS, "seed": [seed_of(reef.seed, each) for each in range(replicates)]}
    rows = mesa.batch_run(
        FleetModel, parameters, number_processes=processes, max_steps=reef.duration_days, display_progress=False
    )
    assert len(rows) == len(COSTS) * replicates


def scaling(scratch: Path, replicates: int) -> None:
    print(f"\n{len(COSTS) * replicates} runs of reef, from start to exit. The sweep also writes its files and report.")
    sweeps = [seconds_for(command(["reef"], replicates, scratch / n, "--workers", n)) for n in "12"]
    if (scratch / "1/runs.csv").read_bytes() != (scratch / "2/runs.csv").read_bytes():
        raise SystemExit("one worker and two gave different tables")
    mesa = [seconds_for([sys.executable, "-m", __spec__.name, "--batch-run", n, str(replicates)]) for n in "12"]
    for label, (one, two), target in (("fishery sweep", sweeps, " (target: 1.7)"), ("mesa.batch_run", mesa, "")):
        print(f"  {label}: {one:.1f} s on one, {two:.1f} s on two, {one / two:.2f} times as fast{target}")


def watch(arguments: Sequence[str], out: Path, others: dict[str, list[psutil.Process]]) -> list[Sample]:
    """Samples of a sweep's processes, from when it has settled until just before its end."""
    samples, start = [], time.perf_counter()
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        client, journal, runs, read = psutil.Process(process.pid), out / "journal.jsonl", 0, 0
        while process.poll() is None:
            time.sleep(0.25)
            if journal.exists():
                with journal.open("rb") as file:
                    file.seek(read)
                    runs, read = runs + file.read().count(b"\n"), file.tell()
            try:
                groups = {"client": [client]} | (others or {"workers": client.children()})
                memory = {name: sum(each.memory_info().rss for each in group) / 1e6 for name, group in groups.items()}
                cpu = {name: sum(sum(each.cpu_times()[:2]) for each in group) for name, group in groups.items()}
            except psutil.Error:
                continue
            samples.append(Sample(time.perf_counter(), runs, memory, cpu))
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed")
    total = len(journal.read_bytes().splitlines())
    print(f"  {time.perf_counter() - start:.1f} s in all, and {folder_bytes(out) / total:,.0f} bytes a run on disk")
    # A sample counts only if runs had just arrived, so that its processor time goes with its count.
    fresh = [now for before, now in itertools.pairwise(samples) if now.runs > before.runs]
    return [sample for sample in fresh if SETTLED_SHARE * total <= sample.runs < total]


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*"))


def print_memory(samples: list[Sample]) -> None:
    for sample in (samples[0], samples[len(samples) // 2], samples[-1]):
        parts = ", ".join(f"{name} {size:,.0f}" for name, size in sample.megabytes.items())
        print(f"  after {sample.runs:,} runs: {sum(sample.megabytes.values()):,.0f} MB ({parts})")


@contextmanager
def cluster(scratch: Path, threads: int) -> Iterator[tuple[str, dict[str, list[psutil.Process]]]]:
    """A scheduler and two workers, as a user starts them, so that each one's time can be told apart."""
    with ExitStack() as stack:

        def start(*arguments: str) -> psutil.Process:
            line = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = stack.enter_context(subprocess.Popen(line, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        file = scratch / f"scheduler-{threads}.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            if scheduler.status() == psutil.STATUS_ZOMBIE:
                raise SystemExit("the scheduler did not start")
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", str(threads), "--no-nanny", "--local-directory", str(scratch)]
        yield address, {"scheduler": [scheduler], "workers": [start("worker", address, *options) for _ in range(2)]}


def costs(samples: list[Sample]) -> dict[str, float]:
    """Each kind of process's processor seconds a run."""
    first, last = samples[0], samples[-1]
    runs = last.runs - first.runs
    cost = {name: (last.cpu_seconds[name] - spent) / runs for name, spent in first.cpu_seconds.items()}
    print(f"  {runs / (last.seconds - first.seconds):,.1f} runs a second")
    print("  processor time a run: " + ", ".join(f"{name} {1000 * each:.3f} ms" for name, each in cost.items()))
    return cost


def print_million(label: str, run_seconds: float, per_run: dict[str, float], per_task: dict[str, float]) -> None:
    """The three work side by side, so the busiest sets the pace."""
    tasks = MILLION / max(1, batch_seconds(CLUSTER_WORKERS) // run_seconds)
    busy = {"workers": MILLION * run_seconds / CLUSTER_WORKERS}
    busy |= {name: MILLION * per_run[name] + tasks * per_task[name] for name in ("scheduler", "client")}
    parts = ", ".join(f"{name} {seconds / 60:.1f}" for name, seconds in busy.items())
    print(f"  {label}, {1000 * run_seconds:,.1f} ms a run: minutes busy: {parts}")


def filing_seconds(out: Path, replicates: int) -> float:
    """A run's share of sorting runs.csv and working out the means: a finished sweep, asked for again."""
    scenario = load_scenario(SMALL[0]).with_values({"days": 30})
    for _ in range(2):  # the first time also imports
        start = time.process_time()
        result = sweep(scenario, {KEY: COSTS}, replicates=replicates, out=out, workers=1, report=False)
    return (time.process_time() - start) / result.planned


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="The share of the full work to do.")
    parser.add_argument("--batch-run", type=int, nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.batch_run:
        batch_run(*options.batch_run)
        return
    print(f"Python {platform.python_version()}, {multiprocessing.cpu_count()} cores")
    reef = reef_seconds()
    # Fewer runs than this would end before they could be sampled.
    small, naps = (round(runs * max(options.scale, 0.5) / len(COSTS)) for runs in (SMALL_RUNS, NAPS))
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scaling(scratch, max(2, round(WORK_SECONDS * options.scale / reef / len(COSTS))))

        print(f"\n{small * len(COSTS):,} runs of 30 days of starter, on two local workers (scheduler in the client)")
        print_memory(watch(command(SMALL, small, out := scratch / "local", "--workers", "2"), out, {}))
        filing = filing_seconds(out, small)

        print("\nThe same, on a scheduler and two workers that were started apart")
        with cluster(scratch, threads=1) as (address, processes):
            samples = watch(command(SMALL, small, out := scratch / "small", "--scheduler", address), out, processes)
        print_memory(samples)
        per_run = costs(samples)

        ideal = CLUSTER_WORKERS / NAP_SECONDS
        print(f"\nRuns that sleep, a task each, on {CLUSTER_WORKERS} worker threads (at best {ideal:.1f} a second)")
        (scratch / "nap.py").write_text(NAPPING)
        with cluster(scratch, threads=CLUSTER_WORKERS // 2) as (address, processes):
            flags = ["--scheduler", address, "--behaviours", str(scratch / "nap.py"), "--no-report"]
            per_task = costs(watch(command(NAP, naps, out := scratch / "naps", *flags), out, processes))

    print(f"\nA million runs on {CLUSTER_WORKERS} workers, reckoned from those costs")
    print_million("reef", reef, per_run, per_task)
    print_million("30 days of starter", per_run["workers"], per_run, per_task)
    print(f"  then the client files them, at {1000 * filing:.3f} ms a run: {MILLION * filing / 60:.1f} minutes")


if __name__ == "__main__":
    main()
