"""What a study finds: figures, and computed values beside expected ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fishery_abm.reporting.page import Exhibit, Table


class Check(NamedTuple):
    quantity: str
    expected: str
    computed: str
    holds: bool

    def describe(self) -> str:
        return f"{self.quantity}: expected {self.expected}, computed {self.computed}."


def near(quantity: str, computed: Any, expected: float, within: float) -> Check:
    """To a relative tolerance."""
    holds = bool(abs(float(computed) - expected) <= within * abs(expected))
    return Check(
        quantity,
        f"{expected:,.6g} ± {100 * within:.8f}".rstrip("0").rstrip(".") + "%",
        f"{float(computed):,.6g}",
        holds,
    )


def below(quantity: str, computed: Any, limit: float) -> Check:
    return Check(quantity, f"below {limit:.4g}", f"{float(computed):.4g}", bool(float(computed) < limit))


def above(quantity: str, computed: Any, limit: float) -> Check:
    return Check(quantity, f"above {limit:.4g}", f"{float(computed):.4g}", bool(float(computed) > limit))


def same(quantity: str, computed: str, expected: str) -> Check:
    return Check(quantity, expected, computed, computed == expected)


def tally(holding: int, total: int) -> str:
    return f"all {total} checks hold" if holding == total else f"{total - holding} of {total} checks are OFF"


@dataclass(frozen=True)
class Outcome:
    title: str
    introduction: str
    checks: Sequence[Check]
    exhibits: Sequence[Exhibit]
    notes: Sequence[str] = ()
    extra_pages: Mapping[str, str] = field(default_factory=dict)
    """HTML by file name."""
    findings: Sequence[str] = ()
    tables: Sequence[Table] = ()

    @property
    def holds(self) -> bool:
        return all(check.holds for check in self.checks)

    @property
    def tally(self) -> str:
        return tally(sum(check.holds for check in self.checks), len(self.checks))
