"""A scenario, the keys to estimate and the observations, as a problem for the filter."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from continuum.building import build_model
from continuum.estimation import LOG, LOG1P, PLAIN, Ensemble, Noise, Parameter, Problem, Scale, Survey
from continuum.estimation.problem import FARTHEST_SCORE
from continuum.model import ContinuumModel
from continuum.scenario import ContinuumScenario
from experiments.catalogue import load_scenario
from experiments.fitting.settings import MAX_MODEL_NOISE, MAX_PARAMETERS, FitSettings
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, check_known, dotted, quoted, suggest
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import split_key

SCALE_OF_NAME = {"plain": PLAIN, "log": LOG, "log1p": LOG1P}
NOISE_LENGTH = 0.1  # of the domain
ROUGH_SHARE = 0.1
GUESSED_ERROR = 0.1  # of a typical value, until the smoother has measured it

Bounds = str | Sequence[float | str]
"""(low, high), (low, high, "log"), or the same as text: "10:40"."""

EXAMPLE = "species.cod.capacity=10:40"
ALWAYS_LOG = 100  # high / low past which a uniform prior would all but rule out the lower values


class ObservationOperator:
    """The observation operator: a species' density at each row's place, linear between points."""

    def __init__(self, model: ContinuumModel, rows: pd.DataFrame) -> None:
        grid = model.grid
        index = rows["species"].map({name: at for at, name in enumerate(model.species)}).to_numpy(int)[:, None]
        weight = np.ones((len(rows), 1))
        for axis, points, spacing in zip("xy", grid.shape, (grid.dx, grid.dy), strict=False):
            place = rows[axis].to_numpy(float)[:, None] / spacing
            before = np.floor(place).astype(int)
            # Past the last point comes the first: y is periodic, and on x the weight there is 0.
            index = np.hstack([index * points + (before + step) % points for step in (0, 1)])
            weight = np.hstack([weight * (1 + before - place), weight * (place - before)])
        self._index, self._weight = index, weight

    def __call__(self, states: Floats, parameters: Mapping[str, Floats]) -> Floats:
        return np.asarray(np.einsum("mvc,vc->mv", states.reshape(len(states), -1)[:, self._index], self._weight))


def typical_value(rows: pd.DataFrame) -> float:
    return float(np.sqrt(np.mean(np.square(rows["value"])))) or 1.0


def guessed_error(rows: pd.DataFrame, scale: str) -> float:
    return GUESSED_ERROR * (typical_value(rows) if scale == "plain" else 1)


def build_problem(
    model: ContinuumModel, parameters: Sequence[Parameter], rows: pd.DataFrame, settings: FitSettings
) -> Problem:
    """`rows` must have an sd."""
    scale, typical = SCALE_OF_NAME[settings.scale], typical_value(rows)
    surveys = [
        Survey(group["year"].iloc[0], group["value"], group["sd"] ** 2, ObservationOperator(model, group), scale)
        for _, group in rows.groupby("year")
    ]
    if settings.model_noise is None:
        relative_error = float(rows["sd"].median()) / (typical if scale is PLAIN else 1)
        noise = relative_noise(model, float(np.clip(0.1 * relative_error, 1e-7, 0.02)), MAX_MODEL_NOISE)
    else:
        noise = relative_noise(model, settings.model_noise)
    return Problem(
        model,
        parameters,
        surveys,
        noise,
        start_noise=relative_noise(model, settings.start_noise) if settings.start_noise else None,
        update_scale=Scale(1e-6 * typical) if scale is LOG else scale,
    )


def relative_noise(model: ContinuumModel, sd: float, most_sd: float | None = None) -> Noise:
    """Mostly smooth in space, and apart for each species. An ODE's share of young fish has none."""
    shape = model.initial_state().shape
    is_species = (np.arange(shape[0]) < len(model.species)).reshape(-1, *[1] * (len(shape) - 1))
    lengths = (0, *(NOISE_LENGTH * points for points in model.grid.shape))
    return Noise(sd, relative=True, pattern=is_species, lengths=lengths, rough_share=ROUGH_SHARE, most_sd=most_sd)


