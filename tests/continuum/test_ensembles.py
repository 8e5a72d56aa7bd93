"""Every continuum model advances a batch of states with a batch of parameters."""

import numpy as np
import pytest

from continuum import build_model
from experiments import InputError, load_scenario, run
from tests.builders import changed

CASES = {
    "ode": (
        changed("fish-and-fishers", predation__maturity_years=1),
        ["predation.rate_per_year", "species.fishers.death_per_year"],
    ),
    "competition": (changed("competition"), ["species.sardine.competition.anchovy", "species.anchovy.capacity"]),
    "line": (changed("eez"), ["species.fish.growth_per_year", "species.fish.diffusion_km2_per_year"]),
    "ocean": (changed("ocean", domain__points=31), ["species.fish.capacity", "species.fish.diffusion_km2_per_year"]),
    "seasonal": (
        changed("seasonal-pde-cod-herring"),
        ["species.herring.interaction.cod", "species.cod.speed_per_year", "species.cod.mortality_per_year"],
    ),
    "monthly": (
        changed("integrodifference-cod-herring"),
        ["species.cod.interaction.herring", "species.herring.shift_per_month", "species.cod.birth_factor"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_member_equals_its_own_run(case):
    scenario, keys = CASES[case]
    model, rng = build_model(scenario), np.random.default_rng(1)
    parameters = {key: model.parameters[key] * rng.uniform(0.5, 2, 4) for key in keys}
    start = np.stack([model.initial_state()] * 4)
    kept = start.copy()
    end = model.advance(model.advance(start, parameters, 0, 1), parameters, 1, 2)
    assert np.array_equal(start, kept)
    for member, state in enumerate(end):
        own = {key: values[member] for key, values in parameters.items()}
        alone = run(scenario.with_values({**own, "output.rows_per_year": 1}), years=2).data["fish"][-1].values
        np.testing.assert_allclose(state[: len(alone)], alone, rtol=1e-8, atol=1e-14)
    assert not np.allclose(end[0], end[1])


def test_a_time_within_a_day_of_a_months_end_is_that_month():
    model = build_model(load_scenario("integrodifference-cod"))
    start = model.initial_state()[None]
    assert np.array_equal(model.advance(start, {}, 0, 0.3333), model.advance(start, {}, 0, 4 / 12))
    with pytest.raises(InputError, match="whole months"):
        model.advance(start, {}, 0, 0.3)


@pytest.mark.parametrize(
    ("scale", "parameters", "end", "complaint"),
    [
        (-1, {}, 1, "negative"),
        (np.nan, {}, 1, "NaN"),
        (1, {"species.fish.capacty": [1, 1]}, 1, 'Did you mean "species.fish.capacity"'),
        (1, {"species.fish.capacity": [1, 1, 1]}, 1, "each of 2 members"),
        (1, {"species.fish.capacity": [1, 0]}, 1, "0 is out of range"),
        (1, {"species.fish.growth_per_year": [1, 1e9]}, 1, "member 1 blows up"),
        (1, {}, -1, "times in order"),
    ],
)
def test_bad_batches_are_refused(scale, parameters, end, complaint):
    model = build_model(load_scenario("eez"))
    with pytest.raises(InputError, match=complaint):
        model.advance(scale * np.stack([model.initial_state()] * 2), parameters, 0, end)
