"""Limited entry."""

from fishery_abm.core.schema import Count
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables, Licence


class Licences(BoatRule, kind="licences"):
    """A cap on the number of boats. If there are more when it comes into force, the least profitable leave."""

    main_keys = ("max_boats",)
    refused_keys = ("zone", "species", "season", "cycle_years")
    is_exclusive = True

    max_boats: Count
    """For all the rule's ports and kinds of boat together."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        tables.licences.append(Licence(self.max_boats, where.groups))
