"""What people do with the models: load, check and run scenarios, from Python or the `fishery` command."""

from typing import TYPE_CHECKING

from experiments.own_code.own_files import share_name
from fishery_abm.core.lazy import lazy_exports

if TYPE_CHECKING:
    from experiments.app.server import serve
    from experiments.app.view import FleetView
    from experiments.assessment.assessing import assess
    from experiments.assessment.history import StockHistory
    from experiments.assessment.result import Assessment
    from experiments.catalogue import list_scenarios, load_scenario, new_scenario, scenario_from_data
    from experiments.comparison.result import Comparison
    from experiments.comparison.running import compare
    from experiments.effort_fit.report import FleetFit
    from experiments.effort_fit.running import fit_fleet
    from experiments.fitting.result import Fit
    from experiments.fitting.running import fit
    from experiments.fitting.twins import simulate_surveys
    from experiments.own_sea.drafting import Draft, new_sea
    from experiments.policy.optimising import optimise
    from experiments.policy.ranking import rank_policies
    from experiments.policy.ranking_result import Ranking
    from experiments.policy.search_result import Optimisation
    from experiments.running import Checked, check, run, start
    from experiments.studies import list_studies, run_studies
    from experiments.sweeps.design import Range
    from experiments.sweeps.result import SweepResult, load_sweep
    from experiments.sweeps.sweeping import sweep
    from fishery_abm.analysis.spatial import by_zone
    from fishery_abm.core.errors import InputError
    from fishery_abm.io.effort.reading import read_effort
    from fishery_abm.io.effort.records import Effort
    from fishery_abm.io.tables.format import TableFormat
    from fishery_abm.io.tables.table import Column, read_table
    from fishery_abm.management.limits import ControlRule
    from fishery_abm.management.rules.bag_limit import BagLimit
    from fishery_abm.management.rules.change import Change
    from fishery_abm.management.rules.compliance import Compliance
    from fishery_abm.management.rules.days_at_sea import DaysAtSea
    from fishery_abm.management.rules.fuel_price import FuelPrice
    from fishery_abm.management.rules.habitat import Habitat
    from fishery_abm.management.rules.harvest_rate import HarvestRate
    from fishery_abm.management.rules.landing_tax import LandingTax
    from fishery_abm.management.rules.licences import Licences
    from fishery_abm.management.rules.pulse import Pulse
    from fishery_abm.management.rules.quota import Quota
    from fishery_abm.management.rules.reserve import Reserve
    from fishery_abm.management.rules.size_limit import SizeLimit
    from fishery_abm.management.rules.total_catch import TotalCatch
    from fishery_abm.management.zones import Band, Box, Cells, Circle, Polygon, Polygons
    from fishery_abm.result import Result, load_result, plot_together
    from fishery_abm.scenario.base import Scenario
    from fishery_abm.scenario.fleet import FleetScenario

__all__ = [
    "Assessment",
    "BagLimit",
    "Band",
    "Box",
    "Cells",
    "Change",
    "Checked",
    "Circle",
    "Column",
    "Comparison",
    "Compliance",
    "ControlRule",
    "DaysAtSea",
    "Draft",
    "Effort",
    "Fit",
    "FleetFit",
    "FleetScenario",
    "FleetView",
    "FuelPrice",
    "Habitat",
    "HarvestRate",
    "InputError",
    "LandingTax",
    "Licences",
    "Optimisation",
    "Polygon",
    "Polygons",
    "Pulse",
    "Quota",
    "Range",
    "Ranking",
    "Reserve",
    "Result",
    "Scenario",
    "SizeLimit",
    "StockHistory",
    "SweepResult",
    "TableFormat",
    "TotalCatch",
    "assess",
    "by_zone",
    "check",
    "compare",
    "fit",
    "fit_fleet",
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
    "read_effort",
    "read_table",
    "run",
    "run_studies",
    "scenario_from_data",
    "serve",
    "simulate_surveys",
    "start",
    "sweep",
]

_export, __dir__ = lazy_exports(__name__)
__getattr__ = share_name(_export)
