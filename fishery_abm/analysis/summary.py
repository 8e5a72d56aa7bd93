"""The headline figures and indicators of any run, and the sentences that tell those of a continuum model."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishery_abm.analysis.fleet_summary import summarise_fleet
from fishery_abm.analysis.fleet_wording import narrate_fleet
from fishery_abm.analysis.indicator import INDICATORS, Run, evaluate, stored_indicators
from fishery_abm.analysis.needs import only_in, read
from fishery_abm.analysis.run_record import RunRecord, Summary, stock_figures, total
from fishery_abm.core.wording import amount, counted, percent

BY_SPECIES = ("catch_per_year", "catch_cv", "catch_yearly_change")
SETTLED = 0.001


def summarise(data: xr.Dataset) -> Summary:
    """Plain numbers, ready for JSON. Stock and catch at the top level add up all species."""
    summary = {key: data.attrs[key] for key in ("package", "package_version", "name", "model")}
    summary |= {"seed": int(data.attrs["seed"]), "years": float(data["year"][-1])}
    return summary | figures_of(RunRecord.of(data))


def figures_of(record: RunRecord) -> Summary:
    summary = summarise_fleet(record) if "port" in record else summarise_field(record)
    if record.reference_points:
        built_in, _ = evaluate(record, INDICATORS.built_in)
        own = {name: value for name, (value, _) in stored_indicators(record.attrs).items()}
        summary["indicators"] = built_in | own | {"species": _by_species(record)}
    return summary


def _by_species(record: RunRecord) -> Summary:
    species: Summary = read(record, "status")
    networks = {} if only_in(record, "network") else read(record, "network")["species"]
    for index, (name, status) in enumerate(species.items()):
        alone = Run(year=record["year"], catch=record["catch"][:, [index]])
        later = {key: INDICATORS[key].function(alone) for key in BY_SPECIES}
        later["last_year_stock_change"] = status.pop("last_year_stock_change", None)
        status.update({key: value for key, value in later.items() if value is not None} | networks.get(name, {}))
    return species


def narrate(summary: Summary) -> Iterator[str]:
    return narrate_fleet(summary) if summary["model"] == "fleet" else narrate_field(summary)


def summarise_field(record: RunRecord) -> Summary:
    summary: Summary = {**stock_figures(record), "steps": int(record.attrs["steps"])}
    summary["species"] = {name: _species_figures(record, index) for index, name in record.along("species")}
    if "zone" in record:
        stock, catch = record["zone_stock"][-1], record["zone_catch"]
        summary["zones"] = {
            name: {"final_stock": total(stock[..., index]), "total_catch": total(catch[..., index])}
            for index, name in record.along("zone")
        }
    return summary


def _species_figures(record: RunRecord, index: int) -> dict[str, float | None]:
    years, stock = record["year"], record["stock"][:, index]
    return {
        **stock_figures(record, index),
        "lowest_stock": float(stock.min()),
        "highest_stock": float(stock.max()),
        "stock_a_year_before_the_end": float(np.interp(years[-1] - 1, years, stock)) if years[-1] >= 1 else None,
        **{f"total_{name}": total(record[name][:, index]) for name in ("growth", "inflow", "clipped")},
    }


def narrate_field(summary: Summary) -> Iterator[str]:
    for name, figures in summary["species"].items():
        first, last = figures["initial_stock"], figures["final_stock"]
        text = f"Over {counted(summary['years'], 'year')}, {name} went from {amount(first)} to {amount(last)}"
        low, high = figures["lowest_stock"], figures["highest_stock"]
        if low < 0.95 * min(first, last) or high > 1.05 * max(first, last):
            text += f", ranging between {amount(low)} and {amount(high)}"
        text += f". The catch came to {amount(figures['total_catch'])}." if figures["total_catch"] else "."
        if (before := figures["stock_a_year_before_the_end"]) and abs(change := last / before - 1) > SETTLED:
            text += (
                f" It had not settled: it {'rose' if change > 0 else 'fell'} by {percent(abs(change))} in the "
                "last year."
            )
        if abs(inflow := figures["total_inflow"]) > SETTLED * high:
            text += (
                f" On balance {amount(abs(inflow))} {'came in' if inflow > 0 else 'left'} across the ends of the line."
            )
        yield text
    for name, zone in summary.get("zones", {}).items():
        if summary["final_stock"]:
            catch = (
                f", and gave {percent(zone['total_catch'] / summary['total_catch'])} of the catch"
                if summary["total_catch"]
                else ""
            )
            pooled = ", all species together" if len(summary["species"]) > 1 else ""
            share = percent(zone["final_stock"] / summary["final_stock"])
            yield f"Zone {name} held {share} of the final stock{catch}{pooled}."
