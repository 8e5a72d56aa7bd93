"""The state-space model of a survey: the seasonal PDE on its bins, and what tows catch of the fish that are there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import logsumexp, ndtri

from continuum.building import build_model
from continuum.estimation import LOG, Ensemble, Noise, Parameter, Problem, Survey
from continuum.pde.scenario import SeasonalPdeScenario
from continuum.scenario import MONTHS
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, dotted, quoted, suggest

MORTALITY_PER_YEAR = 0.5  # a survey shows only growth less deaths, so this is not estimated
STEP_YEARS = 0.5
CORRELATION = 1.0  # the length over which noise is alike, as a share of the line
ROUGH_SHARE = 0.3
START_YEARS = 5
START_SD = 1.2
SMALLEST = 1e-9
# The priors. The line is 4 long, and capacity is in multiples of the species' typical catch.
GROWTH = (0.3, 1.2)
CAPACITY = (5, 300)
DIFFUSION = (0.005, 0.3)
SPEED = (0, 0.5)
# What a typical density of the other species may cost the prey, and give the predator, per head and year.
MOST_LOSS, MOST_GAIN = 0.5, 0.1

LEAST_CATCHES = 20
LEVELS = np.linspace(-4, 4, 81)  # standard scores at which an unknown log mean is tried

LOG_MEANS = np.arange(-8, 16.1, 0.5)
MOST_TOWS = 30  # more count as this many: by then the bin's own noise matters more
TABLE_DRAWS = 600
SURVEYS_PER_MEMBER = 3
# Where next to nothing is expected, one catch would otherwise move the state without limit.
LEAST_VARIANCE = 0.01


@dataclass(frozen=True)
class Stock:
    """What is assumed of a species. Each sd is of a logarithm."""

    spawning_after_months: float = 6
    forward_months: tuple[int, ...] = ()
    """When it moves toward the end of the line. January is 1."""
    back_months: tuple[int, ...] = ()
    eats: tuple[str, ...] = ()
    stock_sd: float = 0.3
    """A year's change in density that the equations do not explain."""
    catchability_sd: float = 0.15
    """A year's drift in catchability."""
    bin_sd: float = 0.5
    """What makes one survey of one bin catch more or less, beyond the luck of each tow."""

    def __post_init__(self) -> None:
        for name in ("stock_sd", "catchability_sd", "bin_sd"):
            if not 0 <= getattr(self, name) <= 3:
                raise InputError("is out of range. Give a value from 0 to 3.", (name,))
        for name in ("forward_months", "back_months"):
            if not set(getattr(self, name)) <= set(range(1, MONTHS + 1)):
                raise InputError("give months from 1 to 12.", (name,))
        if both := set(self.forward_months) & set(self.back_months):
            raise InputError(f"month {min(both)} is in forward_months too. Keep it in one.", ("back_months",))
        if not 0 <= self.spawning_after_months <= MONTHS:
            raise InputError("is out of range. Give a value from 0 to 12.", ("spawning_after_months",))
        if isinstance(self.eats, str):
            raise InputError(f"give a list of names, such as [{quoted(self.eats)}].", ("eats",))


