"""Indicators on cases with known answers, and how a managed run is told."""

import math

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, load_result, run, sweep
from experiments.sweeps.figures import row_figures
from fishery_abm.analysis.indicators.economy import gini
from fishery_abm.analysis.summary import narrate
from fishery_abm.biology.ages import Drift
from fishery_abm.geography.storage import mesh_from_dataset
from tests.builders import GROUPER, SKIFF, changed, fleet, reserve
from tests.fishery_abm.management.test_management import SNAPPER, rich, rule, two_species

both_engines = pytest.mark.parametrize("engine", ["agents", "continuum"])
AGES = {"oldest_years": 6, "growth_k_per_year": 0.5, "maturity_years": 2}
AGED = GROUPER | {"growth_per_year": 0, "lifespan_years": 3, "ages": AGES}


def indicators(scenario, engine=None):
    return run(scenario.with_engine(engine) if engine else scenario).summary["indicators"]


def harvest(rate):
    return rule("harvest-rate", rate_per_year=rate)


@both_engines
def test_a_stock_fished_at_half_its_net_growth_is_at_msy(engine):
    at_msy = {"species__grouper__initial_population": 8750, "rules__taken": harvest(0.35)}
    found = indicators(fleet([[1]], days=1095, ports={}, **at_msy), engine)
    assert found["species"]["grouper"]["msy_per_year"] == approx(0.7 * 17_500 / 4)
    assert [found["stock_to_unfished"], found["stock_to_msy"]] == approx([0.5, 1])
    assert found["species"]["grouper"]["catch_to_msy"] == approx(1)
    assert found["catch_cv"] == approx(0, abs=1e-9)
    assert not {"discounted_profit", "boat_gini", "connectivity"} & set(found)


def test_the_other_models_have_levels_where_there_is_a_closed_form():
    ode = indicators(changed("logistic", years=60, rules={"fishing": harvest(0.25)}))
    assert [ode["stock_to_msy"], ode["species"]["fish"]["catch_to_msy"]] == approx([1, 1], rel=1e-4)
    full = changed("eez", years=1, rules={}, species__fish__initial=3, species__fish__capacity=3)
    assert indicators(full)["stock_to_unfished"] == approx(1)
    assert "stock_to_unfished" not in indicators(changed("integrodifference-cod", years=1))


def test_species_are_pooled_by_weight_and_doubts_are_flagged():
    snapper = SNAPPER | {"initial_population": 1750, "competition": {"grouper": 1e-9}}
    doomed = GROUPER | {"growth_per_year": 0, "initial_population": 5}
    silt = rule("habitat", factor=0.5, species="grouper", start_year=5)
    found = indicators(
        fleet([[1]], days=1, ports={}, species__snapper=snapper, species__doomed=doomed, rules__silt=silt)
    )
    assert found["stock_to_unfished"] == approx((2 * 1 + 4 * 0.1) / 6, rel=1e-3)
    assert found["weakest_to_unfished"] == approx(0.1, rel=1e-2)
    grouper, snapper, doomed = found["species"].values()
    assert [(each["interacts"], each["biology_changes"]) for each in (grouper, snapper)] == [
        (False, True),
        (True, False),
    ]
    assert "unfished" not in doomed


def test_with_ages_the_msy_level_is_where_the_best_steady_harvest_leaves_the_stock():
    rates = {"a": 0.15, "b": 0.2, "c": 0.25, "d": 0.3}
    rules = {name: harvest(rate) | {"species": name} for name, rate in rates.items()}
    result = run(fleet([[1]], years=25, ports={}, species=dict.fromkeys(rates, AGED), rules=rules))
    found, tried = list(result.summary["indicators"]["species"].values()), list(rates.values())
    # Every age is taken alike, so the catch weighs what the stock does.
    yields = result.data["biomass"].values[-366:-1].mean(axis=0) * tried
    assert 0 < yields.argmax() < len(rates) - 1
    between = np.linspace(0.15, 0.3, 301)
    curve = np.polyval(np.polyfit(tried, yields, 3), between)
    assert curve.max() == approx(found[0]["msy_per_year"], rel=0.005)
    stocks = np.polyfit(tried, [each["stock_to_msy"] for each in found], 3)
    assert np.polyval(stocks, between[curve.argmax()]) == approx(1, rel=0.02)
    assert "catch_to_msy" not in found[0]


