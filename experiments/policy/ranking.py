"""Runs a few named policies on the same seeds."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.catalogue import load_scenario
from experiments.policy.evaluator import Changes, Evaluator, absent_figures
from experiments.policy.goals import HIGHER, LOWER, figure_names, usual_yield, zero_if_absent
from experiments.policy.limits import MAX_REPLICATES, REPLICATES
from experiments.policy.policies import Policies, read_policies
from experiments.policy.trials import Trials
from experiments.progress import Progress
from experiments.sweeps.job import Job, Run, map_files
from experiments.sweeps.points import seed_of
from experiments.sweeps.runner import check_placement
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.arguments import check_count
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.interrupts import interruptible
from fishery_abm.io.output.kinds import RANKING
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour

if TYPE_CHECKING:
    from experiments.policy.ranking_result import Ranking


@interruptible()
def rank_policies(
    scenario: Scenario | str | Path,
    policies: Policies,
    *,
    by: str | None = None,
    lowest_first: bool = False,
    show: str | Iterable[str] = (),
    replicates: int = REPLICATES,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress = False,
) -> "Ranking":
    """Rank policies, and the unchanged scenario among them, with intervals that are paired by seed.

    Args:
        policies: Files of named policies, or scenario files. Or by name: changes to keys, a scenario, or its file.
        by: The column of a sweep's runs.csv to rank by. Without it, total profit; total rent if the policies differ in
            tax or fines; or total catch if there are no boats.
        lowest_first: Less of it is better.
        show: More figures for the report.
        replicates: Runs of each policy.
        seed: The base seed, in place of the scenario's.
        settings: Changes to make first, in the scenario and in each policy that is a scenario of its own.
        workers, scheduler, out, under, overwrite, report, progress: As for `sweep`. Without `out` or `under`, nothing
            is written.
    """
    check_placement(workers, scheduler)
    check_count("replicates", replicates, 2, MAX_REPLICATES)
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    scenario = scenario.with_values({**(settings or {}), **({} if seed is None else {"seed": seed})})
    is_told = by is not None
    by = usual_yield(scenario) if by is None else figure_names([by], "by")[0]
    shown = figure_names(show, "show")
    scenarios = read_policies(scenario, policies, settings or {})
    changes = {name: _whole_tables(scenario, each) for name, each in scenarios.items()}
    files: list[Path] = []
    map_files(changes, files.append)
    job = Job.of(scenario, changes, other_files=files, behaviours=behaviours)
    with Evaluator(scenario, job, workers, scheduler, progress) as evaluator:
        zeros = zero_if_absent(scenario, [by, *shown])
        _check(evaluator.simulator, changes, scenario.seed, [name for name in (by, *shown) if name not in zeros])
        claim = evaluator.claim(RANKING, {"set of policies": changes})
        seeds = [seed_of(scenario.seed, each) for each in range(replicates)]
        with evaluator.running(claim, out, under, overwrite, len(scenarios) * replicates):
            trials = Trials(scenarios, seeds, evaluator.run(list(changes.values()), seeds, zeros), job.files)

        from experiments.policy.ranking_result import Ranking

        by = "total_rent" if trials.differ_in_charges and not is_told else by
        result = Ranking(trials, by, LOWER if lowest_first else HIGHER, shown, claim)
        evaluator.finish(result, report=report)
        return result


def _whole_tables(base: Scenario, policy: Scenario) -> dict[str, Any]:
    """The changes that turn one into the other, so that a single job serves every policy."""
    ours, theirs = (each.model_dump(exclude_none=True) for each in (base, policy))
    # Compared as text, since the order of ports and of rules matters.
    changed = (key for key in ours | theirs if repr(ours.get(key)) != repr(theirs.get(key)))
    return {key: theirs.get(key) for key in changed if key != "description"}


def _check(simulator: Simulator, changes: Mapping[str, Changes], seed: int, figures: list[str]) -> None:
    """Every policy must lay out, and some policy must have each figure."""
    for name, policy in changes.items():
        if error := simulator.check(Run(0, dict(policy), seed)).error:
            raise InputError(f"policy {quoted(name)}: {error}")
    absent = dict.fromkeys(figures, "")
    for policy in changes.values():
        absent = absent and absent_figures(simulator, policy, seed, list(absent))
    for problem in absent.values():
        raise InputError(problem)
