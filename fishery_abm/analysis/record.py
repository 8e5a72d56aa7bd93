"""The series and maps of a fleet run, laid out alike for both engines."""

import numpy as np
import xarray as xr

from fishery_abm.analysis.reference_points import Yardsticks
from fishery_abm.analysis.variables import Variable, variable
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.geography.storage import mesh_to_dataset
from fishery_abm.management.limits import Sharing
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.frames import frame_days, frame_interval_days
from fishery_abm.scenario.seascape import Seascape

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
        self.limits = scenario.yearly_limits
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
            found["limit_kind"] = (
                ("limit",),
                np.array(
                    ["tradable quota" if rule.sharing is Sharing.TRADABLE else rule.kind for rule in rules], dtype=str
                ),
                {},
            )
            found["limit_unit"] = (("limit",), np.array([rule.unit for rule in rules], dtype=str), {})
        return found


class FleetRecord(Resumable):
    """Arrays for an engine to fill in: series with a row for each day from 0, and maps for each of `frame_days`."""

    carried = (
        "stock", "stock_in_reserves", "growth", "catch", "catch_born_inside", "closed_km2", "port_boats", "port_profit",
        "port_catch", "fish", "cell_catch", "effort", "cell_profit", "closed", "management",
    )  # fmt: skip

    def __init__(self, seascape: Seascape, *, whole_boats: bool) -> None:
        self.seascape = seascape
        scenario, (species, cells) = seascape.scenario, seascape.habitat.shape
        self.days = scenario.duration_days
        self.frame_days = frame_days(self.days, frame_interval_days(scenario, cells))
        rows, frames, ports = self.days + 1, len(self.frame_days), len(scenario.ports)
        self.stock, self.stock_in_reserves, self.growth, self.catch, self.catch_born_inside = (
            np.zeros((rows, species)) for _ in range(5)
        )
        self.closed_km2 = np.zeros(rows)
        self.port_boats = np.zeros((rows, ports), dtype=np.int32 if whole_boats else float)
        self.port_profit = np.zeros((rows, ports))
        self.port_catch = np.zeros((rows, ports, species))
        self.fish, self.cell_catch = (np.zeros((frames, species, cells)) for _ in range(2))
        self.effort, self.cell_profit = (np.zeros((frames, cells)) for _ in range(2))
        self.closed = np.zeros((frames, cells), dtype=bool)
        self.management = ManagementRecord(scenario) if scenario.is_managed else None

    def dataset(self, **attributes: str) -> xr.Dataset:
        seascape, day = self.seascape, np.arange(self.days + 1)
        coords = {
            "year": variable("year", day / DAYS_PER_YEAR, "year", "time from the start"),
            "day": variable("year", day, "1", "days from the start"),
            "time": variable("time", np.divide(self.frame_days, DAYS_PER_YEAR), "year", "time of each map"),
            "species": np.array(list(seascape.scenario.species), dtype=str),
            "port": np.array(list(seascape.scenario.ports), dtype=str),
        }
        data = mesh_to_dataset(seascape.mesh).assign_coords(coords)
        attributes |= Yardsticks.of(seascape).as_attribute()
        return data.assign({**self._series(), **self._maps()}).assign_attrs(attributes)

    def _series(self) -> dict[str, Variable]:
        series = {
            "stock": variable("year species", self.stock, "fish", "fish in the sea"),
            "stock_in_reserves": variable("year species", self.stock_in_reserves, "fish", "fish in closed cells"),
            "growth": variable("year species", self.growth, "fish", "births less natural deaths that day"),
            "catch": variable("year species", self.catch, "fish", "catch that day, imposed harvest included"),
            "closed_area": variable("year", self.closed_km2, "km2", "area of the closed cells"),
            "port_boats": variable("year port", self.port_boats, "boats", "boats after entry and exit"),
            "port_catch": variable("year port species", self.port_catch, "fish", "boats' catch that day"),
            "port_profit": variable("year port", self.port_profit, "$", "boats' profit that day"),
        }
        if self.seascape.scenario.output.track_origin:
            series["catch_born_inside"] = variable(
                "year species", self.catch_born_inside, "fish", "catch that was born in a reserve"
            )
        return series | (self.management.variables() if self.management else {})

    def _maps(self) -> dict[str, Variable]:
        seascape, since = self.seascape, "since the map before"
        harbours = seascape.conditions(noon_of(self.days)).harbour_cells
        maps = {
            "fish": variable("time species cell", self.fish, "fish", "fish in the cell"),
            "effort": variable("time cell", self.effort, "boat-day", f"fishing {since}"),
            "cell_catch": variable("time species cell", self.cell_catch, "fish", f"catch {since}"),
            "cell_profit": variable("time cell", self.cell_profit, "$", f"boats' profit {since}"),
            "closed": variable("time cell", self.closed, "1", "closed to all by a reserve on the map's day"),
            "habitat": variable("species cell", seascape.habitat, "1", "habitat suitability"),
            "port_cell": variable("port", harbours, "1", "the cell that the port's boats leave from at the end"),
        }
        if names := [name for name in seascape.scenario.reserves if not seascape.scenario.closes_to_all(name)]:
            count = np.sum([seascape.regulations.acts_in(name) for name in names], axis=0)
            maps["partial_closures"] = variable("cell", count, "1", "reserves for only some boats or species")
        if cover := seascape.regulations.zone_cover:
            maps["zone"] = (("zone",), np.array(list(cover), dtype=str), {})
            maps["zone_cover"] = variable(
                "zone cell", np.array(list(cover.values())), "1", "share of the cell in the zone"
            )
        return maps
