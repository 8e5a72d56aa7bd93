"""Which columns hold the effort, the catch and the length of a trip, and in what units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.wording import listed
from fishery_abm.io.tables.headings import plain, words

KG = {"kg": 1.0, "kgs": 1.0, "t": 1e3, "mt": 1e3, "tonne": 1e3, "tonnes": 1e3, "kt": 1e6}
KG |= dict.fromkeys(("lb", "lbs", "pounds"), 0.45359237)
HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0) | {"day": 24.0, "days": 24.0}
HOURS |= dict.fromkeys(("min", "mins", "minutes"), 1 / 60)
# Words that make a heading's unit something other than it seems: a rate, a multiple, or a product.
QUALIFIER = re.compile(r"\b(?:per|kw|gt|hp|hooks?|thousands?|millions?|x?1?000s?|[mk]m2|ha|cpue|lpue|mean|avg)\b")


@dataclass(frozen=True)
class Measure:
    unit: str
    hours_per_unit: float | None = None
    includes_steaming: bool = False
    pattern: str = ""
    """Of its headings, without spaces, signs or case."""


_H, _ALL, _COUNT = "(?:hours?|hrs?|h)", "(?:total|tot|sum|apparent)?", "(?:n|no|num|number|total)?(?:of)?"
_FISHING = "(?:fishing|fished|fish|trawl|trawling|trawled|tow|towing|towed|haul|effort)(?:effort|time|duration)?"
FISHING_HOURS = Measure("fishing hours", 1.0, False, f"{_ALL}(?:{_FISHING}(?:in)?{_H}|{_H}(?:of)?{_FISHING}){_H}?")
SETS = Measure("sets", pattern=f"{_COUNT}sets")
HOURS_AT_SEA = Measure("hours at sea", 1.0, True, f"{_ALL}(?:{_H}atsea|(?:time)?(?:at)?sea{_H})")
DAYS_AT_SEA = Measure("days at sea", 24.0, True, f"{_ALL}(?:days(?:atsea|absent)|seadays|das)")
UNSTATED = Measure("units of effort", pattern="(?:fishing|total|nominal)?effort")
ROWS = Measure("rows")
# Best first: time spent fishing, then counts of fishing, then what includes steaming or is weighted by the boat.
MEASURES = (
    FISHING_HOURS,
    Measure("fishing minutes", 1 / 60, False, f"{_ALL}(?:{_FISHING}|duration)(?:mins?|minutes)"),
    Measure("hours", 1.0, False, f"{_ALL}(?:hours|hrs|duration{_H}){_H}?"),
    UNSTATED,
    Measure("fishing days", 24.0, False, f"{_ALL}(?:{_FISHING}days?|days(?:of)?{_FISHING})"),
    SETS,
    Measure("hauls", pattern=f"{_COUNT}(?:hauls|tows)"),
    Measure("hooks", pattern=f"{_COUNT}hooks"),
    Measure("hundreds of hooks", pattern="hhooks"),
    Measure("days", 24.0, False, f"{_ALL}(?:boat|vessel)?days"),
    HOURS_AT_SEA,
    DAYS_AT_SEA,
    Measure("kW fishing hours", pattern=f"{_ALL}kw(?:fishing)?{_H}"),
    Measure("kW days", pattern=f"{_ALL}(?:le)?kw(?:fishing)?days?(?:atsea)?"),
    Measure("swept-area ratios", pattern="(?:surface)?sar|sweptarearatio"),
    Measure("trips", pattern=f"{_COUNT}trips"),
)
# The times of a trip or of pings say more than these do.
LAST_RESORTS = MEASURES[MEASURES.index(DAYS_AT_SEA) :]
TRIP_LENGTH = re.compile(f"(?:median|mean|usual)?trip(?:(?:length|duration)(?:in)?(?:{_H}|days)?|{_H}|days)")
CATCH = re.compile(
    r"(?:total|tot|all|live)?(?:catch|catches|landings?|landed|weight|yield|total|tot)?(?:weight|wt)?(?:in)?"
)
NOT_CAUGHT = re.compile(
    r"\b(?:hold|capacity|tonnage|gross|grt|ve|vessel|boat|displacement|fuel|ice|bait|co2|price|value|euro?|usd|cost"
    r"|quota|tac|biomass|stock|discard\w*|bycatch|se|sd|max|min|time|date|temp\w*)\b"
)


@dataclass(frozen=True)
class Amount:
    """Columns to be added up."""

    factors: Mapping[int, float]
    """By position: what each is multiplied by."""
    title: str


@dataclass(frozen=True)
class Titles:
    """A file's headings, each with its unit if that is stated anywhere."""

    path: Path
    headings: Sequence[str]
    units: Sequence[str]
    """From the line under the headings, or from the layout's own documents."""
    free: Sequence[int]
    """The columns that have no other role."""

    def __getitem__(self, place: int) -> str:
        return f"{self.headings[place]} {self.units[place]}".strip()

    def of(self, places: Sequence[int]) -> str:
        names = [quoted(self.headings[place]) for place in places]
        return listed(names if len(names) <= 5 else [*names[:3], f"{len(names) - 3} more"])

    def matching(self, pattern: str | re.Pattern[str]) -> list[int]:
        return [
            at
            for at in self.free
            if re.fullmatch(pattern, plain(self[at]))
            or (re.fullmatch(pattern, plain(self.headings[at])) and not _factor(self.units[at], HOURS))
        ]

    def named(self, role: str, text: str) -> tuple[list[int], str]:
        """What a user gave, as in "cod+hake (kg)": the columns, and any unit."""
        bracketed = re.fullmatch(r"(.*\S)\s*\(([^()]*)\)", text)
        for names, unit in [(text, ""), *([(bracketed[1], bracketed[2])] if bracketed else [])]:
            for parts in ([names], names.split("+")):
                places = [self._place(part.strip()) for part in parts]
                if None not in places:
                    return list(dict.fromkeys(at for at in places if at is not None)), unit
        advice = suggest(text, [self.headings[at] for at in self.free if self.headings[at]][:40])
        raise InputError(f"{self.path} has no column headed {quoted(text)}, for {role}. {advice}")

    def _place(self, name: str) -> int | None:
        same = [at for at, heading in enumerate(self.headings) if name and heading == name]
        same = same or [at for at, heading in enumerate(self.headings) if plain(name) == plain(heading) != ""]
        if len(same) > 1:
            raise InputError(f"{self.path} has {len(same)} columns headed {quoted(name)}. Rename all but one.")
        return same[0] if same else None


