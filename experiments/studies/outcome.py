"""What studies share: running a case, holding computed values against expected ones, and writing the findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from experiments.catalogue import load_scenario
from experiments.running import run
from fishery_abm.core.errors import InputError, as_sentence
from fishery_abm.core.formats import provenance
from fishery_abm.io.output.contents import read_stored, write_files
from fishery_abm.io.output.folder import replace_files
from fishery_abm.reporting.page import Link, Page, Plot, Table
from fishery_abm.result import Result

STUDY_FORMAT = 1
INDEX, CHECKS = "index.html", "checks.json"


Changes = Mapping[str, Any]


def run_case(name: str, *changes: Changes) -> Result:
    scenario = load_scenario(name)
    for change in changes:
        scenario = scenario.with_values(change)
    return run(scenario)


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
    wanted = f"{expected:,.6g} ± {100 * within:.8f}".rstrip("0").rstrip(".") + "%"
    return Check(quantity, wanted, f"{float(computed):,.6g}", holds)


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
    figures: Sequence[Plot]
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


def write_study(outcome: Outcome, folder: Path) -> None:
    folder.mkdir()
    rows = [
        [check.quantity, check.expected, check.computed, "yes" if check.holds else "NO"] for check in outcome.checks
    ]
    off = [index for index, check in enumerate(outcome.checks) if not check.holds]
    columns = ["Quantity", "Expected", "Computed", "Holds"]
    table = Table("Expected and computed", f"{as_sentence(outcome.tally)}.", columns, rows, off)
    links = [
        *(Link(Path(name).stem.replace("-", " ").capitalize(), name) for name in outcome.extra_pages),
        Link("All studies", f"../{INDEX}"),
    ]
    parts: list[Plot | Table] = [table, *outcome.figures, *outcome.tables]
    page = Page(
        outcome.title, outcome.introduction, sentences=outcome.findings, notes=outcome.notes, parts=parts, links=links
    )
    checks = {**provenance(STUDY_FORMAT), "checks": [check._asdict() for check in outcome.checks]}
    write_files(folder, {"report.html": page.to_html(), CHECKS: checks, **outcome.extra_pages})


def check_index(folder: Path, studies: Mapping[str, str]) -> None:
    """An index that lists studies is rewritten as more are added. Any other is the user's own."""
    held = _held_checks(folder, studies)
    if (folder / INDEX).exists() and not held:
        raise InputError(f"{folder} holds an {INDEX} that is not an index of studies. Choose another folder.")


def write_index(folder: Path, studies: Mapping[str, str]) -> None:
    """Link every study that is in the folder, from this run or an earlier one."""
    rows: list[list[str | Link]] = []
    off = []
    for name, holds in _held_checks(folder, studies).items():
        off += [] if all(holds) else [len(rows)]
        rows.append([Link(name, f"{name}/report.html"), studies[name], tally(sum(holds), len(holds))])
    table = Table("Reports", "", ["Study", "What it shows", "Result"], rows, off, is_numeric=False)
    page = Page(
        "Studies", "Standard cases, each held against closed forms or separately computed values.", parts=[table]
    )
    replace_files(folder, [INDEX], {INDEX: page.to_html()})


def _held_checks(folder: Path, studies: Mapping[str, str]) -> dict[str, list[bool]]:
    """For each study in the folder, whether each of its checks holds."""
    files = {name: folder / name / CHECKS for name in studies if (folder / name / CHECKS).exists()}
    return {
        name: [check["holds"] for check in read_stored(file, STUDY_FORMAT)["checks"]] for name, file in files.items()
    }
