"""The parts that the reports of a search and a ranking share."""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from experiments.policy import plots
from experiments.policy.folder import scenario_files
from experiments.policy.trials import Trials
from experiments.sweeps.intervals import INTERVALS, Estimate
from experiments.sweeps.narrative import with_interval
from fishery_abm.io.output.outputs import write_files
from fishery_abm.reporting.page import Exhibit
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape

MOST_MAPS = 15
PAIRED = f"Each run less the unchanged scenario's on the same seed, with {INTERVALS}."


def cells(trials: Trials, name: str, found: dict[str, Estimate], *, signed: bool = False) -> list[str]:
    """A policy's row of a table with a column for each figure."""
    return [with_interval(figure, each, trials.names.index(name), signed=signed) for figure, each in found.items()]


def changes_exhibit(trials: Trials, names: Sequence[str], figures: Sequence[str]) -> Exhibit:
    caption = f"{PAIRED} A whisker that crosses the line could be chance."
    return Exhibit("Paired changes", caption, plots.paired_changes(trials, names, figures))


def maps(trials: Trials, names: Sequence[str]) -> Iterator[Exhibit]:
    if seascapes := _lay_out(trials, names[:MOST_MAPS]):
        caption = "Permanent no-take reserves are shaded, with their share of the sea. Other closures are outlined."
        more = f" Only the first {MOST_MAPS} are drawn." * (len(names) > MOST_MAPS)
        yield Exhibit("Reserves", caption + more, plots.closures(seascapes))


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
