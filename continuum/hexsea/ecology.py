"""The fish without the boats: dp/dt = -div J + r p f(p / (K H)) - mu p - h p, and what species do to each other.

Dispersal is by finite volumes on the hexes, for the flux

    J = -D0 [(1 + 2 theta) grad p - 2 p grad ln H],     theta = p / (1 + p),  D0 = alpha a^2 / 4

It is a blend of two linear fluxes: theta of -3 D0 H^(2/3) grad(p / H^(2/3)), and the rest of -D0 H^2 grad(p / H^2).
Each takes the harmonic mean of its power of H on a face. So both steady states are exact, and no rate is unbounded
however sharply the habitat changes.
"""

import math

import numpy as np
from scipy.special import exprel

from continuum.hexsea.grounds import aligned_zeros
from continuum.hexsea.periods import Period
from fishery_abm.biology.community import Interactions
from fishery_abm.biology.compiled_forms import LOGISTIC, call_form
from fishery_abm.biology.environment import Environment
from fishery_abm.biology.growth import addresses
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.compiled import add_in_any_order, inlined, kernel
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import NO_CELL, HexMesh

SMALLEST_CAPACITY = 1e-200
MOST_GROWTH_PER_STEP = 0.05  # since growth is split from the other terms
MOST_LEAVING = 0.8  # up to 1 keeps every cell positive
BLOCK = 96  # faces
GROWTH, CATCH, CATCH_BORN_INSIDE = 0, 1, 2  # rows of the totals that a step adds to


class Ecology:
    """Arrays are by cohort and place. With `spread`, the one place is a stock that is spread so over the cells.

    `closed` is the share of each place's habitat that lies in reserves.
    """

    def __init__(
        self, period: Period, environment: Environment, imposed_rate: Floats, closed: Floats, spread: Floats | None
    ) -> None:
        self._period, self._environment, self._spread = period, environment, spread
        self._cohorts, forms = period.terms.cohorts, [species.form for species in period.species]
        self._interactions, of = Interactions(period.scenario, forms), self._cohorts.species
        self._forms = [forms[index] for index in of]
        self._addresses = addresses(self._forms) if all(form.is_logistic for form in forms) else None  # they never move
        self._stiffness = np.array([form.stiffness for form in self._forms])
        habitat = (period.habitat if spread is None else period.habitat.sum(axis=1, keepdims=True))[of]
        rates = [[each.growth_per_year, 1 / each.lifespan_years] for each in period.species]
        growth, deaths, capacity = np.column_stack([rates, period.capacities])[of].T[:, :, None]
        self._growth, self._deaths = growth * (habitat > 0), deaths / DAYS_PER_YEAR
        self._capacity = np.maximum(capacity * habitat, SMALLEST_CAPACITY)
        self._harvest = imposed_rate, np.asarray(imposed_rate.any(axis=1)), closed
        self._set_births(np.ones(len(forms)))
        fastest = max((self._births.max(axis=1) * self._stiffness).max(), self._deaths.max())
        longest = MOST_GROWTH_PER_STEP / fastest if fastest > SMALLEST_CAPACITY else math.inf
        self.longest_step_days = longest if environment.is_steady and not self._interactions.exist else 1

    def open_day(self, day: int) -> None:
        if not self._environment.is_steady and ((factor := self._environment.birth_factor(day)) != self._luck).any():
            self._set_births(factor)

    def _set_births(self, factor: Floats) -> None:
        self._luck, births = factor, self._growth * factor[self._cohorts.species, None] / DAYS_PER_YEAR
        self._births = np.minimum(1 / self._stiffness[:, None], births)
        self._rates: dict[float, tuple[Floats, Floats, Floats, Floats, Floats, Floats]] = {}

    def advance(self, fish: Floats, marked: Floats | None, days: float, totals: Floats, cell_catch: Floats) -> None:
        """`marked` counts the fish that were born in a reserve."""
        factors = self._by_others(fish, days) if self._interactions.exist else None
        if days not in self._rates:
            births, capacity = self._births, self._capacity
            net = births - self._deaths - self._harvest[0]
            self._rates[days] = capacity, births, births / capacity, net, np.exp(net * days), days * exprel(net * days)
        forms = self._addresses if self._addresses is not None else addresses(self._forms)
        _grow(fish, marked, forms, self._stiffness, *self._rates[days], *self._harvest, days, totals, cell_catch)
        if factors is not None:
            totals[GROWTH] += (fish * (factors - 1)).sum(axis=1)
            fish *= factors
            if marked is not None:
                marked *= factors

    def _by_others(self, fish: Floats, days: float) -> Floats:
        spread, cohorts = self._spread, self._cohorts
        by_cell = cohorts.by_species(fish if spread is None else fish * spread)
        factors = self._interactions.factors(by_cell, self._period.habitat, self._luck, days)[cohorts.species]
        return factors if spread is None else np.asarray((factors * spread).sum(axis=1, keepdims=True))


