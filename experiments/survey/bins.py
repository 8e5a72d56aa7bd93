"""Tows projected onto a line along a bank, and gathered by year, season and stretch of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from experiments.survey.tows import Tows
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, check_count, quoted, suggest
from fishery_abm.geography.projection import Projection
from fishery_abm.io.tables.table import Table

MAX_POINTS = 100
ROUNDING_KM = 1e-6

BINS = (3, 100)
MAX_CELLS = 5_000_000
AXES = ("year", "season", "species", "bin")


class Line:
    """Straight legs between (lon, lat) points. It takes in places within `reach_km` of it, but none past its ends."""

    def __init__(self, points: Sequence[tuple[float, float]], reach_km: float = 200.0) -> None:
        self.points, self.reach_km = np.array(points, dtype=float), reach_km
        if self.points.ndim != 2 or self.points.shape[1] != 2 or not 2 <= len(self.points) <= MAX_POINTS:
            raise InputError(f"give from 2 to {MAX_POINTS} (lon, lat) points.", ("points",))
        if not (np.abs(self.points) <= (360, 90)).all():
            raise InputError("one is not a longitude and then a latitude, in degrees. Check their order.", ("points",))
        if not reach_km > 0:
            raise InputError("must be above 0.", ("reach_km",))
        lon, lat = np.unwrap(self.points[:, 0], period=360), self.points[:, 1]
        self.projection = Projection(lon.min(), lat.min(), lon.max(), lat.max())
        self.corners_km = np.column_stack(self.projection.to_km(lon, lat))
        legs = np.linalg.norm(np.diff(self.corners_km, axis=0), axis=1)
        if legs.min() < ROUNDING_KM:
            raise InputError("is the same as the point before it. Remove it.", ("points", int(legs.argmin()) + 1))
        self.length_km = float(legs.sum())

    def locate(self, lon: Floats, lat: Floats) -> tuple[Floats, Bools]:
        """The km along the line of the nearest point to each place, and whether the line takes the place in."""
        # The far side of the Earth has no projection.
        places = np.nan_to_num(np.column_stack(self.projection.to_km(lon, lat)), posinf=1e6, neginf=-1e6)
        along, across = np.zeros(len(places)), np.full(len(places), np.inf)
        is_past_end, gone = np.zeros(len(places), dtype=bool), 0.0
        for leg, (start, end) in enumerate(pairwise(self.corners_km)):
            length = float(np.linalg.norm(end - start))
            direction = (end - start) / length
            ahead = (places - start) @ direction
            foot = np.clip(ahead, 0, length)
            distance = np.linalg.norm(places - start - foot[:, None] * direction, axis=1)
            past = (ahead < -ROUNDING_KM) & (leg == 0) | (ahead > length + ROUNDING_KM) & (leg == len(self.points) - 2)
            nearer = distance < across
            along[nearer], across[nearer], is_past_end[nearer] = gone + foot[nearer], distance[nearer], past[nearer]
            gone += length
        return along, (across <= self.reach_km) & ~is_past_end


@dataclass(frozen=True, eq=False)
class Binned:
    """Tows gathered into bins along a line."""

    data: xr.Dataset
    """By year, season, species and bin: the number of `tows`, their `mean` catch and its `standard_error`; and of the
    tows with a catch, the number (`catches`), `log_mean` and `log_variance`. `time` is by year and season."""
    notes: tuple[str, ...]

    @property
    def species(self) -> list[str]:
        return [str(name) for name in self.data["species"].to_numpy()]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each bin that was towed."""
        rows = self.data[["tows", "catches", "mean", "standard_error"]].to_dataframe(AXES).reset_index()
        return rows[rows["tows"] > 0].reset_index(drop=True)

    def of(self, species: Sequence[str]) -> "Binned":
        for name in species:
            if name not in self.species:
                raise InputError(f"the tows have no species {quoted(name)}. {suggest(name, self.species)}")
        return replace(self, data=self.data.sel(species=list(species)))


def bin_tows(tows: Tows, along: Line | tuple[float, float], bins: int = 8, *, skip_outside: bool = False) -> Binned:
    """Equal bins along a line, or between a western and an eastern longitude.

    A tow outside them is refused, unless `skip_outside` leaves it out.
    """
    check_count("bins", bins, *BINS)
    table, share = _placed(tows.table, along, skip_outside)
    year, time = table.numbers["year"].astype(int), pd.Series(table.numbers["time"])
    seasons = time.groupby(table.text["season"]).median().sort_values().index
    season, years = seasons.get_indexer(pd.Index(table.text["season"])), np.arange(year.min(), year.max() + 1)
    shape = (len(years), len(seasons), bins)
    if np.prod(shape) * len(tows.species) > MAX_CELLS:
        raise InputError(f"years x seasons x species x bins is past the limit of {MAX_CELLS:,}. Use fewer bins.")
    cell = np.ravel_multi_index((year - years[0], season, np.minimum(share * bins, bins - 1).astype(int)), shape)
    statistics = [_statistics(table.numbers[name], cell, shape) for name in tows.species]
    data = xr.Dataset(
        {key: (AXES, np.stack([each[key] for each in statistics], axis=2)) for key in statistics[0]},
        {"year": years, "season": list(seasons), "species": list(tows.species), "bin": np.arange(1, bins + 1)},
    )
    times = time.groupby(cell // bins).median().reindex(range(shape[0] * shape[1]))
    return Binned(data.assign(time=(AXES[:2], times.to_numpy().reshape(shape[:2]))), table.notes)


def _placed(table: Table, along: Line | tuple[float, float], skip_outside: bool) -> tuple[Table, Floats]:
    """The tows that are inside, and how far along each is, from 0 to 1."""
    lon, lat = table.numbers["lon"], table.numbers["lat"]
    if isinstance(along, Line):
        km, inside = along.locate(lon, lat)
        share, where = km / along.length_km, f"past an end of the line, or over {along.reach_km:g} km from it"
    else:
        west, east = along
        if not 0 < east - west <= 360:
            raise InputError("the bounds are reversed. Give west first; east may pass 180.", ("along",))
        share = (lon - west) % 360 / (east - west)
        inside, where = share <= 1 + 1e-12, f"outside longitudes {west:g} to {east:g}"
    if not inside.any():
        raise InputError(
            f"every tow of {table.path} lies {where}; {table.where(0)} has lon {lon[0]:g} and lat {lat[0]:g}. "
            "Check that the two are not swapped, and that western longitudes are negative."
        )
    if not skip_outside:
        table.refuse(~inside, f"lies {where}. Correct it, or leave such tows out with skip_outside=True.")
    return table.without(~inside, f"for lying {where}"), share[inside]


def _statistics(catch: Floats, cell: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    all_tows = pd.Series(catch).groupby(cell)
    logs = pd.Series(np.log(np.where(catch > 0, catch, np.nan))).groupby(cell)
    cells = range(int(np.prod(shape)))
    by_cell = {
        "tows": all_tows.count().reindex(cells, fill_value=0),
        "mean": all_tows.mean().reindex(cells),
        "standard_error": all_tows.sem().reindex(cells),
        "catches": logs.count().reindex(cells, fill_value=0),
        "log_mean": logs.mean().reindex(cells),
        "log_variance": logs.var(ddof=0).reindex(cells),
    }
    return {key: values.to_numpy().reshape(shape) for key, values in by_cell.items()}
