"""Growth, competition and predation: the reaction terms of every model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishery_abm.biology.compiled_forms import LOGISTIC, apply_form, call_form
from fishery_abm.biology.growth import GrowthForm, addresses
from fishery_abm.biology.species import Fauna
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.compiled import inlined, kernel
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR


class Community(NamedTuple):
    """Per head, species i grows at

    growth[i] * season[i] * ground[i](x) * form(sum of crowding[i, j] u[j]) + sum of interaction[i, j] u[j]

    The first three arrays lead with a member axis.
    """

    growth: Floats
    crowding: Floats
    """Competition coefficients over capacity."""
    interaction: Floats
    form: Ints
    """The address of each species' growth form."""
    ground: Floats
    """By species and place: the share of it in which the species breeds."""


@inlined
def logistic_rate(population: float, growth_rate: float, capacity: float) -> float:
    """Growth per head, r (1 - p / K). Nothing grows where there is no capacity."""
    return growth_rate * (1.0 - population / capacity) if capacity > 0.0 else 0.0


@inlined
def natural_rates(community: Community, member: int, season: Floats, densities: Floats, rates: Floats) -> None:
    """Fill in the growth per head, by species and place."""
    count, places = densities.shape
    for species in range(count):
        rate, own, ground = rates[species], densities[species], community.ground[species]
        growth = community.growth[member, species] * season[species]
        crowding, form = community.crowding[member, species], community.form[species]
        by_itself = crowding[species]
        interaction = community.interaction[member, species]
        # The two commonest cases go in one pass.
        if count == 1 and form == LOGISTIC:
            for place in range(places):
                rate[place] = growth * ground[place] * (1.0 - by_itself * own[place])
            _add_multiple(rate, interaction[0], own)
        elif count == 2 and form == LOGISTIC:
            first, second = densities[0], densities[1]
            crowds, meets = (crowding[0], crowding[1]), (interaction[0], interaction[1])
            for place in range(places):
                crowd = crowds[0] * first[place] + crowds[1] * second[place]
                rate[place] = (
                    growth * ground[place] * (1.0 - crowd) + meets[0] * first[place] + meets[1] * second[place]
                )
        else:
            for place in range(places):
                rate[place] = by_itself * own[place]
            for other in range(count):
                if other != species:
                    _add_multiple(rate, crowding[other], densities[other])
            apply_form(form, rate)
            for place in range(places):
                rate[place] *= growth * ground[place]
            for other in range(count):
                _add_multiple(rate, interaction[other], densities[other])


@inlined
def _add_multiple(total: Floats, factor: float, values: Floats) -> None:
    if factor != 0.0:
        for place in range(len(total)):
            total[place] += factor * values[place]


@kernel
def rates_from_others(community: Community, season: Floats, habitat: Floats, counts: Floats, rates: Floats) -> None:
    """On a sea whose capacity is K H: the growth per head that other species add to each one's own."""
    for species in range(len(counts)):
        rate, quality, form = rates[species], habitat[species], community.form[species]
        rate[:] = 0.0
        for other in range(len(counts)):
            if other != species:
                _add_multiple(rate, community.crowding[0, species, other], counts[other])
        growth = community.growth[0, species] * season[species]
        if form == LOGISTIC:
            for place in range(len(rate)):
                alone = logistic_rate(0.0, growth, quality[place])
                rate[place] = logistic_rate(rate[place], growth, quality[place]) - alone
        else:
            for place in range(len(rate)):
                own, room = community.crowding[0, species, species] * counts[species, place], quality[place]
                felt = room > 0.0 and rate[place] > 0.0
                change = call_form(form, (own + rate[place]) / room) - call_form(form, own / room) if felt else 0.0
                rate[place] = growth * change
        for other in range(len(counts)):
            _add_multiple(rate, community.interaction[0, species, other], counts[other])


@kernel
def ensemble_rates(community: Community, season: Floats, densities: Floats, rates: Floats) -> None:
    """`natural_rates` for every member."""
    for member in range(len(densities)):
        natural_rates(community, member, season, densities[member], rates[member])


LARGEST_GAIN_PER_DAY = 1.0  # as a logarithm
RUNAWAY_STOCK = 1e30


class Interactions:
    """Competition and predation between the species of a hex sea."""

    def __init__(self, scenario: Fauna, forms: Sequence[GrowthForm], *, in_births: bool = False) -> None:
        """With `in_births`, competition acts on a species that is not logistic through `crowd`, not `factors`."""
        self._scenario, self._forms, species = scenario, forms, scenario.species.values()
        competition, interaction = (
            np.array([[getattr(each, table).get(other, 0.0) for other in scenario.species] for each in species])
            for table in ("competition", "interaction")
        )
        apart = [index for index, form in enumerate(forms) if in_births and not form.is_logistic]
        self._rivals = {index: competition[index].copy() for index in apart if competition[index].any()}
        competition[apart] = 0
        self.exist = bool(competition.any() or interaction.any())
        self._rates = (
            np.array([[each.growth_per_year for each in species]]) / DAYS_PER_YEAR,
            (competition + np.eye(len(species)))[None]
            / np.array([[each.cell_capacity(scenario.cell_km)] for each in species]),
            interaction[None] / DAYS_PER_YEAR,
        )

    def crowd(self, species: int, fish: Floats) -> Floats:
        rivals = self._rivals.get(species)
        return np.asarray(fish[species] if rivals is None else fish[species] + np.einsum("s,sc->c", rivals, fish))

    def factors(self, fish: Floats, habitat: Floats, birth_factor: Floats, days: float = 1) -> Floats:
        """By species and cell: what the other species multiply its numbers by. It is never negative."""
        rates, community = np.empty_like(fish), Community(*self._rates, addresses(self._forms), np.zeros((0, 0)))
        rates_from_others(community, birth_factor, habitat, fish, rates)
        if not (rates.max() < LARGEST_GAIN_PER_DAY and fish.max() < RUNAWAY_STOCK):
            name = list(self._scenario.species)[int(np.nan_to_num(rates, nan=np.inf).max(axis=1).argmax())]
            problem = "this species grows too fast for daily steps, or without bound. Weaken what feeds it."
            raise InputError(problem, ("species", name, "interaction"), self._scenario.source)
        return np.asarray(np.exp(rates * days, out=rates))
