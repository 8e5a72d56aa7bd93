"""What an assessment's figures draw, and along which axis."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from experiments import StockHistory, assess
from tests.experiments.plotted import assert_band, assert_bars, assert_line, by_legend, figures_of, labels

CATCH = [50, 120, 180, 200, 170, 120, 70, 50]
INDICES = {
    "trawl": [2.02, 1.86, 1.74, 1.41, 1.22, 1.03, 1.04, 1.07],
    "survey": [np.nan, 93, 80, 66, np.nan, 52, 53, 56],
}


@pytest.fixture(scope="module")
def fit():
    found = assess(StockHistory.of(2010, CATCH, INDICES, "t", {"survey": 0.5}), equal_weights=True)
    return replace(found, objections=())


@pytest.fixture(scope="module")
def drawn(fit):
    return figures_of(fit)


def test_the_kobe_plot_has_biomass_across_and_fishing_up(fit, drawn):
    (ax,), status = drawn["Kobe plot"], fit.series[:-1]
    assert labels(ax)[1:] == ("Biomass, B/BMSY", "Fishing, F/FMSY")
    assert_line(ax.lines[1], status["B/BMSY"], status["F/FMSY"])
    marks, best = by_legend(ax), fit.estimates["mean"]
    assert_line(marks["2010"], [2], [50 / best["K"] / best["FMSY"]])
    assert_line(marks["2017"], [best["B/BMSY"]], [best["F/FMSY"]])
    for values, name in zip(marks["plausible in 2017"].get_data(), ("B/BMSY", "F/FMSY"), strict=True):
        assert [min(values), max(values)] == approx(fit.estimates.loc[name, ["low", "high"]].tolist())


def test_the_kobe_plot_names_and_colours_its_quadrants(drawn):
    (ax,) = drawn["Kobe plot"]
    names = {tuple(np.round(text.xy)): text.get_text() for text in ax.texts}
    assert names == {(0, 0): "overfished", (1, 0): "healthy", (0, 1): "overfished, overfishing", (1, 1): "overfishing"}
    redness = {patch.get_xy(): patch.get_facecolor()[0] - patch.get_facecolor()[1] for patch in ax.patches}
    assert (min(redness, key=redness.get), max(redness, key=redness.get)) == ((1, 0), (0, 1))


def test_biomass_fishing_catch_and_production(fit, drawn):
    (stock, fishing, catch, curve), series, best = drawn["Biomass and catch"], fit.series, fit.estimates["mean"]
    for ax, title, name in ((stock, "Biomass", "B/BMSY"), (fishing, "Fishing", "F/FMSY")):
        assert labels(ax) == (title, "Year", name)
        assert_line(by_legend(ax)["best fit"], series["year"], series[name])
        assert_band(ax.collections[0], series["year"], series[f"{name}_low"], series[f"{name}_high"])
    assert (labels(catch), labels(curve)) == (("Catch", "Year", "t"), ("Production", "Biomass over K", "t"))
    assert_bars(catch.containers[0], range(2010, 2018), 0, CATCH)
    assert list(by_legend(catch)["MSY"].get_ydata()) == [best["MSY"]] * 2
    share = by_legend(curve)["surplus production"].get_xdata()
    assert by_legend(curve)["surplus production"].get_ydata() == approx(4 * best["MSY"] * share * (1 - share))
    assert_line(by_legend(curve)["each year's catch"], series["biomass"] / best["K"], [*CATCH, np.nan])


def test_each_index_is_drawn_at_its_time_beside_its_own_fit(fit, drawn):
    panels = zip(INDICES, (0, 0.5), drawn["Fit to the indices"], drawn["Residuals"], strict=True)
    for name, timing, ax, below in panels:
        (line, dots), values, rows = ax.lines, np.array(INDICES[name]), fit.fitted[fit.fitted["index"] == name]
        assert (labels(ax), labels(below)) == ((name, "Year", "Index"), (name, "Year", "log(observed / fitted)"))
        years, observed = 2010 + np.flatnonzero(values > 0), values[values > 0]
        assert_line(dots, years + timing, observed)
        modelled = np.exp(np.interp(years + timing, line.get_xdata(), np.log(line.get_ydata())))
        assert modelled == approx(rows["fitted"].to_numpy())
        assert_bars(below.containers[0], years, 0, np.log(observed / modelled))
