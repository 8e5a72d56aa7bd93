"""Where rules cut the year short, boats join and leave by what the whole year paid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import FleetScenario, TotalCatch, load_scenario, run
from fishery_abm import FleetModel
from fishery_abm.io.output.state_file import read_state, write_state
from tests.conftest import CASES

PRICE, YEARLY_COST = 10, 365 * 82.19178
ENGINES = pytest.mark.parametrize("engine", ["agents", "continuum"])


def pond(rule=None, **values) -> FleetScenario:
    values = {key.replace("__", "."): value for key, value in values.items()}
    return load_scenario(CASES / "pond.toml").with_values(values | ({"rules.limit": rule} if rule else {}))


def total_catch(fish, **more):
    return {"kind": "total-catch", "fish_per_year": fish, **more}


def boats(result, port=0):
    return result.data["port_boats"].values[:, port]


def costs_over_revenue(result, years):
    revenue = PRICE * float(result.data["landings"][-365 * years :].sum())
    return (revenue - float(result.data["port_profit"][-365 * years :].sum())) / revenue


@ENGINES
def test_boats_stop_joining_when_a_total_catch_does_not_pay_for_more(engine):
    result = run(pond(total_catch(113_750), engine=engine, years=12))
    assert 24 <= boats(result)[-1] <= boats(result).max() <= 113_750 * PRICE / YEARLY_COST
    assert result.summary["total_profit"] > 0


@ENGINES
@pytest.mark.parametrize(
    "rule",
    [total_catch(50_000), *({"kind": "quota", "fish_per_year": 50_000, "tradable": each} for each in (False, True))],
    ids=["total", "quota", "tradable"],
)
def test_a_fleet_that_is_too_large_falls_to_what_the_limit_pays_for_and_no_further(engine, rule):
    found = boats(run(pond(rule, engine=engine, years=4, ports__p__initial_boats=80)))
    paid_for = 50_000 * PRICE / YEARLY_COST
    assert found[500:] == pytest.approx(int(paid_for) if engine == "agents" else paid_for, rel=0.01)
    assert np.diff(found).min() >= -1 - 1e-9


@ENGINES
def test_cheap_days_in_port_pay_for_more_boats(engine):
    dear, cheap = (
        run(pond(total_catch(50_000), engine=engine, years=3, ports__p__initial_boats=30, boats__b__cost_in_port=cost))
        for cost in (None, 10)
    )
    assert boats(dear)[-1] < 17 and boats(cheap)[-1] >= 30


@ENGINES
def test_min_boats_stay_whatever_the_year_paid(engine):
    result = run(pond(total_catch(0), engine=engine, years=2, ports__p__min_boats=5))
    assert boats(result)[[364, -1]] == pytest.approx([18, 5])


@ENGINES
def test_boats_that_must_discard_do_not_leave_a_year_that_pays(engine):
    result = run(pond(total_catch(60_000, when_spent="discard"), engine=engine, years=3, ports__p__initial_boats=12))
    assert result.data["discards"].sum() > 10_000
    assert boats(result).min() == 12


@ENGINES
def test_boats_that_wait_out_a_closed_season_count_its_cost(engine):
    season = {"kind": "reserve", "season": [0.3, 0.95]}
    waiting = pond(season, engine=engine, years=12, boats__b__waits_out_closures=True, ports__p__initial_boats=60)
    assert costs_over_revenue(run(waiting), years=3) < 1.05


@ENGINES
def test_a_moratorium_that_is_waited_out_is_not_held_against_the_years_after_it(engine):
    result = run(
        pond(
            total_catch(100_000),
            rules__pause={"kind": "reserve", "start_year": 1.5, "end_year": 4},
            rules__spring={"kind": "reserve", "season": [0.2, 0.25]},
            engine=engine,
            years=6,
            boats__b__waits_out_closures=True,
        )
    )
    assert np.diff(boats(result)).min() >= 0


@ENGINES
@pytest.mark.parametrize(
    ("closures", "share_of_years"),
    [
        ([{"cycle_years": [1, 1]}], 1 / 2),
        ([{"cycle_years": [1, 3]}], 3 / 4),
        ([{"start_year": year + 0.2, "end_year": year + 0.3} for year in range(6)], 1),
        ([{"start_year": year, "end_year": year + 1} for year in (0, 2, 4)], 1 / 2),
    ],
)
def test_closures_that_come_round_again_are_paid_for_by_the_open_years(engine, closures, share_of_years):
    rules = {f"rules__closed{number}": {"kind": "reserve", **each} for number, each in enumerate(closures)}
    scenario = pond(
        total_catch(50_000),
        engine=engine,
        years=5.5,
        boats__b__waits_out_closures=True,
        ports__p__initial_boats=40,
        **rules,
    )
    paid_for = share_of_years * 50_000 * PRICE / YEARLY_COST
    assert boats(run(scenario))[-1] == pytest.approx(paid_for, abs=1)


@ENGINES
def test_a_closed_season_that_never_makes_a_year_lose_changes_no_entry(engine):
    """A boat joins after each 30 good days, however thin last year's margin."""
    season = {"kind": "reserve", "season": [0.2, 0.3]}
    scenario = pond(season, engine=engine, years=3, boats__b__waits_out_closures=True, boats__b__cost_in_port=0)
    assert boats(run(scenario))[-1] > 47


