"""A draft as commented TOML."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from experiments.own_sea.marks import Keys, Placeholder, Setting, Sourced, assumptions, bare, rounded
from fishery_abm.core.errors import Key
from fishery_abm.io.toml import inline_toml, toml_key

HEAD = """\
# Check it with `fishery check FILE`, run it with `fishery run FILE`. Every key is in docs/keys.md.
# Each number is marked: given by you, a setting that says nothing of the fishery, or an illustrative PLACEHOLDER.
# Put your own number in place of a placeholder, and notes and reports stop naming it.
# For ages, a second species, or rules that are in force today, start at docs/real-units.md.
"""
NAMED_TABLES = ("species", "boats", "ports", "zones", "rules")
INNER_TABLES = ("today", "habitat")
MEANINGS = {
    "currency": "a label for all money here; it converts nothing",
    "entry_and_exit": "how boats join and leave: yearly, daily or none",
    "cell_km": "between the centres of hexes",
    "bbox": "west, south, east, north",
    "placeholder_habitat_km": "habitat is exp(-km from shore / this), and not data",
    "fill_lakes": "water with land all round it counts as land",
    "growth_per_year": "less 1 / lifespan_years, this is the intrinsic rate of increase r",
    "lifespan_years": "only r matters, so change growth_per_year with it",
    "diffusion_km2_per_year": "in a year a patch of fish spreads by twice the root of this, in km",
    "weight_kg": "of one fish; it matters only where fish are counted",
    "depth_m": "the depths it lives at",
    "landings_tonnes": "a year",
    "share_of_unfished": "today's biomass over the unfished level",
    "efficiency": "the share of a cell's fish that a whole day's fishing catches",
    "capacity_per_day": "fish",
    "travel_cost_per_km": "paid out and back",
    "trip_days": "longer trips spread the journey, so boats reach further",
    "days_at_sea": "of one boat, a year",
    "cost_share": "all costs, over revenue",
    "travel_share": "of those costs",
    "initial_boats": "today",
    "max_boats": "no boat joins a fleet of this size",
    "entry_profit_per_day": "a boat joins when all have made this much each day for entry_days",
    "kind": "it begins with the run; add existing = true if it is closed today",
}
ASSUMPTIONS = {
    "uncertain": "how far off each may be; a run ignores these",
    "placeholders": "a key above counts as a placeholder while it has the value here",
}
LIMIT_TO_TRY = """
# To try a total allowable catch, here a fifth below today's landings, remove the # from these lines.
# [rules.tac]
# kind = "total-catch"
# tonnes_per_year = %s
"""
LIMIT_SHARE = 0.8
RESERVE_TO_TRY = """
# To try a reserve, remove the # from these lines. This one is invented; a zone can also be a bbox or a file.
# [rules.no_take]
# kind = "reserve"
# zone = %s
# [output]
# compare_without_reserves = true
"""
MORE_TOWNS = "\n[ports]  # more towns on this coast: remove a # to make one a port, and give its boats\n"


def commented_toml(data: Keys, folder: Path, towns: Keys, reserve: Keys | None) -> str:
    """`towns` and `reserve` are offered in comments."""
    lines, explained = [HEAD], set[str]()
    for heading, keys in _tables(_relative(data, folder), ()):
        lines += [f"\n[{'.'.join(toml_key(str(part)) for part in heading)}]\n"] * bool(heading)
        lines += [_line(key, value, None if key in explained else MEANINGS.get(key)) for key, value in keys.items()]
        explained |= set(keys)
    if towns:
        lines += [MORE_TOWNS, *(f"# {toml_key(name)} = {inline_toml(keys)}\n" for name, keys in towns.items())]
    if today := data["species"]["fish"].get("today"):
        lines.append(LIMIT_TO_TRY % inline_toml(rounded(LIMIT_SHARE * bare(today["landings_tonnes"]), 3)))
    if reserve:
        lines.append(RESERVE_TO_TRY % inline_toml(reserve))
    for name, table in assumptions(data).items():
        lines.append(f"\n[{name}]  # {ASSUMPTIONS[name]}\n")
        lines += [f"{_quoted(key)} = {inline_toml(value)}\n" for key, value in table.items()]
    return "".join(lines)


def _quoted(key: str) -> str:
    return f"'{key}'" if '"' in key and "'" not in key else inline_toml(key)


def _tables(table: Keys, heading: Key) -> Iterator[tuple[Key, Keys]]:
    holds_names = len(heading) == 1 and heading[0] in NAMED_TABLES
    inner = [
        key
        for key, value in table.items()
        if isinstance(value, dict) and (not heading or holds_names or (len(heading) == 2 and key in INNER_TABLES))
    ]
    if not holds_names:
        yield heading, {key: value for key, value in table.items() if key not in inner}
    for key in inner:
        yield from _tables(table[key], (*heading, key))


def _line(key: str, value: Any, meaning: str | None) -> str:
    comment = ": ".join(filter(None, [_mark(key, value), meaning]))
    return f"{key} = {inline_toml(bare(value))}" + (f"  # {comment}\n" if comment else "\n")


def _mark(key: str, value: Any) -> str | None:
    match value:
        case Placeholder():
            return "PLACEHOLDER"
        case Sourced():
            return f"from {value.source}"
        case Setting():
            return "a setting"
        case bool():
            return None
        case int() | float() | [int() | float(), *_] if key != "format":
            return "given"
    return None


def _relative(value: Any, folder: Path) -> Any:
    """Files that lie near the scenario are named from its folder, so that they can move together."""
    if isinstance(value, dict):
        return {key: _relative(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder) for item in value]
    if not isinstance(value, Path):
        return value
    file, folder = value.parent.resolve() / value.name, folder.resolve()
    return Path(os.path.relpath(file, folder) if file.is_relative_to(folder.parent) else file).as_posix()
