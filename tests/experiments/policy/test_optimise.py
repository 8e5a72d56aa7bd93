"""The search: that it finds the best, reports honest figures, resumes, and refuses bad input first."""

import itertools
import json
import sys
from contextlib import closing
from math import nan

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import InputError, load_scenario, optimise, run
from experiments.policy.goals import non_dominated
from experiments.policy.layouts import Layouts
from experiments.policy.search import finalists, search
from experiments.policy.space import Space
from experiments.sweeps.job import Job, Run
from experiments.sweeps.simulator import Simulator
from fishery_abm.scenario.seascape import Seascape
from tests.builders import changed, fixed_fleet, fleet, reserve

SMALL_SEA = [[0.5, 0.9, 0.3, 0.6], [0.7, nan, 0.4, 1.0], [0.2, 0.8, 0.5, 0.3], [nan, 0.4, 0.9, 0.6]]
HARD_FISHING = {"boats__skiff__efficiency": 0.03, "boats__skiff__capacity_per_day": 200, **fixed_fleet(4)}
QUICK = {"evaluations": 30, "points": 4, "replicates": 3, "workers": 1}
COST = "boats.skiff.daily_cost"


def bay(**values):
    return fleet(**(HARD_FISHING | values))


def closed_cells(scenario):
    seascape = Seascape.build(scenario)
    closed = seascape.regulations.closed_to_all(0)
    return set(zip(seascape.mesh.row[closed].tolist(), seascape.mesh.col[closed].tolist(), strict=True))


@pytest.fixture(scope="module")
def enumerated():
    """A sea of 14 cells, and the figures of all 1,001 ways to close four of them."""
    scenario = fleet(SMALL_SEA, days=240, species__grouper__dispersal_per_day=0.01, **HARD_FISHING)
    sea = [tuple(cell) for cell in np.argwhere(~np.isnan(SMALL_SEA)).tolist()]
    with closing(Simulator(Job.of(scenario))) as simulator:
        return scenario, {
            frozenset(cells): simulator.run(Run(0, {"rules.park": reserve(*cells)}, scenario.seed)).figures
            for cells in itertools.combinations(sea, 4)
        }


@pytest.mark.long
def test_it_finds_the_best_of_all_layouts_in_a_fifth_of_the_runs(enumerated):
    scenario, figures = enumerated
    best = max(figures, key=lambda cells: figures[cells]["final_stock"])
    result = optimise(scenario, reserve=4 / 14, patches=4, maximise="final_stock", evaluations=150, points=4, workers=1)
    assert len(figures) == 1001
    assert len(result.tried) + len(result.runs) <= len(figures) / 5
    assert [closed_cells(each) for each in result.scenarios.values()] == [best]
    assert result.tried["final_stock"].max() == figures[best]["final_stock"]


@pytest.mark.long
def test_finding_the_best_is_no_luck_of_one_seed(enumerated):
    """Blind draws of a quarter of the layouts would find it in 8 of 10 tries about once in 2,400."""
    scenario, figures = enumerated
    space = Space([], Layouts.of(scenario, 4 / 14, 4, False, None, None))

    def objective(genes):
        layouts = (space.changes(each)["zones.optimised"]["cells"] for each in genes)
        return np.array([[-figures[frozenset(map(tuple, each))]["total_profit"]] for each in layouts]), np.zeros(
            len(genes)
        )

    best, found = max(each["total_profit"] for each in figures.values()), 0
    for seed in range(10):
        tried = search(space, objective, 1, 250, 12, np.random.default_rng(seed))
        assert len(set(map(space.identity, tried.genes))) == len(tried.genes)
        found += -tried.costs.min() == best
    assert found >= 8


def test_it_finds_the_harvest_rate_of_greatest_yield_and_keeps_to_a_floor():
    """At rest, logistic fish give the most at h = r / 2, and stand at K (1 - h / r)."""
    species = {"species__grouper__lifespan_years": float("inf"), "species__grouper__growth_per_year": 8.0}
    scenario = fleet([[1.0]], years=3, ports={}, rules__take={"kind": "harvest-rate", "rate_per_year": 0}, **species)
    rate, budget = "rules.take.rate_per_year", {**QUICK, "evaluations": 120, "maximise": "last_year_catch"}
    assert optimise(scenario, {rate: "0:8"}, **budget).front[rate].item() == pytest.approx(4, abs=0.12)
    floored = optimise(scenario, {rate: "0:8"}, at_least={"final_stock": "0.75x"}, **budget).front
    assert floored[rate].item() == pytest.approx(2, abs=0.12)
    assert floored["final_stock"].item() >= 15000


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    habitat = folder / "habitat.csv"
    np.savetxt(habitat, SMALL_SEA, delimiter=",")
    scenario = fleet(str(habitat), rules__old=reserve([0, 3]), **HARD_FISHING)
    result = optimise(scenario, {"boats.skiff.hours_per_day": "4:10"}, reserve="20%:50%", out=folder / "out", **QUICK)
    habitat.unlink()
    return result


