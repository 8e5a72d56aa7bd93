"""The ODE model. Its right-hand side is compiled, since the solver calls it many times for few numbers."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from continuum.coefficients import Coefficients
from continuum.model import BLOWN_UP, Budget, ContinuumModel, Fishing
from continuum.ode.scenario import OdeScenario
from continuum.setting import Setting
from fishery_abm.biology.community import Community, natural_rates
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.compiled import allocating_kernel, inlined
from fishery_abm.core.errors import quoted
from fishery_abm.management.rules.reserve import Reserve

LOG_CEILING = 2 * math.log(BLOWN_UP)
NO_SPECIES = -1


class Hunt(NamedTuple):
    """Predation. The arrays are by member."""

    predator: int
    prey: int
    is_fishing: bool
    maturity_years: float
    """0 without a size limit."""
    rate: Floats
    conversion: Floats
    limit: Floats


class Span(NamedTuple):
    """What holds while the rules do not change. The arrays are by member and species."""

    in_logs: bool
    present: Bools
    unit: Floats
    """The budget is followed in units of the starting stock, so that one tolerance suits any stock."""
    death: Floats
    harvest: Floats


@allocating_kernel
def derivative(flat: Floats, span: Span, community: Community, hunt: Hunt) -> Floats:
    """Each member has its stocks or their logarithms, then growth, then catch, then any young share of the prey."""
    members, count = span.unit.shape
    values = flat.reshape(members, -1)
    change = np.zeros_like(values)
    stock, growth, season = np.empty((count, 1)), np.empty((count, 1)), np.ones(count)
    for member in range(members):
        for species in range(count):
            followed = values[member, species]
            number = math.exp(min(followed, LOG_CEILING)) * span.present[member, species]
            stock[species, 0] = number if span.in_logs else followed
        natural_rates(community, member, season, stock, growth)
        natural, caught = change[member, count : 2 * count], change[member, 2 * count : 3 * count]
        for species in range(count):
            natural[species] = growth[species, 0] - span.death[member, species]
            caught[species] = span.harvest[member, species]
        if hunt.prey != NO_SPECIES:
            young = values[member, -1] if hunt.maturity_years else 0.0
            maturing = _hunt(hunt, member, stock, growth[hunt.prey, 0], young, natural, caught)
            if hunt.maturity_years:
                change[member, -1] = maturing
        for species in range(count):
            size = span.present[member, species] * 1.0 if span.in_logs else stock[species, 0]
            change[member, species] = (natural[species] - caught[species]) * size
            natural[species] *= stock[species, 0] / span.unit[member, species]
            caught[species] *= stock[species, 0] / span.unit[member, species]
    return change.ravel()


@inlined
def _hunt(
    hunt: Hunt, member: int, stock: Floats, growth: float, young: float, natural: Floats, caught: Floats
) -> float:
    """Add predation to the rates per head, and return the change in the prey's young share."""
    prey, predators, adult = stock[hunt.prey, 0], stock[hunt.predator, 0], 1.0 - young
    per_predator, limit = hunt.rate[member] * adult, hunt.limit[member]
    wanted = per_predator * prey * predators
    if wanted > limit or limit == 0.0:
        per_predator *= limit / wanted if limit else 0.0
    taken = per_predator * predators
    natural[hunt.predator] += hunt.conversion[member] * per_predator * prey
    # Only adults breed, are crowded out or are taken. Newborns are young, and mature at a steady rate.
    caught[hunt.prey] *= adult
    natural[hunt.prey] -= young * growth
    apart_from_deaths = adult * growth - taken - caught[hunt.prey]
    if hunt.is_fishing:
        caught[hunt.prey] += taken
    else:
        natural[hunt.prey] -= taken
    return float(adult * max(growth, 0.0) - young * (1.0 / hunt.maturity_years + apart_from_deaths))


METHODS: dict[str, tuple[Literal["DOP853", "RK45"], float]] = {
    "default": ("DOP853", 1e-11),
    "reference": ("RK45", 1e-9),
}
ABSOLUTE_TOLERANCE = 1e-12
MOST_EVALUATIONS_PER_YEAR = 20_000
# A crashed population is shown at this size while its logarithm goes on falling.
FLOOR = 1e-300


