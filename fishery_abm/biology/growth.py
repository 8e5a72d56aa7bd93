"""Growth forms: how crowding cuts births per head, and the levels that follow from that."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, TypeVar

import numpy as np
from pydantic import AfterValidator, Field

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, describe_failure, quoted
from fishery_abm.core.registry import Registry

# Past these a form keeps its last value, so that one with no limit in an empty sea, as Gompertz's, stays finite.
LEAST_CROWDING, MOST_CROWDING = 1e-12, 1e12
CROWDINGS = np.r_[np.geomspace(LEAST_CROWDING, 0.008, 50), np.arange(1, 400) / 100, np.geomspace(4, MOST_CROWDING, 100)]
USUAL = CROWDINGS <= 10
ROUNDING = 1e-9

Form = TypeVar("Form", bound=Callable[[float], float])


@dataclass(frozen=True, eq=False)
class GrowthForm:
    """A stock N of capacity K, growth rate r and death rate d follows N' = (r f(N / K) - d) N."""

    name: str
    function: Callable[[float], float]
    values: Floats
    """At CROWDINGS, when it was registered."""

    @property
    def is_logistic(self) -> bool:
        return self.name == "logistic"

    def __reduce__(self) -> tuple[object, ...]:
        """Another process must compile it for itself."""
        is_built_in = self.name in GROWTH_FORMS.built_in
        return (growth_form, (self.name,)) if is_built_in else (GrowthForm, (self.name, self.function, self.values))

    @cached_property
    def address(self) -> int:
        """Of its compiled loop. The logistic has none, and gives 0."""
        from fishery_abm.biology.compiled_forms import LOGISTIC, compile_form  # numba is slow to load

        return LOGISTIC if self.is_logistic else compile_form(self.function, LEAST_CROWDING, MOST_CROWDING)

    @cached_property
    def stiffness(self) -> float:
        """How many times faster than r a stock can respond, and at least 1. Steps are that much shorter."""
        values, grows = self.values, self.values[:-1] > 0
        with np.errstate(invalid="ignore"):
            falls = -np.diff(CROWDINGS * values) / np.diff(CROWDINGS)
        hump = np.nanmax(values) if np.nanargmax(values) else 0.0
        return float(np.nanmax([1.0, hump, *falls[grows]]))

    def notes(self) -> Iterator[str]:
        if abs(self.values[0]) < 1e-5:
            yield (
                f"The growth form {quoted(self.name)} is 0 in an empty sea, so a small stock hardly grows. It should "
                "give births per head: if it gives the stock's whole production, divide it by the crowding."
            )

    def unfished(self, growth_rate: float, death_rate: float) -> float:
        """The crowding at which a thriving stock settles. It is 0 if none can thrive, and inf if nothing checks it."""
        if not growth_rate:
            return 0.0 if death_rate else 1.0
        needed = death_rate / growth_rate
        if self.is_logistic:
            return max(0.0, 1 - needed)
        if not (thrives := np.flatnonzero(self.values > needed)).size:
            return 0.0
        if not (self.values[thrives[-1] :] < needed).any():
            return math.inf
        low, high = CROWDINGS[thrives[-1] : thrives[-1] + 2].tolist()
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if _value(self.function, middle) > needed else (low, middle)
        return float(high)

    def msy(self, growth_rate: float, death_rate: float) -> tuple[float, float]:
        """The crowding at which surplus production is greatest, and that surplus over K. It needs an unfished level."""
        low, high = 0.0, self.unfished(growth_rate, death_rate)
        if self.is_logistic:
            return high / 2, (growth_rate - death_rate) * high / 4
        for _ in range(5):
            tried = np.linspace(low, high, 101)
            surplus = tried * (growth_rate * _values(self.function, tried) - death_rate)
            best = int(surplus.argmax())
            low, high = tried[max(0, best - 1)], tried[min(100, best + 1)]
        return float(tried[best]), float(surplus[best])


