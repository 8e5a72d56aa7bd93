"""What reserves give to the open sea, and to each other."""

import numpy as np

from fishery_abm.analysis.indicator import Run, indicator


def _over_species(run: Run, key: str) -> float | None:
    values = [each[key] for each in run.network["species"].values() if key in each]
    return float(np.mean(values)) if values else None


@indicator("spillover_share", needs=("catch", "catch_born_inside", "closed_area"), label="Spillover", unit="share")
def spillover_share(run: Run) -> float | None:
    """Of the catch, born in a reserve or there at the start."""
    return float(run.catch_born_inside.sum() / run.catch.sum()) if run.closed_area.any() and run.catch.any() else None


@indicator("separate_reserves", needs="network")
def separate_reserves(run: Run) -> int:
    """Closed to all on the last day."""
    return int(run.network["reserves"])


@indicator("adult_export", needs="network", label="Adults leaving reserves", unit="share")
def adult_export(run: Run) -> float | None:
    """In open water a year later, if none died."""
    return _over_species(run, "adult_export")


@indicator("larval_export", needs="network", label="Larvae leaving reserves", unit="share")
def larval_export(run: Run) -> float | None:
    """Spawned in a reserve, and settling in open water."""
    return _over_species(run, "larval_export")


@indicator("connectivity", needs="network", unit="share", better="more")
def connectivity(run: Run) -> float | None:
    """Pairs of reserves where one feeds the other, if only through others."""
    return _over_species(run, "connectivity")
