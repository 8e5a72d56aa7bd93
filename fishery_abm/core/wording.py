"""Numbers as they are read in a sentence."""

from collections.abc import Sequence

from fishery_abm.core.units import DAYS_PER_YEAR


def amount(value: float) -> str:
    """3.2, 12,345 or 1.23 million."""
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e12:
            return f"{value / size:,.2f} {word}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def money(value: float) -> str:
    return f"{'-' if value < 0 else ''}${amount(abs(value))}"


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def counted(count: float, noun: str) -> str:
    return f"{count:,g} {noun}{'' if count == 1 else 's'}"


def duration(days: int) -> str:
    return counted(days // DAYS_PER_YEAR, "year") if days % DAYS_PER_YEAR == 0 else counted(days, "day")


def listed(items: Sequence[str]) -> str:
    """a, b and c."""
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]
