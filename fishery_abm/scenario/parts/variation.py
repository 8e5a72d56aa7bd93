"""The keys by which boats of one kind differ."""

from typing import Annotated

from pydantic import Field

from fishery_abm.core.schema import NotInPerCent, Number, Section
from fishery_abm.scenario.fleet_parts import fleet_part

Spread = Annotated[Number, Field(ge=0, le=2), NotInPerCent]

fleet_part(__name__, "varies", "boats of one kind that differ")


class Variation(Section):
    """Coefficients of variation. As it joins, a boat draws a lognormal factor with a mean of 1 for each."""

    catching_power: Spread = 0.0
    """Of efficiency or fished_km2_per_day."""
    daily_cost: Spread = 0.0
    """Of the cost of a day at sea."""
    travel_cost: Spread = 0.0
    """Of travel_cost_per_km."""
    hold: Spread = 0.0
    """Of trips.hold_kg, or else of the most that it can take in a day."""
    max_wave: Spread = 0.0
    """Of max_wave_m."""
