"""The logbook, and the figures of a run whose fish are landed later than they are caught."""

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from experiments import InputError, load_result, run
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.reporting.plots.animation import TRAVEL_FRAMES, tracks_between
from tests.builders import GROUPER, changed, fixed_fleet, fleet
from tests.experiments.test_checkpoints import assert_resumes

TRIPS = {"hold_kg": 150, "longest_hours": 60, "rest_hours": 7, "cost_per_trip": 5}
SIXTY_A_DAY = {  # fish, from a sea that this cannot dent
    "species__grouper__capacity": 1e12,
    "species__grouper__lifespan_years": np.inf,
    "boats__skiff__efficiency": 60 / 1e12,
    "boats__skiff__capacity_per_day": 1e6,
}
COLUMNS = ["distance_km", "fishing_hours", "trip_hours", "landings_kg", "revenue", "cost", "fuel_litres", "turned_home"]


def on_trips(**values):
    return fleet(**{"boats__skiff__trips": TRIPS, "days": 20, "output__logbook": True} | fixed_fleet(5) | values)


@pytest.fixture(scope="module")
def result():
    return run(on_trips())


def test_a_trip_of_the_logbook_is_what_the_keys_give():
    keys = {"boats__skiff__trips__litres_per_km": 2, "first_year": 2028, "days": 70}
    keys |= SIXTY_A_DAY
    log = run(
        on_trips(habitat=[[0, 0, 0, 1.0]], species__grouper__dispersal_per_day=0, **keys | fixed_fleet(1))
    ).logbook
    assert list(log) == ["boat", "kind", "port", "trip", "left", "landed", "x", "y", *COLUMNS]
    first = log.iloc[0]
    assert list(first[:6]) == [
        "harbour 1",
        "skiff",
        "harbour",
        1,
        *map(pd.Timestamp, ["2028-01-01", "2028-01-02 08:24"]),
    ]
    assert list(first[6:-1]) == pytest.approx([12, 0, 12, 30, 32.4, 150, 750, 5 + 24 + 135, 48])
    assert first["turned_home"] == "hold full"
    in_march = log[log["landed"] >= "2028-02-29"]
    assert len(in_march) and (in_march["landed"].dt.month == 3).all()  # a run has no leap day
    hours = (in_march["landed"] - pd.Timestamp("2028-01-02")) / pd.Timedelta(hours=1)
    assert hours.to_numpy() == pytest.approx(in_march["trip"] * (32.4 + 7) - 7, abs=1 / 60)


def test_the_logbook_adds_up_to_the_series_and_gives_the_median_trip(result):
    log, data, trips = result.logbook, result.data, result.summary["trips"]
    assert log["landings_kg"].sum() == pytest.approx(float(data["landings_kg"].sum()))
    assert log["landings_kg"].sum() + trips["in_holds_kg"] == pytest.approx(2 * float(data["catch"].sum()))
    assert log["fuel_litres"].isna().all() and log["landed"].is_monotonic_increasing
    assert all(list(numbers) == list(range(1, len(numbers) + 1)) for _, numbers in log.groupby("boat")["trip"])
    whole = log["trip_hours"][log["turned_home"] != "start"]
    assert trips["whole_trips"] == len(whole) < len(log)
    assert trips["median_hours"] == pytest.approx(whole.quantile(interpolation="lower"), abs=1 / 8)
    page = result.report().to_html()
    assert "The median trip took" in page and "still in holds" in page and "to stagger the boats" in page
    assert sum(bar.get_height() for bar in result.plot.trip_lengths().axes[0].patches) == len(whole)


def test_without_a_logbook_a_run_is_the_same_and_still_knows_its_trips(result):
    plain = run(on_trips(output__logbook=None))
    assert plain.summary["trips"] | {"logbook": "logbook.csv"} == result.summary["trips"]
    with pytest.raises(InputError, match=r"output\.logbook = true"):
        _ = plain.logbook


def test_boats_that_come_and_go_keep_their_own_names_across_checkpoints(tmp_path):
    rules = {"rules__cap": {"kind": "licences", "max_boats": 2, "start_year": 0.03, "end_year": 0.05}}
    scenario = fleet(boats__skiff__trips=TRIPS, output__logbook=True, ports__harbour__entry_days=1, days=70, **rules)
    log = assert_resumes(scenario, tmp_path / "run.checkpoint", [0.17, 0.6]).logbook
    assert "left" in set(log["turned_home"]) and log["boat"].nunique() > 8
    assert not log.duplicated(["boat", "trip"]).any()


