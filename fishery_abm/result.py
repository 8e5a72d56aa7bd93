"""The one result type: an xarray Dataset with units and provenance."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from fishery_abm.analysis.indicator import own_indicators
from fishery_abm.analysis.run_record import RunRecord
from fishery_abm.analysis.scaling import scaled_dataset, scaled_table
from fishery_abm.analysis.summary import narrate, summarise
from fishery_abm.analysis.tables import port_table, series_table, yearly_table
from fishery_abm.analysis.trips import logbook_table
from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import PACKAGE, provenance, refuse_newer
from fishery_abm.core.measures import Measures
from fishery_abm.core.paths import as_unicode, check_new_name, with_home
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.files import BRIEF_WORK_SECONDS, lock, lock_beside
from fishery_abm.io.output.kinds import LOGBOOK, RUN, RUN_WITH_LOGBOOK, SCENARIO
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from fishery_abm.reporting.plots.fields import FieldPlots


@dataclass(frozen=True, eq=False, repr=False)
class Result(BaseResult):
    """What a run produced. `data` holds series along `year` and fields along `time`."""

    data: xr.Dataset
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    """The files that the scenario read, by the relative paths that its stored text gives them."""
    _outputs = RUN

    @classmethod
    def of_run(cls, data: xr.Dataset, snapshot: Snapshot, notes: Iterable[str]) -> "Result":
        scenario, (stored, left_out) = snapshot.scenario, own_indicators(RunRecord.of(data))
        attributes = provenance(cls.FORMAT) | {
            "model": scenario.model,
            "name": scenario.name,
            "description": scenario.description.replace("\0", " "),  # netCDF cannot hold that character
            "seed": scenario.seed,
            "scenario": snapshot.toml,
            "notes": as_unicode(json.dumps([*notes, *left_out], ensure_ascii=False)),
        }
        return cls(data.assign_attrs(attributes | stored), snapshot.files)

    def __repr__(self) -> str:
        return f"<Result of {self.data.attrs['name']!r}: {float(self.data['year'][-1]):g} years>"

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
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

    @property
    def by_year(self) -> pd.DataFrame:
        """For a fleet in real units: a row per year and species, as in by_year.csv."""
        return yearly_table(self.data)

    @property
    def logbook(self) -> pd.DataFrame:
        """With `output.logbook`: a row for each trip that landed, as in logbook.csv."""
        return logbook_table(RunRecord.of(self.data))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """Headline figures, as in summary.json."""
        return {"format": self.FORMAT, **self._summary(), "notes": self.notes}

    @property
    def scaled(self) -> xr.Dataset:
        """A continuum result in scaled units, along tau = r t and xi = x / L."""
        return scaled_dataset(self.data)

    @cached_property
    def plot(self) -> Any:
        """The figures that this model has: a FleetPlots or a FieldPlots."""
        if self.data.attrs["model"] != "fleet":
            return plot_together({"": self})
        from fishery_abm.reporting.plots.fleet import FleetPlots

        return FleetPlots(self.data)

    def narrate(self) -> Iterator[str]:
        return narrate(self.summary)

    def save(self, folder: str | Path, *, report: bool = True, animate: bool = False, overwrite: bool = False) -> Path:
        """Write the result's files to a folder, all of them or none."""
        more: Contents = {"animation.gif": self._animate} if animate else {}
        outputs = RUN_WITH_LOGBOOK if "trip_boat" in self.data else RUN
        return self._save(outputs, folder, more, overwrite=overwrite, report=report)

    def _summary(self) -> dict[str, Any]:
        return summarise(self.data)

    def _files(self) -> Contents:
        files = {
            SCENARIO: self.data.attrs["scenario"],
            **self.inputs,
            "series.csv": self.series,
            "result.nc": self.data,
        }
        if self.data.sizes.get("port"):
            files["ports.csv"] = self.ports
        if Measures.of(self.data).in_real_units:
            files["by_year.csv"] = self.by_year
        if "trip_boat" in self.data:
            files[LOGBOOK] = self.logbook
        if self.data.attrs.get("show_scaled"):
            files["scaled.csv"] = scaled_table(self.data)
        return files

    def _page(self, *, is_saved: bool) -> Page:
        from fishery_abm.reporting.of_run import report_of_run

        return report_of_run(self.data, self.summary)

    def _animate(self, file: Path) -> None:
        from fishery_abm.reporting.plots.animation import write_animation

        write_animation(self.data, file)

    def to_gis(self, file: str | Path, *, year: float | None = None, overwrite: bool = False) -> Path:
        """Write the hexes of a real map to a .geojson or .gpkg, with their values at a time: by default, the end."""
        from fishery_abm.reporting.gis import write_hexes

        check_new_name(path := with_home(file))
        busy, has_place = f"{path} is being written by another process.", path.name and path.parent.is_dir()
        with lock(lock_beside(path), busy, wait_seconds=BRIEF_WORK_SECONDS) if has_place else nullcontext():
            write_hexes(self.data, path, year, overwrite=overwrite)
        return path


def plot_together(results: Mapping[str, Result]) -> "FieldPlots":
    """Figures of several named continuum results, side by side on shared scales."""
    from fishery_abm.reporting.plots.fields import FieldPlots

    if not isinstance(results, Mapping):
        raise InputError('give the results with their names, as in {"open": one, "closed": other}.')
    if any(result.data.attrs["model"] == "fleet" for result in results.values()):
        raise InputError("only continuum results can be drawn together. Use each fleet result's own plot.")
    return FieldPlots({name: result.data for name, result in results.items()})


def load_result(path: str | Path) -> Result:
    """Open a saved result, given its folder or its result.nc."""
    path = with_home(path)
    file = path / "result.nc" if path.is_dir() else path
    try:
        data = xr.load_dataset(file, engine="h5netcdf")
    except (OSError, ValueError) as error:
        reason = "is damaged, or is not a result" if file.exists() else "does not exist"
        raise InputError(f"{file} {reason}. Give a folder that `fishery run` wrote.") from error
    if data.attrs.get("package") != PACKAGE:
        raise InputError(f"{file} is not a fishery-abm result. Give a folder that `fishery run` wrote.")
    refuse_newer(data.attrs["format"], Result.FORMAT, file)
    return Result(data, Snapshot.files_in(file.parent))
