"""The tables in R's .rds and .RData files. The rdata library parses them, and nothing in them is evaluated."""

import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.io.tables.format import Rows, TableFormat
from fishery_abm.io.text import USUAL_CODE_PAGE, refusing

if TYPE_CHECKING:
    from rdata.parser import RObject

LATIN1_FLAG, UTF8_FLAG = 4, 8
SECONDS_PER_DAY = 86_400
MISSING_INTEGER64 = np.iinfo(np.int64).min
R_MARK = re.compile(rb"(RD[XAB][23]\r?\n)?(?:X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n\d{6}\r?\n)")
# What starts a piece of text (ASCII, UTF-8, Latin-1, unmarked) or a NULL. The parser makes an object of each.
ITEM_MARKS = (b"\0\4\0\x09", b"\0\0\x80\x09", b"\0\0\x40\x09", b"\0\0\0\x09\0\0", b"\0\0\0\x09\xff", b"\0\0\0\xfe")
MAX_ITEMS = 5_000_000
MAX_SEQUENCE_VALUES = 25_000_000
DEEPEST_LIST = 4
ROWS_PER_BATCH = 2000
SPICT_SERIES = ("timeC", "obsC", "timeI", "obsI")
TO_EXPORT = "In R, save the table alone with write.csv()."

Columns = list[tuple[str, NDArray[Any]]]


def is_vector(item: "RObject") -> bool:
    return item.info.type.name in ("LGL", "INT", "REAL", "STR")


def attributes(item: "RObject") -> dict[str, "RObject"]:
    return dict(_pairs(item.attributes, "utf-8"))


def members(item: "RObject", encoding: str) -> list[tuple[str, "RObject"]]:
    """A list's items, or the objects of an .RData file, with their names. Anything else has none."""
    if item.info.type.name != "VEC":
        return _pairs(item, encoding)
    names = attributes(item).get("names")
    return list(zip(texts(names, encoding) if names else [""] * len(item.value), item.value, strict=True))


def texts(item: "RObject", encoding: str) -> list[str]:
    if not is_vector(item):
        return []
    if item.info.type.name == "STR":
        return [_text(each, encoding) for each in item.value]
    return ["NA" if np.isnan(value) else f"{value:.15g}" for value in _numbers(item)]


def cells_of(vector: "RObject", encoding: str) -> NDArray[Any]:
    """Floats, or else text: a factor's labels, and dates as 2020-04-23."""
    if vector.info.type.name == "STR":
        return np.array(texts(vector, encoding), dtype=object)
    about, values = attributes(vector), _numbers(vector)
    classes = texts(about["class"], encoding) if "class" in about else []
    if "factor" in classes:
        levels: NDArray[Any] = np.array(["NA", *texts(about["levels"], encoding)], dtype=object)
        return np.asarray(levels[np.nan_to_num(values).astype(int)])
    if "integer64" in classes:
        whole = vector.value.view(np.int64)
        return np.where(whole == MISSING_INTEGER64, "NA", whole.astype(str)).astype(object)
    if "Date" in classes:
        return _times(np.floor(values) * SECONDS_PER_DAY, "", "D")
    if "POSIXct" in classes:
        return _times(values, texts(about["tzone"], encoding)[0] if "tzone" in about else "", "s")
    if vector.info.type.name == "LGL":
        return np.where(np.isnan(values), "NA", np.where(values == 1, "TRUE", "FALSE")).astype(object)
    return values


def _numbers(vector: "RObject") -> NDArray[np.float64]:
    values = np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan)
    # R's NA is a signalling NaN, on which arithmetic warns.
    return np.where(np.isnan(values), np.nan, values)


def _times(seconds: NDArray[np.float64], zone: str, unit: Any) -> NDArray[Any]:
    """On the clock of the stated zone, or else in UTC."""
    import pandas as pd

    known = np.isfinite(seconds)
    times = pd.DatetimeIndex(np.where(known, seconds, 0).astype("int64").astype("M8[s]"), tz="UTC")
    with suppress(KeyError, ValueError):
        times = times.tz_convert(zone or "UTC")
    return np.where(known, np.datetime_as_string(times.tz_localize(None).to_numpy(), unit), "NA").astype(object)


