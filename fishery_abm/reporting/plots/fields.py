"""Figures of one or more continuum results, and their panels through time. Each method returns a Matplotlib figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, check_known
from fishery_abm.reporting.plots import field_space
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.style import COLOURS, Picture, draw_lines, finish_lines, line_panels, short, styled

TITLES = {"stock": "stock", "catch": "catch rate", "total_catch": "catch so far", "harvest_rate": "harvest rate"}
ANY_SIZE = 30  # species whose stocks differ by more than this get their own panels

Line = tuple[str, FieldView, Floats]


class FieldPlots:
    """Several runs are drawn side by side, on shared scales. Times are in years, and move to the nearest field."""

    def __init__(self, runs: Mapping[str, xr.Dataset], *, scaled: bool = False) -> None:
        self._runs = runs
        self._views = [FieldView(name, data, scaled=scaled) for name, data in runs.items()]
        if len({(tuple(view.species), view.real["fish"].ndim) for view in self._views}) != 1:
            raise InputError("runs that are drawn together need the same species and the same kind of domain.")

    @property
    def scaled(self) -> "FieldPlots":
        """The same figures in scaled units."""
        return FieldPlots(self._runs, scaled=True)

    @styled
    def series(self, *names: str) -> Picture:
        """Any of stock, catch, total_catch and harvest_rate through time, by zone or by species."""
        views, first = self._views, self._views[0]
        peaks = first.data["stock"].max("year")
        apart = any(view.zones for view in views) or peaks.max() > ANY_SIZE * peaks.min()
        rows: list[list[tuple[str, str, list[Line]]]] = []
        for name in _chosen(views, names):
            for group in [[species] for species in first.species] if apart else [first.species]:
                rows.append([(name, *_panel(view, name, group)) for view in views])
        return _draw(rows, columns=2 if len(views) in (1, 4) else min(3, len(views)))

    @styled
    def overlay(self, *names: str, by_zone: bool = False) -> Picture:
        """The same series with a line for each run."""
        if by_zone and any(view.zones != self._views[0].zones for view in self._views):
            raise InputError("runs that are compared by zone need the same zones.")
        views, first = self._views, self._views[0]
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

    @styled
    def phase_plane(self, *species: str) -> Picture:
        """One species' stock against another's; by default the first two."""
        known = self._views[0].species
        for name in species:
            check_known("species", name, known)
        if len(pair := species or known[:2]) != 2:
            raise InputError("a phase plane needs two species.")
        figure, axes = line_panels(len(self._views), 2 if len(self._views) in (1, 2, 4) else 3)
        for view, ax in zip(self._views, axes, strict=True):
            across, up = (view.series("stock", name) for name in pair)
            handles = {
                "path": ax.plot(across, up, color=COLOURS[0], lw=1)[0],
                "start": ax.plot(across[0], up[0], "o", color=COLOURS[1], clip_on=False)[0],
                "end": ax.plot(across[-1], up[-1], "s", color="black", ms=4, clip_on=False)[0],
            }
            ax.set(xlim=(0, 1.05 * across.max() or 1), ylim=(0, 1.05 * up.max() or 1))
            x_label, y_label = (f"{short(name)} ({view.labels['stock']})" for name in pair)
            finish_lines(ax, view.title("phase plane"), x_label, y_label, handles)
        return figure

    @styled
    def seasons(self) -> Picture:
        """Migration and spawning through the year."""
        data = self._views[0].real
        if "migration" not in data:
            raise InputError("only the seasonal models have yearly curves of migration and spawning.")
        figure, axes = line_panels(2, 2)
        for ax, (name, title) in zip(
            axes, (("migration", "migration, north positive"), ("spawning", "spawning")), strict=True
        ):
            months, species = data["time_of_year"] * 12, self._views[0].species
            handles = draw_lines(ax, ((each, months, data[name].sel(species=each)) for each in species))
            ax.set_xlim(0, 12)
            finish_lines(ax, title, "month", data[name].attrs["units"], handles)
            ax.set_xticks(range(13), [""] * 13)
            ax.set_xticks([month + 0.5 for month in range(12)], list("JFMAMJJASOND"), minor=True)
            ax.tick_params(which="minor", length=0, pad=5)
        return figure

    @styled
    def snapshots(self, years: Sequence[float] | None = None) -> Picture:
        """Density along x at several times."""
        return field_space.snapshots(self._with_axis("x"), years)

    @styled
    def heat_map(self) -> Picture:
        """Density over x and time."""
        return field_space.heat_maps(self._with_axis("x"))

    @styled
    def surface(self) -> Picture:
        """Density over x and time, in 3D."""
        return field_space.surfaces(self._with_axis("x"))

    def interactive_surface(self) -> Any:
        """The same as a Plotly figure."""
        return field_space.interactive_surfaces(self._with_axis("x"))

    @styled
    def maps(self, years: Sequence[float] | None = None) -> Picture:
        """A 2D run at several times."""
        return field_space.maps(self._with_axis("y"), years, contours=False)

    @styled
    def contours(self, years: Sequence[float] | None = None) -> Picture:
        """Maps of the first species, under contours of the second."""
        if len(self._views[0].species) < 2:
            raise InputError("contours of one species over another need two species.")
        return field_space.maps(self._with_axis("y"), years, contours=True)

    def _with_axis(self, axis: str) -> list[FieldView]:
        if axis not in self._views[0].real.dims:
            raise InputError(f"this figure needs a {'2D domain' if axis == 'y' else 'model with space'}. Try series().")
        return self._views


def _chosen(views: Sequence[FieldView], names: Sequence[str]) -> Sequence[str]:
    for name in names:
        check_known("series", name, TITLES)
    if names:
        return names
    fished = any(view.data["catch"].any() for view in views)
    imposed = any(view.data["harvest_rate"].any() for view in views)
    return ["stock", *(["catch", "total_catch"] if fished else []), *(["harvest_rate"] if imposed else [])]


def _panel(view: FieldView, name: str, group: list[str]) -> tuple[str, list[Line]]:
    if len(group) > 1 or not view.zones:
        return view.title(TITLES[name]), [(species, view, view.series(name, species)) for species in group]
    zones, whole = [None, *view.zones], "whole domain" if name == "harvest_rate" else "total"
    lines = [(zone or whole, view, view.series(name, group[0], zone)) for zone in zones]
    return view.title(TITLES[name], view.named(group[0])), lines


def _draw(rows: list[list[tuple[str, str, list[Line]]]], columns: int) -> Picture:
    """The panels of a row share their vertical scale."""
    figure, axes = line_panels(sum(map(len, rows)), columns)
    unused = iter(axes)
    for row in rows:
        top = max(values.max() for _, _, lines in row for _, _, values in lines)
        for (name, title, lines), ax in zip(row, unused, strict=False):
            steps = "steps-pre" if name in ("harvest_rate", "catch") else "default"
            paths = [(label, view.data["year"], values) for label, view, values in lines]
            handles, labels = draw_lines(ax, paths, drawstyle=steps), lines[-1][1].labels
            ax.set(xlim=(0, max(float(years[-1]) for _, years, _ in paths)), ylim=(0, 1.05 * top or 1))
            finish_lines(ax, title, labels["time"], labels[name], handles)
    return figure
