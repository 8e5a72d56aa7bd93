"""The assess command."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.options import Out, Overwrite, destination, say
from experiments.cli.pairs import split_pair
from experiments.cli.table_options import (
    ColumnOption,
    DecimalOption,
    EncodingOption,
    MissingOption,
    SheetOption,
    table_format,
)
from fishery_abm.core.errors import InputError
from fishery_abm.io.tables.headings import words


def assess(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Yearly tables of the catch and the indices.")],
    model: Annotated[str, typer.Option(metavar="NAME", help="schaefer, fox or pella-tomlinson.")] = "schaefer",
    start: Annotated[
        str, typer.Option(metavar="SHARE|free", help="The first year's biomass as a share of K, or free to fit it.")
    ] = "1",
    shape: Annotated[float | None, typer.Option(metavar="P", help="Fix Pella-Tomlinson's shape.")] = None,
    index: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Use this column as an index. Repeatable.")
    ] = None,
    catch: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Add this column into the catch. Repeatable.")
    ] = None,
    stock: Annotated[str | None, typer.Option(metavar="NAME", help="The stock, in a file of several.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="HEADING=LABEL", help="Read only rows with this label. Repeatable.")
    ] = None,
    timing: Annotated[
        str | None,
        typer.Option(metavar="SHARE|HEADING", help="The indices' time in the year: such as 0.5, or a column of times."),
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
    despite_objections: Annotated[
        bool, typer.Option("--despite-objections", help="With --fleet: write it even from a fit that gives no verdict.")
    ] = False,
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
    labels: dict[str, list[str]] = {}
    for heading, label in (split_pair("--where", text, "HEADING=LABEL", "season=fall") for text in where or ()):
        labels.setdefault(heading, []).append(label)
    name = "-".join([files[0].stem, *words(stock or "")[:6], "assessment"])
    (OUTPUTS if scenario is None else OUTPUTS_WITH_FLEET).check(destination(out, name, overwrite), overwrite=overwrite)
    fit = experiments.assess(
        files,
        model=model,
        start=start,
        shape=shape,
        indices=index,
        catch=catch,
        stock=stock,
        where=labels,
        timing=timing,
        equal_weights=equal_weights,
        saved_as=table_format(column, decimal, missing, encoding, sheet),
    )
    refusal = None
    if scenario is not None and kg_per_unit is not None:
        try:
            scenario = fit.start_fleet(
                scenario, kg_per_unit=kg_per_unit, species=species, despite_objections=despite_objections
            )
        except InputError as error:
            if not fit.objections or despite_objections:
                raise
            # The report is still wanted, to find the cause.
            scenario, refusal = None, error
    folder = fit.save(destination(out, name, overwrite), fleet=scenario, overwrite=overwrite)
    say(narrate_assessment(fit))
    say(fit.cautions, lead="Warning: ")
    say(fit.notes, lead="Note: ")
    print(f"\nResults: {folder}\nReport:  {(folder / 'report.html').resolve()}")
    if scenario is not None:
        print(f"Fleet:   {folder / FLEET_FILE}")
    if refusal:
        raise refusal
