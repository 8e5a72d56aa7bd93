"""The new command."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import experiments
from experiments.cli.inputs import chosen_labels
from experiments.cli.invoking import say
from experiments.cli.options import Angles, Repeats, Table, option
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.scenario.seascape_wording import describe_seascape

_option = partial(option, rich_help_panel="A real sea")
_today = partial(option, rich_help_panel="Its fishery today")


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The file to write, with or without .toml.")],
    template: Annotated[
        str | None, typer.Option("--from", metavar="SCENARIO", help="The bundled scenario to copy, if not starter.")
    ] = None,
    bbox: Annotated[str | None, _option("W,S,E,N", "Any coast on Earth, or the part of the bathymetry to use.")] = None,
    bathymetry: Annotated[Path | None, _option("FILE", "NetCDF, GeoTIFF, an ESRI ASCII grid or xyz text.")] = None,
    depths: Annotated[str | None, _option("positive|negative", "The sign of the sea in that file.")] = None,
    variable: Annotated[str | None, _option("NAME", "Its variable or band, if it has several.")] = None,
    no_data: Annotated[str | None, _option("land|deep", "What its cells with no data are.")] = None,
    bathymetry_crs: Annotated[str | None, _option("EPSG:CODE", "Its projection, if it states none.")] = None,
    cell_km: Annotated[float | None, _option("KM", "The size of a cell. By default, one that suits the map.")] = None,
    habitat: Annotated[Path | None, _option("FILE", "A raster of suitability, from 0 to 1.")] = None,
    habitat_variable: Annotated[str | None, _option("NAME", "Its variable or band, or the tows' column.")] = None,
    tows: Annotated[
        list[Path] | None, _option("FILE", "Habitat from a table of lon, lat and catch. Repeatable.")
    ] = None,
    species: Annotated[str | None, _option("NAME", "Whose rows to use, if it has several species.")] = None,
    perfect_at: Annotated[float | None, _option("VALUE", "The value or catch from which habitat is 1.")] = None,
    zones: Annotated[
        list[Path] | None,
        _option("FILE", "Areas to close: GeoJSON, KML, a shapefile, a GeoPackage or a zip. Repeatable."),
    ] = None,
    where: Annotated[list[str] | None, _option("ATTRIBUTE=VALUE", "Only these of its features. Repeatable.")] = None,
    layer: Annotated[list[str] | None, _option("NAME", "Its layer or folder, if it has several. Repeatable.")] = None,
    crs: Annotated[str | None, _option("EPSG:CODE", "Its projection, if it states none.")] = None,
    ports: Annotated[
        list[Path] | None, _option("FILE", "A table of name, lon, lat and, if known, boats and landings. Repeatable.")
    ] = None,
    ports_crs: Annotated[str | None, _option("EPSG:CODE", "The projection of its eastings and northings.")] = None,
    boats: Annotated[list[Path] | None, _option("FILE", "A table of the kinds of boat. Repeatable.")] = None,
    *,
    download_depths: Annotated[
        bool,
        typer.Option("--download-depths", help="Fetch depths for the box from NOAA.", rich_help_panel="A real sea"),
    ] = False,
    shoreline: Annotated[
        bool | None,
        typer.Option(
            "--shoreline/--no-shoreline",
            help="Whether the bathymetry takes its land from the world's shoreline. By default, where that helps.",
            rich_help_panel="A real sea",
            show_default=False,
        ),
    ] = None,
    landings_tonnes: Annotated[float | None, _today("TONNES", "What its boats land in a year.")] = None,
    price: Annotated[float | None, _today("PRICE", "What a boat is paid for a kg.")] = None,
    share_of_unfished: Annotated[float | None, _today("SHARE", "The stock over its unfished size, as in 0.35.")] = None,
    resilience: Annotated[str | None, _today("high|medium|low|very-low", "How fast the stock grows.")] = None,
    currency: Annotated[str | None, _today("CODE", "The money of that price, such as EUR.")] = None,
    table: Table,
    angles: Angles = None,
    repeats: Repeats = None,
) -> None:
    """Write a commented scenario to edit: a made-up bay, or a real sea with a preview."""
    saved_as = replace(table, angles=angles, repeats=repeats)
    wanted = chosen_labels(where, "ATTRIBUTE=VALUE", "STATE=Maine", blanks=True)
    real: dict[str, Any] = {
        "bbox": None if bbox is None else _box(bbox), "bathymetry": bathymetry, "depths": depths, "variable": variable,
        "cell_km": cell_km, "habitat": habitat, "tows": tows, "perfect_at": perfect_at, "zones": zones,
        "where": wanted or None, "layer": layer, "crs": crs, "ports": ports, "boats": boats,
        "habitat_variable": habitat_variable, "species": species, "no_data": no_data, "bathymetry_crs": bathymetry_crs,
        "ports_crs": ports_crs, "saved_as": None if saved_as == TableFormat() else saved_as, "shoreline": shoreline,
        "landings_tonnes": landings_tonnes, "price": price, "share_of_unfished": share_of_unfished,
        "resilience": resilience, "currency": currency, "download_depths": download_depths or None,
    }  # fmt: skip
    next_step = "Edit it, then pass it to `fishery check` or `fishery run`."
    if all(value is None for value in real.values()):
        print(f"Wrote {experiments.new_scenario(name, template or 'starter')}. {next_step}")
        return
    if template:
        raise InputError("--from copies a scenario as it is, so it cannot go with the options of a real sea.")
    from experiments.own_sea.drafting import new_sea

    draft = new_sea(name, **{key: value for key, value in real.items() if value is not None}, say=print)
    scenario, picture, *crop = draft.files
    say(describe_seascape(draft.layout), lead="  ")
    kept = "The depths are" if download_depths else "The bathymetry is large, so its part on the map is"
    say([*draft.notes, *(f"{kept} in {file}." for file in crop)], "Note: ")
    print(f"\nPreview: {picture.resolve()}\nWrote {scenario}. {next_step}")


def _box(text: str) -> list[float]:
    try:
        west, south, east, north = map(float, re.split(r"[,\s]+", text.replace("\N{MINUS SIGN}", "-").strip("[]() ")))
    except ValueError:
        raise InputError(
            f"--bbox {quoted(text)} is not four numbers. Give west, south, east, north, as in -6.5,49.8,-4,51.2."
        ) from None
    return [west, south, east, north]
