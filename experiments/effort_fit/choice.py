"""The law of where boats fish: a group's effort in a cell is in proportion to its attraction times g(distance)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import Bounds, minimize, minimize_scalar
from scipy.sparse import csr_array, eye_array

from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.io.effort.records import Effort
from fishery_abm.scenario.boats import BoatSection

RIDGE = 1e-7  # keeps finite what the effort does not bound
DEPTH_KNOTS = 6
TINY = 1e-300


class Decay(NamedTuple):
    """The habit behaviour's own distance term."""

    steaming: float
    """What the journey would add to a day's cost at the end of the boat's range, as a multiple of that cost."""
    misjudgement: float
    less_steaming: bool
    """Whether the effort leaves out the time that trips spend steaming."""

    def at(self, reach: Floats) -> Floats:
        """`reach` is the distance over the boat's range."""
        reach = np.minimum(reach, 1)
        odds = ((1 - reach) / (1 + self.steaming * reach)) ** (1 / self.misjudgement)
        return np.asarray(odds * (1 - reach) if self.less_steaming else odds)


def leaves_out_steaming(effort: Effort, boat: BoatSection) -> bool:
    return bool(boat.trips) and not effort.includes_steaming and effort.unit != "trips"


class Totals(NamedTuple):
    """All that the law's likelihood needs of the effort, once the cost of distance is known."""

    by_group: Floats
    by_cell: Floats

    @classmethod
    def of(cls, effort: Floats) -> Self:
        return cls(effort.sum(axis=1), effort.sum(axis=0))


@dataclass(frozen=True, eq=False)
class DepthCurve:
    """A cubic spline in the logarithm of depth, level beyond the depths that were fished."""

    knots: Floats

    @classmethod
    def through(cls, depth_m: Floats, effort: Floats) -> Self | None:
        """None on a level bed."""
        logs = np.log(depth_m)
        inner = np.quantile(logs[effort > 0], np.linspace(0, 1, DEPTH_KNOTS)[1:-1])
        knots = np.unique(np.round([logs.min(), *inner, logs.max()], 2))
        return cls(np.pad(knots, 3, mode="edge")) if len(knots) > 1 else None

    def basis(self, depth_m: Floats) -> csr_array:
        return csr_array(BSpline.design_matrix(np.clip(np.log(depth_m), *self.knots[[0, -1]]), self.knots, 3))


def likeliest(access: Floats, totals: Totals, basis: csr_array) -> tuple[Floats, float]:
    """The weights on a basis that best give the cells' log attraction, and the log likelihood of a unit of effort.

    `access` is by group and cell. Each group's own level is profiled out, which leaves a concave problem.
    """
    by_group, by_cell = (each / each.sum() for each in totals)
    scale = 1 / np.sqrt(basis.T @ by_cell + 1e-4)

    def loss(scaled: Any) -> tuple[float, Any]:
        weights = scaled * scale
        logs = basis @ weights
        draw = np.exp(logs - logs.max())
        sums = access @ draw + TINY
        fit = by_cell @ (logs - logs.max()) - by_group @ np.log(sums)
        slope = basis.T @ (by_cell - draw * ((by_group / sums) @ access))
        return RIDGE * (weights @ weights) - fit, (2 * RIDGE * weights - slope) * scale

    bounds = Bounds(-30 / scale, 30 / scale)
    found = minimize(loss, 0 * scale, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-13, "gtol": 1e-7})
    return found.x * scale, -float(found.fun)


def levels(access: Floats, totals: Totals) -> tuple[Floats, float]:
    """With every cell's attraction free: each group's level, and the log likelihood. It is the same problem, turned."""
    logs, likelihood = likeliest(access.T, Totals(*totals[::-1]), csr_array(eye_array(len(access))))
    return np.exp(logs - logs.max()) * (totals.by_group > 0), likelihood


def expected(access: Floats, attraction: Floats, by_group: Floats) -> Floats:
    """Effort by group and cell."""
    return np.asarray(ratio(by_group, access @ attraction)[:, None] * access * attraction)


def best_decay(
    decay_at: Callable[[float], Decay], bounds: tuple[float, float], effort: Floats, reach: Floats, open_km2: Floats,
    basis: csr_array | None,
) -> Decay:  # fmt: skip
    """The likeliest of a family, with attraction on a basis or else free. Arrays are by group and cell."""
    if basis is None:  # cells that nobody fished then say nothing
        effort, reach, open_km2 = (each[:, effort.any(axis=0)] for each in (effort, reach, open_km2))
    totals, fished = Totals.of(effort), effort > 0
    shares = effort[fished] / effort.sum()

    def loss(log_value: float) -> float:
        access = decay_at(np.exp(log_value)).at(reach) * open_km2
        _, likelihood = levels(access, totals) if basis is None else likeliest(access, totals, basis)
        return -likelihood - float(shares @ np.log(access[fished] + TINY))

    found = minimize_scalar(loss, bounds=tuple(np.log(bounds)), method="bounded", options={"xatol": 0.01})
    return decay_at(float(np.exp(found.x)))
