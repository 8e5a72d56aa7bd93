"""Drafts a scenario for a real sea, checks it, and writes it as commented TOML with a preview."""

import os
import tempfile
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from experiments.catalogue import require_unused, scenario_path, write_new_files
from experiments.own_sea import guesses
from experiments.own_sea.fleet import BOAT_COLUMNS, PORT_COLUMNS, draft_fleet
from experiments.own_sea.guesses import Keys
from fishery_abm.biology.habitat import USUAL_SMOOTHING_CELLS
from fishery_abm.core.errors import InputError, blame, quoted, suggest
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.io.hauls.roles import NAMEABLE
from fishery_abm.io.rasters.netcdf import as_netcdf
from fishery_abm.io.rasters.relief import CREDITS
from fishery_abm.io.tables.format import TableFormat, offering_options
from fishery_abm.io.toml import inline_toml, toml_key
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.sea import SeaSection
from fishery_abm.scenario.sea_map import probe, read_bathymetry, read_relief
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import seascape_notes
from fishery_abm.scenario.snapshot import is_large

File = str | Path
Files = File | Sequence[File]
YEARS = 10
PLACEHOLDER_CELLS = 6
COLUMNS = {
    "bathymetry": ("lon", "lat", "elevation", "depth"),
    "habitat": ("lon", "lat", "value"),
    "tows": ("lon", "lat", "catch", *NAMEABLE),
    "ports": ("lon", "lat", "easting", "northing", "crs", *(column.name for column in PORT_COLUMNS)),
    "boats": tuple(column.name for column in BOAT_COLUMNS),
}

HEAD = """\
# Check it with `fishery check FILE`, run it with `fishery run FILE`. Every key is in docs/keys.md.
# The map is real. Numbers that did not come from your own files are illustrative: put in your own.
"""
NAMED_TABLES = ("species", "boats", "ports", "zones", "rules")
COMMENTS = {
    "cell_km": "between the centres of hexes; capacity, efficiency and dispersal_per_day are per cell",
    "bbox": "west, south, east, north",
    "placeholder_habitat_km": "A PLACEHOLDER, not data: habitat is exp(-km from shore / this)",
    "fill_lakes": "water with land all round it counts as land",
    "growth_per_year": "r, before natural deaths",
    "capacity": "K: the fish in a cell of perfect habitat at which births stop",
    "dispersal_per_day": "the share of a cell's fish that leaves it each day",
    "depth_m": "the depths it lives at",
    "efficiency": "the share of a cell's fish that a whole day's fishing catches",
    "capacity_per_day": "fish",
    "travel_cost_per_km": "paid out and back",
    "trip_days": "longer trips spread the journey, so boats reach further",
    "entry_profit_per_day": "a boat joins when all have made this much each day for a month",
}
RESERVE_TO_TRY = """
# To try a reserve, remove the # from these lines.
# [rules.no_take]
# kind = "reserve"
# zone = { offshore_km = [0, %g] }  # or { file = "areas.geojson" }, KML, a shapefile or a GeoPackage
"""
RESERVE_CELLS = 2


@dataclass(frozen=True)
class Draft:
    """What `new_sea` wrote."""

    files: list[Path]
    """The scenario, its preview, and the crop of a large bathymetry."""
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
) -> Draft:
    """Write NAME.toml and NAME.png for a real sea. Nothing is written unless the scenario can run.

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
    """
    path = scenario_path(name)
    picture = path.with_suffix(".png")
    require_unused([path, picture])
    if bbox is None and bathymetry is None:
        raise InputError("a real sea needs a box or bathymetry. Give --bbox W,S,E,N, or --bathymetry FILE.")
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
    sea = _present(
        cell_km=1.0 if cell_km is None else cell_km,
        bathymetry=_located(bathymetry),
        shoreline=None if bathymetry else "world",
        bbox=None if bbox is None else list(bbox),
        depths=depths,
        variable=variable,
        no_data=no_data,
        crs=bathymetry_crs,
        saved_as=_as_keys(formats.get("bathymetry")),
        fill_lakes=True,
    )
    own = _present(
        raster=_located(habitat), tows=_one_or_list([_located(file) for file in tows]), perfect_at=perfect_at
    )
    own |= _present(variable=habitat_variable, species=species)
    own |= _present(saved_as=_as_keys(formats.get("habitat") or formats.get("tows")))
    with tempfile.TemporaryDirectory() as scratch, offering_options():
        crop = path.with_name(f"{path.stem}-bathymetry.nc")
        cropped, notes = _crop_if_large(sea, Path(scratch) / crop.name)
        data = _sea_and_fish(sea, own, choose_cells=cell_km is None)
        fleet, fleet_notes = draft_fleet(_laid_out(data), ports, boats, formats, ports_crs)
        data, notes = data | fleet, notes + fleet_notes
        if zones:
            polygons = _one_or_list([_located(file) for file in zones])
            layer = layer if isinstance(layer, str) else _one_or_list(list(layer or ()))
            data["zones"] = {"closed": _present(file=polygons, where=where and dict(where), layer=layer, crs=crs)}
            data["rules"] = {"no_take": {"kind": "reserve", "zone": "closed"}}
        source = "survey tows" if tows else "a raster" if habitat else "depth" if bathymetry else None
        title = f"Habitat from {source}" if source else "Placeholder habitat, from distance to shore"
        credit = "" if bathymetry else f" Shoreline: {CREDITS['world']}."
        data["description"] = f"A real sea. {title}. The fish and the fleet are illustrative.{credit}"
        layout = _laid_out(data)
    if cropped:
        sea["bathymetry"] = crop.absolute()

    from experiments.own_sea.preview import preview_png

    text = commented_toml(_relative(data, path.absolute().parent))
    files = {path: text.encode(), picture: preview_png(layout, title)} | ({crop: cropped} if cropped else {})
    scenario = FleetScenario.from_data(tomllib.loads(text), str(path), path.parent)
    write_new_files(files)
    layout = replace(layout, scenario=scenario)
    return Draft(list(files), layout, list(dict.fromkeys([*notes, *seascape_notes(layout)])))


