"""A minimum landing size."""

from collections.abc import Sequence

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import Positive
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class SizeLimit(BoatRule, kind="size-limit"):
    """Smaller fish are thrown back. It needs species with ages."""

    main_keys = ("min_weight_kg",)
    is_exclusive = True

    min_weight_kg: Positive
    """The lightest fish that may be landed."""

    def check(self, species: Sequence[SpeciesSection]) -> None:
        if not (all if self.species else any)(each.ages for each in species):
            raise InputError("a size limit needs fish of several sizes. Give the species [ages], or remove the rule.")

    def apply(self, tables: BoatTables, where: Boats) -> None:
        tables.kept[where.fish & tables.is_aged & (tables.weight_kg < self.min_weight_kg)] = 0
