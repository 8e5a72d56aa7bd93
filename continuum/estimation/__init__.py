"""Estimate the states and parameters of any model that advances an ensemble. See docs/fitting.md.

problem = Problem(model, [Parameter("species.cod.capacity", 10, 40)], surveys, noise=Noise(0.01))
filtered = EnsembleFilter(problem, rng).run()
filtered.ensemble.forecast(20, rng).states
smooth(problem, filtered.ensemble, rng).parameters

To forecast from part of a record, call `assimilate` survey by survey: each call returns the ensemble of that time.
"""

from continuum.estimation.ensemble import Ensemble
from continuum.estimation.kalman import EnsembleFilter, Update
from continuum.estimation.problem import Noise, Parameter, Problem
from continuum.estimation.smoother import Smoothed, smooth
from continuum.estimation.surveys import LOG, LOG1P, PLAIN, Scale, Survey

__all__ = [
    "LOG",
    "LOG1P",
    "PLAIN",
    "Ensemble",
    "EnsembleFilter",
    "Noise",
    "Parameter",
    "Problem",
    "Scale",
    "Smoothed",
    "Survey",
    "Update",
    "smooth",
]
