"""What a scenario says of its own numbers: which are uncertain, and which are still placeholders."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, Protocol, get_args

from pydantic import BeforeValidator, TypeAdapter, ValidationError

from fishery_abm.core.errors import InputError, Key, blame, check_known, dotted, quoted
from fishery_abm.core.schema import Number, Section, explain, one_or_several
from fishery_abm.core.wording import listed
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.ranges import OpenRange, range_parts

TABLES = ("uncertain", "placeholders")
MOST_NAMED = 12


def _by_dotted_key(table: Any) -> Any:
    """TOML reads a dotted key as tables within tables, unless the whole of it is in quotes."""

    def leaves(level: dict[Any, Any], within: Key) -> Iterator[tuple[str, Any]]:
        for name, value in level.items():
            path = (*within, str(name)) if within else key_path(str(name))
            yield from leaves(value, path) if isinstance(value, dict) and value else [(dotted(path), value)]

    return dict(leaves(table, ())) if isinstance(table, dict) else table


def read_range(text: Any) -> OpenRange:
    parts = range_parts(text) if isinstance(text, str) else None
    if parts is None or parts.pop("count") is not None:
        raise InputError(f'{quoted(text)} is not a range. Write "LOW:HIGH", or "LOW:HIGH:log" to spread it by ratio.')
    try:
        return OpenRange.model_validate(parts)
    except ValidationError as error:
        raise explain(error, {}, None) from None


def _check_range(text: Any) -> Any:
    read_range(text)
    return text


def _check_placeholder(value: Any) -> Any:
    numbers = one_or_several(value)
    if not isinstance(numbers, list | tuple) or not all(map(_is_number, numbers)):
        raise InputError(f"{quoted(value)} will not do. Give the placeholder's number, or its list of numbers.")
    return value


Uncertain = Annotated[dict[str, Annotated[str, BeforeValidator(_check_range)]], BeforeValidator(_by_dotted_key)]
Placeholders = Annotated[
    dict[str, Annotated[Number | tuple[Number, ...], BeforeValidator(_check_placeholder)]],
    BeforeValidator(_by_dotted_key),
]


class Assuming(Protocol):
    @property
    def uncertain(self) -> Mapping[str, str] | None: ...
    @property
    def placeholders(self) -> Mapping[str, float | tuple[float, ...]] | None: ...


def value_of(scenario: object, key: str) -> Any:
    """None if the key is not given, or its table is not there."""
    try:
        return _trail(scenario, key)[-1]
    except InputError:
        return None


def standing_placeholders(scenario: Assuming) -> list[str]:
    return [key for key, value in (scenario.placeholders or {}).items() if value_of(scenario, key) == value]


def check_uncertain(scenario: Assuming) -> None:
    """Each key must be a number of this scenario, and must take both ends of its range."""
    for key, text in (scenario.uncertain or {}).items():
        with blame("uncertain", key):
            try:
                *_, holder, value = _trail(scenario, key)
            except InputError as error:
                raise InputError(f"{error.problem} Mend this line, or remove it.") from None
            name = key_path(key)[-1]
            field = type(holder).model_fields[str(name)].annotation if isinstance(holder, Section) else None
            if not (_takes(field, float) or _takes(field, int) if value is None else _is_number(value)):
                raise InputError("only a number can have a range. Name one, such as depth_m[1] for a list's second.")
            if key == "seed":
                raise InputError("a seed is no assumption. Remove this line, and use --replicates N.")
            if isinstance(holder, Section):
                ends = read_range(text)
                for end in (ends.low, ends.high):
                    check_value(type(holder), str(name), end)


def still_applying(table: Mapping[str, Any] | None, before: object, after: object) -> dict[str, Any] | None:
    """A table's entries, less those whose keys a change has removed or replaced."""

    def applies(key: str) -> bool:
        try:
            value = _trail(after, key)[-1]
        except InputError:
            return False
        was = value_of(before, key)
        return was is None if value is None else was is None or _is_number(was) == _is_number(value)

    return {key: entry for key, entry in (table or {}).items() if applies(key)} or None


def assumption_notes(scenario: Assuming) -> Iterator[str]:
    if keys := standing_placeholders(scenario):
        named = keys if len(keys) <= MOST_NAMED else [*keys[: MOST_NAMED - 2], f"{len(keys) - MOST_NAMED + 2} more"]
        yield f"The results rest on placeholders, which describe no real fishery: {listed(named)}."
    if lost := [key for key in scenario.placeholders or {} if value_of(scenario, key) is None]:
        yield f"[placeholders] marks what the scenario does not have: {listed(lost)}. Rename or remove those lines."
    for key, text in (scenario.uncertain or {}).items():
        value, ends = value_of(scenario, key), read_range(text)
        if value is not None and not ends.low <= value <= ends.high:
            yield f"{key} is {value:g}, outside its own range in [uncertain], {ends.low:g} to {ends.high:g}."


def _trail(scenario: object, key: str) -> list[Any]:
    """The scenario, each table on the way to a key, and its value."""
    trail: list[Any] = [scenario]
    path = key_path(key)
    for depth, part in enumerate(path):
        level = trail[-1]
        if isinstance(part, int) and isinstance(level, list | tuple) and part < len(level):
            trail.append(level[part])
        elif isinstance(part, str) and isinstance(level, Section):
            check_known("key", part, [name for name in type(level).model_fields if name not in TABLES])
            trail.append(getattr(level, part))
        elif isinstance(part, str) and isinstance(level, dict):
            check_known(f"entry in {dotted(path[:depth])} named", part, level)
            trail.append(level[part])
        else:
            raise InputError(f"the scenario has no {dotted(path[: depth + (level is not None)])}.")
    return trail


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _takes(annotation: Any, kind: type) -> bool:
    if getattr(annotation, "__origin__", None) in (tuple, dict, list):
        return False
    return annotation is kind or any(_takes(each, kind) for each in get_args(annotation))


@cache
def _checker(section: type[Section], name: str) -> TypeAdapter[Any]:
    return TypeAdapter(section.model_fields[name].rebuild_annotation())


def check_value(section: type[Section], name: str, value: float) -> None:
    """Against the key's own limits only, whatever the other keys are."""
    try:
        _checker(section, name).validate_python(value)
    except ValidationError as error:
        raise InputError(explain(error, {}, None).problem.split("\n")[0]) from None
