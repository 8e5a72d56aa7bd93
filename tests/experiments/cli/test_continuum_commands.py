"""`fishery run` on the continuum models: the files that it writes, and what it refuses."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import check, load_result, run
from tests.builders import changed


@pytest.mark.parametrize(
    ("name", "dims"),
    [
        ("cod-and-herring", ()),
        ("eez", ("x",)),
        ("ocean", ("x", "y")),
        ("seasonal-pde-three-species", ("x",)),
        ("integrodifference-cod-herring", ("x",)),
    ],
)
def test_every_model_writes_the_same_files_and_repeats_from_them(fishery, name, dims):
    assert fishery("run", name, "--set", "years=1.5", "--out", "a")[0] == 0
    assert {path.name for path in Path("a").iterdir()} == {
        "scenario.toml",
        "series.csv",
        "result.nc",
        "summary.json",
        "report.html",
    }
    series, result = pd.read_csv("a/series.csv"), load_result("a")
    assert list(series) == ["year", "species", "stock", "catch"]
    assert (series["year"].iloc[0], series["year"].iloc[-1], series["catch"].iloc[0]) == (0, 1.5, 0)
    assert result.data["fish"].dims == ("time", "species", *dims) and result.data["time"][-1] == 1.5
    assert all("units" in variable.attrs for variable in result.data.data_vars.values())
    assert result.summary["total_catch"] == approx(series["catch"].sum())
    assert fishery("run", "a", "--out", "b", "--no-report")[0] == 0
    assert Path("b/series.csv").read_bytes() == Path("a/series.csv").read_bytes()


def test_two_seas_with_the_same_scaled_numbers_coincide():
    larger = changed(
        "eez",
        years=30,
        domain__length_km=1800,
        zones={"eez": {"offshore_km": [0, 600]}, "high_seas": {"offshore_km": [600, 1800]}},
        species__fish={
            "growth_per_year": 1.0,
            "capacity": 7,
            "diffusion_km2_per_year": 180,
            "initial": {"kind": "gaussian", "centre_km": 450, "scale_km": 150, "height": 7},
        },
        rules__inside__rate_per_year=0.30635,
        rules__outside__rate_per_year=0.5,
        output__rows_per_year=8,
    )
    one, other = run("eez").scaled, run(larger).scaled
    for name in ("tau", "xi", "fish", "zone_stock", "catch", "zone_harvest_rate"):
        assert other[name].values == approx(one[name].values, rel=1e-9, abs=1e-12)
    assert (one["tau"][-1], one["xi"][-1]) == (30, 1)
    assert one["zone_stock"][-1, 0, 0] == approx(138.21 / 600, rel=0.01)


def test_scaled_output_adds_a_table(fishery):
    fishery("run", "logistic", "--set", "output.scaled=true", "--set", "output.rows_per_year=1", "--out", "out")
    last = pd.read_csv("out/scaled.csv").iloc[-1]
    assert last[["tau", "stock", "catch_rate"]].tolist() == approx([20, 0.8, 0.2 * 0.8], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "settings", "key", "phrase"),
    [
        (
            "eez",
            ["solver.scheme=reference", "solver.step_years=0.3"],
            "solver.step_years",
            "diffusion needs one of at most 0.181",
        ),
        ("eez", ["solver.step_years=2"], "solver.step_years", "growth and harvest needs"),
        ("eez", ["solver.step_years=0.2", "species.fish.initial=50"], "solver.step_years", "unstable from year 0"),
        (
            "seasonal-pde-cod",
            ["solver.scheme=reference", "species.cod.speed_per_year=30"],
            "solver.step_years",
            "migration needs",
        ),
        (
            "eez",
            ["solver.scheme=reference", "species.fish.diffusion_km2_per_year=1e9"],
            "solver",
            "Use the default scheme",
        ),
        ("eez", ["zones.eez.offshore_km=[700, 900]"], "zones.eez.offshore_km", "outside the domain"),
        ("ocean", ["zones.eez.alongshore_km=[400, 500]"], "zones.eez.alongshore_km", "outside the domain"),
        ("eez", ["zones.eez.alongshore_km=[0, 5]"], "zones.eez.alongshore_km", "only a 2D"),
        ("eez", ["zones.eez.cells=[[0, 0]]"], "zones.eez.cells", "needs a hex sea"),
        ("eez", ["rules.inside.rates_by_year=[]"], "rules.inside.rates_by_year", "empty"),
        ("eez", ["rules.inside.rates_by_year=[0.1, -0.2]"], "rules.inside.rates_by_year[1]", "at least 0"),
        ("eez", ["rules.inside.rate_per_year=-0.1"], "rules.inside.rate_per_year", "at least 0"),
        ("eez", ["rules.inside.kind=pulse"], "rules.inside.end_year", "missing"),
        (
            "eez",
            ['rules.inside.random_rate={kind="mey", between=[0.8, 0.9]}'],
            "rules.inside.random_rate.growth_per_year",
            "needs this key",
        ),
        ("eez", ["species.fish.initial=-1"], "species.fish.initial", "at least 0"),
        ("eez", ["species.fish.initial.kind=gauss"], "species.fish.initial.kind", 'Did you mean "gaussian"'),
        ("eez", ["species.fish.initial.centre_km=900"], "species.fish.initial.centre_km", "outside the domain"),
        ("eez", ["species.fish.competition.shark=1"], "species.fish.competition", "no other species"),
        ("ocean", ["domain.points=100000"], "domain.points", "past the limit"),
        ("ocean", ["output.fields_per_year=1000"], "output.fields_per_year", "Record less often"),
        ("eez", ["species.fish.capacity=inf", "species.fish.growth_per_year=5"], "species.fish", "blows up by year"),
        (
            "eez",
            ["species.fish.capacity=inf", "species.fish.growth_per_year=5", "solver.scheme=reference"],
            "species.fish",
            "blows up",
        ),
        ("seasonal-pde-cod-herring", ["species.herring.interaction.cod=0.1"], "species.", "blows up"),
        (
            "seasonal-pde-cod-herring",
            ["species.herring.interaction.cod=0.1", "solver.scheme=reference"],
            "species.",
            "blows up",
        ),
        (
            "integrodifference-cod-herring",
            ["species.cod.capacity=inf", "species.cod.birth_factor=5000"],
            "species.",
            "blows up",
        ),
        ("fish-and-fishers", ["predation.limit_per_year=5"], "species.fish", "finite capacity"),
        ("fish-and-fishers", ["output.scaled=true"], "output.scaled", "finite capacity"),
        ("fish-and-fishers", ["predation.prey=fsh"], "predation.prey", 'Did you mean "fish"'),
        ("logistic", ["rules.fishing.zone.offshore_km=[0, 5]"], "rules.fishing.zone", "an ODE has no space"),
        ("integrodifference-cod", ["years=1.3"], "years", "whole months"),
        ("integrodifference-cod", ["species.cod.kernel.sd=0.01"], "species.cod.kernel.sd", "would make or lose fish"),
        (
            "seasonal-pde-cod",
            ["species.cod.spawning.ground=[5, 6]"],
            "species.cod.spawning.ground",
            "outside the domain",
        ),
        ("seasonal-pde-cod", ["species.cod.south_months=[3]"], "species.cod.south_months", "Keep it in one list"),
    ],
)
def test_bad_input_names_its_cause(fishery, name, settings, key, phrase):
    code, printed = fishery("run", name, *(part for setting in settings for part in ("--set", setting)))
    assert code == 2
    assert printed.startswith(f"error: {name}.toml: {key}") and phrase in printed
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("scenario", "phrase"),
    [
        (changed("eez", domain__length_km=400), "outside the domain, so it is cut at 400"),
        (changed("eez", domain__points=31), "fronts will move at the wrong speed"),
        (changed("seasonal-pde-cod", domain__ends="closed", species__cod__diffusion_per_year=0.005), "piles up"),
    ],
)
def test_what_may_be_inaccurate_is_noted(scenario, phrase):
    assert phrase in " ".join(check(scenario).notes)


def test_the_last_year_is_measured_however_sparse_the_rows():
    sparse, dense = (run(changed("cod-and-herring", output__rows_per_year=rows)).summary for rows in (0.2, 1))
    key = "stock_a_year_before_the_end"
    assert sparse["species"]["herring"][key] == approx(dense["species"]["herring"][key], rel=1e-8)


def test_overcrowding_is_not_booked_as_immigration():
    values = {
        "species__herring__birth_factor": 5,
        "species__herring__north_months": [],
        "species__herring__south_months": [],
    }
    data = run(changed("integrodifference-herring", **values)).data
    assert data["clipped"].sum() > 0 and (data["inflow"] <= 0).all()


def test_a_long_seasonal_heat_map_shows_no_false_cycle():
    (image,) = run(changed("integrodifference-herring", years=300)).plot.heat_map().axes[0].images
    late = image.get_array()[-2000:, 40]
    assert np.ptp(late) < 0.1 * late.mean()
