"""The options and the printing that subcommands share."""

import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from fishery_abm.core.paths import folder_name, with_home
from fishery_abm.io.output.placing import choose_folder

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `fishery list`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in species.grouper.capacity=5000. Repeatable."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Use this seed, not the scenario's.")]
Engine = Annotated[
    str | None, typer.Option(metavar="agents|continuum", help="Run a fleet scenario with boats, or as equations.")
]
Behaviours = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE.py", help="Run this Python file, and let boats use its functions. Repeatable."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write. By default, a new folder under results.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a result that is already there.")]


def destination(out: Path | None, name: str, overwrite: bool) -> Path:
    """Saving returns the folder that was used, which is the next one if another command has taken this."""
    if out:
        return with_home(out)
    usual = Path("results") / folder_name(name)
    return usual if overwrite else choose_folder(usual)


def say(sentences: Iterable[str], lead: str = "") -> None:
    width = min(shutil.get_terminal_size((1000, 0)).columns, 1000)
    # Paths and flags stay whole, so that they can be copied.
    wrapper = textwrap.TextWrapper(
        max(width, 40), lead, " " * len(lead), break_long_words=False, break_on_hyphens=False
    )
    for sentence in sentences:
        print(wrapper.fill(sentence))
