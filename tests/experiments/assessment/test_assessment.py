"""Surplus-production fits: published values, known truths, intervals, files and refusals."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from experiments import InputError, StockHistory, assess, load_scenario, run
from experiments.assessment.reading import read_history
from fishery_abm.io.tables.table import TableFormat
from tests.builders import fleet

RATES = np.concatenate([np.linspace(0.02, 0.35, 12), np.linspace(0.3, 0.05, 10)])
TABLE = "year,catch,cpue\n" + "".join(f"{2000 + n},{100 + n},{5 - n / 4}\n" for n in range(8))


def stock(production, start=1000.0):
    """Catch and biomass under a fishery that grows and then eases."""
    biomass = [start]
    for rate in RATES:
        biomass.append(biomass[-1] + production(biomass[-1]) - rate * biomass[-1])
    return RATES * biomass[:-1], np.array(biomass[:-1])


def schaefer(biomass):
    return 0.4 * biomass * (1 - biomass / 1000)


def noisy(values, sd, seed):
    return values * np.exp(np.random.default_rng(seed).normal(0, sd, len(values)))


@pytest.fixture(scope="module")
def fit():
    catch, biomass = stock(schaefer)
    return assess(StockHistory.of(1990, catch, {"cpue": noisy(biomass / 500, 0.1, 1)}))


@pytest.mark.parametrize(
    ("file", "start", "published", "within"),
    [
        ("polacheck1993_hake.csv", 1, [0.379, 2772.6, 263.2], 0.03),
        ("schaefer1957_yellowfin.csv", "free", [0.2349, 2_106_824, 123_734], 0.005),
    ],
)
def test_published_estimates(real_data, file, start, published, within):
    found = assess(real_data / file, start=start)
    assert found.estimates["mean"][["r", "K", "MSY"]].tolist() == approx(published, rel=within)
    assert any("poorly" in warning for warning in found.warnings) == (start == "free")


def test_the_lobster_is_said_to_be_poorly_determined(real_data):
    found = assess(real_data / "polacheck1993_lobster.csv")
    assert found.sigma["cpue"] == approx(0.207, abs=0.0005)
    assert found.warnings[0].startswith("r, K and MSY are poorly determined")


def test_the_swordfish_files_fit_as_they_are(real_data, fishery):
    code, printed = fishery("assess", *sorted((real_data / "as-saved").glob("*SWO*.csv")), "--out", "out")
    assert code == 0, printed
    fitted = pd.read_csv("out/indices.csv")
    assert (fitted["index"].nunique(), len(fitted)) == (8, 112)
    assert fitted.groupby("index")["log_residual"].mean().abs().max() < 1e-9


@pytest.mark.parametrize(
    ("production", "options", "start"),
    [
        (schaefer, {"start": "free"}, 700),
        (lambda b: 0.4 * b * np.log(1000 / b), {"model": "fox", "start": 0.7}, 700),
        (lambda b: 0.4 / 2 * b * (1 - (b / 1000) ** 2), {"model": "pella-tomlinson"}, 1000),
    ],
)
def test_exact_data_give_back_the_truth_and_its_reference_points(production, options, start):
    catch, biomass = stock(production, start)
    found = assess(StockHistory.of(1990, catch, {"survey": 0.3 * biomass}), **options)
    levels = np.linspace(1, 1000, 200_000)
    most, at = production(levels).max(), levels[production(levels).argmax()]
    expected = {"r": 0.4, "K": 1000, "MSY": most, "BMSY": at, "FMSY": most / at, "q survey": 0.3}
    expected |= {"B/BMSY": biomass[-1] / at, "F/FMSY": RATES[-1] * at / most}
    assert found.estimates["mean"][list(expected)].to_dict() == approx(expected, rel=1e-4)
    assert found.series["biomass"][:-1].tolist() == approx(biomass, rel=1e-4)


def test_intervals_are_the_extremes_of_a_dense_grid_of_good_fits(fit):
    r, capacity = (grid.ravel() for grid in np.meshgrid(np.linspace(0.2, 0.65, 700), np.linspace(700, 1600, 700)))
    logs, biomass = [], capacity
    for taken, index in zip(fit.history.catch, fit.history.indices[0], strict=False):
        logs.append(np.log(index / biomass))
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / capacity) - taken, 1e-9)
    squares, residuals = np.var(logs, axis=0), fit.fitted["log_residual"].to_numpy()
    lag, freedom = max(0, residuals[1:] @ residuals[:-1] / (residuals @ residuals) + 3 / len(logs)), len(logs) - 3
    good = squares <= squares.min() * (1 + stats.t.ppf(0.975, freedom) ** 2 / freedom * (1 + lag) / (1 - lag))
    for name, values in {"r": r, "K": capacity, "MSY": r * capacity / 4}.items():
        assert fit.estimates.loc[name, ["low", "high"]].tolist() == approx(
            [values[good].min(), values[good].max()], 0.01
        )
    assert not fit.warnings


def test_a_precise_index_outweighs_a_noisy_one_on_any_scale():
    catch, biomass = stock(schaefer)
    late = np.where(np.arange(len(catch)) > 4, noisy(1e4 * biomass, 0.5, 2), np.nan)
    found = assess(StockHistory.of(1990, catch, {"precise": noisy(biomass / 1e3, 0.03, 3), "noisy": late}))
    weights = found.fitted.groupby("index")["weight"].first()
    assert weights["precise"] > 5 * weights["noisy"]
    assert found.estimates["mean"]["MSY"] == approx(100, rel=0.03)


def test_the_fleet_settles_at_the_assessed_capacity_and_yields_its_msy(fit):
    unfished = fleet(ports={}, species__grouper__dispersal_per_day=0, days=None, years=50)
    started, best = fit.start_fleet(unfished, kg_per_unit=1000), fit.estimates["mean"]
    tonnes = run(started).series["stock"].to_numpy() * 2.0 / 1000
    assert (tonnes[0], tonnes[-1]) == approx((fit.series["biomass"].iloc[-1], best["K"]), rel=1e-4)
    from_low = run(started.with_values({"species.grouper.initial_population": 1000})).series["stock"].to_numpy()
    assert np.diff(from_low).max() * 365 * 2.0 / 1000 == approx(best["MSY"], rel=1e-3)


def test_the_command_writes_its_files_and_keeps_text_as_text(fit, fishery):
    rows = zip(fit.history.years, fit.history.catch, fit.history.indices[0], strict=False)
    text = "Jahr;Fang (t);=<b>Netz$\n" + "".join(f"{y};{float(c)!r};{float(i)!r}\n" for y, c, i in reversed(list(rows)))
    Path("stock.csv").write_text("Mein Bestand\n" + text.replace(".", ","), encoding="utf-16")
    arguments = ("assess", "stock.csv", "--column", "year=Jahr", "--column", "catch=Fang", "--out", "out")
    code, printed = fishery(*arguments, "--fleet", "starter", "--kg-per-unit", 1000)
    assert code == 0, printed
    estimates = pd.read_csv("out/estimates.csv")
    assert estimates.columns.tolist() == ["parameter", "mean", "sd", "low", "high"]
    np.testing.assert_allclose(estimates.iloc[:, 1:], fit.estimates, rtol=1e-3)
    assert pd.read_csv("out/indices.csv")["index"][0] == "'=<b>Netz$"
    assert json.loads(Path("out/summary.json").read_text(encoding="utf-8"))["unit"] == "t"
    html = Path("out/report.html").read_text(encoding="utf-8")
    assert "<b>Netz" not in html and html.count("<img") == 4
    assert load_scenario("out/fleet.toml").species["grouper"].growth_per_year == approx(estimates["mean"][0] + 0.1)
    code, printed = fishery(*arguments)
    assert code == 2 and "--overwrite" in printed


def history(tmp_path, *texts, indices=None):
    files = [tmp_path / f"{number}.csv" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return read_history(files, TableFormat(), indices)


def test_which_columns_are_indices_and_what_is_left_out(tmp_path):
    catch = "year,landings,effort,price,depth,remark\n2000,,1,3,9,\n2001,10,2,3,9,ok\n2002,30,5,3,9,\n"
    alone = history(tmp_path, catch)
    np.testing.assert_array_equal(alone.indices, [[5, 6, np.nan]])
    assert "from the catch, for having none: line 2" in " ".join(alone.notes)
    joined = history(tmp_path, "year,trawl,trawl_cv,acoustic\n1990,1,.1,\n2003,4,.1,7\n2001,2,.1,\n", catch)
    np.testing.assert_array_equal(joined.indices, [[2, np.nan, 4]])
    for said in ("outside the years of catch: line 2", '"acoustic" is left out', '"trawl_cv"', '"price" and "depth"'):
        assert said in " ".join(joined.notes)
    assert history(tmp_path, catch, indices=["Depth"]).names == ("depth",)


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        (TABLE.replace("2003,103", "2003,-103"), {}, "line 5 .* negative catch"),
        (TABLE.replace("2003,103", "2003,"), {}, "line 5 .* no catch"),
        (TABLE.replace("2003,103,4.25\n", ""), {}, "no row for 2003"),
        (TABLE.replace("2003,", "2002,"), {}, "line 5 .* repeats a year"),
        (TABLE.replace("2003,", "2003.5,"), {}, "line 5 .* whole year"),
        (TABLE.replace("4.25", "0"), {}, 'line 5 .* "cpue", which has no logarithm'),
        (TABLE.replace("catch", "fang"), {}, "--column catch=HEADING"),
        (TABLE.replace("cpue", "price"), {}, "no index"),
        (TABLE[: TABLE.index("2005")], {}, "too few data: the indices have 5 values"),
        (TABLE, {"indices": ["cpeu"]}, 'Did you mean "cpue"'),
        (TABLE, {"model": "shaefer"}, 'model: .*Did you mean "schaefer"'),
        (TABLE, {"start": "nan"}, "start: .*not a share"),
        (TABLE, {"shape": 2}, "shape: .*pella-tomlinson"),
    ],
)
def test_bad_input_is_named(tmp_path, text, options, complaint):
    (tmp_path / "stock.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        assess(tmp_path / "stock.csv", **options)


def test_a_fleet_needs_a_known_species(fit):
    with pytest.raises(InputError, match='no species "gruper"'):
        fit.start_fleet("starter", kg_per_unit=1, species="gruper")
    with pytest.raises(InputError, match="not a fleet"):
        fit.start_fleet("logistic", kg_per_unit=1)


@pytest.mark.parametrize("heading", ["survey_biomass", "autumn"])
def test_a_species_code_is_not_taken_for_an_index(tmp_path, heading):
    (tmp_path / "catch.csv").write_text("year,catch\n" + "".join(f"{2000 + at},{50 + at}\n" for at in range(12)))
    (tmp_path / "index.csv").write_text(
        f"year,svspp,{heading}\n" + "".join(f"{2000 + at},73,{30 - at}\n" for at in range(12))
    )
    history = read_history([tmp_path / "catch.csv", tmp_path / "index.csv"], TableFormat())
    assert list(history.names) == [heading]
    assert any("svspp" in note and ("Not used" in note or "left out" in note) for note in history.notes)
