"""One continuum result as the figures see it: in real or scaled units, with labels for its axes."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from fishery_abm.analysis.scaling import rescale
from fishery_abm.analysis.spatial import nearest_frame
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.reporting.plots.style import short

USUAL_MOMENTS = (0, 1 / 6, 1 / 3, 2 / 3, 1)  # as shares of the run


class FieldView:
    def __init__(self, name: str, data: xr.Dataset, *, scaled: bool) -> None:
        self.name, self.real, self.scaled = name, data, scaled
        self.data = rescale(data) if scaled else data
        self.species: list[str] = data["species"].values.tolist()
        self.zones: list[str] = data["zone"].values.tolist() if "zone" in data.dims else []
        self.is_plane = "y" in data.dims
        if scaled:
            whole = "K" + {2: "", 3: " L", 4: " L W"}[data["fish"].ndim]
            self.labels = {
                "time": "scaled time, r t",
                "x": "scaled distance, x / L",
                "y": "scaled distance, y / L",
                "fish": "density / K",
                "stock": f"stock / ({whole})" if " " in whole else "stock / K",
                "catch": f"catch rate / (r {whole})",
                "total_catch": f"catch so far / ({whole})",
                "harvest_rate": "h / r",
            }
        else:
            total, in_km = data["stock"].attrs["units"], "x" in data.dims and data["x"].attrs["units"] == "km"
            self.labels = {
                "time": "years",
                "x": "distance offshore (km)" if in_km else "position, south to north (length units)",
                "y": "alongshore (km)",
                "fish": data["fish"].attrs["units"].replace("km2", "km²"),
                "stock": total,
                "catch": f"{total} a year",
                "total_catch": total,
                "harvest_rate": "per year",
            }

    def title(self, *parts: str) -> str:
        return ": ".join(filter(None, [self.name, ", ".join(filter(None, parts))]))

    def named(self, species: str) -> str:
        """The species' name, where there is more than one to tell apart."""
        return short(species) if len(self.species) > 1 else ""

    def frames(self, years: Sequence[float] | None) -> list[int]:
        wanted = np.multiply(USUAL_MOMENTS, float(self.real["time"][-1])) if years is None else np.ravel(years)
        if not len(wanted):
            raise InputError("no time is given. Give years such as [0, 10].")
        return sorted({nearest_frame(self.real, year) for year in wanted})

    def moment(self, frame: int) -> str:
        return f"{'r t =' if self.scaled else 'year'} {float(self.data['time'][frame]):.4g}"

    def profile(self, species: str) -> Floats:
        """By time and x; on a plane, the mean along the shore."""
        fish = self.data["fish"].sel(species=species)
        return (fish.mean("y") if self.is_plane else fish).values

    def series(self, name: str, species: str, zone: str | None = None) -> Floats:
        """stock, total_catch, or the mean catch or harvest_rate since the row before."""
        variable = name.removeprefix("total_")
        field = self.data[f"zone_{variable}"].sel(zone=zone) if zone else self.data[variable]
        values = field.sel(species=species).values
        if name == "catch":
            rates = values[1:] / np.diff(self.data["year"].values)
            return np.concatenate([rates[:1], rates])
        return np.cumsum(values) if name == "total_catch" else values

    def draw_edges(self, ax: Axes, *, on_map: bool = False) -> dict[str, Artist]:
        """Dashed lines where zones end. Returns a legend entry."""
        drawn: dict[str, Artist] = {}
        names = []
        for name, x, y in self.edges():
            style = {
                "color": "black",
                "ls": "--",
                "lw": 1,
                "path_effects": [withStroke(linewidth=2.2, foreground="white")],
            }
            if on_map:
                (line,) = ax.plot(x, y, scalex=False, scaley=False, **style)  # type: ignore[arg-type]
            elif x[0] == x[1]:
                line = ax.axvline(x[0], **style)  # type: ignore[arg-type]
            else:
                continue
            names.append(name)
            drawn = {f"{short(names[0])} line" if len(set(names)) == 1 else "zone edges": line}
        return drawn

    def edges(self) -> Iterator[tuple[str, tuple[float, float], tuple[float, float]]]:
        """Each side of a zone that lies within the domain, once: the zone's name, and its ends in x and y."""
        if "band_edges" not in self.data:
            return
        length = float(self.data["x"][-1])
        width = float(self.real.attrs["domain_size"] / self.real["x"][-1] ** 2 * length)
        seen = set()
        for name, (near, far, low, high) in zip(
            self.data["band"].values.tolist(), self.data["band_edges"].values.tolist(), strict=True
        ):
            sides = [((x, x), (low, high)) for x in (near, far) if 0 < x < length * (1 - 1e-9)]
            sides += [((near, far), (y, y)) for y in (low, high) if 0 < y < width * (1 - 1e-9)]
            for side in sides:
                if side not in seen:
                    seen.add(side)
                    yield name, *side
