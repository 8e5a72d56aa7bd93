"""What a comparison keeps of each run, the errors between runs, and what they come to against a tolerance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fishery_abm.analysis.headlines import FIGURES, HEAD_COUNTS
from fishery_abm.analysis.indicator import INDICATORS, evaluate
from fishery_abm.analysis.real_figures import real_figures
from fishery_abm.analysis.run_record import RunRecord, rent_of
from fishery_abm.analysis.tables import smoothed
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.core.wording import listed, percent
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.fleet_keys import STAND_INS, StandIn

COMPARED = ("mean_stock", "total_catch", "total_profit", "total_rent")
COMPARED_IN_REAL_UNITS = ("mean_biomass_tonnes", "mean_spawning_biomass_tonnes", "total_catch_tonnes", "total_revenue")
"""Headline figures. The second stand in for those that count fish."""

# A reserve that moves a figure by less than this share leaves it about the same.
NO_EFFECT = 0.005


class Norms(NamedTuple):
    """Each is a norm of the difference over the same norm of the reference; inf if only the reference is all 0."""

    l1: float
    l2: float
    largest: float


def relative_errors(values: ArrayLike, reference: ArrayLike) -> Norms:
    values, reference = np.asarray(values, dtype=float), np.asarray(reference, dtype=float)
    if values.shape != reference.shape:
        raise ValueError(f"values of shape {values.shape} cannot be held against a reference of {reference.shape}")
    gap, size = np.abs(values - reference), np.abs(reference)
    if not size.any():
        return Norms(*[math.inf if gap.any() else 0.0] * 3)
    # Scaled first, so that squares neither overflow nor vanish.
    gap, size = gap / size.max(), size / size.max()
    return Norms(float(gap.sum() / size.sum()), math.sqrt((gap**2).sum() / (size**2).sum()), float(gap.max()))


@dataclass(frozen=True, eq=False)
class Run:
    stock: Floats
    """By day from 0 and species, like the catch."""
    catch: Floats
    boats: Floats
    profit: Floats
    final_fish: Floats
    """By species and cell."""
    effort: Floats
    """Boat-days by cell."""
    seconds: float
    rent: float
    indicators: dict[str, float]
    """The user's own."""
    notes: list[str]
    """On those that it lacks."""
    tonnes: dict[str, Floats]
    """In real units: `biomass`, `spawning_biomass`, `landings`, `catch` and `final_fish`. Otherwise empty."""
    real_headlines: dict[str, float]

    @classmethod
    def of(cls, data: xr.Dataset, seconds: float) -> "Run":
        boats, profit = (data[name].values.sum(axis=1, dtype=float) for name in ("port_boats", "port_profit"))
        fish, effort = data["fish"].values[-1].copy(), data["effort"].values.sum(axis=0)
        stock, catch, rent = data["stock"].values, data["catch"].values, rent_of(data)["total_rent"]
        own = evaluate(record := RunRecord.of(data), INDICATORS.own)
        return cls(stock, catch, boats, profit, fish, effort, seconds, rent, *own, *_in_real_units(record))

    @property
    def headlines(self) -> dict[str, float]:
        mean_stock = np.trapezoid(self.stock.sum(axis=1)) / (len(self.stock) - 1)
        figures = mean_stock, self.catch.sum(), self.profit.sum(), self.rent
        return self.real_headlines | dict(zip(COMPARED, map(float, figures), strict=True))


def _in_real_units(record: RunRecord) -> tuple[dict[str, Floats], dict[str, float]]:
    if not (Measures.of(record).in_real_units and record.reference_points):
        return {}, {}
    kg = {name: record[name] for name in ("biomass", "spawning_biomass")}
    kg |= {"catch": record["catch_kg"], "landings": record["landings_kg"], "final_fish": record["cell_biomass"][-1]}
    figures = real_figures(record, record.reference_points)
    headlines = {name: figures[name] for name in COMPARED_IN_REAL_UNITS if name in figures}
    return {name: each / KG_PER_TONNE for name, each in kg.items()}, headlines


