"""Twin experiments: survey a scenario, forget some of its parameters, and find them again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from continuum.building import build_model
from continuum.estimation import EnsembleFilter, Noise, Parameter, Problem, smooth
from experiments.fitting.observations import snapped
from experiments.fitting.posterior import interval
from experiments.fitting.problem import ObservationOperator, build_problem, continuum_scenario, states_through
from experiments.fitting.settings import MEMBERS, FitSettings
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.base import Scenario

SURVEY_YEARS = np.array([year + month / 12 for year in range(15) for month in (4, 10)])
SURVEY_NOISE = 0.01
# The filter's published settings.
MODEL_NOISE, GAIN_INFLATION = 0.01, 1.25

K, D, MU = "species.{}.capacity", "species.{}.diffusion_per_year", "species.{}.mortality_per_year"
BETA, EPSILON = "species.herring.interaction.cod", "species.cod.interaction.herring"
# Relative errors of Amato, Moore, Ragosta and Stowe (WPI, 2018). They could not estimate epsilon.
PUBLISHED: dict[str, dict[str, float | None]] = {
    "seasonal-pde-cod": {K.format("cod"): 0.0469, D.format("cod"): 0.686},
    "seasonal-pde-herring": {K.format("herring"): 0.13, D.format("herring"): 0.232},
    "seasonal-pde-cod-herring": {
        K.format("herring"): 0.425,
        D.format("herring"): 0.563,
        K.format("cod"): 0.0062,
        D.format("cod"): 0.26,
        BETA: 0.099,
        EPSILON: None,
    },
    "integrodifference-cod": {K.format("cod"): 0.1798, MU.format("cod"): 0.121},
    "integrodifference-herring": {K.format("herring"): 0.3724, MU.format("herring"): 0.6879},
    "integrodifference-cod-herring": {
        K.format("herring"): 0.167,
        MU.format("herring"): 0.0875,
        K.format("cod"): 0.352,
        MU.format("cod"): 0.879,
        BETA: 0.145,
        EPSILON: None,
    },
}
CREDIT = (
    "The published errors are those of Amato, Moore, Ragosta and Stowe (Worcester Polytechnic Institute, 2018). Their "
    "priors and some of their rulings differ from ours, so the comparison is not like for like."
)


def simulate_surveys(
    scenario: Scenario | str | Path,
    years: Iterable[float],
    noise: float,
    rng: np.random.Generator,
    x: Sequence[float] | Floats | None = None,
) -> pd.DataFrame:
    """Every species at each time, with normal errors of sd `noise`, as `fit` reads them.

    `x` gives the places. Without it, every point of the grid is surveyed.
    """
    model = build_model(continuum_scenario(scenario))
    grid, times = model.grid, np.unique(snapped(np.array(list(years), dtype=float)))
    along = grid.x if x is None else np.asarray(x, dtype=float)
    if not (len(times) and noise >= 0 and ((along >= 0) & (along <= grid.length)).all()):
        raise InputError(f"give at least one year, a noise of at least 0, and places from 0 to {grid.length:g}.")
    axes = dict(zip("xy", (along.tolist(), grid.y.tolist())[: len(grid.shape)], strict=False))
    levels: list[Sequence[str] | Sequence[float]] = [model.species, *axes.values()]
    places = pd.MultiIndex.from_product(levels, names=["species", *axes]).to_frame(index=False)[[*axes, "species"]]
    operator = ObservationOperator(model, places)
    truth = np.concatenate([operator(state[None], {})[0] for state in states_through(model, times)])
    surveys = pd.DataFrame({"year": times}).merge(places, how="cross")
    return surveys.assign(value=truth + noise * rng.standard_normal(len(truth)))


@dataclass(frozen=True, eq=False)
class Twin:
    name: str
    truth: dict[str, float]
    surveys: pd.DataFrame
    problem: Problem
    """As `fit` would set it up, with model noise to be estimated."""

    @classmethod
    def make(
        cls,
        name: str,
        rng: np.random.Generator,
        noise: float = SURVEY_NOISE,
        years: Floats = SURVEY_YEARS,
        true_points: int | None = None,
    ) -> "Twin":
        """Priors run from half to twice the truth. With `true_points`, the surveys come from another grid."""
        scenario = continuum_scenario(name)
        model = build_model(scenario)
        truth = {key: model.parameters[key] for key in PUBLISHED[name]}
        surveyed = scenario.with_values({"domain.points": true_points}) if true_points else scenario
        surveys = simulate_surveys(surveyed, years, noise, rng, model.grid.x).assign(sd=noise)
        priors = [Parameter(key, min(value / 2, value * 2), max(value / 2, value * 2)) for key, value in truth.items()]
        return cls(name, truth, surveys, build_problem(model, priors, surveys, FitSettings()))

    def filter(self, rng: np.random.Generator, members: int = MEMBERS) -> EnsembleFilter:
        published = replace(self.problem, noise=Noise(MODEL_NOISE))
        return EnsembleFilter(published, rng, members, gain_inflation=GAIN_INFLATION).run()

    def scores(self, filtered: EnsembleFilter, rng: np.random.Generator) -> pd.DataFrame:
        """Smooth, and give a row per parameter. Errors and sds are relative to the truth."""
        smoothed = smooth(self.problem, filtered.ensemble, rng)
        rows = []
        for key, value in self.truth.items():
            row = {"scenario": self.name, "key": key, "published": PUBLISHED[self.name][key] or np.nan}
            for stage, drawn in (("filter", filtered.ensemble.parameters[key]), ("smoother", smoothed.parameters[key])):
                low, high = interval(drawn)
                row[f"{stage}_error"] = abs(drawn.mean() / value - 1)
                row[f"{stage}_sd"] = drawn.std(ddof=1) / abs(value)
                row[f"{stage}_holds"] = low <= value <= high
            rows.append(row)
        return pd.DataFrame(rows)
