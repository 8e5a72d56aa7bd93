"""The total of several rows, which may each hold a share of it or may repeat it."""

from typing import TYPE_CHECKING

import numpy as np

from fishery_abm.common.arrays import Bools, Floats, Ints
from fishery_abm.common.errors import quoted
from fishery_abm.common.files.table import Table, TableFormat
from fishery_abm.common.files.table_format import or_option
from fishery_abm.common.hauls import datras
from fishery_abm.common.hauls.roles import NAMES, having, headed, numbered, occurrence, plain

if TYPE_CHECKING:
    import pandas as pd

# NEFSC gives these for each species and CATCHSEX, again on every length's row.
NEFSC_TOTALS = ("abundance", "biomass", "expcatchnum", "expcatchwt")
ALL_TOGETHER = ("total", "all", "both", "combined", "sum")
# Points for equal values: 1 for a small count, which can recur by chance, and 2 for any other.
CONVINCING_POINTS = 4
SMALL_COUNT = 10
MOST_SEXES = 3


def add_up(table: Table, name: str, groups: Ints, saved_as: TableFormat) -> tuple["pd.Series[float]", list[str]]:
    """The total of a column for each group, or NaN where some of it is unknown; and notes."""
    import pandas as pd

    heading = quoted(table.headings.get(name, name))
    is_covered = _is_covered(table, groups)
    notes = [f"Where a row of {table.path.name} gives the total of others, it stands for them."] * bool(
        is_covered.any()
    )
    table, groups = table.take(~is_covered), groups[~is_covered]
    values, kind = table.numbers[name], plain(table.headings.get(name, name))
    is_nefsc = kind in NEFSC_TOTALS and bool({"svspp", "numlen"} & set(map(plain, table.headings.values())))
    is_datras = "lat" in table.headings and datras.is_datras(table)
    parts = having(table, "part")
    if is_nefsc and "part:catchsex" in parts:
        parts = ["part:catchsex"]
    if kind in datras.WEIGHTS:  # the sexes of a category are often weighed together
        parts = [part for part in parts if part == "part:category"]
    part = numbered(len(table), groups, *(table.text[each] for each in parts))
    is_first = occurrence(numbered(len(table), part, values)) == 0

    def decide(verdict: bool | None, rows: Ints, within: Ints) -> bool:
        if verdict is None and saved_as.repeats != "once":
            table.take(rows).refuse(
                (occurrence(within) > 0) & (values[rows] > 0),
                f"may repeat a total under {heading} from another row, or may add to it. Give one row for each haul "
                f"and species{or_option(saved_as, 'repeats', 'once or add')}",
            )
        return verdict is not False

    everyone = np.arange(len(table))
    if saved_as.repeats == "add":
        counted = everyone
    elif kind in (*datras.COUNTS, *datras.WEIGHTS) and is_datras:
        counted = everyone[is_first]
    elif saved_as.repeats is None and _is_at_length(kind):
        # A row for each fish that was aged repeats its length's count.
        alike = numbered(len(table), part, table.text.get("class:length", part), values)
        counted = everyone[occurrence(alike) == 0] if "class:individual" in table.text else everyone
    else:
        is_total = is_nefsc or "total" in kind or "fact:atlength" in table.text
        verdict = None if saved_as.repeats else _is_repeated(values, part, is_total=is_total)
        if decide(None if is_nefsc and _varies(values, part) else verdict, everyone, part):
            counted = everyone[is_first]
        else:
            counted = everyone
        # Does each sex have a total of its own, or repeat the species' total?
        if "part:catchsex" not in parts and (len(counted) < len(table) or not occurrence(part).any()):
            verdict = _is_repeated(values[counted], groups[counted], is_total=False)
            if decide(verdict, counted, groups[counted]):
                counted = counted[occurrence(numbered(len(counted), groups[counted], values[counted])) == 0]

    totals = pd.Series(values[counted]).groupby(groups[counted]).sum()
    is_unknown = pd.Series(np.isnan(values)).groupby(part).transform("all").groupby(groups).any()
    known = ~np.isnan(values)
    if repeats := int(known.sum() - known[counted].sum()):
        notes.append(f"{heading} repeats a total on {repeats:,} rows of {table.path.name}, and each total counts once.")
    if added := int(np.count_nonzero(np.bincount(groups[counted][known[counted]]) > 1)):
        over = headed(table, parts if repeats else having(table, "part", "class"))
        notes.append(
            f"{heading} is summed over {over or 'several rows'} for {added:,} of the catches in {table.path.name}."
        )
    return totals.mask(is_unknown), notes


def _is_at_length(kind: str) -> bool:
    return NAMES.get(kind) == "fact:atlength" or kind in ("cpuenumberperhour", "wgtlen")


def _is_covered(table: Table, groups: Ints) -> Bools:
    """Rows such as those of males and females, where another is of both."""
    covered = np.zeros(len(table), dtype=bool)
    for name in having(table, "part", "class"):
        is_total = np.isin(table.text[name], ALL_TOGETHER)
        covered |= ~is_total & np.isin(groups, groups[is_total & ~covered])
    return covered


def _varies(values: Floats, groups: Ints) -> bool:
    known = ~np.isnan(values)
    return len(set(zip(groups[known], values[known], strict=True))) > len(set(groups[known]))


def _is_repeated(values: Floats, groups: Ints, *, is_total: bool) -> bool | None:
    """Whether the rows of a group repeat one value. None is for doubt."""
    import pandas as pd

    values, groups = values[~np.isnan(values)], groups[~np.isnan(values)]
    found = pd.Series(values).groupby(groups).agg(["size", "nunique", "max"]).query("size > 1 and max > 0")
    if found.empty:
        return False
    again = values[(occurrence(numbered(len(values), groups, values)) > 0) & (values > 0)]
    telling = again[again != 1]
    is_convincing = len(telling) + ((telling % 1 > 0) | (telling >= SMALL_COUNT)).sum() >= CONVINCING_POINTS
    is_constant = found["nunique"] == 1
    if is_constant.all():
        if is_total or is_convincing:
            return True
        # A 1 on every row is a row for each fish.
        return False if not len(telling) and len(again) >= CONVINCING_POINTS else None
    has_few_values = found["nunique"].max() <= MOST_SEXES or is_constant.mean() > 0.5
    return None if is_convincing and has_few_values and len(telling) > (found["size"] - 1).sum() / 2 else False
