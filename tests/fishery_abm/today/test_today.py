import tomllib

import numpy as np
import pytest
from pytest import approx

from experiments import InputError, check, load_scenario, run
from fishery_abm import FleetModel
from fishery_abm.scenario.policy import as_policy
from fishery_abm.today import solving
from tests.fishery_abm.today.fisheries import AGES, ENGINES, HADDOCK, NETTERS, a_year, existing, fishery

on_each_engine = pytest.mark.parametrize("engine", ENGINES.values(), ids=ENGINES)
on_two_engines = pytest.mark.parametrize("engine", [*ENGINES.values()][:2], ids=[*ENGINES][:2])


def shares_of_unfished(result):
    """At New Year, worked out from the stored keys and the map."""
    stored, data = tomllib.loads(result.data.attrs["scenario"]), result.data
    km2 = data["habitat"].sum("cell").values * np.sqrt(3) / 2 * stored["sea"]["cell_km"] ** 2
    per_km2 = [
        each["capacity_kg_per_km2"] * (1 - 1 / each["lifespan_years"] / each["growth_per_year"])
        for each in stored["species"].values()
    ]
    return data["biomass"].values[::365].mean(axis=0) / (km2 * per_km2)


@on_each_engine
def test_the_run_stays_at_the_figures(engine):
    result = run(fishery(engine))
    data = result.data
    assert a_year(data["landings_kg"]) == approx([900_000], rel=0.01)
    assert shares_of_unfished(result) == approx([0.35], abs=0.005)
    assert np.ptp(data["port_boats"].values, axis=0).max() < 0.1
    assert a_year(data["boats_at_sea"]) == approx(20 * 180, rel=0.002)
    assert 1 - data["port_profit"].sum() / data["revenue"].sum() == approx(0.85, abs=0.01)
    assert not [note for note in result.notes if "oday" in note]


def test_a_pond_has_the_keys_of_a_closed_form():
    # F = 0.8 x 0.65, B = 900 t / F, and the unfished level is 0.8 K. The cell has 86.6 km².
    pond = {"sea": {"cell_km": 10, "habitat": [[1.0]]}, "ports.north.cell": [0, 0], "ports.south.cell": [0, 0]}
    scenario = check(fishery(pond | {"boats.trawler.today.travel_share": 0})).scenario
    area, rate, boat = np.sqrt(3) * 50, 0.52, scenario.boats["trawler"]
    assert scenario.species["cod"].capacity_kg_per_km2 == approx(900_000 / rate / 0.35 / 0.8 / area, rel=0.002)
    assert boat.fished_km2_per_day == approx(rate * area / 3600, rel=0.002)
    assert (boat.daily_cost, boat.fixed_cost_per_year) == approx((0.7 * 850, 0.3 * 850 * 180), rel=0.002)
    assert scenario.ports["north"].normal_return == approx({"trawler": 0.15 / 0.85}, abs=0.002)


def test_dearer_fuel_costs_the_travel_share():
    held = {"entry_and_exit": "none", "years": 1}
    usual, dear = (run(fishery(held | {"rules.fuel": {"kind": "fuel-price", "factor": f}})).data for f in (1, 1.1))
    costs = [float(each["revenue"].sum() - each["port_profit"].sum()) for each in (usual, dear)]
    assert costs[1] / costs[0] - 1 == approx(0.015, abs=0.003)


@on_two_engines
def test_several_species_and_kinds(engine):
    stated = {"species.haddock": HADDOCK, "boats.netter.today.landings_tonnes": {"haddock": 100}}
    result = run(fishery(engine | NETTERS | stated))
    landed = a_year(result.data["port_landings_kg"]) / 1000
    assert landed == approx(np.array([[900, 400], [0, 100]]), rel=0.02)
    assert shares_of_unfished(result) == approx([0.35, 0.6], abs=0.01)
    costs = 1 - result.data["port_profit"].sum("year") / result.data["port_revenue"].sum("year")
    assert costs.values == approx([0.85, 0.7], abs=0.015)


