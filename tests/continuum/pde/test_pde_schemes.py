"""The PDE schemes: their orders of convergence, and their equality with plain versions."""

import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from continuum import build_model
from continuum.pde.seasons import heading_at, heading_integral, is_at_rest, mean_spawning, spawning_at
from continuum.pde.transport import solve_backward_euler
from experiments import run
from experiments.studies.eez import competitor
from tests.builders import changed

PAIR = {"u": competitor("v", 0.4, 150, 30, alongshore_km=20), "v": competitor("u", 1.3, 260, 70, alongshore_km=200)}
IMPLICIT = {"species__fish__diffusion_km2_per_year": 1000}


def final(scenario, years=None):
    model = build_model(scenario)
    return model.advance(model.initial_state()[None], {}, 0, years or scenario.duration_years)[0]


def orders(solutions):
    """From the differences between solutions, each twice as fine as the one before."""
    gaps = [np.abs(coarse - fine).mean() for coarse, fine in pairwise(solutions)]
    return [math.log2(coarse / fine) for coarse, fine in pairwise(gaps)]


def second_difference(points, joined):
    matrix = np.eye(points, k=1) + np.eye(points, k=-1) - 2 * np.eye(points)
    matrix[0, -1 if joined else 1] += 1
    matrix[-1, 0 if joined else -2] += 1
    return matrix


@pytest.mark.parametrize(
    ("name", "values", "step", "order"),
    [
        ("eez", {"years": 10}, 0.03125, 2),
        ("eez", {"years": 10, **IMPLICIT, "rules__outside__rate_per_year": 0.153175}, 0.125, 2),
        # Splitting loses half an order at a jump in the harvest rate, until steps are short enough to be explicit.
        ("eez", {"years": 10, **IMPLICIT}, 0.125, 1.5),
        ("ocean", {"years": 4, "domain__points": 61, "species": PAIR}, 0.125, 2),
        ("seasonal-pde-cod-herring", {"years": 1}, 1 / 384, 2),
        ("seasonal-pde-cod-herring", {"years": 1, "domain__ends": "closed"}, 1 / 384, 2),
        ("eez", {"years": 10, "solver__scheme": "reference"}, 0.05, 1),
        ("seasonal-pde-cod-herring", {"years": 1, "solver__scheme": "reference"}, 1 / 768, 1),
    ],
)
def test_order_in_time(name, values, step, order):
    solutions = [final(changed(name, solver__step_years=step / 2**level, **values)) for level in range(4)]
    assert orders(solutions) == approx([order] * 2, abs=0.15)


@pytest.mark.parametrize(
    ("name", "values", "cells", "order"),
    [
        ("eez", {"years": 10, "solver__step_years": 0.002}, 150, 2),
        ("eez", {"years": 10, "solver__step_years": 0.002, "solver__scheme": "reference"}, 150, 2),
        ("ocean", {"years": 2, "solver__step_years": 0.02, "species": PAIR}, 60, 2),
        ("seasonal-pde-cod-herring", {"years": 0.75, "solver__step_years": 5e-5}, 80, 2),
        ("seasonal-pde-cod-herring", {"years": 0.75, "solver__step_years": 5e-5, "domain__ends": "closed"}, 160, 2),
        (
            "seasonal-pde-cod-herring",
            {"years": 0.75, "solver__step_years": 5e-5, "solver__scheme": "reference"},
            160,
            1,
        ),
        ("integrodifference-cod", {"years": 0.5, "species__cod__shift_per_month": 0}, 40, 2),
    ],
)
def test_order_in_space(name, values, cells, order):
    solutions = []
    for factor in (1, 2, 4, 8):
        field = final(changed(name, domain__points=cells * factor + 1, **values))
        solutions.append(field[(slice(None), *[slice(None, None, factor)] * (field.ndim - 1))])
    assert orders(solutions) == approx([order] * 2, abs=0.25)


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize(("points", "spread"), [(3, 0.5), (40, 0), (40, 0.01), (40, 7), (300, 1e4)])
def test_the_implicit_solve_equals_a_matrix_solve(points, spread, joined):
    line, out = np.random.default_rng(1).random(points), np.empty(points)
    solve_backward_euler(line, float(spread), joined, out)
    assert out == approx(np.linalg.solve(np.eye(points) - spread * second_difference(points, joined), line), rel=1e-10)


@pytest.mark.parametrize("species", [PAIR, {"u": {**PAIR["u"], "competition": {}}}], ids=["two", "one"])
def test_forward_euler_equals_a_plain_version(species):
    domain = {"length_km": 600, "points": 31, "width_km": 300, "width_points": 11}
    scenario = changed("ocean", years=20, domain=domain, species=species, solver__scheme="reference")
    fish = build_model(scenario).initial_state()
    diffusion = np.array([30, 70])[: len(fish), None, None]
    competition = np.array([[1, 0.4], [1.3, 1]])[: len(fish), : len(fish)]
    harvest = 0.25 * np.clip((np.linspace(0, 600, 31) - 190) / 20, 0, 1)[:, None]
    steps = math.ceil(20 / min(0.2 * 20**2 / (4 * diffusion.max()), 0.2 / 0.5) - 1e-9)
    for _ in range(steps):
        laplacian = second_difference(31, False) @ fish / 20**2 + fish @ second_difference(11, True) / (300 / 11) ** 2
        growth = 0.5 * (1 - np.tensordot(competition, fish, 1)) - harvest
        fish = fish + 20 / steps * (diffusion * laplacian + growth * fish)
    np.testing.assert_allclose(final(scenario), fish, rtol=1e-10)


