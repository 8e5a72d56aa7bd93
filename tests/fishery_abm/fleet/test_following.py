"""A boat that is followed tells what the model did."""

import json

import pytest

from experiments import InputError
from fishery_abm import FleetModel, follow_boat
from tests.builders import fixed_fleet, fleet
from tests.fishery_abm.fleet.test_logbook import SIXTY_A_DAY, on_trips

FAR_GROUND = {"habitat": [[0] * 15 + [1.0]], "species__grouper__dispersal_per_day": 0, **SIXTY_A_DAY}


def after(days, scenario, **options):
    model = FleetModel(scenario, **options)
    for _ in range(days):
        model.step()
    return model


def test_a_boat_is_followed_out_and_home():
    """60 km at 2 km/h, and 120 kg a day into a hold of 150."""
    keys = {
        "boats__skiff__speed_kmh": 2,
        "boats__skiff__trips__longest_hours": 200,
        "boats__skiff__trips__rest_hours": 40,
    }
    model, days = FleetModel(on_trips(**FAR_GROUND, **keys, **fixed_fleet(1))), []
    for _ in range(4):
        model.step()
        days.append(json.loads(json.dumps(follow_boat(model.boats[0]), allow_nan=False)))
    assert [day["doing"] for day in days] == ["steaming out", "fishing", "steaming home", "in port"]
    assert [day["aboard_kg"] for day in days] == pytest.approx([0, 90, 150, 0])
    ends = [day["trips"][-1]["track"][-1][:2] for day in days]
    assert ends == [pytest.approx(end) for end in ([24, 48], [48, 60], [72, 36], [90, 0])]
    [trip], totals = days[-1]["trips"], days[-1]["since_joining"]
    assert [trip[key] for key in ("left", "arrived", "turned", "landed", "revenue")] == pytest.approx(
        [0, 30, 60, 90, 750]
    )
    assert trip["turned_home"] == "hold full" and trip["why"].startswith("It explored")
    assert trip["cost"] == pytest.approx(5 + 120 + 375) == trip["expected_cost_per_day"] * 90 / 24
    assert trip["expected_revenue_per_day"] == pytest.approx(750 * 24 / 90)
    assert (days[-1]["ready"], days[-1]["hold_kg"]) == pytest.approx((130, 150))
    assert (totals["trips"], totals["landings_kg"], totals["hours_at_sea"]) == pytest.approx((1, 150, 90))
    assert totals["profit"] == pytest.approx(750 - 500 - model.boats[0].settings.port_cost * 6 / 24)


@pytest.mark.parametrize(("chance", "words"), [(0, "that it knows"), (1, "afresh")])
def test_habit_says_why(chance, words):
    model = after(6, on_trips(boats__skiff__behaviour="habit", boats__skiff__explore_probability=chance))
    reasons = [trip["why"] for boat in model.boats for trip in follow_boat(boat)["trips"] if trip["left"] > 24]
    assert reasons and all(words in why for why in reasons)


def test_a_boat_without_trips_tells_of_its_day():
    model = after(1, fleet(**FAR_GROUND, boats__skiff__speed_kmh=40))
    boat = model.boats[1]
    status = follow_boat(boat)
    day = status["day"]
    assert (status["name"], status["doing"], day["ground"], day["distance_km"]) == ("harbour 2", "fishing", 15, 60)
    assert day["route"][0] == [0, 0] and day["route"][-1] == [60, 0] and day["why"].startswith("It explored")
    assert status["since_joining"] == {"days": 1, "profit": boat.profit}
    boat.remove()
    assert follow_boat(boat)["doing"] == "left the fishery"
    with pytest.raises(InputError, match="not a boat"):
        follow_boat("harbour 2")


def test_a_users_behaviour_is_named_and_a_storm_is_blamed():
    own = after(1, fleet(boats__skiff__behaviour="mine"), behaviours={"mine": lambda boat: 1})
    assert follow_boat(own.boats[0])["day"]["why"] == 'Its behaviour, "mine", chose it.'
    stormy = after(1, on_trips(weather={"mean_wave_m": 9, "variation": 0}, boats__skiff__max_wave_m=2))
    assert follow_boat(stormy.boats[0])["kept_in_by"] == "weather"
