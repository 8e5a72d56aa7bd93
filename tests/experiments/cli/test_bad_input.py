"""Bad input exits with 2 and names the file, the key and the remedy."""

from pathlib import Path

import pytest

from experiments import InputError, Reserve
from tests.builders import SCENARIOS, fleet

GOOD = (SCENARIOS / "one-open-cell.toml").read_text()
HABITAT = "habitat = [[1.0, 0.8, 0.6, 0.9]]"
CELLS = "cells = [[0, 0], [0, 1], [0, 2]]"


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("old", "new", "key", "remedy"),
    [
        ("capacity = ", "capacty = ", "species.grouper.capacty", 'Did you mean "capacity"?'),
        ("[ports.", "[port.", "port:", 'Did you mean "ports"?'),
        ("weight_kg = 2.0", "", "species.grouper.weight_kg", "Add it"),
        ("capacity = 50000", "capacity = -1", "species.grouper.capacity", "Give a value above 0"),
        ("capacity = 50000", "capacity = nan", "species.grouper.capacity", "Give a"),
        ("capacity = 50000", "capacity = true", "species.grouper.capacity", "Give a number"),
        ("capacity = 50000", 'capacity = "50,000"', "species.grouper.capacity", "without quotes"),
        ("lifespan_years = 10", "lifespan_years = nan", "species.grouper.lifespan_years", "at least 0.05"),
        ("dispersal_per_day = 0.002", "dispersal_per_day = 0.9", "species.grouper.dispersal_per_day", "checkerboard"),
        ("weight_kg", "depth_m = [5, 50]\nweight_kg", "species.grouper.depth_m", "Remove the key"),
        ("initial_population = 140000", "initial_field = [[1, 2]]", "species.grouper.initial_field", "Make it 1 by 4"),
        ("max_boats = 12", "max_boats = 1", "ports.harbour.max_boats", "Raise one"),
        ("max_boats = 12", "max_boats = 2.5", "ports.harbour.max_boats", "whole number"),
        ("max_boats = 12", "max_boats = 9000000", "ports.harbour.max_boats", "at most 200,000"),
        ("cell = [0, 0]", "cell = [0, 4]", "ports.harbour.cell", "column from 0 to 3"),
        ("cell = [0, 0]", "cell = [0, -1]", "ports.harbour.cell[1]", "at least 0"),
        ("cell = [0, 0]", "lonlat = [5, 50]", "ports.harbour.lonlat", "Give cell"),
        ("cell = [0, 0]", "", "ports.harbour", "Add one of: cell, lonlat"),
        ('boat = "skiff"', 'boat = "skif"', "ports.harbour.boat", 'Did you mean "skiff"?'),
        (HABITAT, "habitat = [[1, 1, 1, 1], [1, 1], [1, 1, 1, 1]]", "sea.habitat", "same length"),
        (HABITAT, "habitat = [[nan, nan, nan]]", "sea.habitat", "no sea"),
        (HABITAT, "habitat = [[0, 0, 0]]", "species.grouper", "above 0 in at least one cell"),
        (HABITAT, "habitat = [[1, 80, 1]]", "sea.habitat", "from 0 to 1"),
        (HABITAT, 'habitat = [[1, "land", 1]]', "sea.habitat[0][1]", "nan for land"),
        (HABITAT, "habitat = [1, 1]", "sea.habitat", "Give rows"),
        (HABITAT, 'habitat = "gone.csv"', "sea.habitat", "gone.csv does not exist. Check the name"),
        (HABITAT, "coast = { rows = 90000, cols = 90000 }", "sea.coast", "Use fewer rows"),
        (HABITAT, HABITAT + "\ncoast = { rows = 9, cols = 9 }", "sea", "Keep one"),
        ("days = 1460", "years = 1e6", "years", "at most 1,000"),
        ("days = 1460", "", "", "Add one of: years, days"),
        ("format = 1", "format = 2", "format", "Upgrade"),
        ('model = "fleet"', 'model = "flet"', "model", 'Did you mean "fleet"?'),
        ("seed = 1", "seed = ", "", "line 5"),
        (CELLS, "cells = [[0, 9]]", "zones.park.cells", "off the map"),
        (CELLS, "cells = []", "zones.park.cells", "Add at least one"),
        (CELLS, "cell = [[0, 0]]", "zones.park.cell", 'Did you mean "cells"?'),
        (CELLS, "offshore_km = [0, 5]", "zones.park.offshore_km", "Add land"),
        (CELLS, "offshore_km = [5, 0]", "zones.park.offshore_km", "smaller number first"),
        (CELLS, CELLS + "\nradius_km = 3", "zones.park", "Keep one kind"),
        ('zone = "park"', 'zone = "parc"', "rules.no_take.zone", 'Did you mean "park"?'),
        ('zone = "park"', "zone = { radius_km = 3 }", "rules.no_take.zone.centre_cell", "Add it"),
        ('zone = "park"', 'species = "cod"', "rules.no_take.species", "Choose from: grouper"),
        ('zone = "park"', "start_year = 2\nend_year = 1", "rules.no_take.end_year", "later end"),
        ('kind = "reserve"', 'kind = "reserv"', "rules.no_take.kind", 'Did you mean "reserve"?'),
        ('kind = "reserve"', "", "rules.no_take.kind", "Add it"),
    ],
)
def test_a_bad_scenario(fishery, command, old, new, key, remedy):
    assert old in GOOD
    Path("mine.toml").write_text(GOOD.replace(old, new))
    code, printed = fishery(command, "mine.toml")
    assert code == 2
    assert printed.startswith(f"error: mine.toml: {key}")
    assert remedy in printed
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["run", "reaf"], 'Did you mean "reef"?'),
        (["run", "nowhere/mine.toml"], "nowhere/mine.toml: there is no such file"),
        (["run", "reef", "--set", "years"], "is not KEY=VALUE"),
        (["run", "reef", "--set", "species.gruper.capacity=5"], 'Did you mean "grouper"?'),
        (["run", "reef", "--set", "years.x=5"], "has no keys of its own"),
        (["run", "reef", "--seed", "-1"], "seed: -1 is out of range"),
        (["run", "reef", "--set", "years=1000", "--set", "output.fields_every_days=1"], "Store maps less often"),
        (["run", "reef", "--behaviours", "gone.py"], "gone.py does not exist"),
        (["new", "mine", "--from", "reaf"], 'Did you mean "reef"?'),
        (["new", "nowhere/mine"], "cannot be written"),
    ],
)
def test_a_bad_command(fishery, arguments, phrase):
    code, printed = fishery(*arguments)
    assert code == 2 and phrase in printed


def test_several_faults_are_reported_together(fishery):
    Path("mine.toml").write_text(GOOD.replace("cell_km = 10.0", "cell_km = 0").replace("speed_kmh", "speed"))
    _, printed = fishery("check", "mine.toml")
    assert "sea.cell_km" in printed and "boats.skiff.speed" in printed


def test_an_oversized_file_is_refused_unread(fishery):
    with Path("huge.csv").open("wb") as file:
        file.truncate(201_000_000)
    code, printed = fishery("check", "starter", "--set", "sea.habitat=huge.csv")
    assert code == 2 and "past the limit of 200 MB" in printed


def test_a_newer_format_is_named_before_any_key_that_it_may_have_brought():
    with pytest.raises(InputError, match=r"format: format 2 is newer .* Upgrade"):
        fleet(format=2, tides="strong")


def test_the_longest_name_can_be_given_to_a_rule():
    name = "no take " * 12 + "zone"
    assert list(fleet().with_rule(Reserve(), name).rules) == [name]
