"""The check values of the agents' continuum limit, on both engines."""

import math

import numpy as np
import pytest
from pytest import approx

from experiments import run
from experiments.studies.hex_cases import centres_km, hex_sea

both_engines = pytest.mark.parametrize("engine", ["agents", "continuum"])


def dispersed(engine, habitat, start, days, dispersal, **values):
    """The field after dispersal alone, on 1 km cells."""
    still = {"growth_per_year": 0, "lifespan_years": math.inf, "capacity": 1e9}
    sea = hex_sea(habitat, 1, 1, **still, dispersal_per_day=dispersal, initial_field=start.tolist())
    data = run(sea.with_values({"engine": engine, "output.fields_every_days": days, **values}), days=days).data
    field = np.full(habitat.shape, np.nan)
    field[data["row"], data["col"]] = data["fish"][-1, 0]
    return field


def ripple_diffusivity(engine, density, *, along_rows=True, wavelength=50, **values):
    """In units of D0, from the decay of a 1% ripple far from the edges."""
    days, dispersal, shape = 200, 0.2, (60, 150) if along_rows else (174, 60)
    east, north = centres_km(*shape, 1)
    wave = np.cos(2 * np.pi * (east if along_rows else north) / wavelength)
    rippled, flat = (
        dispersed(engine, np.ones(shape), density * (1 + size * wave), days, dispersal, **values) for size in (0.01, 0)
    )
    middle = tuple(slice(length // 3, 2 * length // 3) for length in shape)
    left = ((rippled - flat) * wave)[middle].sum() / (0.01 * density * wave**2)[middle].sum()
    return -math.log(left) / ((2 * np.pi / wavelength) ** 2 * days * dispersal / 4)


@both_engines
@pytest.mark.parametrize("along_rows", [True, False])
@pytest.mark.parametrize(("density", "expected"), [(0.001, 1.002), (1, 2.00), (1e4, 3.00)])
def test_a_ripple_decays_faster_in_a_crowded_sea(engine, along_rows, density, expected):
    assert ripple_diffusivity(engine, density, along_rows=along_rows) == approx(expected, rel=0.03)


def test_the_naive_equation_spreads_at_d0_however_crowded():
    assert ripple_diffusivity("continuum", 1e4, **{"continuum.crowding": False}) == approx(1, rel=0.03)


def steady_exponent(engine, density):
    east, north = centres_km(24, 24, 1)
    habitat = 0.6 + 0.35 * np.cos(east / 6) * np.cos(north / 9)
    fish = dispersed(engine, habitat, np.full(habitat.shape, density), 6000, 0.4)
    inner = np.s_[4:-4, 4:-4]
    return np.polyfit(np.log(habitat[inner]).ravel(), np.log(fish[inner]).ravel(), 1)[0]


@both_engines
@pytest.mark.parametrize(("density", "expected"), [(1e4, 2 / 3), (1e-4, 2)])
def test_fish_settle_as_a_power_of_the_habitat(engine, density, expected):
    assert steady_exponent(engine, density) == approx(expected, rel=0.03)


def test_between_sparse_and_crowded_the_steady_state_has_no_flux():
    east, _ = centres_km(1, 60, 1)
    habitat = 0.6 + 0.35 * np.cos(east / 10)
    fish = dispersed("continuum", habitat, np.ones(habitat.shape), 40_000, 0.8)
    level = fish * (1 + fish) ** 2 / habitat**2
    assert fish.max() > 2 * fish.min()
    assert level == approx(level.mean(), rel=1e-3)


def test_only_the_agents_have_a_thin_layer_at_the_edge():
    sea = np.ones((12, 12))
    agents, equations = (dispersed(engine, sea, 1e4 * sea, 500, 0.2) for engine in ("agents", "continuum"))
    assert agents[0, 6] < 0.95 * agents[6, 6]
    assert equations == approx(1e4, rel=1e-12)


@both_engines
def test_barren_water_is_a_coast(engine):
    barren, land = np.ones((5, 7)), np.ones((5, 7))
    barren[:, 3], land[:, 3] = 0, np.nan
    start = np.zeros((5, 7))
    start[2, 1] = 1e4
    fish = dispersed(engine, barren, start, 100, 0.3)
    assert not fish[:, 3:].any() and fish[:, :3].min() > 0
    assert fish[:, :3] == approx(dispersed(engine, land, start, 100, 0.3)[:, :3], rel=1e-12)
