"""How the price of quota moves from one day to the next, compiled. Both of a fleet's engines use it."""

from fishery_abm.common.arrays import Floats
from fishery_abm.common.compiled import internal, kernel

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


@kernel
def move_prices(prices: Floats, worth: float, use: Floats, most_use: Floats, left: Floats, days_left: int) -> None:
    for index in range(len(prices)):
        prices[index] = next_price(prices[index], worth, use[index], most_use[index], left[index], days_left)
