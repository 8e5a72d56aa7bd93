"""The keys of a fleet's map."""

from typing import Annotated, ClassVar

from pydantic import Field

from fishery_abm.common.mesh.coast import Coast
from fishery_abm.common.scenario.grid import GridValue
from fishery_abm.common.schema import InputFile, Number, Section


class SeaSection(Section):
    """The map."""

    one_of: ClassVar[tuple[str, ...]] = ("habitat", "coast", "bathymetry")

    cell_km: Annotated[Number, Field(ge=0.001, le=1000)]
    """The distance between the centres of neighbouring cells."""
    habitat: GridValue | None = None
    """Suitability from 0 to 1, as rows from north to south (nan is land) or as a CSV file."""
    coast: Coast | None = None
    """A generated coast with islands."""
    bathymetry: InputFile | None = None
    """A table of lon, lat and elevation in metres (negative at sea)."""
