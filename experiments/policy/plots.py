"""Figures of policies: the front, paired changes, and maps of what each closes."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.ticker import MaxNLocator

from experiments.policy.trials import UNCHANGED, Trials
from experiments.sweeps.legends import Legends
from fishery_abm.core.wording import percent
from fishery_abm.reporting.plots.chart import RESERVE_COLOUR, Chart
from fishery_abm.reporting.plots.style import (
    COLOURS,
    Margins,
    Picture,
    colour_bar,
    compact_numbers,
    panels,
    short,
    styled,
)
from fishery_abm.scenario.seascape import Seascape

FRONT_STYLE: dict[str, Any] = {"color": COLOURS[0], "marker": "o", "label": "on the front"}
BEHIND_STYLE: dict[str, Any] = {"color": COLOURS[1], "marker": "o", "mfc": "white", "label": "runner-up"}
UNCHANGED_STYLE: dict[str, Any] = {"color": "black", "marker": "s", "label": "unchanged"}
GREY = "#aab2b8"
TRIED_STYLE: dict[str, Any] = {"color": GREY, "ls": "", "marker": "o", "ms": 2.5, "rasterized": True, "label": "tried"}
PAST_LIMIT_STYLE = TRIED_STYLE | {"marker": "x", "ms": 4.5, "mew": 0.7, "label": "tried, past a limit"}
CLOSED_TINT = to_rgba_array(RESERVE_COLOUR, 0.45)


@styled
def front(trials: Trials, points: list[str], tried: pd.DataFrame, figures: Sequence[str]) -> Picture:
    """Each pair of figures against each other. `points` are on the front, and come first after the unchanged."""
    pairs = list(itertools.combinations(figures, 2))
    size = (7.0, 4.2) if len(pairs) == 1 else (4.0, 3.0)
    picture, axes = panels(len(pairs), 2, size, Margins(left=0.85, right=0.3, top=0.2, bottom=0.6), extra=(0, 0.35))
    behind = [name for name in trials.names[1:] if name not in points]
    groups = ((behind, BEHIND_STYLE), (points, FRONT_STYLE), ([UNCHANGED], UNCHANGED_STYLE))
    for ax, (across, up) in zip(axes, pairs, strict=True):
        for meets, style in ((True, TRIED_STYLE), (False, PAST_LIMIT_STYLE)):
            if len(rows := tried[(tried["meets_limits"] == meets) & (tried["error"] == "")]):
                ax.plot(rows[across], rows[up], **style)
        x, y = trials.means(across), trials.means(up)
        for names, style in groups:
            if places := [trials.row(name) for name in names]:
                ax.errorbar(x.mean[places], y.mean[places], y.half[places], x.half[places], ls="", ms=5, lw=1, **style)
        for number in range(1, len(points) + 1):
            place = (x.mean[number], y.mean[number])
            ax.annotate(str(number), place, xytext=(5, 5), textcoords="offset points", color=COLOURS[0])
        _label(ax, trials.legends.title(across), trials.legends.title(up))
    picture.legend(*axes[0].get_legend_handles_labels(), loc="lower center", ncols=5)
    return picture


@styled
def progress(objectives: Mapping[str, int], tried: pd.DataFrame, legends: Legends) -> Picture:
    """Each objective of each policy in turn, and the best so far."""
    picture, axes = panels(len(objectives), 2, (4.2, 2.2), Margins(left=0.85, right=0.3, top=0.2, bottom=0.6))
    for ax, (figure, sign) in zip(axes, objectives.items(), strict=True):
        values = tried[figure].where(tried["meets_limits"]).to_numpy(float)
        ax.plot(tried["evaluation"], values, **TRIED_STYLE)
        ax.step(tried["evaluation"], sign * np.fmax.accumulate(sign * values), where="post", color=COLOURS[0])
        _label(ax, "Policies tried", legends.title(figure))
    return picture


@styled
def paired_changes(trials: Trials, names: Sequence[str], figures: Sequence[str]) -> Picture:
    """A row for each policy, from the top, and a panel for each figure."""
    margins = Margins(left=0.15, right=0.25, top=0.35, bottom=0.55)
    indent = 0.2 + 0.075 * max(len(short(name)) for name in names)
    picture, axes = panels(len(figures), 2, (3.8, 0.3 + 0.28 * len(names)), margins, indent=indent)
    places = [trials.row(name) for name in names]
    for index, (ax, figure) in enumerate(zip(axes, figures, strict=True)):
        found, rows = trials.changes(figure), np.arange(len(names))
        ax.axvline(0, color="black", lw=0.6)
        ax.errorbar(found.mean[places], rows, xerr=found.half[places], fmt="o", ms=4, color=COLOURS[0])
        ax.set_yticks(rows, [short(name) * (index % 2 == 0) for name in names])
        title = trials.legends.title(figure)
        ax.set(title=title, xlabel="Change from the unchanged scenario", ylim=(len(names) - 0.5, -0.5))
        ax.xaxis.set(major_locator=MaxNLocator(6), major_formatter=compact_numbers())
        ax.grid(axis="y", lw=0.3)
    return picture


@styled
def closures(seascapes: Mapping[str, Seascape]) -> Picture:
    """Each policy's reserves over the habitat, which is the mean over the species."""
    charts = [Chart.of(each) for each in seascapes.values()]
    margins = Margins(left=0.65, right=0.1, top=0.35, bottom=0.55)
    picture, axes = panels(len(charts), 3, charts[0].size(2.7), margins, extra=(0.9, 0.3))
    for ax, chart, (name, seascape) in zip(axes, charts, seascapes.items(), strict=True):
        closed = seascape.regulations.closed_by(seascape.scenario.permanent_reserves)
        ever = seascape.regulations.closed_by(seascape.scenario.reserves)
        scale = chart.draw(ax, seascape.habitat.mean(axis=0), ever, "Blues", Normalize(0, 1), name_ports=ax is axes[0])
        tint = np.append(closed, [False, False])[chart.pixel_cell, None] * CLOSED_TINT
        ax.imshow(tint, extent=chart.extent, interpolation="none", aspect=ax.get_aspect())
        ax.set_title(f"{short(name)}: {percent(float(closed.mean()))}")
    colour_bar(axes[min(2, len(axes) - 1)], scale, "habitat", compact=False)
    charts[0].add_key(picture, reserves=True)
    return picture


def _label(ax: Axes, across: str, up: str) -> None:
    ax.set(xlabel=across, ylabel=up)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(compact_numbers())
    ax.grid(lw=0.3)
