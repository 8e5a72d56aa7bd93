"""Turns a scenario's observations into a problem for the filter."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from continuum.estimation import LOG, LOG1P, PLAIN, Noise, Parameter, Problem, Scale, Survey
from continuum.model import ContinuumModel
from experiments.fitting.settings import MAX_MODEL_NOISE, FitSettings
from fishery_abm.core.arrays import Floats

SCALE_OF_NAME = {"plain": PLAIN, "log": LOG, "log1p": LOG1P}
NOISE_LENGTH = 0.1  # of the domain
ROUGH_SHARE = 0.1
GUESSED_ERROR = 0.1  # of a typical value, until the smoother has measured it


class Sampler:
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


def pose(model: ContinuumModel, parameters: Sequence[Parameter], rows: pd.DataFrame, settings: FitSettings) -> Problem:
    """`rows` must have an sd."""
    scale, typical = SCALE_OF_NAME[settings.scale], typical_value(rows)
    surveys = [
        Survey(group["year"].iloc[0], group["value"], group["sd"] ** 2, Sampler(model, group), scale)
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
