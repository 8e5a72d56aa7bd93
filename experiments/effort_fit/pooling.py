"""Where the agents fish, run after run from one start."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from experiments.effort_fit.lattice import Lattice, schoener_d
from fishery_abm.core.arrays import Floats
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.io.effort.records import Effort
from fishery_abm.model import FleetModel
from fishery_abm.scenario.seascape import Seascape

SAMPLING_COST = 0.002  # of overlap, at which there are runs enough
FEWEST_RUNS, MOST_RUNS = 4, 256


def outings(seascape: Seascape, days: range) -> Iterator[pd.DataFrame]:
    """For one run after another: a row for each trip that lands on those days, or each day that a day boat fishes.

    The columns are port (its number), boat (its name in the register, or blank), cell, fishing_hours, hours_at_sea
    and on_trips.
    """
    stated = seascape.stated
    keys = {"days": days[-1]} | ({"output.logbook": True} if stated.has_trips else {})
    seascape = seascape.amended(stated.with_values(keys))
    for run in count():
        yield _one_run(FleetModel(seascape, rng=generator_for(stated.seed, "pooled", run), collect=False), days)


def _one_run(model: FleetModel, days: range) -> pd.DataFrame:
    fleet, kinds = model.fleet, model.seascape.scenario.boats.values()
    names, by_the_day = _names(model), np.array([not kind.trips for kind in kinds])
    hours = np.array([kind.hours_per_day or HOURS_PER_DAY for kind in kinds])
    parts = []
    for day in range(1, days.stop):
        model.step()
        if day in days and by_the_day.any():
            boats, ports = fleet.boat_state, fleet.port_state
            port = np.searchsorted(ports["first_row"], np.arange(len(boats)), side="right") - 1
            is_afloat = np.arange(len(boats)) < (ports["first_row"] + ports["boats"])[port]
            out = is_afloat & (boats["cell"] != NO_CELL) & by_the_day[boats["kind"]]
            day_hours = hours[boats["kind"][out]]
            parts.append((port[out], boats["slot"][out], boats["cell"][out], day_hours, day_hours, 0 * day_hours))
    if fleet.voyages:
        log = fleet.voyages.logbook
        log = log[log["landed_at"] >= HOURS_PER_DAY * (days.start - 1)]
        at_sea = log["landed_at"] - log["left_at"]
        parts.append((log["port"], log["slot"], log["ground"], log["fishing_hours"], at_sea, np.ones(len(log))))
    port, slot, cell, fishing, at_sea, on_trips = map(np.concatenate, zip(*parts, strict=True))
    boat = np.array([names.get(each, "") for each in range(fleet.launched)], dtype=object)[slot]
    return pd.DataFrame(
        {"port": port, "boat": boat, "cell": cell, "fishing_hours": fishing, "hours_at_sea": at_sea}
    ).assign(on_trips=on_trips > 0)


def _names(model: FleetModel) -> dict[int, str]:
    """By slot. A port's first boats of a kind are those of its register, in order."""
    boats = model.fleet.boats
    return {
        boat.slot: known.name
        for kind, register in model.seascape.known_boats.items()
        for port, listed in register.by_port.items()
        for boat, known in zip((b for b in boats if (b.port.name, b.kind) == (port, kind)), listed, strict=False)
    }


class Mapper:
    """Counts the agents' outings as the data count effort, and moves them to the data's cells by area."""

    def __init__(self, seascape: Seascape, cells: Lattice, like: Effort) -> None:
        self._to_cells, self._shape = cells.from_hexes(seascape.mesh), (len(seascape.harbours), seascape.mesh.size)
        self._measure = None if like.unit == "trips" else "hours_at_sea" if like.includes_steaming else "fishing_hours"

    def by_port(self, rows: pd.DataFrame) -> Floats:
        """By port and cell."""
        amounts = rows[self._measure].to_numpy() if self._measure else np.ones(len(rows))
        in_hexes = csr_array((amounts, (rows["port"].to_numpy(), rows["cell"].to_numpy())), shape=self._shape)
        return np.asarray((in_hexes @ self._to_cells.T).toarray())

    def __call__(self, rows: pd.DataFrame) -> Floats:
        return np.asarray(self.by_port(rows).sum(axis=0))


def sampling_cost(maps: Floats, observed: Floats) -> float:
    """What endless runs would add to the overlap of these runs' sum, by the jackknife. `maps` is by run and cell."""
    total = maps.sum(axis=0)
    less_one = np.mean([schoener_d(np.maximum(total - each, 0), observed) for each in maps])
    return max(0.0, (len(maps) - 1) * (schoener_d(total, observed) - float(less_one)))


def pool(draw: Callable[[], Floats], observed: Floats) -> tuple[Floats, int, Floats]:
    """Sum runs until sampling costs little. A draw is by group and cell, as `observed` is.

    Returns the sum, the number of runs, and each group's cost.
    """
    maps, wanted = list[Floats](), FEWEST_RUNS
    while True:
        maps += [draw() for _ in range(wanted - len(maps))]
        by_group = np.stack(maps, axis=1)
        costs = np.array([sampling_cost(*pair) for pair in zip(by_group, observed, strict=True)])
        if costs.max() <= SAMPLING_COST or len(maps) >= MOST_RUNS:
            return by_group.sum(axis=1), len(maps), costs
        wanted = min(MOST_RUNS, int(np.ceil(len(maps) * min(2, 1.2 * costs.max() / SAMPLING_COST))))
