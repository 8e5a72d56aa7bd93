"""Which columns hold the catch: a stated total, or its parts, told by their headings and by their numbers."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from experiments.assessment.roles import CATCH, PART_LABEL, Role, any_of, role_of, short_name, spaced
from experiments.assessment.rows import some_of
from experiments.assessment.series import VALUE_NAMES, Series
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.errors import InputError, quoted

THREE_FIGURES = 0.005
LEAST_YEARS = 4
MOST_ODD_YEARS = 0.1
NEGLIGIBLE = 0.005
LARGEST_TRIED = 100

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


class Part(NamedTuple):
    name: str
    series: Sequence[Series]
    says_total: bool = False


def falls_short(total: Sequence[Series], parts: Sequence[Sequence[Series]]) -> bool:
    """Whether a stated total is less than its parts, in more than the odd year."""
    values = _side_by_side([total, *parts])
    shared = values[np.isfinite(values[:, 0]) & np.isfinite(values[:, 1:]).any(axis=1)]
    short = np.nansum(shared[:, 1:], axis=1) > shared[:, 0] + _slack(shared[:, 0], _steps(values).sum())
    return bool(short.sum() > MOST_ODD_YEARS * len(short))


def counted_once(parts: Sequence[Part], how: str, notes: list[str]) -> list[Part]:
    """Without those that are the sum of others. `how` is the remedy where the numbers leave a doubt."""
    if len(parts) < 2:
        return list(parts)
    values = _side_by_side([part.series for part in parts])
    amounts, steps = np.nan_to_num(values), _steps(values)
    kept = np.ones(len(parts), dtype=bool)
    # Subtotals go first, so that a grand total is left with one set of parts.
    for at in np.argsort(amounts.sum(axis=0), kind="stable")[-LARGEST_TRIED:]:
        name, says_total, years = quoted(parts[at].name), parts[at].says_total, np.isfinite(values[:, at])
        total, others = amounts[years, at], kept & (np.arange(len(parts)) != at)
        exceeds = np.greater(amounts[years].T, total + _slack(total, steps[at] + steps[:, None]))
        within = others & amounts[years].any(axis=0) & (exceeds.sum(axis=1) <= MOST_ODD_YEARS * len(total))
        added = _likeliest_parts(total, amounts[years], within)
        slack, summed = _slack(total, steps[at] + steps[added].sum()), amounts[years][:, added].sum(axis=1)
        agrees, telling = np.abs(summed - total) <= slack, summed > 5 * slack
        is_sum = added.sum() > (not says_total) and (agrees & telling).sum() >= max(LEAST_YEARS, telling.sum() / 2)
        names = some_of([part.name for part, is_added in zip(parts, added, strict=True) if is_added])
        if is_sum and not agrees.all():
            if total.sum() < NEGLIGIBLE * amounts.sum():  # small whole numbers often agree by chance
                continue
            raise InputError(f"{name} is the sum of {names} in some years, but not in all. {how}")
        if is_sum and not says_total and _are_fixed_shares(amounts, steps):
            raise InputError(f"{name} may be the total of {names}, or a part that is as large. {how}")
        if is_sum:
            kept[at] = False
            notes.append(f"{name} is the sum of {names} in every year, so it is not added to them.")
        elif says_total and (
            held := [p.name for p, fits in zip(parts, within, strict=True) if fits and not p.says_total]
        ):
            raise InputError(f"{name} may or may not include {some_of(held)}. {how}")
    return [part for part, is_kept in zip(parts, kept, strict=True) if is_kept]


def _side_by_side(groups: Sequence[Sequence[Series]]) -> Floats:
    """By year and group. A fault in a series matters only once it is used, so here it is blank."""
    columns = []
    for group in groups:
        years = np.concatenate([each.rows.numbers["year"] // 1 for each in group])
        values = np.concatenate([each.rows.numbers["value"] * (np.nan if each.fault else 1) for each in group])
        columns.append(pd.Series(values).groupby(years).sum(min_count=1))
    return pd.concat(columns, axis=1).to_numpy(dtype=float)


def _steps(values: Floats) -> Floats:
    """By column: the power of ten to which it seems to be rounded."""
    steps, amounts = np.zeros(values.shape[1]), np.nan_to_num(values)
    for step in 10.0 ** np.arange(-6, 4):
        is_whole = (np.abs(amounts / step - np.round(amounts / step)) < 1e-6).all(axis=0)
        steps[is_whole & (np.abs(amounts).max(axis=0, initial=0) >= 10 * step)] = step
    return steps


def _slack(total: Floats, steps: Floats | float) -> Floats:
    return np.asarray(THREE_FIGURES * np.abs(total) + steps / 2)


def _likeliest_parts(total: Floats, amounts: Floats, within: Bools) -> Bools:
    """Least squares finds a true sum, where trying every subset of many parts would find one by chance."""
    added, sums = within.copy(), amounts[:, within].sum(axis=1)
    if total.any() and (sums > total * (1 + THREE_FIGURES)).any():
        scale = np.abs(total) + np.abs(total).mean()
        added[within] = lsq_linear(amounts[:, within] / scale[:, None], total / scale, (0, 1), "bvls").x > 0.5
    return added


def _are_fixed_shares(amounts: Floats, steps: Floats) -> bool:
    """Shares of 50%, 30% and 20% look like a total and its two parts."""
    expected = np.outer(amounts.sum(axis=1), amounts.sum(axis=0)) / amounts.sum()
    return bool((np.abs(amounts - expected) <= _slack(expected, 2 * steps)).all())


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
