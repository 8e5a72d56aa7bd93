"""The rules that the page offers, each with an illustrative starting value that suits the scenario."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from fishery_abm.core.errors import InputError
from fishery_abm.management.rule import RULES
from fishery_abm.management.trials import example_of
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


Offer = Callable[[Fishery], dict[str, Any]]

# By kind and then name on the page. Dated changes and pulses are made with the controls, and by ending a rule.
SUITED: dict[str, dict[str, Offer]] = {
    "total-catch": {
        "Total catch": lambda now: {"fish_per_year": now.catch},
        "Total catch from a survey": lambda _: {"control": {"harvest_share": CATCH_SHARE}},
    },
    "quota": {
        "Individual quotas": lambda now: {"fish_per_year": now.catch},
        "Tradable quotas": lambda now: {"fish_per_year": now.catch, "tradable": True},
    },
    "reserve": {
        "Closure": lambda _: {},
        "Closed season": lambda _: {"season": (0.25, 0.5)},
        "Rotating closure": lambda _: {"cycle_years": (1, 1)},
    },
    "days-at-sea": {"Days at sea": lambda _: {"days_per_year": 150}},
    "licences": {"Licences": lambda now: {"max_boats": now.boats}},
    "bag-limit": {"Bag limit": lambda now: {"fish_per_day": now.largest("boats", "capacity_per_day") / 2}},
    "size-limit": {"Size limit": lambda now: {"min_weight_kg": now.largest("species", "weight_kg") / 4}},
    "landing-tax": {"Landing tax": lambda _: {"share_of_price": 0.2}},
    "fuel-price": {"Fuel price": lambda _: {"factor": 1.5}},
    "compliance": {
        "Imperfect compliance": lambda now: {
            "compliant_share": 0.7, "detection_per_day": 0.05, "fine": 20 * now.largest("boats", "daily_cost"),
        }
    },
    "harvest-rate": {"Other fishing": lambda _: {"rate_per_year": 0.05}},
    "habitat": {"Habitat loss": lambda _: {"factor": 0.5}},
    "change": {},
    "pulse": {},
}  # fmt: skip


def offers() -> dict[str, Offer]:
    """By name on the page. A kind that has no values suited to the scenario starts from its example."""
    found: dict[str, Offer] = {}
    for kind in dict.fromkeys([*SUITED, *RULES]):
        words = kind.replace("-", " ").capitalize()
        for name, offer in SUITED.get(kind, {f"Your {kind}" if words in found else words: None}).items():
            found[name] = partial(_keys, kind, offer)
    return found


def _keys(kind: str, offer: Offer | None, now: Fishery) -> dict[str, Any]:
    if offer:
        return {"kind": kind} | offer(now)
    if (example := example_of(RULES[kind])) is None:
        raise InputError(f"no values for a {kind} rule can be guessed. Give its class an `example` of its keys.")
    return dict(example.model_dump(exclude_none=True))
