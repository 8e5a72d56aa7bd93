"""An ensemble of states and parameters, and carrying it forward in time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from continuum.estimation.problem import Problem, values_of
from continuum.estimation.surveys import Survey
from fishery_abm.core.arrays import Floats
from fishery_abm.core.errors import InputError

SAME_STEP = 1e-6


class BlownUp(InputError):
    """The model cannot be run with these parameters."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Members at one time. It never changes: each method returns a new one."""

    problem: Problem
    year: float
    states: Floats
    scores: Floats
    """The parameters on their unbounded scale, by member and parameter."""
    noise_sd: float
    """The model noise in use, which differs from the problem's once it is estimated."""
    replaced: int = 0
    """How many times a member has blown up, and been replaced by a copy of another."""

    @classmethod
    def at_start(cls, problem: Problem, scores: Floats, rng: np.random.Generator | None) -> "Ensemble":
        """Without a generator, there is no noise in the start."""
        states = problem.starting_states(scores)
        if problem.start_noise and rng:
            states = problem.floored(problem.start_noise.disturb(states, rng))
        return cls(problem, problem.start_year, states, scores, problem.noise.sd if problem.noise else 0.0)

    @property
    def parameters(self) -> dict[str, Floats]:
        """Each parameter's values by member, nuisance parameters included."""
        return values_of(self.problem.parameters, self.scores)

    @property
    def scaled_states(self) -> Floats:
        return self.problem.update_scale.forward(self.states)

    def predict(self, survey: Survey) -> Floats:
        """See `Survey.predict`."""
        return survey.predict(self.states, self.parameters)

    def forecast(self, year: float, rng: np.random.Generator | None) -> "Ensemble":
        """The ensemble at a later time. Without a generator, there is no model noise."""
        problem, step = self.problem, self.problem.step_years
        if not self.year - SAME_STEP * step <= year < math.inf:
            raise InputError(f"cannot forecast from year {self.year:g} to {year:g}. Give a later time.")
        if year - self.year < SAME_STEP * step:
            return self
        stops = np.arange(math.floor(self.year / step + SAME_STEP) + 1, math.ceil(year / step - SAME_STEP)) * step
        states, scores, replaced = self.states, self.scores, self.replaced
        values = problem.model_values(scores)
        for start, end in pairwise([self.year, *stops.tolist(), year]):
            states = _advance_survivors(problem, states, values, start, end)
            sound = np.isfinite(states.reshape(len(states), -1)).all(axis=1)
            if not sound.all():
                source = np.arange(len(states))
                source[~sound] = np.flatnonzero(sound)[: (~sound).sum()]
                states, scores, replaced = states[source], scores[source], replaced + int((~sound).sum())
                values = problem.model_values(scores)
            if rng and problem.noise and problem.noise.sd and self.noise_sd:
                times = self.noise_sd / problem.noise.sd * math.sqrt((end - start) / step)
                states = problem.floored(problem.noise.disturb(states, rng, times))
        return replace(self, year=year, states=states, scores=scores, replaced=replaced)

    def moved(self, change: Floats) -> "Ensemble":
        """With a change to the states, made on the problem's update scale."""
        return replace(self, states=self.problem.floored(self.problem.update_scale.moved(self.states, change)))

    def through(self, years: Iterable[float], rng: np.random.Generator | None) -> Iterator["Ensemble"]:
        """Forecasts at each of several times, in order."""
        ensemble = self
        for year in years:
            ensemble = ensemble.forecast(year, rng)
            yield ensemble


def _advance_survivors(problem: Problem, states: Floats, values: dict[str, Floats], start: float, end: float) -> Floats:
    """Members that blow up come back as NaN. A model refuses a whole batch, so they are found by halving it."""
    batches, parts, lost, cause = [slice(0, len(states))], [], 0, None
    while batches:
        batch = batches.pop()
        # Copies, as a user's model may work in place.
        given, own = states[batch].copy(), {key: value[batch].copy() for key, value in values.items()}
        try:
            part = np.asarray(problem.model.advance(given, own, start, end), float)
        except KeyError as error:
            if error.args not in [(each.key,) for each in problem.parameters if each.nuisance]:
                raise
            raise InputError(f"the model needs {error}, which only surveys see. Leave out nuisance=True.") from None
        except InputError as error:
            if len(given) > 1:
                middle = (batch.start + batch.stop) // 2
                batches += [slice(middle, batch.stop), slice(batch.start, middle)]
                continue
            part, cause = np.full_like(given, np.nan), error
        if part.shape != given.shape:
            raise InputError(f"the model's advance turned states of shape {given.shape} into {part.shape}.")
        lost += int((~np.isfinite(part.reshape(len(part), -1)).all(axis=1)).sum())
        if 2 * lost > len(states):
            reason = f"One failed as follows: {cause}" if cause else "Their states are not finite."
            raise BlownUp(f"the model fails for most members by year {end:.4g}. Check the bounds. {reason}")
        parts.append(part)
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
