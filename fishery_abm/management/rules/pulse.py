"""A burst of imposed harvest."""

from fishery_abm.core.schema import NonNegative
from fishery_abm.management.rule import SeaRule
from fishery_abm.management.tables import Places, SeaTables


class Pulse(SeaRule, kind="pulse"):
    """A rate that replaces the imposed harvest in its zone for a time. Of two that overlap, the later listed holds."""

    goes_last = True

    end_year: NonNegative
    rate_per_year: NonNegative
    """The rate during the pulse, which must have an end_year."""

    def apply(self, tables: SeaTables, where: Places) -> None:
        tables.harvest_rate[:] = (1 - where.share) * tables.harvest_rate + where.share * self.rate_per_year
