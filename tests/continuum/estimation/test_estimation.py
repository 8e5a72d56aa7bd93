"""The filter and the smoother, on models of a user's own whose answers are known."""

import tracemalloc

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from continuum import build_model
from continuum.estimation import LOG, EnsembleFilter, Noise, Parameter, Problem, Survey, record, smooth
from experiments import InputError, load_scenario, run
from tests.builders import changed


class Linear:
    """x' = A x + push each year."""

    matrix = np.array([[0.9, 0.3, 0], [-0.3, 0.9, 0], [0.1, 0, 0.8]])

    def initial_state(self):
        return np.array([1.0, -1.0, 0.5])

    def advance(self, states, parameters, start, end):
        return states @ self.matrix.T + np.reshape(parameters.get("push", 0), (-1, 1))


class Lorenz:
    def initial_state(self):
        return np.array([1.509, -1.531, 25.46])

    def advance(self, states, parameters, start, end):
        def slope(s):
            return np.array([10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]])

        s, dt = states.T, 0.01
        for _ in range(round((end - start) / dt)):
            a = slope(s)
            b = slope(s + dt / 2 * a)
            c = slope(s + dt / 2 * b)
            s = s + dt / 6 * (a + 2 * b + 2 * c + slope(s + dt * c))
        return s.T


class Logistic:
    def initial_state(self):
        return np.array([20.0])

    def advance(self, states, parameters, start, end):
        r, capacity = parameters["r"][:, None], parameters["K"][:, None]
        return capacity / (1 + (capacity / states - 1) * np.exp(-r * (end - start)))


LOGISTIC = [Parameter("r", 0.1, 1.5), Parameter("K", 80, 600)]
TRUTH = {"r": np.array([0.5]), "K": np.array([200.0])}
CORRELATED = np.array([[0.5, 0.3, 0], [0.3, 0.5, 0.1], [0, 0.1, 0.2]])


def linear_surveys(rng, years=12, push=0.0):
    """With model noise of 0.3, correlated errors, a year left out and values missing."""
    state, surveys = Linear().initial_state() + rng.standard_normal(3), []
    for year in range(1, years + 1):
        state = Linear.matrix @ state + push + 0.3 * rng.standard_normal(3)
        values = rng.multivariate_normal(state, CORRELATED)
        values[year % 3] = np.nan if year % 2 else values[year % 3]
        surveys.append(Survey(year, values * (np.nan if year == 5 else 1), CORRELATED))
    return surveys


def kalman(surveys, push=0.0):
    mean, covariance, log_likelihood = Linear().initial_state(), np.eye(3), 0
    for survey in surveys:
        mean, covariance = Linear.matrix @ mean + push, Linear.matrix @ covariance @ Linear.matrix.T + 0.09 * np.eye(3)
        if survey.seen.any():
            pick = np.eye(3)[survey.seen]
            spread = pick @ (covariance + CORRELATED) @ pick.T
            log_likelihood += multivariate_normal(pick @ mean, spread).logpdf(survey.observed)
            gain = covariance @ pick.T @ np.linalg.inv(spread)
            mean, covariance = mean + gain @ (survey.observed - pick @ mean), covariance - gain @ pick @ covariance
    return mean, covariance, log_likelihood


def linear_problem(surveys, parameters=()):
    return Problem(Linear(), parameters, surveys, Noise(0.3), step_years=1, start_noise=Noise(1))


def logistic_problem(rng, model_sd=0.0, survey_sd=0.05, stated_sd=None, years=30, model=None):
    state, surveys = Logistic().initial_state()[None], []
    for year in range(years):
        state = Logistic().advance(state, TRUTH, 0, 1) * rng.lognormal(-(model_sd**2) / 2, model_sd)
        surveys.append(Survey(year + 1, state * rng.lognormal(0, survey_sd), (stated_sd or survey_sd) ** 2, scale=LOG))
    noise = Noise(0.01, relative=True, most_sd=1)
    return Problem(model or Logistic(), LOGISTIC, surveys, noise, step_years=1, update_scale=LOG)


