"""The figures of one cell and of the boats in it."""

import numpy as np

from experiments.app.layers import RECENT, layer_values
from experiments.app.live import LiveRun
from fishery_abm.core.wording import amount, counted, money
from fishery_abm.geography.hexes import NO_CELL

MOST_BOATS = 4
UNITS = {"habitat": "", "fish": "", "effort": " boat-days", "catch": " fish"}


def describe_cell(run: LiveRun, tomorrow: float, species: slice, row: int, col: int) -> list[str]:
    """Lines of text, the first a heading."""
    seascape = run.engine.seascape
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
        lines.append(
            f"{layer.capitalize()}: {money(value) if layer == 'profit' else amount(value) + UNITS[layer]}{period}"
        )
    return lines + _ports(run, tomorrow, cell) + _boats(run, cell)


def _ports(run: LiveRun, tomorrow: float, cell: int) -> list[str]:
    conditions, boats = run.engine.seascape.conditions(tomorrow), run.model.fleet.port_state["boats"]
    return [
        f"Port {name}: {boats[index] if index < len(boats) else 0} of {counted(port.max_boats, 'boat')}"
        for index, (name, port) in enumerate(conditions.scenario.ports.items())
        if conditions.harbour_cells[index] == cell
    ]


def _boats(run: LiveRun, cell: int) -> list[str]:
    fleet, lines = run.model.fleet, []
    for port, state in zip(fleet.ports, fleet.port_state, strict=True):
        boats = fleet.boat_state[state["first_row"] : state["first_row"] + state["boats"]]
        lines += [
            f"{fleet.kinds[boat['kind']]} {boat['serial'] + 1} from {port.name}: caught {amount(boat['catch'])}, "
            f"{'made' if boat['profit'] >= 0 else 'lost'} {money(abs(boat['profit']))} today"
            for boat in boats[np.flatnonzero(boats["cell"] == cell)]
        ]
    if len(lines) > MOST_BOATS + 1:
        lines[MOST_BOATS:] = [f"and {len(lines) - MOST_BOATS} more boats"]
    return lines
