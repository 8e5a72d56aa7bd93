"""The total catch of each year, from one column or from its parts."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.assessment.roles import CATCH, PART_LABEL, Role, any_of, role_of, short_name, spaced
from experiments.assessment.selection import some_of
from experiments.assessment.series import Series
from fishery_abm.common.errors import InputError, quoted

TOTALS = ("totalcatch", "totalcatches", "catch", "catches", "tcbest", "tc", "ct", "obsc", "totalremovals", "removals")
LAST_RESORTS = ("yield", "harvest")
TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|all|sum|combined)\b.*", re.I)
FILLER = any_of("total annual all in of by weight live nominal ices tl metric dead")
TONNES = any_of("t mt tonnes? tons?")
MEASURE = any_of(r"t mt tonnes? tons? kt kg g lbs? pounds n numbers? thousands? millions? 1?000+")
DISCARDS = any_of("discards? discarded")
BESIDE_LANDINGS = any_of("bms ibc bycatch unallocated unreported illegal iuu recreational rec sport subsistence")
SECTORS = any_of(
    r"\w*trawl\w* \w*lines? \w*liners? \w*nets? \w*seine\w* purse long gill hand pole bait\w* pots? traps? dredges? "
    r"hooks? troll\w* jig\w* beam otter bottom pelagic ll ps bb gn otb fleet gear other others commercial comm "
    r"artisanal industrial domestic foreign inshore offshore north\w* south\w* east\w* west\w* and [a-d] \d+"
)
HOW = "Name the column with --catch HEADING, and repeat that to add several (in Python, catch=[...])."


class Catch(NamedTuple):
    by_year: "pd.Series[float]"
    unit: str
    used: list[Series]
    notes: list[str]


def total_catch(series: Sequence[Series], asked: Sequence[Series]) -> Catch:
    """The sum of those `asked` for. By default, a stated total, or else landings, discards and gears."""
    candidates = [each for each in series if each.role is Role.CATCH]
    used = list(asked) or _recognised(candidates, series)
    notes = []
    parts = [part for heading in _by_heading(used) for part in _rows_to_add(heading, notes)]
    if len(units := {_measure(part) for part in parts} - {""}) > 1:
        raise InputError(f"the parts of the catch are in different units: {some_of(sorted(units))}. Convert them.")
    values = pd.concat([_yearly(part) for part in parts], axis=1, ignore_index=True).sort_index()
    is_main = [not _is_additional(part) for part in parts]
    total = values.sum(axis=1)[values.loc[:, is_main if any(is_main) else slice(None)].notna().any(axis=1)]
    if len(_by_heading(used)) > 1:
        notes.append(f"The catch is the sum of {some_of([part.heading for part in parts])}.")
    elif not asked and short_name(used[0].heading) != "catch":
        notes.append(f"The catch is {quoted(used[0].heading)}, from {used[0].file}.")
    blanks = values.loc[total.index].isna().sum()
    if gaps := [f"{quoted(part.name)} in {count}" for part, count in zip(parts, blanks, strict=True) if count]:
        notes.append(f"Blanks count as no catch: {', '.join(gaps[:5])} of the years{', and more' * (len(gaps) > 5)}.")
    if not asked and _is_total(used[0]):
        total = _filled(total, [each for each in candidates if not _is_total(each)], used, notes)
    unit = parts[0].unit if len(parts) == 1 or MEASURE.search(spaced(parts[0].unit)) else ""
    return Catch(total, unit, used, notes + _check_years(total, parts[0]))


def _by_heading(series: Sequence[Series]) -> list[list[Series]]:
    groups: dict[tuple[int, str], list[Series]] = {}
    for each in series:
        groups.setdefault((id(each.rows.path), each.heading), []).append(each)
    return list(groups.values())


def _qualifier(series: Series) -> str:
    """What the heading says besides "catch" or "landings", such as the gear."""
    return " ".join(FILLER.sub("", MEASURE.sub("", CATCH.sub("", spaced(series.heading)))).split())


def _measure(series: Series) -> str:
    """The unit, wherever it is stated, in one spelling."""
    found = MEASURE.findall(spaced(f"{series.heading} {series.unit}"))
    return " ".join(sorted({TONNES.sub("t", word) for word in found}))


def _is_total(series: Series) -> bool:
    heading = spaced(series.heading)
    if role_of(series.heading) is Role.UNKNOWN:
        return bool(TOTAL.fullmatch(heading))
    says_catch = re.search(r"\b(?:catch|catches|removals)\b", heading)
    return not _qualifier(series) if says_catch else short_name(series.heading) in TOTALS


def _is_additional(series: Series) -> bool:
    return bool(DISCARDS.search(spaced(series.heading)) or BESIDE_LANDINGS.search(spaced(series.heading)))


def _recognised(candidates: Sequence[Series], series: Sequence[Series]) -> list[Series]:
    groups = _by_heading([each for each in candidates if short_name(each.heading) not in LAST_RESORTS] or candidates)
    if all(DISCARDS.search(spaced(group[0].heading)) for group in groups):
        raise InputError(
            f"no column of {some_of([each.file for each in series] or ['the files'])} holds the catch. Head one with "
            "catch, or give its heading with --column catch=HEADING. To add several, repeat --catch HEADING."
        )
    totals = sorted((group for group in groups if _is_total(group[0])), key=lambda group: _rank(group[0]))
    if not totals:
        return _parts_of_catch(groups)
    first = totals[0][0]
    for other, *_ in groups:
        if _is_total(other) and other.rows.path is not first.rows.path:
            raise InputError(f"both {first.rows.path} and {other.rows.path} have a catch. Give one, of the total.")
        if _is_total(other) and other is not first and _rank(other) == _rank(first):
            raise InputError(f"{quoted(first.heading)} and {quoted(other.heading)} could each be the catch. {HOW}")
    rest = [group[0] for group in groups if not _is_total(group[0])]
    if rest and all(map(_is_additional, rest)) and "total" not in first.heading.lower():
        raise InputError(f"{quoted(first.heading)} may or may not include {some_of([s.heading for s in rest])}. {HOW}")
    return totals[0]


def _rank(series: Series) -> int:
    return TOTALS.index(name) if (name := short_name(series.heading)) in TOTALS else len(TOTALS)


def _parts_of_catch(groups: Sequence[list[Series]]) -> list[Series]:
    """Landings, discards and the rest, each from its own total or else from its gears."""
    kinds: dict[str, list[list[Series]]] = {}
    for group in groups:
        heading = spaced(group[0].heading)
        kind = "discards" if DISCARDS.search(heading) else (BESIDE_LANDINGS.findall(heading) or ["landings"])[0]
        kinds.setdefault(kind, []).append(group)
    used = []
    for alike in kinds.values():
        chosen = [group for group in alike if not _qualifier(group[0])] or alike
        firsts = [group[0] for group in chosen]
        qualifiers = [_qualifier(each) for each in firsts]
        are_sectors = all(role_of(each.heading) is Role.UNKNOWN or _is_sector(each) for each in firsts)
        if len(chosen) > 1:
            is_clear = are_sectors and len(set(qualifiers)) == len(chosen)
        else:
            is_clear = are_sectors or len({_qualifier(group[0]) for group in groups}) == 1
        if not is_clear or _overlap(firsts, kinds):
            headings = some_of([group[0].heading for group in groups])
            raise InputError(f"{headings} may be parts of the catch, or versions of it. {HOW}")
        used += [each for group in chosen for each in group]
    return used


def _is_sector(series: Series) -> bool:
    return not SECTORS.sub("", BESIDE_LANDINGS.sub("", _qualifier(series))).strip()


def _overlap(parts: Sequence[Series], kinds: dict[str, list[list[Series]]]) -> bool:
    """Whether one column is the sum of the others, or a gear's catch stands beside discards that it may hold."""
    if "discards" in kinds and any("catch" in spaced(s.heading).split() and not _is_additional(s) for s in parts):
        return True
    if len(parts) < 3:
        return False
    values = pd.concat([part.by_year() for part in parts], axis=1).fillna(0).to_numpy()
    return bool(np.isclose(2 * values, values.sum(axis=1, keepdims=True), rtol=0.005).all(axis=0).any())