def pulses(year, start, end):
    return (
        sum(
            math.tanh(200 * (year - cycle - start / 12)) - math.tanh(200 * (year - cycle - end / 12))
            for cycle in range(-1, 4)
        )
        / 2
    )


def test_the_seasonal_reference_scheme_equals_a_plain_version():
    scenario = changed("seasonal-pde-herring", years=2, solver__scheme="reference")
    (fish,), year = build_model(scenario).initial_state(), 0
    for dt in [1 / 96**2 / 2] * 192 + [1 / 96] * 191:
        speed = pulses(year, 4, 6) - pulses(year, 10, 12)
        births = math.exp(-0.5 * ((year % 1 - 8 / 12) / 0.035) ** 2) / (0.035 * math.sqrt(2 * math.pi))
        slope = (np.diff(fish, prepend=fish[0]) if speed > 0 else np.diff(fish, append=fish[-1])) / 0.1
        half = 0.1 * dt / 2 * second_difference(41, False) / 0.1**2
        change = -speed * slope + 3 * births * fish * (1 - fish / 100) - 0.5 * fish
        fish, year = np.linalg.solve(np.eye(41) - half, fish + half @ fish + dt * change), year + dt
    assert final(scenario)[0] == approx(fish, rel=1e-9)


@pytest.mark.parametrize(("start", "end"), [(0, 0.01), (0.3, 0.52), (0.9, 2.4), (0.3333, 0.3334)])
def test_the_seasons_integrals_match_quadrature(start, end):
    heading = np.array([0, 0, 0, 0, 1, 1, -1, 0, 0, 0, -1, -1.0])
    breaks = [month / 12 for month in range(36) if start < month / 12 < end] or None
    moved = quad(
        lambda year: pulses(year, 4, 6) - pulses(year, 6, 7) - pulses(year, 10, 12),
        start,
        end,
        points=breaks,
        limit=200,
    )[0]
    assert heading_integral(heading, end) - heading_integral(heading, float(start)) == approx(moved, abs=1e-9)
    assert heading_at(heading, end) == approx(pulses(end, 4, 6) - pulses(end, 6, 7) - pulses(end, 10, 12), abs=1e-12)
    born = quad(lambda year: spawning_at(0.98, 0.04, year), start, end, points=breaks, limit=200)[0]
    assert mean_spawning(0.98, 0.04, float(start), end) * (end - start) == approx(born, abs=1e-9)


def test_a_shoal_is_at_rest_only_where_its_heading_is_zero():
    heading = np.array([1.0] + [0] * 5 + [-1] + [0] * 5)
    spans = [(start, start + length) for start in np.linspace(0, 2, 200) for length in (0.01, 0.2)]
    resting = [span for span in spans if is_at_rest(heading, *span)]
    assert len(resting) > len(spans) / 4
    assert not any(heading_at(heading, year) for span in resting for year in np.linspace(*span, 20))


def test_a_shoal_migrates_the_right_way_and_the_right_distance():
    shoal = {"kind": "gaussian", "centre_km": 1.5, "scale_km": 0.2}
    idle = {
        "growth_per_year": 0,
        "mortality_per_year": 0,
        "diffusion_per_year": 0,
        "speed_per_year": 6,
        "initial": shoal,
    }
    scenario = changed(
        "seasonal-pde-herring", domain__points=401, **{f"species__herring__{key}": value for key, value in idle.items()}
    )
    x = np.linspace(0, 4, 401)
    early, late = (np.average(x, weights=final(scenario, years)[0]) for years in (0.25, 0.75))
    assert late - early == approx(6 * 2 / 12, rel=1e-3)
    assert np.average(x, weights=final(scenario, 1.25)[0]) == approx(early, rel=1e-3)


@pytest.mark.parametrize("name", ["eez", "ocean"])
@pytest.mark.parametrize("diffusion", [1e9, 1e15])
def test_huge_diffusion_takes_few_steps_and_mixes_the_sea(name, diffusion):
    fast = run(changed(name, domain__points=61, species__fish__diffusion_km2_per_year=diffusion))
    assert fast.summary["steps"] < 5000  # explicit steps would number over 1e9
    mean_rate = fast.data["harvest_rate"][-1, 0].item()
    assert fast.data["fish"][-1].values == approx(1 - mean_rate / 0.5, rel=1e-3)


def test_an_implicit_step_from_a_spike_stays_positive_and_accurate():
    spike = {"kind": "values", "values": [np.eye(601)[300]]}
    values = {"rules": {}, "domain__points": 601, "species__fish__initial": spike, "species__fish__growth_per_year": 0}
    exact = np.exp(-((np.arange(601) - 300) ** 2) / 2400) / math.sqrt(2400 * math.pi)
    assert final(changed("eez", **values))[0] == approx(exact, abs=1e-3 * exact.max())
    one_step = final(changed("eez", solver__step_years=60, **values))[0]
    assert one_step.min() >= 0 and np.trapezoid(one_step) == approx(1, rel=1e-12)


def test_implicit_steps_leave_no_noise_ahead_of_a_front():
    fish = final(changed("eez", domain__points=4801, years=20))[0]
    assert 0 <= fish[-1] < 1e-20


@pytest.mark.parametrize("scheme", ["default", "reference"])
@pytest.mark.long
def test_threads_do_not_change_the_result(scheme):
    values = {"years": 5, "domain__points": 41, "species": PAIR, "solver__scheme": scheme}
    one, three = (run(changed("ocean", solver__threads=threads, **values)).data for threads in (1, 3))
    np.testing.assert_allclose(three["fish"], one["fish"], rtol=1e-13)
    np.testing.assert_allclose(three["catch"], one["catch"], rtol=1e-12)
