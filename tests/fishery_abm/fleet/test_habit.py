import numpy as np
import pytest

from experiments import check, run, start
from fishery_abm import FleetModel
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.policy import as_policy
from tests.builders import GROUPER, fixed_fleet, fleet, on_bathymetry, reserve, write_bathymetry

# Fishing cannot dent these fish.
STEADY = {
    "species__grouper__capacity": 1e12,
    "species__grouper__lifespan_years": np.inf,
    "species__grouper__dispersal_per_day": 0,
    "boats__skiff__efficiency": 50 / 1e12,
    "boats__skiff__capacity_per_day": 1e6,
    "boats__skiff__behaviour": "habit",
}
HABITAT = [1.0, 0.6, 0.9, 0.0, 0.8, 1.0, 0.7, 1.0]
KM = 4.0 * np.arange(len(HABITAT))


def shares(data):
    effort = data.effort.sum("time").to_numpy()
    return effort / effort.sum()


def visits(scenario):
    """By boat and cell."""
    model = FleetModel(scenario, collect=False)
    counts = np.zeros((model.boat_count, model.sea.mesh.size + 1))
    while model.running:
        model.step()
        counts[model.fleet.boat_state["slot"], model.fleet.boat_state["cell"]] += 1
    return counts[:, :-1]


@pytest.mark.parametrize("misjudgement", [None, 0.7])
def test_with_no_habit_grounds_are_drawn_by_a_power_of_their_return(misjudgement):
    keys = {"boats__skiff__explore_probability": 1, "boats__skiff__misjudgement": misjudgement}
    data = run(fleet([HABITAT], days=400, **STEADY, **keys, **fixed_fleet(200))).data
    odds = (HABITAT * (1 - KM / 80) / (100 + 2 * KM)) ** (1 / (misjudgement or 0.2))
    np.testing.assert_allclose(shares(data), odds / odds.sum(), atol=0.005)


def test_boats_keep_to_their_own_grounds_and_the_fleet_still_covers_the_sea():
    def top_ten(explores):
        keys = {"boats__skiff__explore_probability": explores, "boats__skiff__misjudgement": 1, "sea__cell_km": 0.1}
        counts = visits(fleet(np.ones((20, 20)).tolist(), days=365, **STEADY, **keys, **fixed_fleet(100)))
        assert (counts.sum(axis=0) > 0).mean() > 0.95
        return np.sort(counts)[:, -10:].sum() / counts.sum()

    assert top_ten(1) < 0.15 < 0.6 < top_ten(0.03)


@pytest.fixture
def registered(tmp_path):
    """Ana fishes a near ground and a far one alike, and Bora only a third."""
    lon, lat = np.arange(0, 1.01, 0.05), np.arange(0, 0.51, 0.05)
    sea = write_bathymetry(tmp_path / "sea.csv", lon, lat, lambda lon, _: np.where(lon < 0.1, 10, -50))
    (tmp_path / "boats.csv").write_text("boat,port,days_at_sea\nAna,harbour,300\nBora,harbour,100\n")
    (tmp_path / "grounds.csv").write_text("boat,lon,lat,effort\nAna,0.3,0.25,7\nAna,0.8,0.25,7\nBora,0.5,0.1,1\n")
    keys = STEADY | {
        "days": 1460,
        "ports": {"harbour": {"lonlat": [0.12, 0.25], "boat": "skiff", "max_boats": 2, "min_boats": 2}},
        "boats__skiff__speed_kmh": 40,
        "boats__skiff__days_at_sea": 200,
        "boats__skiff__explore_probability": 0,
        "boats__skiff__memory_years": 1000,
        "boats__skiff__fleet_register": str(tmp_path / "boats.csv"),
        "boats__skiff__known_grounds": str(tmp_path / "grounds.csv"),
    }
    return lambda **values: on_bathymetry(sea, **(keys | values))


def far_share(scenario):
    ana = visits(scenario)[0]
    return ana[np.flatnonzero(ana)[-1]] / ana.sum() if np.count_nonzero(ana) == 2 else None


def test_a_registers_boats_fish_their_own_grounds_on_their_own_days(registered):
    counts = visits(registered())
    np.testing.assert_allclose(counts.sum(axis=1), [1200, 400], atol=1)
    assert np.count_nonzero(counts, axis=1).tolist() == [2, 1]
    assert far_share(registered()) == pytest.approx(0.5, abs=0.04)
    assert run(registered(days=2)).data.boat_name.to_numpy().tolist() == ["Ana", "Bora"]


def test_on_trips_it_is_the_hours_of_fishing_that_match(registered):
    scenario = registered(boats__skiff__trips={"longest_hours": 6, "rest_hours": 0}, output__logbook=True)
    engine = start(scenario)
    engine.advance()
    log = engine.model.fleet.voyages.logbook
    ana = log[log["slot"] == 0]
    is_far = ana["ground_km"] > 50
    assert is_far.mean() > 0.6
    assert ana["fishing_hours"][is_far].sum() / ana["fishing_hours"].sum() == pytest.approx(0.5, abs=0.04)