def test_an_unfished_stock_with_ages_reads_as_unfished_in_any_month():
    assert indicators(fleet([[1]], days=600, ports={}, species__grouper=AGED))["stock_to_unfished"] == approx(1)


def test_spawning_biomass_is_dated_and_a_run_with_no_new_year_has_none():
    def fished(days):
        return run(fleet([[1]], days=days, ports={}, species__grouper=AGED, rules__taken=harvest(2))).summary

    assert "stock_to_unfished" not in fished(364)["indicators"]
    assert fished(365)["indicators"]["stock_to_unfished"] == approx(math.exp(-2), rel=0.01)
    assert "At the last New Year its spawning biomass stood at 13.4%" in " ".join(narrate(fished(400)))


def test_boats_count_from_the_morning_on_which_their_port_opens():
    found = indicators(rich(ports__harbour__start_year=20 / 365))
    assert found["mean_boats"] == found["mean_boats_at_sea"] == approx(1)


def test_a_closed_season_on_the_last_day_is_no_network():
    found = indicators(fleet(days=9, rules__winter=rule("reserve", start_year=0.01)))
    assert not {"separate_reserves", "adult_export"} & set(found)


def test_series_shade_the_days_on_which_a_dated_reserve_is_in_force():
    def shaded(**window):
        ax = run(rich([[1, 1]], rules__park=reserve([0, 0], **window))).plot.series("catch").axes[0]
        return [tuple(path.get_extents().intervalx) for each in ax.collections for path in each.get_paths()]

    assert shaded(start_year=10 / 365, end_year=25 / 365) == [(10, 25)]
    assert shaded() == []


def test_variability_is_between_whole_years():
    dearth = rule("change", key="boats.skiff.capacity_per_day", value=20, start_year=1, end_year=2)
    found = indicators(rich(boats=1, days=3 * 365 + 50, rules__dearth=dearth))
    assert found["catch_cv"] == approx(np.std([60, 20, 60], ddof=1) / (140 / 3))
    assert found["catch_yearly_change"] == approx(40 / (140 / 3))
    assert "catch_cv" not in indicators(rich(days=729))


@both_engines
def test_discounted_profit_is_an_annuity_and_boats_in_port_are_not_at_sea(engine):
    daily = 1.2 ** (-1 / 365)
    found = indicators(rich(days=730, output__discount_rate_per_year=0.2), engine)
    assert found["discounted_profit"] == approx(1500 * daily * (1 - daily**730) / (1 - daily))
    found = indicators(rich(days=365, rules__spring=reserve([0, 0], season=[0, 0.2])), engine)
    assert [found["mean_boats"], found["mean_boats_at_sea"]] == approx([3, 2.4])


@pytest.mark.parametrize(
    ("values", "weights", "expected"),
    [
        ([5, 5], [1, 9], 0),
        ([0, 0], [1, 1], 0),
        ([0, 0, 0, 8], [1, 1, 1, 1], 0.75),
        ([8, 0], [1, 3], 0.75),
        ([-1, 1], [1, 1], 0.5),
        ([-3, -1], [1, 1], 0.25),
    ],
)
def test_gini(values, weights, expected):
    assert gini(np.array(values, dtype=float), np.array(weights, dtype=float)) == approx(expected)


@both_engines
def test_inequality_is_of_profit_per_boat_day_and_bears_losses(engine):
    """One boat makes $500 a day, and three lose $100."""
    sizes = {"skiff": 1, "launch": 3}
    ports = {
        kind: {"cell": [0, 0], "boat": kind} | dict.fromkeys(("initial_boats", "min_boats", "max_boats"), size)
        for kind, size in sizes.items()
    }
    found = indicators(rich().with_values({"boats.launch": SKIFF | {"daily_cost": 700}, "ports": ports}), engine)
    assert found["port_gini"] == approx(600 * 0.25 * 0.75 / 200)
    assert found.get("boat_gini") == (approx(found["port_gini"]) if engine == "agents" else None)


