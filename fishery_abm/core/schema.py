"""The base class and value types of every table in a scenario file, and plain messages for what is wrong in one."""

import os
import unicodedata
from collections.abc import Callable, Mapping, Sized
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    Strict,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from fishery_abm.core.errors import InputError, Key, quoted, suggest
from fishery_abm.core.limits import MAX_NAME_LENGTH
from fishery_abm.core.paths import as_typed, as_unicode, find_file

MOST_SHOWN = 8
BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "of at least",
    "less_than": "below",
    "less_than_equal": "of at most",
}
EXPECTED = {
    "float": "a number, without quotes or units",
    "int": "a whole number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text in quotes",
    "path": "a file name in quotes",
    "tuple": "a list in square brackets",
    "dict": "a table of keys",
    "model": "a table of keys",
}


def explain(error: ValidationError, data: dict[str, Any], file: str | None) -> InputError:
    """One error for all that is wrong with `data`, a problem to a line."""
    details = error.errors()
    # A list whose only item is bad is also reported as too short.
    details = [d for d in details if d["type"] != "too_short" or not d["input"]] or details
    first, *others = (_explain_one(detail, data, file) for detail in details[:MOST_SHOWN])
    lines = [first.problem, *map(str, others)]
    if len(details) > MOST_SHOWN:
        lines.append(f"... and {len(details) - MOST_SHOWN} more.")
    return InputError("\n".join(lines), first.key, file)


def _explain_one(detail: ErrorDetails, data: dict[str, Any], file: str | None) -> InputError:
    kind, context, value = detail["type"], detail.get("ctx", {}), detail["input"]
    key = _key_in(data, detail["loc"], ends_in_missing_key=kind == "missing")
    shown = quoted(value) if isinstance(value, str) else quoted(value)[1:-1]
    if isinstance(cause := context.get("error"), InputError):
        key, problem = (*key, *cause.key), cause.problem
    elif kind == "missing":
        problem = "this value is missing. Add it."
    elif kind in BOUNDS:
        problem = f"{shown} is out of range. Give a value {BOUNDS[kind]} {next(iter(context.values())):,.10g}."
    elif kind == "too_short":
        problem = "this is empty. Add at least one entry."
    elif kind == "too_long":
        # Pydantic stops counting a table's entries once there are too many.
        count = f"{len(value):,}" if isinstance(value, Sized) else "too many"
        problem = f"this has {count} entries. Give at most {context['max_length']:,}."
    elif kind == "string_too_long":
        problem = f"{shown} has {len(value):,} characters. Give at most {context['max_length']:,}."
    elif kind == "literal_error":
        problem = f"{shown} is not known. Give {context['expected']}."
    elif kind == "union_tag_not_found":
        key, problem = (*key, context["discriminator"].strip("'")), "this value is missing. Add it."
    elif kind == "union_tag_invalid":
        tags = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
        key = (*key, context["discriminator"].strip("'"))
        problem = f"{quoted(context['tag'])} is not known. {suggest(context['tag'], tags)}"
    elif expected := EXPECTED.get(kind.split("_")[0]):
        problem = f"{shown} will not do. Give {expected}."
    else:
        problem = f"{shown} will not do. {detail['msg']}."
    return InputError(problem, key, file)


def _key_in(data: Any, location: Key, *, ends_in_missing_key: bool) -> Key:
    """The location less the labels that pydantic adds for the members of a union."""
    key: list[str | int] = []
    for index, part in enumerate(location):
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            key.append(part)
            data = data[part]
        elif ends_in_missing_key and index == len(location) - 1:
            key.append(part)
    return tuple(key)


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

# Far above any real quantity, and low enough that products of a few cannot overflow.
LARGEST = 1e18

Folder = Path | Callable[[Path], Path]
"""Where a scenario's files are: a folder, or a function that finds each by name and may refuse it."""


class _PlainErrors(ModelMetaclass):
    """Makes Band(offshore_km=5) and the like fail as a scenario file would."""

    if not TYPE_CHECKING:  # type checkers keep each model's own signature

        def __call__(cls, *arguments, **data):
            try:
                return super().__call__(*arguments, **data)
            except ValidationError as error:
                raise explain(error, data, cls.__name__) from None


