"""Indicators: figures by which runs can be held against each other. One function serves a run, a sweep and the app."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from fishery_abm.analysis.needs import NEEDS, made_up_record, only_in, read
from fishery_abm.analysis.run_record import HEADLINES, RunRecord
from fishery_abm.core.errors import InputError, describe_failure, quoted, suggest
from fishery_abm.core.measures import PLAIN, Measures
from fishery_abm.core.registry import Registry

STORED_AS = "own_indicators"
NOT_IN_TONNES = ("catch_per_year", "catch_cv", "catch_yearly_change", "landings_kg_per_year")
# What stands beside the indicators in summaries, and in the tables of sweeps, rankings and searches.
TAKEN = (
    *HEADLINES, "initial_boats", "species", "years", "days", "seed", "engine", "name", "description", "replicate",
    "run", "runs", "error", "policy", "rank", "from_best", "status", "evaluation", "meets_limits", "reserve",
)  # fmt: skip


class Run:
    """What an indicator is given: an attribute for each of its needs, and no other."""

    def __init__(self, **needs: Any) -> None:
        vars(self).update(needs)

    def __getattr__(self, name: str) -> Any:
        # Not an AttributeError, which hasattr and getattr would hide.
        error = AttributeError if name.startswith("_") else LookupError
        raise error(f"{name} is not one of its needs. {'Add it to needs.' if name in NEEDS else suggest(name, NEEDS)}")


class Legend(NamedTuple):
    """How an indicator is shown. A result stores those of users' own."""

    label: str
    unit: str
    meaning: str
    better: Literal["more", "less"] | None
    hide_zero: bool

    def show(self, value: float, measures: Measures = PLAIN) -> str:
        return measures.show(value, self.unit)


Function = TypeVar("Function", bound=Callable[[Run], float | None])


@dataclass(frozen=True)
class Indicator:
    name: str
    function: Callable[[Run], float | None]
    needs: tuple[str, ...]
    legend: Legend

    def __call__(self, record: RunRecord) -> float | None:
        run = Run(**{need: read(record, need) for need in self.needs})
        try:
            value: Any = self.function(run)
        except Exception as error:
            file = getattr(getattr(self.function, "__code__", None), "co_filename", "")
            raise InputError(f"the indicator {quoted(self.name)} failed. {describe_failure(error, file)}") from error
        value = value.item() if isinstance(value, np.generic | np.ndarray) and not value.ndim else value
        if value is None or type(value) in (int, float):
            return value  # type: ignore[no-any-return]
        raise self.refusal(f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else quoted(value))

    def refusal(self, given: str) -> InputError:
        advice = "Return one number, or None where it has no meaning."
        return InputError(f"the indicator {quoted(self.name)} gave {given}. {advice}")


INDICATORS: Registry[Indicator] = Registry("indicator", "fishery_abm.analysis.indicators")


def indicator(
    name: str, *, needs: Iterable[str] = (), label: str = "", unit: str = "", meaning: str = "",
    better: Literal["more", "less"] | None = None, hide_zero: bool = False,
) -> Callable[[Function], Function]:  # fmt: skip
    """Register a function from a run to one number, or to None where it has no meaning.

    Args:
        name: Its key in summaries, its column in tables, and its name in goals and limits.
        needs: What it reads of a run, each as an attribute. A run that lacks one has no such indicator.
        label, meaning: For reports and the app. By default, from its name and its docstring.
        unit: "share", "change", "index" and "$" have formats of their own. Any other follows the number.
        better: "more" or "less", if either is.
        hide_zero: Whether reports and the app leave it out where it is 0.
    """
    if not all(isinstance(text, str) for text in (name, label, unit, meaning)) or better not in ("more", "less", None):
        raise InputError('give an indicator\'s name and words as text, as in @indicator("footprint", better="less").')
    if name in TAKEN or name.endswith(("_low", "_high")):
        raise InputError(f"{quoted(name)} would clash with a figure or a column. Give your indicator another name.")
    needed = (needs,) if isinstance(needs, str) else tuple(needs)
    if unknown := [need for need in needed if need not in NEEDS]:
        raise InputError(
            f"the indicator {quoted(name)} cannot need {quoted(unknown[0])}. {suggest(str(unknown[0]), NEEDS)}"
        )

    def register(function: Function) -> Function:
        title = label or name.replace("_", " ").replace("-", " ").capitalize()
        summary = " ".join((meaning or function.__doc__ or "").partition("\n\n")[0].split()).removesuffix(".")
        entry = Indicator(name, function, needed, Legend(title, unit, summary, better, hide_zero))
        if not INDICATORS.is_home(module := getattr(function, "__module__", None) or ""):
            with np.errstate(all="ignore"):
                entry(made_up_record())
        INDICATORS.add(name, entry, module)
        return function

    return register


def evaluate(record: RunRecord, indicators: Mapping[str, Indicator]) -> tuple[dict[str, float], list[str]]:
    """Their values in a run, and a note on each that is left out."""
    values, notes = {}, []
    for name, each in indicators.items():
        if lacking := [
            f"needs {need}, which only {runs} has" for need in each.needs if (runs := only_in(record, need))
        ]:
            notes.append(f"The indicator {quoted(name)} is left out: it {lacking[0]}.")
        elif (value := each(record)) is None:
            notes.append(f"The indicator {quoted(name)} is left out: it has no value in this run.")
        elif math.isfinite(value) or name in INDICATORS.built_in:
            values[name] = value
        else:
            raise each.refusal(str(value))
    return values, notes


def is_shown(name: str, measures: Measures) -> bool:
    """Whether reports and the app list it. A run in real units has figures in tonnes in place of some."""
    return not (measures.in_real_units and name in NOT_IN_TONNES)


def own_indicators(record: RunRecord) -> tuple[dict[str, str], list[str]]:
    """The attribute that keeps users' indicators with a run, so that it shows them without their code, and notes."""
    values, notes = evaluate(record, own := INDICATORS.own)
    stored = {name: {"value": value, **own[name].legend._asdict()} for name, value in values.items()}
    return {STORED_AS: json.dumps(stored)} if stored else {}, notes


def stored_indicators(attributes: Mapping[str, Any]) -> dict[str, tuple[float, Legend]]:
    stored = json.loads(attributes.get(STORED_AS, "{}"))
    return {name: (each.pop("value"), Legend(**each)) for name, each in stored.items()}
