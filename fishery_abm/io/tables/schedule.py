"""A table of harvest rates by year."""

from pathlib import Path

import numpy as np

from fishery_abm.io.tables.table import Column, TableFormat, read_table

YEAR = Column("year", ("yr",))
RATE = Column(
    "rate", ("rate per year", "harvest rate", "fishing mortality", "f", "h"), units=("year", "yr", "per", "1")
)
HIGHEST_RATE = 999


def read_schedule(path: Path, saved_as: TableFormat) -> tuple[float, ...]:
    """The rates from the earliest year on. Every year must be there, so no row can go missing unnoticed."""
    table = read_table(path, [YEAR, RATE], saved_as)
    year, rate = table.numbers["year"], table.numbers["rate"]
    table.refuse(~(year % 1 == 0), "does not have a whole year. Correct it.")
    table.refuse(~(rate >= 0), "does not have a rate of 0 or more. Write 0 for a year without harvest.")
    table.refuse(rate > HIGHEST_RATE, f"has a rate above {HIGHEST_RATE} a year. Check its decimal mark.")
    order = year.argsort(kind="stable")
    out_of_step = np.zeros(len(year), dtype=bool)
    out_of_step[order[1:]] = np.diff(year[order]) != 1
    table.refuse(out_of_step, "repeats a year, or follows a gap. Give each year once.")
    return tuple(rate[order].tolist())
