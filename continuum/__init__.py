"""Continuum models: ODEs, reaction-diffusion, the seasonal PDE and the integrodifference model.

To load and run scenarios, see `experiments`. This package knows nothing of agents.
"""

from typing import TYPE_CHECKING

from fishery_abm.core.lazy import lazy_exports

if TYPE_CHECKING:
    from continuum.building import build_model
    from continuum.model import EnsembleModel
    from continuum.ode.closed_forms import classify_competition, logistic_solution, predator_prey_invariant
    from fishery_abm.management.reference_points import economic_optimum, equilibrium, mey_rate, msy, open_access

__all__ = [
    "EnsembleModel",
    "build_model",
    "classify_competition",
    "economic_optimum",
    "equilibrium",
    "logistic_solution",
    "mey_rate",
    "msy",
    "open_access",
    "predator_prey_invariant",
]

__getattr__, __dir__ = lazy_exports(__name__)
