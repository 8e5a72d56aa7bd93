"""Reserve layouts of a given area, each drawn from a few numbers between 0 and 1."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.policy.limits import MAX_LAYOUT_CELLS, MAX_PATCHES
from experiments.running import lay_out
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.errors import InputError, Key, blame, check_count, check_known, dotted, quoted
from fishery_abm.core.wording import listed, percent
from fishery_abm.geography.hexes import HexMesh
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.regulations import CLOSING_COVER
from fishery_abm.scenario.seascape import Seascape

RULE = "optimised"
PATCH_GENES = 5
"""East, north, size, and two for the amount and direction of stretch."""
SMALLEST_SIZE = 0.25  # a smaller patch is left out, so that a layout has no specks
STRETCH = 1.0  # in the logarithm of the ratio of a patch's axes, for each of the two genes

Share = float | str | Sequence[float | str]


@dataclass(frozen=True, eq=False)
class Layouts:
    """A layout is the cells nearest to a few ellipses, which grow together until it has its area."""

    scenario: FleetScenario
    mesh: HexMesh
    free: Ints
    """The cells that it may take."""
    fewest: int
    most: int
    patches: int
    existing: list[str]
    """The scenario's permanent no-take reserves."""
    keeps_existing: bool
    kept_cells: int
    removed: list[Key]
    """The rules that it replaces, and their zones."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        share: Share,
        patches: int,
        keep: bool,
        within: str | None,
        outside: str | None,
        figures: Sequence[str] = (),
    ) -> "Layouts":
        """A replaced reserve's zone goes with it, unless another rule or one of `figures` needs it."""
        if not isinstance(scenario, FleetScenario):
            problem = "a layout needs a fleet's hex sea. With this model, vary the ends of a zone's offshore_km."
            raise InputError(problem, ("reserve",))
        check_count("patches", patches, 1, MAX_PATCHES)
        with blame("reserve"):
            shares = _shares(share)
        seascape = lay_out(scenario, solve=False)
        mesh, existing = seascape.mesh, scenario.permanent_reserves
        kept = seascape.regulations.closed_by(existing if keep else [])
        allowed = ~kept
        if within is not None:
            allowed &= _zone(seascape, within, "within")
        if outside is not None:
            allowed &= ~_zone(seascape, outside, "outside")
        free, kept_cells = np.flatnonzero(allowed), int(kept.sum())
        fewest, most = (math.floor(each * mesh.size + 0.5) - kept_cells for each in shares)
        with blame("reserve"):
            _check_room(mesh.size, kept_cells, len(free), fewest, most)
        removed = [] if keep else _with_their_zones(scenario, existing, figures)
        return cls(
            scenario, mesh, free, max(fewest, 1), min(most, len(free)), patches, existing, keep, kept_cells, removed
        )

    @property
    def rule(self) -> str:
        """The name of the layout's rule, and of its zone."""
        taken = {
            name
            for table in ("zones", "rules")
            for name in getattr(self.scenario, table)
            if (table, name) not in self.removed
        }
        names = itertools.chain([RULE], (f"{RULE}_{count}" for count in itertools.count(2)))
        return next(name for name in names if name not in taken)

    @property
    def gene_groups(self) -> list[int]:
        return [PATCH_GENES] * self.patches + [1] * (self.most > self.fewest)

    def cells(self, genes: Floats) -> Ints:
        count = min(self.most, self.fewest + int(genes[-1] * (self.most - self.fewest + 1)))
        places = self.mesh.centres_km[self.free]
        low, high = places.min(axis=0) - self.mesh.cell_km / 2, places.max(axis=0) + self.mesh.cell_km / 2
        patches = genes[: PATCH_GENES * self.patches].reshape(-1, PATCH_GENES)
        reach = np.full(len(places), np.inf)
        for patch in patches[patches[:, 2] >= min(SMALLEST_SIZE, patches[:, 2].max())]:
            offsets = places - (low + patch[:2] * (high - low))
            reach = np.minimum(reach, _stretched(offsets, 2 * patch[3:] - 1) / max(patch[2], SMALLEST_SIZE))
        return np.sort(self.free[np.argsort(reach, kind="stable")[:count]])

    def changes(self, cells: Ints) -> dict[str, Any]:
        """As with_values takes them."""
        places = np.column_stack([self.mesh.row[cells], self.mesh.col[cells]]).tolist()
        return dict.fromkeys(map(dotted, self.removed)) | {
            f"zones.{self.rule}": {"cells": places},
            f"rules.{self.rule}": {"kind": "reserve", "zone": self.rule},
        }

    def share(self, count: int) -> float:
        """Of the sea, with the reserves that are kept."""
        return (count + self.kept_cells) / self.mesh.size

    def check_can_vary(self, key: Key) -> None:
        zones = [("zones", self.scenario.rules[name].zone) for name in self.existing]
        rules = [("rules", name) for name in self.existing]
        if key[0] == "sea" or key[:2] == ("zones", self.rule):
            raise InputError("this cannot vary while a layout is searched. Set it with --set.", key)
        if key[:2] in zones + rules:
            fate = "counts toward its area" if self.keeps_existing else "the layout replaces"
            raise InputError(f"this belongs to a reserve that {fate}. Vary it, or search a layout, not both.", key)

    def describe(self) -> Iterator[str]:
        low, high = (percent(self.share(count)) for count in (self.fewest, self.most))
        patches = f"up to {self.patches} patches" if self.patches > 1 else "one patch"
        area = low if low == high else f"{low} to {high}"
        yield f"Each layout closes {area} of the sea to all fishing, in {patches}."
        if self.existing:
            names = listed([quoted(name) for name in self.existing])
            if self.keeps_existing:
                yield f"That includes the {percent(self.share(0))} that is kept closed by {names}."
            else:
                yield f"It replaces the scenario's no-take area, {names}, which only the unchanged scenario has."
        if others := [quoted(name) for name in self.scenario.reserves if name not in self.existing]:
            yield f"Closures for only some times, boats or species stay, and are not counted: {listed(others)}."


