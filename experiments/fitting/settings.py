"""What can be asked of a fit. It loads quickly, for the command's help."""

import numbers
from dataclasses import dataclass

from fishery_abm.core.errors import InputError, check_known, quoted

MEMBERS, MIN_MEMBERS, MAX_MEMBERS = 250, 40, 5000
FORECAST_YEARS, MAX_FORECAST_YEARS = 5, 100
MAX_PARAMETERS = 30
MAX_SURVEYS = 5000
MAX_MEMBER_VALUES = 25_000_000  # members x state values, and again members x observed values
MAX_MODEL_NOISE = 0.5
SCALES = ("plain", "log", "log1p")
FIT_FORMAT = 1


@dataclass(frozen=True)
class FitSettings:
    """See `fit`."""

    noise: float | None = None
    scale: str = "plain"
    model_noise: float | None = None
    start_noise: float = 0.0
    first_year: float = 0.0
    members: int = MEMBERS
    inflation: float = 1.0
    smoother: bool = True
    forecast_years: float = FORECAST_YEARS

    def __post_init__(self) -> None:
        check_known("scale", self.scale, SCALES)
        for name, low, high, optional in (
            ("noise", 1e-12, 1e18, True),
            ("model_noise", 0, MAX_MODEL_NOISE, True),
            ("start_noise", 0, 2, False),
            ("first_year", -10_000, 10_000, False),
            ("members", MIN_MEMBERS, MAX_MEMBERS, False),
            ("inflation", 1, 2, False),
            ("forecast_years", 0, MAX_FORECAST_YEARS, False),
        ):
            value, kind = getattr(self, name), numbers.Integral if name == "members" else numbers.Real
            is_number = isinstance(value, kind) and not isinstance(value, bool)
            if not ((optional and value is None) or (is_number and low <= value <= high)):
                wanted = "a number above 0" if name == "noise" else f"from {low:,g} to {high:,g}"
                otherwise = ", or leave it out to have it estimated" * optional
                raise InputError(f"{quoted(value)} will not do. Give {wanted}{otherwise}.", (name,))
