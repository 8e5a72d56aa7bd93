"""Results do not move, beyond rounding."""

import json

import numpy as np
import pytest

from experiments import run
from tests.recorded.cases import FOLDER, SMALL_FLEETS, can_run, candidates, sampled, scenario_of

RECORDED = sorted(path.stem for path in (FOLDER / "series").glob("*.json"))
ROUNDING = 1e-9
# From about day 296, a change of 1e-15 in any key moves this run by a third. So only its first 200 days are held.
CHAOTIC = {"limits-unzoned.well-mixed": 2}


def case(name):
    return pytest.param(name, marks=() if name.partition(".")[0] in SMALL_FLEETS else pytest.mark.long)


@pytest.mark.parametrize("name", [case(name) for name in RECORDED])
def test_a_run_gives_the_recorded_series(name):
    recorded = json.loads((FOLDER / "series" / f"{name}.json").read_text(encoding="utf-8"))
    found = sampled(run(scenario_of(name)).data)
    for variable, values in recorded.items():
        held, error = slice(CHAOTIC.get(name)), ROUNDING * max(np.abs(values).max(), 1e-3)
        np.testing.assert_allclose(found[variable][held], values[held], rtol=0, atol=error, err_msg=variable)


def test_every_scenario_is_recorded_on_every_engine_that_takes_it():
    assert [name for name in candidates() if name not in RECORDED and can_run(name)] == []