def test_adults_leave_a_reserve_as_a_two_cell_walk_says():
    scenario = rich([[1, 1]], species__grouper__dispersal_per_day=0.001, rules__park=reserve([0, 0]))
    result = run(scenario.with_values({"output.track_origin": True}))
    found = result.summary["indicators"]
    assert found["adult_export"] == approx((1 - 0.998**365) / 2)
    # That share of the open cell's fish came from the reserve, on the mean of the run's 30 days.
    assert found["spillover_share"] == approx(np.mean((1 - 0.998 ** np.arange(30)) / 2), rel=0.01)
    assert found["separate_reserves"] == 1 and "connectivity" not in found


@pytest.mark.parametrize(
    ("species", "connectivity", "clusters"),
    [
        (GROUPER | {"dispersal_per_day": 0}, 0, 4),
        (GROUPER | {"dispersal_per_day": 0.01}, 0.5, 2),
        (AGED | {"dispersal_per_day": 0}, 1, 1),
    ],
    ids=["still", "adults", "larvae"],
)
def test_reserves_are_joined_by_adults_or_larvae_and_through_each_other(species, connectivity, clusters):
    """Three reserves in a row, and a fourth beyond barren water. The outer two of the three share under 1%."""
    parks = reserve([0, 0], [0, 4], [0, 8], [0, 11])
    found = indicators(fleet([[1] * 10 + [0, 1]], days=1, ports={}, species__grouper=species, rules__parks=parks))
    assert found["separate_reserves"] == 4
    assert (found["connectivity"], found["species"]["grouper"]["clusters"]) == (connectivity, clusters)
    assert found["species"]["grouper"]["links"] == {0: 0, 0.5: 4, 1: 12}[connectivity]


def test_larvae_drift_as_the_agents_do():
    species = AGED | {"ages": AGES | {"larval_km": 5}}
    result = run(fleet(days=1, ports={}, species__grouper=species, rules__park=reserve([0, 0], [0, 1], [3, 4])))
    closed = result.data["closed"].values[-1]
    settled = Drift(mesh_from_dataset(result.data), 5)(result.data["habitat"].values[0] * closed)
    assert result.summary["indicators"]["larval_export"] == approx(settled[~closed].sum() / settled.sum())


def test_the_run_without_reserves_names_the_partial_closures_that_it_also_lifts():
    result = run(rich([[1, 1]], rules__inshore=reserve([0, 0], boats="skiff"), output__compare_without_reserves=True))
    assert "without reserves (inshore included)" in " ".join(narrate(result.summary))


def test_a_sweep_of_a_managed_fleet_has_a_runs_indicators():
    scenario = two_species(rules__tac=rule("total-catch", fish_per_year=500), boats__skiff__discards=["snapper"])
    row = sweep(scenario, {"rules.tac.fish_per_year": [500]}, replicates=1, workers=1).runs.iloc[0]
    columns = row_figures(run(scenario).summary)
    assert {name: row[name] for name in columns} == approx(columns, rel=1e-12)
    assert [row["discard_share"], row["landings_kg_per_year"]] == approx([0.5, 1000 * 365 / 30], rel=1e-4)
    assert "species.snapper.stock_to_msy" in columns


def test_a_managed_run_is_told_and_saved(tmp_path):
    name = "<b>$tac$"
    rules = {
        name: rule("total-catch", kg_per_year=1000, start_year=10 / 365),
        "tax": rule("landing-tax", tax_per_kg=1),
        "days": rule("days-at-sea", days_per_year=300),
        "inshore": reserve([0, 1], boats="skiff"),
    }
    result = run(rich([[1, 1]], days=367, rules=rules))
    years = result.summary["management"]["limits"][name]["years"]
    assert [(year["used"], year["ran_out_day"]) for year in years] == [(approx(1000), 13), (approx(720), None)]
    told = " ".join(narrate(result.summary))
    assert "allowed 2,000 kg over 2 years, of which 86.0% was used. It ran out in 1 of them, on day 13" in told
    assert "The last year had its whole amount, for only 2 days." in told
    assert f"boats of kind skiff were not allowed to fish in {8 * math.sqrt(3):.3g} km²" in told
    assert "Profit is after $5,320 in landing tax" in told and "reserves" not in result.summary
    page = (result.save(tmp_path / "run") / "report.html").read_text(encoding="utf-8")
    assert "Limit: &lt;b&gt;$tac$" in page and name not in page and "Discounted profit" in page
    assert load_result(tmp_path / "run").summary == result.summary
    with pytest.raises(InputError, match="no rules for boats"):
        run(rich()).plot.management()
