"""Puts a fleet's rules and ports on its calendar, and checks what is said to be in force already."""

from collections.abc import Mapping
from typing import TypeVar

from fishery_abm.core.errors import InputError, blame
from fishery_abm.management.dates import as_written, date_text, from_start, is_calendar_year
from fishery_abm.management.rule import Rule, check_window
from fishery_abm.scenario.boats import PortSection

Dated = TypeVar("Dated", bound=Rule | PortSection)


def on_calendar(section: Dated, first_year: int | None) -> Dated:
    """With its dates in years from the start."""
    dates = {key: from_start(year, first_year) for key, year in _calendar_years(section).items()}
    return section.model_copy(update=dates) if dates else section  # type: ignore[return-value]


def dated_table(
    table: str, sections: Mapping[str, Dated], first_year: int | None, *, needs_first_year: bool
) -> dict[str, Dated]:
    """A scenario in fish and cells may have a date that no run reaches. In real units it can only be a slip."""
    dated = {name: on_calendar(section, first_year) for name, section in sections.items()}
    for name, section in dated.items():
        with blame(table, name):
            for key, year in _calendar_years(section).items() if needs_first_year and not first_year else ():
                problem = f"{year:g} is a calendar year. Add first_year to the scenario, or count from the run's start."
                raise InputError(problem, (key,))
            if isinstance(section, Rule):
                _check_dates(section, first_year)
    return dated


def _calendar_years(section: Rule | PortSection) -> dict[str, float]:
    years = {key: getattr(section, key, None) for key in ("start_year", "end_year")}
    return {key: as_written(year) for key, year in years.items() if year is not None and is_calendar_year(year)}


def _check_dates(rule: Rule, first_year: int | None) -> None:
    if first_year and rule.end_year == 0:
        problem = f"the rule has lapsed when the run starts, on 1 January {first_year}. Remove it, or give a later end."
        raise InputError(problem, ("end_year",))
    check_window(rule)
    if rule.existing and rule.start_year:
        problem = (
            f"this rule starts only in {date_text(rule.start_year, first_year)}, so it is not in force already. "
            "If it is new, remove this key. To change an existing rule from then on, give it an end_year in place of "
            "start_year, and add another rule with that start_year."
        )
        raise InputError(problem, ("existing",))
    if rule.existing and rule.cycle_years:
        problem = "a rule with cycle_years gives no steady state to start from. Remove this key, or cycle_years."
        raise InputError(problem, ("existing",))