def _spaced(title: str) -> str:
    return " ".join(words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title.replace("/", " per "))))


def _factor(title: str, units: Mapping[str, float]) -> float | None:
    stated = {units[word] for word in _spaced(title).split() if word in units}
    return stated.pop() if len(stated) == 1 and not QUALIFIER.search(_spaced(title)) else None


def measure_of(title: str) -> Measure:
    known = next((measure for measure in MEASURES if re.fullmatch(measure.pattern, plain(title))), None)
    hours = _factor(title, HOURS)
    return known or Measure({1: "hours", 24: "days", 1 / 60: "minutes"}[hours] if hours else title, hours)


def named_effort(titles: Titles, text: str) -> tuple[Amount, Measure]:
    places, unit = titles.named("effort", text)
    amount = Amount(dict.fromkeys(places, 1.0), titles.of(places))
    if unit:
        return amount, measure_of(unit)
    found = [SETS if plain(titles[at]).startswith("sets") else measure_of(titles[at]) for at in places]
    if len({each.hours_per_unit for each in found}) > 1:
        raise InputError(f"{amount.title} of {titles.path} are in different units, so they cannot be added.")
    return amount, found[0] if len(set(found)) == 1 else replace(found[0], unit=text)


def efforts(titles: Titles) -> list[tuple[Amount, Measure]]:
    """The measures that the file has, the best first."""
    found: list[tuple[Amount, Measure]] = []
    for measure in MEASURES:
        places = [at for at in titles.matching(measure.pattern) if all(at not in each.factors for each, _ in found)]
        if len(places) > 1 and not found:
            raise InputError(
                f"in {titles.path}, {titles.of(places)} could each be the effort. Choose with "
                + " or ".join(option("effort", titles.headings[at]) for at in places)
                + "."
            )
        if measure is SETS and not places:  # the WCPFC's, by kind of school
            places = titles.matching("sets(?:una|log|dfad|afad|oth)")
        if places:
            found.append((Amount(dict.fromkeys(places, 1.0), titles.of(places)), measure))
    return found


