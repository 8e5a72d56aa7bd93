"""Species, boats and ports as they stand at a time, once dated changes are applied."""

from dataclasses import dataclass

from fishery_abm.common.arrays import Bools, Floats, Ints
from fishery_abm.common.mesh.distance import Routes
from fishery_abm.common.scenario.fleet import FleetScenario


@dataclass(frozen=True, eq=False)
class Conditions:
    scenario: FleetScenario
    """With the changes that are in force applied."""
    harbour_cells: Ints
    """By port."""
    open_ports: Bools
    routes: Routes

    @property
    def distance_km(self) -> Floats:
        """By sea, from each port to each cell."""
        return self.routes.from_cells(self.harbour_cells.tolist())
