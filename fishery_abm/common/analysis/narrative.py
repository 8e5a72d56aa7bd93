"""A few sentences on what happened, from a result's summary."""

from collections.abc import Iterator
from typing import Any

from fishery_abm.common.units import DAYS_PER_YEAR

Summary = dict[str, Any]


def amount(value: float) -> str:
    """A number rounded for reading: 3.2, 12,345 or 1.23 million."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e12:
            return f"{value / size:,.2f} {word}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def money(value: float) -> str:
    return f"{'-' if value < 0 else ''}${amount(abs(value))}"


def counted(count: float, noun: str) -> str:
    return f"{count:,g} {noun}{'' if count == 1 else 's'}"


def duration(days: int) -> str:
    return counted(days // DAYS_PER_YEAR, "year") if days % DAYS_PER_YEAR == 0 else counted(days, "day")


def narrate(summary: Summary) -> Iterator[str]:
    for name, stock in summary["species"].items():
        yield (
            f"Over {duration(summary['days'])} the stock of {name} went from {amount(stock['initial_stock'])} to "
            f"{amount(stock['final_stock'])} fish, and {amount(stock['total_catch'])} were caught."
        )
    if summary["peak_boats"]:
        profit = summary["total_profit"]
        yield (
            f"The fleet began with {counted(summary['initial_boats'], 'boat')}, peaked at {summary['peak_boats']:,} "
            f"and ended with {summary['final_boats']:,}. It {'lost' if profit < 0 else 'made'} "
            f"{money(abs(profit))} in all."
        )
    if "reserves" in summary:
        yield from _on_reserves(summary, summary["reserves"])
    if "without_reserves" in summary:
        yield _on_the_difference(summary, summary["without_reserves"])


def _on_reserves(summary: Summary, reserves: Summary) -> Iterator[str]:
    if reserves["closed_km2"] and summary["final_stock"]:
        yield (
            f"At the end, reserves closed {reserves['closed_share']:.1%} of the sea "
            f"({amount(reserves['closed_km2'])} km²) "
            f"and held {reserves['final_stock'] / summary['final_stock']:.1%} of the fish."
        )
    if reserves["edge_effort_ratio"] is not None:
        yield (
            f"Late in the run, cells on a reserve's edge were fished {reserves['edge_effort_ratio']:.1f} times as "
            "hard as other open habitat."
        )
    if "catch_born_inside" in reserves and summary["last_year_catch"]:
        sentence = (
            f"Fish born in a reserve made up {reserves['catch_born_inside'] / summary['total_catch']:.1%} of the catch"
        )
        if summary["days"] > DAYS_PER_YEAR:
            sentence += (
                f", and {reserves['last_year_catch_born_inside'] / summary['last_year_catch']:.1%} in the last year"
            )
        yield sentence + "."


def _on_the_difference(summary: Summary, twin: Summary) -> str:
    def against(key: str) -> str:
        if not twin[key]:
            return f"{amount(summary[key])} against none"
        change = summary[key] / twin[key] - 1
        return "about the same" if abs(change) < 0.005 else f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"

    sentences = [
        f"Against the same run without reserves, the stock is {against('mean_stock')} on average and "
        f"{against('final_stock')} at the end."
    ]
    if summary["total_catch"] or twin["total_catch"]:
        late = f" and {against('last_year_catch')} in the last year" if summary["days"] > DAYS_PER_YEAR else ""
        sentences.append(f"The catch is {against('total_catch')} in all{late}.")
    if summary["peak_boats"]:
        sentences.append(f"Profit comes to {money(summary['total_profit'])}, against {money(twin['total_profit'])}.")
        sentences.append("That is one seed: try others before you trust a small difference.")
    return " ".join(sentences)
