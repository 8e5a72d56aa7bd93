"""The sweep command."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.options import Behaviours, Engine, NoReport, ScenarioArgument, Settings, say
from experiments.cli.pairs import varied_keys
from experiments.cli.resuming import Folder, Restart, Scheduler, Workers, finish, resumable


def sweep(
    scenario: ScenarioArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A list a,b,c; evenly spaced values LOW:HIGH:COUNT; or a range to sample, LOW:HIGH. Add :log to "
            "space a range by ratio. In a list, keep leaves the key as it is and none removes it. Repeatable.",
        ),
    ] = None,
    design: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Read the design from a file. Flags replace what it says.")
    ] = None,
    ensemble: Annotated[
        Path | None, typer.Option(metavar="FIT", help="Draw parameters from a fit's folder, or its ensemble.csv.")
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="grid (the default), latin-hypercube (the default with --samples) or sobol; or for sensitivity, "
            "sobol-indices or morris.",
        ),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The size of the sample of the ranges, or of an ensemble.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Runs at each point, on shared seeds.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The base seed, in place of the scenario's.")] = None,
    series: Annotated[bool, typer.Option("--series", help="Keep each run's series.")] = False,
    settings: Settings = None,
    engine: Engine = None,
    behaviours: Behaviours = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    out: Folder = None,
    overwrite: Restart = False,
    no_report: NoReport = False,
) -> None:
    """Run a scenario over many values of its keys. The same command resumes. Exits with 1 if a run fails."""
    from experiments.cli.inputs import changed_scenario, read_behaviours

    with resumable(overwrite):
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
            behaviours=read_behaviours(behaviours),
            workers=workers,
            scheduler=scheduler,
            out=out,
            under="results",
            overwrite=overwrite,
            report=not no_report,
            progress=True,
        )

    from experiments.sweeps.narrative import narrate_sweep

    say(narrate_sweep(result))
    finish(result.notes, result.folder, no_report, failed=bool(result.errors))
