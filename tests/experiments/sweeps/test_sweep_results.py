"""A sweep's numbers are a run's, and its intervals and indices match known answers."""

import csv
import gc
import weakref
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import InputError, fit, load_sweep, run, simulate_surveys, sweep
from experiments.sweeps.design import make_design
from experiments.sweeps.figures import estimate, plus_or_minus, pooled, row_figures
from experiments.sweeps.plan import as_changes
from experiments.sweeps.sampling import draw_points
from experiments.sweeps.tables import sensitivity
from tests.builders import GROUPER, changed, fleet

COST = "boats.skiff.daily_cost"
RANDOM_HARVEST = {"kind": "harvest-rate", "random_rate": {"kind": "uniform", "between": [0, 0.4]}}
DEARER = {"kind": "change", "key": "boats.skiff.travel_cost_per_km", "value": 3, "start_year": 0.5}


@pytest.mark.parametrize(
    ("scenario", "vary"),
    [
        (
            changed("reef", days=400, species__snapper=GROUPER, rules__anglers=RANDOM_HARVEST, rules__fuel=DEARER),
            {"species.grouper.capacity": [4000, 6000], "zones.island_park.radius_km": [8, 14]},
        ),
        (changed("starter", days=90), {"species.grouper.dispersal_per_day": [0, 0.3], "rules.no_take": ["keep", None]}),
        (changed("starter", days=90), {"species.grouper.price_per_kg": [1, 9], "species.grouper.weight_kg": [1, 3]}),
        (changed("starter", days=90), {"ports.harbour.cell": [[3, 1], [0, 8]], "engine": ["agents", "continuum"]}),
        (changed("logistic", years=3, rules__fishing=RANDOM_HARVEST), {"species.fish.capacity": [800, np.inf]}),
        (changed("eez", years=2), {"zones.eez.offshore_km[1]": [100, 200]}),
    ],
    ids=["reef", "reserve", "prices", "engines", "ode", "pde"],
)
def test_a_row_is_what_a_run_with_its_seed_gives(scenario, vary):
    result = sweep(scenario, vary, replicates=2, workers=1)
    assert result.errors == {}
    assert result.runs.groupby("replicate")["seed"].unique().map(list).tolist() == [[1], [1187181577951]]
    for row in result.runs.to_dict("records"):
        summary = run(scenario.with_values(as_changes(result.points[row["run"] // 2])), seed=row["seed"]).summary
        figures = {name: row[name] for name in result.figures if not np.isnan(row[name])}
        assert figures == pytest.approx(row_figures(summary), rel=1e-12)
        assert (row["final_stock"], row["total_catch"]) == (summary["final_stock"], summary["total_catch"])


def test_series_are_a_runs_own(tmp_path):
    result = sweep(fleet(), {COST: [40, 80]}, series=True, out=tmp_path / "sweep", workers=1, report=False)
    alone = run(fleet(boats__skiff__daily_cost=80))
    alone.save(tmp_path / "run", report=False)
    assert (tmp_path / "sweep/series/00001.csv").read_bytes() == (tmp_path / "run/series.csv").read_bytes()
    series = result.series()
    assert series.loc[series[COST] == 80, "profit"].tolist() == alone.series["profit"].tolist()


def test_a_failed_run_is_a_row_and_the_rest_go_on(fishery, tmp_path):
    (tmp_path / "mine.py").write_text("def idle(boat): pass\ndef broken(boat): 1 / 0\ndef quits(boat): exit(3)\n")
    vary = ["--vary", "boats.skiff.behaviour=broken,idle,quits", "--behaviours", "mine.py"]
    code, printed = fishery("sweep", "starter", "--set", "days=3", *vary, "--workers", 1, "--out", "out")
    runs = pd.read_csv(tmp_path / "out/runs.csv")
    assert (code, "2 runs failed" in printed) == (1, True)
    assert runs["final_stock"].notna().tolist() == runs["error"].isna().tolist() == [False, True, False]
    assert "Line 2 of mine.py: ZeroDivisionError" in runs["error"][0]
    assert "Failed runs" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_what_a_behaviour_remembers_does_not_reach_the_next_run():
    asked = []

    def tires(boat):
        asked.append(boat.model.day)
        return int(boat.open_cells[0]) if len(asked) < 10 else None

    runs = sweep(fleet(boats__skiff__behaviour="tires"), replicates=3, behaviours={"tires": tires}, workers=1).runs
    assert runs["total_catch"].nunique() == 1
    assert runs["total_catch"][0] > 0


def test_no_model_outlives_its_sweep(monkeypatch):
    from fishery_abm import model

    alive = weakref.WeakSet()

    class Watched(model.FleetModel):
        def step(self):
            alive.add(self)
            super().step()

    monkeypatch.setattr(model, "FleetModel", Watched)
    gc.disable()  # so that only the sweep can free them
    try:
        result = sweep(fleet(days=2), replicates=30, workers=1)
        assert (result.finished, result.errors, len(alive)) == (30, {}, 0)
    finally:
        gc.enable()


def test_intervals_are_students_and_differences_are_paired():
    result = sweep(fleet(rules__anglers=RANDOM_HARVEST), {COST: [40, 50]}, replicates=6, workers=1)
    cheap, dear = result.values("final_stock")
    means, change = result.means().iloc[0], result.differences(baseline={COST: 50}).iloc[0]
    assert (means["low"], means["high"]) == pytest.approx(tuple(stats.ttest_1samp(cheap, 0).confidence_interval()))
    assert (change["low"], change["high"]) == pytest.approx(tuple(stats.ttest_rel(cheap, dear).confidence_interval()))
    assert change["high"] < stats.ttest_ind(cheap, dear).confidence_interval().high


def test_missing_runs_are_not_averaged_away():
    values = np.array([[1.0, 3.0, np.nan], [10.0, np.nan, np.nan]])
    found = estimate(values)
    assert (found.runs.tolist(), found.mean.tolist(), np.isnan(found.low).tolist()) == ([2, 1], [2, 10], [False, True])
    np.testing.assert_array_equal(pooled(values, np.array([0, 0]), 1), [[5.5, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("value", "half", "text"),
    [(1054321.6, 1205.2, "1,054,322 ± 1,205"), (-0.51234, 0.0123, "-0.512 ± 0.012"), (800, 0, "800"), (0, 0, "0")],
)
def test_a_mean_is_shown_as_finely_as_its_interval(value, half, text):
    assert plus_or_minus(value, half) == text


def indices(method, samples, vary, function, whole=()):
    design, rng = make_design(vary, {"method": method, "samples": samples}, {}), np.random.default_rng(1)
    points = draw_points(design, whole, rng)
    return sensitivity(design, points, function(*(points.column(key) for key in vary)), rng)


def test_sobol_indices_of_the_ishigami_function():
    vary = dict.fromkeys("xyz", f"{-np.pi}:{np.pi}")
    found = indices("sobol-indices", 4096, vary, lambda x, y, z: np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2)
    assert found["first_order"].tolist() == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    assert found["total"].tolist() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)


def test_a_list_is_a_factor_of_sobol_indices():
    found = indices("sobol-indices", 1024, {"a": [0, 1], "x": "0:1"}, lambda a, x: a + x)
    assert found["first_order"].tolist() == pytest.approx([0.75, 0.25], abs=0.02)


def test_morris_effects_are_changes_over_the_whole_range():
    vary = {"x": "0:10", "n": "1:2", "r": "1:100:log"}
    found = indices("morris", 8, vary, lambda x, n, r: 3 * x - 5 * n + np.log10(r), whole=["n"])
    assert found["mu"].tolist() == pytest.approx([30, -5, 2])
    assert found["mu_star"].tolist() == pytest.approx([30, 5, 2])


@pytest.mark.parametrize(("method", "column"), [("sobol-indices", "total"), ("morris", "mu_star")])
def test_a_key_that_cannot_matter_has_no_effect(tmp_path, method, column):
    vary = {"species.grouper.capacity": "1e4:4e4", "species.grouper.price_per_kg": "1:9"}
    result = sweep(fleet(days=5, ports={}), vary, method=method, samples=4, workers=1, out=tmp_path)
    written = pd.read_csv(tmp_path / "sensitivity.csv").set_index("key")[column]
    assert written["species.grouper.capacity"] > 0 == written["species.grouper.price_per_kg"]
    assert written.tolist() == pytest.approx(load_sweep(tmp_path).sensitivity()[column].tolist(), rel=1e-14)
    with pytest.raises(InputError, match="same at every point"):
        result.sensitivity("total_catch")


@pytest.mark.parametrize(
    ("vary", "settings", "headings"),
    [
        ({}, {"replicates": 3}, ["Spread over the runs"]),
        ({COST: "40:80:3:log", "days": [2, 3]}, {"replicates": 2}, ["Heat maps", "Paired change with days"]),
        ({COST: "40:80", "days": [2, 3]}, {"samples": 16}, ["Response to days", "Total profit against each key"]),
    ],
)
def test_the_report_suits_the_design(tmp_path, vary, settings, headings):
    sweep(fleet(days=3), vary, **settings, workers=1, out=tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert [heading for heading in headings if f"<h2>{heading}</h2>" not in page] == []


def test_users_text_stays_text(tmp_path):
    texts = ["=1+1", "<script>$x^$</script>", 'a, "b"\nc', "Ωμέγα 魚"]
    result = sweep(fleet(days=1), {"description": texts}, workers=1, out=tmp_path)
    with (tmp_path / "runs.csv").open(encoding="utf-8", newline="") as file:
        assert [row["description"] for row in csv.DictReader(file)] == ["'=1+1", *texts[1:]]
    assert result.runs["description"].tolist() == texts
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_sweep_draws_its_parameters_from_a_fit(fishery):
    surveys = simulate_surveys("logistic", range(1, 13), noise=20, rng=np.random.default_rng(1))
    keys = {"species.fish.growth_per_year": (0.2, 1), "species.fish.capacity": (500, 2000)}
    fitted = fit("logistic", surveys, keys, noise=20, model_noise=0, members=40)
    fitted.save("fit")
    [rule] = fitted.scenario.rules
    rate = f"rules.{rule}.rate_per_year"
    quick = ("--set", "years=200", "--set", "output={rows_per_year=0.01, fields_per_year=0.01}", "--workers", 1)
    assert (
        fishery("sweep", "fit", "--ensemble", "fit", "--samples", 12, "--vary", f"{rate}=0,0.1", *quick, "--out", "a")[
            0
        ]
        == 0
    )

    result, (growth, capacity) = load_sweep("a"), fitted.ensemble[list(keys)].to_numpy()[:12].T
    settled = np.array([capacity, capacity * (1 - 0.1 / growth)])
    np.testing.assert_allclose(result.runs["final_stock"], settled.ravel(), rtol=1e-6)
    table = result.over_members("final_stock")
    np.testing.assert_allclose(table["high"], np.quantile(settled, 0.975, axis=1), rtol=1e-6)
    assert table["change"][1] == pytest.approx(np.median(settled[1] - settled[0]), rel=1e-5)
    assert f"from {np.median(settled[1]):,.5g} (" in list(result.narrate())[1]
    assert "Over the ensemble" in Path("a/report.html").read_text(encoding="utf-8")
    assert fishery("sweep", "a", "--design", "a/design.toml", "--workers", 1, "--no-report", "--out", "b")[0] == 0
    assert Path("b/runs.csv").read_bytes() == Path("a/runs.csv").read_bytes()
    for extra, said in (
        (("--samples", 41), "has 40 members"),
        (("--vary", "species.fish.capacity=1,2"), "varied as well"),
    ):
        code, printed = fishery("sweep", "fit", "--ensemble", "fit", *extra)
        assert code == 2 and said in printed
    code, printed = fishery("sweep", "fit", "--ensemble", "fit/ensemble.csv", "--samples", 3, *quick, "--out", "c")
    assert code == 0 and "median and 95% range" in printed
