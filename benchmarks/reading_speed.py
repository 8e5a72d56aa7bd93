"""Time and peak memory of reading large files, each in a new process. It writes 0.5 GB at a time to a scratch folder.

Needs Linux, and the gis extra.
"""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import rasterio
from scipy.io import netcdf_file

STEP = 1 / 240
ROWS, COLS, ASCII_ROWS = 12_500, 20_000, 4_200
BOX = "[30, 5, 33, 8]"
TOWS, EFFORT_ROWS, DAYS = 1_000_000, 2_000_000, 100
TIMED = """
import re, time
from pathlib import Path
import h5netcdf, h5py, rasterio, scipy.interpolate, scipy.io, scipy.ndimage, xarray
from experiments import InputError, check, load_scenario
from experiments.survey import read_tows
from fishery_abm.io.effort.placing import on_map
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.geography.projection import Projection
file, start = Path({file!r}), time.perf_counter()
try:
    outcome = {work}
except InputError as error:
    outcome = "refused: " + re.search("past the limit of [^.]*|at most [^.]*", str(error))[0]
peak = int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
print(f"{{time.perf_counter() - start:5.1f}} s {{peak:5.0f}} MB  {{outcome}}")
"""
CROP = f"'%d by %d points' % read_elevations(file, Projection.of_bbox({BOX})).metres.shape"
THIN = "'%d by %d points' % read_elevations(file).metres.shape"
FROM_TOWS = "load_scenario('salish-sea').with_values({'species.rockfish.habitat.tows': file})"
HABITAT = f"'%d cells' % check({FROM_TOWS}).layout.mesh.size"
EFFORT = "'%d rows' % len(read_effort(file))"
PLACED = "'%d rows' % len(on_map(read_effort(file), check(load_scenario('salish-sea')).layout.mesh))"


def measure(label: str, work: str, file: Path) -> None:
    script = TIMED.format(file=str(file), work=work)
    done = subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.PIPE, text=True)
    size = file.stat().st_size / 1e6 if file.is_file() else 0
    print(f"{label:<34}{size:5.0f} MB file {done.stdout}", end="", flush=True)


def depths(rows: int) -> np.ndarray:
    return np.broadcast_to(np.random.default_rng(1).integers(-5000, -1000, COLS, dtype=np.int16), (rows, COLS))


def write_netcdf4(path: Path) -> None:
    with h5py.File(path, "w") as file:
        grid = file.create_dataset("elevation", data=depths(ROWS))
        for axis, (name, count) in enumerate((("lat", ROWS), ("lon", COLS))):
            file[name] = (np.arange(count) + 0.5) * STEP
            file[name].make_scale()
            grid.dims[axis].attach_scale(file[name])


def write_classic(path: Path) -> None:
    with netcdf_file(path, "w", version=2) as file:
        for name, count in (("lat", ROWS), ("lon", COLS)):
            file.createDimension(name, count)
            file.createVariable(name, "d", (name,))[:] = (np.arange(count) + 0.5) * STEP
        file.createVariable("elevation", "h", ("lat", "lon"))[:] = depths(ROWS)


def write_geotiff(path: Path) -> None:
    place = rasterio.Affine(STEP, 0, 0, 0, -STEP, ROWS * STEP)
    with rasterio.open(path, "w", "GTiff", COLS, ROWS, 1, "EPSG:4326", place, "int16") as file:
        file.write(depths(ROWS), 1)


def write_ascii(path: Path) -> None:
    line = " ".join(map(str, depths(1)[0])) + "\n"
    with path.open("w") as file:
        file.write(f"ncols {COLS}\nnrows {ASCII_ROWS}\nxllcorner 0\nyllcorner 0\ncellsize {STEP}\n")
        file.writelines([line] * ASCII_ROWS)


def write_survey(path: Path) -> None:
    rng = np.random.default_rng(1)
    catch = rng.lognormal(2, 2, TOWS) * (rng.random(TOWS) < 0.4)
    columns = [rng.integers(1970, 2020, TOWS), rng.uniform(-125.9, -122.3, TOWS), rng.uniform(48.1, 49.9, TOWS), catch]
    np.savetxt(path, np.column_stack(columns), "%d,%.5f,%.5f,%.2f", header="year,lon,lat,catch", comments="")