class OdeModel(ContinuumModel):
    """N_i' = r_i N_i f(sum of a_ij N_j / K_i) - (d_i + h_i) N_i, and prey F lose min(c P F, limit) to predators P.

    The predators gain e times that. With a size limit, the state has one more entry: the prey's young share.
    """

    def __init__(self, setting: Setting, scenario: OdeScenario) -> None:
        super().__init__(setting)
        self._predation = scenario.predation
        self._scheme = scenario.solver.scheme
        self._maturity = scenario.predation.maturity_years if scenario.predation else None

    def start(self) -> Floats:
        return self.to_inner(np.pad(self.setting.initial[0, :, 0], (0, int(bool(self._maturity))))[None])[0, ...]

    def to_inner(self, states: Floats) -> Floats:
        """The inner state ends with how far each logarithm lies below the floor."""
        return np.pad(super().to_inner(states), ((0, 0), (0, 0), (0, len(self.species)), (0, 0)))

    def to_public(self, inner: Floats) -> Floats:
        return super().to_public(inner[:, :, : len(self.species) + bool(self._maturity)])

    def notes(self) -> Iterator[str]:
        if self._predation and self._predation.is_fishing:
            for name, rule in self.setting.scenario.rules.items():
                if not isinstance(rule, Reserve) and rule.species is None:
                    fishers = quoted(self._predation.predator)
                    yield (
                        f"Rule {quoted(name)} names no species, so it also takes {fishers}. Add species to spare them."
                    )

    def densities(self, inner: Floats) -> Floats:
        return inner[:, :, : len(self.species)]

    def _advance_span(
        self, inner: Floats, coefficients: Coefficients, fishing: Fishing, start: float, end: float, budget: Budget
    ) -> None:
        count = len(self.species)
        state, depth = inner[:, 0, :-count, 0], inner[:, 0, -count:, 0]
        before, community = state[:, :count].copy(), self.community(coefficients)
        in_logs, present = self._scheme == "default", before > 0
        span = Span(in_logs, present, np.maximum(before, 1e-9), coefficients["death"], fishing.rate[:, :, 0].copy())
        hunt = self._hunt(coefficients, fishing)
        evaluations, allowed = itertools.count(), MOST_EVALUATIONS_PER_YEAR * (1 + end - start)

        def slope(year: float, flat: Floats) -> Floats:
            change = derivative(flat, span, community, hunt)
            if next(evaluations) > allowed:
                raise self._too_fast(np.abs(change.reshape(len(state), -1)[:, :count]) + community.growth, year)
            return change

        followed = np.log(np.where(present, before, 1)) - depth * (before <= FLOOR) if in_logs else before
        first = np.concatenate([followed, np.zeros((len(state), 2 * count)), state[:, count:]], axis=1)
        method, tolerance = METHODS[self._scheme]
        with np.errstate(over="ignore", invalid="ignore"):  # trial steps may overflow; the solver rejects them
            solution = solve_ivp(
                slope,
                (start, end),
                first.ravel(),
                method,
                first_step=min(1, end - start),
                rtol=tolerance,
                atol=ABSOLUTE_TOLERANCE,
            )
        last = solution.y[:, -1].reshape(first.shape)
        after = present * np.exp(np.minimum(last[:, :count], LOG_CEILING)) if in_logs else last[:, :count]
        if not solution.success:
            raise self._too_fast(np.asarray(after), solution.t[-1])
        state[:, :count] = np.maximum(after, FLOOR * present if in_logs else 0)
        if in_logs:
            depth[:] = np.maximum(0, np.log(FLOOR) - last[:, :count])
        state[:, count:] = np.clip(last[:, 3 * count :], 0, 1)
        budget.growth += last[:, count : 2 * count] * span.unit
        budget.catch[:, :, 0] += np.maximum(last[:, 2 * count : 3 * count], 0) * span.unit
        budget.clipped += state[:, :count] - after
        budget.steps += len(solution.t) - 1

    def _hunt(self, coefficients: Coefficients, fishing: Fishing) -> Hunt:
        predation = self._predation
        if predation is None:
            return Hunt(NO_SPECIES, NO_SPECIES, False, 0.0, *np.empty((3, 0)))
        predator, prey = self.species.index(predation.predator), self.species.index(predation.prey)
        rate = coefficients["rate_per_year"] * (fishing.is_open[:, prey, 0] if predation.is_fishing else 1)
        limits = coefficients["conversion"], coefficients["limit_per_year"]
        return Hunt(predator, prey, predation.is_fishing, self._maturity or 0.0, rate, *limits)

    def _too_fast(self, size: Floats, year: float) -> Exception:
        member, species = np.unravel_index(np.nan_to_num(size, nan=np.inf).argmax(), size.shape)
        return self.blow_up(self.species[species], year, int(member) if len(size) > 1 else None)
