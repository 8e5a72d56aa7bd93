"""Ground that a gear cannot fish, as equations."""

import numpy as np
import pytest

from experiments import check, run
from tests.builders import SKIFF, fixed_fleet, fleet, reserve
from tests.continuum.hexsea.test_continuum_engine import every_stand_in

CELLS = [[0, 0], [0, 1], [1, 0]]
ROCK = {"zones__rock": {"cells": CELLS}, "boats__skiff__cannot_fish": ["rock"]}
POACHING = {"kind": "compliance", "compliant_share": 0, "detection_per_day": 0, "fine": 0}


def sea(stand_in, **values):
    return fleet(engine="continuum", continuum__fleet=stand_in, entry_and_exit="none", **fixed_fleet(4), **values)


def effort_on_rock(scenario):
    data = run(scenario).data
    is_rock = [[row, col] in CELLS for row, col in zip(data["row"].values, data["col"].values, strict=True)]
    assert data["effort"].sum() > 100
    return data["effort"].values[:, is_rock].sum()


@every_stand_in
def test_it_is_as_a_reserve_for_that_gear_to_boats_that_keep_the_rules(stand_in):
    rough, closed = (
        run(sea(stand_in, **each)).data for each in (ROCK, {"rules__rock": reserve(*CELLS, boats="skiff")})
    )
    for name in ("catch", "port_profit", "effort"):
        np.testing.assert_allclose(rough[name], closed[name], rtol=1e-9, atol=1e-9)


@every_stand_in
def test_nobody_poaches_there(stand_in):
    assert effort_on_rock(sea(stand_in, rules__patrol=POACHING, **ROCK)) == 0
    assert effort_on_rock(sea(stand_in, rules__patrol=POACHING)) > 10


@every_stand_in
def test_other_gear_fishes_it(stand_in):
    mixed = sea(stand_in, boats__potter=SKIFF, ports__harbour__boat=["skiff", "potter"], **ROCK)
    assert effort_on_rock(mixed) > 10


@pytest.mark.parametrize(("stand_in", "is_noted"), [("well-mixed", True), ("effort-field", False)])
def test_a_well_mixed_stock_is_said_to_find_no_shelter_there(stand_in, is_noted):
    assert any("not sheltered by ground" in note for note in check(sea(stand_in, **ROCK)).notes) == is_noted
