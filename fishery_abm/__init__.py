"""The agent model: Mesa boats and ports on a hex-cell sea. To load and run scenarios, see `experiments`."""

from typing import TYPE_CHECKING

from fishery_abm.core.lazy import lazy_exports
from fishery_abm.core.version import __version__

if TYPE_CHECKING:
    from fishery_abm.analysis.indicator import indicator
    from fishery_abm.biology.growth import growth
    from fishery_abm.core.schema import Count, Flag, NonNegative, Positive, Share
    from fishery_abm.engine import Engine
    from fishery_abm.fleet.agents import Boat, Port
    from fishery_abm.fleet.compiled_boat import CompiledBoat
    from fishery_abm.fleet.following import follow_boat
    from fishery_abm.geography.hexes import NO_CELL
    from fishery_abm.management.observation import Observation
    from fishery_abm.management.rule import BoatRule, SeaRule
    from fishery_abm.model import FleetModel
    from fishery_abm.scenario.behaviours import behaviour

__all__ = [
    "NO_CELL",
    "Boat",
    "BoatRule",
    "CompiledBoat",
    "Count",
    "Engine",
    "Flag",
    "FleetModel",
    "NonNegative",
    "Observation",
    "Port",
    "Positive",
    "SeaRule",
    "Share",
    "__version__",
    "behaviour",
    "follow_boat",
    "growth",
    "indicator",
]

__getattr__, __dir__ = lazy_exports(__name__)
