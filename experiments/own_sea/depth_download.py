"""Depths for a box, from ETOPO 2022 on an ERDDAP server. Nothing else in the framework fetches anything."""

import html
import io
import math
import os
import re
import time
from collections.abc import Callable, Sequence
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import Request, urlopen

import numpy as np

from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError, blame, quoted
from fishery_abm.core.paths import with_home
from fishery_abm.core.version import __version__
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.elevation import DEEPEST_M

CREDIT = "ETOPO 2022, NOAA National Centers for Environmental Information, doi:10.25921/fd45-gt74"
SERVER_VARIABLE, CACHE_VARIABLE = "FISHERY_DEPTH_SERVER", "FISHERY_CACHE"
USUAL_SERVER = "https://coastwatch.pfeg.noaa.gov/erddap"
DATA_SET = "ETOPO_2022_v1_15s"
PER_DEGREE = 240  # its points are the centres of pixels, counted here from the equator and from Greenwich
MOST_POINTS = 4_000_000  # 16 MB, so that a result keeps a copy
HEADER_BYTES = 1_000_000
SILENCE_SECONDS, DOWNLOAD_SECONDS = 120.0, 900.0


def download_depths(bbox: Sequence[float], say: Callable[[str], None] = lambda _: None) -> Path:
    """A NetCDF file in the cache that covers west, south, east and north. It is fetched only if it is not there."""
    with blame("bbox"):
        rows, cols = _points_over(Projection.of_bbox(bbox))
    path = cache_folder() / f"{DATA_SET}_{cols[0]}_{rows[0]}_{cols[-1]}_{rows[-1]}_{cols[1] - cols[0]}.nc"
    if os.path.isfile(path):  # noqa: PTH113  (Path.is_file raises where a folder cannot be read)
        return path
    server = (os.environ.get(SERVER_VARIABLE) or USUAL_SERVER).strip().rstrip("/")
    if not re.fullmatch(r"https?://[!-~]+", server):
        raise InputError(
            f"{SERVER_VARIABLE} is {quoted(server)}. To download, unset it, or give one like {USUAL_SERVER}."
        )
    say(f"Downloading {len(rows) * len(cols) * 4 / 1e6:.2g} MB of depths from {server} ({CREDIT}).")
    try:
        metres = _fetch_grid(f"{server}/griddap/{DATA_SET}", rows, cols)
    except InputError as error:
        raise InputError(
            f"the depths could not be downloaded from {server}: {error.problem}. Try again, name another ERDDAP server "
            f"in {SERVER_VARIABLE}, or save a grid from GEBCO or ETOPO yourself and give it as the bathymetry."
        ) from None
    _store(path, rows, cols, metres)
    return path


