"""A picture of a scenario's map, before any run."""

import io
import warnings

import matplotlib as mpl
from matplotlib.colors import Normalize

from fishery_abm.reporting.plots.chart import LAYERS, Chart
from fishery_abm.reporting.plots.style import STYLE, Margins, beside, panels
from fishery_abm.scenario.seascape import Seascape

WIDTH_INCHES = 7.0


@mpl.rc_context(STYLE)
def preview_png(seascape: Seascape, title: str) -> bytes:
    """The first species' habitat, with land, ports and reserves."""
    chart = Chart(seascape.mesh, {name: harbour.cell for name, harbour in seascape.harbours.items()})
    closed = seascape.regulations.closed_to_all(0)
    size = (WIDTH_INCHES, WIDTH_INCHES * min(max(chart.aspect, 0.3), 1.2))
    figure, (ax,) = panels(1, 1, size, Margins(left=0.7, right=0.9, top=0.4, bottom=0.5), extra=(0, 0.3))
    _, units, colours = LAYERS["habitat"]
    scale = chart.draw(ax, seascape.habitat[0], closed, colours, Normalize(0, 1), name_ports=True)
    figure.colorbar(scale, cax=beside(ax), label=units)
    ax.set_title(f"{title}, on cells of {seascape.mesh.cell_km:g} km")
    figure.legend(handles=chart.key(reserves=bool(closed.any())), loc="lower center", ncols=3)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(picture, format="png", dpi=120)
    return picture.getvalue()
