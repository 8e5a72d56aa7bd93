"""Which of today's figures the fishery does not meet, and by how much."""

from collections.abc import Iterator

import numpy as np

from fishery_abm.core.errors import InputError, Key, dotted, quoted
from fishery_abm.core.wording import listed
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.today.contradictions import tonnes
from fishery_abm.scenario.today.figures import Figures
from fishery_abm.today.holding import Year, travel_costs
from fishery_abm.today.trials import by_kind

NOTED, REFUSED = 0.05, 0.15  # as a share of the figure
NOTED_POINTS = 0.03  # in a figure that is itself a share
POWER_KEYS = ("efficiency", "fished_km2_per_day")


def misses(figures: Figures, seascape: Seascape, year: Year) -> Iterator[str]:
    """A key that was given holds, and gets a note. A wide miss that no such key explains is refused."""
    for key, miss, problem, remedy in (*_of_balance(figures, seascape, year), *_of_landings(figures, seascape, year)):
        given = _given(figures, key)
        if abs(miss) > REFUSED and not given:
            raise InputError(f"today's figures cannot all be true. {problem} {remedy}", key)
        if abs(miss) > NOTED:
            cause = f"These were given, and hold: {listed(given)}." if given else remedy
            yield f"Today's figures do not all hold. {problem} {cause}"
    for kind, problem in _of_fleets(figures, seascape, year):
        yield f"Today's figures do not all hold. A {quoted(kind)} {problem}."


def _of_balance(figures: Figures, seascape: Seascape, year: Year) -> Iterator[tuple[Key, float, str, str]]:
    for index, (name, species) in enumerate(figures.scenario.species.items()):
        if species.today:
            landed, spare = year.landed_kg[:, index].sum(), year.spare_kg[index]
            miss = spare / max(landed, figures.stated_kg(index) / 100)
            grows = f"yields {tonnes(landed + spare)} a year" if landed + spare > 0 else "has no surplus"
            problem = (
                f"At {species.today.share_of_unfished:g} of its unfished level, {quoted(name)} {grows}, and the boats "
                f"land {tonnes(landed)}, which is {tonnes(abs(spare))} {'less' if spare > 0 else 'more'}. So the stock "
                f"{'grows' if spare > 0 else 'falls'} from there."
            )
            if spare > 0:
                remedy = (
                    f"Of its habitat, {_out_of_reach(figures, seascape, index):.0%} is closed or out of range, "
                    "and gear or costs may spare more. Raise share_of_unfished, or let the boats reach further."
                )
            else:
                remedy = "Its movement, other species or imposed harvest may hold it lower. Lower share_of_unfished."
            yield ("species", name, "today", "share_of_unfished"), miss, problem, remedy


def _of_landings(figures: Figures, seascape: Seascape, year: Year) -> Iterator[tuple[Key, float, str, str]]:
    scenario = seascape.scenario
    limits = [quoted(name) for name in scenario.yearly_limits] + [
        quoted(name) for name, rule in scenario.rules.items() if rule.kind == "bag-limit"
    ]
    remedy = (
        f"Check them against the boats' holds{f' and the rule {listed(limits)}' if limits else ''}, and each other."
    )
    for figure in figures.landings:
        landed = year.landed_kg[figure.counts].sum()
        miss = landed / figure.kg - 1
        problem = (
            f"Landings {figure.what} come to {tonnes(landed)} a year, which is {abs(miss):.0%} "
            f"{'more' if miss > 0 else 'less'} than the stated {tonnes(figure.kg)}."
        )
        yield figure.key, miss, problem, remedy


def _of_fleets(figures: Figures, seascape: Seascape, year: Year) -> Iterator[tuple[str, str]]:
    scenario = seascape.scenario
    revenue, cost, days = (by_kind(scenario, year.accounts[name]) for name in ("revenue", "cost", "sea_days"))
    travel = travel_costs(figures, scenario, year)
    for row, (kind, boat) in enumerate(scenario.boats.items()):
        if not (today := boat.today):
            continue
        if today.days_at_sea and abs((sailed := days[row] / figures.boats[row]) / today.days_at_sea - 1) > NOTED:
            yield kind, f"has {sailed:.0f} days at sea a year, and not the stated {today.days_at_sea:g}"
        fixed = figures.boats[row] * (boat.fixed_cost_per_year or 0)
        for key, part, whole in (
            ("cost_share", cost[row], revenue[row]),
            ("travel_share", travel[row], cost[row]),
            ("fixed_share", fixed, cost[row]),
        ):
            if (stated := getattr(today, key)) is not None and whole > 0 and abs(part / whole - stated) > NOTED_POINTS:
                yield kind, f"has a {key} of {part / whole:.2f}, and not the stated {stated:g}"


def _given(figures: Figures, key: Key) -> list[str]:
    """The keys that bear on a figure, and would have been solved."""
    scenario, names = figures.scenario, list(figures.scenario.species)
    counts = next(each.counts for each in figures.landings if each.key[:2] == key[:2]) & figures.lands
    keys = [
        ("species", names[index], each)
        for index in np.flatnonzero(counts.any(axis=0))
        for each in ("capacity", "capacity_kg_per_km2")
        if getattr(scenario.species[names[index]], each)
    ]
    is_fixed = counts & ~np.any([0 * counts, *figures.levers()], axis=0)
    for (kind, boat), row in zip(scenario.boats.items(), counts, strict=True):
        is_held = is_fixed[list(scenario.boats).index(kind)].any()
        has_ratio = any(boat.catchability.get(name) for name in names)
        keys += [("boats", kind, each) for each in POWER_KEYS if is_held and getattr(boat, each) is not None]
        keys += [("boats", kind, "catchability")] * bool(row.any() and has_ratio)
    return list(map(dotted, keys))


def _out_of_reach(figures: Figures, seascape: Seascape, index: int) -> float:
    scenario, terms, ports = seascape.scenario, seascape.terms(0.5), list(seascape.scenario.ports)
    is_fished = np.zeros(seascape.mesh.size, dtype=bool)
    for (port, kind), barred in zip(scenario.groups, terms.barred, strict=True):
        if figures.lands[list(scenario.boats).index(kind), index]:
            is_fished |= ~barred[terms.region] & (
                seascape.distance_km[ports.index(port)] < scenario.boats[kind].range_km
            )
    return float(seascape.habitat[index] @ ~is_fished / seascape.habitat[index].sum())
