"""A fleet's day beside the first release's, which is taken from git. The two run in turn, each in its own process."""

import json
import os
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
TURNS = 3
# It uses only public names, so that any version can run it.
TIMER = """
import json, sys, time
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

times = {}
for file in sys.argv[1:]:
    scenario = load_scenario(file)
    timer, rounds = (whole_run, 4) if "quota" in scenario.rules else (days, 10)
    times[scenario.name] = min(timer(scenario) for _ in range(rounds))
print(json.dumps(times))
"""


def least_seconds(trees: list[Path], files: list[Path]) -> list[dict[str, float]]:
    def timed(tree: Path) -> dict[str, float]:
        environment = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"}
        return json.loads(subprocess.check_output([sys.executable, "-c", TIMER, *files], cwd=tree, env=environment))

    turns = zip(*([timed(tree) for tree in trees] for _ in range(TURNS)), strict=True)
    return [{name: min(each[name] for each in times) for name in times[0]} for times in turns]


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
        files = []
        for name, scenario in (default | managed | {"agents": agents}).items():
            files.append(Path(folder, f"{name}.toml"))
            files[-1].write_text(scenario.to_toml(), encoding="utf-8")
        old, new = least_seconds([release, ROOT], files)
    print("The default day (target: at most 1.1 times the release's)")
    for name in default:
        print(f"  {name}: {new[name] * 1e6:.1f} us, against {old[name] * 1e6:.1f}: {new[name] / old[name]:.2f} times")
    print(f"reef under tradable quotas: agents {new['agents']:.3f} s, against {old['agents']:.3f} s")
    for name in managed:
        now, then = new[name] / new["agents"], old[name] / old["agents"]
        print(f"  {name}: {now:.1f} times an agent run (target: 2), against {then:.1f} in the release")


if __name__ == "__main__":
    main()
