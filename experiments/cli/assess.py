"""The assess command."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.options import Out, Overwrite, destination, say
from experiments.cli.table_options import (
    ColumnOption,
    DecimalOption,
    EncodingOption,
    MissingOption,
    SheetOption,
    table_format,
)
from fishery_abm.common.errors import InputError


def assess(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Tables with a row a year: the catch, and the indices.")
    ],
    model: Annotated[str, typer.Option(metavar="NAME", help="schaefer, fox or pella-tomlinson.")] = "schaefer",
    start: Annotated[
        str, typer.Option(metavar="SHARE|free", help="The first year's biomass as a share of K, or free to fit it.")
    ] = "1",
    shape: Annotated[float | None, typer.Option(metavar="P", help="Fix Pella-Tomlinson's shape.")] = None,
    index: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Use this column as an index. Repeatable.")
    ] = None,
    equal_weights: Annotated[
        bool, typer.Option("--equal-weights", help="Weight the indices alike, not by how well each fits.")
    ] = False,
    fleet: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Also write this fleet scenario with the fitted stock.")
    ] = None,
    kg_per_unit: Annotated[
        float | None, typer.Option(metavar="KG", help="With --fleet: the weight of a unit of catch; 1000 for tonnes.")
    ] = None,
    species: Annotated[str | None, typer.Option(metavar="NAME", help="With --fleet: the species to set.")] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    missing: MissingOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
) -> None:
    """Fit a surplus-production model to catch and indices: MSY, stock status and a Kobe plot."""
    from experiments.assessment.narrative import narrate_assessment
    from experiments.assessment.result import FLEET_FILE, OUTPUTS, OUTPUTS_WITH_FLEET

    if (fleet is None) != (kg_per_unit is None) or (species and fleet is None):
        raise InputError("a fleet scenario needs both --fleet and --kg-per-unit (1000 for a catch in tonnes).")
    scenario = None if fleet is None else experiments.load_scenario(fleet)
    name = f"{files[0].stem}-assessment"
    (OUTPUTS if scenario is None else OUTPUTS_WITH_FLEET).check(destination(out, name, overwrite), overwrite=overwrite)
    fit = experiments.assess(
        files,
        model=model,
        start=start,
        shape=shape,
        indices=index,
        equal_weights=equal_weights,
        saved_as=table_format(column, decimal, missing, encoding, sheet),
    )
    if scenario is not None and kg_per_unit is not None:
        scenario = fit.start_fleet(scenario, kg_per_unit=kg_per_unit, species=species)
    folder = fit.save(destination(out, name, overwrite), fleet=scenario, overwrite=overwrite)
    say(narrate_assessment(fit))
    say(fit.warnings, lead="Warning: ")
    say(fit.notes, lead="Note: ")
    print(f"\nResults: {folder}\nReport:  {(folder / 'report.html').resolve()}")
    if scenario is not None:
        print(f"Fleet:   {folder / FLEET_FILE}")
