"""Growth forms: registering one, and closed forms on every model."""

import math
import pickle
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest
from pytest import approx

from continuum import build_model
from experiments import InputError, check, run
from fishery_abm import FleetModel, growth
from fishery_abm.biology.growth import GROWTH_FORMS, growth_form
from tests.builders import EVENTFUL, GROUPER, changed, fleet

R, K, DEATHS = 0.8, 20000, 0.1
FORMS = {
    "fox": lambda crowding: -math.log(crowding),
    "theta-four": lambda crowding: 1 - crowding**4,
    "allee": lambda crowding: (crowding / 0.2 - 1) * (1 - crowding),
    "own-logistic": lambda crowding: 1 - crowding,
}
ENGINES = {
    "agents": {},
    "replayed": {"engine": "continuum", "continuum__fleet": "replayed"},
    "effort-field": {"engine": "continuum", "continuum__fleet": "effort-field"},
    "well-mixed": {"engine": "continuum", "continuum__fleet": "well-mixed"},
}


@pytest.fixture(autouse=True, scope="module")
def _forms():
    before = dict(GROWTH_FORMS.own)
    for name, function in FORMS.items():
        growth(name)(function)
    yield
    GROWTH_FORMS.own.clear()
    GROWTH_FORMS.own.update(before)


def exact(form, years, start, losses=0.0, rate=R):
    """Crowding through time. Under Gompertz its logarithm, and under theta its power, follows a simpler equation."""
    if form == "fox":
        return np.exp(-losses / rate + (math.log(start) + losses / rate) * np.exp(-rate * years))
    level = 1 - losses / rate
    return (level / (1 + (level / start**4 - 1) * np.exp(-4 * (rate - losses) * years))) ** 0.25


def pond(form, start, **values):
    fish = GROUPER | {"growth": form, "initial_population": 2 * start * K}
    return fleet([[1.0, 1.0]], species__grouper=fish, **{"ports": {}, "days": 1500} | values)


def ode(form, start, **values):
    fish = {"growth": form, "growth_per_year": R, "capacity": K, "initial": start * K}
    return changed("logistic", species={"fish": fish}, **{"rules": {}, "years": 6} | values)


def test_levels_are_found_from_the_function():
    fox, theta = growth_form("fox"), growth_form("theta-four")
    assert fox.unfished(R, DEATHS) == approx(level := math.exp(-DEATHS / R), rel=1e-14)
    assert fox.msy(R, DEATHS) == approx((level / math.e, R * level / math.e), rel=1e-7)
    assert theta.msy(R, 0) == approx((5**-0.25, R * 0.8 * 5**-0.25), rel=1e-7)
    assert growth_form("ricker").unfished(R, DEATHS) == approx(math.log(8))
    assert growth_form("beverton-holt").unfished(R, 0.001) == approx(799)
    assert growth_form("ricker").unfished(R, 0) == math.inf
    assert growth_form("ricker").unfished(R, 1) == theta.unfished(R, 1) == 0
    assert growth_form("own-logistic").msy(R, DEATHS) == approx(growth_form(None).msy(R, DEATHS), rel=1e-7)
    assert (fox.stiffness, theta.stiffness) == approx((1, 4), rel=0.03)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("form", "start"), [("fox", 0.01), ("theta-four", 0.1), ("theta-four", 1.3)])
def test_a_fleets_stock_follows_the_closed_form(engine, form, start):
    result = run(pond(form, start, rules__toll={"kind": "harvest-rate", "rate_per_year": 0.2}, **ENGINES[engine]))
    data = result.data
    stock = data["stock"].values[:, 0]
    # The agents' day is a step of Euler's method.
    assert stock == approx(
        2 * K * exact(form, data["year"].values, start, 0.3), rel=5e-3 if engine == "agents" else 5e-4
    )
    assert data["catch"].sum() == approx(0.2 * np.trapezoid(stock, data["year"]), rel=1e-3)
    assert data["growth"].sum() - data["catch"].sum() == approx(stock[-1] - stock[0])
    unfished = result.summary["indicators"]["species"]["grouper"]["unfished"]
    assert unfished == approx(2 * K * exact(form, 1e3, start, DEATHS))


@pytest.mark.parametrize("engine", ["agents", "effort-field"])
def test_gompertz_fills_empty_cells_and_not_barren_water(engine):
    fish = GROUPER | {"growth": "fox", "initial_field": [[0, 100, 0, 50, 0]]}
    scenario = fleet([[1e-90, 1, 0.5, 0, 0]], species__grouper=fish, output__track_origin=True, **ENGINES[engine])
    data = run(scenario.with_values({"days": 400})).data
    assert all(np.isfinite(data[name]).all() for name in ("fish", "growth", "catch", "catch_born_inside"))
    assert data["fish"].values[-1, 0, 2] > 100
    assert data["fish"].values[-1, 0, 3:].max() < 50


