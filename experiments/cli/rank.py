"""The rank command."""

from typing import Annotated

import typer

import experiments
from experiments.cli.options import Behaviours, NoReport, ScenarioArgument, Seed, Settings, say
from experiments.cli.resuming import Folder, Restart, Scheduler, Workers, finish, resumable
from experiments.policy.limits import REPLICATES


def rank(
    scenario: ScenarioArgument,
    policies: Annotated[
        list[str], typer.Argument(metavar="POLICIES...", help="TOML files of named policies, or scenarios.")
    ],
    by: Annotated[
        str | None,
        typer.Option(
            metavar="FIGURE", help="What ranks. By default total_profit, or total_rent if tax or fines differ."
        ),
    ] = None,
    lowest_first: Annotated[bool, typer.Option("--lowest-first", help="Less of that figure is better.")] = False,
    show: Annotated[
        list[str] | None, typer.Option(metavar="FIGURE", help="Another figure for the report. Repeatable.")
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs of each policy, on shared seeds.")] = REPLICATES,
    seed: Seed = None,
    settings: Settings = None,
    behaviours: Behaviours = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    overwrite: Restart = False,
    no_report: NoReport = False,
) -> None:
    """Rank a few named policies beside the unchanged scenario, with paired intervals. Exits with 1 if a run fails."""
    from experiments.cli.inputs import parse_settings, read_behaviours

    with resumable(overwrite):
        result = experiments.rank_policies(
            scenario,
            policies,
            by=by,
            lowest_first=lowest_first,
            show=show or (),
            replicates=replicates,
            seed=seed,
            settings=parse_settings(settings),
            behaviours=read_behaviours(behaviours),
            workers=workers,
            scheduler=scheduler,
            out=out,
            under="results",
            overwrite=overwrite,
            report=not no_report,
            progress=True,
        )

    from experiments.policy.narrative import narrate_ranking
    from experiments.policy.ranking_report import ranking_table

    table = ranking_table(result, [result.by])
    lines = [list(map(str, row)) for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for name, *numbers in lines:
        print(name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), sep="  ")
    print()
    say(narrate_ranking(result))
    finish(result.notes, result.folder, no_report, failed=bool(result.trials.errors))
