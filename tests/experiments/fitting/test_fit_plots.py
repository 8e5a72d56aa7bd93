"""What a fit's figures draw, and along which axis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from experiments import fit, simulate_surveys
from tests.builders import changed
from tests.experiments.plotted import (
    assert_band,
    assert_line,
    assert_mesh,
    assert_whiskers,
    by_legend,
    figures_of,
    labels,
)

TIME = "years from the start"
BOUNDS = {"species.cod.capacity": (25, 100), "species.herring.mortality_per_year": (0.05, 0.9)}


def fitted_to(scenario, years, bounds, x=None, **options):
    data = simulate_surveys(scenario, years, 0.05, np.random.default_rng(1), x)
    return fit(scenario, data, bounds, noise=0.05, model_noise=0, members=40, **{"forecast_years": 0, **options})


def assert_squares(ax, rows, upward, column):
    assert_allclose(ax.collections[0].get_offsets(), rows[["x", upward]])
    assert_allclose(ax.collections[0].get_array(), rows[column])


@pytest.fixture(scope="module")
def line():
    scenario = changed("integrodifference-cod-herring", years=2)
    fitted = fitted_to(scenario, [0.25, 0.5, 1], BOUNDS, [0.5, 2, 3.5], forecast_years=0.5)
    return fitted, figures_of(fitted)


def by_species(fitted):
    for index, name in enumerate(fitted.scenario.species):
        yield index, name, fitted.residuals[fitted.residuals["species"] == name]


def test_parameters_through_time(line):
    fitted, drawn = line
    for (key, bounds), ax in zip(BOUNDS.items(), drawn["Parameters through time"], strict=True):
        year, mean, sd = fitted.history.query("parameter == @key")[["year", "mean", "sd"]].to_numpy().T
        assert labels(ax)[:2] == (key.removeprefix("species."), TIME)
        assert_line(by_legend(ax)["filter"], year, mean)
        assert_band(ax.collections[0], year, *np.clip([mean - 2 * sd, mean + 2 * sd], *bounds))
        assert by_legend(ax)["smoother"].get_ydata()[0] == pytest.approx(fitted.ensemble[key].mean())
        assert tuple(each.get_ydata()[0] for each in ax.lines[2:]) == bounds


def test_on_a_line_time_runs_up_and_profiles_pass_through_the_fitted_values(line):
    fitted, drawn = line
    for index, name, rows in by_species(fitted):
        data, model, residual = drawn["The fit beside the data"][3 * index : 3 * index + 3]
        assert [labels(ax) for ax in (data, model)] == [(f"{name}: {what}", "x", TIME) for what in ("data", "fitted")]
        assert_squares(data, rows, "year", "value")
        assert_squares(residual, rows, "year", "residual")
        assert_mesh(model.collections[0], fitted.run.x, fitted.run.years, fitted.run.profiles[:, index])
        ax = drawn["First, middle and last surveys"][index]
        assert labels(ax) == (name.capitalize(), "x", "density")
        for (_, then), curve, dots in zip(rows.groupby("year"), ax.lines[::2], ax.lines[1::2], strict=True):
            assert_line(dots, then["x"], then["value"])
            assert_allclose(np.interp(then["x"], *curve.get_data()), then["fitted"])


def test_residuals_and_the_forecast(line):
    fitted, drawn = line
    for index, name, rows in by_species(fitted):
        pair = drawn["Residuals"][2 * index : 2 * index + 2]
        for ax, column, label in zip(pair, ("year", "fitted"), (TIME, "fitted value"), strict=True):
            assert labels(ax)[:2] == (name.capitalize(), label)
            assert_line(ax.lines[1], rows[column], (rows["value"] - rows["fitted"]) / 0.05)
        ax = drawn["Forecast"][index]
        past, ahead = (table[table["species"] == name] for table in (fitted.surveyed_stock, fitted.forecast))
        assert labels(ax) == (name.capitalize(), TIME, "stock")
        assert_line(by_legend(ax)["fitted run"], fitted.run.years, fitted.run.stock[:, index])
        assert_line(by_legend(ax)["at surveys"], [0.25, 0.5, 1], past["stock"])
        assert_line(by_legend(ax)["forecast"], np.arange(12, 19) / 12, ahead["stock"])
        assert_whiskers(ax.collections[0], past["year"], past["low"], past["year"], past["high"])
        assert_band(ax.collections[1], ahead["year"], ahead["low"], ahead["high"])


def test_without_space_the_stock_is_drawn_through_the_data():
    fitted = fitted_to("logistic", [1, 2, 3, 4], {"species.fish.capacity": (500, 2000)}, smoother=False)
    (ax,), rows = figures_of(fitted)["The fit beside the data"], fitted.residuals
    assert labels(ax) == ("Fish", TIME, "population")
    assert_line(by_legend(ax)["data"], rows["year"], rows["value"])
    assert_allclose(np.interp(rows["year"], *by_legend(ax)["fitted"].get_data()), rows["fitted"])


def test_on_a_plane_x_runs_across_and_y_up():
    ocean = changed("ocean", domain__points=21, years=1)
    fitted = fitted_to(ocean, [0.5, 1], {"species.fish.capacity": (0.5, 3)}, smoother=False)
    (data, model, residual), rows = figures_of(fitted)["The fit beside the data"], fitted.residuals
    last = rows[rows["year"] == 1]
    assert labels(model) == ("fish: fitted, year 1", "x, km", "y, km")
    assert_squares(data, last, "y", "value")
    assert_squares(residual, rows, "y", "residual")
    field = last.pivot(index="y", columns="x", values="fitted")
    assert_mesh(model.collections[0], field.columns, field.index, field)
