"""The habitat that holds a given map of fish at rest under a given map of fishing, and its raster."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array
from scipy.sparse.linalg import splu

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.arrays import Bools, Floats, ratio
from fishery_abm.core.errors import InputError
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.boxes import KM_PER_DEGREE
from fishery_abm.geography.hexes import NO_CELL, HexMesh
from fishery_abm.geography.sampling import samples_in_cells
from fishery_abm.io.rasters.raster import Quantity, Raster

MOST_STEPS, LARGEST_STEP, SETTLED = 80, 1.0, 1e-5
LEAST_CROWDING = 0.01
HOLD = 1e-3  # a year: the pull towards the mean crowding that keeps the solve defined for fish that hardly move
PIXELS_PER_HEX, SHARPENINGS = 3, 30
CROWDINGS = np.geomspace(1e-6, 1e4, 2000)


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

    def solve(self, fish: Floats, fishing: Floats, imposed: Floats, given: Floats | None = None) -> Floats:
        """Habitat, by Newton's method. Fishing is scaled so that the stock is at today's share of unfished.

        Where habitat is `given` (not NaN), the fish are solved for instead.
        """
        assert self.species.today
        aim = self.species.today.share_of_unfished * self.species.unfished_share
        is_given = np.zeros(len(fish), dtype=bool) if given is None else ~np.isnan(given)
        fishing, logs, rate = fishing / np.average(fishing, weights=fish), np.full(len(fish), math.log(aim)), 0.0
        for _ in range(MOST_STEPS):
            crowding = np.exp(logs)
            now = fish if given is None else np.where(is_given, given * crowding, fish)
            habitat = now / crowding
            gain, by_crowding, by_fish = self.gain(now, crowding)
            # Where boats take more than can grow or swim in, the fish must be fewer than the effort suggests.
            starved = (LEAST_CROWDING * aim / crowding) ** 2
            gain += starved - rate * fishing - imposed - HOLD * (logs - math.log(aim))
            slopes = by_crowding + by_fish * is_given - diags_array(2 * starved) - HOLD * eye_array(len(fish))
            factors = splu(csc_array(slopes), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
            mend, by_rate = factors.solve(-gain), factors.solve(fishing)
            share_slope = np.where(is_given, now / now.sum(), habitat / habitat.sum())
            more = (math.log(aim * habitat.sum() / now.sum()) - share_slope @ mend) / (share_slope @ by_rate)
            step = mend + more * by_rate
            stride = min(1.0, LARGEST_STEP / np.abs(step).max(initial=SETTLED))
            logs, rate = logs + stride * step, rate + stride * more
            if np.abs(step).max() < SETTLED and rate > 0:
                return np.asarray(habitat)
        raise InputError(
            "no habitat holds the stock at this share under the effort, since too much of it is closed or unfished. "
            "Raise it.",
            ("today", "share_of_unfished"),
        )


def habitat_for(
    species: SpeciesSection, mesh: HexMesh, fish: Floats, fishing: Floats, imposed: Floats, if_open: Floats, closed: Bools
) -> Floats:  # fmt: skip
    """By hex, up to a factor. `closed` ground gets the habitat that it would have under the fishing `if_open`."""
    lived_in = fish > 0
    balance, habitat = Balance(species, mesh, lived_in), np.zeros(mesh.size)
    given = None
    if closed[lived_in].any():
        usual = balance.solve(fish[lived_in], np.where(closed, if_open, fishing)[lived_in], imposed[lived_in])
        given = np.where(closed[lived_in], usual, np.nan)
    habitat[lived_in] = balance.solve(fish[lived_in], fishing[lived_in], imposed[lived_in], given)
    return habitat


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
