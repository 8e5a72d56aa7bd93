"""Individual quotas, and transferable ones (ITQs)."""

from fishery_abm.core.schema import Flag
from fishery_abm.management.limits import Sharing, YearlyCatch


class Quota(YearlyCatch, kind="quota"):
    """Individual quotas: each year's amount is split equally between the boats of its first day."""

    fixed_at_start = ("tradable",)

    tradable: Flag = False
    """Whether a boat that runs out buys from the others, at the day's quota price."""

    @property
    def sharing(self) -> Sharing:
        return Sharing.TRADABLE if self.tradable else Sharing.QUOTA
