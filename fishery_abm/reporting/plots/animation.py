"""A result as a GIF: its stored fields in turn, on one scale, beside the stock through time.

With a logbook it opens with the boats' first days, hour by hour.
"""

import warnings
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Normalize
from PIL import Image

from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, HOURS_PER_DAY, KG_PER_TONNE
from fishery_abm.geography.storage import mesh_from_dataset
from fishery_abm.geography.tracks import Passage, Tracks
from fishery_abm.reporting.plots.chart import LAYERS, Chart, layer_title, layer_values
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.fleet_series import label_time, time_axis
from fishery_abm.reporting.plots.style import COLOURS, Margins, colour_bar, draw_lines, finish_lines, panels, styled

MOST_FRAMES = 100
FRAME_MS, LAST_FRAME_MS = 120, 1500
DOTS_PER_INCH = 90
SHOWN_EFFORT = 0.8  # dots mark the busiest cells that hold this share of it
TRAVEL_FRAMES, TRIPS_SHOWN = 72, 3  # the opening lasts about this many median trips
WAKE_FRAMES = 2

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

    def show(frame: int) -> None:
        for paint in painters:
            paint(frame)

    frames = np.unique(np.linspace(0, data.sizes["time"] - 1, MOST_FRAMES).round().astype(int)).tolist()
    images = []
    for _ in chain(_travel(axes[0], data, show) if data.sizes.get("trip") else (), map(show, frames)):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        images.append(Image.fromarray(pixels).convert("RGB").quantize(dither=Image.Dither.NONE))
    durations = [FRAME_MS] * (len(images) - 1) + [LAST_FRAME_MS]
    images[0].save(path, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


def tracks_between(data: xr.Dataset, start: float, end: float) -> list[Floats]:
    """The track of each logged trip between two hours."""
    fields = ("harbour", "ground", "distance_km", "left", "arrived", "turned", "landed")
    shown = (data["trip_left"].values <= end) & (data["trip_landed"].values >= start)
    tracks = Tracks(mesh_from_dataset(data))
    trips = zip(*(data[f"trip_{name}"].values[shown].tolist() for name in fields), strict=True)
    return [tracks.track(Passage(*trip), start, end) for trip in trips]


def _travel(ax: Axes, data: xr.Dataset, show: Draw) -> Iterator[None]:
    """Yields as each frame is ready."""
    left, landed, measures = data["trip_left"].values, data["trip_landed"].values, Measures.of(data)
    step = max(1, round(TRIPS_SHOWN * float(np.median(landed - left)) / TRAVEL_FRAMES))
    hours = range(int(left.min()), int(landed.max()) + 1, step)[:TRAVEL_FRAMES]
    show(int(np.searchsorted(data["time"].values, hours[0] / HOURS_PER_DAY / DAYS_PER_YEAR, side="right")) - 1)
    ax.lines[-1].remove()  # the dots of effort
    tracks = tracks_between(data, hours[0], hours[-1])
    (wakes,) = ax.plot([], [], color=COLOURS[5], lw=0.8, scalex=False, scaley=False)
    (boats,) = ax.plot([], [], "o", ms=3.5, mfc=COLOURS[1], mec="black", mew=0.4, scalex=False, scaley=False)
    for hour in hours:
        paths = [
            _between(each, hour - WAKE_FRAMES * step, hour) for each in tracks if each[0, 0] <= hour <= each[-1, 0]
        ]
        wakes.set_data(np.vstack([np.empty((0, 2)), *(np.vstack([path, [np.nan] * 2]) for path in paths)]).T)
        boats.set_data(np.reshape([path[-1] for path in paths], (-1, 2)).T)
        ax.set_title(f"Boats on {measures.day(hour // HOURS_PER_DAY + 1)}, {hour % HOURS_PER_DAY:02}:00")
        yield


def _between(track: Floats, start: float, end: float) -> Floats:
    hours = np.unique(np.clip([start, *track[:, 0], end], start, end))
    return np.column_stack([np.interp(hours, track[:, 0], track[:, axis]) for axis in (1, 2)])


def _moment(data: xr.Dataset, frame: int) -> str:
    if (measures := Measures.of(data)).first_year:
        return measures.moment(float(data["time"][frame]))
    return f"year {float(data['time'][frame]):.{1 if data['time'][-1] > 5 else 3}f}"


def _stock(ax: Axes, data: xr.Dataset) -> Draw:
    measures, years = Measures.of(data), data["year"].values
    title, values, units, time, time_label = "Stock", data["stock"].values, data["stock"].attrs["units"], years, "years"
    if measures.in_real_units:
        title = "Spawning biomass" if (data["spawning_biomass"] != data["biomass"]).any() else "Biomass"
        values, units = data["spawning_biomass"].values / KG_PER_TONNE, "tonnes"
        time, time_label = time_axis(len(years) - 1, measures), label_time(ax, len(years) - 1, measures)
    stocks = zip(data["species"].values.tolist(), values.T, strict=True)
    lines = draw_lines(ax, ((name, time, stock) for name, stock in stocks))
    finish_lines(ax, "", time_label, units, lines)
    ax.set_ylim(bottom=0)
    now = ax.axvline(time[0], color="black", lw=0.8)

    def draw(frame: int) -> None:
        now.set_xdata([np.interp(float(data["time"][frame]), years, time)] * 2)
        ax.set_title(f"{title}, {_moment(data, frame)}")

    return draw


def _hexes(ax: Axes, data: xr.Dataset) -> Draw:
    chart, (maps, units), colours = Chart.of(data), layer_values(data, "fish"), LAYERS["fish"][2]
    fish, closed = maps.sum("species").values, data["closed"].values
    norm = Normalize(0, fish.max() or 1)
    scale = chart.draw(ax, fish[0], closed[0], colours, norm, name_ports=False)
    colour_bar(ax, scale, units)

    def draw(frame: int) -> None:
        for artist in [*ax.images, *ax.lines, *ax.artists]:
            artist.remove()
        chart.draw(ax, fish[frame], closed[frame], colours, norm, name_ports=False)
        effort = data["effort"].values[frame]
        order = np.argsort(-effort, kind="stable")
        busiest = order[np.cumsum(effort[order]) - effort[order] < SHOWN_EFFORT * effort.sum()]
        ax.plot(*chart.mesh.centres_km[busiest].T, ".", ms=3, color=COLOURS[5], scalex=False, scaley=False)
        ax.set_title(layer_title(data, "fish") + (", with dots where most fishing was" if data["effort"].any() else ""))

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
