"""Resuming a sweep, and what its folder refuses."""

import gc
import json

import pytest

from experiments import InputError, load_sweep, run, sweep
from experiments.sweeps import runner
from experiments.sweeps.simulator import Simulator
from fishery_abm.core import extras
from fishery_abm.io.output.folder import locked
from tests.builders import fleet

COST = "boats.skiff.daily_cost"


@pytest.fixture
def started(monkeypatch):
    """The numbers of the runs that this process does."""
    numbers, do = [], Simulator.run
    monkeypatch.setattr(Simulator, "run", lambda self, asked: numbers.append(asked.number) or do(self, asked))
    return numbers


def small(folder, scenario=None, **options):
    settings = {"vary": {COST: [40, 60, 80]}, "replicates": 2, "workers": 1, "report": False} | options
    return sweep(scenario or fleet(days=5), out=folder, **settings)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_torn_and_damaged_lines_are_run_again(tmp_path, started):
    small(tmp_path)
    whole, lines = (tmp_path / "runs.csv").read_bytes(), (tmp_path / "journal.jsonl").read_bytes().splitlines(True)
    (tmp_path / "journal.jsonl").write_bytes(b"".join([lines[0], b"\0" * 40 + b"\n", *lines[2:4], lines[4][:-9]]))
    (tmp_path / "runs.csv").write_text("as a spreadsheet saved it")
    assert load_sweep(tmp_path).runs["run"].tolist() == [0, 2, 3]
    started.clear()
    for _ in range(2):
        small(tmp_path)
        assert (started, (tmp_path / "runs.csv").read_bytes()) == ([1, 4, 5], whole)


def test_each_run_is_on_disk_before_the_next_and_ctrl_c_loses_none(fishery, tmp_path, monkeypatch):
    table, rows_seen, do = tmp_path / "results/starter-sweep/runs.csv", [], Simulator.run

    def interrupted(self, asked):
        rows_seen.append(len(table.read_text().splitlines()) - 1)
        if len(rows_seen) == 3:
            raise KeyboardInterrupt
        return do(self, asked)

    monkeypatch.setattr(Simulator, "run", interrupted)
    command = ["sweep", "starter", "--set", "days=3", "--vary", f"{COST}=1:4:4", "--workers", 1, "--no-report"]
    code, printed = fishery(*command)
    assert (code, "same command again" in printed) == (130, True)
    assert fishery(*command)[0] == 0
    assert rows_seen == [0, 1, 2, 2, 3]
    assert fishery(*command, "--seed", 2)[1].count("starter-sweep-2") == 2


def test_failed_runs_and_lost_series_are_done_again(tmp_path, started):
    fault = str(tmp_path / "fault")

    def fragile(boat):
        from pathlib import Path

        assert not (Path(fault).exists() and boat.model.seascape.scenario.boats["skiff"].daily_cost == 60)

    options = {"scenario": fleet(days=2, boats__skiff__behaviour="fragile"), "behaviours": {"fragile": fragile}}
    (tmp_path / "fault").touch()
    assert list(small(tmp_path, **options, series=True).errors) == [2, 3]
    (tmp_path / "fault").unlink()
    (tmp_path / "series/00005.csv").unlink()
    started.clear()
    result = small(tmp_path, **options, series=True)
    assert (started, result.errors, result.series()["run"].nunique()) == ([2, 3, 5], {}, 6)


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"vary": {COST: [40, 60, 81]}}, "design"),
        ({"vary": {COST: [60, 40, 80]}}, "design"),
        ({"replicates": 3}, "design"),
        ({"series": True}, "design"),
        ({"seed": 2}, "scenario or seed"),
        ({"scenario": fleet(days=6)}, "scenario or seed"),
    ],
)
def test_a_different_sweep_is_refused_and_changes_nothing(tmp_path, change, what):
    small(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"different {what}"):
        small(tmp_path, **change)
    assert contents(tmp_path) == before