def cache_folder() -> Path:
    if own := os.environ.get(CACHE_VARIABLE):
        return with_home(own)
    return with_home(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache") / "fishery-abm"


def _degrees(index: Any) -> Any:
    return (index + 0.5) / PER_DEGREE


def _points_over(box: Projection) -> tuple[Ints, Ints]:
    """Rows and columns that reach past each edge, as close together as MOST_POINTS allows."""

    def along(low: float, high: float, stride: int) -> Ints:
        return np.arange(math.floor(low * PER_DEGREE) - 1, math.ceil(high * PER_DEGREE) + stride, stride)

    stride = 1
    while (
        len(rows := along(box.south, box.north, stride)) * len(cols := along(box.west, box.east, stride)) > MOST_POINTS
    ):
        stride += 1
    return rows[np.abs(_degrees(rows)) < 90], cols


def _fetch_grid(address: str, rows: Ints, cols: Ints) -> Floats:
    """Servers number longitudes from -180 or from 0, and a box across their seam takes two requests."""
    reply = _fetch(f"{address}.csvp", "longitude[0:1:0]", HEADER_BYTES)
    if not (first := re.fullmatch(rb"longitude[^\n]*\n\s*(-?\d{1,3}\.\d+)\s*", reply)):
        raise InputError(f"it sent {_gist(reply)} in place of the grid's longitudes")
    seam = round(float(first[1])) * PER_DEGREE
    theirs = (cols - seam) % (360 * PER_DEGREE) + seam
    parts = np.split(theirs, np.flatnonzero(np.diff(theirs) < 0) + 1)
    return np.hstack([_fetch_part(address, rows, part, int(cols[1] - cols[0])) for part in parts])


def _fetch_part(address: str, rows: Ints, cols: Ints, stride: int) -> Floats:
    from scipy.io import netcdf_file

    lat, lon = _degrees(rows), _degrees(cols)
    query = "z" + "".join(f"[({axis[0]:.6f}):{stride}:({axis[-1]:.6f})]" for axis in (lat, lon))
    reply = _fetch(f"{address}.nc", query, 8 * len(lat) * len(lon) + HEADER_BYTES)
    if not reply.startswith(b"CDF"):
        raise InputError(f"it sent {_gist(reply)} in place of a NetCDF file")
    try:
        with netcdf_file(io.BytesIO(reply), mmap=False, maskandscale=True) as file:
            sent_lat, sent_lon, metres = (
                np.ma.filled(file.variables[name][:].astype(float), np.nan) for name in ("latitude", "longitude", "z")
            )
    except (ValueError, TypeError, LookupError, OverflowError, MemoryError):
        raise InputError("the file is cut short or damaged") from None
    is_as_asked = (sent_lat.shape, sent_lon.shape, metres.shape) == (lat.shape, lon.shape, (len(lat), len(lon)))
    if not (is_as_asked and np.abs(np.r_[sent_lat - lat, sent_lon - lon]).max() < 0.25 / PER_DEGREE):
        raise InputError("it sent another grid than the one that was asked for")
    if not (np.abs(metres) <= DEEPEST_M).all():
        raise InputError("its grid has gaps, or values that are not elevations in metres")
    return np.asarray(metres)


def _fetch(address: str, query: str, most_bytes: int) -> bytes:
    deadline, received = time.monotonic() + DOWNLOAD_SECONDS, bytearray()
    try:
        request = Request(f"{address}?{quote(query, safe='():')}", headers={"User-Agent": f"fishery-abm/{__version__}"})
        with urlopen(request, timeout=SILENCE_SECONDS) as reply:
            while chunk := reply.read1(1 << 16):
                received += chunk
                if len(received) > most_bytes:
                    raise InputError("it sent far more than was asked for")
                if time.monotonic() > deadline:
                    raise TimeoutError
    except HTTPError as error:
        with error:
            raise InputError(f"it answered with error {error.code}, {quoted(error.reason)}") from None
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        cause = getattr(error, "reason", error)
        problem = (
            "it took too long" if isinstance(cause, TimeoutError) else f"the connection failed, with {quoted(cause)}"
        )
        raise InputError(problem) from None
    return bytes(received)


def _gist(reply: bytes) -> str:
    """The first words of a page, such as a proxy's request to sign in."""
    words = html.unescape(re.sub(r"<[^<>]*>", " ", reply[:10_000].decode(errors="replace"))).split()
    return quoted(" ".join(words)) if words else "nothing"


def _store(path: Path, rows: Ints, cols: Ints, metres: Floats) -> None:
    """Whole or not at all."""
    from scipy.io import netcdf_file

    partial = path.with_suffix(f".{os.urandom(4).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with netcdf_file(partial, "w") as file:
                file.source = CREDIT  # type: ignore[attr-defined, unused-ignore]
                for name, index in (("lat", rows), ("lon", cols)):
                    file.createDimension(name, len(index))
                    file.createVariable(name, "d", (name,))[:] = _degrees(index)
                heights = file.createVariable("z", "f", ("lat", "lon"))
                heights[:], heights.units = metres, "m"  # type: ignore[attr-defined, unused-ignore]
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        problem = (
            f"the depths cannot be kept in {path.parent}: {error.strerror}. Name another folder in {CACHE_VARIABLE}."
        )
        raise InputError(problem) from None
