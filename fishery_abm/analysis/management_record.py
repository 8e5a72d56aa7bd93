"""The series that only a managed fleet's run has."""

import numpy as np

from fishery_abm.analysis.run_record import Variable, names, variable
from fishery_abm.core.arrays import Floats
from fishery_abm.core.resumable import Resumable
from fishery_abm.management.limits import Sharing
from fishery_abm.scenario.fleet import FleetScenario

# Name: dimension after `year`, units, meaning.
SERIES = {
    "landings": ("species", "fish", "what boats landed that day"),
    "landings_kg": ("species", "kg", "what boats landed that day"),
    "discards": ("species", "fish", "thrown back dead that day, and counted in the catch"),
    "illegal_landings": ("species", "fish", "the part of the landings that broke a rule"),
    "price": ("species", "$ per kg", "that day's price, before tax"),
    "biomass": ("species", "kg", "weight of the stock"),
    "spawning_biomass": ("species", "kg", "weight of the mature stock"),
    "boats_at_sea": ("", "boats", "boats that fished that day; on trips, their hours away over 24"),
    "tax": ("", "$", "landing tax paid that day, less any subsidy"),
    "fines": ("", "$", "fines paid that day"),
    "limit_size": ("limit", "see limit_unit", "that year's limit while it is in force; for days at sea, each boat's"),
    "limit_used": ("limit", "see limit_unit", "used so far that year by all its boats, while it is in force"),
    "quota_price": ("limit", "$ per limit_unit", "market price, or the mean of what boats reckon their own is worth"),
}
# Those that need a part of the fleet.
WITH_TRIPS = {"in_holds_kg": ("species", "kg", "caught and kept, but not yet landed at the end of that day")}
WITH_WEATHER = {"wave_m": ("", "m", "significant wave height")}


class ManagementRecord(Resumable):
    """`series` has an array for an engine to fill in for each of SERIES, with a row for each day from 0."""

    carried = ("series",)

    def __init__(self, scenario: FleetScenario) -> None:
        self.limits = scenario.yearly_limits
        self._listed = SERIES | (WITH_TRIPS if scenario.has_trips else {}) | (WITH_WEATHER if scenario.weather else {})
        widths = {"species": (len(scenario.species),), "limit": (len(self.limits),), "": ()}
        self.series = {
            name: np.full((scenario.duration_days + 1, *widths[across]), np.nan if across == "limit" else 0.0)
            for name, (across, _, _) in self._listed.items()
        }

    def take_over(self, earlier: "ManagementRecord", day: int) -> None:
        """Its rows up to a day. Limits keep theirs by name."""
        kept = [name for name in self.limits if name in earlier.limits]
        here, there = ([list(each.limits).index(name) for name in kept] for each in (self, earlier))
        for name, (across, _, _) in earlier._listed.items():
            new, old = self.series[name][: day + 1], earlier.series[name][: day + 1]
            if across == "limit":
                new[:, here] = old[:, there]
            else:
                new[:] = old

    def fill_in(self, stock: Floats, landed: Floats, weight_kg: Floats, price: Floats) -> None:
        """The first days, which ran with no rule for boats, whose number at sea was not counted. By day and species."""
        series, rows = self.series, slice(len(stock))
        series["price"][rows], series["landings"][rows] = price, landed
        series["landings_kg"][rows] = weight_kg * landed
        series["biomass"][rows] = series["spawning_biomass"][rows] = weight_kg * stock
        series["boats_at_sea"][1 : len(stock)] = np.nan

    def variables(self) -> dict[str, Variable]:
        found = {
            name: variable(f"year {across}", self.series[name], units, meaning)
            for name, (across, units, meaning) in self._listed.items()
            if self.limits or across != "limit"
        }
        if self.limits:
            rules = self.limits.values()
            kinds = ["tradable quota" if rule.sharing is Sharing.TRADABLE else rule.kind for rule in rules]
            found |= {"limit": names("limit", self.limits), "limit_kind": names("limit", kinds)}
            found["limit_unit"] = names("limit", [rule.unit for rule in rules])
        return found