def smoothed(problem, rng, members=100, **options):
    return smooth(problem, EnsembleFilter(problem, rng, members).run().ensemble, rng, **options)


def test_the_filter_tends_to_the_kalman_filter():
    rng = np.random.default_rng(1)
    surveys = linear_surveys(rng)
    mean, covariance, log_likelihood = kalman(surveys)
    gaps = []
    for members in (100, 40_000):
        filtered = EnsembleFilter(linear_problem(surveys[::-1]), rng, members).run()
        states = filtered.ensemble.states
        gaps.append(max(np.abs(states.mean(axis=0) - mean).max(), np.abs(np.cov(states.T) - covariance).max()))
    assert gaps[1] < 0.01 < gaps[0]
    assert filtered.log_likelihood == pytest.approx(log_likelihood, abs=0.1)


def test_lorenz_63_has_the_error_that_dapper_lists():
    rng, model = np.random.default_rng(1), Lorenz()
    problem = Problem(model, step_years=0.25, start_noise=Noise(2**0.5))
    filtered, truth, errors = EnsembleFilter(problem, rng, 100, inflation=1.01), model.initial_state()[None], []
    for cycle in range(1, 1501):
        truth = model.advance(truth, {}, 0, 0.25)
        ensemble = filtered.assimilate(Survey(cycle / 4, truth + 2**0.5 * rng.standard_normal(3), 2))
        errors.append(np.sqrt(np.mean((ensemble.states.mean(axis=0) - truth) ** 2)))
    assert np.mean(errors[64:]) == pytest.approx(0.56, abs=0.04)


def test_inflation_widens_states_but_no_parameter_past_its_prior():
    problem = linear_problem(linear_surveys(np.random.default_rng(1)), [Parameter("unused", 0, 1)])
    plain, inflated, in_gain = (
        EnsembleFilter(problem, np.random.default_rng(2), 2000, *factors).run().ensemble
        for factors in ((1, 1), (1.3, 1), (1, 50))
    )
    assert (inflated.states.std(axis=0) > 1.25 * plain.states.std(axis=0)).all()
    assert inflated.scores.std() == pytest.approx(1, abs=0.02)
    misses = [np.abs(each.states.mean(axis=0) - problem.surveys[-1].values).sum() for each in (plain, in_gain)]
    assert misses[1] < misses[0] / 3


@pytest.mark.parametrize("kept_values", [10**9, 0])
def test_the_smoother_draws_the_exact_posterior_under_model_noise(kept_values, monkeypatch):
    monkeypatch.setattr(record, "KEPT_GAIN_VALUES", kept_values)
    rng = np.random.default_rng(1)
    surveys, pushes = linear_surveys(rng, push=0.7), np.linspace(0, 1.4, 57)
    weights = np.exp([kalman(surveys, push)[2] for push in pushes])
    mean = np.average(pushes, weights=weights)
    sd = np.sqrt(np.average((pushes - mean) ** 2, weights=weights))
    drawn = smoothed(linear_problem(surveys, [Parameter("push", -5, 5)]), rng, 2000).parameters["push"]
    assert drawn.mean() == pytest.approx(mean, abs=0.15 * sd)
    assert drawn.std() == pytest.approx(sd, rel=0.08)


@pytest.mark.parametrize(("model_sd", "stated_sd"), [(0, None), (0, 1), (0.1, None)])
def test_intervals_hold_the_truth_and_noise_is_measured(model_sd, stated_sd):
    rng, fits = np.random.default_rng(1), []
    for _ in range(25):
        problem = logistic_problem(rng, model_sd, stated_sd=stated_sd, years=20)
        fits.append(smoothed(problem, rng, 60, rescale_surveys=bool(stated_sd)))
    in_sds = [(fit.parameters[key].mean() - TRUTH[key]) / fit.parameters[key].std() for fit in fits for key in TRUTH]
    assert 0.7 < np.std(in_sds) < 1.35
    assert np.median([fit.noise_sd for fit in fits]) == pytest.approx(model_sd, abs=0.02)
    assert np.median([fit.survey_factor for fit in fits]) * (stated_sd or 0.05) == pytest.approx(0.05, rel=0.2)


