"""What the recorder asks of a fishery that is written as equations."""

from typing import NamedTuple, Protocol

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Floats


class Flows(NamedTuple):
    """Summed over a step."""

    totals: Floats
    """Growth, catch, and catch born in reserves, each by species."""
    group_catch: Floats
    group_profit: Floats

    @classmethod
    def empty(cls, groups: int, species: int) -> "Flows":
        return cls(np.zeros((3, species)), np.zeros((groups, species)), np.zeros(groups))


class Fishery(Protocol):
    @property
    def boats(self) -> Floats:
        """By group."""

    @property
    def longest_step_days(self) -> float: ...

    def enter(self, period: Period) -> None: ...

    def advance(self, first_day: int, days: int) -> Flows: ...

    def census(self) -> tuple[Floats, Floats]:
        """The stock of each species, and the part of it that is in reserves."""

    def maps(self) -> tuple[Floats, Floats]:
        """Copies of the fish by species and cell, and of the tally by cell since the start."""
