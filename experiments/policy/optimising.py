"""Puts a search together: check everything, search, and run the best again on new seeds."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.catalogue import load_scenario
from experiments.policy import limits
from experiments.policy.evaluator import Changes, Evaluator, absent_figures, with_before
from experiments.policy.goals import Goals, zero_if_absent
from experiments.policy.layouts import Layouts, Share
from experiments.policy.space import Search, Space, check_variables, mean_figures, read_ranges
from experiments.policy.trials import Trials
from experiments.progress import Progress
from experiments.running import check
from experiments.sweeps.job import Job, Run
from experiments.sweeps.points import seed_of
from experiments.sweeps.runner import Runner, check_placement
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, check_count
from fishery_abm.core.extras import from_extra
from fishery_abm.core.interrupts import interruptible
from fishery_abm.io.output.kinds import SEARCH
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.policy import as_policy

if TYPE_CHECKING:
    from experiments.policy.search_result import Optimisation

FIRST_NEW_REPLICATE = 2**31  # past any replicate of a search, a ranking or a sweep
BREEDING_STREAM = 2**32


@interruptible()
def optimise(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Any] | None = None,
    *,
    reserve: Share | None = None,
    patches: int = limits.PATCHES,
    keep_reserves: bool = False,
    within: str | None = None,
    outside: str | None = None,
    maximise: str | Iterable[str] = (),
    minimise: str | Iterable[str] = (),
    at_least: Mapping[str, float | str] | None = None,
    at_most: Mapping[str, float | str] | None = None,
    evaluations: int = limits.EVALUATIONS,
    population: int = limits.POPULATION,
    search_replicates: int = 1,
    screen: bool = False,
    points: int = limits.POINTS,
    replicates: int = limits.REPLICATES,
    seed: int | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress = False,
) -> "Optimisation":
    """Search settings and reserve layouts for the best trade-offs, or carry on with a search that was cut short.

    Args:
        vary: For each scenario key, a Range, a list of values, or text as after --vary KEY=.
        reserve: The share of the sea for a layout to close, such as 0.3 or "30%", or a pair to search between.
        patches: The most patches in a layout.
        keep_reserves: Keep the scenario's permanent no-take reserves and count them, rather than replace them.
        within, outside: A zone that the layout must stay in, and one that it must stay out of.
        maximise, minimise: Columns of a sweep's runs.csv. Without either, final stock and total profit are maximised,
            with total rent in place of profit if any policy may have a tax or fines.
        at_least, at_most: For any figure a number, or a multiple of the unchanged scenario's, such as "0.9x".
        evaluations: How many policies to try.
        population: How many of the best are kept to breed from. Half as many are tried at a time.
        search_replicates: Runs of each policy in the search.
        screen: Search with the continuum engine. The best are still run again with agents.
        points: How many of the best to run again.
        replicates: On how many new seeds.
        seed: The base seed, in place of the scenario's.
        workers, scheduler, out, under, overwrite, report, progress: As for `sweep`. Without `out` or `under`, nothing
            is written.
    """
    from_extra("pymoo", "optimise", "a search")
    check_placement(workers, scheduler)
    planned = _planned_runs(evaluations, population, search_replicates, points, replicates)
    scenario = load_scenario(scenario)
    scenario = scenario if seed is None else scenario.with_values({"seed": seed})
    scenario, engine = _engines(scenario, screen)
    behaviours = behaviours or {}
    goals = Goals.of(scenario, maximise, minimise, at_least or {}, at_most or {})
    if reserve is None and (keep_reserves or within or outside or patches != limits.PATCHES):
        raise InputError("patches, zones and kept reserves describe a layout. Give its area too, as in --reserve 30%.")
    layouts = None
    if reserve is not None:
        layouts = Layouts.of(scenario, reserve, patches, keep_reserves, within, outside, goals.figures)
    space, example, files, notes = _space(scenario, vary or {}, layouts, engine, behaviours)
    if not maximise and not minimise and space.may_charge(scenario):
        goals = goals.by_rent()
    job = Job.of(scenario, [each.choices for each in space.variables], other_files=files, behaviours=behaviours)
    runner = Runner(job, workers=workers, scheduler=scheduler, progress=progress)
    with Evaluator(scenario, runner) as evaluator:
        for each in ({}, engine):
            runner.solve_here(Run(0, each, scenario.seed))
        recording = _check_figures(evaluator.simulator, scenario, with_before(scenario, example), goals, engine)
        aims = {"goal": goals, "space to search": _outline(space), "way to search": (engine, population)}
        claim = evaluator.claim(SEARCH, aims)

        from experiments.policy.search import finalists, search
        from experiments.policy.search_result import Optimisation

        search_seeds = [seed_of(scenario.seed, each) for each in range(search_replicates)]
        new_seeds = [seed_of(scenario.seed, FIRST_NEW_REPLICATE + each) for each in range(replicates)]
        with evaluator.running(claim, out, under, overwrite, planned):
            zeros = zero_if_absent(scenario, goals.figures)
            shared = engine | recording
            unchanged = mean_figures(evaluator.run([shared], search_seeds, zeros)[0])
            record = Search(space, goals, search_seeds, bool(engine), evaluations, unchanged)

            def objective(genes: Floats) -> tuple[Floats, Floats]:
                asked = [with_before(scenario, space.changes(each)) | shared for each in genes]
                rows = evaluator.run(asked, search_seeds, zeros)
                costs, violation = zip(*map(record.add, genes, rows), strict=True)
                return np.array(costs), np.array(violation)

            rng = np.random.default_rng([scenario.seed, BREEDING_STREAM])
            tried = search(space, objective, len(goals.objectives), evaluations, population, rng)
            best = finalists(tried.costs, tried.violation, points)
            policies = [{}, *(with_before(scenario, space.changes(tried.genes[row])) for row in best)]
            outcomes = evaluator.run([policy | recording for policy in policies], new_seeds, zeros)
        scenarios = {str(n): scenario.with_values({**each, "seed": new_seeds[0]}) for n, each in enumerate(policies)}
        result = Optimisation(scenario, record, best, Trials(scenarios, new_seeds, outcomes, job.files), claim)
        result.notes += [note for note in notes if not any(note in said for said in result.notes)]
        evaluator.finish(result, report=report)
        return result


def _planned_runs(evaluations: int, population: int, search_replicates: int, points: int, replicates: int) -> int:
    check_count("evaluations", evaluations, 1, limits.MAX_EVALUATIONS)
    check_count("population", population, 4, limits.MAX_POPULATION)
    check_count("search_replicates", search_replicates, 1, limits.MAX_REPLICATES)
    check_count("points", points, 1, limits.MAX_POLICIES)
    check_count("replicates", replicates, 2, limits.MAX_REPLICATES)
    planned = (evaluations + 1) * search_replicates + (points + 1) * replicates
    if planned > limits.MAX_RUNS:
        raise InputError(f"{planned:,} runs are past the limit of {limits.MAX_RUNS:,}. Try fewer, or on fewer seeds.")
    return planned


def _engines(scenario: Scenario, screen: bool) -> tuple[Scenario, dict[str, Any]]:
    """The scenario as the front is run, and what the search changes in it."""
    if not isinstance(scenario, FleetScenario):
        if screen:
            raise InputError("this model is already equations. Only a fleet can be screened.", ("screen",))
        return scenario, {}
    return scenario.with_engine("agents"), {"engine": "continuum"} if screen or scenario.engine != "agents" else {}


def _space(
    scenario: Scenario,
    vary: Mapping[str, Any],
    layouts: Layouts | None,
    engine: Changes,
    behaviours: Mapping[str, Behaviour],
) -> tuple[Space, dict[str, Any], list[Path], list[str]]:
    """Also one sound policy in it, the files that its values name, and what the screening engine has to say."""
    if not vary and not layouts:
        raise InputError("there is nothing to search. Add --reserve 30%, or --vary KEY=LOW:HIGH, or both.")
    design = read_ranges(vary)
    for key in design.vary:
        if layouts:
            layouts.check_can_vary(key_path(key))
    check(scenario, behaviours=behaviours)
    layout = layouts.changes(layouts.free[: layouts.most]) if layouts else {}
    searched = scenario.with_values({**layout, **engine})
    notes = check(as_policy(scenario, searched), behaviours=behaviours).notes if engine else []
    variables, settings, files = check_variables(searched, design, behaviours)
    return Space(variables, layouts), layout | settings, files, notes


def _check_figures(
    simulator: Simulator, scenario: Scenario, example: dict[str, Any], goals: Goals, engine: Changes
) -> dict[str, Any]:
    """Refuses a figure that the runs lack. Returns the change that stops them tracking origin, if no goal needs it."""
    needed = [name for name in goals.figures if name not in zero_if_absent(scenario, goals.figures)]
    relative = [limit.figure for limit in goals.limits if limit.is_relative]
    tracks = isinstance(scenario, FleetScenario) and scenario.output.track_origin
    recording: dict[str, Any] = {"output.track_origin": False} if tracks else {}
    if recording and absent_figures(simulator, example | recording, scenario.seed, needed):
        recording = {}
    for each in [{}, dict(engine)] if engine else [{}]:
        lead = "with the continuum engine, " * bool(each)
        for problem in absent_figures(simulator, example | recording | each, scenario.seed, needed).values():
            raise InputError(lead + problem)
        for figure in absent_figures(simulator, recording | each, scenario.seed, relative) if relative else ():
            raise InputError(f"the unchanged scenario has no {figure} to take a multiple of. Give a number.")
    return recording


def _outline(space: Space) -> dict[str, Any]:
    layouts = space.layouts
    shape = layouts and (layouts.fewest, layouts.most, layouts.patches, layouts.keeps_existing, layouts.free.tobytes())
    # Stored fingerprints are digests of this, so its keys cannot change.
    return {"layouts": shape, "dials": [(variable.key, variable.choices) for variable in space.variables]}
