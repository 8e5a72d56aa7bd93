"""The commands that fit a model to data."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.cli.inputs import by_name, changed_scenario, chosen_labels, parse_settings
from experiments.cli.invoking import Shared, say
from experiments.cli.options import (
    Angles,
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
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.measures import Measures
from fishery_abm.core.wording import listed
from fishery_abm.io.output.kinds import ASSESSMENT, ASSESSMENT_WITH_FLEET, FIT, FLEET_FILE, FLEET_FIT, SCENARIO
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import words

_surveys = partial(option, rich_help_panel="Equations, fitted to surveys")
_effort = partial(option, rich_help_panel="A fleet, fitted to effort")
OF_SURVEYS = (
    "data", "estimate", "noise", "scale", "model_noise", "start_noise", "first_year", "members", "inflation",
    "smoother", "forecast_years", "repeats",
)  # fmt: skip


def _of_effort(
    effort: Annotated[
        list[Path] | None, _effort("FILE", "For a fleet: effort by cell, by trip or by position. Repeatable.")
    ] = None,
    catch: Annotated[list[Path] | None, _effort("FILE", "Its catch, by cell, by trip or by year. Repeatable.")] = None,
    boats: Annotated[Path | None, _effort("FILE", "Each of its boats' port, group or usual trip.")] = None,
    ports: Annotated[Path | None, _effort("FILE", "Its ports' names, longitudes and latitudes.")] = None,
    where: Annotated[
        list[str] | None,
        _effort("HEADING=LABEL", "Read only these rows. !LABEL drops them; 2..4 is a range. Repeatable."),
    ] = None,
    corner: Annotated[str | None, _effort("centre|south-west|...", "Which point of a cell its place is.")] = None,
    cell_degrees: Annotated[str | None, _effort("SIZE", "A cell's side, or WIDTH,HEIGHT; 0 for points.")] = None,
    dates: Annotated[str | None, _effort("day-first|month-first", "The order of its dates, if in doubt.")] = None,
    angles: Angles = None,
    habitat: Annotated[
        str | None, _effort("map|depth", "Fit attraction as a free map, the default, or as a curve of depth alone.")
    ] = None,
    no_habits: Annotated[bool, typer.Option("--no-habits", help="Give the boats no known grounds.")] = False,
    score: Annotated[
        list[Path] | None, _effort("FILE", "Later effort, to score the forecast under the new rules. Repeatable.")
    ] = None,
    score_grid: Annotated[
        Path | None, _effort("FILE", "The cells to score on, with their closed and sea shares.")
    ] = None,
    score_years: Annotated[float | None, _effort("N", "How long the later effort lasted, if it has no dates.")] = None,
) -> dict[str, Any]:
    """Those that were given, as arguments of `fit_fleet` or of its TableFormat."""
    given = {
        "effort": effort, "catch": catch, "boats": boats, "ports": ports, "corner": corner, "dates": dates,
        "where": chosen_labels(where, "HEADING=LABEL", "gear=OTB") or None, "angles": angles, "habitat": habitat,
        "cell_degrees": None if cell_degrees is None else _cell_size(cell_degrees),
        "habits": False if no_habits else None, "score": score, "score_grid": score_grid, "score_years": score_years,
    }  # fmt: skip
    return {name: value for name, value in given.items() if value is not None}


def _cell_size(text: str) -> float | tuple[float, float]:
    with suppress(ValueError):
        match [float(each) for each in text.split(",")]:
            case [side]:
                return side
            case [width, height]:
                return width, height
    raise InputError(f"--cell-degrees {quoted(text)} is not a size. Give a side, or a width and height, as in 1,0.5.")


def fit(
    context: typer.Context,
    scenario: ScenarioArgument,
    data: Annotated[
        list[Path] | None, _surveys("FILE", "For equations: surveys, with year, x, species and value. Repeatable.")
    ] = None,
    estimate: Annotated[
        list[str] | None, _surveys("KEY=LOW:HIGH", "As in species.cod.capacity=10:40. Repeatable; omit to list keys.")
    ] = None,
    noise: Annotated[float | None, _surveys("SD", "Survey error, on the scale. By default it is estimated.")] = None,
    scale: Annotated[str, _surveys("|".join(SCALES), "Where survey errors are normal.")] = "plain",
    model_noise: Annotated[
        float | None, _surveys("SD", "The model's relative error a month. By default it is estimated.")
    ] = None,
    start_noise: Annotated[float, _surveys("SD", "The relative error of the start.")] = 0.0,
    first_year: Annotated[float, _surveys("YEAR", "The data's year when the scenario starts.")] = 0.0,
    members: Annotated[int, _surveys("N", "The size of the ensemble.")] = MEMBERS,
    inflation: Annotated[float, _surveys("FACTOR", "Widen the filter after each survey.")] = 1.0,
    smoother: Annotated[bool, typer.Option(help="Refine the filter's result over the whole record.")] = True,
    forecast_years: Annotated[float, _surveys("N", "How far past the last survey.")] = FORECAST_YEARS,
    repeats: Repeats = None,
    *,
    of_effort: Annotated[dict[str, Any], Shared(_of_effort)],
    settings: Settings = None,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    _plugins: Plugins,
    table: Table,
) -> None:
    """Fit a fleet to where boats fished (--effort), or a continuum scenario to surveys (--data), and forecast."""
    if "effort" in of_effort:
        typed = [
            name for name in OF_SURVEYS if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"
        ]
        _refuse(
            ["no_smoother" if name == "smoother" and not smoother else name for name in typed], "--data", "--effort"
        )
        return _fit_fleet(changed_scenario(scenario, settings, seed), settings, of_effort, table, out, overwrite)
    if not data:
        raise InputError("there is nothing to fit to. Give --effort FILE for a fleet, or --data FILE for equations.")
    _refuse(["no_habits" if name == "habits" else name for name in of_effort], "--effort", "--data")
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


def _refuse(names: list[str], needed: str, given: str) -> None:
    if flags := [f"--{name.replace('_', '-')}" for name in names]:
        one, other = ("is", "it") if len(flags) == 1 else ("are", "them")
        raise InputError(f"{listed(flags)} {one} for a fit with {needed}, and not with {given}. Leave {other} out.")


def _fit_fleet(
    scenario: "experiments.Scenario",
    settings: list[str] | None,
    options: dict[str, Any],
    table: TableFormat,
    out: Path | None,
    overwrite: bool,
) -> None:
    from fishery_abm.scenario.assumptions import value_of
    from fishery_abm.scenario.keys import key_path

    folder = FLEET_FIT.destination(out, f"{scenario.name}-fit", overwrite)
    saved_as = replace(table, dates=options.pop("dates", None), angles=options.pop("angles", None))
    given = parse_settings(settings)
    keep_cells = ("sea", "cell_km") in map(key_path, given)
    fitted = experiments.fit_fleet(scenario, **options, keep_cells=keep_cells, saved_as=saved_as, progress=True)
    folder = fitted.save(folder, overwrite=overwrite)
    finish(fitted, folder)
    refitted = [key for key in given if value_of(fitted.estimate.scenario, key) != value_of(scenario, key)]
    say([f"The fit replaces {key}. To hold it, --set it when you run the result." for key in refitted], lead="Note: ")
    print(f"Fitted:  {folder / SCENARIO}")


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
