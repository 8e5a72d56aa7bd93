"""Fitting a continuum scenario to surveys."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.fitting.result import Fit
    from experiments.fitting.running import fit
    from experiments.fitting.simulating import simulate_surveys

__all__ = ["Fit", "fit", "simulate_surveys"]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.fitting.result": ("Fit",),
        "experiments.fitting.running": ("fit",),
        "experiments.fitting.simulating": ("simulate_surveys",),
    },
)
