"""Today's figures as arrays, and which keys are free to meet them."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import Key, quoted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.fleet import FleetScenario

NONE = -1


class Landings(NamedTuple):
    """One stated figure."""

    key: Key
    what: str
    kg: float
    counts: Bools
    """By kind and species."""


@dataclass(frozen=True, eq=False)
class Figures:
    """Arrays are by kind of boat and then by species, in the scenario's order."""

    scenario: FleetScenario
    """As it was stated."""
    boats: Floats
    """Of each kind, in the ports that are open today."""
    landings: list[Landings]
    lands: Bools
    """Whether a kind can land a species at all."""
    main_species: list[int]
    """For each kind, the species by which its fished_km2_per_day is solved, or NONE."""
    is_free: Bools
    """Whether a catchability is solved."""
    is_spared: Bools
    """Whether it is 0, as the kind's landings by species leave that species out."""

    @classmethod
    def of(cls, scenario: FleetScenario) -> Self:
        kinds, names = scenario.boats, list(scenario.species)
        shape = len(kinds), len(names)
        boats = np.array([sum(boats_today(scenario, port, kind) for port in scenario.ports) for kind in kinds], float)
        landings = _landings(scenario)
        lands, is_free, is_spared = np.zeros((3, *shape), dtype=bool)
        main_species = []
        for row, boat in enumerate(kinds.values()):
            stated = boat.today.landings_tonnes if boat.today else None
            unlisted = np.array([name not in boat.catchability for name in names])
            is_kept = np.array([name not in boat.discards and boat.catchability.get(name) != 0 for name in names])
            is_counted = np.array([bool(each.today) for each in scenario.species.values()])
            if isinstance(stated, dict):
                is_counted |= [name in stated for name in names]
                is_spared[row] = is_counted & unlisted & is_kept & [not stated.get(name) for name in names]
            has_power = boat.efficiency != 0 and boat.fished_km2_per_day != 0
            lands[row] = is_kept & ~is_spared[row] & bool(boats[row] and has_power)
            aimed = lands[row] & (is_counted | (isinstance(stated, float) and not (is_counted & lands[row]).any()))
            # The first species that its catchability leaves out keeps the factor 1.
            main = next((int(at) for at in (*np.flatnonzero(aimed & unlisted), *np.flatnonzero(aimed))), NONE)
            is_free[row] = aimed & is_counted & unlisted & bool(boat.today) & (np.arange(len(names)) != main)
            main_species.append(main if solves_power(boat) else NONE)
        return cls(scenario, boats, landings, lands, main_species, is_free, is_spared)

    def levers(self) -> list[Bools]:
        """Each is the catching powers that the search scales together.

        Kinds with no landings of their own share one lever for each species, and so catch it equally well.
        """
        shared, own = np.zeros((self.lands.shape[1], *self.lands.shape), dtype=bool), []
        for row, (boat, main) in enumerate(zip(self.scenario.boats.values(), self.main_species, strict=True)):
            stated, mine = boat.today.landings_tonnes if boat.today else None, np.zeros_like(shared)
            for species in np.flatnonzero(self.is_free[row]):
                mine[species, row, species] = True
            if main != NONE:
                mine[main, row] = ~self.is_free[row]
            if isinstance(stated, dict):
                own += list(mine)
            else:
                shared |= mine
                own += [] if stated is None else [mine.any(axis=0)]
        return [lever for lever in (*shared, *own) if lever.any()]

    def stated_kg(self, species: int) -> float:
        today = list(self.scenario.species.values())[species].today
        return today.landings_tonnes * KG_PER_TONNE if today else 0.0

    def stated_kg_under(self, rule: str) -> float:
        """Of the species that a rule is for."""
        names = self.scenario.rules[rule].species or self.scenario.species
        return sum(self.stated_kg(index) for index, name in enumerate(self.scenario.species) if name in names)

    @property
    def solves_capacity(self) -> Bools:
        """By species."""
        return np.array([each.capacity is each.capacity_kg_per_km2 is None for each in self.scenario.species.values()])


def solves_power(boat: BoatSection) -> bool:
    return boat.efficiency is None and boat.fished_km2_per_day is None


def most_days(boat: BoatSection) -> float:
    return boat.days_at_sea or (boat.today and boat.today.days_at_sea) or DAYS_PER_YEAR


def boats_today(scenario: FleetScenario, name: str, kind: str) -> int:
    port = scenario.ports[name]
    return 0 if port.start_year else port.first_boats(kind)


def _landings(scenario: FleetScenario) -> list[Landings]:
    kinds, names = np.array(list(scenario.boats), dtype=object)[:, None], np.array(list(scenario.species), dtype=object)
    every, found = np.ones((len(kinds), len(names)), dtype=bool), []

    def add(key: Key, what: str, tonnes: float, counts: Bools) -> None:
        found.append(Landings(key, what, tonnes * KG_PER_TONNE, every & counts))

    for name, species in scenario.species.items():
        if species.today:
            key = ("species", name, "today", "landings_tonnes")
            add(key, f"of {quoted(name)}", species.today.landings_tonnes, names == name)
    for kind, boat in scenario.boats.items():
        stated, key = boat.today and boat.today.landings_tonnes, ("boats", kind, "today", "landings_tonnes")
        if isinstance(stated, dict):
            for name in filter(stated.get, stated):
                add(
                    (*key, name),
                    f"of {quoted(name)} by {quoted(kind)}",
                    stated[name],
                    (kinds == kind) & (names == name),
                )
        elif stated:
            add(key, f"by {quoted(kind)}", stated, kinds == kind)
    return found
