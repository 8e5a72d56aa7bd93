"""The subcommands. They import what they need when called, so that --help is quick."""

import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import experiments
from fishery_abm.common.files.folder import check_result_folder, unused_folder
from fishery_abm.common.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `fishery list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in species.grouper.capacity=5000. Repeatable."),
]
Behaviours = Annotated[
    Path | None, typer.Option(metavar="FILE.py", help="Run this Python file, and let boats use its functions.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write. By default, a new folder under results.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a result that is already there.")]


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


@app.command("list")
def list_command() -> None:
    """List the bundled scenarios and the studies."""
    for heading, entries in (("Scenarios", experiments.list_scenarios()), ("\nStudies", experiments.list_studies())):
        print(f"{heading}:")
        width = max(map(len, entries)) + 2
        for name, description in entries.items():
            _say([description], lead="  " + name.ljust(width))


@app.command()
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write, with or without .toml.")],
    template: Annotated[
        str, typer.Option("--from", metavar="SCENARIO", help="The bundled scenario to copy.")
    ] = "starter",
) -> None:
    """Write a commented scenario to edit."""
    print(
        f"Wrote {experiments.new_scenario(name, template)}. Edit it, then pass it to `fishery check` or `fishery run`."
    )


@app.command()
def check(scenario: ScenarioArgument, settings: Settings = None, behaviours: Behaviours = None) -> None:
    """Check a scenario and its files without running it."""
    from experiments.cli.inputs import changed_scenario, read_behaviours

    changed = changed_scenario(scenario, settings)
    checked = experiments.check(changed, behaviours=read_behaviours(behaviours))
    print(f"{changed.source} is ready to run.")
    _say(checked.layout.describe(), lead="  ")
    _say(checked.notes, lead="Note: ")


@app.command()
def run(
    scenario: ScenarioArgument,
    settings: Settings = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Use this seed, not the scenario's.")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip report.html.")] = False,
    behaviours: Behaviours = None,
) -> None:
    """Run a scenario, and write its series, maps and report."""
    from experiments.cli.inputs import changed_scenario, read_behaviours
    from fishery_abm.common.analysis.summary import narrate

    changed = changed_scenario(scenario, settings, seed)

    check_result_folder(_destination(out, changed.name, overwrite), overwrite=overwrite)
    result = experiments.run(changed, behaviours=read_behaviours(behaviours), progress=True)
    folder = result.save(_destination(out, changed.name, overwrite), report=not no_report, overwrite=overwrite)
    _say(narrate(result.summary))
    _say(result.notes, lead="Note: ")
    print(f"\nResults: {folder}")
    if not no_report:
        print(f"Report:  {(folder / 'report.html').resolve()}")


@app.command()
def study(
    name: Annotated[str, typer.Argument(metavar="NAME|all", help="A study from `fishery list`, or all of them.")],
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Reproduce standard cases, and compare them with their expected values. Exits with 1 if one is off."""
    from experiments.studies import run_studies

    studies = run_studies(name, folder := _destination(out, "studies", overwrite), overwrite=overwrite, progress=True)
    for each, outcome in studies.items():
        print(f"{each}: {outcome.tally}")
        _say((check.describe() for check in outcome.checks if not check.holds), lead="  OFF: ")
    print(f"\nReport:  {(folder / 'index.html').resolve()}")
    if not all(outcome.holds for outcome in studies.values()):
        raise typer.Exit(1)


def _destination(out: Path | None, name: str, overwrite: bool) -> Path:
    usual = Path("results") / name
    return out or (usual if overwrite else unused_folder(usual))


def _say(sentences: Iterable[str], lead: str = "") -> None:
    width = min(shutil.get_terminal_size((1000, 0)).columns, 1000)
    for sentence in sentences:
        print(textwrap.fill(sentence, max(width, 40), initial_indent=lead, subsequent_indent=" " * len(lead)))
