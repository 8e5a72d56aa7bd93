"""What the browser draws a live run from: its maps, charts and indicators, as JSON with arrays as bytes."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps

from experiments.app import edits
from experiments.app.live import LiveRun
from experiments.app.whatif import WhatIf
from fishery_abm.analysis.indicator import INDICATORS, evaluate
from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, as_sentence
from fishery_abm.core.wording import amount, counted, money, percent
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.reporting.plots.chart import DIFFERENCE, LAND_COLOUR, LAYERS, RESERVE_COLOUR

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


MOST_POINTS = 240
# Name: units of the line, and whether it is a flow.
CHARTS = {
    "stock": ("fish", False),
    "catch": ("fish a day", True),
    "boats": ("boats", False),
    "profit": ("$ a day", True),
}


def charts(runs: list[LiveRun], day: int, species: slice) -> tuple[list[dict[str, Any]], bytes]:
    """A heading for each chart, and float32 by chart: the days of its points, then each run's values."""
    # Doubling keeps the points where they are from frame to frame.
    width = 2 ** max(0, math.ceil(math.log2(max(1, day) / MOST_POINTS)))
    ends = np.append(np.arange(0, day, width), day)
    dailies = [run.daily() for run in runs]
    headings: list[dict[str, Any]] = []
    lines = []
    decided = {key: ("decided", False) for daily in dailies for key in daily if "." in key}
    for name, (units, is_flow) in (CHARTS | decided).items():
        columns = [_of_species(daily.get(name, np.full(day + 1, np.nan))[: day + 1], species) for daily in dailies]
        if is_flow:
            totals = [np.cumsum(column) for column in columns]
            lines += [(ends[:-1] + ends[1:] + 1) / 2, *(np.diff(total[ends]) / np.diff(ends) for total in totals)]
            figures = [float(total[-1]) for total in totals]
        else:
            lines += [ends, *(column[ends] for column in columns)]
            figures = [float(column[-1]) for column in columns]
        show = money if name == "profit" else amount
        headings.append(
            {
                "name": name,
                "units": "all species" if name == "profit" and species != slice(None) else units,
                "points": len(ends) - is_flow,
                "figure": "" if math.isnan(figures[0]) else f"{show(figures[0])} {'so far' if is_flow else 'now'}",
                "difference": _difference(*figures, name=name) if len(runs) > 1 and name in CHARTS else "",
            }
        )
        if name == "profit" and any((daily["rent"] != daily["profit"]).any() for daily in dailies):
            rents = [float(daily["rent"][: day + 1].sum()) for daily in dailies]
            if len(runs) > 1:
                headings[-1]["difference"] += _difference(*rents, name=name).replace("Difference", ". In rent")
            else:
                headings[-1]["difference"] = f"Rent: {money(rents[0])} so far"
    return headings, np.concatenate(lines).astype(np.float32).tobytes()


def indicator_rows(runs: list[LiveRun]) -> tuple[list[list[str]], list[str]]:
    """A row for each indicator so far, users' own first: its label, its meaning, and each run's value. Then notes."""
    records, rows, notes = [run.engine.so_far().read() for run in runs], [], []
    for name, each in (INDICATORS.own | INDICATORS.built_in).items():
        try:
            found, left_out = zip(*(evaluate(record, {name: each}) for record in records), strict=True)
        except InputError as error:  # the run can go on without it
            notes.append(as_sentence(error.problem))
            continue
        legend, values = each.legend, [one.get(name) for one in found]
        notes += [] if name in INDICATORS.built_in else left_out[0]
        if any(value is not None and (value or not legend.hide_zero) for value in values):
            meaning = ". ".join(filter(None, [legend.meaning, legend.better and f"{legend.better.title()} is better"]))
            rows.append([legend.label, meaning, *("" if value is None else legend.show(value) for value in values)])
    return rows, notes


def _of_species(values: Floats, species: slice) -> Floats:
    return values if values.ndim == 1 else values[:, species].sum(axis=1)


def _difference(changed: float, unchanged: float, *, name: str) -> str:
    gap = changed - unchanged
    if abs(gap) <= 1e-12 * abs(unchanged):
        return "Difference: none"
    sign, size = "+" if gap > 0 else "-", money(abs(gap)) if name == "profit" else amount(abs(gap))
    # A share of a loss, or of nothing, would mislead.
    share = (
        f" ({sign * (abs(gap) >= 0.001 * unchanged)}{percent(abs(gap) / unchanged)})"
        if unchanged > 0 and name != "boats"
        else ""
    )
    return f"Difference: {sign}{size}{share}"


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
    return content, [
        lines,
        *(part for run, cells in zip(mapped, shades, strict=True) for part in (cells, _at_sea(run))),
    ]


def _at_sea(run: LiveRun) -> bytes:
    """The cell of each boat that is at sea."""
    fleet = run.model.fleet
    blocks = [fleet.boat_state["cell"][port["first_row"] :][: port["boats"]] for port in fleet.port_state]
    cells = np.concatenate([np.empty(0, dtype=np.int32), *blocks])
    return bytes(cells[cells != NO_CELL])
