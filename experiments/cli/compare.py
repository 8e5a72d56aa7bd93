"""The compare command."""

from typing import Annotated

import typer

import experiments
from experiments.cli.options import Behaviours, Out, Overwrite, ScenarioArgument, Seed, Settings, destination, say
from experiments.comparison.settings import OUTPUTS, REPLICATES, TOLERANCE


def compare(
    scenario: ScenarioArgument,
    settings: Settings = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="How many agent runs.")] = REPLICATES,
    tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="The largest relative error that counts as agreement.")
    ] = TOLERANCE,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    behaviours: Behaviours = None,
) -> None:
    """Run a fleet scenario with agents and as equations, and say where they agree."""
    from experiments.cli.inputs import changed_scenario, read_behaviours

    changed = changed_scenario(scenario, settings, seed)
    OUTPUTS.check(folder := destination(out, f"{changed.name}-comparison", overwrite), overwrite=overwrite)
    comparison = experiments.compare(
        changed, replicates=replicates, tolerance=tolerance, behaviours=read_behaviours(behaviours), progress=True
    )
    folder = comparison.save(folder, overwrite=overwrite)
    say(map(str, comparison.verdicts.values()))
    say(comparison.notes, lead="Note: ")
    print(f"\nResults: {folder}\nReport:  {(folder / 'report.html').resolve()}")