def _rows_to_add(parts: list[Series], notes: list[str]) -> list[Series]:
    """Of one heading's series: all, if they are gears, countries or the like, unless one is their total."""
    first = parts[0]
    if len(parts) == 1:
        return parts
    labels = [label for label in first.part if len({part.part[label] for part in parts}) > 1]
    totals = [part for part in parts if any(TOTAL.fullmatch(part.part[label]) for label in labels)]
    if len(whole := [part for part in totals if all(TOTAL.fullmatch(part.part[label]) for label in labels)]) == 1:
        notes.append(f"The catch is that of the rows {quoted(whole[0].name)}, without those of its parts.")
        return whole
    for label in labels:
        if totals or not PART_LABEL.search(spaced(label)):
            raise InputError(
                f"{first.rows.path} has several rows a year, by {quoted(label)}: "
                f"{some_of([part.part[label] for part in parts])}. They may not be parts of one catch. Pick one with "
                f"--where {quoted(label + '=LABEL')} (in Python, where={{...}})."
            )
        notes.append(
            f"{quoted(first.heading)} in {first.file} is summed over {quoted(label)}: "
            f"{some_of([part.part[label] for part in parts])}. Pick some with --where."
        )
    return parts


def _yearly(part: Series) -> "pd.Series[float]":
    if not part.fault:
        fractions = np.nan_to_num(part.rows.numbers["year"] % 1)
        uneven = ~np.isclose(fractions, fractions[0]) & np.isfinite(part.rows.numbers["year"])
        part.rows.refuse(uneven, "does not have a whole year. Give the catch of each year, such as 1998, in one row.")
    rows = part.checked()
    rows.refuse(rows.numbers["value"] < 0, "has a negative catch. Correct it.")
    return part.by_year()


