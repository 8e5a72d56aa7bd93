"""Figures that look to be in the wrong unit, keys that go unread, and assumptions that can decide an answer."""

from collections.abc import Iterator
from itertools import compress

from fishery_abm.core.errors import quoted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import amount, listed
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rules.total_catch import TotalCatch
from fishery_abm.scenario.boats import BoatSection, PortSection
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.parts.known_boats import register_notes
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.today.contradictions import caps_known_landings
from fishery_abm.scenario.today.figures import Figures

# Few fisheries pass these, and most would if their kg were taken for tonnes.
DENSEST_TONNES_PER_KM2, MOST_TONNES_A_DAY, LOOSEST_LIMIT = 200, 80, 100
ENTRY_KEYS = {"daily": ("entry_profit_per_day", "entry_days"), "yearly": ("entry_rate", "max_change_per_year")}
FILLED = 0.95  # of a limit


def cautions(seascape: Seascape) -> Iterator[str]:
    yield from _on_entry(seascape.scenario)
    yield from _on_parts(seascape.scenario)
    yield from register_notes(seascape.scenario, seascape.known_boats)
    if seascape.scenario.in_real_units:
        figures = Figures.of(seascape.scenario)
        yield from _on_units(seascape, figures)
        yield from _on_limits(figures)
        yield from _on_ages(seascape)


def _on_entry(scenario: FleetScenario) -> Iterator[str]:
    mode, fields = scenario.entry_and_exit or "daily", PortSection.model_fields
    if scenario.has_today and mode == "daily":
        yield (
            "Today is solved with the fleet held, and under daily entry and exit it can move with no new rule. "
            'entry_and_exit = "yearly" keeps it.'
        )
    changed = {split_key(change.key)[-1] for change in scenario.changes.values()}
    for other, keys in ENTRY_KEYS.items():
        for key in keys if other != mode else ():
            if key in changed or any(getattr(port, key) != fields[key].default for port in scenario.ports.values()):
                yield f'{key} is not read, as entry_and_exit is "{mode}". It is for "{other}".'


def _on_parts(scenario: FleetScenario) -> Iterator[str]:
    for kind, boat in scenario.boats.items():
        keys = ("hours_per_day", "trip_days") if boat.trips else ()
        changed = {
            key for *at, key in (split_key(each.key) for each in scenario.changes.values()) if at == ["boats", kind]
        }
        if "max_wave_m" in changed and not scenario.weather:
            yield f"The sea has no [weather], so changing the max_wave_m of {quoted(kind)} does nothing."
        if unread := [
            key for key in keys if key in changed or getattr(boat, key) != BoatSection.model_fields[key].default
        ]:
            yield f"A {quoted(kind)} has trips, on which it works round the clock, so it ignores {listed(unread)}."
        if boat.crowding and boat.crowding.within_km < scenario.cell_km:
            yield (
                f"The crowding.within_km of {quoted(kind)} is under a cell, so only boats in its own cell crowd it, "
                "and the effect depends on the cell's size."
            )
    if scenario.gear_copying and scenario.has_today:
        yield "Today is solved with each boat's gear held, so copying can move the fishery with no new rule."


def _on_units(seascape: Seascape, figures: Figures) -> Iterator[str]:
    scenario = seascape.scenario
    days = figures.boats * [boat.sailing_share * DAYS_PER_YEAR for boat in scenario.boats.values()]
    for index, (name, species) in enumerate(scenario.species.items()):
        if species.today and not seascape.awaits_start:
            km2 = seascape.habitat[index].sum() * seascape.mesh.cell_area_km2
            density = seascape.initial_biomass_kg[index] / KG_PER_TONNE / km2
            a_day = species.today.landings_tonnes / max(1.0, float(days @ figures.lands[:, index]))
            if density > DENSEST_TONNES_PER_KM2 or a_day > MOST_TONNES_A_DAY:
                yield (
                    f"The landings of {quoted(name)} mean {amount(density)} tonnes of it to a km², and {amount(a_day)} "
                    "tonnes for each day at sea. Check that they are in tonnes, and from this map and these boats."
                )


def _on_limits(figures: Figures) -> Iterator[str]:
    scenario = figures.scenario
    names = list(scenario.species)
    for name, rule in scenario.yearly_limits.items():
        if isinstance(rule, YearlyCatch) and rule.unit == "kg" and caps_known_landings(scenario, name):
            landed = figures.stated_kg_under(name)
            has_slack = any(
                boat.today and boat.today.days_at_sea != boat.days_at_sea for boat in scenario.boats.values()
            )
            if (rule.stated_limit or 0) > LOOSEST_LIMIT * landed:
                yield f"Rule {quoted(name)} allows over {LOOSEST_LIMIT} times today's landings. Check its unit."
            elif rule.existing and rule.stated_limit and landed > FILLED * rule.stated_limit and not has_slack:
                yield (
                    f"Today's boats are taken to just fill {quoted(name)} in their usual days, so raising or "
                    "lifting it would change little. If it runs out early, give them the days_at_sea that they would "
                    "fish without it."
                )
        if isinstance(rule, TotalCatch) and not rule.discards and rule.species:
            bound = {group.kind for group in scenario.groups if rule.binds(*group)}
            by_kind = [
                list(compress(names, row))
                for kind, row in zip(scenario.boats, figures.lands, strict=True)
                if kind in bound
            ]
            stopped = {each for mix in by_kind if set(mix) & set(rule.species) for each in mix}
            if others := [quoted(each) for each in names if each in stopped - set(rule.species)]:
                yield (
                    f"When {quoted(name)} is spent, its boats stop fishing for {listed(others)} too. If they would "
                    'fish on and discard, set when_spent = "discard", which can reverse its effect on profit.'
                )


def _on_ages(seascape: Seascape) -> Iterator[str]:
    scenario = seascape.scenario
    aged = {name: each for name, each in scenario.species.items() if each.ages}
    heaviest = max((each.unfished_ages()[0][-1] for each in aged.values()), default=0)
    for kind, boat in scenario.boats.items():
        if boat.half_selected_kg > heaviest:
            yield f"The half_selected_kg of {quoted(kind)} is above the heaviest fish, {heaviest:.3g} kg. Is it in kg?"
    seasonal = [quoted(name) for name, rule in scenario.rules.items() if rule.season and not rule.existing]
    if aged and seasonal:
        yield (
            "Fish with ages put on a year's weight each 1 January, so fishing is best early in the year. The effect of "
            f"{listed(seasonal)} therefore hangs on its months in a way that a real one's need not."
        )
