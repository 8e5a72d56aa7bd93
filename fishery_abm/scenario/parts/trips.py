"""The keys of trips in hours."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import NonNegative, Number, Positive, Section
from fishery_abm.core.units import DAYS_PER_YEAR, HOURS_PER_DAY
from fishery_abm.scenario.fleet_parts import fleet_part

FUEL_RESERVE = 1.2  # it turns home with this many times the fuel for the way back
LONGEST_HOURS = DAYS_PER_YEAR * HOURS_PER_DAY

fleet_part(__name__, "trips", "trips in hours")


class Trips(Section):
    """The boat steams to one ground, fishes round the clock, comes home, sells and rests."""

    units: ClassVar[Mapping[str, str]] = {"cost_per_trip": "$ a trip"}

    hold_kg: Positive | None = None
    """It turns home when it has this much aboard. Without it, the hold never fills."""
    longest_hours: Annotated[Number, Field(ge=1, le=LONGEST_HOURS)] = 120.0
    """It turns home in time to be back within this, from leaving port."""
    rest_hours: Annotated[Number, Field(ge=0, le=LONGEST_HOURS)] = 12.0
    """The least time in port between two trips. `days_at_sea` can lengthen it."""
    cost_per_trip: NonNegative = 0.0
    """Ice, stores and dues, paid on leaving."""
    litres_per_km: Positive | None = None
    """Fuel burnt in steaming. A litre costs travel_cost_per_km over this."""
    litres_per_fishing_hour: NonNegative = 0.0
    """Fuel burnt on the ground, which costs the same a litre."""
    tank_litres: Positive | None = None
    """It turns home when its fuel is down to 1.2 times the way back. Without it, fuel never runs short."""

    @model_validator(mode="after")
    def _check_fuel(self) -> Self:
        if self.litres_per_km is None and (self.tank_litres or self.litres_per_fishing_hour):
            raise InputError("fuel is counted from this. Add it.", ("litres_per_km",))
        return self

    @property
    def tank_km(self) -> float:
        """How far a full tank would take it."""
        return self.tank_litres / self.litres_per_km if self.tank_litres and self.litres_per_km else float("inf")

    @property
    def km_per_fishing_hour(self) -> float:
        """The steaming that burns as much as an hour's fishing."""
        return self.litres_per_fishing_hour / (self.litres_per_km or 1.0)
