"""Filtering a binned survey, forecasting each survey from a year before, and scoring the forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from continuum.estimation import EnsembleFilter
from experiments.survey import plots
from experiments.survey.bins import AXES, Binned
from experiments.survey.model import LEAST_CATCHES, CatchModel, ObservationModel, Stock, SurveyedStocks, TowStatistics
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.reporting.plots.style import Picture

MEMBERS = 500
MAX_MEMBER_VALUES = 5_000_000
LEAST_YEARS = 5
TYPICAL_CATCH = (0.05, 100_000)
CATCH_MODEL_YEARS = 10
REFIT_YEARS = 5
RECENT_YEARS = 5
BAND = (0.05, 0.95)

BASELINES = ("last year", "long mean", "five-year mean")
RESAMPLES = 4000


@dataclass(frozen=True, eq=False)
class SurveyFit:
    """A seasonal PDE fitted to binned tows, with each year's forecast."""

    binned: Binned
    data: xr.Dataset
    """Of log(1 + mean catch), by year, season, species and bin: `observed`; `fitted`, once that survey is taken in;
    and `forecast` from a year before, with its 90% band from `low` to `high`. It runs a year past the data."""
    parameters: pd.DataFrame
    """After each year: year, parameter, mean, sd, and the 95% interval from low to high."""
    catchability: xr.DataArray
    """At the end, by species, season and bin."""
    catch_models: dict[tuple[str, str], CatchModel]
    """The latest, by species and season."""

    @property
    def forecasts(self) -> pd.DataFrame:
        """A row for each forecast."""
        rows = self.data[["observed", "forecast", "low", "high"]].to_dataframe(AXES).reset_index()
        return rows.dropna(subset="forecast").reset_index(drop=True)

    def plot_fields(self) -> Picture:
        """The surveys beside the fit, by year and bin."""
        return plots.fields(self.data)

    def plot_forecasts(self, species: str) -> Picture:
        return plots.forecasts(self.data.sel(species=self.binned.of([species]).species[0]))

    def plot_parameters(self) -> Picture:
        return plots.parameters(self.parameters)


def fit_survey(
    binned: Binned,
    stocks: Mapping[str, Stock] | Sequence[str] | None = None,
    *,
    rng: np.random.Generator,
    forecast_from: int | None = None,
    members: int = MEMBERS,
) -> SurveyFit:
    """Fit `stocks` together: by default every species, with nothing known of it.

    Each survey from the year `forecast_from` on is forecast from data that are at least a year older. By default, only
    the year after the data is.
    """
    if not isinstance(stocks, Mapping):
        stocks = dict.fromkeys([stocks] if isinstance(stocks, str) else stocks or binned.species, Stock())
    binned = binned.of(list(stocks))
    years = np.append(binned.data["year"], binned.data["year"][-1] + 1)
    first = int(years[-1]) if forecast_from is None else forecast_from
    if first > years[-1]:
        raise InputError(f"the data end in {years[-2]}. Give {years[-1]} or earlier.", ("forecast_from",))
    if members * binned.data["tows"][0].size > MAX_MEMBER_VALUES:
        raise InputError(f"members x seasons x species x bins is past the limit of {MAX_MEMBER_VALUES:,}. Use fewer.")
    early = _calibration(binned, first)
    model, times = SurveyedStocks(stocks, early), np.maximum.accumulate(early["time"].median("year").clip(0, 1).data)
    filter_rng, forecast_rng, table_rng = rng.spawn(3)
    kalman = EnsembleFilter(model.problem, filter_rng, members)
    observers = [
        ObservationModel(model, season, TowStatistics.of(early.isel(season=season)), table_rng)
        for season in range(len(times))
    ]
    seen, observed = TowStatistics.of(binned.data), np.log1p(binned.data["mean"].to_numpy())
    shape = (len(years), *observed.shape[1:])
    fitted, forecasts, parameters = np.full(shape, np.nan), np.full((3, *shape), np.nan), []
    for index, year in enumerate(years[:-1]):
        for season, (time, observer) in enumerate(zip(times, observers, strict=True)):
            if index >= CATCH_MODEL_YEARS and index % REFIT_YEARS == 0:
                observer.refit(seen.pick((slice(index + 1 - CATCH_MODEL_YEARS, index + 1), season)))
            tows = seen.tows[index, season]
            kalman.ensemble = kalman.ensemble.forecast(index + time, filter_rng)
            kalman.assimilate(observer.survey(kalman.ensemble, observed[index, season], tows))
            usual = _usual_tows(seen.tows[: index + 1, season])
            fitted[index, season] = observer.expected(kalman.ensemble.states, usual).mean(axis=0)
            if year + 1 >= first:
                ahead = kalman.ensemble.forecast(index + 1 + time, forecast_rng).states
                band = np.quantile(observer.simulate(ahead, usual, forecast_rng), BAND, axis=0)
                forecasts[:, index + 1, season] = observer.expected(ahead, usual).mean(axis=0), *band
        parameters += [
            (year, key, values.mean(), values.std(ddof=1), *np.quantile(values, [0.025, 0.975]))
            for key, values in kalman.ensemble.parameters.items()
        ]
    data = binned.data["mean"].copy(data=observed).reindex(year=years).to_dataset(name="observed")
    results = dict(zip(("fitted", "forecast", "low", "high"), (fitted, *forecasts), strict=True))
    catchability = np.exp(model.log_catchability(kalman.ensemble.states).mean(axis=0))
    seasons = data["season"].to_numpy().tolist()
    return SurveyFit(
        binned,
        data.assign({name: (AXES, values) for name, values in results.items()}),
        pd.DataFrame(parameters, columns=["year", "parameter", "mean", "sd", "low", "high"]),
        xr.DataArray(catchability, [data["species"], data["season"], data["bin"]]),
        {(name, seasons[each.season]): found for each in observers for name, found in each.catch_models.items()},
    )


def _calibration(binned: Binned, first: int) -> xr.Dataset:
    """The data that set priors and first catch models. Some surveys of the year before `first` are too recent."""
    early = binned.data.sel(year=slice(None, first - 2))
    if (towed := int(early["tows"].any(AXES[1:]).sum())) < LEAST_YEARS:
        raise InputError(
            f"too few data: forecasts from {first} need {LEAST_YEARS} years of tows up to {first - 2}, and there "
            f"are {towed}. Add years, or start the forecasts later."
        )
    for season, name, count in early["catches"].sum(("year", "bin")).to_series().reset_index().to_numpy():
        if count < LEAST_CATCHES:
            raise InputError(
                f"too few data: {count} tows of the season {quoted(season)} caught {quoted(name)} up to {first - 2}, "
                f"and {LEAST_CATCHES} are needed. Leave out that season or species, or add years."
            )
    for name, typical in early["mean"].mean(("year", "season", "bin")).to_series().items():
        if not TYPICAL_CATCH[0] <= typical <= TYPICAL_CATCH[1]:
            raise InputError(
                f"the mean catch of {quoted(name)} is {typical:.3g} a tow, where log(1 + catch) does not work. "
                f"Use a unit, such as kg, that makes it {TYPICAL_CATCH[0]:g} to {TYPICAL_CATCH[1]:,.0f}."
            )
    return early


def _usual_tows(earlier: Ints) -> Ints:
    """By species and bin. The number that will really be made is not known a year ahead."""
    recent = earlier[-RECENT_YEARS:]
    return np.asarray(np.round(recent.sum(axis=0) / np.maximum(1, (recent > 0).sum(axis=0))), dtype=int)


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
