"""Which scenario keys are estimated, and between which bounds."""

from collections.abc import Mapping, Sequence

import numpy as np

from continuum.building import build_model
from continuum.estimation import Parameter
from continuum.estimation.parameters import FARTHEST_SCORE
from continuum.model import ContinuumModel
from experiments.fitting.settings import MAX_PARAMETERS
from fishery_abm.core.errors import InputError, dotted, quoted, suggest
from fishery_abm.scenario.keys import split_key

Bounds = str | Sequence[float | str]
"""(low, high), (low, high, "log"), or the same as text: "10:40"."""

EXAMPLE = "species.cod.capacity=10:40"
ALWAYS_LOG = 100  # high / low past which a uniform prior would all but rule out the lower values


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
    if parts[0] == "species" and len(parts) > 1 and parts[1] not in scenario.species:
        raise InputError(f"there is no species {quoted(parts[1])}. {suggest(parts[1], scenario.species)}", parts)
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
