"""Surfaces that can be turned in a browser. They need Plotly."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from fishery_abm.core.extras import from_extra
from fishery_abm.reporting.plots.field_view import FieldView

MOST_POINTS = 150


def interactive_surfaces(views: Sequence[FieldView]) -> Any:
    make_subplots = from_extra("plotly.subplots", "plotly", "this figure").make_subplots
    species = views[0].species
    # Plotly reads tags in text.
    titles = [html.escape(view.title(view.named(name))) for name in species for view in views]
    figure = make_subplots(
        len(species), len(views), specs=[[{"type": "scene"}] * len(views)] * len(species), subplot_titles=titles
    )
    for row, name in enumerate(species, 1):
        top = max(float(view.profile(name).max()) for view in views) or 1
        for col, view in enumerate(views, 1):
            x, time, profile = view.data["x"].values, view.data["time"].values, view.profile(name)
            across, along = (slice(None, None, len(axis) // MOST_POINTS + 1) for axis in (x, time))
            place = {"row": row, "col": col}
            figure.add_surface(
                x=x[across],
                y=time[along],
                z=profile[along, across],
                cmin=0,
                cmax=top,
                colorscale="YlGnBu",
                showscale=False,
                **place,
            )
            for zone, (edge, _), _ in view.edges():
                heights = [np.interp(edge, x, line) + top / 100 for line in profile]
                style = {
                    "mode": "lines",
                    "line": {"color": "black", "dash": "dash", "width": 5},
                    "showlegend": row == col == 1,
                }
                figure.add_scatter3d(
                    x=[edge] * len(time), y=time, z=heights, name=html.escape(f"{zone} line"), **style, **place
                )
            titled = {
                f"{axis}axis_title": view.labels[key] for axis, key in zip("xyz", ("x", "time", "fish"), strict=True)
            }
            figure.update_scenes(
                zaxis_range=(0, 1.05 * top),
                aspectmode="cube",
                camera_eye={"x": 1.7, "y": -2.6, "z": 1.7},
                **titled,
                **place,
            )
    return figure.update_layout(height=600 * len(species), font_size=11, margin={"l": 10, "r": 10})
