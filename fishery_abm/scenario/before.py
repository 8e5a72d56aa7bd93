"""The table that says what held until a run starts, where a policy then changes it."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from fishery_abm.biology.species import SpeciesSection
from fishery_abm.core.errors import InputError, quoted
from fishery_abm.core.schema import Name, Section
from fishery_abm.management.rule import AnyRule
from fishery_abm.management.zones import AnyZone
from fishery_abm.scenario.keys import key_path

ABSENT = "none"
ASSUMED = {"species": SpeciesSection.fixed_at_start, "boats": ("today", "fleet_register", "known_grounds"), "ports": ()}
"""By table: the keys that say what the fishery is, and that no policy can change."""

Data = dict[str, Any]


def _check_keys(values: Data) -> Data:
    for key in values:
        table, *within = key_path(key)
        is_of_species = table == "species" and len(within) == 2 and within[1] not in ASSUMED["species"]
        if not (is_of_species or table in ("boats", "ports", "entry_and_exit")):
            raise InputError(f"{quoted(key)} cannot change as a run starts. Remove it, and set it in its own table.")
    return values


class Before(Section):
    """What held until the run starts. `today` is solved, or the fishery spun up, with these in place of the rest."""

    values: Annotated[Data, AfterValidator(_check_keys)] | None = None
    """By dotted key of a species, a kind of boat or a port. `"none"` is a key or a table that was not there."""
    rules: dict[Name, AnyRule] | None = None
    """All the `existing` rules. Without it, the scenario's own."""
    zones: dict[Name, AnyZone] | None = None
    """The zones that those name."""

    @model_validator(mode="after")
    def _check_zones(self) -> Self:
        if self.zones and self.rules is None:
            raise InputError("only the rules of this table can name these. Add the existing rules to it.", ("zones",))
        return self

    def changes(self) -> Data:
        """As `with_values` takes them."""
        changes = {key: None if value == ABSENT else value for key, value in (self.values or {}).items()}
        rules = {"rules": self.rules, "zones": self.zones or {}} if self.rules is not None else {}
        return {"before": None, **changes, **rules}
