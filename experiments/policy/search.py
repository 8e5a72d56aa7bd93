"""NSGA-II from pymoo, with breeding that suits patches and a small budget."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.evaluator import Evaluator
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.problems.static import StaticProblem
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.stats import qmc

from experiments.policy.space import Space
from fishery_abm.core.arrays import Bools, Floats, Ints

FIRST_SAMPLE = 2  # populations
CROSSING_CHANCE = 0.5
REDRAW_CHANCE = 0.2
SMALLEST_STEP, LARGEST_STEP = 0.02, 0.3  # the usual size of a mutation, as a share of a gene's range
SMALLEST_TURN = 0.003  # for a setting, whose best value often lies right against a limit
FAILED = 1e30  # pymoo needs finite numbers

ObjectiveFunction = Callable[[Floats], tuple[Floats, Floats]]
"""From rows of genes to their costs, and how far each is from meeting the limits."""


class Tried(NamedTuple):
    """A row for each policy, in the order that they were tried."""

    genes: Floats
    costs: Floats
    violation: Floats


def search(
    space: Space,
    objective: ObjectiveFunction,
    objectives: int,
    evaluations: int,
    population: int,
    rng: np.random.Generator,
) -> Tried:
    """No policy is tried twice, and it stops early if it can breed no new one. A longer search begins as a shorter."""
    group_of = np.repeat(np.arange(len(space.gene_groups)), space.gene_groups)
    problem = Problem(n_var=len(group_of), n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
    novelty = _Novelty(space.identity)
    algorithm = NSGA2(
        pop_size=population,
        n_offsprings=population // 2,
        sampling=qmc.LatinHypercube(len(group_of), seed=rng).random(FIRST_SAMPLE * population),
        crossover=_SwapGroups(group_of),
        mutation=_MoveGroups(group_of),
        eliminate_duplicates=novelty,
    ).setup(problem, termination=NoTermination(), seed=rng)
    rounds = []
    while evaluations and (offspring := algorithm.ask()) is not None:
        offspring = offspring[:evaluations]
        genes = offspring.get("X")
        costs, violation = objective(genes)
        rounds.append((genes, costs, violation))
        novelty.tried.update(map(novelty.identity_of, offspring))
        finite_costs, finite_violation = (np.nan_to_num(each, nan=FAILED, posinf=FAILED) for each in (costs, violation))
        Evaluator().eval(StaticProblem(problem, F=finite_costs, G=finite_violation[:, None]), offspring)
        algorithm.tell(infills=offspring)
        evaluations -= len(offspring)
    return Tried(*(np.concatenate(column) for column in zip(*rounds, strict=True)))


def finalists(costs: Floats, violation: Floats, count: int) -> list[int]:
    """The rows worth running again: the front, evenly thinned, then what lies just behind it, then near misses."""
    usable = np.flatnonzero(np.isfinite(violation))
    # Of policies that gave the very same figures, as when a rule never binds, one says it all.
    usable = usable[np.sort(np.unique(np.column_stack([costs, violation])[usable], axis=0, return_index=True)[1])]
    feasible, missed = usable[violation[usable] == 0], usable[violation[usable] > 0]
    chosen: list[int] = []
    for front in NonDominatedSorting().do(costs[feasible], n_stop_if_ranked=count) if len(feasible) else ():
        rows = feasible[np.sort(front)]
        chosen += rows[_spread(costs[rows], count - len(chosen))].tolist()
    return [*chosen, *missed[np.argsort(violation[missed], kind="stable")].tolist()][:count]


def _spread(costs: Floats, count: int) -> list[int]:
    """The best for each objective, and then again and again the row farthest from those taken."""
    scaled = costs / np.where((widths := np.ptp(costs, axis=0)) > 0, widths, 1)
    taken = list(dict.fromkeys(costs.argmin(axis=0).tolist()))
    while len(taken) < min(count, len(costs)):
        taken.append(int(np.linalg.norm(scaled[:, None] - scaled[taken], axis=2).min(axis=1).argmax()))
    return taken[:count]


class _SwapGroups(Crossover):  # type: ignore[misc, unused-ignore]
    """Parents trade whole patches and settings: the east of one patch is no use with the north of another."""

    def __init__(self, group_of: Ints) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=CROSSING_CHANCE)
        self._group_of = group_of

    def _do(self, _: Problem, parents: Floats, *, random_state: np.random.Generator, **__: Any) -> Floats:
        swapped = random_state.random((parents.shape[1], self._group_of[-1] + 1)) < 0.5
        return np.where(swapped[:, self._group_of], parents[::-1], parents)


class _MoveGroups(Mutation):  # type: ignore[misc, unused-ignore]
    """Moves a patch or a setting, and now and then more, by a step of any size, or draws it anew."""

    def __init__(self, group_of: Ints) -> None:
        super().__init__()
        self._group_of = group_of

    def _do(self, _: Problem, genes: Floats, *, random_state: np.random.Generator, **__: Any) -> Floats:
        rng, group_of, shape = random_state, self._group_of, (len(genes), self._group_of[-1] + 1)
        lots = rng.random(shape)
        moves = (lots == lots.min(axis=1, keepdims=True)) | (lots < 1 / shape[1])
        smallest = np.where(np.bincount(group_of) == 1, SMALLEST_TURN, SMALLEST_STEP)
        steps = np.exp(rng.uniform(np.log(smallest), np.log(LARGEST_STEP), shape))[:, group_of]
        stepped = np.clip(genes + rng.normal(0, steps), 0, 1)
        moved = np.where((rng.random(shape) < REDRAW_CHANCE)[:, group_of], rng.random(genes.shape), stepped)
        return np.where(moves[:, group_of], moved, genes)


class _Novelty(DuplicateElimination):  # type: ignore[misc, unused-ignore]
    """Turns down offspring whose policy was ever tried, whatever their genes."""

    def __init__(self, identity: Callable[[Floats], Hashable]) -> None:
        super().__init__()
        self._identity = identity
        self.tried: set[Hashable] = set()

    def identity_of(self, individual: Any) -> Hashable:
        if "identity" not in individual.data:
            individual.data["identity"] = self._identity(individual.X)
        identity: Hashable = individual.data["identity"]
        return identity

    def _do(self, offspring: Any, others: Any, is_duplicate: Bools) -> Bools:
        seen = set() if others is None else set(map(self.identity_of, others))
        for index, identity in enumerate(map(self.identity_of, offspring)):
            is_duplicate[index] = identity in seen or identity in self.tried
            seen.add(identity)
        return is_duplicate
