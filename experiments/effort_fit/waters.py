"""A scenario's sea as a fit needs it: which scenarios can be fitted, their hexes, distances, depths and closures."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from experiments.effort_fit.cells import Cells, sides_km
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.wording import listed
from fishery_abm.geography.distance import distances_by_sea
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.rasters.relief import SHALLOWEST_M
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.harbours import place_ports
from fishery_abm.scenario.per_cell import by_cell_note
from fishery_abm.scenario.regulations import JUST_AFTER_YEARS, Regulations
from fishery_abm.scenario.rulebook import Rulebook
from fishery_abm.scenario.sea_map import read_bathymetry, real_map

ANY_DEPTH_M = (0.0, 12_000.0)
HEXES_PER_CELL, MOST_HEXES = 2, 40_000
WORTH_REFINING = 0.85  # of the scenario's cell_km


def kind_to_fit(scenario: FleetScenario) -> str:
    """Its one kind of boat. Refuses a scenario that the fit cannot describe."""
    if not (scenario.sea.bathymetry or scenario.sea.shoreline):
        problem = "a drawn map has no longitudes and latitudes to lay effort on. Draft a real one with `fishery new`."
        raise InputError(problem, ("sea",))
    if scenario.before:
        raise InputError("this is a policy. Fit the scenario that it was made from.", ("before",))
    for name, species in scenario.species.items():
        if not species.today:
            raise InputError(
                "effort cannot tell how large or how depleted a stock is. Add this table, with landings_tonnes and "
                "share_of_unfished.",
                ("species", name, "today"),
            )
        for key in (key for key in ("ages", "competition", "interaction") if getattr(species, key)):
            problem = "habitat is fitted only for stocks without this. Remove it, and add it to the fitted scenario."
            raise InputError(problem, ("species", name, key))
    kinds = list(dict.fromkeys(kind for port in scenario.ports.values() if not port.start_year for kind in port.boat))
    if not kinds:
        raise InputError("no port is open today. Add one.", ("ports",))
    if len(kinds) > 1:
        raise InputError(
            f"one kind of boat is fitted at a time, and the ports have {listed([quoted(kind) for kind in kinds])}. "
            "Give every port the same kind, and choose its rows of effort with --where. A draft makes a kind for each "
            "port whose landings are given, so draft it again without that column.",
            ("boats",),
        )
    return kinds[0]


def hexes_of(scenario: FleetScenario) -> tuple[HexMesh, Floats]:
    """With the share of each that is water, by which bathymetry multiplies any habitat."""
    mesh, wet, _ = real_map(scenario.sea, [ANY_DEPTH_M] * bool(scenario.sea.bathymetry), by_area=True)
    return mesh, wet[0] if scenario.sea.bathymetry else np.ones(mesh.size)


def finer_km(scenario: FleetScenario, mesh: HexMesh, effort: Effort) -> float | None:
    """The cell_km that would not blur the effort's cells, if the scenario's does and nothing in it counts by cells."""
    if effort.cell_degrees is None or by_cell_note(scenario):
        return None
    wanted = math.sqrt(math.prod(sides_km(effort.cell_degrees, effort.lat))) / HEXES_PER_CELL
    km = float(f"{max(wanted, mesh.cell_km * math.sqrt(mesh.size / MOST_HEXES)):.2g}")
    return km if km < WORTH_REFINING * mesh.cell_km else None


def depths_of(scenario: FleetScenario, cells: Cells) -> Floats | None:
    """The geometric mean over each cell."""
    if not scenario.sea.bathymetry:
        return None
    across, up = (each.ravel() for each in np.meshgrid(*[np.linspace(-0.375, 0.375, 4)] * 2))
    lon, lat = cells.lon[:, None] + cells.degrees[0] * across, cells.lat[:, None] + cells.degrees[1] * up
    depth = -read_bathymetry(scenario.sea).sampler()(lon.ravel(), lat.ravel()).reshape(lon.shape)
    is_wet = depth > SHALLOWEST_M
    logs = np.log(np.where(is_wet, depth, SHALLOWEST_M) / SHALLOWEST_M).sum(axis=1) / np.maximum(1, is_wet.sum(axis=1))
    return np.asarray(SHALLOWEST_M * np.exp(logs))


@dataclass(frozen=True, eq=False)
class Waters:
    """Today's, by hex."""

    ports: tuple[str, ...]
    distance_km: Floats
    """By port."""
    seasons: Floats
    """The times from 0 to 1 between which the rules stay the same."""
    open_by_season: Bools
    """By season and port."""
    weights: Floats
    """Of the seasons."""
    imposed: Floats
    """The yearly rate of imposed harvest, by species."""

    @cached_property
    def open_share(self) -> Floats:
        """Of the year, by port."""
        return np.tensordot(self.weights, self.open_by_season, 1)

    @classmethod
    def of(cls, today: FleetScenario, mesh: HexMesh) -> Self:
        """`today` has only the rules and the ports that exist."""
        regulations = Regulations(today, mesh)
        rulebook, seasons, is_open = Rulebook(today, regulations), [0, *regulations.change_years(1), 1], []
        imposed = np.zeros((len(today.species), mesh.size))
        for since, until in pairwise(seasons):
            terms = rulebook.terms(today, regulations, since + JUST_AFTER_YEARS)
            is_open.append(~terms.barred[:, terms.region])
            imposed += (until - since) * regulations.harvest_rate(since + JUST_AFTER_YEARS)
        km = distances_by_sea(mesh, [harbour.cell for harbour in place_ports(today, mesh).values()])
        return cls(tuple(today.ports), km, np.array(seasons), np.array(is_open), np.diff(seasons), imposed)
