import numpy as np
import pytest
from pytest import approx

from experiments import load_scenario, run, start
from tests.conftest import CASES

TAX = {"rules.tax": {"kind": "landing-tax", "share_of_price": 0.538}}
on_both_engines = pytest.mark.parametrize("engine", ["agents", "continuum"])


def pond(engine, values):
    return load_scenario(CASES / "pond.toml").with_values({"engine": engine, "entry_and_exit": "yearly"} | values)


def boats_by_year(engine, values):
    return run(pond(engine, values)).data["port_boats"].values[::365]


@pytest.mark.long
@on_both_engines
@pytest.mark.parametrize("first", [2, 80])
@pytest.mark.parametrize(("rule", "boats", "stock"), [({}, 35, 300_000), (TAX, 17.5, 650_000)], ids=["open", "taxed"])
def test_the_pond_settles_at_open_access(engine, first, rule, boats, stock):
    late = run(pond(engine, rule | {"years": 200, "ports.p.initial_boats": first})).data.sel(year=slice(150, None))
    assert (late["port_boats"].mean(), late["stock"].mean()) == approx((boats, stock), rel=0.05)


def test_the_change_is_capped_and_fractions_carry_over():
    few = {"years": 9, "ports.p.initial_boats": 2}
    assert boats_by_year("agents", few).ravel().tolist() == [2] * 5 + [3] * 4 + [4]
    assert boats_by_year("continuum", few).ravel() == approx(2 * 1.1 ** np.arange(10))


@on_both_engines
def test_a_year_counts_days_in_port_fixed_costs_and_the_normal_return(engine):
    values = {"years": 1, "boats.b.days_at_sea": 200, "boats.b.cost_in_port": 20, "boats.b.fixed_cost_per_year": 5000}
    values |= {"ports.p.initial_boats": 100, "ports.p.normal_return": 0.1, "ports.p.entry_rate": 0.3}
    data = run(pond(engine, values | {"ports.p.max_change_per_year": 1})).data
    costs, revenue = 100 * (200 * 82.19178 + 165 * 20 + 5000), float(data["landings_kg"].sum()) * 10
    assert data["boats_at_sea"].sum() == approx(100 * 200)
    assert data["port_profit"].sum() == approx(revenue - costs)
    change = 100 * 0.3 * (revenue / costs - 1.1)
    assert abs(change) > 2
    assert data["port_boats"][-1] == approx(100 + (int(change) if engine == "agents" else change))


@on_both_engines
@pytest.mark.parametrize(
    ("values", "last"),
    [
        ({"ports.p.max_boats": 20}, 20),
        ({"rules.cap": {"kind": "licences", "max_boats": 19}}, 19),
        ({"species.fish.price_per_kg": 0, "ports.p.min_boats": 16}, 16),
        ({"entry_and_exit": "none"}, 18),
        ({"entry_and_exit": "none", "species.fish.price_per_kg": 0}, 18),
    ],
)
def test_caps_and_floors_hold(engine, values, last):
    assert boats_by_year(engine, values | {"years": 4})[-1] == approx([last])


@on_both_engines
def test_each_kind_goes_by_its_own_return(engine):
    dear = load_scenario(CASES / "pond.toml").boats["b"].model_dump(exclude_none=True) | {"daily_cost": 1000}
    ports = {"ports.p.boat": ["b", "dear"], "ports.p.initial_boats": 20, "boats.dear": dear, "days": 366}
    data = run(pond(engine, ports)).data
    costs = data["landings_kg"].values[-1] * 10 - data["port_profit"].values[-1]
    assert costs == approx(11 * 82.19178 + 9 * 1000)


@on_both_engines
def test_a_copy_in_the_middle_of_a_year_ends_the_same(engine):
    habit = {"years": 3, "boats.b.days_at_sea": 100, "ports.p.initial_boats": 15, "boats.b.misjudgement": 0.2}
    running = start(pond(engine, habit))
    running.advance(1.6)
    copy = running.copy()
    running.advance(), copy.advance()
    assert copy.dataset().equals(running.dataset())
    assert running.dataset()["port_boats"][-1] > 18


@on_both_engines
def test_a_year_in_port_at_no_cost_draws_no_boat(engine):
    idle = {"boats.b.cost_in_port": 0, "ports.p.normal_return": -0.5, "rules.ban": {"kind": "reserve"}, "years": 1}
    assert boats_by_year(engine, idle)[-1] == approx([18])
