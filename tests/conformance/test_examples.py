"""Each of the manual's parts gives the same figures in a run, a checkpoint, a sweep, a ranking and the app."""

import numpy as np
import pandas as pd
import pytest

from experiments import FleetView, fit, run, simulate_surveys
from tests.builders import changed
from tests.conformance.engines import scenario_on
from tests.experiments.test_checkpoints import assert_resumes
from tests.manual import EXAMPLES, example, example_file

# The keys that choose each.
KEYS = {
    "landing_subsidy": {"rules.own": {"kind": "landing-subsidy", "subsidy_per_kg": 0.5}},
    "adaptive_closure": {"rules.own": {"kind": "adaptive-closure", "close_below": 0.6, "every_days": 20}},
    "escapement": {"rules.own": {"kind": "escapement", "kg_per_year": 3000}},
    "loyal": {"boats.skiff.behaviour": "loyal"},
    "gompertz": {"species.grouper.growth": "gompertz"},
    "footprint": {},
}


@pytest.fixture(params=KEYS)
def name(request):
    example(request.param)
    return request.param


def figure_of(name):
    return "footprint" if name == "footprint" else "total_profit"


def expected(name, scenario):
    summary = run(scenario).summary
    return (summary | summary["indicators"])[figure_of(name)]


def test_the_manual_has_these_and_each_is_short():
    assert set(EXAMPLES) == set(KEYS)
    assert max(len(text.splitlines()) for text in EXAMPLES.values()) <= 30


@pytest.mark.parametrize("engine", ["agents", "effort-field"])
def test_it_resumes_from_a_checkpoint(name, engine, tmp_path):
    scenario = scenario_on("replayed" if (name, engine) == ("loyal", "effort-field") else engine)
    assert_resumes(scenario.with_values(KEYS[name]), tmp_path / "run.checkpoint", [0.3, 0.7])


def test_the_app_shows_the_figures_of_a_run(name, monkeypatch):
    scenario = scenario_on("agents").with_values(KEYS[name])
    view, sent = FleetView(scenario), []
    monkeypatch.setattr(view, "send", lambda content, buffers=None: sent.append(content))
    view.advance(scenario.duration_days)
    assert view.series["stock"].tolist() == run(scenario).series["stock"].tolist()
    if name == "footprint":
        label, _, value, *_ = sent[-1]["indicators"][0][0]
        assert (label, value) == ("Footprint", f"{expected(name, scenario):.1%}")


@pytest.mark.long
def test_two_workers_that_are_given_the_files_sweep_and_rank_as_runs_do(fishery, tmp_path):
    """All at once, as workers are slow to start."""
    flags = [flag for name in KEYS for flag in ("--plugin", example_file(name, tmp_path))]
    flags += ["--workers", 2, "--replicates", 2, "--no-report"]
    for name in KEYS:
        example(name)
    usual = scenario_on("agents")
    policies = {name: usual.with_values(keys) for name, keys in KEYS.items() if keys}
    together = policies["landing_subsidy"].with_values(KEYS["loyal"] | KEYS["gompertz"])
    together = together.with_values({"rules.manager": KEYS["adaptive_closure"]["rules.own"]})
    for file, scenario in {"usual": usual, "together": together, **policies}.items():
        (tmp_path / f"{file}.toml").write_text(scenario.to_toml(), encoding="utf-8")

    key = "rules.manager.close_below"
    assert fishery("sweep", "together.toml", "--vary", f"{key}=0.3,0.5", "--out", "swept", *flags)[0] == 0
    swept = pd.read_csv("swept/runs.csv")
    files = [f"{name}.toml" for name in policies]
    assert fishery("rank", "usual.toml", *files, "--by", "footprint", "--out", "ranked", *flags)[0] == 0
    ranked = pd.read_csv("ranked/runs.csv")
    runs = [(row, together.with_values({key: row[key]})) for row in swept.to_dict("records")]
    runs += [(row, policies.get(row["policy"], usual)) for row in ranked.to_dict("records")]
    assert len(runs) == 16 and ranked["total_profit"].nunique() == 12
    for row, scenario in runs:
        for name in ("footprint", "loyal"):
            assert row[figure_of(name)] == pytest.approx(expected(name, scenario.with_values({"seed": row["seed"]})))


@pytest.mark.long
def test_a_fit_finds_a_gompertz_stocks_capacity():
    example("gompertz")
    stock = changed("logistic", species__fish__growth="gompertz")
    surveys = simulate_surveys(stock, range(1, 15), noise=2, rng=np.random.default_rng(1))
    bounds = {"species.fish.capacity": (500, 2000), "species.fish.growth_per_year": (0.1, 2)}
    fitted = fit(stock, surveys, bounds, noise=2, members=60).scenario.species["fish"]
    true = stock.species["fish"]
    assert (fitted.capacity, fitted.growth_per_year) == pytest.approx((true.capacity, true.growth_per_year), rel=0.03)
