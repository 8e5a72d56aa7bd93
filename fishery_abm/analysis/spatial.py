"""Where the fish and the fishing were: by period, by zone, and at the edge of reserves."""

import numpy as np
import xarray as xr

from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.measures import Measures
from fishery_abm.geography.hexes import NO_CELL

Span = tuple[float, float]

FLEET_FIELDS = {"stock": "fish", "catch": "cell_catch", "effort": "effort", "profit": "cell_profit"}
WEIGHT_FIELDS = {"biomass": "cell_biomass", "catch_kg": "cell_catch_kg"}
CONTINUUM_FIELDS = {name: f"zone_{name}" for name in ("stock", "catch", "harvest_rate")}


def nearest_frame(data: xr.Dataset | RunRecord, year: float) -> int:
    """The stored map closest to a time, which is from the start or is a calendar year."""
    times, measures = np.asarray(data["time"]), Measures.of(data)
    if not 0 <= measures.from_start(year) <= times[-1] * (1 + 1e-9):
        first, last = measures.calendar(0), measures.calendar(times[-1])
        raise InputError(f"year {year:g} is outside the run. Give a time from {first:g} to {last:g}.")
    return int(np.abs(times - measures.from_start(year)).argmin())


def frames_over(data: xr.Dataset | RunRecord, years: Span | None) -> tuple[slice, Span]:
    """The maps whose totals make up a period, and the period that they really cover."""
    times, from_start = np.asarray(data["time"]), Measures.of(data).from_start
    if years and not from_start(years[0]) < from_start(years[1]):
        raise InputError(f"the period {years} is empty. Give (start, end) in years, the earlier first.")
    start, end = (nearest_frame(data, year) for year in years or (0, times[-1]))
    if start == end:
        start, end = (start - 1, end) if end else (0, 1)
    return slice(start + 1, end + 1), (float(times[start]), float(times[end]))


def by_zone(data: xr.Dataset, field: str) -> xr.DataArray:
    """Stock or catch in each named zone; for a fleet, also effort and profit; in real units, biomass and catch_kg.

    On the hex sea each cell counts by the share of it in the zone, and values are at the times of the maps.
    """
    if "zone" not in data.dims:
        raise InputError("the scenario names no zone. Add one under [zones] and run it again.")
    known = FLEET_FIELDS if "cell" in data.dims else CONTINUUM_FIELDS
    known = known | WEIGHT_FIELDS if "cell_biomass" in data else known
    if field not in known:
        raise InputError(f"{quoted(field)} is not kept by zone. {suggest(field, known)}")
    values = data[known[field]]
    total: xr.DataArray = xr.dot(values, data["zone_cover"], dim="cell") if "cell" in data.dims else values
    return total.rename(field).assign_attrs(units=values.attrs["units"])


def edge_effort_ratio(data: xr.Dataset | RunRecord, effort: str = "effort") -> float | None:
    """Late effort per cell beside a reserve, over that per open cell of habitat elsewhere.

    None unless the maps allow a period close to the last year, in all of which the same cells were closed.
    """
    record = data if isinstance(data, RunRecord) else RunRecord.of(data)
    last = float(record["time"][-1])
    frames, (start, end) = frames_over(record, (max(0.0, last - 1), last))
    closed, area = record["closed"][-1], record["closed_area"][record["year"] > start]
    if end - start > 2 or area.min() != area.max() or (record["closed"][frames] != closed).any():
        return None
    neighbours, fishable = record.mesh.neighbours, ~closed & record["habitat"].any(axis=0)
    beside = (closed[neighbours] & (neighbours != NO_CELL)).any(axis=1)
    total = record[effort][frames].sum(axis=0)
    edge, elsewhere = total[fishable & beside], total[fishable & ~beside]
    return float(edge.mean() / elsewhere.mean()) if len(edge) and elsewhere.any() else None
