"""Continuum results through time."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.style import COLOURS, DASHES, Picture, finish_lines, line_panels, short

TITLES = {"stock": "stock", "catch": "catch rate", "total_catch": "catch so far", "harvest_rate": "harvest rate"}
ANY_SIZE = 30  # species whose stocks differ by more than this get their own panels

Line = tuple[str, FieldView, Floats]


def _chosen(views: Sequence[FieldView], names: Sequence[str]) -> Sequence[str]:
    for name in names:
        if str(name) not in TITLES:
            raise InputError(f"there is no series {quoted(name)}. {suggest(str(name), TITLES)}")
    if names:
        return names
    fished = any(view.data["catch"].any() for view in views)
    imposed = any(view.data["harvest_rate"].any() for view in views)
    return ["stock", *(["catch", "total_catch"] if fished else []), *(["harvest_rate"] if imposed else [])]


def side_by_side(views: Sequence[FieldView], names: Sequence[str]) -> Picture:
    """A panel for each series and run, with a line for each zone or, without zones, for each species."""
    first = views[0]
    peaks = first.data["stock"].max("year")
    apart = any(view.zones for view in views) or peaks.max() > ANY_SIZE * peaks.min()
    rows: list[list[tuple[str, str, list[Line]]]] = []
    for name in _chosen(views, names):
        for group in [[species] for species in first.species] if apart else [first.species]:
            rows.append([(name, *_panel(view, name, group)) for view in views])
    return _draw(rows, columns=2 if len(views) in (1, 4) else min(3, len(views)))


def _panel(view: FieldView, name: str, group: list[str]) -> tuple[str, list[Line]]:
    if len(group) > 1 or not view.zones:
        return view.title(TITLES[name]), [(species, view, view.series(name, species)) for species in group]
    zones, whole = [None, *view.zones], "whole domain" if name == "harvest_rate" else "total"
    lines = [(zone or whole, view, view.series(name, group[0], zone)) for zone in zones]
    return view.title(TITLES[name], view.named(group[0])), lines


def overlaid(views: Sequence[FieldView], names: Sequence[str], *, by_zone: bool) -> Picture:
    """A panel for each series and species, with a line for each run."""
    first = views[0]
    rows = [
        [
            (
                name,
                ", ".join(filter(None, [TITLES[name], first.named(species), zone and short(zone)])),
                [(view.name or species, view, view.series(name, species, zone)) for view in views],
            )
            for zone in (None, *(first.zones if by_zone else ()))
        ]
        for name in _chosen(views, names)
        for species in first.species
    ]
    return _draw(rows, columns=3 if len(rows[0]) == 3 else 2)


def _draw(rows: list[list[tuple[str, str, list[Line]]]], columns: int) -> Picture:
    """The panels of a row share their vertical scale."""
    figure, axes = line_panels(sum(map(len, rows)), columns)
    unused = iter(axes)
    for row in rows:
        top = max(values.max() for _, _, lines in row for _, _, values in lines)
        for (name, title, lines), ax in zip(row, unused, strict=False):
            _draw_panel(ax, name, title, lines)
            ax.set_ylim(0, 1.05 * top or 1)
    return figure


def _draw_panel(ax: Axes, name: str, title: str, lines: list[Line]) -> None:
    handles = {}
    for (label, view, values), colour, dash in zip(lines, cycle(COLOURS), cycle(DASHES), strict=False):
        steps = "steps-pre" if name in ("harvest_rate", "catch") else "default"
        (handles[label],) = ax.plot(view.data["year"], values, color=colour, ls=dash, drawstyle=steps)
    ax.set_xlim(0, max(float(view.data["year"][-1]) for _, view, _ in lines))
    finish_lines(ax, title, view.labels["time"], view.labels[name], handles)


def phase_planes(views: Sequence[FieldView], species: Sequence[str]) -> Picture:
    figure, axes = line_panels(len(views), 2 if len(views) in (1, 2, 4) else 3)
    for view, ax in zip(views, axes, strict=True):
        across, up = (view.series("stock", name) for name in species)
        handles = {
            "path": ax.plot(across, up, color=COLOURS[0], lw=1)[0],
            "start": ax.plot(across[0], up[0], "o", color=COLOURS[1], clip_on=False)[0],
            "end": ax.plot(across[-1], up[-1], "s", color="black", ms=4, clip_on=False)[0],
        }
        ax.set(xlim=(0, 1.05 * across.max() or 1), ylim=(0, 1.05 * up.max() or 1))
        x_label, y_label = (f"{short(name)} ({view.labels['stock']})" for name in species)
        finish_lines(ax, view.title("phase plane"), x_label, y_label, handles)
    return figure


def yearly_curves(view: FieldView) -> Picture:
    data = view.real
    if "migration" not in data:
        raise InputError("only the seasonal models have yearly curves of migration and spawning.")
    figure, axes = line_panels(2, 2)
    for ax, (name, title) in zip(
        axes, (("migration", "migration, north positive"), ("spawning", "spawning")), strict=True
    ):
        handles = {
            species: ax.plot(data["time_of_year"] * 12, data[name].sel(species=species), color=colour, ls=dash)[0]
            for species, colour, dash in zip(view.species, cycle(COLOURS), cycle(DASHES), strict=False)
        }
        ax.set_xlim(0, 12)
        finish_lines(ax, title, "month", data[name].attrs["units"], handles)
        ax.set_xticks(range(13), [""] * 13)
        ax.set_xticks([month + 0.5 for month in range(12)], list("JFMAMJJASOND"), minor=True)
        ax.tick_params(which="minor", length=0, pad=5)
    return figure
