"""A run's indicators, and what a managed fleet did, as tables."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fishery_abm.analysis.indicator import INDICATORS, stored_indicators
from fishery_abm.analysis.run_record import Summary
from fishery_abm.core.wording import amount, listed, money, percent
from fishery_abm.reporting.page import Table

Show = Callable[[float], str]


def indicator_tables(indicators: Summary, attributes: Mapping[str, Any]) -> Iterator[Table]:
    legends = {name: each.legend for name, each in INDICATORS.built_in.items()}
    legends |= {name: legend for name, (_, legend) in stored_indicators(attributes).items()}
    rows = [
        [legend.label, legend.show(indicators[name]), legend.better or "", legend.meaning]
        for name, legend in legends.items()
        if name in indicators and (indicators[name] or not legend.hide_zero)
    ]
    if rows:
        yield Table("Indicators", "", ["Indicator", "Value", "Better", "Meaning"], rows, is_numeric=False)
    if known := {name: figures for name, figures in indicators["species"].items() if "unfished" in figures}:
        yield _stocks(known)


def _stocks(species: Summary) -> Table:
    caption = (
        "The levels are those of each species alone, with no dispersal, fished evenly over the whole sea. "
        "A marked stock ended below its MSY level."
    )
    for remark, names in (
        (
            "For {}, they are kg of spawning biomass at the last New Year, from per-recruit curves for the fleet's "
            "gear with nothing thrown back, and the catch is kg landed.",
            [name for name, figures in species.items() if figures["measure"] != "stock"],
        ),
        (
            "Other species act on {}, so the levels are a yardstick, and not what it would reach or yield.",
            [name for name, figures in species.items() if figures["interacts"]],
        ),
        (
            "Rules change the habitat or biology of {}, and the levels do not follow.",
            [name for name, figures in species.items() if figures["biology_changes"]],
        ),
    ):
        caption += " " + remark.format(listed(names)) if names else ""
    rows = [
        [
            name + ("" if figures["measure"] == "stock" else ", kg"),
            *(amount(figures[key]) for key in ("stock", "unfished", "msy_per_year")),
            *(_shown(figures.get(key), percent) for key in ("stock_to_unfished", "stock_to_msy", "catch_to_msy")),
        ]
        for name, figures in species.items()
    ]
    columns = [
        "Species",
        "At the end",
        "Unfished",
        "MSY a year",
        "Of unfished",
        "Of MSY level",
        "Last year's catch, of MSY",
    ]
    flagged = [row for row, figures in enumerate(species.values()) if figures["stock_to_msy"] < 1]
    return Table("Stocks", caption, columns, rows, flagged)


def management_tables(management: Summary) -> Iterator[Table]:
    rows = [
        [
            name,
            *(amount(figures[key]) for key in ("landings", "landings_kg", "discards", "illegal_landings")),
            _shown(figures["mean_price"], money),
        ]
        for name, figures in management["species"].items()
    ]
    columns = ["Species", "Fish landed", "Kg landed", "Thrown back dead", "Landed illegally", "Mean price a kg"]
    yield Table("Landings", "Over the whole run. Prices are before tax and subsidies.", columns, rows)
    for name, limit in management["limits"].items():
        if limit["years"]:
            yield _limit(name, limit)


def _limit(name: str, limit: Summary) -> Table:
    unit, years = limit["unit"], limit["years"]
    headings = ("Days for each boat", "Used by all boats") if unit == "days" else (f"Allowed, {unit}", f"Used, {unit}")
    columns: dict[str, tuple[str, Show]] = {
        "year": ("Year", str),
        "days_in_force": ("Days in force", str),
        "size": (headings[0], amount),
        "used": (headings[1], amount),
        "ran_out_day": ("Ran out on day", str),
        "mean_price": (f"Mean quota price a {unit}", money),
    }
    columns = {key: column for key, column in columns.items() if any(year[key] is not None for year in years)}
    rows = [[_shown(year[key], show) for key, (_, show) in columns.items()] for year in years]
    return Table(f"Limit: {name}", "Years count from the run's start.", [each for each, _ in columns.values()], rows)


def _shown(value: float | None, show: Show) -> str:
    return "" if value is None else show(value)
