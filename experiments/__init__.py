"""What people do with the models: load, check and run scenarios, from Python or the `fishery` command."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.catalogue import list_scenarios, load_scenario, new_scenario
    from experiments.running import check, run
    from fishery_abm.common.analysis.spatial import by_zone
    from fishery_abm.common.errors import InputError
    from fishery_abm.common.harvest.rules import HarvestRate, Reserve
    from fishery_abm.common.harvest.zones import Band, Cells, Circle, Polygons
    from fishery_abm.common.result import Result, load_result
    from fishery_abm.common.scenario.fleet import FleetScenario

__all__ = [
    "Band",
    "Cells",
    "Circle",
    "FleetScenario",
    "HarvestRate",
    "InputError",
    "Polygons",
    "Reserve",
    "Result",
    "by_zone",
    "check",
    "list_scenarios",
    "load_result",
    "load_scenario",
    "new_scenario",
    "run",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.catalogue": ("list_scenarios", "load_scenario", "new_scenario"),
        "experiments.running": ("check", "run"),
        "fishery_abm.common.analysis.spatial": ("by_zone",),
        "fishery_abm.common.errors": ("InputError",),
        "fishery_abm.common.harvest.rules": ("HarvestRate", "Reserve"),
        "fishery_abm.common.harvest.zones": ("Band", "Cells", "Circle", "Polygons"),
        "fishery_abm.common.result": ("Result", "load_result"),
        "fishery_abm.common.scenario.fleet": ("FleetScenario",),
    },
)
