"""The agent model: Mesa boats and ports on a hex-cell sea. To load and run scenarios, see `experiments`."""

from typing import TYPE_CHECKING

from fishery_abm.common.lazy import lazy_exports
from fishery_abm.common.version import __version__

if TYPE_CHECKING:
    from fishery_abm.fleet.agents import Boat, Port
    from fishery_abm.model import FleetModel

__all__ = ["Boat", "FleetModel", "Port", "__version__"]

__getattr__, __dir__ = lazy_exports(__name__)
