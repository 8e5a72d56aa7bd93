"""A picture of a scenario's map, before any run."""

import io
import warnings

from matplotlib.colors import Normalize

from fishery_abm.reporting.plots.chart import LAYERS, Chart
from fishery_abm.reporting.plots.style import Margins, colour_bar, panels, styled
from fishery_abm.scenario.seascape import Seascape

WIDTH_INCHES = 7.0


@styled
def preview_png(seascape: Seascape, title: str) -> bytes:
    """The first species' habitat, with land, ports and reserves."""
    chart, closed = Chart.of(seascape), seascape.regulations.closed_to_all(0)
    size = (WIDTH_INCHES, WIDTH_INCHES * min(max(chart.aspect, 0.3), 1.2))
    figure, (ax,) = panels(1, 1, size, Margins(left=0.7, right=0.9, top=0.4, bottom=0.5), extra=(0, 0.3))
    _, units, colours = LAYERS["habitat"]
    scale = chart.draw(ax, seascape.habitat[0], closed, colours, Normalize(0, 1), name_ports=True)
    colour_bar(ax, scale, units, compact=False)
    ax.set_title(f"{title}, on cells of {seascape.mesh.cell_km:g} km")
    chart.add_key(figure, reserves=bool(closed.any()))
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()
