"""The files that studies write."""

from collections.abc import Mapping
from pathlib import Path

from experiments.studies.outcome import Outcome, tally
from fishery_abm.core.errors import InputError
from fishery_abm.core.formats import provenance
from fishery_abm.io.output.folder import staged
from fishery_abm.io.output.outputs import read_stored, write_files
from fishery_abm.reporting.page import Exhibit, Link, Page, Table

STUDY_FORMAT = 1
INDEX, CHECKS = "index.html", "checks.json"


def write_study(outcome: Outcome, folder: Path) -> None:
    folder.mkdir()
    rows = [
        [check.quantity, check.expected, check.computed, "yes" if check.holds else "NO"] for check in outcome.checks
    ]
    off = [index for index, check in enumerate(outcome.checks) if not check.holds]
    table = Table(
        "Expected and computed",
        outcome.tally[0].upper() + outcome.tally[1:] + ".",
        ["Quantity", "Expected", "Computed", "Holds"],
        rows,
        off,
    )
    links = [
        *(Link(Path(name).stem.replace("-", " ").capitalize(), name) for name in outcome.extra_pages),
        Link("All studies", f"../{INDEX}"),
    ]
    parts: list[Exhibit | Table] = [table, *outcome.exhibits, *outcome.tables]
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
    with staged(folder, [INDEX], overwrite=True) as scratch:
        (scratch / INDEX).write_text(page.to_html(), encoding="utf-8")


def _held_checks(folder: Path, studies: Mapping[str, str]) -> dict[str, list[bool]]:
    """For each study in the folder, whether each of its checks holds."""
    files = {name: folder / name / CHECKS for name in studies if (folder / name / CHECKS).exists()}
    return {
        name: [check["holds"] for check in read_stored(file, STUDY_FORMAT)["checks"]] for name, file in files.items()
    }
