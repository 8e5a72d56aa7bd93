import numpy as np
import pytest

from experiments import check, run, start
from fishery_abm import FleetModel
from fishery_abm.core.errors import InputError
from fishery_abm.fleet.trip_plan import ENDINGS
from fishery_abm.io.output.state_file import read_state, write_state
from tests.builders import EVENTFUL, LIMITS, fixed_fleet, fleet, reserve

KM, SPEED, KG_AN_HOUR = 40.0, 10.0, 50.0
TRIPS = {"hold_kg": 150, "longest_hours": 60, "rest_hours": 5, "cost_per_trip": 20}


def one_ground(trips, boats=1, **values):
    """Fish that fishing cannot dent, in one cell 40 km from port. They give 50 kg an hour, at 5 a kg."""
    keys = {
        "species__grouper__capacity": 1e15,
        "species__grouper__lifespan_years": np.inf,
        "species__grouper__dispersal_per_day": 0,
        "boats__skiff__efficiency": 24 * KG_AN_HOUR / 2 / 1e15,
        "boats__skiff__capacity_per_day": 1e6,
        "boats__skiff__cost_in_port": 0,
        "boats__skiff__behaviour": "habit",
        "boats__skiff__trips": trips,
        "output__logbook": True,
    }
    return fleet([[0.0] * 10 + [1.0]], **(keys | fixed_fleet(boats) | values))


def finished(scenario):
    engine = start(scenario)
    engine.advance()
    return engine.model.fleet.voyages.logbook, engine.dataset()


def hours(log):
    return log["landed_at"] - log["left_at"]


def endings(log):
    return {ENDINGS[each] for each in log["ending"]}


@pytest.mark.parametrize(("hold_kg", "rest_hours"), [(75, 0), (510, 12), (4321, 7.5)])
def test_a_trip_lasts_the_way_out_and_back_and_the_filling_of_the_hold(hold_kg, rest_hours):
    log, _ = finished(one_ground({"hold_kg": hold_kg, "rest_hours": rest_hours, "cost_per_trip": 30}))
    trip = 2 * KM / SPEED + hold_kg / KG_AN_HOUR
    assert len(log) == (60 * 24 + rest_hours) // (trip + rest_hours)
    np.testing.assert_allclose(hours(log), trip)
    np.testing.assert_allclose(log["left_at"][1:] - log["landed_at"][:-1], rest_hours, atol=1e-9)
    np.testing.assert_allclose(log["landed_kg"], hold_kg)
    np.testing.assert_allclose(log["revenue"], 5 * hold_kg)
    np.testing.assert_allclose(log["cost"], 30 + 2 * KM + 100 * trip / 24)
    assert endings(log) == {"hold full"}


def test_it_is_back_within_its_longest_trip():
    log, _ = finished(one_ground({"longest_hours": 30}))
    np.testing.assert_allclose(hours(log), 30)
    np.testing.assert_allclose(log["landed_kg"], (30 - 8) * KG_AN_HOUR)


def test_it_turns_home_with_a_fifth_more_fuel_than_the_way_back_needs():
    log, _ = finished(one_ground({"tank_litres": 500, "litres_per_km": 2, "litres_per_fishing_hour": 12}))
    fishing = (500 - 2.2 * 2 * KM) / 12
    np.testing.assert_allclose(log["fishing_hours"], fishing)
    np.testing.assert_allclose(log["litres"], 500 - 0.2 * 2 * KM)
    np.testing.assert_allclose(log["cost"], log["litres"] / 2 + 100 * (fishing + 8) / 24)
    assert endings(log) == {"fuel low"}


def test_it_expects_of_a_day_what_the_trip_then_brings():
    log, _ = finished(
        one_ground({"hold_kg": 900, "cost_per_trip": 30, "litres_per_km": 2, "litres_per_fishing_hour": 3})
    )
    np.testing.assert_allclose(log["expected_revenue"], log["revenue"] * 24 / hours(log))
    np.testing.assert_allclose(log["expected_cost"], log["cost"] * 24 / hours(log))


