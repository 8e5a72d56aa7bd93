"""A range of numbers, written LOW:HIGH, for sweeps and for what a scenario leaves uncertain."""

import re
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fishery_abm.core.errors import InputError
from fishery_abm.core.schema import LARGEST, Flag, Number, Section

DECIMAL = r"[+-]?(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

Bound = Annotated[Number, Field(ge=-LARGEST, le=LARGEST)]


class OpenRange(Section):
    """The numbers from one end to the other. A key that takes whole numbers gets whole numbers."""

    low: Bound
    high: Bound
    log: Flag = False
    """Space or sample the values evenly in their logarithm."""

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        if not self.low < self.high:
            raise InputError(f"the range from {self.low:g} to {self.high:g} is empty. Give the smaller number first.")
        if self.log and self.low <= 0:
            raise InputError(f"a log range cannot start at {self.low:g}. Start above 0.")
        return self


def range_parts(text: str) -> dict[str, Any] | None:
    """Those of LOW:HIGH, then :COUNT or :log or both. None for any other text."""
    match = re.fullmatch(rf"({DECIMAL}):({DECIMAL})(?::([0-9]{{1,9}}))?(:log)?", "".join(text.split()))
    if match is None:
        return None
    low, high = (float(end.replace("_", "")) for end in match.group(1, 2))
    return {"low": low, "high": high, "count": match[3] and int(match[3]), "log": bool(match[4])}
