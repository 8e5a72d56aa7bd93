"""A run that is stopped and resumed gives the result of one that was not, to the last digit."""

import collections
import errno
import itertools
import json
import pickle
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import InputError, checkpoints, load_scenario, run
from fishery_abm import FleetModel
from fishery_abm.fleet.memory import own_attributes
from fishery_abm.io.output.state_file import read_state, write_state
from tests.builders import EVENTFUL, LIMITS, LOPSIDED, changed, fleet
from tests.fishery_abm.management.test_management_properties import fisheries


class Interrupted(Exception):
    pass


def stop(scenario, file, share, **options):
    def progress(done):
        if done >= share:
            raise Interrupted

    with pytest.raises(Interrupted):
        run(scenario, checkpoint=file, progress=progress, **options)


def assert_resumes(scenario, file, shares, **options):
    for share in shares:
        stop(scenario, file, share, **options)
    seen = []
    resumed = run(scenario, checkpoint=file, progress=seen.append, **options)
    assert min(seen, default=1) >= shares[-1]
    xr.testing.assert_identical(resumed.data, run(scenario, **options).data)
    return resumed


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.checkpoint"


@pytest.mark.parametrize("rules", [{}, LIMITS], ids=["default", "managed"])
@pytest.mark.parametrize("engine", ["agents", "effort-field", "well-mixed", "replayed"])
def test_a_fleet_resumes_on_every_engine(engine, rules, file):
    equations = {} if engine == "agents" else {"engine": "continuum", "continuum__fleet": engine}
    if engine == "well-mixed" and rules:  # it has no map to poach on
        equations["rules__park"] = {"kind": "harvest-rate", "rate_per_year": 0.1}
        equations["days"] = 1000
    # These fall before, on and after changes of rule, New Year, and the start of the twin.
    days = [1, 36, 37, 73, 110, 150, 183, 220, 260, 365, 366, 450, 500, 501, 800]
    result = assert_resumes(fleet(**EVENTFUL | rules | equations), file, [day / 1000 for day in days])
    boats = result.series["boats"].diff()
    assert boats.min() < 0 < boats.max()


@settings(max_examples=25)
@given(fisheries(), st.lists(st.integers(1, 419), min_size=2, max_size=3, unique=True))
def test_any_mix_of_rules_ages_and_behaviours_resumes(scenario, days):
    with TemporaryDirectory() as folder:
        tracked = scenario.with_values({"output.track_origin": True})
        assert_resumes(tracked, Path(folder) / "run", [day / 420 for day in sorted(days)])


@pytest.mark.parametrize("name", ["fish-and-fishers", "eez", "ocean", "seasonal-pde-cod", "integrodifference-cod"])
def test_a_continuum_model_resumes(name, file):
    assert_resumes(changed(name, years=3), file, [0.2, 0.7])


def test_a_finished_checkpoint_gives_the_result_without_a_step(file):
    first, seen = run(fleet(), checkpoint=file), []
    xr.testing.assert_identical(run(fleet(), checkpoint=file, progress=seen.append).data, first.data)
    assert seen == []


def remembering(boat):
    """Leans on all that a behaviour may keep, and on Mesa's own counters and generator."""
    model, port = boat.model, boat.port
    if not hasattr(port, "visits"):
        port.visits, port.founder = collections.Counter(), boat
    if not hasattr(boat, "recent"):
        boat.recent, boat.shared, boat.draws = collections.deque(maxlen=3), port.visits, boat.rng
        boat.hopes = np.zeros(model.sea.mesh.size)
    model.asked = getattr(model, "asked", 0) + 1
    port.founder.turns = getattr(port.founder, "turns", 0) + 1
    boat.recent.append(np.float64(boat.profit))
    boat.hopes[boat.cell or 0] += sum(boat.recent)
    salt = model.steps + model.asked + boat.unique_id + port.founder.unique_id + port.founder.turns
    salt += int(port.founder.profit) + int(boat.hopes.argmax()) + max(port.visits.values(), default=0)
    salt += model.random.randrange(9) + int(boat.draws.integers(9)) + list(model.boats)[-1].unique_id
    cell = int(boat.open_cells[salt % len(boat.open_cells)])
    boat.shared[cell] += 1
    return cell


def own(behaviour):
    return fleet(boats__skiff__behaviour="own"), {"behaviours": {"own": behaviour}}


def test_what_a_behaviour_keeps_on_boats_ports_and_the_model_is_kept(file):
    scenario = fleet(**EVENTFUL | {"days": 250, "boats__skiff__behaviour": "own"})
    result = assert_resumes(scenario, file, [0.05, 0.2, 0.3, 0.45, 0.9], behaviours={"own": remembering})
    assert result.data["boat_days"][0] < 200  # the founder left, and is remembered


def test_the_models_own_attributes_are_told_from_a_behaviours():
    model = FleetModel(fleet(**EVENTFUL | LIMITS))
    model.step()
    assert [own_attributes(each) for each in (model, model.sea, *model.agents)] == [{}] * (2 + len(model.agents))


