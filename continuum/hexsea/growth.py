"""Births, natural deaths and imposed harvest, compiled: dp/dt = r p f(p / (K H)) - mu p - h p."""

import math

from fishery_abm.biology.compiled_forms import LOGISTIC, call_form
from fishery_abm.core.arrays import Bools, Floats, Ints
from fishery_abm.core.compiled import add_in_any_order, inlined, kernel

# Growth is split from the other terms, so a step may hold only this much of it.
MOST_GROWTH_PER_STEP = 0.05

# Rows of the totals by species that a step adds to.
GROWTH, CATCH, CATCH_BORN_INSIDE = 0, 1, 2


@kernel
def grow(
    fish: Floats, marked: Floats | None, forms: Ints, stiffness: Floats, capacity: Floats, births: Floats,
    crowding: Floats, net_rate: Floats, gain: Floats, exposure: Floats, imposed_rate: Floats, harvested: Bools,
    closed: Floats, days: float, totals: Floats, cell_catch: Floats,
) -> None:  # fmt: skip
    """The logistic is solved exactly. Without crowding, a fish becomes `gain` fish, which live `exposure` days."""
    for species in range(len(fish)):
        counts, form = fish[species], forms[species]
        catch = change = 0.0
        if marked is not None:
            for place in range(len(counts)):
                # Until the counts are known, `marked` holds shares.
                share = marked[species, place] / counts[place] if counts[place] > 0.0 else 0.0
                per_head = births[species, place] - crowding[species, place] * counts[place]
                if form != LOGISTIC:
                    per_head = births[species, place] * call_form(form, counts[place] / capacity[species, place])
                born = days * max(0.0, per_head)
                marked[species, place] = share + (closed[species, place] - share) * min(1.0, born / (1.0 + 0.5 * born))
        if harvested[species] or form != LOGISTIC:
            for place in range(len(counts)):
                before, rate = counts[place], births[species, place]
                if form == LOGISTIC:
                    fish_days = before * exposure[species, place]
                    crowd = crowding[species, place] * fish_days
                    fish_days *= math.log1p(crowd) / crowd if crowd > 0.0 else 1.0
                else:
                    losses, room = rate - net_rate[species, place], capacity[species, place]
                    counts[place], fish_days = _follow(form, stiffness[species], before, room, rate, losses, days)
                    change += counts[place] - before
                caught = imposed_rate[species, place] * fish_days
                cell_catch[species, place] += caught
                catch += caught
                if marked is not None:
                    totals[CATCH_BORN_INSIDE, species] += caught * marked[species, place]
        if form == LOGISTIC:
            change = _logistic(counts, gain[species], crowding[species], exposure[species])
        if marked is not None:
            for place in range(len(counts)):
                marked[species, place] *= counts[place]
        totals[GROWTH, species] += change + catch
        totals[CATCH, species] += catch


@inlined
def _logistic(counts: Floats, gain: Floats, crowding: Floats, exposure: Floats) -> float:
    change = 0.0
    for place in range(len(counts)):
        before = counts[place]
        counts[place] *= gain[place] / (1.0 + crowding[place] * exposure[place] * before)
        change = add_in_any_order(change, counts[place] - before)
    return change


@inlined
def _follow(
    form: int, stiffness: float, fish: float, capacity: float, births: float, losses: float, days: float
) -> tuple[float, float]:
    """The midpoint rule on the logarithm, in steps that suit this place. Returns its fish, and the days they lived."""
    fish_days = 0.0
    while days > 0.0 and fish > 0.0:
        share = call_form(form, fish / capacity)
        step = min(days, MOST_GROWTH_PER_STEP / (births * max(stiffness, abs(share))))
        halfway = fish * math.exp((births * share - losses) * step / 2)
        power = (births * call_form(form, halfway / capacity) - losses) * step
        gain = math.expm1(power)
        fish_days += fish * step * (gain / power if power else 1.0)
        fish, days = fish * (1.0 + gain), days - step
    return fish, fish_days
