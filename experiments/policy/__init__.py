"""Choosing between policies: a search for the best ones, and a ranking of a few that are named."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.policy.optimisation import Optimisation
    from experiments.policy.optimising import optimise
    from experiments.policy.ranked import Ranking
    from experiments.policy.ranking import rank_policies

__all__ = ["Optimisation", "Ranking", "optimise", "rank_policies"]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.policy.optimisation": ("Optimisation",),
        "experiments.policy.optimising": ("optimise",),
        "experiments.policy.ranked": ("Ranking",),
        "experiments.policy.ranking": ("rank_policies",),
    },
)