def _pairs(item: "RObject | None", encoding: str) -> list[tuple[str, "RObject"]]:
    pairs = []
    while item is not None and item.info.type.name == "LIST":
        tag = item.tag and (item.tag.referenced_object or item.tag)
        pairs.append((_text(tag.value, encoding) if tag else "", item.value[0]))
        item = item.value[1]
    return pairs


def _text(item: "RObject", encoding: str) -> str:
    raw: bytes | None = item.value
    if raw is None:
        return "NA"
    if not item.info.gp & LATIN1_FLAG:
        with suppress(UnicodeError, LookupError):
            return raw.decode("utf-8" if item.info.gp & UTF8_FLAG else encoding)
    return raw.decode(USUAL_CODE_PAGE, "replace")


@dataclass(frozen=True)
class RTable:
    path: Path
    name: str
    columns: Columns
    decimal_comma: bool
    notes: tuple[str, ...]

    def rows(self, comments: dict[int, str]) -> Rows:
        """The header is line 0, so that lines are R's own row numbers."""
        yield 0, [heading for heading, _ in self.columns]
        for start in range(0, max(len(cells) for _, cells in self.columns), ROWS_PER_BATCH):
            batch = [self._as_text(cells[start : start + ROWS_PER_BATCH]) for _, cells in self.columns]
            for row in range(max(map(len, batch))):
                yield start + row + 1, [cells[row] if row < len(cells) else "" for cells in batch]

    def _as_text(self, cells: NDArray[Any]) -> list[str]:
        if cells.dtype == object:
            return list(cells)
        written = ["NA" if value != value else repr(value).removesuffix(".0") for value in cells.tolist()]
        return [text.replace(".", ",") for text in written] if self.decimal_comma else written


def read_r_tables(raw: bytes, path: Path, saved_as: TableFormat) -> list[RTable]:
    """Every data frame, matrix with column names, and list of equally long vectors. `raw` is not compressed."""
    marks = ITEM_MARKS if b"X\n\0" in raw[:8] else (b"\n9\n", b"\n262153", *(mark[::-1] for mark in ITEM_MARKS))
    if sum(map(raw.count, marks)) > MAX_ITEMS:
        raise InputError(f"{path} has more than the limit of {MAX_ITEMS:,} cells of text. {TO_EXPORT}")
    # The parser reports damage by assertions and whatever else goes wrong.
    with refusing((Exception,), f"{path} is damaged, or holds a kind of R object that cannot be read. {TO_EXPORT}"):
        top, stated_encoding = _parse(raw, path)
        found = list(_tables(top, "", saved_as.encoding or stated_encoding, DEEPEST_LIST))
    tables = [
        RTable(path, name or path.stem, columns, saved_as.decimal == "comma", notes) for name, columns, notes in found
    ]
    if not tables:
        raise InputError(
            f"{path} holds no data frame, matrix with column names, or named vectors of one length. {TO_EXPORT}"
        )
    names = [table.name for table in tables]
    if saved_as.sheet is not None and saved_as.sheet not in names:
        raise InputError(f"{path} has no table {quoted(saved_as.sheet)}. {suggest(saved_as.sheet, names)}")
    return [table for table in tables if saved_as.sheet in (None, table.name)]


def _parse(raw: bytes, path: Path) -> tuple["RObject", str]:
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    expanded = 0.0

    def bounded(name: bytes) -> Any:
        def expand(state: "RObject") -> Any:
            # R stores 1:n as three numbers, however large n is.
            nonlocal expanded
            expanded += abs(state.value[0])
            if not expanded <= MAX_SEQUENCE_VALUES:
                raise InputError(f"{path} unpacks to over the limit of {MAX_SEQUENCE_VALUES:,} values. {TO_EXPORT}")
            return DEFAULT_ALTREP_MAP[name](state)

        return expand

    def as_numbers(state: "RObject") -> Any:
        """as.character(x) is stored as x, which becomes text here like any other number."""
        return state.value[0].info, state.value[0].value

    sequences = {name: bounded(name) for name in (b"compact_intseq", b"compact_realseq")}
    with warnings.catch_warnings(action="ignore"):
        parsed = parse_data(
            raw, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences, b"deferred_string": as_numbers}
        )
    return parsed.object, parsed.extra.encoding or "utf-8"


