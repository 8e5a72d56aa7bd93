"""Time and peak memory of reading large files, each in a new process. It writes 0.5 GB at a time to a scratch folder.

Needs Linux, and the gis extra.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import rasterio
from scipy.io import netcdf_file

STEP = 1 / 240
ROWS, COLS, ASCII_ROWS = 12_500, 20_000, 4_200
BOX = "[30, 5, 33, 8]"
TOWS = 1_000_000
TIMED = """
import re, time
from pathlib import Path
import h5netcdf, h5py, rasterio, scipy.interpolate, scipy.io, scipy.ndimage, xarray
from experiments import InputError, check, load_scenario
from experiments.survey import read_tows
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
