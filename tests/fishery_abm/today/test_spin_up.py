import numpy as np
import pytest
from pytest import approx

from experiments import load_scenario, run
from tests.conftest import CASES
from tests.fishery_abm.today.fisheries import ENGINES, existing


@pytest.mark.parametrize("engine", [*ENGINES.values()][:2], ids=[*ENGINES][:2])
def test_a_run_starts_where_its_spin_up_ends(engine):
    pond = load_scenario(CASES / "pond.toml").with_values(engine | {"entry_and_exit": "yearly", "years": 6})
    pond = pond.with_values(existing("landing-tax", share_of_price=0.1))
    plain = run(pond).data
    spun = run(pond.with_values({"spin_up_years": 6, "rules.new": {"kind": "reserve"}})).data
    assert plain["port_boats"][-1] > 22
    for name in ("stock", "port_boats"):
        assert spun[name].values[0] == approx(plain[name].values[-1], rel=1e-12)
    assert not np.any(spun["catch"])


def test_later_rates_do_not_reach_back_into_a_spin_up():
    pond = load_scenario(CASES / "pond.toml").with_values({"spin_up_years": 5, "days": 1, "entry_and_exit": "yearly"})
    rules = (existing("harvest-rate", rates_by_year=[0.1, 0.9]), existing("harvest-rate", rate_per_year=0.1))
    one, other = (run(pond.with_values(rule)).data["stock"].values[0] for rule in rules)
    assert one == other