class Quantity(NamedTuple):
    name: str
    field: str
    species: int | None
    units: str

    @property
    def is_flow(self) -> bool:
        return self.field in ("catch", "profit")

    @property
    def is_map(self) -> bool:
        return self.field in ("final_fish", "effort")

    def read(self, run: Run) -> Floats:
        values: Floats = run.tonnes[self.field] if self.field in run.tonnes else getattr(run, self.field)
        if self.species is not None:
            values = values[self.species] if self.is_map else values[:, self.species]
        return smoothed(values) if self.is_flow else values

    def compared(self, run: Run) -> Floats:
        """Day 0 is given, not computed, so it does not count."""
        return self.read(run) if self.is_map else self.read(run)[1:]


def quantities(scenario: FleetScenario, runs: Sequence[Run]) -> list[Quantity]:
    """Each species counts alone, so that a common one cannot hide a rare one. What no run has is left out."""
    species, is_real = scenario.species, scenario.in_real_units

    def by_species(name: str, field: str, units: str) -> list[Quantity]:
        return [
            Quantity(f"{name} of {each}" if len(species) > 1 else name, field, index, units)
            for index, each in enumerate(species)
        ]

    stocks, counted_in = by_species("stock", "stock", "fish"), "tonnes" if is_real else "fish"
    if is_real:
        spawning = by_species("spawning biomass", "spawning_biomass", "tonnes")
        pairs = zip(species.values(), spawning, by_species("biomass", "biomass", "tonnes"), strict=True)
        stocks = [aged if each.ages else whole for each, aged, whole in pairs]
    every = [
        *stocks,
        *by_species("catch", "catch", f"{counted_in} a day"),
        Quantity("boats", "boats", None, "boats"),
        Quantity("profit", "profit", None, Measures.of(scenario).unit("$ a day")),
        *by_species("final map", "final_fish", f"{counted_in} per cell"),
        Quantity("effort map", "effort", None, "boat-days per cell"),
    ]
    return [
        quantity
        for quantity in every
        if quantity in stocks or quantity.field == "final_fish" or any(quantity.compared(run).any() for run in runs)
    ]


class Runs(NamedTuple):
    agents: list[Run]
    equations: dict[StandIn, Run]
    replayed_agents: Run
    """The agent run whose effort was replayed. It has the first replicate's seed."""

    @property
    def named(self) -> dict[str, Run]:
        agents = {f"agents-{number}": run for number, run in enumerate(self.agents, 1)}
        return agents | {str(name): run for name, run in self.equations.items()}

    @property
    def telling_headlines(self) -> list[str]:
        """Without tax or fines, rent would only repeat profit."""
        figures = [run.headlines for run in self.named.values()]
        is_repeat = all(math.isclose(each["total_rent"], each["total_profit"], abs_tol=1e-6) for each in figures)
        names = [name for name in figures[0] if not (is_repeat and name == "total_rent")]
        if "mean_spawning_biomass_tonnes" in names:
            names.remove("mean_biomass_tonnes")
        return [name for name in names if HEAD_COUNTS.get(name) not in figures[0]]

    def reference(self, stand_in: StandIn) -> list[Run]:
        """The agent runs that a stand-in is held against."""
        return [self.replayed_agents] if stand_in == "replayed" else self.agents


class Error(NamedTuple):
    quantity: str
    l1: float
    l2: float
    largest: float
    agent_scatter: float | None
    """The L1 error of one agent run against the mean of the others, on average. None with one replicate."""
    within_tolerance: bool | None
    """None for the effort map, which is judged only by what it does to the fish."""


class Effect(NamedTuple):
    """What the reserves do to a headline figure."""

    with_reserves: float
    without_reserves: float

    @property
    def change(self) -> float:
        return self.with_reserves - self.without_reserves

    @property
    def share(self) -> float:
        """Of the size of the figure without reserves."""
        if self.without_reserves:
            return self.change / abs(self.without_reserves)
        return math.copysign(math.inf, self.change) if self.change else 0.0

    @property
    def direction(self) -> int:
        return 0 if abs(self.share) <= NO_EFFECT else int(math.copysign(1, self.share))


