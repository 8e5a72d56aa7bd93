"""Continuum results in space. Panels of one species share a scale."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fishery_abm.core.arrays import Floats
from fishery_abm.core.extras import from_extra
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.style import Margins, Picture, colour_bar, finish_lines, line_panels, panels, short

DENSITY_COLOURS = "YlGnBu"
CONTOUR_COLOUR = "#d55e00"
MOST_PIXELS = 600
MOST_TIME_PIXELS = 4000
MOST_SEASONS = 80
MOST_POINTS = 150
SURFACE_POINTS = 60


def _highest(views: Sequence[FieldView], species: str) -> float:
    return max(float(view.data["fish"].sel(species=species).max()) for view in views) or 1.0


def _highest_profile(views: Sequence[FieldView], species: str) -> float:
    return max(float(view.profile(species).max()) for view in views) or 1.0


def _layout(views: Sequence[FieldView]) -> tuple[list[tuple[str, FieldView]], int]:
    """A panel for each species and run, and the number of columns."""
    pairs = [(species, view) for species in views[0].species for view in views]
    return pairs, 3 if len(views) == 3 or len(pairs) == 3 else 2


def _profile_title(view: FieldView, species: str) -> str:
    return view.title(
        "density" if view.name else "Density", view.named(species), "mean along the shore" * view.is_plane
    )


def snapshots(views: Sequence[FieldView], years: Sequence[float] | None) -> Picture:
    pairs, columns = _layout(views)
    figure, axes = line_panels(len(pairs), columns)
    for (species, view), ax in zip(pairs, axes, strict=True):
        frames, profile = view.frames(years), view.profile(species)
        colours = colormaps["viridis"](np.linspace(0.85, 0, len(frames)))
        handles: dict[str, Artist] = {
            view.moment(frame): ax.plot(view.data["x"], profile[frame], color=colour)[0]
            for frame, colour in zip(frames, colours, strict=True)
        }
        top = max(other.profile(species)[other.frames(years)].max() for other in views)
        ax.set(xlim=(0, float(view.data["x"][-1])), ylim=(0, 1.05 * top or 1))
        finish_lines(
            ax, _profile_title(view, species), view.labels["x"], view.labels["fish"], handles | view.draw_edges(ax)
        )
    return figure


def heat_maps(views: Sequence[FieldView]) -> Picture:
    pairs, columns = _layout(views)
    size = (2.35, 2.6) if columns == 3 else (4.0, 2.8)
    figure, axes = panels(len(pairs), columns, size, Margins(0.65, 0.95, 0.35, 0.55), extra=(0, 0.25))
    key: dict[str, Artist] = {}
    for (species, view), ax in zip(pairs, axes, strict=True):
        norm = Normalize(0, _highest_profile(views, species))
        time, profile, title = view.data["time"].values, view.profile(species), _profile_title(view, species)
        years = view.real["time"].values
        if years[-1] > MOST_SEASONS and len(years) > 2 * years[-1]:
            # Seasons finer than the pixels would show as a false, slow cycle.
            yearly = pd.DataFrame(profile).groupby(np.minimum(years, years[-1] - 1e-6) // 1).transform("mean")
            profile, title = yearly.to_numpy(), f"{title}, yearly means"
        scale = _image(ax, view.data["x"].values, time, profile, norm, most_rows=MOST_TIME_PIXELS)
        key |= view.draw_edges(ax)
        ax.set(title=title, xlabel=view.labels["x"], ylabel=view.labels["time"])
        colour_bar(ax, scale, view.labels["fish"])
    return _with_key(figure, key)


def maps(views: Sequence[FieldView], years: Sequence[float] | None, *, contours: bool) -> Picture:
    """A row for each species and run. With contours, the second species is drawn over the first."""
    first = views[0]
    rows = [(species, view) for species in first.species[: 1 if contours else None] for view in views]
    columns = len(first.frames(years))
    shape = float(first.data["y"][-1] / first.data["x"][-1])
    width = min(4.0, 9.8 / columns - 0.35)
    height = max(1.1, width * min(shape, 1.5))
    margins = Margins(0.2, 0.15, 0.55, 0.5)
    figure, axes = panels(len(rows) * columns, columns, (width, height), margins, extra=(1.0, 0.25), indent=0.5)
    key: dict[str, Artist] = {}
    for index, (species, view) in enumerate(rows):
        x, y, row = view.data["x"].values, view.data["y"].values, axes[index * columns : (index + 1) * columns]
        y = np.append(y, y[-1] + y[1])  # the first row comes again at the seam
        for ax, frame in zip(row, view.frames(years), strict=False):
            fish = view.data["fish"][frame].isel(y=[*range(len(y) - 1), 0])
            scale = _image(ax, x, y, fish.sel(species=species).values.T, Normalize(0, _highest(views, species)))
            if contours:
                key |= _contours(ax, x, y, fish[1].values.T, _highest(views, view.species[1]), view.species[1])
            key |= view.draw_edges(ax, on_map=True)
            ax.set(title=view.moment(frame), xlabel=view.labels["x"], xlim=(0, x[-1]), ylim=(0, y[-1]))
            ax.xaxis.set_major_locator(MaxNLocator(3))
            ax.yaxis.set_major_locator(MaxNLocator(3, prune="upper"))
            ax.tick_params(labelleft=ax is row[0])
        row[0].set_ylabel(view.labels["y"])
        heading = view.title(view.named(species))
        row[0].annotate(heading, (0, 1), (0, 21), xycoords="axes fraction", textcoords="offset points", weight="bold")
        colour_bar(row[-1], scale, view.labels["fish"])
    return _with_key(figure, key)


def surfaces(views: Sequence[FieldView]) -> Picture:
    pairs, columns = _layout(views)
    size = (3.1, 3.0) if columns == 3 else (4.4, 3.8)
    figure, axes = panels(len(pairs), columns, size, Margins(0.1, 0.6, 0.3, 0.4), extra=(0, 0.2), projection="3d")
    key: dict[str, Artist] = {}
    for (species, view), ax in zip(pairs, axes, strict=True):
        top, profile = _highest_profile(views, species), view.profile(species)
        x, time = view.data["x"].values, view.data["time"].values
        ax.plot_surface(  # type: ignore[attr-defined]
            *np.meshgrid(x, time), profile, cmap=DENSITY_COLOURS, vmin=0, vmax=top, rcount=SURFACE_POINTS,
            ccount=SURFACE_POINTS, lw=0, antialiased=False, rasterized=True,
        )  # fmt: skip
        for name, (edge, other), _ in view.edges():
            if edge == other:
                along = [np.interp(edge, x, row) for row in profile]
                (key[f"{short(name)} line"],) = ax.plot(np.full(len(time), edge), time, along, "k--", lw=1, zorder=5)
        labels = {"xlabel": view.labels["x"], "ylabel": view.labels["time"], "zlabel": view.labels["fish"]}
        ax.set(title=_profile_title(view, species), zlim=(0, top), **labels)
        ax.locator_params(nbins=4)
    return _with_key(figure, key)


def _image(
    ax: Axes, x: Floats, y: Floats, values: Floats, norm: Normalize, most_rows: int = MOST_PIXELS
) -> ScalarMappable:
    """Each pixel takes the nearest value. The last time need not be evenly spaced."""
    picks = []
    for axis, most in ((y, most_rows), (x, MOST_PIXELS)):
        pixels = np.linspace(axis[0], axis[-1], 2 * min(most, 2 * len(axis) - 2) + 1)[1::2]
        picks.append(np.searchsorted((axis[1:] + axis[:-1]) / 2, pixels))
    shown, extent = values[np.ix_(*picks)], (x[0], x[-1], y[0], y[-1])
    ax.spines[:].set_visible(True)
    return ax.imshow(
        shown, DENSITY_COLOURS, norm, aspect="auto", interpolation="antialiased", origin="lower", extent=extent
    )


def _contours(ax: Axes, x: Floats, y: Floats, values: Floats, highest: float, species: str) -> dict[str, Artist]:
    key: dict[str, Artist] = {}
    for share, width in ((0.2, 0.6), (0.5, 1.2), (0.8, 2.0)):
        level = float(f"{share * highest:.2g}")
        if values.min() < level < values.max():
            ax.contour(x, y, values, [level], colors=CONTOUR_COLOUR, linewidths=width)
        key[f"{short(species)} at {level:g}"] = Line2D([], [], color=CONTOUR_COLOUR, lw=width)
    return key


def _with_key(figure: Picture, key: Mapping[str, Artist]) -> Picture:
    if key:
        figure.legend(list(key.values()), list(key), loc="lower center", ncols=len(key), borderaxespad=0.1)
    return figure


def interactive_surfaces(views: Sequence[FieldView]) -> Any:
    """They can be turned in a browser, and need Plotly."""
    make_subplots = from_extra("plotly.subplots", "plotly", "this figure").make_subplots
    species = views[0].species
    # Plotly reads tags in text.
    titles = [html.escape(view.title(view.named(name))) for name in species for view in views]
    figure = make_subplots(
        len(species), len(views), specs=[[{"type": "scene"}] * len(views)] * len(species), subplot_titles=titles
    )
    for row, name in enumerate(species, 1):
        top = _highest_profile(views, name)
        for col, view in enumerate(views, 1):
            x, time, profile = view.data["x"].values, view.data["time"].values, view.profile(name)
            across, along = (slice(None, None, len(axis) // MOST_POINTS + 1) for axis in (x, time))
            place = {"row": row, "col": col}
            surface = {"x": x[across], "y": time[along], "z": profile[along, across]}
            figure.add_surface(**surface, cmin=0, cmax=top, colorscale=DENSITY_COLOURS, showscale=False, **place)
            dashed = {"color": "black", "dash": "dash", "width": 5}
            for zone, (edge, _), _ in view.edges():
                heights = [np.interp(edge, x, line) + top / 100 for line in profile]
                path = {"x": [edge] * len(time), "y": time, "z": heights, "name": html.escape(f"{zone} line")}
                figure.add_scatter3d(**path, mode="lines", line=dashed, showlegend=row == col == 1, **place)
            titled = {
                f"{axis}axis_title": view.labels[key] for axis, key in zip("xyz", ("x", "time", "fish"), strict=True)
            }
            eye = {"x": 1.7, "y": -2.6, "z": 1.7}
            figure.update_scenes(zaxis_range=(0, 1.05 * top), aspectmode="cube", camera_eye=eye, **titled, **place)
    return figure.update_layout(height=600 * len(species), font_size=11, margin={"l": 10, "r": 10})
