"""The bundled reef tells the story that its documentation says it does."""

import numpy as np
import pytest

from experiments import check, run


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_fleets_grow_fish_down_the_near_grounds_move_out_and_line_the_reserve(seed):
    result = run("reef", seed=seed)
    data, summary = result.data, result.summary
    km = check("reef").layout.distance_km.min(axis=0)

    def mean_trip_km(year):
        return np.average(km, weights=data["effort"].sel(time=slice(year + 0.01, year + 1)).sum("time"))

    assert all(port["final_boats"] >= 4 * port["initial_boats"] for port in summary["ports"].values())
    left = data["fish"].sel(time=3)[0].values / data["fish"][0, 0].values
    assert left[km < 10].mean() < 0.5 * left[km > 40].mean()
    assert mean_trip_km(7) > 1.5 * mean_trip_km(0)
    assert summary["reserves"]["edge_effort_ratio"] > 5
    assert summary["final_stock"] > 1.5 * summary["without_reserves"]["final_stock"]
    assert not result.notes
