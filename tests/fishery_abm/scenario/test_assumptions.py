import tomllib

import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.scenario.assumptions import assumption_notes
from fishery_abm.scenario.fleet import FleetScenario

BAY = """
years = 1
sea = { cell_km = 2.0, habitat = [[1, 1], [1, 1]] }
boats.skiff = { speed_kmh = 10, today = { days_at_sea = 150, cost_share = 0.8, travel_share = 0.1 } }
ports."St. Ives" = { cell = [0, 0], boat = "skiff", initial_boats = 4, max_boats = 9 }

[species.cod]
growth_per_year = 0.6
lifespan_years = 5
diffusion_km2_per_year = 200
weight_kg = 3.0
price_per_kg = 4.0
today = { landings_tonnes = 90, share_of_unfished = 0.35 }

[placeholders]
"species.cod.price_per_kg" = 4
'ports."St. Ives".initial_boats' = 4
'ports."St. Ives".cell' = [0, 0]

[uncertain]
"species.cod.diffusion_km2_per_year" = "50:1000:log"
species.cod.today.share_of_unfished = "0.2:0.5"
'ports."St. Ives".initial_boats' = "2:8"
"""
DIFFUSION, SHARE = "species.cod.diffusion_km2_per_year", "species.cod.today.share_of_unfished"
PRICE, BOATS, CELL = "species.cod.price_per_kg", 'ports."St. Ives".initial_boats', 'ports."St. Ives".cell'


def bay(text=BAY):
    return FleetScenario.from_data(tomllib.loads(text))


def test_ranges_are_read_whether_or_not_their_keys_are_quoted():
    ranges = {key: (each.low, each.high, each.log) for key, each in bay().uncertain_ranges.items()}
    assert ranges == {DIFFUSION: (50, 1000, True), SHARE: (0.2, 0.5, False), BOATS: (2, 8, False)}


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('"species.cdo.weight_kg" = "1:2"', r'species.cdo.weight_kg.*Did you mean "cod"'),
        ('"species.cod.wieght_kg" = "1:2"', 'Did you mean "weight_kg"'),
        ('"species.cod.ages.steepness" = "0.5:0.9"', "has no species.cod.ages"),
        ('"species.cod.today" = "1:2"', "only a number"),
        ('"species.cod.depth_m" = "1:2"', "only a number"),
        ('"currency" = "1:2"', "only a number"),
        ('"seed" = "1:9"', "no assumption"),
        ('"species.cod.weight_kg" = "2:1"', "weight_kg.*smaller number first"),
        ('"species.cod.price_per_kg" = "0:9:log"', "cannot start at 0"),
        ('"species.cod.weight_kg" = "1:2:5"', "not a range"),
        ('"species.cod.weight_kg" = [1, 2]', "not a range"),
        ('"species.cod.weight_kg" = "1:1e999"', "finite"),
        ('"boats.skiff.today.days_at_sea" = "100:400"', "days_at_sea.*at most 365"),
        ("""'ports."St. Ives".max_boats' = "9.5:20" """, "whole number"),
    ],
)
def test_a_bad_key_or_range_is_refused_by_name(line, said):
    with pytest.raises(InputError, match=f"uncertain.*{said}"):
        bay(BAY + line)


def test_a_key_that_would_be_solved_can_have_a_range():
    key = "species.cod.capacity_kg_per_km2"
    assert key in bay(BAY + f'"{key}" = "10:90"').with_values({"seed": 2}).uncertain


@pytest.mark.parametrize(
    ("change", "gone"),
    [
        ({"species.cod.dispersal_per_day": 0.1}, DIFFUSION),
        ({"species.cod.today": None, "species.cod.capacity": 900}, SHARE),
        ({'ports."St. Ives"': None, "ports.mousehole": {"cell": [0, 0], "boat": "skiff", "max_boats": 3}}, BOATS),
        ({f'uncertain."{SHARE}"': None}, SHARE),
    ],
)
def test_a_range_goes_with_its_key_and_the_scenario_opens_again(change, gone):
    changed = bay().with_values(change)
    assert set(changed.uncertain) == {DIFFUSION, SHARE, BOATS} - {gone}
    assert bay(changed.to_toml()).to_toml() == changed.to_toml()


def test_a_range_can_be_set():
    assert bay().with_values({f"uncertain.{SHARE}": "0.1:0.4"}).uncertain[SHARE] == "0.1:0.4"


def test_a_mark_stays_until_its_number_changes():
    assert bay(bay().to_toml()).placeholder_keys == [PRICE, BOATS, CELL]
    assert bay().with_values({PRICE: 5, CELL: [1, 1]}).placeholder_keys == [BOATS]
    assert bay(BAY.replace("price_per_kg = 4.0", "price_per_kg = 4.5")).placeholder_keys == [BOATS, CELL]
    with pytest.raises(InputError, match=r"placeholders.*price_per_kg.*Give the placeholder's number"):
        bay(BAY.replace('price_per_kg" = 4', 'price_per_kg" = true'))


def test_notes_name_placeholders_lost_marks_and_values_outside_their_range():
    (standing,) = assumption_notes(bay())
    assert f"{PRICE}, {BOATS} and {CELL}" in standing
    _, outside = assumption_notes(bay().with_values({SHARE: 0.6}))
    assert outside.startswith(f"{SHARE} is 0.6, outside")
    _, lost = assumption_notes(bay(BAY.replace('"species.cod.price', '"species.fish.price')))
    assert "species.fish.price_per_kg" in lost


def test_a_scenario_without_them_is_stored_without_them():
    plain = bay(BAY[: BAY.index("[placeholders]")]).with_values({"seed": 2})
    assert not {"uncertain", "placeholders"} & set(tomllib.loads(plain.to_toml()))
