"""Which columns hold the catch: a stated total, or its parts."""

import re
from collections.abc import Sequence

import numpy as np

from experiments.assessment.roles import CATCH, PART_LABEL, Role, any_of, role_of, short_name, spaced
from experiments.assessment.selection import some_of
from experiments.assessment.series import VALUE_NAMES, Series
from experiments.assessment.totals import Part, counted_once, falls_short
from fishery_abm.core.errors import InputError, quoted

TOTALS = ("totalcatch", "totalcatches", "catch", "catches", "tcbest", "tc", "ct", "obsc", "totalremovals", "removals")
LAST_RESORTS = ("yield", "harvest")
TOTAL = any_of(r"(?:grand\s|sub)?totals? ^all ^sum ^combined overall")
THE_REST = any_of(r"others? rest remain\w*")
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


def by_heading(series: Sequence[Series]) -> list[list[Series]]:
    groups: dict[tuple[int, str], list[Series]] = {}
    for each in series:
        groups.setdefault((id(each.rows.path), each.heading), []).append(each)
    return list(groups.values())


def qualifier(heading: str) -> str:
    """What the heading says besides "catch" or "landings", such as the gear."""
    return " ".join(FILLER.sub("", MEASURE.sub("", CATCH.sub("", spaced(heading)))).split())


def _qualifier(series: Series) -> str:
    return qualifier(series.heading)


def says_total(label: str) -> bool:
    """Of something, though perhaps not of everything."""
    return bool(TOTAL.search(spaced(label))) and not THE_REST.search(spaced(label))


def says_grand_total(label: str) -> bool:
    """As "Total" and "All gears" do, and "Subtotal" and "All trawlers" do not."""
    rest = qualifier(TOTAL.sub("", spaced(label))).split()
    names_no_part = all(PART_LABEL.fullmatch(re.sub("ies$", "y", word).removesuffix("s")) for word in rest)
    return says_total(label) and names_no_part and "sub" not in label.lower()


def measure(series: Series) -> str:
    """The unit, wherever it is stated, in one spelling."""
    found = MEASURE.findall(spaced(f"{series.heading} {series.unit}"))
    return " ".join(sorted({TONNES.sub("t", word) for word in found}))


def is_total(series: Series) -> bool:
    heading = spaced(series.heading)
    if role_of(series.heading) is Role.UNKNOWN:
        return says_grand_total(series.heading)
    says_catch = re.search(r"\b(?:catch|catches|removals)\b", heading)
    return not _qualifier(series) if says_catch else short_name(series.heading) in TOTALS


def is_additional(series: Series) -> bool:
    return bool(DISCARDS.search(spaced(series.heading)) or BESIDE_LANDINGS.search(spaced(series.heading)))


def is_removal(series: Series) -> bool:
    return bool(BESIDE_LANDINGS.fullmatch(_qualifier(series)))


def _leaves_out_additions(total: list[Series], rest: Sequence[list[Series]]) -> bool:
    """Whether the "catch" may be only the landings: none are given beside it, or they equal it."""
    landings = [group for group in rest if not is_additional(group[0])]
    additions = [each for group in rest if is_additional(group[0]) for each in group]
    if "total" in total[0].heading.lower() or not any((each.rows.numbers["value"] > 0).any() for each in additions):
        return False
    sums = [np.nansum([np.nansum(each.rows.numbers["value"]) for each in group]) for group in (total, *landings)]
    return not landings or bool(np.isclose(sums[1:], sums[0], rtol=1e-4).any())


def recognised_catch(candidates: Sequence[Series], series: Sequence[Series], notes: list[str]) -> list[Series]:
    groups = by_heading([each for each in candidates if short_name(each.heading) not in LAST_RESORTS] or candidates)
    if all(DISCARDS.search(spaced(group[0].heading)) for group in groups):
        raise InputError(
            f"no column of {some_of([each.file for each in series]) or 'the files'} holds the catch. Head one with "
            "catch, or give its heading with --column catch=HEADING. To add several, repeat --catch HEADING."
        )
    totals = sorted((group for group in groups if is_total(group[0])), key=lambda group: _rank(group[0]))
    if not totals:
        return parts_of_catch(groups, notes)
    first = totals[0][0]
    for other, *_ in groups:
        if is_total(other) and other.rows.path is not first.rows.path:
            raise InputError(f"both {first.rows.path} and {other.rows.path} have a catch. Give one, of the total.")
        if is_total(other) and other is not first and _rank(other) == _rank(first):
            raise InputError(f"{quoted(first.heading)} and {quoted(other.heading)} could each be the catch. {HOW}")
    if _leaves_out_additions(totals[0], [group for group in groups if not is_total(group[0])]):
        rest = [group[0] for group in groups if is_additional(group[0])]
        raise InputError(f"{quoted(first.heading)} may or may not include {some_of([s.heading for s in rest])}. {HOW}")
    _refuse_short(totals[0], [group for group in groups if not is_total(group[0])])
    return totals[0]


