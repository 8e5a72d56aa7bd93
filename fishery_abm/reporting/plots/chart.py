"""Draws values on the hex map, with land, reserves and ports."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.geography.hexes import CORNER_RADIUS, CORNERS, LAND, NO_CELL, HexMesh
from fishery_abm.reporting.plots.style import short

LAND_COLOUR = "#b9ad96"
RESERVE_COLOUR = "#d81b60"
PIXELS = 600
CLOSEST_TICKS = 0.1  # as a share of the map's width
TICK_STEPS = (1, 2, 2.5, 5, 10)
MOST_PORT_LABELS = 8
LETTER_WIDTH = 0.016  # about, as a share of the map's width


class Chart:
    """Works out once which cell each pixel shows, so that any number of maps draw quickly."""

    def __init__(self, mesh: HexMesh, ports: Mapping[str, int]) -> None:
        self.mesh = mesh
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
        return scale

    def key(self, *, reserves: bool) -> list[Artist]:
        """Legend entries for what is drawn over the values."""
        entries = [
            (Patch(color=LAND_COLOUR, label="land"), (self.mesh.terrain == LAND).any()),
            (Line2D([], [], color=RESERVE_COLOUR, label="reserve"), reserves),
            (Line2D([], [], ls="", marker="o", mfc="white", mec="black", label="port"), self.ports),
        ]
        return [entry for entry, shown in entries if shown]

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
