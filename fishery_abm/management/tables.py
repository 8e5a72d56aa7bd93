"""The tables that rules write and engines read, and the part of them that one rule covers."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from fishery_abm.core.arrays import Bools, Floats

Bounds = dict[str, tuple[float, float]]


class Places(NamedTuple):
    """What a rule on the sea covers. A place is a cell, or a patch of a field model's grid."""

    species: Bools
    cover: Floats
    """By place: the share of it that lies in the rule's zone."""
    inside: Bools
    """By place: whether that is at least half."""

    @property
    def share(self) -> Floats:
        """By species and place."""
        return np.asarray(self.species[:, None] * self.cover)


@dataclass(slots=True)
class SeaTables:
    bounds: ClassVar[Bounds] = {"closed": (0, 1), "harvest_rate": (0, 1e18), "habitat": (0, 1e18)}

    closed: Bools
    """By place: to all fishing."""
    harvest_rate: Floats
    """By species and place: imposed harvest, per year."""
    habitat: Floats
    """By species and place: a factor on its quality."""

    @classmethod
    def blank(cls, species: int, places: int) -> "SeaTables":
        return cls(np.zeros(places, dtype=bool), np.zeros((species, places)), np.ones((species, places)))

    @staticmethod
    def extent(table: str, where: Places) -> Bools:
        """The entries that lie wholly within what a rule covers."""
        return where.inside & where.species.all() if table == "closed" else where.share > 0


class Group(NamedTuple):
    """The boats of one kind from one port."""

    port: str
    kind: str


class Boats(NamedTuple):
    """What a rule for boats covers. A region is the cells that the same rules cover."""

    name: str
    """The rule's, in its scenario."""
    groups: Bools
    waters: Bools
    """By group and region."""
    cohorts: Bools

    @property
    def fish(self) -> Bools:
        """By group, region and cohort."""
        return self.waters[..., None] & self.cohorts


class Reach(NamedTuple):
    """Where a yearly limit counts, and what."""

    covers: Bools
    """By group and region."""
    unit: Floats
    """What one landed fish of each cohort counts for."""


class Licence(NamedTuple):
    max_boats: int
    groups: Bools


class Enforcement(Protocol):
    @property
    def compliant_share(self) -> float: ...
    @property
    def detection_per_day(self) -> float: ...
    @property
    def fine(self) -> float: ...


@dataclass(slots=True)
class BoatTables:
    """By group, then region, then cohort, unless they say otherwise."""

    bounds: ClassVar[Bounds] = {
        "barred": (0, 1), "kept": (0, 1), "tax_per_fish": (-1e30, 1e30), "tax_share": (-1e6, 1e6),
        "catchability": (0, 1e12), "fuel_factor": (0, 1e18),
    }  # fmt: skip

    weight_kg: Floats
    """By cohort. It and `is_aged` are only to be read."""
    is_aged: Bools
    barred: Bools
    """By group and region."""
    kept: Floats
    """The share of what is caught that is landed, and not thrown back."""
    tax_per_fish: Floats
    tax_share: Floats
    """Of the day's price."""
    catchability: Floats
    """By group and cohort."""
    fuel_factor: Floats
    """By group."""
    compliance: list[Enforcement | None]
    """By group."""
    bags: list[Floats] = field(default_factory=list)
    """For each bag limit: the share of the bag that one landed fish fills."""
    limits: dict[str, Reach] = field(default_factory=dict)
    licences: list[Licence] = field(default_factory=list)

    @classmethod
    def blank(cls, groups: int, regions: int, weight_kg: Floats, is_aged: Bools) -> "BoatTables":
        shape, weight_kg, is_aged = (groups, regions, len(weight_kg)), weight_kg.copy(), is_aged.copy()
        weight_kg.flags.writeable = is_aged.flags.writeable = False
        return cls(
            weight_kg, is_aged, np.zeros(shape[:2], dtype=bool), np.ones(shape), np.zeros(shape), np.zeros(shape),
            np.ones((groups, shape[2])), np.ones(groups), [None] * groups,
        )  # fmt: skip

    @staticmethod
    def extent(table: str, where: Boats) -> Bools:
        """The entries that lie wholly within what a rule covers."""
        axes = {"barred": (2,), "catchability": (1,), "fuel_factor": (1, 2)}.get(table, ())
        return np.asarray(where.fish.all(axis=axes))
