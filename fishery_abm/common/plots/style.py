"""What all figures share: colours that are safe for the colour-blind, and labels that stay plain text."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's palette.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")
LONGEST_LABEL = 22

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
    count: int, columns: int, size: tuple[float, float], margins: Margins, extra: tuple[float, float] = (0, 0)
) -> tuple[Picture, list[Axes]]:
    """A figure of `count` axes of `size` inches, with `extra` inches at its right and its foot.

    Margins are fixed because an automatic layout takes longer than the whole simulation.
    """
    columns = min(columns, count)
    pitch = (margins.left + size[0] + margins.right, margins.top + size[1] + margins.bottom)
    width, height = pitch[0] * columns + extra[0], pitch[1] * math.ceil(count / columns) + extra[1]
    figure = Picture(figsize=(width, height))
    figure.set_layout_engine("none")
    axes = []
    for row, col in (divmod(index, columns) for index in range(count)):
        left, bottom = col * pitch[0] + margins.left, height - (row + 1) * pitch[1] + margins.bottom
        axes.append(figure.add_axes((left / width, bottom / height, size[0] / width, size[1] / height)))
    return figure, axes


def short(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Below the axes, where it hides no data. Labels are passed, as Matplotlib skips ones that start with _."""
    names = [short(label) for label in labels]
    columns = len(names) if sum(len(name) + 7 for name in names) < 85 else 3
    ax.legend(
        handles, names, loc="upper center", bbox_to_anchor=(0.48, -0.19), ncols=columns, fontsize=8, columnspacing=1.2
    )


def _compact(value: float, _position: int) -> str:
    for size, suffix in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e12:
            return f"{value / size:.6g}{suffix}"
    return f"{value:.6g}"


def compact_numbers() -> FuncFormatter:
    return FuncFormatter(_compact)