def test_kinds_without_landings_of_their_own_catch_equally_well():
    boats = check(fishery(NETTERS)).scenario.boats
    assert boats["netter"].fished_km2_per_day == boats["trawler"].fished_km2_per_day
    data = run(fishery(NETTERS | {"boats.netter.today.landings_tonnes": 50})).data
    assert a_year(data["port_landings_kg"]).ravel() == approx([850_000, 50_000], rel=0.02)


@on_two_engines
def test_a_depleted_stock_has_depleted_ages(engine):
    checked = check(scenario := fishery(engine | AGES))
    weights, unfished = scenario.species["cod"].unfished_ages()
    by_age = checked.layout.initial_cohorts.sum(axis=1)
    assert by_age[-1] / by_age[0] < 0.2 * unfished[-1] / unfished[0]
    data = run(scenario).data
    mature = (weights * unfished)[1:].sum() / (weights @ unfished)
    assert data["spawning_biomass"].values[::365, 0] / (mature * checked.layout.unfished_kg) == approx(0.35, abs=0.01)
    assert a_year(data["landings_kg"]) == approx([900_000], rel=0.02)


@pytest.mark.parametrize(
    "rule",
    [
        existing("reserve", zone={"offshore_km": [0, 6]}),
        existing("reserve", season=[0, 0.25]),
        existing("total-catch", tonnes_per_year=900),
        existing("harvest-rate", rate_per_year=0.15),
    ],
    ids=["reserve", "season", "total catch", "imposed harvest"],
)
def test_an_existing_rule_is_part_of_today(rule):
    result = run(fishery(rule))
    assert a_year(result.data["landings_kg"]) == approx([900_000], rel=0.02)
    assert shares_of_unfished(result) == approx([0.35], abs=0.01)
    assert a_year(result.data["boats_at_sea"]) == approx(20 * 180, rel=0.02)


def test_new_rules_and_seeds_share_one_start(monkeypatch):
    first = check(fishery()).layout
    monkeypatch.setattr(solving, "_today", None)
    later = {"seed": 9, "years": 2, "ports.north.max_boats": 12, "rules.new": {"kind": "reserve", "season": [0, 0.5]}}
    assert check(fishery(later)).layout.start is first.start
    assert np.array_equal(FleetModel(fishery(later), rng=3).sea.fish, first.initial_fish)
    with pytest.raises(TypeError):
        check(fishery({"species.cod.price_per_kg": 4.01}))


@on_two_engines
def test_the_stored_scenario_holds_what_was_solved_and_repeats_the_run(engine, tmp_path):
    result = run(fishery(engine | NETTERS | {"species.haddock": HADDOCK, "years": 2}))
    stored = load_scenario(result.save(tmp_path / "out", report=False) / "scenario.toml")
    assert check(stored).scenario.to_toml() == result.data.attrs["scenario"]
    assert stored.boats["netter"].daily_cost and stored.species["haddock"].capacity_kg_per_km2
    assert run(stored).series.equals(result.series)


def test_a_key_that_is_given_holds_and_the_miss_is_named():
    half = check(fishery()).scenario.species["cod"].capacity_kg_per_km2 / 2
    result = run(fishery({"species.cod.capacity_kg_per_km2": half, "boats.trawler.daily_cost": 100}))
    stored, notes = tomllib.loads(result.data.attrs["scenario"]), " ".join(result.notes)
    assert stored["species"]["cod"]["capacity_kg_per_km2"] == half
    assert stored["boats"]["trawler"]["daily_cost"] == 100
    assert "So the stock falls from the start. This was given, and holds: species.cod.capacity_kg_per_km2" in notes
    assert "(stated: 0.85)" in notes and "holds: boats.trawler.daily_cost" in notes
    assert result.data["landings_kg"][1:366].sum() == approx(900_000, rel=0.02)
    assert result.data["biomass"][-1] < 0.7 * result.data["biomass"][0]


