"""The rules that the page offers, each with an illustrative starting value that suits the scenario."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fishery_abm.scenario.fleet import FleetScenario

CATCH_SHARE = 0.1


class Fishery(NamedTuple):
    scenario: FleetScenario
    stock: float
    """Of the species that the rule is for."""
    boats: int

    @property
    def catch(self) -> float:
        return float(f"{CATCH_SHARE * self.stock:.2g}")

    def largest(self, table: str, key: str) -> float:
        return max((getattr(each, key) for each in getattr(self.scenario, table).values()), default=1.0)


OFFERS: dict[str, Callable[[Fishery], dict[str, Any]]] = {
    "Total catch": lambda now: {"kind": "total-catch", "fish_per_year": now.catch},
    "Total catch from a survey": lambda _: {"kind": "total-catch", "control": {"harvest_share": CATCH_SHARE}},
    "Individual quotas": lambda now: {"kind": "quota", "fish_per_year": now.catch},
    "Tradable quotas": lambda now: {"kind": "quota", "fish_per_year": now.catch, "tradable": True},
    "Closure": lambda _: {"kind": "reserve"},
    "Closed season": lambda _: {"kind": "reserve", "season": (0.25, 0.5)},
    "Rotating closure": lambda _: {"kind": "reserve", "cycle_years": (1, 1)},
    "Days at sea": lambda _: {"kind": "days-at-sea", "days_per_year": 150},
    "Licences": lambda now: {"kind": "licences", "max_boats": now.boats},
    "Bag limit": lambda now: {"kind": "bag-limit", "fish_per_day": now.largest("boats", "capacity_per_day") / 2},
    "Size limit": lambda now: {"kind": "size-limit", "min_weight_kg": now.largest("species", "weight_kg") / 4},
    "Landing tax": lambda _: {"kind": "landing-tax", "share_of_price": 0.2},
    "Fuel price": lambda _: {"kind": "fuel-price", "factor": 1.5},
    "Imperfect compliance": lambda now: {
        "kind": "compliance",
        "compliant_share": 0.7,
        "detection_per_day": 0.05,
        "fine": 20 * now.largest("boats", "daily_cost"),
    },
    "Other fishing": lambda _: {"kind": "harvest-rate", "rate_per_year": 0.05},
    "Habitat loss": lambda _: {"kind": "habitat", "factor": 0.5},
}