class SurveyedStocks:
    """A state is by layer and bin. Each species has a layer of density, and then one of catchability for each season.

    Density is in catch per tow, at a catchability whose geometric mean over seasons and bins is 1.
    """

    def __init__(self, stocks: Mapping[str, Stock], early: xr.Dataset) -> None:
        """Binned data from the `early` years give the start, and the scale of the priors."""
        bins, others = early.sizes["bin"], ("year", "season", "bin")
        self.stocks, self._shape = stocks, (len(stocks), 1 + early.sizes["season"], bins)
        self._typical = early["mean"].mean(others).to_numpy()
        self._start = np.fmax(early["mean"][:START_YEARS].mean(others).to_numpy(), self._typical / 100)
        species = {
            name: {
                "growth_per_year": 1,
                "capacity": 1,
                "diffusion_per_year": 0,
                "mortality_per_year": MORTALITY_PER_YEAR,
                "north_months": stock.forward_months,
                "south_months": stock.back_months,
                "spawning": {"peak_after_months": stock.spawning_after_months, "sd_years": 0.035},
                "initial": 1,
            }
            for name, stock in stocks.items()
        }
        data = {"years": 1, "species": species, "domain": {"points": bins, "ends": "closed"}}
        self._equations = build_model(SeasonalPdeScenario.from_data(data, "stocks"))

    def initial_state(self) -> Floats:
        state = np.ones(self._shape)
        state[:, 0] = self._start[:, None]
        return state.reshape(-1, self._shape[2])

    def advance(self, states: Floats, parameters: Mapping[str, ArrayLike], start: float, end: float) -> Floats:
        layers = states.reshape(-1, *self._shape).copy()
        layers[:, :, 0] = np.maximum(self._equations.advance(layers[:, :, 0], parameters, start, end), SMALLEST)
        return layers.reshape(states.shape)

    def log_catchability(self, states: Floats) -> Floats:
        """By member, species, season and bin."""
        logs = np.log(states.reshape(-1, *self._shape)[:, :, 1:])
        return np.asarray(logs - logs.mean(axis=(2, 3), keepdims=True))

    def log_mean_catch(self, states: Floats, season: int) -> Floats:
        """By member, species and bin."""
        return np.log(states.reshape(-1, *self._shape)[:, :, 0]) + self.log_catchability(states)[:, :, season]

    @property
    def problem(self) -> Problem:
        seasons, bins = self._shape[1] - 1, self._shape[2]
        pattern = [[sd] for each in self.stocks.values() for sd in [each.stock_sd] + [each.catchability_sd] * seasons]
        lengths = (0, CORRELATION * bins)
        return Problem(
            self,
            self._priors(dict(zip(self.stocks, self._typical.tolist(), strict=True))),
            noise=Noise(
                math.sqrt(STEP_YEARS), relative=True, pattern=pattern, lengths=lengths, rough_share=ROUGH_SHARE
            ),
            step_years=STEP_YEARS,
            start_noise=Noise(START_SD, relative=True, lengths=lengths, rough_share=0.5),
            update_scale=LOG,
            floor=SMALLEST,
        )

    def _priors(self, typical: Mapping[str, float]) -> list[Parameter]:
        priors = []
        for name, stock in self.stocks.items():
            key = dotted(("species", name))
            priors += [
                Parameter(f"{key}.growth_per_year", *GROWTH),
                Parameter(f"{key}.capacity", CAPACITY[0] * typical[name], CAPACITY[1] * typical[name], log=True),
                Parameter(f"{key}.diffusion_per_year", *DIFFUSION, log=True),
            ]
            if stock.forward_months or stock.back_months:
                priors.append(Parameter(f"{key}.speed_per_year", *SPEED))
            for prey in stock.eats:
                others = [other for other in self.stocks if other != name and name not in self.stocks[other].eats]
                if prey not in others:
                    problem = f"{quoted(prey)} is not fitted as a species that it can eat. {suggest(prey, others)}"
                    raise InputError(problem, ("stocks", name, "eats"))
                priors += [
                    Parameter(dotted(("species", prey, "interaction", name)), -MOST_LOSS / typical[name], 0),
                    Parameter(dotted(("species", name, "interaction", prey)), 0, MOST_GAIN / typical[prey]),
                ]
        return priors


class TowStatistics(NamedTuple):
    """The tows of some bins. The logs are of the catches above 0, and are 0 where there are none."""

    tows: Ints
    catches: Ints
    log_mean: Floats
    log_variance: Floats

    @classmethod
    def of(cls, data: xr.Dataset) -> "TowStatistics":
        return cls(*(np.nan_to_num(data[name].to_numpy()) for name in cls._fields))

    def pick(self, index: Any) -> "TowStatistics":
        return TowStatistics(*(values[index] for values in self))


