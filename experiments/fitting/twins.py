"""Twin experiments: survey a scenario, forget some of its parameters, and find them again."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from continuum.building import build_model
from continuum.estimation import EnsembleFilter, Noise, Parameter, Problem, smooth
from experiments.fitting.problem import pose
from experiments.fitting.settings import MEMBERS, FitSettings
from experiments.fitting.simulating import continuum_scenario, simulate_surveys
from experiments.fitting.trajectories import interval
from fishery_abm.core.arrays import Floats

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


@dataclass(frozen=True, eq=False)
class Twin:
    name: str
    truth: dict[str, float]
    surveys: pd.DataFrame
    problem: Problem
    """As `fit` would pose it, with model noise to be estimated."""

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
        return cls(name, truth, surveys, pose(model, priors, surveys, FitSettings()))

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
