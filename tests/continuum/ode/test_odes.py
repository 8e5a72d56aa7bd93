"""The ODE model and its closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from continuum import (
    classify_competition,
    economic_optimum,
    logistic_solution,
    mey_rate,
    msy,
    open_access,
    predator_prey_invariant,
)
from experiments import run
from tests.builders import changed


@pytest.mark.parametrize("scheme", ["default", "reference"])
@pytest.mark.parametrize("rate", [0.1, 0.5, 0.9])
def test_logistic_harvest_matches_its_closed_form(scheme, rate):
    data = run(
        changed("logistic", rules__fishing__rate_per_year=rate, solver__scheme=scheme, output__rows_per_year=0.5)
    ).data
    assert data["stock"][:, 0].values == approx(logistic_solution(data["year"], 500, 0.5, 1000, rate), rel=1e-7)
    # The integral of h N.
    net = 0.5 - rate
    assert data["catch"].sum() == approx(
        rate * 2000 * math.log1p(0.25 * (math.expm1(40 * net) / net if net else 40)), rel=1e-7
    )


def test_a_deep_crash_is_followed_and_comes_back():
    scenario = changed("fish-and-fishers", species__fish__initial=2000, years=700, output__rows_per_year=0.2)
    stock = run(scenario).data["stock"].values
    invariant = predator_prey_invariant(*stock.T, growth=1, rate=0.1, conversion=0.01, death=0.01)
    assert stock[:, 0].min() < 1e-60 and stock[20:, 0].max() > 1
    assert invariant == approx(invariant[0], rel=1e-6)


@pytest.mark.parametrize("rows_per_year", [1, 0.02])
def test_a_crash_past_the_smallest_float_comes_back_on_time(rows_per_year):
    def in_logs(_year, logs):
        fish, fishers = np.exp(np.minimum(logs, 50))
        return [4 - 0.1 * fishers, 0.001 * fish - 0.01]

    exact = solve_ivp(in_logs, (0, 550), np.log([100, 200]), "DOP853", rtol=1e-12, atol=1e-12, max_step=0.5)
    values = {"species__fish__growth_per_year": 4, "species__fishers__initial": 200, "years": 550}
    data = run(changed("fish-and-fishers", output__rows_per_year=rows_per_year, **values)).data
    assert exact.y[0].min() < math.log(1e-300)
    assert data["stock"][-1, 1] == approx(math.exp(exact.y[1, -1]), rel=1e-6)


def test_all_remedies_together_against_separate_counts_of_young_and_adults():
    def plain(_year, state, is_open):
        young, adults, fishers, _ = state
        growth = adults * (1 - (young + adults) / 80)
        catch = min(0.1 * fishers * adults, 30) * is_open
        return [max(growth, 0) - young / 2, min(growth, 0) + young / 2 - catch, 0.01 * catch - 0.01 * fishers, catch]

    state = [0, 100, 10, 0]
    for half_year in range(40):
        state = solve_ivp(plain, (0, 0.5), state, args=(half_year % 2,), rtol=1e-11, atol=1e-11).y[:, -1]
    scenario = changed(
        "fish-and-fishers",
        years=20,
        species__fish__capacity=80,
        predation__limit_per_year=30,
        predation__maturity_years=2,
        rules__rest={"kind": "reserve", "season": [0, 0.5]},
        output__rows_per_year=1,
    )
    data = run(scenario).data
    assert [*data["stock"][-1].values, data["catch"].sum()] == approx([state[0] + state[1], *state[2:]], rel=1e-6)


def test_a_reserve_stops_fishers_but_not_cod():
    closed = {"rules__ban": {"kind": "reserve"}, "years": 2, "output__rows_per_year": 1}
    assert run(changed("fish-and-fishers", **closed)).data["stock"][-1, 0] == approx(100 * math.exp(2))
    natural = run(changed("cod-and-herring", years=2, output__rows_per_year=1)).series
    assert run(changed("cod-and-herring", **closed)).series.equals(natural)
    assert not natural["catch"].any()


def test_an_absent_species_stays_absent():
    data = run(changed("competition", species__anchovy__initial=0, output__rows_per_year=0.1)).data
    assert data["stock"][-1].values == approx([875, 0])


def test_the_classification_predicts_where_random_contests_end():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        competition, harvest = rng.choice([0.2, 0.6, 1.5, 2.4], 2), rng.choice([0, 0.3, 0.9], 2, p=[0.5, 0.35, 0.15])
        contest = classify_competition((0.8, 0.6), (1000, 800), tuple(competition), tuple(harvest))
        scenario = changed(
            "competition",
            years=1000,
            output__rows_per_year=0.001,
            species__sardine__competition__anchovy=competition[0],
            species__anchovy__competition__sardine=competition[1],
            rules={
                name: {"kind": "harvest-rate", "species": name, "rate_per_year": h}
                for name, h in zip(("sardine", "anchovy"), harvest, strict=True)
            },
        )
        end = run(scenario).data["stock"][-1].values
        assert min(np.abs(end - state).max() for state in contest.stable_states) < 1
        seen.add(contest.outcome)
    assert {"coexistence", "first wins", "second wins", "the start decides"} <= seen
    assert classify_competition((1, 1), (5, 5), (1, 1)).outcome == "neutral"
    assert classify_competition((1, 1), (5, 5), (1, 1), (2, 1)).outcome == "both die out"


def test_reference_points():
    assert (msy(0.5, 1000).stock, msy(0.5, 1000).catch_per_year) == (500, 125)
    assert mey_rate(0.5, 0.85) == approx(0.153175, abs=1e-6)
    rates = np.linspace(0, 0.5, 5001)
    profit = 2 * rates * 1000 * (1 - rates / 0.5) - 500 * rates
    market = {"price": 2, "cost_per_rate": 500}
    assert economic_optimum(0.5, 1000, **market).rate_per_year == approx(rates[profit.argmax()])
    assert open_access(0.5, 1000, **market).rate_per_year == approx(rates[profit >= -1e-9].max())
    assert open_access(0.5, 1000, price=1, cost_per_rate=5000).stock == 1000
