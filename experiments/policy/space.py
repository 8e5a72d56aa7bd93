"""All the policies that a search may try, each drawn from a row of genes between 0 and 1."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.policy.decision_variables import Dial
from experiments.policy.layouts import Layouts
from experiments.sweeps.plan import as_changes
from fishery_abm.core.arrays import Floats, Ints
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.keys import key_path

CHARGING_KINDS = ("landing-tax", "compliance")


@dataclass(frozen=True, eq=False)
class Space:
    dials: list[Dial]
    layouts: Layouts | None

    @property
    def gene_groups(self) -> list[int]:
        """The lengths of the runs of genes that only mean something together."""
        return [1] * len(self.dials) + (self.layouts.gene_groups if self.layouts else [])

    def settings(self, genes: Floats) -> dict[str, Any]:
        return {dial.key: dial.value(float(gene)) for dial, gene in zip(self.dials, genes, strict=False)}

    def cells(self, genes: Floats) -> Ints:
        return self.layouts.cells(genes[len(self.dials) :]) if self.layouts else np.empty(0, dtype=np.int64)

    def changes(self, genes: Floats) -> dict[str, Any]:
        """The layout comes first, so that a dial can turn a key of its rule."""
        layout = self.layouts.changes(self.cells(genes)) if self.layouts else {}
        return layout | as_changes(self.settings(genes))

    def may_charge(self, scenario: Scenario) -> bool:
        """Whether boats may pay a tax or fines under any of its policies."""
        kinds: set[str] = {rule.kind for rule in scenario.rules.values()}
        for dial in self.dials:
            if key_path(dial.key)[0] == "rules" and isinstance(dial.choices, list):
                kinds |= set(_words(dial.choices))
        return not kinds.isdisjoint(CHARGING_KINDS)

    def identity(self, genes: Floats) -> bytes:
        """The same for all genes that give the same policy."""
        return hashlib.sha256(repr(self.settings(genes)).encode() + self.cells(genes).tobytes()).digest()


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _words(item)
    elif isinstance(value, str):
        yield value
