"""What a comparison found, as data and as files."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from experiments.comparison.runs import Quantity, Runs, quantities
from experiments.comparison.settings import FILES, check_folder
from experiments.comparison.verdicts import Verdict, contrary_advice, effects, measure, scatter
from fishery_abm.common.files.csv_output import write_csv
from fishery_abm.common.files.folder import staged
from fishery_abm.common.mesh.storage import mesh_to_dataset
from fishery_abm.common.scenario.engine import StandIn
from fishery_abm.common.scenario.snapshot import Snapshot
from fishery_abm.common.seascape import Seascape
from fishery_abm.common.units import DAYS_PER_YEAR
from fishery_abm.common.variables import variable
from fishery_abm.common.version import __version__

if TYPE_CHECKING:
    from fishery_abm.common.report.page import Page


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    seascape: Seascape
    snapshot: Snapshot
    tolerance: float
    notes: list[str]
    runs: Runs
    runs_without_reserves: Runs | None
    """With the scenario's `output.compare_without_reserves`."""

    def __repr__(self) -> str:
        return "\n".join(map(str, self.verdicts.values()))

    @cached_property
    def quantities(self) -> list[Quantity]:
        return quantities(list(self.seascape.scenario.species), [*self.runs.agents, *self.runs.equations.values()])

    @cached_property
    def verdicts(self) -> dict[StandIn, Verdict]:
        """By stand-in, from most informed to least."""
        scatters = {quantity: scatter(quantity, self.runs.agents) for quantity in self.quantities}
        verdicts = {}
        for name, run in self.runs.equations.items():
            against = self.runs.reference(name)
            errors = [measure(each, run, against, scatters[each], self.tolerance) for each in self.quantities]
            contrary = None
            if twins := self.runs_without_reserves:
                by_agents = list(map(effects, against, twins.reference(name)))
                contrary = contrary_advice(effects(run, twins.equations[name]), by_agents)
            verdicts[name] = Verdict(name, self.tolerance, errors, contrary)
        return verdicts

    @property
    def errors(self) -> pd.DataFrame:
        """A row per stand-in and quantity, as in errors.csv."""
        rows = [{"stand_in": name, **error._asdict()} for name, each in self.verdicts.items() for error in each.errors]
        return pd.DataFrame(rows).astype({"agent_scatter": float, "within_tolerance": "boolean"})

    @property
    def series(self) -> pd.DataFrame:
        """A row per run, day and species, as in series.csv."""
        species = list(self.seascape.scenario.species)
        day = np.repeat(np.arange(self.seascape.scenario.duration_days + 1), len(species))
        common = {"year": day / DAYS_PER_YEAR, "species": np.resize(species, len(day))}
        tables = [
            pd.DataFrame({"run": name, **common, "stock": run.stock.ravel(), "catch": run.catch.ravel()}).assign(
                day=day, boats=run.boats[day], profit=run.profit[day]
            )
            for name, run in self.runs.named.items()
        ]
        return pd.concat(tables, ignore_index=True)

    @property
    def maps(self) -> xr.Dataset:
        """Each run's fish at the end and its effort, as in maps.nc."""
        runs, seascape = self.runs.named, self.seascape
        names = {"run": [*runs], "species": [*seascape.scenario.species], "port": [*seascape.harbours]}
        harbours = np.array([harbour.cell for harbour in seascape.harbours.values()], dtype=np.int32)
        return (
            mesh_to_dataset(seascape.mesh)
            .assign_coords({dim: np.array(each, dtype=str) for dim, each in names.items()})
            .assign(
                fish=variable("run species cell", [run.final_fish for run in runs.values()], "fish", "at the end"),
                effort=variable("run cell", [run.effort for run in runs.values()], "boat-day", "over the whole run"),
                port_cell=variable("port", harbours, "1", "the cell that the port's boats leave from"),
            )
        )

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json, where an error with no finite size is null."""
        scenario = self.seascape.scenario
        runs: dict[str, dict[str, Any]] = {
            name: {"seconds": run.seconds, **run.headlines} for name, run in self.runs.named.items()
        }
        for name, twin in self.runs_without_reserves.named.items() if self.runs_without_reserves else ():
            runs[name]["without_reserves"] = twin.headlines
        verdicts = {
            name: {
                "agrees": verdict.agrees,
                "verdict": str(verdict),
                "l1": {error.quantity: error.l1 if math.isfinite(error.l1) else None for error in verdict.errors},
                "contrary_advice": verdict.contrary_advice,
            }
            for name, verdict in self.verdicts.items()
        }
        return {
            "package_version": __version__,
            "name": scenario.name,
            "seed": scenario.seed,
            "replicates": len(self.runs.agents),
            "tolerance": self.tolerance,
            "verdicts": verdicts,
            "runs": runs,
            "notes": self.notes,
        }

    def report(self) -> "Page":
        from experiments.comparison.report import report_of_comparison

        return report_of_comparison(self)

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the comparison's files to a folder, all of them or none."""
        check_folder(Path(folder), overwrite=overwrite)
        with staged(Path(folder), FILES, overwrite=overwrite) as scratch:
            texts = {
                "scenario.toml": self.snapshot.toml,
                "summary.json": json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n",
                "report.html": self.report().to_html(),
            }
            for name, content in ({name: text.encode() for name, text in texts.items()} | self.snapshot.files).items():
                (scratch / name).parent.mkdir(exist_ok=True)
                (scratch / name).write_bytes(content)
            write_csv(self.errors, scratch / "errors.csv")
            write_csv(self.series, scratch / "series.csv")
            self.maps.to_netcdf(scratch / "maps.nc", engine="h5netcdf")
        return Path(folder)
