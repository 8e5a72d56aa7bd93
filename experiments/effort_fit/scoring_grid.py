"""The cells on which a forecast is scored, with how much of each is sea, and how much the new rules close."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from experiments.effort_fit.lattice import SLACK, Lattice
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.geography.boxes import overlap
from fishery_abm.geography.hexes import CORNERS
from fishery_abm.geography.projection import Projection
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import Column
from fishery_abm.io.tables.places import PLACE, check_places
from fishery_abm.io.tables.table import Table, read_table
from fishery_abm.management.rule import Rule
from fishery_abm.scenario.seascape import Seascape

FRACTIONS = ("closed_fraction", "sea_fraction")
COLUMNS = (*PLACE, *(Column(name, required=False) for name in (*FRACTIONS, "km_to_closure")))
NEAR_KM = 10
POINTS = 10  # along a cell's side


@dataclass(frozen=True, eq=False)
class ScoringGrid:
    cells: Lattice
    closed_fraction: Floats
    sea_fraction: Floats
    km_to_closure: Floats
    """From the centre. It is inf where nothing closes."""

    @classmethod
    def on(cls, cells: Lattice, seascape: Seascape, days: range, given: Table | None = None) -> "ScoringGrid":
        """What the table does not give comes from the map. A closure counts for the share of `days` that it holds."""
        regulations, mesh = seascape.regulations, seascape.mesh
        box, rules = mesh.require_projection(""), seascape.scenario.rules
        noons = [noon_of(day) for day in days[:: 1 + len(days) // (10 * DAYS_PER_YEAR)]]
        times = {name: np.mean([rule.in_force(noon) for noon in noons]) for name, rule in rules.items()}
        closures = [name for name, rule in rules.items() if times[name] and _closes_to_all(rule, seascape)]
        was_shut = regulations.closed_by(name for name in closures if rules[name].existing and times[name] == 1)
        offsets = (np.arange(POINTS) + 0.5) / POINTS - 0.5
        across, up = (
            each.ravel() * size for each, size in zip(np.meshgrid(offsets, offsets), cells.degrees, strict=True)
        )
        points = box.to_km(cells.lon[:, None] + across, cells.lat[:, None] + up)
        closed, km = np.zeros(points[0].shape), np.full(len(cells), np.inf)
        for name in (name for name in closures if not rules[name].existing):
            if not (area := _area_km(seascape, name)).is_empty:
                closed = np.maximum(closed, times[name] * shapely.contains_xy(area, *points))
                km = np.minimum(km, shapely.distance(area, shapely.points(*box.to_km(cells.lon, cells.lat))))
        sea = np.minimum(1, overlap(mesh, cells.lon, cells.lat, *cells.degrees) @ ~was_shut)
        stated = {
            name: values for name, values in (given.numbers if given else {}).items() if name not in ("lon", "lat")
        }
        return replace(cls(cells, closed.mean(axis=1), sea, km), **stated)  # type: ignore[arg-type]

    @property
    def has_closure(self) -> bool:
        return bool(self.closed_fraction.any())

    @property
    def is_open(self) -> Bools:
        return self.closed_fraction < 0.5

    @property
    def is_near(self) -> Bools:
        """Open, and within NEAR_KM of the line. None is, if cells are too large to show so narrow a band."""
        is_fine = np.sqrt(self.cells.area_km2.mean()) <= 2 * NEAR_KM
        return np.asarray(self.is_open & (self.km_to_closure <= NEAR_KM) & is_fine)


def read_grid(path: Path, saved_as: TableFormat | None = None) -> Table:
    table = read_table(path, COLUMNS, saved_as and replace(saved_as, columns={}, sheet=None))
    for name, values in table.numbers.items():
        table.refuse(np.isnan(values), f"has no {name}. Fill it in.")
    check_places(table)
    for name in (name for name in FRACTIONS if name in table.numbers):
        table.refuse(np.abs(table.numbers[name] - 0.5) > 0.5, f"does not have a {name} from 0 to 1. Correct it.")
    if table.unread:
        table = table.noting(f"These columns of {path.name} are not used: {', '.join(table.unread)}.")
    return table


def cells_of(table: Table, box: Projection) -> Lattice:
    """A cell's size is the least step between the table's centres."""
    lon, lat = box.unwrap(table.numbers["lon"]), table.numbers["lat"]
    if not box.holds(lon, lat).any():
        raise InputError(
            f"no cell of {table.path} is on the map, which spans {box.describe_box()}. Check its lon and lat."
        )
    cells = Lattice(lon, lat, (_step(lon, table), _step(lat, table)))
    north, east = cells.steps(lon, lat)
    is_off = np.maximum(np.abs(north - np.rint(north)), np.abs(east - np.rint(east))) > SLACK
    table.refuse(is_off, "is not on a regular grid with the rest. Give the centres of cells of one size.")
    table.refuse(cells.cell_of(lon, lat) != np.arange(len(cells)), "has a cell that comes again. Keep one row for it.")
    return cells


def _step(centres: Floats, table: Table) -> float:
    distinct = np.unique(centres.round(6))
    if len(distinct) < 2:
        raise InputError(f"{table.path} has one row or one column of cells, so their size is unknown. Give more cells.")
    whole = distinct[-1] - distinct[0]
    steps = np.rint(np.diff(distinct) / np.diff(distinct).min()).sum()
    if steps > 10_000:
        raise InputError(f"{table.path} is not a regular grid. Give the centres of cells of one size.")
    return float(whole / steps)


def _closes_to_all(rule: Rule, seascape: Seascape) -> bool:
    scenario = seascape.scenario
    binds_all = all(rule.binds(port, kind) for port, kind in scenario.groups)
    return rule.closes and binds_all and bool(seascape.regulations.species_of(rule).all())


def _area_km(seascape: Seascape, name: str) -> BaseGeometry:
    """A rule's zone as it was drawn, or else the hexes in which it acts."""
    scenario, mesh, zone = seascape.scenario, seascape.mesh, seascape.scenario.rules[name].zone
    drawn = zone and seascape.regulations.overlays[scenario.zones[zone] if isinstance(zone, str) else zone].outline_km
    if isinstance(drawn, BaseGeometry):
        return drawn
    centres = mesh.centres_km[seascape.regulations.acts_in(name)]
    return shapely.union_all(shapely.polygons(centres[:, None] + CORNERS * mesh.cell_km * (1 + 1e-9)))
