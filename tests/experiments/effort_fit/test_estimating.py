"""The estimation, on effort that is made from a known law."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from experiments import InputError, load_scenario
from experiments.effort_fit.cells import cells_of
from experiments.effort_fit.estimating import estimate
from experiments.effort_fit.lattice import schoener_d
from experiments.effort_fit.seasons import weighed_by_season
from experiments.effort_fit.waters import Waters
from experiments.running import lay_out
from fishery_abm.geography.boxes import overlap as boxes_in_hexes
from fishery_abm.io.effort.records import Effort, Labels
from fishery_abm.model import FleetModel
from fishery_abm.scenario.seascape import Seascape
from tests.experiments.effort_fit.strait import CELL, CLOSURE, PORTS, strait

RANGE_KM, STEAMING, PORT_SHARES = 240, 3.0, (0.7, 0.3)
NAMES = tuple(PORTS)


def draft(**values):
    ports = {name: {"lonlat": at, "boat": "boat", "initial_boats": 20, "max_boats": 30} for name, at in PORTS.items()}
    return strait(trip_days=2).with_values({"ports": ports, "sea.cell_km": 2.5} | values)


@cache
def truth(steaming=STEAMING, misjudgement=0.2):
    """By port and cell, with its log attraction and the share of a day that is left to fish."""
    sea = Seascape.build(draft())
    lon, lat = (each.ravel() for each in np.meshgrid(np.arange(-123.925, -123.3, CELL), np.arange(49.075, 49.4, CELL)))
    hexes = boxes_in_hexes(sea.mesh, lon, lat, CELL, CELL)
    wet = hexes.sum(axis=1) > 0
    lon, lat, hexes = lon[wet], lat[wet], hexes[wet]
    reach = sea.distance_km @ hexes.T / hexes.sum(axis=1) / RANGE_KM
    logs = 2 * np.cos((lon + 123.6) * 14) + np.sin((lat - 49.2) * 20)
    odds = hexes.sum(axis=1) * np.exp(logs) * ((1 - reach) / (1 + steaming * reach)) ** (1 / misjudgement)
    table = {"port": np.repeat([0, 1], len(lon)), "lon": np.tile(lon, 2), "lat": np.tile(lat, 2)}
    days = 6000 * (odds / odds.sum(axis=1, keepdims=True) * np.c_[list(PORT_SHARES)]).ravel()
    return pd.DataFrame(table | {"amount": days, "logs": np.tile(logs, 2), "reach": reach.ravel()})


def effort_of(rows, **keys):
    if "port" in rows:
        keys["port"] = Labels(rows["port"].to_numpy(), keys.pop("names", NAMES))
    if "boat" in rows:
        keys["boat"] = Labels.of(rows["boat"].astype(str))
    if "year" in rows:
        keys["time"] = (rows["year"].to_numpy() - 1970).astype("datetime64[Y]")
    return Effort(*(rows[name].to_numpy() for name in ("lon", "lat", "amount")), cell_degrees=(CELL, CELL), **keys)


def fit(rows, scenario=None, **keys):
    return estimate(scenario or draft(), effort_of(rows, **keys), keep_cells=True)


def figures(found):
    return {each.name: each for each in found.figures}


def at_rows(found, by_cell, rows):
    maps = found.maps
    away = np.hypot(maps.lon - rows[["lon"]].to_numpy(), maps.lat - rows[["lat"]].to_numpy())
    return by_cell[away.argmin(axis=1)]


def table(path):
    return pd.read_csv(path, dtype={"boat": str})


@pytest.fixture(scope="module")
def plain():
    return fit(truth())


def test_it_recovers_the_attraction_the_cost_of_distance_and_the_fleets(plain):
    rows = truth()
    assert np.std(at_rows(plain, plain.maps.attraction, rows) - rows["logs"]) < 0.05
    travel = STEAMING * np.average(rows["reach"], weights=rows["amount"]) * 0.7  # 0.3 of the rest is fixed
    assert plain.scenario.boats["boat"].today.travel_share == pytest.approx(travel / (1 + travel), rel=0.03)
    assert [port.initial_boats for port in plain.scenario.ports.values()] == [28, 12]
    assert (plain.scenario.boats["boat"].explore_probability, list(plain.scenario.rules)) == (1, ["park"])


def test_the_answer_moves_with_neither_the_unit_nor_the_hexes(plain):
    rows = truth()
    in_minutes = fit(rows.assign(amount=rows["amount"] * 1440))
    assert in_minutes.maps.attraction == pytest.approx(plain.maps.attraction, abs=1e-3)
    finer = fit(rows, draft(**{"sea.cell_km": 1.5}))
    assert schoener_d(*(at_rows(each, each.maps.fitted.sum(axis=0), rows) for each in (plain, finer))) > 0.99
    share = "Travel's share of costs"
    assert figures(finer)[share].value == pytest.approx(figures(plain)[share].value, rel=0.15)


def test_coarse_hexes_are_made_finer_unless_they_are_kept():
    coarse = draft(**{"sea.cell_km": 5})
    assert estimate(coarse, effort_of(truth())).scenario.sea.cell_km == 2.2
    assert fit(truth(), coarse).scenario.sea.cell_km == 5


def test_clumped_effort_is_smoothed_and_so_comes_nearer_the_truth(plain):
    rows = truth()
    clumps = np.random.default_rng(1).poisson(rows["amount"] / 40) * 40.0
    found = fit(rows.assign(amount=clumps))
    assert figures(found)["Smoothing"].value > figures(plain)["Smoothing"].value == 0
    real = at_rows(plain, plain.maps.observed.sum(axis=0), rows)
    fitted, raw = (
        schoener_d(at_rows(found, each.sum(axis=0), rows), real) for each in (found.maps.fitted, found.maps.observed)
    )
    assert fitted > raw


def test_without_ports_the_cost_of_distance_is_the_scenarios_and_the_map_still_fits():
    found = fit(truth().drop(columns="port"))
    assert found.scenario.boats["boat"].today.travel_share == 0.1
    assert any("names no ports" in sentence for sentence in found.assumed)
    assert schoener_d(found.maps.fitted.sum(axis=0), found.maps.observed.sum(axis=0)) > 0.99
    assert found.maps.fitted.sum(axis=1) == pytest.approx([3000, 3000], rel=0.01)


def test_boats_that_go_further_than_free_travel_explains_misjudge_more():
    found = fit(truth(0.0, 0.8))
    assert found.scenario.boats["boat"].misjudgement > 0.5
    assert found.scenario.boats["boat"].today.travel_share == 0.1


@pytest.mark.parametrize(("slope", "misjudgement"), [(0.4, 0.4), (0, 0.2)])
def test_catch_gives_the_landings_and_its_rates_give_misjudgement_unless_they_are_level(slope, misjudgement):
    rows = pd.concat([truth(STEAMING, 0.4).assign(year=year) for year in (2015, 2016)])
    catch = (rows["amount"] * 50 * np.exp(slope * rows["logs"])).to_numpy()
    found = fit(rows, catch_kg=catch, hours_per_unit=24)
    assert found.scenario.boats["boat"].misjudgement == pytest.approx(misjudgement, abs=0.02)
    assert any("fish alone do not explain" in note for note in found.notes) == (slope == 0)
    assert found.scenario.species["fish"].today.landings_tonnes == pytest.approx(catch.sum() / 2000, rel=0.005)
    assert found.scenario.first_year == 2017


def test_a_withheld_cell_is_unknown_and_not_empty():
    rows = truth().drop(columns="port")
    best = rows.loc[[rows["logs"].idxmax()]]
    is_best = (rows["lon"] == best["lon"].item()) & (rows["lat"] == best["lat"].item())
    hidden, empty = (fit(rows.assign(amount=rows["amount"].mask(is_best, value))) for value in (np.nan, 0))
    assert not at_rows(hidden, hidden.maps.known, best).item()
    assert at_rows(hidden, hidden.maps.attraction, best) > -1 > at_rows(empty, empty.maps.attraction, best)


def test_ground_that_was_closed_keeps_its_habitat():
    rows = truth()
    is_inside = rows["lon"].between(CLOSURE[0], CLOSURE[2]) & rows["lat"].between(CLOSURE[1], CLOSURE[3])
    inside = []
    for is_closed in (True, False):
        found = fit(rows[~is_inside], draft(**{"rules.park.existing": is_closed}))
        sea = Seascape.build(found.scenario)
        inside.append(sea.habitat[0, sea.regulations.acts_in("park")].sum() / sea.habitat.sum())
    assert inside[0] > 3 * inside[1]


def test_there_is_no_habitat_beyond_the_data(plain):
    sea = Seascape.build(plain.scenario)
    lon, _ = sea.mesh.projection.to_lonlat(*sea.mesh.centres_km.T)
    assert sea.habitat[0, lon < -124].max() == 0
    assert any("outside the box" in sentence for sentence in plain.assumed)


def test_a_range_that_falls_short_is_lengthened_with_a_note():
    found = fit(truth(), draft(**{"boats.boat.hours_per_day": 1}))
    assert found.scenario.boats["boat"].range_km > 60
    assert any("too short for the grounds" in note for note in found.notes)


def test_ports_are_matched_by_spelling_or_place_or_else_added():
    rows = truth().assign(port=lambda rows: rows["port"] + 2 * (np.arange(len(rows)) % 9 == 0))
    places = {"Fraser": (-123.26, 49.13), "Sechelt": (-123.76, 49.45)}
    found = fit(rows, names=("NANAIMO", "Fraser", "Sechelt", "Atlantis"), port_lonlat=places)
    assert found.port_names == {"NANAIMO": NAMES[0], "Fraser": NAMES[1], "Sechelt": "Sechelt"}
    assert found.scenario.ports["Sechelt"].initial_boats > 0
    assert any('"Atlantis"' in note for note in found.notes)
    assert found.maps.observed.sum() == pytest.approx(6000)


def by_boat(years, *, faithful):
    """Twelve boats, each of which has a sixth of its port's cells: the same each year, or others."""
    rows = truth()
    turns = (np.arange(len(rows)) + year * (not faithful) for year in years)
    parts = [rows.assign(year=year, boat=turn % 6 + 6 * rows["port"]) for year, turn in zip(years, turns, strict=True)]
    return pd.concat(parts, ignore_index=True)


