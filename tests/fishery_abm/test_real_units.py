"""The keys in kg and km², and cells that are small beside a day's movement or fishing."""

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, check, run
from fishery_abm import FleetModel
from tests.builders import GROUPER, fixed_fleet, fleet, reserve

AREA = np.sqrt(3) / 2
on_both_engines = pytest.mark.parametrize("engine", ["agents", "continuum"])


def flat_sea(cell_km, across_km=12, **values):
    """1,000 kg to a km², with no births or deaths, and boats that lose no time on the way."""
    side = round(across_km / cell_km)
    fish = {"growth_per_year": 0, "lifespan_years": np.inf, "weight_kg": 2, "price_per_kg": 5}
    fish |= {"capacity_kg_per_km2": 1000, "diffusion_km2_per_year": 0}
    boat = {"fished_km2_per_day": 1, "speed_kmh": 1e6, "travel_cost_per_km": 0, "daily_cost": 1}
    keys = {"sea__cell_km": cell_km, "species__grouper": fish, "boats__skiff": boat, "entry_and_exit": "none"}
    return fleet(np.ones((side, side)).tolist(), **keys | fixed_fleet(3) | values)


def test_real_keys_give_the_run_of_their_cell_keys():
    real = {
        "species__grouper__capacity_kg_per_km2": 20000 * 2 / (16 * AREA),
        "species__grouper__diffusion_km2_per_year": 3 * 0.05 * 16 / 4 * 365,
        "boats__skiff__fished_km2_per_day": 0.004 * 16 * AREA,
        "boats__skiff__capacity_kg_per_day": 120,
    }
    by_cell, by_area = run(fleet(days=200)).data, run(fleet(days=200, **real)).data
    for name in ("stock", "catch", "port_profit", "port_boats"):
        np.testing.assert_allclose(by_area[name], by_cell[name], rtol=1e-9)


def test_a_key_replaces_its_alternative_and_cannot_stand_beside_it():
    change = {"kind": "change", "key": "boats.skiff.fished_km2_per_day", "value": 0, "start_year": 0.1}
    catch = run(fleet(rules__idle=change)).data["catch"]
    assert catch[30] > 0 and catch[40] == 0
    with pytest.raises(InputError, match="capacity and capacity_kg_per_km2 cannot be given together"):
        fleet(species__grouper=GROUPER | {"capacity_kg_per_km2": 5})


@on_both_engines
def test_a_hold_in_kg_counts_each_species_by_its_weight(engine):
    heavy = {"species__tuna": GROUPER | {"weight_kg": 30}, "boats__skiff__capacity_kg_per_day": 100}
    data = run(fleet(engine=engine, days=5, boats__skiff__daily_cost=0, **heavy | fixed_fleet(2))).data
    assert data["landings_kg"].values[1:].sum(axis=1) == approx(200, rel=1e-4)  # a few explorers fall short