def _crop_if_large(sea: Keys, scratch: Path) -> tuple[bytes | None, list[str]]:
    """Runs, sweeps and uploads then need only the part on the map."""
    if "bathymetry" not in sea or not sea["bathymetry"].is_file() or not is_large(sea["bathymetry"]):
        return None, []
    with blame("sea"):
        elevations = read_bathymetry(_section(sea))
    scratch.write_bytes(cropped := as_netcdf(elevations.raster))
    sea["bathymetry"] = scratch
    for spent in ("saved_as", "crs"):  # the crop is NetCDF, and states its projection
        sea.pop(spent, None)
    return cropped, list(elevations.notes)


def _sea_and_fish(sea: Keys, own_habitat: Keys, *, choose_cells: bool) -> Keys:
    with blame("sea"):
        relief, _ = read_relief(_section(sea))
    if choose_cells:
        sea["cell_km"] = guesses.cell_size_km(relief)
    if "tows" in own_habitat:  # written out, so that another cell size does not move the habitat
        own_habitat = own_habitat | {"smoothing_km": USUAL_SMOOTHING_CELLS * sea["cell_km"]}
    fish = guesses.fish_keys(sea["cell_km"]) | _present(habitat=own_habitat or None)
    if "bathymetry" in sea:
        fish["depth_m"] = [0, float("inf")] if own_habitat else guesses.depth_range_m(probe(relief))
    elif not own_habitat:
        sea["placeholder_habitat_km"] = guesses.rounded(PLACEHOLDER_CELLS * sea["cell_km"])
    head = {"format": 1, "model": "fleet", "description": "", "years": YEARS, "seed": 1}
    return head | {"sea": sea, "species": {"fish": fish}}


def _section(sea: Keys) -> SeaSection:
    try:
        return SeaSection(**sea)
    except InputError as error:
        error.file = None
        raise


def _laid_out(data: Keys) -> Seascape:
    return Seascape.build(FleetScenario.from_data(data, source=""))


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


def _relative(value: Any, folder: Path) -> Any:
    """Files that lie near the scenario are named from its folder, so that they can move together."""
    if isinstance(value, dict):
        return {key: _relative(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_relative(item, folder) for item in value]
    if not isinstance(value, Path):
        return value
    file, folder = value.parent.resolve() / value.name, folder.resolve()
    return Path(os.path.relpath(file, folder) if file.is_relative_to(folder.parent) else file).as_posix()


def commented_toml(data: Keys) -> str:
    lines = [HEAD]
    lines += [_line(key, value) for key, value in data.items() if not isinstance(value, dict)]
    explained: set[str] = set()
    for heading, keys in _tables(data):
        lines.append(f"\n[{heading}]\n")
        lines += [_line(key, value, None if key in explained else COMMENTS.get(key)) for key, value in keys.items()]
        explained |= set(keys)
    return "".join(lines) + ("" if "rules" in data else RESERVE_TO_TRY % (RESERVE_CELLS * data["sea"]["cell_km"]))


def _tables(data: Keys) -> Iterator[tuple[str, Keys]]:
    for key, table in data.items():
        if key in NAMED_TABLES:
            yield from ((f"{key}.{toml_key(name)}", keys) for name, keys in table.items())
        elif isinstance(table, dict):
            yield key, table


def _line(key: str, value: Any, comment: str | None = None) -> str:
    return f"{key} = {inline_toml(value)}" + (f"  # {comment}\n" if comment else "\n")
