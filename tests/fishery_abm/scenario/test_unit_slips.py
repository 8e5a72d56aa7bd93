"""Keys that no longer mean what they did, after a change of cell size or of money, get a note."""

import re

import pytest

from experiments import InputError, check, load_scenario, rank_policies, run, sweep
from tests.builders import GROUPER, changed, fixed_fleet, fleet, reserve
from tests.conftest import CASES

IN_THOUSANDS = {
    "species__grouper__price_per_kg": 0.005,
    "boats__skiff__daily_cost": 0.04,
    "boats__skiff__travel_cost_per_km": 0.001,
}


def notes(scenario):
    return " ".join(check(scenario).notes)


def test_finer_cells_name_each_key_that_counts_by_the_cell_and_the_remedy_works():
    usual, finer = changed("salish-sea", days=1), changed("salish-sea", days=1, sea__cell_km=1.25)
    note = notes(finer)
    remedy = {key: float(value) for key, value in re.findall(r"([\w.]+)=([\d.]*\d)", note)}
    assert remedy == {
        "species.rockfish.capacity": 2500,
        "species.rockfish.dispersal_per_day": 0.04,
        "boats.longliner.efficiency": 0.12,
    }
    assert "zones.islands.centre_cell" in note and "cell_km" not in notes(usual)
    mended = finer.with_values(remedy | {"zones.islands.centre_cell": [116, 160]})
    assert "cell_km" not in notes(mended)
    msy = [run(each).summary["indicators"]["species"]["rockfish"]["msy_per_year"] for each in (usual, mended)]
    assert msy[1] == pytest.approx(msy[0], rel=0.05)
    assert "cell_km" not in notes(finer.with_values({"sea.cell_km": 2.5}))


def test_on_a_drawn_map_other_cells_make_another_sea():
    dated = {"kind": "change", "key": "boats.skiff.efficiency", "value": 0.01, "start_year": 0.1}
    base = fleet(species__prey=GROUPER | {"interaction": {"grouper": -1e-6}}, rules__a=reserve([0, 1]), rules__b=dated)
    note = notes(base.with_values({"sea.cell_km": 8}).with_values({"seed": 2}))
    assert "4 times the area" in note
    for key in ("species.prey.interaction.grouper", "rules.a.zone.cells", "rules.b.value", "ports.harbour.cell"):
        assert key in note


def test_a_place_that_falls_off_the_map_is_put_down_to_the_cells():
    with pytest.raises(InputError, match=r"(?s)off the map.*cell_km was changed.*rockfish.capacity=40000"):
        check(changed("salish-sea", sea__cell_km=5))


def test_habitat_from_tows_keeps_its_smoothing(fishery):
    arguments = ("--tows", CASES / "tows_habitat_reference.csv", "--habitat-variable", "catch")
    assert fishery("new", "bay", "--bathymetry", CASES / "bay.nc", "--cell-km", 8, *arguments)[0] == 0
    drafted = load_scenario("bay.toml")
    sea, habitat = drafted.sea.model_copy(update={"cell_km": 4.0}), drafted.species["fish"].habitat
    by_cell = fleet(sea=sea, ports=None, species__grouper__depth_m=[0, 500], species__grouper__habitat=habitat)
    assert "species.grouper.habitat.smoothing_km=8" in notes(by_cell.with_values({"sea.cell_km": 8}))


def test_sweeps_and_rankings_carry_the_note():
    base, quick = fleet(days=2), {"workers": 1, "replicates": 2}
    for result in (
        sweep(base, {"sea.cell_km": [4, 2]}, **quick),
        sweep(base.with_values({"sea.cell_km": 2}), **quick),
        rank_policies(base, {"finer": {"sea.cell_km": 2}}, **quick),
        rank_policies(base, {"same": {}}, settings={"sea.cell_km": 2}, **quick),
    ):
        assert "sea.cell_km was changed from 4 to 2" in " ".join(result.notes)


def test_money_in_thousands_names_the_default_that_keeps_boats_out_and_the_remedy_works():
    scenario = changed("starter", years=1, **IN_THOUSANDS)
    assert "clears at most $0.56 a day" in notes(scenario) and "$50 a day, by default" in notes(scenario)
    assert "ports.harbour.entry_profit_per_day" in notes(scenario)
    mended = run(scenario.with_values({"ports.harbour.entry_profit_per_day": 0.05}))
    assert mended.notes == [] and mended.summary["final_boats"] == 8


@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_a_price_alone_in_thousands_cannot_pay_the_costs(engine):
    note = notes(fleet(engine=engine, species__grouper__price_per_kg=0.005, **fixed_fleet(2)))
    assert "cannot pay its costs: a full hold sells for at most $0.6, and a day costs $100" in note


def test_a_hold_that_never_fills_does_not_hide_it():
    assert "richest cell" in notes(fleet(boats__skiff__capacity_per_day=1e6, species__grouper__weight_kg=0.002))
    assert notes(fleet(boats__skiff__capacity_per_day=1e6)) == ""
    good_years = {"species__grouper__weight_kg": 0.002, "species__grouper__year_sd": 0.3}
    assert "richest cell" in notes(fleet(boats__skiff__capacity_per_day=1e6, **good_years))


def test_a_travel_cost_left_in_dollars_is_named():
    assert "travel_cost_per_km" in notes(changed("starter", **IN_THOUSANDS | {"boats__skiff__travel_cost_per_km": 1}))
