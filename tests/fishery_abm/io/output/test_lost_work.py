"""Commands that run at the same time lose nothing, and leave no locks or empty folders."""

import errno
import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import filelock
import pytest

from experiments import InputError, load_result, load_sweep, run
from experiments.sweeps.runner import Runner
from fishery_abm.io.output.folder import Outputs
from fishery_abm.reporting.page import Page
from fishery_abm.result import Result
from tests.builders import changed, fleet
from tests.conftest import CASES

SHORT = ("starter", "--set", "days=2")
FIT = ("fit", "logistic", "--data", "surveys.csv", "--estimate", "species.fish.growth_per_year=0.1:2", "--members", 40)
ALONE = ("--workers", 1, "--no-report", "--replicates", 2)


def litter(folder):
    return [path for path in folder.rglob("*") if path.name[0] == "." or (path.is_dir() and not any(path.iterdir()))]


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def interpose(monkeypatch, owner, name, other_work):
    """Do other work in the middle of the first call of a method."""
    usual, pending = getattr(owner, name), [other_work]

    def method(*arguments, **options):
        while pending:
            pending.pop()()
        return usual(*arguments, **options)

    monkeypatch.setattr(owner, name, method)


@pytest.fixture
def plain_pages(monkeypatch):
    monkeypatch.setattr(Page, "to_html", lambda _: "page")


MEET = """
import os, pathlib, time
def meet(boat):
    pathlib.Path(f"here-{os.getpid()}").touch()
    for _ in range(6000):
        if len(list(pathlib.Path().glob("here-*"))) == 2:
            return None
        time.sleep(0.02)
"""


@pytest.mark.long
def test_two_processes_started_together_both_save(tmp_path):
    (tmp_path / "meet.py").write_text(MEET)
    own = ["--behaviours", "meet.py", "--set", "boats.skiff.behaviour=meet", "--no-report"]
    command = [sys.executable, "-m", "experiments", "run", *SHORT, *own, "--seed"]
    processes = [subprocess.Popen([*command, seed], cwd=tmp_path, stdout=subprocess.PIPE, text=True) for seed in "12"]
    folders = [process.communicate()[0].split("Results:")[1].strip() for process in processes]
    assert [load_result(tmp_path / folder).data.attrs["seed"] for folder in folders] == [1, 2]
    assert litter(tmp_path / "results") == []


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("run", *SHORT), "starter"),
        (("compare", *SHORT, "--replicates", 1), "starter-comparison"),
        (FIT, "logistic-fit"),
        (("assess", CASES / "stock_reference.csv"), "stock_reference-assessment"),
        (("study", "logistic-growth"), "studies"),
    ],
)
def test_work_whose_folder_is_taken_goes_to_the_next(fishery, tmp_path, monkeypatch, plain_pages, command, name):
    (tmp_path / "surveys.csv").write_text("year,value\n1,571\n2,628\n3,679\n4,712\n5,741\n6,757\n")
    interpose(monkeypatch, Page, "to_html", lambda: fishery(*command))
    code, printed = fishery(*command)
    results = tmp_path / "results"
    assert (code, names(results), litter(tmp_path)) == (0, [name, f"{name}-2"], [])
    assert f"{name}-2" in printed.split("Report:")[1]
    assert names(results / name) == names(results / f"{name}-2")


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (("sweep", *SHORT), "starter-sweep"),
        (("rank", "starter", CASES / "starter-policies.toml", "--set", "days=2"), "starter-ranking"),
        (("optimise", *SHORT, "--reserve", "30%", "--evaluations", 12, "--points", 2), "starter-search"),
    ],
)
def test_resumable_work_keeps_the_folder_that_it_chose(fishery, tmp_path, monkeypatch, command, name):
    interpose(monkeypatch, Runner, "connect", lambda: fishery(*command, *ALONE, "--seed", 2))
    code, printed = fishery(*command, *ALONE, "--seed", 1)
    assert (code, printed.split("Results:")[1].split()[0].endswith(name), litter(tmp_path)) == (0, True, [])
    for seed, folder in enumerate([name, f"{name}-2"], 1):
        assert f"seed = {seed}\n" in (tmp_path / "results" / folder / "scenario.toml").read_text()


