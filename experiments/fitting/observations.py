"""Reading and checking the values that a scenario is fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from continuum.integrodifference.scenario import IntegrodifferenceScenario
from continuum.scenario import MONTHS, ContinuumScenario
from experiments.fitting.settings import MAX_MEMBER_VALUES, MAX_SURVEYS, FitSettings
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.schema import LARGEST
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import counted
from fishery_abm.io.hauls.catches import add_up
from fishery_abm.io.hauls.roles import OF_HAUL, having, headed, label, numbered, occurrence, role_of, with_plain_labels
from fishery_abm.io.tables.format import or_option
from fishery_abm.io.tables.headings import name_and_unit, words
from fishery_abm.io.tables.table import Column, Table, TableFormat, distinct_files, read_table, stack

Data = str | Path | pd.DataFrame

# Survey error can carry a small density below 0, but not by this many standard deviations.
FARTHEST_BELOW_ZERO = 5
YEAR = Column(
    "year", ("years", "time", "t", "yr"), units=("year", "years", "yr", "y", "decimal", "from", "the", "start")
)
VALUE = Column("value", ("density", "observed", "observation", "biomass", "abundance", "count"))
SD = Column("sd", ("se", "std", "stderr", "standard error", "standard deviation"), required=False)
WITHIN_YEAR = {"month", "months", "mon", "mo", "quarter", "qtr", "season", "week", "day", "doy"}
RELATIVE_ERROR = {"cv", "cvs", "rse"}


@dataclass(frozen=True, eq=False)
class Observations:
    rows: pd.DataFrame
    """In order of time: `line`, `year`, `x` and `y` where the model has them, `species`, `value`, `sd` if known,
    and `file` if there are several."""
    source: str
    row_word: str
    """What `line` counts: a file's lines, or a DataFrame's rows."""
    notes: list[str]


def snapped(years: Floats) -> Floats:
    """A time within a day of a month's end is that end."""
    ends = np.round(years * MONTHS) / MONTHS + 0.0
    return np.where(np.abs(years - ends) <= 1 / DAYS_PER_YEAR, ends, years)


def read_observations(
    data: Data | Sequence[Data], scenario: ContinuumScenario, settings: FitSettings, saved_as: TableFormat | None
) -> Observations:
    axes = list("xy"[: len(scenario.grid.shape)])
    places = [Column(axis, ("position", "distance", "offshore") if axis == "x" else ("alongshore",)) for axis in axes]
    species = Column("species", ("sp", "spp", "taxon"), "text", required=len(scenario.species) > 1)
    parts = _read_parts(data, [YEAR, *places, species, VALUE, SD], saved_as or TableFormat())
    for part in parts:
        _check_unread(part, settings)
    table = _together(parts, list(scenario.species))
    if len(table) * settings.members > MAX_MEMBER_VALUES:
        raise InputError(
            f"{table.path} has {len(table):,} values. With {settings.members:,} members the limit is "
            f"{MAX_MEMBER_VALUES // settings.members:,}. Average neighbouring values, or use fewer members."
        )
    for name in ("year", *axes):
        table.refuse(np.isnan(table.numbers[name]), f"has a value but no {name}. Fill it in, or remove the row.")
    rows = pd.DataFrame({"line": table.lines, "year": _years(table, scenario, settings.first_year)})
    for axis, extent in zip(axes, (scenario.grid.length, scenario.grid.width), strict=False):
        rows[axis] = _places(table, axis, extent)
    rows["species"] = _species(table, list(scenario.species))
    rows["value"] = table.numbers["value"]
    if (sd := _errors(table, settings.noise)) is not None:
        rows["sd"] = sd
    _check_values(table, sd, settings.scale)
    remarks = _remarks(table, rows, settings)
    if table.files is not None:
        names = {path: path.name for path in table.files}
        rows["file"] = [names[path] if len(set(names.values())) == len(names) else str(path) for path in table.files]
    # Sorted in full, so that the order of a file's rows cannot change the fit.
    rows = rows.sort_values(list(rows.columns[1:]), ignore_index=True)
    row_word = "row" if all(isinstance(part, FrameTable) for part in parts) else "line"
    return Observations(rows, table.path.name, row_word, [*table.notes, *remarks])


