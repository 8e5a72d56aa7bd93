"""Runs a continuum model as a batch of one, and keeps its series and fields."""

from collections.abc import Callable, Collection, Iterator, Mapping
from numbers import Real
from typing import Any, Self

import numpy as np
import xarray as xr

from continuum.model import SAME_TIME_YEARS, ContinuumModel
from continuum.ode.scenario import OdePopulation, OdeScenario
from continuum.pde.scenario import DiffusingPopulation
from continuum.scenario import ContinuumScenario
from fishery_abm.analysis.reference_points import Biology, ReferencePoints, stock_levels
from fishery_abm.analysis.run_record import Variable, variable
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, dotted, quoted, suggest
from fishery_abm.core.resumable import State, restored
from fishery_abm.engine import Engine
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import split_key

FLOWS = {
    "growth": "births less natural losses",
    "inflow": "net movement across the ends",
    "clipped": "added by setting negative densities to zero",
}


def _with_a_year_before_the_end(years: Floats) -> Floats:
    """So that the summary's figures for the last year are measured, not interpolated."""
    wanted = years[-1] - 1
    return np.union1d(years, wanted) if wanted > 0 and np.abs(years - wanted).min() > 1e-7 else years


class FieldRecorder(Engine):
    """A step is a row of the series. It can stop between two, and the row under way holds the flows so far."""

    carried = ("_inner", "_row", "_frame", "_year", "_flows", "_stock", "_catch", "_rate", "_steps", "_values")
    optional = ("_values",)

    def __init__(self, model: ContinuumModel) -> None:
        self.model, setting = model, model.setting
        self.years = _with_a_year_before_the_end(setting.output_years(setting.rows_per_year))
        self.times = setting.output_years(setting.fields_per_year)
        rows, count, patches = len(self.years), len(model.species), model.patches
        self._fields = np.zeros((len(self.times), count, *model.grid.shape))
        self._flows = {name: np.zeros((rows, count)) for name in FLOWS}
        # The whole domain, and then each named zone.
        self._cover = np.array([np.ones(patches.size), *setting.regulations.zone_cover.values()]).T
        self._stock, self._catch, self._rate = np.zeros((3, rows, count, self._cover.shape[1]))
        self._inner, self._coefficients = model.start()[None], model.table.for_members(1, {})
        self._year, self._row, self._frame, self._steps = 0.0, 0, 0, 0
        self._values: dict[str, float] = {}

    @property
    def scenario(self) -> ContinuumScenario:
        return self.model.setting.scenario

    @property
    def year(self) -> float:
        return float(self._year)

    @property
    def steps_done(self) -> int:
        return self._row

    @property
    def steps(self) -> int:
        return len(self.years)

    @property
    def stock(self) -> Floats:
        return self._by_zone()[:, 0]

    def state(self) -> State:
        return super().state() | {"fish": self._fields}

    def restore(self, state: State) -> None:
        super().restore(state)
        restored(self._fields, state["fish"])
        self._coefficients = self.model.table.for_members(1, self._values)

    def set_parameters(self, values: Mapping[str, Any]) -> None:
        """The keys are those of `model.parameters`, less the starting values."""
        changing, given = [key for key in self.model.parameters if split_key(key)[2:3] != ("initial",)], {}
        for typed, value in values.items():
            if (key := dotted(split_key(typed))) not in changing:
                raise InputError(f"{quoted(key)} cannot change during a run. {suggest(key, changing)}")
            if not isinstance(value, Real) or isinstance(value, bool):
                raise InputError(f"{quoted(value)} will not do. Give a number.", split_key(key))
            given[key] = float(value)
        self._coefficients = self.model.table.for_members(1, self._values | given)
        self._values, self._by_hand = self._values | given, {**dict.fromkeys(given, self.year), **self._by_hand}

    def _at_start(self, scenario: Scenario) -> Self:
        return type(self)(self.model)

    def _fish(self) -> Floats:
        return np.asarray(self.model.to_public(self.model.densities(self._inner))[0])

    def _set_fish(self, fish: Floats) -> None:
        """A row or a field that was kept at this time shows them."""
        self.model.densities(self._inner)[:] = self.model.densities(self.model.to_inner(fish[None]))
        for times, log, done, present in (
            (self.years, self._stock, self._row, self._by_zone()),
            (self.times, self._fields, self._frame, fish),
        ):
            if done and self._year <= times[done - 1] + SAME_TIME_YEARS:
                log[done - 1] = present

    def _by_zone(self) -> Floats:
        patches = self.model.patches
        return np.asarray(patches.integrate(patches.sum_by_strip(self.model.densities(self._inner)))[0] @ self._cover)

    def _advance(self, until_year: float, on_step: Callable[[], None]) -> None:
        """By way of each time at which a row or a field is kept."""
        until = max(self._year, self.model.nearest_stop(until_year))
        while self._row < len(self.years):
            row, frame = self.years[self._row], self.times[self._frame]
            if min(row, frame) > until + SAME_TIME_YEARS:
                self._move_to(until)
                return
            self._move_to(min(row, frame))
            if frame <= self._year + SAME_TIME_YEARS:
                self._fields[self._frame] = self._fish()
                self._frame += 1
            if row <= self._year + SAME_TIME_YEARS:
                self._stock[self._row] = self._by_zone()
                self._row += 1
                on_step()

    def _move_to(self, year: float) -> None:
        model, row, budget = self.model, self._row, self.model.new_budget(1)
        model.advance_in_place(self._inner, self._coefficients, self._year, year, budget)
        area = model.patches.area[:, None] * self._cover
        for start, end in model.rule_spans(self._year, year):
            rate = model.fishing(self._coefficients, (start + end) / 2).rate[0]
            self._rate[row] += (end - start) / (self.years[row] - self.years[row - 1]) * rate @ area / area.sum(axis=0)
        self._catch[row] += budget.catch[0] @ self._cover
        for name, log in self._flows.items():
            log[row] += getattr(budget, name)[0]
        self._year, self._steps = year, self._steps + budget.steps

    def notes(self) -> Iterator[str]:
        """Clipping is never silent, nor is a change by hand."""
        yield from super().notes()
        clipped, stock = self._flows["clipped"], self._stock[:, :, 0]
        solver = getattr(self.scenario, "solver", None)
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
        """If it has stopped between two rows or fields, it ends with one for the present."""
        scenario, grid = self.scenario, self.model.grid
        years, stock = self._until_now(self.years, self._stock, self._row, self._by_zone())
        times, fields = self._until_now(self.times, self._fields, self._frame, self._fish())
        catch, rate = self._catch[: len(years)].copy(), self._rate[: len(years)].copy()
        if len(years) > 1:
            rate[-1] *= (self.years[len(years) - 1] - years[-2]) / (years[-1] - years[-2])
            rate[0] = rate[1]
        length = scenario.length_unit
        axes = "xy"[: len(grid.shape)]
        total = "biomass" if axes else "population"
        density = f"biomass per {'unit length' if length == '1' else length}{'2' * grid.is_plane}" if axes else total
        coords: dict[str, Any] = {
            "year": variable("year", years, "year", "time from the start"),
            "time": variable("time", times, "year", "time of each field"),
            "species": np.array(self.model.species, dtype=str),
        }
        meanings = {
            "x": "distance offshore" if length == "km" else "position along the line, north positive",
            "y": "distance alongshore",
        }
        coords |= {axis: variable(axis, getattr(grid, axis), length, meanings[axis]) for axis in axes}
        since = "since the row before"
        variables = {
            "fish": variable(f"time species {' '.join(axes)}", fields, density, "fish"),
            "stock": variable("year species", stock[..., 0], total, "fish in the whole domain"),
            "catch": variable("year species", catch[..., 0], total, f"catch {since}"),
            "harvest_rate": variable("year species", rate[..., 0], "per year", f"mean imposed rate {since}"),
            **{
                name: variable("year species", self._flows[name][: len(years)].copy(), total, f"{meaning}, {since}")
                for name, meaning in FLOWS.items()
            },
            "capacity": variable("species", [each.capacity for each in scenario.species.values()], density, "K"),
        }
        attrs: dict[str, object] = {
            "steps": self._steps,
            "domain_size": grid.length * grid.width,
            "scaling_rate_per_year": scenario.scaling_rate,
            "show_scaled": int(scenario.output.scaled),
        }
        attrs |= _reference_points(scenario, self._values).as_attribute()
        attrs |= {"changed_by_hand": next(self.notes())} if self._by_hand else {}
        zones = self._zones(total, stock, catch, rate)
        return xr.Dataset(variables | zones, coords, attrs).assign(self.model.extras())

    def _until_now(self, times: Floats, log: Floats, done: int, present: Floats) -> tuple[Floats, Floats]:
        if done and self._year <= times[done - 1] + SAME_TIME_YEARS:
            return times[:done], log[:done]
        return np.append(times[:done], self._year), np.concatenate([log[:done], present[None]])

    def _zones(self, total: str, stock: Floats, catch: Floats, rate: Floats) -> dict[str, Variable]:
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
            logs = ("stock", stock, total), ("catch", catch, total), ("harvest_rate", rate, "per year")
            for name, log, units in logs:
                variables[f"zone_{name}"] = variable(
                    "year species zone", log[..., 1:], units, f"{name.replace('_', ' ')} by zone"
                )
        return variables


def _reference_points(scenario: ContinuumScenario, changed: Collection[str]) -> ReferencePoints:
    """A seasonal model's stock has no steady level, so it is given none."""
    species, size = {}, scenario.grid.length * scenario.grid.width
    predation = scenario.predation if isinstance(scenario, OdeScenario) else None
    # Fishers are the harvest that MSY is about, and no other species.
    in_food_chain = (predation.predator, predation.prey) if predation and not predation.is_fishing else ()
    for name, each in scenario.species.items():
        levels = None
        if isinstance(each, OdePopulation | DiffusingPopulation) and not (predation and name == predation.predator):
            deaths = each.death_per_year if isinstance(each, OdePopulation) else 0.0
            levels = stock_levels(each.form, each.growth_per_year, deaths, each.capacity * size)
        moves = any(
            dotted(("species", name, key)) in changed for key in ("growth_per_year", "death_per_year", "capacity")
        )
        species[name] = Biology(levels, any(each.competition.values()) or name in in_food_chain, moves)
    return ReferencePoints(species)