def test_the_front_is_from_new_seeds_and_its_saved_scenarios_repeat_it(saved):
    runs = pd.read_csv(saved.folder / "runs.csv")
    table = pd.read_csv(saved.folder / "front.csv", index_col="policy")
    assert not set(runs["seed"]) & set(saved.search.seeds)
    assert len(saved.scenarios) > 1
    assert non_dominated(-saved.front[["final_stock", "total_profit"]].to_numpy()).all()
    before = runs[runs["policy"] == "unchanged"]["total_profit"].to_numpy()
    for name in saved.scenarios:
        scenario, own = load_scenario(saved.folder / "front" / f"{name}.toml"), runs[runs["policy"] == name]
        profits = [run(scenario, seed=seed).summary["total_profit"] for seed in own["seed"]]
        assert profits == pytest.approx(own["total_profit"].tolist(), rel=1e-9)
        assert scenario.seed == own["seed"].iloc[0]
        row, interval = table.loc[name], stats.ttest_rel(profits, before).confidence_interval()
        assert (row["total_profit_change_low"], row["total_profit_change_high"]) == pytest.approx(interval, rel=1e-6)
        assert row["reserve"] == pytest.approx(len(closed_cells(scenario)) / 14)
        assert 3 <= len(closed_cells(scenario)) <= 7
        assert scenario.boats["skiff"].hours_per_day == row["boats.skiff.hours_per_day"]


def test_the_report_needs_none_of_the_original_files(saved):
    page = saved.report()
    assert {"The front", "Reserves", "Paired changes"} <= {part.heading for part in page.parts}
    assert 'replaces the scenario\'s no-take area, "old"' in " ".join(page.sentences)
    assert all((saved.folder / link.target).exists() for link in page.links)


def test_existing_reserves_are_replaced_or_kept_and_counted():
    zones = {"zones__old": {"cells": [[0, 0], [0, 1]]}, "zones__east": {"cells": [[r, 5] for r in range(4)] + [[0, 6]]}}
    rules = {"rules__old": {"kind": "reserve", "zone": "old"}, "rules__spring": reserve([4, 4], season=[0.1, 0.2])}
    scenario, budget = bay(**zones, **rules), {**QUICK, "evaluations": 6, "reserve": 4 / 26}
    east, old = {tuple(cell) for cell in zones["zones__east"]["cells"]}, {(0, 0), (0, 1)}
    assert Seascape.build(scenario).mesh.size == 26
    for options, may_close, must_close in (
        ({"within": "east"}, east, set()),
        ({"within": "east", "keep_reserves": True}, east | old, old),
    ):
        result = optimise(scenario, **options, **budget)
        assert result.trials.scenarios["unchanged"].rules == scenario.rules
        assert result.scenarios
        for point in result.scenarios.values():
            assert len(closed_cells(point)) == 4
            assert must_close <= closed_cells(point) <= may_close
            assert "spring" in point.rules
    away = optimise(scenario, outside="east", **budget | {"reserve": 21 / 26})
    assert len(away.tried) == 1  # there is no other
    assert not closed_cells(away.scenarios["point-1"]) & east


def test_a_screened_front_is_run_with_agents():
    result = optimise(bay(), reserve=0.3, screen=True, **QUICK | {"evaluations": 4, "points": 1})
    point = result.scenarios["point-1"]
    screened = result.tried.loc[result.search_rows["point-1"], "final_stock"]
    assert screened == pytest.approx(run(point.with_engine("continuum")).summary["final_stock"], rel=1e-9)
    on_new_seed = result.runs.set_index(["policy", "seed"]).loc[("point-1", point.seed), "final_stock"]
    assert point.engine == "agents"
    assert on_new_seed == pytest.approx(run(point).summary["final_stock"], rel=1e-9)
    assert on_new_seed != pytest.approx(screened, rel=1e-6)


