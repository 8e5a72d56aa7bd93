"""The PDE model: reaction-diffusion on a line or a plane, and the seasonal model, as one equation."""

import math
from collections.abc import Iterator

import numba
import numpy as np
import xarray as xr

from continuum.coefficients import Coefficients
from continuum.model import Budget, ContinuumModel, Fishing, calendar_dataset
from continuum.pde import reference, splitting
from continuum.pde.equation import CLIPPED, EXPOSURE, GROWTH, TERMS, Equation
from continuum.pde.scenario import ReactionDiffusionScenario, SeasonalPdeScenario
from continuum.pde.seasons import Calendar, heading_at, spawning_at
from continuum.pde.step_control import (
    CHANGE_PER_STEP,
    FASTEST_RATE,
    SEASONAL_REFERENCE_STEP,
    Extremes,
    euler_step,
    longest_stable_step,
    over,
)
from continuum.pde.transport import LONGEST_MOVE
from continuum.scenario import MONTHS
from continuum.setting import Setting
from fishery_abm.biology.growth import LEAST_CROWDING
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_POINT_STEPS

COLUMNS_AT_ONCE = 8
STEP_OVERHEAD_POINTS = 200  # a step on the smallest grid costs about as much as this many points


class PdeModel(ContinuumModel):
    """du/dt = -v(t) du/dx + D laplacian(u) + a b(t) u f(u / K) + interactions - h(x, t) u

    Reaction-diffusion is the case v = 0 and b = 1.
    """

    def __init__(self, setting: Setting, scenario: ReactionDiffusionScenario | SeasonalPdeScenario) -> None:
        super().__init__(setting)
        self._solver, count = scenario.solver, len(self.species)
        self._is_seasonal = isinstance(scenario, SeasonalPdeScenario)
        self._is_reference = scenario.solver.scheme == "reference"
        self._calendar, self._open_ends = Calendar(np.zeros((count, MONTHS)), np.zeros(count), np.zeros(count)), False
        if isinstance(scenario, SeasonalPdeScenario):
            populations = scenario.species.values()
            self._open_ends = scenario.domain.ends == "open"
            self._calendar = Calendar(
                np.array([each.heading for each in populations]),
                np.array([each.spawning.peak_after_months / MONTHS for each in populations]),
                np.array([each.spawning.sd_years for each in populations]),
            )
        self._stiffness = np.array([form.stiffness for form in self.forms])
        self._blocks = min(scenario.solver.threads, self.grid.rows)
        spans = list(self.rule_spans(0, scenario.duration_years))
        harvests = [float(setting.regulations.harvest_rate((start + end) / 2).max()) for start, end in spans]
        self._most_harvest = max(harvests)
        self._check_effort(float(np.average(harvests, weights=np.diff(spans)[:, 0])))

    def extras(self) -> xr.Dataset:
        if not self._is_seasonal:
            return xr.Dataset()
        times, speed = np.linspace(0, 1, 721), self.table.for_members(1, {})["speed"]
        headings, peaks, sds = self._calendar
        migration = [[heading_at(heading, year) for heading in headings] for year in times]
        spawning = [[spawning_at(peak, sd, year) for peak, sd in zip(peaks, sds, strict=True)] for year in times]
        return calendar_dataset(times, speed * np.array(migration), np.array(spawning), per="year")

    def notes(self) -> Iterator[str]:
        coefficients, spacing = self.table.for_members(1, {}), self.grid.dx
        for index, name in enumerate(self.species):
            growth, diffusion = coefficients["growth"][0, index], coefficients["diffusion"][0, index]
            field = self.setting.initial[:, index]
            speed = coefficients["speed"][0, index]
            if speed * spacing > 2 * diffusion and not self._open_ends and self._calendar.heading[index].any():
                yield (
                    f"{quoted(name)} piles up at a closed end in a layer thinner than the grid resolves, so its "
                    "density there, and the crowding that follows, depend on the number of points."
                )
            if not self._is_seasonal and diffusion and field.min() < 1e-3 * field.max():
                when_rare = self.forms[index].values
                width = math.sqrt(over(diffusion, growth * max(1.0, when_rare[0])))
                if when_rare[0] > 1.01 * when_rare[1] > 0:
                    yield (
                        f"Births per head of {quoted(name)} have no limit in empty water, so the speed of its fronts "
                        f"depends on their being held at a crowding of {LEAST_CROWDING:g}, and on the grid."
                    )
                if spacing > width:
                    yield (
                        f"Fronts of {quoted(name)} are about {width:.3g} km wide, sqrt(D / r), but points are "
                        f"{spacing:.4g} km apart, so fronts will move at the wrong speed. Use more points."
                    )

    def _advance_span(
        self, inner: Floats, coefficients: Coefficients, fishing: Fishing, start: float, end: float, budget: Budget
    ) -> None:
        grid, patches, blocks = self.grid, self.patches, self._blocks
        equation = Equation(
            *self.community(coefficients),
            *self._calendar,
            self._stiffness,
            coefficients["diffusion"],
            coefficients["speed"],
            patches.spread(fishing.rate),
            patches.strip_of_row,
            grid.dx,
            grid.dy,
            self._open_ends,
        )
        tally = np.zeros((len(inner), blocks, TERMS, patches.strips, *inner.shape[2:]))
        work = np.empty((blocks, 3, *inner.shape[2:]))
        lines = np.empty((blocks, 2 + COLUMNS_AT_ONCE * grid.is_plane, max(grid.points, grid.rows)))
        if blocks > 1:
            numba.set_num_threads(min(blocks, numba.config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined, unused-ignore]
        if not self._is_reference:
            advance = splitting.advance_split_threaded if blocks > 1 else splitting.advance_split
            status, member, species, year, steps = advance(
                inner, equation, start, end, self._solver.step_years or 0.0, tally, budget.inflow, work, lines
            )
            self._check_status(status, self.species[species], year, member if len(inner) > 1 else None)
            budget.steps += steps
        else:
            for since, dt, steps in self._reference_steps(coefficients, start, end):
                if self._is_seasonal:
                    reference.upwind_crank_nicolson(
                        inner, equation, since, dt, steps, tally, budget.inflow, work, lines
                    )
                else:
                    euler = reference.forward_euler_threaded if blocks > 1 else reference.forward_euler
                    euler(inner, np.empty_like(inner[0]), equation, dt, steps, tally, work)
                budget.steps += steps
        with np.errstate(invalid="ignore", over="ignore"):  # a blow-up is reported by the caller
            sums = tally.sum(axis=1)
            budget.catch += patches.integrate(sums[:, EXPOSURE]) * fishing.rate
            budget.growth += patches.integrate(sums[:, GROWTH]).sum(axis=2)
            budget.clipped += patches.integrate(sums[:, CLIPPED]).sum(axis=2)

    def _reference_steps(
        self, coefficients: Coefficients, start: float, end: float
    ) -> Iterator[tuple[float, float, int]]:
        """Runs of equal steps that land on the end: when each starts, its step, and how many."""
        longest = self._fixed_step(self._extremes(coefficients))
        steps = max(1, math.ceil((end - start) / longest - 1e-6))
        dt = (end - start) / steps
        if self._is_seasonal and start == 0:  # the first step goes in sub-steps of dt^2 / 2
            substeps = math.ceil(2 / dt - 1e-6)
            yield 0.0, dt / substeps, substeps
            start, steps = dt, steps - 1
        yield start, dt, steps

    def _extremes(self, coefficients: Coefficients) -> Extremes:
        sd = self._calendar.sd
        height = np.maximum(1, np.divide(1, sd * math.sqrt(2 * math.pi), out=np.ones_like(sd), where=sd > 0))
        extra = sum(max(0.0, float(change.max())) for change in self.rate_changes(coefficients).values())
        return Extremes(
            float(coefficients["diffusion"].max()),
            float(coefficients["speed"].max()),
            float((coefficients["growth"] * height * self._stiffness).max()),
            self._most_harvest + extra + float(coefficients["mortality"].max()),
        )

    def _fixed_step(self, most: Extremes) -> float:
        """The step given by hand, or the reference scheme's own. Refuses one that is unstable."""
        limit, cause = longest_stable_step(
            self.grid,
            most,
            explicit_diffusion=self._is_reference and not self._is_seasonal,
            explicit_migration=self._is_reference and self._is_seasonal,
        )
        step = self._solver.step_years or (
            SEASONAL_REFERENCE_STEP if self._is_seasonal else euler_step(self.grid, most)
        )
        if step > limit:
            remedy = "remove the key" if self._solver.step_years else 'use scheme = "default"'
            raise InputError(
                f"a step of {step:.3g} years is unstable here: {cause} needs one of at most {limit * 0.995:.3g}. "
                f"Give a shorter step, or {remedy}.",
                ("solver", "step_years"),
                self.setting.scenario.source,
            )
        return step

    def _check_effort(self, mean_harvest: float) -> None:
        """Refuse an unstable step, or a run that would take too long, before it starts."""
        coefficients, years = self.table.for_members(1, {}), self.setting.scenario.duration_years
        most = self._extremes(coefficients)
        if self._is_reference or self._solver.step_years:
            steps, remedy = years / self._fixed_step(most), "Use the default scheme with its own step, or fewer points."
        else:
            rate = float((coefficients["growth"] * self._stiffness + coefficients["mortality"]).max()) + mean_harvest
            steps = years * (rate / CHANGE_PER_STEP + most.speed / self.grid.dx / LONGEST_MOVE)
            remedy = "Use fewer points or years, or lower the fastest rates."
            if most.harvest >= FASTEST_RATE:
                raise InputError(
                    f"a harvest rate is too fast to follow. Keep below {FASTEST_RATE:,.0f} a year.", ("rules",)
                )
        if steps * (self.setting.initial.size + STEP_OVERHEAD_POINTS) > MAX_POINT_STEPS:
            raise InputError(
                f"about {steps:,.0f} steps of {self.setting.initial.size:,} values are past the limit of "
                f"{MAX_POINT_STEPS:.0e} for their product. {remedy}",
                ("solver",),
            )

    def _check_status(self, status: int, species: str, year: float, member: int | None) -> None:
        if status == splitting.BLOWN_UP:
            raise self.blow_up(species, year, member)
        if status == splitting.STEP_TOO_LONG:
            raise InputError(
                f"this step is unstable from year {year:.4g}, where {quoted(species)} would change by more than its "
                "own size in one step. Give a shorter step, or remove the key.",
                ("solver", "step_years"),
                self.setting.scenario.source,
            )
