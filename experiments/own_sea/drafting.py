"""Drafts a scenario for a real sea, checks it, and writes it as commented TOML with a preview."""

import os
import tempfile
import tomllib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from experiments.catalogue import require_unused, scenario_path, write_new_files
from experiments.own_sea import depth_download, landings
from experiments.own_sea.fishery import Fishery, draft_fishery
from experiments.own_sea.fleet import BOAT_COLUMNS, PORT_COLUMNS, read_fleet
from experiments.own_sea.landings import LANDINGS, Table
from experiments.own_sea.marks import Keys, Setting, assumptions, bare
from experiments.own_sea.ports import OfferedPorts, offer_ports
from experiments.own_sea.sea import DraftedSea, crop_if_large, download, draft_sea
from experiments.own_sea.stock import Known
from experiments.own_sea.usable import with_usable_columns
from experiments.own_sea.writing import commented_toml
from experiments.running import lay_out
from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.extras import is_installed
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.io.hauls.roles import NAMEABLE
from fishery_abm.io.rasters.relief import CREDITS
from fishery_abm.io.tables.format import TableFormat, offering_options
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import seascape_notes

File = str | Path
Files = File | Sequence[File]
YEARS = 10
BOATS_OF_ANOTHER_PORT = 2
COLUMNS = {
    "bathymetry": ("lon", "lat", "elevation", "depth"),
    "habitat": ("lon", "lat", "value"),
    "tows": ("lon", "lat", "catch", *NAMEABLE),
    "ports": ("lon", "lat", "easting", "northing", "crs", *(column.name for column in PORT_COLUMNS)),
    "boats": tuple(column.name for column in BOAT_COLUMNS),
}


@dataclass(frozen=True)
class Draft:
    """What `new_sea` wrote."""

    files: list[Path]
    """The scenario, its preview, and its bathymetry if that was downloaded or is the crop of a large one."""
    layout: Seascape
    notes: list[str]


