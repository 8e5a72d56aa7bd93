"""Runs the agents' replicates and the three stand-ins."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from continuum.hexsea.limits import check_size, engine_notes, obstacle
from experiments.catalogue import load_scenario
from experiments.comparison.settings import REPLICATES, TOLERANCE, check_settings
from experiments.own_code.packing import fresh, sharing_parts
from experiments.progress import Progress, progress_bar
from experiments.running import check, engine_for
from fishery_abm.core.errors import InputError, dotted, quoted
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.limits import MAX_STORED_VALUES
from fishery_abm.geography.hexes import NO_CELL
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.fleet_keys import STAND_INS, StandIn
from fishery_abm.scenario.policy import is_under_way
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from experiments.comparison.result import Comparison
    from experiments.comparison.runs import Runs

WARM_UP_DAYS = 2
MOSTLY_EDGE = 1 / 3


@interruptible()
def compare(
    scenario: Scenario | str | Path,
    *,
    replicates: int = REPLICATES,
    tolerance: float = TOLERANCE,
    seed: int | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    progress: Progress = False,
) -> "Comparison":
    """Run a fleet scenario with agents, and as equations with each stand-in for the fleet.

    Args:
        replicates: Agent runs, with the scenario's seed and those that follow it.
        tolerance: The largest relative L1 error that counts as agreement.
        seed: The first of those seeds, in place of the scenario's.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
        progress: True for a progress bar, or a function to call after each day with the share that is done.
    """
    check_settings(replicates, tolerance)
    scenario = load_scenario(scenario)
    scenario = scenario if seed is None else scenario.with_values({"seed": seed})
    if not isinstance(scenario, FleetScenario):
        problem = f"{quoted(scenario.model)} has no agents to compare. Give a fleet scenario, such as reef."
        raise InputError(problem, ("model",), scenario.source)
    if found := obstacle(scenario, "replayed"):  # which takes all that the others do
        problem = f"there are no equations to compare with, as even {STAND_INS['replayed']} {found[1]}."
        raise InputError(f"{problem} Compare the scenario without that.", found[0], scenario.source)
    stand_ins = _able(scenario)
    checked = check(scenario.with_engine("agents"), behaviours=behaviours)
    seascape, snapshot = checked.layout, Snapshot.take(checked.scenario)
    assert isinstance(seascape, Seascape)
    notes = [*checked.notes, *_notes(seascape, replicates)]
    replicates = int(replicates) if scenario.ports else 1
    _check_size(seascape, replicates)

    from experiments.comparison.result import Comparison

    has_twin = bool(scenario.output.compare_without_reserves and scenario.reserves)
    days = scenario.duration_days * (replicates + len(stand_ins)) * (1 + has_twin)
    with sharing_parts(scenario), progress_bar(scenario.name, days, shown=progress) as on_day:
        # Compiling and importing would otherwise count as run time.
        brief = seascape.scenario.model_copy(update={"years": None, "days": WARM_UP_DAYS, "engine": "agents"})
        _run_all(replace(seascape, scenario=brief), stand_ins, 1, behaviours, lambda: None)
        runs = _run_all(seascape, stand_ins, replicates, behaviours, on_day)
        twins = _run_all(seascape.without_reserves(), stand_ins, replicates, behaviours, on_day) if has_twin else None
    notes += dict.fromkeys(note for run in runs.agents for note in run.notes)
    for name, run in runs.equations.items():
        notes += [f"For the {STAND_INS[name]}: {note}" for note in run.notes if note not in notes]
    return Comparison(seascape, snapshot, float(tolerance), notes, runs, twins)


def _able(scenario: FleetScenario) -> list[StandIn]:
    return [name for name in STAND_INS if not obstacle(scenario, name)]


def _check_size(seascape: Seascape, replicates: int) -> None:
    check_size(seascape)
    species, cells = seascape.habitat.shape
    kept = (replicates + len(STAND_INS)) * (species + 1) * (2 * seascape.scenario.duration_days + cells)
    if kept > MAX_STORED_VALUES:
        raise InputError(
            f"{replicates} replicates of this scenario are past the limit of {MAX_STORED_VALUES:,} stored values. "
            "Ask for fewer, or shorten the run."
        )


def _standing_in(seascape: Seascape, stand_in: StandIn) -> Seascape:
    scenario = seascape.scenario
    settings = scenario.continuum.model_copy(update={"fleet": stand_in})
    return replace(seascape, scenario=scenario.model_copy(update={"engine": "continuum", "continuum": settings}))


def _notes(seascape: Seascape, replicates: int) -> list[str]:
    scenario = seascape.scenario
    layouts = [_standing_in(seascape, name) for name in _able(scenario)]
    notes = list(dict.fromkeys(note for layout in layouts for note in engine_notes(layout)))
    habitable, neighbours = seascape.habitat.sum(axis=0) > 0, seascape.mesh.neighbours
    on_edge = (habitable[neighbours] & (neighbours != NO_CELL))[habitable].sum(axis=1) < 6
    if len(on_edge) > 1 and on_edge.mean() > MOSTLY_EDGE:
        notes.append(
            f"{on_edge.mean():.0%} of the cells with habitat lie on an edge, where the agents' fish thin out and the "
            "PDE's do not. Smaller cells would bring the two closer."
        )
    for name in STAND_INS:
        if found := obstacle(scenario, name):
            notes.append(f"The {STAND_INS[name]} was left out, because it {found[1]} ({dotted(found[0])}).")
    if is_under_way(scenario):
        worked_out = "Today was solved" if scenario.has_today else "The spin-up was run"
        notes.append(
            f"{worked_out} with the agents, and every model has the keys and the start that they gave. A run with "
            "--engine continuum works out its own, so it will differ from the same stand-in here."
        )
    if replicates > 1 and not scenario.ports:
        notes.append("With no boats, nothing is left to chance, so the agent model ran once.")
    return notes


def _run_all(
    seascape: Seascape,
    stand_ins: list[StandIn],
    replicates: int,
    behaviours: Mapping[str, Behaviour] | None,
    on_day: Callable[[], None],
) -> "Runs":
    from experiments.comparison.runs import Run, Runs
    from experiments.replay import ReplayRecorder

    def timed(layout: Seascape, seed: int | None = None) -> Run:
        start = time.perf_counter()
        engine = engine_for(layout, fresh(behaviours), seed)
        engine.advance(on_step=on_day)
        return Run.of(engine.dataset(), time.perf_counter() - start)

    agents = [timed(seascape, seascape.scenario.seed + replicate) for replicate in range(replicates)]
    start = time.perf_counter()
    replayed = ReplayRecorder(_standing_in(seascape, "replayed"), fresh(behaviours))
    replayed.advance(on_step=on_day)
    solved, followed = replayed.dataset(), replayed.agents.dataset()
    seconds = time.perf_counter() - start
    equations = {
        name: Run.of(solved, seconds) if name == "replayed" else timed(_standing_in(seascape, name))
        for name in stand_ins
    }
    return Runs(agents, equations, Run.of(followed, seconds))
