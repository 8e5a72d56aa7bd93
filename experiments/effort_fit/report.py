"""A fleet that is fitted to effort: what it found, its report and its files."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.effort_fit import plots
from experiments.effort_fit.agreement import Agreement, median
from experiments.effort_fit.baselines import BASELINES, PROPORTIONAL
from experiments.effort_fit.groups import ALL
from experiments.effort_fit.result import Candidate, Estimate, Figure
from experiments.effort_fit.scoring import AGENTS, NOISE, OBSERVED, Score
from experiments.effort_fit.scoring_grid import NEAR_KM
from fishery_abm.core.arrays import Bools
from fishery_abm.core.errors import as_sentence
from fishery_abm.core.wording import amount, counted
from fishery_abm.geography.boxes import overlap
from fishery_abm.io.output.contents import Contents
from fishery_abm.io.output.kinds import FLEET_FIT, SCENARIO
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Link, Page, Plot, Table, Tile
from fishery_abm.reporting.plots.chart import Chart
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape

OVERLAP = "Overlap is Schoener's D: the share of effort that two maps put in the same cells, from 0 to 1."
MEANINGS = {
    AGENTS: "The fitted scenario, run with its new rules.",
    **{name: str(rule.__doc__) for name, rule in BASELINES.items()},
    NOISE: "How far maps overlap with no closure.",
    OBSERVED: "The later effort.",
}
TRIPS_OFF = 0.25  # of the observed median


@dataclass(frozen=True, eq=False, repr=False)
class FleetFit(BaseResult):
    """A fleet scenario fitted to where real boats fished, and what its agents then do."""

    estimate: Estimate
    layout: Seascape
    """The fitted scenario on its map, with its start solved."""
    agreement: Agreement
    """The agents without the new rules, beside the effort that they were fitted to."""
    score: Score | None
    """Their forecast under the new rules, beside later effort."""
    notes: tuple[str, ...]
    name: str
    _outputs = FLEET_FIT

    def __repr__(self) -> str:
        return f"<FleetFit of {self.name}, with an overlap of {self.agreement.overlap:.3f}>"

    @property
    def scenario(self) -> FleetScenario:
        """It starts where the data end. Its files last as long as this object, so to keep it, `save`."""
        return self.estimate.scenario

    @property
    def estimates(self) -> pd.DataFrame:
        """Each figure's name, value, unit and basis: estimated, from the data, or assumed."""
        return pd.DataFrame(self.estimate.figures, columns=list(Figure._fields))

    @property
    def scores(self) -> pd.DataFrame | None:
        """By group of boats and forecast: overlap with the later effort, and the share near the closure's line."""
        return self.score.table() if self.score else None

    @property
    def median_trip_hours(self) -> dict[str, float]:
        """As "observed" and "fitted", where there are any."""
        return {name: float(np.median(hours)) for name, (hours, _) in self.agreement.trip_hours.items()}

    @property
    def median_km(self) -> dict[str, float]:
        """Of effort from port, as "observed" and "fitted"."""
        return {name: median(sample) for name, sample in self.agreement.distances_km.items()}

    @property
    def cautions(self) -> list[str]:
        hours = self.median_trip_hours
        is_off = len(hours) == 2 and abs(hours["fitted"] / hours["observed"] - 1) > TRIPS_OFF
        off = [f"The fitted boats' median trip is over {TRIPS_OFF:.0%} from the observed one."] * is_off
        return [*off, *(self.score.cautions if self.score else ())]

    def narrate(self) -> Iterator[str]:
        if self.score:
            yield from self.score.narrate()
        ports, km, hours = self.scenario.ports.values(), self.median_km, self.median_trip_hours
        boats, homes = sum(port.initial_boats for port in ports), sum(port.initial_boats > 0 for port in ports)
        yield (
            f"The fitted fleet has {counted(boats, 'boat')} in {counted(homes, 'port')}. Without new rules, "
            f"they overlap the effort that they were fitted to by {self.agreement.overlap:.3f}."
        )
        yield (
            f"Half of their effort is within {amount(km['fitted'])} km of {self._port}, against "
            f"{amount(km['observed'])} km in the data."
        )
        if "fitted" in hours:
            data = (
                f"against {amount(hours['observed'])} in the data" if "observed" in hours else "and the data give none"
            )
            yield f"Their median trip lasts {amount(hours['fitted'])} hours, {data}."
        yield OVERLAP
        if not self.score:
            yield "Agreeing with its own data is no test of a forecast. --score tests one on later effort."
        yield from (f"Assumed: {sentence}" for sentence in self.estimate.assumed)

    @property
    def _port(self) -> str:
        return "port" if self.agreement.maps.ports_are_known else "the nearest port"

    def _summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {
            "effort_unit": self.estimate.effort.unit,
            "overlap": self.agreement.overlap,
            "runs": self.agreement.runs,
            "median_km": _finite(self.median_km),
            "median_trip_hours": self.median_trip_hours,
            "assumed": list(self.estimate.assumed),
            "warnings": self.cautions,
        }
        if score := self.score:
            summary["score"] = {"runs": score.runs, "days": len(score.days)} | {
                boats: {
                    "overlap": each.overlap,
                    "noise": each.noise.overlap if each.noise else None,
                    f"share_within_{NEAR_KM}_km": _finite(each.share_near),
                    "beats_proportional": each.beats_proportional,
                    "sampling_cost": each.sampling_cost,
                }
                for boats, each in score.groups.items()
            }
        return summary

    def _files(self) -> Contents:
        snapshot, score = self.estimate.snapshot, self.score
        tables = {
            "estimates.csv": self.estimates,
            "effort_by_cell.csv": self.agreement.by_cell(),
            "effort_by_port.csv": self.agreement.by_port(),
            "validation.csv": pd.DataFrame(self.estimate.validation, columns=list(Candidate._fields)),
        }
        tables |= {"scores.csv": score.table(), "forecast_by_cell.csv": score.by_cell()} if score else {}
        return {SCENARIO: snapshot.toml, **snapshot.files, **tables}

    def _page(self, *, is_saved: bool) -> Page:
        first_year = self.scenario.first_year
        return Page(
            f"{self.name}, fitted to effort",
            f"Effort is in {self.estimate.effort.unit}. Fitted figures are what the agents do in the first year of "
            f"{self.agreement.runs} runs of the fitted scenario, without its new rules."
            + (f" It starts in {first_year}." if first_year else ""),
            tiles=list(self._tiles()),
            parts=[*(self.forecast_parts() if self.score else ()), *self.fit_plots(), *self._tables()],
            links=[Link("The fitted scenario", SCENARIO)] if is_saved else [],
        )

    def _tiles(self) -> Iterator[Tile]:
        for boats, each in self.score.groups.items() if self.score else ():
            aside = f"overlap; proportional has {each.overlap[PROPORTIONAL]:.3f}"
            yield Tile(f"Forecast, {boats} boats", f"{each.overlap[AGENTS]:.3f}", aside)
        yield Tile("Fit", f"{self.agreement.overlap:.3f}", "overlap with the observed effort")
        for label, unit, pair in (
            (f"Median distance from {self._port}", "km", self.median_km),
            ("Median trip", "hours", self.median_trip_hours),
        ):
            if "fitted" in pair:
                aside = f"observed: {amount(pair['observed'])} {unit}" if "observed" in pair else "none observed"
                yield Tile(label, f"{amount(pair['fitted'])} {unit}", aside)

    def forecast_parts(self) -> Iterator[Plot | Table]:
        """The report's table and figures of the score."""
        score = self.score
        assert score
        grid, groups = score.grid, {f"{boats} boats": each for boats, each in score.groups.items()}
        table, has_line = score.table().set_index(["forecast", "boats"]), bool(grid.is_near.any())
        columns = [(boats, "overlap") for boats in score.groups]
        columns += [(list(score.groups)[-1], table.columns[-1])] * has_line
        rows = []
        for name, meaning in MEANINGS.items():
            values = [table[column].get((name, boats), np.nan) for boats, column in columns]
            texts = [
                _cell(value, ".3f" if c == "overlap" else ".1%") for value, (_, c) in zip(values, columns, strict=True)
            ]
            rows += [[f"{as_sentence(name)}. {meaning}", *texts]] * any(texts)
        headings = [
            f"{as_sentence(b)} boats" + ("" if c == "overlap" else f", within {NEAR_KM} km") for b, c in columns
        ]
        near = " The last column is the share of effort in open cells near the closure's line." * has_line
        yield Table("Scores", f"Overlap with the later effort.{near}", ["Forecast", *headings], rows)
        noise = {title: each.noise.overlap for title, each in groups.items() if each.noise}
        bars = plots.overlaps({title: each.overlap for title, each in groups.items()}, noise, AGENTS)
        yield Plot("The agents beside the baselines", "The dotted line is the noise." * bool(noise), bars)
        shown = (grid.sea_fraction > 0) | (score.groups[ALL].observed > 0)
        chart = plots.CellChart(Chart.of(self.layout), grid.cells, shown, self._closed(existing=False))
        for title, each in groups.items():
            maps = {OBSERVED: each.observed, **{name: each.forecasts[name] for name in (AGENTS, PROPORTIONAL)}}
            yield Plot(f"Later effort and its forecasts: {title}", "Grey sea is not scored.", chart.efforts(maps))

    def fit_plots(self) -> Iterator[Plot]:
        """The report's figures of the fit."""
        agreement, maps = self.agreement, self.estimate.maps
        observed, fitted = agreement.observed.sum(axis=0), agreement.agents.sum(axis=0)
        is_sea = overlap(self.layout.mesh, maps.lon, maps.lat, *maps.cell_degrees).sum(axis=1) > 0
        shown = maps.known & (is_sea | (observed > 0))
        chart = plots.CellChart(Chart.of(self.layout), agreement.cells, shown, self._closed(existing=True))
        yield Plot(
            "Observed and fitted effort",
            "Attraction is the effort that a place would draw if it were next to port. Grey sea was closed, withheld "
            "or outside the data.",
            chart.efforts({"observed": observed, "fitted": fitted}, ("attraction", maps.attraction)),
        )
        samples = {(f"distance from {self._port}", "km by sea", "% of effort that is nearer"): agreement.distances_km}
        if agreement.trip_hours:
            title, each = ("each boat's median trip", "boats") if agreement.trips_are_by_boat else ("trips", "trips")
            samples[title, "hours from port to port", f"% of {each} with less"] = agreement.trip_hours
        heading = "Distances and trips" if agreement.trip_hours else "Distances"
        yield Plot(heading, "Cumulative shares. The median is at 50%.", plots.distributions(samples))
        if maps.depth_curve:
            yield Plot(
                "Depth", "The part of the attraction that goes with depth.", plots.depth_curve(*maps.depth_curve)
            )

    def _closed(self, *, existing: bool) -> Bools:
        rules = self.layout.scenario.rules
        return self.layout.regulations.closed_by(
            name for name, rule in rules.items() if rule.closes and rule.zone and bool(rule.existing) == existing
        )

    def _tables(self) -> Iterator[Table]:
        estimate, ports = self.estimate, self.agreement.by_port().sort_values("fitted_share", ascending=False)
        rows = [
            [as_sentence(each.name), f"{amount(each.value)} {each.unit}".strip(), each.basis]
            for each in estimate.figures
        ]
        yield Table("Estimates", "And where each comes from.", ["Figure", "Value", "Basis"], rows, is_numeric=False)
        shown = {
            "observed_share": ("Observed effort", ".1%"), "fitted_share": ("Fitted effort", ".1%"),
            "observed_median_km": ("Observed km", ",.0f"), "fitted_median_km": ("Fitted km", ",.0f"),
            "overlap": ("Overlap", ".2f"),
        }  # fmt: skip
        shown = {name: each for name, each in shown.items() if ports[name].notna().any()}
        rows = [
            [row["port"], f"{self.scenario.ports[row['port']].initial_boats:,}"]
            + [_cell(row[name], form) for name, (_, form) in shown.items()]
            for row in ports.to_dict("records")
        ]
        headings = ["Port", "Boats", *(heading for heading, _ in shown.values())]
        yield Table("Ports", "Each port's share of the effort, and its median distance.", headings, rows)
        if estimate.validation:
            rows = [[c.setting, amount(c.value), f"{c.overlap:.3f}", "yes" * c.chosen] for c in estimate.validation]
            caption = f"Overlap with effort that was held out: {estimate.folds}."
            yield Table("Cross-validation", caption, ["Setting", "Value", "Overlap", "Chosen"], rows)


def _cell(value: float, form: str) -> str:
    return format(value, form) if np.isfinite(value) else ""


def _finite(values: dict[str, float]) -> dict[str, float | None]:
    return {name: value if np.isfinite(value) else None for name, value in values.items()}