def option(role: str, heading: str) -> str:
    pair = f"{role}={heading}"
    return f"--column {pair if re.fullmatch(r'[-=.+A-Za-z0-9_]+', pair) else quoted(pair, 200)}"


def trip_length(titles: Titles, named: str | None, role: str = "trip_hours") -> tuple[Amount | None, list[str]]:
    """In hours, and notes."""
    places, unit = titles.named(role, named) if named else (titles.matching(TRIP_LENGTH)[:1], "")
    factors = {at: _factor(re.sub("(?i)mean", "", unit or titles[at]), HOURS) for at in places}
    return _in_known_units(titles, factors, role, "hours", "days", is_named=bool(named))


def catches(titles: Titles, named: str | None, role: str = "catch") -> tuple[Amount | None, list[str]]:
    """In kg, and notes. A column for the total is taken before those for each species."""
    if named:
        places, unit = titles.named(role, named)
        return _in_known_units(titles, {at: _factor(unit or titles[at], KG) for at in places}, role, "kg", "t", "lb")
    names = {at: "".join(word for word in _spaced(titles[at]).split() if word not in KG) for at in titles.free}
    weights = [at for at in titles.free if _factor(titles[at], KG) and not NOT_CAUGHT.search(_spaced(titles[at]))]
    # A bare t is as likely a time.
    weights = [at for at in weights if plain(titles[at]) != "t"]
    totals = sorted((at for at in weights if CATCH.fullmatch(names[at])), key=lambda at: "tot" not in names[at])
    unstated = [at for at in titles.free if re.search("catch|land|weight", names[at]) and CATCH.fullmatch(names[at])]
    places = totals[:1] or weights or unstated[:1]
    factors = {at: _factor(titles[at], KG) for at in places}
    if coded := titles.matching("lekg(?:tot|total)") or titles.matching("lekg.+"):
        # EFLALO's species have codes such as MAX and ALL.
        places, factors, totals = coded, dict.fromkeys(coded, 1.0), []
    amount, notes = _in_known_units(titles, factors, role, "kg", "t", "lb", is_named=False)
    if amount:
        which = "the sum of " * (len(places) > 1) + amount.title
        units = listed(sorted({{1: "kg", 1e3: "tonnes", 1e6: "kt"}.get(f, "pounds") for f in amount.factors.values()}))
        other = f" For another, give {option(role, titles.headings[totals[1]])}." if totals[1:] else ""
        notes.append(f"The catch is {which}, in {units}.{other}")
    return amount, notes


def species_in(title: str) -> str:
    """What is left of a heading such as "Cod landings (t)" or "LE_KG_COD" without its unit and its word for catch."""
    return "".join(word for word in _spaced(title).split() if word not in (*KG, "le") and not CATCH.fullmatch(word))


def _in_known_units(
    titles: Titles, factors: Mapping[int, float | None], role: str, *units: str, is_named: bool = True
) -> tuple[Amount | None, list[str]]:
    known = {at: factor for at, factor in factors.items() if factor}
    if len(known) == len(factors):
        return Amount(known, titles.of(list(known))) if known else None, []
    headings = "+".join(titles.headings[at] for at in factors)
    remedy = f"Give {option(role, f'{headings} ({units[0]})')}, or {' or '.join(f'({unit})' for unit in units[1:])}."
    if is_named:
        raise InputError(f"the unit of {quoted(headings)} in {titles.path} is not known. {remedy}")
    return None, [f"{quoted(headings)} is not read, since its unit is not known. {remedy}"]
