"""The package as a stranger gets it: in an empty environment, far from this checkout, with no extras."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser import Tab, serving
from tests.conftest import ROOT

pytestmark = pytest.mark.long

PACKAGES = ("fishery_abm", "continuum", "experiments")
SURVEYS = "year,value\n1,571\n2,628\n3,679\n4,712\n5,741\n6,757\n"
COMMANDS = {
    "run reef --set years=2": "report.html",
    "study logistic-growth": "index.html",
    "compare starter --set years=1 --replicates 2": "report.html",
    "sweep starter --set years=1 --vary boats.skiff.daily_cost=30,60 --replicates 2": "runs.csv",
    "fit logistic --data surveys.csv --estimate species.fish.growth_per_year=0.1:2 --members 40": "estimates.csv",
}


def call(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def committed_copy(folder):
    """So that a file which git ignores is missed here as it would be in a clone."""
    folder.mkdir()
    for name in (*PACKAGES, "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Copy"], ["clean", "-xdf"]):
        call("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid", *step)
    return folder


def package_files(folder):
    files = (path for package in PACKAGES for path in (folder / package).rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_every_main_command_works(source, tmp_path, monkeypatch, chromium):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    copy, python = committed_copy(tmp_path / "copy"), tmp_path / "empty" / "bin" / "python"
    call(os.environ.get("FISHERY_PYTHON", sys.executable), "-m", "venv", "empty")
    if source == "wheel":
        call(python, "-m", "pip", "wheel", "--no-deps", copy)
    call(python, "-m", "pip", "install", "--no-compile", *list(tmp_path.glob("*.whl")) or [f"git+{copy.as_uri()}"])
    shutil.rmtree(copy)
    [installed] = tmp_path.glob("empty/lib/*/site-packages")
    assert package_files(installed) == package_files(ROOT)

    Path("surveys.csv").write_text(SURVEYS)
    for command, written in COMMANDS.items():
        call(python.with_name("fishery"), *command.split(), "--out", out := Path(command.split()[0]))
        assert (out / written).stat().st_size
    with serving("starter", python=python) as server, chromium.new_context() as context:
        tab = Tab(context, server.url)
        tab.click("Step")
        tab.wait_for_day("> 0")
        assert tab.faults == [] and server.errors() == ""
    shutil.rmtree("empty")  # a gigabyte, which pytest would keep