class Section(BaseModel, metaclass=_PlainErrors):
    """A table of a scenario. Each field's docstring is its help text."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    one_of: ClassVar[tuple[str, ...]] = ()
    """Keys that stand in for each other: at most one may be given."""
    one_is_required: ClassVar[bool] = True
    real_units: ClassVar[Mapping[str, str]] = {}
    """For each key that counts by the cell or by the fish, the one in km² and kg that can stand in for it."""
    fixed_at_start: ClassVar[tuple[str, ...]] = ()
    """Keys that a dated change cannot set."""
    main_keys: ClassVar[tuple[str, ...]] = ()
    """Those whose controls the app shows first."""
    units: ClassVar[Mapping[str, str]] = {}
    """For keys whose names do not give their unit."""

    @classmethod
    def replaced_by(cls, key: str) -> list[str]:
        """The keys that cannot stand beside this one."""
        return [
            other for keys in (cls.one_of, *cls.real_units.items()) if key in keys for other in keys if other != key
        ]

    def changed_during_run(self, values: dict[str, Any]) -> Self:
        return type(self)(**(self.model_dump() | values))

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            for key in data:
                if key not in cls.model_fields:
                    raise InputError(f"unknown key. {suggest(str(key), cls.model_fields)}", (str(key),))
        return data

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        for keys in (*self.real_units.items(), self.one_of):
            if len(given := [key for key in keys if getattr(self, key) is not None]) > 1:
                raise InputError(f"{' and '.join(given)} cannot be given together. Keep one of them.")
        if self.one_of and self.one_is_required and not given:
            raise InputError(f"a key is missing. Add one of: {', '.join(self.one_of)}.")
        return self


def _refuse_text_and_flags(value: Any) -> Any:
    if isinstance(value, str | bool):
        raise InputError(f"{quoted(value)} is not a whole number. Write digits, without quotes.")
    return value


def _not_in_per_cent(share: Any) -> Any:
    if isinstance(share, int | float) and 3 < share <= 100:
        raise InputError(f"{share:g} is not a share. For {share:g}%, give {share / 100:g}.")
    return share


def _check_name(name: str) -> str:
    if not name.strip() or len(name) > MAX_NAME_LENGTH or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"a name needs 1 to {MAX_NAME_LENGTH} characters on one line. Rename it.")
    return name


def _check_order(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise InputError(f"[{pair[0]:g}, {pair[1]:g}] is empty. Give [low, high], the smaller number first.")
    return pair


def resolve_path(path: Path, info: ValidationInfo) -> Path:
    """Paths are relative to the scenario's file, or to the working folder when there is none."""
    if not path.name:
        raise InputError(f"{quoted(path)} is a folder. Give the name of a file.")
    folder: Folder = (info.context or {}).get("folder", Path())
    if not isinstance(folder, Path):
        return folder(as_typed(path))
    if as_unicode(path.name) != path.name:
        raise InputError(f"the name {quoted(as_unicode(path.name))} is not UTF-8, so no result can hold it. Rename it.")
    return Path(os.path.realpath(find_file(path, folder)))  # Path.resolve raises on a loop of links


Unbounded = Annotated[float, Strict()]
Number = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0, le=LARGEST)]
NonNegative = Annotated[Number, Field(ge=0, le=LARGEST)]
Share = Annotated[Number, Field(ge=0, le=1)]
NotInPerCent = BeforeValidator(_not_in_per_cent)
Whole = Annotated[int, BeforeValidator(_refuse_text_and_flags)]
Count = Annotated[Whole, Field(ge=0, le=2**31 - 1)]
Seed = Annotated[Whole, Field(ge=0, le=2**63 - 1)]
Flag = Annotated[bool, Strict()]
Name = Annotated[str, AfterValidator(_check_name)]
Interval = Annotated[tuple[NonNegative, Unbounded], AfterValidator(_check_order)]
RowAndColumn = tuple[Count, Count]
InputFile = Annotated[Path, AfterValidator(resolve_path)]

Item = TypeVar("Item")
Several = Annotated[tuple[Item, ...], Field(min_length=1)]


def one_or_several(value: Any) -> Any:
    """Lets a list of one be written without its brackets."""
    return [value] if isinstance(value, str | int | float) else value


Names = Annotated[Several[Name], BeforeValidator(one_or_several)]
