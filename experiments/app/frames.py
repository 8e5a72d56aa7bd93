"""The messages that the live map is drawn from: JSON, with arrays as bytes."""

from typing import Any

import numpy as np

from experiments.app import edits
from experiments.app.charts import charts, indicator_rows
from experiments.app.layers import RECENT, layer_values, palettes, shade
from experiments.app.live import LiveRun
from experiments.app.whatif import WhatIf
from fishery_abm.core.wording import counted
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.reporting.plots.chart import LAND_COLOUR, LAYERS, RESERVE_COLOUR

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


def frame_message(whatif: WhatIf, layer: str, species: slice, compare: str, *, indicators: bool = False) -> Message:
    """One day. The buffers are the charts, and then for each map its shades and its boats."""
    runs = [whatif.run, whatif.twin] if whatif.is_changed else [whatif.run]
    mapped = runs if compare != "mine" else runs[:1]
    fields = [layer_values(run, layer, species) for run in mapped]
    difference = compare == "difference" and len(mapped) > 1
    if difference:
        fields, mapped = [fields[0] - fields[1]], mapped[:1]
    # Fish keep the scale that they began with, so that a falling stock fades.
    at_least = whatif.seascape.initial_fish[species].sum(axis=0).max() if layer == "fish" else layer == "habitat"
    shades, legend = shade(fields, layer, 0 if difference else float(at_least), difference=difference)
    units = LAYERS[layer][1]
    legend["title"] = units.capitalize() if layer == "fish" else f"{layer.capitalize()}, {units}"
    if layer == "profit" and species != slice(None):
        legend["title"] += ", all species"
    if layer in RECENT:
        legend["title"] += f", last {counted(whatif.run.recent_days, 'day')}"
    headings, lines = charts(runs, whatif.day, species)
    content = {
        "type": "frame",
        "day": whatif.day,
        "lastDay": whatif.scenario.duration_days,
        "isChanged": whatif.is_changed,
        "canUndo": bool(whatif.history),
        "editDays": sorted({edit.day for edit in whatif.history if not edit.restarted}),
        "legend": legend,
        "charts": headings,
        "indicators": indicator_rows(runs) if indicators and whatif.day else ([], []),
    }
    return content, [lines, *(part for run, cells in zip(mapped, shades, strict=True) for part in (cells, _boats(run)))]


def _boats(run: LiveRun) -> bytes:
    """The cell of each boat that is at sea."""
    fleet = run.model.fleet
    blocks = [fleet.boat_state["cell"][port["first_row"] :][: port["boats"]] for port in fleet.port_state]
    cells = np.concatenate([np.empty(0, dtype=np.int32), *blocks])
    return bytes(cells[cells != NO_CELL])
