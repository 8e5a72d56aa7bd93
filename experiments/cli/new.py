"""The new command."""

from typing import Annotated

import typer

import experiments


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