def continuum_scenario(scenario: Scenario | str | Path) -> ContinuumScenario:
    loaded = load_scenario(scenario)
    if not isinstance(loaded, ContinuumScenario):
        problem = "a fleet cannot be fitted to surveys. Give --effort, or an ODE, PDE or integrodifference scenario."
        raise InputError(problem, ("model",), loaded.source)
    return loaded


def states_through(model: ContinuumModel, years: Iterable[float]) -> Iterator[Floats]:
    """The scenario's own run, in the steps that a fit takes."""
    start = Ensemble.at_start(Problem(model), np.empty((1, 0)), None)
    return (ensemble.states[0] for ensemble in start.through(years, None))


def unknowns(model: ContinuumModel, estimate: Mapping[str, Bounds]) -> list[Parameter]:
    if not isinstance(estimate, Mapping) or not estimate:
        raise InputError(
            f"say what to estimate, as in --estimate {EXAMPLE}, or in Python {{KEY: (LOW, HIGH)}}. "
            f"This scenario offers: {', '.join(model.parameters)}."
        )
    if len(estimate) > MAX_PARAMETERS:
        raise InputError(f"{len(estimate)} parameters are past the limit of {MAX_PARAMETERS}. Estimate fewer.")
    parameters = [_parameter(_known_key(model, key), bounds) for key, bounds in estimate.items()]
    for each in parameters:
        _check_reach(model, each)
    return parameters


def _known_key(model: ContinuumModel, given: str) -> str:
    parts, scenario = split_key(given), model.setting.scenario
    # A uniform start is written as a plain number, so it is found by that key too.
    for key in (dotted(parts), dotted((*parts, "density"))):
        if key in model.parameters:
            return key
    if parts[0] == "species" and len(parts) > 1:
        check_known("species", parts[1], scenario.species, parts)
    held: object = scenario.model_dump(exclude_none=True)
    for part in parts:
        held = held.get(part) if isinstance(held, dict) else None
    if held is None:
        raise InputError(f"this scenario has no such number to estimate. {suggest(given, model.parameters)}", parts)
    raise InputError(
        f"this cannot be estimated, since all members share it. These can: {', '.join(model.parameters)}.", parts
    )


def _parameter(key: str, bounds: Bounds) -> Parameter:
    try:
        parts = list(bounds.split(":") if isinstance(bounds, str) else bounds)
        is_log = parts[2:] == ["log"]
        low, high = map(float, parts[:2] if is_log else parts)
    except (TypeError, ValueError):
        problem = f"{quoted(bounds)} is not LOW:HIGH or LOW:HIGH:log. Write it like 10:40."
        raise InputError(problem, split_key(key)) from None
    return Parameter(key, low, high, log=is_log or 0 < ALWAYS_LOG * low < high)


def _check_reach(model: ContinuumModel, parameter: Parameter) -> None:
    """The scenario must accept every value that a member can take. The bounds themselves are never reached."""
    ends = parameter.value(np.array([-FARTHEST_SCORE, FARTHEST_SCORE]))
    for side, bound, value in zip(("lower", "upper"), (parameter.low, parameter.high), ends, strict=True):
        if reason := _objection(model, parameter.key, float(value)):
            # The user typed the bound, not the value just inside it.
            reason = _objection(model, parameter.key, bound) or reason
            problem = f"the scenario cannot run at the {side} bound, {bound:.15g}: {reason}"
            raise InputError(problem, split_key(parameter.key))


def _objection(model: ContinuumModel, key: str, value: float) -> str | None:
    try:
        build_model(model.setting.scenario.with_values({key: int(value) if value.is_integer() else value}))
    except InputError as error:
        return error.problem if dotted(error.key) == key else f"{dotted(error.key)}: {error.problem}"
    return None
