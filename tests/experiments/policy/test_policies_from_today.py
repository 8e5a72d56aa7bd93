"""Policies for a fishery that is under way all begin from its state."""

import pytest

from experiments import InputError, load_scenario, optimise, rank_policies, run
from experiments.running import lay_out
from fishery_abm.scenario.policy import as_policy, with_caps
from tests.experiments.under_way import SHARE, spun_up, today

QUICK = {"replicates": 2, "workers": 1}
POLICIES = {
    "dear": {"species.cod.price_per_kg": 8.0},
    "few days": {"boats.skiff.days_at_sea": 100},
    "weak": {"boats.skiff.fished_km2_per_day": 0.001},
    "gear": {"boats.skiff.catchability.cod": 0.5},
    "capped": {"ports.harbour.max_boats": 3},
    "lifted": {"rules.park": None, "zones.park": None},
    "moved": {"zones.park.cells": [[1, 0]]},
    "marked": {"rules.limit": {"kind": "total-catch", "tonnes_per_year": 5, "existing": True}},
    "new port": {"ports.cove": {"cell": [3, 5], "boat": "skiff", "initial_boats": 6, "max_boats": 6}},
    "no port": {"ports.harbour": None},
}


def test_policies_act_on_one_start_and_their_files_repeat_them(solves, tmp_path):
    result = rank_policies(today(), POLICIES, out=tmp_path / "rank", report=False, **QUICK)
    table = result.table.set_index("policy")
    assert (len(solves), result.trials.errors, result.cautions) == (1, {}, [])
    assert table["initial_biomass_tonnes"].nunique() == 1
    landed = table["total_landings_tonnes"] / table.loc["unchanged", "total_landings_tonnes"]
    assert landed[["few days", "gear", "capped"]].tolist() == pytest.approx([0.5] * 3, abs=0.07)
    assert landed["weak"] < 0.1 and landed["marked"] < 0.3 and landed["no port"] == 0 and landed["new port"] > 1.5
    assert table.loc["dear", "total_revenue"] / table.loc["unchanged", "total_revenue"] == pytest.approx(2, abs=0.1)
    assert not any("very same runs" in note for note in result.notes)
    first_rows = result.runs.groupby("policy").first()
    for name in POLICIES:
        again = run(tmp_path / "rank" / result.file_of(name))
        assert again.summary["total_profit"] == pytest.approx(first_rows.loc[name, "total_profit"], rel=1e-12)
        if name in ("weak", "no port"):
            stored = run(again.save(tmp_path / name, report=False) / "scenario.toml")
            assert stored.summary["final_stock"] == again.summary["final_stock"]


def test_a_policy_that_is_an_assumption_is_warned_of(solves):
    result = rank_policies(today(), {"worse": {SHARE: 0.3, "boats.skiff.days_at_sea": 100}}, **QUICK)
    assert [each.boats["skiff"].days_at_sea for each in solves] == [None, None]
    assert result.table.set_index("policy").loc["worse", "initial_share_of_unfished"] == pytest.approx(0.3, abs=1e-3)
    assert SHARE in result.cautions[0] and "worse" in result.cautions[0]
    html = result.report().to_html()
    assert "Warning: No policy can change" in html and "All begin from" not in html
    assert "Total profit (EUR)" in html and "Total landings (tonnes)" in html and "a year (" not in html


@pytest.mark.parametrize(
    ("changes", "boats"), [({}, 8), ({"max_boats": 4}, 4), ({"initial_boats": 2}, 2), ({"boat": "launch"}, 8)]
)
def test_a_policy_keeps_the_fleet_of_a_spin_up_unless_it_sets_it(changes, boats):
    base = spun_up(boats__launch=spun_up().boats["skiff"])
    changes = with_caps(base, {f"ports.harbour.{key}": value for key, value in changes.items()})
    summary = run(as_policy(base, base.with_values(changes)), days=1).summary
    assert summary["initial_boats"] == boats
    assert summary["initial_stock"] == pytest.approx(lay_out(base).initial_fish.sum())


@pytest.mark.parametrize(
    ("base", "policy", "problem"),
    [
        (today(), {"boats.new": today().boats["skiff"]}, "has no today"),
        (today(boats__skiff__daily_cost=100), {"boats.skiff.daily_cost": None}, "not solved again"),
        (today(), {"currency": "GBP"}, "nothing is converted"),
    ],
)
def test_a_policy_that_cannot_share_the_start_is_refused(base, policy, problem):
    with pytest.raises(InputError, match=problem):
        rank_policies(base, {"bad": policy}, **QUICK)


def test_before_takes_only_what_a_policy_can_change():
    with pytest.raises(InputError, match="cannot change as a run starts"):
        today(before={"values": {"sea.bathymetry": "depths.csv"}})
    with pytest.raises(InputError, match="nothing comes before"):
        spun_up(spin_up_years=None, before={"values": {"boats.skiff.daily_cost": 1}})


def test_a_search_solves_once_and_aims_at_tonnes(solves, tmp_path):
    vary = {"boats.skiff.days_at_sea": "50:300", "ports.harbour.max_boats": "2:8"}
    budget = {"evaluations": 6, "population": 4, "points": 2, "out": tmp_path, "report": False, **QUICK}
    result = optimise(today(), vary, reserve=0.2, at_least={"final_share_of_unfished": "10%"}, **budget)
    assert (len(solves), list(result.goals.objectives)) == (1, ["final_biomass_tonnes", "total_profit"])
    assert result.tried["initial_biomass_tonnes"].nunique() == 1 and not result.tried["error"].any()
    again = run(load_scenario(tmp_path / "front" / "point-1.toml")).summary
    row = result.runs.set_index("policy").loc["point-1"].iloc[0]
    assert again["final_biomass_tonnes"] == pytest.approx(row["final_biomass_tonnes"], rel=1e-12)
