"""A change in the price of fuel."""

from typing import Annotated

from pydantic import Field

from fishery_abm.core.schema import Number
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class FuelPrice(BoatRule, kind="fuel-price"):
    """Dearer or cheaper fuel."""

    main_keys = ("factor",)
    refused_keys = ("zone", "species")
    is_exclusive = True

    factor: Annotated[Number, Field(ge=0, le=1e6)]
    """It multiplies travel_cost_per_km. Factors that overlap multiply."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        tables.fuel_factor[where.groups] *= self.factor
