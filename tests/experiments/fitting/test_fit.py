"""fishery fit, as a user meets it."""

import json
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from continuum import build_model
from experiments import InputError, fit, load_scenario, run, simulate_surveys
from experiments.fitting.problem import ObservationOperator
from experiments.fitting.result import filter_disagreements
from tests.builders import changed

K, MU = "species.cod.capacity", "species.cod.mortality_per_year"
BOUNDS = {K: (25, 100), MU: (0.1, 0.4)}
COD = changed("integrodifference-cod", years=4)
YEARS = [year + month / 12 for year in range(4) for month in (4, 10)]
QUICK = {"members": 40, "forecast_years": 0}


def surveys(scenario=COD, noise=0.1, years=YEARS, **options):
    return simulate_surveys(scenario, years, noise, np.random.default_rng(1), **options)


def assert_found(fitted, truth):
    found = fitted.estimates.set_index("parameter").loc[list(truth)]
    assert (abs(found["mean"] - list(truth.values())) < 3.5 * found["sd"]).all(), found


def test_the_command_fits_a_runs_own_output_and_writes_a_scenario_that_runs(fishery):
    fish = run("integrodifference-cod", years=4).data["fish"].sel(time=YEARS, method="nearest")
    data = fish.to_dataframe("value").reset_index().rename(columns={"time": "year"})
    data["value"] += np.random.default_rng(1).normal(0, 0.01, len(data))
    data.loc[[3, 9], "value"] = np.nan
    data.round(4).to_csv("data.csv", index=False)
    command = ["fit", "integrodifference-cod", "--data", "data.csv", "--noise", 0.01, "--out", "out"]
    command += ["--set", f"{K}=30", "--estimate", f"{K}=25:100", "--estimate", f"{MU}=0.1:0.4", "--seed", 7]
    code, printed = fishery(*command)
    assert code == 0 and "Warning" not in printed
    assert "Left out of data.csv for having no value: 2 " in printed
    estimates = pd.read_csv("out/estimates.csv", index_col="parameter")
    assert list(estimates) == ["mean", "sd", "low", "high"]
    assert estimates["mean"].to_dict() == pytest.approx({K: 50, MU: 0.2}, rel=1e-3)
    assert pd.read_csv("out/ensemble.csv").mean().to_dict() == pytest.approx(estimates["mean"].to_dict())
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert (summary["values"], summary["seed"]) == (len(data) - 2, 7) and 0.9 < summary["miss"] < 1.1
    assert Path("out/report.html").read_text(encoding="utf-8").count("<img") == 5

    assert load_scenario("out/scenario.toml").species["cod"].capacity == pytest.approx(estimates["mean"][K])
    assert fishery("run", "out/scenario.toml", "--no-report", "--out", "again")[0] == 0
    stock, forecast = pd.read_csv("again/series.csv")["stock"], pd.read_csv("out/forecast.csv")
    assert forecast["stock"].to_numpy() == pytest.approx(stock[46:107], rel=1e-4)
    assert fishery(*command)[0] == 2


def test_an_ode_at_irregular_times_on_a_log_scale_with_unknown_error():
    rng = np.random.default_rng(1)
    data = surveys("cod-and-herring", 0, np.sort(rng.uniform(0.1, 6, 25))).sample(frac=0.8, random_state=1)
    data["value"] *= rng.lognormal(0, 0.1, len(data))
    bounds = {"predation.rate_per_year": (0.03, 0.3), "species.cod.initial": (5, 60)}
    fitted = fit("cod-and-herring", data, bounds, scale="log", model_noise=0, **QUICK)
    assert_found(fitted, {"predation.rate_per_year": 0.1, "species.cod.initial": 20})
    assert fitted.noise == pytest.approx(0.1, rel=0.3) and fitted.warnings == []
    assert fitted.report().to_html().count("<img") == 3


def test_a_plane_with_an_uncertain_start():
    ocean = changed("ocean", domain__points=21, years=4)
    data = surveys(ocean, 0.02, [2, 4], x=[110, 140, 215])
    fitted = fit(
        ocean,
        data,
        {"rules.inside.rate_per_year": (0, 0.5), "species.fish.capacity": (0, 3)},
        noise=0.02,
        start_noise=0.05,
        model_noise=0,
        **QUICK,
    )
    assert_found(fitted, {"species.fish.capacity": 1})
    assert "year 4" in fitted.report().parts[2].figure.to_svg()


def test_places_between_points_are_interpolated_round_the_seam():
    model = build_model(changed("ocean", domain__points=21))
    state = (model.grid.x[:, None] + 1000 * model.grid.y)[None, None]
    rows = pd.DataFrame({"species": "fish", "x": [0, 47, 600, 600], "y": [0, 101, 285, 300]})
    assert ObservationOperator(model, rows)(state, {})[0] == pytest.approx([0, 101_047, 135_600, 600])