GROWTH_FORMS: Registry[GrowthForm] = Registry("growth form", "fishery_abm.biology.forms", named_by="growth")


def growth(name: str) -> Callable[[Form], Form]:
    """Register a function from crowding, N / K, to births per head as a share of r. It is compiled by numba.

    A species of any model can then give `growth = name`.
    """
    if not isinstance(name, str):
        raise InputError('a growth form needs a name. Write @growth("its-name").')

    def register(given: Form) -> Form:
        function = getattr(given, "py_func", given)  # it may be compiled already
        if not inspect.isfunction(function):
            raise InputError(f"the growth form {quoted(name)} is not a function. Define it with def.")
        try:
            form = GrowthForm(name, function, _values(function, CROWDINGS))
            if not GROWTH_FORMS.is_home(function.__module__ or ""):
                _try_out(form)
        except InputError as error:
            place = f"line {function.__code__.co_firstlineno} of {function.__code__.co_filename}"
            raise InputError(f"the growth form {quoted(name)}, from {place}, {error.problem}") from error.__cause__
        GROWTH_FORMS.add(name, form, function.__module__ or "")
        return given

    return register


def growth_form(name: str | None) -> GrowthForm:
    """By default the logistic. Compiled code keeps the variables that it first read, so they must not have moved."""
    form = GROWTH_FORMS.require(name or "logistic")
    if form.name in GROWTH_FORMS.own and not _agree(_values(form.function, CROWDINGS[::7]), form.values[::7]):
        raise InputError(
            f"the growth form {quoted(name)} reads a variable that has changed since it was registered. "
            "Register it again, or fix the value by a default, as in def form(crowding, theta=theta)."
        )
    return form


def addresses(forms: Sequence[GrowthForm]) -> Ints:
    """For kernels. Fetch them for each call, since a model may be pickled and sent to another process."""
    return np.array([form.address for form in forms], dtype=np.int64)


GrowthName = Annotated[
    str | None,
    AfterValidator(lambda name: name if name is None else GROWTH_FORMS.require(name).name),
    Field(description="The growth form: how crowding cuts births. Without it, `logistic`."),
]


def _value(function: Callable[[float], float], crowding: float) -> float:
    try:
        return float(function(max(crowding, LEAST_CROWDING)))
    except Exception as error:
        if isinstance(error, OverflowError) and crowding > CROWDINGS[USUAL][-1]:
            return math.nan  # compiled, it carries on with inf
        failure = describe_failure(error, function.__code__.co_filename)
        raise InputError(f"fails at a crowding of {crowding:g}. It must take and give one number. {failure}") from error


def _values(function: Callable[[float], float], crowdings: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.array([_value(function, crowding) for crowding in crowdings.tolist()])


def _agree(first: Floats, second: Floats) -> bool:
    return bool(np.allclose(first, second, ROUNDING, ROUNDING, equal_nan=True))


def _try_out(form: GrowthForm) -> None:
    from fishery_abm.biology.compiled_forms import LOWEST_VALUE, apply_form

    apply_form(form.address, values := CROWDINGS.copy())
    for index in np.flatnonzero(~(values < math.inf) | (USUAL & ~np.isfinite(form.values)))[:1]:
        raise InputError(f"has no finite value at a crowding of {CROWDINGS[index]:g}. Give one for any above 0.")
    if not _agree(values, np.where(np.isnan(form.values), values, np.maximum(form.values, LOWEST_VALUE))):
        raise InputError("gives other values when it is compiled or called again. Let it depend on crowding alone.")
    if values.max() <= 0:
        raise InputError("is never above 0, so no fish would be born. Check its sign.")
    peak, slack = values.argmax(), ROUNDING * np.maximum(1, np.abs(values[1:]))
    away_from_peak = np.diff(values) * np.where(np.arange(len(slack)) < peak, -1, 1)
    if (away_from_peak > slack).any() or values[-1] > values[CROWDINGS == 1][0]:
        raise InputError("must fall as crowding grows, after at most one rise at the start. Check its sign.")
