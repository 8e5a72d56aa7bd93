"""Each stock's yearly landings, from the catch that comes with the effort."""

import numpy as np

from experiments.effort_fit.findings import Findings
from experiments.effort_fit.folds import Period
from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.core.wording import amount, listed, percent
from fishery_abm.io.effort.coverage import Coverage, calendar_years, coverage_of, in_words
from fishery_abm.io.effort.measures import species_in
from fishery_abm.io.effort.records import DatedCatch, Effort
from fishery_abm.io.effort.where import some_of

NOTED_CHANGE = 0.05  # of a figure that the user stated
MEAN = "from the data, as a mean over its years"


def set_landings(found: Findings, effort: Effort, amounts: Floats, period: Period | None) -> None:
    """`amounts` has a value for withheld rows too, which are taken to have caught at the usual rate."""
    stocks = {name: each.today.landings_tonnes for name, each in found.stated.species.items() if each.today}
    own = [name for name in stocks if not found.is_placeholder(*_key(name))]
    found.notes += period.notes if period else ()
    if effort.yearly_catch_kg:
        kg, basis = _from_totals(found, effort, period, is_stated=bool(own))
    else:
        kg, basis = _from_rows(found, effort, amounts, period, is_stated=bool(own))
    if kg <= 0 or not (tonnes := _by_species(found, effort, stocks, kg / KG_PER_TONNE)):
        found.figure("Landings", sum(stocks.values()), "tonnes a year", "assumed: the scenario's")
        return
    for name, value in tonnes.items():
        found.set(_key(name), float(value))
    found.set_boat("today.landings_tonnes", None)
    found.figure("Landings", sum((stocks | tonnes).values()), "tonnes a year", basis)
    changes = [
        f"{amount(tonnes[name])} t for {amount(stocks[name])} t of {some_of([name])}"
        for name in own
        if name in tonnes and abs(tonnes[name] - stocks[name]) > NOTED_CHANGE * stocks[name]
    ]
    if changes:
        found.notes.append(
            f"The data's yearly landings replace the scenario's: {listed(changes)}. A file may cover only part of the "
            "fleet. To keep yours, give --column catch=none and no --catch."
        )


def _key(species: str) -> tuple[str, ...]:
    return "species", species, "today", "landings_tonnes"


def _from_totals(found: Findings, effort: Effort, period: Period | None, *, is_stated: bool) -> tuple[float, str]:
    """From a file of catches with no places: those of the effort's years."""
    by_year = effort.yearly_catch_kg
    time, kg = effort.dated_catch or DatedCatch(
        (np.array(list(by_year)) - 1970).astype("M8[Y]"), np.array(list(by_year.values()))
    )
    years, is_used = calendar_years(time), np.ones(len(kg), dtype=bool)
    if period and effort.time is not None:
        fished = np.unique(calendar_years(effort.time[period.is_counted]))
        apart = np.abs(years[:, None] - fished).min(axis=1)
        is_used = apart == apart.min()
        if coverage_of(time[is_used], kg[is_used]).years < 1:  # a season may run over the new year
            is_used = apart <= apart.min() + 1
        if apart.min():
            outcome = "The scenario's landings stay" if is_stated else f"That of {in_words(years[is_used])} is used"
            found.notes.append(f"The catch is of {in_words(years)}, but the effort of {in_words(fished)}. {outcome}.")
            if is_stated:
                return 0.0, ""
        elif len(missing := np.setdiff1d(fished, years)):
            found.notes.append(
                f"There is no catch for {in_words(missing)}, so the landings are those of {in_words(years[is_used])}."
            )
    yearly, basis = _yearly(found, kg[is_used].sum(), _coverage(DatedCatch(time[is_used], kg[is_used]), period))
    if off := effort.share_off_map:
        found.notes.append(
            f"The catch has no places, and {percent(off)} of the effort is off the map. So {_t(yearly * (1 - off))} "
            f"of its {_t(yearly)} a year are put on the map. If it is all from there, state it in the scenario instead."
        )
    return yearly * (1 - off), basis


