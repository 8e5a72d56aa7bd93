"""The search on depleted stocks, and when an assessment gives a verdict."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import InputError, StockHistory, assess
from experiments.assessment.least_squares import Misfit
from experiments.assessment.search import local_minima
from tests.conftest import CASES
from tests.experiments.assessment.test_assessment import noisy, schaefer, stock

CATCH, BIOMASS = stock(schaefer)


def fished(r, rates):
    biomass = [1000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + r * (1 - biomass[-1] / 1000) - rate))
    return rates * biomass, np.array(biomass)


def test_the_long_depleted_case_finds_its_true_stock():
    fit = assess(CASES / "long_depleted.csv")
    assert (fit.fitted["log_residual"] ** 2).sum() < 2.445
    for name, truth in (("MSY", 100), ("r", 0.4)):
        assert fit.estimates["low"][name] < truth < fit.estimates["high"][name] < 1.05 * truth
    assert not fit.warnings


@pytest.mark.parametrize("years", [50, 100, 300])
@pytest.mark.parametrize(("pressure", "swing"), [(0.85, 0), (0.85, 0.4), (0.68, 0)])
def test_the_search_does_at_least_as_well_as_the_truth(years, pressure, swing):
    rng = np.random.default_rng(years)
    r = rng.uniform(0.2, 0.8)
    catch, biomass = fished(r, r * (pressure + swing * np.sin(np.arange(years) / 5)))
    index = noisy(biomass, 0.2, years)
    best = local_minima(Misfit(StockHistory.of(1700, catch, {"survey": index}), 1, 1, np.ones(1)), rng).best()
    found, (growth, capacity) = best.biomass[0], np.exp(best.points[0])
    assert np.log(index / found[:-1]).var() <= np.log(index / biomass).var()
    assert found[1:] == approx(found[:-1] * (1 + growth * (1 - found[:-1] / capacity)) - catch, rel=1e-6)


@pytest.mark.long
def test_the_intervals_of_a_depleted_stock_follow_its_thin_valley():
    catch, biomass = fished(0.5, np.full(45, 0.42))
    index = noisy(biomass, 0.2, 4)
    fit = assess(StockHistory.of(1950, catch, {"survey": index}))
    # For each r and last biomass, bisection finds the one K that joins them.
    r, last = (grid.ravel() for grid in np.meshgrid(np.linspace(0.2, 1, 400), np.geomspace(60, 400, 200)))
    low, high = np.full_like(r, 300), np.full_like(r, 5000)
    for _ in range(55):
        path = [capacity := (low + high) / 2]
        for taken in catch[:-1]:
            path.append(np.maximum(path[-1] * (1 + r * (1 - path[-1] / capacity)) - taken, 1e-9))
        low, high = np.where(path[-1] < last, (capacity, high), (low, capacity))
    squares, residuals = np.log(index[:, None] / path).var(axis=0), fit.fitted["log_residual"].to_numpy()
    lag = max(0, residuals[1:] @ residuals[:-1] / (residuals @ residuals) + 3 / 45)
    good = squares <= squares.min() * (1 + 4.073 / 42 * (1 + lag) / (1 - lag))  # F(1, 42) at 95%
    for name, values in {"r": r, "MSY": r * capacity / 4, "biomass": last}.items():
        ends = [values[good].min(), values[good].max()]
        assert fit.estimates.loc[name, ["low", "high"]].tolist() == approx(ends, rel=0.02)


def test_an_exact_autumn_survey_gives_back_the_truth():
    autumn = BIOMASS[:-1] ** 0.2 * BIOMASS[1:] ** 0.8
    fit = assess(StockHistory.of(1990, CATCH[:-1], {"autumn": autumn}, timing={"autumn": 0.8}))
    assert fit.estimates["mean"][["r", "K"]].tolist() == approx([0.4, 1000], rel=1e-5)


def test_a_flat_index_brings_no_verdict_anywhere(fishery):
    arguments = ("assess", CASES / "one_flat_index.csv", "--fleet", "starter", "--kg-per-unit", 1000)
    code, printed = fishery(*arguments, "--out", "out")
    assert code == 2 and "--despite-objections" in printed and not Path("out/fleet.toml").exists()
    for text in (printed, Path("out/report.html").read_text(encoding="utf-8")):
        assert "No verdict" in text and "indices conflict" in text and "explains no index" in text
        assert "not overfished" not in text and "MSY is 4" not in text and "<b>416" not in text
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    assert [summary[key] for key in ("MSY", "B/BMSY", "F/FMSY", "overfished", "overfishing")] == [None] * 5
    assert pd.read_csv("out/estimates.csv", index_col=0)["mean"]["MSY"] == approx(416, abs=1)
    assert fishery(*arguments, "--despite-objections", "--out", "anyway")[0] == 0
    assert Path("anyway/fleet.toml").exists()


@pytest.mark.parametrize(
    ("indices", "objection"),
    [
        ({"noise": noisy(np.ones(22), 0.2, 1)}, "explains no index"),
        ({"rising": noisy(np.linspace(1, 2, 22), 0.05, 1)}, "limit of the search for"),
        ({"survey": noisy(BIOMASS, 0.05, 1), "creeping": noisy(BIOMASS * 1.06 ** np.arange(22), 0.1, 2)}, "conflict"),
    ],
)
def test_an_unsound_fit_is_rejected(indices, objection):
    fit = assess(StockHistory.of(1990, CATCH, indices))
    assert objection in " ".join(fit.objections) and set(fit.objections) <= set(fit.warnings)
    assert fit.summary["MSY"] is None and fit.overfished is None
    (ax,) = fit.kobe_plot().axes
    assert "No verdict" in ax.get_title(loc="left") + ax.get_title() and not ax.texts
    with pytest.raises(InputError, match="no MSY"):
        fit.start_fleet("starter", kg_per_unit=1000)


def test_a_best_fit_beside_a_limit_is_rejected():
    catch, biomass = fished(1.9, 1.9 * CATCH / BIOMASS)
    fit = assess(StockHistory.of(1990, catch, {"survey": noisy(biomass, 0.005, 1)}))
    assert 1.85 < fit.estimates["mean"]["r"] < 1.99
    assert "beside the limit of the search for r" in " ".join(fit.objections)


def test_an_interval_of_msy_that_a_limit_cuts_short_is_rejected():
    catch, biomass = fished(0.015, np.linspace(0.02, 0.08, 30))
    fit = assess(StockHistory.of(1990, catch, {"survey": noisy(biomass, 0.03, 1)}))
    assert fit.estimates["mean"]["r"] > 0.006 and fit.estimates["high"]["MSY"] < 10 * fit.estimates["low"]["MSY"]
    assert "sets an end of the interval of MSY" in " ".join(fit.objections) and fit.summary["MSY"] is None


@pytest.mark.long
@pytest.mark.parametrize(("name", "indices"), [("herring", ["strat_biomass FALL"]), ("cod", None)])
def test_georges_bank_fits_that_rest_on_a_limit_get_no_verdict(real_data, name, indices):
    fit = assess(real_data / "gb_catch.csv", real_data / "gb_survey_index.csv", stock=name, indices=indices)
    assert "limit of the search" in " ".join(fit.objections)
    assert fit.summary["MSY"] is None and fit.overfished is None


def test_a_good_fit_to_several_indices_has_a_verdict_and_no_warning():
    indices = {f"survey {seed}": noisy(BIOMASS * 10**seed, 0.15, seed) for seed in range(3)}
    fit = assess(StockHistory.of(1990, CATCH, indices))
    assert not fit.warnings and fit.summary["MSY"] == approx(100, rel=0.1)
    assert fit.summary["overfishing"] is False


@pytest.mark.long
def test_no_ram_legacy_stock_gets_a_headline_msy_tenfold_from_the_published_one(real_data):
    file = real_data / "ram_legacy_20_stocks.csv"
    published = pd.read_csv(file).groupby("stockid")["MSYbest"].first()
    headlines = pd.Series({name: assess(file, stock=name).summary["MSY"] for name in published.index}, dtype=float)
    ratios = (headlines / published).dropna()
    assert len(published) == 20 and len(ratios) >= 8
    assert ratios.between(0.1, 10).all()
