"""The report of one run."""

from collections.abc import Iterator

import xarray as xr

from fishery_abm.analysis.basis import placeholder_warning
from fishery_abm.analysis.headlines import FIGURES, POOLED, main_figures
from fishery_abm.analysis.run_record import Summary
from fishery_abm.analysis.tables import yearly_table
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import duration, listed, percent
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.reporting.plots.fields import FieldPlots
from fishery_abm.reporting.plots.fleet import FleetPlots
from fishery_abm.reporting.run_tables import (
    basis_tables,
    indicator_tables,
    management_tables,
    port_table,
    table,
    yearly_tables,
    zone_table,
)


def report_of_run(data: xr.Dataset, summary: Summary) -> Page:
    is_fleet = summary["model"] == "fleet"
    return Page(
        summary["name"],
        data.attrs["description"],
        tiles=list(_fleet_tiles(summary)) if is_fleet else (),
        parts=list(_fleet_parts(data, summary) if is_fleet else _field_parts(data, summary)),
        scenario=data.attrs["scenario"],
        warning=placeholder_warning(summary),
    )


def _fleet_tiles(summary: Summary) -> Iterator[Tile]:
    measures, twin = Measures.of(summary), summary.get("without_reserves", {})
    labels = {"final_stock": "Fish at the end", "total_catch": f"Fish caught in {duration(summary['days'])}"}
    has_charges = summary["total_rent"] != summary["total_profit"]
    keys = [*labels, *(("final_boats", "total_profit") if summary["peak_boats"] else ()), *["total_rent"] * has_charges]
    if measures.in_real_units:
        stock, *others = *main_figures(summary), *["rent_per_year"] * has_charges
        if summary["days"] < DAYS_PER_YEAR:  # a rate a year would pass a season off as the whole
            others = [f"total_{key.removesuffix('_per_year')}" if "_per_year" in key else key for key in others]
        keys = [stock, *(others if summary["peak_boats"] else ["total_catch_tonnes"])]
    for key in keys:
        label, unit = FIGURES[key]
        asides = [f"{measures.show(twin[key], unit)} without reserves"] if key in twin else []
        if key == keys[0] and measures.in_real_units:
            is_pooled, share = len(summary["species"]) > 1, "final_share_of_unfished"
            label += POOLED * is_pooled
            known = {name: each[share] for name, each in summary["species"].items() if share in each}
            if shares := [f"{name} at " * is_pooled + percent(value) for name, value in known.items()]:
                asides.insert(0, f"{listed(shares)} of unfished")
        yield Tile(labels.get(key, label), measures.show(summary[key], unit), "; ".join(asides))


def _fleet_parts(data: xr.Dataset, summary: Summary) -> Iterator[Plot | Table]:
    plots, measures = FleetPlots(data), Measures.of(data)
    caption = "The fish at the start and the end, their habitat, and where the fishing was."
    if measures.in_real_units and data["effort"].any():
        caption += " Fishing is summed over the run. Profit at sea is before fixed costs and the cost of days in port."
    if "trips" in summary:
        caption += " On trips, a boat-day of effort is 24 hours of fishing, and steaming is left out."
    yield Plot("Maps", caption, plots.maps())
    if data["effort"].any() and data.sizes["time"] > 2:
        caption = "Each map shows one period. The scale is shared, and stretched at the low end."
        yield Plot("How the fleet moved", caption, plots.effort_through_time())
    yield Plot("Through time", "Daily series for the sea and for each port.", plots.series())
    if "management" in summary and measures.in_real_units and not summary["management"]["limits"]:
        yield Plot("At sea and at market", "What became of the catch, and how many boats sailed.", plots.management())
    elif "management" in summary:
        yield Plot("Under the rules", "A limit is drawn only while it is in force.", plots.management())
    if data.sizes.get("trip_length"):
        yield Plot(
            "Trips", "First trips that were cut short, to stagger the boats, are left out.", plots.trip_lengths()
        )
    if "decision" in data:
        yield Plot("What managers decided", "Each key that a rule changed during the run.", plots.series("decisions"))
    if "basis" in summary:
        yield from basis_tables(summary)
    if measures.in_real_units:
        yield from yearly_tables(yearly_table(data), summary)
    if "indicators" in summary:
        yield from indicator_tables(summary["indicators"], data.attrs)
    if "management" in summary:
        yield from management_tables(summary["management"], measures)
    if summary["ports"]:
        yield port_table(summary)
    if "zones" in summary:
        yield zone_table(summary)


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
        yield from indicator_tables(summary["indicators"], data.attrs)
    terms = {"initial_stock": "At the start", "total_growth": "+ growth", "total_catch": "- catch"}
    terms |= {"total_inflow": "+ across the ends", "total_clipped": "+ clipped at zero", "final_stock": "= at the end"}
    caption = "Each term is summed on its own, in real units."
    yield table("Budget", caption, "Species", summary["species"], terms, usual="{:,.6g}".format)
