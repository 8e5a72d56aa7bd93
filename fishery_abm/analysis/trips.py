"""A fleet's trips: how long they were, what is still in the holds, and the logbook as a table."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.analysis.run_record import RunRecord, Summary, total
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, HOURS_PER_DAY
from fishery_abm.core.wording import amount, counted
from fishery_abm.io.output.kinds import LOGBOOK

if TYPE_CHECKING:
    import pandas as pd

Series = Mapping[Any, Any]
QUANTILES = {"short_hours": 0.1, "median_hours": 0.5, "long_hours": 0.9}
MINUTES_PER_HOUR = 60
DAYS_BEFORE_MARCH = 59


def kept_kg(series: Series) -> Floats:
    """By day and species, what boats caught and did not throw back. On trips, some of it is landed later."""
    landed = np.asarray(series["landings_kg"])
    return landed + np.diff(series["in_holds_kg"], axis=0, prepend=0) if "in_holds_kg" in series else landed


def fish_in_holds(series: Series) -> Floats:
    """By species, at the end."""
    if "in_holds_kg" not in series:
        return np.zeros(series["catch"].shape[1])
    aboard = series["port_catch"].sum(axis=(0, 1)) - (series["landings"] + series["discards"]).sum(axis=0)
    return np.where(series["in_holds_kg"][-1] > 0, aboard, 0)


def trip_figures(record: RunRecord) -> Summary:
    figures: Summary = {"in_holds_kg": total(record["in_holds_kg"][-1])}
    if "trips_by_length" in record:
        hours, trips = record["trip_length"], record["trips_by_length"]
        figures["whole_trips"] = int(trips.sum())
        for name, share in QUANTILES.items() if trips.any() else ():
            figures[name] = float(hours[np.searchsorted(trips.cumsum(), share * trips.sum())])
    return figures | ({"logbook": LOGBOOK} if "trip_boat" in record else {})


def narrate_trips(trips: Summary, measures: Measures) -> Iterator[str]:
    if trips.get("whole_trips"):
        short, median, long = (trips[name] for name in QUANTILES)
        spread = f", and eight in ten took from {amount(short)} to {amount(long)}" * (short < long)
        yield (
            f"Boats landed {amount(trips['whole_trips'])} whole trip{'s' * (trips['whole_trips'] > 1)}. "
            f"The median trip took {counted(float(f'{median:.3g}'), 'hour')}{spread}."
        )
    elif "whole_trips" in trips:
        yield "No whole trip had landed by the end."
    if trips["in_holds_kg"]:
        yield (
            f"At the end, {measures.weight(trips['in_holds_kg'])} were still in holds. "
            "They count in the catch, and not in landings, revenue or profit."
        )


def logbook_table(record: RunRecord) -> "pd.DataFrame":
    import pandas as pd

    if "trip_boat" not in record:
        raise InputError("this run kept no logbook. Give its boats trips, and set output.logbook = true.")
    boat, ground, first_year = record["trip_boat"], record["trip_ground"], Measures.of(record).first_year
    places = {"lon": "lon", "lat": "lat"} if "lon" in record else {"x": "east_km", "y": "north_km"}
    times = {name: record[f"trip_{name}"] for name in ("left", "landed")}
    return pd.DataFrame(
        {
            "boat": record["boat_label"][boat],
            "kind": record["boat_kinds"][record["trip_kind"]],
            "port": record["boat_port"][boat],
            "trip": record["trip_number"],
            **{name: _dates(hours, first_year) if first_year else hours for name, hours in times.items()},
            **{name: record[coordinate][ground] for name, coordinate in places.items()},
            **{name: record[f"trip_{name}"] for name in ("distance_km", "fishing_hours")},
            "trip_hours": times["landed"] - times["left"],
            **{name: record[f"trip_{name}"] for name in ("landings_kg", "revenue", "cost", "fuel_litres")},
            "turned_home": record["endings"][record["trip_ending"]],
        }
    )


def _dates(hours: Floats, first_year: int) -> NDArray[np.datetime64]:
    """To the minute. Every year of a run has 365 days, so none falls on 29 February."""
    day = MINUTES_PER_HOUR * HOURS_PER_DAY
    years, minutes = np.divmod(np.rint(hours * MINUTES_PER_HOUR).astype(np.int64), DAYS_PER_YEAR * day)
    new_year, is_late = np.datetime64(str(first_year).zfill(4), "Y") + years, minutes >= DAYS_BEFORE_MARCH * day
    since = new_year.astype("datetime64[M]") + 2 * is_late
    return np.asarray(since + (minutes - is_late * DAYS_BEFORE_MARCH * day).astype("timedelta64[m]"), "datetime64[s]")
