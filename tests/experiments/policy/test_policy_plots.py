"""What the figures of a search and a ranking draw, and along which axis."""

import numpy as np
import pytest
from matplotlib import colormaps
from numpy.testing import assert_allclose

from experiments import optimise, rank_policies
from fishery_abm.scenario.seascape import Seascape
from tests.builders import fixed_fleet, fleet, reserve
from tests.experiments.plotted import assert_line, assert_whiskers, at_cells, figures_of, labels

QUICK = {"replicates": 3, "workers": 1}
SEA = fleet(days=6, **fixed_fleet(4))
TITLES = {"final_stock": "Final stock", "total_catch": "Total catch"}


@pytest.fixture(scope="module")
def search():
    vary = {"boats.skiff.efficiency": "0.0002:0.003", "boats.skiff.hours_per_day": "4:12"}
    goals = {"maximise": "total_catch", "minimise": "final_stock", "at_most": {"total_catch": "0.5x"}}
    found = optimise(SEA, vary, evaluations=12, population=4, points=4, **goals, **QUICK)
    return found, figures_of(found)


def test_the_front_has_the_first_objective_across_and_the_second_up(search):
    found, drawn = search
    (ax,), table, tried = drawn["The front"], found.finalists, found.tried
    assert labels(ax)[1:] == ("Total catch", "Final stock")
    marks = {line.get_label(): line for line in ax.lines}
    for label, rows in (
        ("tried", tried[tried["meets_limits"]]),
        ("tried, past a limit", tried[~tried["meets_limits"]]),
    ):
        assert_line(marks[label], rows["total_catch"], rows["final_stock"])
    groups = table["status"].where(table["status"].isin(["unchanged", "on the front"]), "runner-up")
    assert {bars.get_label() for bars in ax.containers} == {"unchanged", "on the front", "runner-up"}
    for bars in ax.containers:
        (dots, _, (across, up)), rows = bars, table[groups == bars.get_label()]
        x, y = rows["total_catch"], rows["final_stock"]
        assert_line(dots, x, y)
        assert_whiskers(across, rows["total_catch_low"], y, rows["total_catch_high"], y)
        assert_whiskers(up, x, rows["final_stock_low"], x, rows["final_stock_high"])
    for text, row in zip(ax.texts, found.front.itertuples(), strict=True):
        assert (f"point-{text.get_text()}", text.xy) == (row.policy, (row.total_catch, row.final_stock))


def test_progress_follows_the_best_so_far_in_the_direction_asked(search):
    found, drawn = search
    for ax, figure, best in zip(drawn["How the search went"], found.goals.objectives, (np.fmax, np.fmin), strict=True):
        values = found.tried[figure].where(found.tried["meets_limits"]).to_numpy()
        assert labels(ax)[1:] == ("Policies tried", TITLES[figure])
        assert_line(ax.lines[0], range(1, 13), values)
        assert_line(ax.lines[1], range(1, 13), best.accumulate(values))


def test_a_ranking_draws_each_policy_in_its_own_row_and_on_its_own_map():
    closures = {"west": ([0, 1], [1, 0]), "east": ([0, 6],)}
    ranking = rank_policies(SEA, {name: {"rules.park": reserve(*cells)} for name, cells in closures.items()}, **QUICK)
    drawn, names, rows = figures_of(ranking), list(ranking.scenarios), np.arange(3)
    assert [label.get_text() for label in drawn["Paired changes"][0].get_yticklabels()] == names
    for ax, (figure, title) in zip(drawn["Paired changes"][1:], TITLES.items(), strict=False):
        (dots, _, (whiskers,)), changes = ax.containers[0], ranking.differences(figure)
        assert labels(ax)[:2] == (title, "Change from the unchanged scenario") and ax.yaxis_inverted()
        assert_line(dots, changes["mean"], rows)
        assert_whiskers(whiskers, changes["low"], rows, changes["high"], rows)
    seascape = Seascape.build(SEA)
    for ax, name in zip(drawn["Reserves"], names, strict=True):
        habitat, tint = (at_cells(image, seascape.mesh) for image in ax.images)
        closed = np.column_stack([seascape.mesh.row, seascape.mesh.col])[tint[:, 3] > 0].tolist()
        assert closed == list(closures.get(name, ()))
        assert labels(ax)[0] == f"{name}: {len(closed) / seascape.mesh.size:.1%}"
        assert_allclose(habitat, colormaps["Blues"](seascape.habitat[0], bytes=True))