def test_fish_are_paid_for_only_when_they_are_landed():
    _, data = finished(one_ground({"longest_hours": 100}, days=5))
    np.testing.assert_allclose(data.landings_kg[:, 0], [0, 0, 0, 0, 0, 92 * KG_AN_HOUR])
    np.testing.assert_allclose(data.in_holds_kg[:5, 0], np.array([0, 20, 44, 68, 92]) * KG_AN_HOUR)
    assert (data.port_profit[1:5] < 0).all()


def test_a_fleet_keeps_its_days_at_sea_and_does_not_sail_as_one():
    _, data = finished(one_ground({"longest_hours": 240}, boats=60, boats__skiff__days_at_sea=146, days=365))
    assert float(data.boats_at_sea.sum()) / 60 == pytest.approx(146, rel=0.005)
    assert 0.3 * 60 < data.boats_at_sea[1:].min() < data.boats_at_sea.max() < 0.5 * 60


def test_a_cap_on_days_counts_the_steaming_and_brings_it_home_in_time():
    cap = {"kind": "days-at-sea", "days_per_year": 7}
    log, data = finished(one_ground({"longest_hours": 100}, rules__cap=cap))
    np.testing.assert_allclose(hours(log), [100, 68])
    assert float(data.limit_used[-1, 0]) == pytest.approx(7)


def test_a_closure_sends_it_home_with_what_it_has():
    log, data = finished(one_ground({}, rules__park=reserve([0, 10], start_year=2 / 365), days=5))
    assert (ENDINGS[log["ending"][0]], hours(log)[0]) == ("closed or out of quota", 52)
    assert log["landed_kg"][0] == pytest.approx(44 * KG_AN_HOUR)
    assert not data.catch[3:].any()


def test_a_boat_that_leaves_from_the_sea_still_lands_and_is_paid():
    cap = {"kind": "licences", "max_boats": 1, "start_year": 2 / 365}
    log, data = finished(
        one_ground({"longest_hours": 240}, boats=2, ports__harbour__min_boats=1, rules__cap=cap, days=3)
    )
    assert endings(log) == {"left"}
    assert float(data.landings_kg.sum()) == pytest.approx(44 * KG_AN_HOUR)
    assert float(data.boat_profit[log["slot"][0]]) == pytest.approx(5 * 44 * KG_AN_HOUR - KM - 200)
    assert float(data.boat_profit.sum()) == pytest.approx(float(data.port_profit.sum()))


@pytest.mark.parametrize("behaviour", ["perfect-knowledge", "explore-exploit"])
def test_no_trip_is_made_that_would_not_pay_for_its_fuel_not_even_to_empty_water(behaviour):
    def trips(hold_kg):
        return len(finished(one_ground({"hold_kg": hold_kg}, boats__skiff__behaviour=behaviour))[0])

    assert trips(hold_kg=15) == 0 < trips(hold_kg=17)


@pytest.mark.parametrize(("bag_kg", "landed_kg"), [(400, 300), (300, 300), (200, 200)])
def test_a_bag_limit_sends_a_day_boat_home_and_does_not_slow_it(bag_kg, landed_kg):
    bag = {"kind": "bag-limit", "kg_per_day": bag_kg}
    log, _ = finished(one_ground({"longest_hours": 14, "rest_hours": 12}, rules__bag=bag, days=2))
    assert (log["landed_kg"][0], hours(log)[0]) == pytest.approx((landed_kg, 8 + landed_kg / KG_AN_HOUR))


@pytest.mark.parametrize("trips", [{"longest_hours": 100}, {"hold_kg": 150, "rest_hours": 0}])
def test_no_day_passes_a_bag_limit_on_long_trips_or_on_many_short_ones(trips):
    log, data = finished(one_ground(trips, rules__bag={"kind": "bag-limit", "kg_per_day": 200}))
    assert 2 * float(data.catch.max()) == pytest.approx(200)
    assert 2 * float(data.catch[1:].mean()) > 160
    np.testing.assert_allclose(log["landed_kg"], log["fishing_hours"] * KG_AN_HOUR)
    np.testing.assert_allclose(log["cost"], 2 * KM + 100 * hours(log) / 24)


