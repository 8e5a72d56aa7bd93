"""A daily limit for each boat."""

from fishery_abm.core.schema import Positive
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class BagLimit(BoatRule, kind="bag-limit"):
    """A boat stops for the day when it has this much of the rule's species on board."""

    one_of = ("fish_per_day", "kg_per_day")
    main_keys = one_of
    is_exclusive = True

    fish_per_day: Positive | None = None
    """For each boat."""
    kg_per_day: Positive | None = None
    """The same by weight."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        filled = 1 / self.fish_per_day if self.fish_per_day else tables.weight_kg / (self.kg_per_day or 1)
        tables.bags.append(where.fish * filled)
