"""Stored folders say their format, refuse a newer one, and can be moved to another machine."""

import json
from functools import partial

import numpy as np
import pytest
import xarray as xr

from experiments import InputError, compare, load_scenario, load_sweep, optimise, rank_policies, run_studies, sweep
from fishery_abm.core.formats import provenance
from tests.builders import LOPSIDED, fleet, on_bathymetry, write_bathymetry
from tests.fishery_abm.io.output.test_stopping import QUICK, RESUMABLE, assessed, contents, fitted

MANIFESTS = {"sweep": "sweep.json", "rank": "policy.json", "optimise": "policy.json"}


def says_its_format(file):
    return provenance(1).items() <= json.loads(file.read_text(encoding="utf-8")).items()


@pytest.mark.parametrize("name", RESUMABLE)
def test_a_newer_folder_is_refused_whatever_else_it_holds(name, tmp_path):
    RESUMABLE[name](out=tmp_path)
    assert says_its_format(tmp_path / MANIFESTS[name])
    (tmp_path / MANIFESTS[name]).write_text('{"format": 2}')
    before = contents(tmp_path)
    for overwrite in (False, True):
        with pytest.raises(InputError, match="format 2 is newer"):
            RESUMABLE[name](out=tmp_path, overwrite=overwrite)
    assert contents(tmp_path) == before


def test_a_sweep_of_another_version_opens_but_is_not_resumed(tmp_path):
    runs = RESUMABLE["sweep"](out=tmp_path).runs
    manifest = json.loads((tmp_path / "sweep.json").read_text())
    manifest["package_version"] = manifest["fingerprints"]["version of fishery-abm"] = "0.0.1"
    (tmp_path / "sweep.json").write_text(json.dumps(manifest))
    assert load_sweep(tmp_path).runs.equals(runs)
    with pytest.raises(InputError, match="different version"):
        RESUMABLE["sweep"](out=tmp_path)


@pytest.mark.parametrize("kind", ["sweep", "rank"])
def test_of_runs_stored_without_rent_only_the_managed_are_done_again(kind, tmp_path):
    tax = {"kind": "landing-tax", "share_of_price": 0.5}
    work = partial(sweep, vary={"rules.tax": ["keep", tax]})
    if kind == "rank":
        work = partial(rank_policies, policies={"tax": {"rules.tax": tax}})
    fresh = work(fleet(days=3), out=tmp_path, replicates=2, workers=1, report=False).runs
    lines = [json.loads(line) for line in (tmp_path / "journal.jsonl").read_text().splitlines()]
    for line in lines:
        line["figures"] = {name: value for name, value in line["figures"].items() if not name.endswith("rent")}
    (tmp_path / "journal.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    if kind == "sweep":
        assert load_sweep(tmp_path).runs["total_profit"].equals(fresh["total_profit"])
        assert "could stay on at a loss" in " ".join(load_sweep(tmp_path).notes)
    again = work(fleet(days=3), out=tmp_path, replicates=2, workers=1, report=False)
    assert again.runs.equals(fresh)
    assert "still falling" in " ".join(again.notes) and "at a loss" not in " ".join(again.notes)
    assert len((tmp_path / "journal.jsonl").read_text().splitlines()) == 4 + 2


def test_a_saved_ranking_says_its_format_and_takes_over_no_runs_of_another(tmp_path):
    RESUMABLE["rank"](out=tmp_path)
    other = partial(rank_policies, fleet(days=9), {"cheap": {"boats.skiff.daily_cost": 1}}, replicates=2, **QUICK)
    (expected := other()).save(tmp_path, overwrite=True, report=False)
    assert says_its_format(tmp_path / "policy.json")
    assert other(out=tmp_path).runs.equals(expected.runs)


def test_a_comparison_says_its_format(tmp_path):
    compare(fleet(days=2), replicates=1).save(tmp_path)
    assert says_its_format(tmp_path / "summary.json")
    assert provenance(1).items() <= xr.load_dataset(tmp_path / "maps.nc").attrs.items()


def test_a_newer_fit_gives_no_ensemble(tmp_path):
    fitted().save(tmp_path)
    assert says_its_format(tmp_path / "summary.json")
    (tmp_path / "summary.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2 is newer"):
        sweep("integrodifference-cod", ensemble=tmp_path, **QUICK)


def test_a_newer_study_is_refused_before_another_runs(tmp_path):
    run_studies("logistic-growth", tmp_path)
    assert says_its_format(tmp_path / "logistic-growth/checks.json")
    (tmp_path / "logistic-growth/checks.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2 is newer"):
        run_studies("diffusion", tmp_path)
    assert not (tmp_path / "diffusion").exists()


def test_an_assessed_fleet_takes_its_files_along(tmp_path):
    np.savetxt(habitat := tmp_path / "habitat.csv", LOPSIDED, delimiter=",")
    assessment = assessed()
    assessment.save(tmp_path / "out", fleet=assessment.start_fleet(fleet(str(habitat)), kg_per_unit=1000))
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    assert says_its_format(moved / "summary.json")
    assert load_scenario(moved / "fleet.toml").sea.habitat.is_relative_to(moved)


def test_no_folder_holds_a_path_of_this_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    lon, lat = np.linspace(10, 10.5, 12), np.linspace(41, 41.5, 12)
    for name, depth in (("a.csv", 50), ("b.csv", 80)):
        write_bathymetry(tmp_path / name, lon, lat, lambda x, _, depth=depth: 0 * x - depth)
    scenario, shared = on_bathymetry(tmp_path / "a.csv", days=2), {"replicates": 2, "workers": 1}
    vary = {"sea.bathymetry": ["a.csv", "b.csv"]}
    sweep(scenario, vary, out="out/sweep", **shared)
    optimise(scenario, vary, out="out/search", **shared)
    rank_policies(scenario, {"deep": {"sea.bathymetry": "b.csv"}}, out="out/ranking", **shared)
    stored = contents(tmp_path / "out")
    assert sum(name.name == "report.html" for name in stored) == 3
    assert [name for name, content in stored.items() if content and tmp_path.name.encode() in content] == []