@pytest.mark.parametrize("engine", ["agents", "effort-field"])
def test_a_users_copy_of_the_logistic_gives_the_same_run(engine):
    scenario = fleet(**EVENTFUL | ENGINES[engine] | {"output": {"track_origin": True}, "days": 330})
    ours, theirs = (run(scenario.with_values({"species.grouper.growth": form})).data for form in (None, "own-logistic"))
    for name in ("stock", "catch", "catch_born_inside"):
        assert theirs[name].values == approx(ours[name].values, rel=1e-9 if engine == "agents" else 1e-5)


def test_boats_take_no_more_than_the_form_leaves():
    boats = {"boats__skiff__efficiency": 1, "boats__skiff__capacity_per_day": 1e6, "ports__harbour__initial_boats": 4}
    fish = GROUPER | {"growth": "fox", "initial_population": 0.01 * K}
    model = FleetModel(fleet([[1.0]], species__grouper=fish, **boats))
    model.step()
    assert model.catch == approx(0.01 * K * (1 + (R * math.log(100) - DEATHS) / 365), rel=1e-12)
    assert sum(boat.catch for boat in model.boats) == approx(model.catch, rel=1e-12)


@pytest.mark.parametrize("engine", ["agents", "effort-field", "well-mixed"])
def test_competitors_crowd_through_the_form(engine):
    fish = GROUPER | {"growth_per_year": 3, "lifespan_years": 1}
    species = {"a": fish | {"growth": "fox", "competition": {"b": 0.5}}, "b": fish | {"competition": {"a": 0.2}}}
    stock = run(fleet([[0.5, 0.5]], species=species, ports={}, days=2200, **ENGINES[engine])).data["stock"]
    assert stock.values[-1] == approx(K * np.linalg.solve([[1, 0.5], [0.2, 1]], [math.exp(-1 / 3), 2 / 3]), rel=2e-3)


def test_a_stock_starts_and_stays_at_its_forms_unfished_level():
    stock = run(fleet([[1.0, 1.0]], species__grouper__growth="beverton-holt", ports={})).data["stock"].values
    assert stock == approx(2 * K * (R / DEATHS - 1), rel=1e-12)


def test_an_allee_effect_has_a_threshold_and_the_upper_root_is_unfished():
    below, above = (run(ode("allee", start, years=30)) for start in (0.19, 0.21))
    assert below.data["stock"].values[-1, 0] < 1e-3
    assert above.summary["indicators"]["stock_to_unfished"] == approx(1)
    assert above.summary["indicators"]["species"]["fish"]["at_msy"] == approx(K * (1.2 + math.sqrt(0.84)) / 3)


@pytest.mark.parametrize("scheme", ["default", "reference"])
@pytest.mark.parametrize("form", ["fox", "theta-four"])
def test_the_ode_and_a_level_pde_follow_the_closed_form(form, scheme):
    data = run(ode(form, 0.05, solver__scheme=scheme)).data
    assert data["stock"].values[:, 0] == approx(K * exact(form, data["year"].values, 0.05), rel=1e-7)
    fish = {"growth": form, "growth_per_year": R, "capacity": 1, "initial": 0.05, "diffusion_km2_per_year": 1e4}
    data = run(changed("eez", species={"fish": fish}, rules={}, years=6, domain__points=31, solver__scheme=scheme)).data
    level = data["stock"].values[:, 0] / 600
    assert level == approx(exact(form, data["year"].values, 0.05), rel=1e-3 if scheme == "default" else 2e-2)


@pytest.mark.parametrize("scheme", ["default", "reference"])
@pytest.mark.parametrize("form", ["fox", "theta-four"])
def test_each_season_of_the_pde_gives_a_year_of_the_closed_form(form, scheme):
    fish = {"growth": form, "growth_per_year": R, "initial": 5, "mortality_per_year": 0}
    values = {f"species__herring__{key}": value for key, value in fish.items()}
    data = run(changed("seasonal-pde-herring", years=3, solver={"scheme": scheme, "step_years": 1e-3}, **values)).data
    assert data["fish"].values[-1] == approx(100 * exact(form, 3, 0.05), rel=1e-3 if scheme == "default" else 1e-2)


def test_a_gompertz_front_enters_empty_water_and_a_note_doubts_its_speed():
    result = run(changed("eez", species__fish__growth="fox", rules={}, years=30, domain__points=61))
    assert result.data["fish"].values[-1] == approx(1, rel=0.01)
    assert not result.data["clipped"].any()
    assert any("no limit in empty water" in note for note in result.notes)


def test_a_month_of_the_integrodifference_model_breeds_by_the_form():
    def young(form):
        model = build_model(changed("integrodifference-cod", species__cod__growth=form, species__cod__initial=10))
        states = np.tile(model.initial_state(), (2, 1, 1))
        barren, fertile = model.advance(states, {"species.cod.birth_factor": [0, 10]}, 4 / 12, 5 / 12)
        return fertile - barren

    assert young("fox") == approx(young("logistic") * -math.log(0.2) / 0.8)