def test_the_filter_raises_model_noise_that_is_too_low():
    rng = np.random.default_rng(1)
    filtered = EnsembleFilter(logistic_problem(rng, model_sd=0.3, survey_sd=0.01), rng).run()
    assert 0.1 < np.median([update.noise_sd for update in filtered.updates]) < 0.9


def test_a_nuisance_parameter_reaches_the_survey_and_not_the_model():
    class Strict(Logistic):
        def advance(self, states, parameters, start, end):
            assert set(parameters) == set(TRUTH)
            return super().advance(states, parameters, start, end)

    def caught(states, parameters):
        return states * parameters["q"][:, None]

    rng = np.random.default_rng(1)
    surveys = [Survey(s.year, 0.3 * s.values, 1e-4, caught, LOG) for s in logistic_problem(rng, 0, 0.01).surveys]
    problem = Problem(Strict(), [*LOGISTIC, Parameter("q", 0.01, 10, log=True, nuisance=True)], surveys, step_years=1)
    assert smoothed(problem, rng).best == pytest.approx({"r": 0.5, "K": 200, "q": 0.3}, rel=0.03)


@pytest.mark.parametrize("refuses", [True, False])
def test_members_that_blow_up_are_replaced_unless_most_do(refuses):
    class Fragile(Logistic):
        limit = 1.2

        def advance(self, states, parameters, start, end):
            too_fast = parameters["r"][:, None] > self.limit
            if refuses and too_fast.any():
                raise InputError("too fast")
            return np.where(too_fast, np.nan, super().advance(states, parameters, start, end))

    rng = np.random.default_rng(1)
    problem = logistic_problem(rng, model=Fragile())
    ensemble = EnsembleFilter(problem, rng, 70).run().ensemble
    assert ensemble.replaced >= 15
    assert smooth(problem, ensemble, rng).best["K"] == pytest.approx(200, rel=0.05)
    Fragile.limit = 0.3
    with pytest.raises(InputError, match="fails for most members by year 1"):
        EnsembleFilter(problem, rng).run()


def test_a_forecast_changes_nothing_and_its_variance_grows_with_time():
    class Still(Linear):
        matrix = np.eye(3)

    rng = np.random.default_rng(1)
    start = EnsembleFilter(Problem(Still(), noise=Noise(0.1)), rng, 20_000).ensemble
    assert start.forecast(0.3, rng).states.var(axis=0) == pytest.approx([0.01 * 12 * 0.3] * 3, rel=0.04)
    assert start.year == 0 and (start.states == Still().initial_state()).all()


def test_noise_has_the_correlation_asked_for_and_keeps_the_mean():
    noise = Noise(0.2, relative=True, pattern=[[1], [2]], lengths=(0, 4), rough_share=0.25)
    states = noise.disturb(np.ones((20_000, 2, 12)), np.random.default_rng(1))
    logs = np.log(states)
    assert states.mean(axis=0) == pytest.approx(np.ones((2, 12)), abs=0.005)
    assert logs.std(axis=0) == pytest.approx(np.repeat([[0.2], [0.4]], 12, axis=1), rel=0.03)
    expected = [*(0.75 * np.exp(-(np.arange(1, 12) ** 2) / 32)), *[0] * 12]
    assert np.corrcoef(logs.reshape(-1, 24).T)[0, 1:] == pytest.approx(expected, abs=0.03)


