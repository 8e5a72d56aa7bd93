"""A run in real units: its weights and values add up, and its figures do not depend on how fish are counted."""

import numpy as np
import pytest

from experiments import FleetScenario, by_zone, run, start
from fishery_abm.analysis.headlines import IN_REAL_UNITS
from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.reserve_network import network_figures
from fishery_abm.scenario.seascape import Seascape
from tests.builders import GROUPER, SKIFF, fleet, reserve

AGED = {
    "lifespan_years": 5,
    "capacity": 3000,
    "dispersal_per_day": 0.02,
    "weight_kg": 12,
    "price_per_kg": 3.0,
    "ages": {"oldest_years": 5, "growth_k_per_year": 0.3, "maturity_years": 3},
}
TWO_PORTS = {
    "currency": "EUR",
    "days": 400,
    "ports__cove": {"cell": [3, 5], "boat": "skiff", "max_boats": 4},
    "zones__all": {"centre_cell": [2, 3], "radius_km": 100},
}
HEAVIER = {"kind": "change", "key": "species.grouper.weight_kg", "value": 3.0, "start_year": 0.5}
DEARER = {"kind": "change", "key": "species.grouper.price_per_kg", "value": 8.0, "start_year": 0.8}
CHANGES = {"rules__heavier": HEAVIER, "rules__dearer": DEARER}
IMPOSED = {"rules__trawl": {"kind": "harvest-rate", "rate_per_year": 0.3}}
DISCARDING = {"species__cod": AGED, "rules__small": {"kind": "size-limit", "species": "cod", "min_weight_kg": 2.0}}
TAX = {"kind": "landing-tax", "share_of_price": 0.1}
ENGINES = pytest.mark.parametrize("engine", ["agents", "continuum"])


@ENGINES
@pytest.mark.parametrize(
    "values",
    [CHANGES | IMPOSED, CHANGES | {"rules__tax": TAX, "species__grouper__price_halves_at_kg_per_day": 900}, DISCARDING],
    ids=["plain", "managed", "ages"],
)
def test_ports_maps_zones_and_years_add_up_to_the_totals(engine, values):
    result = run(fleet(**TWO_PORTS | values, engine=engine))
    data, summary, years = result.data, result.summary, result.by_year
    assert summary["total_landings_tonnes"] > 1
    for key, column in (("total_landings_tonnes", "landings_tonnes"), ("total_revenue", "revenue")):
        parts = [sum(each[key] for each in summary[table].values()) for table in ("ports", "species")]
        tables = [table[column].sum() for table in (years, result.series, result.ports)]
        assert parts + tables == pytest.approx([summary[key]] * 5)
    np.testing.assert_allclose(data["cell_biomass"].sum("cell")[[0, -1]], data["biomass"][[0, -1]])
    np.testing.assert_allclose(data["cell_catch_kg"].sum(["time", "cell"]), data["catch_kg"].sum("year"))
    for key in ("final_biomass_tonnes", "total_catch_tonnes"):
        assert summary["zones"]["all"][key] == pytest.approx(summary[key])
    assert by_zone(data, "biomass")[-1].sum() == pytest.approx(1000 * summary["final_biomass_tonnes"])
    assert years["days"].unique().tolist() == [365, 35]


def test_weights_and_prices_follow_their_dated_changes_and_imposed_harvest_is_not_landed():
    result = run(fleet(**TWO_PORTS | CHANGES | IMPOSED))
    data = result.data.sel(species="grouper")
    weight, price = np.where(data["day"] < 183, 2, 3), np.where(data["day"] < 293, 5, 8)
    boats_catch = data["port_catch"].sum("port")
    np.testing.assert_allclose(data["biomass"], data["stock"] * weight)
    np.testing.assert_allclose(data["revenue"], boats_catch * weight * price)
    imposed = float(((data["catch"] - boats_catch) * weight).sum()) / 1000
    assert result.summary["total_imposed_tonnes"] == pytest.approx(imposed)
    assert result.summary["final_share_of_unfished"] == pytest.approx(result.summary["indicators"]["stock_to_unfished"])


def test_revenue_is_what_boats_earned_before_their_costs_and_tax():
    free = {"boats__skiff": SKIFF | {"travel_cost_per_km": 0, "daily_cost": 0}}
    for values in (CHANGES, DISCARDING | {"rules__tax": TAX}):
        summary = run(fleet(**TWO_PORTS | free | values)).summary
        assert summary["total_revenue"] == pytest.approx(summary["total_rent"])


def test_a_run_that_becomes_managed_keeps_its_earlier_weights():
    engine = start(fleet(**TWO_PORTS | CHANGES))
    engine.advance(0.9)
    taxed = engine.scenario.with_values({"rules.tax": TAX | {"start_year": 0.9}})
    engine.amend(engine.seascape.amended(taxed))
    engine.advance()
    amended, plain = engine.dataset(), run(taxed).data
    for name in ("port_landings_kg", "port_revenue", "revenue", "cell_biomass"):
        np.testing.assert_allclose(amended[name][:329], plain[name][:329])
    assert amended["port_revenue"].sum() == pytest.approx(float(amended["revenue"].sum()))