@kernel
def _grow(
    fish: Floats, marked: Floats | None, forms: Ints, stiffness: Floats, capacity: Floats, births: Floats,
    crowding: Floats, net_rate: Floats, gain: Floats, exposure: Floats, imposed_rate: Floats, harvested: Bools,
    closed: Floats, days: float, totals: Floats, cell_catch: Floats,
) -> None:  # fmt: skip
    """The logistic is solved exactly. Without crowding, a fish becomes `gain` fish, which live `exposure` days."""
    for species in range(len(fish)):
        counts, form = fish[species], forms[species]
        catch = change = 0.0
        if marked is not None:
            shares, per_head, inside = marked[species], births[species], closed[species]  # until the counts are known
            if form == LOGISTIC:  # apart, so that it vectorises
                for place in range(len(counts)):
                    born = days * (per_head[place] - crowding[species, place] * counts[place])
                    shares[place] = _marked_share(shares[place], counts[place], born, inside[place])
            else:
                for place in range(len(counts)):
                    born = days * per_head[place] * call_form(form, counts[place] / capacity[species, place])
                    shares[place] = _marked_share(shares[place], counts[place], born, inside[place])
        if harvested[species] or form != LOGISTIC:
            for place in range(len(counts)):
                before, rate = counts[place], births[species, place]
                if form == LOGISTIC:
                    fish_days = before * exposure[species, place]
                    crowd = crowding[species, place] * fish_days
                    fish_days *= math.log1p(crowd) / crowd if crowd > 0.0 else 1.0
                else:
                    losses, room = rate - net_rate[species, place], capacity[species, place]
                    counts[place], fish_days = _follow(form, stiffness[species], before, room, rate, losses, days)
                    change += counts[place] - before
                caught = imposed_rate[species, place] * fish_days
                cell_catch[species, place] += caught
                catch += caught
                if marked is not None:
                    totals[CATCH_BORN_INSIDE, species] += caught * marked[species, place]
        if form == LOGISTIC:
            for place in range(len(counts)):
                before = counts[place]
                crowd = crowding[species, place] * exposure[species, place] * before
                counts[place] = after = before * (gain[species, place] / (1.0 + crowd))
                change = add_in_any_order(change, after - before)
        if marked is not None:
            for place in range(len(counts)):
                marked[species, place] *= counts[place]
        totals[GROWTH, species] += change + catch
        totals[CATCH, species] += catch


@inlined
def _marked_share(marked: float, fish: float, born: float, closed: float) -> float:
    """Once each fish has had `born` young, of which the share `closed` are marked."""
    share, born = marked / fish if fish > 0.0 else 0.0, max(0.0, born)
    return share + (closed - share) * min(1.0, born / (1.0 + 0.5 * born))


@inlined
def _follow(
    form: int, stiffness: float, fish: float, capacity: float, births: float, losses: float, days: float
) -> tuple[float, float]:
    """The midpoint rule on the logarithm, in steps that suit this place. Returns its fish, and the days they lived."""
    fish_days = 0.0
    while days > 0.0 and fish > 0.0:
        share = call_form(form, fish / capacity)
        step = min(days, MOST_GROWTH_PER_STEP / (births * max(stiffness, abs(share))))
        halfway = fish * math.exp((births * share - losses) * step / 2)
        power = (births * call_form(form, halfway / capacity) - losses) * step
        gain = math.expm1(power)
        fish_days += fish * step * (gain / power if power else 1.0)
        fish, days = fish * (1.0 + gain), days - step
    return fish, fish_days