def test_starting_fish_that_are_given_hold():
    checked = check(fishery({"species.cod.initial_population": 1000}))
    assert checked.layout.initial_fish.sum() == approx(1000)
    assert any('starting fish of "cod" were given' in note for note in checked.notes)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (
            NETTERS | {"boats.netter.today.landings_tonnes": 500, "boats.trawler.today.landings_tonnes": 600},
            "they are 1,100 t, which is 22% more than the 900 t",
        ),
        (
            NETTERS | {"boats.netter.today.landings_tonnes": 50, "boats.trawler.today.landings_tonnes": 400},
            "they are 450 t, which is 50% less than the 900 t",
        ),
        ({"boats.trawler.capacity_kg_per_day": 200}, "would land 720 t, which is 20% less than 900 t"),
        (existing("total-catch", tonnes_per_year=450), "allows 450 t a year, which is 50% less"),
        (existing("days-at-sea", days_per_year=100), "which is 80 fewer"),
        (existing("licences", max_boats=15), "allows 15 boats, but its ports have 20"),
        (existing("change", key="species.cod.price_per_kg", value=2), "Set the key itself"),
        ({"boats.trawler.discards": ["cod"]}, "no landings say how well it catches"),
        ({"species.cod.growth_per_year": 0.1}, "no landings can last"),
        ({"species.haddock": HADDOCK, "boats.trawler.catchability": {"haddock": 0}}, "no boat in port today can"),
        ({"boats.trawler.today.fixed_share": 0.9}, "add up to 105% of all costs"),
        ({"boats.trawler.today.cost_share": None}, "daily_cost: this value is missing. Add it, or today.cost_share"),
        ({"species.cod.today.share_of_unfished": 35}, "For 35%, give 0.35"),
        (
            {
                "species.cod.today": None,
                "species.cod.capacity_kg_per_km2": 100,
                "boats.trawler.today.landings_tonnes": 900,
            },
            "more than the most that can last",
        ),
        (
            {"boats.trawler.may_stay_in_port": True, "boats.trawler.today.cost_share": 2},
            "Check them against may_stay_in_port",
        ),
        ({"spin_up_years": 5}, "settle the start by themselves"),
        (existing("total-catch", control={"harvest_share": 0.1}), r"less than the stated 900 t. .* the rule \"old\""),
        (existing("reserve", zone={"offshore_km": [0, 30]}), r"the nearest is about 0\.[6-9]"),
    ],
)
def test_figures_that_cannot_all_be_true(values, words):
    with pytest.raises(InputError, match=words):
        check(fishery(values))


@on_two_engines
def test_units_do_not_matter(engine):
    def figures(values, money=1):
        data = run(fishery(engine | values | {"rules.new": {"kind": "reserve", "zone": {"offshore_km": [0, 9]}}})).data
        sums = (data[name].sum() for name in ("landings_kg", "biomass", "port_boats"))
        return [*map(float, sums), float(data["revenue"].sum()) / money]

    usual = figures({})
    assert figures({"species.cod.price_per_kg": 600}, money=150) == approx(usual, rel=0.005)
    assert figures({"species.cod.weight_kg": 0.3}) == approx(usual, rel=0.005)
    assert figures({"species.cod.weight_kg": 30_000}) == approx(usual, rel=0.01)  # a few fish to a cell


def test_the_mesa_model_starts_a_saved_policy_from_the_same_today():
    base = fishery()
    policy = as_policy(base, base.with_values({"species.cod.price_per_kg": 8.0}))
    assert FleetModel(policy).seascape.scenario.boats == check(base).scenario.boats


def test_a_limit_that_runs_out_early_holds_boats_back():
    racing = existing("total-catch", tonnes_per_year=900) | {"boats.trawler.days_at_sea": 240, "years": 1}
    result = run(fishery(racing))
    assert a_year(result.data["boats_at_sea"]) == approx(20 * 180, rel=0.05)
    assert a_year(result.data["landings_kg"]) == approx([900_000])
    assert not [note for note in result.notes if "oday" in note]
    lifted = run(fishery(racing | {"rules.old.end_year": 0.001})).data
    assert a_year(lifted["landings_kg"]) > 1_100_000


