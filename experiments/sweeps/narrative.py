"""A sweep in a few sentences, for the terminal and the report."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from experiments.sweeps.design import SENSITIVITY_METHODS
from experiments.sweeps.figures import LEFT_OUT, estimate, plus_or_minus, varies
from experiments.sweeps.points import count_of, describe_point
from experiments.sweeps.tables import SweepTables
from fishery_abm.analysis.closure_exits import CLOSURE_REMEDY, NOTABLE_EXIT_SHARE, closure_loss
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.core.errors import Key
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import amount, listed
from fishery_abm.scenario.keys import key_path

MOST_FIGURES = 8
MOST_KEYS_NAMED = 4
MEMBERS_LEAVE_OUT = "The ranges cover doubt about the drawn parameters alone, not about the others or the model itself."
METHODS = {
    "grid": "on a grid",
    "latin-hypercube": "from a Latin hypercube",
    "sobol": "from a Sobol sequence",
    "sobol-indices": "for Sobol indices",
    "morris": "along Morris trajectories",
}


def shown_figures(result: SweepTables) -> list[str]:
    """The main figures, rent if it is not just profit, users' indicators and each species' stock, unless all 0."""
    legends, figures = result.legends, result.figures
    stock = "final_biomass_tonnes" if legends.measures.in_real_units else "final_stock"
    by_species = [name for name in figures if name.startswith("species.") and name.endswith(f".{stock}")]
    by_species = [
        aged if (aged := name.removesuffix(stock) + legends.stock) in figures else name for name in by_species
    ]
    names = [name for name in dict.fromkeys([*legends.main, *INDICATORS.own, *by_species]) if name in figures]
    if "total_rent" in figures and np.nan_to_num(result.values("total_rent") - result.values("total_profit")).any():
        names.insert(len(legends.main) - 1, "rent_per_year" if legends.measures.in_real_units else "total_rent")
    measured = [name for name in names if not np.isnan(result.values(name)).all()]
    return [name for name in measured if name == names[0] or np.nan_to_num(result.values(name)).any()][:MOST_FIGURES]


def figures_with_indices(result: SweepTables) -> list[str]:
    if result.design.method not in SENSITIVITY_METHODS:
        return []
    responses = {name: result.values(name).mean(axis=1) for name in shown_figures(result)}
    return [name for name, response in responses.items() if not np.isnan(response).any() and varies(response)]


def index_with_interval(row: Mapping[Any, Any], name: str) -> str:
    """From a row of a table of sensitivity."""
    return plus_or_minus(row[name], row[f"{name}_high"] - row[name]) if f"{name}_high" in row else amount(row[name])


def narrate_sweep(result: SweepTables) -> Iterator[str]:
    design, points = result.design, result.points
    where = f" at each of {count_of(len(points), 'point')} {METHODS[design.method]}" if design.vary else ""
    if design.draws:
        where = f" for each of an ensemble's {design.members:,} members"
        where += f", at each of {count_of(len(points) // design.members, 'point')}" if design.vary else ""
    yield f"{count_of(result.planned, 'run')}: {count_of(design.replicates, 'replicate')}{where}."
    yield from _on_start(result)
    shown, told = shown_figures(result), 4 if result.legends.measures.in_real_units else 3
    for figure in (name for place, name in enumerate(shown) if place < told or name in ("total_rent", "rent_per_year")):
        yield _over_members(result, figure) if design.draws else _extremes(result, figure)
    for figure in figures_with_indices(result)[:3]:
        yield _most_influential(result, figure)
    yield from _on_closures(result)
    yield from _on_chance(result)
    if design.draws:
        yield MEMBERS_LEAVE_OUT
    if result.errors:
        error, count = Counter(result.errors.values()).most_common(1)[0]
        first = next(run for run, each in result.errors.items() if each == error)
        lead = "Their error" if count == len(result.errors) else f"The error of run {first}"
        yield f"{count_of(len(result.errors), 'run')} failed, and the figures leave them out. {lead}: {error}"
        if design.method in SENSITIVITY_METHODS:
            yield "There are no indices, as those from the other runs would be biased."


def _on_start(result: SweepTables) -> Iterator[str]:
    data, measures = result.scenario_data, result.legends.measures
    paths = [key_path(key) for key in result.points.levels]
    if measures.first_year and not any(path[0] in ("years", "days", "first_year") for path in paths):
        yield f"Each run covers {measures.period(0, data.get('years') or data['days'] / DAYS_PER_YEAR)}."
    keys = [key for key in result.points.varied_keys if _is_assumed(key_path(key), data)]
    named = listed(keys) if 0 < len(keys) <= MOST_KEYS_NAMED else f"{len(keys)} of the keys"
    if keys and any("today" in each for table in ("species", "boats") for each in data.get(table, {}).values()):
        yield (
            f"Today's figures are met anew for each value of {named}, so each is another assumption about today and "
            "not a change from it. For the effect of a change, use fishery rank, or vary a change rule."
        )
    elif keys and data.get("spin_up_years"):
        yield f"The fishery is spun up anew for each value of {named}, so the points start from different states."


def _is_assumed(path: Key, data: Mapping[str, Any]) -> bool:
    """Whether the start follows from it. A key that `before` gives is a policy's."""
    before = data.get("before", {})
    if any(path[: len(given)] == given for given in map(key_path, before.get("values", ()))):
        return False
    existing = {name: rule for name, rule in data["rules"].items() if rule.get("existing") and "rules" not in before}
    names = {"rules": list(existing), "zones": [rule.get("zone") for rule in existing.values()]}
    if path[0] in names:
        return len(path) > 1 and path[1] in names[path[0]]
    if path[0] == "ports":  # a fleet is held at its size while today is solved
        return "spin_up_years" in data or path[-1] in ("initial_boats", "boat", "cell", "lonlat") or len(path) < 3
    return path[0] in ("species", "boats", "sea")


