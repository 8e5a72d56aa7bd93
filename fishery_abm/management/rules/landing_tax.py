"""A landing tax."""

from fishery_abm.core.schema import NonNegative, Share
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class LandingTax(BoatRule, kind="landing-tax"):
    """A tax on what is landed. Taxes that overlap add up."""

    one_of = ("tax_per_kg", "share_of_price")
    main_keys = one_of

    tax_per_kg: NonNegative | None = None
    """A fixed sum."""
    share_of_price: Share | None = None
    """A share of the day's price."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        tables.tax_per_fish += where.fish * tables.weight_kg * (self.tax_per_kg or 0)
        tables.tax_share += where.fish * (self.share_of_price or 0)
