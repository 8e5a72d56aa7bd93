"""The keys that say how a fleet scenario runs as equations."""

from typing import Literal

from fishery_abm.common.schema import Section


class ContinuumSection(Section):
    """How the continuum engine stands in for the boats. The agents ignore it."""

    fleet: Literal["effort-field", "replayed", "well-mixed"] = "effort-field"
    """Effort as a field that follows profit, the effort of an agent run replayed, or one Gordon-Schaefer ODE."""
