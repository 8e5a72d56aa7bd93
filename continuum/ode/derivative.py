"""The right-hand side of the ODE model, compiled, since the solver calls it many times for few numbers."""

import math
from typing import NamedTuple

import numpy as np

from continuum.model import BLOWN_UP
from fishery_abm.biology.community import Community, natural_rates
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.compiled import allocating_kernel, inlined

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
