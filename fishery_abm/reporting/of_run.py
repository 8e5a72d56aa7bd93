"""The report of one run."""

from collections.abc import Iterator

import xarray as xr

from fishery_abm.analysis.run_record import Summary
from fishery_abm.core.wording import amount, duration, money
from fishery_abm.reporting.indicator_tables import indicator_tables, management_tables
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.reporting.plots.fields import FieldPlots
from fishery_abm.reporting.plots.fleet import FleetPlots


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
        yield from indicator_tables(summary["indicators"], data.attrs)
    if "management" in summary:
        yield from management_tables(summary["management"])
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
        yield from indicator_tables(summary["indicators"], data.attrs)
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
