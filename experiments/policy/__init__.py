"""Choosing between policies: a search for the best ones, and a ranking of a few that are named."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.policy.optimising import optimise
    from experiments.policy.ranking import rank_policies
    from experiments.policy.ranking_result import Ranking
    from experiments.policy.search_result import Optimisation

__all__ = ["Optimisation", "Ranking", "optimise", "rank_policies"]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.policy.search_result": ("Optimisation",),
        "experiments.policy.optimising": ("optimise",),
        "experiments.policy.ranking_result": ("Ranking",),
        "experiments.policy.ranking": ("rank_policies",),
    },
)
