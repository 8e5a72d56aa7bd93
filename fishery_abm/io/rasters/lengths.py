"""Units of length, as rasters name them."""

import re
from collections.abc import Mapping
from typing import Any

METRES_IN = {
    r"m|met(re|er)s?": 1.0,
    r"km|kilomet(re|er)s?": 1000.0,
    r"dm|decimet(re|er)s?": 0.1,
    r"cm|centimet(re|er)s?": 0.01,
    r"mm|millimet(re|er)s?": 0.001,
    r"(us survey|us) (ft|foot|feet)|(ft|foot|feet) ?us": 1200 / 3937,
    r"(international )?(ft|foot|feet)": 0.3048,
    r"fathoms?": 1.8288,
}


def metres_in(unit: str) -> float | None:
    """Words may follow, as in "metres above sea level"."""
    spaced = re.sub(r"[\W_]+", " ", unit.lower()).strip()
    return next((metres for names, metres in METRES_IN.items() if re.match(rf"({names})\b", spaced)), None)


def stated_length(attributes: Mapping[Any, Any]) -> str:
    """The unit of length among attributes that keep to no standard, if there is one."""
    stated = (str(text) for key, text in attributes.items() if str(key).lower() in ("unit", "units"))
    return next(filter(metres_in, stated), "")
