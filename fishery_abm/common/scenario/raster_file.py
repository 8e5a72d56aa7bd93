"""The scenario value that names a raster. It lists any side files, so that each travels with a run."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from fishery_abm.common.errors import InputError, quoted
from fishery_abm.common.files.side_files import RasterFiles, with_side_files
from fishery_abm.common.schema import resolve_path

PARTS = [part.name for part in fields(RasterFiles)]


def _parse(value: Any, info: ValidationInfo) -> Path | RasterFiles:
    value = _dump(value)
    if isinstance(value, str | Path):
        files = with_side_files(Path(value), lambda name: resolve_path(name, info))
        if len(files.parts()) == 1:  # a link's side files may lie beside its target
            files = with_side_files(files.file)
        return files if len(files.parts()) > 1 else files.file
    is_listing = isinstance(value, dict) and "file" in value and set(value) <= set(PARTS)
    if is_listing and all(isinstance(name, str | Path) for name in value.values()):
        return RasterFiles(**{part: resolve_path(Path(name), info) for part, name in value.items()})
    raise InputError(f"{quoted(value)} will not do. Give a file name in quotes, or a table of {', '.join(PARTS)}.")


def _dump(value: Any) -> Any:
    return value.parts() if isinstance(value, RasterFiles) else value


RasterFile = Annotated[Path | RasterFiles, PlainValidator(_parse), PlainSerializer(_dump, return_type=Any)]