def _read_parts(data: Data | Sequence[Data], columns: list[Column], saved_as: TableFormat) -> list[Table]:
    given = list(data) if isinstance(data, list | tuple) else [data]
    frames = [each for each in given if isinstance(each, pd.DataFrame)]
    files = [each for each in given if isinstance(each, str | Path)]
    if not given or len(frames) + len(files) < len(given):
        raise InputError("give the data as a file, as a pandas DataFrame, or as a list of them.")
    paths, notes = distinct_files(files)
    names = [f"DataFrame {count}" for count in range(1, len(frames) + 1)] if len(given) > 1 else ["the data"]
    tables = [read_table(path, columns, saved_as, other_text=lambda heading: role_of(heading, {})) for path in paths]
    tables += [frame_table(frame, columns, name) for frame, name in zip(frames, names, strict=False)]
    tables[0] = tables[0].noting(*notes)
    surveys = [as_surveys(table, saved_as) for table in tables]
    return [table.without(np.isnan(table.numbers["value"]), "for having no value") for table in surveys]


def _together(parts: list[Table], species: list[str]) -> Table:
    if len(parts) == 1:
        return parts[0]
    # Only where there is one species may a file leave its name out.
    named = [replace(part, text={"species": np.full(len(part), species[0], object), **part.text}) for part in parts]
    return stack(named, ["value"]).noting("The files' values are all taken to be in the scenario's units.")


def _check_unread(table: Table, settings: FitSettings) -> None:
    """Refuse a column whose loss would change the fit. Its convention varies too much to be guessed."""
    years = table.numbers["year"]
    has_sd = "sd" in table.numbers and np.isfinite(table.numbers["sd"]).any()
    for heading in table.unread:
        name, said = set(words(name_and_unit(heading)[0])), f"{table.path} has a column {quoted(heading)}"
        if name & WITHIN_YEAR and name <= WITHIN_YEAR | {"survey", "of", "year"} and (years == np.round(years)).all():
            raise InputError(
                f"{said}, but times are read from the year alone, and those are whole. Put the time of year into "
                "the year, as in year + month / 12 for a month's end, or remove the column."
            )
        if name & RELATIVE_ERROR and not has_sd and settings.noise is None:
            formula = "cv * value" if settings.scale == "plain" else "sqrt(ln(1 + cv^2))"
            raise InputError(
                f"{said}, but errors are read only as sds. Add a column sd, which on the {settings.scale} scale is "
                f"{formula} with cv as a fraction; or give --noise, or remove the column."
            )


def _years(table: Table, scenario: ContinuumScenario, first_year: float) -> Floats:
    given = table.numbers["year"]
    years = snapped(given - first_year)
    table.refuse(years < 0, f"is before the scenario's start, year {first_year:g}. Correct it, or give --first-year.")
    table.refuse(
        years > MAX_YEARS,
        f"is over {MAX_YEARS:,} years after the start. Years count from the scenario's start; for calendar years, "
        "say when that is with --first-year.",
    )
    if isinstance(scenario, IntegrodifferenceScenario):
        between = np.abs(years * MONTHS - np.round(years * MONTHS)) > 1e-6
        table.refuse(
            between,
            f"has year {given[between.argmax()] if between.any() else 0:g}, but this model steps by whole months. "
            "Give a month's end to within a day, such as 0.333 for April's.",
        )
    if (times := len(np.unique(years))) > MAX_SURVEYS:
        raise InputError(f"{table.path} has {times:,} times, past the limit of {MAX_SURVEYS:,}. Round them to months.")
    return years


