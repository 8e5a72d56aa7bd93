"""Sweeps of scenarios in real units, and of those that begin from today."""

import pytest

from experiments import load_scenario, load_sweep, run, sweep
from experiments.sweeps import runner
from tests.experiments.plotted import figures_of, labels
from tests.experiments.under_way import SHARE, today

LIMIT = {"kind": "total-catch", "tonnes_per_year": 5}
FIGURES = ("final_biomass_tonnes", "landings_tonnes_per_year", "total_profit", "final_stock")


def test_each_set_of_assumptions_is_solved_once(solves, monkeypatch):
    monkeypatch.setattr(runner, "SOLVES_PER_WORKER", 1)  # so that a start must outlast its group of runs
    vary = {"rules.limit": ["keep", LIMIT], SHARE: [0.4, 0.5, 0.6]}
    result = sweep(today(), vary, replicates=2, workers=1)
    assert (result.finished, result.errors) == (12, {})
    assert [each.species["cod"].today.share_of_unfished for each in solves] == [0.4, 0.5, 0.6]
    assert result.values("initial_share_of_unfished")[:3, 0] == pytest.approx([0.4, 0.5, 0.6], abs=1e-3)
    assert "another assumption about today" in " ".join(result.narrate())


def test_rows_from_workers_are_plain_runs_and_the_folder_resumes_and_repeats(tmp_path):
    vary = {"sea.cell_km": [4.0, 5.0]}
    first = sweep(today(), vary, replicates=2, workers=2, out=tmp_path / "a", report=False).runs
    for row in first.to_dict("records"):
        summary = run(today(sea__cell_km=row["sea.cell_km"]), seed=row["seed"]).summary
        assert [row[name] for name in FIGURES] == pytest.approx([summary[name] for name in FIGURES], rel=1e-12)
    journal = tmp_path / "a" / "journal.jsonl"
    journal.write_text(journal.read_text().splitlines(keepends=True)[0])
    assert load_sweep(tmp_path / "a").finished == 1
    assert sweep(today(), vary, replicates=2, workers=1, out=tmp_path / "a", report=False).runs.equals(first)
    stored = load_scenario(tmp_path / "a" / "scenario.toml")
    assert sweep(stored, design=tmp_path / "a" / "design.toml", workers=1).runs.equals(first)


def test_each_engine_solves_for_itself(solves):
    sweep(today(), {"engine": ["agents", "continuum"]}, replicates=2, workers=1)
    assert [each.engine for each in solves] == ["agents", "continuum"]


def test_a_start_that_cannot_be_solved_fails_all_its_runs_and_is_tried_once(solves):
    # Only a trial shows that the reserve leaves these boats nothing.
    everywhere = [[row, col] for row in range(4) for col in range(7) if (row, col) not in [(1, 1), (2, 1), (2, 2)]]
    everywhere = [cell for cell in everywhere if cell not in ([2, 6], [3, 0], [3, 1])] + [[4, 3], [4, 4], [4, 6]]
    result = sweep(today(), {"zones.park.cells": ["keep", everywhere]}, replicates=2, workers=1)
    assert (list(result.errors), len(solves)) == ([2, 3], 2)
    assert "cannot all be true" in result.errors[2]


def test_the_report_is_in_tonnes_and_the_currency():
    result = sweep(today(years=1), {"rules.limit": ["keep", LIMIT]}, replicates=2, workers=1)
    titles = [labels(ax)[0] for ax in figures_of(result)["Response to rules.limit"]]
    assert titles == [
        "Final biomass (tonnes)", "Landings a year (tonnes)", "Revenue a year (EUR)", "Profit a year (EUR)",
        *titles[4:],
    ]  # fmt: skip
    said = " ".join(load_sweep(result.folder).narrate())
    assert "Each run covers 2026." in said and "Revenue a year ran from EUR " in said and " tonnes (rules" in said
    assert "$" not in said and "another assumption" not in said
    assert result.means()["mean"].tolist() == pytest.approx(result.values("final_biomass_tonnes").mean(axis=1))
