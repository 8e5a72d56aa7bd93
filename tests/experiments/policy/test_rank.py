"""Ranking named policies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import InputError, load_scenario, rank_policies, run
from tests.builders import LOPSIDED, changed, fleet, reserve

QUICK = {"replicates": 4, "workers": 1}
COST = "boats.skiff.daily_cost"
BASE = fleet(zones__park={"cells": [[0, 1], [0, 2]]}, rules__park={"kind": "reserve", "zone": "park"})


def test_ranks_and_paired_intervals_match_separate_runs():
    policies = {"dear": {COST: 150}, "cheap": {COST: 20}, "other": fleet(seed=99, rules__big=reserve([0, 0], [1, 0]))}
    result = rank_policies(BASE, policies, **QUICK)
    scenarios = {"unchanged": BASE, "other": policies["other"]}
    scenarios |= {name: BASE.with_values(policies[name]) for name in ("dear", "cheap")}
    seeds = result.runs["seed"].unique().tolist()
    profits = {name: [run(each, seed=s).summary["total_profit"] for s in seeds] for name, each in scenarios.items()}
    order, table = sorted(profits, key=lambda name: -np.mean(profits[name])), result.table.set_index("policy")
    assert (len(seeds), list(table.index), table["rank"].tolist()) == (4, order, [1, 2, 3, 4])
    for column, baseline in (("total_profit_change", "unchanged"), ("from_best", order[0])):
        expected = stats.ttest_rel(profits["other"], profits[baseline]).confidence_interval()
        assert table.loc["other", [f"{column}_low", f"{column}_high"]].tolist() == pytest.approx(expected, rel=1e-6)
    gap = np.mean(profits["cheap"]) - np.mean(profits["dear"])
    assert result.differences(baseline="dear").loc["cheap", "mean"] == pytest.approx(gap)
    assert list(rank_policies(BASE, policies, lowest_first=True, **QUICK).scenarios) == order[::-1]


def test_a_policy_that_does_nothing_ties_and_is_noted():
    result = rank_policies(BASE, {"same": {}}, **QUICK)
    assert result.ranks == {"unchanged": 1, "same": 1}
    assert "very same runs" in result.notes[0]
    assert "cannot tell it from" in result.report().to_html()


def test_a_policy_with_a_failed_run_is_not_ranked():
    def lose_the_way(*_):
        raise RuntimeError("lost")

    result = rank_policies(BASE, {"own": {"boats.skiff.behaviour": "lost"}}, behaviours={"lost": lose_the_way}, **QUICK)
    assert result.ranks == {"unchanged": 1}
    assert "lost" in result.trials.errors["own"]
    assert result.table["total_profit"].isna().tolist() == [False, True]
    assert "failed" in result.report().to_html()


def test_a_file_of_policies_is_read_and_names_stay_text(tmp_path):
    np.savetxt(tmp_path / "poor.csv", np.array(LOPSIDED) / 2, delimiter=",")
    (tmp_path / "policies.toml").write_text(
        '["=1+1 <b>/../x"]\nrules.park = "none"\n"boats.skiff.daily_cost" = 5\n'
        "[moved]\nrules.park.zone = { cells = [[3, 3]] }\n[moved.boats.skiff]\nspeed_kmh = 20\n"
        '[poor]\nsea.habitat = "poor.csv"\n',
        encoding="utf-8-sig",
    )
    result = rank_policies(BASE, tmp_path / "policies.toml", out=tmp_path / "out", **QUICK)
    odd, moved = result.scenarios["=1+1 <b>/../x"], result.scenarios["moved"]
    assert (odd.rules, odd.boats["skiff"].daily_cost) == ({}, 5)
    assert (moved.rules["park"].zone.cells, moved.boats["skiff"].speed_kmh) == (((3, 3),), 20)
    assert "'=1+1 <b>/../x" in pd.read_csv(tmp_path / "out/ranking.csv")["policy"].tolist()
    assert "1 <b>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    (tmp_path / "poor.csv").unlink()
    first_runs = result.runs[result.runs["replicate"] == 0].set_index("policy")["final_stock"]
    for name, stock in first_runs.items():
        saved = load_scenario(tmp_path / "out" / result.file_of(name))
        assert run(saved).summary["final_stock"] == pytest.approx(stock, rel=1e-9)
    assert first_runs["poor"] < 0.6 * first_runs["unchanged"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no policy"),
        ("years = 3", "outside any policy"),
        ("[a]\nboats.skif.daily_cost = 3", r'(?s)policy "a".*Did you mean "skiff"'),
        ('[a]\nrules.prak = "none"', 'Did you mean "park"'),
        ("[a]\nzones.park.cells = [[40, 40]]", 'policy "a".*off the map'),
        ("[a]\nseed = 3", "same seeds"),
        ("[a]\nyears = 3", "cannot be compared"),
        ("[unchanged]", "always included"),
        ("[a]\n[a]", "not valid TOML"),
        ("".join(f"[p{number}]\n" for number in range(51)), "limit of 50"),
    ],
)
def test_a_bad_file_is_refused_before_anything_is_written(text, cause, tmp_path):
    (tmp_path / "policies.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        rank_policies(BASE, tmp_path / "policies.toml", out=tmp_path / "out", **QUICK)
    assert not (tmp_path / "out").exists()


def test_an_unknown_figure_or_another_model_is_refused():
    with pytest.raises(InputError, match='Did you mean "final_stock"'):
        rank_policies(BASE, {"a": {}}, by="final_stok", **QUICK)
    with pytest.raises(InputError, match="one model"):
        rank_policies(BASE, ["logistic"], **QUICK)


def test_the_command_takes_scenario_files_and_adds_replicates(fishery, tmp_path):
    (tmp_path / "cheap.toml").write_text(changed("starter", boats__skiff__daily_cost=1).to_toml())
    command = ["rank", "starter", "cheap.toml", "--set", "years=0.2", "--workers", "1", "--no-report", "--replicates"]
    first, more = (fishery(*command, count) for count in "23")
    assert (first[0], more[0]) == (0, 0)
    assert 'First is "cheap"' in first[1]
    assert "4 of the runs were already done" in more[1]
    assert len(pd.read_csv("results/starter-ranking/runs.csv")) == 6


def test_a_limit_that_never_binds_is_noted():
    result = rank_policies(BASE, {"slack": {"rules.cap": {"kind": "total-catch", "fish_per_year": 1e12}}}, **QUICK)
    assert any('"slack" gives the very same runs' in note for note in result.notes)


def test_no_reserve_and_no_tax_count_as_0():
    policies = {"open": {"rules.park": None}, "taxed": {"rules.tax": {"kind": "landing-tax", "share_of_price": 0.2}}}
    result = rank_policies(BASE, policies, by="reserves.closed_share", lowest_first=True, show="total_tax", **QUICK)
    table = result.table.set_index("policy")
    assert result.ranks == {"open": 1, "unchanged": 2, "taxed": 2}
    assert table["reserves.closed_share"].tolist() == pytest.approx([0, 2 / 26, 2 / 26])
    assert table["total_tax_change"]["taxed"] == pytest.approx(0.2 * 2.0 * 5.0 * table["total_catch"]["taxed"])
