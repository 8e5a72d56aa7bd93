"""The base class and value types of every table in a scenario file."""

import os
import unicodedata
from collections.abc import Callable, Mapping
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

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_NAME_LENGTH
from fishery_abm.core.paths import as_typed, as_unicode, find_file
from fishery_abm.core.problems import explain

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
    fixed_at_start: ClassVar[tuple[str, ...]] = ()
    """Keys that a dated change cannot set."""
    main_keys: ClassVar[tuple[str, ...]] = ()
    """Those whose controls the app shows first."""
    units: ClassVar[Mapping[str, str]] = {}
    """For keys whose names do not give their unit."""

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
        given = [key for key in self.one_of if getattr(self, key) is not None]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} cannot be given together. Keep one of them.")
        if self.one_of and self.one_is_required and not given:
            raise InputError(f"a key is missing. Add one of: {', '.join(self.one_of)}.")
        return self


def _refuse_text_and_flags(value: Any) -> Any:
    if isinstance(value, str | bool):
        raise InputError(f"{quoted(value)} is not a whole number. Write digits, without quotes.")
    return value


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
