"""Between the fit's cost of steaming and the keys that a scenario gives it by."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.today.guesses import shared_costs

MOST_TRAVEL_SHARE = 0.8


@dataclass(frozen=True)
class Costs:
    """Of one boat, as `today` will solve them."""

    boat: BoatSection
    revenue: float
    """A year."""
    days: float
    reach: float
    """Its mean distance from port, over its range."""

    def steaming(self, share: float | None = None) -> float:
        """As `Decay` has it: by the boat's own keys, or with this travel_share in their place."""
        boat = self.boat
        if share is not None:
            assert boat.today
            today = boat.today.model_copy(update={"travel_share": share})
            boat = boat.model_copy(update={"today": today, "travel_cost_per_km": None})
        paid_km = self.days * self.reach * self._km_a_day
        boat = boat.model_copy(update=shared_costs(boat, self.revenue, self.days, paid_km))
        return (boat.travel_cost_per_km or 0) * self._km_a_day / max(boat.daily_cost or 0, 1e-12)

    @property
    def has_shares(self) -> bool:
        return bool(self.boat.today and self.boat.today.cost_share)

    def travel_share(self, steaming: float) -> float:
        """The one that gives this, as far as MOST_TRAVEL_SHARE."""
        assert self.boat.today
        most = min(MOST_TRAVEL_SHARE, 0.95 * (1 - (self.boat.today.fixed_share or 0)))
        if self.steaming(most) <= steaming:
            return most
        return float(brentq(lambda share: math.atan(self.steaming(share)) - math.atan(steaming), 0, most))

    def travel_cost_per_km(self, steaming: float) -> float:
        return steaming * (self.boat.daily_cost or 0) / self._km_a_day

    @property
    def _km_a_day(self) -> float:
        """That it pays for at the end of its range."""
        return 2 * self.boat.range_km / self.boat.journey_days
