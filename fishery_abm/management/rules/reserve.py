"""Marine protected areas (MPAs), closed seasons and rotating closures."""

from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class Reserve(BoatRule, kind="reserve"):
    """No fishing. If it names only some species, boats may fish there but must throw those back."""

    hooks = ()  # what reports say of reserves is read from their keys

    def writes(self) -> set[str]:
        return {"boats", "barred"} if self.ports or self.boats else {"closed"}

    def apply(self, tables: BoatTables, where: Boats) -> None:
        if where.cohorts.all():
            tables.barred |= where.waters
        else:
            tables.kept[where.fish] = 0
