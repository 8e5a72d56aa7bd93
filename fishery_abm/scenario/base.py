"""What the scenarios of all models share: duration, zones, rules, and reading and writing TOML."""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NoReturn, Self

import tomli_w
from pydantic import Field, PrivateAttr, ValidationError, model_validator

from fishery_abm.core.errors import InputError, blame, check_known, dotted, quoted
from fishery_abm.core.formats import refuse_newer
from fishery_abm.core.limits import MAX_SCENARIO_MB, MAX_YEARS
from fishery_abm.core.paths import as_unicode
from fishery_abm.core.schema import Folder, Name, Number, Section, Seed, Whole, explain
from fishery_abm.core.subclasses import refuse_own_code
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.io.text import read_text
from fishery_abm.io.toml import parse_toml, syntax_advice
from fishery_abm.management.dates import CalendarDate
from fishery_abm.management.rule import AnyRule, Rule, check_window
from fishery_abm.management.zones import AnyZone
from fishery_abm.scenario.keys import assign

SCENARIO_FORMAT = 1
NO_TIME_YEARS = 1e-14  # the solvers take no step over so little


class Scenario(Section):
    """Everything that a run depends on."""

    one_of: ClassVar[tuple[str, ...]] = ("years", "days")
    main_keys: ClassVar[tuple[str, ...]] = one_of
    tables_read: ClassVar[frozenset[str]] = frozenset({"closed", "harvest_rate"})
    """By its model. A rule that writes another is refused."""

    format: Literal[1] = 1
    """The version of the scenario format."""
    model: str
    """Which model runs."""
    description: str = ""
    """A sentence for the top of the report."""
    years: Annotated[Number, Field(gt=0, le=MAX_YEARS)] | None = None
    """How long the run lasts, in years of 365 days."""
    days: Annotated[Whole, Field(ge=1, le=MAX_YEARS * DAYS_PER_YEAR)] | None = None
    """How long the run lasts, in days."""
    seed: Seed = 1
    """The same seed gives the same run."""
    species: Mapping[Name, Section]
    zones: dict[Name, AnyZone] = Field(default_factory=dict)
    """Named areas that rules can refer to."""
    rules: dict[Name, AnyRule] = Field(default_factory=dict)
    """Reserves, limits, imposed harvest and dated changes."""

    _source: str = PrivateAttr(default="scenario")

    @model_validator(mode="after")
    def _check_duration(self) -> Self:
        if self.years is not None and self.years <= NO_TIME_YEARS:
            raise InputError(f"{self.years:g} is too short to tell from no time at all. Give more.", ("years",))
        return self

    @model_validator(mode="after")
    def _check_parts_are_data(self) -> Self:
        refuse_own_code(vars(self))
        return self

    @model_validator(mode="after")
    def _check_rule_references(self) -> Self:
        for name, rule in self.rules.items():
            if isinstance(rule.zone, str):
                check_known("zone", rule.zone, self.zones, ("rules", name, "zone"))
            for species in rule.species or ():
                check_known("species", species, self.species, ("rules", name, "species"))
        return self

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        self._settle_dates()
        return self

    def _settle_dates(self) -> None:
        for name, rule in self.rules.items():
            with blame("rules", name):
                if rule.existing:
                    raise InputError("only a fleet has a today or a spin-up for this. Remove it.", ("existing",))
                if isinstance(rule.start_year, CalendarDate) or isinstance(rule.end_year, CalendarDate):
                    raise InputError("only a fleet has a calendar. Give this rule's dates in years from the start.")
                check_window(rule)

    @model_validator(mode="after")
    def _check_other_species(self) -> Self:
        for name, species in self.species.items():
            others = [other for other in self.species if other != name]
            for table in ("competition", "interaction"):
                for other in getattr(species, table, ()):
                    check_known("other species", other, others, ("species", name, table))
        return self

    def __iter__(self) -> NoReturn:
        # Pydantic models iterate over their fields, which mesa.batch_run would take for values to sweep.
        raise TypeError("a scenario is not iterable")

    @property
    def source(self) -> str:
        """The file that this came from, for messages."""
        return self._source

    @property
    def name(self) -> str:
        path = Path(self._source)
        # A result's folder keeps its scenario under this name.
        return as_unicode((path.resolve().parent.name or path.stem) if path.name == "scenario.toml" else path.stem)

    @property
    def duration_years(self) -> float:
        return self.years or (self.days or 0) / DAYS_PER_YEAR

    @classmethod
    def from_data(cls, data: dict[str, Any], source: str = "scenario", folder: Folder = Path()) -> Self:
        """Check parsed TOML. File names in it are relative to `folder`."""
        _refuse_newer_format(data, source)
        try:
            scenario = cls.model_validate(data, context={"folder": folder})
        except ValidationError as error:
            raise explain(error, data, source) from None
        scenario._source = source
        return scenario

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        return cls.from_data(read_scenario_data(Path(path)), str(path), Path(path).parent)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy with dotted keys changed, such as {"species.grouper.capacity": 5000}. None removes a key."""
        with blame(file=self.source):
            data, hints = self.data_with(values)
        try:
            return self.from_data(data, self.source)
        except InputError as error:
            error.problem = "\n".join([error.problem, *filter(None, hints)])
            raise

    def data_with(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str | None]]:
        """Its tables with dotted keys changed, not yet checked; and hints to give if they fail."""
        data = self.model_dump(exclude_none=True)
        return data, [assign(data, self, key, value) for key, value in values.items()]

    def with_rule(self, rule: Rule, name: str | None = None) -> Self:
        """A copy with one more rule, or with the rule of that name replaced."""
        if not isinstance(rule, Rule):
            what = f"the class {rule.__name__}" if isinstance(rule, type) else quoted(type(rule).__name__)
            raise InputError(f"{what} is not a rule. Give one such as Reserve(zone=...).")
        unused = (n for count in itertools.count(1) if (n := f"{rule.kind}_{count}") not in self.rules)
        return self.with_values({dotted(("rules", name or next(unused))): rule})

    def with_engine(self, engine: str) -> Self:
        """A copy that runs on "agents" or "continuum". Only a fleet has the choice."""
        if engine != "continuum":
            problem = f'only a fleet can run on engine {quoted(engine)}. Give "continuum", or leave it out.'
            raise InputError(problem, ("model",), self.source)
        return self

    def to_toml(self, rename_file: Callable[[Path], str] = Path.as_posix) -> str:
        """The scenario with every default filled in."""

        def storable(value: Any) -> Any:
            if isinstance(value, dict):
                return {name: storable(item) for name, item in value.items()}
            return rename_file(value) if isinstance(value, Path) else value

        return _dump_toml(storable(self.model_dump(exclude_none=True)))


def _dump_toml(data: dict[str, Any]) -> str:
    """TOML with each list of numbers on one line, so that a grid looks like its map."""
    lines: list[str] = []
    row: list[str] | None = None
    for line in tomli_w.dumps(data).rstrip("\n").split("\n"):
        item = line.strip().removesuffix(",")
        if line.endswith("["):
            lines.append(line)
            row = []
        elif row is not None and item == "]":
            lines[-1] += ", ".join(row) + line.strip()
            row = None
        elif row is not None:
            row.append(item)
        else:
            lines.append(line)
    return "\n".join(lines) + "\n"


def read_scenario_data(path: Path) -> dict[str, Any]:
    """The parsed TOML of a scenario file whose format this version can read."""
    return parse_scenario_text(read_text(path, MAX_SCENARIO_MB), str(path))


def parse_scenario_text(text: str, source: str) -> dict[str, Any]:
    try:
        data = parse_toml(text)
    except InputError as error:
        raise InputError(error.problem, file=source) from None
    except ValueError as error:
        problem = f"this is not valid TOML: {error}. {syntax_advice(text, error)}"
        raise InputError(problem, file=source) from None
    _refuse_newer_format(data, source)
    return data


def _refuse_newer_format(data: dict[str, Any], source: str) -> None:
    """Before any other check, since the keys of a newer format need not be known here."""
    if isinstance(version := data.get("format"), int):
        with blame("format"):
            refuse_newer(version, SCENARIO_FORMAT, source)
