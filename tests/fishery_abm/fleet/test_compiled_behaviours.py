"""Users' compiled behaviours. Each new function costs a compilation, so tests share them."""

import random
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import pytest
import xarray as xr

from experiments import InputError, check, run
from fishery_abm import NO_CELL, FleetModel, behaviour
from fishery_abm.fleet.behaviours.explore_exploit import explore_exploit
from fishery_abm.scenario.behaviours import BEHAVIOURS, counterpart
from tests.builders import EVENTFUL, LIMITS, fixed_fleet, fleet, reserve
from tests.experiments.test_checkpoints import assert_resumes
from tests.manual import example

MINE = {"boats__skiff__behaviour": "mine"}
QUOTA = {"rules__quota": {"kind": "quota", "fish_per_year": 300}}
PROBE = {"goal": 0, "days": 0, "draws": [0, 0], "slot": 0, "open": 0, "worth": 0, "km": 0, "fish": 0, "east": 0}


def look(boat, cell):
    memory = boat.memory
    memory.open, memory.worth = boat.is_open(cell), boat.expected_profit(cell)
    memory.km, memory.fish, memory.east = boat.distance_km(cell), boat.fish(cell), boat.neighbour(cell, 0)


def probe(boat):
    """Goes to its goal, and notes what it is told of the cell whose number is the day's, less 2."""
    memory = boat.memory
    memory.days += 1
    memory.draws[int(memory.slot)], memory.draws[1] = boat.random(), boat.random()
    look(boat, boat.day - 2)
    if memory.goal == 1000:
        return None
    return boat.explore() if memory.goal == 2000 else memory.goal


def probing(values=None, **memory):
    behaviour("mine", memory=PROBE | memory)(probe)
    return fleet(rules__park=reserve([0, 1]), **MINE | (values or {}))


def memory_of(model, boat):
    return model.fleet.steering.memories[boat.kind][boat.slot]


def test_a_copy_of_the_default_behaviour_gives_the_same_run():
    behaviour("mine")(lambda boat: explore_exploit(boat))
    xr.testing.assert_equal(run(fleet(**EVENTFUL | MINE)).data, run(fleet(**EVENTFUL)).data)


@pytest.mark.parametrize("rules", [{}, QUOTA], ids=["default", "managed"])
def test_it_is_told_what_a_python_behaviour_is(rules):
    model = FleetModel(probing(fixed_fleet(1) | rules))
    boat, mesh = next(iter(model.boats)), model.sea.mesh
    for cell in range(-1, mesh.size + 1):
        expected = [False, -np.inf, np.inf, 0, NO_CELL]
        if 0 <= cell < mesh.size and np.isfinite(km := boat.port.distance_km[cell]):
            is_open = cell in boat.open_cells
            worth = boat.expected_profit(cell) if is_open else -np.inf
            expected = [is_open, worth, km, model.sea.fish[0, cell], mesh.neighbours[cell, 0]]
        model.step()
        assert list(memory_of(model, boat)[["open", "worth", "km", "fish", "east"]].item()) == expected
        if model.day == 3:
            model.fleet.steering.memories["skiff"]["goal"] = 1000  # so that its quota lasts
    assert boat.cell is None


def test_memory_follows_boats_as_they_join_and_leave():
    model = FleetModel(probing({"ports__harbour__initial_boats": 3}))
    model.step()
    next(iter(model.boats)).remove()
    next(iter(model.ports)).add_boat()
    model.step()
    assert [memory_of(model, boat)["days"] for boat in model.boats] == [2, 2, 1]


def test_draws_follow_the_seed_and_do_not_bias_a_search():
    def first_day(seed):
        model = FleetModel(probing(fixed_fleet(2000), goal=2000), seed=seed)
        model.step()
        return model.fleet.steering.memories["skiff"]["draws"][:2000], model.fleet.boat_state["cell"]

    (draws, cells), (again, _), (others, _) = first_day(1), first_day(1), first_day(2)
    assert (draws == again).all() and not (draws == others).any()
    assert len(set(cells)) > 5
    assert np.abs(np.corrcoef([*draws.T, cells]) - np.eye(3)).max() < 0.09  # 4 sd


@pytest.mark.parametrize(
    ("memory", "values", "complaint"),
    [
        ({"goal": 1}, {}, "is in a reserve"),
        ({"goal": 22}, {}, "cannot be reached"),
        ({"goal": 999}, {}, "not a sea cell"),
        ({"goal": -2}, {}, "not a sea cell"),
        ({"goal": 2.5}, {}, "not a cell's number"),
        ({"goal": np.nan}, {}, "not a cell's number"),
        ({"goal": 2}, {"rules__own": reserve([0, 2], boats="skiff", species="grouper")} | QUOTA, "closes|reserve"),
        ({"slot": 2}, {}, "failed on day 1. IndexError"),
    ],
)
def test_a_slip_is_refused_when_the_scenario_is_checked(memory, values, complaint):
    with pytest.raises(InputError, match=f"boats.skiff.behaviour: .*({complaint})"):
        check(probing(values, **memory))