def test_dearer_fuel_draws_boats_to_their_nearer_grounds_by_a_rule_a_change_or_a_policy(registered):
    base = registered(spin_up_years=1)
    km = np.sort(FleetModel(base).fleet.distance_km[0, np.flatnonzero(visits(base)[0])])
    near, far = ((100 + 2 * km) / (100 + 3 * km)) ** 5
    ways = [
        base.with_values({"rules.fuel": {"kind": "fuel-price", "factor": 1.5}}),
        base.with_values({"rules.fuel": {"kind": "change", "key": "boats.skiff.travel_cost_per_km", "value": 1.5}}),
        as_policy(base, base.with_values({"boats.skiff.travel_cost_per_km": 1.5})),
    ]
    assert far / (near + far) < 0.38
    for way in ways:
        assert far_share(way) == pytest.approx(far / (near + far), abs=0.04)


def test_a_price_that_rises_everywhere_moves_no_boat(registered):
    keys = {"boats__skiff__explore_probability": 0.3, "days": 300}
    rise = {"kind": "change", "key": "species.grouper.price_per_kg", "value": 20, "start_year": 0.1}
    np.testing.assert_array_equal(visits(registered(**keys)), visits(registered(**keys, rules__rise=rise)))


def test_a_depleted_ground_is_left(registered):
    zone = {"centre_lonlat": [0.8, 0.25], "radius_km": 12}
    assert far_share(registered(rules__others={"kind": "harvest-rate", "rate_per_year": 0.6, "zone": zone})) < 0.1


def test_a_closure_sends_a_boat_to_its_other_grounds_or_if_it_has_none_to_new_ones(registered):
    park = {"kind": "reserve", "zone": {"bbox": [0.4, 0, 1, 0.5]}}
    ana, bora = visits(registered(rules__park=park))
    assert (np.count_nonzero(ana), round(ana.sum()), round(bora.sum())) == (1, 1200, 400)
    assert not bora[FleetModel(registered(rules__park=park)).sea.closed].any()


def test_a_closure_for_the_species_that_pays_moves_a_boat_from_the_first_day(registered):
    park = {"kind": "reserve", "species": "grouper", "zone": {"bbox": [0.7, 0, 1, 0.5]}}
    cheap = GROUPER | {"capacity": 1e12, "price_per_kg": 1, "depth_m": [20, 200], "dispersal_per_day": 0}
    ana = visits(registered(species__sprat=cheap, rules__park=park, days=365))[0]
    assert ana.max() / ana.sum() > 0.97


def test_habits_fade_towards_what_pays(registered):
    def at_first_ground(years):
        counts = visits(registered(boats__skiff__explore_probability=0.3, boats__skiff__memory_years=years))[0]
        return counts[np.flatnonzero(visits(registered(days=40))[0])].sum() / counts.sum()

    assert at_first_ground(1000) == pytest.approx(0.7, abs=0.04)
    assert at_first_ground(0.1) < 0.2


def test_with_every_ground_shut_boats_stay_in():
    shut = reserve(*([0, col] for col in range(len(HABITAT))))
    assert not run(fleet([HABITAT], **STEADY, rules__shut=shut)).data.effort.any()


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("boats.csv", "boat,port\nAna,harbor\nBora,harbour\n", 'names "harbor", which is no port'),
        ("boats.csv", "boat,port\nAna,harbour\nAna,harbour\n", "line 3 of .* names a boat for the second time"),
        ("grounds.csv", "boat,lon,lat,effort\nCleo,0.3,0.2,1\n", "not in the register"),
        ("grounds.csv", "boat,lon,lat,effort\nAna,0.3,0.2,-1\n", "negative effort"),
        ("grounds.csv", "boat,lon,lat,effort\nAna,0.2,0.9,1\n", "100% of the effort .* on land or off the map"),
    ],
)
def test_a_faulty_file_is_refused(registered, tmp_path, file, text, message):
    (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match=message):
        check(registered())


def test_known_grounds_on_land_and_idle_boats_are_noted(registered, tmp_path):
    (tmp_path / "grounds.csv").write_text("boat,lon,lat,effort\nAna,0.3,0.2,3\nAna,0.01,0.2,1\n")
    notes = " ".join(check(registered(ports__harbour__initial_boats=1)).notes)
    assert "25% of the effort in grounds.csv is on land" in notes and "1 boats in boats.csv do not start" in notes


def test_a_users_own_function_of_that_name_runs_as_it_did_before_there_was_a_built_in_one():
    def last(boat):
        return int(boat.open_cells[-1])

    named, other = (run(fleet(boats__skiff__behaviour=name), behaviours={name: last}).data for name in ("habit", "own"))
    np.testing.assert_array_equal(named.fish, other.fish)


def test_only_a_boat_with_habits_takes_a_memory():
    with pytest.raises(InputError, match="only a boat with habits"):
        fleet(boats__skiff__memory_years=2)
