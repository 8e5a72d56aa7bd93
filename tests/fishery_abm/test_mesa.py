"""The model as a Mesa user meets it."""

import copy
import gc
import weakref

import mesa
import numpy as np
import pytest

from experiments import InputError, run
from fishery_abm import Boat, FleetModel, Port
from tests.builders import SKIFF, fixed_fleet, fleet, reserve


def greedy(boat):
    cells = boat.open_cells
    if len(cells) == 0:
        return None
    profits = boat.expected_profit(cells)
    return cells[profits.argmax()] if profits.max() > 0 else None


def mixed_fleet(**values):
    return fleet(
        boats__clever={**SKIFF, "behaviour": "greedy"},
        ports__harbour__boat=["skiff", "clever"],
        rules__park=reserve([0, 0], [1, 0]),
        **values,
    )


def test_a_users_behaviour_works_beside_the_built_in_one():
    model = FleetModel(mixed_fleet(ports__harbour__entry_days=3), behaviours={"greedy": greedy})
    others_differed = False
    for _ in range(40):
        boats = model.boats.groupby("kind").groups
        best = greedy(next(iter(boats["clever"])))
        promised = next(iter(boats["clever"])).expected_profit(best)
        model.step()
        assert set(boats["clever"].get("cell")) == {best}
        assert boats["clever"].get("profit") == pytest.approx([promised] * len(boats["clever"]))
        others_differed |= set(boats["skiff"].get("cell")) != {best}
    assert others_differed
    assert model.boats.groupby("kind").count() == {"skiff": 4, "clever": 4}


def test_a_behaviour_sees_only_yesterdays_positions():
    seen = []

    def nosy(boat):
        seen.append(boat.port.boats.get("cell"))
        return int(boat.rng.choice(boat.open_cells))

    model = FleetModel(mixed_fleet(**fixed_fleet(4)), behaviours={"greedy": nosy})
    model.step()
    yesterday = model.fleet.ports[0].boats.get("cell")
    model.step()
    assert seen == [[None] * 4] * 2 + [yesterday] * 2


@pytest.mark.parametrize(
    ("choice", "fault"),
    [
        (0, "in a reserve"),
        (-1, "not a sea cell"),
        (999, "not a sea cell"),
        (22, "cannot be reached"),
        ((1, 2), "not a cell's number"),
        (3.0, "not a cell's number"),
    ],
)
def test_a_behaviour_cannot_break_the_rules(choice, fault):
    with pytest.raises(InputError, match=f"boats.clever.behaviour: .*{fault}"):
        run(mixed_fleet(), behaviours={"greedy": lambda boat: choice})


def test_a_missing_behaviour_is_refused_and_an_unused_one_is_noted():
    with pytest.raises(InputError, match='no behaviour "greedy"'):
        run(mixed_fleet())
    assert "No kind of boat uses" in run(fleet(), behaviours={"greedy": greedy}).notes[0]


def test_a_behaviour_cannot_change_the_sea_and_its_failure_names_the_line():
    def careless(boat):
        boat.model.sea.fish[0][boat.model.sea.closed] = 0

    with pytest.raises(InputError, match=r"failed on day 1\. Line \d+ of .*test_mesa\.py: ValueError: .*read-only"):
        run(mixed_fleet(), behaviours={"greedy": careless})


def test_a_model_that_was_interrupted_in_a_day_refuses_to_go_on():
    def interrupted(boat):
        if boat.model.day == 2:
            raise KeyboardInterrupt

    model = FleetModel(mixed_fleet(), behaviours={"greedy": interrupted})
    with pytest.raises(KeyboardInterrupt):
        model.run_model()
    with pytest.raises(InputError, match="day 2 was cut short"):
        model.step()


def test_what_a_behaviour_can_ask():
    model = FleetModel(fleet(rules__park=reserve([0, 1])))
    boat, cell_at = next(iter(model.boats)), model.sea.mesh.cell_at
    assert boat.nearby_cells.tolist() == [cell_at[0, 0], cell_at[1, 0]]
    assert set(range(model.sea.mesh.size)) - set(boat.open_cells) == {cell_at[0, 1], cell_at[4, 0]}
    assert boat.expected_profit(cell_at[4, 0]) == -np.inf
    with pytest.raises(InputError, match="cell numbers"):
        boat.expected_profit(-1)


