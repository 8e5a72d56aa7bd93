"""A result's series as long tables, and as running means."""

import numpy as np
import pandas as pd
import xarray as xr

from fishery_abm.analysis.real_figures import share_of_unfished
from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE

SMOOTHING_DAYS = 30


def series_table(data: xr.Dataset) -> pd.DataFrame:
    """Boats and profit are the whole fleet's, so each species' row repeats them."""
    columns = {"stock": data["stock"], "catch": data["catch"]}
    if "port_boats" in data:
        columns |= {
            "day": data["day"],
            "boats": data["port_boats"].sum("port"),
            "profit": data["port_profit"].sum("port"),
        }
    if "catch_kg" in data:
        columns |= _calendar(data) | _tonnes(
            biomass=data["biomass"], spawning_biomass=data["spawning_biomass"], landings=data["landings_kg"],
            catch=data["catch_kg"],
        ) | {"revenue": data["revenue"]}  # fmt: skip
    return _long(columns, "species")


def port_table(data: xr.Dataset) -> pd.DataFrame:
    columns = {
        "day": data["day"],
        "boats": data["port_boats"],
        "catch": data["port_catch"].sum("species"),
        "profit": data["port_profit"],
    }
    if "port_revenue" in data:
        landings = _tonnes(landings=data["port_landings_kg"].sum("species"))
        columns |= _calendar(data) | landings | {"revenue": data["port_revenue"]}
    return _long(columns, "port")


def yearly_table(data: xr.Dataset) -> pd.DataFrame:
    """Stocks are those of each year's first morning, as assessments give them. Boats and profit are the fleet's."""
    if "catch_kg" not in data:
        raise InputError(
            "only a fleet in real units has a table by year. Give its scenario a first_year or a currency."
        )
    record = RunRecord.of(data)
    points, days = record.reference_points, len(record["day"]) - 1
    assert points
    starts, tables = np.arange(0, days, DAYS_PER_YEAR), []
    lengths = np.diff([*starts, days])

    def summed(daily: Floats) -> Floats:
        return np.add.reduceat(daily[1:], starts, dtype=float)

    for index, name in record.along("species"):
        share = share_of_unfished(record, points, [index])
        columns = {
            "year": starts // DAYS_PER_YEAR + 1,
            **({"calendar_year": record["calendar_year"][starts + 1]} if "calendar_year" in record else {}),
            "species": name,
            "days": lengths,
            **{f"{key}_tonnes": record[key][starts, index] / KG_PER_TONNE for key in ("biomass", "spawning_biomass")},
            "share_of_unfished": np.nan if share is None else share[starts],
            **{f"{key}_tonnes": summed(record[f"{key}_kg"][:, index]) / KG_PER_TONNE for key in ("landings", "catch")},
            "revenue": summed(record["revenue"][:, index]),
            # A day is worked by the boats that the evening before left.
            "boats": np.add.reduceat(record["port_boats"][:-1].sum(axis=1), starts) / lengths,
            "profit": summed(record["port_profit"].sum(axis=1)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables).sort_values("year", kind="stable", ignore_index=True)


def _calendar(data: xr.Dataset) -> dict[str, xr.DataArray]:
    return {"calendar_year": data["calendar_year"]} if "calendar_year" in data.coords else {}


def _tonnes(**kg: xr.DataArray) -> dict[str, xr.DataArray]:
    return {f"{name}_tonnes": values / KG_PER_TONNE for name, values in kg.items()}


def _long(columns: dict[str, xr.DataArray], within_year: str) -> pd.DataFrame:
    table = xr.Dataset({name: values.reset_coords(drop=True) for name, values in columns.items()})
    return table.to_dataframe(["year", within_year]).reset_index()


def smoothed(daily: Floats) -> Floats:
    """For a run of over a year, centred means. The start has no flow, and gets NaN."""
    window = SMOOTHING_DAYS if len(daily) - 1 > DAYS_PER_YEAR else 1
    means = pd.Series(daily[1:]).rolling(window, min_periods=1, center=True).mean()
    return np.concatenate([[np.nan], means.to_numpy()])