@pytest.mark.parametrize(
    ("keep", "complaint"),
    [
        (lambda boat: Path("log"), '"kept": it has a .*Path in it'),
        (lambda boat: [lambda: 1], '"kept": it has a .*lambda'),
        (lambda boat: boat.model.sea.fish[0], "a view of the sea"),
    ],
)
def test_what_cannot_be_kept_is_refused_on_the_first_day(keep, complaint, file):
    scenario, options = own(lambda boat: setattr(boat, "kept", keep(boat)))
    with pytest.raises(InputError, match=complaint):
        run(scenario, checkpoint=file, progress=(seen := []).append, **options)
    assert len(seen) == 1


def test_a_behaviour_that_remembers_outside_the_model_is_refused(file):
    calls = []
    scenario, options = own(lambda boat: calls.append(boat.profit))
    with pytest.raises(InputError, match="changes a variable outside itself"):
        run(scenario, checkpoint=file, **options)


def test_opening_a_checkpoint_builds_nothing_but_plain_data(file):
    stop(fleet(), file, 0.5)
    state = read_state(file)
    state["stages"]["run"]["model"]["memory"] = np.frombuffer(pickle.dumps(Path("x")), dtype=np.uint8)
    write_state(file, state)
    with pytest.raises(InputError, match="damaged") as refused:
        run(fleet(), checkpoint=file)
    assert "not plain data" in str(refused.value.__cause__)


def test_the_checkpoint_of_another_run_is_refused_and_left_alone(file):
    scenario, options = own(lambda boat: None)
    stop(scenario, file, 0.5, **options)
    saved = file.read_bytes()
    with pytest.raises(InputError, match=r"differs in boats\.skiff\.daily_cost, seed\."):
        run(scenario.with_values({"seed": 2, "boats.skiff.daily_cost": 1}), checkpoint=file, **options)
    with pytest.raises(InputError, match="the code of its behaviours"):
        run(scenario, checkpoint=file, behaviours={"own": lambda boat: 0})
    assert file.read_bytes() == saved


def test_an_input_file_may_move_but_not_change(tmp_path, file):
    def reading(name, grid):
        np.savetxt(tmp_path / name, np.nan_to_num(grid), delimiter=",")
        return fleet(str(tmp_path / name))

    stop(reading("first.csv", LOPSIDED), file, 0.5)
    with pytest.raises(InputError, match=r"differs in sea\.habitat"):
        run(reading("first.csv", np.sqrt(LOPSIDED)), checkpoint=file)
    assert_resumes(reading("moved.csv", LOPSIDED), file, [0.7])


@pytest.mark.parametrize(
    "spoil",
    [lambda data: data[:-99], lambda data: data[:300] + bytes([data[300] ^ 1]) + data[301:], lambda data: b"my notes"],
    ids=["cut short", "one bit", "another file"],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(spoil, file):
    stop(fleet(), file, 0.5)
    file.write_bytes(spoilt := spoil(file.read_bytes()))
    with pytest.raises(InputError, match="is damaged, or is not a checkpoint"):
        run(fleet(), checkpoint=file)
    assert file.read_bytes() == spoilt


def test_a_newer_format_is_refused(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("state.json", json.dumps({"package": "fishery-abm", "format": 2}))
    with pytest.raises(InputError, match="format 2 is newer"):
        run(fleet(), checkpoint=file)


def test_a_run_says_if_it_was_resumed_under_another_version(file):
    stop(fleet(), file, 0.5)
    write_state(file, read_state(file) | {"package_version": "0.0.1"})
    assert any("began under version 0.0.1" in note for note in run(fleet(), checkpoint=file).notes)


def test_a_disk_that_fills_later_costs_the_checkpoint_and_not_the_run(file, monkeypatch, capsys):
    writes = itertools.count(1)

    def filling(*arguments):
        if next(writes) > 10:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_state(*arguments)

    monkeypatch.setattr(checkpoints, "write_state", filling)
    xr.testing.assert_identical(run(fleet(), checkpoint=file, checkpoint_minutes=0).data, run(fleet()).data)
    assert "the disk is full" in capsys.readouterr().err
    assert read_state(file)["stages"]["run"]["model"]["day"] == 10


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"checkpoint_minutes": -1}, "Give 0 or more"), ({"checkpoint": "result.nc"}, "a result's own file")],
)
def test_bad_options_are_refused(options, complaint, file):
    with pytest.raises(InputError, match=complaint):
        run(load_scenario("logistic"), **{"checkpoint": file} | options)


@pytest.mark.parametrize("out", ["same", "same/below"])
def test_a_checkpoint_in_the_way_of_the_results_is_refused_before_the_run(out, fishery):
    code, printed = fishery("run", "starter", "--out", out, "--checkpoint", "same")
    assert code == 2 and "another name" in printed and not Path("same").exists()


def test_the_command_offers_to_resume_only_if_it_saved(fishery, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(checkpoints, "write_state", full)
    code, printed = fishery("run", "starter", "--checkpoint", "saved")
    assert code == 1 and "Nothing was saved in saved." in printed and "resume" not in printed
