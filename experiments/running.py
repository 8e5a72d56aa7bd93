"""Checking and running a scenario."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import continuum
from continuum.hexsea.limits import check_size, engine_notes, refuse_unmet
from continuum.setting import Setting
from experiments.catalogue import load_scenario
from experiments.defaults import CHECKPOINT_MINUTES
from experiments.progress import Progress, announce, progress_bar
from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour, behaviour_by_kind, is_compiled
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.policy import under_policy, until_start
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import describe_seascape, seascape_notes
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from experiments.checkpoints import Checkpoint
    from fishery_abm.engine import Engine
    from fishery_abm.result import Result
    from fishery_abm.today.trials import Outcome


@dataclass(frozen=True)
class Checked:
    """A scenario that is ready to run."""

    layout: Seascape | Setting
    scenario: Scenario
    """With the defaults that depend on the map or the grid filled in."""
    notes: list[str]
    """What was adjusted, and what looks unintended."""

    def describe(self) -> Iterator[str]:
        return describe_seascape(self.layout) if isinstance(self.layout, Seascape) else self.layout.describe()


def lay_out(
    scenario: FleetScenario,
    behaviours: Mapping[str, Behaviour] | None = None,
    earlier: Seascape | None = None,
    *,
    solve: bool = True,
) -> Seascape:
    """On its map, which `earlier` may have read already, and with today solved or its spin-up run."""
    if scenario.before:
        return under_policy(lay_out(until_start(scenario), behaviours, earlier, solve=solve), scenario)
    seascape = earlier.with_assumptions(scenario) if earlier else Seascape.build(scenario)
    if not (solve and seascape.awaits_start):
        return seascape
    seascape.with_defaults()  # what is too large to record is refused first
    from experiments.own_code.packing import fresh
    from fishery_abm.today import solving

    def trial(seascape: Seascape) -> "Outcome":
        if seascape.scenario.engine == "agents":
            from fishery_abm.model import trial_of_agents

            return trial_of_agents(seascape, fresh(behaviours) if behaviours else None)
        from continuum.hexsea.recording import trial_of_equations

        refuse_unmet(seascape.scenario, seascape.scenario.continuum.fleet)
        check_size(seascape)
        return trial_of_equations(seascape)

    return solving.solve(seascape, trial, _own_code(scenario, behaviours))


def start_key(scenario: FleetScenario, behaviours: Mapping[str, Behaviour] | None = None) -> str | None:
    """Scenarios with the same one share their start. None if there is nothing to solve or spin up."""
    if not scenario.has_past:
        return None
    from fishery_abm.today import solving

    scenario = until_start(scenario)
    return solving.start_key(scenario, _own_code(scenario, behaviours))


def _own_code(scenario: FleetScenario, behaviours: Mapping[str, Behaviour] | None) -> str:
    from experiments.own_code.fingerprint import fingerprint
    from experiments.own_code.packing import part_fingerprints
    from fishery_abm.today.trials import before_the_run

    in_use = behaviour_by_kind(scenario, behaviours or {})
    return "".join([fingerprint(in_use) if in_use else "", *part_fingerprints(before_the_run(scenario)).values()])


def check(scenario: Scenario | str | Path, *, behaviours: Mapping[str, Behaviour] | None = None) -> Checked:
    """Read the scenario's files and lay it out, without running it. Raises InputError if it cannot run."""
    scenario = load_scenario(scenario)
    if isinstance(scenario, FleetScenario):
        as_equations = scenario.engine == "continuum"
        if as_equations:
            refuse_unmet(scenario, scenario.continuum.fleet)
        in_use = behaviour_by_kind(scenario, behaviours or {})
        seascape = lay_out(scenario, behaviours)
        notes = list(seascape_notes(seascape))
        if as_equations:
            check_size(seascape)
            notes += engine_notes(seascape)
        if any(map(is_compiled, in_use.values())):
            from fishery_abm.model import try_behaviours

            try_behaviours(seascape, behaviours)
        if behaviours and not {scenario.boats[kind].behaviour for kind in in_use} & set(behaviours):
            notes.append("No kind of boat uses a behaviour that was supplied. Name it in boats.KIND.behaviour.")
        return Checked(seascape, seascape.with_defaults(), notes)
    if behaviours:
        raise InputError("only a fleet has boats to take a behaviour. Leave it out.", ("model",), scenario.source)
    model = continuum.build_model(scenario)
    return Checked(model.setting, model.setting.with_defaults(), [*model.setting.notes(), *model.notes()])


