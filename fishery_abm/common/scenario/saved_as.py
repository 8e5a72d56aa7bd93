"""The keys that settle what a table's file leaves in doubt."""

from typing import Literal, Self

from pydantic import Field, model_validator

from fishery_abm.common.files.table_format import TableFormat
from fishery_abm.common.schema import Section


class SavedAs(Section):
    """How a file was saved. A message says when one of these is needed."""

    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for a column, as in { lon = "Länge" }."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark: `point` or `comma`."""
    missing: tuple[str | float, ...] = ()
    """Codes that mean no value, as in [-9999]. They apply to rasters too."""
    encoding: str | None = None
    """A code page, such as `cp1250`."""
    sheet: str | None = None
    """A workbook's sheet, or a table in an R file."""
    angles: Literal["degrees-minutes", "degrees-minutes-seconds", "degrees.minutes"] | None = None
    """How positions are written, if not in decimal degrees: as 55°30.5'N or 5530.5, as 553030, or as 55.305."""
    repeats: Literal["add", "once", "separate"] | None = None
    """What several rows of one haul and species are: parts to `add`, a total to count `once`, or `separate` tows."""

    @model_validator(mode="after")
    def _check_encoding(self) -> Self:
        table_format(self)
        return self


def table_format(saved_as: SavedAs | None) -> TableFormat:
    return TableFormat(**(saved_as.model_dump() if saved_as else {}), in_scenario=True)
