"""Made-up surveys of a scenario, for trying a fit where the truth is known."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from continuum.building import build_model
from continuum.estimation import Ensemble, Problem
from continuum.model import ContinuumModel
from continuum.scenario import ContinuumScenario
from experiments.catalogue import load_scenario
from experiments.fitting.observations import snapped
from experiments.fitting.problem import Sampler
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.base import Scenario


def continuum_scenario(scenario: Scenario | str | Path) -> ContinuumScenario:
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if not isinstance(loaded, ContinuumScenario):
        problem = "a fleet cannot be fitted. Give an ODE, PDE or integrodifference scenario."
        raise InputError(problem, ("model",), loaded.source)
    return loaded


def states_through(model: ContinuumModel, years: Iterable[float]) -> Iterator[Floats]:
    """The scenario's own run, in the steps that a fit takes."""
    start = Ensemble.at_start(Problem(model), np.empty((1, 0)), None)
    return (ensemble.states[0] for ensemble in start.through(years, None))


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
    sampler = Sampler(model, places)
    truth = np.concatenate([sampler(state[None], {})[0] for state in states_through(model, times)])
    surveys = pd.DataFrame({"year": times}).merge(places, how="cross")
    return surveys.assign(value=truth + noise * rng.standard_normal(len(truth)))
