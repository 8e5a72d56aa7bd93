"""What every rule has: a zone, a time window and species. A subclass that names its `kind` registers itself."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    PlainSerializer,
    SerializationInfo,
    Tag,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.registry import Registry
from fishery_abm.core.schema import Flag, Name, Names, NonNegative, Positive, Section, Share
from fishery_abm.management.dates import CalendarDate, as_written, is_calendar_year, signed
from fishery_abm.management.observation import Observation
from fishery_abm.management.tables import Boats, BoatTables, Places, SeaTables
from fishery_abm.management.trials import (
    check_methods,
    checked_keys,
    examples_of,
    observed_at,
    on_a_small_fleet,
    on_a_small_sea,
    own_code,
    write_checked,
)
from fishery_abm.management.zones import AnyZone

RULES: Registry[type["Rule"]] = Registry("rule", "fishery_abm.management.rules", named_by="kind")


def _named_or_inline(zone: Any) -> str:
    return "Named" if isinstance(zone, str) else "Inline"


ZoneOrName = Annotated[
    Annotated[Name, Tag("Named")] | Annotated[AnyZone, Tag("Inline")], Discriminator(_named_or_inline)
]


def _check_season(season: tuple[float, float]) -> tuple[float, float]:
    if season[0] == season[1] or season == (1, 0):
        raise InputError("this season has no length. Give [start, end] as shares of the year, such as [0.25, 0.5].")
    return season


CycleYears = Annotated[Positive, Field(ge=0.02)]
Season = Annotated[tuple[Share, Share], AfterValidator(_check_season)]


class Rule(Section):
    """Something that managers impose."""

    main_keys: ClassVar[tuple[str, ...]] = ("season",)
    refused_keys: ClassVar[tuple[str, ...]] = ()
    """Those that mean nothing for this kind of rule."""
    hooks: ClassVar[tuple[str, ...]] = ("apply", "update", "schedule", "check")
    """The methods that a kind of the user's may replace."""
    goes_last: ClassVar[bool] = False
    """Whether it writes after the rest. Otherwise rules write in the scenario's order."""
    example: ClassVar[Mapping[str, Any]] = {}
    """Illustrative keys, to try it with and to start from in the app. Any that it needs and lacks are guessed."""
    registered_as: ClassVar[str] = ""

    kind: str = ""
    """Which rule this is. A scenario file must give it."""
    zone: ZoneOrName | None = None
    """A zone's name, or a zone written in place. Without it, the whole sea."""
    species: Names | None = None
    """The species it applies to. Without it, all of them."""
    start_year: NonNegative = 0.0
    """When it comes into force, in years from the start of the run, or with first_year as a calendar year."""
    end_year: NonNegative | None = None
    """When it lapses: 2030 is the first moment of that year. Without it, never."""
    season: Season | None = None
    """[start, end] as shares of the year, if it holds for only part of each. It may span New Year."""
    cycle_years: tuple[CycleYears, CycleYears] | None = None
    """[on, off]: from start_year it holds and lapses in turn for these spans. Staggered, such closures rotate."""
    existing: Flag | None = None
    """For a fleet: whether it is in force already, and so is part of `today` or of the spin-up."""

    def __init_subclass__(cls, kind: str = "", **options: Any) -> None:
        super().__init_subclass__(**options)

    @classmethod
    def __pydantic_init_subclass__(cls, kind: str = "", **options: Any) -> None:
        if kind:
            cls.registered_as = kind
            if not RULES.is_home(cls.__module__):
                cls._try_out()
            RULES.add(kind, cls, cls.__module__)

    @classmethod
    def _try_out(cls) -> None:
        check_methods(cls, next(each for each in cls.__mro__ if each.__module__.startswith("fishery_abm.")))
        if cls.update is Rule.update and (hasattr(cls, "every_days") or "every_days" in cls.model_fields):
            raise InputError(f"the rule {cls.__name__} has every_days, but no update to call. Add that method.")
        failures = []
        for example in examples_of(cls):
            keys = example.model_dump(exclude_unset=True, exclude={"kind"})
            try:
                for rule in example.as_tried():
                    rule.writes()
                cls.example = keys
                return
            except InputError as error:
                failures.append(
                    f"{error} It was tried with the keys {keys}. To try it with others, give it an `example`."
                )
        if failures:
            raise InputError(failures[0], file=cls.__name__)

    @model_validator(mode="before")
    @classmethod
    def _fill_in_kind(cls, data: Any) -> Any:
        if not cls.registered_as and isinstance(data, dict):
            raise InputError(f'it has no kind. Declare it as class {cls.__name__}(..., kind="its-name").')
        if isinstance(data, dict) and data.get("kind", cls.registered_as) != cls.registered_as:
            raise InputError(f"{quoted(data['kind'])} is not known. Give {cls.registered_as!r}.", ("kind",))
        return data | {"kind": cls.registered_as} if isinstance(data, dict) else data

    @field_validator("start_year", "end_year", mode="wrap")
    @classmethod
    def _keep_calendar(cls, year: Any, check: ValidatorFunctionWrapHandler) -> Any:
        return year if isinstance(year, CalendarDate) else check(year)

    @field_serializer("start_year", "end_year")
    def _as_written(self, year: float | None) -> float | None:
        return None if year is None else as_written(year)

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        # Only its scenario can set a calendar year against a count from the start.
        if not is_calendar_year(self.start_year) or is_calendar_year(self.end_year or 0):
            check_window(self, as_written)
        if not isinstance(days := getattr(self, "every_days", 1), int) or days < 1:
            raise InputError(
                f"{quoted(days)} will not do. Give a whole number of days, of at least 1.", ("every_days",)
            )
        for key in self.refused_keys:
            if getattr(self, key) is not None:
                raise InputError(f"a {self.kind} rule cannot be confined by this key. Remove it.", (key,))
        return self

    @abstractmethod
    def writes(self) -> set[str]:
        """The tables that it writes, which a model must read. "boats" stands for all of theirs."""

    def check(self, species: Sequence[SpeciesSection]) -> None:
        """Raise an InputError if it means nothing for these, the species of a fleet that it applies to."""

    def schedule(self, years: int, rng: np.random.Generator) -> Sequence[Mapping[str, Any]]:
        """New values of its keys for each year of the run, from the first. The last hold from then on."""
        return ()

    def update(self, observation: Observation, rng: np.random.Generator) -> Mapping[str, Any] | None:
        """A callback: new values of its own keys, on its first morning and then each `every_days`, by default 365."""
        return None

    def updated(self, observation: Observation, rng: np.random.Generator) -> Self:
        with own_code(self.update):
            values = self.update(observation, rng)
        return self if values is None else self.with_keys(values)

    def as_tried(self) -> list[Self]:
        """Itself, and what its `update` makes of it in a poor sea and in a rich one."""
        return [self, *(self.updated(observed_at(share), np.random.default_rng(0)) for share in (0.01, 1.0))]

    def with_keys(self, values: Mapping[str, Any]) -> Self:
        """With new values of its own keys: not of those that say where, when and whom it binds."""
        return cast(Self, checked_keys(self, values, BoatRule))

    def binds(self, port: str, kind: str) -> bool:
        return True

    @property
    def closes(self) -> bool:
        """Whether it keeps boats out, as its keys stand."""
        return self.kind == "reserve" if self.is_built_in else bool({"closed", "barred"} & self.writes())

    @property
    def adapts(self) -> bool:
        return type(self).update is not Rule.update

    @property
    def is_built_in(self) -> bool:
        return self.kind in RULES.built_in

    def in_force(self, year: float) -> bool:
        return self.start_year <= year < (self.end_year or math.inf) and self.in_season(year)

    def in_season(self, year: float) -> bool:
        """Whether its season and cycle would have it in force, whatever its dates."""
        if self.cycle_years and (year - signed(self.start_year)) % sum(self.cycle_years) >= self.cycle_years[0]:
            return False
        if self.season is None:
            return True
        start, end = self.season
        return start <= year % 1 < end if start < end else not end <= year % 1 < start

    def change_years(self, years: float) -> Iterator[float]:
        """The times at which it may change, in a run of that length."""
        yield from (self.start_year, self.end_year or 0)
        for year in range(math.ceil(years)):
            yield from (year + share for share in self.season or ())
        if self.cycle_years:
            on, whole = self.cycle_years[0], sum(self.cycle_years)
            start = self.start_year or -(-signed(self.start_year) % whole)  # the last turn to begin before the run
            for turn in range(max(0, math.ceil((years - start) / whole))):
                yield from (max(0.0, start + turn * whole), max(0.0, start + turn * whole + on))


