"""The figures of a run that make its row, named by their place in summary.json."""

from collections.abc import Iterable, Mapping
from typing import Any

from fishery_abm.analysis.indicators import indicator_columns
from fishery_abm.core.errors import dotted

HEADLINES = {
    "final_stock": "Final stock",
    "total_catch": "Total catch",
    "initial_stock": "Initial stock",
    "mean_stock": "Mean stock",
    "last_year_catch": "Catch in the last year",
    "final_boats": "Boats at the end",
    "peak_boats": "Most boats",
    "total_profit": "Total profit",
    "last_year_profit": "Profit in the last year",
    "total_rent": "Total rent",
    "last_year_rent": "Rent in the last year",
}
MAIN_FIGURES = ("final_stock", "total_catch", "total_profit", "final_boats")
BY_NAME = {
    "species": ("final_stock", "total_catch", "last_year_catch"),
    "ports": ("total_catch", "final_boats", "total_profit"),
    "zones": ("final_stock", "total_catch"),
}
RESERVES = ("closed_share", "final_stock", "catch_born_inside")


def row_figures(summary: Mapping[str, Any]) -> dict[str, float]:
    figures = {name: summary[name] for name in HEADLINES if name in summary}
    for table, wanted in BY_NAME.items():
        entries = summary.get(table, {})
        if len(entries) > 1 or table == "zones":  # the headlines say all there is of a lone species or port
            figures |= {
                f"{dotted((table, name))}.{figure}": entry[figure]
                for name, entry in entries.items()
                for figure in wanted
                if figure in entry
            }
    reserves = summary.get("reserves", {})
    figures |= indicator_columns(summary["indicators"])
    return figures | {f"reserves.{figure}": reserves[figure] for figure in RESERVES if figure in reserves}


def in_column_order(names: Iterable[str]) -> list[str]:
    """An order that does not depend on which run finished first."""
    present = set(names)
    return [name for name in HEADLINES if name in present] + sorted(present.difference(HEADLINES))


def title_of(figure: str) -> str:
    return HEADLINES.get(figure, figure)


def noun_of(figure: str) -> str:
    return HEADLINES[figure].lower() if figure in HEADLINES else figure
