"""What is to be estimated, from what."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from continuum.estimation.noise import Noise
from continuum.estimation.parameters import Parameter, values_of
from continuum.estimation.surveys import PLAIN, Scale, Survey
from continuum.model import ContinuumModel, EnsembleModel, StartsByMember
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError, quoted


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, its unknown parameters, and the surveys of it."""

    model: EnsembleModel
    parameters: Sequence[Parameter] = ()
    surveys: Sequence[Survey] = ()
    """In any order, at any times that the model can land on."""
    noise: Noise | None = None
    """Model noise, for each `step_years`. Its variance grows in proportion to time."""
    step_years: float = 1 / 12
    """The model is stopped at each multiple of this, to add noise."""
    start: Floats | None = None
    """One state at `start_year`. Without it, the model's own."""
    start_noise: Noise | None = None
    """Without it, the start is known."""
    start_year: float = 0.0
    update_scale: Scale = PLAIN
    """The scale on which surveys correct the state. A log scale suits relative noise."""
    floor: float | None = None
    """States are kept at or above this. Without it, 0 for the built-in models and no floor for others."""

    def __post_init__(self) -> None:
        if not all(isinstance(noise, Noise | None) for noise in (self.noise, self.start_noise)):
            raise InputError("noise and start_noise must each be a Noise, such as Noise(0.1), or None.")
        if not isinstance(self.update_scale, Scale):
            raise InputError("update_scale must be PLAIN, LOG or LOG1P from continuum.estimation.")
        keys = [each.key for each in self.parameters]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{quoted(twice[0])} is given twice. Give each parameter once.")
        if not 0 < self.step_years < math.inf:
            raise InputError(f"step_years cannot be {self.step_years:g}. Give a time above 0.")
        if early := [each.year for each in self.surveys if each.year < self.start_year]:
            raise InputError(f"the survey of year {early[0]:g} is before the start, year {self.start_year:g}.")

    @property
    def timeline(self) -> list[Survey]:
        """The surveys that saw something, in order."""
        return sorted((each for each in self.surveys if each.seen.any()), key=lambda survey: survey.year)

    def model_values(self, scores: Floats) -> dict[str, Floats]:
        values = values_of(self.parameters, scores)
        return {each.key: values[each.key] for each in self.parameters if not each.nuisance}

    def starting_states(self, scores: Floats) -> Floats:
        """Before any noise."""
        if self.start is None and isinstance(self.model, StartsByMember):
            states = np.asarray(self.model.initial_states(self.model_values(scores), len(scores)), dtype=float)
            if states.ndim < 2 or len(states) != len(scores):
                raise InputError(f"initial_states gave shape {states.shape}. Give a row for each of the members.")
            return states
        state = self.model.initial_state() if self.start is None else self.start
        return np.repeat(np.array(state, dtype=float, ndmin=1)[None], len(scores), axis=0)

    def floored(self, states: Floats) -> Floats:
        floor = 0.0 if self.floor is None and isinstance(self.model, ContinuumModel) else self.floor
        return states if floor is None else np.maximum(states, floor)
