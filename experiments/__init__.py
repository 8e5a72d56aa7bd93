"""What people do with the models: load, check and run scenarios, from Python or the `fishery` command."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.app.server import serve
    from experiments.app.view import FleetView
    from experiments.assessment import assess
    from experiments.catalogue import list_scenarios, load_scenario, new_scenario, scenario_from_data
    from experiments.comparison import compare
    from experiments.fitting import fit
    from experiments.own_sea import new_sea
    from experiments.policy import optimise, rank_policies
    from experiments.running import check, run
    from experiments.studies import list_studies, run_studies
    from experiments.sweeps import load_sweep, sweep
    from fishery_abm.common.analysis.spatial import by_zone
    from fishery_abm.common.errors import InputError
    from fishery_abm.common.harvest.management import (
        BagLimit,
        Compliance,
        ControlRule,
        DaysAtSea,
        FuelPrice,
        LandingTax,
        Licences,
        Quota,
        SizeLimit,
        TotalCatch,
    )
    from fishery_abm.common.harvest.rules import Change, Habitat, HarvestRate, Pulse, Reserve
    from fishery_abm.common.harvest.zones import Band, Cells, Circle, Polygons
    from fishery_abm.common.result import Result, load_result, plot_together
    from fishery_abm.common.scenario.fleet import FleetScenario

__all__ = [
    "BagLimit",
    "Band",
    "Cells",
    "Change",
    "Circle",
    "Compliance",
    "ControlRule",
    "DaysAtSea",
    "FleetScenario",
    "FleetView",
    "FuelPrice",
    "Habitat",
    "HarvestRate",
    "InputError",
    "LandingTax",
    "Licences",
    "Polygons",
    "Pulse",
    "Quota",
    "Reserve",
    "Result",
    "SizeLimit",
    "TotalCatch",
    "assess",
    "by_zone",
    "check",
    "compare",
    "fit",
    "list_scenarios",
    "list_studies",
    "load_result",
    "load_scenario",
    "load_sweep",
    "new_scenario",
    "new_sea",
    "optimise",
    "plot_together",
    "rank_policies",
    "run",
    "run_studies",
    "scenario_from_data",
    "serve",
    "sweep",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "experiments.app.server": ("serve",),
        "experiments.app.view": ("FleetView",),
        "experiments.catalogue": ("list_scenarios", "load_scenario", "new_scenario", "scenario_from_data"),
        "experiments.studies": ("list_studies", "run_studies"),
        "experiments.comparison": ("compare",),
        "experiments.sweeps": ("load_sweep", "sweep"),
        "experiments.assessment": ("assess",),
        "experiments.fitting": ("fit",),
        "experiments.running": ("check", "run"),
        "fishery_abm.common.analysis.spatial": ("by_zone",),
        "fishery_abm.common.errors": ("InputError",),
        "fishery_abm.common.harvest.management": (
            "BagLimit",
            "Compliance",
            "ControlRule",
            "DaysAtSea",
            "FuelPrice",
            "LandingTax",
            "Licences",
            "Quota",
            "SizeLimit",
            "TotalCatch",
        ),
        "experiments.own_sea": ("new_sea",),
        "experiments.policy": ("optimise", "rank_policies"),
        "fishery_abm.common.harvest.rules": ("Change", "Habitat", "HarvestRate", "Pulse", "Reserve"),
        "fishery_abm.common.harvest.zones": ("Band", "Cells", "Circle", "Polygons"),
        "fishery_abm.common.result": ("Result", "load_result", "plot_together"),
        "fishery_abm.common.scenario.fleet": ("FleetScenario",),
    },
)