@ENGINES
def test_a_kind_that_waits_out_a_ban_does_not_keep_another_at_a_loss(engine):
    scenario = pond(
        {"kind": "reserve", "boats": "banned"},
        engine=engine,
        days=100,
        species__fish__initial_population=100_000,
        boats__banned=pond().boats["b"].model_dump(exclude_none=True) | {"waits_out_closures": True},
        ports__p__boat=["b", "banned"],
        ports__p__initial_boats=20,
    )
    assert boats(run(scenario))[-1] == pytest.approx(10, abs=0.1)


def test_a_checkpoint_without_accounts_says_that_its_figures_may_be_wrong(tmp_path):
    scenario, file = pond(total_catch(50_000), days=3), tmp_path / "saved"
    run(scenario, checkpoint=file)
    assert run(scenario, checkpoint=file).notes == []
    state = read_state(file)
    del state["has_yearly_accounts"], state["stages"]["run"]["model"]["fleet"]["management"]["years"]
    write_state(file, state)
    for _ in range(2):
        assert "could stay on at a loss" in run(scenario, checkpoint=file).notes[0]


@ENGINES
def test_the_kind_whose_year_lost_leaves_and_the_other_stays(engine):
    """In port the two cost the same, so only the year tells them apart."""
    scenario = pond(
        {"kind": "days-at-sea", "days_per_year": 40, "boats": "held"},
        engine=engine,
        years=5,
        boats__held=pond().boats["b"],
        ports__p={"cell": [0, 0], "boat": ["b", "held"], "initial_boats": 20, "max_boats": 20},
    )
    data = run(scenario).data
    # By then the held kind's days are spent, so those at sea are the other's.
    at_sea, afloat = float(data["boats_at_sea"][-1]), float(data["port_boats"][-1, 0])
    assert at_sea >= 10 - 1e-6 and afloat - at_sea < 0.25 * afloat


@ENGINES
def test_each_port_is_judged_alone(engine):
    free = {"cell": [0, 0], "boat": "b", "initial_boats": 5, "max_boats": 5}
    result = run(pond(total_catch(20_000, ports="p"), engine=engine, years=2, ports__free=free))
    assert boats(result)[-1] == pytest.approx(6 if engine == "agents" else 20_000 * PRICE / YEARLY_COST)
    assert (boats(result, 1) == 5).all()


def test_a_limit_added_during_a_run_acts_as_a_dated_one():
    model = FleetModel(pond(years=4), collect=False)
    for day in range(4 * 365):
        if day == 500:
            model.add_rule(TotalCatch(fish_per_year=40_000))
        model.step()
    again = run(model.seascape.scenario)
    assert model.boat_count == boats(again)[-1] <= 40_000 * PRICE / YEARLY_COST
    assert model.stock == again.summary["final_stock"]


@ENGINES
def test_a_checkpoint_keeps_the_accounts(engine, tmp_path):
    scenario, file = pond(total_catch(50_000), engine=engine, years=2, ports__p__initial_boats=80), tmp_path / "saved"

    def stop(share):
        if share > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario, checkpoint=file, checkpoint_minutes=1e-4, progress=stop)
    shares = []
    resumed = run(scenario, checkpoint=file, progress=shares.append)
    assert min(shares) > 0.1
    np.testing.assert_array_equal(boats(resumed), boats(run(scenario)))


# Each limit leaves enough for one boat, which min_boats would keep in any case.
FISH = st.integers(4_000, 140_000)
LIMITS = st.one_of(
    st.builds(total_catch, FISH, when_spent=st.sampled_from(["close", "discard"])),
    st.fixed_dictionaries({"kind": st.just("quota"), "fish_per_year": FISH, "tradable": st.booleans()}),
    st.fixed_dictionaries({"kind": st.just("days-at-sea"), "days_per_year": st.integers(115, 364)}),
    st.fixed_dictionaries(
        {
            "kind": st.sampled_from(["total-catch", "quota"]),
            "control": st.fixed_dictionaries({"harvest_share": st.floats(0.01, 0.4)}),
        }
    ),
)
FLEETS = st.fixed_dictionaries(
    {"ports__p__initial_boats": st.integers(1, 150), "boats__b__cost_in_port": st.none() | st.floats(0, 82)}
)


@pytest.mark.parametrize(
    ("engine", "examples"), [("agents", 25), pytest.param("continuum", 12, marks=pytest.mark.long)]
)
def test_under_any_yearly_limit_costs_settle_near_or_below_revenue(engine, examples):
    @settings(max_examples=examples)
    @given(LIMITS, FLEETS)
    def check(limit, fleet):
        assert costs_over_revenue(run(pond(limit, engine=engine, years=40, **fleet)), years=10) <= 1.1

    check()
