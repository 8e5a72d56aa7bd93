"""Tows: reading, binning, the catch model, and forecasts that cannot see ahead."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from pytest import approx

from experiments import InputError, TableFormat
from experiments.studies import georges_bank_survey as bank
from experiments.studies.outcome import write_study
from experiments.survey import Line, Stock, bin_tows, fit_survey, read_tows, score_forecasts
from experiments.survey.fitting import forecast_errors, rmse_difference
from experiments.survey.model import CatchModel, TowStatistics

TOWS = """year,season,lon,lat,cod,ok
2001,Spring,10.1,0,0,1
2001,SPR,10.2,0.1,6,yes
2001,spring,10.3,0,3,1
2001,Autumn,11.5,0,,1
2001,fall,12.9,0,5,1
2003,fall,12.5,0,7,1
2003,fall,,0,7,1
2003,fall,12.5,0,900,0
"""
LINE = Line([(10, 0), (13, 0)])
TRUE_CATCHES = CatchModel(log_scale=2.0, power=0.6, sigma=1.2)
CATCHABILITY = {"spring": np.array([0.3, 1, 2, 4]), "fall": np.array([2, 1, 0.5, 0.4])}


def read(tmp_path, text=TOWS, species="cod", **options):
    (tmp_path / "tows.csv").write_text(text, encoding="utf-8")
    return read_tows(tmp_path / "tows.csv", species, **options)


def invented_tows(seed):
    """Thirty years of two unrelated stocks that wander, with twelve tows in each of four bins."""
    rng, frames = np.random.default_rng(seed), []
    levels = 1.5 + rng.normal(0, 0.25, (30, 2)).cumsum(axis=0)
    for year, level in enumerate(levels, 1990):
        for season, catchability in CATCHABILITY.items():
            means = level[:, None] + np.log(catchability) + rng.normal(0, 0.4, (2, 4))
            cod, hake = TRUE_CATCHES.catches(means.repeat(12, axis=1), rng.random((2, 48)), rng.normal(size=(2, 48)))
            lon = 10 + 0.75 * (np.arange(4).repeat(12) + 0.5)
            frames.append(
                pd.DataFrame({"year": year, "season": season, "lon": lon, "lat": 0, "cod": cod, "hake": hake})
            )
    return pd.concat(frames)


def binned_from(frame, folder):
    return bin_tows(read(folder, frame.to_csv(index=False), ["cod", "hake"]), LINE, 4)


@pytest.fixture(scope="module")
def binned(tmp_path_factory):
    return binned_from(invented_tows(0), tmp_path_factory.mktemp("tows"))


@pytest.fixture(scope="module")
def fit(binned):
    return fit_survey(binned, rng=np.random.default_rng(0), forecast_from=2000, members=150)


def test_bins_hold_means_and_sampling_errors_and_count_what_is_left_out(tmp_path):
    found = bin_tows(read(tmp_path, where="ok"), LINE, 3)
    rows = found.table[["year", "season", "bin", "tows", "catches", "mean"]].to_numpy().tolist()
    assert rows == [[2001, "spring", 1, 3, 2, 3], [2001, "fall", 3, 1, 1, 5], [2003, "fall", 3, 1, 1, 7]]
    assert found.table["standard_error"][0] == approx(3 / np.sqrt(3))
    assert [note.split(": ")[-1] for note in found.notes] == ["line 9.", "line 8.", "line 5."]
    xr.testing.assert_equal(bin_tows(read(tmp_path, where="ok"), (10, 13), 3).data, found.data)


def test_any_headings_and_dates_in_place_of_years(tmp_path):
    text = "Datum;Länge;Breite;Dorsch (kg)\n02.07.2001;10,5;0;1,5\n25.12.2002;11;0;0\n"
    saved_as = TableFormat(columns={"date": "Datum", "lon": "Länge", "lat": "Breite"})
    table = read(tmp_path, text, {"cod": "Dorsch"}, saved_as=saved_as).table
    assert (table.numbers["year"].tolist(), table.numbers["cod"].tolist()) == ([2001, 2002], [1.5, 0])
    assert "taken as one survey" in table.notes[0]
    assert table.numbers["time"] == approx([0.5, 0.98], abs=0.005)


@pytest.mark.parametrize("shift", [0, 178.5])
def test_distance_along_a_bent_line_even_across_the_date_line(shift):
    def wrapped(lon):
        return (np.asarray(lon) + shift + 180) % 360 - 180

    line = Line(list(zip(wrapped([0, 2, 2]), [0, 0, 1], strict=True)), reach_km=50)
    km, inside = line.locate(wrapped([1, 2.2, -0.1, 2, 1, 181]), np.array([-0.3, 0.5, 0, 1.1, -0.6, -0.5]))
    degree_east, degree_north = (pyproj.Geod(ellps="WGS84").inv(0, 0, *to)[2] / 1000 for to in ((1, 0), (0, 1)))
    assert km[:2] == approx([degree_east, 2 * degree_east + degree_north / 2], rel=1e-3)
    assert inside.tolist() == [True, True, False, False, False, False]


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        (TOWS, {"species": "cot"}, 'no column headed "cot"'),
        (TOWS.replace(",6,", ",-6,"), {}, 'line 3 .* negative catch of "cod"'),
        (TOWS.replace("12.9", "14"), {}, "line 6 .* past an end of the line"),
        (TOWS.replace("lon,lat", "lat,lon"), {}, "every tow .* swapped"),
        (TOWS.replace("SPR", "wet"), {}, 'line 3 .* season "wet"'),
        (TOWS.replace("2003", "03"), {}, "line 7 .* whole year"),
        (TOWS.replace("yes", "maybe"), {"where": "ok"}, "line 3 .* neither 1 nor 0"),
        (TOWS, {"last_year": 1999}, "no tows are left .* after 1999: 8 rows"),
        (TOWS, {}, "too few data: .* 5 years"),
    ],
)
def test_bad_tows_are_named(tmp_path, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        fit_survey(bin_tows(read(tmp_path, text, **options), LINE), rng=np.random.default_rng(0))


def test_bad_settings_are_named(tmp_path, binned):
    with pytest.raises(InputError, match=r"along: .*reversed"):
        bin_tows(read(tmp_path), (13, 10))
    with pytest.raises(InputError, match="forward_months: "):
        Stock(forward_months=(13,))
    assert "line 6" in bin_tows(read(tmp_path), (10, 12.6), skip_outside=True).notes[-1]
    for options, complaint in (
        ({"stocks": ["haek"]}, 'no species "haek". Did you mean "hake"'),
        ({"stocks": {"cod": Stock(eats=("hake",))}}, r"stocks\.cod\.eats"),
        ({"forecast_from": 2021}, "forecast_from: the data end in 2019"),
    ):
        with pytest.raises(InputError, match=complaint):
            fit_survey(binned, rng=np.random.default_rng(0), **options)


def test_the_catch_model_keeps_its_mean_and_is_recovered_from_its_own_tows():
    rng = np.random.default_rng(0)
    catches = TRUE_CATCHES.catches(np.array(1.0), rng.random(10**6), rng.normal(size=10**6))
    assert (catches.mean(), (catches == 0).mean()) == approx((np.e, np.exp(-np.exp(-0.6))), rel=0.01)
    catches = TRUE_CATCHES.catches(rng.normal(1, 1.5, (2000, 1)), rng.random((2000, 10)), rng.normal(size=(2000, 10)))
    logs = np.ma.log(catches)
    seen = TowStatistics(np.full(2000, 10), logs.count(axis=1), logs.mean(axis=1).filled(0), logs.var(axis=1).filled(0))
    assert vars(CatchModel.fitted(seen)) == approx(vars(TRUE_CATCHES), rel=0.05)


def test_an_invented_survey_is_forecast_well_and_its_catchability_is_found(fit):
    scores = score_forecasts(fit)
    assert (scores["model"] < scores[["last year", "long mean"]].min(axis=1)).all()
    assert scores["in band"].between(0.8, 0.97).all()
    true = np.log(list(CATCHABILITY.values())).ravel()
    for found in np.log(fit.catchability.to_numpy()):
        assert np.corrcoef(found.ravel(), true)[0, 1] > 0.85


def test_a_forecast_cannot_see_anything_less_than_a_year_old(tmp_path):
    tows = invented_tows(1).query("year < 2003")
    is_later = (tows["year"] > 2000) | ((tows["year"] == 2000) & (tows["season"] == "fall"))
    altered = pd.concat([tows[~is_later], tows[is_later][::3].assign(cod=500.0, hake=0.0)])
    stocks = {"cod": Stock(eats=("hake",)), "hake": Stock(forward_months=(5,))}
    first, second = (
        fit_survey(binned_from(each, tmp_path), stocks, rng=np.random.default_rng(0), forecast_from=2001, members=40)
        .data[["forecast", "low", "high"]]
        .sel(year=2001)
        for each in (tows, altered)
    )
    assert first["forecast"].notnull().all()
    xr.testing.assert_identical(first.sel(season="spring"), second.sel(season="spring"))
    assert (first["forecast"] != second["forecast"]).sel(season="fall").all()


def test_baselines_use_earlier_years_of_the_same_bin_and_season(fit):
    data = fit.data.copy(deep=True)
    cell = {"season": "fall", "species": "hake", "bin": 2}
    data["observed"].loc[{**cell, "year": 2009}] = np.nan
    seen = data["observed"].sel(cell).to_series()
    errors = forecast_errors(replace(fit, data=data), mean_since=1995).set_index(["year", *cell])
    expected = [data["forecast"].sel(cell).sel(year=2010).item(), seen[2008]]
    expected += [seen.loc[1995:2008].mean(), seen.loc[2005:2008].mean()]
    assert errors.loc[(2010, *cell.values())].iloc[:4].tolist() == approx(np.array(expected) - seen[2010])
    assert (2009, *cell.values()) not in errors.index
    assert len(errors) == 20 * 2 * 2 * 4 - 1


def test_a_difference_in_rmse_and_its_interval():
    years, errors = pd.Series([1, 1, 2, 2]), pd.Series([1.0, -1, 3, -3])
    assert rmse_difference(2 * errors, errors, years, np.random.default_rng(0)) == approx([np.sqrt(5), 1, 3])


def test_the_figures_draw_without_forecasts_of_the_past(binned):
    fit = fit_survey(binned, "cod", rng=np.random.default_rng(0), members=20)
    assert set(fit.forecasts["year"]) == {2020}
    assert "cod, fall: fitted" in fit.plot_fields().to_svg()
    assert "spring, bin 4" in fit.plot_forecasts("cod").to_svg()
    assert "cod.capacity" in fit.plot_parameters().to_svg()


def test_the_study_scores_only_its_years_and_reports_what_it_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(bank, "fit_survey", partial(fit_survey, members=30))
    tows = invented_tows(2).query("year < 2004").rename(columns={"cod": "cod_kg_cal", "hake": "herring_kg_cal"})
    tows = tows.assign(lon=tows["lon"] - 80, lat=41, in_gb_epu=np.arange(len(tows)) > 1)
    tows.to_csv(tmp_path / "tows.csv", index=False)
    outcome = bank.study(tmp_path / "tows.csv")
    assert [row[:2] for row in outcome.tables[0].rows] == [["cod", str(3 * 2 * 4)], ["herring", str(3 * 2 * 4)]]
    assert (len(outcome.checks), len(outcome.findings)) == (8, 4)
    write_study(outcome, tmp_path / "out")
    assert "2 rows, on lines 2, 3" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_real_tows_are_all_accounted_for(real_data):
    file = real_data / "nefsc_tows_georges_bank.csv"
    found = (
        bin_tows(read_tows(file, bank.HEADINGS, where=bank.ON_THE_BANK, last_year=2000), bank.BANK).of(["cod"]).table
    )
    plain = pd.read_csv(file).query("in_gb_epu == 1 and year <= 2000")["cod_kg_cal"]
    assert (found["tows"].sum(), found["tows"] @ found["mean"]) == approx((plain.count(), plain.sum()))
