"""A fit's forecasts, scored beside three simple ones."""

import numpy as np
import pandas as pd
import xarray as xr

from experiments.survey.bins import AXES
from experiments.survey.fitting import RECENT_YEARS, SurveyFit
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError

BASELINES = ("last year", "long mean", "five-year mean")
RESAMPLES = 4000


def forecast_errors(fit: SurveyFit, mean_since: int | None = None) -> pd.DataFrame:
    """A row for each bin of each survey that the `model` and every baseline could forecast, with their errors.

    The baselines are of earlier values of the same bin and season. Where last year has none, the latest stands in.
    """
    observed = fit.data["observed"]
    earlier = observed.shift(year=1).stack(cell=AXES[1:]).to_pandas()
    assert isinstance(earlier, pd.DataFrame)
    recent = earlier if mean_since is None else earlier.where(earlier.index.to_series() > mean_since, axis=0)
    baselines = (earlier.ffill(), recent.expanding().mean(), earlier.rolling(RECENT_YEARS, min_periods=1).mean())
    errors = xr.Dataset({"model": fit.data["forecast"] - observed})
    for name, values in zip(BASELINES, baselines, strict=True):
        errors[name] = values.to_numpy().reshape(observed.shape) - observed
    errors["in band"] = (fit.data["low"] <= observed) & (observed <= fit.data["high"])
    return errors.to_dataframe(AXES).dropna().reset_index()


def score_forecasts(fit: SurveyFit, mean_since: int | None = None) -> pd.DataFrame:
    """By species: the `values` scored, the RMSE of the model and of each baseline, and the share `in band`."""
    errors = forecast_errors(fit, mean_since)
    if errors.empty:
        raise InputError("no forecast has both a survey and baselines to be held against. Give earlier years.")
    by_species = errors.groupby("species", sort=False)
    scores = (errors[["model", *BASELINES]] ** 2).groupby(errors["species"], sort=False).mean() ** 0.5
    scores.insert(0, "values", by_species.size())
    scores["in band"] = by_species["in band"].mean()
    return scores


def rmse_difference(first: pd.Series, second: pd.Series, years: pd.Series, rng: np.random.Generator) -> Floats:
    """The RMSE of the first errors less that of the second, and a 95% interval from resampling whole years."""
    sums = pd.DataFrame({"first": first**2, "second": second**2, "count": 1}).groupby(years).sum().to_numpy()
    totals = np.vstack([sums.sum(axis=0), rng.choice(sums, (RESAMPLES, len(sums))).sum(axis=1)])
    differences = np.sqrt(totals[:, 0] / totals[:, 2]) - np.sqrt(totals[:, 1] / totals[:, 2])
    return np.array([differences[0], *np.quantile(differences[1:], [0.025, 0.975])])
