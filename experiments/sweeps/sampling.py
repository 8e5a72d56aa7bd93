"""Turns a design into its points."""

import math
import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from experiments.sweeps.design import MAX_RUNS, SENSITIVITY_METHODS, Axis, Design, Range
from experiments.sweeps.points import Points
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.extras import require

MAX_RUNS_WITH_SERIES = 100_000  # each has a file
MAX_POINT_VALUES = 20_000_000  # points x keys
MORRIS_LEVELS = 4
DIGITS = 12  # so that 0.3 is not 0.30000000000000004


def draw_points(design: Design, whole: Collection[str], rng: np.random.Generator) -> Points:
    """`whole` names the keys that take whole numbers."""
    sampled = {} if design.method == "grid" else design.open_ranges
    _check_size(design)
    listed = {
        key: _spaced(axis, axis.count or design.samples or 0, key in whole) if isinstance(axis, Range) else axis
        for key, axis in design.vary.items()
        if key not in sampled
    }
    if not sampled:
        grid = Points.of_grid(listed)
        return grid.crossed(Points.of_columns(design.draws)) if design.draws else grid
    drawn = list(design.vary if design.method in SENSITIVITY_METHODS else sampled)
    shares = dict(zip(drawn, _unit_sample(design, len(drawn), rng).T, strict=True))
    on_levels = design.method == "morris"
    points = Points.of_columns(
        {key: _sampled(axis, shares[key], key in whole, on_levels=on_levels) for key, axis in sampled.items()}
    )
    if design.method in SENSITIVITY_METHODS:  # a list is one more factor, whose values are equally likely
        codes = [(shares[key] * len(levels)).astype(np.int32) for key, levels in listed.items()]
        points = Points(points.levels | listed, np.column_stack([points.codes, *codes]))
    else:  # every listed policy meets the same sample
        points = Points.of_grid(listed).crossed(points)
    return points.in_order(list(design.vary))


def unit_problem(keys: int) -> dict[str, Any]:
    """SALib works on the unit cube, which the ranges then stretch."""
    return {"num_vars": keys, "names": [f"x{index}" for index in range(keys)], "bounds": [[0.0, 1.0]] * keys}


def _check_size(design: Design) -> None:
    samples, keys = design.samples or 1, len(design.vary) + len(design.draws)

    def count(axis: Axis) -> int:
        return (axis.count or (samples if design.method == "grid" else 1)) if isinstance(axis, Range) else len(axis)

    crossed = math.prod(map(count, design.vary.values()))
    sizes = {"grid": crossed * design.members, "sobol-indices": samples * (keys + 2), "morris": samples * (keys + 1)}
    points = sizes.get(design.method, crossed * samples)
    runs = points * design.replicates
    if runs > MAX_RUNS:
        raise InputError(f"{runs:,} runs are past the limit of {MAX_RUNS:,}. Take fewer values, samples or replicates.")
    if design.series and runs > MAX_RUNS_WITH_SERIES:
        raise InputError(f"series can be kept for {MAX_RUNS_WITH_SERIES:,} runs, not {runs:,}. Leave them out.")
    if points * keys > MAX_POINT_VALUES:
        raise InputError(f"{points:,} points of {keys} keys are past the limit of {MAX_POINT_VALUES:,} values.")


def _unit_sample(design: Design, keys: int, rng: np.random.Generator) -> Floats:
    samples = design.samples or 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties of Sobol")  # the sweep has a note of its own
        if design.method not in SENSITIVITY_METHODS:
            from scipy.stats import qmc

            sampler: Any = qmc.Sobol if design.method == "sobol" else qmc.LatinHypercube
            return np.asarray(sampler(keys, seed=rng).random(samples))
        require("SALib", "sweep", f"method {design.method}")
        from SALib.sample import morris, sobol

        if design.method == "morris":
            return np.asarray(morris.sample(unit_problem(keys), samples, num_levels=MORRIS_LEVELS, seed=rng))
        return np.asarray(sobol.sample(unit_problem(keys), samples, calc_second_order=False, seed=rng))


def _spaced(axis: Range, count: int, whole: bool) -> list[Any]:
    return list(dict.fromkeys(_sampled(axis, np.linspace(0, 1, count), whole, on_levels=True)))


def _sampled(axis: Range, shares: Floats, whole: bool, *, on_levels: bool) -> list[Any]:
    """The values that lie these shares of the way along a range."""
    # In a sample each whole number gets a stretch of its own, or the ends would be drawn half as often.
    margin = 0.5 if whole and not on_levels else 0
    low, high = axis.low - margin, axis.high + margin
    if axis.log:
        values = low * (high / low) ** shares
    else:
        values = low + (high - low) * shares
        values[np.abs(values) < (high - low) * 10.0**-DIGITS] = 0
    if whole:
        return list(np.clip(np.floor(values + 0.5), axis.low, axis.high).astype(np.int64).tolist())
    return [min(max(float(f"{value:.{DIGITS}g}"), axis.low), axis.high) for value in values.tolist()]
