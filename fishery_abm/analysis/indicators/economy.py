"""What boats earn, how many there are, and how evenly they fare."""

import numpy as np

from fishery_abm.analysis.closure_exits import exit_share
from fishery_abm.analysis.indicator import Run, indicator
from fishery_abm.core.arrays import Floats

DATED, PORTS = ("year", "reference_points"), ("port_boats", "port_profit")


def gini(values: Floats, weights: Floats) -> float:
    """The mean difference over twice the mean size: the usual index, and still under 1 where values are negative."""
    order = np.argsort(values, kind="stable")
    values, shares = values[order], weights[order] / weights.sum()
    below = np.cumsum(shares)[:-1]
    size = float((shares * np.abs(values)).sum())
    return float((np.diff(values) * below * (1 - below)).sum()) / size if size else 0.0


def _discounted(run: Run, daily: Floats) -> float:
    return float((daily * (1 + run.reference_points.discount_rate_per_year) ** -run.year).sum())


def _inequality(profit: Floats, days: Floats) -> float | None:
    return gini(profit[worked] / days[worked], days[worked]) if (worked := days > 0).sum() > 1 else None


@indicator("discounted_profit", needs=(*DATED, "port_profit"), unit="$", better="more")
def discounted_profit(run: Run) -> float:
    """As worth at the start, at output.discount_rate_per_year."""
    return _discounted(run, run.port_profit.sum(axis=1))


@indicator("discounted_rent", needs=(*DATED, "rent"), unit="$", better="more")
def discounted_rent(run: Run) -> float:
    """The same, before tax, subsidies and fines."""
    return _discounted(run, run.rent)


@indicator("mean_boats", needs=("year", "days_in_fishery"), label="Boats in the fishery")
def mean_boats(run: Run) -> float:
    """On an average day."""
    return float(run.days_in_fishery / (len(run.year) - 1))


@indicator("mean_boats_at_sea", needs=("year", "days_at_sea"), label="Boats at sea")
def mean_boats_at_sea(run: Run) -> float:
    """On an average day."""
    return float(run.days_at_sea / (len(run.year) - 1))


@indicator(
    "boat_gini", needs=("boat_profit", "boat_days"), label="Inequality between boats", unit="index", better="less"
)
def boat_gini(run: Run) -> float | None:
    """Gini index of profit per boat-day: 0 is equal, and 1 the most unequal."""
    return _inequality(run.boat_profit, run.boat_days)


@indicator("port_gini", needs=PORTS, label="Inequality between ports", unit="index", better="less")
def port_gini(run: Run) -> float | None:
    """Gini index of profit per boat-day: 0 is equal, and 1 the most unequal."""
    return _inequality(run.port_profit.sum(axis=0), run.port_boats[:-1].sum(axis=0, dtype=float))


@indicator(
    "closure_exit_share", needs=(*PORTS, *DATED), label="Boats lost to a closed season", unit="share", better="less"
)
def closure_exit_share(run: Run) -> float | None:
    """The most that any port lost in one closure."""
    spells = run.reference_points.closed_spells
    return exit_share(run.port_boats, run.port_profit, spells) if spells else None
