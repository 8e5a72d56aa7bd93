"""The rules and gear of a period, laid out by row and place.

A row is a group's boats, or under a compliance rule, those of them that comply and then those that may not.
A place is a cell, or the whole of a well-mixed sea.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Ints, Records
from fishery_abm.management.rules.compliance import Compliance
from fishery_abm.scenario.fleet import FleetScenario


def rows_per_group(scenario: FleetScenario) -> int:
    return 1 + any(isinstance(rule, Compliance) for rule in scenario.rules.values())


class Access(NamedTuple):
    """By group and place."""

    take: Floats
    """The share of its fish that a day would haul, at a catchability of 1."""
    cost: Floats
    reachable: Bools
    in_range: Bools
    """Whether the journey leaves time to fish."""
    region: Ints
    catchability: Floats
    """By group and species."""

    @classmethod
    def to_cells(cls, period: Period) -> "Access":
        groups, terms = period.groups, period.terms
        distance, reachable = period.distance_km[groups["port"]], period.reachable[groups["port"]]
        time = np.maximum(0, 1 - distance * groups["time_per_km"][:, None])
        return cls(
            groups["efficiency"][:, None] * time,
            groups["cost_per_km"][:, None] * distance + groups["daily_cost"][:, None],
            reachable,
            reachable & (time > 0),
            np.broadcast_to(terms.region, distance.shape),
            terms.catchability,
        )


@dataclass(frozen=True, eq=False)
class Grounds:
    """Tables are by row, then species if they have it, then place."""

    gear: Records
    access: Access
    fleet_share: Floats
    """By row: its share of its group's boats."""
    cheats: Bools
    likely_fine: Floats
    closed: Bools
    kept: Floats
    tax_per_fish: Floats
    tax_share: Floats
    bags: Floats
    """By bag limit first."""
    covers: dict[str, Bools]
    """For each yearly limit that is in force."""
    unit: dict[str, Floats]
    """By species."""

    @classmethod
    def of(cls, period: Period, access: Access) -> "Grounds":
        terms, per_group = period.terms, rows_per_group(period.scenario)
        group, cheating = np.divmod(np.arange(len(period.groups) * per_group), per_group)
        access = Access._make(table[group] for table in access)

        def by_place(table: Any) -> Any:
            return np.ascontiguousarray(np.moveaxis(table[group[:, None], access.region], 1, -1))

        complying = np.array([rule.compliant_share if rule else 1.0 for rule in terms.compliance])[group]
        fines = np.array([rule.detection_per_day * rule.fine if rule else 0.0 for rule in terms.compliance])[group]
        return cls(
            period.groups[group],
            access,
            np.where(cheating, 1 - complying, complying),
            cheating > 0,
            fines,
            by_place(terms.barred),
            by_place(terms.kept),
            by_place(terms.tax_per_fish),
            by_place(terms.tax_share),
            by_place(terms.bags).swapaxes(0, 1),
            {name: by_place(reach.covers) for name, reach in terms.limits.items()},
            {name: reach.unit for name, reach in terms.limits.items()},
        )
