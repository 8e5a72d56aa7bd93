"""The seasonal PDE on a survey's bins, with a catchability for each season and bin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from continuum.building import build_model
from continuum.estimation import LOG, Noise, Parameter, Problem
from continuum.pde.scenario import SeasonalPdeScenario
from continuum.scenario import MONTHS
from fishery_abm.core.arrays import Floats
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