def test_it_is_saved_with_names_as_text_and_opens_again(tmp_path):
    port = {"cell": [0, 0], "boat": "skiff", "max_boats": 2}
    made = run(on_trips(ports={"=1+1": port}, first_year=2026))
    made.save(tmp_path, report=False)
    saved = pd.read_csv(tmp_path / "logbook.csv")
    assert set(saved["boat"]) == {"'=1+1 1", "'=1+1 2"} and saved["left"][0] == "2026-01-01 00:00:00"
    pd.testing.assert_frame_equal(load_result(tmp_path).logbook, made.logbook)


def test_a_users_own_logbook_is_never_replaced_and_a_stale_one_never_stays(result, tmp_path):
    plain, file = run(fleet(days=2)), tmp_path / "logbook.csv"
    result.save(tmp_path, report=False)
    result.save(tmp_path, report=False, overwrite=True)
    plain.save(tmp_path, report=False, overwrite=True)
    assert not file.exists()
    file.write_text("mine")
    plain.save(tmp_path, report=False, overwrite=True)
    with pytest.raises(InputError, match=r"not part of a result: logbook\.csv"):
        result.save(tmp_path, report=False, overwrite=True)
    assert file.read_text() == "mine"


def test_the_reader_of_effort_takes_it(tmp_path):
    made = run(changed("day-trips"), days=30)
    made.save(tmp_path, report=False)
    effort = read_effort(tmp_path / "logbook.csv")
    assert effort.amount.sum() == pytest.approx(made.logbook["fishing_hours"].sum())
    assert effort.trip_hours == pytest.approx(made.logbook["trip_hours"]) and len(effort.boat.names) == 32
    assert effort.catch_kg == pytest.approx(made.logbook["landings_kg"]) and not np.isnat(effort.time).any()
    assert "Waves" in [ax.get_title("left") for ax in made.plot.management().axes]


def test_fish_in_holds_are_neither_discards_nor_imposed_harvest():
    ages = {"oldest_years": 4, "growth_k_per_year": 0.4, "maturity_years": 2}
    aged = GROUPER | {"growth_per_year": 0, "lifespan_years": 3, "ages": ages}
    keys = {"species__grouper": aged, "currency": "EUR", "boats__skiff__trips__hold_kg": 30}
    sized = {"rules__size": {"kind": "size-limit", "min_weight_kg": 0.5}}
    made = run(on_trips(days=367, **keys, **sized))
    summary, caught = made.summary, made.summary["total_catch_tonnes"]
    aboard = summary["trips"]["in_holds_kg"] / 1000
    discards = caught - summary["total_landings_tonnes"] - aboard
    assert aboard > 0 and discards > 0 and summary["total_imposed_tonnes"] == 0
    assert summary["management"]["species"]["grouper"]["discards_tonnes"] == pytest.approx(discards)
    indicators, data = summary["indicators"], made.data
    assert indicators["discard_weight_share"] == pytest.approx(discards / caught)
    assert indicators["discard_share"] == pytest.approx(float(data["discards"].sum() / data["catch"].sum()))
    assert "catch_to_msy" in indicators["species"]["grouper"]
    hours = made.logbook["trip_hours"].sum()
    assert hours <= indicators["mean_boats_at_sea"] * 24 * 367 <= hours + 5 * TRIPS["longest_hours"]

    harvest = {"rules__others": {"kind": "harvest-rate", "rate_per_year": 0.01}}
    summary = run(on_trips(currency="EUR", **harvest)).summary
    rest = summary["total_catch_tonnes"] - summary["total_landings_tonnes"] - summary["trips"]["in_holds_kg"] / 1000
    assert summary["total_imposed_tonnes"] == pytest.approx(rest)


def test_the_animation_opens_with_boats_under_way(monkeypatch, tmp_path):
    monkeypatch.setattr("fishery_abm.reporting.plots.animation.TRAVEL_FRAMES", TRAVEL_FRAMES // 12)
    made = run(on_trips(days=6, output__fields_every_days=6))
    tracks, log = tracks_between(made.data, 0, 6 * 24), made.logbook
    assert [track[0, 0] for track in tracks] == pytest.approx(log["left"])
    for track, (_, trip) in zip(tracks, log.iterrows(), strict=True):
        assert np.isclose(track[:, 1:], [trip["x"], trip["y"]]).all(axis=1).any()
    made.save(tmp_path, report=False, animate=True)
    with Image.open(tmp_path / "animation.gif") as gif:
        assert gif.n_frames == 6 + 2
