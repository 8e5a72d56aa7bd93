"""The figures of a draft: what the user gave holds, and what is invented is marked and of a likely size."""

import tomllib
from functools import partial

import numpy as np
import pytest
from pytest import approx

from experiments import InputError
from experiments.own_sea.fishery import draft_fishery
from experiments.own_sea.fleet import read_boats, read_fleet, read_ports
from experiments.own_sea.marks import Placeholder, assumptions, bare
from experiments.own_sea.sea import draft_sea
from experiments.own_sea.stock import RESILIENCE, Known
from experiments.own_sea.usable import with_usable_columns
from experiments.own_sea.writing import commented_toml
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.scenario.fleet import FleetScenario
from tests.conftest import CASES

NORTH, SOUTH = {"lonlat": [4.75, 55.6]}, {"lonlat": [4.75, 54.4]}
NO_WEIGHTS = ("(£/t)", "(€/kg)", "($/lb)", "£", "€", "＄", "%", "(per t)", "(t per boat)", "(t/month)", "(GBP/t)")  # noqa: RUF001


@pytest.fixture(scope="module")
def sea():
    return draft_sea({"bathymetry": CASES / "bay.nc"}, {}, shoreline=False)


def data_of(sea, ports=None, kinds=None, **known):
    fishery = draft_fishery(sea.grounds, ports or {"North": NORTH, "South": SOUTH}, kinds or {}, Known(**known))
    tables = {"species": {"fish": fishery.fish | sea.habitat_keys}, "boats": fishery.boats, "ports": fishery.ports}
    return {"years": Placeholder(5), "entry_and_exit": fishery.entry_and_exit, "sea": sea.keys} | tables


def drafted(sea, ports=None, kinds=None, **known):
    data = data_of(sea, ports, kinds, **known)
    return FleetScenario.from_data(bare(data) | assumptions(data))


def kg_a_boat_day(scenario):
    days = sum(port.initial_boats * scenario.boats[port.boat[0]].today.days_at_sea for port in scenario.ports.values())
    return 1000 * scenario.species["fish"].today.landings_tonnes / days


@pytest.mark.parametrize("tonnes", [None, 2, 50, 50_000, 1e6])
def test_a_boat_lands_what_a_boat_might(sea, tonnes):
    assert 5 < kg_a_boat_day(drafted(sea, landings_tonnes=tonnes)) < 30_000


def test_unknown_landings_follow_the_boats_and_their_holds_or_costs(sea):
    ports = {"North": NORTH | {"initial_boats": 3}}
    assert 100 < kg_a_boat_day(drafted(sea, ports)) < 400
    assert 20 < kg_a_boat_day(drafted(sea, ports, {"skiff": {"capacity_kg_per_day": 80}})) < 50
    assert 5000 < 2 * kg_a_boat_day(drafted(sea, ports, {"trawler": {"daily_cost": 5000}}, price=2)) < 15_000
    assert kg_a_boat_day(drafted(sea, None, {"skiff": {"capacity_kg_per_day": 80}}, landings_tonnes=900)) < 50


def test_a_placeholder_price_is_sized_for_its_currency(sea):
    euros, yen = (drafted(sea, currency=code).species["fish"].price_per_kg for code in ("EUR", "JPY"))
    assert yen == 100 * euros


@pytest.mark.parametrize("level", RESILIENCE)
def test_resilience_is_the_net_rate(sea, level):
    scenario, key = drafted(sea, resilience=level.replace("-", " ").title()), "species.fish.growth_per_year"
    fish, rates = scenario.species["fish"], scenario.uncertain_ranges[key]
    low, usual, high = np.array([rates.low, fish.growth_per_year, rates.high]) - 1 / fish.lifespan_years
    assert (low, high) == approx(RESILIENCE[level][:2]) and low < usual < high and key not in scenario.placeholder_keys


