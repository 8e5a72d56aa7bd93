"""What a fleet result can show on its hex map, and drawing it with land, reserves and ports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from fishery_abm.analysis.spatial import Span, frames_over, nearest_frame
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, check_known
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, cell_area_km2
from fishery_abm.geography.hexes import CORNER_RADIUS, CORNERS, LAND, NO_CELL, HexMesh
from fishery_abm.geography.storage import mesh_from_dataset
from fishery_abm.reporting.plots.style import Picture, short
from fishery_abm.scenario.seascape import Seascape

LAND_COLOUR = "#b9ad96"
RESERVE_COLOUR = "#d81b60"
PIXELS = 600
CLOSEST_TICKS = 0.1  # as a share of the map's width
TICK_STEPS = (1, 2, 2.5, 5, 10)
MOST_PORT_LABELS = 8
LETTER_WIDTH = 0.016  # about, as a share of the map's width
# Name: variable, units, colour map.
LAYERS = {
    "habitat": ("habitat", "suitability", "BuGn"),
    "fish": ("fish", "fish per cell", "YlGnBu"),
    "effort": ("effort", "boat-days per cell", "Purples"),
    "catch": ("cell_catch", "fish per cell", "Oranges"),
    "profit": ("cell_profit", "$ per cell", "RdBu"),
}
# In real units. Name: variable, its share of the new unit, units.
PER_KM2 = {
    "fish": ("cell_biomass", 1 / KG_PER_TONNE, "tonnes per km²"),
    "effort": ("effort", 1.0, "boat-days per km²"),
    "catch": ("cell_catch_kg", 1 / KG_PER_TONNE, "tonnes per km²"),
    "profit": ("cell_profit", 1.0, "$ per km²"),
}
SCALE_BAR_SHARE = 0.25  # at most, of the map's width
DIFFERENCE = "difference"
OTHER_LAYERS = {DIFFERENCE: ("fish", "fish per cell", "PuOr_r"), "closures": ("partial_closures", "closures", "Greys")}


class Chart:
    """Works out once which cell each pixel shows, so that any number of maps draw quickly."""

    def __init__(self, mesh: HexMesh, ports: Mapping[str, int], *, scale_bar: bool = False) -> None:
        self.mesh, self.has_scale_bar = mesh, scale_bar
        self.ports = ports
        rows, cols = mesh.shape
        (west, north), (east, south) = mesh.centre_km(0, 0), mesh.centre_km(rows - 1, cols - 1)
        half, corner = mesh.cell_km / 2, mesh.cell_km * CORNER_RADIUS
        east += half if rows > 1 and rows % 2 else 0
        self.extent = (west - half, east + half, south - corner, north + corner)
        self.aspect = (self.extent[3] - self.extent[2]) / (self.extent[1] - self.extent[0])
        longest = max(PIXELS, min(2 * max(rows, cols), 3 * PIXELS))
        across, down = (max(longest // 4, round(longest * min(1, ratio))) for ratio in (1 / self.aspect, self.aspect))
        x = np.linspace(self.extent[0], self.extent[1], 2 * across + 1)[1::2]
        y = np.linspace(self.extent[3], self.extent[2], 2 * down + 1)[1::2]
        row, col = mesh.locate(*np.meshgrid(x, y))
        on_map = mesh.contains(row, col)
        # Past the sea cells' colours come one for land and one for what is off the map.
        shown = np.where(mesh.sea, mesh.cell_at, np.where(mesh.terrain == LAND, mesh.size, mesh.size + 1))
        self.pixel_cell = np.where(on_map, shown[row * on_map, col * on_map], mesh.size + 1)

    @classmethod
    def of(cls, sea: xr.Dataset | Seascape) -> "Chart":
        if isinstance(sea, Seascape):
            cells = {name: harbour.cell for name, harbour in sea.harbours.items()}
            return cls(sea.mesh, cells, scale_bar=sea.scenario.in_real_units)
        ports = zip(sea["port"].values.tolist(), sea["port_cell"].values.tolist(), strict=True)
        return cls(mesh_from_dataset(sea), dict(ports), scale_bar=Measures.of(sea).in_real_units)

    def size(self, width: float) -> tuple[float, float]:
        return width, width * min(max(self.aspect, 0.4), 1.3)

    def draw(
        self, ax: Axes, values: Floats, closed: Bools, colours: str, norm: Normalize, *, name_ports: bool
    ) -> ScalarMappable:
        scale = ScalarMappable(norm, colormaps[colours])
        others = np.array([to_rgba(LAND_COLOUR), to_rgba("white")]) * 255
        palette = np.vstack([scale.to_rgba(values, bytes=True), others]).astype(np.uint8)
        stretch: Literal["equal", "auto"] = "equal" if 0.2 < self.aspect < 4 else "auto"  # or it would be a sliver
        ax.imshow(palette[self.pixel_cell], extent=self.extent, interpolation="none", aspect=stretch)
        self._outline(ax, closed)
        self._mark_ports(ax, name_ports)
        self._label_axes(ax)
        if self.has_scale_bar:
            self._add_scale_bar(ax)
        return scale

    def add_key(self, figure: Picture, *, reserves: bool) -> None:
        """A legend of what is drawn over the values."""
        entries = [
            (Patch(color=LAND_COLOUR, label="land"), (self.mesh.terrain == LAND).any()),
            (Line2D([], [], color=RESERVE_COLOUR, label="reserve"), reserves),
            (Line2D([], [], ls="", marker="o", mfc="white", mec="black", label="port"), self.ports),
        ]
        if key := [entry for entry, shown in entries if shown]:
            figure.legend(handles=key, loc="lower center", ncols=3)

    def _add_scale_bar(self, ax: Axes) -> None:
        """In the corner that has least sea and no port."""
        longest = SCALE_BAR_SHARE * (self.extent[1] - self.extent[0])
        power = 10 ** np.floor(np.log10(longest))
        km = max(step * power for step in (1, 2, 5) if step == 1 or step * power <= longest)
        hidden = (self.pixel_cell < self.mesh.size) + self.pixel_cell.size * np.isin(
            self.pixel_cell, [*self.ports.values()]
        )
        down, across = hidden.shape[0] // 6, hidden.shape[1] // 3
        corners = {
            "lower left": hidden[-down:, :across], "lower right": hidden[-down:, -across:],
            "upper left": hidden[:down, :across], "upper right": hidden[:down, -across:],
        }  # fmt: skip
        corner = min(corners, key=lambda name: corners[name].sum())
        bar = AnchoredSizeBar(
            ax.transData, km, f"{km:,g} km", corner, pad=0.3, borderpad=0.3, fontproperties={"size": 7.5}
        )
        bar.patch.set(alpha=0.8, edgecolor="none")
        ax.add_artist(bar)

    def _outline(self, ax: Axes, closed: Bools) -> None:
        neighbours = self.mesh.neighbours
        outward = ((neighbours == NO_CELL) | ~closed[neighbours]) & ~self.mesh.faces_land
        cell, side = np.nonzero(closed[:, None] & outward)
        gaps = np.full((len(side), 2), np.nan)
        sides = np.stack([CORNERS[side], CORNERS[side + 1], gaps], axis=1) * self.mesh.cell_km
        points = (self.mesh.centres_km[cell, None] + sides).reshape(-1, 2)
        ax.plot(*points.T, color=RESERVE_COLOUR, lw=1.0, solid_capstyle="round", scalex=False, scaley=False)

    def _mark_ports(self, ax: Axes, named: bool) -> None:
        places = self.mesh.centres_km[list(self.ports.values())]
        ax.plot(*places.T, ls="", marker="o", ms=5, mfc="white", mec="black", scalex=False, scaley=False)
        if not named or len(self.ports) > MOST_PORT_LABELS:
            return
        for name, (east, north) in zip(self.ports, places, strict=True):
            # Ports stand on a coast: the name goes to the side with more land, so that it hides no fishing.
            row, col = self.mesh.locate(east, north)
            land, reach = self.mesh.terrain[row] == LAND, self.mesh.shape[1] // 5 + 1
            to_west = land[max(0, int(col) - reach) : col].sum() >= land[col : col + reach].sum()
            edge = self.extent[0 if to_west else 1]
            fits = abs(east - edge) > LETTER_WIDTH * (len(short(name)) + 1) * (self.extent[1] - self.extent[0])
            side = -1 if to_west == fits else 1
            ax.annotate(
                short(name),
                (east if fits else edge, north),
                xytext=(3 * side, -11 if self.extent[3] - north < 0.08 * (self.extent[3] - self.extent[2]) else 6),
                textcoords="offset points",
                annotation_clip=False,
                ha="left" if side > 0 else "right",
                fontsize=7.5,
                bbox={"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8},
            )

    def _label_axes(self, ax: Axes) -> None:
        ax.spines[:].set_visible(False)
        projection = self.mesh.projection
        if projection is None:
            ax.set(xlabel="km east", ylabel="km north")
            return
        # Meridians and parallels are curves here. Ticks stand where they meet the south and west edges.
        west, south, east, north = projection.west, projection.south, projection.east, projection.north
        lons = [lon for lon in MaxNLocator(6, steps=TICK_STEPS).tick_values(west, east) if west <= lon <= east]
        lats = [lat for lat in MaxNLocator(6, steps=TICK_STEPS).tick_values(south, north) if south <= lat <= north]
        meridians = [projection.to_km(np.full(20, lon), np.linspace(south, north, 20)) for lon in lons]
        parallels = [projection.to_km(np.linspace(west, east, 20), np.full(20, lat)) for lat in lats]
        for x, y in meridians + parallels:
            ax.plot(x, y, color="grey", lw=0.3, alpha=0.6, scalex=False, scaley=False)
        ticks: dict[float, str] = {}
        for (x, _), lon in zip(meridians, lons, strict=True):
            # Meridians crowd together near the south pole.
            if all(abs(x[0] - other) > CLOSEST_TICKS * (self.extent[1] - self.extent[0]) for other in ticks):
                ticks[float(x[0])] = _degrees((lon + 180) % 360 - 180, "WE")
        ax.set_xticks(list(ticks), list(ticks.values()))
        ax.set_yticks([y[0] for _, y in parallels], [_degrees(lat, "SN") for lat in lats])


def _degrees(angle: float, hemispheres: str) -> str:
    angle = round(angle, 6)
    return f"{abs(angle):g}°{hemispheres[int(angle > 0)] if angle % 180 else ''}"


@dataclass(frozen=True)
class Layer:
    name: str
    species: str | None
    title: str
    values: Floats
    closed: Bools
    """At the time shown, or at any time in the period."""
    own_units: str = ""
    """Without them, the values are for a cell, and count fish."""

    @property
    def units(self) -> str:
        return self.own_units or (LAYERS | OTHER_LAYERS)[self.name][1]

    @property
    def colours(self) -> str:
        return (LAYERS | OTHER_LAYERS)[self.name][2]

    def scale(self, largest: float) -> Normalize:
        top = largest or 1.0
        if self.name in ("profit", DIFFERENCE):
            return CenteredNorm(0, top)
        # Effort gathers in a few cells, which would leave the rest blank on a linear scale.
        return PowerNorm(0.5, 0, top) if self.name in ("effort", "catch") else Normalize(0, top)


def layer_values(data: xr.Dataset, name: str) -> tuple[xr.DataArray, str]:
    """All the stored maps of a layer, and their units: per km² in real units, and otherwise per cell."""
    measures = Measures.of(data)
    if not (measures.in_real_units and name in PER_KM2):
        return data[LAYERS[name][0]], LAYERS[name][1]
    variable, factor, units = PER_KM2[name]
    return data[variable] * (factor / cell_area_km2(data["terrain"].attrs["cell_km"])), measures.unit(units)


def layer_title(data: xr.Dataset, name: str) -> str:
    titles = {"fish": "Biomass", "profit": "Profit at sea"} if Measures.of(data).in_real_units else {}
    return titles.get(name, name.capitalize())


def read_layer(data: xr.Dataset, name: str, when: float | Span | None, species: str | None) -> Layer:
    check_known("map of", name, LAYERS)
    when = tuple(when) if isinstance(when, list) else when  # type: ignore[unreachable, unused-ignore]
    (field, units), measures = layer_values(data, name), Measures.of(data)
    field, title = _of_species(field, name, species), layer_title(data, name)
    if species is not None:
        title += f" ({short(species)})"
    if name in ("habitat", "fish"):
        if isinstance(when, tuple):
            raise InputError(f"{name} is shown at one time. Give a year, not a period.")
        frame = -1 if when is None else nearest_frame(data, when)
        closed = data["closed"].values[frame] if name == "fish" else data["closed"].values.any(axis=0)
        if name == "fish":
            field, year = field[frame], float(data["time"][frame])
            moment = measures.moment(year) if measures.first_year else _moment(data, year)
            title += f" {'on' if moment[0].isdigit() else 'at'} {moment}"
    else:
        if not (when is None or isinstance(when, tuple)):
            raise InputError(f"{name} is summed over a period. Give (start, end) in years.")
        frames, (start, end) = frames_over(data, when)
        field, closed = field[frames].sum("time"), data["closed"].values[frames].any(axis=0)
        plain = f"{_moment(data, start)} to {_moment(data, end).split()[1]}"
        title += f", {measures.period(start, end) if measures.first_year else plain}"
    return Layer(name, species, title, field.values, np.asarray(closed), units)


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
    check_known("species", species, known)
    return field.sel(species=species)


def _moment(data: xr.Dataset, year: float) -> str:
    return f"year {round(year, 2):g}" if data["time"][-1] > 1 else f"day {year * DAYS_PER_YEAR:.0f}"