def test_a_sweep_that_stops_before_it_begins_leaves_nothing(fishery, tmp_path, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    interpose(monkeypatch, Runner, "connect", interrupt)
    assert (fishery("sweep", *SHORT, *ALONE)[0], names(tmp_path)) == (130, [])
    assert fishery("sweep", *SHORT, *ALONE)[0] == 0
    assert load_sweep(tmp_path / "results/starter-sweep").finished == 2


@pytest.mark.parametrize(("out", "aside"), [("bay", "bay-2"), (".", "new-results")])
def test_of_two_runs_with_one_out_the_later_is_set_aside(fishery, tmp_path, monkeypatch, out, aside):
    command = ("run", *SHORT, "--no-report", "--out", out)
    interpose(monkeypatch, Result, "save", lambda: fishery(*command, "--seed", 2))
    code, printed = fishery(*command, "--seed", 1)
    assert (code, f"its results are in {aside}." in printed, litter(tmp_path)) == (2, True, [])
    assert [load_result(tmp_path / folder).data.attrs["seed"] for folder in (aside, out)] == [1, 2]


def test_results_that_replace_each_other_at_once_never_mix(tmp_path):
    outputs, together = Outputs("test", tuple(f"{count}.json" for count in range(30)), "0.json"), threading.Barrier(4)

    def save(writer):
        for _ in range(5):
            together.wait(60)
            outputs.save(tmp_path / "out", {name: {"by": writer} for name in outputs.names}, overwrite=True)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(save, range(4)))
    assert len({json.loads((tmp_path / "out" / name).read_text())["by"] for name in outputs.names}) == 1
    assert (names(tmp_path), litter(tmp_path)) == (["out"], [])


def test_of_two_exports_to_one_file_the_later_is_refused(tmp_path):
    result = run(changed("salish-sea", days=2))
    with ThreadPoolExecutor(2) as pool:
        exports = [pool.submit(result.to_gis, tmp_path / "hexes.geojson") for _ in range(2)]
    [refusal] = filter(None, (each.exception() for each in exports))
    assert "already exists" in str(refusal)
    assert len(json.loads((tmp_path / "hexes.geojson").read_text())["features"]) == result.data.sizes["cell"]
    assert litter(tmp_path) == []


def test_a_checkpoint_serves_one_run_at_a_time(fishery, tmp_path):
    file, refusals = tmp_path / "deep/bay.checkpoint", []

    def start_others(_share):
        with pytest.raises(InputError, match="another run is using the checkpoint"):
            run(fleet(days=2), checkpoint=file)
        refusals.append(fishery("run", *SHORT, "--checkpoint", "deep/../deep/bay.checkpoint"))

    first = run(fleet(days=2), checkpoint=file, progress=start_others)
    assert {(code, "another run is using" in printed) for code, printed in refusals} == {(2, True)}
    assert run(fleet(days=2), checkpoint=file).data.equals(first.data)
    assert (names(tmp_path), litter(tmp_path)) == (["deep"], [])


def test_a_lock_that_a_killed_run_left_is_no_hindrance(fishery, tmp_path):
    (tmp_path / ".bay.lock").touch()
    assert fishery("run", *SHORT, "--no-report", "--checkpoint", "bay")[0] == 0
    assert (names(tmp_path), litter(tmp_path)) == (["results"], [])


def test_a_drive_without_locks_takes_checkpoints_and_results(fishery, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert fishery("run", *SHORT, "--no-report", "--checkpoint", "bay", "--out", ".")[0] == 0
    assert load_result(tmp_path).data.attrs["name"] == "starter"
