"""Scoring a scenario's agents on made-up later effort."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, read_effort
from experiments.effort_fit.later import Later
from experiments.effort_fit.lattice import Lattice, schoener_d
from experiments.effort_fit.pooling import Mapper, runs_of
from experiments.effort_fit.scoring import score
from experiments.effort_fit.scoring_grid import ScoringGrid, cells_of, read_grid
from experiments.running import lay_out
from fishery_abm import FleetModel
from fishery_abm.core.randomness import generator_for
from tests.experiments.effort_fit.strait import CELL, made_up_effort, strait

YEAR = range(1, 366)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("strait")
    before = made_up_effort(2019)
    before.to_csv(folder / "before.csv", index=False)
    made_up_effort(2020, closed=True).to_csv(folder / "later.csv", index=False)
    before[["boat", "port"]].drop_duplicates().to_csv(folder / "register.csv", index=False)
    grounds = before.rename(columns={"fishing_hours": "effort"}).assign(width_degrees=CELL, height_degrees=CELL)
    grounds.drop(columns=["year", "port"]).to_csv(folder / "grounds.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def sea(files):
    known = {"fleet_register": str(files / "register.csv"), "known_grounds": str(files / "grounds.csv")}
    return lay_out(strait(behaviour="habit", explore_probability=0.01, trips={"longest_hours": 24}, **known))


@pytest.fixture(scope="module")
def efforts(files):
    return read_effort(files / "before.csv"), read_effort(files / "later.csv")


def whole_map(degrees=0.1):
    lon, lat = np.meshgrid(np.arange(-124.25, -122.9, degrees), np.arange(48.75, 49.7, degrees))
    return Lattice(lon.ravel(), lat.ravel(), (degrees, degrees))


def grid_file(folder, **columns):
    cells = whole_map()
    pd.DataFrame({"lon": cells.lon, "lat": cells.lat, **columns}).round(4).to_csv(folder / "grid.csv", index=False)
    return folder / "grid.csv"


@pytest.mark.parametrize("on_trips", [True, False])
def test_effort_adds_up_to_the_run_s_own_map_and_keeps_its_total_on_the_cells(sea, efforts, on_trips):
    sea = sea if on_trips else lay_out(strait(hours_per_day=12))
    rows = next(runs_of(sea, YEAR, efforts[0])).effort
    model = FleetModel(sea, rng=generator_for(sea.scenario.seed, "pooled", 0), collect=False)
    for _ in YEAR:
        model.step()
    hours = model.fleet.tally[:, 0] * (24 if on_trips else 12)
    assert np.bincount(rows["cell"], rows["amount"], len(hours)) == pytest.approx(hours)
    by_port = Mapper(sea, whole_map()).by_port(rows)
    assert by_port.sum(axis=1) == pytest.approx(rows.groupby("port")["amount"].sum().to_numpy(), rel=0.02)


def test_trips_and_time_at_sea_are_counted_as_the_data_count_them(sea, efforts):
    likes = ({}, {"includes_steaming": True}, {"unit": "trips"})
    fishing, at_sea, trips = (next(runs_of(sea, YEAR, replace(efforts[0], **like))) for like in likes)
    assert at_sea.effort["amount"].sum() == pytest.approx(6 * 150 * 24, rel=0.02)
    assert fishing.effort["amount"].sum() < 0.95 * at_sea.effort["amount"].sum()
    assert 0 <= trips.effort["amount"].sum() - len(trips.trips) <= 6  # each boat's first may be cut short
    assert trips.trips["hours_at_sea"].median() == pytest.approx(24)


def test_runs_differ_and_only_the_asked_days_count(sea, efforts):
    first, second = (run.effort.to_numpy().tolist() for run in islice(runs_of(sea, YEAR, efforts[0]), 2))
    late = next(runs_of(sea, range(293, 366), efforts[0])).effort.to_numpy().tolist()
    assert first != second and late == first[-len(late) :]
    assert len(late) == pytest.approx(len(first) / 5, rel=0.05)


def test_the_map_gives_each_cell_s_closed_share_for_the_time_that_it_holds(sea):
    cells = Lattice(np.array([-123.7, -123.6, -123.3]), np.full(3, 49.25), (0.1, 0.1))
    grid = ScoringGrid.on(cells, sea, YEAR)
    assert grid.closed_fraction == pytest.approx([0.5, 1, 0])
    assert grid.km_to_closure == pytest.approx([0, 0, 14.55], abs=0.05)
    seasonal = sea.amended(sea.stated.with_values({"rules.park.season": [0, 0.2]}))
    assert ScoringGrid.on(cells, seasonal, YEAR).closed_fraction == pytest.approx([0.1, 0.2, 0])
    for_some = sea.amended(sea.stated.with_values({"rules.park.ports": ["Nanaimo"]}))
    assert not ScoringGrid.on(cells, for_some, YEAR).has_closure


def test_boats_that_keep_their_grounds_are_forecast_and_the_displaced_are_scored_apart(sea, efforts):
    found = score(sea, Later.of(*efforts, sea.mesh, None, None))
    everyone, displaced = found.groups.values()
    assert (displaced.boats, found.days) == (2, YEAR)
    assert everyone.overlap["agents"] > 0.7 > everyone.overlap["uniform"]
    assert displaced.overlap["proportional"] == pytest.approx(1, abs=0.15)
    assert displaced.overlap["agents"] > schoener_d(everyone.forecasts["agents"], displaced.observed) + 0.2
    assert everyone.noise.overlap == pytest.approx(1)
    shut = found.grid.cells.from_hexes(sea.mesh) @ ~sea.regulations.acts_in("park") == 0
    assert everyone.forecasts["no change"][shut].any() and not everyone.forecasts["agents"][shut].any()
    assert not found.cautions and "For the 2 displaced boats" in " ".join(found.narrate())


def test_a_later_file_that_is_the_agents_own_map_scores_one(sea, efforts):
    cells = whole_map(0.2)
    own = sum(
        Mapper(sea, cells)(run.effort)
        for run in islice(runs_of(sea.amended(sea.stated.with_values({"seed": 2})), YEAR, efforts[0]), 8)
    )
    later = type(efforts[0])(cells.lon[own > 0], cells.lat[own > 0], own[own > 0], cell_degrees=cells.degrees)
    found = score(sea, Later.of(efforts[0], later, sea.mesh, None, None))
    assert found.groups["all"].overlap["agents"] > 0.97 and found.groups["all"].beats_proportional
    assert "names no boats" in " ".join(found.notes) and "has no dates" in " ".join(found.notes)


def test_a_grid_s_own_shares_replace_the_map_s(sea, efforts, tmp_path):
    table = read_grid(grid_file(tmp_path, closed_fraction=0.25))
    grid = ScoringGrid.on(cells_of(table, sea.mesh.projection), sea, YEAR, table)
    assert grid.cells.degrees == pytest.approx((0.1, 0.1))
    assert set(grid.closed_fraction) == {0.25} and (grid.sea_fraction.min(), grid.sea_fraction.max()) == pytest.approx(
        (0, 1)
    )


def test_the_later_dates_choose_the_days_and_shared_time_is_warned_of(sea, efforts):
    before, later = efforts
    assert Later.of(before, replace(later, time=later.time + 2), sea.mesh, None, None).days(2020) == range(731, 1096)
    assert Later.of(before, replace(later, time=None), sea.mesh, None, 0.2).days(2020) == range(1, 74)
    same = Later.of(before, before, sea.mesh, None, None)
    assert same.days(2020) == YEAR and "not that of a forecast" in same.cautions[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(closed_fraction=2), "closed_fraction from 0 to 1"),
        (lambda table: table.assign(sea_fraction=[None] + [1] * (len(table) - 1)), "has no sea_fraction"),
        (lambda table: pd.concat([table, table[:1]]), "comes again"),
        (lambda table: table.assign(lon=table["lon"] + 0.025), "straddle"),
        (lambda table: table.assign(lon=table["lon"] + 0.037 * (table.index == 5)), "regular grid"),
        (lambda table: table.assign(lon=-table["lon"]), "is on the map"),
        (lambda table: table[table["lat"] > 49.4], "lies in the scored cells"),
    ],
)
def test_a_grid_that_cannot_be_used_is_refused(sea, efforts, tmp_path, change, message):
    change(pd.read_csv(file := grid_file(tmp_path))).to_csv(file, index=False)
    with pytest.raises(InputError, match=message):
        Later.of(*efforts, sea.mesh, read_grid(file), None)
