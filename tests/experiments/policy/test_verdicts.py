"""A verdict counts tax and fines, and says what else its winner rests on."""

import html

import numpy as np
import pandas as pd
import pytest

from experiments import compare, load_result, load_scenario, optimise, rank_policies, run, sweep
from experiments.app.frames import charts
from experiments.app.whatif import WhatIf
from experiments.sweeps.figures import INTERVALS, LEFT_OUT
from fishery_abm.analysis.summary import narrate
from fishery_abm.reporting.page import Table
from tests.builders import GROUPER, changed, fixed_fleet, fleet, reserve
from tests.conftest import CASES

QUICK = {"replicates": 2, "workers": 1}
TAX = {"kind": "landing-tax", "share_of_price": 0.25}
POACHING = {"kind": "compliance", "compliant_share": 0, "detection_per_day": 0.5, "fine": 40}
SPRING = {"kind": "reserve", "season": [0.2, 0.35]}
PRICE = "species.grouper.price_per_kg"


def said(ranking):
    return " ".join(ranking.narrate())


def test_the_tax_that_gives_the_economic_optimum_ranks_first(fishery):
    code, printed = fishery(
        "rank", CASES / "pond.toml", CASES / "pond-policies.toml", "--replicates", 2, "--workers", 1, "--out", "out"
    )
    table = pd.read_csv("out/ranking.csv").set_index("policy")
    assert code == 0 and 'First is "tax"' in printed and "judged by rent" in printed and LEFT_OUT in printed
    assert table.loc["tax", "total_rent"] == pytest.approx(17.8e6, abs=0.05e6)
    assert table.loc["tax", "total_profit"] == pytest.approx(0.9e6, abs=0.05e6)
    assert table.loc["total-catch", "final_boats"] <= 38
    assert (table["total_profit"] > 0).all()
    assert "running the stock down" not in printed


@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_rent_is_revenue_less_costs_whoever_gets_it(engine, tmp_path):
    scenario = fleet(
        [[1.0, 1.0]], engine=engine, days=400, rules__tax=TAX, rules__park=reserve([0, 1]), rules__poaching=POACHING,
        boats__skiff__travel_cost_per_km=0, output__compare_without_reserves=True, **fixed_fleet(2),
    )  # fmt: skip
    result = run(scenario)
    summary, daily = result.summary, 10 * result.data["landings"].values[1:, 0] - 2 * 100
    assert summary["management"]["total_fines"] > 0
    assert (summary["total_rent"], summary["last_year_rent"]) == pytest.approx((daily.sum(), daily[-365:].sum()))
    assert summary["indicators"]["discounted_rent"] == pytest.approx(daily @ 1.05 ** -(np.arange(1, 401) / 365))
    twin = summary["without_reserves"]
    assert twin["total_rent"] == pytest.approx(10 * twin["total_catch"] - 2 * 100 * 400)
    assert "Rent comes to" in " ".join(narrate(summary))
    assert load_result(result.save(tmp_path / "out", report=False)).summary["total_rent"] == summary["total_rent"]


def test_without_tax_or_fines_rent_is_profit_and_profit_ranks():
    summary = run(fleet()).summary
    assert summary["total_rent"] == summary["total_profit"] > 0
    ranking = rank_policies(fleet(), {"park": {"rules.park": reserve([0, 1])}}, **QUICK)
    assert ranking.by == "total_profit" and "rent" not in said(ranking).split()
    assert (ranking.table["total_rent"] == ranking.table["total_profit"]).all()


def test_fines_count_as_a_tax_does_and_the_user_may_ask_for_profit():
    base = fleet([[0.2, 1.0]], rules__park=reserve([0, 1]), rules__poaching=POACHING | {"fine": 0}, **fixed_fleet(2))
    policies = {"fined": {"rules.poaching.fine": 40}}
    by_rent, by_profit = (rank_policies(base, policies, by=by, **QUICK) for by in (None, "total_profit"))
    assert (by_rent.by, by_profit.by, by_profit.best) == ("total_rent", "total_profit", "unchanged")
    fines = by_rent.table.set_index("policy").loc["fined", "total_fines"]
    assert fines > 0
    assert (by_rent.differences() - by_profit.differences()).loc["fined", "mean"] == pytest.approx(fines)
    assert "Profit leaves out tax and fines" in said(by_profit)


