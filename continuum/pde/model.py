"""The PDE model: reaction-diffusion on a line or a plane, and the seasonal model, as one equation."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numba
import numpy as np
import xarray as xr

from continuum.coefficients import Coefficients
from continuum.model import Budget, ContinuumModel, Fishing, calendar_dataset
from continuum.pde import reference, splitting
from continuum.pde.equation import CLIPPED, EXPOSURE, GROWTH, TERMS, Equation, Workspace
from continuum.pde.scenario import ReactionDiffusionScenario, SeasonalPdeScenario
from continuum.pde.seasons import heading_at, spawning_at
from continuum.pde.step_control import CHANGE_PER_STEP, FASTEST_RATE
from continuum.pde.transport import LONGEST_MOVE
from continuum.scenario import MONTHS
from continuum.setting import Setting
from fishery_abm.biology.growth import LEAST_CROWDING
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.limits import MAX_POINT_STEPS

COLUMNS_AT_ONCE = 8
STEP_OVERHEAD_POINTS = 200  # a step on the smallest grid costs about as much as this many points
SEASONAL_REFERENCE_STEP = 1 / 96


class Extremes(NamedTuple):
    """The largest over all species and the whole run."""

    diffusion: float
    speed: float
    growth: float
    """Per year, at the height of spawning."""
    harvest: float


class PdeModel(ContinuumModel):
    """du/dt = -v(t) du/dx + D laplacian(u) + a b(t) u f(u / K) + interactions - h(x, t) u

    Reaction-diffusion is the case v = 0 and b = 1.
    """

    def __init__(self, setting: Setting, scenario: ReactionDiffusionScenario | SeasonalPdeScenario) -> None:
        super().__init__(setting)
        self._solver, count = scenario.solver, len(self.species)
        self._is_seasonal = isinstance(scenario, SeasonalPdeScenario)
        self._is_reference = scenario.solver.scheme == "reference"
        self._heading, self._peak, self._sd = np.zeros((count, MONTHS)), np.zeros(count), np.zeros(count)
        self._open_ends = False
        if isinstance(scenario, SeasonalPdeScenario):
            populations = scenario.species.values()
            self._open_ends = scenario.domain.ends == "open"
            self._heading[:] = [each.heading for each in populations]
            self._peak[:] = [each.spawning.peak_after_months / MONTHS for each in populations]
            self._sd[:] = [each.spawning.sd_years for each in populations]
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
        migration = [[heading_at(heading, year) for heading in self._heading] for year in times]
        spawning = [[spawning_at(at, sd, year) for at, sd in zip(self._peak, self._sd, strict=True)] for year in times]
        return calendar_dataset(times, speed * np.array(migration), np.array(spawning), per="year")

    def notes(self) -> Iterator[str]:
        coefficients, spacing = self.table.for_members(1, {}), self.grid.dx
        for index, name in enumerate(self.species):
            growth, diffusion = coefficients["growth"][0, index], coefficients["diffusion"][0, index]
            field = self.setting.initial[:, index]
            speed = coefficients["speed"][0, index]
            if speed * spacing > 2 * diffusion and not self._open_ends and self._heading[index].any():
                yield (
                    f"{quoted(name)} piles up at a closed end in a layer thinner than the grid resolves, so its "
                    "density there, and the crowding that follows, depend on the number of points."
                )
            if not self._is_seasonal and diffusion and field.min() < 1e-3 * field.max():
                when_rare = self.forms[index].values
                width = math.sqrt(_over(diffusion, growth * max(1.0, when_rare[0])))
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
            self._heading,
            self._peak,
            self._sd,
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
        lines = np.empty((blocks, 2 + COLUMNS_AT_ONCE * grid.is_plane, max(grid.points, grid.rows)))
        space = Workspace(tally, budget.inflow, np.empty((blocks, 3, *inner.shape[2:])), lines)
        if blocks > 1:
            numba.set_num_threads(min(blocks, numba.config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined, unused-ignore]
        if self._is_reference:
            euler = reference.forward_euler_threaded if blocks > 1 else reference.forward_euler
            for since, dt, steps in self._reference_steps(coefficients, start, end):
                if self._is_seasonal:
                    reference.upwind_crank_nicolson(inner, equation, since, dt, steps, space)
                else:
                    euler(inner, np.empty_like(inner[0]), equation, dt, steps, space)
                budget.steps += steps
        else:
            budget.steps += self._split(inner, equation, start, end, space)
        with np.errstate(invalid="ignore", over="ignore"):  # a blow-up is reported by the caller
            sums = tally.sum(axis=1)
            budget.catch += patches.integrate(sums[:, EXPOSURE]) * fishing.rate
            budget.growth += patches.integrate(sums[:, GROWTH]).sum(axis=2)
            budget.clipped += patches.integrate(sums[:, CLIPPED]).sum(axis=2)

    def _split(self, inner: Floats, equation: Equation, start: float, end: float, space: Workspace) -> int:
        """Returns the number of steps."""
        advance = splitting.advance_split_threaded if self._blocks > 1 else splitting.advance_split
        status, member, index, year, steps = advance(inner, equation, start, end, self._solver.step_years or 0.0, space)
        if status == splitting.BLOWN_UP:
            raise self.blow_up(self.species[index], year, member if len(inner) > 1 else None)
        if status == splitting.STEP_TOO_LONG:
            raise InputError(
                f"this step is unstable from year {year:.4g}, where {quoted(self.species[index])} would change by more "
                "than its own size in one step. Give a shorter step, or remove the key.",
                ("solver", "step_years"),
                self.setting.scenario.source,
            )
        return steps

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
        sd = self._sd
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
        grid, step, rates = self.grid, self._solver.step_years, {"growth and harvest": most.growth + most.harvest}
        if self._is_reference and self._is_seasonal:
            step, rates["migration"] = step or SEASONAL_REFERENCE_STEP, most.speed / grid.dx
        elif self._is_reference:
            # Growth and harvest pull opposite ways, so the larger bounds their sum.
            reaction = rates["growth and harvest"] = max(most.growth, most.harvest)
            rates["diffusion"] = 2 * most.diffusion * (grid.dx**-2 + grid.dy**-2 * grid.is_plane)
            safe = 0.2 * min(grid.dx, grid.dy) ** 2 / 4 if grid.is_plane else 0.45 * grid.dx**2 / 2  # as published
            step = step or min(_over(safe, most.diffusion), _over(0.2, reaction))
        assert step
        # Past this, a density could swing or go negative.
        cause = max(rates, key=lambda term: rates[term])
        limit = _over(1, rates[cause] if "migration" in rates else sum(rates.values()))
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


def _over(top: float, bottom: float) -> float:
    return top / bottom if bottom > 0 else math.inf
