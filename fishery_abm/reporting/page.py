"""A self-contained HTML page of figures, sentences and tables. All text is escaped."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from fishery_abm.core.version import __version__

if TYPE_CHECKING:
    import jinja2

    from fishery_abm.reporting.plots.style import Picture


class Tile(NamedTuple):
    label: str
    value: str
    aside: str = ""


class Link(NamedTuple):
    text: str
    target: str
    """A path relative to the page."""


class Plot(NamedTuple):
    heading: str
    caption: str
    figure: "Picture"


class Table(NamedTuple):
    heading: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Link]]
    flagged: Sequence[int] = ()
    """The rows to draw attention to."""
    is_numeric: bool = True


@dataclass(frozen=True)
class Page:
    title: str
    introduction: str
    tiles: Sequence[Tile] = ()
    sentences: Sequence[str] = ()
    notes: Sequence[str] = ()
    parts: Sequence[Plot | Table] = ()
    links: Sequence[Link] = ()
    scenario: str = ""
    warning: str = ""
    """Stands above all figures, and is then left out of the sentences."""

    def to_html(self) -> str:
        return _template().render(page=self, version=__version__)


def data_url(figure: "Picture") -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(figure.to_svg().encode()).decode()


@cache
def _template() -> "jinja2.Template":
    import jinja2

    templates = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True)
    templates.filters["data_url"] = data_url
    return templates.get_template("page.html")
