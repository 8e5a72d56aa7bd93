"""What a sweep varies, and how: from a TOML file, Python arguments, text after --vary, or a fit's ensemble."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from experiments.fitting.settings import FIT_FORMAT
from experiments.sweeps.points import is_number, parse_values, show, storable
from fishery_abm.core.errors import InputError, Key, blame, dotted, quoted
from fishery_abm.core.schema import Flag, Number, Section, Seed, Several, Whole, explain
from fishery_abm.io.output.contents import read_stored
from fishery_abm.io.output.kinds import ENSEMBLE_FILE
from fishery_abm.io.toml import inline_toml
from fishery_abm.scenario.keys import key_path, plain
from fishery_abm.scenario.ranges import DECIMAL, Bound, OpenRange, range_parts

MAX_RUNS, MAX_KEYS = 2_000_000, 50

Method = Literal["grid", "latin-hypercube", "sobol", "sobol-indices", "morris"]
SENSITIVITY_METHODS = ("sobol-indices", "morris")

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
        # Not a subclass, since the order of these keys is in stored fingerprints.
        OpenRange.model_validate(self.model_dump(exclude={"count"}))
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


def make_design(
    vary: Mapping[str, Any], settings: Mapping[str, Any], written: Mapping[str, Any], source: str | None = None
) -> Design:
    """`written` is a design file's TOML. Keys and settings that are given, and are not None, replace its own."""
    if not isinstance(vary, Mapping) or not all(isinstance(key, str) for key in vary):
        raise InputError('vary must map keys to values, as in {"boats.skiff.daily_cost": [40, 80]}.')
    data = dict(written)
    with blame(file=source):
        table = data.get("vary", {})
        if not isinstance(table, dict):
            raise InputError("this is not a table. Put [vary] on a line, and the keys below it.", ("vary",))
        axes = _axes(_flattened(table))
    given = _axes(vary.items())
    replaced = set(map(key_path, given))
    data |= {name: plain(value) for name, value in settings.items() if value is not None}
    data["vary"] = {key: axis for key, axis in axes.items() if key_path(key) not in replaced} | given
    data.setdefault("method", "latin-hypercube" if "samples" in data else "grid")
    try:
        return Design.model_validate(data)
    except ValidationError as error:
        raise explain(error, data, source) from None


def _flattened(table: dict[str, Any], within: Key = ()) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key as tables within tables, unless the whole of it is in quotes."""
    for name, value in table.items():
        if isinstance(value, dict) and not _is_range_table(value):
            yield from _flattened(value, (*within, name) if within else key_path(name))
        elif within:
            named, bracket, indices = name.partition("[") if name.endswith("]") else (name, "", "")
            yield dotted((*within, named)) + bracket + indices, value
        else:
            yield name, value


def _is_range_table(table: dict[str, Any]) -> bool:
    return not table or any(is_number(table.get(name)) for name in ("low", "high", "count", "from", "to", "min", "max"))


def _axes(pairs: Iterable[tuple[str, Any]]) -> dict[str, Axis]:
    axes: dict[str, Axis] = {}
    for key, given in pairs:
        if key.strip() in axes:
            raise InputError("this key is varied twice. Give all its values together.", key_path(key))
        path = key_path(key)
        with blame(*path):
            axes[key.strip()] = _axis(given)
    return axes


def _axis(given: Any) -> Axis:
    if isinstance(given, str):
        given = _parse_range(given) or parse_values(given)
    if isinstance(given, Range):
        return given
    if isinstance(given, dict):
        try:
            return Range.model_validate(given)
        except ValidationError as error:
            raise explain(error, given, None) from None
    if isinstance(given, set | frozenset):
        raise InputError("a set has no order. Give the values as a list.")
    several = isinstance(given, Iterable) and not isinstance(given, Section)
    values = [storable(value) for value in itertools.islice(given if several else [given], MAX_RUNS + 1)]
    if not values:
        raise InputError("this has no values. Give at least one.")
    seen: set[str | float] = set()
    for value in values:
        if (identity := value if is_number(value) else show(value)) in seen:
            hint = "Commas part the values, so write decimals with a point. " if is_number(value) else ""
            raise InputError(f"{quoted(show(value))} is listed twice. {hint}To repeat runs, use --replicates N.")
        seen.add(identity)
    return values


def _parse_range(text: str) -> dict[str, Any] | None:
    """LOW:HIGH, then :COUNT or :log or both."""
    if not re.match(rf"\s*{DECIMAL}\s*(:|\.\.)", text):
        return None
    if (parts := range_parts(text)) is None:
        raise InputError(
            f"{quoted(text)} is not a range. Write LOW:HIGH:COUNT, such as 0:1:11 for eleven values (not a step), "
            "or LOW:HIGH to sample it. Add :log to space it by ratio."
        )
    return parts


def read_draws(given: Path, members: int | None) -> dict[str, list[float]]:
    """By key, from a fit's folder or any table headed by keys. Members are in no order, so the first are taken."""
    from fishery_abm.io.tables.table import read_table

    if (summary := given / "summary.json").is_file():
        read_stored(summary, FIT_FORMAT)
    table = read_table(given / ENSEMBLE_FILE if given.is_dir() else given, [], other_numbers=lambda _: True)
    if not table.numbers:
        raise InputError(f"{table.path} has no column of numbers. Head each column with a scenario key.")
    table.refuse(
        np.isnan(sum(table.numbers.values(), np.zeros(len(table)))), "lacks a value. Fill it in, or remove the line."
    )
    if members is not None and not 2 <= members <= len(table):
        raise InputError(f"{table.path} has {len(table):,} members. Take from 2 to that many.", ("samples",))
    return {key: values[:members].tolist() for key, values in table.numbers.items()}
