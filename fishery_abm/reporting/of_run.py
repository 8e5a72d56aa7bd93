"""The report of one run."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import xarray as xr

from fishery_abm.analysis.indicator import INDICATORS, stored_indicators
from fishery_abm.analysis.run_record import HEADLINES, Summary
from fishery_abm.core.wording import amount, duration, listed, money, percent
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.reporting.plots.fields import FieldPlots
from fishery_abm.reporting.plots.fleet import FleetPlots

Show = Callable[[float], str]
SHOWN_AS: dict[str, Show] = {
    **dict.fromkeys(("total_profit", "total_rent", "mean_price"), money),
    **dict.fromkeys(("stock_to_unfished", "stock_to_msy", "catch_to_msy"), percent),
    **dict.fromkeys(("days_in_force", "ran_out_day"), str),
}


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
    labels = {"final_stock": "Fish at the end", "total_catch": f"Fish caught in {duration(summary['days'])}"}
    if summary["peak_boats"]:
        labels |= {key: HEADLINES[key] for key in ("final_boats", "total_profit")}
    if summary["total_rent"] != summary["total_profit"]:
        labels["total_rent"] = HEADLINES["total_rent"]
    twin = summary.get("without_reserves", {})
    for key, label in labels.items():
        show = SHOWN_AS.get(key, amount)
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
        columns = {"initial_boats": "Boats at the start", "peak_boats": "At most", "final_boats": "At the end"}
        columns |= {"total_catch": "Fish caught", "total_profit": "Profit"}
        yield _table("Ports", "", "Port", summary["ports"], columns)
    if "zones" in summary:
        caption = (
            "A cell that is partly in a zone counts in part, so a reserve's zone can show catch from open "
            "cells on its edge."
        )
        columns = {"area_km2": "Sea area, km²", "final_stock": "Fish at the end", "total_catch": "Fish caught"}
        yield _table("Zones", caption, "Zone", summary["zones"], columns)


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
    terms = {"initial_stock": "At the start", "total_growth": "+ growth", "total_catch": "- catch"}
    terms |= {"total_inflow": "+ across the ends", "total_clipped": "+ clipped at zero", "final_stock": "= at the end"}
    caption = "Each term is summed on its own, in real units."
    yield _table("Budget", caption, "Species", summary["species"], terms, "{:,.6g}".format)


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
    named = {name + ", kg" * (figures["measure"] != "stock"): figures for name, figures in species.items()}
    columns = {"stock": "At the end", "unfished": "Unfished", "msy_per_year": "MSY a year"}
    columns |= {"stock_to_unfished": "Of unfished", "stock_to_msy": "Of MSY level"}
    columns |= {"catch_to_msy": "Last year's catch, of MSY"}
    flagged = [row for row, figures in enumerate(species.values()) if figures["stock_to_msy"] < 1]
    return _table("Stocks", caption, "Species", named, columns)._replace(flagged=flagged)


def _management_tables(management: Summary) -> Iterator[Table]:
    columns = {"landings": "Fish landed", "landings_kg": "Kg landed", "discards": "Thrown back dead"}
    columns |= {"illegal_landings": "Landed illegally", "mean_price": "Mean price a kg"}
    caption = "Over the whole run. Prices are before tax and subsidies."
    yield _table("Landings", caption, "Species", management["species"], columns)
    for name, limit in management["limits"].items():
        if limit["years"]:
            yield _limit(name, limit)


def _limit(name: str, limit: Summary) -> Table:
    unit, years = limit["unit"], {str(year["year"]): year for year in limit["years"]}
    size, used = (
        ("Days for each boat", "Used by all boats") if unit == "days" else (f"Allowed, {unit}", f"Used, {unit}")
    )
    columns = {"days_in_force": "Days in force", "size": size, "used": used}
    for key, heading in (("ran_out_day", "Ran out on day"), ("mean_price", f"Mean quota price a {unit}")):
        if any(year[key] is not None for year in years.values()):
            columns[key] = heading
    return _table(f"Limit: {name}", "Years count from the run's start.", "Year", years, columns)


def _table(
    heading: str, caption: str, noun: str, entries: Summary, columns: Mapping[str, str], usual: Show = amount
) -> Table:
    """A row for each entry of a summary's table, and a column for each of some of its keys."""
    rows = [
        [name, *("" if each.get(key) is None else SHOWN_AS.get(key, usual)(each[key]) for key in columns)]
        for name, each in entries.items()
    ]
    return Table(heading, caption, [noun, *columns.values()], rows)
