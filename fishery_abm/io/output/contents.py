"""Tables, summaries and fields as the bytes of their files. In a CSV file, users' names stay text."""

import codecs
import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import refuse_newer

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Contents = Mapping[str, "str | bytes | dict[str, Any] | pd.DataFrame | xr.Dataset | Callable[[Path], object]"]
"""By relative path. A dict is JSON, a DataFrame is CSV, a Dataset is netCDF, and a function writes there itself."""

FORMULA_STARTS = ("=", "+", "-", "@")


def write_files(folder: Path, contents: Contents) -> None:
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        if callable(content):
            content(folder / name)
        else:
            (folder / name).write_bytes(as_bytes(content))


def as_bytes(content: "str | bytes | dict[str, Any] | pd.DataFrame | xr.Dataset") -> bytes:
    if isinstance(content, dict):
        text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False, default=lambda number: number.item())
        return f"{text}\n".encode(errors="backslashreplace")  # a file's name need not be UTF-8
    if isinstance(content, str | bytes):
        return content.encode(errors="replace") if isinstance(content, str) else content

    import pandas as pd

    packed = io.BytesIO()
    if isinstance(content, pd.DataFrame):
        safe = {
            str(column): values.map({text: as_text(text) for text in values.unique()})
            for column, values in content.items()
            if not (pd.api.types.is_numeric_dtype(values) or pd.api.types.is_datetime64_dtype(values))
        }
        content.assign(**safe).to_csv(packed, index=False, lineterminator="\n", encoding="utf-8")
    else:  # in memory, as HDF5 does not fail cleanly on a full disk
        content.to_netcdf(packed, engine="h5netcdf")
    return packed.getvalue()


def as_text(text: str) -> str:
    """A cell that a spreadsheet will show, and not run."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def excel_names(names: Iterable[str]) -> dict[str, str]:
    """The name of each table's copy."""
    return {name: name.removesuffix(".csv") + ".for-excel.csv" for name in names if name.endswith(".csv")}


def missing_excel_copies(folder: Path, names: Iterable[str]) -> Iterator[tuple[Path, bytes]]:
    """Excel shows accents only after a byte-order mark. A table that is all ASCII needs no copy."""
    for name, copy in excel_names(names).items():
        if (folder / name).is_file() and not (folder / copy).exists():
            content = (folder / name).read_bytes()
            if not content.isascii():
                yield folder / copy, codecs.BOM_UTF8 + content


def read_stored(file: Path, newest: int) -> dict[str, Any]:
    """A JSON file that has a format number. A newer one is refused before anything else is taken from it."""
    try:
        data: dict[str, Any] = json.loads(file.read_bytes())
        found = int(data["format"])
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{file} is damaged, or is not one that fishery wrote. Choose another folder.") from None
    refuse_newer(found, newest, file)
    return data
