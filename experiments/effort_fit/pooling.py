"""Where the agents fish, run after run from one start."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtr

from experiments.effort_fit.lattice import Lattice, shares
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.fleet.sailing import LOG
from fishery_abm.fleet.trip_plan import STAGGERED
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.io.effort.records import Effort
from fishery_abm.model import FleetModel
from fishery_abm.scenario.seascape import Seascape

SAMPLING_COST = 0.002  # of overlap, at which there are runs enough
FEWEST_RUNS, MOST_RUNS = 4, 256


class Run(NamedTuple):
    """Ports are numbered. A boat has its name in the register, or a blank."""

    effort: pd.DataFrame
    """With port, boat, cell and amount."""
    trips: pd.DataFrame
    """With boat and hours_at_sea, less any first trip that was cut short to stagger the fleet."""


def runs_of(seascape: Seascape, days: range, like: Effort) -> Iterator[Run]:
    """One after another, with the effort of those days counted as the data count it.

    Time spent fishing is booked where the boat fishes each day. A trip, or its time at sea, is booked to its ground
    when it lands.
    """
    stated = seascape.stated
    keys = {"days": days[-1]} | ({"output.logbook": True} if stated.has_trips else {})
    seascape = seascape.amended(stated.with_values(keys))
    for run in count():
        yield _one_run(FleetModel(seascape, rng=generator_for(stated.seed, "pooled", run), collect=False), days, like)


def _one_run(model: FleetModel, days: range, like: Effort) -> Run:
    fleet, kinds, counts_trips = model.fleet, model.seascape.scenario.boats.values(), like.unit == "trips"
    by_trip, on_trips = counts_trips or like.includes_steaming, np.array([bool(kind.trips) for kind in kinds])
    a_day = np.array([1 / kind.trip_days if counts_trips else kind.hours_per_day for kind in kinds], dtype=float)
    a_day[on_trips], parts = HOURS_PER_DAY, []

    def book_the_day() -> None:
        boats, ports = fleet.boat_state, fleet.port_state
        rows = np.flatnonzero(boats["cell"] != NO_CELL)
        port = np.searchsorted(ports["first_row"], rows, side="right") - 1
        slot, kind = boats["slot"][rows], boats["kind"][rows]
        fished = fleet.regime.crews["fishing_share"][slot] if fleet.regime and not by_trip else 0.0
        is_afloat = rows < (ports["first_row"] + ports["boats"])[port]
        parts.append((port, slot, boats["cell"][rows], is_afloat * a_day[kind] * np.where(on_trips[kind], fished, 1)))

    for day in range(1, days.stop):
        fleet.on_landing = book_the_day if day in days else None
        model.step()
    log = fleet.voyages.logbook if fleet.voyages else np.zeros(0, dtype=LOG)
    log = log[log["landed_at"] >= HOURS_PER_DAY * (days.start - 1)]
    hours, is_whole = log["landed_at"] - log["left_at"], log["ending"] != STAGGERED
    if by_trip:
        parts.append((log["port"], log["slot"], log["ground"], np.ones(len(log)) if counts_trips else hours))
    port, slot, cell, amount = map(np.concatenate, zip(*parts, strict=True))
    names = pd.Categorical([fleet.names.get(each, "") for each in range(fleet.launched)])
    effort = pd.DataFrame({"port": port, "boat": names[slot], "cell": cell, "amount": amount})
    return Run(effort[amount > 0], pd.DataFrame({"boat": names[log["slot"]], "hours_at_sea": hours})[is_whole])


class Mapper:
    """Moves the agents' effort from the hexes to the data's cells, by area."""

    def __init__(self, seascape: Seascape, cells: Lattice) -> None:
        self._to_cells, self._shape = cells.from_hexes(seascape.mesh), (len(seascape.harbours), seascape.mesh.size)

    def by_port(self, effort: pd.DataFrame) -> Floats:
        """By port and cell."""
        amount, port, cell = (effort[name].to_numpy() for name in ("amount", "port", "cell"))
        return np.asarray((csr_array((amount, (port, cell)), shape=self._shape) @ self._to_cells.T).toarray())

    def __call__(self, effort: pd.DataFrame) -> Floats:
        return np.asarray(self.by_port(effort).sum(axis=0))


def sampling_cost(maps: Floats, observed: Floats) -> float:
    """The overlap that the mean of these runs loses to its own standard error. `maps` is by run and cell.

    Error costs only where it carries a cell's share across the observed one, which is the mean of a normal tail.
    """
    each = ratio(maps, maps.sum(axis=1, keepdims=True))
    error = each.std(axis=0, ddof=1) / np.sqrt(len(maps)) * (observed > 0)
    z = np.minimum(ratio(np.abs(each.mean(axis=0) - shares(observed)), error), 40)
    return float(error @ (np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - z * ndtr(-z)))


def pool(draw: Callable[[], Floats], observed: Floats, enough: float = SAMPLING_COST) -> tuple[Floats, int, Floats]:
    """Sum runs until sampling costs little. A draw is by group and cell, as `observed` is.

    Returns the sum, the number of runs, and each group's cost.
    """
    maps, wanted = list[Floats](), FEWEST_RUNS
    while True:
        maps += [draw() for _ in range(wanted - len(maps))]
        by_group = np.stack(maps, axis=1)
        costs = np.array([sampling_cost(*pair) for pair in zip(by_group, observed, strict=True)])
        if costs.max() <= enough or len(maps) >= MOST_RUNS:
            return by_group.sum(axis=1), len(maps), costs
        wanted = min(MOST_RUNS, int(np.ceil(len(maps) * min(2, 1.2 * costs.max() / enough))))