def test_every_number_is_marked_and_every_placeholder_has_a_range_round_it(sea, tmp_path):
    data = data_of(sea, {'St. "Ives"': NORTH | {"initial_boats": 4}, "South": SOUTH}, price=3.5)
    text = commented_toml(data, tmp_path, {}, None)
    scenario = FleetScenario.from_data(tomllib.loads(text))
    lines = [line for line in text[: text.index("[uncertain]")].splitlines() if " = " in line and line[0] != "#"]
    numbers = [line for line in lines if line.split(" = ")[1].lstrip("[")[0].isdigit()]
    assert all(line.split("  # ")[1].startswith(("given", "PLACEHOLDER", "a setting")) for line in numbers)
    assert "price_per_kg = 3.5  # given" in lines
    assert sum("PLACEHOLDER" in line for line in lines) == len(scenario.placeholder_keys)
    assert {key.removesuffix("[1]") for key in scenario.uncertain} == set(scenario.placeholder_keys) - {"years"}
    for key, ends in scenario.uncertain_ranges.items():
        assert all(scenario.with_values({key: end}) for end in (ends.low, ends.high))


def test_each_ports_landings_and_days_hold(sea):
    ports = {
        "North": NORTH | {"initial_boats": 10, "landings_tonnes": 500, "days_at_sea": 200},
        "South": SOUTH | {"landings_tonnes": 100},
    }
    scenario = drafted(sea, ports)
    north, south = (scenario.boats[port.boat[0]].today for port in scenario.ports.values())
    assert (north.landings_tonnes, north.days_at_sea, south.landings_tonnes) == (500, 200, 100)
    assert scenario.species["fish"].today.landings_tonnes == 600 and scenario.ports["South"].initial_boats == 2
    assert not any("landings" in key for key in scenario.placeholder_keys)
    with pytest.raises(InputError, match="add up to 600 t, and --landings-tonnes is 900"):
        drafted(sea, ports, landings_tonnes=900)


def test_a_port_with_no_landings_gets_the_rest_or_a_placeholder(sea):
    ports = {"North": NORTH | {"initial_boats": 10, "landings_tonnes": 500}, "South": SOUTH | {"initial_boats": 2}}
    scenario, key = drafted(sea, ports), "species.fish.today.landings_tonnes"
    assert scenario.species["fish"].today.landings_tonnes == 600 and key in scenario.placeholder_keys
    assert scenario.uncertain_ranges[key].low > 500
    assert key not in drafted(sea, ports, landings_tonnes=900).placeholder_keys
    with pytest.raises(InputError, match="only some of the boats"):
        drafted(sea, ports, landings_tonnes=400)


@pytest.mark.parametrize(
    ("headings", "tonnes", "said"),
    [
        ("Landings (t),Landings (£)", 1200, "not used"),
        ("landings_kg,x1", 1.2, "not used"),
        ("Landings,x1", 1200, "read as tonnes"),
        ("Landings (£),x1", None, "need to be in tonnes"),
        ("Landings ('000 t),x1", None, "'000 t"),
        *((f"Landings {unit},x1", None, "need to be in tonnes") for unit in NO_WEIGHTS),
        *((f"Landings {unit},Landings", 7, "read as tonnes") for unit in NO_WEIGHTS),
        ("Catch #,x1", None, "need to be in tonnes"),
        ("Landings value,x1", None, "not used"),
        ("Landings kg per year,x1", 1.2, "not used"),
        ("Landings (kg/yr),x1", 1.2, "not used"),
    ],
)
def test_landings_are_read_in_their_own_unit_or_not_at_all(sea, tmp_path, headings, tonnes, said):
    (file := tmp_path / "p.csv").write_text(f"name,lon,lat,{headings}\nQuay,4.75,55,1200,7\n", encoding="utf-8")
    ports, notes = read_ports(file, sea.grounds.box, TableFormat())
    assert ports["Quay"].get("landings_tonnes") == tonnes and said in " ".join(notes)


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        *((unit, 1000) for unit in ("£000", "£'000s", "thousands", "k€", "000", "kEUR", "x 1,000", "10³ $", "$K")),
        *((unit, 1e6) for unit in ("£m", "million ISK", "MNOK", "1 000 000")),
        *((unit, 1) for unit in ("£", "KES", "MXN", "kr", "2000 prices", "€ per boat")),
    ],
)
def test_a_scale_of_money_is_applied_with_a_note(tmp_path, unit, scale):
    keys = ("daily_cost", "fixed_cost_per_year")
    headings = ",".join(f'"{key} ({unit})"' for key in keys)
    (file := tmp_path / "b.csv").write_text(f"name,{headings}\ntrawl,40,40\n", encoding="utf-8")
    kinds, notes = read_boats(file, TableFormat())
    assert kinds["trawl"] == dict.fromkeys(keys, 40 * scale) and len(notes) == (0 if scale == 1 else 2)