def write_daily_effort(path: Path) -> None:
    """A zip of days, as Global Fishing Watch issues them."""
    rng, rows = np.random.default_rng(1), EFFORT_ROWS // DAYS
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for day in np.datetime64("2020-01-01") + np.arange(DAYS):
            hours = rng.uniform(0.1, 24, rows)
            columns = {
                "date": str(day), "cell_ll_lat": rng.integers(-600, 700, rows) / 10,
                "cell_ll_lon": rng.integers(-1800, 1800, rows) / 10, "mmsi": 2 * 10**8 + rng.integers(0, 50_000, rows),
                "hours": hours, "fishing_hours": hours / 2,
            }  # fmt: skip
            archive.writestr(f"{day}.csv", pd.DataFrame(columns).round(4).to_csv(index=False))


def write_positions(path: Path, layout: str) -> None:
    """Trips and pings lie off Vancouver Island, nearly all with a place and a time of their own."""
    rng, rows = np.random.default_rng(1), EFFORT_ROWS
    lon, lat, boat = rng.uniform(-125.9, -125.2, rows), rng.uniform(48.2, 48.6, rows), rng.integers(0, 500, rows)
    time = np.datetime64("2020-01-01T00:00:00") + rng.integers(0, 365 * 86_400, rows)
    dates = pd.date_range("2020-01-01", periods=366).strftime("%d/%m/%Y")
    columns: dict[str, Any]
    if layout == "trips":
        columns = {
            "trip": np.arange(rows), "boat": boat, "port": boat % 20, "date": time, "lon": lon, "lat": lat,
            "trip_hours": rng.uniform(5, 100, rows), "landings_kg": rng.lognormal(5, 1, rows),
        }  # fmt: skip
    elif layout == "EFLALO":
        trip = np.arange(rows) // 4
        columns = {
            "VE_REF": trip % 500, "FT_REF": trip, "FT_DHAR": trip % 20, "FT_DDAT": dates[trip % 360],
            "FT_DTIME": "06:00", "FT_LDAT": dates[trip % 360 + 3], "FT_LTIME": "18:00",
            "LE_CDAT": dates[trip % 360 + np.arange(rows) % 4], "LE_GEAR": "OTB",
            "LE_RECT": rng.choice([f"{row}F{col}" for row in range(33, 45) for col in range(8)], rows),
        } | {f"LE_KG_{code}": rng.integers(0, 900, rows) for code in ("COD", "PLE", "SOL", "TUR")}  # fmt: skip
    else:
        days, minutes = np.divmod((time - time.min()).astype(int) // 60, 1440)
        columns = {
            "VE_REF": boat, "SI_LATI": lat, "SI_LONG": lon, "SI_DATE": dates[days],
            "SI_TIME": pd.date_range("2020-01-01", periods=1440, freq="min").strftime("%H:%M")[minutes],
            "SI_SP": rng.uniform(0, 10, rows).round(1), "SI_HE": rng.integers(0, 360, rows),
        }  # fmt: skip
    pd.DataFrame(columns).round(dict.fromkeys(columns.keys() - {"date"}, 5)).to_csv(path, index=False)


def measure_effort(file: Path) -> None:
    write_daily_effort(file)
    measure(f"2 million cells in {DAYS} zipped days", EFFORT, file)
    write_positions(file, "trips")
    measure("2 million trips, laid on a map", PLACED, file)
    write_positions(file, "EFLALO")
    measure("2 million rows of EFLALO", EFFORT, file)
    write_positions(file, "TACSAT")
    measure("2 million pings", EFFORT, file)
    header, rows = file.read_bytes().split(b"\n", 1)
    file.write_bytes(header + b"\n" + rows * 4)
    measure("8 million pings", EFFORT, file)


def main() -> None:
    rasters: dict[str, Callable[[Path], None]] = {
        "NetCDF-4": write_netcdf4, "classic NetCDF": write_classic, "GeoTIFF": write_geotiff, "ESRI ASCII": write_ascii,
    }  # fmt: skip
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch) / "input"
        measure("imports alone", "''", file)
        for name, write in rasters.items():
            write(file)
            measure(f"{name}, 3 by 3 degrees", CROP, file)
            if name == "NetCDF-4":
                measure(f"{name}, all of it, thinned", THIN, file)
            file.unlink()
        measure_effort(file)
        write_survey(file)
        measure("a million tows", "'%d tows' % len(read_tows(file, ['catch']))", file)
        measure("a million tows, as habitat", HABITAT, file)
        with file.open("ab") as table:
            table.truncate(500_000_000)
        measure("a table that is too large", THIN, file)
        file.write_text("ncols 80000\nnrows 80000\nxllcorner 0\nyllcorner 0\ncellsize 0.001\n")
        measure("a grid that claims 6.4e9 points", THIN, file)


if __name__ == "__main__":
    main()
