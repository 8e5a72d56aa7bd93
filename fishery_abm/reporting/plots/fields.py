"""Figures of one or more continuum results. Each method returns a Matplotlib figure."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import xarray as xr

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.reporting.plots import field_series, field_space
from fishery_abm.reporting.plots.field_view import FieldView
from fishery_abm.reporting.plots.style import STYLE, Picture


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

    @mpl.rc_context(STYLE)
    def series(self, *names: str) -> Picture:
        """Any of stock, catch, total_catch and harvest_rate through time, by zone or by species."""
        return field_series.side_by_side(self._views, names)

    @mpl.rc_context(STYLE)
    def overlay(self, *names: str, by_zone: bool = False) -> Picture:
        """The same series with a line for each run."""
        if by_zone and any(view.zones != self._views[0].zones for view in self._views):
            raise InputError("runs that are compared by zone need the same zones.")
        return field_series.overlaid(self._views, names, by_zone=by_zone)

    @mpl.rc_context(STYLE)
    def phase_plane(self, *species: str) -> Picture:
        """One species' stock against another's; by default the first two."""
        known = self._views[0].species
        for name in species:
            if name not in known:
                raise InputError(f"there is no species {quoted(name)}. {suggest(name, known)}")
        if len(pair := species or known[:2]) != 2:
            raise InputError("a phase plane needs two species.")
        return field_series.phase_planes(self._views, pair)

    @mpl.rc_context(STYLE)
    def seasons(self) -> Picture:
        """Migration and spawning through the year."""
        return field_series.yearly_curves(self._views[0])

    @mpl.rc_context(STYLE)
    def snapshots(self, years: Sequence[float] | None = None) -> Picture:
        """Density along x at several times."""
        return field_space.snapshots(self._with_axis("x"), years)

    @mpl.rc_context(STYLE)
    def heat_map(self) -> Picture:
        """Density over x and time."""
        return field_space.heat_maps(self._with_axis("x"))

    @mpl.rc_context(STYLE)
    def surface(self) -> Picture:
        """Density over x and time, in 3D."""
        return field_space.surfaces(self._with_axis("x"))

    def interactive_surface(self) -> Any:
        """The same as a Plotly figure."""
        return field_space.interactive_surfaces(self._with_axis("x"))

    @mpl.rc_context(STYLE)
    def maps(self, years: Sequence[float] | None = None) -> Picture:
        """A 2D run at several times."""
        return field_space.maps(self._with_axis("y"), years, contours=False)

    @mpl.rc_context(STYLE)
    def contours(self, years: Sequence[float] | None = None) -> Picture:
        """Maps of the first species, under contours of the second."""
        if len(self._views[0].species) < 2:
            raise InputError("contours of one species over another need two species.")
        return field_space.maps(self._with_axis("y"), years, contours=True)

    def _with_axis(self, axis: str) -> list[FieldView]:
        if axis not in self._views[0].real.dims:
            raise InputError(f"this figure needs a {'2D domain' if axis == 'y' else 'model with space'}. Try series().")
        return self._views
