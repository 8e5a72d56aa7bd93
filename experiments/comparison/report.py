"""The report of a comparison."""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from experiments.comparison import plots
from experiments.comparison.runs import HEADLINES, Run
from experiments.comparison.verdicts import NO_EFFECT, Effect, effects, shown
from fishery_abm.core.wording import amount, counted, money
from fishery_abm.reporting.page import Exhibit, Page, Table, Tile
from fishery_abm.scenario.engine import STAND_INS, StandIn

if TYPE_CHECKING:
    from experiments.comparison.result import Comparison

EXPLAINED: dict[StandIn, str] = {
    "replayed": "Replayed effort is a PDE that is told where the boats of the first agent run went, so it tests the "
    "fish alone.",
    "effort-field": "The effort field is a PDE whose effort follows profit.",
    "well-mixed": "The well-mixed ODE has one stock and no map.",
}
SHOW: dict[str, Callable[[float], str]] = {
    "mean_stock": amount,
    "total_catch": amount,
    "total_profit": money,
    "total_rent": money,
}


def report_of_comparison(comparison: "Comparison") -> Page:
    scenario, verdicts = comparison.seascape.scenario, comparison.verdicts
    tiles = [
        Tile(
            _label(name),
            ("Agrees, but misleads on reserves" if verdict.contrary_advice else "Agrees")
            if verdict.agrees
            else "Differs",
            f"Largest error: {verdict.worst.quantity}, {shown(verdict.worst.l1)}",
        )
        for name, verdict in verdicts.items()
    ]
    return Page(
        f"{scenario.name}: agents against equations",
        " ".join(
            [scenario.description, "Equations stand in for the boats.", *map(EXPLAINED.__getitem__, verdicts)]
        ).strip(),
        tiles=tiles,
        sentences=[str(verdict) for verdict in verdicts.values()],
        notes=comparison.notes,
        parts=list(_parts(comparison)),
        scenario=comparison.snapshot.toml,
    )


def _label(stand_in: StandIn) -> str:
    label = STAND_INS[stand_in]
    return label[0].upper() + label[1:]


def _parts(comparison: "Comparison") -> Iterator[Exhibit | Table]:
    count = len(comparison.runs.agents)
    caption = f"The grey line is the mean of {count} agent runs, and the band is their range by chance alone."
    yield Exhibit("Through time", caption if count > 1 else "One agent run.", plots.series(comparison))
    if comparison.runs_without_reserves:
        yield _advice(comparison)
    caption = "Orange is where the equations hold more fish than the agents, and purple fewer. Scales differ."
    yield Exhibit("Where they differ", caption, plots.fish_maps(comparison))
    if any(quantity.field == "effort" for quantity in comparison.quantities):
        caption = "Effort over the whole run. The scale is shared, and stretched at the low end."
        yield Exhibit("Where the boats fished", caption, plots.effort_maps(comparison))
    yield _errors(comparison)
    yield _totals(comparison)


def _errors(comparison: "Comparison") -> Table:
    errors = [(name, error) for name, verdict in comparison.verdicts.items() for error in verdict.errors]
    rows = [
        [
            f"{_label(name)}: {error.quantity}",
            *(shown(norm) for norm in (error.l1, error.l2, error.largest)),
            "" if error.agent_scatter is None else shown(error.agent_scatter),
            {True: "yes", False: "NO", None: "not judged"}[error.within_tolerance],
        ]
        for name, error in errors
    ]
    return Table(
        "Errors",
        "Each is a norm of the difference, over the same norm of the agents' mean; for replayed effort, of the run "
        "that it replays. The verdict goes by L1. Scatter is the L1 error of one agent run against the mean of the "
        "others. The effort map is judged only by what it does to the fish.",
        ["Quantity", "L1", "L2", "Largest", "Agents' scatter", f"Within {100 * comparison.tolerance:.3g}%"],
        rows,
        [index for index, (_, error) in enumerate(errors) if error.within_tolerance is False],
    )


def _mean_and_range(values: Sequence[float], show: Callable[[float], str]) -> str:
    low, high = show(min(values)), show(max(values))
    return show(fmean(values)) + (f" ({low} to {high})" if low != high else "")


def _totals(comparison: "Comparison") -> Table:
    def row(label: str, runs: Sequence[Run], pick: Callable[[list[float]], float] = fmean) -> list[str]:
        headlines = (SHOW[name](pick([run.headlines[name] for run in runs])) for name in names)
        return [label, *headlines, f"{amount(round(pick([run.seconds for run in runs]), 3))} s"]

    runs, names = comparison.runs, comparison.runs.telling_headlines
    rows = [row("Agents", runs.agents)]
    if len(runs.agents) > 1:
        rows += [row("Agents, lowest", runs.agents, min), row("Agents, highest", runs.agents, max)]
    return Table(
        "Totals and run times",
        f"Times are for one run, without laying out the map or compiling. The {counted(len(runs.agents), 'agent run')} "
        f"took {sum(run.seconds for run in runs.agents):.2f} s in all. The time of replayed effort includes the agent "
        "run that it needs.",
        ["", *(HEADLINES[name].capitalize() for name in names), "Time"],
        [*rows, *(row(_label(name), [run]) for name, run in runs.equations.items())],
    )


def _advice(comparison: "Comparison") -> Table:
    def row(label: str, found: Sequence[dict[str, Effect]]) -> list[str]:
        return [label, *(change([each[name] for each in found], SHOW[name]) for name in names)]

    def change(found: Sequence[Effect], show: Callable[[float], str]) -> str:
        if all(effect.without_reserves > 0 for effect in found):
            return _mean_and_range([effect.share for effect in found], "{:+.1%}".format)
        return _mean_and_range([effect.change for effect in found], show)

    runs, twins = comparison.runs, comparison.runs_without_reserves
    assert twins
    names = runs.telling_headlines
    rows = [row("Agents", list(map(effects, runs.agents, twins.agents)))]
    rows += [row(_label(name), [effects(run, twins.equations[name])]) for name, run in runs.equations.items()]
    return Table(
        "What the reserves do",
        "The change from the same run without reserves. A marked row points a way that no agent run does, and lies "
        f"over {100 * NO_EFFECT:g} points outside their range. Replayed effort is held against the first run alone.",
        ["", *(HEADLINES[name].capitalize() for name in names)],
        rows,
        [index for index, verdict in enumerate(comparison.verdicts.values(), 1) if verdict.contrary_advice],
    )
