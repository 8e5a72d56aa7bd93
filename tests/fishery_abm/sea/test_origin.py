"""Where caught fish were born."""

import math

import numpy as np
from pytest import approx

from experiments import run
from tests.builders import GROUPER, fleet, reserve

TRACKED = {"output__track_origin": True, "days": 400}


def test_without_dispersal_nothing_spills_over():
    data = run(fleet(rules__park=reserve([0, 1], [1, 2]), species__grouper__dispersal_per_day=0, **TRACKED)).data
    assert data["catch"].sum() > 0
    assert not data["catch_born_inside"].any()


def test_when_all_fish_start_in_the_reserve_and_none_is_born_all_catch_is_spillover():
    barren = {**GROUPER, "growth_per_year": 0, "initial_field": [[0, 0, 90000]]}
    data = run(fleet([[1.0, 1.0, 1.0]], rules__park=reserve([0, 2]), species__grouper=barren, **TRACKED)).data
    assert data["catch"].sum() > 1000
    assert data["catch_born_inside"].values == approx(data["catch"].values)


def test_two_cells_against_separate_counts_of_each_kind_of_fish():
    species = {**GROUPER, "growth_per_year": 3.0, "lifespan_years": 2, "initial_field": [[500, 26000]]}
    toll = {"kind": "harvest-rate", "rate_per_year": 4.0}
    scenario = fleet(
        [[1.0, 1.0]], ports={}, species__grouper=species, rules={"park": reserve([0, 1]), "toll": toll}, **TRACKED
    )
    fish = np.diag([500.0, 26000.0])  # by birthplace and by cell; the second is the reserve
    expected = []
    for _ in range(400):
        total = fish.sum(axis=0)
        rate = 3 / 365 * (1 - total / 20000)
        stays = fish * (1 - 1 / 730 + np.minimum(rate, 0) - 0.05) + np.diag(total * np.maximum(rate, 0))
        caught = stays / stays.sum(axis=0) * [4 / 365 * total[0], 0]
        fish = stays - caught + 0.05 * fish[:, ::-1]
        expected.append(caught[1, 0])
    found = run(scenario).data["catch_born_inside"].values[1:, 0]
    assert found == approx(expected, rel=1e-9)


def test_fish_born_before_a_reserve_began_do_not_count():
    still = {**GROUPER, "growth_per_year": 0, "lifespan_years": math.inf}
    data = run(fleet(rules__park=reserve([0, 1], start_year=0.1), species__grouper=still, **TRACKED)).data
    assert data["stock_in_reserves"][-1] > 0
    assert not data["catch_born_inside"].any()
