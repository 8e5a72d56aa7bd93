"""What the app sends of its boats, and the controls and uploads of a fleet's parts."""

import json

import numpy as np
import pytest

from experiments import FleetView, InputError
from experiments.app.boats import followed, legs, roster
from experiments.app.controls import controls_of
from experiments.app.transfer import scenario_file
from experiments.app.uploads import Upload, from_text
from experiments.app.whatif import WhatIf
from tests.builders import SKIFF, changed, fixed_fleet
from tests.fishery_abm.fleet.test_following import FAR_GROUND
from tests.fishery_abm.fleet.test_logbook import on_trips

STORMY = {"weather": {"mean_wave_m": 1.5, "persistence_days": 0.5}, "boats__skiff__max_wave_m": 2}


def legs_of(whatif, hourly=True):
    return np.frombuffer(legs(whatif.run, hourly=hourly), dtype=np.float32).reshape(-1, 7)


def test_boats_move_without_a_jump_and_are_drawn_for_as_long_as_the_model_has_them_at_sea():
    whatif, last_seen = (
        WhatIf(on_trips(boats__skiff__speed_kmh=1.5, boats__skiff__behaviour="random", days=40, **STORMY)),
        {},
    )
    assert not len(legs_of(whatif))
    for day in range(40):
        whatif.advance(1)
        rows = legs_of(whatif)
        hours = rows[:, 4] - rows[:, 1]
        assert hours.sum() / 24 == pytest.approx(whatif.run.model.fleet.management.boats_at_sea, abs=1e-5)
        for slot, start, x, y, end, *onward in sorted(rows.tolist()):
            assert np.hypot(*np.subtract([x, y], last_seen.get(slot, [0, 0]))) < 1e-4, (day, slot, start)
            last_seen[slot] = onward if end else last_seen.get(slot, [0, 0])
        at_midnight = {row[0]: row[5:] for row in rows if row[4] == 24}
        for row in legs_of(whatif, hourly=False):
            assert np.hypot(*(row[2:4] - at_midnight[row[0]])) < 1.74
        for slot in range(5):
            assert json.loads(json.dumps(followed(whatif.run, slot), allow_nan=False))["spells"][-1]["until"] == 24
    assert (whatif.run.model.fleet.voyages.logbook["fishing_hours"] == 0).any()  # some turned back on the way


def test_the_followed_boats_day_is_told_spell_by_spell():
    whatif = WhatIf(on_trips(**FAR_GROUND, **fixed_fleet(1), first_year=2026, currency="EUR"))
    whatif.advance(2)
    spells = followed(whatif.run, 0)["spells"]
    facts = [dict(spell["facts"]) for spell in spells]
    assert [spell["until"] for spell in spells] == pytest.approx([12, 18, 24])
    assert [each["Doing"] for each in facts] == [
        "Fishing, 60 km from port.",
        "Steaming home, as its hold is full.",
        "In port, resting. It can leave from 3 January 2026, 01:00.",
    ]
    assert facts[1]["Hold"] == "150 of 150 kg."
    assert facts[2]["Last trip"] == "42 hours, to 2 January 2026, 18:00. 150 kg sold for EUR 750. Costs: EUR 300."
    assert spells[0]["route"][-1] == [15, 0] and spells[2]["route"] == []
    assert roster(whatif.run) == [("harbour", [(0, "harbour 1")])]
    assert "not in the fishery" in followed(whatif.run, 7)["spells"][0]["facts"][0][1]


def test_boats_with_and_without_trips_share_a_map_and_a_port_can_move_under_them():
    view = FleetView(on_trips(boats__punt=SKIFF, ports__harbour__boat=["skiff", "punt"]))
    view.hourly, view.following = True, 0
    view.advance(3)
    view.whatif.move_port("harbour", 3, 6)
    view.whatif.add_port(0, 6)
    view.advance(3)
    assert len(view.result().logbook)
    assert dict(followed(view.whatif.run, 1)["spells"][0]["facts"])["Doing"].startswith("Fishing")
    assert [row[[1, 4]].tolist() for row in legs_of(view.whatif) if row[0] == 1] == [[0, 24]]


def test_each_number_of_a_part_has_a_control_that_sets_it():
    parts = {"boats__punt": SKIFF | {"trips": {}}, "ports__harbour__boat": ["skiff", "punt"], "gear_copying": {}}
    parts |= {"boats__skiff__crowding": {"halves_at_boats_per_km2": 1, "within_km": 4}, "boats__skiff__varies": {}}
    whatif = WhatIf(on_trips(**parts, **STORMY))
    controls = {each.key: each for each in controls_of(whatif.scenario)}
    assert "boats.skiff.hours_per_day" not in controls
    for key, value, name, unit in (
        ("boats.skiff.trips.longest_hours", 50, "Boat skiff, trips: Longest", "hours"),
        ("boats.skiff.crowding.halves_at_boats_per_km2", 2, "Boat skiff, crowding: Halves at boats", "per km²"),
        ("boats.skiff.varies.hold", 0.1, "Boat skiff, varies: Hold", ""),
        ("weather.mean_wave_m", 1, "Weather: Mean wave", "m"),
        ("gear_copying.every_days", 5, "Gear copying: Every", "days"),
    ):
        assert (controls[key].name, controls[key].unit) == (name, unit)
        whatif.advance(2)
        whatif.set_value(key, value)
        assert whatif.day == 0 and {each.key: each.value for each in controls_of(whatif.scenario)}[key] == value


@pytest.mark.parametrize("uploaded", ["boats.csv", "grounds.csv"])
def test_a_register_and_its_grounds_are_read_only_from_the_upload(tmp_path, uploaded):
    files = {"boats.csv": b"boat,port\n<b>Ada,Nanaimo\n", "grounds.csv": b"boat,lon,lat,effort\n<b>Ada,-123.7,49.3,1\n"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    keys = {"fleet_register": "boats.csv", "known_grounds": "grounds.csv"}
    scenario = changed("day-trips", **{f"boats__trawler__{key}": str(tmp_path / name) for key, name in keys.items()})
    text = scenario.to_toml(str)
    with pytest.raises(InputError, match="was not uploaded"):
        Upload([("mine.toml", text.encode()), (uploaded, files[uploaded])]).scenario()
    with pytest.raises(InputError, match="not one of this scenario's files"):
        from_text(text, changed("day-trips"))
    upload = Upload([scenario_file(scenario)])
    assert roster(WhatIf(upload.scenario()).run)[0][1][:2] == [(0, "<b>Ada"), (1, "Nanaimo 2")]
