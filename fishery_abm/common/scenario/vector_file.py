"""The scenario value that names a file of shapes. A shapefile is several files, and each must travel with a run."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.shapefiles import SIDECARS
from fishery_abm.common.schema import resolve_path

Parts = dict[str, Path]
"""A shapefile's files, by their endings."""


def _parse(value: Any, info: ValidationInfo) -> Path | Parts:
    if isinstance(value, dict) and "shp" in value and set(value) <= {"shp", *SIDECARS}:
        if all(isinstance(name, str | Path) for name in value.values()):
            return {end: resolve_path(Path(name), info) for end, name in value.items()}
    elif isinstance(value, str | Path):
        path = resolve_path(Path(value), info)
        return {"shp": path, **_sidecars(Path(value), info)} if Path(value).suffix.lower() == ".shp" else path
    raise InputError(f"{quoted(value)} will not do. Give a file name in quotes.")


def _sidecars(shp: Path, info: ValidationInfo) -> Parts:
    found: Parts = {}
    for end in (*SIDECARS, *map(str.upper, SIDECARS)):
        with suppress(InputError, OSError):  # it was not uploaded, or cannot be seen
            if (path := resolve_path(shp.with_suffix(f".{end}"), info)).is_file():
                found.setdefault(end.lower(), path)
    return found


VectorFile = Annotated[Path | Parts, PlainValidator(_parse), PlainSerializer(lambda file: file, return_type=Any)]