def effects(run: Run, without_reserves: Run) -> dict[str, Effect]:
    return {name: Effect(value, without_reserves.headlines[name]) for name, value in run.headlines.items()}


@dataclass(frozen=True)
class Verdict:
    stand_in: StandIn
    tolerance: float
    errors: list[Error]
    contrary_advice: list[str] | None
    """The headline figures that the reserves move in a way that they do in no agent run. None if not compared."""

    @property
    def agrees(self) -> bool:
        return all(error.within_tolerance is not False for error in self.errors)

    @property
    def worst(self) -> Error:
        return max((error for error in self.errors if error.within_tolerance is not None), key=lambda error: error.l1)

    def __str__(self) -> str:
        name, limit = f"The {STAND_INS[self.stand_in]}", f"{100 * self.tolerance:.3g}%"
        off = [error for error in self.errors if error.within_tolerance is False]
        held = [error.quantity for error in self.errors if error.within_tolerance]
        if off:
            gaps = listed([f"{error.quantity} ({shown(error.l1)})" for error in off])
            text = f"{name} differs from the agents by more than {limit} on {gaps}."
            text += f" It is within that on {listed(held)}." if held else ""
        else:
            worst = f"{shown(self.worst.l1)}, on {self.worst.quantity}"
            text = f"{name} agrees with the agents within {limit}. Its largest error is {worst}."
        if self.stand_in != "replayed" and (noisy := [e.quantity for e in off if e.l1 <= (e.agent_scatter or 0)]):
            text += f" On {listed(noisy)}, agent runs differ from each other by as much."
        if self.contrary_advice:
            figures = listed([FIGURES[each].label.lower() for each in self.contrary_advice])
            text += f" It misleads on what the reserves do to {figures}."
        elif self.contrary_advice is not None:
            text += " It does not contradict the agents on what the reserves do."
        return text


def shown(error: float) -> str:
    return percent(error) if np.isfinite(error) else "the agents have none"


def verdicts_on(runs: Runs, twins: Runs | None, quantities: list[Quantity], tolerance: float) -> dict[StandIn, Verdict]:
    """`twins` are the same runs without reserves."""
    scatters = {quantity: scatter(quantity, runs.agents) for quantity in quantities}
    verdicts = {}
    for name, run in runs.equations.items():
        against = runs.reference(name)
        errors = [measure(each, run, against, scatters[each], tolerance) for each in quantities]
        contrary = None
        if twins:
            by_agents = list(map(effects, against, twins.reference(name)))
            found = effects(run, twins.equations[name])
            contrary = contrary_advice({each: found[each] for each in runs.telling_headlines}, by_agents)
        verdicts[name] = Verdict(name, tolerance, errors, contrary)
    return verdicts


def scatter(quantity: Quantity, agents: Sequence[Run]) -> float | None:
    if len(agents) == 1:
        return None
    values = np.array([quantity.compared(run) for run in agents])
    others = (np.delete(values, index, axis=0).mean(axis=0) for index in range(len(values)))
    return float(np.mean([relative_errors(one, rest).l1 for one, rest in zip(values, others, strict=True)]))


def measure(quantity: Quantity, run: Run, against: Sequence[Run], scatter: float | None, tolerance: float) -> Error:
    """Against the mean of some agent runs."""
    norms = relative_errors(quantity.compared(run), np.mean([quantity.compared(each) for each in against], axis=0))
    return Error(quantity.name, *norms, scatter, None if quantity.field == "effort" else norms.l1 <= tolerance)


def contrary_advice(found: dict[str, Effect], by_agents: Sequence[dict[str, Effect]]) -> list[str]:
    return [name for name in found if _is_contrary(found[name], [each[name] for each in by_agents])]


def _is_contrary(found: Effect, by_agents: Sequence[Effect]) -> bool:
    """An effect that lies among the agents', or next to them, may fall on the other side of NO_EFFECT by chance."""
    shares = [each.share for each in by_agents]
    is_among = min(shares) - NO_EFFECT <= found.share <= max(shares) + NO_EFFECT
    return not is_among and all(found.direction != each.direction for each in by_agents)