def _filled(
    total: "pd.Series[float]", others: list[Series], used: list[Series], notes: list[str]
) -> "pd.Series[float]":
    """ICES gives landings for the years before it has a total."""
    landed = [each for each in others if not _is_additional(each) and short_name(each.heading) not in LAST_RESORTS]
    years = {int(y) for s in landed for y in s.rows.numbers["year"][np.isfinite(s.rows.numbers["value"])] if y >= 0}
    if not (missing := sorted(years - set(total.index))):
        return total
    parts = _parts_of_catch(_by_heading([s for s in others if short_name(s.heading) not in LAST_RESORTS]))
    rest = total_catch(parts, parts) if len(years) > max(years) - min(years) else None
    if rest is None or len({_measure(each) for each in (*parts, *used)} - {""}) > 1:
        return total
    notes.append(
        f"{quoted(used[0].heading)} is blank in {len(missing)} of the years from {missing[0]} to {missing[-1]}, "
        f"where the catch is taken from {some_of([part.heading for part in parts])}."
    )
    used += parts
    return total.combine_first(rest.by_year)


def _check_years(total: "pd.Series[float]", first: Series) -> list[str]:
    years = first.rows.numbers["year"] // 1
    inside = (years >= total.index.min()) & (years <= total.index.max())
    first.rows.refuse(
        inside & ~np.isin(years, total.index), "has no catch. Every year needs one: give an estimate, or 0."
    )
    if gaps := sorted(set(range(total.index.min(), total.index.max())) - set(total.index)):
        raise InputError(
            f"{first.rows.path} has no row for {gaps[0]}. Every year needs a catch: give an estimate, or 0."
        )
    return list(first.rows.without(~inside & np.isfinite(years), "from the catch, for having none").notes)
