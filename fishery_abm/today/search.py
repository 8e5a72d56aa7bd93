"""Finds the keys that meet today's figures, by mending them a little after each year of the held fishery."""

import math
from itertools import pairwise

import numpy as np

from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import dotted
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.regulations import JUST_AFTER_YEARS
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.start import with_solved
from fishery_abm.scenario.today.figures import NONE, Figures
from fishery_abm.scenario.today.guesses import shared_costs
from fishery_abm.today.holding import MEASURED_YEARS, HeldFishery, Year, travel_costs
from fishery_abm.today.trials import Trial, by_kind

STRIDE = 0.7  # of the way to the values that a year asks for
LARGEST_STEP, FURTHEST = math.log(2), 200  # in a year as a logarithm, and in all as a factor on the first guess
BALANCE_WEIGHT = 0.01  # where not all can hold, the landings do, and the stock drifts
SETTLED, LONGEST_SEARCH_YEARS = 0.004, 100  # a year's move, as a logarithm
POWERS = ("capacity_kg_per_km2", "fished_km2_per_day", "catchability")
FIGURES, WEATHER_YEARS = 5, 100


def rounded(value: float) -> float:
    return float(f"{value:.{FIGURES}g}")


def search(figures: Figures, seascape: Seascape, trial: Trial) -> dict[str, float]:
    """`seascape` is under `before_the_run`, with the first guesses."""
    stated, first = seascape.stated, seascape.solved
    if not (values := dict(first) | _habits(figures, seascape)):
        return values
    fishery, moves = HeldFishery(figures, seascape, trial), list[list[float]]()

    def mend(stride: float) -> None:
        scenario, before = with_solved(stated, values), dict(values)
        for key, wanted in _mended(figures, scenario, fishery.fish_a_year(scenario)).items():
            if values[key] and wanted:
                wanted = values[key] * math.exp(stride * np.clip(math.log(wanted / values[key]), -2, 2))
            values[key] = _near(wanted, first[key]) if key in powers else wanted
        moves.append([math.log(values[key] / before[key]) for key in powers])

    powers = [key for key, value in first.items() if value and split_key(key)[2] in POWERS]
    for year in range(1, LONGEST_SEARCH_YEARS + 1):
        mend(STRIDE)
        if year >= fishery.settling_years and np.abs(np.mean(moves[-3:], axis=0)).max(initial=0) < SETTLED:
            break
    for count in range(2, MEASURED_YEARS + 1):  # each counts for less, so that the values are a mean over luck
        mend(1 / count)
    return {key: rounded(value) for key, value in values.items()}


def _near(value: float, guess: float) -> float:
    """Figures that cannot be true would drive it without end."""
    return min(max(value, guess / FURTHEST), guess * FURTHEST)


def _habits(figures: Figures, seascape: Seascape) -> dict[str, float]:
    """Boats that lose days to storms or a closed season sail more often in the rest of the year."""
    scenario, open_share = seascape.scenario, np.zeros(len(figures.boats))
    fleets = by_kind(scenario, np.diag([scenario.ports[port].first_boats(kind) for port, kind in scenario.groups]))
    for since, until in pairwise([0, *seascape.change_years(1), 1]):
        terms = seascape.terms(since + JUST_AFTER_YEARS)
        is_open = ~terms.barred[:, np.unique(terms.region)].all(axis=1)
        open_share += (until - since) * ratio(fleets @ is_open, figures.boats)
    if scenario.weather:
        waves = scenario.weather.waves_m(0, WEATHER_YEARS * DAYS_PER_YEAR)
        open_share *= [np.mean(waves <= (boat.max_wave_m or np.inf)) for boat in scenario.boats.values()]
    keys = {
        dotted(("boats", kind, "days_at_sea")): share for kind, share in zip(scenario.boats, open_share, strict=True)
    }
    return {
        key: min(DAYS_PER_YEAR, seascape.solved[key] / s) for key, s in keys.items() if s and key in seascape.solved
    }


def _mended(figures: Figures, scenario: FleetScenario, year: Year) -> dict[str, float]:
    """The values that would have met the figures in this year, were landings in proportion to power and capacity."""
    power, capacity = _factors(figures, year)
    names, values = list(scenario.species), {}
    for index in np.flatnonzero(figures.solves_capacity):
        was = scenario.species[names[index]].capacity_kg_per_km2
        values["species", names[index], "capacity_kg_per_km2"] = was * capacity[index]
    revenue, days = (by_kind(scenario, year.accounts[name]) for name in ("revenue", "sea_days"))
    revenue *= ratio((year.value * power * capacity).sum(axis=1), year.value.sum(axis=1), 1)
    travel = travel_costs(figures, scenario, year)
    for row, (kind, boat) in enumerate(scenario.boats.items()):
        main, boats = figures.main_species[row], figures.boats[row]
        factor = 1.0 if main == NONE else power[row, main]
        if main != NONE:
            values["boats", kind, "fished_km2_per_day"] = (boat.fished_km2_per_day or 0) * factor
        for index in np.flatnonzero(figures.is_free[row]):
            was = boat.catchability[names[index]]
            values["boats", kind, "catchability", names[index]] = min(1e6, was * power[row, index] / factor)  # type: ignore[index]
        stated_days = figures.scenario.boats[kind].days_at_sea is None and boat.today and boat.today.days_at_sea
        if scenario.weather and boat.trips and stated_days and days[row]:  # a storm in its rest costs it nothing
            wanted = (boat.days_at_sea or 0) * stated_days * boats / days[row]
            values["boats", kind, "days_at_sea"] = min(DAYS_PER_YEAR, wanted)
        if days[row] and revenue[row] > 0:
            paid_km = travel[row] / boat.travel_cost_per_km / boats if boat.travel_cost_per_km else 0.0
            costs = shared_costs(figures.scenario.boats[kind], revenue[row] / boats, days[row] / boats, paid_km)
            values |= {("boats", kind, key): cost for key, cost in costs.items()}
    return {dotted(key): float(value) for key, value in values.items()}


def _factors(figures: Figures, year: Year) -> tuple[Floats, Floats]:
    """On catching power by kind and species, and on capacity by species: a Newton step in their logarithms."""
    landed = year.landed_kg + 1e-30 * figures.lands
    levers = np.reshape(figures.levers(), (-1, *landed.shape))
    free = np.eye(landed.shape[1])[figures.solves_capacity]
    slopes, gaps = [], []
    for figure in figures.landings:
        parts = landed * figure.counts
        slopes.append(np.append((levers * parts).sum(axis=(1, 2)), free @ parts.sum(axis=0)) / parts.sum())
        gaps.append(math.log(figure.kg / parts.sum()))
    for index, species in enumerate(figures.scenario.species.values()):
        if species.today:
            total = landed[:, index].sum()
            slopes.append(BALANCE_WEIGHT * np.append(levers[:, :, index] @ landed[:, index] / total, 0 * free[:, 0]))
            gaps.append(BALANCE_WEIGHT * math.log(np.clip(1 + year.spare_kg[index] / total, 0.5, 2)))
    steps = np.zeros(len(levers) + len(free))
    if len(steps):
        steps = np.clip(np.linalg.lstsq(slopes, gaps, rcond=1e-6)[0], -2 * LARGEST_STEP, 2 * LARGEST_STEP)
    return np.exp(np.tensordot(steps[: len(levers)], levers, 1)), np.exp(steps[len(levers) :] @ free)
