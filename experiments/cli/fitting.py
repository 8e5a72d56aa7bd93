"""The commands that fit a model to data."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import experiments
from experiments.cli.inputs import by_name, changed_scenario, chosen_labels
from experiments.cli.invoking import say
from experiments.cli.options import (
    Out,
    Overwrite,
    Plugins,
    Repeats,
    ScenarioArgument,
    Seed,
    Settings,
    Table,
    finish,
    option,
)
from experiments.fitting.settings import FORECAST_YEARS, MEMBERS, SCALES
from fishery_abm.core.errors import InputError
from fishery_abm.core.measures import Measures
from fishery_abm.io.output.kinds import ASSESSMENT, ASSESSMENT_WITH_FLEET, FIT, FLEET_FILE
from fishery_abm.io.tables.headings import words


def fit(
    scenario: ScenarioArgument,
    data: Annotated[list[Path], option("FILE", "Surveys: year, x, species and value. Repeatable.")],
    estimate: Annotated[
        list[str] | None, option("KEY=LOW:HIGH", "As in species.cod.capacity=10:40. Repeatable; omit to list keys.")
    ] = None,
    noise: Annotated[float | None, option("SD", "Survey error, on the scale. By default it is estimated.")] = None,
    scale: Annotated[str, option("|".join(SCALES), "Where survey errors are normal.")] = "plain",
    model_noise: Annotated[
        float | None, option("SD", "The model's relative error a month. By default it is estimated.")
    ] = None,
    start_noise: Annotated[float, option("SD", "The relative error of the start.")] = 0.0,
    first_year: Annotated[float, option("YEAR", "The data's year when the scenario starts.")] = 0.0,
    members: Annotated[int, option("N", "The size of the ensemble.")] = MEMBERS,
    inflation: Annotated[float, option("FACTOR", "Widen the filter after each survey.")] = 1.0,
    smoother: Annotated[bool, typer.Option(help="Refine the filter's result over the whole record.")] = True,
    forecast_years: Annotated[float, option("N", "How far past the last survey.")] = FORECAST_YEARS,
    settings: Settings = None,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    *,
    _plugins: Plugins,
    table: Table,
    repeats: Repeats = None,
) -> None:
    """Fit a continuum scenario's parameters to surveys, and forecast from them."""
    from experiments.fitting.result import estimate_lines

    changed = changed_scenario(scenario, settings, seed)
    folder = FIT.destination(out, f"{changed.name}-fit", overwrite)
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
        saved_as=replace(table, repeats=repeats),
        progress=True,
    )
    folder = fitted.save(folder, overwrite=overwrite)
    say([*estimate_lines(fitted), ""])
    finish(fitted, folder)


def assess(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Yearly tables of the catch and the indices.")],
    model: Annotated[str, option("NAME", "schaefer, fox or pella-tomlinson.")] = "schaefer",
    start: Annotated[str, option("SHARE|free", "The first year's biomass as a share of K, or free to fit it.")] = "1",
    shape: Annotated[float | None, option("P", "Fix Pella-Tomlinson's shape.")] = None,
    index: Annotated[list[str] | None, option("HEADING", "Use this column as an index. Repeatable.")] = None,
    catch: Annotated[list[str] | None, option("HEADING", "Add this column into the catch. Repeatable.")] = None,
    stock: Annotated[str | None, option("NAME", "The stock, in a file of several.")] = None,
    where: Annotated[list[str] | None, option("HEADING=LABEL", "Read only rows with this label. Repeatable.")] = None,
    timing: Annotated[
        str | None, option("SHARE|HEADING", "The indices' time in the year: such as 0.5, or a column of times.")
    ] = None,
    equal_weights: Annotated[
        bool, typer.Option("--equal-weights", help="Weight the indices alike, not by how well each fits.")
    ] = False,
    fleet: Annotated[str | None, option("SCENARIO", "Also write this fleet scenario with the stock today.")] = None,
    kg_per_unit: Annotated[
        float | None, option("KG", "With --fleet: the kg in a unit of catch; 1000 for tonnes, 1e6 for kt.")
    ] = None,
    species: Annotated[str | None, option("NAME", "With --fleet: the species to set.")] = None,
    despite_objections: Annotated[
        bool, typer.Option("--despite-objections", help="With --fleet: write it even from a fit that gives no verdict.")
    ] = False,
    out: Out = None,
    overwrite: Overwrite = False,
    *,
    _plugins: Plugins,
    table: Table,
) -> None:
    """Fit a surplus-production model to catch and indices: MSY, stock status and a Kobe plot."""
    if (fleet is None) != (kg_per_unit is None) or (species and fleet is None):
        raise InputError("a fleet scenario needs both --fleet and --kg-per-unit (1000 for a catch in tonnes).")
    scenario = None if fleet is None else experiments.load_scenario(fleet)
    if scenario is not None and kg_per_unit is not None:
        from experiments.assessment.supplying import fleet_species

        fleet_species(scenario, species, kg_per_unit)  # before the slow fit
    labels = chosen_labels(where, "HEADING=LABEL", "season=fall")
    name = "-".join([files[0].stem, *words(stock or "")[:6], "assessment"])
    folder = (ASSESSMENT if scenario is None else ASSESSMENT_WITH_FLEET).destination(out, name, overwrite)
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
        saved_as=table,
    )
    supplied = refusal = None
    if scenario is not None and kg_per_unit is not None:
        try:
            supplied = fit.supply(
                scenario, kg_per_unit=kg_per_unit, species=species, despite_objections=despite_objections
            )
        except InputError as error:
            if (despite_objections or not fit.objections) and not Measures.of(scenario).in_real_units:
                raise
            refusal = error  # the report is still wanted, to find the cause
    folder = fit.save(folder, fleet=supplied.scenario if supplied else None, overwrite=overwrite)
    finish(fit, folder)
    if refusal:
        raise refusal
    if supplied:
        print(f"Fleet:   {folder / FLEET_FILE}")
        say(supplied.notes, lead="Note: ")
        if supplied.scenario.has_today and not any(boat.has_own_behaviour for boat in supplied.scenario.boats.values()):
            # Only solving shows whether these boats can land that catch.
            say(experiments.check(folder / FLEET_FILE).notes, lead="Note: ")