class Dispersal:
    """Moves one species. The faces of land, of barren water and of the map's edge carry nothing.

    Water that only a rule has made barren keeps its faces to water with habitat, so that its fish can leave.
    Cells are laid on a sheared grid, where each side's neighbour is a fixed step away, so a block of faces vectorises.
    """

    def __init__(self, mesh: HexMesh, habitat: Floats, usual_habitat: Floats, *, crowding: bool) -> None:
        beyond = mesh.neighbours[:, :3]  # each face once
        is_face = (beyond != NO_CELL) & (usual_habitat[beyond] > 0) & (usual_habitat[:, None] > 0)
        here, side = np.nonzero(is_face & (habitat[beyond] + habitat[:, None] > 0))
        there = beyond[here, side]
        faces = np.column_stack([here, there])

        def toward(power: float) -> Floats:
            """The share of a face's traffic that runs outward, and back."""
            pull = habitat[faces[:, ::-1]] ** power
            return np.asarray(pull / pull.sum(axis=1, keepdims=True))

        # A face's length over the cell's area and the distance between centres, times D0, is alpha / 6.
        sparse = toward(2) / 3
        crowded = toward(2 / 3) if crowding else sparse
        leaving = np.bincount(faces.ravel(), np.maximum(sparse, crowded).ravel(), minlength=1)
        self._fastest_leaving = float(leaving.max())
        width = mesh.shape[1] + 1
        spots = (mesh.row + 1) * width + mesh.col - mesh.row // 2
        blocks, block = np.unique(spots[here] // BLOCK * 3 + side, return_inverse=True)
        starts = blocks[:, None] // 3 * BLOCK + np.array([[0, 1], [0, 1 - width], [0, -width]])[blocks % 3] + BLOCK
        rates, work = aligned_zeros(len(blocks), 4, BLOCK), aligned_zeros(6, (spots.max() // BLOCK + 3) * BLOCK)
        rates[block, :, spots[here] % BLOCK] = np.column_stack([sparse, crowded])
        self._grid = (spots + BLOCK).astype(np.uint32), starts.astype(np.uint32), rates, work

    def advance(
        self, fish: Floats, marked: Floats | None, dispersal_per_day: float, days: float, crowd: float = 1.0
    ) -> None:
        """`marked` counts some of the fish in each cell, and moves with them. `crowd` is the 1 of theta."""
        steps = math.ceil(dispersal_per_day * days * self._fastest_leaving / MOST_LEAVING)
        for _ in range(steps):
            _exchange(*self._grid, dispersal_per_day * days / steps, crowd, fish, marked)


@kernel
def _exchange(
    spots: Ints,
    starts: Ints,
    rates: Floats,
    work: Floats,
    dispersal: float,
    crowd: float,
    fish: Floats,
    marked: Floats | None,
) -> None:
    """One forward Euler step. `starts` are the spots of the cells on each side of a block's first face."""
    before, share, gains, flows = work[0], work[1], work[2:4], work[4:]
    per_crowd = 1.0 / crowd
    for cell, spot in enumerate(spots):
        before[spot] = fish[cell] * per_crowd
        if marked is not None:
            share[spot] = marked[cell] / fish[cell] if fish[cell] > 0.0 else 0.0
    for block in range(len(starts)):
        here, there, rate = starts[block, 0], starts[block, 1], rates[block]
        for at in range(np.uint64(rate.shape[1])):
            mean = 0.5 * (before[here + at] + before[there + at])
            speeding = 1.0 + 3.0 * mean * (rate[2, at] + rate[3, at])
            shared = 1.0 / ((1.0 + mean) * speeding)  # one division serves for two
            sparse = dispersal * speeding * shared
            out = before[here + at] * sparse * (rate[0, at] + mean * rate[2, at])
            back = before[there + at] * sparse * (rate[1, at] + mean * rate[3, at])
            flows[0, at] = out - back
            if marked is not None:
                # Crowding speeds the net flow, but single fish still wander at D0: the rest of the traffic cancels.
                cancels = max(0.0, min(out, back, 0.5 * (out + back) * (1.0 - (1.0 + mean) ** 2 * shared)))
                flows[1, at] = (out - cancels) * share[here + at] - (back - cancels) * share[there + at]
        for kind in range(1 if marked is None else 2):
            for first, sign in ((here, -1.0), (there, 1.0)):
                for at in range(np.uint64(rate.shape[1])):
                    gains[kind, first + at] += sign * flows[kind, at]
    for cell, spot in enumerate(spots):
        fish[cell], gains[0, spot] = fish[cell] + crowd * gains[0, spot], 0.0
        if marked is not None:
            marked[cell], gains[1, spot] = marked[cell] + crowd * gains[1, spot], 0.0
