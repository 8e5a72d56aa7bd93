"""A design from a TOML file, from Python arguments, or from text as it is typed after --vary."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from experiments.sweeps.design import Axis, Design, Range
from experiments.sweeps.limits import MAX_RUNS
from experiments.sweeps.values import DECIMAL, is_number, parse_values, show, storable
from fishery_abm.core.errors import InputError, Key, blame, dotted, quoted
from fishery_abm.core.problems import explain
from fishery_abm.core.schema import Section
from fishery_abm.scenario.keys import key_path, plain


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
    match = re.fullmatch(rf"({DECIMAL}):({DECIMAL})(?::([0-9]{{1,9}}))?(:log)?", "".join(text.split()))
    if match is None:
        raise InputError(
            f"{quoted(text)} is not a range. Write LOW:HIGH:COUNT, such as 0:1:11 for eleven values (not a step), "
            "or LOW:HIGH to sample it. Add :log to space it by ratio."
        )
    low, high = (float(end.replace("_", "")) for end in match.group(1, 2))
    return {"low": low, "high": high, "count": match[3] and int(match[3]), "log": bool(match[4])}
