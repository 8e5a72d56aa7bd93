"""The decision variables of a search, and the policies that they span, each drawn from genes between 0 and 1."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from experiments.own_code.packing import words_in
from experiments.policy.evaluator import with_before
from experiments.policy.goals import Figures, Goals
from experiments.policy.layouts import Layouts
from experiments.sweeps.design import Design, Range, make_design
from experiments.sweeps.figures import estimate
from experiments.sweeps.job import Outcome, Run
from experiments.sweeps.plan import Plan, as_changes, check_all_are_kept
from experiments.sweeps.points import describe_point, is_number, show
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.core.errors import InputError
from fishery_abm.management.rule import RULES, BoatRule
from fishery_abm.management.trials import example_of, on_a_small_fleet, write_checked
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.keys import key_path
from fishery_abm.scenario.policy import with_caps

DIGITS = 3  # of a range's width, so that saved scenarios read well
SETTINGS_TO_TRY = 30
CHECKING_STREAM = 2**32 + 1
NOT_POLICY = ("years", "days", "engine", "model")


@dataclass(frozen=True)
class DecisionVariable:
    """A key that a search may set, typed as a sweep's is."""

    key: str
    choices: Range | list[Any]
    is_whole: bool
    typed: list[Any]
    """A list's values as they were given, with files by name and not by their place on this machine."""

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.typed))

    def label(self, share: float) -> Any:
        """The value for a table, where a column is all numbers or all text."""
        value = self.value(share) if isinstance(self.choices, Range) else _pick(self.typed, share)
        return value if self.is_numeric else show(value)

    def value(self, share: float) -> Any:
        """The value that lies this share of the way along."""
        axis = self.choices
        if not isinstance(axis, Range):
            return _pick(axis, share)
        low, high = axis.low - self.is_whole / 2, axis.high + self.is_whole / 2
        value = low * (high / low) ** share if axis.log else low + (high - low) * share
        if self.is_whole:
            return int(min(max(round(value), axis.low), axis.high))
        scale = min(value, high - low) if axis.log else high - low
        return min(max(round(value, DIGITS - math.floor(math.log10(scale))), axis.low), axis.high)


def _pick(values: list[Any], share: float) -> Any:
    return values[min(int(share * len(values)), len(values) - 1)]


def read_ranges(vary: Mapping[str, Any]) -> Design:
    """A sweep's smallest design over these keys. Only one with a range to sample may give a number of samples."""
    try:
        design = make_design(vary, {"replicates": 2, "samples": 2}, {})
    except InputError as error:
        if "samples" not in str(error):
            raise
        design = make_design(vary, {"replicates": 2}, {})
    for key in design.vary:
        if key_path(key)[0] in NOT_POLICY:
            raise InputError("policies must share this, or their figures cannot be compared. Use --set.", key_path(key))
    return design


def check_variables(
    scenario: Scenario, design: Design, behaviours: Mapping[str, Behaviour]
) -> tuple[list[DecisionVariable], dict[str, Any], list[Path]]:
    """Also gives changes that are known to lay out, and the files that the values name.

    It refuses a listed value, or an end of a range, that is bad wherever the other variables stand. One that only
    clashes with some of their settings is left for the search to pass over.
    """
    plan = Plan.of(scenario, design, behaviours, {})
    variables = [
        DecisionVariable(key, design.open_ranges.get(key, levels), isinstance(levels[0], int), plan.points.levels[key])
        for key, levels in plan.located.levels.items()
    ]
    rng = np.random.default_rng([scenario.seed, CHECKING_STREAM])
    settings = [{variable.key: variable.value(rng.random()) for variable in variables} for _ in range(SETTINGS_TO_TRY)]
    example: dict[str, Any] = {}
    with closing(Simulator(plan.job)) as simulator:
        for variable in variables:
            ends = [variable.value(0), variable.value(1)]
            for value in ends if isinstance(variable.choices, Range) else variable.choices:
                candidates = [each | {variable.key: value} for each in settings]
                example = as_changes(_first_good(simulator, scenario, candidates))
                check_all_are_kept(scenario, with_caps(scenario, example))
    return variables, example, list(plan.job.files)


