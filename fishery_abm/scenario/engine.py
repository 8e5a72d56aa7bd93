"""The keys that say how a fleet scenario runs as equations."""

from typing import Annotated, Literal

from pydantic import Field

from fishery_abm.core.schema import Count, Flag, Section

StandIn = Literal["replayed", "effort-field", "well-mixed"]

# From most informed to least.
STAND_INS: dict[StandIn, str] = {
    "replayed": "replayed effort",
    "effort-field": "effort field",
    "well-mixed": "well-mixed ODE",
}


class ContinuumSection(Section):
    """How the continuum engine stands in for the boats. The agents ignore it."""

    fleet: StandIn = "effort-field"
    """Effort as a field that follows profit, the effort of an agent run replayed, or one Gordon-Schaefer ODE."""
    longest_step_days: Annotated[Count, Field(ge=1, le=30)] = 5
    """Steps are shorter where growth, crowded boats or entry and exit need it. Replayed effort steps daily."""
    crowding: Flag = True
    """Whether fish avoid crowds, as they do among the agents. false gives the naive diffusivity D0."""
