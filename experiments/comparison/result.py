"""What a comparison found, as data and as files."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from experiments.comparison.runs import Quantity, Runs, quantities
from experiments.comparison.settings import COMPARISON_FORMAT, OUTPUTS
from experiments.comparison.verdicts import Verdict, contrary_advice, effects, measure, scatter
from fishery_abm.analysis.variables import variable
from fishery_abm.core.formats import provenance
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.storage import mesh_to_dataset
from fishery_abm.io.output.outputs import Contents
from fishery_abm.scenario.engine import StandIn
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from fishery_abm.reporting.page import Page


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Runs of the agents and of the equations on one scenario, and how far they agree."""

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
                found = effects(run, twins.equations[name])
                contrary = contrary_advice({each: found[each] for each in self.runs.telling_headlines}, by_agents)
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
            .assign_attrs(provenance(COMPARISON_FORMAT))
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
            **provenance(COMPARISON_FORMAT),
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

    @interruptible()
    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Write the comparison's files to a folder, all of them or none."""
        contents: Contents = {
            "scenario.toml": self.snapshot.toml,
            **self.snapshot.files,
            "summary.json": self.summary,
            "report.html": self.report().to_html(),
            "errors.csv": self.errors,
            "series.csv": self.series,
            "maps.nc": self.maps,
        }
        return OUTPUTS.save(folder, contents, overwrite=overwrite)
