"""Which of today's figures the fishery does not meet, and by how much."""

from collections.abc import Iterator

import numpy as np

from fishery_abm.analysis.reference_points import fleet_levels
from fishery_abm.core.errors import InputError, Key, dotted, quoted
from fishery_abm.core.wording import listed
from fishery_abm.management.limits import YearlyLimit
from fishery_abm.management.rules.bag_limit import BagLimit
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.today.contradictions import tonnes
from fishery_abm.scenario.today.figures import Figures, Landings
from fishery_abm.today.holding import HeldFishery, Year, travel_costs
from fishery_abm.today.trials import by_kind

NOTED, REFUSED = 0.05, 0.15  # as a share of the figure
COST_KEYS = ("daily_cost", "travel_cost_per_km", "fixed_cost_per_year", "cost_in_port")
NOTED_POINTS = 0.03  # in a figure that is itself a share
CANNOT, MISSED = "today's figures cannot all be true.", "Today's figures do not all hold."
POWER_KEYS = ("efficiency", "fished_km2_per_day")


def misses(figures: Figures, seascape: Seascape, year: Year, fishery: HeldFishery) -> list[str]:
    """A key that was given holds, and gets a note. A wide miss that no such key explains is refused."""
    balance, landings = _of_balance(figures, seascape, year, fishery), _of_landings(figures, seascape, year)
    # Without a limit on the catch, landings that are out only follow from a stock that cannot be held.
    notes = [*landings, *balance] if _limits(seascape) else [*balance, *landings]
    return [*notes, *_of_fleets(figures, seascape, year)]


def _of_balance(figures: Figures, seascape: Seascape, year: Year, fishery: HeldFishery) -> Iterator[str]:
    for index, (name, species) in enumerate(figures.scenario.species.items()):
        landed, spare = year.landed_kg[:, index].sum(), year.spare_kg[index]
        if not species.today or abs(spare) <= NOTED * landed:
            continue
        share, key = species.today.share_of_unfished, ("species", name, "today", "share_of_unfished")
        given = _given(figures, key)
        if spare > 0:
            cause = (
                f"Of its habitat, {_out_of_reach(figures, seascape, index):.0%} is closed or out of range, and gear, "
                "holds or costs may spare more. Raise share_of_unfished, or let the boats reach more of the fish."
            )
        else:
            cause = "Its movement, other species or imposed harvest may keep it lower. Lower share_of_unfished."
        if abs(spare) > REFUSED * landed and not given:
            settled = share * fishery.let_go()[index]
            raise InputError(
                f"{CANNOT} {quoted(name)} cannot be held at {share:g} of its unfished level: the nearest is about "
                f"{settled:.2g}. {cause}",
                key,
            )
        grows = f"yields {tonnes(landed + spare)} a year" if landed + spare > 0 else "has no surplus"
        yield (
            f"Today is not at rest. At {share:g} of its unfished level, {quoted(name)} {grows}, and the boats land "
            f"{tonnes(landed)}, which is {tonnes(abs(spare))} {'less' if spare > 0 else 'more'}. So the stock "
            f"{'grows' if spare > 0 else 'falls'} from the start. {_holding(given) or cause}"
        )


def _of_landings(figures: Figures, seascape: Seascape, year: Year) -> Iterator[str]:
    rules = "".join(f"{each}, " for each in _limits(seascape))
    remedy = f"Check them against {rules}the boats' holds and the other figures."
    for figure in figures.landings:
        landed, given = year.landed_kg[figure.counts].sum(), _given(figures, figure.key)
        miss = landed / figure.kg - 1
        problem = (
            f"Landings {figure.what} come to {tonnes(landed)} a year, which is {abs(miss):.0%} "
            f"{'more' if miss > 0 else 'less'} than the stated {tonnes(figure.kg)}."
        )
        if abs(miss) > REFUSED and (not given or _wears_down(figures, figure)):
            raise InputError(f"{CANNOT} {problem} {remedy}", figure.key)
        if abs(miss) > NOTED:
            yield f"{MISSED} {problem} {remedy if rules else _holding(given) or remedy}"


def _limits(seascape: Seascape) -> list[str]:
    """Whatever may keep boats from landing what they could catch."""
    rules, boats = seascape.scenario.rules.items(), seascape.scenario.boats.values()
    limits = [f"the rule {quoted(name)}" for name, rule in rules if isinstance(rule, YearlyLimit | BagLimit)]
    return limits + ["may_stay_in_port"] * any(boat.may_stay_in_port for boat in boats)


def _wears_down(figures: Figures, figure: Landings) -> bool:
    """Whether catching power is solved for landings of stocks that no `today` holds in place."""
    counts = figure.counts & figures.lands
    is_held = any(figures.stated_kg(index) for index in np.flatnonzero(counts.any(axis=0)).tolist())
    return not is_held and any((lever & counts).any() for lever in figures.levers())


def refuse_above_msy(figures: Figures, seascape: Seascape) -> None:
    species = list(seascape.scenario.species.values())
    levels = fleet_levels(seascape.scenario, seascape.habitat)
    msy_kg = [
        (at.msy_per_year if at else 0) * (1 if s.ages else s.weight_kg) for s, at in zip(species, levels, strict=True)
    ]
    for figure in figures.landings if not any(each.interaction for each in species) else ():
        most = float((figure.counts & figures.lands).any(axis=0) @ np.array(msy_kg))
        if _wears_down(figures, figure) and figure.kg > most:
            raise InputError(
                f"{CANNOT} Landings of {tonnes(figure.kg)} are {tonnes(figure.kg - most)} more than the most that can "
                "last. If the stock is falling, give the species a `today` as well.",
                figure.key,
            )


def _holding(given: list[str]) -> str:
    return (
        f"{'These were given, and hold' if given[1:] else 'This was given, and holds'}: {listed(given)}."
        if given
        else ""
    )


def _of_fleets(figures: Figures, seascape: Seascape, year: Year) -> Iterator[str]:
    scenario = seascape.scenario
    revenue, cost, days = (by_kind(scenario, year.accounts[name]) for name in ("revenue", "cost", "sea_days"))
    travel = travel_costs(figures, scenario, year)
    for row, (kind, boat) in enumerate(scenario.boats.items()):
        if not (today := boat.today):
            continue
        if today.days_at_sea and abs((sailed := days[row] / figures.boats[row]) / today.days_at_sea - 1) > NOTED:
            yield f"{MISSED} A {quoted(kind)} has {sailed:.0f} days at sea a year (stated: {today.days_at_sea:g})."
        fixed = figures.boats[row] * (boat.fixed_cost_per_year or 0)
        missed = []
        for key, part, whole in (
            ("cost_share", cost[row], revenue[row]),
            ("travel_share", travel[row], cost[row]),
            ("fixed_share", fixed, cost[row]),
        ):
            if (stated := getattr(today, key)) is not None and whole > 0 and abs(part / whole - stated) > NOTED_POINTS:
                missed.append(f"a {key} of {part / whole:.2f} (stated: {stated:g})")
        if missed:
            given = [key for key in COST_KEYS if getattr(figures.scenario.boats[kind], key) is not None]
            cause = _holding([dotted(("boats", kind, key)) for key in given]) or "Its grounds may lie at its port."
            yield f"{MISSED} A {quoted(kind)} has {listed(missed)}. {cause}"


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