def start(scenario: Scenario | str | Path, *, behaviours: Mapping[str, Behaviour] | None = None) -> "Engine":
    """The engine of any scenario at its start, to advance, change and copy. It runs no twin without reserves."""
    checked = check(scenario, behaviours=behaviours)
    engine = engine_for(checked.layout, behaviours)
    engine.first_notes = checked.notes
    return engine


@interruptible()
def run(
    scenario: Scenario | str | Path,
    *,
    years: float | None = None,
    days: int | None = None,
    seed: int | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    progress: Progress = False,
    checkpoint: str | Path | None = None,
    checkpoint_minutes: float = CHECKPOINT_MINUTES,
) -> "Result":
    """Run a scenario, given itself, its file or its bundled name.

    Args:
        years, days, seed: Replace the scenario's own.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
        progress: True for a progress bar, or a function to call with the share that is done.
        checkpoint: A file to save the run in, every `checkpoint_minutes`, on Ctrl-C and at the end. If the file is
            there already, the run carries on from it.
    """
    if years is not None and days is not None:
        raise InputError("years and days cannot be given together. Keep one of them.")
    scenario = load_scenario(scenario)
    changes = {key: value for key, value in {"years": years, "days": days, "seed": seed}.items() if value is not None}
    checked = check(scenario.with_values(changes) if changes else scenario, behaviours=behaviours)
    snapshot, layout = Snapshot.take(checked.scenario), checked.layout
    # Imports are left until they are needed, so that bad input is refused at once.
    from experiments.checkpoints import Checkpoint
    from experiments.own_code.packing import fresh, sharing_parts
    from fishery_abm.analysis.fleet_summary import as_twin
    from fishery_abm.result import Result

    with ExitStack() as stack:
        saver = None
        if checkpoint is not None:
            in_use = behaviour_by_kind(layout.scenario, behaviours or {}) if isinstance(layout, Seascape) else {}
            saver = Checkpoint(
                with_home(checkpoint), checkpoint_minutes, checked.scenario, in_use, speaks=progress is True
            )
            stack.enter_context(saver)
        twin = layout.without_reserves() if isinstance(layout, Seascape) and _wants_twin(layout.scenario) else None
        if twin:
            stack.enter_context(sharing_parts(checked.scenario))
        stages = {"run": engine_for(layout, behaviours)}
        if twin:
            stages["without_reserves"] = engine_for(twin, fresh(behaviours))
        _finish(stages, progress, saver)
    data, *twins = (engine.dataset() for engine in stages.values())
    paired = {name: values for each in twins for name, values in as_twin(each).items()}
    notes = [*checked.notes, *(saver.notes if saver else ()), *stages["run"].notes()]
    return Result.of_run(data.assign(paired), snapshot, notes)


def _wants_twin(scenario: FleetScenario) -> bool:
    return scenario.output.compare_without_reserves and bool(scenario.reserves)


def engine_for(
    layout: Seascape | Setting, behaviours: Mapping[str, Behaviour] | None, seed: int | None = None
) -> "Engine":
    """`seed` changes the agents' luck, and not the rates that rules draw."""
    if isinstance(layout, Setting):
        from continuum.recording import FieldRecorder

        return FieldRecorder(continuum.build_model(layout))
    if layout.scenario.engine == "agents":
        from fishery_abm.model import FleetModel
        from fishery_abm.recording import Recorder

        return Recorder(FleetModel(layout, rng=seed, behaviours=behaviours, collect=False))
    if layout.scenario.continuum.fleet == "replayed":
        from experiments.replay import ReplayRecorder

        return ReplayRecorder(layout, behaviours)
    from continuum.hexsea.recording import HexRecorder

    return HexRecorder(layout)


def _finish(stages: Mapping[str, "Engine"], progress: Progress, saver: "Checkpoint | None") -> None:
    if saver:
        for stage, engine in stages.items():
            saver.restore(stage, engine)
    steps, done = stages["run"].steps * len(stages), sum(engine.steps_done for engine in stages.values())
    announce(f"Resuming at {done / steps:.0%}.", shown=progress is True and done > 0)
    with progress_bar(stages["run"].scenario.name, steps, shown=progress, done=done) as on_step:
        for stage, engine in stages.items():
            if saver:
                saver.run(stage, engine, on_step)
            else:
                engine.advance(on_step=on_step)
