"""The series and maps of a fleet run, laid out alike for every engine."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from fishery_abm.analysis.basis import basis_of
from fishery_abm.analysis.closure_exits import closed_spells, spells_in
from fishery_abm.analysis.management_record import ManagementRecord
from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.run_record import RunRecord, Variable, names, variable
from fishery_abm.analysis.weighing import mean_weights, weights_and_prices
from fishery_abm.core.arrays import Bools, Floats, lengthened
from fishery_abm.core.measures import Measures
from fishery_abm.core.resumable import Resumable
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.geography.storage import mesh_to_dataset
from fishery_abm.scenario.frames import frame_days, frame_interval_days
from fishery_abm.scenario.seascape import Seascape

Steps = Iterable[tuple[str, Sequence[int], Sequence[float]]]
"""As `Callbacks.steps` gives them."""

EFFORT, PROFIT, CATCH = range(3)
"""The rows of a tally by cell. Each species has a row of catch."""
DAILY_KG = ("catch_kg", "port_landings_kg", "port_revenue")
MAPS_KG = ("biomass_map", "catch_kg_map")
DAILY = (
    "stock", "stock_in_reserves", "growth", "catch", "catch_born_inside", "closed_km2", "port_boats", "port_profit",
    "port_catch", *DAILY_KG,
)  # fmt: skip
MAPS = ("fish", "cell_catch", "effort", "cell_profit", "closed", *MAPS_KG)


class FleetRecord(Resumable):
    """Arrays for an engine to fill in: series with a row for each day from 0, and maps for each of `frame_days`."""

    carried = (*DAILY, *MAPS, "management", "frame_days")
    optional = ("frame_days", *DAILY_KG, *MAPS_KG)

    def __init__(self, seascape: Seascape, *, whole_boats: bool, maps: bool = True) -> None:
        """Without `maps` it has only the first and the last."""
        self.seascape, self.has_maps = seascape, maps
        scenario, (species, cells) = seascape.scenario, seascape.habitat.shape
        self.days, interval = scenario.duration_days, frame_interval_days(scenario, cells)
        self.frame_days = frame_days(self.days, interval if maps else self.days)
        self.added: dict[str, Variable] = {}
        """Variables that only some runs have."""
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
        # An engine fills these two in a managed run, and the next three where there are ages. Otherwise counts say all.
        self.port_landings_kg, self.port_revenue = np.zeros((rows, ports, species)), np.zeros((rows, ports))
        self.has_ages = any(each.ages for each in scenario.species.values())
        self.catch_kg = np.zeros((rows, species))
        self.biomass_map, self.catch_kg_map = (np.zeros((frames, species, cells * self.has_ages)) for _ in range(2))

    def take_maps(
        self, frame: int, fish: Floats, closed: Bools, tally: Floats,
        biomass_kg: Floats | None = None, caught_kg: Floats | None = None,
    ) -> None:  # fmt: skip
        """`tally` and `caught_kg` are since the map before. The weights are by species and cell."""
        if self.has_ages and biomass_kg is not None:
            self.biomass_map[frame], self.catch_kg_map[frame] = biomass_kg, caught_kg
        self.fish[frame], self.closed[frame] = fish, closed
        self.effort[frame], self.cell_profit[frame] = tally[EFFORT], tally[PROFIT]
        self.cell_catch[frame] = tally[CATCH:]

    def amend(self, seascape: Seascape, day: int) -> None:
        """Follow an amended seascape from the day after `day`. Every array is replaced."""
        new = FleetRecord(seascape, whole_boats=self.port_boats.dtype.kind == "i", maps=self.has_maps)
        taken = [each for each in self.frame_days if each <= day]
        new.frame_days = taken + [each for each in new.frame_days if each > day]
        for name in DAILY:
            rows = getattr(self, name)[: day + 1]
            getattr(new, name)[tuple(map(slice, rows.shape))] = rows
        new._keep_maps(self, len(taken))
        if new.management and self.management:
            new.management.take_over(self.management, day)
        elif new.management:
            new._weigh_counts(new.management, day)
        self.__dict__ = vars(new)

    def _weigh_counts(self, management: ManagementRecord, day: int) -> None:
        """For the days up to one that ran with no rule for boats, and so landed all that they caught."""
        rows, (weight, price) = slice(day + 1), weights_and_prices(self.seascape, day)
        management.fill_in(self.stock[rows], self.port_catch[rows].sum(axis=1), weight, price)
        self.port_landings_kg[rows] = self.port_catch[rows] * weight[:, None]
        self.port_revenue[rows] = (self.port_landings_kg[rows] * price[:, None]).sum(axis=2)

    def until(
        self, day: int, fish: Floats, closed: Bools, tally: Floats, steps: Steps = (),
        biomass_kg: Floats | None = None, caught_kg: Floats | None = None,
    ) -> Self:  # fmt: skip
        """As that of a run that ended on a day. Where none were stored that day, it ends with these maps."""
        points, part = self.reference_points, copy.copy(self)
        part.days, part.added = day, {}
        if decided := decisions(steps, day):
            daily = variable("year decided_key", np.transpose([*decided.values()]), "see the key", "its value that day")
            part.added = {"decided_key": names("decided_key", decided), "decision": daily}
        if day < self.days:
            part.reference_points = replace(points, closed_spells=closed_spells(self.seascape.scenario, day))
            vars(part).update({name: getattr(self, name)[: day + 1].copy() for name in DAILY})
            if self.management:
                part.management = copy.copy(self.management)
                part.management.series = {name: rows[: day + 1].copy() for name, rows in self.management.series.items()}
        adapting = (name for name, rule in self.seascape.scenario.rules.items() if rule.adapts)
        may_close = any("closed" in self.seascape.regulations.may_write(name) for name in adapting)
        if may_close and self.seascape.scenario.enters_daily:
            # No dates say when such a rule closes.
            spells = {*part.reference_points.closed_spells, *spells_in(part.closed_km2)}
            part.reference_points = replace(points, closed_spells=sorted(spells))
        taken = [each for each in self.frame_days if each <= day]
        part.frame_days = sorted({*taken, day})
        if part.frame_days != self.frame_days:
            part._keep_maps(self, len(taken))
        if day not in taken:
            part.take_maps(-1, fish, closed, tally, biomass_kg, caught_kg)
        return part

    def _keep_maps(self, other: "FleetRecord", count: int) -> None:
        for name in MAPS:
            setattr(self, name, lengthened(getattr(other, name)[:count], len(self.frame_days)))

    @cached_property
    def reference_points(self) -> ReferencePoints:
        return ReferencePoints.of(self.seascape)

    @property
    def measures(self) -> Measures:
        return Measures.of(self.seascape.scenario)

    def dataset(self, **attributes: str) -> xr.Dataset:
        data = mesh_to_dataset(self.seascape.mesh).assign_coords(self._coordinates())
        attributes |= self.reference_points.as_attribute() | self.measures.as_attributes() | basis_of(self.seascape)
        data = data.assign(self.series() | self._maps() | self.added).assign_attrs(attributes)
        for each in data.data_vars.values():
            if "units" in each.attrs:
                each.attrs["units"] = self.measures.unit(each.attrs["units"])
        return data

    def read(self, **attributes: str) -> RunRecord:
        """What the dataset would hold, which costs more to build than a short run does."""
        variables = self._coordinates() | self.series() | self._maps() | self.added
        arrays = {name: values for name, (_, values, _) in variables.items()}
        return RunRecord(arrays, attributes | self.measures.as_attributes(), self.seascape.mesh, self.reference_points)

    def _coordinates(self) -> dict[str, Variable]:
        scenario, day = self.seascape.scenario, np.arange(self.days + 1)
        coordinates = {
            "year": variable("year", day / DAYS_PER_YEAR, "year", "time from the start"),
            "day": variable("year", day, "1", "days from the start"),
            "time": variable("time", np.divide(self.frame_days, DAYS_PER_YEAR), "year", "time of each map"),
            "species": names("species", scenario.species),
            "port": names("port", scenario.ports),
        }
        if scenario.first_year:
            years = scenario.first_year + np.maximum(0, day - 1) // DAYS_PER_YEAR
            coordinates["calendar_year"] = variable("year", years, "1", "the calendar year that holds the day")
        return coordinates

    def series(self) -> dict[str, Variable]:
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
        series |= self.management.variables() if self.management else {}
        return series | self._series_by_weight() if self.measures.in_real_units else series

    def _series_by_weight(self) -> dict[str, Variable]:
        weighed, management = self, self.management
        if not management:
            weighed, management = copy.copy(self), ManagementRecord(self.seascape.scenario)
            weighed.port_landings_kg, weighed.port_revenue = self.port_landings_kg.copy(), self.port_revenue.copy()
            management.series = {name: rows[: self.days + 1] for name, rows in management.series.items()}
            weighed._weigh_counts(management, self.days)
        found, gross = management.variables(), "what that day's landings sold for, before tax"
        revenue = management.series["landings_kg"] * management.series["price"]
        return {name: found[name] for name in ("biomass", "spawning_biomass", "landings_kg", "price")} | {
            "catch_kg": variable("year species", self._caught_kg(), "kg", "catch that day, imposed harvest included"),
            "revenue": variable("year species", revenue, "$", gross),
            "port_landings_kg": variable("year port species", weighed.port_landings_kg, "kg", "landed that day"),
            "port_revenue": variable("year port", weighed.port_revenue, "$", gross),
        }

    def _caught_kg(self) -> Floats:
        return self.catch_kg if self.has_ages else self.catch * weights_and_prices(self.seascape, self.days)[0]

    def _maps_by_weight(self) -> dict[str, Variable]:
        biomass, caught = self.biomass_map, self.catch_kg_map
        if not self.has_ages:
            biomass = self.fish * weights_and_prices(self.seascape, self.days)[0][self.frame_days, :, None]
            caught = self.cell_catch * mean_weights(self.catch, self._caught_kg(), self.frame_days)[..., None]
        return {
            "cell_biomass": variable("time species cell", biomass, "kg", "weight of the fish in the cell"),
            "cell_catch_kg": variable("time species cell", caught, "kg", "catch since the map before"),
        }

    def _maps(self) -> dict[str, Variable]:
        seascape, since = self.seascape, "since the map before"
        harbours = seascape.conditions(noon_of(max(1, self.days))).harbour_cells
        maps = {
            "fish": variable("time species cell", self.fish, "fish", "fish in the cell"),
            "effort": variable("time cell", self.effort, "boat-day", f"fishing {since}"),
            "cell_catch": variable("time species cell", self.cell_catch, "fish", f"catch {since}"),
            "cell_profit": variable("time cell", self.cell_profit, "$", f"boats' profit {since}"),
            "closed": variable("time cell", self.closed, "1", "closed to all by a reserve on the map's day"),
            "habitat": variable("species cell", seascape.habitat, "1", "habitat suitability"),
            "port_cell": variable("port", harbours, "1", "the cell that the port's boats leave from at the end"),
        }
        if partial := [name for name in seascape.scenario.reserves if not seascape.scenario.closes_to_all(name)]:
            count = np.sum([seascape.regulations.acts_in(name) for name in partial], axis=0)
            maps["partial_closures"] = variable("cell", count, "1", "reserves for only some boats or species")
        if cover := seascape.regulations.zone_cover:
            maps["zone"] = names("zone", cover)
            maps["zone_cover"] = variable(
                "zone cell", np.array(list(cover.values())), "1", "share of the cell in the zone"
            )
        return maps | self._maps_by_weight() if self.measures.in_real_units else maps


def decisions(steps: Steps, days: int) -> dict[str, Floats]:
    """The daily value of each key that a rule's callback has changed."""
    day = np.arange(days + 1)
    return {key: np.array(values)[np.searchsorted(starts, day, side="right") - 1] for key, starts, values in steps}
