"""What `fishery check` says of a scenario in real units, and of cells that are too coarse."""

import re
from dataclasses import replace

import numpy as np
import pytest

from experiments import FleetScenario, HarvestRate, Reserve, TotalCatch
from fishery_abm.scenario.resolution import resolution_notes
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import describe_seascape, seascape_notes
from fishery_abm.scenario.start import Start
from tests.builders import on_bathymetry
from tests.geography import write_netcdf

STEPS = np.linspace(-0.5, 0.5, 101)
COD = {"depth_m": [0, 200], "growth_per_year": 0.6, "lifespan_years": 5, "weight_kg": 3, "price_per_kg": 4}
TRAWLER = {"speed_kmh": 17, "today": {"days_at_sea": 180, "cost_share": 0.85, "travel_share": 0.15}}


@pytest.fixture(autouse=True)
def rough_shore(monkeypatch):
    monkeypatch.setattr("fishery_abm.geography.shore.LATTICE_POINTS", 10_000)


def grid(folder, stripes=False):
    lon, lat = np.meshgrid(STEPS, STEPS)
    is_deep = stripes & (np.sin(24 * (lon + 0.6 * lat)) < 0)
    return write_netcdf(folder / "sea.nc", STEPS, STEPS, np.where(lon < -0.4, 5.0, np.where(is_deep, -500, -50)))


def sea(file, cell_km, diffusion=300, **more):
    today = {"landings_tonnes": 3000, "share_of_unfished": 0.35}
    return FleetScenario.from_data({
        "years": 20,
        "sea": {"cell_km": cell_km, "bathymetry": file},
        "species": {"cod": COD | {"diffusion_km2_per_year": diffusion, "today": today}},
        "boats": {"trawler": TRAWLER},
        "ports": {"quay": {"lonlat": [-0.43, 0], "boat": "trawler", "initial_boats": 40, "max_boats": 60}},
    }).with_values({key.replace("__", "."): value for key, value in more.items()})  # fmt: skip


def disc(across_km):
    return {"centre_lonlat": [0.03, 0.02], "radius_km": across_km / 2}


def warnings(scenario):
    return list(resolution_notes(Seascape.build(scenario)))


def notes(scenario):
    return " ".join(seascape_notes(Seascape.build(scenario)))


@pytest.mark.parametrize(
    ("cell_km", "diffusion", "values", "warning"),
    [
        (16, 300, {"rules__park": Reserve(zone=disc(10))}, 'rule "park", which is only about 10 km across, and covers'),
        (16, 300, {"zones__park": disc(10)}, 'zone "park", which is only about 10 km across'),
        (8, 300, {"rules__take": HarvestRate(zone={"offshore_km": [0, 12]}, rate_per_year=1)}, "12 km across. Use"),
        (8, 300, {"zones__strip": {"bbox": [-0.3, 0, 0.4, 0.09]}}, "only about 10 km across"),
        (
            16,
            50,
            {"rules__park": Reserve(zone=disc(60))},
            'strays about 9.1 km .* spillover from the zone of rule "park"',
        ),
    ],
)
def test_coarse_cells_get_a_warning_and_a_size_that_will_do(tmp_path, cell_km, diffusion, values, warning):
    file = grid(tmp_path)
    (said,) = warnings(sea(file, cell_km, diffusion, **values))
    assert re.search(warning, said)
    assert not warnings(sea(file, float(re.search(r"cell_km of (\S+) or less", said)[1]), diffusion, **values))


def test_slow_fish_need_fine_cells_only_where_there_is_an_edge(tmp_path):
    assert not warnings(sea(grid(tmp_path), 8, diffusion=10))
    assert not warnings(sea(grid(tmp_path), 8, diffusion=1e-4, zones__park=disc(60)))  # no spillover to blur
    assert "the edges of its habitat" in warnings(sea(grid(tmp_path, stripes=True), 8, diffusion=10))[0]


def test_the_shelf_and_its_closures_are_fine_enough(real_data):
    file, closures = real_data / "bathymetry_gb_gom_4min.csv", {"file": real_data / "closed_areas.geojson"}
    values = {"ports__quay__lonlat": [-70.927, 41.635], "species__cod__depth_m": [20, 200], "zones__shut": closures}
    assert not warnings(sea(file, 8, 200, **values))
    (said,) = warnings(sea(file, 32, 200, **values))
    assert 'zone "shut"' in said and "the movement of" in said and said.count("Use a cell_km") == 1


def test_a_narrow_zone_of_the_right_area_needs_only_three_cells_across(tmp_path):
    band = HarvestRate(zone={"offshore_km": [0, 5.6]}, rate_per_year=1)
    assert warnings(sea(grid(tmp_path), 8, rules__take=band))[0].endswith("Use a cell_km of 1.8 or less.")


def test_a_scenario_in_cells_is_judged_only_on_zones_in_degrees(tmp_path):
    in_cells = on_bathymetry(grid(tmp_path), sea__cell_km=16, zones__band={"offshore_km": [0, 12]})
    assert "too coarse" not in notes(in_cells) and "by the cell" not in notes(in_cells)
    assert "too coarse" in notes(in_cells.with_values({"zones.park": disc(10)}))


def test_keys_that_count_by_the_cell_are_named(tmp_path):
    scenario = sea(grid(tmp_path), 8)
    assert "by the cell" not in notes(scenario)
    mixed = scenario.with_values({"species.cod.dispersal_per_day": 0.01, "ports.quay.cell": [5, 5]})
    assert "by the cell: species.cod.dispersal_per_day and ports.quay.cell." in notes(mixed)
    advice = "any cells: diffusion_km2_per_year for dispersal_per_day; lonlat for cell."
    assert advice in notes(mixed) and advice in mixed.with_values({"sea.cell_km": 4}).resizing_note
    assert scenario.with_values({"sea.cell_km": 4}).resizing_note is None


def test_a_port_that_moves_only_to_its_own_waterfront_gets_no_note(tmp_path):
    scenario = sea(grid(tmp_path), 2)
    assert Seascape.build(scenario).harbours["quay"].remark and "was given on land" not in notes(scenario)
    inland = notes(scenario.with_values({"ports.quay.lonlat": [-0.48, 0]}))
    assert re.search(r"was given on land, .* at longitude -0\.(39|40)\d and latitude -?0\.0", inland)


def test_it_is_described_in_tonnes_degrees_and_calendar_years(tmp_path):
    limit = TotalCatch(kg_per_year=2.4e6, start_year=2030, end_year=2035)
    seascape = Seascape.build(sea(grid(tmp_path), 8, first_year=2026, rules__limit=limit))
    assert "Solved" not in " ".join(describe_seascape(seascape))
    fish = np.full_like(seascape.initial_fish, 1e6 / seascape.mesh.size)
    start = Start(fish, np.zeros(1), values={"species.cod.capacity_kg_per_km2": 957.31})
    said = "\n".join(describe_seascape(replace(seascape, start=start)))
    for words in (
        "20 years, 2026 to 2045",
        '"cod": 3,000 tonnes at the start',
        '"quay": at longitude -0.3',
        "total-catch of 2,400 tonnes a year",
        "from 2030, until the end of 2034",
        "landings of 3,000 tonnes a year, and a stock at 35% of unfished",
        "180 days at sea a year and costs at 85% of revenue (15% travel)",
        "Solved in [species.cod]: capacity_kg_per_km2 = 957.3.",
    ):
        assert words in said
