"""A user's own `experiments` folder, or experiments.py, beside this package."""

import os
import subprocess
import sys

import pytest

from experiments import load_sweep
from tests.conftest import ROOT

FISHERY = ["-P", "-c", "from fishery_abm.core.launcher import launch; launch()"]
OWN = ["--set", "days=2", "--set", "boats.skiff.behaviour=mine", "--behaviours", "mine.py", "--no-report"]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def python(folder, *arguments, path=(ROOT,), **environment):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))} | environment
    command = [sys.executable, "-B", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="cp1252", timeout=600)
    return done.returncode, done.stdout + done.stderr


def test_a_folder_of_scripts_can_still_be_imported_and_run(tmp_path):
    script = "from . import tides\nfrom experiments.plots.maps import KM\nfrom experiments import list_scenarios\n"
    script += "print(tides.METRES, KM, 'reef' in list_scenarios())"
    files = {"trial.py": script, "tides.py": "METRES = 4", "plots/maps.py": "KM = 7", "catalogue.py": "1 / 0"}
    write(tmp_path, {f"experiments/{name}": text for name, text in files.items()})
    for arguments in (["-m", "experiments.trial"], ["-c", "import experiments.trial"]):
        assert python(tmp_path, *arguments) == (0, "4 7 True\n")


@pytest.mark.parametrize("name", ["experiments/__init__.py", "experiments.py", "continuum.py"])
def test_the_command_passes_over_a_namesake_and_does_not_run_it(tmp_path, name):
    write(tmp_path, {name: "raise SystemExit('theirs')", "mine.py": "def mine(boat): pass"})
    code, printed = python(tmp_path, *FISHERY, "check", "starter", *OWN[:-1], path=(tmp_path, ROOT))
    assert (code, "is ready to run" in printed) == (0, True)


BEHAVIOUR = """
import os, sys
import experiments.tides
from experiments import SHARE
def mine(boat):
    print("Łeba")
    assert os.path.samestat(os.fstat(0), os.stat(os.devnull)) and sys.stdin.read() == ""
    return int(boat.open_cells[0]) if experiments.tides.METRES * SHARE == 2 else None
"""


@pytest.mark.long
def test_workers_run_behaviours_that_use_the_folder_with_an_empty_input_and_a_legacy_console(tmp_path):
    (tmp_path / "mine.py").write_text(BEHAVIOUR, encoding="utf-8")
    write(tmp_path, {"experiments/__init__.py": "SHARE = 0.5", "experiments/tides.py": "METRES = 4"})
    command = [*FISHERY, "sweep", "starter", *OWN, "--replicates", "2", "--workers", "2", "--out", "out"]
    code, printed = python(tmp_path, *command, PYTHONIOENCODING="cp1252")
    assert code == 0, printed
    assert load_sweep(tmp_path / "out").runs["total_catch"].min() > 0
    write(tmp_path, {"experiments/tides.py": "METRES = 5"})
    assert "different behaviour" in python(tmp_path, *command)[1]


def test_a_behaviour_takes_names_from_its_own_experiments_file(tmp_path):
    write(tmp_path, {"experiments.py": "def mine(boat): print('stays in')", "mine.py": "from experiments import mine"})
    code, printed = python(tmp_path, *FISHERY, "run", "starter", *OWN)
    assert (code, "stays in" in printed) == (0, True)
