"""Writes a new set of samples: python -m tests.stored.write FOLDER. All their numbers are illustrative."""

import sys
from functools import partial
from pathlib import Path

import numpy as np

import experiments
from tests.builders import EVENTFUL, LIMITS, LOPSIDED, changed, fleet
from tests.experiments.test_checkpoints import stop

QUICK = {"replicates": 2, "workers": 1, "report": False}
VARY = {"boats.skiff.daily_cost": [20, 60]}
FOLDERS = {
    "sweep": partial(experiments.sweep, vary=VARY, series=True, **QUICK),
    "rank": partial(experiments.rank_policies, policies={"cheap": {"boats.skiff.daily_cost": 1}}, **QUICK),
    "optimise": partial(experiments.optimise, vary=VARY, **QUICK),
}


def runs(habitat):
    brief = {"days": 8, "output": {"track_origin": True, "compare_without_reserves": True}}
    managed = fleet(str(habitat), **EVENTFUL | LIMITS | brief)
    return {
        "fleet": fleet(str(habitat), **EVENTFUL | brief),
        "managed": managed,
        "effort-field": managed.with_engine("continuum"),
        "line": changed("eez", years=1, domain__points=61),
    }


def write(folder):
    (folder / "scenarios").mkdir(parents=True)
    for name in experiments.list_scenarios():
        if name != "salish-sea":  # its shoreline is not ours to store
            checked = experiments.check(name).scenario
            (folder / "scenarios" / f"{name}.toml").write_text(checked.to_toml(), encoding="utf-8")
    np.savetxt(habitat := folder / "habitat.csv", LOPSIDED, fmt="%g", delimiter=",")
    for name, scenario in runs(habitat).items():
        result = experiments.run(scenario).save(folder / "runs" / name, report=False)
        stop(result, folder / "checkpoints" / f"{name}.checkpoint", 0.3)
    habitat.unlink()
    for name, work in FOLDERS.items():
        work(fleet(days=3), out=folder / name)
    surveys = experiments.simulate_surveys("logistic", range(1, 7), noise=5, rng=np.random.default_rng(1))
    fitted = experiments.fit("logistic", surveys, {"species.fish.capacity": (500, 2000)}, noise=5, members=40)
    fitted.save(folder / "fit")
    for unwanted in (folder / "fit" / "report.html", *folder.glob("*/.lock")):
        unwanted.unlink()


if __name__ == "__main__":
    write(Path(sys.argv[1]))
