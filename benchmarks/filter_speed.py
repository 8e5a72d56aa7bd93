"""The filter beside filterpy's on the two-species PDE twin, and its memory on a large state. Linux or macOS.

Both get the same compiled model, surveys, prior, parameter scale, members and monthly noise. filterpy calls the model
once for each member, as its interface demands. Times are CPU seconds, with compiling left out.
"""

import multiprocessing
import resource
import statistics
import sys
import time
from dataclasses import replace

import numpy as np
from filterpy.kalman import EnsembleKalmanFilter
from threadpoolctl import threadpool_limits

from continuum import build_model
from continuum.estimation import EnsembleFilter, Noise, Parameter, Problem, Survey
from continuum.estimation.problem import draw_scores, values_of
from experiments import load_scenario
from experiments.fitting.problem import states_through
from experiments.fitting.twins import MODEL_NOISE, SURVEY_NOISE, Twin
from fishery_abm.core.arrays import Floats

MEMBERS, ROUNDS, SEED = 250, 3, 1
SPEED_UP, MOST_MB = 10, 1000


def ours(problem: Problem) -> dict[str, Floats]:
    return EnsembleFilter(problem, np.random.default_rng(SEED), MEMBERS).run().ensemble.parameters


def theirs(problem: Problem) -> dict[str, Floats]:
    start, parameters = problem.model.initial_state(), problem.parameters
    size, month = start.size, 0
    values: dict[bytes, dict[str, Floats]] = {}  # parameters change only at surveys

    def advance(member: Floats, dt: float) -> Floats:
        if (key := member[size:].tobytes()) not in values:
            values[key] = values_of(parameters, member[None, size:])
        state = np.maximum(member[:size], 0).reshape(1, *start.shape)
        return np.append(problem.model.advance(state, values[key], month * dt, (month + 1) * dt), member[size:])

    np.random.seed(SEED)  # noqa: NPY002  filterpy draws from the global generator
    mean = np.append(start, np.zeros(len(parameters)))
    prior = np.diag(np.append(np.zeros(size), np.ones(len(parameters))))
    peer = EnsembleKalmanFilter(mean, prior, size, 1 / 12, MEMBERS, lambda member: member[:size], advance)
    peer.sigmas[:, :size] = start.ravel()
    peer.sigmas[:, size:] = draw_scores(MEMBERS, len(parameters), np.random.default_rng(SEED))
    peer.Q = np.diag(np.append(np.full(size, MODEL_NOISE**2), np.zeros(len(parameters))))
    peer.R = SURVEY_NOISE**2 * np.eye(size)
    for survey in problem.timeline:
        while month < round(survey.year * 12):
            peer.predict()
            month += 1
        peer.update(survey.values)
    return values_of(parameters, peer.sigmas[:, size:])


def large_state() -> tuple[int, float, float]:
    """State values, all of them surveyed; peak megabytes; and the error in K."""
    scenario = load_scenario("ocean").with_values({"domain.points": 200, "domain.width_points": 100})
    model, rng, years = build_model(scenario), np.random.default_rng(SEED), [1, 2, 3]
    surveys = [
        Survey(year, state + 0.01 * rng.standard_normal(state.shape), 0.01**2)
        for year, state in zip(years, states_through(model, years), strict=True)
    ]
    problem = Problem(model, [Parameter("species.fish.capacity", 0.5, 2)], surveys, Noise(0.001, relative=True))
    found = EnsembleFilter(problem, rng, MEMBERS).run().ensemble.parameters["species.fish.capacity"].mean()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return model.initial_state().size, peak, abs(found - 1)


def main() -> int:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        size, peak, error = pool.apply(large_state)
    print(f"{size:,} values, {MEMBERS} members: peak {peak:,.0f} MB (target: {MOST_MB:,}); K is off by {error:.2%}")

    twin = Twin.make("seasonal-pde-cod-herring", np.random.default_rng(SEED))
    problem = replace(twin.problem, noise=Noise(MODEL_NOISE))
    seconds: dict[str, list[float]] = {"ours": [], "filterpy": []}
    errors = {}
    for _ in range(ROUNDS):
        for name, run in (("ours", ours), ("filterpy", theirs)):
            began = time.process_time()
            with threadpool_limits(1):
                found = run(problem)
            seconds[name].append(time.process_time() - began)
            errors[name] = max(abs(found[key].mean() / value - 1) for key, value in twin.truth.items())
    for name, times in seconds.items():
        print(f"{name}: {statistics.median(times):.2f} s; largest parameter error {errors[name]:.1%}")
    ratio = statistics.median(seconds["filterpy"]) / statistics.median(seconds["ours"])
    print(f"{ratio:.1f} times as fast (target: {SPEED_UP})")
    return int(ratio < SPEED_UP or peak > MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