@ENGINES
def test_weights_by_age_are_whole_between_two_maps_and_in_a_copy(engine):
    scenario = fleet(**TWO_PORTS | DISCARDING, engine=engine, output__fields_every_days=73)
    first = start(scenario)
    first.advance(100 / 365)
    so_far, second = first.dataset(), first.copy()
    np.testing.assert_allclose(so_far["cell_catch_kg"].sum(["time", "cell"]), so_far["catch_kg"].sum("year"))
    second.advance()
    copied, plain = second.dataset(), run(scenario).data
    for name in ("catch_kg", "port_landings_kg", "port_revenue", "cell_biomass", "cell_catch_kg"):
        np.testing.assert_allclose(copied[name], plain[name])


def test_with_ages_the_stock_is_spawning_biomass_at_new_year_and_discards_are_light():
    result = run(fleet(**TWO_PORTS | DISCARDING))
    cod, data = result.summary["species"]["cod"], result.data.sel(species="cod")
    assert cod["final_spawning_biomass_tonnes"] == data["spawning_biomass"][365] / 1000
    assert cod["initial_share_of_unfished"] == pytest.approx(1)
    status = result.summary["indicators"]["species"]["cod"]
    assert cod["final_share_of_unfished"] == pytest.approx(status["stock_to_unfished"])
    assert status["catch_to_msy"] == pytest.approx(cod["last_year_landings_tonnes"] / status["msy_tonnes_per_year"])
    thrown = result.summary["management"]["species"]["cod"]
    assert 0 < 1000 * thrown["discards_tonnes"] / thrown["discards"] < 2.0
    assert "final_spawning_biomass_tonnes" not in result.summary["species"]["grouper"]
    shares, summary = result.summary["indicators"], result.summary
    assert shares["discard_weight_share"] == pytest.approx(
        1 - summary["total_landings_tonnes"] / summary["total_catch_tonnes"]
    )
    assert summary["discards_tonnes_per_year"] == pytest.approx(
        summary["catch_tonnes_per_year"] - summary["landings_tonnes_per_year"]
    )
    assert "by weight, and" in " ".join(result.narrate())
    both = run(fleet(**TWO_PORTS | DISCARDING | IMPOSED)).summary
    assert both["management"]["species"]["cod"]["discards_tonnes"] is None
    assert "total_imposed_tonnes" not in both and "discard_weight_share" not in both["indicators"]


def test_no_figure_in_tonnes_changes_when_one_species_is_split_into_lighter_fish():
    fish = {"growth_per_year": 0.8, "lifespan_years": 10, "capacity_kg_per_km2": 900, "diffusion_km2_per_year": 40}
    boat = {"fished_km2_per_day": 0.05, "speed_kmh": 10, "travel_cost_per_km": 1.0, "daily_cost": 100}

    def figures(weight_kg):
        species = {
            "a": fish | {"weight_kg": weight_kg, "price_per_kg": 5},
            "b": fish | {"weight_kg": 3, "price_per_kg": 2},
        }
        values = {"species": species, "boats__skiff": boat, "rules__park": reserve([0, 1]), "engine": "continuum"}
        summary = run(fleet(**values, days=730, species__b__growth_per_year=0.3)).summary
        return {key: summary[key] for key in IN_REAL_UNITS if key in summary} | summary["indicators"]

    heavy, light = figures(2.0), figures(0.2)
    moved = {key for key in heavy if key != "species" and light[key] != pytest.approx(heavy[key], rel=0.01)}
    assert "catch_per_year" in moved
    assert moved <= {"catch_per_year", "catch_cv", "catch_yearly_change"}


def test_adult_export_is_the_same_on_cells_so_fine_that_fish_move_many_times_a_day():
    def export(cell_km, weight_kg):
        species = GROUPER | {"capacity": None, "dispersal_per_day": None, "weight_kg": weight_kg}
        species |= {"capacity_kg_per_km2": 50, "diffusion_km2_per_year": 900}
        sea = {"cell_km": cell_km, "habitat": np.ones((3, round(120 / cell_km))).tolist()}
        seascape = Seascape.build(FleetScenario.from_data({"years": 1, "sea": sea, "species": {"fish": species}}))
        biology, mesh = ReferencePoints.of(seascape).species, seascape.mesh
        figures = network_figures(mesh, seascape.habitat, mesh.col < mesh.shape[1] // 2, biology)
        return biology["fish"].dispersal_per_day, figures["species"]["fish"]["adult_export"]

    (slow, coarse), (fast, fine) = export(4, 2.0), export(0.5, 200.0)
    assert slow < 1 < fast
    assert fine == pytest.approx(coarse, rel=0.02)


def test_boats_that_leave_by_the_year_are_not_said_to_be_lost_to_a_closed_season():
    season = {"rules__winter": {"kind": "reserve", "season": [0.05, 0.1]}}
    assert "closure_exit_share" in run(fleet(**season)).summary["indicators"]
    assert "closure_exit_share" not in run(fleet(**season, entry_and_exit="none")).summary["indicators"]


def test_a_scenario_in_fish_and_cells_gains_nothing():
    result = run(fleet(**DISCARDING))
    assert not {"catch_kg", "revenue", "cell_biomass", "calendar_year"} & set(result.data.variables)
    assert not {"in_real_units", "basis", *IN_REAL_UNITS} & {*result.summary, *result.data.attrs}
