"""The files that a kind of work leaves in its folder."""

import io
import json
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import refuse_newer
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.folder import check_destination
from fishery_abm.io.output.placing import save_folder

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Contents = Mapping[str, "str | bytes | dict[str, Any] | pd.DataFrame | xr.Dataset"]
"""By relative path. A dict is written as JSON, a DataFrame as CSV and a Dataset as netCDF."""


class Outputs(NamedTuple):
    work: str
    """As in a sentence: "a fit"."""
    names: tuple[str, ...]
    marker: str
    """One of the names that no other work writes. Without it the others are not ours, and are never replaced."""

    def check(self, folder: Path, *, overwrite: bool) -> None:
        held = [name for name in self.names if os.path.lexists(folder / name)]
        if held and self.marker not in held:
            raise InputError(
                f"{folder} holds files that are not part of {self.work}: {', '.join(held)}. Choose another folder."
            )
        check_destination(folder, self.names, overwrite=overwrite)

    def save(self, folder: str | Path, contents: Contents, *, overwrite: bool) -> Path:
        """All of them or none."""
        write, check = partial(write_files, contents=contents), partial(self.check, overwrite=overwrite)
        return save_folder(with_home(folder), self.names, write, check)


def write_files(folder: Path, contents: Contents) -> None:
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))


def as_bytes(content: "str | bytes | dict[str, Any] | pd.DataFrame | xr.Dataset") -> bytes:
    if isinstance(content, dict):
        text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False, default=lambda number: number.item())
        return f"{text}\n".encode(errors="backslashreplace")  # a file's name need not be UTF-8
    if isinstance(content, str | bytes):
        return content.encode(errors="replace") if isinstance(content, str) else content

    import pandas as pd

    from fishery_abm.io.output.csv import write_csv

    packed = io.BytesIO()
    if isinstance(content, pd.DataFrame):
        write_csv(content, packed)
    else:  # in memory, as HDF5 does not fail cleanly on a full disk
        content.to_netcdf(packed, engine="h5netcdf")
    return packed.getvalue()


def read_stored(file: Path, newest: int) -> dict[str, Any]:
    """A JSON file that has a format number. A newer one is refused before anything else is taken from it."""
    try:
        data: dict[str, Any] = json.loads(file.read_bytes())
        found = int(data["format"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{file} is damaged, or is not one that fishery wrote. Choose another folder.") from None
    refuse_newer(found, newest, file)
    return data