@dataclass(frozen=True)
class CatchModel:
    """Where the mean catch is m, a tow meets fish with probability 1 - exp(-(m / scale)^power).

    The catch is then lognormal, with `sigma` and whatever median makes the mean of all tows m.
    """

    log_scale: float
    power: float
    sigma: float

    @classmethod
    def fitted(cls, seen: TowStatistics) -> "CatchModel":
        """By maximum likelihood, with each bin's unknown log mean drawn from one normal distribution."""
        seen = seen.pick(seen.tows > 0)
        centre = float(np.average(seen.log_mean, weights=seen.catches))

        def misfit(values: Floats) -> float:
            likelihood = cls(*values[:3]).log_likelihood(seen, values[3] + values[4] * LEVELS)
            return -float(logsumexp(likelihood - LEVELS**2 / 2, axis=1).mean())

        limits = [(centre - 20, centre + 20), (0.1, 1), (0.1, 3), (centre - 20, centre + 20), (0.05, 5)]
        return cls(*map(float, minimize(misfit, [centre, 0.5, 1, centre, 1], bounds=limits).x[:3]))

    def log_likelihood(self, seen: TowStatistics, log_means: Floats) -> Floats:
        """By bin and by candidate for its log mean."""
        tows, catches, log_mean, log_variance = (values[:, None] for values in seen)
        encounters, chance, log_median = self._parts(log_means)
        squares = log_variance + (log_mean - log_median) ** 2
        caught = np.log(chance / self.sigma) - squares / (2 * self.sigma**2)
        return np.asarray(catches * caught - (tows - catches) * encounters)

    def catches(self, log_means: Floats, luck: Floats, size: Floats) -> Floats:
        """Tows' catches, from uniform draws of `luck` and standard normal draws of `size`."""
        _, chance, log_median = self._parts(log_means)
        return np.asarray(np.exp(log_median) * np.exp(self.sigma * size) * (luck < chance))

    def _parts(self, log_means: Floats) -> tuple[Floats, Floats, Floats]:
        encounters = np.exp(np.clip(self.power * (log_means - self.log_scale), -100, 30))
        chance = -np.expm1(-encounters)
        return encounters, chance, log_means - np.log(chance) - self.sigma**2 / 2


class ObservationModel:
    """The mean of a few skewed tows is usually below the true mean, and its logarithm more so.

    So the mean and variance of log(1 + mean catch) are tabulated from the catch model, by true mean and number of tows.
    """

    def __init__(self, model: SurveyedStocks, season: int, seen: TowStatistics, rng: np.random.Generator) -> None:
        self.model, self.season = model, season
        strata = np.broadcast_to((np.arange(TABLE_DRAWS) + 0.5) / TABLE_DRAWS, (1 + 2 * MOST_TOWS, TABLE_DRAWS))
        self._draws = rng.permuted(strata, axis=1)
        self.catch_models: dict[str, CatchModel] = {}
        self._tables: dict[str, Floats] = {}
        self.refit(seen)

    def refit(self, seen: TowStatistics) -> None:
        """To tows by year, species and bin. A species that they seldom caught keeps its catch model."""
        noise, luck, size = ndtri(self._draws[0]), self._draws[1::2, None], ndtri(self._draws[2::2, None])
        for row, (name, stock) in enumerate(self.model.stocks.items()):
            if (own := seen.pick((slice(None), row))).catches.sum() >= LEAST_CATCHES:
                self.catch_models[name] = CatchModel.fitted(own)
                catches = self.catch_models[name].catches(LOG_MEANS[:, None] + stock.bin_sd * noise, luck, size)
                logs = np.log1p(catches.cumsum(axis=0) / np.arange(1, MOST_TOWS + 1)[:, None, None])
                self._tables[name] = np.stack([logs.mean(axis=2), logs.var(axis=2)])

    def expected(self, states: Floats, tows: Ints) -> Floats:
        """By member, species and bin, with `tows` by species and bin."""
        return self._moment(0, states, tows)

    def survey(self, forecast: Ensemble, observed: Floats, tows: Ints) -> Survey:
        """Its error comes from the forecast, as a bin's own scatter is 0 whenever its tows are all empty."""

        def operator(states: Floats, _parameters: object) -> Floats:
            return self.expected(states, tows).reshape(len(states), -1)

        variance = self._moment(1, forecast.states, tows).mean(axis=0) + LEAST_VARIANCE
        return Survey(forecast.year, observed, variance.ravel(), operator)

    def simulate(self, states: Floats, tows: Ints, rng: np.random.Generator) -> Floats:
        """Surveys that might be made, by species and bin."""
        values = np.repeat(self.model.log_mean_catch(states, self.season), SURVEYS_PER_MEMBER, axis=0)
        for row, (name, stock) in enumerate(self.model.stocks.items()):
            for at, count in enumerate(np.clip(tows[row], 1, MOST_TOWS)):
                shape, log_means = (count, len(values)), rng.normal(values[:, row, at], stock.bin_sd)
                catches = self.catch_models[name].catches(log_means, rng.random(shape), rng.standard_normal(shape))
                values[:, row, at] = np.log1p(catches.mean(axis=0))
        return values

    def _moment(self, moment: int, states: Floats, tows: Ints) -> Floats:
        values = self.model.log_mean_catch(states, self.season)
        for row, name in enumerate(self.model.stocks):
            for at, count in enumerate(np.clip(tows[row], 1, MOST_TOWS)):
                values[:, row, at] = np.interp(values[:, row, at], LOG_MEANS, self._tables[name][moment, count - 1])
        return values
