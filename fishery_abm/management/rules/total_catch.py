"""A total allowable catch (TAC)."""

from typing import Literal

from fishery_abm.management.limits import Sharing, YearlyCatch


class TotalCatch(YearlyCatch, kind="total-catch"):
    """A total allowable catch, open to all until it is used up."""

    fixed_at_start = ("when_spent",)

    when_spent: Literal["close", "discard"] = "close"
    """Whether boats that would catch these species must then stop, or may fish on and throw them back."""

    @property
    def sharing(self) -> Sharing:
        return Sharing.TOTAL

    @property
    def discards(self) -> bool:
        return self.when_spent == "discard"
