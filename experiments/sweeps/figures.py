"""The figures of a run's row, and their means over replicates, which are the only independent draws in a sweep."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fishery_abm.analysis.headlines import FIGURES
from fishery_abm.analysis.run_record import HEADLINES
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import dotted

BY_NAME = {
    "species": (
        "final_stock", "total_catch", "last_year_catch", "final_biomass_tonnes", "final_spawning_biomass_tonnes",
        "final_share_of_unfished", "landings_tonnes_per_year", "last_year_landings_tonnes", "total_catch_tonnes",
        "discards_tonnes_per_year",
    ),
    "ports": (
        "total_catch", "final_boats", "total_profit", "landings_tonnes_per_year", "revenue_per_year", "profit_per_year",
    ),
    "zones": ("final_stock", "total_catch", "final_biomass_tonnes", "total_catch_tonnes"),
}  # fmt: skip
RESERVES = ("closed_share", "final_stock", "catch_born_inside", "final_biomass_tonnes")
STATUS = ("stock_to_unfished", "stock_to_msy", "catch_to_msy")


def row_figures(summary: Mapping[str, Any]) -> dict[str, float]:
    figures = {name: summary[name] for name in FIGURES if name in summary}
    for table, wanted in BY_NAME.items():
        figures |= _by_name(table, summary.get(table, {}), wanted)
    indicators, reserves = dict(summary["indicators"]), summary.get("reserves", {})
    by_species = _by_name("species", indicators.pop("species"), STATUS)
    return figures | indicators | by_species | {f"reserves.{key}": reserves[key] for key in RESERVES if key in reserves}


def _by_name(table: str, entries: Mapping[str, Any], wanted: Iterable[str]) -> dict[str, float]:
    if len(entries) < 2 and table != "zones":  # the headlines say all there is of a lone species or port
        return {}
    return {dotted((table, name, key)): each[key] for name, each in entries.items() for key in wanted if key in each}


def in_column_order(names: Iterable[str]) -> list[str]:
    """An order that does not depend on which run finished first."""
    present = set(names)
    first = FIGURES if "initial_biomass_tonnes" in present else HEADLINES
    return [name for name in first if name in present] + sorted(present.difference(first))


CONFIDENCE = 0.95
MOST_DECIMALS = 8
ROUNDING = 1e-12
INTERVALS = "95% intervals for chance alone, not for doubt about the parameters or the model"
LEFT_OUT = (
    "The intervals cover only chance within the model, from seed to seed. They leave out doubt about its parameters, "
    "its starting state and the model itself, which is usually far larger."
)


class Estimate(NamedTuple):
    runs: Ints
    mean: Floats
    low: Floats
    high: Floats

    @property
    def half(self) -> Floats:
        return self.high - self.mean

    def columns(self, name: str) -> dict[str, Floats]:
        return {name: self.mean, f"{name}_low": self.low, f"{name}_high": self.high}


def estimate(values: Floats) -> Estimate:
    """Student's t interval along the last axis. NaN is a missing run, and one run alone gives no interval."""
    from scipy.special import stdtrit  # slow to load, and workers do not need it

    present = ~np.isnan(values)
    runs = present.sum(axis=-1)
    # Measured from one of the values, so that runs that agree give exactly that value and no spread.
    origin = np.take_along_axis(values, present.argmax(axis=-1)[..., None], axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        shift = np.nansum(values - origin, axis=-1) / runs
        variance = np.nansum((values - origin - shift[..., None]) ** 2, axis=-1) / (runs - 1)
        half = np.where(runs > 1, stdtrit(runs - 1, 0.5 + CONFIDENCE / 2) * np.sqrt(variance / runs), np.nan)
    mean = origin[..., 0] + shift
    return Estimate(runs, mean, mean - half, mean + half)


def paired(values: Floats, baseline: int = 0) -> Estimate:
    """Each row less the baseline's, seed by seed, which cancels the luck that they share."""
    return estimate(values - values[baseline])


def pooled(values: Floats, groups: Ints, count: int) -> Floats:
    """By group and replicate: the mean over the group's points. One missing run makes it NaN, not lopsided."""
    totals = np.zeros((count, values.shape[1]))
    np.add.at(totals, groups, values)
    with np.errstate(invalid="ignore"):
        return np.asarray(totals / np.bincount(groups, minlength=count)[:, None])


def varies(response: Floats) -> bool:
    """By more than rounding, whose shares of variance would mean nothing."""
    return bool(np.ptp(response) > ROUNDING * np.abs(response).max())


def plus_or_minus(value: float, half: float, unit: str = "") -> str:
    """1,200 ± 35, say: both to the second digit of the interval, so that rounding hides nothing."""
    half *= half > ROUNDING * abs(value)
    size = half * 10**4 if half > 0 else abs(value)  # with no interval, six digits
    decimals = max(0, 5 - math.floor(math.log10(size))) if size else 0
    if decimals > MOST_DECIMALS or abs(value) >= 1e15:
        digits = f"{abs(value):.6g}", f"{half:.2g}"
    else:
        digits = f"{abs(value):,.{decimals}f}", f"{half:,.{decimals}f}"
    sign = "-" * (value < 0) + unit
    if half > 0:
        return f"{sign}{digits[0]} ± {digits[1]}"
    return sign + re.sub(r"(\.[0-9]*[1-9])0+$|\.0+$", r"\1", digits[0])


def rounded(value: float, half: float, digits: int, unit: str = "", suffix: str = "") -> str:
    """53,730,000 ± 180,000, say: to the second digit of the interval, but to no more than `digits` of the value.

    An interval that is finer than the last digit is shown as one of it, and so never as none.
    """
    half = half if half > ROUNDING * abs(value) else 0.0
    places = [math.floor(math.log10(size)) + 1 - kept for size, kept in ((abs(value), digits), (half, 2)) if size]
    decimals = -max(places, default=0)
    if decimals > MOST_DECIMALS or not abs(value) < 1e15:
        return plus_or_minus(value, half, unit) + suffix
    text, margin = (f"{round(size, decimals):,.{max(0, decimals)}f}" for size in (abs(value), max(half, 10**-decimals)))
    sign = "-" * (round(value, decimals) < 0) + unit
    if half:
        return f"{sign}{text}{suffix} ± {margin}{suffix}"
    return sign + (text.rstrip("0").rstrip(".") if decimals > 0 else text) + suffix
