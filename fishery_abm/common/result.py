"""The one result type: an xarray Dataset with units and provenance."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from fishery_abm.common.analysis.scaling import scaled_dataset, scaled_table
from fishery_abm.common.analysis.summary import summarise
from fishery_abm.common.analysis.tables import port_table, series_table
from fishery_abm.common.errors import InputError
from fishery_abm.common.files.csv_output import write_csv
from fishery_abm.common.files.folder import RESULT_FILES, check_result_folder, staged
from fishery_abm.common.scenario.snapshot import Snapshot
from fishery_abm.common.version import __version__

if TYPE_CHECKING:
    from fishery_abm.common.plots.fields import FieldPlots

RESULT_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a run produced. `data` holds series along `year` and fields along `time`."""

    data: xr.Dataset
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    """The files that the scenario read, by the relative paths that its stored text gives them."""

    @classmethod
    def of_run(cls, data: xr.Dataset, snapshot: Snapshot, notes: Iterable[str]) -> "Result":
        scenario = snapshot.scenario
        provenance = {
            "format": RESULT_FORMAT,
            "package": "fishery-abm",
            "package_version": __version__,
            "model": scenario.model,
            "name": scenario.name,
            "description": scenario.description,
            "seed": scenario.seed,
            "scenario": snapshot.toml,
            "notes": json.dumps(list(notes), ensure_ascii=False),
        }
        return cls(data.assign_attrs(provenance), snapshot.files)

    def __repr__(self) -> str:
        return f"<Result of {self.data.attrs['name']!r}: {float(self.data['year'][-1]):g} years>"

    @property
    def notes(self) -> list[str]:
        """What the run adjusted, and what looked unintended."""
        return list(json.loads(self.data.attrs["notes"]))

    @property
    def series(self) -> pd.DataFrame:
        """A row per time and species, as in series.csv."""
        return series_table(self.data)

    @property
    def ports(self) -> pd.DataFrame:
        """A row per day and port, as in ports.csv."""
        return port_table(self.data)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Headline figures, as in summary.json."""
        return {"format": RESULT_FORMAT, **summarise(self.data), "notes": self.notes}

    @property
    def scaled(self) -> xr.Dataset:
        """A continuum result in scaled units, along tau = r t and xi = x / L."""
        return scaled_dataset(self.data)

    @cached_property
    def plot(self) -> Any:
        """The figures that this model has: a FleetPlots or a FieldPlots."""
        if self.data.attrs["model"] != "fleet":
            return plot_together({"": self})
        from fishery_abm.common.plots.fleet import FleetPlots

        return FleetPlots(self.data)

    def save(self, folder: str | Path, *, report: bool = True, animate: bool = False, overwrite: bool = False) -> Path:
        """Write the result's files to a folder, all of them or none."""
        check_result_folder(Path(folder), overwrite=overwrite)
        with staged(Path(folder), RESULT_FILES, overwrite=overwrite) as scratch:
            (scratch / "scenario.toml").write_text(self.data.attrs["scenario"], encoding="utf-8")
            for name, content in self.inputs.items():
                (scratch / name).parent.mkdir(exist_ok=True)
                (scratch / name).write_bytes(content)
            write_csv(self.series, scratch / "series.csv")
            if self.data.sizes.get("port"):
                write_csv(self.ports, scratch / "ports.csv")
            if self.data.attrs.get("show_scaled"):
                write_csv(scaled_table(self.data), scratch / "scaled.csv")
            summary = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False)
            (scratch / "summary.json").write_text(summary + "\n", encoding="utf-8")
            self.data.to_netcdf(scratch / "result.nc", engine="h5netcdf")
            if report:
                from fishery_abm.common.report.of_run import report_of_run

                (scratch / "report.html").write_text(report_of_run(self.data, self.summary).to_html(), encoding="utf-8")
            if animate:
                from fishery_abm.common.plots.animation import write_animation

                write_animation(self.data, scratch / "animation.gif")
        return Path(folder)

    def to_gis(self, file: str | Path, *, year: float | None = None, overwrite: bool = False) -> Path:
        """Write the hexes of a real map to a .geojson or .gpkg, with their values at a time: by default, the end."""
        from fishery_abm.common.files.gis_output import write_hexes

        write_hexes(self.data, path := Path(file).expanduser(), year, overwrite=overwrite)
        return path


def plot_together(results: Mapping[str, Result]) -> "FieldPlots":
    """Figures of several named continuum results, side by side on shared scales."""
    from fishery_abm.common.plots.fields import FieldPlots

    if not isinstance(results, Mapping):
        raise InputError('give the results with their names, as in {"open": one, "closed": other}.')
    if any(result.data.attrs["model"] == "fleet" for result in results.values()):
        raise InputError("only continuum results can be drawn together. Use each fleet result's own plot.")
    return FieldPlots({name: result.data for name, result in results.items()})


def load_result(path: str | Path) -> Result:
    """Open a saved result, given its folder or its result.nc."""
    file = Path(path) / "result.nc" if Path(path).is_dir() else Path(path)
    try:
        data = xr.load_dataset(file, engine="h5netcdf")
    except (OSError, ValueError) as error:
        reason = "is damaged, or is not a result" if file.exists() else "does not exist"
        raise InputError(f"{file} {reason}. Give a folder that `fishery run` wrote.") from error
    if data.attrs.get("package") != "fishery-abm":
        raise InputError(f"{file} is not a fishery-abm result. Give a folder that `fishery run` wrote.")
    if data.attrs["format"] > RESULT_FORMAT:
        raise InputError(
            f"{file} has format {data.attrs['format']}, newer than this version reads. Upgrade fishery-abm."
        )
    return Result(data, Snapshot.files_in(file.parent))