def test_the_run_without_reserves_keeps_those_of_today():
    old = existing("reserve", zone={"offshore_km": [0, 6]}) | {"years": 1}
    new = {"rules.new": {"kind": "reserve", "zone": {"offshore_km": [20, 30]}}, "output.compare_without_reserves": True}
    result = run(fishery(old | new))
    assert np.array_equal(result.data["catch_without_reserves"], run(fishery(old)).data["catch"])
    assert any('keeps "old"' in note for note in result.notes)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"species.cod.today.landings_tonnes": 900_000}, "250 tonnes for each day at sea"),
        ({"rules.new": {"kind": "total-catch", "tonnes_per_year": 720_000}}, "over 100 times today's landings"),
        ({"ports.north.entry_days": 5}, 'entry_days is not read, as entry_and_exit is "yearly"'),
        (existing("total-catch", tonnes_per_year=900), "raising or lifting it would change little"),
        (
            {"species.haddock": HADDOCK, "rules.new": {"kind": "total-catch", "species": "cod", "kg_per_year": 1}},
            'stop fishing for "haddock" too',
        ),
        (AGES | {"rules.new": {"kind": "reserve", "season": [0, 0.1]}}, "fishing is best early in the year"),
    ],
)
def test_what_can_mislead_is_noted(values, words):
    assert any(words in note for note in check(fishery(values)).notes)


def test_a_policy_does_not_move_the_unfished_level():
    base = fishery({"years": 2})
    half = check(base).scenario.species["cod"].capacity_kg_per_km2 / 2
    by_key = as_policy(base, base.with_values({"species.cod.capacity_kg_per_km2": half}))
    by_rule = base.with_values(
        {"rules.loss": {"kind": "change", "key": "species.cod.capacity_kg_per_km2", "value": half}}
    )
    one, other = (run(each).by_year["share_of_unfished"].iloc[-1] for each in (by_key, by_rule))
    assert one == approx(other, rel=1e-3) and one < 0.33


def test_a_rule_that_draws_its_rate_is_solved_at_its_mean():
    drawn = existing("harvest-rate", random_rate={"kind": "uniform", "between": [0, 0.3]})
    one, other = (
        check(fishery(rule)).scenario.species["cod"] for rule in (drawn, existing("harvest-rate", rate_per_year=0.15))
    )
    assert one.capacity_kg_per_km2 == approx(other.capacity_kg_per_km2, rel=0.02)


@on_two_engines
@pytest.mark.parametrize("entry", ["daily", "yearly"])
def test_a_loss_today_drives_no_boat_away(engine, entry):
    losing = {"entry_and_exit": entry, "boats.trawler.today.cost_share": 1.3, "years": 2}
    assert run(fishery(engine | losing)).data["port_boats"].sum("port").min() > 19


@on_two_engines
def test_a_checkpoint_resumes_to_the_same_result(engine, tmp_path):
    scenario, file = fishery(engine | AGES | {"years": 2}), tmp_path / "run.checkpoint"

    def stop(done):
        if done > 0.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(scenario, checkpoint=file, progress=stop)
    assert run(scenario, checkpoint=file).data.equals(run(scenario).data)


def test_today_is_solved_anew_for_another_behaviour_of_the_same_name():
    def power(cell):
        own = {"boats.trawler.behaviour": "mine", "ports.north.initial_boats": 1, "ports.south.initial_boats": 1}
        pair = {"sea": {"cell_km": 20, "habitat": [[1.0, 0.8]]}, "ports.north.cell": [0, 0], "ports.south.cell": [0, 0]}
        scenario = fishery(
            own | pair | {"boats.trawler.today.travel_share": 0, "species.cod.diffusion_km2_per_year": 5000}
        )
        return check(scenario, behaviours={"mine": lambda boat: cell}).scenario.boats["trawler"].fished_km2_per_day

    assert power(1) > 1.05 * power(0)
