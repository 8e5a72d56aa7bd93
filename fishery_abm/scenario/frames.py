"""When a fleet run stores its maps, and whether its record and its work will fit."""

import math

from fishery_abm.core.errors import InputError
from fishery_abm.core.limits import MAX_POINT_STEPS, MAX_STORED_VALUES, USUAL_STORED_VALUES
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.scenario.fleet import FleetScenario

USUAL_FRAMES = 160


def frame_interval_days(scenario: FleetScenario, cells: int) -> int:
    """The scenario's own interval, or else the shortest that divides into years and keeps the result small."""
    days, species, ports = scenario.duration_days, len(scenario.species), len(scenario.ports)
    managed = (7 * species + 3 * len(scenario.rules)) * scenario.is_managed
    if days * (6 * species + ports * (species + 2) + managed) > MAX_STORED_VALUES:
        raise InputError(
            f"daily series of {ports:,} ports over {days:,} days are past the limit of {MAX_STORED_VALUES:,} "
            "values. Shorten the run, or use fewer ports.",
            ("years" if scenario.years else "days",),
            scenario.source,
        )
    frame_values = cells * (2 * species + 2)
    interval = scenario.output.fields_every_days
    if interval is None:
        shortest = days / max(1, min(USUAL_FRAMES, USUAL_STORED_VALUES // frame_values))
        whole_years = DAYS_PER_YEAR * math.ceil(shortest / DAYS_PER_YEAR)
        interval = next(choice for choice in (1, 5, 73, whole_years) if choice >= shortest)
    frames = len(frame_days(days, interval))
    if frames * frame_values > MAX_STORED_VALUES:
        raise InputError(
            f"{frames:,} sets of maps of {cells:,} cells are past the limit of {MAX_STORED_VALUES:,} values. "
            "Store maps less often, or use larger cells.",
            ("output", "fields_every_days"),
            scenario.source,
        )
    return interval


def frame_days(days: int, interval: int) -> list[int]:
    """The start, every `interval` days, and the end."""
    return [*range(0, days, interval), days]


def check_steps(scenario: FleetScenario, mesh: HexMesh) -> None:
    for name, species in scenario.species.items():
        steps = species.dispersal_steps(mesh.cell_km)
        work = steps * mesh.size * len(species.unfished_ages()[0]) * scenario.duration_days
        if steps > 1 and work > MAX_POINT_STEPS:
            coarser_km = mesh.cell_km * (work / MAX_POINT_STEPS) ** 0.25
            raise InputError(
                f"on cells of {mesh.cell_km:g} km, such movement takes {steps:,} steps a day, and the run would take "
                f"hours. Use cells of over {math.ceil(coarser_km * 100) / 100:g} km, or shorten the run.",
                ("species", name, "diffusion_km2_per_year"),
            )