def member_range(row: Mapping[Any, Any], middle: str = "median", ends: str = "") -> str:
    """From a row of `over_members`."""
    if math.isnan(row[middle]):
        return "not known, as runs failed"
    return f"{row[middle]:,.5g} ({row[ends + 'low']:,.5g} to {row[ends + 'high']:,.5g})"


def _over_members(result: SweepTables, figure: str) -> str:
    table = result.over_members(figure)
    lead = f"{result.legends.title(figure)}, as the median and 95% range over the members"
    rows = table.sort_values("median").dropna(subset="median").to_dict("records") or table.to_dict("records")[:1]

    def at(row: Mapping[Any, Any]) -> str:
        setting = describe_point({key: row[key] for key in result.design.vary})
        return member_range(row) + f" at {setting}" * bool(setting)

    return f"{lead}: {at(rows[0])}." if len(rows) == 1 else f"{lead}: from {at(rows[0])} to {at(rows[-1])}."


def _extremes(result: SweepTables, figure: str) -> str:
    found, with_interval = estimate(result.values(figure)), result.legends.with_interval
    least, most = int(np.nanargmin(found.mean)), int(np.nanargmax(found.mean))
    if not varies(found.mean[[least, most]]):
        everywhere = " at every point" if (found.runs > 0).sum() > 1 else ""
        return f"{result.legends.label(figure)} was {with_interval(figure, found, least)}{everywhere}."

    def at(point: int) -> str:
        is_named = result.design.method == "grid" and len(result.points.levels) <= MOST_KEYS_NAMED
        return with_interval(figure, found, point) + (f" ({describe_point(result.points[point])})" if is_named else "")

    return f"{result.legends.label(figure)} ran from {at(least)} to {at(most)}."


def _most_influential(result: SweepTables, figure: str) -> str:
    column = "mu_star" if result.design.method == "morris" else "total"
    ranked = result.sensitivity(figure).sort_values(column, ascending=False).to_dict("records")
    first = ranked[0]
    measure = "mu*" if column == "mu_star" else "total index"
    size = f"{measure} {index_with_interval(first, column)}"
    rivals = [row["key"] for row in ranked[1:] if row[f"{column}_high"] > first[f"{column}_low"]]
    doubt = f", though the sample is too small to rank it above {' or '.join(rivals)}" if rivals else ""
    return f"{result.legends.label(figure)} depends most on {first['key']} ({size}){doubt}."


def _on_closures(result: SweepTables) -> Iterator[str]:
    if "closure_exit_share" in result.figures:
        shares = np.nan_to_num(estimate(result.values("closure_exit_share")).mean)
        if struck := int((shares > NOTABLE_EXIT_SHARE).sum()):
            where = f"At {struck:,} of the points, a closed season cost boats. At the worst it"
            yield f"{where if len(shares) > 1 else 'A closed season'} {closure_loss(shares.max())}. {CLOSURE_REMEDY}"


def _on_chance(result: SweepTables) -> Iterator[str]:
    spreads = [(found := estimate(result.values(name))).high - found.low for name in shown_figures(result)]
    if result.design.replicates == 1:
        yield "One run at each point says nothing of chance. If the model draws random numbers, add replicates."
    elif any(np.nan_to_num(spread).any() for spread in spreads):
        yield "Each ± on a figure is half of a 95% interval for its mean over the replicates."
        yield LEFT_OUT
    elif any((spread == 0).any() for spread in spreads):
        yield "The replicates agree exactly, so one would have been enough."