def _places(table: Table, axis: str, extent: float) -> Floats:
    places = table.numbers[axis]
    if (outside := np.abs(places - extent / 2) > extent * (0.5 + 1e-9)).any():
        table.refuse(outside, f"has {axis} = {places[outside][0]:g}, outside the domain, which is 0 to {extent:g}.")
    return np.clip(places, 0, extent)


def _species(table: Table, names: list[str]) -> list[str]:
    if "species" not in table.text:
        return names * len(table)
    given = table.text["species"]
    table.refuse(given == "", "has a value but no species. Fill it in, or remove the row.")
    matches = {}
    for text in dict.fromkeys(given):
        # Our own files put an apostrophe before a name that looks like a formula.
        alike = [name for name in names if name.casefold() in (text.casefold(), text.casefold().removeprefix("'"))]
        if text not in names and len(alike) != 1:
            table.refuse(given == text, f"has species {quoted(text)}, which the scenario lacks. {suggest(text, names)}")
        matches[text] = text if text in names else alike[0]
    return [matches[text] for text in given]


def _errors(table: Table, noise: float | None) -> Floats | None:
    """A row's own sd, or else the common one."""
    own = table.numbers.get("sd", np.full(len(table), np.nan))
    table.refuse(own <= 0, "has an sd that is not above 0. Give the survey's error, or leave it blank.")
    if noise is not None:
        return np.where(np.isnan(own), noise, own)
    if np.isnan(own).all():
        return None
    table.refuse(np.isnan(own), "has no sd, though other rows do. Fill it in, or give --noise for such rows.")
    return own


def _check_values(table: Table, sd: Floats | None, scale: str) -> None:
    values = table.numbers["value"]
    table.refuse(values > LARGEST, f"has a value above {LARGEST:g}. Correct it.")
    allowance = FARTHEST_BELOW_ZERO * sd if sd is not None and scale == "plain" else 0
    if (negative := values < -allowance).any():
        hint = " If survey error can carry a value below 0, give --noise." * (sd is None and scale == "plain")
        table.refuse(
            negative,
            f"has a negative value, {values[negative][0]:g}. Correct it, or if it is a code for no value, give "
            f"--missing.{hint}",
        )
    if scale == "log":
        table.refuse(values == 0, "has a value of 0, which has no logarithm. Use --scale log1p, or plain.")


def _remarks(table: Table, rows: pd.DataFrame, settings: FitSettings) -> list[str]:
    remarks = []
    if "sd" in table.numbers and np.isfinite(table.numbers["sd"]).any():
        heading = quoted(table.headings.get("sd", "sd"))
        remarks.append(f"The column {heading} is taken as each value's error, on the {settings.scale} scale.")
    axes = [heading for heading in table.unread if heading.strip().casefold() in ("x", "y") and heading not in rows]
    remarks += [f"The column {quoted(axis)} is ignored, since this model has no such axis." for axis in axes]
    if others := [quoted(heading) for heading in table.unread if heading not in axes]:
        remarks.append(f"Ignored {counted(len(others), 'column')} of numbers: {', '.join(others)}.")
    if below := int((rows["value"] < 0).sum()):
        remarks.append(f"Kept {counted(below, 'value')} below 0, since survey error can explain that much.")
    if (twice := rows.drop(columns="line").duplicated() & (rows["value"] != 0)).any():
        remarks.append(
            f"Found {counted(int(twice.sum()), 'exact repeat')} of another row, the first on "
            f"{table.where(int(twice.to_numpy().argmax()))}. "
            "Each counts as a separate measurement; remove any that is a copy."
        )
    return remarks


class FrameTable(Table):
    """A DataFrame, whose rows are counted from 0."""

    def where(self, row: int) -> str:
        return f"row {self.lines[row]} of {self.path}"


