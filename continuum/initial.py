"""Starting fields."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, blame
from fishery_abm.core.schema import LARGEST, NonNegative, Positive, Section
from fishery_abm.geography.grid import Grid
from fishery_abm.io.tables.grid import GridValue, load_grid


class Uniform(Section):
    """The same density everywhere. A plain number means this."""

    kind: Literal["uniform"] = "uniform"
    density: NonNegative
    """At every point."""

    def on(self, grid: Grid) -> Floats:
        """By row and x, or broadcastable to that."""
        return np.full(grid.points, self.density)


class Gaussian(Section):
    """A hump: height x exp(-((x - centre) / scale)^2)."""

    kind: Literal["gaussian"] = "gaussian"
    centre_km: NonNegative
    """Its distance from shore."""
    scale_km: Positive
    """The distance at which it falls to 1/e of its height."""
    height: NonNegative = 1.0
    """The density at its centre."""
    alongshore_km: NonNegative | None = None
    """In 2D, the y of its centre. Without it the hump is a ridge along the shore."""

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.scale_km < 1e-9:
            raise InputError("this is too narrow for any grid. Widen it.", ("scale_km",))
        return self

    def on(self, grid: Grid) -> Floats:
        if self.centre_km > grid.length:
            raise InputError(f"{self.centre_km:g} is outside the domain. Give at most {grid.length:g}.", ("centre_km",))
        if self.scale_km < (spacing := max(grid.dx, 0 if self.alongshore_km is None else grid.dy)):
            problem = f"the hump would fall between points {spacing:g} apart. Widen it, or use more points."
            raise InputError(problem, ("scale_km",))
        squared = (grid.x - self.centre_km) ** 2
        if self.alongshore_km is not None:
            if not grid.is_plane or self.alongshore_km > grid.width:
                raise InputError("this is outside the domain. Give a y within domain.width_km.", ("alongshore_km",))
            along = (grid.y - self.alongshore_km + grid.width / 2) % grid.width - grid.width / 2
            squared = squared + along[:, None] ** 2
        return np.asarray(self.height * np.exp(-squared / self.scale_km**2))


class Bank(Section):
    """height x s(x) + floor, with s(x) = (x (3 - x))^6 exp(-x^2 / 2) / sqrt(2 pi): a shoal near x = 1.35."""

    kind: Literal["bank"] = "bank"
    height: NonNegative
    """The multiple of s(x), whose peak is about 19.6."""
    floor: NonNegative = 10.0
    """The density added everywhere."""

    def on(self, grid: Grid) -> Floats:
        shoal = (grid.x * (3 - grid.x)) ** 6 * np.exp(-(grid.x**2) / 2) / math.sqrt(2 * math.pi)
        return np.asarray(self.height * shoal + self.floor)


class Values(Section):
    """A density for each point."""

    kind: Literal["values"] = "values"
    values: GridValue
    """A value for each x, in one row or in a row for each y from 0 (a map's foot); inline or as a CSV file."""

    def on(self, grid: Grid) -> Floats:
        with blame("values"):
            values = load_grid(self.values, LARGEST)
            if values.shape not in ((1, grid.points), (grid.rows, grid.points)):
                rows = f"1 or {grid.rows} rows" if grid.is_plane else "1 row"
                raise InputError(
                    f"this grid is {len(values)} by {values.shape[1]}. Give {rows} of {grid.points} numbers."
                )
            for row, col in np.argwhere(np.isnan(values))[:1]:
                raise InputError(
                    f"row {row}, column {col} (counted from 0) has no value. Give it one; 0 means no fish."
                )
        return values


def _number_is_uniform(value: Any) -> Any:
    if isinstance(value, dict | Section):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= LARGEST:
        raise InputError(
            'this will not do. Give a density of at least 0, or a table such as { kind = "gaussian", ... }.'
        )
    return {"kind": "uniform", "density": value}


Initial = Annotated[
    Uniform | Gaussian | Bank | Values, Field(discriminator="kind"), BeforeValidator(_number_is_uniform)
]
