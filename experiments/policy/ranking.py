"""Reads a few named policies, as sets of key changes or as whole scenarios, and runs them on the same seeds."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.catalogue import load_scenario
from experiments.policy.evaluator import Changes, Evaluator, absent_figures
from experiments.policy.goals import HIGHER, LOWER, figure_names, usual_yield, zero_if_absent
from experiments.policy.limits import MAX_POLICIES, MAX_REPLICATES, REPLICATES
from experiments.policy.trials import UNCHANGED, Trials
from experiments.progress import Progress
from experiments.sweeps.job import Job, Run, map_files
from experiments.sweeps.plan import as_changes, value_at
from experiments.sweeps.points import seed_of
from experiments.sweeps.runner import Runner, check_placement
from fishery_abm.core.errors import InputError, Key, check_count, dotted, quoted
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.measures import Measures
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.kinds import RANKING
from fishery_abm.scenario.base import Scenario, read_scenario_data
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import is_in_whole_table, key_path, plain
from fishery_abm.scenario.policy import as_policy, with_caps

if TYPE_CHECKING:
    from experiments.policy.ranking_result import Ranking

Given = Scenario | Mapping[str, Any] | str | Path
Policies = Mapping[str, Given] | Iterable[str | Path] | str | Path
LONGEST_NAME = 100
EXAMPLE = "Put a policy's name in brackets on a line, as in [no-reserve], and the keys that it changes below."


def read_policies(base: Scenario, policies: Policies, shared: Mapping[str, Any]) -> dict[str, Scenario]:
    """By name, from the unchanged scenario on. `shared` are changes that `base` has, and other scenarios need."""
    named = {UNCHANGED: base}
    for name, given, file in _entries(policies):
        if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
            raise InputError(f"{quoted(name)} will not do as a policy's name. Give 1 to 100 characters on one line.")
        if name in named:
            taken = "the scenario as it is, which is always included" if name == UNCHANGED else "another policy"
            raise InputError(f"{quoted(name)} already names {taken}. Rename it.", file=str(file) if file else None)
        if len(named) > MAX_POLICIES:
            raise InputError(f"there are more policies than the limit of {MAX_POLICIES}. For many, use a sweep.")
        try:
            named[name] = as_policy(base, _comparable(_scenario(base, given, file, shared), base))
        except InputError as error:
            source = str(file) if file else None if isinstance(given, Mapping) else error.file
            raise InputError(f"policy {quoted(name)}: {InputError(error.problem, error.key)}", file=source) from None
    if len(named) == 1:
        raise InputError(f"there is no policy to rank. {EXAMPLE}")
    return named


def _entries(policies: Policies) -> Iterator[tuple[str, Given, Path | None]]:
    """Each policy's name, what it is, and the file of policies that it came from."""
    if isinstance(policies, Mapping):
        yield from ((name, given, None) for name, given in policies.items())
        return
    is_several = isinstance(policies, Iterable) and not isinstance(policies, str | Scenario)
    sources: Iterable[Any] = policies if is_several else [policies]  # type: ignore[assignment]
    for source in sources:
        if not isinstance(source, str | Path):
            raise InputError('give files, or policies by name, as in {"open": {"rules.no_take": None}}.', ("policies",))
        path = with_home(source)
        data = read_scenario_data(path) if path.is_file() else None
        if data is None or isinstance(data.get("model"), str):
            scenario = load_scenario(source)
            yield scenario.name, scenario, None
            continue
        if not data:
            raise InputError(f"this holds no policy. {EXAMPLE}", file=str(path))
        for name, changes in data.items():
            if not isinstance(changes, dict):
                raise InputError(f"this is outside any policy. {EXAMPLE}", (name,), str(path))
            yield name, changes, path


def _scenario(base: Scenario, given: Given, file: Path | None, shared: Mapping[str, Any]) -> Scenario:
    if isinstance(given, Scenario | str | Path):
        scenario = load_scenario(given)
        return scenario.with_values({**shared, "seed": base.seed})
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise InputError('give a scenario, its file, or changes such as {"rules.no_take": None}.')
    if "seed" in given:
        raise InputError("all policies run on the same seeds. Remove this, and use --seed.", ("seed",))
    changes = _leaves(given, base.model_dump(exclude_none=True)) if file else plain(dict(given)).items()
    bare = base.without_assumptions() if isinstance(base, FleetScenario) else base
    values = with_caps(base, as_changes(dict(changes)))
    data, hints = bare.data_with(values)
    try:
        changed = base.from_data(data, base.source, file.parent if file else Path())
    except InputError as error:
        apt = (hint for key, hint in zip(values, hints, strict=True) if hint and not is_in_whole_table(data, base, key))
        raise InputError("\n".join([error.problem, *dict.fromkeys(apt)]), error.key) from None
    if isinstance(base, FleetScenario) and isinstance(changed, FleetScenario):
        return changed.with_assumptions_of(base)
    return changed


