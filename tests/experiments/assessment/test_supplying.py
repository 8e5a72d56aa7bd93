"""An assessment as the source of a fleet's today."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, StockHistory, assess, check, load_scenario, run
from tests.builders import fleet, reserve
from tests.experiments.assessment.test_assessment import noisy, schaefer, stock

CATCH, BIOMASS = stock(schaefer)
CPUE = noisy(BIOMASS / 500, 0.1, 1)
GROWTH, SHARE = "species.grouper.growth_per_year", "species.grouper.today.share_of_unfished"
AGES = {"oldest_years": 6, "growth_k_per_year": 0.4, "maturity_years": 2}


@pytest.fixture(scope="module")
def fit():
    return assess(StockHistory.of(1990, CATCH, {"cpue": CPUE}, unit="t"))


def described(**values):
    today = {
        "species__grouper__today": {"landings_tonnes": 5, "share_of_unfished": 0.5},
        "species__grouper__capacity": None,
        "boats__skiff": {"speed_kmh": 10, "today": {"days_at_sea": 200, "cost_share": 0.8, "travel_share": 0.1}},
        "ports__harbour__initial_boats": 8,
    }
    return fleet(**(today | {"first_year": 2026, "entry_and_exit": "none"} | values))


def size_and_msy(scenario):
    """In tonnes, as the fleet's own biology has them."""
    seascape, species = check(scenario).layout, scenario.species["grouper"]
    tonnes = seascape.unfished_kg[0] / 1000
    return tonnes, tonnes / species.unfished_share * species.form.msy(species.growth_per_year, 0.1)[1]


@pytest.mark.parametrize("cell_km", [2.0, 9.0])
def test_the_fleet_starts_at_the_assessed_biomass_and_lands_the_last_catch(fit, cell_km):
    supplied = fit.start_fleet(described(sea__cell_km=cell_km, years=1), kg_per_unit=1000)
    assert size_and_msy(supplied) == approx(fit.estimates["mean"][["K", "MSY"]].tolist())
    summary = run(supplied).summary
    assert summary["initial_biomass_tonnes"] == approx(fit.series["biomass"].iloc[-1], rel=0.01)
    assert summary["total_landings_tonnes"] == approx(CATCH[-1], rel=0.1)
    assert summary["final_biomass_tonnes"] > summary["initial_biomass_tonnes"]  # that catch is below its growth
    assert supplied.first_year == 2012


def test_the_intervals_replace_ranges_and_placeholders(fit):
    price, landings = "species.grouper.price_per_kg", "species.grouper.today.landings_tonnes"
    ranges = {GROWTH: "0.1:3", landings: "1:20", price: "2:9"}
    before = described(uncertain=ranges, placeholders={GROWTH: 0.8, landings: 5, price: 5.0})
    supplied = fit.start_fleet(before, kg_per_unit=1000)
    assert list(supplied.placeholders) == [price] and set(supplied.uncertain) == {price, GROWTH, SHARE}
    ends = [supplied.with_values({GROWTH: float(end)}) for end in supplied.uncertain[GROWTH].split(":")]
    msy = fit.estimates.loc["MSY", ["low", "high"]].tolist()
    assert [size_and_msy(each)[1] for each in ends] == approx(msy, rel=1e-3)
    shares = fit.series.iloc[-1][["B/BMSY_low", "B/BMSY_high"]] / 2
    assert [float(end) for end in supplied.uncertain[SHARE].split(":")] == approx(shares.tolist(), abs=1e-4)
    assert fit.start_fleet(supplied, kg_per_unit=1000).model_dump() == supplied.model_dump()


def test_no_range_is_kept_that_would_undo_the_assessed_size(fit):
    fish, reach = "species.grouper", "sea.placeholder_habitat_km"
    ranges = {reach: "5:45", f"{fish}.lifespan_years": "2:30", f"{fish}.price_per_kg": "2:9"}
    sea = {"shoreline": "salish-sea", "bbox": [-125.5, 48.2, -123, 49.5], "cell_km": 10, "placeholder_habitat_km": 15}
    before = described(sea=sea, ports__harbour__lonlat=[-123.4, 48.4], uncertain=ranges, placeholders={reach: 15})
    supplied = fit.start_fleet(before, kg_per_unit=1000)
    assert set(supplied.uncertain) == {f"{fish}.price_per_kg", GROWTH, SHARE} and reach in supplied.placeholder_keys


def test_a_fit_with_no_verdict_supplies_only_placeholders(fit):
    rejected = replace(fit, objections=("It explains no index.",))
    with pytest.raises(InputError, match="no MSY"):
        rejected.supply(described(), kg_per_unit=1000)
    supplied = rejected.start_fleet(described(), kg_per_unit=1000, despite_objections=True)
    assert {GROWTH, SHARE} < set(supplied.placeholder_keys) and "no verdict" in supplied.description


def test_a_species_with_ages_gets_only_its_today(fit):
    before = described(species__grouper__growth_per_year=None, species__grouper__ages=AGES)
    supplied, notes = fit.supply(before, kg_per_unit=1000)
    species = supplied.species["grouper"]
    assert species.today.landings_tonnes == approx(CATCH[-1]) and species.capacity_kg_per_km2 is None
    assert "has ages" in " ".join(notes)


def test_what_differs_from_the_assessment_is_noted(fit):
    fox = replace(fit, production=fit.production._replace(shape=np.zeros(1)))
    others = {"kind": "harvest-rate", "rate_per_year": 0.1, "existing": True}
    before = described(rules={"park": reserve([0, 1], start_year=2028), "others": others})
    notes = " ".join(fox.supply(before, kg_per_unit=1).notes)
    for words in ("the fit at 37%", 'in "t", which is 1,000 kg', "check rules.park", "rules.others act besides"):
        assert words in notes
        assert words not in " ".join(fit.supply(described(), kg_per_unit=1000).notes)


def test_a_state_that_no_fleet_can_start_from(fit):
    def at(share):
        return replace(fit, series=fit.series.assign(biomass=share * fit.production.capacity[0]))

    supplied, notes = at(1.04).supply(described(), kg_per_unit=1000)
    assert supplied.species["grouper"].today.share_of_unfished == 0.99 and "104.0% of K" in " ".join(notes)
    with pytest.raises(InputError, match=r"0\.4% of K in 2012"):
        at(0.004).supply(described(), kg_per_unit=1000)
    closed = replace(fit, history=replace(fit.history, catch=np.append(CATCH[:-1], 0)))
    with pytest.raises(InputError, match="nothing was caught in 2011"):
        closed.supply(described(), kg_per_unit=1000)


def test_the_command_writes_a_fleet_that_runs_as_it_is(fishery):
    rows = "".join(f"{1990 + at},{CATCH[at] * 1000},{CPUE[at]}\n" for at in range(len(CATCH)))
    Path("stock.csv").write_text("year,catch_kg,cpue\n" + rows)
    Path("bay.toml").write_text(described().to_toml())
    code, printed = fishery("assess", "stock.csv", "--fleet", "bay.toml", "--kg-per-unit", 1, "--out", "out")
    assert code == 0 and "whole catch of 2011" in " ".join(printed.split()), printed
    assert load_scenario("out/fleet.toml").species["grouper"].today.landings_tonnes == approx(CATCH[-1])
    assert fishery("run", "out/fleet.toml", "--no-report")[0] == 0
