"""Habitat that is lost or restored."""

from typing import Annotated

from pydantic import Field

from fishery_abm.core.schema import NonNegative
from fishery_abm.management.rule import SeaRule
from fishery_abm.management.tables import Places, SeaTables


class Habitat(SeaRule, kind="habitat"):
    """For a fleet: scales habitat in a zone, for a season or for good. The result is at most 1."""

    main_keys = ("factor", "season")

    factor: Annotated[NonNegative, Field(le=1e6)]
    """0 makes it barren, so that fish there stop breeding and leave. Factors that overlap multiply."""

    def writes(self) -> set[str]:
        return {"habitat"}

    def apply(self, tables: SeaTables, where: Places) -> None:
        tables.habitat *= 1 + (self.factor - 1) * where.share
