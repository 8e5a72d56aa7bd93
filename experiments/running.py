"""Checking and running a scenario."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.catalogue import load_scenario
from experiments.progress import progress_bar
from fishery_abm.common.errors import InputError
from fishery_abm.common.scenario.behaviours import Behaviour, behaviour_by_kind
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.scenario.frames import frame_interval_days
from fishery_abm.common.scenario.snapshot import Snapshot
from fishery_abm.common.seascape import Seascape

if TYPE_CHECKING:
    import xarray as xr

    from fishery_abm.common.result import Result

TWIN_SERIES = ("stock", "catch", "port_boats", "port_profit")


@dataclass(frozen=True)
class Checked:
    """A scenario that is ready to run."""

    seascape: Seascape
    scenario: FleetScenario
    """With the defaults that depend on the map filled in."""
    notes: list[str]
    """What was adjusted, and what looks unintended."""


def check(scenario: FleetScenario | str | Path, *, behaviours: Mapping[str, Behaviour] | None = None) -> Checked:
    """Read the scenario's files and lay out its map, without running it. Raises InputError if it cannot run."""
    scenario = _loaded(scenario)
    behaviour_by_kind(scenario, behaviours or {})
    seascape = Seascape.build(scenario)
    interval = frame_interval_days(scenario, seascape.mesh.size)
    output = scenario.output.model_copy(update={"fields_every_days": interval})
    return Checked(seascape, scenario.model_copy(update={"output": output}), list(seascape.notes()))


def run(
    scenario: FleetScenario | str | Path,
    *,
    years: float | None = None,
    days: int | None = None,
    seed: int | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    progress: bool = False,
) -> "Result":
    """Run a scenario, given itself, its file or its bundled name.

    Args:
        years, days, seed: Replace the scenario's own.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
        progress: Show a progress bar.
    """
    if years is not None and days is not None:
        raise InputError("years and days cannot be given together. Keep one of them.")
    scenario = _loaded(scenario)
    changes = {key: value for key, value in {"years": years, "days": days, "seed": seed}.items() if value is not None}
    checked = check(scenario.with_values(changes) if changes else scenario, behaviours=behaviours)
    snapshot = Snapshot.take(checked.scenario)

    # Imported only now, so that bad input is refused before Mesa and numba load.
    from fishery_abm.common.analysis.summary import WITHOUT_RESERVES
    from fishery_abm.common.result import Result

    has_twin = bool(scenario.output.compare_without_reserves and scenario.reserves)
    with progress_bar(scenario.name, checked.scenario.duration_days * (1 + has_twin), shown=progress) as advance:
        data = _simulate(checked.seascape, behaviours, advance)
        if has_twin:
            twin = _simulate(checked.seascape.without_reserves(), behaviours, advance)
            data = data.assign({name + WITHOUT_RESERVES: twin[name] for name in TWIN_SERIES})
    return Result.of_run(data, snapshot, checked.notes)


def _loaded(scenario: FleetScenario | str | Path) -> FleetScenario:
    return scenario if isinstance(scenario, FleetScenario) else load_scenario(scenario)


def _simulate(
    seascape: Seascape, behaviours: Mapping[str, Behaviour] | None, on_day: Callable[[], None]
) -> "xr.Dataset":
    from fishery_abm.model import FleetModel
    from fishery_abm.recording import Recorder

    recorder = Recorder(FleetModel(seascape, behaviours=behaviours, collect=False))
    recorder.run(on_day)
    return recorder.dataset()
