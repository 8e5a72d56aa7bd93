"""The subcommands. They import what they need when called, so that --help is quick."""

import os
from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.fitting import assess, fit
from experiments.cli.inputs import changed_scenario
from experiments.cli.invoking import Commands, on_stopping, say, with_shared_options
from experiments.cli.many_runs import optimise, rank, sweep
from experiments.cli.new import new
from experiments.cli.options import (
    Behaviours,
    Engine,
    NoReport,
    Out,
    Overwrite,
    Plugins,
    ScenarioArgument,
    Seed,
    Settings,
    finish,
    option,
)
from experiments.comparison.settings import REPLICATES, TOLERANCE
from experiments.defaults import CHECKPOINT_MINUTES, LOOPBACK, USUAL_PORT
from fishery_abm.core.errors import InputError
from fishery_abm.core.paths import with_home
from fishery_abm.core.registry import own_parts
from fishery_abm.core.version import __version__
from fishery_abm.io.output.folder import saved_in
from fishery_abm.io.output.kinds import COMPARISON, RUN, RUN_WITH_LOGBOOK, STUDIES

app = typer.Typer(
    cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fishery-abm {__version__}")
        raise typer.Exit


@app.callback()
def fishery(
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate fishing fleets, fish and marine reserves. Try: fishery run reef"""


def list_command(_plugins: Plugins) -> None:
    """List the bundled scenarios and the studies."""
    for heading, entries in (("Scenarios", experiments.list_scenarios()), ("\nStudies", experiments.list_studies())):
        print(f"{heading}:")
        width = max(map(len, entries)) + 2
        for name, description in entries.items():
            say([description], lead="  " + name.ljust(width))
    if parts := own_parts():
        print("\nYour parts:", *(f"  {name} ({noun})" for noun, name in parts), sep="\n")


def check(
    scenario: ScenarioArgument, settings: Settings = None, engine: Engine = None, *, behaviours: Behaviours
) -> None:
    """Check a scenario and its files without running it."""
    from experiments.own_code.packing import describe_parts

    changed = changed_scenario(scenario, settings, engine=engine)
    checked = experiments.check(changed, behaviours=behaviours)
    print(f"{changed.source} is ready to run.")
    say([*checked.describe(), *describe_parts(changed)], lead="  ")
    say(checked.notes, lead="Note: ")


def run(
    scenario: ScenarioArgument,
    settings: Settings = None,
    seed: Seed = None,
    engine: Engine = None,
    out: Out = None,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    animate: Annotated[bool, typer.Option("--animate", help="Also write animation.gif.")] = False,
    *,
    behaviours: Behaviours,
    checkpoint: Annotated[
        Path | None, option("FILE", "Save the run here as it goes, and resume from here. Removed at the end.")
    ] = None,
    checkpoint_minutes: Annotated[float, option("N", "How often to save.")] = CHECKPOINT_MINUTES,
) -> None:
    """Run a scenario, and write its series, maps and report."""
    changed = changed_scenario(scenario, settings, seed, engine)
    has_logbook = isinstance(changed, experiments.FleetScenario) and changed.output.logbook
    outputs = RUN_WITH_LOGBOOK if has_logbook else RUN
    folder = outputs.destination(out, changed.name, overwrite)
    checkpoint = checkpoint and with_home(checkpoint)
    if checkpoint and folder.resolve().is_relative_to(checkpoint.resolve()):
        raise InputError(f"{checkpoint} is needed as a folder for the results. Give the checkpoint another name.")
    with on_stopping(lambda: _how_to_resume(checkpoint)):
        result = experiments.run(
            changed, behaviours=behaviours, progress=True, checkpoint=checkpoint, checkpoint_minutes=checkpoint_minutes
        )
        folder = result.save(folder, report=not no_report, animate=animate, overwrite=overwrite)
    if checkpoint:
        from experiments.checkpoints import discard

        discard(checkpoint)
    finish(result, folder, has_report=not no_report)


def _how_to_resume(checkpoint: Path | None) -> str:
    if checkpoint is None:
        return "To be able to resume a long run, add --checkpoint FILE."
    if os.path.lexists(checkpoint):
        return "Run the same command again to resume."
    return f"Nothing was saved in {checkpoint}."


def study(
    name: Annotated[str, typer.Argument(metavar="NAME|all", help="A study from `fishery list`, or all of them.")],
    data: Annotated[
        Path | None, option("PATH", "The folder of real data, or the file of a study that needs one.")
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Reproduce standard cases, and compare them with their expected values. Exits with 1 if one is off."""
    from experiments.studies import run_studies

    folder = STUDIES.destination(out, "studies", overwrite)
    studies = run_studies(name, folder, data=data, overwrite=overwrite, progress=True)
    for each, outcome in studies.items():
        print(f"{each}: {outcome.tally}")
        say((check.describe() for check in outcome.checks if not check.holds), lead="  OFF: ")
    print(f"\nReport:  {(saved_in(folder) / 'index.html').resolve()}")
    if not all(outcome.holds for outcome in studies.values()):
        raise typer.Exit(1)


def app_command(
    scenario: ScenarioArgument = "reef",
    settings: Settings = None,
    port: Annotated[int, option("N", "The port to listen on; 0 for any free one.")] = USUAL_PORT,
    host: Annotated[
        str, option("ADDRESS", "Where to listen. 0.0.0.0 lets other machines in, with no password.")
    ] = LOOPBACK,
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    *,
    behaviours: Behaviours,
) -> None:
    """Watch a fleet in the browser, draw reserves, and see what they change."""
    changed = changed_scenario(scenario, settings)
    experiments.serve(changed, host=host, port=port, open_browser=not no_open, behaviours=behaviours)


def export(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that `fishery run` wrote.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .geojson or .gpkg to write.")],
    year: Annotated[
        float | None, option("YEARS", "The time to show: from the start, or a calendar year. By default, the end.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it is there.")] = False,
    *,
    _plugins: Plugins,
) -> None:
    """Write a result's hexes and their values for a GIS."""
    print(f"Wrote {experiments.load_result(result).to_gis(file, year=year, overwrite=overwrite)}.")


def compare(
    scenario: ScenarioArgument,
    settings: Settings = None,
    replicates: Annotated[int, option("N", "How many agent runs.")] = REPLICATES,
    tolerance: Annotated[float, option("SHARE", "The largest relative error that counts as agreement.")] = TOLERANCE,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    *,
    behaviours: Behaviours,
) -> None:
    """Run a fleet scenario with agents and as equations, and say where they agree."""
    changed = changed_scenario(scenario, settings, seed)
    folder = COMPARISON.destination(out, f"{changed.name}-comparison", overwrite)
    comparison = experiments.compare(
        changed, replicates=replicates, tolerance=tolerance, behaviours=behaviours, progress=True
    )
    finish(comparison, comparison.save(folder, overwrite=overwrite))


for each in (list_command, new, check, run, study, app_command, export, compare, sweep, fit, assess, rank, optimise):
    app.command(each.__name__.removesuffix("_command"))(with_shared_options(each))
