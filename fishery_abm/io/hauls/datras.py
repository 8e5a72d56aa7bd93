"""ICES DATRAS: the blocks of an exchange file, and what its codes mean for a catch."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.hauls.roles import having
from fishery_abm.io.tables.headings import Column, find_columns, plain
from fishery_abm.io.tables.layout import Header, first_rows
from fishery_abm.io.tables.sources import Source
from fishery_abm.io.tables.table import Table

TYPE_HEADINGS = ("recordtype", "recordheader")
HAULS, LENGTHS, AGES = "HH", "HL", "CA"
MAX_BLOCKS = 100
NO_VALUE = -9
COUNTS = ("totalno", "totalnumber")
WEIGHTS = ("catcatchwgt", "speciescategoryweight")
AT_LENGTH = ("hlnoatlngt", "numberatlength")
OWN_HEADINGS = ("shootlat", "haulval", "specval", "hlnoatlngt", "catcatchwgt", "catidentifier")
# Valid, additional, standard, calibrated, and not fished for lack of oxygen, which counts as an empty haul.
USABLE_HAULS = ("v", "a", "s", "c", "n", "")


def find_blocks(source: Source, columns: Sequence[Column], named: Mapping[str, str]) -> list[Header] | None:
    """The headers of the HH and HL records, or None if this is not DATRAS's layout."""
    start = [cells for _, cells in first_rows(source, {}, strictly=False)]
    at = next((at for at in map(_type_column, start) if at is not None), None)
    if at is None and start and start[0][0] == HAULS and len(start[0]) > 20:
        raise InputError(
            f"{source.path} has DATRAS records with no headings. Download it from DATRAS as exchange data."
        )
    if at is None or not any(cells[at : at + 1] in ([HAULS], [LENGTHS], [AGES]) for cells in start):
        return None
    headers, kinds = list[Header](), dict[int, str]()
    for line, cells in source.rows({}):
        kind = "".join(cells[at : at + 1]).strip("\ufeff ")
        if kind not in (HAULS, LENGTHS, AGES) and (found := _type_column(cells)) is not None:
            at, headings = found, [cell.strip("\ufeff ") for cell in cells]
            headers.append(Header(source, line, headings, find_columns(headings, columns, named)))
            if len(headers) > MAX_BLOCKS:
                raise InputError(f"{source.path} has over the limit of {MAX_BLOCKS} blocks. Download it in one piece.")
        elif headers and kind in (HAULS, LENGTHS, AGES) and kinds.setdefault(headers[-1].line, kind) != kind:
            raise InputError(f"line {line} of {source.path} starts {kind} records without their headings. Add them.")
    ends = [*(header.line for header in headers[1:]), math.inf]
    blocks = (replace(header, end=end) for header, end in zip(headers, ends, strict=True))
    return [block for block in blocks if kinds.get(block.line) in (HAULS, LENGTHS)]


def _type_column(cells: Sequence[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if plain(cell) in TYPE_HEADINGS), None)


def is_datras(table: Table) -> bool:
    return any(plain(heading).startswith(OWN_HEADINGS) for heading in table.headings.values())


def as_caught(table: Table, amounts: Collection[str]) -> Table:
    """Without invalid hauls, with no value for -9, and with each catch raised and in one unit."""
    facts = {name.partition(":")[2]: table.text[name] for name in having(table, "fact")}
    # A longitude of -9 lies off Ireland, so only the latitude shows that there is no position.
    numbers = {**table.numbers, "lat": _known(table.numbers["lat"])}
    notes = []
    for name in amounts:
        heading, values = table.headings[name], _known(table.numbers[name])
        if plain(heading) in AT_LENGTH and "subfactor" in facts:
            values = values * np.nan_to_num(_numbers(table, "fact:subfactor"), nan=1)
            notes.append(f"{quoted(heading)} is multiplied by {quoted(table.headings['fact:subfactor'])}.")
        if plain(heading) in (*COUNTS, *WEIGHTS, *AT_LENGTH):
            factor, unit = _to_one_unit(table)
            values = values * factor
            notes.append(f"{quoted(heading)} is in {'grams' if plain(heading) in WEIGHTS else 'fish'} {unit}.")
        numbers[name] = np.where(facts.get("specval", "") == "0", np.nan, values)
    table = replace(table, numbers=numbers).noting(*dict.fromkeys(notes))
    if "haulval" in facts:
        table = table.without(~np.isin(facts["haulval"], USABLE_HAULS), "for being of a haul that is not marked valid")
    return table


def with_dates(table: Table) -> Table:
    """From the year, month and day, where years are read."""
    import pandas as pd

    if "date" in table.dates or "year" not in table.numbers or not {"trip:month", "trip:day"} <= table.text.keys():
        return table
    parts = {"year": table.numbers["year"], "month": _numbers(table, "trip:month"), "day": _numbers(table, "trip:day")}
    days = pd.to_datetime(pd.DataFrame(parts), errors="coerce").to_numpy().astype("M8[D]")
    return replace(table, dates={**table.dates, "date": days})


def lists_all_species(table: Table) -> Floats:
    """1 for a haul in which a species that is not listed was not caught, and NaN where not all were recorded."""
    return np.where(np.isin(table.text.get("fact:stdspecreccode", np.full(len(table), "")), ("1", "")), 1, np.nan)


def _to_one_unit(table: Table) -> tuple[Floats | float, str]:
    per_hour = table.text.get("fact:datatype", np.full(len(table), "")) == "c"
    if not per_hour.any():
        return 1, "for the haul, however long it was"
    if (per_hour | (table.text["fact:datatype"] == "")).all():
        return 1, "an hour, as its DataType is C"
    if "fact:hauldur" not in table.text:
        raise InputError(f"{table.path} has catches by the hour (DataType C) and by the haul. Add the column HaulDur.")
    unit = "for the haul: catches by the hour (DataType C) are multiplied by the haul's duration"
    return np.where(per_hour, _numbers(table, "fact:hauldur") / 60, 1), unit


def _known(values: Floats) -> Floats:
    return np.where(values == NO_VALUE, np.nan, values)


def _numbers(table: Table, name: str) -> Floats:
    import pandas as pd

    cells = pd.Series(table.text[name], dtype=str).str.replace(",", ".")
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float)
    table.refuse(np.isnan(values) & (table.text[name] != ""), f"has no number under {quoted(table.headings[name])}.")
    return _known(values)
