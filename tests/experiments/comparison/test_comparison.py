"""The comparison, and its error figures on cases whose answer is known."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from experiments import FleetScenario, InputError, compare, run
from experiments.comparison.runs import Effect, Runs, contrary_advice, relative_errors
from fishery_abm.scenario.base import read_scenario_data
from tests.builders import GROUPER, SCENARIOS, changed, fleet, reserve

FIELDS = ("stock", "catch", "boats", "profit", "final_fish", "effort")


@pytest.fixture(scope="module")
def comparison():
    return compare(changed("starter", years=2), replicates=3)


def scaled(run, factor, fields=FIELDS):
    return replace(run, **{name: factor * getattr(run, name) for name in fields})


def made_up(comparison, agents, equations, **changes):
    """The same scenario, as if its runs had come out like this."""
    runs = Runs(agents, dict.fromkeys(comparison.verdicts, equations), agents[0])
    return replace(comparison, **{"runs": runs, "runs_without_reserves": None, **changes})


@pytest.mark.parametrize("size", [1, 1e-200, 1e200])
def test_norms_of_a_worked_example(size):
    assert relative_errors(size * np.array([4, -4, 2]), size * np.array([3, -4, 0])) == approx((3 / 7, 5**0.5 / 5, 0.5))


def test_norms_of_a_sine_on_a_constant():
    wave = np.sin(np.linspace(0, 2 * np.pi, 4000, endpoint=False))
    assert relative_errors(5 + wave, np.full(4000, 5)) == approx((0.4 / np.pi, 0.2 / 2**0.5, 0.2), rel=1e-5)


def test_norms_against_nothing_or_the_wrong_shape():
    assert relative_errors([0, 0], [0, 0]) == (0, 0, 0)
    assert relative_errors([0, 1], [0, 0]) == (math.inf,) * 3
    with pytest.raises(ValueError, match="shape"):
        relative_errors([[1], [2]], [1, 2])


def test_errors_are_against_the_agents_mean_and_for_replay_against_its_own_run(comparison):
    one = comparison.runs.agents[0]
    known = made_up(comparison, [scaled(one, 0.8), scaled(one, 1.2)], scaled(one, 1.07))
    errors = known.errors.set_index("stand_in")
    assert errors.loc["effort-field", ["l1", "l2", "largest"]].to_numpy() == approx(0.07)
    assert errors.loc["replayed", "l1"].to_numpy() == approx(0.27 / 0.8)
    assert errors["agent_scatter"].to_numpy() == approx((0.4 / 1.2 + 0.4 / 0.8) / 2)
    assert [verdict.agrees for verdict in known.verdicts.values()] == [False, True, True]
    strict = replace(known, tolerance=0.06).verdicts["effort-field"]
    assert not strict.agrees and "agent runs differ from each other by as much" in str(strict)


def test_one_quantity_that_is_off_fails_the_verdict_and_is_named(comparison):
    one = comparison.runs.agents[0]
    verdict = made_up(comparison, [one], scaled(one, 1.25, ["profit"])).verdicts["effort-field"]
    assert not verdict.agrees and "by more than 10% on profit (25.0%)." in str(verdict)
    shifted = replace(one, final_fish=np.roll(one.final_fish, 20))
    assert made_up(comparison, [one], shifted).verdicts["well-mixed"].worst.quantity == "final map"


def test_a_catch_that_the_agents_do_not_have_is_off_and_can_be_saved(comparison, tmp_path):
    one = comparison.runs.agents[0]
    known = made_up(comparison, [scaled(one, 0, ["catch"])], one)
    verdict = json.loads((known.save(tmp_path) / "summary.json").read_text())["verdicts"]["effort-field"]
    assert verdict["agrees"] is False and verdict["l1"]["catch"] is None


@pytest.mark.parametrize(("factor", "contrary"), [(0.95, []), (1.0, ["total_catch"]), (1.1, ["total_catch"])])
def test_advice_on_reserves_is_held_against_the_agents(comparison, factor, contrary):
    one = comparison.runs.agents[0]
    twins = made_up(comparison, [scaled(one, 0.8, ["catch"])], scaled(one, factor, ["catch"])).runs
    verdict = made_up(comparison, [one], one, runs_without_reserves=twins).verdicts["effort-field"]
    assert verdict.contrary_advice == contrary and ("misleads" in str(verdict)) == bool(contrary)


@pytest.mark.parametrize(
    ("by_agents", "by_equations", "misleads"),
    [([0.03, -0.03], 0.001, False), ([0.006], 0.004, False), ([0.006], -0.004, True), ([0.03, 0.02], -0.008, True)],
)
def test_an_effect_among_or_beside_the_agents_does_not_mislead(by_agents, by_equations, misleads):
    def effect(share):
        return {"total_catch": Effect(100 * (1 + share), 100)}

    assert bool(contrary_advice(effect(by_equations), list(map(effect, by_agents)))) == misleads


def test_where_the_engines_differ_only_in_their_time_step_the_error_is_the_closed_form():
    mortal = {
        **GROUPER,
        "growth_per_year": 0,
        "lifespan_years": 0.05,
        "dispersal_per_day": 0,
        "initial_population": 1e4,
    }
    found = compare(fleet(ports={}, days=40, species__grouper=mortal, continuum__longest_step_days=1))
    days, deaths = np.arange(1, 41), 1 / 18.25
    daily, continuous = (1 - deaths) ** days, np.exp(-deaths * days)
    for verdict in found.verdicts.values():
        assert {error.quantity: error.l1 for error in verdict.errors} == approx(
            {"stock": continuous.sum() / daily.sum() - 1, "final map": continuous[-1] / daily[-1] - 1}
        )
    assert len(found.runs.agents) == 1 and "ran once" in found.notes[-1]


def test_each_run_is_the_one_that_run_gives(comparison):
    scenario, stock = changed("starter", years=2), comparison.series.groupby("run")["stock"]
    runs = {"agents-3": {"seed": 3}} | {
        name: {"engine": "continuum", "continuum.fleet": name} for name in comparison.verdicts
    }
    for name, values in runs.items():
        assert np.array_equal(stock.get_group(name), run(scenario.with_values(values)).series["stock"])
    assert np.array_equal(comparison.runs.replayed_agents.stock, comparison.runs.agents[0].stock)


def test_replicates_share_the_rates_that_rules_draw():
    drawn = {"kind": "harvest-rate", "random_rate": {"kind": "uniform", "between": [0.1, 0.6]}}
    agents = compare(fleet(boats__skiff__efficiency=0, rules__drawn=drawn), replicates=2).runs.agents
    assert agents[0].catch.any() and np.array_equal(agents[0].catch, agents[1].catch)


def test_a_rare_species_is_judged_alone_and_names_stay_text(tmp_path):
    rare = {**GROUPER, "capacity": 10, "dispersal_per_day": 0.4}
    found = compare(fleet(species={"grouper": GROUPER, "=<b>$rare$": rare}, rules__park=reserve([0, 1])), replicates=2)
    assert {"final map of grouper", "final map of =<b>$rare$"} <= set(found.errors["quantity"])
    found.save(tmp_path)
    assert "=&lt;b&gt;$rare$" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(pd.read_csv(tmp_path / "series.csv")["species"]) == {"grouper", "'=<b>$rare$"}


def test_your_own_behaviour_is_replayed_and_noted_and_progress_is_told():
    shares = []
    scenario = fleet(boats__skiff__behaviour="home")
    found = compare(scenario, replicates=1, behaviours={"home": lambda boat: 1}, progress=shares.append)
    assert np.flatnonzero(found.maps["effort"].sel(run="replayed").values).tolist() == [1]
    assert list(found.verdicts) == ["replayed"]
    assert sum("was left out" in note and '"home"' in note for note in found.notes) == 2
    assert shares == sorted(shares) and shares[-1] == 1


@pytest.mark.parametrize("name", ["island", "one-open-cell"])
def test_the_command_writes_its_files_and_replaces_them_only_when_asked(fishery, name):
    command = ("compare", SCENARIOS / f"{name}.toml", "--replicates", 2, "--tolerance", 0.05, "--out", "out")
    code, printed = fishery(*command)
    assert code == 0 and "The effort field differs from the agents by more than 5%" in printed
    assert "100% of the cells with habitat lie on an edge" in printed
    summary = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))
    errors = pd.read_csv("out/errors.csv").set_index(["stand_in", "quantity"])["l1"]
    fish = xr.load_dataset("out/maps.nc")["fish"]
    agents = fish.sel(run="agents-1")  # chance plays no part in these two
    gap = float(abs(fish.sel(run="effort-field") - agents).sum() / agents.sum())
    assert [errors["effort-field", "final map"], summary["verdicts"]["effort-field"]["l1"]["final map"]] == approx(
        [gap] * 2
    )
    assert Path("out/report.html").read_text(encoding="utf-8").count("<img") >= 2
    assert fishery(*command)[0] == 2
    assert fishery("compare", "out/scenario.toml", "--out", "out", "--overwrite")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["eez"], "has no agents to compare"),
        (["reef", "--replicates", 0], "from 1 to 200"),
        (["reef", "--replicates", 200, "--set", "years=1000"], "Ask for fewer"),
        (["reef", "--tolerance", 5], "0.05 is 5%"),
        (["reef", "--tolerance", "nan"], "between 0 and 1"),
        (["reef", "--set", "continuum.fleet=mixed"], "well-mixed"),
        (["reef", "--out", ".", "--overwrite"], "not part of a comparison"),
    ],
)
def test_bad_input_is_refused(fishery, arguments, words):
    Path("scenario.toml").write_text("mine")
    code, printed = fishery("compare", *arguments)
    assert code == 2 and words in printed
    assert [path.name for path in Path().iterdir()] == ["scenario.toml"]


def test_replicates_must_be_whole():
    with pytest.raises(InputError, match="whole number"):
        compare("reef", replicates=2.5)


def test_on_a_real_map_the_pde_follows_the_agents_fish(real_data):
    scenario = FleetScenario.from_data(read_scenario_data(SCENARIOS / "georges-bank.toml"), folder=real_data)
    found = compare(scenario.with_values({"years": 3}), replicates=2)
    assert found.verdicts["replayed"].agrees and found.verdicts["replayed"].worst.l1 < 0.05
    assert found.report().to_html().count("<img") == 3
