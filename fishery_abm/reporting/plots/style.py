"""What all figures share: colours that are safe for the colour-blind, and labels that stay plain text."""

import io
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from fishery_abm.core.errors import as_sentence

# Okabe and Ito's palette.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
DASHES = ("-", "--", "-.", ":")  # so that lines that coincide both show
LONGEST_LABEL = 26

STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a name may hold dollar signs
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # fixed, which spares a costly search for room
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
}
styled = mpl.rc_context(STYLE)
"""Decorates whatever draws a figure."""


class Picture(Figure):
    """A figure that needs no pyplot, and that a notebook shows by itself."""

    def to_svg(self) -> str:
        """Text is left as text, so that the browser finds a font for any script."""
        svg = io.StringIO()
        with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fishery"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            self.savefig(svg, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
        return svg.getvalue()

    def _repr_svg_(self) -> str:
        return self.to_svg()


class Margins(NamedTuple):
    """The inches round each axes that its labels need."""

    left: float
    right: float
    top: float
    bottom: float


def panels(
    count: int,
    columns: int,
    size: tuple[float, float],
    margins: Margins,
    *,
    extra: tuple[float, float] = (0, 0),
    indent: float = 0,
    projection: str | None = None,
) -> tuple[Picture, list[Axes]]:
    """A figure of `count` axes of `size` inches, with `extra` inches at its right and foot, and `indent` at its left.

    Margins are fixed because an automatic layout takes longer than the whole simulation.
    """
    columns = min(columns, count)
    pitch = (margins.left + size[0] + margins.right, margins.top + size[1] + margins.bottom)
    width, height = indent + pitch[0] * columns + extra[0], pitch[1] * math.ceil(count / columns) + extra[1]
    figure = Picture(figsize=(width, height))
    figure.set_layout_engine("none")
    axes = []
    for row, col in (divmod(index, columns) for index in range(count)):
        left, bottom = indent + col * pitch[0] + margins.left, height - (row + 1) * pitch[1] + margins.bottom
        box = (left / width, bottom / height, size[0] / width, size[1] / height)
        axes.append(figure.add_axes(box, projection=projection))
    return figure, axes


def line_panels(count: int, columns: int) -> tuple[Picture, list[Axes]]:
    """Panels with room for a legend below each."""
    width = 4.8 if min(count, columns) <= 2 else 2.9
    return panels(count, columns, (width, 2.2), Margins(left=0.75, right=0.2, top=0.35, bottom=1.05))


def draw_lines(ax: Axes, lines: Iterable[tuple[str, Any, Any]], **options: Any) -> dict[str, Line2D]:
    """A line of its own colour and dashes for each label, x and y."""
    return {
        label: ax.plot(x, y, color=colour, ls=dashes, **options)[0]
        for (label, x, y), colour, dashes in zip(lines, cycle(COLOURS), cycle(DASHES))
    }


def finish_lines(
    ax: Axes, title: str, x_label: str, y_label: str, handles: Mapping[str, Artist], *, keep_case: bool = False
) -> None:
    ax.set(title=title if keep_case else as_sentence(title), xlabel=x_label, ylabel=y_label)
    ax.yaxis.set_major_formatter(compact_numbers())
    ax.grid(axis="y", lw=0.3)
    if handles:
        legend(ax, list(handles.values()), list(handles))


def colour_bar(ax: Axes, scale: ScalarMappable, label: str = "", *, compact: bool = True, **options: Any) -> None:
    """Beside the axes: as tall as they are but not so short that its ticks collide, and of a fixed width."""
    ax.apply_aspect()
    width, height = ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi
    tall = max(1.0, 1.1 / height)
    bar = ax.inset_axes((1 + 0.1 / width, (1 - tall) / 2, 0.14 / width, tall))
    ax.figure.colorbar(scale, cax=bar, label=label, format=compact_numbers() if compact else None, **options)


def short(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Below the axes, where it hides no data. Labels are passed, as Matplotlib skips ones that start with _."""
    names = [short(label) for label in labels]
    letters = 18 * (ax.bbox.width / ax.figure.dpi + 0.4)  # about as many as fit on a line
    fits = sum(len(name) + 7 for name in names) < letters
    columns = len(names) if fits else max(1, int(letters // (max(map(len, names)) + 6)))
    ax.legend(
        handles, names, loc="upper center", bbox_to_anchor=(0.48, -0.19), ncols=columns, fontsize=8, columnspacing=1.2
    )


def compact_numbers() -> FuncFormatter:
    def compact(value: float, _position: int) -> str:
        for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
            if size <= abs(value) < 1e12:
                return f"{value / size:.6g}{suffix}"
        return f"{value:.6g}"

    return FuncFormatter(compact)