def check_window(rule: Rule, when: Callable[[float], float] = signed) -> None:
    if rule.end_year is not None and when(rule.end_year) <= when(rule.start_year):
        start, end = as_written(rule.start_year), as_written(rule.end_year)
        raise InputError(f"{end:g} is not after start_year ({start:g}). Give a later end.", ("end_year",))


class BoatRule(Rule):
    """A rule that binds boats. In a zone, it acts in each cell of which it covers at least half."""

    is_exclusive: ClassVar[bool] = False
    """Whether two of its kind, on the same boats, fish and water at once, contradict each other."""

    ports: Names | None = None
    """The ports whose boats it binds. Without it, all of them."""
    boats: Names | None = None
    """The kinds of boat that it binds. Without it, all of them."""

    def binds(self, port: str, kind: str) -> bool:
        return (self.ports is None or port in self.ports) and (self.boats is None or kind in self.boats)

    def writes(self) -> set[str]:
        return {"boats"} | write_checked(self, *on_a_small_fleet()) & {"barred"}

    @abstractmethod
    def apply(self, tables: BoatTables, where: Boats) -> None:
        """Write its effect, from its keys alone. It is called whenever it is in force and any rule has changed."""


class SeaRule(Rule):
    """A rule on the water itself: it closes places, imposes harvest, or changes habitat."""

    def writes(self) -> set[str]:
        return write_checked(self, *on_a_small_sea())

    @abstractmethod
    def apply(self, tables: SeaTables, where: Places) -> None:
        """Write its effect, from its keys alone. It is called whenever it is in force and any rule has changed."""


def _of_its_kind(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, dict):
        return value
    with blame("kind"):
        if "kind" not in value:
            raise InputError("this value is missing. Add it.")
        kind = RULES.require(str(value["kind"]))
    return kind.model_validate(value, context=info.context)


def _dumped(rule: Rule, info: SerializationInfo) -> dict[str, Any]:
    options = ("mode", "include", "exclude", "exclude_none", "exclude_unset", "exclude_defaults")
    return rule.model_dump(**{option: getattr(info, option) for option in options})


AnyRule = Annotated[Rule, BeforeValidator(_of_its_kind), PlainSerializer(_dumped)]


def refuse_unread(rule: Rule, written: set[str], read: frozenset[str]) -> None:
    """Only a fleet reads every table."""
    if unread := sorted(written - read):
        reason = "" if rule.is_built_in else f", as this model does not read its {' or '.join(unread)}"
        raise InputError(f"only a fleet takes a {rule.kind} rule{reason}. Remove it.")
