"""Runs a continuum model as a batch of one, and keeps its series and fields."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from continuum.model import SAME_TIME_YEARS, Budget, ContinuumModel
from fishery_abm.analysis.variables import Variable, variable
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import quoted
from fishery_abm.core.resumable import Simulation

FLOWS = {
    "growth": "births less natural losses",
    "inflow": "net movement across the ends",
    "clipped": "added by setting negative densities to zero",
}


def _with_a_year_before_the_end(years: Floats) -> Floats:
    """So that the summary's figures for the last year are measured, not interpolated."""
    wanted = years[-1] - 1
    return np.union1d(years, wanted) if wanted > 0 and np.abs(years - wanted).min() > 1e-7 else years


class FieldRecorder(Simulation):
    """A step is a row of the series."""

    carried = ("_inner", "_row", "_frame", "_year", "_fish", "_flows", "_stock", "_catch", "_rate", "_steps")

    def __init__(self, model: ContinuumModel) -> None:
        self.model, setting = model, model.setting
        self.years = _with_a_year_before_the_end(setting.output_years(setting.rows_per_year))
        self.times = setting.output_years(setting.fields_per_year)
        rows, count, patches = len(self.years), len(model.species), model.patches
        self._fish = np.empty((len(self.times), count, *model.grid.shape))
        self._flows = {name: np.zeros((rows, count)) for name in FLOWS}
        # The whole domain, and then each named zone.
        self._cover = np.array([np.ones(patches.size), *setting.regulations.zone_cover.values()]).T
        self._stock, self._catch, self._rate = np.zeros((3, rows, count, self._cover.shape[1]))
        self._inner, self._coefficients = model.start()[None], model.table.for_members(1, {})
        self._year, self._row, self._frame, self._steps = 0.0, 0, 0, 0

    @property
    def steps_done(self) -> int:
        return self._row

    def run(self, on_step: Callable[[], None] = lambda: None) -> None:
        while self._row < len(self.years):
            self._take_row(self._advance_to(self.years[self._row]))
            on_step()
        self._rate[0] = self._rate[1]

    def _advance_to(self, year: float) -> Budget:
        """By way of each time at which a field is kept."""
        model, budget = self.model, self.model.new_budget(1)
        while True:
            target = min(year, self.times[self._frame])
            model.advance_in_place(self._inner, self._coefficients, self._year, target, budget)
            self._year = target
            if self.times[self._frame] <= target + SAME_TIME_YEARS:
                self._fish[self._frame] = model.to_public(model.densities(self._inner))[0]
                self._frame += 1
            if year <= target + SAME_TIME_YEARS:
                return budget

    def _take_row(self, budget: Budget) -> None:
        model, patches, row = self.model, self.model.patches, self._row
        area, since = patches.area[:, None] * self._cover, self.years[max(0, row - 1)]
        self._stock[row] = patches.integrate(patches.sum_by_strip(model.densities(self._inner)))[0] @ self._cover
        self._catch[row] = budget.catch[0] @ self._cover
        for start, end in model.rule_spans(since, self._year):
            rate = model.fishing(self._coefficients, (start + end) / 2).rate[0]
            self._rate[row] += (end - start) / (self._year - since) * rate @ area / area.sum(axis=0)
        for name, log in self._flows.items():
            log[row] = getattr(budget, name)[0]
        self._steps += budget.steps
        self._row += 1

    def notes(self) -> Iterator[str]:
        """Clipping is never silent."""
        clipped, stock = self._flows["clipped"], self._stock[:, :, 0]
        solver = getattr(self.model.setting.scenario, "solver", None)
        remedy = " The step is too long for these densities; the default scheme avoids this." if solver else ""
        for index, name in enumerate(self.model.species):
            if (added := clipped[:, index].sum()) > 1e-100:
                yield (
                    f"Densities of {quoted(name)} went negative, first by year "
                    f"{self.years[(clipped[:, index] > 0).argmax()]:.4g}, "
                    f"and were set to 0. That added {added:.3g} in all, against a largest stock of "
                    f"{stock[:, index].max():.3g}.{remedy}"
                )

    def dataset(self) -> xr.Dataset:
        scenario, grid = self.model.setting.scenario, self.model.grid
        length = scenario.length_unit
        axes = "xy"[: len(grid.shape)]
        total = "biomass" if axes else "population"
        density = f"biomass per {'unit length' if length == '1' else length}{'2' * grid.is_plane}" if axes else total
        coords: dict[str, Any] = {
            "year": variable("year", self.years, "year", "time from the start"),
            "time": variable("time", self.times, "year", "time of each field"),
            "species": np.array(self.model.species, dtype=str),
        }
        meanings = {
            "x": "distance offshore" if length == "km" else "position along the line, north positive",
            "y": "distance alongshore",
        }
        coords |= {axis: variable(axis, getattr(grid, axis), length, meanings[axis]) for axis in axes}
        since = "since the row before"
        variables = {
            "fish": variable(f"time species {' '.join(axes)}", self._fish, density, "fish"),
            "stock": variable("year species", self._stock[..., 0], total, "fish in the whole domain"),
            "catch": variable("year species", self._catch[..., 0], total, f"catch {since}"),
            "harvest_rate": variable("year species", self._rate[..., 0], "per year", f"mean imposed rate {since}"),
            **{
                name: variable("year species", self._flows[name], total, f"{meaning}, {since}")
                for name, meaning in FLOWS.items()
            },
            "capacity": variable("species", [each.capacity for each in scenario.species.values()], density, "K"),
        }
        attrs = {
            "steps": self._steps,
            "domain_size": grid.length * grid.width,
            "scaling_rate_per_year": scenario.scaling_rate,
            "show_scaled": int(scenario.output.scaled),
        }
        return xr.Dataset(variables | self._zones(total), coords, attrs).assign(self.model.extras())

    def _zones(self, total: str) -> dict[str, Variable]:
        setting, grid = self.model.setting, self.model.grid
        variables: dict[str, Variable] = {}
        if setting.bands:
            boxes = [(*band.offshore_km, *(band.alongshore_km or (0, np.inf))) for band in setting.bands.values()]
            edges: Floats = np.minimum(boxes, [grid.length] * 2 + [grid.width] * 2)
            variables["band"] = (("band",), np.array(list(setting.bands), dtype=str), {})
            variables["band_edges"] = variable(
                "band edge", edges, setting.scenario.length_unit, "x from, x to, y from, y to"
            )
        if names := list(setting.regulations.zone_cover):
            variables["zone"] = (("zone",), np.array(names, dtype=str), {})
            for name, log, units in (
                ("stock", self._stock, total),
                ("catch", self._catch, total),
                ("harvest_rate", self._rate, "per year"),
            ):
                variables[f"zone_{name}"] = variable(
                    "year species zone", log[..., 1:], units, f"{name.replace('_', ' ')} by zone"
                )
        return variables
