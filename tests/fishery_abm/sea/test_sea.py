"""Changing the fish between two days."""

import numpy as np
import pytest
from pytest import approx

from experiments import InputError
from fishery_abm import FleetModel
from tests.builders import GROUPER, fleet, reserve

AGED = GROUPER | {"growth_per_year": 0, "ages": {"oldest_years": 5, "growth_k_per_year": 0.3, "maturity_years": 2}}


def model_of(species, days=0, **values):
    model = FleetModel(
        fleet(species__grouper=species, rules__park=reserve([0, 1]), output__track_origin=True, **values)
    )
    for _ in range(days):
        model.step()
    return model


@pytest.mark.parametrize("species", [GROUPER, AGED, GROUPER | {"growth": "ricker"}])
def test_halved_fish_run_on_as_a_sea_that_began_with_half(species):
    halved = model_of(species)
    began = model_of(species | {"initial_population": halved.stock / 2})
    halved.sea.fish[:] *= 0.5
    for _ in range(3):
        for name in ("total", "in_reserves", "peak"):
            assert halved.sea.stocks[name] == approx(began.sea.stocks[name])
        assert halved.sea.born_inside == approx(began.sea.born_inside)
        assert (halved.catch, halved.sea.biomass_kg) == (approx(began.catch), approx(began.sea.biomass_kg))
        halved.step()
        began.step()


@pytest.mark.parametrize("species", [GROUPER, AGED])
def test_a_view_that_is_kept_stays_live_and_only_reading_changes_nothing(species):
    model, untouched = model_of(species), model_of(species, days=5)
    row = model.sea.fish[0]
    for _ in range(5):
        model.step()
    assert np.array_equal(row, untouched.sea.fish[0])
    assert np.array_equal(model.sea.born_inside, untouched.sea.born_inside)
    row *= 0.25
    assert model.sea.state()["fish"] == approx(untouched.sea.water.fish / 4)
    assert model.stock == approx(untouched.stock / 4)


def test_fish_put_in_an_empty_sea_have_unfished_ages_and_are_born_where_they_are():
    model = model_of(AGED, days=2)
    sea = model.sea
    sea.fish = np.zeros_like(sea.fish)
    assert model.stock == 0
    sea.fish = np.full_like(sea.fish, 100)
    assert sea.water.fish[:, 0] == approx(100 * sea.cohorts.unfished_share)
    assert sea.born_inside.sum(axis=0) == approx(100 * sea.closed)


def test_fish_that_will_not_do_are_refused_and_leave_the_sea_as_it_was():
    model = model_of(GROUPER, days=1)
    before = model.stock
    with pytest.raises(InputError, match="shape"):
        model.sea.fish = [1, 2]
    model.sea.fish[0, 0] = -1
    with pytest.raises(InputError, match="negative"):
        _ = model.stock
    assert model.stock == before == approx(model.sea.fish.sum())


def test_fish_that_are_set_at_the_start_spawn_the_first_recruits():
    cut = model_of(AGED)
    began = model_of(AGED | {"initial_population": cut.stock / 20})
    cut.sea.fish[:] /= 20
    for _ in range(365):
        cut.step()
        began.step()
    assert cut.sea.water.fish == approx(began.sea.water.fish)