def test_a_data_collector_sees_the_same_numbers_as_the_result():
    scenario = fleet(ports__harbour__entry_days=5)
    model = FleetModel(scenario)
    collector = mesa.DataCollector(agenttype_reporters={Boat: {"profit": "profit"}, Port: {"catch": "catch"}})
    while model.running:
        model.step()
        collector.collect(model)
    series = run(scenario).series
    own = model.datacollector.get_model_vars_dataframe()
    assert own.to_numpy() == pytest.approx(series[list(own)].to_numpy())
    by_day = collector.get_agenttype_vars_dataframe(Boat).groupby("Step")["profit"].sum()
    assert by_day.to_numpy() == pytest.approx(series["profit"][1:].to_numpy())
    assert collector.get_agenttype_vars_dataframe(Port)["catch"].sum() == pytest.approx(series["catch"].sum())


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run_sweeps_dotted_keys(processes):
    scenario, key = fleet(), "species.grouper.price_per_kg"
    rows = mesa.batch_run(
        FleetModel,
        {"scenario": scenario, key: [4, 6], "seed": [1, 2]},
        number_processes=processes,
        max_steps=20,
        display_progress=False,
    )
    assert len(rows) == 4
    for row in rows:
        expected = run(scenario.with_values({key: row[key]}), seed=row["seed"]).series.iloc[20]
        assert (row["day"], row["stock"], row["profit"]) == (20, expected["stock"], expected["profit"])


def test_agents_follow_entry_and_exit():
    model = FleetModel(fleet(ports__harbour__initial_boats=4))
    model.step()
    first, *rest = model.boats
    profits = {boat: boat.profit for boat in model.boats}
    first.remove()
    first.remove()
    assert model.boat_count == len(model.boats) == 3
    newcomer = next(iter(model.ports)).add_boat()
    assert {boat: boat.profit for boat in (first, *rest)} == profits
    assert (newcomer.cell, newcomer.profit) == (None, 0)
    assert len(set(model.agents.get("unique_id"))) == 5
    next(iter(model.ports)).remove()
    model.step()
    assert (len(model.agents), model.catch, model.profit) == (0, 0, 0)


def test_a_generator_can_be_passed_in():
    def final_stock(seed):
        model = FleetModel(fleet(), rng=np.random.default_rng(seed))
        model.run_model()
        return model.stock

    assert final_stock(1) == final_stock(1) != final_stock(2)


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_a_copy_of_a_model_carries_on_as_the_model_does():
    model = FleetModel(fleet(ports__harbour__entry_days=3))
    model.step()
    twin = copy.deepcopy(model)
    for each in (model, twin):
        for _ in range(20):
            each.step()
    assert (twin.day, twin.stock, twin.agents.get("unique_id")) == (21, model.stock, model.agents.get("unique_id"))


def test_a_finished_model_is_freed():
    model = FleetModel(fleet())
    model.run_model()
    watcher = weakref.ref(model)
    del model
    gc.collect()
    assert watcher() is None


def test_halving_the_fish_halves_the_stock_and_the_next_hauls():
    scenario = fleet(boats__skiff__behaviour="home", boats__skiff__capacity_per_day=1e9)
    whole, halved = (FleetModel(scenario, behaviours={"home": lambda boat: 0}) for _ in range(2))
    for model in (whole, halved):
        model.step()
    halved.sea.fish[:] *= 0.5
    assert halved.stock == pytest.approx(whole.stock / 2)
    promised = next(iter(halved.boats)).expected_profit(0)
    for model in (whole, halved):
        model.step()
    assert halved.catch == pytest.approx(whole.catch / 2)
    assert next(iter(halved.boats)).profit == pytest.approx(promised)


def test_a_restored_model_has_mesas_clock_and_has_repeated_no_step():
    class Counting(FleetModel):
        calls = 0

        def step(self):
            Counting.calls += 1
            super().step()

    model = Counting(fleet(), rng=np.random.default_rng(4))
    for _ in range(5):
        model.step()
    twin = model.at_start()
    twin.restore(model.state())
    assert (twin.steps, twin.day, Counting.calls) == (5, 5, 5)
    for each in (model, twin):
        each.run_model()
    assert (twin.steps, twin.stock) == (model.steps, model.stock)