def test_no_covariance_of_a_large_state_is_formed():
    class Large:
        def initial_state(self):
            return np.zeros(20_000)

        def advance(self, states, parameters, start, end):
            return states + parameters["push"][:, None]

    problem = Problem(Large(), [Parameter("push", 0, 3)], [Survey(1, np.ones(20_000), 0.01)], Noise(0.01), 1)
    tracemalloc.start()
    ensemble = EnsembleFilter(problem, np.random.default_rng(1), 50).run().ensemble
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * ensemble.states.nbytes  # a covariance would be 400 times
    assert ensemble.states.mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda: Parameter("K", 2, 1), 'bounds of "K", 2 and 1, are reversed'),
        (lambda: Parameter("K", 0, np.inf), "not both finite"),
        (lambda: Parameter("K", 0, 1, log=True), "above 0"),
        (lambda: Survey(1, [1, 0], 1, scale=LOG), "no logarithm"),
        (lambda: Survey(1, [1, 2], [1, 0]), "variance above 0"),
        (lambda: Survey(1, [1, 2], [[1, 2], [2, 1]]), "positive definite"),
        (lambda: Survey(1, [1, 2], 1).predict(np.ones((5, 3)), {}), r"must give \(5, 2\)"),
        (lambda: Problem(Linear(), LOGISTIC * 2), '"r" is given twice'),
        (lambda: Problem(Linear(), surveys=[Survey(-1, [1], 1)]), "before the start"),
    ],
)
def test_a_problem_that_is_badly_posed_is_refused(make, complaint):
    with pytest.raises(InputError, match=complaint):
        make()


PULSE = {"kind": "pulse", "zone": {"offshore_km": [100, 300]}, "start_year": 0.5, "end_year": 1, "rate_per_year": 2}
BY_MEMBER = {
    "ode": (load_scenario("logistic"), ["rules.fishing.rate_per_year", "species.fish.initial"]),
    "line": (
        changed("eez", rules__pulse=PULSE),
        ["rules.inside.rate_per_year", "rules.pulse.rate_per_year", "species.fish.initial.centre_km"],
    ),
    "monthly": (
        changed("integrodifference-cod-herring", species__cod__kernel={"kind": "laplace", "mean": -0.3}),
        ["species.herring.kernel.sd", "species.cod.kernel.mean", "species.cod.initial.floor"],
    ),
}


@pytest.mark.parametrize("case", BY_MEMBER)
def test_rules_kernels_and_starts_differ_by_member(case):
    scenario, keys = BY_MEMBER[case]
    model, rng = build_model(scenario), np.random.default_rng(1)
    parameters = {key: model.parameters[key] * rng.uniform(0.5, 2, 3) for key in keys}
    ends = model.advance(model.initial_states(parameters, 3), parameters, 0, 2)
    for member, state in enumerate(ends):
        own = {key: values[member] for key, values in parameters.items()}
        alone = run(scenario.with_values({**own, "output.rows_per_year": 1}), years=2).data["fish"][-1].values
        np.testing.assert_allclose(state, alone, rtol=1e-4, atol=1e-6)


class Decay:
    def __init__(self, in_place=False):
        self.in_place = in_place

    def initial_state(self):
        return 10.0

    def advance(self, states, parameters, start, end):
        factor = np.exp(-parameters["rate"][:, None] * (end - start))
        return np.multiply(states, factor, out=states if self.in_place else None)


def test_a_model_and_an_operator_may_work_in_place():
    def forecasts(in_place):
        def doubled(states, _parameters):
            return np.multiply(states, 2, out=states if in_place else None)

        surveys, rng = [Survey(1, [12], 0.1, doubled), Survey(2, [7], 0.1, doubled)], np.random.default_rng(1)
        ensemble = EnsembleFilter(Problem(Decay(in_place), [Parameter("rate", 0.1, 1)], surveys), rng).run().ensemble
        return [ensemble.forecast(3, None).states for _ in range(2)]

    np.testing.assert_array_equal(forecasts(True), forecasts(False))


@pytest.mark.parametrize(
    ("slip", "complaint"),
    [
        (lambda: Problem(Decay(), noise=0.1), "must each be a Noise"),
        (lambda: Problem(Decay(), update_scale="log"), "must be PLAIN"),
        (lambda: Problem(Decay(), surveys=[Survey(1, [1], 1, scale="log")]), "not a scale"),
        (lambda: Problem(Decay(), [Parameter("rate", 0, 1, nuisance=True)], [Survey(1, [1], 1)]), "nuisance"),
    ],
)
def test_a_newcomers_slips_name_their_remedy(slip, complaint):
    with pytest.raises(InputError, match=complaint):
        EnsembleFilter(slip(), np.random.default_rng(1)).run()
