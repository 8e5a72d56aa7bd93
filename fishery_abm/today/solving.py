"""Works out a scenario's start, once for all the seeds and policies that share it."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from fishery_abm.biology.cohorts import Cohorts
from fishery_abm.biology.growth import GROWTH_FORMS
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import blame, dotted, quoted
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.start import Start, with_solved
from fishery_abm.scenario.today.contradictions import caps_known_landings
from fishery_abm.scenario.today.figures import Figures
from fishery_abm.today.holding import MEASURED_YEARS, HeldFishery, Year, mean_year
from fishery_abm.today.misses import misses, refuse_above_msy
from fishery_abm.today.search import rounded, search
from fishery_abm.today.trials import Trial, before_the_run, by_kind

MOST_REMEMBERED_VALUES = 20_000_000
_starts: dict[str, Start] = {}


def solve(seascape: Seascape, trial: Trial, own_code: str | None = None) -> Seascape:
    """With its start, if it awaits one. Where it names a user's parts, that is remembered only by their `own_code`."""
    if not seascape.awaits_start:
        return seascape
    scenario = seascape.stated
    key = start_key(scenario, own_code or "") if own_code is not None or _is_built_in(scenario) else ""
    if (start := _starts.get(key)) is None:
        with blame(file=scenario.source):
            start = replace((_today if scenario.has_today else _spin_up)(seascape, trial), key=key)
    remember(start)
    return seascape.starting(start)


def remember(start: Start) -> None:
    """Such as one that another process solved. Those that were used longest ago make way."""
    if start.key:
        _starts.pop(start.key, None)
        while (
            _starts and start.fish.size + sum(each.fish.size for each in [*_starts.values()]) > MOST_REMEMBERED_VALUES
        ):
            _starts.pop(next(iter(_starts)), None)
        _starts[start.key] = start


def start_key(scenario: FleetScenario, own_code: str = "") -> str:
    """The same in every process, wherever its files lie."""
    text = before_the_run(scenario).model_copy(update={"currency": None}).to_toml(_named_by_content)
    return hashlib.sha256(f"{text}{own_code}".encode()).hexdigest()


def _named_by_content(path: Path) -> str:
    with suppress(OSError):  # laying out says what is wrong
        status = path.stat()
        return _digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns) + path.suffix
    return path.as_posix()


@lru_cache(maxsize=256)
def _digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_built_in(scenario: FleetScenario) -> bool:
    return (
        all(rule.is_built_in for rule in scenario.rules.values() if rule.existing)
        and all(each.growth in (None, *GROWTH_FORMS.built_in) for each in scenario.species.values())
        and not any(boat.has_own_behaviour for boat in scenario.boats.values())
    )


def _spin_up(seascape: Seascape, trial: Trial) -> Start:
    scenario = before_the_run(seascape.stated)
    outcome, boats = (trial(seascape.for_trials(scenario)), dict[str, dict[str, float]]())
    for (port, kind), count in zip(scenario.groups, outcome.boats.tolist(), strict=True):
        boats.setdefault(port, {})[kind] = count
    landed_kg = (
        outcome.accounts.last_sales["landed_kg"].sum(axis=0) if outcome.accounts else np.zeros(len(scenario.species))
    )
    return Start(outcome.fish, landed_kg / DAYS_PER_YEAR, boats)


def _today(seascape: Seascape, trial: Trial) -> Start:
    """The start follows from the solved keys alone, so a scenario that holds them repeats the run."""
    stated = before_the_run(seascape.stated)
    figures = Figures.of(stated)
    refuse_above_msy(figures, seascape)
    values = search(figures, seascape.for_trials(_unhindered(stated)), trial)
    today = seascape.for_trials(with_solved(stated, values))
    fishery = HeldFishery(Figures.of(today.scenario), today, trial)
    years, new_years = list[Year](), list[Floats]()
    for _ in range(fishery.settling_years + MEASURED_YEARS):
        years.append(fishery.fish_a_year(today.scenario))
        new_years = [*new_years[1 - MEASURED_YEARS :], fishery.fish]
    year = mean_year(years[-MEASURED_YEARS:])
    if any(boat.known_grounds for boat in stated.boats.values()):
        # Boats judge their grounds against the start, so they would keep for good the marks of one week's hauls.
        fishery.fish = np.mean(new_years, axis=0)
    notes = misses(figures, today, year, fishery)
    fish = _with_given_fish(today, fishery.fish, notes)
    by_port, usual = _normal_returns(today.scenario, year)
    return Start(fish, fishery.landed_kg_per_day, {}, values | by_port, usual, tuple(notes))


def _unhindered(scenario: FleetScenario) -> FleetScenario:
    """With boats that fish just today's days. A limit that their landings fill would hide that they are too strong."""
    rules = {name: rule for name, rule in scenario.rules.items() if not caps_known_landings(scenario, name)}
    is_limited, boats = rules != scenario.rules, dict(scenario.boats)
    for kind, boat in scenario.boats.items():
        if days := boat.today and boat.today.days_at_sea:
            boats[kind] = boat.model_copy(update={"may_stay_in_port": False})
            if is_limited and boat.days_at_sea and boat.days_at_sea > days:  # they race, and then tie up
                rules[f"end of the season of {kind}"] = Reserve(boats=(kind,), season=(days / boat.days_at_sea, 1))
    return scenario.model_copy(update={"rules": rules, "boats": boats})


def _normal_returns(scenario: FleetScenario, year: Year) -> tuple[dict[str, float], dict[str, float]]:
    """Today's margins, by dotted key and by kind. Under quota, half-way between a holder's and a newcomer's."""
    cost = year.accounts["cost"]
    profit = (year.accounts["revenue"] - cost + year.accounts["surplus"]) / 2
    by_port = {
        dotted(("ports", port, "normal_return", kind)): rounded(np.clip(gain / paid, -1e6, 1e6))
        for (port, kind), gain, paid in zip(scenario.groups, profit, cost, strict=True)
        if paid
    }
    usual = zip(scenario.boats, by_kind(scenario, profit), by_kind(scenario, cost), strict=True)
    return by_port, {kind: rounded(np.clip(gain / paid, -1e6, 1e6)) for kind, gain, paid in usual if paid}


def _with_given_fish(seascape: Seascape, fish: Floats, notes: list[str]) -> Floats:
    """Starting fish that were given hold. They take today's ages and, if only a total was given, today's places."""
    cohorts = Cohorts.of(seascape.scenario)
    for index, (name, species) in enumerate(seascape.scenario.species.items()):
        if species.initial_field or species.initial_population is not None:
            rows, given = cohorts.rows(index), seascape.initial_fish[index]
            solved = fish[rows].sum()
            by_age = ratio(fish[rows].sum(axis=1), solved)
            fish[rows] = np.outer(by_age, given) if species.initial_field else fish[rows] * ratio(given.sum(), solved)
            if species.today and abs(given.sum() / solved - 1) > 0.01:
                notes.append(
                    f"The starting fish of {quoted(name)} were given, and hold. They are {given.sum() / solved:.3g} "
                    "times those of its share_of_unfished."
                )
    return fish
