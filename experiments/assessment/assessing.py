"""Fitting a surplus-production model."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.assessment.diagnostics import diagnose
from experiments.assessment.history import StockHistory
from experiments.assessment.least_squares import SHAPE_LIMITS, START_LIMITS, Fits, Misfit
from experiments.assessment.profiles import ConfidenceRegion
from experiments.assessment.reading import read_history
from experiments.assessment.result import Assessment
from experiments.assessment.search import local_minima, weighted_by_fit
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.tables.table import TableFormat

SHAPES = {"schaefer": 1.0, "fox": 0.0, "pella-tomlinson": None}
LEAST_FREEDOM = 3
ONE_SD = 0.6827

File = str | Path


def assess(
    data: File | Sequence[File] | StockHistory,
    *more_files: File,
    model: str = "schaefer",
    start: float | str = 1.0,
    shape: float | None = None,
    indices: Sequence[str] | None = None,
    equal_weights: bool = False,
    saved_as: TableFormat | None = None,
    seed: int = 0,
    stock: str | None = None,
    catch: Sequence[str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    timing: float | str | None = None,
) -> Assessment:
    """Fit catch and indices, from files or a StockHistory, by least squares on the logs of the indices.

    `start` is the first year's biomass as a share of K, or "free". `shape` fixes Pella-Tomlinson's p. `seed` steers
    the search; it shows only in the intervals of a poorly determined fit.

    In files, `indices` gives the headings of the indices, and `catch` those that add up to the catch. `stock` picks one
    of several, and `where` picks rows by any label, such as {"season": "fall"}. `timing` is the indices' time in the
    year: a share such as 0.5, or the heading of a column of times.
    """
    model = model.lower()
    fixed_start, fixed_shape = _start_share(start), _shape(model, shape)
    if seed < 0:
        raise InputError("is negative. Give 0 or more.", ("seed",))
    if isinstance(data, StockHistory):
        if more_files or indices or catch or where or stock is not None or timing is not None:
            raise InputError("a StockHistory holds all the data. Give no files or choice of indices beside it.")
        history = data
    else:
        history = read_history(
            _files(data, more_files),
            saved_as or TableFormat(),
            _several(indices),
            catch=_several(catch),
            stock=None if stock is None else str(stock),
            where={heading: _several(labels) for heading, labels in (where or {}).items()},
            timing=timing,
        )
    misfit = Misfit(history, fixed_start, fixed_shape, np.ones(len(history.names)))
    if misfit.degrees_of_freedom < LEAST_FREEDOM:
        raise InputError(
            f"too few data: the indices have {misfit.observed.sum()} values, and this model needs at least "
            f"{misfit.unknowns + LEAST_FREEDOM}. Add years."
        )
    rng = np.random.default_rng(seed)
    minima = local_minima(misfit, rng)
    if not np.isfinite(minima.squares[0]):
        raise InputError("no stock within the limits of the search could have yielded these catches. Check them.")
    if len(history.names) > 1 and not equal_weights:
        misfit, best = weighted_by_fit(misfit, minima.best())
        minima = best.joined(local_minima(misfit, rng)).best_first()
    return _assessment(model, misfit, minima, rng)


def _start_share(start: float | str) -> float | None:
    if start == "free":
        return None
    try:
        if START_LIMITS[0] <= float(start) <= START_LIMITS[1]:
            return float(start)
    except ValueError:
        pass
    low, high = START_LIMITS
    raise InputError(f'{quoted(start)} is not a share of K. Give one from {low:g} to {high:g}, or "free".', ("start",))


def _shape(model: str, shape: float | None) -> float | None:
    if model not in SHAPES:
        raise InputError(f"{quoted(model)} is not known. {suggest(model, SHAPES)}", ("model",))
    if shape is None:
        return SHAPES[model]
    if SHAPES[model] is not None:
        raise InputError(f"is fixed in the {model} model. Choose pella-tomlinson, or give no shape.", ("shape",))
    if not SHAPE_LIMITS[0] <= shape <= SHAPE_LIMITS[1]:
        raise InputError(f"is out of range. Give a value from {SHAPE_LIMITS[0]:g} to {SHAPE_LIMITS[1]:g}.", ("shape",))
    return shape


def _files(data: File | Sequence[File], more: Sequence[File]) -> list[Path]:
    files = [data, *more] if isinstance(data, File) else [*data, *more]
    if not files:
        raise InputError("no file is given. Give a table of year, catch and an index.")
    return [Path(file) for file in files]


def _several(given: str | Sequence[str] | None) -> list[str]:
    if given is None:
        return []
    return [str(given)] if isinstance(given, str | int) else [str(each) for each in given]


def _assessment(model: str, misfit: Misfit, minima: Fits, rng: np.random.Generator) -> Assessment:
    history, best = misfit.history, minima.best()

    def headline(points: Floats, biomass: Floats) -> Floats:
        return np.column_stack(list(_headline(misfit, points, biomass).values()))

    narrow, wide = (
        ConfidenceRegion.around(misfit, minima, level, rng).with_extremes(headline) for level in (ONE_SD, 0.95)
    )
    fits = best.joined(narrow.fits, wide.fits)
    values, likely = (
        _headline(misfit, each.points, each.biomass) | _catchabilities(misfit, each.biomass)
        for each in (fits, narrow.fits)
    )
    estimates = pd.DataFrame(
        [(name, each[0], np.ptp(likely[name]) / 2, each.min(), each.max()) for name, each in values.items()],
        columns=["parameter", "mean", "sd", "low", "high"],
    ).set_index("parameter")

    paths = _paths(misfit, fits.points, fits.biomass)
    series = pd.DataFrame({"year": history.years, "catch": np.append(history.catch, np.nan)})
    for name, path in paths.items():
        series[name], series[f"{name}_low"], series[f"{name}_high"] = path[0], path.min(axis=0), path.max(axis=0)
    index, year = np.nonzero(misfit.observed)
    observed, residuals = history.indices[index, year], misfit.log_residuals(paths["biomass"][:1])[0]
    fitted = pd.DataFrame(
        {
            "index": np.array(history.names)[index],
            "year": history.years[year],
            "observed": observed,
            "fitted": observed * np.exp(-residuals),
            "log_residual": residuals,
            "weight": misfit.weights[index] / misfit.weights[index].mean(),
        }
    )
    status = np.column_stack([paths[name][:, -2] for name in ("B/BMSY", "F/FMSY")])
    objections, cautions, remarks = map(tuple, diagnose(misfit, fits.points, estimates, fitted))
    production, warnings = misfit.production(best.points), objections + cautions
    return Assessment(model, history, production, estimates, series, fitted, status, warnings, objections, remarks)


def _paths(misfit: Misfit, points: Floats, biomass: Floats) -> dict[str, Floats]:
    production, catch = misfit.production(points), misfit.history.catch
    rate = np.append(catch, np.nan) / biomass
    return {
        "biomass": biomass,
        "B/BMSY": biomass / production.msy_biomass[:, None],
        "F/FMSY": rate / production.msy_rate[:, None],
    }


def _headline(misfit: Misfit, points: Floats, biomass: Floats) -> dict[str, Floats]:
    """Biomass and status are those of the last year of catch."""
    production = misfit.production(points)
    values = {"r": production.r, "K": production.capacity}
    if misfit.start_share is None:
        values["B0/K"] = production.start_share
    if misfit.shape is None:
        values["shape"] = production.shape
    values |= {"MSY": production.msy, "BMSY": production.msy_biomass, "FMSY": production.msy_rate}
    return values | {name: path[:, -2] for name, path in _paths(misfit, points, biomass).items()}


def _catchabilities(misfit: Misfit, biomass: Floats) -> dict[str, Floats]:
    logs = misfit.log_catchability(biomass)
    return {f"q {name}": np.exp(each) for name, each in zip(misfit.history.names, logs.T, strict=True)}
