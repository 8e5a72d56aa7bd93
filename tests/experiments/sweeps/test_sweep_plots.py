"""What a sweep's figures draw, and along which axis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from experiments import sweep
from tests.builders import changed, fixed_fleet, fleet
from tests.experiments.plotted import assert_band, assert_line, assert_whiskers, by_legend, figures_of, labels

POWER, HOURS = "boats.skiff.efficiency", "boats.skiff.hours_per_day"
GROWTH, CAPACITY = "species.fish.growth_per_year", "species.fish.capacity"
TITLES = {"final_stock": "Final stock", "total_catch": "Total catch"}


@pytest.fixture(scope="module")
def grid():
    vary = {POWER: [0.002, 0.0005, 0.001], HOURS: [10, 6]}
    result = sweep(fleet(days=4, **fixed_fleet(3)), vary, replicates=3, workers=1)
    return result, figures_of(result)


def sampled(method, samples):
    vary = {GROWTH: "0.3:0.9", CAPACITY: "600:1200"}
    return sweep(changed("logistic", years=1, output__rows_per_year=2), vary, method=method, samples=samples, workers=1)


@pytest.mark.parametrize("is_paired", [False, True])
def test_curves_have_a_line_for_each_value_of_the_other_key(grid, is_paired):
    result, drawn = grid
    axes = drawn[f"Paired change with {POWER}" if is_paired else f"Response to {POWER}"]
    for ax, (figure, title) in zip(axes, TITLES.items(), strict=False):
        table = result.differences(figure, {POWER: 0.002}) if is_paired else result.means(figure)
        assert labels(ax) == (title, POWER, "change from 0.002" * is_paired)
        for hours, band, whiskers in zip((10, 6), ax.collections[::2], ax.collections[1::2], strict=True):
            x, mean, low, high = (
                table[table[HOURS] == hours].sort_values(POWER)[[POWER, "mean", "low", "high"]].T.values
            )
            assert_line(by_legend(ax)[str(hours)], x, mean)
            assert_band(band, x, low, high)
            assert_whiskers(whiskers, x, low, x, high)


def test_a_heat_map_has_its_values_under_its_ticks(grid):
    result, drawn = grid
    for ax, (figure, title) in zip(drawn["Heat maps"], TITLES.items(), strict=False):
        means = result.runs.pivot_table(figure, HOURS, POWER)
        assert (labels(ax), ax.images[0].origin) == ((title, POWER, HOURS), "lower")
        assert [float(label.get_text()) for label in ax.get_xticklabels()] == list(means.columns)
        assert [float(label.get_text()) for label in ax.get_yticklabels()] == list(means.index)
        assert_allclose(ax.images[0].get_array(), means)


def test_a_histogram_counts_every_run(grid):
    result, _ = grid
    (ax,) = result.plot.spread("total_catch").axes
    counts, edges = np.histogram(result.runs["total_catch"], "sturges")
    assert labels(ax)[1:] == ("Total catch", "runs")
    assert_allclose([(bar.get_x(), bar.get_height()) for bar in ax.patches], np.column_stack([edges[:-1], counts]))


def test_a_scatter_has_a_dot_for_each_point_and_a_line_through_their_means():
    result = sampled("latin-hypercube", 16)
    for ax, key in zip(figures_of(result)["Final stock against each key"], (GROWTH, CAPACITY), strict=True):
        runs = result.runs[[key, "final_stock"]]
        assert labels(ax)[:2] == ("Final stock", key)
        assert_line(ax.lines[0], *runs.T.values)
        assert_line(ax.lines[1], *runs.groupby(runs[key] > runs[key].median()).mean().T.values)


@pytest.mark.parametrize(
    ("method", "bars"),
    [("morris", {"mu*": "mu_star", "sigma": "sigma"}), ("sobol-indices", {"alone": "first_order", "in all": "total"})],
)
def test_bars_of_sensitivity_lie_beside_their_keys(method, bars):
    result = sampled(method, 4)
    (ax,), table = result.plot.sensitivity("final_stock").axes, result.sensitivity("final_stock")
    keys, drawn = (
        [label.get_text() for label in ax.get_yticklabels()],
        {each.get_label(): each for each in ax.containers},
    )
    for label, column in bars.items():
        widths = {keys[round(bar.get_center()[1])]: bar.get_width() for bar in drawn[label]}
        assert widths == pytest.approx(table.set_index("key")[column].to_dict())
        if column != "sigma":
            rows = [bar.get_center()[1] for bar in drawn[label]]
            assert_whiskers(drawn[label].errorbar[2][0], table[f"{column}_low"], rows, table[f"{column}_high"], rows)
