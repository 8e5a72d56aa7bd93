"""The keys by which boats copy gear that pays."""

from typing import Annotated

from pydantic import Field

from fishery_abm.core.schema import Count, Section, Share
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.scenario.fleet_parts import fleet_part

fleet_part(__name__, "gear_copying", "boats that copy gear", is_by_kind=False)


class GearCopying(Section):
    """A boat looks at another in its port, and becomes that kind of boat if the other has earned more."""

    chance: Share = 0.2
    """That a boat looks, at each review."""
    every_days: Annotated[Count, Field(ge=1)] = DAYS_PER_YEAR
    """Between reviews. Earnings are those since the last, less the value of the quota that was used."""