@pytest.mark.parametrize(
    ("rules", "vary"),
    [
        ({"rules.tax": TAX}, {"rules.tax.share_of_price": [0, 0.3, 0.538]}),
        ({}, {"rules.tax": ["keep", TAX | {"share_of_price": 0.538}]}),
    ],
)
def test_a_search_over_taxes_finds_the_one_that_pays_the_public(rules, vary):
    pond = load_scenario(CASES / "pond.toml").with_values({"years": 12, **rules})
    found = optimise(pond, vary, evaluations=4, population=4, points=3, **QUICK)
    assert list(found.goals.objectives) == ["final_stock", "total_rent"]
    assert found.scenarios and all(each.rules["tax"].share_of_price > 0 for each in found.scenarios.values())
    assert "judged by rent" in " ".join(found.narrate())
    told = optimise(pond, vary, maximise="total_profit", evaluations=4, population=4, points=3, **QUICK)
    assert list(told.goals.objectives) == ["total_profit"]


def test_a_sweep_a_comparison_and_the_app_show_rent_under_a_tax():
    swept = sweep(fleet(), {"rules.tax": ["keep", TAX]}, workers=1)
    assert "Total rent" in " ".join(swept.narrate())
    for scenario, shows in ((fleet(days=5), False), (fleet(days=5, rules__tax=TAX), True)):
        assert ("Total rent" in compare(scenario, replicates=1).report().to_html()) == shows
    whatif = WhatIf(fleet([[1.0]], **fixed_fleet(2)))
    whatif.set_value("rules.tax", TAX)
    whatif.advance(30)
    heading = charts([whatif.run, whatif.twin], 30, slice(None))[0][-1]["difference"]
    assert heading.startswith("Difference: -$") and heading.endswith("In rent: none")


@pytest.mark.parametrize(("years", "first", "is_mining"), [(10, "unchanged", True), (30, "four-licences", False)])
def test_a_winner_that_mines_the_stock_is_named(years, first, is_mining):
    ranking = rank_policies("starter", CASES / "starter-policies.toml", settings={"years": years}, **QUICK)
    assert ranking.best == first
    assert ('"unchanged" is running the stock down' in said(ranking)) == is_mining
    assert ('In the last year "four-licences" does better' in said(ranking)) == is_mining


def test_a_falling_stock_is_named_in_a_model_without_boats():
    base = changed("logistic", years=3, species={"fish": {"growth_per_year": 0.5, "capacity": 1000, "initial": 1000}})
    hard = {"rules": {"fishing": {"kind": "harvest-rate", "rate_per_year": 0.9}}}
    ranking = rank_policies(base, {"hard": hard}, **QUICK)
    stock = [1 / ((1 / 1000 + 1 / 800) * np.exp(0.4 * year) - 1 / 800) for year in (2, 3)]
    assert ranking.table["last_year_stock_change"][0] == pytest.approx(stock[1] / stock[0] - 1, rel=1e-4)
    assert '"hard" is running the stock down' in said(ranking)


def test_a_common_species_does_not_hide_the_fall_of_a_rare_one():
    base = fleet(
        years=3, species__sprat=GROUPER | {"capacity": 1e8}, boats__skiff__catchability={"sprat": 0}, **fixed_fleet(8)
    )
    ranking = rank_policies(base, {"dear": {"boats.skiff.daily_cost": 150}}, **QUICK)
    assert "the worst-off species still loses" in said(ranking)


@pytest.mark.parametrize("engine", ["agents", "continuum"])
def test_a_closed_season_that_empties_the_fleet_is_named(engine):
    base = fleet(years=1, engine=engine, ports__harbour__initial_boats=8)
    waiting = {"rules.spring": SPRING, "boats.skiff.waits_out_closures": True}
    ranking = rank_policies(base, {"closed-spring": {"rules.spring": SPRING}, "waiting": waiting}, **QUICK)
    assert 'In "closed-spring", a closed season emptied the fleet: a port lost 88% of its boats' in said(ranking)
    assert 'left in "waiting"' not in said(ranking)
    assert "emptied the fleet" in " ".join(narrate(run(ranking.scenarios["closed-spring"]).summary))
    assert "emptied the fleet" not in " ".join(narrate(run(ranking.scenarios["waiting"]).summary))
    assert "At 1 of the points" in " ".join(sweep(base, {"rules.spring": ["keep", SPRING]}, workers=1).narrate())


