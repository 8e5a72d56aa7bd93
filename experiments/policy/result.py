"""What a search and a ranking share: their files, and parts of their sentences and reports."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from experiments.policy.trials import UNCHANGED, Trials, scenario_files
from experiments.sweeps.figures import noun_of, title_of
from experiments.sweeps.intervals import INTERVALS, Estimate
from experiments.sweeps.narrative import with_interval
from fishery_abm.core.wording import listed
from fishery_abm.io.output.contents import write_files
from fishery_abm.io.output.folder import Claim
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page, Plot, Table
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape

MOST_MAPS = 15
PAIRED = f"Each run less the unchanged scenario's on the same seed, with {INTERVALS}."


class PolicyResult(BaseResult):
    trials: Trials
    notes: list[str]
    folder: Path | None = None
    _claim: Claim

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run of the policies that are compared, as in runs.csv."""
        return self.trials.runs()

    def report(self) -> Page:
        """It links to the saved files, if there are any."""
        return self._report(is_saved=self.folder is not None)

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write its files to a folder, all of them or none, and return the folder."""
        self.folder = super().save(folder, overwrite=overwrite, report=report)
        return self.folder

    @property
    def _outputs(self) -> Claim:
        return self._claim


def cells(trials: Trials, name: str, found: dict[str, Estimate], *, signed: bool = False) -> list[str]:
    """A policy's row of a table with a column for each figure."""
    return [with_interval(figure, each, trials.names.index(name), signed=signed) for figure, each in found.items()]


def paired_changes(trials: Trials, names: Sequence[str], figures: Sequence[str]) -> Iterator[Plot | Table]:
    from experiments.policy import plots

    caption = f"{PAIRED} A whisker that crosses the line could be chance."
    yield Plot("Paired changes", caption, plots.paired_changes(trials, names, figures))
    changes = {figure: trials.changes(figure) for figure in figures}
    rows = [[name, *cells(trials, name, changes, signed=True)] for name in names if name != UNCHANGED]
    yield Table("Paired changes in numbers", PAIRED, ["Policy", *map(title_of, figures)], rows)


def maps(trials: Trials, names: Sequence[str]) -> Iterator[Plot]:
    from experiments.policy import plots

    if seascapes := _lay_out(trials, names[:MOST_MAPS]):
        caption = "Permanent no-take reserves are shaded, with their share of the sea. Other closures are outlined."
        more = f" Only the first {MOST_MAPS} are drawn." * (len(names) > MOST_MAPS)
        yield Plot("Reserves", caption + more, plots.closures(seascapes))


def _lay_out(trials: Trials, names: Sequence[str]) -> dict[str, Seascape]:
    """Nothing unless one has a reserve on a hex sea. The files are those that the runs read, whatever came of them."""
    scenarios = {f"{number}.toml": trials.scenarios[name] for number, name in enumerate(names)}
    if not any(isinstance(each, FleetScenario) and each.reserves for each in scenarios.values()):
        return {}
    seascapes: dict[str, Seascape] = {}
    with tempfile.TemporaryDirectory(prefix="fishery-") as folder:
        write_files(Path(folder), scenario_files(scenarios, trials.files))
        for name, file in zip(names, scenarios, strict=True):
            fleet = FleetScenario.from_file(Path(folder, file))
            # Policies mostly share a map, which can be slow to build.
            alike = (
                s for s in seascapes.values() if (s.scenario.sea, s.scenario.species) == (fleet.sea, fleet.species)
            )
            seascapes[name] = same.amended(fleet) if (same := next(alike, None)) else Seascape.build(fleet)
    return seascapes


def describe_figures(trials: Trials, name: str, figures: Sequence[str]) -> str:
    row = trials.names.index(name)
    parts: list[str] = []
    for figure in figures:
        change = with_interval(figure, trials.changes(figure), row, signed=True) if name != UNCHANGED else ""
        aside = f" ({change} beside the unchanged scenario)" if change and not parts else f" ({change})" * bool(change)
        parts.append(f"{noun_of(figure)} {with_interval(figure, trials.means(figure), row)}{aside}")
    return listed(parts)


def count_policies(count: int) -> str:
    return "1 policy" if count == 1 else f"{count:,} policies"