def _from_rows(
    found: Findings, effort: Effort, amounts: Floats, period: Period | None, *, is_stated: bool
) -> tuple[float, str]:
    if effort.catch_kg is None:
        return 0.0, ""
    is_known = np.isfinite(effort.catch_kg) if effort.has_catch is None else effort.has_catch
    if not amounts[is_known].any():
        return 0.0, ""
    recorded, coverage = float(np.nansum(effort.catch_kg)), None
    if effort.dated_catch:
        coverage, amounts = _coverage(effort.dated_catch, period), amounts * _is_within(effort, effort.dated_catch)
    elif period and effort.time is not None:
        # The catch may have seasons that the effort has not.
        by_row = np.nan_to_num(effort.catch_kg) + ~is_known * amounts * recorded / amounts[is_known].sum()
        coverage = coverage_of(effort.time[period.is_counted], by_row[period.is_counted], period.is_open)
    if coverage is None and is_stated:
        found.notes.append(f"The catch of {_t(recorded)} has no dates, so the scenario's yearly landings stay.")
        return 0.0, ""
    kg = recorded * amounts.sum() / amounts[is_known].sum()
    if (unknown := amounts[~is_known].sum() / amounts.sum()) > 0:
        found.notes.append(
            f"The catch is blank or withheld for {percent(unknown)} of the effort, which is taken to have caught at "
            f"the usual rate. That raises the {_t(recorded)} recorded to {_t(kg)}. Where nothing was caught, write 0."
        )
    if coverage is None:
        return kg, "from the data, which have no dates and are taken for one year's"
    return _yearly(found, kg, coverage)


def _coverage(catch: DatedCatch, period: Period | None) -> Coverage:
    return coverage_of(catch.time, catch.kg, period.is_open if period else None)


def _is_within(effort: Effort, catch: DatedCatch) -> Bools:
    """The rows of the years or months that have any catch."""
    if effort.time is None:
        return np.ones(len(effort), dtype=bool)
    unit = "M8[Y]" if np.dtype("M8[Y]") in (effort.time.dtype, catch.time.dtype) else "M8[M]"
    return np.isin(effort.time.astype(unit), catch.time.astype(unit))


def _yearly(found: Findings, kg: float, coverage: Coverage) -> tuple[float, str]:
    if coverage.years >= 1:
        return kg / coverage.years, MEAN
    found.notes.append(
        f"The catch covers only {coverage.span}, so its {_t(kg)} are scaled up to {_t(kg / coverage.years)} a year. "
        "If that is the whole season, close the rest of the year with an `existing` rule, or give two years' data."
    )
    return kg / coverage.years, f"from the data, which cover {percent(coverage.years)} of a year and are scaled up"


def _by_species(found: Findings, effort: Effort, stocks: dict[str, float], tonnes: float) -> dict[str, float]:
    """By name where the data's match the scenario's. The other stocks share what is left as the scenario has it."""
    total = sum(effort.species_kg.values())
    parts = {label: tonnes * kg / total for label, kg in effort.species_kg.items()} if total else {}
    names = {species_in(name) or name: name for name in stocks}
    matched = {label: names[species_in(label)] for label in parts if species_in(label) in names}
    named = {name: sum(parts[label] for label in matched if matched[label] == name) for name in matched.values()}
    unmatched = [label for label in parts if label not in matched]
    rest = sum(parts[label] for label in unmatched) if named else tonnes
    others = {name: stated for name, stated in stocks.items() if name not in named}
    shared = {name: rest * stated / sum(others.values()) for name, stated in others.items()}
    result = {name: value for name, value in (named | shared).items() if value > 0}
    if named and effort.share_off_map:
        found.notes.append("The catch is split among the species as in the whole file, with what lies off the map.")
    if rest and not others:
        found.notes.append(
            f"Left out of the landings, as no species has that name: {amount(rest)} t a year of {some_of(unmatched)}."
        )
    elif rest and len(others) > 1:
        found.notes.append(
            f"The catch that is read does not name {some_of(list(others))}, so the split of {amount(rest)} t a year "
            "among them is the scenario's."
        )
    elif rest and named:
        found.notes.append(f"The catch of {some_of(unmatched)} is taken for that of {some_of(list(others))}.")
    if kept := [name for name in stocks if name not in result]:
        found.notes.append(f"The data have no catch of {some_of(kept)}, for which the scenario's landings stay.")
    return result


def _t(kg: float) -> str:
    return f"{amount(kg / KG_PER_TONNE)} t"
