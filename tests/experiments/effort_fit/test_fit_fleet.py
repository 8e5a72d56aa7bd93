"""The fit as a user meets it: the command, its folder and its report."""

import html
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from experiments import InputError, fit_fleet, load_scenario, read_effort, run
from tests.experiments.effort_fit.strait import PORTS, made_up_effort, strait


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "strait.toml").write_text(strait().to_toml(), encoding="utf-8")
    before = made_up_effort(2019)
    before.to_csv(tmp_path / "before.csv", index=False)
    made_up_effort(2020, closed=True).to_csv(tmp_path / "later.csv", index=False)
    pd.DataFrame({"boat": list("abcdef"), "trip_hours": [20, 22, 24, 24, 26, 28]}).to_csv(
        tmp_path / "boats.csv", index=False
    )
    return tmp_path


@pytest.mark.long
def test_the_command_fits_scores_and_leaves_a_scenario_that_runs_wherever_it_is_moved(inputs, fishery):
    code, printed = fishery(
        "fit", "strait.toml", "--effort", "before.csv", "--boats", "boats.csv", "--score", "later.csv",
        "--set", "sea.cell_km=4", "--out", "out",
    )  # fmt: skip
    assert code == 0, printed
    assert "That does not beat the proportional rule" in printed  # which made the later file
    assert "cannot tell good habitat" in printed and "stock's size" in printed
    summary, scores = json.loads(Path("out/summary.json").read_text()), pd.read_csv("out/scores.csv")
    overlaps = scores.set_index(["boats", "forecast"])["overlap"]
    assert summary["overlap"] > 0.75 and overlaps["all", "agents"] > overlaps["all", "uniform"] + 0.2
    assert summary["score"]["displaced"]["overlap"]["agents"] == pytest.approx(overlaps["displaced", "agents"])
    assert summary["median_trip_hours"] == pytest.approx({"observed": 24, "fitted": 24}, rel=0.05)

    # The fit's own map is of the agents without the closure, and the forecast's with it.
    cells, forecast = pd.read_csv("out/effort_by_cell.csv"), pd.read_csv("out/forecast_by_cell.csv")
    middle = "abs(lon + 123.6) < 0.05 and abs(lat - 49.2) < 0.05"
    assert cells.query(middle)["fitted"].min() > 0 == forecast.query(middle)["all_agents"].max()
    assert cells["fitted"].sum() == pytest.approx(cells["observed"].sum())

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 5 and html.escape(list(PORTS)[1]) in page and list(PORTS)[1] not in page
    shutil.move("out", "moved")
    for name in ("strait.toml", "before.csv", "boats.csv"):
        Path(name).unlink()
    fitted = load_scenario("moved/scenario.toml")
    assert (fitted.first_year, fitted.sea.cell_km, list(fitted.rules)) == (2020, 4, ["park"])
    assert run(fitted, days=30).data["effort"].sum() > 0


def test_without_ports_or_a_later_file_it_says_so_and_shows_no_score(inputs):
    made_up_effort(2019).groupby(["lon", "lat"])["fishing_hours"].sum().to_csv(inputs / "cells.csv")
    fit = fit_fleet(strait(), inputs / "cells.csv", keep_cells=True)
    said = " ".join(fit.narrate())
    assert "the nearest port" in said and "no test of a forecast" in said and fit.scores is None
    written = {path.name for path in fit.save(inputs / "out", report=False).iterdir()}
    assert {"scenario.toml", "estimates.csv"} <= written <= set(fit._outputs.names) - {"scores.csv"}
    assert pd.read_csv(inputs / "out" / "effort_by_port.csv")["observed_share"].isna().all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("strait.toml", "nothing to fit to"),
        ("strait.toml --effort before.csv --scale plain --no-smoother", "--scale and --no-smoother are for a fit with"),
        ("strait.toml --effort before.csv --data before.csv", "--data"),
        ("logistic --data before.csv --no-habits", "--no-habits is for a fit with --effort"),
        ("logistic --data before.csv --score-years 2", "--score-years is for a fit with --effort"),
        ("strait.toml --data before.csv", "Give --effort"),
        ("logistic --effort before.csv", "only a fleet is fitted to effort"),
        ("reef --effort before.csv", "Draft a real sea"),
        ("strait.toml --effort before.csv --habitat free", "Choose from: map, depth"),
        ("strait.toml --effort before.csv --cell-degrees 1,2,3", "is not a size"),
        ("strait.toml --effort before.csv --score-grid later.csv", "goes with --score"),
        ("strait.toml --effort before.csv --score later.csv --score-years 0", "will not do"),
        ("strait.toml --effort before.csv --score none.csv", "none.csv"),
        ("strait.toml --effort before.csv --score swapped.csv", "swapped"),
        ("strait.toml --effort before.csv --score shifted.csv", "straddle"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name_before_any_fit(inputs, fishery, arguments, message):
    later = pd.read_csv("later.csv")
    later.rename(columns={"lon": "lat", "lat": "lon"}).to_csv("swapped.csv", index=False)
    later.assign(lon=later["lon"] + 0.012).to_csv("shifted.csv", index=False)
    code, printed = fishery("fit", *arguments.split())
    assert code == 2 and message in printed and "Fitting" not in printed
    assert not Path("results").exists()


def test_options_for_reading_are_refused_with_effort_that_is_read(inputs):
    with pytest.raises(InputError, match="where: this effort is read already"):
        fit_fleet(strait(), read_effort(inputs / "before.csv"), where={"boat": "a"})
