"""Rules that are not always kept."""

import numpy as np

from fishery_abm.core.schema import NonNegative, Share
from fishery_abm.management.rule import BoatRule
from fishery_abm.management.tables import Boats, BoatTables


class Compliance(BoatRule, kind="compliance"):
    """Some boats fish in closures, and on after a yearly limit is spent, when that pays after the likely fine."""

    main_keys = ("compliant_share", "detection_per_day", "fine")
    refused_keys = ("zone", "species")

    compliant_share: Share
    """The chance that a boat is one of those that never break a rule."""
    detection_per_day: Share
    """The chance that a day of breaking one is fined."""
    fine: NonNegative
    """What it then pays."""

    def apply(self, tables: BoatTables, where: Boats) -> None:
        for group in np.flatnonzero(where.groups):
            tables.compliance[group] = tables.compliance[group] or self
