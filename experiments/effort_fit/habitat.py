"""The habitat that holds a given map of fish at rest under a given map of fishing, and its raster."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu
from scipy.special import expit

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.core.units import DAYS_PER_YEAR, KM_PER_DEGREE
from fishery_abm.geography.hexes import NO_CELL, HexMesh
from fishery_abm.geography.sampling import samples_in_cells
from fishery_abm.io.rasters.raster import Quantity, Raster

MOST_STEPS, STRIDE, SETTLED = 100, 0.5, 5e-4
RATE_BOUNDS = (0.25, 10)  # of fishing, over that which holds a well-mixed stock at its share
LEAST_DAMPING = 1e-3  # a year
LEAST_CROWDING, MOST_CROWDING = 0.03, 5  # over today's mean, and over that of an unfished sea
SOFTNESS = 0.15  # of those bounds, as a logarithm
PIXELS_PER_HEX, SHARPENINGS = 3, 30
CROWDINGS = np.geomspace(1e-6, 1e4, 2000)


class Rest(NamedTuple):
    habitat: Floats
    """Up to a factor."""
    share_of_unfished: float
    astray: float
    """The share of the fishing that it cannot hold in its place."""


@dataclass(frozen=True, eq=False)
class Balance:
    """The sea's steady state. With p fish and crowding c = p / (K H), a cell's yearly gain for each of its fish is

    r f(c) - mu - F - alpha + alpha / (c p) * the sum over its neighbours y of p(y) / (the sum of 1 / c round y)
    """

    species: SpeciesSection
    mesh: HexMesh
    lived_in: Bools
    """By hex. Other arrays are by those hexes alone."""

    @cached_property
    def _touching(self) -> csr_array:
        cell, side = np.nonzero(self.mesh.neighbours != NO_CELL)
        pairs = np.ones(len(cell)), (cell, self.mesh.neighbours[cell, side])
        return csr_array(csr_array(pairs, shape=(self.mesh.size,) * 2)[self.lived_in][:, self.lived_in])

    @cached_property
    def _births(self) -> tuple[Floats, Floats]:
        """At CROWDINGS, and their slope in its logarithm. A form's hump at low crowding is levelled."""
        form = np.array([self.species.form.function(each) for each in CROWDINGS.tolist()], dtype=float)
        births = self.species.growth_per_year * np.maximum.accumulate(np.nan_to_num(form, nan=-1e6)[::-1])[::-1]
        return births, np.gradient(births, np.log(CROWDINGS))

    def gain(self, fish: Floats, crowding: Floats) -> tuple[Floats, csr_array, csr_array]:
        """Before any fishing; and its slopes in the logarithms of crowding and of fish."""
        touching, pull = self._touching, 1 / crowding
        around = touching @ pull
        leaving = self.species.cell_dispersal(self.mesh.cell_km) * DAYS_PER_YEAR * (around > 0)
        offer = ratio(leaving * fish, around)
        arriving = pull / fish * (touching @ offer)
        births, slope = (np.interp(np.log(crowding), np.log(CROWDINGS), each) for each in self._births)
        gain = births - 1 / self.species.lifespan_years - leaving + arriving
        inflow = diags_array(pull / fish) @ touching @ diags_array(offer)
        by_crowding = diags_array(slope - arriving) + inflow @ diags_array(ratio(1.0, around)) @ touching * pull
        return gain, csr_array(by_crowding), csr_array(inflow - diags_array(arriving))

    def solve(self, wanted: Floats, fishing: Floats, imposed: Floats, closed: Bools, power: float) -> Rest:
        """By Newton's method, with fishing scaled so that the stock is at today's share of unfished, if it can be.

        A cell has the `wanted` fish while its crowding is within bounds. Past them habitat stays, the fish give way,
        and fishing follows them by `power`. On `closed` ground the bounds meet, which gives it the usual habitat.
        """
        assert self.species.today
        aim = math.log(self.species.today.share_of_unfished * self.species.unfished_share)
        low = np.where(closed, aim, aim + math.log(LEAST_CROWDING))
        high = np.where(closed, aim, math.log(MOST_CROWDING * self.species.unfished_share))
        fishing, logs = fishing / np.average(fishing, weights=wanted), np.full(len(wanted), aim)
        rate = max(1e-3, float(np.average(self.gain(wanted, np.exp(logs))[0] - imposed, weights=wanted)))
        rates = rate * np.array(RATE_BOUNDS)
        damping, last = np.ones(len(wanted)), np.zeros(len(wanted))
        for _ in range(MOST_STEPS):
            over, under = (logs - high) / SOFTNESS, (low - logs) / SOFTNESS
            shift, give = SOFTNESS * (np.logaddexp(0, over) - np.logaddexp(0, under)), expit(over) + expit(under)
            fish = wanted * np.exp(shift)
            habitat, answer = fish / np.exp(logs), np.exp(power * np.minimum(shift, 0))
            gain, by_crowding, by_fish = self.gain(fish, np.exp(logs))
            taken = rate * fishing * answer
            slopes = by_crowding + by_fish * give - diags_array(power * taken * give * (shift < 0) + damping)
            factors = splu(csc_array(slopes), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
            mend, by_rate = factors.solve(taken + imposed - gain), factors.solve(taken)
            share_slope = give * fish / fish.sum() + (1 - give) * habitat / habitat.sum()
            gap = aim - math.log(fish.sum() / habitat.sum())
            more = float(np.clip((gap - share_slope @ mend) / min(share_slope @ by_rate, -1e-12), -STRIDE, STRIDE))
            more = float(np.clip(more, *np.log(rates / rate)))
            step = mend + more * by_rate
            if max(abs(more), np.average(np.abs(step), weights=fish)) < SETTLED:
                break
            # A cell is damped while it leaps or turns back. To cut its step alone would upset its neighbours.
            damping *= np.clip((np.abs(step) / STRIDE) ** 2, 0.2, 100) * np.where(
                step * last < -((STRIDE / 10) ** 2), 20, 1
            )
            damping, last = np.maximum(damping, LEAST_DAMPING), step
            stride = min(1.0, 2 * STRIDE / np.abs(step).max())
            logs, rate = logs + stride * step, rate * math.exp(stride * more)
        moved = fishing * np.exp(np.minimum(power * shift, 50))
        astray = np.abs(moved / moved.sum() - fishing / fishing.sum()).sum() / 2
        return Rest(habitat, float(fish.sum() / habitat.sum() / self.species.unfished_share), float(astray))


def habitat_for(
    species: SpeciesSection, mesh: HexMesh, fish: Floats, fishing: Floats, imposed: Floats, closed: Bools, power: float
) -> Rest:
    """As `Balance.solve`, by hex."""
    lived_in, habitat = fish > 0, np.zeros(mesh.size)
    balance = Balance(species, mesh, lived_in)
    rest = balance.solve(fish[lived_in], fishing[lived_in], imposed[lived_in], closed[lived_in], power)
    habitat[lived_in] = rest.habitat
    return rest._replace(habitat=habitat)


def as_raster(mesh: HexMesh, habitat: Floats) -> Raster:
    """A grid whose mean in each hex is in proportion to this, though some of its pixels straddle two hexes."""
    box = mesh.require_projection("")
    step = mesh.cell_km / PIXELS_PER_HEX / KM_PER_DEGREE
    across = step / math.cos(math.radians(box.centre[1]))
    lon = np.linspace(box.west, box.east, math.ceil((box.east - box.west) / across) + 1)
    lat = np.linspace(box.south, box.north, math.ceil((box.north - box.south) / step) + 1)
    row, col = mesh.locate(*box.to_km(*np.meshgrid(lon, lat)))
    inside, owner = mesh.contains(row, col), np.full(row.shape, np.nan)
    owner[inside] = mesh.cell_at[row[inside], col[inside]]
    owner[owner == NO_CELL] = np.nan
    owners = Raster(lon, lat, owner, None, Quantity("habitat"), 1)
    # The very samples by which the raster will be read.
    seen = np.concatenate(list(samples_in_cells(mesh, owners.sampler("nearest"), owner.size)))
    cell, sample = np.nonzero(np.isfinite(seen))
    counts = np.bincount(cell, minlength=mesh.size)
    means = csr_array((1 / counts[cell], (cell, seen[cell, sample].astype(int))), shape=(mesh.size,) * 2)
    values = habitat.copy()
    for _ in range(SHARPENINGS):
        values *= ratio(habitat, means @ values)
    grid = np.append(values / values.max(), np.nan)[np.nan_to_num(owner, nan=NO_CELL).astype(int)]
    return Raster(lon, lat, grid.astype(np.float32).astype(float), None, Quantity("habitat"), 1)
