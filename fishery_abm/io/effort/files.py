"""The tables among the files, folders and zip files that a user names."""

import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from fishery_abm.core.errors import InputError
from fishery_abm.io.tables.table import distinct_files
from fishery_abm.io.text import UNPACKING_FAULTS, ZIP_MARK, read_start, refusing

Paths = str | Path | Sequence[str | Path]
ENDINGS = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".zip")


def listed_files(given: Paths) -> tuple[list[Path], list[str]]:
    """With each folder replaced by the tables in it and below it, and less any copies. Also notes."""
    paths = []
    for path in map(Path, [given] if isinstance(given, str | Path) else given):
        inside = [each for each in sorted(path.rglob("*")) if _is_table(each.relative_to(path)) and each.is_file()]
        if path.is_dir() and not inside:
            raise InputError(f"the folder {path} holds no CSV or zip file. Name the files themselves.")
        paths += inside or [path]
    if not paths:
        raise InputError("no file is given. Give at least one.")
    return distinct_files(paths)


def opened_files(paths: Sequence[Path]) -> Iterator[tuple[Path, IO[bytes]]]:
    """Each is open until the next is asked for. A table in a zip file is named as if that were a folder."""
    for path in paths:
        members = _members(path) if read_start(path).startswith(ZIP_MARK) else []
        if not members:
            with path.open("rb") as file:
                yield path, file
            continue
        with zipfile.ZipFile(path) as archive:
            for name in members:
                with refusing(UNPACKING_FAULTS, f"{path} is damaged or locked. Copy or save it again."):
                    member = archive.open(name)
                with member:
                    yield path / name.lstrip("/"), member


def _is_table(path: Path) -> bool:
    return path.name.lower().endswith(ENDINGS) and not any(part.startswith((".", "__MACOSX")) for part in path.parts)


def _members(path: Path) -> list[str]:
    """None for a workbook, which is a zip file too."""
    damaged = f"{path} is damaged or cut short. Copy or save it again."
    with refusing((*UNPACKING_FAULTS, ValueError), damaged), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "[Content_Types].xml" in names:
        return []
    return sorted(name for name in names if _is_table(Path(name)) and not name.lower().endswith(".zip"))
