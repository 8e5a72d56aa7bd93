"""The fit command."""

from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.options import Out, Overwrite, ScenarioArgument, Seed, Settings, destination, say
from experiments.cli.pairs import by_name
from experiments.cli.table_options import (
    ColumnOption,
    DecimalOption,
    EncodingOption,
    MissingOption,
    RepeatsOption,
    SheetOption,
    table_format,
)
from experiments.fitting.settings import FORECAST_YEARS, MEMBERS, OUTPUTS, SCALES


def fit(
    scenario: ScenarioArgument,
    data: Annotated[list[Path], typer.Option(metavar="FILE", help="Surveys: year, x, species and value. Repeatable.")],
    estimate: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="As in species.cod.capacity=10:40. Repeatable; omit to list keys."),
    ] = None,
    noise: Annotated[
        float | None, typer.Option(metavar="SD", help="Survey error, on the scale. By default it is estimated.")
    ] = None,
    scale: Annotated[str, typer.Option(metavar="|".join(SCALES), help="Where survey errors are normal.")] = "plain",
    model_noise: Annotated[
        float | None, typer.Option(metavar="SD", help="The model's relative error a month. By default it is estimated.")
    ] = None,
    start_noise: Annotated[float, typer.Option(metavar="SD", help="The relative error of the start.")] = 0.0,
    first_year: Annotated[float, typer.Option(metavar="YEAR", help="The data's year when the scenario starts.")] = 0.0,
    members: Annotated[int, typer.Option(metavar="N", help="The size of the ensemble.")] = MEMBERS,
    inflation: Annotated[float, typer.Option(metavar="FACTOR", help="Widen the filter after each survey.")] = 1.0,
    smoother: Annotated[bool, typer.Option(help="Refine the filter's result over the whole record.")] = True,
    forecast_years: Annotated[float, typer.Option(metavar="N", help="How far past the last survey.")] = FORECAST_YEARS,
    settings: Settings = None,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    column: ColumnOption = None,
    decimal: DecimalOption = None,
    missing: MissingOption = None,
    encoding: EncodingOption = None,
    sheet: SheetOption = None,
    repeats: RepeatsOption = None,
) -> None:
    """Fit a continuum scenario's parameters to surveys, and forecast from them."""
    from experiments.cli.inputs import changed_scenario
    from experiments.fitting.narrative import estimate_lines, narrate_fit

    changed = changed_scenario(scenario, settings, seed)
    name = f"{changed.name}-fit"
    OUTPUTS.check(destination(out, name, overwrite), overwrite=overwrite)
    fitted = experiments.fit(
        changed,
        data,
        by_name("--estimate", estimate, "KEY=LOW:HIGH", "species.cod.capacity=10:40"),
        noise=noise,
        scale=scale,
        model_noise=model_noise,
        start_noise=start_noise,
        first_year=first_year,
        members=members,
        inflation=inflation,
        smoother=smoother,
        forecast_years=forecast_years,
        saved_as=table_format(column, decimal, missing, encoding, sheet, repeats=repeats),
        progress=True,
    )
    folder = fitted.save(destination(out, name, overwrite), overwrite=overwrite)
    say([*estimate_lines(fitted), "", *narrate_fit(fitted)])
    say(fitted.warnings, lead="Warning: ")
    say(fitted.notes, lead="Note: ")
    print(f"\nResults: {folder}\nReport:  {(folder / 'report.html').resolve()}")
