"""The figures of a run that make its row, named by their place in summary.json."""

from collections.abc import Iterable, Mapping
from typing import Any

from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.analysis.run_record import HEADLINES
from fishery_abm.core.errors import dotted

MAIN_FIGURES = ("final_stock", "total_catch", "total_profit", "final_boats")
BY_NAME = {
    "species": ("final_stock", "total_catch", "last_year_catch"),
    "ports": ("total_catch", "final_boats", "total_profit"),
    "zones": ("final_stock", "total_catch"),
}
RESERVES = ("closed_share", "final_stock", "catch_born_inside")
STATUS = ("stock_to_unfished", "stock_to_msy", "catch_to_msy")


def row_figures(summary: Mapping[str, Any]) -> dict[str, float]:
    figures = {name: summary[name] for name in HEADLINES if name in summary}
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
    return [name for name in HEADLINES if name in present] + sorted(present.difference(HEADLINES))


def title_of(figure: str) -> str:
    return INDICATORS[figure].legend.label if figure in INDICATORS else HEADLINES.get(figure, figure)


def noun_of(figure: str) -> str:
    """An indicator's label may not fit a sentence, and its name is what goals and limits take."""
    return HEADLINES[figure].lower() if figure in HEADLINES else figure
