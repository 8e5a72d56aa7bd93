"""An assessed stock as a species of a fleet scenario."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from experiments.assessment.history import StockHistory
from experiments.assessment.least_squares import Production
from fishery_abm.core.errors import InputError, dotted, quoted, suggest
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import KG_PER_TONNE
from fishery_abm.core.wording import amount, listed, percent
from fishery_abm.management.dates import is_calendar_year
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.seascape import Seascape

KG_PER_UNIT = {"kg": 1, "t": 1e3, "tonnes": 1e3, "kt": 1e6, "1000 t": 1e6, "1000 tonnes": 1e6, "thousand tonnes": 1e6}
TONNES = Measures(in_real_units=True)
SHARES_TODAY = (0.01, 0.99)  # the limits of the keys
MAX_GROWTH_PER_YEAR = 50

Values = dict[str, Any]


class Supplied(NamedTuple):
    """A fleet scenario with an assessed stock."""

    scenario: FleetScenario
    notes: tuple[str, ...] = ()
    """What was set, and where the scenario must differ from the assessment. Only for one in real units."""


def fleet_species(scenario: Scenario, species: str | None, kg_per_unit: float) -> tuple[FleetScenario, str]:
    """The scenario and the species to set, once they are known to suit."""
    if not isinstance(scenario, FleetScenario):
        raise InputError(f"{scenario.source} is not a fleet scenario. Give one with boats, such as reef.")
    if not 0 < kg_per_unit < math.inf:
        raise InputError("must be above 0. Give 1000 for a catch in tonnes.", ("kg_per_unit",))
    if species is None and len(scenario.species) > 1:
        raise InputError(f"say which was assessed. Choose from: {', '.join(scenario.species)}.", ("species",))
    if species is not None and species not in scenario.species:
        raise InputError(f"{scenario.source} has no species {quoted(species)}. {suggest(species, scenario.species)}")
    species = species or next(iter(scenario.species))
    if scenario.species[species].ages and not scenario.in_real_units:
        raise InputError(
            "r and K cannot set a species with ages. Choose another, or remove its ages.", ("species", species)
        )
    return scenario, species


class AssessedStock:
    """A fit, in kg. The fleet's logistic growth keeps its K and MSY, whatever its shape."""

    def __init__(
        self, history: StockHistory, production: Production, estimates: pd.DataFrame, series: pd.DataFrame,
        kg_per_unit: float, *, is_rejected: bool,
    ) -> None:  # fmt: skip
        self._history, self._production, self._kg_per_unit = history, production, kg_per_unit
        self._is_rejected, self._msy, self._last = is_rejected, estimates.loc["MSY"], series.iloc[-1]
        capacity = float(production.capacity[0])
        self.net_growth = 4 * float(production.msy[0]) / capacity
        self.unfished_kg, self.present_kg = capacity * kg_per_unit, float(self._last["biomass"]) * kg_per_unit
        self.share, self.catch_kg = self.present_kg / self.unfished_kg, float(history.catch[-1]) * kg_per_unit
        self.year = int(history.years[-1])
        """At whose start it has that biomass."""

    def supply(self, scenario: FleetScenario, name: str) -> Supplied:
        species = scenario.species[name]
        seascape = Seascape.build(scenario)
        cells = float(seascape.habitat[list(scenario.species).index(name)].sum())
        growth = self.net_growth + 1 / species.lifespan_years  # a fleet's is before natural deaths
        keys: Values = {"growth": None, "growth_per_year": growth}
        if not scenario.in_real_units:
            keys["capacity"] = self.unfished_kg / species.weight_kg / cells * growth / self.net_growth
            keys["initial_population"] = self.present_kg / species.weight_kg
            return Supplied(scenario.with_values(_of_species(name, keys)))
        area_km2 = cells * seascape.mesh.cell_area_km2
        keys["capacity_kg_per_km2"] = self.unfished_kg / area_km2 * growth / self.net_growth
        numbers = self._today() | ({} if species.ages else keys)
        values = _of_species(name, numbers | {"initial_population": None, "initial_field": None})
        values |= {"spin_up_years": None, "description": self._description(scenario, name)}
        if is_calendar_year(self.year):
            values["first_year"] = self.year
        supplied = self._with_assumptions(scenario.with_values(values), name, numbers)
        notes = [*self._on_today(name), *self._on_growth(scenario, name, area_km2), *self._on_rest(scenario, supplied)]
        return Supplied(supplied, tuple(notes))

    def _today(self) -> Values:
        if not self.catch_kg:
            raise InputError(
                f"nothing was caught in {self.year - 1}, so no landings show how well the boats catch. "
                "End the data at the last year with a catch."
            )
        if self.share < SHARES_TODAY[0]:
            raise InputError(
                f"the fit leaves the stock at {percent(self.share)} of K in {self.year}, and a fleet cannot start from "
                f"under {SHARES_TODAY[0]:.0%}. Check the last catches, or end the data sooner."
            )
        share = float(f"{min(self.share, SHARES_TODAY[1]):.4g}")
        return {"today.landings_tonnes": self.catch_kg / KG_PER_TONNE, "today.share_of_unfished": share}

    def _description(self, scenario: FleetScenario, name: str) -> str:
        """So that reports say where the numbers came from."""
        lead = f"The stock of {name} is from an assessment of "
        earlier = re.sub(rf"{re.escape(lead)}[^.]*\. ?", "", scenario.description).strip()
        doubt = ", which gave no verdict" if self._is_rejected else ""
        return f"{earlier} {lead}{self._history.years[0]} to {self.year - 1}{doubt}.".strip()

    def _with_assumptions(self, scenario: FleetScenario, name: str, numbers: Values) -> FleetScenario:
        """The fit's intervals replace the ranges of what it set. That is a placeholder only if it gave no verdict."""
        supplied = {key: value for key, value in _of_species(name, numbers).items() if value is not None}
        ranges, marks = (
            {key: entry for key, entry in (table or {}).items() if key not in supplied}
            for table in (scenario.uncertain, scenario.placeholders)
        )
        ranges = {key: ends for key, ends in ranges.items() if key not in _ranges_that_move_k(scenario, name)}
        for key, (low, high) in _of_species(name, self._intervals(scenario, name)).items():
            # Rounded outwards, so that the value stays within them.
            ranges |= {key: f"{math.floor(low * 1e4) / 1e4:g}:{math.ceil(high * 1e4) / 1e4:g}"} if low < high else {}
        marks |= supplied if self._is_rejected else {}
        return scenario.with_values({"uncertain": ranges or None, "placeholders": marks or None})

    def _intervals(self, scenario: FleetScenario, name: str) -> dict[str, list[float]]:
        """Draws of r and K apart would overstate the doubt in MSY, so growth alone spans MSY's interval."""
        status = self._last[["B/BMSY_low", "B/BMSY_high"]].to_numpy(float) / self._last["B/BMSY"]
        found = {"today.share_of_unfished": np.clip(self.share * status, *SHARES_TODAY)}
        if not (species := scenario.species[name]).ages:
            # With the capacity fixed, MSY is in proportion to (growth - deaths)² / growth.
            deaths, msy = 1 / species.lifespan_years, self._msy[["low", "high"]].to_numpy(float) / self._msy["mean"]
            needed = msy * self.net_growth**2 / species.growth_per_year
            growth = deaths + needed / 2 + np.sqrt(needed * deaths + needed**2 / 4)
            found["growth_per_year"] = np.minimum(growth, MAX_GROWTH_PER_YEAR)
        return {key: ends.tolist() for key, ends in found.items()}

    def _on_today(self, name: str) -> Iterator[str]:
        yield (
            f"In the fleet, {name} starts at {percent(min(self.share, SHARES_TODAY[1]))} of its unfished level. Its "
            f"landings are the whole catch of {self.year - 1}, with any discards in it: "
            f"{TONNES.weight(self.catch_kg)}, at {self._kg_per_unit:,.10g} kg for each unit of catch."
        )
        unit = self._history.unit
        if KG_PER_UNIT.get(unit.lower(), self._kg_per_unit) != self._kg_per_unit:
            yield (
                f"The data give the catch in {quoted(unit)}, which is {KG_PER_UNIT[unit.lower()]:,.0f} kg. "
                "Check --kg-per-unit."
            )
        if self.share > SHARES_TODAY[1]:
            yield f"The fit has the stock at {percent(self.share)} of K, which is more than a fleet can start from."

    def _on_growth(self, scenario: FleetScenario, name: str, area_km2: float) -> Iterator[str]:
        species, fit = scenario.species[name], self._production
        if species.ages:
            yield (
                f"{name} has ages, so its growth and size are not set, and it need not have the assessed biomass or "
                "MSY. The share of K is taken as that of its spawning biomass, which fishing usually depletes further."
            )
            return
        yield (
            f"K, {TONNES.weight(self.unfished_kg)}, is spread over habitat worth {amount(area_km2)} km² of the best. "
            "So the map must cover the assessed stock and no more. Assess again after changing the habitat or "
            "lifespan_years."
        )
        if dropped := _ranges_that_move_k(scenario, name):
            yield f"[uncertain] loses {listed(dropped)}, since another value would undo the assessed K."
        if not species.form.is_logistic:
            yield f"Logistic growth replaces {quoted(species.growth)}."
        if fit.shape[0] != 1:
            fitted_kg = self.unfished_kg * float(fit.surplus(np.array([self.share]))[0])
            yield (
                f"The fleet's logistic growth keeps K and MSY, but peaks at 50% of K, and the fit at "
                f"{fit.msy_biomass[0] / fit.capacity[0]:.0%}. At the start it adds "
                f"{TONNES.weight(self.net_growth * self.present_kg * (1 - self.share))} a year, and the fit "
                f"{TONNES.weight(fitted_kg)}."
            )
        removals = [key for key in ("competition", "interaction") if any(getattr(species, key).values())]
        removals += [
            dotted(("rules", key))
            for key, rule in scenario.rules.items()
            if rule.existing and rule.kind == "harvest-rate" and name in (rule.species or (name,))
        ]
        if removals:
            yield f"The fit already holds all that acts on {name} today. In the fleet, {listed(removals)} act besides."

    def _on_rest(self, before: FleetScenario, after: FleetScenario) -> Iterator[str]:
        if after.first_year != self.year:
            yield "The data's years are not calendar years, so first_year is not set from them."
        elif before.first_year not in (None, self.year):
            dated = [
                dotted((table, name))
                for table in ("rules", "ports")
                for name, section in getattr(after, table).items()
                if any(is_calendar_year(getattr(section, key, None) or 0) for key in ("start_year", "end_year"))
            ]
            kept = f" Calendar dates stay as they were, so check {listed(dated)}." if dated else ""
            yield f"The fleet starts in {self.year}, the year after the data end, and not in {before.first_year}.{kept}"
        if before.spin_up_years:
            yield "The fleet starts from the assessed state, so spin_up_years is removed."


def _ranges_that_move_k(scenario: FleetScenario, name: str) -> list[str]:
    """K is stored for each km² of habitat and before natural deaths, so it holds only while those do."""
    species = scenario.species[name]
    moving = [("species", name, key) for key in ("depth_m", "habitat", "lifespan_years")]
    moving_sea = [("sea", "bbox"), ("sea", "coast"), *[("sea", "placeholder_habitat_km")] * (not species.habitat)]
    paths = {key: key_path(key) for key in scenario.uncertain or () if not species.ages}
    return [key for key, path in paths.items() if path[:3] in moving or path[:2] in moving_sea]


def _of_species(name: str, values: Values) -> Values:
    return {dotted(("species", name, *key.split("."))): value for key, value in values.items()}
