"""Overlap, the baselines and the groups of boats, on cases that are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.effort_fit.baselines import BASELINES
from experiments.effort_fit.groups import DISPLACED, UNAFFECTED, group, noise_of_all, noise_of_some
from experiments.effort_fit.later import span_of
from experiments.effort_fit.lattice import NOWHERE, Lattice, schoener_d, shares
from experiments.effort_fit.pooling import FEWEST_RUNS, SAMPLING_COST, pool
from experiments.effort_fit.scoring import AGENTS, GroupScore
from experiments.effort_fit.scoring_grid import ScoringGrid
from fishery_abm.io.effort.records import Effort, Labels

# Six cells on the equator, across the date line. The third is closed, the fourth a quarter closed, and the last land.
CELLS = Lattice(177.5 + np.arange(6.0), np.zeros(6), (1.0, 1.0))
GRID = ScoringGrid(
    CELLS, np.array([0, 0, 1, 0.25, 0, 0]), np.array([1, 1, 1, 1, 0.5, 0]), np.array([11, 10, 0, 0, 60, 99])
)
BEFORE = np.array([10.0, 10, 40, 40, 0, 0])


def effort(cells, amounts, **labels):
    lon = (CELLS.lon[list(cells)] + 180) % 360 - 180
    more = {name: values if name == "time" else Labels.of(values) for name, values in labels.items()}
    return Effort(lon, 0 * lon, np.array(amounts, dtype=float), cell_degrees=(1, 1), **more)


def test_overlap_is_one_less_half_the_distance_between_shares():
    assert schoener_d(np.array([1.0, 1, 2]), np.array([50.0, 0, 50])) == pytest.approx(1 - (0.25 + 0.25) / 2)
    assert schoener_d(BEFORE, 7 * BEFORE) == pytest.approx(1)
    assert schoener_d(0 * BEFORE, BEFORE) == 0


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("uniform", [1, 1, 0, 0.75, 0.5, 0]),
        ("no change", [10, 10, 40, 40, 0, 0]),
        ("nearest open", [10, 30, 0, 60, 0, 0]),
        ("proportional", [10, 10, 0, 30, 0, 0]),
    ],
)
def test_a_baseline(name, expected):
    assert shares(BASELINES[name](BEFORE, GRID)) == pytest.approx(shares(np.array(expected)))


def test_blurring_spreads_by_one_cell_and_then_closes():
    cells = Lattice(np.arange(13.0), np.zeros(13), (1.0, 1.0))
    closed, sea = np.eye(13)[7] / 2, 1 - np.eye(13)[4]
    blurred = BASELINES["blurred"](np.eye(13)[6], ScoringGrid(cells, closed, sea, 0 * sea))
    assert blurred[4:9] / blurred[6] == pytest.approx([0, np.exp(-0.5), 1, np.exp(-0.5) / 2, np.exp(-2)])


def test_rows_are_summed_across_the_date_line_and_withheld_ones_are_zero():
    assert CELLS.total(effort([0, 3, 3, 4], [1, 2, 3, np.nan])).tolist() == [1, 0, 0, 5, 0, 0]
    assert CELLS.cell_of(np.array([179.999999, -176.9, 178.2]), np.array([0, 0, 0.6])).tolist() == [3, NOWHERE, NOWHERE]


def test_finer_cells_nest_and_shifted_ones_do_not():
    def at(lon, size):
        return Effort(np.array([lon]), np.zeros(1), np.ones(1), cell_degrees=(size, size))

    assert [CELLS.nests(at(*each)) for each in ((178.25, 0.5), (178, 1), (178.5, 2))] == [True, False, False]


def test_the_verdict_and_the_share_near_the_line():
    fine = replace(GRID, cells=Lattice(CELLS.lon / 10, CELLS.lat, (0.1, 0.1)))

    def scored(agents, grid=fine):
        forecasts = {AGENTS: np.array(agents), "proportional": BASELINES["proportional"](BEFORE, GRID)}
        return GroupScore(grid, np.array([10.0, 30, 10, 50, 0, 0]), forecasts, None, 0)

    better, level, worse = scored([1, 3, 0, 6, 0, 0]), scored([1, 1, 0, 3, 0, 0]), scored([1, 0, 0, 0, 0, 0])
    assert better.verdict() == "That beats the proportional rule (0.800) by 0.100."
    assert level.verdict() == "That does not beat the proportional rule (0.800): the two are level."
    assert worse.verdict().endswith("it falls short by 0.700.")
    assert better.share_near == pytest.approx({AGENTS: 0.9, "proportional": 0.8, "observed": 0.8})
    assert np.isnan(scored([1, 3, 0, 6, 0, 0], GRID).share_near[AGENTS])  # cells of 111 km cannot show it


def test_boats_are_displaced_from_a_tenth_inside_or_by_their_label():
    boats = ["1", "1", "2", "2", "3"]
    before = effort([0, 2, 0, 3, 1], [9, 1, 7, 3, 5], boat=boats)  # 10%, 7.5% and none inside
    later = effort([1, 4, 1, 0], [1, 2, 3, 1], boat=["1.0", "2", "3", "3"])
    displaced, unaffected = (group(label, before, later, GRID) for label in (DISPLACED, UNAFFECTED))
    assert (displaced.boats, displaced.later.amount.tolist(), unaffected.boats) == (("1",), [1], ("3",))
    assert noise_of_all(before, unaffected, GRID).overlap == pytest.approx(0.75)
    assert noise_of_some(1, unaffected, GRID, np.random.default_rng(0)).overlap == pytest.approx(0.75)
    assert noise_of_some(2, unaffected, GRID, np.random.default_rng(0)) is None

    labelled = effort([0, 2, 0, 3, 1], before.amount, boat=boats, group=["", "", "Displaced", "Displaced", ""])
    assert group(DISPLACED, labelled, later, GRID).boats == ("2",)
    by_group = effort([1, 4], [1, 2], group=["displaced", "other"])
    assert group(DISPLACED, labelled, by_group, GRID).later.amount.tolist() == [1]
    assert group(DISPLACED, before, by_group, GRID) is None


def test_without_boats_noise_is_between_the_halves_of_the_years():
    years = np.array(["2001", "2002", "2003", "2004"], dtype="M8[Y]")
    assert noise_of_all(effort([0, 1, 1, 1], [3, 1, 1, 1], time=years), None, GRID).overlap == pytest.approx(0.25)
    assert noise_of_all(effort([0], [1], time=years[:1]), None, GRID) is None


def test_a_span_runs_to_the_end_of_its_last_month():
    months = np.array(["2015-01", "NaT", "2016-12"], dtype="M8[M]")
    assert span_of(effort([0, 0, 0], [1, 1, 1], time=months)) == (2015, 2017)


def test_runs_are_pooled_until_sampling_costs_little():
    rng = np.random.default_rng(0)
    truth = rng.gamma(2, size=600)
    observed = truth * rng.lognormal(0, 0.4, 600)
    pooled, runs, costs = pool(lambda: rng.poisson(3 * truth)[None].astype(float), observed[None])
    assert runs > FEWEST_RUNS and costs[0] <= SAMPLING_COST
    assert schoener_d(truth, observed) - schoener_d(pooled[0], observed) < 2 * SAMPLING_COST
    assert pool(lambda: truth[None], observed[None])[1] == FEWEST_RUNS