def test_boats_get_their_ports_days_trips_and_grounds(tmp_path):
    rows = by_boat([2019], faithful=True).drop(columns="year")
    rows.loc[rows["boat"] == 0, "amount"] *= 20
    hours = np.where(rows["boat"] == 1, 2.0, 20.0)
    kind = load_scenario(fit(rows, trip_hours=hours).write(tmp_path)).boats["boat"]
    boats, grounds = table(kind.fleet_register).set_index("boat"), table(kind.known_grounds)
    assert boats["port"].to_dict() == {str(boat): NAMES[boat // 6] for boat in range(12)}
    assert boats["trip_hours"].drop("1").eq(20).all() and 2 < boats.loc["1", "trip_hours"] < 20
    assert boats["days_at_sea"].mean() == pytest.approx(kind.today.days_at_sea, rel=1e-3)
    assert boats.loc["0", "days_at_sea"] == pytest.approx(365 * 20 / (20 + kind.trips.rest_hours), rel=1e-3)
    own = [
        set(map(tuple, each[["lon", "lat"]].round(3).to_numpy()))
        for each in (grounds.query("boat == '3'"), rows.query("boat == 3"))
    ]
    assert own[0] == own[1]


def test_boats_that_change_their_grounds_each_year_explore_more():
    faithful, fickle = (fit(by_boat(range(2016, 2020), faithful=each)).scenario.boats["boat"] for each in (True, False))
    assert faithful.explore_probability < 0.05 and fickle.explore_probability >= 0.5


def test_a_curve_of_depth_alone_finds_the_depth_that_is_fished(tmp_path):
    lon, lat = (each.ravel() for each in np.meshgrid(np.linspace(10, 11, 41), np.linspace(40, 40.6, 25)))
    pd.DataFrame({"lon": lon, "lat": lat, "elevation": 10 - 400 * (lon - 10)}).to_csv(tmp_path / "z.csv", index=False)
    values = {"sea": {"cell_km": 3, "bathymetry": tmp_path / "z.csv"}, "species.fish.depth_m": [0, 50], "rules": {}}
    port = {"lonlat": [10.04, 40.3], "boat": "boat", "initial_boats": 5, "max_boats": 5}
    scenario = draft(**values, ports={NAMES[0]: port})
    lon, lat = (each.ravel() for each in np.meshgrid(np.arange(10.075, 11, CELL), np.arange(40.025, 40.6, CELL)))
    reach = np.hypot((lon - 10.04) * 85, (lat - 40.3) * 111) / RANGE_KM
    amount = np.exp(-2 * np.log((400 * (lon - 10) - 10) / 150) ** 2) * ((1 - reach) / (1 + STEAMING * reach)) ** 5
    rows = pd.DataFrame({"port": 0, "lon": lon, "lat": lat, "amount": amount})
    found = estimate(scenario, effort_of(rows), habitat="depth", keep_cells=True)
    depths, curve = found.maps.depth_curve
    assert depths[curve.argmax()] == pytest.approx(150, rel=0.15)
    assert schoener_d(found.maps.fitted, found.maps.observed) > 0.97
    sea = Seascape.build(found.scenario)
    assert (
        sea.mesh.projection.to_lonlat(*sea.mesh.centres_km[sea.habitat.argmax()])[0] > 10.2
    )  # past the 50 m of depth_m


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"sea": {"cell_km": 4, "coast": {"rows": 9, "cols": 9}}, "rules": {}}, "drawn map"),
        ({"species.fish.today": None, "species.fish.capacity_kg_per_km2": 900}, "how depleted a stock is"),
        (
            {
                "species.fish.growth_per_year": 0,
                "species.fish.ages": {"oldest_years": 5, "growth_k_per_year": 0.3, "maturity_years": 2},
            },
            "species.fish.ages",
        ),
        (
            {
                "boats.skiff": {"speed_kmh": 9, "today": {"cost_share": 1, "travel_share": 0}},
                "ports.Nanaimo.boat": "skiff",
            },
            "one kind of boat",
        ),
        (
            {"rules.park.existing": True, "rules.park.zone": {"bbox": [-124, 49, -123.35, 49.45]}},
            "remove its `existing`",
        ),
    ],
)
def test_a_scenario_that_cannot_be_fitted_is_refused(values, words):
    with pytest.raises(InputError, match=words):
        fit(truth(), draft(**values))