def test_a_parameter_at_its_bound_and_an_outlier_are_named():
    (at_bound,) = [w for w in fit(COD, surveys(), {K: (25, 49.9)}, model_noise=0, **QUICK).warnings if "bound" in w]
    assert at_bound.startswith(f"{K} is at its upper bound, 49.9")
    data = surveys()
    data.loc[100, "value"] *= 10
    assert any("row 100 of the data" in w for w in fit(COD, data, BOUNDS, noise=0.1, model_noise=0, **QUICK).warnings)


def test_parameters_that_trade_off_are_called_undetermined_and_the_scenario_still_fits():
    keys = {"species.fish.capacity": (500, 9000), "species.fish.growth_per_year": (0.1, 3)}
    keys["rules.fishing.rate_per_year"] = (0, 2)
    data = surveys("logistic", 1, np.arange(1, 11) / 2)
    fitted = fit("logistic", data, keys, noise=1, model_noise=0, **QUICK)
    assert all(any(f"do not determine {key}" in warning for warning in fitted.warnings) for key in keys)
    capacity, growth, harvest = fitted.ensemble.to_numpy().T
    assert capacity * (1 - harvest / growth) == pytest.approx(800, rel=0.02)
    assert fitted.miss < 1.5


def test_a_missing_predator_is_a_misfit_that_stays_within_bounds():
    data = surveys("integrodifference-cod-herring", 0.01).query("species == 'cod'")
    fitted = fit(
        changed("integrodifference-cod", species__cod__initial__height=0.25), data, BOUNDS, noise=0.01, **QUICK
    )
    assert fitted.warnings[0].startswith("The model does not fit") and fitted.model_noise > 0.01
    assert fitted.ensemble[K].between(25, 100).all()


LOGISTIC = {"species.fish.growth_per_year": (0.1, 1.5), "species.fish.capacity": (400, 3000)}


@pytest.mark.parametrize(("start", "is_misfit"), [(250, True), (380, True), (500, False)])
@pytest.mark.long
def test_a_wrong_start_is_a_misfit_with_its_remedies(start, is_misfit):
    data = surveys(changed("logistic", species__fish__initial=start), 20, range(1, 21))
    said = " ".join(fit("logistic", data, LOGISTIC, members=50, forecast_years=0).warnings)
    for phrase in ("does not fit", "--estimate species.fish.initial=", "--start-noise"):
        assert (phrase in said) == is_misfit


@pytest.mark.long
def test_a_wrong_start_that_chance_could_explain_is_still_raised():
    data = simulate_surveys(changed("logistic", species__fish__initial=380), range(1, 21), 20, np.random.default_rng(3))
    said = " ".join(fit("logistic", data, LOGISTIC, members=50, forecast_years=0).narrate())
    assert "A wrong start can pass for model noise" in said and "--start-noise" in said


def test_the_report_says_when_the_filter_ends_away_from_the_estimate():
    fitted = fit("logistic", surveys("logistic", 20, range(1, 9)), LOGISTIC, noise=20, model_noise=0, **QUICK)
    for shift, count in ((0, 0), (5, 2)):
        scores = fitted.smoothed.scores + shift
        ended = SimpleNamespace(parameters=replace(fitted.smoothed, scores=scores).parameters)
        filtered = SimpleNamespace(**vars(fitted.filtered) | {"ensemble": ended})
        assert len(list(filter_disagreements(replace(fitted, filtered=filtered)))) == count


@pytest.mark.long
def test_a_low_estimated_error_does_not_leave_the_history_at_a_wrong_value():
    fitted = fit("logistic", surveys("logistic", 20, range(1, 21)), LOGISTIC, forecast_years=0)
    end = fitted.history.groupby("parameter").last().loc["species.fish.growth_per_year"]
    assert abs(end["mean"] - 0.5) < 2 * end["sd"] and fitted.summary["filter_disagreements"] == []
    assert any("3 times that error" in note for note in fitted.notes)


def test_unused_columns_are_refused_or_named(tmp_path):
    data, path = surveys("logistic", 20, range(1, 7)), tmp_path / "data.csv"
    for extra, complaint in (({"Month": 9}, "month / 12"), ({"cv": 0.4}, "Add a column sd")):
        data.assign(**extra).to_csv(path, index=False)
        for given in (path, data.assign(**extra)):
            with pytest.raises(InputError, match=complaint):
                fit("logistic", given, LOGISTIC, **QUICK)
    data.assign(year=data["year"] + 0.75, month=9, cv=0.4, tows=30).to_csv(path, index=False)
    notes = fit("logistic", path, LOGISTIC, noise=20, model_noise=0, **QUICK).notes
    assert 'Ignored 3 columns of numbers: "month", "cv", "tows".' in notes


def test_a_bound_out_of_range_is_named_as_typed():
    with pytest.raises(InputError, match="bound, -100: -100 is out of range"):
        fit("logistic", "data.csv", {"species.fish.capacity": "-100:3000"})