def _first_good(simulator: Simulator, scenario: Scenario, settings: list[dict[str, Any]]) -> dict[str, Any]:
    for values in {repr(each): each for each in settings}.values():
        if not (error := simulator.check(Run(0, with_before(scenario, as_changes(values)), scenario.seed)).error):
            return values
    raise InputError(f"{error}\nThis is at {describe_point(values)}. Nothing was run.", file=scenario.source)


@dataclass(frozen=True, eq=False)
class Space:
    variables: list[DecisionVariable]
    layouts: Layouts | None

    @property
    def gene_groups(self) -> list[int]:
        """The lengths of the runs of genes that only mean something together."""
        return [1] * len(self.variables) + (self.layouts.gene_groups if self.layouts else [])

    def settings(self, genes: Floats) -> dict[str, Any]:
        return {each.key: each.value(float(gene)) for each, gene in zip(self.variables, genes, strict=False)}

    def cells(self, genes: Floats) -> Ints:
        return self.layouts.cells(genes[len(self.variables) :]) if self.layouts else np.empty(0, dtype=np.int64)

    def changes(self, genes: Floats) -> dict[str, Any]:
        """The layout comes first, so that a variable can set a key of its rule."""
        layout = self.layouts.changes(self.cells(genes)) if self.layouts else {}
        return layout | as_changes(self.settings(genes))

    def may_charge(self, scenario: Scenario) -> bool:
        """Whether boats may pay a tax or fines, or get a subsidy, under any of its policies."""
        kinds: set[str] = {rule.kind for rule in scenario.rules.values()}
        for variable in self.variables:
            if key_path(variable.key)[0] == "rules" and isinstance(variable.choices, list):
                kinds |= set(words_in(variable.choices))
        # An example stands for a rule whose amount is 0 until the search sets it.
        return any(map(_charges, [*scenario.rules.values(), *(example_of(RULES[kind]) for kind in kinds & set(RULES))]))

    def identity(self, genes: Floats) -> bytes:
        """The same for all genes that give the same policy."""
        return hashlib.sha256(repr(self.settings(genes)).encode() + self.cells(genes).tobytes()).digest()


def _charges(rule: object) -> bool:
    tables, where = on_a_small_fleet()
    written = write_checked(rule, tables, where) if isinstance(rule, BoatRule) else set()
    return bool(written & {"tax_per_fish", "tax_share"}) or any(tables.compliance)


@dataclass(frozen=True, eq=False)
class Search:
    """Every policy that was tried, in order. All meet the same seeds, so that luck favours none."""

    space: Space
    goals: Goals
    seeds: list[int]
    was_screened: bool
    budget: int
    unchanged: Figures
    genes: list[Floats] = field(default_factory=list)
    figures: list[Figures] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def add(self, genes: Floats, outcomes: Sequence[Outcome]) -> tuple[Floats, float]:
        """Returns the policy's costs, and how far it is from meeting the limits."""
        means = mean_figures(outcomes)
        absent = (f"The runs have no {name}." for name in self.goals.figures if name not in means)
        self.genes.append(genes)
        self.figures.append(means)
        self.errors.append(next((outcome.error for outcome in outcomes if outcome.error), next(absent, "")))
        return self.goals.costs(means), self.goals.violation(means, self.unchanged)

    def choices(self, row: int) -> dict[str, Any]:
        """Its settings, and the share of the sea that its layout closes."""
        space, genes = self.space, self.genes[row]
        settings = {each.key: each.label(float(gene)) for each, gene in zip(space.variables, genes, strict=False)}
        return settings | ({"reserve": space.layouts.share(len(space.cells(genes)))} if space.layouts else {})


def mean_figures(outcomes: Sequence[Outcome]) -> Figures:
    """Of those that every run has."""
    shared = (name for name in outcomes[0].figures if all(name in each.figures for each in outcomes))
    return {name: float(estimate(np.array([each.figures[name] for each in outcomes])).mean) for name in shared}