@interruptible()
def new_sea(
    name: File,
    *,
    bbox: Sequence[float] | None = None,
    bathymetry: File | None = None,
    depths: str | None = None,
    variable: str | None = None,
    no_data: str | None = None,
    bathymetry_crs: str | None = None,
    cell_km: float | None = None,
    habitat: File | None = None,
    habitat_variable: str | None = None,
    perfect_at: float | None = None,
    tows: Files | None = None,
    species: str | None = None,
    zones: Files | None = None,
    where: Mapping[str, Any] | None = None,
    layer: str | Sequence[str] | None = None,
    crs: str | None = None,
    ports: Files | None = None,
    ports_crs: str | None = None,
    boats: Files | None = None,
    saved_as: TableFormat | None = None,
    landings_tonnes: float | None = None,
    price: float | None = None,
    share_of_unfished: float | None = None,
    resilience: str | None = None,
    currency: str | None = None,
    shoreline: bool | None = None,
    download_depths: bool = False,
    say: Callable[[str], None] = lambda _: None,
) -> Draft:
    """Write NAME.toml and NAME.png for a real sea and its fishery. Nothing is written unless the scenario can run.

    Args:
        bbox: West, south, east and north. Without bathymetry, the map comes from the world's shoreline.
        bathymetry, depths, variable, no_data, cell_km: As the keys of [sea].
        bathymetry_crs: The key `crs` of [sea].
        habitat, tows, perfect_at: The fish's habitat, from a raster or from survey tows.
        habitat_variable, species: The raster's variable or the tows' column, and whose rows of the tows to use.
        zones, where, layer, crs: Polygons to close to fishing, as the keys of a zone.
        ports, boats: Tables, which are copied into the scenario. Like tows and zones, each may be a list of files.
        ports_crs: The projection of the ports' eastings and northings. Without zones, `crs` does as well.
        saved_as: For every table. A column can be named for one alone, as in {"ports.lon": "X"}.
        landings_tonnes, price, share_of_unfished: A year's landings, the price of a kg, and today's depletion.
        resilience: How fast the stock grows: "high", "medium", "low" or "very-low".
        currency: The code or sign of the money, such as "EUR".
        shoreline: Whether a bathymetry takes its land from the world's shoreline. By default, where that helps.
        download_depths: Fetch a bathymetry for the box, unless it is in the cache. Without this, nothing is fetched.
        say: Is told of a download before it starts.
    """
    path = scenario_path(name)
    picture = path.with_suffix(".png")
    crop = path.with_name(f"{path.stem}-bathymetry.nc")
    require_unused([path, picture, *[crop] * download_depths])
    if download_depths and (bbox is None or any((bathymetry, depths, variable, no_data, bathymetry_crs))):
        raise InputError(
            "--download-depths takes the place of --bathymetry and its options. Give it with --bbox alone."
        )
    if bbox is None and bathymetry is None:
        raise InputError("a real sea needs a box or bathymetry. Give --bbox W,S,E,N, or --bathymetry FILE.")
    if shoreline is False and bathymetry is None and not download_depths:
        raise InputError("--no-shoreline takes land from the bathymetry. Give --bathymetry FILE, or leave it out.")
    known = Known(landings_tonnes, price, share_of_unfished, resilience, currency)
    for option, raster in (("bathymetry", bathymetry), ("habitat", habitat)):
        if not isinstance(raster, str | os.PathLike | None):
            raise InputError(f"rasters cannot be combined, so {option} takes one file. Merge them in a GIS first.")
    tows, zones, ports, boats = _listed(tows), _listed(zones), _listed(ports), _listed(boats)
    if ports and not (zones or ports_crs):
        crs, ports_crs = None, crs
    for option, value, needed, file in (
        *((option, value, "zones", zones) for option, value in (("where", where), ("layer", layer), ("crs", crs))),
        ("ports-crs", ports_crs, "ports", ports),
        ("perfect-at", perfect_at, "habitat or --tows", habitat or tows),
        ("habitat-variable", habitat_variable, "habitat or --tows", habitat or tows),
        ("species", species, "tows", tows),
        ("repeats", saved_as and saved_as.repeats, "tows", tows),
    ):
        if value and not file:
            raise InputError(f"--{option} goes with --{needed}. Give that too, or leave it out.")
    given = {"bathymetry": bathymetry, "habitat": habitat, "tows": tows, "ports": ports, "boats": boats}
    formats = _formats(saved_as or TableFormat(), [kind for kind, file in given.items() if file])
    sea_keys = _present(
        cell_km=cell_km,
        bathymetry=_located(bathymetry),
        bbox=None if bbox is None else list(bbox),
        depths=depths,
        variable=variable,
        no_data=no_data,
        crs=bathymetry_crs,
        saved_as=_as_keys(formats.get("bathymetry")),
    )
    own = _present(
        raster=_located(habitat), tows=_one_or_list([_located(file) for file in tows]), perfect_at=perfect_at
    )
    own |= _present(variable=habitat_variable, species=species)
    own |= _present(saved_as=_as_keys(formats.get("habitat") or formats.get("tows")))
    with tempfile.TemporaryDirectory() as scratch, offering_options():
        cropped, notes = crop_if_large(sea_keys, Path(scratch) / crop.name)
        if download_depths:
            cropped = download(sea_keys, Path(scratch) / crop.name, say)
            if shoreline is None and is_installed("roaring_landmask"):
                shoreline = True
        sea = draft_sea(sea_keys, own, shoreline=shoreline)
        source = "survey tows" if tows else "a raster" if habitat else "depth" if "bathymetry" in sea.keys else None
        title = f"Habitat from {source}" if source else "Placeholder habitat, from distance to shore"
        closed: Keys = {}
        if zones:
            polygons = _one_or_list([_located(file) for file in zones])
            layer = layer if isinstance(layer, str) else _one_or_list(list(layer or ()))
            closed["zones"] = {"closed": _present(file=polygons, where=where and dict(where), layer=layer, crs=crs)}
            closed["rules"] = {"no_take": {"kind": "reserve", "zone": "closed"}}

        def draft(homes: Table, kinds: Table) -> tuple[Keys, Seascape, OfferedPorts, list[str]]:
            fleet = landings.likely_boats(landings.likely_tonnes(known, sea.grounds.habitat_km2), kinds, known)
            offered = OfferedPorts(homes, {}, [], []) if homes else offer_ports(sea, fleet)
            fishery = draft_fishery(sea.grounds, offered.ports, kinds, known)
            credits = [f"Shoreline: {CREDITS['world']}."] * ("shoreline" in sea.keys) + offered.credits
            credits += [f"Depths: {depth_download.CREDIT}."] * download_depths
            data = _scenario_keys(sea, fishery, " ".join([f"A real sea. {title}.", *credits]), currency) | closed
            layout = lay_out(FleetScenario.from_data(bare(data) | assumptions(data), source=""))
            return data, layout, offered, fishery.notes

        asked_for = {key for each in formats.values() for key in each.columns}
        (data, layout, offered, fishery_notes), table_notes = with_usable_columns(
            partial(read_fleet, ports, boats, formats, sea.grounds.box, ports_crs),
            draft,
            needed=asked_for | ({LANDINGS} if known.landings_tonnes else set()),
        )
        notes += [*sea.notes, *offered.notes, *table_notes, *fishery_notes]
    if cropped:
        sea.keys["bathymetry"] = crop.absolute()

    from experiments.own_sea.preview import preview_png

    usual = {"boat": next(iter(data["ports"].values()))["boat"], "initial_boats": BOATS_OF_ANOTHER_PORT}
    towns = {
        name: {"lonlat": at, **usual, "max_boats": 2 * BOATS_OF_ANOTHER_PORT} for name, at in offered.others.items()
    }
    text = commented_toml(data, path.absolute().parent, towns, None if zones else sea.grounds.example_reserve())
    files = {path: text.encode(), picture: preview_png(layout, title)} | ({crop: cropped} if cropped else {})
    scenario = FleetScenario.from_data(tomllib.loads(text), str(path), path.parent)
    layout = layout.amended(scenario)
    write_new_files(files)
    return Draft(list(files), layout, list(dict.fromkeys([*notes, *seascape_notes(layout)])))


