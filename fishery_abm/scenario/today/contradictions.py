"""Figures of today that cannot all be true, as far as that shows without a run."""

import numpy as np

from fishery_abm.core.errors import InputError, check_known, dotted, quoted
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.core.wording import amount, listed
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.compliance import Compliance
from fishery_abm.management.rules.days_at_sea import DaysAtSea
from fishery_abm.management.rules.licences import Licences
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.today.figures import NONE, Figures, Landings, boats_today, most_days, solves_power

ROUNDING = 0.01  # between figures that were rounded apart


def tonnes(kg: float) -> str:
    return f"{amount(kg / KG_PER_TONNE)} t"


def check_today(scenario: FleetScenario) -> Figures:
    if scenario.spin_up_years:
        raise InputError("`today` tables settle the start by themselves. Remove this key.", ("spin_up_years",))
    for kind, boat in scenario.boats.items():
        stated = boat.today and boat.today.landings_tonnes
        for name in stated if isinstance(stated, dict) else ():
            check_known("species", name, scenario.species, ("boats", kind, "today", "landings_tonnes"))
    figures = Figures.of(scenario)
    _check_sections(figures)
    for figure in figures.landings:
        _check_reachable(figures, figure)
    _check_sums(figures)
    _check_rules(figures)
    return figures


def _check_sections(figures: Figures) -> None:
    scenario = figures.scenario
    for name, species in scenario.species.items():
        if species.today and not (species.ages.steepness > 0.2 if species.ages else species.growth_per_year):
            key = ("ages", "steepness") if species.ages else ("growth_per_year",)
            raise InputError("at this value no landings can last. Raise it.", ("species", name, *key))
        if species.today and not species.unfished_share:
            raise InputError(
                f"it dies at {1 / species.lifespan_years:.3g} a year and grows at only {species.growth_per_year:g}, so "
                "it has no unfished level, and no landings can last. Raise it, or lifespan_years.",
                ("species", name, "growth_per_year"),
            )
    for (kind, boat), boats, main in zip(scenario.boats.items(), figures.boats, figures.main_species, strict=True):
        if boat.today and not boats:
            problem = (
                "no port has a boat of this kind today. Give one some initial_boats, or give the kind its own keys."
            )
            raise InputError(problem, ("boats", kind, "today"))
        if solves_power(boat) and main == NONE:
            raise InputError(
                "no landings say how well it catches. Give them here as landings_tonnes, or in the `today` of a "
                "species that it lands, or give its fished_km2_per_day.",
                ("boats", kind, "today"),
            )


def _check_reachable(figures: Figures, figure: Landings) -> None:
    scenario, landers = figures.scenario, (figure.counts & figures.lands).any(axis=1)
    if not landers.any():
        problem = f"no boat in port today can make landings {figure.what}. Check ports, catchability and discards."
        raise InputError(problem, figure.key)
    heaviest = max(each.weight_kg for each in scenario.species.values())
    most = 0.0
    for boat, boats in zip(scenario.boats.values(), figures.boats * landers, strict=True):
        hold = boat.capacity_kg_per_day or (
            np.inf if boat.capacity_per_day is None else boat.capacity_per_day * heaviest
        )
        most += boats and boats * hold * most_days(boat)
    if most < figure.kg:
        raise InputError(
            f"with a full hold on every day at sea, the boats would land {tonnes(most)}, which is "
            f"{1 - most / figure.kg:.0%} less than {tonnes(figure.kg)}. Check their number, days and capacity a day."
            + " These landings are a placeholder, so give your own."
            * (dotted(figure.key) in scenario.placeholder_keys),
            figure.key,
        )


def _check_sums(figures: Figures) -> None:
    """The figures of species against those of kinds, over each set of catches that either side counts in full."""
    sides = [[each for each in figures.landings if each.key[0] == table] for table in ("species", "boats")]
    for wholes, parts in (sides, sides[::-1]):
        for whole in ([each] for each in wholes), [wholes]:
            for chosen in filter(None, whole):
                counted = np.any([each.counts for each in chosen], axis=0) & figures.lands
                within = [each for each in parts if not (each.counts & figures.lands & ~counted).any()]
                stated, summed = sum(each.kg for each in chosen), sum(each.kg for each in within)
                is_all = bool(within) and not (counted & ~np.any([each.counts for each in within], axis=0)).any()
                if summed > stated * (1 + ROUNDING) or (is_all and summed < stated * (1 - ROUNDING)):
                    one, other = (listed([dotted(each.key) for each in side]) for side in (within, chosen))
                    raise InputError(
                        f"today's landings do not add up. By {one} they are {tonnes(summed)}, which is "
                        f"{abs(summed / stated - 1):.0%} {'more' if summed > stated else 'less'} than the "
                        f"{tonnes(stated)} of {other}. Make them agree."
                    )


def _check_rules(figures: Figures) -> None:
    scenario = figures.scenario
    for name, rule in scenario.rules.items():
        if not rule.existing:
            continue
        key = ("rules", name)
        bound = [group for group in scenario.groups if rule.binds(*group)]
        if isinstance(rule, Change):
            raise InputError("a change that is in force today is just that key's value. Set the key itself.", key)
        if (
            isinstance(rule, Licences)
            and (boats := sum(boats_today(scenario, *each) for each in bound)) > rule.max_boats
        ):
            raise InputError(
                f"it allows {rule.max_boats} boats, but its ports have {boats} today. Make them agree.", key
            )
        for kind in {group.kind for group in bound} if isinstance(rule, DaysAtSea) and not rule.zone else ():
            days, most = (today := scenario.boats[kind].today) and today.days_at_sea, getattr(rule, "days_per_year", 0)
            if days and days > most and not rule.season:
                problem = f"it allows {most} days, which is {days - most:g} fewer than a {quoted(kind)} fishes today."
                raise InputError(f"{problem} Make them agree.", key)
        if isinstance(rule, YearlyCatch) and rule.unit == "kg" and caps_known_landings(scenario, name):
            landed = figures.stated_kg_under(name)
            if (limit := rule.stated_limit) is not None and limit < landed * (1 - ROUNDING):
                raise InputError(
                    f"it allows {tonnes(limit)} a year, which is {1 - limit / landed:.0%} less than today's landings "
                    f"of {tonnes(landed)}. Check their units, or if the limit is new, remove `existing`.",
                    key,
                )


def caps_known_landings(scenario: FleetScenario, name: str) -> bool:
    """Whether a rule limits just those landings that today's figures give."""
    rule = scenario.rules[name]
    is_whole = not (rule.zone or rule.season) and all(rule.binds(*group) for group in scenario.groups)
    are_known = all(scenario.species[each].today for each in rule.species or scenario.species)
    is_kept = not any(isinstance(each, Compliance) and each.existing for each in scenario.rules.values())
    return isinstance(rule, YearlyCatch) and is_whole and are_known and is_kept
