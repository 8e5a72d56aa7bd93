"""The scenario value that names files of shapes. A shapefile is several files, and each must travel with a run."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.shapefiles import SIDECARS
from fishery_abm.common.schema import resolve_path

Parts = dict[str, Path]
"""A shapefile's files, by their endings."""
OneFile = Path | Parts


def with_sidecars(files: OneFile | tuple[OneFile, ...]) -> dict[Path, Parts]:
    """Each distinct file, and any others that belong to it."""
    each = (
        file if isinstance(file, dict) else {"shp": file} for file in (files if isinstance(files, tuple) else [files])
    )
    return {parts["shp"]: {end: at for end, at in parts.items() if end != "shp"} for parts in each}


def _parse(value: Any, info: ValidationInfo) -> OneFile | tuple[OneFile, ...]:
    if isinstance(value, dict) and all(str(key).isdecimal() for key in value):
        value = list(value.values())
    if isinstance(value, list | tuple) and value:
        return tuple(_parse_one(each, info) for each in value)
    return _parse_one(value, info)


def _stored(files: OneFile | tuple[OneFile, ...]) -> Any:
    """Several are numbered, so that each has a key of its own."""
    return {str(number): file for number, file in enumerate(files, 1)} if isinstance(files, tuple) else files


def _parse_one(value: Any, info: ValidationInfo) -> OneFile:
    if isinstance(value, dict) and "shp" in value and set(value) <= {"shp", *SIDECARS}:
        if all(isinstance(name, str | Path) for name in value.values()):
            return {end: resolve_path(Path(name), info) for end, name in value.items()}
    elif isinstance(value, str | Path):
        path = resolve_path(Path(value), info)
        return {"shp": path, **_sidecars(Path(value), info)} if Path(value).suffix.lower() == ".shp" else path
    raise InputError(f"{quoted(value)} will not do. Give a file name in quotes, or a list of them.")


def _sidecars(shp: Path, info: ValidationInfo) -> Parts:
    found: Parts = {}
    for end in (*SIDECARS, *map(str.upper, SIDECARS)):
        with suppress(InputError, OSError):  # it was not uploaded, or cannot be seen
            if (path := resolve_path(shp.with_suffix(f".{end}"), info)).is_file():
                found.setdefault(end.lower(), path)
    return found


VectorFile = Annotated[OneFile | tuple[OneFile, ...], PlainValidator(_parse), PlainSerializer(_stored, return_type=Any)]
