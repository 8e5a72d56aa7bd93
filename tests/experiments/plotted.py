"""Reading back what a figure has drawn."""

import numpy as np
from numpy.testing import assert_allclose

from fishery_abm.reporting.page import Plot


def figures_of(result):
    """The axes of each figure in its report, by heading."""
    return {part.heading: part.figure.axes for part in result.report().parts if isinstance(part, Plot)}


def labels(ax):
    return ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel()


def by_legend(ax):
    """The line that each entry of the legend stands for, told by its look."""

    def look(line):
        return line.get_color(), line.get_marker(), line.get_linestyle()

    lines, legend = {look(line): line for line in reversed(ax.lines)}, ax.get_legend()
    entries = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): lines[look(handle)] for text, handle in entries if hasattr(handle, "get_marker")}


def assert_line(line, x, y):
    assert_allclose(np.array(line.get_data(), dtype=float), np.array([x, y], dtype=float))


def assert_band(band, x, low, high):
    """From fill_between, which leaves out NaN."""
    drawn = np.concatenate([path.vertices for path in band.get_paths()])
    wanted = np.vstack([np.column_stack([x, low]), np.column_stack([x, high])]).astype(float)
    assert_allclose(np.unique(drawn, axis=0), np.unique(wanted[~np.isnan(wanted).any(axis=1)], axis=0))


def assert_whiskers(lines, x, y, to_x, to_y):
    assert_allclose(np.reshape(lines.get_segments(), (-1, 4)), np.column_stack([x, y, to_x, to_y]).astype(float))


def assert_bars(bars, x, bottom, top):
    drawn = [(bar.get_center()[0], bar.get_y(), bar.get_y() + bar.get_height()) for bar in bars]
    assert_allclose(drawn, np.column_stack(np.broadcast_arrays(x, bottom, top)), atol=1e-12)


def assert_mesh(mesh, x, y, values):
    """From pcolormesh. `values` is by y and x, and each lies in its own cell."""
    assert_allclose(np.ma.filled(mesh.get_array(), np.nan), values)
    corners = mesh.get_coordinates()
    for edges, places in ((corners[0, :, 0], x), (corners[:, 0, 1], y)):
        assert ((edges[:-1] < np.asarray(places)) & (np.asarray(places) < edges[1:])).all()


def at_cells(image, mesh):
    """A map's colour at the centre of each cell."""
    (west, east, south, north), pixels = image.get_extent(), np.asarray(image.get_array())
    across, down = ((mesh.centres_km - (west, north)) / (east - west, south - north) * pixels.shape[1::-1]).T
    return pixels[down.astype(int), across.astype(int)]


def assert_map(ax, mesh, values):
    """Each cell has the colour that the bar beside the map gives its value."""
    scale = ax.child_axes[0]._colorbar.mappable
    assert scale.norm.vmin <= values.min() and values.max() <= scale.norm.vmax
    assert_allclose(at_cells(ax.images[0], mesh), scale.to_rgba(values, bytes=True))
