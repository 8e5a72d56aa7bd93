"""Gauss-Newton steps for many members at once, each toward the minimum of a cost of its own.

A member's cost is (|score - anchor|^2 + |weight * misses + error|^2) / 2. Steps are taken in shares of the prior's
range, in which a bound is a wall and not a plateau.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from continuum.estimation.problem import within_reach
from continuum.estimation.record import Record
from fishery_abm.core.arrays import Bools, Floats

NUDGE = 1e-5  # of the prior's range, for slopes; less near a bound
MOST_PASSES = 30
SETTLED = 0.01  # a step that promises less than this is within a seventh of a standard deviation
# A full step may leave a curved valley and come back lower down, so the cost may rise this often before it is undone.
RISES_ALLOWED = 2
SHORTEST_STEP = 1e-3
NEAREST_WALL = 1e-14


class Goals(NamedTuple):
    """By member."""

    anchors: Floats
    weights: Floats
    errors: Floats

    @classmethod
    def unperturbed(cls, members: int, count: int) -> "Goals":
        return cls(np.zeros((members, count)), np.ones((members, 1)), np.zeros((members, 1)))

    def of(self, members: Bools) -> "Goals":
        return Goals(*(each[members] for each in self))

    def cost(self, scores: Floats, misses: Floats) -> Floats:
        total = np.square(scores - self.anchors).sum(axis=1)
        total += np.square(self.weights * misses + self.errors).sum(axis=1)
        return np.asarray(np.nan_to_num(total / 2, nan=np.inf, posinf=np.inf))


def linearise(record: Record, scores: Floats) -> tuple[Floats, Floats]:
    """Each member's misses, and their slopes by member, parameter and value, from a tight bundle of runs round it."""
    members, count = scores.shape
    shares = ndtr(scores)
    nudges = np.where(shares < 0.5, NUDGE, -NUDGE) * np.maximum(0.01, 1 - np.abs(2 * shares - 1))
    bundle = np.repeat(scores[:, None], count + 1, axis=1)
    bundle[:, np.arange(1, count + 1), np.arange(count)] = ndtri(shares + nudges)
    misses = record.misses(bundle.reshape(-1, count)).reshape(members, count + 1, -1)
    return misses[:, 0], (misses[:, 1:] - misses[:, :1]) / nudges[:, :, None]


def aim(scores: Floats, misses: Floats, slopes: Floats, goals: Goals) -> tuple[Floats, Floats]:
    """The scores that would be best if misses were linear in the shares, and the fall in cost that they promise."""
    curvature = goals.weights[:, :, None] ** 2 * (slopes @ slopes.swapaxes(1, 2))
    pull = goals.weights * _times(slopes, goals.weights * misses + goals.errors)
    start = shares = ndtr(scores)
    identity = np.eye(scores.shape[1])
    for _ in range(60):  # Newton's method, kept inside the walls
        trial = ndtri(shares)
        density, strain = np.exp(-(trial**2) / 2) / math.sqrt(2 * math.pi), trial - goals.anchors
        gradient = strain + density * (pull + _times(curvature, shares - start))
        hessian = curvature * density[:, :, None] * density[:, None]
        hessian += identity * (np.maximum(1, 1 + trial * strain)[:, None] + 1e-13 * hessian)
        step = -np.linalg.solve(hessian, gradient[:, :, None])[:, :, 0]
        room = np.where(step > 0, 1 - shares, shares)
        excess = np.maximum(np.abs(step) * density / (0.9 * room), 1).max(axis=1, keepdims=True)
        shares = np.clip(shares + density * step / excess, NEAREST_WALL, 1 - NEAREST_WALL)
        if np.abs(gradient * step).sum(axis=1).max() < 1e-6:
            break
    target = within_reach(ndtri(shares))
    move = ndtr(target) - start
    by_prior = (np.square(scores - goals.anchors) - np.square(target - goals.anchors)).sum(axis=1) / 2
    return target, by_prior - (move * (pull + _times(curvature, move) / 2)).sum(axis=1)


def descend(record: Record, start: Floats, goals: Goals, on_pass: Callable[[], object]) -> tuple[Floats, Floats, Bools]:
    """Take each member down its own slopes, until it settles or stops gaining. Gives scores, costs, who settled."""
    members = len(start)
    trial, best, best_target = start.copy(), start.copy(), start.copy()
    lowest, reach, rises = np.full(members, np.inf), np.ones(members), np.zeros(members)
    active, settled = np.ones(members, dtype=bool), np.zeros(members, dtype=bool)
    for _ in range(MOST_PASSES):
        misses, slopes = linearise(record, trial[active])
        cost, target, promise = np.full(members, np.inf), trial.copy(), np.full(members, np.inf)
        sound = np.isfinite(slopes).all(axis=(1, 2))
        live = active.copy()
        live[active] = sound
        if live.any():
            cost[live] = goals.of(live).cost(trial[live], misses[sound])
            target[live], promise[live] = aim(trial[live], misses[sound], slopes[sound], goals.of(live))
        better = live & (cost < lowest + SETTLED * (promise < SETTLED))
        best[better], best_target[better], lowest[better] = trial[better], target[better], cost[better]
        rises = np.where(better, 0, rises + 1)
        undone = active & ~better & (~live | (rises > RISES_ALLOWED) | (reach < 1))
        reach = np.where(undone, reach / 4, np.where(better, np.minimum(1, 2 * reach), reach))
        origin, goal = np.where(undone[:, None], best, trial), np.where(undone[:, None], best_target, target)
        trial = ndtri(ndtr(origin) + reach[:, None] * (ndtr(goal) - ndtr(origin)))
        # Where even a very short step is no better, the solver's own rounding is all that is left.
        settled |= (better & (promise < SETTLED)) | (active & (reach < SHORTEST_STEP) & np.isfinite(lowest))
        active &= ~settled & np.isfinite(lowest)
        on_pass()
        if not active.any():
            break
    return best, lowest, settled


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]