def _tables(item: "RObject", name: str, encoding: str, depth: int) -> Iterator[tuple[str, Columns, tuple[str, ...]]]:
    about = attributes(item)
    inside = members(item, encoding)
    vectors = [(key, each) for key, each in inside if key and is_vector(each)]
    if is_vector(item):
        if columns := _matrix_columns(item, name.rpartition("$")[2], encoding):
            row_names = texts(about["dimnames"].value[0], encoding) if "dimnames" in about else []
            yield name, *_with_row_names(columns, row_names)
    elif "row.names" in about:
        columns = [(key, cells_of(each, encoding)) for key, each in vectors if _width(each) == 1]
        if columns:
            yield name, *_with_row_names(columns, texts(about["row.names"], encoding))
    elif {"timeC", "obsC", "timeI"} <= dict(inside).keys():
        yield name, list(_spict_columns(dict(inside), encoding)), ()
    else:
        series = [(key, each) for key, each in vectors if len(each.value) > 1 and _width(each) == 1]
        if len(series) > 1 and len({len(each.value) for _, each in series}) == 1:
            yield name, [(key, cells_of(each, encoding)) for key, each in series], ()
        for place, (key, each) in enumerate(inside if depth else (), 1):
            yield from _tables(each, f"{name}${key or place}".lstrip("$"), encoding, depth - 1)


def _width(vector: "RObject") -> int:
    shape = attributes(vector).get("dim")
    return int(np.prod(shape.value[1:])) if shape else 1


def _matrix_columns(matrix: "RObject", name: str, encoding: str) -> Columns:
    about = attributes(matrix)
    if "dimnames" in about and len(about["dimnames"].value) == 2:
        headings = texts(about["dimnames"].value[1], encoding)
    else:
        headings = [name or "value"] if "tsp" in about and _width(matrix) == 1 else []
    if not headings:
        return []
    columns = list(zip(headings, cells_of(matrix, encoding).reshape(len(headings), -1), strict=True))
    if "tsp" in about and not _has_years(columns):
        start, _, per_year = about["tsp"].value
        columns.insert(0, ("year", start + np.arange(len(columns[0][1])) / per_year))
    return columns


def _with_row_names(columns: Columns, names: list[str]) -> tuple[Columns, tuple[str, ...]]:
    """Row names are a column if they are text or a run of years. Other numbers only count the rows."""
    if len(names) != len(columns[0][1]) or not names or names[0] == "NA":
        return columns, ()
    cells = np.array(names, dtype=object)
    if not all(name.replace(".", "").isdecimal() for name in names):
        return [*columns, ("row names", cells)], ()
    are_years = all(re.fullmatch(r"(?:1[89]|20)\d\d", name) for name in names) and not _has_years(columns)
    if are_years and (np.diff(cells.astype(int)) == 1).all():
        return [("year", cells), *columns], (f"The row names, {names[0]} to {names[-1]}, are read as years.",)
    return columns, ()


def _has_years(columns: Columns) -> bool:
    return any(heading.casefold() in ("year", "years", "yr") for heading, _ in columns)


def _spict_columns(inside: dict[str, "RObject"], encoding: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """SPiCT's series each have their own times, so they may differ in length."""
    for key in filter(inside.__contains__, SPICT_SERIES):
        if is_vector(inside[key]):
            yield key, cells_of(inside[key], encoding)
        for place, (_, series) in enumerate(members(inside[key], encoding), 1):
            yield f"{key}{place}", cells_of(series, encoding)
