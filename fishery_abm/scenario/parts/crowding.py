"""The keys of crowding on the grounds."""

from typing import Annotated

from pydantic import Field

from fishery_abm.core.schema import Number, Positive, Section
from fishery_abm.scenario.fleet_parts import fleet_part

fleet_part(__name__, "crowding", "crowding among boats")


class Crowding(Section):
    """Other boats that fish near it lower its catch, by the factor 1 / (1 + their density / halves_at)."""

    halves_at_boats_per_km2: Positive
    """The density of other boats, of any kind, at which it catches half as much."""
    within_km: Annotated[Number, Field(gt=0, le=1000)]
    """Boats count as near within about this distance. Give at least the size of a cell."""