@on_both_engines
@pytest.mark.parametrize(("cell_km", "weight_kg"), [(1, 2), (0.25, 2), (0.25, 1000)])
def test_a_ripple_fades_at_the_diffusivity_on_any_cells(engine, cell_km, weight_kg):
    """At 0.25 km, 3.5 times a cell's fish leave it in a day. At 1,000 kg there is a twentieth of a fish in it."""
    side, days, diffusion = round(40 / cell_km), 20, 300 if cell_km == 1 else 60
    rows, cols = np.indices((side // 2, side))
    wave = np.cos(2 * np.pi * (cols + rows % 2 / 2) * cell_km / 20)
    values = {"species__grouper__diffusion_km2_per_year": diffusion, "species__grouper__weight_kg": weight_kg}
    sea = flat_sea(cell_km, engine=engine, days=days, **values).with_values({"ports": {}, "sea.habitat": 0 * wave + 1})
    level = 1000 * AREA * cell_km**2 / weight_kg
    flat, rippled = (
        run(sea.with_values({"species.grouper.initial_field": level * (1 + size * wave)})).data["fish"].values[-1, 0]
        for size in (0, 0.01)
    )
    middle = ((abs(cols / side - 0.5) < 0.25) & (abs(rows / len(rows) - 0.5) < 0.1)).ravel()
    left = np.polyfit(wave.ravel()[middle], (rippled - flat)[middle] / level / 0.01, 1)[0]
    assert -np.log(left) / (2 * np.pi / 20) ** 2 / (days / 365) == approx(diffusion, rel=0.06)


def test_short_steps_keep_every_fish_and_its_origin():
    values = {"species__grouper__diffusion_km2_per_year": 900, "rules__park": reserve([0, 1], [1, 1])}
    plain, tracked = (FleetModel(flat_sea(1, **values, output__track_origin=flag)) for flag in (False, True))
    first, marked, caught, caught_marked = plain.stock, tracked.sea.born_inside.sum(), 0, 0
    for _ in range(20):
        plain.step(), tracked.step()
        caught, caught_marked = caught + plain.catch, caught_marked + tracked.sea.stocks["catch_born_inside"][0]
    assert np.array_equal(plain.sea.fish, tracked.sea.fish)
    assert plain.stock + caught == approx(first)
    assert caught_marked > 0 and tracked.sea.born_inside.sum() + caught_marked == approx(marked)


def test_movement_that_would_take_hours_is_refused():
    with pytest.raises(InputError, match=r"diffusion_km2_per_year: on cells of 0\.25 km.* Use cells of over"):
        check(flat_sea(0.25, species__grouper__diffusion_km2_per_year=1e9))


@on_both_engines
@pytest.mark.parametrize("cell_km", [4, 1, 0.25])
def test_a_day_catches_its_area_whatever_the_cells(engine, cell_km):
    """At 0.25 km a boat fishes 18 cells' worth."""
    data = run(flat_sea(cell_km, 24, engine=engine, days=5, boats__skiff__misjudgement=0.2)).data
    assert data["landings_kg"].values[1:].mean() == approx(3000, rel=0.06)
    assert data["stock"][0, 0] - data["stock"][-1, 0] == approx(data["catch"].sum())


def test_a_haul_that_runs_on_takes_nothing_from_a_reserve_and_lands_only_what_it_finds():
    shut = reserve(*([row, col] for row in range(8) for col in range(8) if row + col > 1))
    data = run(flat_sea(0.25, 2, days=3, rules__park=shut)).data
    first, last = data["fish"].values[[0, -1], 0]
    is_closed = data["closed"].values[0]
    assert np.array_equal(last[is_closed], first[is_closed])
    assert last[~is_closed] == approx(first[~is_closed] / 8)
    assert data["landings"].sum() == approx((first - last).sum())


@on_both_engines
def test_with_misjudgement_effort_is_a_logit_of_profit(engine):
    """The east has a tenth fewer fish. Over 0.2 of the higher revenue that is 0.5, and of the mean, 0.52."""
    habitat = np.where(np.arange(12) < 6, 1.0, 0.9) * np.ones((12, 1))
    boats = {"boats__skiff__misjudgement": 0.2, "boats__skiff__fished_km2_per_day": 1e-5, "boats__skiff__daily_cost": 0}
    sea = flat_sea(1, engine=engine, days=365, boats__skiff__explore_probability=0, **boats | fixed_fleet(60))
    effort = run(sea.with_values({"sea.habitat": habitat})).data["effort"].values.sum(axis=0).reshape(12, 12)
    assert np.log(effort[:, :6].sum() / effort[:, 6:].sum()) == approx(0.51, abs=0.04)


def test_a_behaviour_is_not_asked_on_a_rest_day_and_remembers_its_last_trip():
    seen = []

    def next_cell(boat):
        seen.append((boat.cell, boat.profit > 0))
        return 0 if boat.cell is None else boat.cell + 1

    habit = {"boats__skiff__days_at_sea": 73, "boats__skiff__behaviour": "next"}
    model = FleetModel(flat_sea(4, **habit | fixed_fleet(1)), behaviours={"next": next_cell})
    for _ in range(20):
        model.step()
    assert seen == [(None, False), (0, True), (1, True), (2, True)]


@on_both_engines
def test_barren_water_draws_no_boats_however_much_there_is(engine):
    habitat = np.zeros((30, 30))
    habitat[:3, :3] = 1
    boats = {"boats__skiff__misjudgement": 0.2, "boats__skiff__fished_km2_per_day": 0.001}
    data = run(flat_sea(1, engine=engine, **boats).with_values({"sea.habitat": habitat})).data
    settled = data["effort"].values[10:]  # the effort field starts out even
    assert settled[:, habitat.ravel() == 0].sum() < 1e-6 * settled.sum()


@on_both_engines
def test_misjudgement_does_not_hang_on_how_catching_power_is_split(engine):
    def effort(fished, factor):
        boats = {"misjudgement": 0.2, "fished_km2_per_day": fished, "catchability": {"grouper": factor}}
        sea = flat_sea(2, engine=engine, **{f"boats__skiff__{key}": value for key, value in boats.items()})
        return run(sea.with_values({"sea.habitat": np.tile(np.linspace(0.5, 1, 6), (6, 1))})).data["effort"].values

    np.testing.assert_allclose(effort(0.04, 0.25), effort(0.01, 1.0), rtol=1e-9)