def test_too_little_to_go_on_is_refused():
    with pytest.raises(InputError, match="no map"):
        fit(truth().head(2))
    with pytest.raises(InputError, match="only where there are depths"):
        estimate(draft(), effort_of(truth()), habitat="depth")


@pytest.mark.long
@pytest.mark.parametrize("as_points", [False, True])
def test_the_agents_fish_the_fitted_map_in_the_first_year_and_the_eighth(as_points):
    snapper = draft().species["fish"].model_copy(update={"growth_per_year": 0.9, "diffusion_km2_per_year": 30})
    scenario, effort = draft(**{"rules": {}, "years": 8, "species.snapper": snapper}), effort_of(truth())
    if as_points:
        rng = np.random.default_rng(1)
        trips = truth().sample(20_000, replace=True, weights="amount", random_state=rng).assign(amount=1.0)
        trips[["lon", "lat"]] += rng.uniform(-CELL / 2, CELL / 2, (len(trips), 2))
        effort = replace(effort_of(trips), cell_degrees=None)
    found = estimate(scenario, effort, keep_cells=True)
    sea, maps = lay_out(found.scenario), found.maps
    assert not sea.start.notes
    if not as_points:  # which are scattered within their cells, heedless of distance
        boat = sea.scenario.boats["boat"]
        assert boat.cost_per_km * RANGE_KM / boat.daily_cost == pytest.approx(STEAMING, rel=0.1)
    days = np.zeros((8, sea.mesh.size))
    for seed in range(4):
        model = FleetModel(sea, rng=np.random.default_rng(seed), collect=False)
        for day in range(8 * 365):
            model.step()
            cells = np.concatenate(
                [
                    model.fleet.boat_state["cell"][port["first_row"] :][: port["boats"]]
                    for port in model.fleet.port_state
                ]
            )
            np.add.at(days[day // 365], cells[cells >= 0], 1)
    to_cells = boxes_in_hexes(sea.mesh, maps.lon, maps.lat, *maps.cell_degrees)
    for year in (0, 7):
        assert schoener_d(to_cells @ days[year], maps.fitted.sum(axis=0)) > 0.9


@pytest.mark.parametrize("includes_steaming", [True, False])
def test_steaming_is_counted_once_whether_or_not_the_effort_has_it(includes_steaming):
    rows = truth().assign(u=truth()["reach"] * RANGE_KM / 60)
    near, far = rows.query("port == 0 and u < 0.27"), rows.query("port == 1 and 0.5 < u < 0.73")
    rows = pd.concat(
        [each.assign(boat=f"{at}{n}", amount=1 / len(each)) for at, each in enumerate((near, far)) for n in "ab"]
    )
    rows["amount"] *= 1 if includes_steaming else 1 - rows["u"]
    found = fit(rows, trip_hours=np.full(len(rows), 8.0), includes_steaming=includes_steaming, hours_per_unit=1)
    days = pd.read_csv(found.scenario.boats["boat"].fleet_register)["days_at_sea"]
    np.testing.assert_allclose(days, days.mean(), rtol=0.01)


def with_a_closed_season(months):
    rows = truth().groupby(["lon", "lat"], as_index=False)["amount"].sum()
    inside = rows["lon"].between(CLOSURE[0], CLOSURE[2]) & rows["lat"].between(CLOSURE[1], CLOSURE[3])
    shut = rows["amount"] * ~inside * rows["amount"].sum() / rows["amount"][~inside].sum()
    by_month = pd.concat([rows.assign(amount=shut if month < 6 else rows["amount"], month=month) for month in months])
    park = {"kind": "reserve", "zone": {"bbox": CLOSURE}, "existing": True, "season": [0, 181 / 365]}
    return draft(rules={"park": park}), effort_of(
        by_month, time=np.datetime64("2019-01") + by_month["month"].to_numpy()
    )


@pytest.mark.parametrize("months", [range(12), range(6, 12)])
def test_a_closed_season_does_not_make_its_ground_look_poor(months):
    seasonal = estimate(*with_a_closed_season(months), keep_cells=True).maps
    free = fit(truth().groupby(["lon", "lat"], as_index=False)["amount"].sum()).maps
    is_in = (CLOSURE[0] + CELL < free.lon) & (free.lon < CLOSURE[2] - CELL) & (abs(free.lat - 49.2) < CELL)
    gap = seasonal.attraction - free.attraction
    assert gap[is_in].mean() - np.median(gap) == pytest.approx(0, abs=0.1)


def test_effort_with_no_dates_is_taken_to_be_even_over_the_seasons():
    scenario, effort = with_a_closed_season(range(12))
    mesh = Seascape.build(scenario).mesh
    dated, undated = (
        weighed_by_season(Waters.of(scenario, mesh), each, cells_of(each, mesh)).weights
        for each in (effort, replace(effort, time=None))
    )
    assert undated == pytest.approx(dated, abs=0.01)
    assert dated[0] > 0.6


def test_effort_that_is_not_given_to_the_boat_or_port_that_it_names_is_noted():
    rows = truth()
    assert "30.0% of the effort was from another" in " ".join(fit(rows.assign(boat="both")).notes)
    for port, words in ((0, "30.0% of the effort names no boat"), (1, "Only 30.0% of the effort names its boat")):
        effort = replace(effort_of(rows), boat=Labels(np.where(rows["port"] == port, 0, -1), ("one",)))
        assert words in " ".join(estimate(draft(), effort, keep_cells=True).notes)


def test_a_cell_that_the_maps_edge_cuts_is_no_hot_spot():
    rows = truth()
    cut = fit(rows, draft(**{"sea.bbox": [-124.1, 48.9, -123.1, 49.255], "rules": {}}))
    truths = rows.groupby([rows["lon"].round(3), rows["lat"].round(3)])["logs"].first()
    gap = (
        cut.maps.attraction
        - truths.reindex(list(zip(cut.maps.lon.round(3), cut.maps.lat.round(3), strict=True))).values
    )
    assert np.nanmedian(gap[cut.maps.lat == cut.maps.lat.max()]) - np.nanmedian(gap) == pytest.approx(0, abs=0.3)
    assert any("past the map's edge" in note for note in cut.notes)
