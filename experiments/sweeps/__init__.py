"""Many runs of one scenario. A design gives points, a runner turns runs into outcomes, and a store keeps them."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.sweeps.design import Range
    from experiments.sweeps.result import SweepResult, load_sweep
    from experiments.sweeps.sweeping import sweep

__all__ = ["Range", "SweepResult", "load_sweep", "sweep"]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.sweeps.design": ("Range",),
        "experiments.sweeps.result": ("SweepResult", "load_sweep"),
        "experiments.sweeps.sweeping": ("sweep",),
    },
)
