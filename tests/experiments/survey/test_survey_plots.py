"""What the figures of a survey draw, and along which axis."""

from itertools import product

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from experiments.survey import Binned, SurveyFit
from experiments.survey.bins import AXES
from experiments.survey.plots import BLUE, ORANGE, tow_map
from tests.experiments.plotted import assert_band, assert_bars, assert_line, assert_mesh, labels
from tests.experiments.survey.test_survey import LINE, read

PLACES = dict(zip(AXES, (range(2000, 2005), ["spring", "fall"], ["cod", "hake"], [1, 2, 3]), strict=True))
VALUES = np.random.default_rng(1).random((5, 5, 2, 2, 3))
NAMES = ("observed", "fitted", "forecast", "low", "high")
DATA = xr.Dataset({name: (AXES, values) for name, values in zip(NAMES, VALUES, strict=True)}, PLACES)
HISTORY = pd.DataFrame(
    [(2000 + n, f"species.{key}", n + base, n, n + 2 * base) for n in range(3) for key, base in (("r", 1), ("K", 9))],
    columns=["year", "parameter", "mean", "low", "high"],
)
FIT = SurveyFit(Binned(DATA, ()), DATA, HISTORY, None, {})


def test_fields_have_years_across_and_bins_up():
    cases = product(PLACES["species"], PLACES["season"], ("observed", "fitted"))
    for ax, (species, season, name) in zip(FIT.plot_fields().axes, cases, strict=True):
        assert labels(ax) == (f"{species}, {season}: {name}", "", "Bin")
        values = DATA[name].sel(species=species, season=season, year=slice(2003)).transpose("bin", "year")
        assert_mesh(ax.collections[0], range(2000, 2004), [1, 2, 3], values)


def test_forecasts_are_a_line_in_a_band_and_surveys_are_dots():
    for ax, (season, at) in zip(FIT.plot_forecasts("hake").axes, product(PLACES["season"], [1, 2, 3]), strict=True):
        own, lines = DATA.sel(species="hake", season=season, bin=at), {line.get_marker(): line for line in ax.lines}
        assert labels(ax)[0] == f"{season}, bin {at}"
        assert_line(lines["_"], PLACES["year"], own["forecast"])
        assert_line(lines["o"], PLACES["year"], own["observed"])
        assert_bars(ax.containers[0], PLACES["year"], own["low"], own["high"])


def test_each_parameter_has_its_mean_and_interval():
    for ax, (key, base) in zip(FIT.plot_parameters().axes, (("r", 1), ("K", 9)), strict=True):
        steps = np.arange(3)
        assert labels(ax)[0] == key
        assert_line(ax.lines[0], 2000 + steps, steps + base)
        assert_band(ax.collections[0], 2000 + steps, steps, steps + 2 * base)


def test_tows_are_mapped_in_the_colour_of_their_bin(tmp_path):
    tows = read(tmp_path, "year,lon,lat,cod\n2001,10.5,0.2,0\n2001,11.5,-0.1,1\n2001,12.5,0,1\n2001,14,0,1\n")
    (ax,) = tow_map(tows, LINE, 3).axes
    assert labels(ax)[1:] == ("Longitude", "Latitude")
    assert_allclose(ax.collections[0].get_offsets(), [[10.5, 0.2], [11.5, -0.1], [12.5, 0], [14, 0]])
    assert [to_hex(colour) for colour in ax.collections[0].get_facecolors()] == [BLUE, ORANGE, BLUE, "#999999"]
    assert_line(ax.lines[0], [10, 13], [0, 0])
    assert {text.get_text(): round(text.get_position()[0], 2) for text in ax.texts} == {"1": 10.5, "2": 11.5, "3": 12.5}
