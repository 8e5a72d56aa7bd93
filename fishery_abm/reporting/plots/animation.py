"""A result as a GIF: its stored fields in turn, on one scale, beside the stock through time."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Normalize
from PIL import Image

from fishery_abm.reporting.plots.chart import LAYERS, Chart
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.style import COLOURS, Margins, colour_bar, draw_lines, finish_lines, panels, styled

MOST_FRAMES = 100
FRAME_MS, LAST_FRAME_MS = 120, 1500
DOTS_PER_INCH = 90
SHOWN_EFFORT = 0.8  # dots mark the busiest cells that hold this share of it

Draw = Callable[[int], None]


@styled
def write_animation(data: xr.Dataset, path: Path) -> None:
    has_space = data["fish"].ndim > 2
    margins = Margins(left=0.8, right=0.95 if has_space else 0.3, top=0.4, bottom=1.05)
    figure, axes = panels(1 + has_space, 2, (4.2, 3.6), margins)
    figure.set_dpi(DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    painters = [_stock(axes[-1], data)]
    if has_space:
        painters.append((_hexes if "cell" in data.dims else _plane if "y" in data.dims else _line)(axes[0], data))
    images = []
    for frame in np.unique(np.linspace(0, data.sizes["time"] - 1, MOST_FRAMES).round().astype(int)).tolist():
        for paint in painters:
            paint(frame)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        images.append(Image.fromarray(pixels).convert("RGB").quantize(dither=Image.Dither.NONE))
    durations = [FRAME_MS] * (len(images) - 1) + [LAST_FRAME_MS]
    images[0].save(path, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


def _moment(data: xr.Dataset, frame: int) -> str:
    return f"year {float(data['time'][frame]):.{1 if data['time'][-1] > 5 else 3}f}"


def _stock(ax: Axes, data: xr.Dataset) -> Draw:
    stocks = zip(data["species"].values.tolist(), data["stock"].values.T, strict=True)
    lines = draw_lines(ax, ((name, data["year"], stock) for name, stock in stocks))
    finish_lines(ax, "", "years", data["stock"].attrs["units"], lines)
    ax.set_ylim(bottom=0)
    now = ax.axvline(0, color="black", lw=0.8)

    def draw(frame: int) -> None:
        now.set_xdata([float(data["time"][frame])] * 2)
        ax.set_title(f"Stock, {_moment(data, frame)}")

    return draw


def _hexes(ax: Axes, data: xr.Dataset) -> Draw:
    chart, (_, units, colours) = Chart.of(data), LAYERS["fish"]
    fish, closed = data["fish"].sum("species").values, data["closed"].values
    norm = Normalize(0, fish.max() or 1)
    scale = chart.draw(ax, fish[0], closed[0], colours, norm, name_ports=False)
    colour_bar(ax, scale, units)

    def draw(frame: int) -> None:
        for artist in [*ax.images, *ax.lines]:
            artist.remove()
        chart.draw(ax, fish[frame], closed[frame], colours, norm, name_ports=False)
        effort = data["effort"].values[frame]
        order = np.argsort(-effort, kind="stable")
        busiest = order[np.cumsum(effort[order]) - effort[order] < SHOWN_EFFORT * effort.sum()]
        ax.plot(*chart.mesh.centres_km[busiest].T, ".", ms=3, color=COLOURS[5], scalex=False, scaley=False)
        ax.set_title("Fish" + (", with dots where most fishing was" if data["effort"].any() else ""))

    return draw


def _line(ax: Axes, data: xr.Dataset) -> Draw:
    view = FieldView("", data, scaled=False)
    lines = draw_lines(ax, ((name, data["x"], view.profile(name)[0]) for name in view.species)).values()
    finish_lines(ax, "density", view.labels["x"], view.labels["fish"], view.draw_edges(ax))
    ax.set_ylim(0, 1.05 * float(data["fish"].max()) or 1)

    def draw(frame: int) -> None:
        for line, field in zip(lines, data["fish"].values[frame], strict=True):
            line.set_ydata(field)

    return draw


def _plane(ax: Axes, data: xr.Dataset) -> Draw:
    view, fish = FieldView("", data, scaled=False), data["fish"].sum("species").values
    image = ax.pcolormesh(data["x"], data["y"], fish[0].T, cmap=LAYERS["fish"][2], vmin=0, vmax=fish.max() or 1)
    ax.set(
        title="Density" + ", all species" * (len(view.species) > 1), xlabel=view.labels["x"], ylabel=view.labels["y"]
    )
    ax.margins(0)
    view.draw_edges(ax, on_map=True)
    colour_bar(ax, image, view.labels["fish"], compact=False)
    return lambda frame: image.set_array(fish[frame].T)
