"""A user's indicator: one value in a run, a sweep and the app, or a refusal that says why."""

import math
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, load_result, rank_policies, run, sweep
from experiments.app.frames import indicator_rows
from experiments.app.whatif import WhatIf
from fishery_abm import indicator
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.analysis.needs import NEEDS
from fishery_abm.analysis.summary import narrate
from tests.builders import EVENTFUL, LIMITS, changed, fixed_fleet, fleet, reserve
from tests.manual import EXAMPLES, example


def test_every_need_is_the_same_in_a_run_a_sweep_and_the_app():
    seen = []
    indicator("spy", needs=NEEDS)(lambda given: seen.append(vars(given)))
    zone = {"cells": [[0, 1], [0, 2]]}
    scenario = fleet(**EVENTFUL | LIMITS | {"days": 200, "zones__bay": zone, "currency": "EUR"})
    for days in (1, 73):
        run(scenario.with_values({"output.fields_every_days": days}))
    whatif = WhatIf(scenario.with_values({"days": 300}))
    whatif.advance(200)
    indicator_rows([whatif.run])
    made_up, first, *others = seen
    assert len(others) == 2
    for need in NEEDS:
        assert (type(made_up[need]), np.ndim(made_up[need])) == (type(first[need]), np.ndim(first[need]))
        for other in others:
            if need in ("cell_catch", "cell_profit"):
                np.testing.assert_allclose(other[need], first[need], atol=1e-8)
            else:
                np.testing.assert_equal(other[need], first[need])

    # A sweep runs a copy of the function, so it can only answer with a number.
    def digest(given):
        arrays = (each for each in vars(given).values() if isinstance(each, np.ndarray | float))
        return sum(float(np.ravel(each) @ np.arange(1, np.size(each) + 1)) for each in arrays)

    indicator("spy", needs=NEEDS)(digest)
    row = sweep(scenario, replicates=2, workers=1).runs.iloc[0]
    assert row["spy"] == approx(run(scenario).summary["indicators"]["spy"], rel=1e-14)


def test_the_footprint_of_boats_that_stay_in_one_cell_outlives_its_code(tmp_path):
    example("footprint")
    result = run(fleet([[1.0, 0, 0, 0]], **fixed_fleet(2)))
    assert list(result.summary["indicators"])[-2:] == ["footprint", "species"]
    assert result.summary["indicators"]["footprint"] == 0.25
    result.save(tmp_path / "run", report=False)
    INDICATORS.own.clear()
    opened = load_result(tmp_path / "run")
    assert opened.summary == result.summary
    [table] = [part for part in opened.report().parts if part.heading == "Indicators"]
    assert table.rows[-1] == [
        "Footprint",
        "25.0%",
        "less",
        "The smallest share of the sea that holds 90% of the fishing",
    ]


def test_policies_are_ranked_by_it():
    example("footprint")
    scenario, policies = fleet(), {"park": {"rules.park": reserve([0, 0], [1, 0])}}
    table = rank_policies(scenario, policies, by="footprint", replicates=2, workers=1).table
    assert table["footprint"].between(0.01, 1).all()
    with pytest.raises(InputError, match="footprint"):
        rank_policies(
            scenario.with_engine("continuum").with_values({"continuum.fleet": "well-mixed"}),
            {"dear": {"boats.skiff.daily_cost": 5}},
            by="footprint",
            workers=1,
        )


@pytest.mark.parametrize(
    ("scenario", "has_it"),
    [
        (changed("logistic", years=1), "a fleet with a port"),
        (fleet(days=5, engine="continuum", continuum__fleet="well-mixed"), "a fleet on a map"),
        (fleet(days=5, ports={}), "a fleet with a port"),
    ],
)
def test_a_model_that_lacks_a_need_leaves_it_out_with_a_note(scenario, has_it):
    example("footprint")
    indicator("lowest", needs="stock")(lambda given: given.stock.min())
    result, swept = run(scenario), sweep(scenario, replicates=2, workers=1)
    assert result.summary["indicators"]["lowest"] == swept.runs["lowest"][0] == result.data["stock"].min()
    assert "footprint" not in [*result.summary["indicators"], *swept.figures]
    for notes in (result.notes, swept.notes):
        assert any(f'"footprint" is left out: it needs effort, which only {has_it}' in note for note in notes)


@pytest.mark.parametrize(
    ("name", "options", "function", "said"),
    [
        ("x", {"needs": "stock"}, lambda given: given.effort.sum(), r"Line \d+ of .*effort is not one of its needs"),
        ("x", {}, lambda given: getattr(given, "effort", 0), "effort is not one of its needs"),
        ("x", {"needs": "effort"}, lambda given: given.effort.sum(axis=1), r"Line \d+ of .*test_indicator.py: Axis"),
        ("x", {"needs": "effort"}, lambda given: given.effort, "an array of shape"),
        ("x", {}, lambda given: "3", "Return one number"),
        ("x", {}, lambda: 1, "TypeError"),
        ("x", {"needs": "efort"}, lambda given: 1, 'Did you mean "effort"'),
        ("x", {"better": "higher"}, lambda given: 1, 'better="less"'),
        ("catch_cv", {}, lambda given: 1, "built-in"),
        *((name, {}, lambda given: 1, "clash") for name in ("total_catch", "species", "seed", "catch_cv_low")),
    ],
)
def test_a_bad_indicator_is_refused_when_it_is_registered(name, options, function, said):
    with pytest.raises(InputError, match=said):
        indicator(name, **options)(function)
    assert not INDICATORS.own


@pytest.mark.parametrize(
    ("late", "said"), [(lambda given: given.effort, "not one of its needs"), (lambda given: math.nan, "gave nan")]
)
def test_one_that_fails_only_on_a_real_run_is_loud_everywhere(late, said):
    indicator("late", needs="species")(lambda given: late(given) if "grouper" in given.species else 1)
    with pytest.raises(InputError, match=said):
        run(fleet(days=2))
    assert said in sweep(fleet(days=2), replicates=2, workers=1).errors[0]
    whatif = WhatIf(fleet())
    whatif.advance(2)
    rows, [note] = indicator_rows([whatif.run])
    assert said in note
    assert rows[0][0] == "Stock against unfished"


def test_one_cannot_change_the_record_or_what_another_sees():
    plain = run(fleet(days=5)).summary
    indicator("vandal", needs=("stock", "status"))(lambda given: given.stock.fill(0) or given.status.clear())
    assert run(fleet(days=5)).summary | {"notes": plain["notes"]} == plain


def test_registering_one_loads_no_slow_library():
    check = EXAMPLES["footprint"] + "import sys; print({'xarray', 'numba', 'mesa'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_a_subsidy_is_in_profit_and_not_in_rent():
    example("landing_subsidy")
    boats = {"habitat": [[1.0]], "days": 10, **fixed_fleet(2)}
    plain = run(fleet(**boats)).summary
    paid = run(fleet(**boats, rules__aid={"kind": "landing-subsidy", "subsidy_per_kg": 1})).summary
    subsidy = 2 * plain["total_catch"]
    assert (paid["total_profit"], paid["total_rent"]) == approx(
        (plain["total_profit"] + subsidy, plain["total_profit"])
    )
    assert paid["indicators"]["total_tax"] == approx(-subsidy)
    assert paid["indicators"]["discounted_rent"] == approx(plain["indicators"]["discounted_profit"])
    assert f"Profit includes ${subsidy:,.0f} in subsidies" in " ".join(narrate(paid))
