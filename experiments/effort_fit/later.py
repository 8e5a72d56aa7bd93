"""The later effort that a forecast is scored on: its cells, and the days of a run that stand for it."""

from dataclasses import dataclass, replace

import numpy as np

from experiments.effort_fit.lattice import NOWHERE, Lattice
from experiments.effort_fit.scoring_grid import cells_of
from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import counted, percent
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.effort.placing import on_map
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class Later:
    before: Effort
    """What the baselines are made from."""
    effort: Effort
    cells: Lattice | None
    """None while both files hold positions, and no grid has been laid over them."""
    grid: Table | None
    years: float
    """How long it lasts."""
    begins: float | None
    """In calendar years, if it has dates."""
    notes: tuple[str, ...]
    cautions: tuple[str, ...]

    @classmethod
    def of(cls, before: Effort, later: Effort, mesh: HexMesh, grid: Table | None, years: float | None) -> "Later":
        """Without a grid, it is scored on the coarser of the two files' cells."""
        box, span, earlier = mesh.require_projection(""), span_of(later), span_of(before)
        placed = on_map(before, mesh), on_map(later, mesh)
        before, later = (before, later) if grid else placed  # a grid says what is sea, in place of the map
        notes = [*(grid.notes if grid else ()), *(f"Later effort: {n}" for n in later.notes if n not in before.notes)]
        if later.withheld.any():
            notes.append("Withheld rows score as 0, so the later map is more peaked than the truth.")
        if not (span or years):
            notes.append(
                "The later effort has no dates, so it is taken to be of the first year. --score-years changes that."
            )
        cautions = []
        if span and earlier and span[0] < earlier[1] - 1e-9 and earlier[0] < span[1] - 1e-9:
            cautions.append("The two files share some of their time, so the score is not that of a forecast.")
        if later.unit != before.unit:
            cautions.append(f"The earlier effort is in {before.unit}, but the later is in {later.unit}.")
        length = years or (span[1] - span[0] if span else 1.0)
        found = cls(before, later, None, grid, length, span[0] if span else None, tuple(notes), tuple(cautions))
        if grid:
            return found._scored_on(cells_of(grid, box))
        coarser = max(later, before, key=lambda each: each.cell_degrees or (0, 0))
        return (
            found.on(Lattice(box.unwrap(coarser.lon), coarser.lat, coarser.cell_degrees))
            if coarser.cell_degrees
            else found
        )

    def on(self, lattice: Lattice) -> "Later":
        """On the part of a grid that holds both files, unless it has its cells already."""
        return self if self.cells else self._scored_on(lattice.around(self.before, self.effort))

    def _scored_on(self, cells: Lattice) -> "Later":
        efforts = (("earlier", self.before), ("later", self.effort))
        notes = [note for name, each in efforts for note in _check_cells(cells, each, name, has_grid=bool(self.grid))]
        return replace(self, cells=cells, notes=(*self.notes, *notes))

    def days(self, first_year: int | None) -> range:
        """Of a run, counted from 1."""
        wait = max(self.begins % 1, self.begins - first_year) if self.begins and first_year else 0.0
        if wait + self.years > MAX_YEARS:
            raise InputError(
                f"the later effort ends over {MAX_YEARS:,} years after the scenario starts. Check its dates."
            )
        first = round(wait * DAYS_PER_YEAR) + 1
        return range(first, first + max(1, round(self.years * DAYS_PER_YEAR)))

    def start_is_moved(self, first_year: int | None) -> bool:
        return bool(self.begins and first_year and self.begins < first_year)


def span_of(effort: Effort) -> tuple[float, float] | None:
    """In calendar years: from the start of its first year, month or day, to the end of its last."""
    if effort.time is None or np.isnat(effort.time).all():
        return None
    times = effort.time[~np.isnat(effort.time)]
    start, end = (_in_years(moment) for moment in (times.min(), times.max() + 1))
    return start, end


def _in_years(moment: np.datetime64) -> float:
    year = moment.astype("M8[Y]")
    new_year, now, next_year = (each.astype("M8[s]") for each in (year, moment, year + 1))
    return 1970 + int(year.astype(int)) + float((now - new_year) / (next_year - new_year))


def _check_cells(cells: Lattice, effort: Effort, name: str, *, has_grid: bool) -> list[str]:
    if not cells.nests(effort):
        other = "the scoring grid's" if has_grid else "the other file's"
        raise InputError(
            f"the cells of the {name} effort straddle {other}, which are {cells.degrees[0]:.4g} by "
            f"{cells.degrees[1]:.4g} degrees. Give both on one grid, and check whether they hold centres or corners."
        )
    if not cells.total(effort).any():
        raise InputError(f"none of the {name} effort lies in the scored cells. Check the files.")
    outside = (cells.cell_of(effort.lon, effort.lat) == NOWHERE) & (effort.amount > 0)
    share = percent(float(effort.amount[outside].sum() / np.nansum(effort.amount)))
    note = (
        f"Outside the scored cells, and left out: {counted(outside.sum(), 'row')}, with {share} of the {name} effort."
    )
    return [note] * bool(outside.any())
