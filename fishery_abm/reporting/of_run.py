"""The report of one run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import xarray as xr

from fishery_abm.analysis.indicator import INDICATORS, stored_indicators
from fishery_abm.analysis.run_record import Summary
from fishery_abm.core.wording import amount, duration, listed, money, percent
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.reporting.plots.fields import FieldPlots
from fishery_abm.reporting.plots.fleet import FleetPlots

Show = Callable[[float], str]


def report_of_run(data: xr.Dataset, summary: Summary) -> Page:
    is_fleet = summary["model"] == "fleet"
    return Page(
        summary["name"],
        data.attrs["description"],
        tiles=list(_fleet_tiles(summary)) if is_fleet else (),
        parts=list(_fleet_parts(data, summary) if is_fleet else _field_parts(data, summary)),
        scenario=data.attrs["scenario"],
    )


def _fleet_tiles(summary: Summary) -> Iterator[Tile]:
    tiles = [
        ("Fish at the end", "final_stock", amount),
        (f"Fish caught in {duration(summary['days'])}", "total_catch", amount),
    ]
    if summary["peak_boats"]:
        tiles += [("Boats at the end", "final_boats", amount), ("Total profit", "total_profit", money)]
    if summary["total_rent"] != summary["total_profit"]:
        tiles.append(("Total rent", "total_rent", money))
    twin = summary.get("without_reserves", {})
    for label, key, show in tiles:
        yield Tile(label, show(summary[key]), f"{show(twin[key])} without reserves" if key in twin else "")


def _fleet_parts(data: xr.Dataset, summary: Summary) -> Iterator[Plot | Table]:
    plots = FleetPlots(data)
    yield Plot("Maps", "The fish at the start and the end, their habitat, and where the fishing was.", plots.maps())
    if data["effort"].any() and data.sizes["time"] > 2:
        caption = "Each map shows one period. The scale is shared, and stretched at the low end."
        yield Plot("How the fleet moved", caption, plots.effort_through_time())
    yield Plot("Through time", "Daily series for the sea and for each port.", plots.series())
    if "management" in summary:
        yield Plot("Under the rules", "A limit is drawn only while it is in force.", plots.management())
    if "decision" in data:
        yield Plot("What managers decided", "Each key that a rule changed during the run.", plots.series("decisions"))
    if "indicators" in summary:
        yield from _indicator_tables(summary["indicators"], data.attrs)
    if "management" in summary:
        yield from _management_tables(summary["management"])
    if summary["ports"]:
        rows = [
            [
                name,
                *(amount(port[key]) for key in ("initial_boats", "peak_boats", "final_boats", "total_catch")),
                money(port["total_profit"]),
            ]
            for name, port in summary["ports"].items()
        ]
        yield Table("Ports", "", ["Port", "Boats at the start", "At most", "At the end", "Fish caught", "Profit"], rows)
    if "zones" in summary:
        caption = (
            "A cell that is partly in a zone counts in part, so a reserve's zone can show catch from open "
            "cells on its edge."
        )
        rows = [[name, *map(amount, zone.values())] for name, zone in summary["zones"].items()]
        yield Table("Zones", caption, ["Zone", "Sea area, km²", "Fish at the end", "Fish caught"], rows)


def _field_parts(data: xr.Dataset, summary: Summary) -> Iterator[Plot | Table]:
    plots, species = FieldPlots({"": data}, scaled=bool(data.attrs["show_scaled"])), data.sizes["species"]
    if "y" in data.dims:
        yield Plot("Maps", "The top and bottom edges are joined.", plots.maps())
    elif "x" in data.dims:
        yield Plot("Snapshots", "Density along the line at several times.", plots.snapshots())
    if "x" in data.dims:
        yield Plot("Space and time", "Time runs up the page.", plots.heat_map())
    yield Plot("Through time", "In all, and by zone." if "zone" in data.dims else "By species.", plots.series())
    if species == 2 and "x" not in data.dims:
        yield Plot("Phase plane", "One population against the other.", plots.phase_plane())
    if "migration" in data:
        yield Plot("The year", "When each species moves and breeds.", plots.seasons())
    if "indicators" in summary:
        yield from _indicator_tables(summary["indicators"], data.attrs)
    terms = ("initial_stock", "total_growth", "total_catch", "total_inflow", "total_clipped", "final_stock")
    rows = [[name, *(f"{figures[term]:,.6g}" for term in terms)] for name, figures in summary["species"].items()]
    columns = [
        "Species",
        "At the start",
        "+ growth",
        "- catch",
        "+ across the ends",
        "+ clipped at zero",
        "= at the end",
    ]
    yield Table("Budget", "Each term is summed on its own, in real units.", columns, rows)


def _indicator_tables(indicators: Summary, attributes: Mapping[str, Any]) -> Iterator[Table]:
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


def _management_tables(management: Summary) -> Iterator[Table]:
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