def _scenario_keys(sea: DraftedSea, fishery: Fishery, description: str, currency: str | None) -> Keys:
    return {
        "format": 1,
        "model": "fleet",
        "description": description,
        "first_year": Setting(landings.first_year()),
        "years": Setting(YEARS),
        "seed": Setting(1),
        "currency": Setting("USD") if currency is None else currency,
        "entry_and_exit": fishery.entry_and_exit,
        "sea": sea.keys,
        "species": {"fish": fishery.fish | sea.habitat_keys},
        "boats": fishery.boats,
        "ports": fishery.ports,
    }


def _formats(saved_as: TableFormat, kinds: Collection[str]) -> dict[str, TableFormat]:
    """For each file, the settings less the columns that are meant for others."""
    known = {kind: {key: name for name in COLUMNS[kind] for key in (name, f"{kind}.{name}")} for kind in kinds}
    offered = dict.fromkeys(key for keys in known.values() for key in keys)
    for key in saved_as.columns.keys() - offered.keys():
        raise InputError(f"{quoted(key)} is not a column that is read. {suggest(key, offered)}", ("columns",))
    return {
        kind: replace(
            saved_as,
            columns={keys[key]: heading for key, heading in saved_as.columns.items() if key in keys},
            repeats=saved_as.repeats if kind == "tows" else None,
        )
        for kind, keys in known.items()
    }


def _as_keys(saved_as: TableFormat | None) -> Keys | None:
    stated = {key: value for key, value in asdict(saved_as or TableFormat()).items() if value}
    return stated or None


def _present(**keys: Any) -> Keys:
    return {key: value for key, value in keys.items() if value is not None}


def _listed(files: Files | None) -> list[Path]:
    several: Sequence[File] = [files] if isinstance(files, str | os.PathLike) else files or ()
    return list(dict.fromkeys(with_home(file) for file in several if file))


def _one_or_list(values: list[Any]) -> Any:
    return values if len(values) > 1 else next(iter(values), None)


def _located(file: File | None) -> Path | None:
    return None if file is None else with_home(file).absolute()
