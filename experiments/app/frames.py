"""What the browser draws a live run from: its maps, charts and indicators, as JSON with arrays as bytes."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps

from experiments.app import edits
from experiments.app.boats import legs
from experiments.app.charts import charts, indicator_rows
from experiments.app.live import LiveRun
from experiments.app.whatif import WhatIf
from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.wording import counted
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.reporting.plots.chart import DIFFERENCE, LAND_COLOUR, LAYERS, PER_KM2, RESERVE_COLOUR
from fishery_abm.scenario.seascape import Seascape

RECENT = ("effort", "catch", "profit")
# Like profit and differences, these gather in a few cells, and would leave the rest blank.
STRETCHED = ("effort", "catch")
ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
MOST_BOATS = 4
UNITS = {"habitat": "", "fish": "", "effort": "boat-days", "catch": "fish", "profit": "$"}


def palettes() -> dict[str, list[int]]:
    """256 colours for each layer, as red, green, blue and alpha in a row."""
    names = {layer: colours for layer, (_, _, colours) in LAYERS.items()} | {DIFFERENCE: "PuOr"}
    return {layer: colormaps[name](np.arange(256), bytes=True).ravel().tolist() for layer, name in names.items()}


def layer_values(run: LiveRun, layer: str, species: slice, cells: int | slice = slice(None)) -> Floats:
    """Species are added up, but for habitat, where the best of them shows. In real units, as PER_KM2 has it."""
    sea = run.model.sea
    if layer == "habitat":
        return np.asarray(sea.habitat[species, cells].max(axis=0))
    is_real = run.measures.in_real_units
    if layer == "fish":
        values = (run.biomass_kg(cells) if is_real else sea.counts[:, cells])[species].sum(axis=0)
    elif layer == "catch":
        values = (run.recent_catch_kg(cells) if is_real else run.recent_tally(slice(CATCH, None), cells))[species]
        values = values.sum(axis=0)
    else:
        values = run.recent_tally(EFFORT if layer == "effort" else PROFIT, cells)
    return np.asarray(values * (PER_KM2[layer][1] / sea.mesh.cell_area_km2) if is_real else values)


def _name_and_units(layer: str, measures: Measures) -> tuple[str, str]:
    """Of a value in one cell."""
    if measures.in_real_units and layer in PER_KM2:
        return "Biomass" if layer == "fish" else layer.capitalize(), PER_KM2[layer][2]
    return layer.capitalize(), UNITS[layer]


def shade(fields: list[Floats], layer: str, at_least: float, *, difference: bool) -> tuple[list[bytes], dict[str, Any]]:
    """A byte for each cell of each field, on one scale, and that scale's legend."""
    top = _round_up(max(at_least, *(float(np.abs(field).max()) for field in fields)))
    shares: list[Floats]
    if difference or layer == "profit":
        shares = [0.5 + 0.5 * np.sign(field) * np.sqrt(np.abs(field) / top) for field in fields]
        ticks = [-top, -top / 4, 0, top / 4, top]
    elif layer in STRETCHED:
        shares, ticks = [np.sqrt(field / top) for field in fields], [0, top / 4, top]
    else:
        shares, ticks = [field / top for field in fields], [0, top / 2, top]
    legend = {"palette": DIFFERENCE if difference else layer, "ticks": ticks}
    return [(share * 255 + 0.5).astype(np.uint8).tobytes() for share in shares], legend


def _round_up(value: float) -> float:
    """So that the scale moves in a few steps, and does not flicker."""
    if not 1e-9 < value < math.inf:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in ROUND_NUMBERS if step * power >= value or step == 10)


def describe_cell(run: LiveRun, tomorrow: float, species: slice, row: int, col: int) -> list[str]:
    """Lines of text, the first a heading."""
    seascape = run.decided
    mesh = seascape.mesh
    cell = int(mesh.cell_at[row, col]) if mesh.contains(row, col) else NO_CELL
    if cell == NO_CELL:
        return []
    heading = f"Cell [{row}, {col}]"
    if mesh.projection:
        lon, lat = mesh.projection.to_lonlat(*mesh.centres_km[cell])
        heading += f", lon {float(lon):.2f}, lat {float(lat):.2f}"
    lines = [heading + (", in a reserve" if seascape.regulations.closed_to_all(tomorrow)[cell] else "")]
    for layer in ("fish", "habitat", *(RECENT if run.day else ())):
        value = float(layer_values(run, layer, species, cell))
        period = f" in {counted(run.recent_days, 'day')}" if layer in RECENT else ""
        name, units = _name_and_units(layer, run.measures)
        lines.append(f"{name}: {run.measures.show(value, units)}{period}")
    return lines + _ports(run, tomorrow, cell) + _boats(run, cell)


def _ports(run: LiveRun, tomorrow: float, cell: int) -> list[str]:
    conditions, boats = run.engine.seascape.conditions(tomorrow), run.model.fleet.port_state["boats"]
    return [
        f"Port {name}: {boats[index] if index < len(boats) else 0} of {counted(port.max_boats, 'boat')}"
        for index, (name, port) in enumerate(conditions.scenario.ports.items())
        if conditions.harbour_cells[index] == cell
    ]


