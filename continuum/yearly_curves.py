"""The yearly curves of a seasonal model, as part of its result."""

import xarray as xr

from fishery_abm.core.arrays import Floats


def calendar_dataset(time_of_year: Floats, migration: Floats, spawning: Floats, per: str) -> xr.Dataset:
    dims = ("time_of_year", "species")
    return xr.Dataset(
        {
            "migration": (dims, migration, {"units": f"length per {per}", "long_name": "movement, north positive"}),
            "spawning": (dims, spawning, {"units": f"per {per}", "long_name": "seasonal birth factor"}),
        },
        {"time_of_year": ("time_of_year", time_of_year, {"units": "year"})},
    )
