"""The state of the stocks."""

import numpy as np

from fishery_abm.analysis.indicator import Run, indicator

LEVELS = ("status", "reference_points")


def _together(run: Run, level: str) -> float | None:
    """Species are added up by weight."""
    weighed = [
        run.reference_points.species[name].kg_each * np.array([each["stock"], each[level]])
        for name, each in run.status.items()
        if level in each
    ]
    return float(np.divide(*np.sum(weighed, axis=0))) if weighed else None


@indicator("stock_to_unfished", needs=LEVELS, label="Stock against unfished", unit="share", better="more")
def stock_to_unfished(run: Run) -> float | None:
    """At the end, for all species together."""
    return _together(run, "unfished")


@indicator("stock_to_msy", needs=LEVELS, label="Stock against its MSY level", unit="share", better="more")
def stock_to_msy(run: Run) -> float | None:
    """The level that gives the maximum sustainable yield."""
    return _together(run, "at_msy")


@indicator("weakest_to_unfished", needs="status", label="Weakest stock against unfished", unit="share", better="more")
def weakest_to_unfished(run: Run) -> float | None:
    """The lowest of any species."""
    shares = [each["stock_to_unfished"] for each in run.status.values() if "unfished" in each]
    return min(shares) if len(shares) > 1 else None


@indicator("last_year_stock_change", needs="status", label="Change in stock over the last year", unit="change")
def last_year_stock_change(run: Run) -> float | None:
    """Of the species that fared worst."""
    key = "last_year_stock_change"
    return min((each[key] for each in run.status.values() if key in each), default=None)