def frame_table(frame: pd.DataFrame, columns: list[Column], source: str) -> Table:
    if absent := [column.name for column in columns if column.required and column.name not in frame]:
        raise InputError(f"{source} has no column {quoted(absent[0])}. It has: {', '.join(map(str, frame.columns))}.")
    kinds = {column.name: column.kind for column in columns if column.name in frame}
    numbers = {
        name: pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
        for name, kind in kinds.items()
        if kind == "number"
    }
    text = {name: frame[name].astype(object).fillna("").map(str).to_numpy(object) for name in kinds.keys() - numbers}
    others = {role: str(name) for name in frame if name not in kinds and (role := role_of(str(name), {}))}
    text |= {role: frame[name].map(str).to_numpy(object) for role, name in others.items()}
    unread = tuple(
        str(name)
        for name, cells in frame.items()
        if name not in kinds and pd.to_numeric(cells, errors="coerce").notna().any()
    )
    table = FrameTable(
        Path(source), np.arange(len(frame)), numbers, text, dates={}, headings=others, units={}, unread=unread, notes=()
    )
    for name, values in numbers.items():
        table.refuse(
            ~np.isfinite(values) & frame[name].notna().to_numpy(), f"has a {name} that is not a finite number."
        )
    return table


def as_surveys(table: Table, saved_as: TableFormat) -> Table:
    """A row for each time, place, haul and species."""
    if not len(table):
        return table
    table = with_plain_labels(table)
    when_and_where = [table.numbers[name] for name in ("year", "x", "y") if name in table.numbers]
    haul = numbered(len(table), *when_and_where, *(table.text[name] for name in having(table, *OF_HAUL)))
    species = numbered(len(table), np.array([label(name) for name in table.text.get("species", [""] * len(table))]))
    for name in having(table, "species") if "species" not in table.text else ():
        table.refuse(
            table.text[name] != table.text[name][0],
            f"has a second species under {headed(table, [name])}. Keep the rows of the scenario's species, or head the "
            f"column species{or_option(saved_as, 'columns', 'species=HEADING')}",
        )
    survey = numbered(len(table), haul, species)
    is_first, classes = occurrence(survey) == 0, having(table, "part", "class")
    if having(table, "haul") and (absent := (haul.max() + 1) * (species.max() + 1) - is_first.sum()):
        table = table.noting(
            f"Hauls in {table.path.name} lack a row for some species ({absent:,} in all), which counts as not "
            "surveyed. If none was caught, add a row with 0, or the fit will be too high."
        )
    if is_first.all() or saved_as.repeats == "separate":
        return table
    if not saved_as.repeats:
        is_again = occurrence(numbered(len(table), survey, *(table.text[name] for name in classes))) > 0
        if not having(table, "haul") and not classes:
            return table
        if not (having(table, "haul") and classes):
            table.refuse(
                is_again,
                "has the same time, place and species as an earlier row, and may be a part of its value or another "
                f"survey. Give each survey one row{or_option(saved_as, 'repeats', 'add or once or separate')}",
            )
    table.refuse(
        table.numbers["value"] < 0, "has a negative part of a value. Correct it, or give --missing if it is a code."
    )
    totals, notes = add_up(table, "value", survey, saved_as)
    surveys = table.take(is_first)
    if "sd" in table.numbers:
        surveys.refuse(
            np.isfinite(surveys.numbers["sd"])
            & np.isfinite(totals.to_numpy())
            & (totals.to_numpy() != surveys.numbers["value"]),
            "is one of several rows that add up to a survey's value, and their sds do not give the sd of the sum. Give "
            "each survey one row, with its sd.",
        )
    gathered = f"The {len(table):,} rows of {table.path.name} are parts of {len(surveys):,} survey values."
    unread = tuple(heading for heading in table.unread if heading not in map(table.headings.get, classes))
    numbers = {**surveys.numbers, "value": totals.to_numpy()}
    return replace(surveys, numbers=numbers, unread=unread).noting(gathered, *notes)
