"""A continuum scenario laid out on its grid: starting fields, rules and output times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from continuum.scenario import MONTHS, ContinuumScenario
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.limits import MAX_GRID_VALUES, MAX_STORED_VALUES, USUAL_STORED_VALUES
from fishery_abm.geography.grid import Grid, Patches
from fishery_abm.management.zones import Band
from fishery_abm.scenario.regulations import Regulations

MAX_ROWS = 200_000
USUAL_MAPS = 60
SPARSE_FIELDS_PER_YEAR = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.001)


@dataclass(frozen=True, eq=False)
class Setting:
    """All that is fixed before a run."""

    scenario: ContinuumScenario
    grid: Grid
    initial: Floats
    """By row, species and x."""
    bands: dict[str, Band]
    """The named zones, and those written in a rule, under that rule's name."""
    patches: Patches
    regulations: Regulations
    rows_per_year: float
    fields_per_year: float

    @classmethod
    def build(cls, scenario: ContinuumScenario) -> "Setting":
        grid = scenario.grid
        values = grid.points * grid.rows * len(scenario.species)
        with blame(file=scenario.source):
            if values > MAX_GRID_VALUES:
                problem = (
                    f"{values:,} values (points times species) are past the limit of {MAX_GRID_VALUES:,}. Use "
                    "fewer points."
                )
                raise InputError(problem, ("domain", "points"))
            initial = np.empty((grid.rows, len(scenario.species), grid.points))
            for index, (name, species) in enumerate(scenario.species.items()):
                with blame("species", name, "initial"):
                    initial[:, index] = species.starting_field(grid)
            in_rules = {name + " (rule)" * (name in scenario.zones): rule.zone for name, rule in scenario.rules.items()}
            bands = {name: zone for name, zone in (scenario.zones | in_rules).items() if isinstance(zone, Band)}
            boxes = [band.alongshore_km for band in bands.values() if band.alongshore_km and grid.is_plane]
            patches = Patches(grid, [band.offshore_km for band in bands.values()], boxes)
            return cls(
                scenario, grid, initial, bands, patches, Regulations(scenario, patches), *_frequencies(scenario, values)
            )

    def output_years(self, per_year: float) -> Floats:
        """The start, evenly spaced times, and the end."""
        end = self.scenario.duration_years
        return np.append(np.arange(max(1, math.ceil(end * per_year - 1e-6))) / per_year, end)

    def with_defaults(self) -> ContinuumScenario:
        """The scenario with the output frequencies filled in."""
        chosen = {"rows_per_year": float(self.rows_per_year), "fields_per_year": float(self.fields_per_year)}
        return self.scenario.model_copy(update={"output": self.scenario.output.model_copy(update=chosen)})

    def describe(self) -> Iterator[str]:
        grid, scenario = self.grid, self.scenario
        space = f"on {' by '.join(map(str, grid.shape))} points" if grid.shape else "with no space"
        yield f"Model: {scenario.model}, {space}, for {scenario.duration_years:g} years."
        for name, stock in zip(scenario.species, self.initial.sum(axis=0) @ grid.x_weights * grid.dy, strict=True):
            yield f"Species {quoted(name)}: a stock of {stock:,.6g} at the start."
        for name, cover in self.regulations.rule_cover.items():
            share = np.average(cover, weights=self.patches.area)
            yield f"Rule {quoted(name)}: {scenario.rules[name].kind} over {share:.0%} of the domain."

    def notes(self) -> Iterator[str]:
        for name, band in self.bands.items():
            for limits, extent in ((band.offshore_km, self.grid.length), (band.alongshore_km, self.grid.width)):
                if limits and extent < limits[1] < math.inf:
                    yield f"Zone {quoted(name)} reaches {limits[1]:g}, outside the domain, so it is cut at {extent:g}."
        yield from self.regulations.notes()
        for form in dict.fromkeys(species.form for species in self.scenario.species.values()):
            yield from form.notes()


def _frequencies(scenario: ContinuumScenario, frame_values: int) -> tuple[float, float]:
    """Rows and fields per year: the scenario's own, or the most that keeps the result small."""
    years, output, choices = scenario.duration_years, scenario.output, scenario.rows_per_year_choices
    rows = output.rows_per_year or next((n for n in choices if n * years <= scenario.usual_rows), choices[-1])
    if not output.rows_per_year and any(rule.season for rule in scenario.rules.values()):
        rows = max(rows, MONTHS)  # or the series would miss the swing within each year
    frames = min(USUAL_STORED_VALUES // frame_values, USUAL_MAPS if scenario.grid.is_plane else MAX_ROWS)
    candidates = [n for n in (rows, *choices, *SPARSE_FIELDS_PER_YEAR) if n <= rows]
    fields = output.fields_per_year or next((n for n in candidates if n * years <= frames), candidates[-1])
    row_values = len(scenario.species) * (6 + 4 * len(scenario.zones))
    for key, often, values in (("rows_per_year", rows, row_values), ("fields_per_year", fields, frame_values)):
        if often * years > MAX_ROWS or (often * years + 1) * values > MAX_STORED_VALUES:
            raise InputError(
                f"{often * years:,.0f} records of {values:,} values are past the limit of {MAX_ROWS:,} records "
                f"or {MAX_STORED_VALUES:,} values. Record less often.",
                ("output", key),
            )
    return rows, fields