def test_boats_that_sail_together_after_a_closed_day_still_crowd_each_other():
    keys = {"boats__skiff__crowding": {"halves_at_boats_per_km2": 0.5, "within_km": 4}, "boats": 100}
    shut = {"kind": "reserve", "start_year": 9 / 365, "end_year": 10 / 365}
    log, _ = finished(one_ground({"longest_hours": 14, "rest_hours": 10}, **keys, rules__shut=shut))
    others_per_km2 = 99 * 6 / 24 / (7 * 0.75**0.5 * 16)
    np.testing.assert_allclose(log["landed_kg"][-100:], 6 * KG_AN_HOUR / (1 + others_per_km2 / 0.5))


@pytest.mark.parametrize(("fixed_a_day", "grows"), [(600, True), (750, False)])
def test_daily_entry_sets_a_trip_against_the_fixed_costs_of_its_rest_too(fixed_a_day, grows):
    """A trip clears 1,362 every two days."""
    keys = {"ports__harbour__min_boats": 1, "ports__harbour__max_boats": 20, "days": 100}
    costs = {"boats__skiff__fixed_cost_per_year": 365 * fixed_a_day}
    _, data = finished(one_ground({"longest_hours": 14, "rest_hours": 34}, boats=10, **keys, **costs))
    assert np.sign(int(data.port_boats[-1, 0]) - 10) == (1 if grows else -1)


@pytest.mark.parametrize(("fine", "poaches"), [(15_000, True), (20_000, False)])
def test_a_poacher_reckons_on_the_fine_for_its_hours_of_fishing(fine, poaches):
    """A trip clears 378 with two hours of fishing, in which it is caught one time in 48."""
    patrol = {"kind": "compliance", "compliant_share": 0, "detection_per_day": 0.25, "fine": fine}
    log, _ = finished(one_ground({"longest_hours": 10}, rules__patrol=patrol, rules__park=reserve([0, 10])))
    assert (log["landed_kg"] > 0).any() == poaches


def test_a_boat_that_dares_not_cheat_keeps_to_its_days():
    patrol = {"kind": "compliance", "compliant_share": 0, "detection_per_day": 1, "fine": 1e9}
    cap = {"kind": "days-at-sea", "days_per_year": 7}
    assert hours(
        finished(one_ground({"longest_hours": 100}, rules__patrol=patrol, rules__cap=cap))[0]
    ).sum() == pytest.approx(168)


def test_it_tows_on_from_a_small_cell_that_it_has_fished_down():
    def landed(cell_km):
        keys = {
            "sea__cell_km": cell_km,
            "species__grouper__capacity_kg_per_km2": 1000,
            "species__grouper__dispersal_per_day": 0,
            "boats__skiff__fished_km2_per_day": 0.3,
            "boats__skiff__capacity_per_day": 1e6,
            "boats__skiff__speed_kmh": 1e4,
            "boats__skiff__behaviour": "habit",
            "boats__skiff__trips": {"longest_hours": 240},
        }
        side = round(30 / cell_km)
        return float(run(fleet(np.ones((side, side)).tolist(), days=11, **keys, **fixed_fleet(1))).data.catch.sum())

    assert landed(1) == pytest.approx(landed(10), rel=0.03)


BUSY = EVENTFUL | LIMITS | {
    "boats__skiff__trips": TRIPS,
    "boats__launch__trips": TRIPS | {"hold_kg": 40, "rest_hours": 0},
    "species__grouper__capacity": 6000,
    "boats__skiff__efficiency": 0.002,
    "boats__launch__efficiency": 0.003,
    "boats__skiff__behaviour": "habit",
    "boats__skiff__varies": {"catching_power": 0.3, "hold": 0.3, "daily_cost": 0.2},
    "boats__launch__crowding": {"halves_at_boats_per_km2": 0.1, "within_km": 5},
    "boats__launch__max_wave_m": 2,
    "weather": {"mean_wave_m": 1.5},
    "gear_copying": {"chance": 0.5, "every_days": 40},
    "rules__tax": {"kind": "landing-tax", "share_of_price": 0.1},
    "output": {"logbook": True},
}  # fmt: skip


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_fish_quota_and_money_are_conserved_with_fish_in_holds(seed):
    scenario = fleet(**BUSY, seed=seed).with_values({"rules.trawl": None})
    log, data = finished(scenario)
    aboard = data.in_holds_kg[:, 0]
    assert (aboard > 0).mean() > 0.5 and len(endings(log)) > 3
    np.testing.assert_allclose(data.stock.diff("year"), (data.growth - data.catch)[1:], atol=1e-8)
    kept_kg = 2 * (data.catch - data.discards)[:, 0]
    np.testing.assert_allclose(kept_kg.cumsum(), data.landings_kg[:, 0].cumsum() + aboard, atol=1e-7)
    assert log["landed_kg"].sum() == pytest.approx(float(data.landings_kg.sum()))
    assert log["revenue"].sum() == pytest.approx(float((data.landings_kg * data.price).sum()))
    assert log["tax"].sum() == pytest.approx(float(data.tax.sum()))
    assert float(data.boat_profit.sum()) == pytest.approx(float(data.port_profit.sum()))
    assert float(data.boat_paid.sum()) == pytest.approx(0, abs=1e-6)
    for limit in ("own", "traded", "total"):
        assert not (data.limit_used > data.limit_size * (1 + 1e-9)).sel(limit=limit).any()


