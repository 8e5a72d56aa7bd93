"""Sobol indices and Morris's elementary effects, through SALib."""

import warnings

import numpy as np
import pandas as pd

from experiments.sweeps.design import Design
from experiments.sweeps.intervals import CONFIDENCE
from experiments.sweeps.points import Points
from experiments.sweeps.sampling import MORRIS_LEVELS, unit_problem
from fishery_abm.core.arrays import Floats
from fishery_abm.core.extras import require

RESAMPLES = 200
MORRIS_STEP = MORRIS_LEVELS / (2 * (MORRIS_LEVELS - 1))
ROUNDING = 1e-12


def varies(response: Floats) -> bool:
    """By more than rounding, whose shares of variance would mean nothing."""
    return bool(np.ptp(response) > ROUNDING * np.abs(response).max())


def sensitivity(design: Design, points: Points, response: Floats, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each key. `response` has a value for each point, and `rng` draws the bootstrap's resamples."""
    require("SALib", "sweep", "sensitivity analysis")
    analyse = _morris if design.method == "morris" else _sobol
    return pd.DataFrame({"key": list(points.levels), **analyse(design, points, response, rng)})


def _with_interval(name: str, value: Floats, half: Floats) -> dict[str, Floats]:
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}


def _sobol(design: Design, _points: Points, response: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    from SALib.analyze import sobol

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Constant values encountered")  # in a resample
        found = sobol.analyze(
            unit_problem(len(design.vary)),
            response,
            calc_second_order=False,
            num_resamples=RESAMPLES,
            conf_level=CONFIDENCE,
            seed=rng,
        )
    first = _with_interval("first_order", found["S1"], found["S1_conf"])
    return first | _with_interval("total", found["ST"], found["ST_conf"])


def _morris(design: Design, points: Points, response: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    from SALib.analyze import morris

    shares = []
    for key, axis in design.open_ranges.items():
        values, ends = points.column(key).astype(float), np.array([axis.low, axis.high])
        if axis.log:
            values, ends = np.log(values), np.log(ends)
        shares.append((values - ends[0]) / (ends[1] - ends[0]))
    places = np.column_stack(shares)
    # Rounding to whole numbers changes a step's length. Each change is scaled to the step that SALib assumes.
    keys = len(shares)
    steps = np.abs(np.diff(places.reshape(-1, keys + 1, keys), axis=1)).sum(axis=2)
    changes = np.diff(response.reshape(-1, keys + 1), axis=1) * MORRIS_STEP / steps
    along = np.pad(changes.cumsum(axis=1), ((0, 0), (1, 0))).ravel()
    found = morris.analyze(
        unit_problem(keys), places, along, RESAMPLES, conf_level=CONFIDENCE, num_levels=MORRIS_LEVELS, seed=rng
    )
    mu_star, half, mu, sigma = (np.array(found[name], float) for name in ("mu_star", "mu_star_conf", "mu", "sigma"))
    return _with_interval("mu_star", mu_star, half) | {"mu": mu, "sigma": sigma}
