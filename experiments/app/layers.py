"""The values that the live map shows, their colour scale, and the figures of one cell."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps

from experiments.app.live import LiveRun
from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.core.arrays import Floats
from fishery_abm.core.wording import amount, counted, money
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.reporting.plots.chart import DIFFERENCE, LAYERS

RECENT = ("effort", "catch", "profit")
# Like profit and differences, these gather in a few cells, and would leave the rest blank.
STRETCHED = ("effort", "catch")
ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)
MOST_BOATS = 4
UNITS = {"habitat": "", "fish": "", "effort": " boat-days", "catch": " fish"}


def palettes() -> dict[str, list[int]]:
    """256 colours for each layer, as red, green, blue and alpha in a row."""
    names = {layer: colours for layer, (_, _, colours) in LAYERS.items()} | {DIFFERENCE: "PuOr"}
    return {layer: colormaps[name](np.arange(256), bytes=True).ravel().tolist() for layer, name in names.items()}


def layer_values(run: LiveRun, layer: str, species: slice, cells: int | slice = slice(None)) -> Floats:
    """Species are added up, but for habitat, where the best of them shows."""
    sea = run.model.sea
    if layer == "habitat":
        return np.asarray(sea.habitat[species, cells].max(axis=0))
    if layer == "fish":
        return np.asarray(sea.counts[species, cells].sum(axis=0))
    if layer == "catch":
        return np.asarray(run.recent_tally(slice(CATCH, None), cells)[species].sum(axis=0))
    return run.recent_tally(EFFORT if layer == "effort" else PROFIT, cells)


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
