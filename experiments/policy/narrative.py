"""What a search or a ranking found, in sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from experiments.policy.caveats import on_charges, on_closures, on_depletion, on_last_year
from experiments.policy.goals import HIGHER, unbeaten
from experiments.policy.ranking_result import Ranking
from experiments.policy.search_result import BEATEN, FAILED, MISSES, Optimisation
from experiments.policy.trials import UNCHANGED, Trials
from experiments.sweeps.figures import noun_of
from experiments.sweeps.intervals import LEFT_OUT
from experiments.sweeps.narrative import with_interval
from experiments.sweeps.points import describe_point
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import listed
from fishery_abm.scenario.fleet import FleetScenario

FATES = {BEATEN: "beaten by another", MISSES: "past a limit", FAILED: "without figures"}


def narrate_search(result: Optimisation) -> Iterator[str]:
    search, goals, trials, points = result.search, result.goals, result.trials, list(result.scenarios)
    aims = [f"{'more' if sign == HIGHER else 'less'} {noun_of(name)}" for name, sign in goals.objectives.items()]
    limits = f", with {listed([str(limit) for limit in goals.limits])}" if goals.limits else ""
    engine = " with the continuum engine" * search.was_screened
    yield f"The search tried {_policies(len(search.genes))}{engine}, for {listed(aims)}{limits}."
    yield from on_charges(trials, goals.objectives)
    if len(search.genes) < search.budget:
        yield "It stopped early, as it could find no other to try."
    if search.space.layouts:
        yield " ".join(search.space.layouts.describe())
    if not result.statuses:
        yield "Every one of them failed, so there is no front."
        return
    fates = Counter(result.statuses.values())
    others = [f"{fates[status]} {words}" for status, words in FATES.items() if fates[status]]
    agents = " with agents" * isinstance(result.scenario, FleetScenario)
    yield (
        f"The best {len(result.statuses)} ran again{agents} on {len(trials.seeds)} new seeds, which left "
        f"{listed([f'{len(points)} on the front', *others])}. All figures are from those runs, with 95% intervals."
    )
    if not points:
        yield (
            "No policy met the limits. Loosen them, widen the ranges, or search for longer."
            if fates[MISSES]
            else "There is no front."
        )
        return
    leaders: dict[str, list[str]] = {}
    for figure, sign in goals.objectives.items():
        scores = sign * trials.means(figure).mean[1 : len(points) + 1]
        leaders.setdefault(points[int(scores.argmax())], []).append(noun_of(figure))
    for name, nouns in leaders.items():
        choices = search.choices(result.search_rows[name])
        settings = f" ({describe_point({d.key: choices[d.key] for d in search.space.dials})})" * bool(
            search.space.dials
        )
        yield f"Best for {listed(nouns)} is {name}{settings}, with {_figures(trials, name, list(goals.objectives))}."
    yield from _against_unchanged(result)
    yield from on_depletion(trials, points)
    yield from on_closures(trials)
    yield LEFT_OUT


def narrate_ranking(result: Ranking) -> Iterator[str]:
    trials, by, best = result.trials, result.by, result.best
    order = "highest" if result.sign == HIGHER else "lowest"
    yield (
        f"The unchanged scenario and {_policies(len(trials.names) - 1)} ran on the same {len(trials.seeds)} seeds. "
        f"They are ranked by {noun_of(by)}, {order} first, with 95% intervals."
    )
    if best is None:
        return
    yield from on_charges(trials, [by])
    yield f"First is {quoted(best)}, with {_figures(trials, best, [by])}."
    gaps = trials.changes(by, best)
    others = {name: trials.names.index(name) for name in result.ranks if name != best}
    if close := [quoted(name) for name, row in others.items() if gaps.low[row] <= 0 <= gaps.high[row]]:
        yield f"These runs cannot tell it from {listed(close)}: the interval of the paired difference holds 0."
    elif others:
        second, row = next(iter(others.items()))
        gap = with_interval(by, gaps, row, signed=True)
        yield f"It is clearly ahead of every other that is ranked. Next is {quoted(second)}, at {gap} beside it."
    yield from on_depletion(trials, [best])
    yield from on_last_year(trials, best, by, result.sign)
    yield from on_closures(trials)
    if by != "final_stock" and result.ranks:
        stock = dict(zip(trials.names, trials.means("final_stock").mean, strict=True))
        if (fullest := max(result.ranks, key=stock.__getitem__)) != best:
            figures = _figures(trials, fullest, ["final_stock", by])
            yield f"{quoted(fullest)} leaves the most fish on average, with {figures}."
    yield LEFT_OUT


def _against_unchanged(result: Optimisation) -> Iterator[str]:
    trials, goals, count = result.trials, result.goals, len(result.scenarios)
    own = {figure: float(trials.means(figure).mean[0]) for figure in goals.figures}
    if missed := [str(limit) for limit in goals.limits if limit.shortfall(own, own) > 0]:
        yield f"The unchanged scenario misses what was asked: {listed(missed)}."
        return
    changes = [(sign, trials.changes(figure)) for figure, sign in goals.objectives.items()]
    if any(np.isnan(found.mean[0]) for _, found in changes):
        return
    least_gain = np.column_stack([np.minimum(sign * found.low, sign * found.high) for sign, found in changes])
    better = [name for row, name in enumerate(result.scenarios, 1) if (least_gain[row] > 0).all()]
    every = " on every objective" * (len(changes) > 1)
    if better:
        which = "Every point" if len(better) == count > 1 else listed(better)
        yield f"Clearly better than the unchanged scenario{every}: {which.lower()}."
        return
    yield f"No point is clearly better than the unchanged scenario{every}."
    costs = np.column_stack([-sign * found.mean for sign, found in changes])
    if beaten := [name for row, name in enumerate(result.scenarios, 1) if not unbeaten(costs[[row, 0]])[0]]:
        yield f"On average it beats {listed(beaten)}, though it may lie outside what was searched."


def _figures(trials: Trials, name: str, figures: Sequence[str]) -> str:
    row = trials.names.index(name)
    parts: list[str] = []
    for figure in figures:
        change = with_interval(figure, trials.changes(figure), row, signed=True) if name != UNCHANGED else ""
        aside = f" ({change} beside the unchanged scenario)" if change and not parts else f" ({change})" * bool(change)
        parts.append(f"{noun_of(figure)} {with_interval(figure, trials.means(figure), row)}{aside}")
    return listed(parts)


def _policies(count: int) -> str:
    return "1 policy" if count == 1 else f"{count:,} policies"
