"""A fleet's day beside the first release's, which is taken from git. The two run in turn, each in its own process."""

import os
import statistics
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.cases import sized_scenario
from experiments import load_scenario

RELEASE = "6e028f1"
ROOT = Path(__file__).parent.parent
PAIRS = 11
# It uses only public names, so that any version can run it.
TIMER = """
import sys, time
from experiments import load_scenario, run
from fishery_abm import FleetModel

def days(scenario):
    model = FleetModel(scenario, collect=False)
    start = time.process_time()
    while model.running:
        model.step()
    return (time.process_time() - start) / model.day

def whole_run(scenario):
    start = time.process_time()
    run(scenario)
    return time.process_time() - start

for file in sys.stdin:
    scenario = load_scenario(file.strip())
    print((whole_run if "quota" in scenario.rules else days)(scenario), flush=True)
"""


def timer_in(tree: Path) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", TIMER], cwd=tree, env=environment, **pipes)


def seconds(timer: subprocess.Popen, file: Path) -> float:
    print(file, file=timer.stdin, flush=True)
    return float(timer.stdout.readline())


def median_ratio(one: tuple[subprocess.Popen, Path], other: tuple[subprocess.Popen, Path]) -> float:
    """Of pairs that are timed back to back, since a machine's speed drifts. The first pair only warms the kernels."""
    return statistics.median([seconds(*one) / seconds(*other) for _ in range(1 + PAIRS)][1:])


def main() -> None:
    reef = load_scenario("reef").with_values({"years": 5, "output.compare_without_reserves": False})
    default = {"starter": load_scenario("starter"), "reef": reef}
    default |= {f"{case[0]} cells": sized_scenario(*case, 365) for case in ((2_500, 300, 3), (40_000, 1_000, 10))}
    agents = reef.with_values({"rules.quota": {"kind": "quota", "fish_per_year": 400_000, "tradable": True}})
    stand_ins = ("effort-field", "well-mixed")
    managed = {each: agents.with_values({"engine": "continuum", "continuum.fleet": each}) for each in stand_ins}
    with TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT))) as archive:
            archive.extractall(release := Path(folder, "release"), filter="data")
        file = {name: Path(folder, f"{name}.toml") for name in (*default, *managed, "agents")}
        for name, scenario in (default | managed | {"agents": agents}).items():
            file[name].write_text(scenario.to_toml(), encoding="utf-8")
        with timer_in(release) as old, timer_in(ROOT) as new:
            print("Time over the release's: the default day (target: 1.1), and reef's agents under tradable quotas")
            for name in (*default, "agents"):
                print(f"  {name}: {median_ratio((new, file[name]), (old, file[name])):.2f}", flush=True)
            print("Time over those agents' (target: 2)")
            for name in managed:
                now, then = (median_ratio((timer, file[name]), (timer, file["agents"])) for timer in (new, old))
                print(f"  {name}: {now:.1f}, against {then:.1f} in the release", flush=True)


if __name__ == "__main__":
    main()
