"""The keys whose meaning moves with the size of a cell."""

from collections.abc import Iterable, Iterator
from typing import Any

from fishery_abm.biology.habitat import USUAL_SMOOTHING_CELLS
from fishery_abm.biology.species import MAX_STABLE_DISPERSAL, SpeciesSection
from fishery_abm.core.errors import Key, dotted
from fishery_abm.core.wording import listed
from fishery_abm.management.zones import Cells, Circle
from fishery_abm.scenario.boats import BoatSection
from fishery_abm.scenario.fleet_keys import FleetKeys

# The power of cell_km with which a key must move, to describe the same sea.
POWERS = {"capacity": 2, "dispersal_per_day": -2, "interaction": -2, "efficiency": -2, "smoothing_km": 0}
PLACES = ("cell", "cells", "centre_cell", "initial_field")
ANY_CELLS = {
    **SpeciesSection.real_units,
    **BoatSection.real_units,
    "cell": "lonlat",
    "cells": "bbox or polygon",
    "centre_cell": "centre_lonlat",
}
MOST_NAMED = 8


def is_by_area(scenario: FleetKeys) -> bool:
    """Whether its fish are counted by the km², so that nothing about its map should be counted in cells.

    A currency or a first year alone does not make it so, since naming those must change no number.
    """
    return any(species.today or species.capacity_kg_per_km2 for species in scenario.species.values())


def by_cell_note(scenario: FleetKeys) -> str | None:
    """For a real map in real units, whose user will expect the size of a cell not to matter."""
    keys = dict(_per_cell_keys(scenario, scenario.cell_km))
    if not (keys and scenario.in_real_units and (scenario.sea.bathymetry or scenario.sea.shoreline)):
        return None
    named = [dotted(key) for key in keys]
    named = named if len(named) <= MOST_NAMED else [*named[: MOST_NAMED - 1], f"{len(named) - MOST_NAMED + 1} more"]
    lead = f"Another cell_km would give another fishery, because of what counts by the cell: {listed(named)}."
    return lead + _alternatives(name for name, _ in keys.values())


def _alternatives(names: Iterable[str]) -> str:
    swaps = [f"{ANY_CELLS[name]} for {name}" for name in dict.fromkeys(names) if name in ANY_CELLS]
    return f" These keys hold on any cells: {'; '.join(swaps)}." if swaps else ""


def resizing_note(before: FleetKeys, after: FleetKeys) -> str | None:
    """For a change of cell_km that left behind keys which are counted in cells. Another kind of map is a new sea."""
    old, new = before.sea.cell_km, after.sea.cell_km
    if old == new or any(bool(getattr(before.sea, key)) != bool(getattr(after.sea, key)) for key in after.sea.one_of):
        return None
    was = dict(_per_cell_keys(before, old))
    kept = {key: (name, value) for key, (name, value) in _per_cell_keys(after, old) if was.get(key) == (name, value)}
    lead = f"sea.cell_km was changed from {old:g} to {new:g}"
    is_same_grid = (after.sea.habitat, after.sea.coast) == (before.sea.habitat, before.sea.coast)
    if is_same_grid and (after.sea.habitat or after.sea.coast):
        lead += (
            f". This map is a set number of cells, so the sea now has {(new / old) ** 2:.3g} times the area and "
            f"{new / old:.3g} times the distances"
        )
        if is_by_area(after):
            return f"{lead}. For finer or coarser cells on the same sea, change the map's rows and columns too."
        return (
            f"{lead}, with the same fish in it, since these count by the cell: "
            f"{listed([dotted(key) for key in kept] or ['capacity'])}. For finer or coarser cells on the same sea, "
            "change the map's rows and columns too, and scale those keys by the area of a cell."
        )
    scaled = [
        f"{dotted(key)}={value * (new / old) ** POWERS[name]:.6g}"
        for key, (name, value) in kept.items()
        if name in POWERS
    ]
    places = [dotted(key) for key, (name, _) in kept.items() if name in PLACES]
    if not scaled and not places:
        return None
    note = f"{lead}, but keys that count by the cell were not, so this is another fishery."
    if scaled:
        note += f" For the same fish and catching power, set {listed(scaled)}."
    if any(
        name == "dispersal_per_day" and value * (old / new) ** 2 > MAX_STABLE_DISPERSAL for name, value in kept.values()
    ):
        note += " A dispersal above 8/9 is refused, so these cells are too small for such fish."
    if places:
        note += (
            f" Rows and columns now lie elsewhere, in {listed(places)}. Multiply them by {old / new:.4g}, or give "
            "ports by lonlat and zones by a file of polygons, which stay where they are."
        )
    return note + _alternatives(name for name, _ in kept.values())


def _per_cell_keys(scenario: FleetKeys, cell_km: float) -> Iterator[tuple[Key, tuple[str, Any]]]:
    """Each that has a value, with the name that says how it scales. A default is given as it is for `cell_km`."""
    for name, species in scenario.species.items():
        if species.habitat and species.habitat.tows and not (species.habitat.smoothing_km or is_by_area(scenario)):
            yield ("species", name, "habitat", "smoothing_km"), ("smoothing_km", USUAL_SMOOTHING_CELLS * cell_km)
    zones = {("zones", name): zone for name, zone in scenario.zones.items()}
    zones |= {("rules", name, "zone"): rule.zone for name, rule in scenario.rules.items()}  # type: ignore[misc]
    tables: dict[Key, Any] = {key: zone for key, zone in zones.items() if isinstance(zone, Cells | Circle)}
    for table in ("species", "boats", "ports"):
        tables |= {(table, name): section for name, section in getattr(scenario, table).items()}
    for key, section in tables.items():
        for name in (*POWERS, *PLACES):
            if isinstance(value := getattr(section, name, None), dict):
                yield from (((*key, name, other), (name, each)) for other, each in value.items() if each)
            elif value:
                yield (*key, name), (name, value)
    for rule, change in scenario.changes.items():
        if (name := change.key.rpartition(".")[2].strip()) in (*POWERS, *PLACES) and change.value:
            yield ("rules", rule, "value"), (name, change.value)