def test_a_limit_that_nothing_meets_gives_no_front():
    result = optimise(bay(), reserve=0.3, at_least={"total_profit": "5x"}, **QUICK)
    assert result.scenarios == {}
    assert set(result.statuses.values()) == {"misses a limit"}
    assert "No policy met the limits" in result.report().to_html()


def test_settings_that_clash_are_passed_over():
    scenario = bay(rules__pause=reserve([0, 0], [0, 1], end_year=0.1))
    result = optimise(scenario, {"rules.pause.start_year": "0:0.1", "rules.pause.end_year": "0.05:0.15"}, **QUICK)
    clashes = result.tried["rules.pause.start_year"] >= result.tried["rules.pause.end_year"]
    assert clashes.any()
    assert ((result.tried["error"] != "") == clashes).all()
    assert result.scenarios
    assert f"{clashes.sum()} of the 30 policies failed" in result.notes[0]


def test_whole_numbers_and_lists_are_exhausted_without_repeats():
    vary = {"ports.harbour.max_boats": "2:4", "rules.park": ["keep", None]}
    tried = optimise(fleet(rules__park=reserve([0, 1])), vary, **QUICK).tried
    assert sorted(tried[list(vary)].itertuples(index=False)) == list(itertools.product([2, 3, 4], ["keep", "none"]))


def test_finalists_are_the_spread_front_then_the_next_best_then_near_misses():
    costs = np.array([[0, 10], [1, 9], [5, 5], [10, 0], [6, 6], [0, 0], [0, 0], [nan, nan], [5, 5]], dtype=float)
    violation = np.array([0, 0, 0, 0, 0, 0.2, 0.1, np.inf, 0])
    assert finalists(costs, violation, 3) == [0, 3, 2]
    assert finalists(costs, violation, 9) == [0, 3, 2, 1, 4, 6, 5]


class Stop(Exception):
    pass


def test_a_stopped_search_resumes_and_extends_to_the_same_answer(tmp_path):
    def stop_half_way(share):
        if share > 0.5:
            raise Stop

    shares, options = [], {**QUICK, "reserve": 0.3, "report": False}
    whole = optimise(bay(), **options | {"evaluations": 42}, progress=shares.append)
    assert (shares == sorted(shares), shares[-1], whole.folder) == (True, 1, None)
    with pytest.raises(Stop):
        optimise(bay(), **options, out=tmp_path, progress=stop_half_way)
    journal = tmp_path / "journal.jsonl"
    lines = journal.read_bytes().splitlines(keepends=True)
    assert len(lines) == 24
    journal.write_bytes(b"".join(lines[:5] + lines[6:])[:-9])
    resumed = optimise(bay(), **options | {"evaluations": 42}, out=tmp_path)
    pd.testing.assert_frame_equal(resumed.finalists, whole.finalists)
    pd.testing.assert_frame_equal(resumed.tried, whole.tried)
    labels = [json.loads(line)["label"] for line in journal.read_bytes().splitlines()]
    assert len(labels) == len(set(labels)) == 43 + 15

    kept = journal.read_bytes()
    for change, what in (({"seed": 2}, "seed"), ({"reserve": 0.4}, "space"), ({"maximise": "total_catch"}, "goal")):
        with pytest.raises(InputError, match=f"different [a-z, ]*{what}"):
            optimise(bay(), **options | change, out=tmp_path)
    assert journal.read_bytes() == kept
    assert optimise(bay(), **options, seed=2, out=tmp_path, overwrite=True).scenarios
    assert not set(labels) & {json.loads(line)["label"] for line in journal.read_bytes().splitlines()}


