"""What a comparison found: its tables, its report and its files."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from experiments.comparison.runs import (
    NO_EFFECT,
    Effect,
    Quantity,
    Run,
    Runs,
    Verdict,
    effects,
    quantities,
    shown,
    verdicts_on,
)
from experiments.sweeps.legends import on_placeholders
from fishery_abm.analysis.headlines import FIGURES
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.analysis.run_record import variable
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import as_sentence
from fishery_abm.core.formats import provenance
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE, noon_of
from fishery_abm.core.wording import amount, counted
from fishery_abm.geography.storage import mesh_to_dataset
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.kinds import COMPARISON, SCENARIO
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page, Plot, Table, Tile
from fishery_abm.scenario.fleet_keys import STAND_INS, StandIn
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

EXPLAINED: dict[StandIn, str] = {
    "replayed": "Replayed effort is a PDE that is told where the boats of the first agent run went, so it tests the "
    "fish alone.",
    "effort-field": "The effort field is a PDE whose effort follows profit.",
    "well-mixed": "The well-mixed ODE has one stock and no map.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(BaseResult):
    """Runs of the agents and of the equations on one scenario, and how far they agree."""

    seascape: Seascape
    snapshot: Snapshot
    tolerance: float
    notes: list[str]
    runs: Runs
    runs_without_reserves: Runs | None
    """With the scenario's `output.compare_without_reserves`."""
    _outputs = COMPARISON

    def __repr__(self) -> str:
        return "\n".join(self.narrate())

    def narrate(self) -> Iterator[str]:
        return map(str, self.verdicts.values())

    @property
    def measures(self) -> Measures:
        return Measures.of(self.seascape.scenario)

    @cached_property
    def quantities(self) -> list[Quantity]:
        return quantities(self.seascape.scenario, [*self.runs.agents, *self.runs.equations.values()])

    @cached_property
    def verdicts(self) -> dict[StandIn, Verdict]:
        """By stand-in, from most informed to least."""
        return verdicts_on(self.runs, self.runs_without_reserves, self.quantities, self.tolerance)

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
        dates = {"calendar_year": self.measures.calendar(day / DAYS_PER_YEAR)} if self.measures.first_year else {}
        tables = [
            pd.DataFrame({"run": name, **common, "stock": run.stock.ravel(), "catch": run.catch.ravel()}).assign(
                day=day, boats=run.boats[day], profit=run.profit[day], **dates, **_weights(run)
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
        kg = [run.tonnes["final_fish"] * KG_PER_TONNE for run in runs.values() if run.tonnes]
        weights = {"cell_biomass": variable("run species cell", kg, "kg", "at the end")} if kg else {}
        return (
            mesh_to_dataset(seascape.mesh)
            .assign_attrs(provenance(self.FORMAT) | self.measures.as_attributes())
            .assign_coords({dim: np.array(each, dtype=str) for dim, each in names.items()})
            .assign(
                fish=variable("run species cell", [run.final_fish for run in runs.values()], "fish", "at the end"),
                effort=variable("run cell", [run.effort for run in runs.values()], "boat-day", "over the whole run"),
                port_cell=variable("port", harbours, "1", "the cell that the port's boats leave from"),
            )
            .assign(weights)
        )

    def _summary(self) -> dict[str, Any]:
        """An error with no finite size is null."""
        scenario = self.seascape.scenario
        runs: dict[str, dict[str, Any]] = {
            name: {"seconds": run.seconds, **run.headlines, **run.indicators} for name, run in self.runs.named.items()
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
            "name": scenario.name,
            "seed": scenario.seed,
            **self.measures.stored(),
            "replicates": len(self.runs.agents),
            "tolerance": self.tolerance,
            "verdicts": verdicts,
            "runs": runs,
        }

    def _files(self) -> Contents:
        tables = {"errors.csv": self.errors, "series.csv": self.series}
        return {SCENARIO: self.snapshot.toml, **self.snapshot.files, **tables, "maps.nc": self.maps}

    def _page(self, *, is_saved: bool) -> Page:
        scenario, verdicts = self.seascape.scenario, self.verdicts
        tiles = []
        for name, verdict in verdicts.items():
            agreement = "Agrees, but misleads on reserves" if verdict.contrary_advice else "Agrees"
            worst = f"Largest error: {verdict.worst.quantity}, {shown(verdict.worst.l1)}"
            tiles.append(Tile(_label(name), agreement if verdict.agrees else "Differs", worst))
        title = f"{scenario.name}: agents against equations"
        lead = [scenario.description, "Equations stand in for the boats.", *(EXPLAINED[name] for name in verdicts)]
        page = Page(title, " ".join(lead).strip(), tiles, parts=list(_parts(self)), scenario=self.snapshot.toml)
        return replace(page, warning=on_placeholders(scenario.placeholder_keys))


def _weights(run: Run) -> dict[str, Floats]:
    return {f"{name}_tonnes": each.ravel() for name, each in run.tonnes.items() if name != "final_fish"}


def _label(stand_in: StandIn) -> str:
    return as_sentence(STAND_INS[stand_in])


def _parts(comparison: Comparison) -> Iterator[Plot | Table]:
    from experiments.comparison import plots

    seascape, runs, maps = comparison.seascape, comparison.runs, comparison.maps
    count, days = len(runs.agents), seascape.scenario.duration_days
    closed = seascape.regulations.closed_to_all(noon_of(days))
    caption = f"The grey line is the mean of {count} agent runs, and the band is their range by chance alone."
    series = plots.series(runs, comparison.quantities, days, comparison.measures)
    yield Plot("Through time", caption if count > 1 else "One agent run.", series)
    if comparison.runs_without_reserves:
        yield _advice(comparison)
    caption = "Orange is where the equations hold more fish than the agents, and purple fewer. Scales differ."
    yield Plot("Where they differ", caption, plots.fish_maps(runs, maps, closed))
    if any(quantity.field == "effort" for quantity in comparison.quantities):
        caption = "Effort over the whole run. The scale is shared, and stretched at the low end."
        yield Plot("Where the boats fished", caption, plots.effort_maps(runs, maps, closed))
    yield _errors(comparison)
    yield _totals(comparison)


def _errors(comparison: Comparison) -> Table:
    errors = [(name, error) for name, verdict in comparison.verdicts.items() for error in verdict.errors]
    rows = [
        [
            f"{_label(name)}: {error.quantity}",
            *(shown(norm) for norm in (error.l1, error.l2, error.largest)),
            "" if error.agent_scatter is None else shown(error.agent_scatter),
            {True: "yes", False: "NO", None: "not judged"}[error.within_tolerance],
        ]
        for name, error in errors
    ]
    return Table(
        "Errors",
        "Each is a norm of the difference, over the same norm of the agents' mean; for replayed effort, of the run "
        "that it replays. The verdict goes by L1. Scatter is the L1 error of one agent run against the mean of the "
        "others. The effort map is judged only by what it does to the fish.",
        ["Quantity", "L1", "L2", "Largest", "Agents' scatter", f"Within {100 * comparison.tolerance:.3g}%"],
        rows,
        [index for index, (_, error) in enumerate(errors) if error.within_tolerance is False],
    )


def _mean_and_range(values: Sequence[float], show: Callable[[float], str]) -> str:
    low, high = show(min(values)), show(max(values))
    return show(fmean(values)) + (f" ({low} to {high})" if low != high else "")


def _totals(comparison: Comparison) -> Table:
    def row(label: str, runs: Sequence[Run], pick: Callable[[list[float]], float] = fmean) -> list[str]:
        headlines = (measures.show(pick([run.headlines[name] for run in runs]), FIGURES[name].unit) for name in names)
        values = {name: [run.indicators[name] for run in runs if name in run.indicators] for name in own}
        indicators = (
            own[name].show(pick(each), measures) if len(each) == len(runs) else "" for name, each in values.items()
        )
        return [label, *headlines, *indicators, f"{amount(round(pick([run.seconds for run in runs]), 3))} s"]

    runs, names, measures = comparison.runs, comparison.runs.telling_headlines, comparison.measures
    own = {name: INDICATORS[name].legend for run in runs.named.values() for name in run.indicators}
    rows = [row("Agents", runs.agents)]
    if len(runs.agents) > 1:
        rows += [row("Agents, lowest", runs.agents, min), row("Agents, highest", runs.agents, max)]
    return Table(
        "Totals and run times",
        f"Times are for one run, without laying out the map or compiling. The {counted(len(runs.agents), 'agent run')} "
        f"took {sum(run.seconds for run in runs.agents):.2f} s in all. The time of replayed effort includes the agent "
        "run that it needs.",
        ["", *(FIGURES[name].label for name in names), *(each.label for each in own.values()), "Time"],
        [*rows, *(row(_label(name), [run]) for name, run in runs.equations.items())],
    )


def _advice(comparison: Comparison) -> Table:
    def row(label: str, found: Sequence[dict[str, Effect]]) -> list[str]:
        return [label, *(change([each[name] for each in found], FIGURES[name].unit) for name in names)]

    def change(found: Sequence[Effect], unit: str) -> str:
        if all(effect.without_reserves > 0 for effect in found):
            return _mean_and_range([effect.share for effect in found], "{:+.1%}".format)
        return _mean_and_range([effect.change for effect in found], partial(comparison.measures.show, unit=unit))

    runs, twins = comparison.runs, comparison.runs_without_reserves
    assert twins
    names = runs.telling_headlines
    rows = [row("Agents", list(map(effects, runs.agents, twins.agents)))]
    rows += [row(_label(name), [effects(run, twins.equations[name])]) for name, run in runs.equations.items()]
    return Table(
        "What the reserves do",
        "The change from the same run without reserves. A marked row points a way that no agent run does, and lies "
        f"over {100 * NO_EFFECT:g} points outside their range. Replayed effort is held against the first run alone.",
        ["", *(FIGURES[name].label for name in names)],
        rows,
        [index for index, verdict in enumerate(comparison.verdicts.values(), 1) if verdict.contrary_advice],
    )
