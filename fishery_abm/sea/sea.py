"""The state of the fish, and the rules in force on the water."""

import bisect
import math

import numpy as np

from fishery_abm.common.arrays import Floats, Ints
from fishery_abm.common.conditions import Conditions
from fishery_abm.common.limits import MAX_YEARS
from fishery_abm.common.mesh.hexes import NO_CELL
from fishery_abm.common.seascape import Seascape
from fishery_abm.common.units import DAYS_PER_YEAR, noon_of
from fishery_abm.sea.origin import advance_origin
from fishery_abm.sea.sweep import plan_sweep
from fishery_abm.sea.update import STOCK, advance_fish, take_census


class Sea:
    """Arrays are by species and cell, or by cell."""

    def __init__(self, seascape: Seascape) -> None:
        self.mesh = seascape.mesh
        # One block, so that on a large map NumPy asks for huge pages, which are quicker to jump about in.
        block = np.stack([seascape.habitat, seascape.initial_fish, np.zeros_like(seascape.habitat)])
        self.habitat: Floats = block[0]
        self.fish: Floats = block[1]
        self.wanted: Floats = block[2]
        """What boats and imposed harvest are trying to take today."""
        self.closed = np.zeros(self.mesh.size, dtype=bool)
        self.closed_km2 = np.zeros(())
        self.imposed_share: Floats | None = None
        """The share of its fish that imposed harvest takes from each cell in a day, if there is any."""
        neighbours = self.mesh.neighbours
        self.can_leave = np.array(
            [((layer > 0)[neighbours] & (neighbours != NO_CELL)).any(axis=1) for layer in self.habitat]
        )
        self.stocks = np.zeros(len(self.fish), dtype=STOCK)
        self._sweep = plan_sweep(self.mesh)
        self.follow(seascape)
        self.apply_rules(day=1)
        # Fish that are there at the start count as born where they are.
        self.born_inside = self.fish * self.closed if seascape.scenario.output.track_origin else None
        take_census(self.stocks, self.fish, self.closed)

    def follow(self, seascape: Seascape) -> None:
        """Take rules and conditions from this seascape, from the next day on."""
        self._seascape = seascape
        self._rule_changes = [*seascape.change_years(MAX_YEARS), math.inf]
        self._rules_hold_until = 0.0

    def apply_rules(self, day: int) -> None:
        noon = noon_of(day)
        if noon < self._rules_hold_until:
            return
        later = bisect.bisect_right(self._rule_changes, noon)
        self._rules_hold_until = self._rule_changes[later]
        self.conditions: Conditions = self._seascape.conditions(noon)
        for stock, species in zip(self.stocks, self.conditions.scenario.species.values(), strict=True):
            stock["growth_rate"] = species.growth_per_year / DAYS_PER_YEAR
            stock["death_rate"] = 1 / (species.lifespan_years * DAYS_PER_YEAR)
            stock["capacity"] = species.capacity
            stock["dispersal"] = species.dispersal_per_day
            stock["value"] = species.weight_kg * species.price_per_kg
        regulations = self._seascape.regulations
        self.closed = regulations.closed(noon)[0]  # on the hex sea a reserve protects every species
        self.closed_km2[()] = self.closed.sum() * self.mesh.cell_area_km2
        share = regulations.harvest_rate(noon) / DAYS_PER_YEAR
        self.imposed_share = share if share.any() else None

    def advance(self, fished: Ints) -> None:
        """Grow, disperse, and remove what is wanted from the cells that are listed."""
        if self.born_inside is not None:
            advance_origin(
                self.stocks, self.born_inside, self.fish, self.habitat, self.wanted, self.closed, self.mesh.neighbours
            )
        advance_fish(self.stocks, self.fish, self.habitat, self.wanted, fished, self.closed, *self._sweep)