def _boats(run: LiveRun, cell: int) -> list[str]:
    fleet, measures, lines = run.model.fleet, run.measures, []
    kinds = list(run.engine.scenario.boats.values())
    for port, state in zip(fleet.ports, fleet.port_state, strict=True):
        boats = fleet.boat_state[state["first_row"] : state["first_row"] + state["boats"]]
        lines += [
            f"{fleet.kinds[boat['kind']]} {boat['serial'] + 1} from {port.name}: {run.caught(boat['catch'])}"
            f"{'made' if boat['profit'] >= 0 else 'lost'} {measures.money(abs(boat['profit']))} today"
            for boat in boats[np.flatnonzero(boats["cell"] == cell)]
            if not kinds[boat["kind"]].trips  # whose day says little, and who may have gone from here
        ]
    if len(lines) > MOST_BOATS + 1:
        lines[MOST_BOATS:] = [f"and {len(lines) - MOST_BOATS} more boats"]
    return lines


Message = tuple[dict[str, Any], list[bytes]]

CLOSED, PLANNED = 1, 2


def map_message(whatif: WhatIf) -> Message:
    """What stays the same from day to day."""
    mesh = whatif.seascape.mesh
    content = {
        "type": "map",
        "rows": mesh.shape[0],
        "cols": mesh.shape[1],
        "cellKm": mesh.cell_km,
        "species": list(whatif.scenario.species),
        "palettes": palettes(),
        "colours": {"land": LAND_COLOUR, "reserve": RESERVE_COLOUR},
    }
    return content, [mesh.terrain.astype(np.uint8).tobytes()]


def rules_message(whatif: WhatIf) -> Message:
    """The reserves and ports of the next day, in the run and in its twin."""
    ports, reserves = [], []
    for run in (whatif.run, whatif.twin):
        seascape = run.decided
        conditions = seascape.conditions(whatif.tomorrow)
        places = zip(seascape.scenario.ports, conditions.harbour_cells.tolist(), conditions.open_ports, strict=True)
        ports.append([{"name": name, "cell": cell, "isOpen": bool(is_open)} for name, cell, is_open in places])
        planned = seascape.regulations.closed_by(edits.standing_reserves(seascape.scenario, whatif.day))
        closed = seascape.regulations.closed_to_all(whatif.tomorrow)
        reserves.append(np.where(closed, CLOSED, planned * PLANNED).astype(np.uint8).tobytes())
    return {"type": "rules", "ports": ports}, reserves


def frame_message(
    whatif: WhatIf, layer: str, species: slice, compare: str, *, indicators: bool = False, hourly: bool = False
) -> Message:
    """One day. The buffers are the charts, and then for each map its shades and its boats' legs."""
    runs = [whatif.run, whatif.twin] if whatif.is_changed else [whatif.run]
    mapped = runs if compare != "mine" else runs[:1]
    fields = [layer_values(run, layer, species) for run in mapped]
    difference = compare == "difference" and len(mapped) > 1
    if difference:
        fields, mapped = [fields[0] - fields[1]], mapped[:1]
    # Fish keep the scale that they began with, so that a falling stock fades.
    at_least = _first_peak(whatif.seascape, species) if layer == "fish" else layer == "habitat"
    shades, legend = shade(fields, layer, 0 if difference else float(at_least), difference=difference)
    measures, units = whatif.run.measures, LAYERS[layer][1]
    legend["title"] = units.capitalize() if layer == "fish" else f"{layer.capitalize()}, {units}"
    if measures.in_real_units and layer in PER_KM2:
        legend["title"] = measures.unit(", ".join(_name_and_units(layer, measures)))
    if layer == "profit" and species != slice(None):
        legend["title"] += ", all species"
    if layer in RECENT:
        legend["title"] += f", last {counted(whatif.run.recent_days, 'day')}"
    headings, lines = charts(runs, whatif.day, species)
    content = {
        "type": "frame",
        "day": whatif.day,
        "lastDay": whatif.scenario.duration_days,
        "firstYear": measures.first_year,
        "date": measures.first_year and (measures.day(whatif.day) if whatif.day else f"Start of {measures.year(1)}"),
        "isChanged": whatif.is_changed,
        "hasTrips": whatif.scenario.has_trips,
        "canUndo": bool(whatif.history),
        "editDays": sorted({edit.day for edit in whatif.history if not edit.restarted}),
        "legend": legend,
        "charts": headings,
        "indicators": indicator_rows(runs) if indicators and whatif.day else ([], []),
    }
    return content, [
        lines,
        *(part for run, cells in zip(mapped, shades, strict=True) for part in (cells, legs(run, hourly=hourly))),
    ]


def _first_peak(seascape: Seascape, species: slice) -> float:
    if not seascape.scenario.in_real_units:
        return float(seascape.initial_fish[species].sum(axis=0).max())
    cohorts = Cohorts.of(seascape.scenario)
    kg = cohorts.by_species(seascape.initial_cohorts * cohorts.weight_kg[:, None])
    return float(kg[species].sum(axis=0).max() * PER_KM2["fish"][1] / seascape.mesh.cell_area_km2)
