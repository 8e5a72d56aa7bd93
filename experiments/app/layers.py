"""The values that the live map shows, and their colour scale."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps

from experiments.app.live import LiveRun
from fishery_abm.analysis.record import CATCH, EFFORT, PROFIT
from fishery_abm.core.arrays import Floats
from fishery_abm.reporting.plots.layers import DIFFERENCE, LAYERS

RECENT = ("effort", "catch", "profit")
# Like profit and differences, these gather in a few cells, and would leave the rest blank.
STRETCHED = ("effort", "catch")
ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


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