def test_an_edited_input_file_is_refused_but_a_moved_one_is_not(tmp_path, started):
    for name in ("here.csv", "there.csv"):
        (tmp_path / name).write_text("1,1\n1,1\n")
        small(tmp_path / "out", fleet(str(tmp_path / name), days=2))
    assert len(started) == 6
    (tmp_path / "there.csv").write_text("1,1\n1,0.5\n")
    with pytest.raises(InputError, match="different input file"):
        small(tmp_path / "out", fleet(str(tmp_path / "there.csv"), days=2))


BEHAVIOUR = """import numpy as np
PLACES = {"near", "far"}
WEIGHTS = np.ones(3)
class Habit:
    limit = 1
def pick(cells):
    return int(cells[0])
def mine(boat):
    return pick(boat.open_cells) if "near" in PLACES and WEIGHTS.sum() > Habit.limit else None
"""


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [("import", "# A remark.\nimport", 0), ("[0]", "[1]", 2), ("ones", "zeros", 2), ("limit = 1", "limit = 9", 2)],
)
def test_a_behaviour_that_acts_differently_is_refused(fishery, tmp_path, old, new, code):
    settings = ["--set", "days=2", "--set", "boats.skiff.behaviour=mine", "--behaviours", "mine.py", "--no-report"]
    for text, expected in ((BEHAVIOUR, 0), (BEHAVIOUR.replace(old, new), code)):
        (tmp_path / "mine.py").write_text(text)
        found, printed = fishery("sweep", "starter", *settings, "--replicates", 2, "--workers", 1, "--out", "out")
        assert (found, "different behaviour" in printed) == (expected, expected == 2)


def test_overwrite_replaces_a_sweep_and_nothing_else(tmp_path):
    small(tmp_path / "out", series=True)
    (tmp_path / "out/mine.txt").write_text("mine")
    assert small(tmp_path / "out", vary={COST: [1]}, overwrite=True).runs[COST].tolist() == [1, 1]
    assert [(tmp_path / "out" / name).exists() for name in ("mine.txt", "series")] == [True, False]
    run(fleet(days=2)).save(tmp_path / "run", report=False)
    before = contents(tmp_path / "run")
    with pytest.raises(InputError, match="but no sweep"):
        small(tmp_path / "run", overwrite=True)
    assert contents(tmp_path / "run") == before


def test_a_folder_takes_one_sweep_at_a_time(tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="is running in"):
        small(tmp_path)
    assert small(tmp_path).finished == 6


def test_a_newer_format_is_refused(tmp_path):
    small(tmp_path)
    manifest = tmp_path / "sweep.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    for attempt in (load_sweep, small):
        with pytest.raises(InputError, match="newer than this version"):
            attempt(tmp_path)


def test_a_temporary_folder_lasts_as_long_as_its_result():
    result = small(None)
    folder = result.folder
    gc.collect()
    assert (folder / "runs.csv").exists()
    del result
    gc.collect()
    assert not folder.exists()


def test_a_small_sweep_starts_no_workers(started, monkeypatch):
    monkeypatch.setattr(runner, "_cores", lambda: 8)
    monkeypatch.setattr(runner, "WORKER_START_SECONDS", 600)  # however slow this machine is
    assert small(None, workers=None).finished == len(started) == 6


def test_without_the_extra_a_plain_sweep_runs_and_others_say_what_to_install(monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    result = small(None, vary={COST: "1:2"}, samples=2, workers=None)
    assert (result.finished, extras.install_command("sweep") in result.notes[-1]) == (4, True)
    sensitivity = {"vary": {COST: "1:2"}, "method": "morris", "samples": 2}
    for options in ({"workers": 2}, {"workers": None, "scheduler": "inproc://unused"}, sensitivity):
        with pytest.raises(InputError, match=r"pip install .*\[sweep\]"):
            small(None, **options)