def _stretched(offsets: Floats, stretch: Floats) -> Floats:
    """Distances whose contours are ellipses of the same area as the circles that they replace."""
    angle, ratio = math.atan2(stretch[1], stretch[0]) / 2, math.exp(STRETCH * math.hypot(*stretch) / 2)
    along = offsets[:, 0] * math.cos(angle) + offsets[:, 1] * math.sin(angle)
    across = offsets[:, 1] * math.cos(angle) - offsets[:, 0] * math.sin(angle)
    return np.asarray(np.hypot(along / ratio, across * ratio))


def _with_their_zones(scenario: FleetScenario, rules: list[str], figures: Sequence[str]) -> list[Key]:
    needed = [rule.zone for name, rule in scenario.rules.items() if name not in rules]
    needed += [zone for zone in scenario.zones if any(f.startswith(f"{dotted(('zones', zone))}.") for f in figures)]
    theirs = [scenario.rules[name].zone for name in rules]
    zones = (zone for zone in scenario.zones if zone in theirs and zone not in needed)
    return [*(("rules", name) for name in rules), *(("zones", zone) for zone in zones)]


def _zone(seascape: Seascape, name: str, argument: str) -> Bools:
    zones = seascape.regulations.zone_cover
    check_known("zone", name, zones, (argument,))
    return zones[name] >= CLOSING_COVER


def _shares(given: Share) -> tuple[float, float]:
    ends = given if isinstance(given, list | tuple) else str(given).split(":")
    texts = [str(end).strip() for end in ends]
    try:
        shares = [float(text[:-1]) / 100 if text.endswith("%") else float(text) for text in texts]
    except ValueError:
        shares = []
    # In 0.5:20%, the first could be a half or half of a hundredth.
    is_mixed = len({text.endswith("%") for text in texts}) > 1
    if is_mixed or len(shares) not in (1, 2) or not 0 <= shares[0] <= shares[-1] <= 1:
        raise InputError(f"{quoted(given)} is not a share of the sea. Give 30% or 0.3, or a range such as 10%:40%.")
    return shares[0], shares[-1]


def _check_room(sea: int, kept: int, free: int, fewest: int, most: int) -> None:
    if most < 1 and kept:
        raise InputError(f"the reserves that are kept already close {percent(kept / sea)} of the sea. Ask for more.")
    if most < 1:
        raise InputError(f"that is less than one of the sea's {sea:,} cells. Ask for more, or use smaller cells.")
    if max(fewest, 1) > free:
        raise InputError(f"only {percent((free + kept) / sea)} of the sea may be closed. Ask for less.")
    if min(most, free) > MAX_LAYOUT_CELLS:
        raise InputError(f"a layout of {most:,} cells is past the limit of {MAX_LAYOUT_CELLS:,}. Use larger cells.")
