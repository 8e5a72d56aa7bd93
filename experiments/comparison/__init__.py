"""The agents against the equations, on one fleet scenario."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.comparison.result import Comparison
    from experiments.comparison.running import compare

__all__ = ["Comparison", "compare"]

__getattr__ = lazy_exports(
    __name__, {"experiments.comparison.result": ("Comparison",), "experiments.comparison.running": ("compare",)}
)
