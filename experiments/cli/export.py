"""The export command."""

from pathlib import Path
from typing import Annotated

import typer

import experiments


def export(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A folder that `fishery run` wrote.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .geojson or .gpkg to write.")],
    year: Annotated[
        float | None, typer.Option(metavar="YEARS", help="The time to show, from the start. By default, the end.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it is there.")] = False,
) -> None:
    """Write a result's hexes and their values for a GIS."""
    print(f"Wrote {experiments.load_result(result).to_gis(file, year=year, overwrite=overwrite)}.")