def test_a_folder_of_other_work_is_never_replaced(saved, tmp_path):
    (tmp_path / "scenario.toml").write_text("mine")
    with pytest.raises(InputError, match="no search to resume"):
        optimise(bay(), reserve=0.3, out=tmp_path, overwrite=True, **QUICK)
    with pytest.raises(InputError, match="but no search"):
        saved.save(tmp_path, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.long
def test_two_workers_give_the_same_answer():
    here, there = (optimise(bay(), reserve=0.3, **QUICK | {"workers": workers}) for workers in (1, 2))
    pd.testing.assert_frame_equal(here.finalists, there.finalists)


def test_a_model_without_boats_trades_stock_against_catch():
    scenario = changed("eez", years=2)
    result = optimise(scenario, {"rules.inside.rate_per_year": "0:0.5"}, **QUICK | {"evaluations": 5, "replicates": 2})
    assert result.front["final_stock"].is_monotonic_decreasing
    assert result.front["total_catch"].is_monotonic_increasing
    assert len(result.front) == 4
    assert "Reserves" not in {part.heading for part in result.report().parts}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "nothing to search"),
        ({"reserve": 30}, "not a share"),
        ({"reserve": "0.5:20%"}, "not a share"),
        ({"reserve": "nan"}, "not a share"),
        ({"reserve": "1%"}, "less than one"),
        ({"reserve": 0.05, "keep_reserves": True}, "already close 7.7%"),
        ({"reserve": 0.3, "within": "park"}, "only 7.7% of the sea"),
        ({"reserve": 0.3, "outside": "prak"}, 'Did you mean "park"'),
        ({"reserve": 0.3, "maximise": "total_proft"}, 'Did you mean "total_profit"'),
        ({"reserve": 0.3, "maximise": "final_stock", "minimise": "final_stock"}, "both"),
        ({"reserve": 0.3, "at_least": {"total_profit": "90%"}}, "0.9x"),
        ({"reserve": 0.3, "at_least": {"final_boats": 3}, "at_most": {"final_boats": 2}}, "nothing can have"),
        ({"reserve": 0.3, "at_least": {"zones.optimised.final_stock": "2x"}}, "unchanged scenario has no"),
        ({"reserve": 0.3, "evaluations": 10**9}, "from 1 to 20,000"),
        ({"reserve": 0.3, "evaluations": 20_000, "search_replicates": 100}, "past the limit"),
        ({"reserve": 0.3, "replicates": 1}, "from 2"),
        ({"reserve": 0.3, "vary": {"rules.park.start_year": "0:1"}}, "the layout replaces"),
        ({"reserve": 0.3, "vary": {"sea.cell_km": "1:2"}}, "cannot vary"),
        ({"vary": {COST: "10:20"}, "within": "park"}, "Give its area"),
        ({"vary": {COST: "-10:20"}}, "daily_cost=-10"),
        ({"vary": {"boats.skiff.daily_cots": "10:20"}}, 'Did you mean "daily_cost"'),
        ({"vary": {"days": "10:20"}}, "must share"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(options, cause, tmp_path):
    scenario = bay(zones__park={"cells": [[0, 1], [0, 2]]}, rules__park={"kind": "reserve", "zone": "park"})
    with pytest.raises(InputError, match=cause):
        optimise(scenario, **options, workers=1, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_missing_extra_gives_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(InputError, match=r"pip install \"fishery-abm\[optimise\]\""):
        optimise(bay(), reserve=0.3)


def test_the_command_finds_its_folder_again(fishery, tmp_path):
    command = "optimise starter --set years=0.2 --reserve 30% --evaluations 8 --replicates 2 --workers 1 --no-report"
    first, again, unmet = (fishery(*command.split(), "--at-least", f"total_profit={x}x") for x in (0.1, 0.1, 9))
    assert (first[0], again[0], unmet[0]) == (0, 0, 1)
    assert "already done" in again[1]
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == ["starter-search", "starter-search-2"]
    assert fishery("run", "results/starter-search/front/point-1.toml", "--no-report")[0] == 0
    assert fishery(*command.split(), "--at-least", "total_profit")[0] == 2


def test_lists_of_text_are_saved_and_no_reserve_meets_a_ceiling_on_reserves(tmp_path):
    scenario = bay(rules__park=reserve([0, 1], [0, 2], [0, 3]))
    vary = {"rules.park": "keep,none", COST: "keep,50"}
    result = optimise(scenario, vary, at_most={"reserves.closed_share": "5%"}, out=tmp_path, **QUICK)
    tried = pd.read_csv(tmp_path / "search.csv", keep_default_na=False)
    assert set(tried["error"]) == {""}
    assert tried["meets_limits"].tolist() == (tried["rules.park"] == "none").tolist()
    assert result.front[["rules.park", "reserves.closed_share"]].drop_duplicates().to_numpy().tolist() == [["none", 0]]
    assert pd.read_csv(tmp_path / "front.csv").loc[0, list(vary)].tolist() == ["keep", "keep"]


def test_a_multiple_of_a_loss_is_spelt_out():
    losing = bay(boats__skiff__daily_cost=5000)
    result = optimise(losing, reserve=0.3, at_least={"total_profit": "0.9x"}, **QUICK | {"evaluations": 2})
    assert result.finalists["total_profit"][0] < 0
    assert any("total_profit is below 0" in note for note in result.notes)
