"""Zones and rules on the continuum models, the budget, and the seasonal options."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from experiments import Band, HarvestRate, Pulse, Reserve, by_zone, load_scenario, run
from tests.builders import changed, fleet

STILL = {"species__fish__growth_per_year": 0, "species__fish__diffusion_km2_per_year": 0, "species__fish__initial": 1}


@st.composite
def scenarios(draw):
    def pick(*values):
        return draw(st.sampled_from(values))

    name = pick(
        "eez", "ocean", "seasonal-pde-three-species", "integrodifference-cod-herring", "fish-and-fishers", "competition"
    )
    scenario, values = load_scenario(name), {"years": 2, "output.rows_per_year": pick(1, 4)}
    first = next(iter(scenario.species))
    if scenario.model != "integrodifference":
        values["solver.scheme"] = pick("default", "reference")
    if scenario.model == "reaction-diffusion":
        values |= {"domain.points": pick(23, 40), "species.fish.initial.height": pick(1, 30)}
        values["species.fish.diffusion_km2_per_year"] = pick(0, 300, 1e5)
    if scenario.model == "seasonal-pde":
        values["domain.ends"] = pick("open", "closed")
    if scenario.model == "integrodifference":
        values["species.cod.kernel"] = {"kind": pick("normal", "laplace"), "mean": pick(0, -1), "sd": pick(2, 0.3)}
        values["species.herring.shift_per_month"] = pick(0.1, 0.37)
    if "seasonal" in name or "integro" in name:
        values["species.cod.growth"] = pick("logistic", "ricker", "beverton-holt")
        values["species.cod.spawning.ground"] = pick(None, [0.5, 2.25])
    scenario = scenario.with_values(values)
    length = scenario.grid.length
    zone = (
        None
        if scenario.model == "ode"
        else Band(
            offshore_km=(pick(0, 0.21) * length, pick(0.43, 1) * length),
            alongshore_km=(0, 77) if name == "ocean" else None,
        )
    )
    return (
        scenario.with_rule(HarvestRate(rates_by_year=(0.3, pick(0, 2)), species=first))
        .with_rule(Pulse(zone=zone, start_year=0.31, end_year=0.77, rate_per_year=pick(0, 3)))
        .with_rule(Reserve(zone=zone, start_year=pick(0, 1.2), season=pick(None, (0.9, 0.2))))
    )


@given(scenarios())
def test_the_budget_closes_and_nothing_is_negative(scenario):
    data = run(scenario.with_values({"output.fields_per_year": scenario.output.rows_per_year})).data
    stock = data["fish"]
    stock = stock.integrate("x") if "x" in stock.dims else stock
    stock = stock.mean("y") * 300 if "y" in stock.dims else stock
    terms = data["growth"] - data["catch"] + data["inflow"] + data["clipped"]
    tolerance = (1e-8 if scenario.model == "ode" else 1e-11) * float(stock.max())
    np.testing.assert_allclose(np.diff(stock, axis=0), terms[1:], rtol=0, atol=tolerance)
    np.testing.assert_allclose(data["stock"], stock, rtol=1e-12)
    assert (data["fish"] >= 0).all() and (data["catch"] >= 0).all()
    if getattr(getattr(scenario, "solver", None), "scheme", None) == "default":
        assert abs(data["clipped"]).max() < 1e-100


def test_each_term_of_the_budget_matches_its_own_integral():
    data = run(changed("seasonal-pde-herring", years=1, domain__points=321, output__rows_per_year=720)).data.isel(
        species=0
    )
    fish = data["fish"]
    speed, births = (data[name].values[:, None] for name in ("migration", "spawning"))
    assert data["catch"].sum() == approx(0.5 * fish.integrate(["x", "time"]).item(), rel=1e-4)
    assert data["growth"].sum() == approx(
        (3 * fish * births * (1 - fish / 100)).integrate(["x", "time"]).item(), rel=1e-3
    )
    assert data["inflow"].sum() == approx(((fish[:, 0] - fish[:, -1]) * speed[:, 0]).integrate("time").item(), rel=1e-2)


def test_clipping_is_booked_and_reported():
    result = run(
        changed(
            "eez", years=1, solver__scheme="reference", species__fish__initial=100, rules={}, output__rows_per_year=4
        )
    )
    assert result.data["clipped"].sum() == approx(600 * -(100 + 0.25 / 3 * 0.5 * 100 * (1 - 100)))
    assert "went negative" in result.notes[-1]


def test_steps_land_on_every_change_of_a_rule():
    rules = {
        "yearly": {"kind": "harvest-rate", "rates_by_year": [0.1, 0.4, 0.2]},
        "raid": {"kind": "pulse", "start_year": 1.303, "end_year": 1.317, "rate_per_year": 9},
        "rest": {"kind": "reserve", "start_year": 3, "season": [0.9, 0.21]},
    }
    data = run(changed("eez", years=5, rules=rules, output__rows_per_year=0.2, solver__step_years=0.003, **STILL)).data
    exposure = 0.1 + 0.4 * (1 - 0.014) + 9 * 0.014 + 0.2 + 0.2 * 2 * 0.69
    assert data["fish"][-1].values == approx(math.exp(-exposure), rel=1e-5)
    assert np.diff(data["year"]) @ data["harvest_rate"].values[1:, 0] == approx(exposure)


def test_a_point_on_an_edge_counts_half_to_each_side_under_any_rule():
    def rate_by_point(scenario):
        return -np.log(run(scenario, years=0.01).data["fish"][-1, 0].sel(x=[198, 200, 202]).values) / 0.01

    base = changed("eez", rules__inside__rate_per_year=0.1, **STILL)
    assert rate_by_point(base) == approx([0.1, 0.175, 0.25])
    assert rate_by_point(base.with_rule(Reserve(zone="eez"))) == approx([0, 0.125, 0.25])
    assert rate_by_point(base.with_rule(Pulse(zone="high_seas", end_year=1, rate_per_year=1))) == approx([0.1, 0.55, 1])
    assert by_zone(run(base, years=1).data, "stock")[0, 0].values == approx([200, 400])


def test_a_box_on_the_ocean_has_its_area_and_its_rule():
    box = {"offshore_km": [100, 250.5], "alongshore_km": [0, 100]}
    rules = {"all": {"kind": "harvest-rate", "rate_per_year": 1}, "park": {"kind": "reserve", "zone": "box"}}
    data = run(changed("ocean", years=1, zones={"box": box}, rules=rules, **STILL)).data.isel(species=0)
    assert data["zone_stock"][0].item() == approx(150.5 * 100)
    assert not data["zone_catch"].any()
    assert data["fish"][-1].sel(x=150, y=[51, 0, 297]).values == approx(np.exp([0, -0.5, -1]), rel=1e-4)


@pytest.mark.parametrize("name", ["seasonal-pde-cod-herring", "integrodifference-cod-herring"])
def test_a_reserve_stops_fishing_mortality_for_its_species_only(name):
    scenario = changed(name, years=2, zones={"south": {"offshore_km": [0, 1.55]}})
    catch = run(scenario.with_rule(Reserve(zone="south", species="cod"))).data["zone_catch"].sum("year")
    assert catch.sel(species="cod").item() == 0 < catch.sel(species="herring").item()


@pytest.mark.parametrize("name", ["seasonal-pde-herring", "integrodifference-herring"])
def test_harvest_rules_add_to_mortality(name):
    ruled = run(
        changed(name, years=2, species__herring__mortality_per_year=0.2).with_rule(HarvestRate(rate_per_year=0.7))
    )
    assert ruled.data["catch"].values == approx(
        run(changed(name, years=2, species__herring__mortality_per_year=0.9)).data["catch"].values
    )


def test_one_reserve_acts_on_the_hex_sea_the_line_and_the_ocean():
    inshore = Band(offshore_km=(0, 9))
    coast = fleet([[math.nan] + [1.0] * 6] * 3, ports={})
    for scenario in (coast, changed("eez", years=1, **STILL), changed("ocean", years=1, **STILL)):
        fished = scenario.with_rule(HarvestRate(rate_per_year=0.3))
        assert (
            0 < run(fished.with_rule(Reserve(zone=inshore))).summary["total_catch"] < run(fished).summary["total_catch"]
        )


def test_random_rates_follow_the_seed_and_not_the_other_rules():
    def rates(seed, **rules):
        drawn = {"kind": "harvest-rate", "zone": "eez", "random_rate": {"kind": "uniform", "between": [0.1, 0.2]}}
        scenario = changed(
            "eez", years=300, seed=seed, domain__points=31, rules={**rules, "drawn": drawn}, output__rows_per_year=1
        )
        return run(scenario).data["zone_harvest_rate"].sel(zone="eez").values[1:, 0]

    other = {"kind": "harvest-rate", "zone": "high_seas", "random_rate": {"kind": "uniform", "between": [0, 1]}}
    assert np.array_equal(rates(1), rates(1, other=other))
    assert not np.array_equal(rates(1), rates(2))
    assert stats.kstest(rates(1), stats.uniform(0.1, 0.1).cdf).pvalue > 0.001


def test_schedules_and_seasons_act_on_the_fleet_too():
    rules = {
        "yearly": {"kind": "harvest-rate", "rates_by_year": [0, 0.5]},
        "rest": {"kind": "reserve", "season": [0.8, 0.2]},
    }
    fished = run(fleet(years=3, ports={}, rules=rules)).series.query("catch > 0")["day"]
    assert fished.tolist() == [*range(365 + 74, 365 + 293), *range(730 + 74, 730 + 293)]


@pytest.mark.parametrize(("form", "cut"), [("logistic", 0.6), ("ricker", math.exp(-0.4)), ("beverton-holt", 1 / 1.4)])
def test_growth_forms_and_the_spawning_ground(form, cut):
    values = {"species__cod__initial": 20, "species__cod__growth": form, "species__cod__mortality_per_year": 0}
    data = run(changed("integrodifference-cod", years=4 / 12, species__cod__spawning__ground=[1, 2.5], **values)).data
    april = stats.norm(5 / 12, 0.04).cdf(4 / 12) - stats.norm(5 / 12, 0.04).cdf(3 / 12)
    assert data["growth"][-1].item() == approx(10 * april * 20 * cut * 1.5)


@pytest.mark.parametrize("kind", ["normal", "laplace"])
def test_the_young_settle_with_the_kernels_mean_and_spread(kind):
    cod = {
        "initial": {"kind": "values", "values": [np.eye(401)[180]]},
        "kernel": {"kind": kind, "mean": 1.5, "sd": 1.2},
        "north_months": [],
        "mortality_per_year": 0,
    }
    fish = run(
        changed(
            "integrodifference-cod",
            years=4 / 12,
            domain={"length": 40, "points": 401},
            **{f"species__cod__{k}": v for k, v in cod.items()},
        )
    ).data["fish"]
    young, drift = (fish[-1, 0] - fish[0, 0]).values, np.linspace(0, 40, 401) - 18
    assert np.average(drift, weights=young) == approx(1.5, rel=1e-3)
    assert np.average((drift - 1.5) ** 2, weights=young) == approx(1.2**2, rel=1e-2)
    assert np.average((drift - 1.5) ** 4, weights=young) / 1.2**4 == approx(3 if kind == "normal" else 6, rel=1e-2)