def test_each_member_of_an_ensemble_follows_the_form_also_in_another_process():
    model = build_model(ode("fox", 0.05))
    states, rates = np.full((2, 1), 0.05 * K), {"species.fish.growth_per_year": np.array([0.3, 0.9])}
    expected = K * exact("fox", 2, 0.05, rate=rates["species.fish.growth_per_year"])
    assert model.advance(states, rates, 0, 2)[:, 0] == approx(expected)
    copy = pickle.loads(cloudpickle.dumps(model))
    assert "address" not in vars(copy.forms[0])
    assert copy.advance(states, rates, 0, 2)[:, 0] == approx(expected)
    with pytest.raises(InputError, match="out of range"):
        model.advance(states, {"species.fish.capacity": math.inf}, 0, 2)


def test_a_form_that_is_defined_again_runs_its_new_code_and_one_whose_variable_moved_is_refused():
    notebook = {"growth": growth}
    for level in (0.5, 0.25):
        exec(f"level = {level}\n@growth('cell')\ndef form(crowding):\n    return 1 - crowding / level", notebook)
        assert run(ode("cell", 0.1, years=40)).data["stock"].values[-1, 0] == approx(level * K)
    notebook["level"] = 0.75
    with pytest.raises(InputError, match="has changed since it was registered"):
        run(ode("cell", 0.1))


def helper(crowding):
    return 1 - crowding


def calls_python(crowding):
    return helper(crowding)


@pytest.mark.parametrize(
    ("function", "problem"),
    [
        (calls_python, rf"cannot be compiled.*Line {calls_python.__code__.co_firstlineno + 1}: .*helper"),
        (lambda crowding: math.sqrt(1 - crowding), r"fails at a crowding of 1.01.*Line \d+ of .*test_growth"),
        (lambda crowding: np.sqrt(1 - crowding), "no finite value at a crowding of 1.01"),
        (lambda crowding: None, "must take and give one number"),
        (lambda stock, capacity: 1 - stock / capacity, "must take and give one number"),
        (lambda crowding: crowding - 1, "must fall as crowding grows"),
        (lambda crowding: math.cos(crowding), "must fall as crowding grows"),
        (lambda crowding: -crowding, "never above 0"),
        (lambda crowding: np.random.random() - crowding, "other values"),  # noqa: NPY002
        (math.exp, "not a function"),
    ],
)
def test_a_form_that_will_not_do_is_refused_as_it_is_registered(function, problem):
    with pytest.raises(InputError, match=problem):
        growth("faulty")(function)
    assert "faulty" not in GROWTH_FORMS


def test_a_form_needs_a_name_of_its_own():
    with pytest.raises(InputError, match="needs a name"):
        growth(helper)
    with pytest.raises(InputError, match="is a built-in growth form"):
        growth("ricker")(helper)


AGES = {"oldest_years": 5, "growth_k_per_year": 0.3, "maturity_years": 2}


@pytest.mark.parametrize(
    ("fish", "problem"),
    [
        ({"growth": "foks"}, 'no growth form "foks".*--plugin'),
        ({"growth": "fox", "growth_per_year": 0, "ages": AGES}, "growth: with ages"),
        ({"growth": "ricker", "lifespan_years": math.inf}, '"ricker", deaths never outrun births'),
        ({"growth": "theta-four", "growth_per_year": 50}, '"theta-four" is too steep for daily steps'),
    ],
)
def test_a_fleet_refuses_a_form_where_it_has_no_meaning(fish, problem):
    with pytest.raises(InputError, match=problem):
        check(fleet(species__grouper=GROUPER | fish))


def test_an_ode_needs_a_capacity_for_a_form_and_gives_no_levels_where_there_are_none():
    with pytest.raises(InputError, match='"fox" would see no crowding'):
        ode("fox", 0.1, species__fish__capacity=math.inf)
    assert "stock_to_unfished" not in run(ode("ricker", 0.1)).summary["indicators"]


def test_a_capacity_is_needed_by_a_form_s_values_and_not_by_where_it_is_defined(monkeypatch):
    monkeypatch.setitem(GROWTH_FORMS.built_in, "fox", GROWTH_FORMS["fox"])
    with pytest.raises(InputError, match='"fox" would see no crowding'):
        ode("fox", 0.1, species__fish__capacity=math.inf)
    ours, theirs = (run(ode(form, 0.1, species__fish__capacity=math.inf)).data for form in ("logistic", "own-logistic"))
    assert theirs["stock"].values == approx(ours["stock"].values)


def test_production_given_for_births_per_head_is_noted():
    growth("production")(lambda crowding: crowding * (1 - crowding**2))
    assert any("is 0 in an empty sea" in note for note in check(ode("production", 0.1)).notes)
    assert not any("empty sea" in note for note in check(ode("fox", 0.1)).notes)


def test_origins_under_competition_are_noted_unless_the_form_is_logistic():
    rivals = {"species__snapper": GROUPER, "output__track_origin": True, "days": 2}
    for form in (None, "ricker"):
        scenario = fleet(species__grouper=GROUPER | {"growth": form, "competition": {"snapper": 0.5}}, **rivals)
        assert any("Competitors cut" in note for note in run(scenario).notes) == bool(form)


def test_loading_a_scenario_with_a_form_does_not_load_numba():
    program = (
        "import sys; from experiments import load_scenario\n"
        "load_scenario('reef').with_values({'species.grouper.growth': 'ricker'}); sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
