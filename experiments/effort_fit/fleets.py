"""Whose effort each row is: its port and its boat, and how far those boats can go."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from experiments.effort_fit.cells import Sparse
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import counted, listed, percent
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.io.effort.records import Effort, Labels
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.parts.trips import LONGEST_HOURS

NOBODY = -1
SAME_PORT_KM = 5
LEAST_NAMED = 0.5  # of the effort: with less, a column of ports or boats is not used
LAST_REACH = 0.9  # of its range: a boat that went further would hardly fish
FLEET_SHARE, FLEET_REACH = 0.99, 0.6  # a lengthened range has this share of the effort within this share of it
BOAT_SHARE, BOAT_REACH = 0.95, 0.8
RANGE_STEP = 0.15  # boats of a port whose ranges are this alike are fitted together
MOST_LISTED, NOTED_SHARE = 5, 0.01


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def match_ports(scenario: FleetScenario, effort: Effort, mesh: HexMesh) -> tuple[dict[str, str], dict[str, Any]]:
    """The scenario's name for each port of the effort that can be found, and the place of each that it must gain."""
    box, names, added = mesh.require_projection(""), dict[str, str](), dict[str, Any]()
    ports = {name: port for name, port in scenario.ports.items() if not port.start_year}
    spelt = {_plain(name): name for name in ports}
    places = {name: np.array(box.to_km(*port.lonlat)) for name, port in ports.items() if port.lonlat}
    for name in _in_use(effort.port):
        lonlat = effort.port_lonlat.get(name)
        if name in ports or _plain(name) in spelt:
            names[name] = name if name in ports else spelt[_plain(name)]
        elif lonlat and box.holds(*lonlat) and name not in scenario.ports:
            place = np.array(box.to_km(*lonlat))
            away = {other: float(np.hypot(*(at - place))) for other, at in places.items()}
            names[name] = min(away, key=away.__getitem__) if min(away.values(), default=np.inf) < SAME_PORT_KM else name
            if names[name] == name:
                places[name], added[name] = place, [float(each) for each in lonlat]
    return names, added


def _in_use(labels: Labels | None) -> list[str]:
    return [labels.names[code] for code in np.unique(labels.codes) if code >= 0] if labels else []


def unmatched_note(effort: Effort, names: dict[str, str]) -> Iterator[str]:
    if effort.port is None:
        return
    amounts = np.bincount(effort.port.codes + 1, np.nan_to_num(effort.amount), len(effort.port.names) + 1)[1:]
    lost = [at for at in np.argsort(-amounts) if amounts[at] and effort.port.names[at] not in names]
    if lost:
        some = [quoted(effort.port.names[at]) for at in lost[:MOST_LISTED]]
        some += [f"{len(lost) - MOST_LISTED} more"] * (len(lost) > MOST_LISTED)
        yield (
            f"{percent(amounts[lost].sum() / np.nansum(effort.amount))} of the effort is from "
            f"{counted(len(lost), 'port')} that the scenario lacks, with no place on its map: {listed(some)}. That "
            "effort goes to the scenario's ports. To keep them apart, add them to it, or give --ports."
        )


@dataclass(frozen=True, eq=False)
class Boats:
    names: tuple[str, ...]
    of_row: Ints
    port: Ints
    is_guessed: Bools
    """Whether its port is only the nearest to its grounds."""
    trip_hours: Floats | None
    """Its usual trip, or longer if its grounds need that."""
    lengthened: int
    """How many have such longer trips."""


def far_km(effort: Floats, km: Floats, share: float) -> float:
    """The distance within which this share of the effort lies, of all that can be reached by sea."""
    used = (effort > 0) & np.isfinite(km)
    return float(np.quantile(km[used], share, weights=effort[used], method="inverted_cdf")) if used.any() else 0.0


def is_named(codes: Ints, amount: Floats) -> bool:
    return bool(amount[codes != NOBODY].sum() >= LEAST_NAMED * amount.sum())


