"""What earlier releases stored opens whole. The samples are never rewritten: see docs/formats.md."""

import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from experiments import InputError, check, load_result, load_scenario, load_sweep, run, sweep
from fishery_abm import __version__
from tests.builders import fleet
from tests.conftest import ROOT
from tests.experiments.test_stored_work import MANIFESTS
from tests.stored.write import FOLDERS

STORED = ROOT / "tests" / "stored"
RUNS = ["fleet", "managed", "effort-field", "line"]


@pytest.fixture(params=["format-1"])
def stored(request, tmp_path):
    return shutil.copytree(STORED / request.param, tmp_path / "stored")


def assert_holds(now, before):
    """Keys may have been added since."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_holds(now[key], value)
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(before, rel=1e-9, nan_ok=True) if isinstance(before, float) else before)


def assert_has_table(table, file):
    saved = pd.read_csv(file).dropna(axis="columns", how="all")
    assert len(saved) > 0
    pd.testing.assert_frame_equal(table[saved.columns].reset_index(drop=True), saved, check_dtype=False, rtol=1e-9)


def test_every_stored_scenario_keeps_its_keys_and_is_ready_to_run(stored):
    files = sorted(stored.rglob("*.toml"))
    scenarios = [file for file in files if file.name != "design.toml"]
    assert len(scenarios) > 25
    for file in scenarios:
        text = check(file).scenario.to_toml(lambda path, file=file: path.relative_to(file.parent).as_posix())
        assert_holds(tomllib.loads(text), tomllib.loads(file.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_result_gives_its_tables_its_summary_and_a_report(name, stored):
    result = load_result(folder := stored / "runs" / name)
    assert_has_table(result.series, folder / "series.csv")
    if name != "line":
        assert_has_table(result.ports, folder / "ports.csv")
    assert_holds(result.summary, json.loads((folder / "summary.json").read_bytes()))
    again = result.save(stored / "again")
    assert (again / "report.html").stat().st_size > 10_000
    xr.testing.assert_identical(load_result(again).data, xr.load_dataset(folder / "result.nc"))
    assert check(again).scenario.seed == result.summary["seed"]


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_checkpoint_is_carried_on(name, stored):
    folder, shares = stored / "runs" / name, []
    resumed = run(folder, checkpoint=stored / "checkpoints" / f"{name}.checkpoint", progress=shares.append)
    assert min(shares) > 0.3 and max(shares) == 1
    # If this fails because a wrong result was corrected, keep the check for the rows before the checkpoint.
    np.testing.assert_allclose(resumed.data["stock"], load_result(folder).data["stock"], rtol=1e-6)


def test_a_stored_sweep_gives_its_runs_means_and_series(stored):
    result = load_sweep(stored / "sweep")
    assert_has_table(result.runs, stored / "sweep" / "runs.csv")
    means = pd.read_csv(stored / "sweep" / "means.csv").query("figure == 'final_stock'")
    np.testing.assert_allclose(result.means("final_stock")["mean"], means["mean"])
    assert_has_table(result.series(3), stored / "sweep" / "series" / "00003.csv")


@pytest.mark.parametrize("name", FOLDERS)
def test_stored_work_is_taken_up_by_its_own_version_and_left_whole_by_any(name, stored):
    folder = stored / name
    kept, runs = (folder / "journal.jsonl").read_bytes(), shutil.copy(folder / "runs.csv", stored)
    if json.loads((folder / MANIFESTS[name]).read_bytes())["package_version"] == __version__:
        assert_has_table(FOLDERS[name](fleet(days=3), out=folder).runs, runs)
    else:
        with pytest.raises(InputError, match="different version"):
            FOLDERS[name](fleet(days=3), out=folder)
    assert (folder / "journal.jsonl").read_bytes() == kept


def test_a_stored_fit_gives_its_ensemble(stored):
    key, members = "species.fish.capacity", pd.read_csv(stored / "fit" / "ensemble.csv")
    scenario = load_scenario(stored / "fit").with_values({"years": 1})
    result = sweep(scenario, ensemble=stored / "fit", workers=1, report=False, out=stored / "doubt")
    np.testing.assert_allclose(result.runs[key], members[key])


def test_a_newer_scenario_or_result_asks_for_an_upgrade(stored):
    folder = stored / "runs" / "line"
    xr.load_dataset(folder / "result.nc").assign_attrs(format=2).to_netcdf(folder / "result.nc", engine="h5netcdf")
    (folder / "scenario.toml").write_text('format = 2\nmodel = "not yet invented"\n')
    for opening in (load_result, load_scenario):
        with pytest.raises(InputError, match=r"format 2 is newer than this version reads \(1\). Upgrade"):
            opening(folder)
