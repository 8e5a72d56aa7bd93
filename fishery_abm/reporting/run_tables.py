"""The tables in the report of one run."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from fishery_abm.analysis.headlines import FIGURES
from fishery_abm.analysis.indicator import INDICATORS, is_shown, stored_indicators
from fishery_abm.analysis.management_summary import discard_shares
from fishery_abm.analysis.run_record import Summary
from fishery_abm.core.measures import MONEY, PLAIN, Measures
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import amount, counted, listed, percent
from fishery_abm.reporting.page import Table

Show = Callable[[float], str]
SUMS = ("mean_price", "revenue", "profit", *(name for name, each in FIGURES.items() if each.unit == MONEY))
SHARES = (
    "stock_to_unfished", "stock_to_msy", "catch_to_msy", "share_of_unfished", "discard_weight_share", "discard_share",
    "illegal_share",
)  # fmt: skip
WHY_BLANK = (
    " A blank is not a miss: results are kept by port, and not by kind of boat or of cost. So they cannot give the "
    "parts of costs, any figure of a kind that shares a port, or days at sea where there are several kinds."
)


def indicator_tables(indicators: Summary, attributes: Mapping[str, Any]) -> Iterator[Table]:
    measures = Measures.of(attributes)
    legends = {name: each.legend for name, each in INDICATORS.built_in.items() if is_shown(name, measures)}
    legends |= {name: legend for name, (_, legend) in stored_indicators(attributes).items()}
    rows = [
        [legend.label, legend.show(indicators[name], measures), legend.better or "", legend.meaning]
        for name, legend in legends.items()
        if name in indicators and (indicators[name] or not legend.hide_zero)
    ]
    if rows:
        yield Table("Indicators", "", ["Indicator", "Value", "Better", "Meaning"], rows, is_numeric=False)
    if known := {name: figures for name, figures in indicators["species"].items() if "unfished" in figures}:
        yield _stocks(known, measures)


def _stocks(species: Summary, measures: Measures) -> Table:
    unit = "tonnes" if measures.in_real_units else "kg"
    caption = (
        "The levels are those of each species alone, with no dispersal, fished evenly over the whole sea. "
        "A marked stock ended below its MSY level."
    )
    for remark, names in (
        (
            f"For {{}}, they are {unit} of spawning biomass at the last New Year, from per-recruit curves for the "
            f"fleet's gear with nothing thrown back, and the catch is {unit} landed.",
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
    if measures.in_real_units:
        named = species
        columns = {"stock_tonnes": "Tonnes at the end", "unfished_tonnes": "Unfished"}
        columns["msy_tonnes_per_year"] = "MSY, tonnes a year"
    columns |= {"stock_to_unfished": "Of unfished", "stock_to_msy": "Of MSY level"}
    columns |= {"catch_to_msy": "Last year's catch, of MSY"}
    flagged = [row for row, figures in enumerate(species.values()) if figures["stock_to_msy"] < 1]
    return table("Stocks", caption, "Species", named, columns)._replace(flagged=flagged)


def management_tables(management: Summary, measures: Measures) -> Iterator[Table]:
    columns = {"landings": "Fish landed", "landings_kg": "Kg landed", "discards": "Thrown back dead"}
    columns |= {"illegal_landings": "Landed illegally", "mean_price": "Mean price a kg"}
    caption = "Over the whole run. Prices are before tax and subsidies."
    species = management["species"]
    if measures.in_real_units:
        columns = {"landings_tonnes": "Tonnes landed", "discards_tonnes": "Tonnes thrown back dead"}
        columns |= {"discard_weight_share": "Of the weight killed", "discard_share": "Of the number killed"}
        columns["illegal_share"] = "Illegal, of the fish landed"
        columns["mean_price"] = "Mean price a kg"
        species = {name: figures | _shares_of_fish(figures) for name, figures in species.items()}
    if any("in_holds_kg" in figures for figures in species.values()):
        columns["in_holds_kg"] = "Kg still in holds"
    yield table("Landings", caption, "Species", species, columns, measures)
    for name, limit in management["limits"].items():
        if limit["years"]:
            yield _limit(name, limit, measures)


def _shares_of_fish(figures: Summary) -> Summary:
    landed, (by_number, by_weight) = figures["landings"], discard_shares(figures)
    return {
        "discard_weight_share": by_weight,
        "discard_share": by_number,
        "illegal_share": figures["illegal_landings"] / landed if landed else None,
    }


def _limit(name: str, limit: Summary, measures: Measures) -> Table:
    unit, years = limit["unit"], {str(year.get("calendar_year", year["year"])): year for year in limit["years"]}
    size, used = (
        ("Days for each boat", "Used by all boats") if unit == "days" else (f"Allowed, {unit}", f"Used, {unit}")
    )
    columns = {"days_in_force": "Days in force", "size": size, "used": used}
    if "size_tonnes" in limit["years"][0]:
        columns = {"days_in_force": "Days in force", "size_tonnes": "Allowed, tonnes", "used_tonnes": "Used, tonnes"}
    ran_out, caption = (
        ("Ran out on", "") if measures.first_year else ("Ran out on day", "Years count from the run's start.")
    )
    for key, heading in (("ran_out_day", ran_out), ("mean_price", f"Mean quota price a {unit}")):
        if any(year[key] is not None for year in years.values()):
            columns[key] = heading
    return table(f"Limit: {name}", caption, "Year", years, columns, measures)


def port_table(summary: Summary) -> Table:
    measures, caption = Measures.of(summary), ""
    columns = {"initial_boats": "Boats at the start", "peak_boats": "At most", "final_boats": "At the end"}
    if not measures.in_real_units:
        columns |= {"total_catch": "Fish caught", "total_profit": "Profit"}
    else:
        caption, key = ("Means a year.", "{}_per_year") if summary["days"] >= DAYS_PER_YEAR else ("In all.", "total_{}")
        headings = {"landings_tonnes": "Tonnes landed", "revenue": "Revenue", "profit": "Profit"}
        columns |= {key.format(name): heading for name, heading in headings.items()}
    return table("Ports", caption, "Port", summary["ports"], columns, measures)


def zone_table(summary: Summary) -> Table:
    caption = (
        "A cell that is partly in a zone counts in part, so a reserve's zone can show catch from open "
        "cells on its edge."
    )
    columns = {"final_stock": "Fish at the end", "total_catch": "Fish caught"}
    if Measures.of(summary).in_real_units:
        columns = {"final_biomass_tonnes": "Tonnes at the end", "total_catch_tonnes": "Tonnes caught in the run"}
    return table("Zones", caption, "Zone", summary["zones"], {"area_km2": "Sea area, km²"} | columns)


def yearly_tables(years: pd.DataFrame, summary: Summary) -> Iterator[Table]:
    """One for each species, and one for the fleet unless there is only one species to put it beside."""
    measures, is_alone = Measures.of(summary), len(summary["species"]) == 1

    def rows(frame: pd.DataFrame) -> Summary:
        return {
            f"{row.get('calendar_year', row['year'])}"
            + f" ({counted(row['days'], 'day')})" * (row["days"] < DAYS_PER_YEAR): row
            for row in frame.astype(object).where(frame.notna(), None).to_dict("records")
        }

    fleet = {"revenue": "Revenue", "boats": "Boats", "profit": "Profit"} if summary["peak_boats"] else {}
    for name, figures in summary["species"].items():
        columns = {"biomass_tonnes": "Biomass"}
        if "final_spawning_biomass_tonnes" in figures:
            columns = {"biomass_tonnes": "All ages", "spawning_biomass_tonnes": "Spawning biomass"}
        columns["share_of_unfished"] = "Of unfished"
        if not math.isclose(figures["total_catch_tonnes"], figures["total_landings_tonnes"], rel_tol=1e-6):
            columns["catch_tonnes"] = "Catch"
        if fleet:
            columns |= {"landings_tonnes": "Landings", **(fleet if is_alone else {"revenue": "Revenue"})}
        caption = "Weights are in tonnes. The stock is that of the year's first day."
        heading = "Year by year" if is_alone else f"Year by year: {name}"
        yield table(heading, caption, "Year", rows(years[years["species"] == name]), columns, measures)
    if fleet and not is_alone:
        together = years.drop_duplicates("year").copy()
        for key in ("landings_tonnes", "revenue"):
            together[key] = years.groupby("year")[key].sum().to_numpy()
        columns = {"landings_tonnes": "Tonnes landed", **fleet}
        yield table("Year by year: the fleet", "All species together.", "Year", rows(together), columns, measures)


def basis_tables(summary: Summary) -> Iterator[Table]:
    basis, measures = summary["basis"], Measures.of(summary)
    if today := basis["today"]:
        whole_years = summary["days"] // DAYS_PER_YEAR
        years = {"first_year": 1, "last_year": whole_years}
        years = dict(list(years.items())[:whole_years])
        caption = (
            "Beside each, what the run gave: the stock at the year's end, and boats on average. New rules act from "
            "their start, and so move the run away from today."
        )
        rows = [
            [key, *("" if each[name] is None else _input(each[name], amount) for name in ("stated", *years))]
            for key, each in today.items()
        ]
        headings = ["Key", "Stated", *(f"In {measures.year(year)}" for year in years.values())]
        flagged = [row for row, key in enumerate(today) if key in basis["placeholders"]]
        caption += WHY_BLANK * any("" in row for row in rows)
        caption += " Marked rows are placeholders." * bool(flagged)
        yield Table("What it rests on: today's figures", caption, headings, rows, flagged)
    for part, heading, caption in (
        ("solved", "solved keys", "Solved from today's figures, or assumed with them. Give one to hold it."),
        ("placeholders", "placeholders", "These describe no real fishery. Replace each with your own figure."),
    ):
        if rows := [[key, _input(value, "{:,.6g}".format)] for key, value in basis[part].items()]:
            yield Table(f"What it rests on: {heading}", caption, ["Key", "Value"], rows)


def _input(value: Any, show: Show) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}: {_input(each, show)}" for name, each in value.items())
    return ", ".join(map(show, value)) if isinstance(value, list) else show(value)


def table(
    heading: str, caption: str, noun: str, entries: Summary, columns: Mapping[str, str], measures: Measures = PLAIN,
    usual: Show = amount,
) -> Table:  # fmt: skip
    """A row for each entry of a summary's table, and a column for each of some of its keys."""
    shown_as: dict[str, Callable[[Any], str]] = dict.fromkeys(SUMS, measures.money) | dict.fromkeys(SHARES, percent)
    shown_as |= {"days_in_force": str, "ran_out_day": measures.day_of_year if measures.first_year else str}
    rows = [
        [name, *("" if each.get(key) is None else shown_as.get(key, usual)(each[key]) for key in columns)]
        for name, each in entries.items()
    ]
    return Table(heading, caption, [noun, *columns.values()], rows)