def _leaves(table: Mapping[str, Any], data: dict[str, Any], within: Key = ()) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key as tables within tables, unless the whole of it is in quotes."""
    for name, value in table.items():
        path = (*within, name) if within else key_path(name)
        if isinstance(value, dict) and value and isinstance(value_at(data, dotted(path)), dict | None):
            yield from _leaves(value, data, path)
        else:
            yield dotted(path), value


def _comparable(scenario: Scenario, base: Scenario) -> Scenario:
    if scenario.model != base.model:
        raise InputError(f"it is {quoted(scenario.model)}, not {quoted(base.model)}. Rank policies of one model.")
    if Measures.of(scenario).prefix != Measures.of(base).prefix:
        raise InputError(
            "its money is not the scenario's, and nothing is converted. Give both the same.", ("currency",)
        )
    if scenario.duration_years != base.duration_years:
        raise InputError(
            f"it lasts {scenario.duration_years:g} years, not {base.duration_years:g}, so its totals cannot be "
            "compared. Give all the same length, with --set years=N."
        )
    return scenario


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
            tax or fines; or total catch if there are no boats. In real units, the same a year.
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
    scenario = load_scenario(scenario)
    scenario = scenario.with_values({**(settings or {}), **({} if seed is None else {"seed": seed})})
    is_told = by is not None
    by = usual_yield(scenario) if by is None else figure_names([by], "by")[0]
    shown = figure_names(show, "show")
    scenarios = read_policies(scenario, policies, settings or {})
    changes = {name: _whole_tables(scenario, each) for name, each in scenarios.items()}
    files: list[Path] = []
    map_files(changes, files.append)
    job = Job.of(scenario, changes, other_files=files, behaviours=behaviours)
    runner = Runner(job, workers=workers, scheduler=scheduler, progress=progress)
    with Evaluator(scenario, runner) as evaluator:
        zeros = zero_if_absent(scenario, [by, *shown])
        _check(runner, changes, scenario.seed, [name for name in (by, *shown) if name not in zeros])
        claim = evaluator.claim(RANKING, {"set of policies": changes})
        seeds = [seed_of(scenario.seed, each) for each in range(replicates)]
        with evaluator.running(claim, out, under, overwrite, len(scenarios) * replicates):
            trials = Trials(scenarios, seeds, evaluator.run(list(changes.values()), seeds, zeros), job.files)

        from experiments.policy.ranking_result import Ranking

        by = "total_rent" if trials.differ_in_charges and not is_told else by
        if not is_told and trials.legends.measures.in_real_units and scenario.duration_years >= 1:
            by = f"{by.removeprefix('total_')}_per_year"
        result = Ranking(trials, by, LOWER if lowest_first else HIGHER, shown, claim)
        evaluator.finish(result, report=report)
        return result


def _whole_tables(base: Scenario, policy: Scenario) -> dict[str, Any]:
    """The changes that turn one into the other, so that a single job serves every policy."""
    ours, theirs = (each.model_dump(exclude_none=True) for each in (base, policy))
    # Compared as text, since the order of ports and of rules matters.
    changed = (key for key in ours | theirs if repr(ours.get(key)) != repr(theirs.get(key)))
    return {key: theirs.get(key) for key in changed if key != "description"}


def _check(runner: Runner, changes: Mapping[str, Changes], seed: int, figures: list[str]) -> None:
    """Every policy must lay out, and some policy must have each figure."""
    for name, policy in changes.items():
        if error := runner.simulator.check(run := Run(0, dict(policy), seed)).error or runner.solve_here(run).error:
            raise InputError(f"policy {quoted(name)}: {error}")
    absent = dict.fromkeys(figures, "")
    for policy in changes.values():
        absent = absent and absent_figures(runner.simulator, policy, seed, list(absent))
    for problem in absent.values():
        raise InputError(problem)
