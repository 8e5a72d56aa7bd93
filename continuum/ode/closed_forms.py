"""Exact results, to hold the solver against, and how competition between two species ends."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.management.reference_points import equilibrium

Pair = tuple[float, float]
Outcome = Literal["coexistence", "first wins", "second wins", "the start decides", "neutral", "both die out"]


@dataclass(frozen=True)
class Contest:
    outcome: Outcome
    stable_states: tuple[Pair, ...]
    """Where the pair can end. For "neutral", the ends of a line of such states."""


def classify_competition(
    growth_per_year: Pair, capacity: Pair, competition: Pair, harvest_per_year: Pair = (0, 0)
) -> Contest:
    """For N1' = r1 N1 (1 - (N1 + a12 N2) / K1) - h1 N1 and its twin. `competition` is (a12, a21).

    Harvest shrinks each capacity to K (1 - h / r). A species persists if it can invade the other at that level.
    """
    if not min(competition) >= 0:
        raise InputError("a competition coefficient is out of range. Give values of at least 0.")
    first, second = (equilibrium(*each).stock for each in zip(growth_per_year, capacity, harvest_per_year, strict=True))
    on_first, on_second = competition
    first_room, second_room = first - on_first * second, second - on_second * first
    only_first, only_second = (first, 0.0), (0.0, second)
    if first == second == 0:
        return Contest("both die out", (only_first,))
    if first_room > 0 and second_room > 0:
        overlap = 1 - on_first * on_second
        return Contest("coexistence", ((first_room / overlap, second_room / overlap),))
    if first_room < 0 and second_room < 0:
        return Contest("the start decides", (only_first, only_second))
    if first_room == second_room == 0:
        return Contest("neutral", (only_first, only_second))
    return Contest("first wins", (only_first,)) if first_room > second_room else Contest("second wins", (only_second,))


def logistic_solution(
    years: ArrayLike, initial: float, growth_per_year: float, capacity: float, rate_per_year: float = 0
) -> Floats:
    """N(t) for N' = r N (1 - N / K) - h N. It holds at h = r too."""
    time, net = np.asarray(years, dtype=float), growth_per_year - rate_per_year
    # Written with a decaying exponential for either sign of the net rate, so that nothing overflows.
    decay = np.exp(-abs(net) * time)
    crowding = growth_per_year * initial / capacity * time * exprel(-abs(net) * time)
    return np.asarray(initial / (decay + crowding) if net > 0 and initial else initial * decay / (1 + crowding))


def predator_prey_invariant(
    prey: ArrayLike, predators: ArrayLike, *, growth: float, rate: float, conversion: float, death: float
) -> Floats:
    """e c F - h ln F + c P - r ln P, which stays constant when there is no capacity, harvest or remedy."""
    fish, fishers = np.asarray(prey), np.asarray(predators)
    return np.asarray(conversion * rate * fish - death * np.log(fish) + rate * fishers - growth * np.log(fishers))
