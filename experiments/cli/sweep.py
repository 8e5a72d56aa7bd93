"""The sweep command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.options import Behaviours, Engine, ScenarioArgument, Settings, say

INTERRUPTED = 130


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
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="grid (the default), latin-hypercube (the default with --samples) or sobol; or for sensitivity, "
            "sobol-indices or morris.",
        ),
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="The size of the sample of the ranges.")] = None,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Runs at each point, on shared seeds.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The base seed, in place of the scenario's.")] = None,
    series: Annotated[bool, typer.Option("--series", help="Keep each run's series.")] = False,
    settings: Settings = None,
    engine: Engine = None,
    behaviours: Behaviours = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Worker processes; 1 for none. By default, one a core if that would pay."),
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. By default, results/NAME-sweep.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the sweep there, not resume it.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
) -> None:
    """Run a scenario over many values of its keys. The same command resumes. Exits with 1 if a run fails."""
    from experiments.cli.inputs import changed_scenario, read_behaviours
    from experiments.sweeps.design import parse_vary_flags

    try:
        result = experiments.sweep(
            changed_scenario(scenario, settings, engine=engine),
            parse_vary_flags(vary or ()),
            design=design,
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
    except KeyboardInterrupt:
        again = "Run the command again without --overwrite" if overwrite else "Run the same command again"
        print(f"\nStopped. Finished runs are kept. {again} to resume.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None

    from experiments.sweeps.narrative import narrate_sweep

    say(narrate_sweep(result))
    say(result.notes, lead="Note: ")
    print(f"\nRuns:    {result.folder / 'runs.csv'}")
    if not no_report:
        print(f"Report:  {(result.folder / 'report.html').resolve()}")
    if result.errors:
        raise typer.Exit(1)