def test_data_without_error_and_the_filter_alone():
    exact = fit(COD, surveys(noise=0), BOUNDS, **QUICK)
    assert exact.estimates["mean"].tolist() == pytest.approx([50, 0.2], rel=1e-5) and exact.warnings == []
    alone = fit(COD, surveys(), BOUNDS, noise=0.1, smoother=False, **QUICK)
    assert alone.estimates["mean"].tolist() == pytest.approx([50, 0.2], rel=0.05)
    assert "too narrow" in alone.warnings[-1]


def test_a_file_as_a_spreadsheet_saves_it_gives_the_same_fit(tmp_path):
    data = surveys(x=[0.5, 1.25, 3]).round(4)
    data.to_csv(tmp_path / "clean.csv", index=False)
    saved = data.assign(year=data["year"] + 1990, species=" Cod").iloc[::-1, ::-1].rename(columns=str.title)
    text = "Spring and autumn survey\r\n" + saved.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    (tmp_path / "saved.csv").write_bytes(text.encode("utf-16"))
    clean, other = (
        fit(COD, tmp_path / name, BOUNDS, noise=0.1, model_noise=0, first_year=first, **QUICK).estimates
        for name, first in (("clean.csv", 0), ("saved.csv", 1990))
    )
    pd.testing.assert_frame_equal(clean, other)


def test_names_stay_text(tmp_path):
    name = "=<b>$a$"
    scenario = changed("logistic", species={name: {"growth_per_year": 0.5, "capacity": 1000, "initial": 500}})
    key = f'species."{name}".capacity'
    fitted = fit(scenario, surveys(scenario, 1, [0.2, 0.4, 0.6, 0.8]), {key: "500:2000"}, noise=1, members=40)
    folder = fitted.save(tmp_path / "out")
    assert name not in (folder / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(folder / "residuals.csv")["species"][0] == f"'{name}"
    assert list(pd.read_csv(folder / "ensemble.csv")) == [key]


GOOD = "year,x,species,value\n" + "".join(f"{year},1,cod,30\n" for year in range(1, 6))


@pytest.mark.parametrize(
    ("text", "flags", "complaint"),
    [
        (
            GOOD + "1,1,codd,3",
            [],
            'line 7 of data.csv has species "codd", which the scenario lacks. Did you mean "cod"',
        ),
        (GOOD + "1,4.5,cod,3", [], "line 7 of data.csv has x = 4.5, outside the domain"),
        (GOOD + "1,1,cod,-3", ["--noise", 0.1], "line 7 of data.csv has a negative value, -3"),
        (GOOD + "1,1,cod,-0.01", [], "give --noise"),
        (GOOD + "1,1,cod,0", ["--scale", "log"], "line 7 of data.csv has a value of 0"),
        (GOOD + "1,,cod,3", [], "line 7 of data.csv has a value but no x"),
        (GOOD + "1.3,1,cod,3", [], "line 7 of data.csv has year 1.3, but this model steps by whole months"),
        (GOOD + "-1,1,cod,3", [], "line 7 of data.csv is before the scenario's start"),
        (GOOD + "1995,1,cod,3", [], "--first-year"),
        (GOOD + "1,1,cod,many", [], "line 7"),
        ("year,x,species,value\n1,1,cod,30\n2,1,cod,\n", [], "too few data: data.csv has 1 value"),
        ("year,x,value,sd\n1,1,30,1\n2,1,30,\n", [], "line 3 of data.csv has no sd"),
        (GOOD, ["--estimate", f"{MU}=0.4:0.1"], f'the bounds of "{MU}", 0.4 and 0.1, are reversed'),
        (GOOD, ["--estimate", f"{MU}=-1:1"], f"{MU}: the scenario cannot run at the lower bound, -1"),
        (GOOD, ["--estimate", f"{MU}=0.3"], f'{MU}: "0.3" is not LOW:HIGH'),
        (GOOD, ["--estimate", f"{K}=1:2"], "given twice"),
        (GOOD, ["--estimate", "species.hake.capacity=1:2"], 'there is no species "hake"'),
        (GOOD, ["--estimate", "species.cod.birth_facter=1:2"], 'Did you mean "species.cod.birth_factor"'),
        (GOOD, ["--estimate", "species.cod.spawning.sd_years=0.01:0.1"], "sd_years: this cannot be estimated"),
        (GOOD, ["--noise", 0], "noise: "),
        (GOOD, ["--members", 10**6], "members: "),
        (GOOD, ["--no-smoother"], "Give --noise"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(fishery, text, flags, complaint):
    Path("data.csv").write_text(text)
    code, printed = fishery("fit", "integrodifference-cod", "--data", "data.csv", "--estimate", f"{K}=25:100", *flags)
    assert code == 2 and complaint in printed
    assert not Path("results").exists()


def test_a_fleet_and_a_users_own_scenario_file_are_refused(fishery):
    with pytest.raises(InputError, match="a fleet cannot be fitted"):
        fit("reef", "data.csv", BOUNDS)
    Path("scenario.toml").write_text("mine")
    code, printed = fishery("fit", "logistic", "--data", "data.csv", "--out", ".", "--overwrite")
    assert code == 2 and "not part of a fit" in printed
