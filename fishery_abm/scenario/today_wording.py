"""What `fishery check` says of today's figures, and of the keys that were solved from them."""

from collections.abc import Iterator

from fishery_abm.core.errors import dotted, quoted
from fishery_abm.core.wording import amount, listed
from fishery_abm.scenario.boats import FleetToday
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape


def describe_today(seascape: Seascape) -> Iterator[str]:
    for name, species in seascape.scenario.species.items():
        if today := species.today:
            yield (
                f"Today, {quoted(name)}: landings of {amount(today.landings_tonnes)} tonnes a year, and "
                f"{'spawning biomass' if species.ages else 'a stock'} at {_share(today.share_of_unfished)} of unfished."
            )
    for name, boat in seascape.scenario.boats.items():
        if boat.today and (figures := list(_figures(boat.today))):
            yield f"Today, {quoted(name)}: {listed(figures)}."
    by_table: dict[str, list[str]] = {}
    for key, value in seascape.start.values.items() if seascape.start else ():
        path = split_key(key)
        by_table.setdefault(dotted(path[:2]), []).append(f"{dotted(path[2:])} = {float(f'{value:.4g}'):.12g}")
    for table, values in by_table.items():
        yield f"Solved in [{table}]: {', '.join(values)}."


def _figures(today: FleetToday) -> Iterator[str]:
    if isinstance(landings := today.landings_tonnes, dict):
        yield from (f"{amount(tonnes)} tonnes of {quoted(name)} a year" for name, tonnes in landings.items())
    elif landings is not None:
        yield f"landings of {amount(landings)} tonnes a year"
    if today.days_at_sea:
        yield f"{today.days_at_sea:g} days at sea a year"
    if today.cost_share:
        parts = {"travel": today.travel_share, "fixed": today.fixed_share}
        shares = ", ".join(f"{_share(share)} {part}" for part, share in parts.items() if share is not None)
        yield f"costs at {_share(today.cost_share)} of revenue{f' ({shares})' if shares else ''}"


def _share(share: float) -> str:
    return f"{100 * share:.3g}%"
