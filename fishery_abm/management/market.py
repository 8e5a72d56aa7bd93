"""How the prices of fish and of quota move from one day to the next, on both of a fleet's engines."""

import math

import numpy as np

from fishery_abm.biology.species import Fauna
from fishery_abm.core.arrays import Floats
from fishery_abm.core.compiled import internal

MARKET_MEMORY_DAYS = 30
PRICE_STEP = 0.03  # the most that a quota's price moves in a day, as a share of itself plus the value of the fish
HIGHEST_PRICE = 100  # times the value of the fish. Boats that ignore the price would drive it up without end


@internal
def next_price(price: float, worth: float, use: float, most_use: float, left: float, days_left: int) -> float:
    """It rises while quota goes faster than what is left could last, and falls otherwise."""
    if days_left == 0:
        return price
    affordable = left / days_left
    scale = max(most_use, affordable)
    if scale == 0.0:
        return price
    return min(HIGHEST_PRICE * worth, max(0.0, price + PRICE_STEP * (worth + price) * (use - affordable) / scale))


@internal
def quota_bought(held: float, short: float, spare: float) -> float:
    """By one holder, less what it sells. `held` is negative if it has landed more than it held.

    `short` and `spare` are over all holders. Those that have run out buy, and the rest each sell the same share.
    """
    return -held * (min(1.0, short / spare) if held > 0.0 else min(1.0, spare / short))


def market_prices(scenario: Fauna, recent_kg_per_day: Floats) -> Floats:
    """For a kg of each species, given its landings as a running mean over about MARKET_MEMORY_DAYS."""
    return np.array(
        [
            species.price_per_kg / (1 + landed / (species.price_halves_at_kg_per_day or math.inf))
            for species, landed in zip(scenario.species.values(), recent_kg_per_day, strict=True)
        ]
    )
