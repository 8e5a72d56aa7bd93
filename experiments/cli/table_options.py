"""The options of every command that reads a table."""

from typing import Annotated

import typer

from experiments.cli.pairs import by_name
from fishery_abm.io.tables.format import TableFormat

PANEL = "Reading the table"

ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADING", help="The file's heading for a column.", rich_help_panel=PANEL),
]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark, if in doubt.", rich_help_panel=PANEL)
]
MissingOption = Annotated[
    list[str] | None, typer.Option(metavar="CODE", help="A code for no value, such as -999.", rich_help_panel=PANEL)
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A code page, such as cp1250.", rich_help_panel=PANEL)
]
SheetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a table in an R file.", rich_help_panel=PANEL)
]
AnglesOption = Annotated[
    str | None,
    typer.Option(
        metavar="degrees-minutes", help="Convert positions such as 55°30.5'N or 5530.5.", rich_help_panel=PANEL
    ),
]
RepeatsOption = Annotated[
    str | None,
    typer.Option(metavar="add|once|separate", help="How to count several rows of one haul.", rich_help_panel=PANEL),
]


def table_format(
    column: list[str] | None,
    decimal: str | None,
    missing: list[str] | None,
    encoding: str | None,
    sheet: str | None,
    angles: str | None = None,
    repeats: str | None = None,
) -> TableFormat:
    headings = by_name("--column", column, "NAME=HEADING", "year=Jahr")
    return TableFormat(
        headings,
        decimal=decimal,
        missing=tuple(missing or ()),
        encoding=encoding,
        sheet=sheet,
        angles=angles,
        repeats=repeats,
    )
