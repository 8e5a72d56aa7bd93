"""The options and the printing that subcommands share."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.inputs import by_name, read_behaviours
from experiments.cli.invoking import Shared, say
from fishery_abm.io.tables.format import TableFormat

if TYPE_CHECKING:
    from fishery_abm.reporting.base import BaseResult


def option(metavar: str, meaning: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=meaning, **more)


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `fishery list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in species.grouper.capacity=5000. Repeatable."),
]
Seed = Annotated[int | None, option("N", "Use this seed, not the scenario's.")]
Engine = Annotated[str | None, option("agents|continuum", "Run a fleet scenario with boats, or as equations.")]
Out = Annotated[Path | None, option("DIR", "Where to write. By default, a new folder under results.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a result that is already there.")]


def finish(
    result: "BaseResult", folder: Path | None, *more: str, has_report: bool = True, failed: bool = False
) -> None:
    say([*result.narrate(), *more])
    say(result.cautions, lead="Warning: ")
    say(result.notes, lead="Note: ")
    print(f"\nResults: {folder}")
    if folder and has_report:
        print(f"Report:  {(folder / 'report.html').resolve()}")
    if failed:
        raise typer.Exit(1)


RUN_FILE = "Run this Python file, and {}. Repeatable."
PluginFiles = Annotated[list[Path] | None, option("FILE.py", RUN_FILE.format("use the parts that it registers"))]


def _plugins(plugin: PluginFiles = None) -> None:
    read_behaviours(None, plugin)


def _behaviours(
    behaviours: Annotated[list[Path] | None, option("FILE.py", RUN_FILE.format("let boats use its functions"))] = None,
    plugin: PluginFiles = None,
) -> dict[str, Any]:
    return read_behaviours(behaviours, plugin)


Plugins = Annotated[None, Shared(_plugins)]
Behaviours = Annotated[dict[str, Any], Shared(_behaviours)]
"""With --plugin too."""


_on_reading = partial(option, rich_help_panel="Reading the table")


def _table(
    column: Annotated[list[str] | None, _on_reading("NAME=HEADING", "The file's heading for a column.")] = None,
    decimal: Annotated[str | None, _on_reading("point|comma", "The decimal mark, if in doubt.")] = None,
    missing: Annotated[list[str] | None, _on_reading("CODE", "A code for no value, such as -999.")] = None,
    encoding: Annotated[str | None, _on_reading("NAME", "A code page, such as cp1250.")] = None,
    sheet: Annotated[str | None, _on_reading("NAME", "A workbook's sheet, or a table in an R file.")] = None,
) -> TableFormat:
    headings = by_name("--column", column, "NAME=HEADING", "year=Jahr")
    return TableFormat(headings, decimal=decimal, missing=tuple(missing or ()), encoding=encoding, sheet=sheet)


Table = Annotated[TableFormat, Shared(_table)]
Angles = Annotated[str | None, _on_reading("degrees-minutes", "Convert positions such as 55°30.5'N or 5530.5.")]
Repeats = Annotated[str | None, _on_reading("add|once|separate", "How to count several rows of one haul.")]
