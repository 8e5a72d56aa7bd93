"""The integrodifference model."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.special import ndtr

from continuum.coefficients import Coefficients
from continuum.integrodifference.scenario import IntegrodifferenceScenario, Kernel, MonthlySpawning, whole_months
from continuum.model import Budget, ContinuumModel, Fishing, calendar_dataset
from continuum.scenario import MONTHS
from continuum.setting import Setting
from fishery_abm.biology.community import ensemble_rates
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, dotted
from fishery_abm.geography.grid import Grid

KEPT_KERNEL_VALUES = 20_000_000


class IntegrodifferenceModel(ContinuumModel):
    """N'(x) = exp(-mu / 12) N(x - shift(m)) + integral of k(x - y) f(y) dy, month by month.

    f = a B(m) N form(N / K) + interactions. Negative results are set to 0, and booked as clipped.
    """

    def __init__(self, setting: Setting, scenario: IntegrodifferenceScenario) -> None:
        super().__init__(setting)
        populations = scenario.species.values()
        self._births = np.array([birth_factors(each.spawning) for each in populations]).T.copy()
        self._heading = np.array([each.heading for each in populations]).T
        self._kernels = [each.kernel for each in populations]
        self._kernel_keys = [
            [dotted(("species", name, "kernel", key)) for key in ("mean", "sd")] for name in self.species
        ]
        self._kept_kernels = max(len(populations), KEPT_KERNEL_VALUES // self.grid.points**2)
        self._settling: dict[tuple[str, float, float], tuple[Floats, Floats]] = {}

    def extras(self) -> xr.Dataset:
        shift = self._heading * self.table.for_members(1, {})["speed"]
        edges = np.repeat(np.arange(MONTHS + 1), 2)[1:-1] / MONTHS
        return calendar_dataset(edges, np.repeat(shift, 2, axis=0), np.repeat(self._births, 2, axis=0), per="month")

    def nearest_stop(self, year: float) -> float:
        return round(year * MONTHS) / MONTHS

    def _spans(self, coefficients: Coefficients, start: float, end: float) -> Iterator[tuple[float, float, Fishing]]:
        """Months, each under the mean of the rates in force during it."""
        first, last = whole_months(start), whole_months(end)
        if first is None or last is None:
            raise InputError(f"this model steps by whole months, so it cannot go from year {start:g} to {end:g}.")
        for month in range(first, last):
            begin, finish = month / MONTHS, (month + 1) / MONTHS
            parts = list(super()._spans(coefficients, begin, finish))
            rate = np.sum([(until - since) * MONTHS * fishing.rate for since, until, fishing in parts], axis=0)
            yield begin, finish, parts[0][2]._replace(rate=rate)

    def _advance_span(
        self, inner: Floats, coefficients: Coefficients, fishing: Fishing, start: float, end: float, budget: Budget
    ) -> None:
        month, weights = round(start * MONTHS) % MONTHS, self.grid.x_weights
        adults = np.ascontiguousarray(inner[:, 0])
        young = np.empty_like(adults)
        ensemble_rates(self.community(coefficients), self._births[month], adults, young)
        young *= adults

        # Fish are caught where they start the month, each at the rate of the patch that it is in.
        survival = np.exp(-fishing.rate / MONTHS)
        budget.catch += self.patches.integrate(inner) * (1 - survival)
        survivors = adults * self.patches.spread(survival)[:, 0]
        lost = np.empty_like(young)
        for species, heading in enumerate(self._heading[month]):
            if heading:
                northward = survivors[:, species, :: int(heading)]
                budget.inflow[:, species] += _shift(northward, coefficients["speed"][:, species], self.grid.dx)
            for members, (matrix, off_the_line) in self._dispersal(coefficients, species):
                inner[members, 0, species] = survivors[members, species] + young[members, species] @ matrix
                lost[members, species] = off_the_line
        # Where f is negative, the part of the loss that the kernel puts off the line simply does not happen.
        budget.growth += (young - np.minimum(young, 0) * lost) @ weights
        budget.inflow -= np.maximum(young, 0) * lost @ weights
        budget.clipped -= np.minimum(inner[:, 0], 0) @ weights
        budget.steps += 1
        np.maximum(inner, 0, out=inner)

    def _dispersal(
        self, coefficients: Coefficients, species: int
    ) -> Iterator[tuple[int | slice, tuple[Floats, Floats]]]:
        """Members that share a kernel, with what `_settled` gives for it."""
        kernel, (mean_key, sd_key) = self._kernels[species], self._kernel_keys[species]
        if mean_key not in coefficients and sd_key not in coefficients:
            yield slice(None), self._settled(kernel, kernel.mean, kernel.sd)
            return
        means, sds = np.broadcast_arrays(coefficients.get(mean_key, kernel.mean), coefficients.get(sd_key, kernel.sd))
        if kernel.kind == "normal" and sds.min() < self.grid.dx * (1 - 1e-9):
            problem = f"{sds.min():g} is narrower than the grid's spacing ({self.grid.dx:g}). Give a wider kernel."
            raise InputError(problem, ("species", self.species[species], "kernel", "sd"))
        for member, (mean, sd) in enumerate(zip(means.tolist(), sds.tolist(), strict=True)):
            yield member, self._settled(kernel, mean, sd)

    def _settled(self, kernel: Kernel, mean: float, sd: float) -> tuple[Floats, Floats]:
        """The settling matrix, and the share of the young born at each point that settles off the line."""
        if (key := (kernel.kind, mean, sd)) not in self._settling:
            if len(self._settling) >= self._kept_kernels:
                self._settling.clear()
            matrix = settling_matrix(kernel.model_copy(update={"mean": mean, "sd": sd}), self.grid)
            self._settling[key] = matrix, 1 - matrix @ self.grid.x_weights / self.grid.x_weights
        return self._settling[key]


def birth_factors(spawning: MonthlySpawning) -> Floats:
    """B(m) for each month. The curve repeats each year."""
    month_starts = np.arange(MONTHS + 1)[:, None] - spawning.peak_after_months + MONTHS * np.arange(-3, 4)
    score = month_starts / MONTHS / spawning.sd_years
    if spawning.weight == "density":
        factors = _normal_density(score[:-1]).sum(axis=1) / spawning.sd_years
    else:
        factors = np.diff(ndtr(score), axis=0).sum(axis=1)
    return np.where(np.isin(np.arange(1, MONTHS + 1), spawning.months), factors, 0)


def settling_matrix(kernel: Kernel, grid: Grid) -> Floats:
    """Maps the density of young by birthplace (rows) to their density by where they settle (columns)."""
    drift = grid.x[None, :] - grid.x[:, None] - kernel.mean
    if kernel.kind == "normal":
        density = _normal_density(drift / kernel.sd) / kernel.sd
    else:
        # The mean over each point's water: sampling the Laplace kernel's sharp peak would make fish.
        def below(limit: Floats) -> Floats:
            return np.asarray(0.5 - 0.5 * np.sign(limit) * np.expm1(-np.abs(limit) * math.sqrt(2) / kernel.sd))

        back, ahead = np.minimum(grid.dx / 2, grid.x), np.minimum(grid.dx / 2, grid.length - grid.x)
        density = (below(drift + ahead) - below(drift - back)) / grid.x_weights
    return np.asarray(density * grid.x_weights[:, None])


def _normal_density(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2) / math.sqrt(2 * math.pi))


def _shift(lines: Floats, distance: Floats, spacing: float) -> Floats:
    """Move each member's line toward its end, repeating the first value. Returns the net inflow."""
    steps = np.minimum(np.round(distance / spacing, 9), lines.shape[1])
    inflow = np.zeros(len(lines))
    for step in range(math.ceil(steps.max())):
        share = np.clip(steps - step, 0, 1)[:, None]
        inflow += share[:, 0] * spacing * (lines[:, 0] - (lines[:, -2] + lines[:, -1]) / 2)
        lines[:, 1:] = (1 - share) * lines[:, 1:] + share * lines[:, :-1]
    return inflow