def unused_labels(effort: Effort, port: Ints, boats: Boats | None) -> Iterator[str]:
    """On effort that is not given to the boat or the port that its rows name. `port` is by row."""
    shares = np.nan_to_num(effort.amount) / np.nansum(effort.amount)
    if effort.boat and not boats:
        named = percent(shares[effort.boat.codes != NOBODY].sum())
        yield f"Only {named} of the effort names its boat, so the fit uses no boats and gives them no habits."
    if boats is None:
        if (port != NOBODY).any() and not is_named(port, shares):
            yield f"Only {percent(shares[port != NOBODY].sum())} of the effort names a known port, so none is used."
        return
    if (share := shares[boats.of_row == NOBODY].sum()) >= NOTED_SHARE:
        yield (
            f"{percent(share)} of the effort names no boat. It goes to the boats that fished the same cells, whatever "
            "its port, so a port with no named boat gets none. To fit by port, remove the column of boats."
        )
    is_away = (boats.of_row != NOBODY) & (port != NOBODY) & (port != boats.port[boats.of_row])
    if (share := shares[is_away].sum()) >= NOTED_SHARE:
        yield (
            f"A boat has one port, that from which it fished most. {percent(share)} of the effort was from another, "
            "and is counted for the boat's own. To fit by port, remove the column of boats."
        )


def usual_hours(effort: Effort, owner: Ints, owners: int) -> Floats | None:
    """Each owner's median trip. One with none has the median of the others'."""
    if effort.trip_hours is None or not (known := (effort.trip_hours > 0) & (owner != NOBODY)).any():
        return None
    trips = pd.DataFrame({"owner": owner[known], "hours": effort.trip_hours[known]})
    if effort.trip is not None:
        trips = trips.assign(trip=effort.trip.codes[known]).drop_duplicates()
    medians = trips.groupby("owner").hours.median().reindex(range(owners))
    return np.asarray(np.clip(medians.fillna(medians.median()), 1, LONGEST_HOURS))


def boats_of(effort: Effort, amount: Floats, cell: Ints, port: Ints, km: Floats, speed_kmh: float) -> Boats | None:
    """Those that fished. `amount`, `cell` and `port` are by row, and `km` by port and cell."""
    if effort.boat is None or not is_named(effort.boat.codes, amount):
        return None
    codes = effort.boat.codes
    used = np.unique(codes[(amount > 0) & (codes != NOBODY)])
    numbers = np.full(len(effort.boat.names) + 1, NOBODY)
    numbers[used] = np.arange(len(used))
    of_row = numbers[codes]
    grounds = summed(amount, of_row, cell, (len(used), km.shape[1]))
    from_ports = summed(amount, of_row, port, (len(used), len(km))).toarray()
    nearest = (grounds @ np.minimum(km, 1e5).T).argmin(axis=1)
    is_guessed = from_ports.sum(axis=1) == 0
    home = np.where(is_guessed, nearest, from_ports.argmax(axis=1))
    hours = usual = usual_hours(effort, of_row, len(used))
    if usual is not None:
        spans = (slice(*grounds.indptr[boat : boat + 2]) for boat in range(len(used)))
        far = [
            far_km(grounds.data[s], km[at, grounds.indices[s]], BOAT_SHARE) for s, at in zip(spans, home, strict=True)
        ]
        hours = np.minimum(np.maximum(usual, 2 * np.array(far) / BOAT_REACH / speed_kmh), LONGEST_HOURS)
    lengthened = 0 if hours is None or usual is None else int((hours > usual).sum())
    return Boats(tuple(effort.boat.names[code] for code in used), of_row, home, is_guessed, hours, lengthened)


def summed(amount: Floats, rows: Ints, cols: Ints, shape: tuple[int, int]) -> Sparse:
    used = (rows != NOBODY) & (cols != NOBODY) & (amount > 0)
    return csr_array((amount[used], (rows[used], cols[used])), shape=shape)


def groups_of(boats: Boats, speed_kmh: float) -> tuple[Ints, Floats, Ints]:
    """For boats with trips of their own: each group's port and range, and each boat's group."""
    assert boats.trip_hours is not None
    logs = np.log(boats.trip_hours * speed_kmh / 2)
    pairs = np.column_stack([boats.port, np.rint(logs / RANGE_STEP).astype(int)])
    groups, group = np.unique(pairs, axis=0, return_inverse=True)
    return groups[:, 0], np.exp(np.bincount(group, logs) / np.bincount(group)), group


def whole_boats(shares: Floats, total: int) -> Ints:
    """By the largest remainders."""
    wanted = total * shares / shares.sum()
    boats = np.floor(wanted).astype(int)
    boats[np.argsort(boats - wanted, kind="stable")[: total - boats.sum()]] += 1
    return np.asarray(boats)
