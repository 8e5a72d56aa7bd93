"""A change in the price of fuel."""

from typing import Annotated, ClassVar

from pydantic import Field

from fishery_abm.core.schema import Number
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class FuelPrice(BoatRule, kind="fuel-price"):
    """Dearer or cheaper fuel."""

    main_keys: ClassVar[tuple[str, ...]] = ("factor",)
    refused_keys: ClassVar[tuple[str, ...]] = ("zone", "species")
    is_exclusive: ClassVar[bool] = True

    factor: Annotated[Number, Field(ge=0, le=1e6)]
    """It multiplies travel_cost_per_km. Factors that overlap multiply."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        tables.fuel_factor[where.groups] *= self.factor
