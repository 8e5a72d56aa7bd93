"""The self-contained HTML report."""

import base64
from typing import Any

import jinja2
import xarray as xr

from fishery_abm.common.analysis.narrative import amount, duration, money, narrate
from fishery_abm.common.plots import Plots
from fishery_abm.common.plots.style import Picture


def _data_url(figure: Picture) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(figure.to_svg().encode()).decode()


_templates = jinja2.Environment(
    loader=jinja2.PackageLoader(__name__, "."), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_templates.filters |= {"amount": amount, "money": money, "duration": duration, "data_url": _data_url}


def render_report(data: xr.Dataset, summary: dict[str, Any]) -> str:
    plots = Plots(data)
    figures = [("Maps", "The fish at the start and the end, their habitat, and where the fishing was.", plots.maps())]
    if data["effort"].any() and data.sizes["time"] > 2:
        caption = "Each map shows one period. The scale is shared, and stretched at the low end."
        figures.append(("How the fleet moved", caption, plots.effort_through_time()))
    figures.append(("Through time", "Daily series for the sea and for each port.", plots.series()))
    template = _templates.get_template("report.html")
    return template.render(summary=summary, attrs=data.attrs, sentences=list(narrate(summary)), figures=figures)
