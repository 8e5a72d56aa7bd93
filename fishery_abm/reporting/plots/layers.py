"""The things that a fleet result can show on its map."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm

from fishery_abm.analysis.spatial import Span, frames_over, nearest_frame
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.reporting.plots.style import short

# Name: variable, units, colour map.
LAYERS = {
    "habitat": ("habitat", "suitability", "BuGn"),
    "fish": ("fish", "fish per cell", "YlGnBu"),
    "effort": ("effort", "boat-days per cell", "Purples"),
    "catch": ("cell_catch", "fish per cell", "Oranges"),
    "profit": ("cell_profit", "$ per cell", "RdBu"),
}
DIFFERENCE = "difference"


@dataclass(frozen=True)
class Layer:
    name: str
    species: str | None
    title: str
    units: str
    colours: str
    values: Floats
    closed: Bools
    """At the time shown, or at any time in the period."""

    def scale(self, largest: float) -> Normalize:
        top = largest or 1.0
        if self.name in ("profit", DIFFERENCE):
            return CenteredNorm(0, top)
        # Effort gathers in a few cells, which would leave the rest blank on a linear scale.
        return PowerNorm(0.5, 0, top) if self.name in ("effort", "catch") else Normalize(0, top)


def read_layer(data: xr.Dataset, name: str, when: float | Span | None, species: str | None) -> Layer:
    if name not in LAYERS:
        raise InputError(f"there is no map of {quoted(name)}. {suggest(name, LAYERS)}")
    variable, units, colours = LAYERS[name]
    when = tuple(when) if isinstance(when, list) else when  # type: ignore[unreachable, unused-ignore]
    field, title = _of_species(data[variable], name, species), name.capitalize()
    if species is not None:
        title += f" ({short(species)})"
    if name in ("habitat", "fish"):
        if isinstance(when, tuple):
            raise InputError(f"{name} is shown at one time. Give a year, not a period.")
        frame = -1 if when is None else nearest_frame(data, when)
        closed = data["closed"].values[frame] if name == "fish" else data["closed"].values.any(axis=0)
        if name == "fish":
            field, title = field[frame], f"{title} at {_moment(data, float(data['time'][frame]))}"
    else:
        if not (when is None or isinstance(when, tuple)):
            raise InputError(f"{name} is summed over a period. Give (start, end) in years.")
        frames, (start, end) = frames_over(data, when)
        field, closed = field[frames].sum("time"), data["closed"].values[frames].any(axis=0)
        title += f", {_moment(data, start)} to {_moment(data, end).split()[1]}"
    return Layer(name, species, title, units, colours, field.values, np.asarray(closed))


def _of_species(field: xr.DataArray, name: str, species: str | None) -> xr.DataArray:
    if "species" not in field.dims:
        if species is not None:
            raise InputError(f"{name} is not kept by species. Leave the species out.")
        return field
    known = field["species"].values.tolist()
    if species is None:
        if name == "habitat" and len(known) > 1:
            raise InputError(f"habitat differs by species. Give species= one of: {', '.join(known)}.")
        return field.sum("species")
    if species not in known:
        raise InputError(f"there is no species {quoted(species)}. {suggest(species, known)}")
    return field.sel(species=species)


def _moment(data: xr.Dataset, year: float) -> str:
    return f"year {round(year, 2):g}" if data["time"][-1] > 1 else f"day {year * DAYS_PER_YEAR:.0f}"