def test_so_is_one_that_costs_nothing_in_port_or_ends_with_the_run():
    for window in (SPRING, {"kind": "reserve", "start_year": 0.5, "end_year": 1}):
        scenario = fleet(years=1, ports__harbour__initial_boats=8, boats__skiff__cost_in_port=0, rules__shut=window)
        assert run(scenario).summary["indicators"]["closure_exit_share"] == 7 / 8


def test_limits_that_never_bind_are_told_from_their_twin():
    dear = {"boats.skiff.daily_cost": 150}
    slack = dear | {"rules.limit": {"kind": "total-catch", "fish_per_year": 1e9}}
    assert (
        '"slack" gives the very same runs as "dear"'
        in rank_policies(fleet(), {"dear": dear, "slack": slack}, **QUICK).notes[0]
    )


def test_a_seasonal_zone_that_boats_can_fish_round_costs_none():
    summary = run(fleet(years=1, ports__harbour__initial_boats=8, rules__spring=SPRING | reserve([4, 6]))).summary
    assert summary["indicators"]["closure_exit_share"] == 0


def test_every_table_of_intervals_says_what_they_leave_out():
    vary = {"rules.park": ["keep", reserve([0, 1])]}
    pages = [
        rank_policies(fleet(), {"park": {"rules.park": reserve([0, 1])}}, **QUICK).report(),
        optimise(fleet(), vary, evaluations=2, points=2, **QUICK).report(),
        sweep(fleet(), vary, **QUICK).report(),
    ]
    for page in pages:
        tables = [part for part in page.parts if isinstance(part, Table) and "±" in str(part.rows)]
        assert tables and all(INTERVALS in table.caption for table in tables)
        assert LEFT_OUT in html.unescape(page.to_html())


def test_a_reserve_is_not_credited_with_a_price(tmp_path):
    """Nobody can reach the pond that it closes, so its effect is none."""
    vary = {PRICE: [5, 10], "rules.park": ["keep", reserve([4, 0])]}
    result = sweep(fleet(**fixed_fleet(3)), vary, out=tmp_path / "out", **QUICK)
    means = pd.read_csv(tmp_path / "out" / "means.csv").query("figure == 'total_profit'")
    assert means["effect_of.rules.park"].tolist() == [0, 0, 0, 0]
    gain = means["mean"].iloc[2] - means["mean"].iloc[0]
    assert gain > 0 and means[f"effect_of.{PRICE}"].tolist() == pytest.approx([0, 0, gain, gain])
    assert result.differences("total_profit", baseline={"rules.park": "keep"})["mean"].tolist() == [0, 0, 0, 0]
    both = result.differences("total_profit", baseline={"rules.park": "keep", PRICE: 5})
    assert both["mean"].tolist() == pytest.approx(means["change"].tolist())
    tables = {part.heading: part for part in result.report().parts if isinstance(part, Table)}
    park = tables["Change from rules.park=keep"]
    assert [row[park.columns.index("Total profit")] for row in park.rows] == ["$0", "$0"]


def test_over_an_ensemble_each_key_has_its_own_effect(tmp_path):
    (members := tmp_path / "members.csv").write_text("species.grouper.capacity\n15000\n20000\n25000\n")
    vary = {PRICE: [5, 10], "rules.park": ["keep", reserve([4, 0])]}
    result = sweep(fleet(**fixed_fleet(3)), vary, ensemble=members, workers=1)
    assert result.over_members("total_profit", "rules.park")["change"].tolist() == [0, 0, 0, 0]
    assert (result.over_members("total_profit", PRICE)["change"] > 0).tolist() == [False, False, True, True]
    assert "Change from rules.park=keep" in result.report().to_html()
