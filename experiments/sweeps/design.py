"""What a sweep varies, and how."""

import itertools
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from experiments.sweeps.limits import MAX_KEYS, MAX_RUNS
from fishery_abm.core.errors import InputError, dotted
from fishery_abm.core.schema import LARGEST, Flag, Number, Section, Seed, Several, Whole
from fishery_abm.io.toml import inline_toml
from fishery_abm.scenario.keys import key_path, plain

Method = Literal["grid", "latin-hypercube", "sobol", "sobol-indices", "morris"]
SENSITIVITY_METHODS = ("sobol-indices", "morris")

Bound = Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]
Many = Annotated[Whole, Field(ge=2, le=MAX_RUNS)]


class Range(Section):
    """The numbers from one end to the other. A key that takes whole numbers gets whole numbers."""

    low: Bound
    high: Bound
    count: Many | None = None
    """How many evenly spaced values to take, both ends included. Without it, the range is sampled."""
    log: Flag = False
    """Space or sample the values evenly in their logarithm."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if not self.low < self.high:
            raise InputError(f"the range from {self.low:g} to {self.high:g} is empty. Give the smaller number first.")
        if self.log and self.low <= 0:
            raise InputError(f"a log range cannot start at {self.low:g}. Start above 0.")
        return self


Axis = Range | list[Any]


class Design(Section):
    """The points of a sweep, and the runs at each."""

    format: Literal[1] = 1
    """The version of the design format."""
    method: Method = "grid"
    samples: Many | None = None
    """Points of a sample, base samples for Sobol indices, or Morris trajectories. On a grid, values in a range."""
    replicates: Annotated[Whole, Field(ge=1, le=MAX_RUNS)] = 1
    """Runs at each point."""
    seed: Seed | None = None
    """The base seed. Without it, the scenario's."""
    series: Flag = False
    """Keep each run's series."""
    vary: dict[str, Any] = Field(default_factory=dict)
    """An Axis for each scenario key."""
    draws: dict[str, Several[Number]] = Field(default_factory=dict)
    """For each of some other keys, its value in each member of an ensemble. Every point meets every member."""

    @property
    def members(self) -> int:
        return max(map(len, self.draws.values()), default=1)

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if any(len(values) != self.members for values in self.draws.values()):
            raise InputError("each key needs a value for every member. Make the lists equally long.", ("draws",))
        if self.draws and self.method != "grid":
            raise InputError(
                "an ensemble goes with a grid. Give each varied key a list, or LOW:HIGH:COUNT.", ("method",)
            )
        return self

    @model_validator(mode="after")
    def _check_method(self) -> Self:
        if self.method == "grid":
            for key in self.open_ranges if self.samples is None else ():
                problem = "say how many values to take, as in LOW:HIGH:5, or sample the range with --samples N."
                raise InputError(problem, key_path(key))
        elif self.samples is None:
            raise InputError(f"{self.method} needs this value. Add one, such as 64.", ("samples",))
        if self.samples and not self.open_ranges:
            raise InputError("there is no range to sample. Vary a key over LOW:HIGH, with no count.", ("samples",))
        for key in self.vary if self.method == "morris" else ():
            if key not in self.open_ranges:
                problem = "morris takes only ranges with no count. Give LOW:HIGH, or use sobol-indices."
                raise InputError(problem, key_path(key))
        return self

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if (count := len(self.vary) + len(self.draws)) > MAX_KEYS:
            raise InputError(f"{count:,} keys are past the limit of {MAX_KEYS}. Vary fewer.")
        if not (self.vary or self.draws) and self.replicates == 1:
            raise InputError("nothing is varied. Add --vary KEY=a,b,c, or --replicates N.")
        paths = sorted(map(key_path, [*self.vary, *self.draws]), key=len)
        if ("seed",) in paths:
            raise InputError("seeds follow from the replicate. Use --replicates N, and --seed N.", ("seed",))
        for outer, inner in itertools.combinations(paths, 2):
            if inner[: len(outer)] == outer:
                raise InputError(f"{dotted(outer)} is varied as well, and would replace it. Vary one of them.", inner)
        return self

    @property
    def open_ranges(self) -> dict[str, Range]:
        """The ranges with no count of their own."""
        return {key: axis for key, axis in self.vary.items() if isinstance(axis, Range) and axis.count is None}

    @property
    def crossed_keys(self) -> list[str]:
        """Those whose every value meets the same settings of the other keys."""
        if self.method in SENSITIVITY_METHODS:
            return []
        return [key for key in self.vary if self.method == "grid" or key not in self.open_ranges]

    def to_toml(self) -> str:
        """A line for each key, so that their order is kept."""
        settings = self.model_dump(exclude_none=True, exclude={"vary", "draws"})
        lines = [f"{name} = {inline_toml(value)}" for name, value in settings.items()]
        lines += [
            "",
            "[vary]",
            *(f"{inline_toml(key)} = {inline_toml(plain(axis))}" for key, axis in self.vary.items()),
        ]
        if self.draws:
            lines += [
                "",
                "[draws]",
                *(f"{inline_toml(key)} = {inline_toml(list(each))}" for key, each in self.draws.items()),
            ]
        return "\n".join(lines) + "\n"