def test_may_stay_in_port_holds_for_it():
    dear = {"boats__skiff__daily_cost": 1e4, "boats__skiff__cost_in_port": 0, "days": 3}
    assert run(probing(dear)).data["effort"].any()
    assert not run(probing(dear | {"boats__skiff__may_stay_in_port": True})).data["effort"].any()


@pytest.mark.parametrize(
    ("slip", "complaint"),
    [
        (lambda boat: boat.expected_proffit(0), 'no expected_proffit. Did you mean "expected_profit"'),
        (lambda boat: boat.memory.gaol, 'memory has no gaol. Did you mean "goal"'),
        (lambda boat: Path("log"), "compiled=False"),
        (lambda boat: int(np.random.random() * 9), "Use boat.random"),  # noqa: NPY002
        (lambda boat: random.randrange(9), "Use boat.random"),
        (lambda boat: boat.friends_trip(0).cell, 'Add "friends" to its needs'),
        (lambda boat: boat._waters.fish.fill(0), "the engine's own"),
        (lambda boat: 0 if boat.cell is None else boat.cell, "never None. Compare it with NO_CELL"),
        (lambda boat: int(boat.ground == None), "never None. Compare it with NO_CELL"),  # noqa: E711
        (lambda boat: None, "returns no cell"),
    ],
)
def test_what_cannot_be_compiled_or_trusted_is_refused_by_its_line(slip, complaint):
    behaviour("mine", memory={"goal": 0})(slip)
    with pytest.raises(InputError, match=rf"[Ll]ine {slip.__code__.co_firstlineno} of .*behaviours\.py: .*{complaint}"):
        check(fleet(**MINE))


@pytest.mark.parametrize(
    ("name", "options", "function", "complaint"),
    [
        ("random", {}, probe, "built-in"),
        ("mine", {}, look, "one argument"),
        ("mine", {"memory": {"ground": None}}, probe, "memory must map"),
        ("mine", {"memory": {"ground": "far"}}, probe, "memory must map"),
        ("mine", {"needs": ["friend"]}, probe, 'Did you mean "friends"'),
        ("mine", {"counterpart": "habit"}, probe, "Choose from"),
        ("mine", {"memory": PROBE, "compiled": False}, probe, "set attributes"),
    ],
)
def test_bad_registration_is_refused(name, options, function, complaint):
    with pytest.raises(InputError, match=complaint):
        behaviour(name, **options)(function)


def test_plain_python_can_be_registered_and_a_name_means_one_thing():
    def homely(boat):
        return boat.port.cell

    supplied = run(fleet(**MINE), behaviours={"mine": homely})
    behaviour("mine", compiled=False, counterpart="random")(homely)
    xr.testing.assert_identical(run(fleet(**MINE)).data, supplied.data)
    assert [counterpart(name) for name in ("mine", "imitate", "none")] == ["random", None, None]
    with pytest.raises(InputError, match="one registered and one supplied"):
        check(fleet(**MINE), behaviours={"mine": probe})


def test_a_behaviour_with_needs_is_refused_under_another_name():
    seer = behaviour("seer", needs="whole-sea")(lambda boat: boat.best_in_the_sea())
    with pytest.raises(InputError, match=r'goes by its own name\. Give "seer"'):
        FleetModel(fleet(boats__skiff__behaviour="other"), behaviours={"other": seer})


def test_a_built_in_behaviour_may_have_memory(monkeypatch):
    scenario = probing({"days": 5}, goal=2000)
    as_own = run(scenario).data
    monkeypatch.setitem(BEHAVIOURS.built_in, "mine", BEHAVIOURS["mine"])
    assert as_own["effort"].any()
    xr.testing.assert_equal(run(scenario).data, as_own)


def test_memory_is_checkpointed(tmp_path):
    behaviour("mine", memory=PROBE | {"goal": 2000})(probe)
    first, second = (FleetModel(fleet(**EVENTFUL | LIMITS | MINE)) for _ in range(2))
    for _ in range(200):
        first.step()
    second.restore(first.state())
    assert np.array_equal(second.fleet.steering.memories["skiff"], first.fleet.steering.memories["skiff"])
    example("loyal")
    scenario = fleet(**EVENTFUL | {"boats__skiff__behaviour": "loyal"})
    assert_resumes(scenario, tmp_path / "run", [0.1, 0.4, 0.7])


def test_a_pickled_copy_runs_alike():
    example("loyal")
    scenario, copy = fleet(boats__skiff__behaviour="loyal"), cloudpickle.loads(cloudpickle.dumps(BEHAVIOURS["loyal"]))
    xr.testing.assert_identical(run(scenario, behaviours={"loyal": copy}).data, run(scenario).data)
    assert run(scenario).summary["final_stock"] != run(fleet()).summary["final_stock"]


def test_checking_built_in_behaviours_loads_neither_mesa_nor_the_fleets_kernels():
    code = (
        "import sys; from experiments import check, load_scenario\n"
        "check(load_scenario('starter').with_values({'boats.skiff.behaviour': 'imitate'}))\n"
        "sys.exit(bool({'mesa', 'fishery_abm.fleet.choice'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
