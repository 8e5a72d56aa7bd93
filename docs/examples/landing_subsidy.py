from fishery_abm import BoatRule, NonNegative


class LandingSubsidy(BoatRule, kind="landing-subsidy"):
    """Pays boats for what they land."""

    subsidy_per_kg: NonNegative
    """It is booked as a negative tax, so it adds to profit and not to rent."""

    def apply(self, tables, where):
        tables.tax_per_fish -= where.fish * tables.weight_kg * self.subsidy_per_kg