def test_a_fish_counts_against_a_limit_once_when_it_is_caught():
    total = {"kind": "total-catch", "fish_per_year": 5000}
    log, data = finished(one_ground({"longest_hours": 100}, boats=3, rules__total=total))
    np.testing.assert_allclose(data.limit_used[1:, 0], data.catch[1:, 0].cumsum())
    assert log["landed_kg"].sum() == pytest.approx(10_000)


def test_profit_is_the_logbooks_takings_less_its_costs():
    shut = {"kind": "reserve", "start_year": 50 / 365}
    log, data = finished(one_ground(TRIPS, boats=5, rules__shut=shut))
    assert float(data.port_profit.sum()) == pytest.approx((log["revenue"] - log["cost"]).sum())
    assert float(data.cell_profit.sum()) == pytest.approx(float(data.port_profit.sum()))
    assert float(data.effort.sum()) * 24 == pytest.approx(log["fishing_hours"].sum())


@pytest.mark.parametrize("after", [30, 145, 360])
def test_a_checkpoint_with_fish_in_holds_changes_no_digit(after, tmp_path):
    scenario, file = fleet(**BUSY), tmp_path / "state"
    log, whole = finished(scenario)
    first, second = start(scenario), start(scenario)
    while first.steps_done < after or not first.model.fleet.voyages.holds["kg"].any():
        first.step()
    write_state(file, first.state())
    second.restore(read_state(file))
    second.advance()
    assert second.dataset().equals(whole)
    np.testing.assert_array_equal(second.model.fleet.voyages.logbook["revenue"], log["revenue"])


@pytest.mark.parametrize("behaviour", ["explore-exploit", "imitate", "random", "perfect-knowledge", "own"])
def test_every_behaviour_can_make_trips(behaviour):
    scenario = fleet(
        boats__skiff__trips=TRIPS, boats__skiff__behaviour=behaviour, output__logbook=True, **fixed_fleet(4)
    )
    model = FleetModel(scenario, behaviours={"own": lambda boat: int(boat.open_cells[-1])})
    while model.running:
        model.step()
    log = model.fleet.voyages.logbook
    assert np.bincount(log["slot"]).min() > 20 and log["landed_kg"].max() == pytest.approx(150)


def test_today_holds_with_long_trips():
    keys = {
        "days": 3 * 365,
        "entry_and_exit": "yearly",
        "species__grouper__capacity": None,
        "species__grouper__today": {"landings_tonnes": 100, "share_of_unfished": 0.5},
        "boats__skiff": {
            "speed_kmh": 10,
            "behaviour": "habit",
            "trips": {"longest_hours": 720},
            "today": {"days_at_sea": 200, "cost_share": 0.8, "travel_share": 0.1},
        },
    }
    result = run(fleet(**keys, **fixed_fleet(40)))
    assert float(result.data.landings_kg[366:].sum()) / 2 == pytest.approx(100_000, rel=0.02)
    assert not [note for note in result.notes if "Today" in note]


def test_keys_that_trips_replace_are_noted():
    notes = check(fleet(boats__skiff__trips=TRIPS, boats__skiff__trip_days=3)).notes
    assert any("ignores trip_days" in note for note in notes)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"boats__skiff__trips": {"tank_litres": 100}}, "litres_per_km: fuel is counted from this"),
        ({"output__logbook": True}, "a logbook lists trips"),
    ],
)
def test_half_a_trip_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        fleet(**values)
