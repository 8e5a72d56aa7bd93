"""The commands that run many scenarios, and can resume."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.cli.inputs import by_name, changed_scenario, parse_settings, varied_keys
from experiments.cli.invoking import Shared, on_stopping
from experiments.cli.options import Behaviours, Engine, NoReport, ScenarioArgument, Seed, Settings, finish, option
from experiments.policy.limits import EVALUATIONS, PATCHES, POINTS, POPULATION, REPLICATES
from fishery_abm.io.output.kinds import FRONT


def _work(
    behaviours: Behaviours,
    workers: Annotated[
        int | None, option("N", "Worker processes; 1 for none. By default, one a core if that would pay.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    out: Annotated[Path | None, option("DIR", "Where to write, and to resume from. By default, under results.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the work there, not resume it.")] = False,
    no_report: NoReport = False,
) -> dict[str, Any]:
    where = {"workers": workers, "scheduler": scheduler, "out": out, "under": "results", "overwrite": overwrite}
    return where | {"behaviours": behaviours, "report": not no_report, "progress": True}


Work = Annotated[dict[str, Any], Shared(_work)]
"""The arguments that their Python functions have in common."""


def _resumable(work: Work) -> AbstractContextManager[None]:
    again = "Run the command again without --overwrite" if work["overwrite"] else "Run the same command again"
    return on_stopping(lambda: f"Finished runs are kept. {again} to resume.")


def sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        option(
            "KEY=VALUES",
            "A list a,b,c; evenly spaced values LOW:HIGH:COUNT; or a range to sample, LOW:HIGH. Add :log to "
            "space a range by ratio. In a list, keep leaves the key as it is and none removes it. Repeatable.",
        ),
    ] = None,
    design: Annotated[
        Path | None, option("FILE.toml", "Read the design from a file. Flags replace what it says.")
    ] = None,
    ensemble: Annotated[Path | None, option("FIT", "Draw parameters from a fit's folder, or its ensemble.csv.")] = None,
    method: Annotated[
        str | None,
        option(
            "NAME",
            "grid (the default), latin-hypercube (the default with --samples) or sobol; or for sensitivity, "
            "sobol-indices or morris.",
        ),
    ] = None,
    samples: Annotated[int | None, option("N", "The size of the sample of the ranges, or of an ensemble.")] = None,
    replicates: Annotated[int | None, option("N", "Runs at each point, on shared seeds.")] = None,
    seed: Annotated[int | None, option("N", "The base seed, in place of the scenario's.")] = None,
    series: Annotated[bool, typer.Option("--series", help="Keep each run's series.")] = False,
    settings: Settings = None,
    engine: Engine = None,
    *,
    work: Work,
) -> None:
    """Run a scenario over many values of its keys. The same command resumes. Exits with 1 if a run fails."""
    with _resumable(work):
        result = experiments.sweep(
            changed_scenario(scenario, settings, engine=engine),
            varied_keys(vary),
            design=design,
            ensemble=ensemble,
            method=method,
            samples=samples,
            replicates=replicates,
            seed=seed,
            series=series or None,
            **work,
        )
    finish(result, result.folder, has_report=work["report"], failed=bool(result.errors))


def rank(
    scenario: ScenarioArgument,
    policies: Annotated[
        list[str], typer.Argument(metavar="POLICIES...", help="TOML files of named policies, or scenarios.")
    ],
    by: Annotated[
        str | None, option("FIGURE", "What ranks. By default total_profit, or total_rent if tax or fines differ.")
    ] = None,
    lowest_first: Annotated[bool, typer.Option("--lowest-first", help="Less of that figure is better.")] = False,
    show: Annotated[list[str] | None, option("FIGURE", "Another figure for the report. Repeatable.")] = None,
    replicates: Annotated[int, option("N", "Runs of each policy, on shared seeds.")] = REPLICATES,
    seed: Seed = None,
    settings: Settings = None,
    *,
    work: Work,
) -> None:
    """Rank a few named policies beside the unchanged scenario, with paired intervals. Exits with 1 if a run fails."""
    with _resumable(work):
        result = experiments.rank_policies(
            scenario,
            policies,
            by=by,
            lowest_first=lowest_first,
            show=show or (),
            replicates=replicates,
            seed=seed,
            settings=parse_settings(settings),
            **work,
        )

    from experiments.policy.ranking_result import printed_tables

    for number, table in enumerate(printed_tables(result)):
        if number:
            print(table.heading)
        lines = [list(map(str, row)) for row in (table.columns, *table.rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for name, *numbers in lines:
            print(name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), sep="  ")
        print()
    finish(result, result.folder, has_report=work["report"], failed=bool(result.trials.errors))


LIMIT_HELP = "on a figure: a number, or a multiple of the unchanged scenario's such as 0.9x. Repeatable."


def optimise(
    scenario: ScenarioArgument,
    reserve: Annotated[
        str | None,
        option(
            "SHARE",
            "Search layouts that close this much of the sea: 30%, or a range, 10%:40%. They replace the "
            "scenario's permanent no-take reserves.",
        ),
    ] = None,
    patches: Annotated[int, option("N", "The most patches in a layout.")] = PATCHES,
    keep_reserves: Annotated[
        bool, typer.Option("--keep-reserves", help="Keep those reserves, and count them toward the share.")
    ] = False,
    within: Annotated[str | None, option("ZONE", "Close cells only in this zone.")] = None,
    outside: Annotated[str | None, option("ZONE", "Close no cell in this zone.")] = None,
    vary: Annotated[
        list[str] | None, option("KEY=LOW:HIGH", "Search a key over a range, or a list a,b,c. Repeatable.")
    ] = None,
    maximise: Annotated[
        list[str] | None,
        option(
            "FIGURE",
            "A figure to raise. By default the final stock and total_profit; under a tax, total_rent. Repeatable.",
        ),
    ] = None,
    minimise: Annotated[list[str] | None, option("FIGURE", "One to lower. Repeatable.")] = None,
    at_least: Annotated[list[str] | None, option("FIGURE=VALUE", f"A floor {LIMIT_HELP}")] = None,
    at_most: Annotated[list[str] | None, option("FIGURE=VALUE", f"A ceiling {LIMIT_HELP}")] = None,
    evaluations: Annotated[int, option("N", "How many policies to try.")] = EVALUATIONS,
    population: Annotated[int, option("N", "How many to breed from. Half as many are tried at a time.")] = POPULATION,
    search_replicates: Annotated[int, option("N", "Runs of each policy in the search.")] = 1,
    screen: Annotated[bool, typer.Option("--screen", help="Search with the continuum engine.")] = False,
    points: Annotated[int, option("N", "How many of the best to run again with agents.")] = POINTS,
    replicates: Annotated[int, option("N", "On how many new seeds.")] = REPLICATES,
    seed: Seed = None,
    settings: Settings = None,
    *,
    work: Work,
) -> None:
    """Search rule settings and reserve layouts for the best trade-offs. The same command resumes."""
    with _resumable(work):
        result = experiments.optimise(
            changed_scenario(scenario, settings, seed),
            varied_keys(vary),
            reserve=reserve,
            patches=patches,
            keep_reserves=keep_reserves,
            within=within,
            outside=outside,
            maximise=maximise or (),
            minimise=minimise or (),
            at_least=by_name("--at-least", at_least, "FIGURE=VALUE", "total_profit=0.9x"),
            at_most=by_name("--at-most", at_most, "FIGURE=VALUE", "final_boats=30"),
            evaluations=evaluations,
            population=population,
            search_replicates=search_replicates,
            screen=screen,
            points=points,
            replicates=replicates,
            **work,
        )
    front = [f"Each point is a scenario in {result.folder / FRONT}."] if result.scenarios and result.folder else []
    failed = not result.scenarios or bool(result.trials.errors)
    finish(result, result.folder, *front, has_report=work["report"], failed=failed)
