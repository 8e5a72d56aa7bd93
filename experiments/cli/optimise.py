"""The optimise command."""

from typing import Annotated

import typer

import experiments
from experiments.cli.options import Behaviours, NoReport, ScenarioArgument, Seed, Settings, say
from experiments.cli.pairs import by_name, varied_keys
from experiments.cli.resuming import Folder, Restart, Scheduler, Workers, finish, resumable
from experiments.policy.limits import EVALUATIONS, PATCHES, POINTS, POPULATION, REPLICATES

LIMIT_HELP = "on a figure: a number, or a multiple of the unchanged scenario's such as 0.9x. Repeatable."


def optimise(
    scenario: ScenarioArgument,
    reserve: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="Search layouts that close this much of the sea: 30%, or a range, 10%:40%. They replace the "
            "scenario's permanent no-take reserves.",
        ),
    ] = None,
    patches: Annotated[int, typer.Option(metavar="N", help="The most patches in a layout.")] = PATCHES,
    keep_reserves: Annotated[
        bool, typer.Option("--keep-reserves", help="Keep those reserves, and count them toward the share.")
    ] = False,
    within: Annotated[str | None, typer.Option(metavar="ZONE", help="Close cells only in this zone.")] = None,
    outside: Annotated[str | None, typer.Option(metavar="ZONE", help="Close no cell in this zone.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="Search a key over a range, or a list a,b,c. Repeatable."),
    ] = None,
    maximise: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FIGURE",
            help="A figure to raise. By default final_stock and total_profit; under a tax, total_rent. Repeatable.",
        ),
    ] = None,
    minimise: Annotated[list[str] | None, typer.Option(metavar="FIGURE", help="One to lower. Repeatable.")] = None,
    at_least: Annotated[list[str] | None, typer.Option(metavar="FIGURE=VALUE", help=f"A floor {LIMIT_HELP}")] = None,
    at_most: Annotated[list[str] | None, typer.Option(metavar="FIGURE=VALUE", help=f"A ceiling {LIMIT_HELP}")] = None,
    evaluations: Annotated[int, typer.Option(metavar="N", help="How many policies to try.")] = EVALUATIONS,
    population: Annotated[
        int, typer.Option(metavar="N", help="How many to breed from. Half as many are tried at a time.")
    ] = POPULATION,
    search_replicates: Annotated[int, typer.Option(metavar="N", help="Runs of each policy in the search.")] = 1,
    screen: Annotated[bool, typer.Option("--screen", help="Search with the continuum engine.")] = False,
    points: Annotated[int, typer.Option(metavar="N", help="How many of the best to run again with agents.")] = POINTS,
    replicates: Annotated[int, typer.Option(metavar="N", help="On how many new seeds.")] = REPLICATES,
    seed: Seed = None,
    settings: Settings = None,
    behaviours: Behaviours = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    overwrite: Restart = False,
    no_report: NoReport = False,
) -> None:
    """Search rule settings and reserve layouts for the best trade-offs. The same command resumes."""
    from experiments.cli.inputs import changed_scenario, read_behaviours

    with resumable(overwrite):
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
            behaviours=read_behaviours(behaviours),
            workers=workers,
            scheduler=scheduler,
            out=out,
            under="results",
            overwrite=overwrite,
            report=not no_report,
            progress=True,
        )

    from experiments.policy.narrative import narrate_search

    say(narrate_search(result))
    if result.scenarios and result.folder:
        say([f"Each point is a scenario in {result.folder / 'front'}."])
    finish(result.notes, result.folder, no_report, failed=not result.scenarios or bool(result.trials.errors))