def _refuse_short(total: list[Series], others: Sequence[list[Series]]) -> None:
    try:
        parts = parts_of_catch([group for group in others if _is_sector(group[0])], [])
    except InputError:  # columns that may overlap set no floor under the total
        return
    if parts and len({measure(each) for each in (*total, *parts)} - {""}) < 2 and falls_short(total, by_heading(parts)):
        headings = some_of([part.heading for part in parts])
        raise InputError(f"{quoted(total[0].heading)} is too small to be the total of {headings}. {HOW}")


def _rank(series: Series) -> int:
    return TOTALS.index(name) if (name := short_name(series.heading)) in TOTALS else len(TOTALS)


def parts_of_catch(groups: Sequence[list[Series]], notes: list[str]) -> list[Series]:
    """Landings, discards and the rest, each from its own total or else from its gears."""
    kinds: dict[str, list[list[Series]]] = {}
    for group in groups:
        heading = spaced(group[0].heading)
        kind = "discards" if DISCARDS.search(heading) else (BESIDE_LANDINGS.findall(heading) or ["landings"])[0]
        kinds.setdefault(kind, []).append(group)
    parts = []
    for alike in kinds.values():
        stated = [group for group in alike if not _qualifier(group[0])]
        if len(stated) == 1:
            _refuse_short(stated[0], [group for group in alike if group is not stated[0]])
        for group in stated or alike:
            heading = group[0].heading
            parts.append(Part(heading, group, role_of(heading) is Role.UNKNOWN and says_total(heading)))
    used = [each for part in counted_once(parts, HOW, notes) for each in part.series]
    # A gear's "catch" may hold the discards that stand beside it.
    overlap = "discards" in kinds and any("catch" in spaced(s.heading).split() and not is_additional(s) for s in used)
    for alike in kinds.values():
        firsts = [group[0] for group in alike if group[0] in used]
        qualifiers = {_qualifier(each) for each in firsts}
        are_sectors = all(_is_sector(each) for each in firsts)
        if len(firsts) > 1:
            is_clear = are_sectors and len(qualifiers) == len(firsts)
        else:
            is_clear = are_sectors or qualifiers == {""} or len({_qualifier(group[0]) for group in groups}) == 1
        if overlap or not is_clear:
            headings = some_of([group[0].heading for group in groups])
            raise InputError(f"{headings} may be parts of the catch, or versions of it. {HOW}")
    return used


def _is_sector(series: Series) -> bool:
    if role_of(series.heading) is Role.UNKNOWN:  # in a file named for the catch, such a heading is a fleet
        return bool(_qualifier(series)) and short_name(series.heading) not in VALUE_NAMES
    return not SECTORS.sub("", BESIDE_LANDINGS.sub("", _qualifier(series))).strip()


def refuse_lost_parts(used: Sequence[Series], series: Sequence[Series], indices: Sequence[Series]) -> None:
    """Ask about a column beside the catch that may be more of it, such as "Gillnet" beside "Trawl catch"."""
    beside = [each for each in series if each not in used and each.rows.path in {s.rows.path for s in used}]
    is_assessment = any(each.role in (Role.ESTIMATE, Role.PRESSURE) for each in beside)
    for each in beside:
        if each.role is Role.RECRUITMENT:  # "rec" is also short for recreational
            may_be = is_removal(each) and not is_assessment and "total" not in used[0].heading.lower()
        else:
            signs = [any(map(_qualifier, used)), not SECTORS.sub("", _qualifier(each)).strip(), each not in indices]
            varies = bool(np.nanmax(each.rows.numbers["value"]) > np.nanmin(each.rows.numbers["value"]) >= 0)
            may_be = each.role is Role.UNKNOWN and varies and sum(signs) > 1 and not is_total(used[0])
        if may_be:
            headings = some_of([s.heading for s in used])
            raise InputError(f"{quoted(each.heading)} may be a part of the catch, beside {headings}. {HOW}")
