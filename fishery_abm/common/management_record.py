"""The daily series that only a managed fleet has, laid out alike for both engines."""

import numpy as np

from fishery_abm.common.harvest.allowance import yearly_limits
from fishery_abm.common.harvest.management import DaysAtSea, Quota, YearlyCatch
from fishery_abm.common.resumable import Resumable
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.variables import Variable, variable

# Name: dimension after `year`, units, meaning.
SERIES = {
    "landings": ("species", "fish", "what boats landed that day"),
    "landings_kg": ("species", "kg", "what boats landed that day"),
    "discards": ("species", "fish", "thrown back dead that day, and counted in the catch"),
    "illegal_landings": ("species", "fish", "the part of the landings that broke a rule"),
    "price": ("species", "$ per kg", "that day's price, before tax"),
    "biomass": ("species", "kg", "weight of the stock"),
    "spawning_biomass": ("species", "kg", "weight of the mature stock"),
    "boats_at_sea": ("", "boats", "boats that fished that day"),
    "tax": ("", "$", "landing tax paid that day"),
    "fines": ("", "$", "fines paid that day"),
    "limit_size": ("limit", "see limit_unit", "that year's limit while it is in force; for days at sea, each boat's"),
    "limit_used": ("limit", "see limit_unit", "used so far that year by all its boats, while it is in force"),
    "quota_price": ("limit", "$ per limit_unit", "market price, or the mean of what boats reckon their own is worth"),
}


class ManagementRecord(Resumable):
    """`series` has an array for an engine to fill in for each of SERIES, with a row for each day from 0."""

    carried = ("series",)

    def __init__(self, scenario: FleetScenario) -> None:
        self.limits = yearly_limits(scenario)
        widths = {"species": (len(scenario.species),), "limit": (len(self.limits),), "": ()}
        self.series = {
            name: np.full((scenario.duration_days + 1, *widths[across]), np.nan if across == "limit" else 0.0)
            for name, (across, _, _) in SERIES.items()
        }

    def variables(self) -> dict[str, Variable]:
        found = {
            name: variable(f"year {across}", self.series[name], units, meaning)
            for name, (across, units, meaning) in SERIES.items()
            if self.limits or across != "limit"
        }
        if self.limits:
            rules = self.limits.values()
            found["limit"] = (("limit",), np.array(list(self.limits), dtype=str), {})
            found["limit_kind"] = (("limit",), np.array([_kind(rule) for rule in rules], dtype=str), {})
            found["limit_unit"] = (("limit",), np.array([_unit(rule) for rule in rules], dtype=str), {})
        return found


def _kind(rule: YearlyCatch | DaysAtSea) -> str:
    return "tradable quota" if isinstance(rule, Quota) and rule.tradable else rule.kind


def _unit(rule: YearlyCatch | DaysAtSea) -> str:
    return "days" if isinstance(rule, DaysAtSea) else "kg" if rule.is_by_weight else "fish"
