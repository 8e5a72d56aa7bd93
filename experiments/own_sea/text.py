"""A drafted scenario as commented TOML."""

from collections.abc import Iterator
from typing import Any

from experiments.own_sea.guesses import Keys
from fishery_abm.io.toml import inline_toml, toml_key

HEAD = """\
# Check it with `fishery check FILE`, run it with `fishery run FILE`. Every key is in docs/keys.md.
# The map is real. Numbers that did not come from your own files are illustrative: put in your own.
"""
NAMED_TABLES = ("species", "boats", "ports", "zones", "rules")
COMMENTS = {
    "cell_km": "between the centres of hexes; capacity, efficiency and dispersal_per_day are per cell",
    "bbox": "west, south, east, north",
    "placeholder_habitat_km": "A PLACEHOLDER, not data: habitat is exp(-km from shore / this)",
    "fill_lakes": "water with land all round it counts as land",
    "growth_per_year": "r, before natural deaths",
    "capacity": "K: the fish in a cell of perfect habitat at which births stop",
    "dispersal_per_day": "the share of a cell's fish that leaves it each day",
    "depth_m": "the depths it lives at",
    "efficiency": "the share of a cell's fish that a whole day's fishing catches",
    "capacity_per_day": "fish",
    "travel_cost_per_km": "paid out and back",
    "trip_days": "longer trips spread the journey, so boats reach further",
    "entry_profit_per_day": "a boat joins when all have made this much each day for a month",
}
RESERVE_TO_TRY = """
# To try a reserve, remove the # from these lines.
# [rules.no_take]
# kind = "reserve"
# zone = { offshore_km = [0, %g] }  # or { file = "areas.geojson" }, KML, a shapefile or a GeoPackage
"""
RESERVE_CELLS = 2


def commented_toml(data: Keys) -> str:
    lines = [HEAD]
    lines += [_line(key, value) for key, value in data.items() if not isinstance(value, dict)]
    explained: set[str] = set()
    for heading, keys in _tables(data):
        lines.append(f"\n[{heading}]\n")
        lines += [_line(key, value, None if key in explained else COMMENTS.get(key)) for key, value in keys.items()]
        explained |= set(keys)
    return "".join(lines) + ("" if "rules" in data else RESERVE_TO_TRY % (RESERVE_CELLS * data["sea"]["cell_km"]))


def _tables(data: Keys) -> Iterator[tuple[str, Keys]]:
    for key, table in data.items():
        if key in NAMED_TABLES:
            yield from ((f"{key}.{toml_key(name)}", keys) for name, keys in table.items())
        elif isinstance(table, dict):
            yield key, table


def _line(key: str, value: Any, comment: str | None = None) -> str:
    return f"{key} = {inline_toml(value)}" + (f"  # {comment}\n" if comment else "\n")