@pytest.mark.parametrize("heading", ["fixed cost per year (per month)", "daily cost ($/trip)", "daily cost %"])
def test_a_cost_of_something_else_is_refused(tmp_path, heading):
    (file := tmp_path / "b.csv").write_text(f"name,{heading}\ntrawl,40\n")
    with pytest.raises(InputError, match="in money for each"):
        read_boats(file, TableFormat())


@pytest.mark.parametrize(
    ("headings", "north", "south", "tonnes", "said"),
    [
        ("catch", "0", "30", 30, '"N" lands nothing, so it has no boats'),
        ("catch", "0", "0", None, "read as not known"),
        ("catch,days at sea", "10,0", "30,90", 40, "not known, so those boats fish too: line 2"),
        ("catch", "<5", "30", None, "landings are left out"),
        ("catch", "-1", "30", None, "landings are left out: line 2"),
        ("Landings (t),Landings (kg)", "1,1000", "2,2000", None, "could each be"),
        ("catch,start_year", "10,3", "30,0", None, "no boats today"),
        ("catch,start_year", "10,1990", "30,", 40, "read as tonnes"),
        ("catch,days at sea", "10,3000", "30,90", 40, "days at sea are left out: line 2"),
        ("catch,days at sea (per month)", "lots,9", "30,9", None, "days at sea are left out"),
    ],
)
def test_figures_that_cannot_be_used_do_not_stop_a_draft(sea, tmp_path, headings, north, south, tonnes, said):
    (file := tmp_path / "p.csv").write_text(
        f"name,lon,lat,boats,{headings}\nN,4.75,55.6,4,{north}\nS,4.75,54.4,4,{south}\n"
    )

    def draft(ports, kinds):
        return data_of(sea, ports, kinds), draft_fishery(sea.grounds, ports, kinds, Known()).notes

    read = partial(read_fleet, [file], [], {"ports": TableFormat()}, sea.grounds.box, None)
    (data, more), notes = with_usable_columns(read, draft, needed=())
    notes += more
    assert said in " ".join(notes) and FleetScenario.from_data(bare(data) | {"first_year": 2020})
    landed = data["species"]["fish"]["today"]["landings_tonnes"]
    assert bare(landed) == tonnes if tonnes else isinstance(landed, Placeholder)
    if "left out" in " ".join(notes):
        with pytest.raises(InputError):
            with_usable_columns(read, draft, needed=("landings_tonnes", "days_at_sea"))


def test_columns_of_daily_entry_still_act(sea):
    scenario = drafted(sea, {"North": NORTH | {"entry_days": 10}})
    assert scenario.entry_and_exit == "daily" and scenario.ports["North"].entry_days == 10
    assert drafted(sea).entry_and_exit == "yearly"


def test_trips_reach_the_stock_or_the_share_allows_for_what_they_miss(sea):
    away_km = sea.grounds.km_from([NORTH["lonlat"]])[0]
    slow = drafted(sea, {"North": NORTH}, {"skiff": {"speed_kmh": 4}})
    assert slow.boats["skiff"].range_km > 2 * away_km[np.isfinite(away_km)].max()
    short = drafted(sea, {"North": NORTH}, {"skiff": {"speed_kmh": 8, "trip_days": 1}})
    missed = sea.grounds.habitat[away_km >= 64].sum() / sea.grounds.habitat.sum()
    assert 0.4 < missed < short.uncertain_ranges["species.fish.today.share_of_unfished"].low
