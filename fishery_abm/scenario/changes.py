"""Applies a rule of kind "change" to the table that it names."""

from collections.abc import Mapping
from typing import Any

from fishery_abm.core.errors import InputError, quoted, suggest
from fishery_abm.core.schema import Section
from fishery_abm.management.rules.change import Change
from fishery_abm.scenario.keys import split_key

Tables = dict[str, dict[str, Any]]
"""Sections by table and name, such as tables["boats"]["skiff"]."""


def apply_changes(tables: Tables, changes: Mapping[str, Change]) -> Tables:
    """Copies of the tables with the changes made. Of two changes to one key, the later in `changes` holds."""
    edits: dict[tuple[str, str], dict[str, Any]] = {}
    latest = {}
    for rule, change in changes.items():
        table, name, key = target(tables, change.key)
        alternatives = tables[table][name].one_of
        edit = edits.setdefault((table, name), {})
        edit |= dict.fromkeys(alternatives if key in alternatives else ()) | {key: change.value}
        latest[table, name] = rule
    changed = {table: dict(sections) for table, sections in tables.items()}
    for (table, name), edit in edits.items():
        try:
            changed[table][name] = tables[table][name].changed_during_run(edit)
        except InputError as error:
            rule = latest[table, name]
            is_own_key = error.key[:1] == split_key(changes[rule].key)[2:]
            problem = error.problem if is_own_key else str(InputError(error.problem, error.key))
            raise InputError(problem, ("rules", rule, "value")) from None
    return changed


def target(tables: Tables, key: str) -> tuple[str, str, str]:
    """The table, name and last part of a key that may change during a run."""
    parts = split_key(key)
    if len(parts) != 3 or parts[0] not in tables:
        raise InputError(
            f"{quoted(key)} cannot change during a run. Give a key of a species, a kind of boat or a port, "
            'such as "boats.skiff.daily_cost".'
        )
    table, name, last = parts
    if name not in tables[table]:
        raise InputError(f"there is no {quoted(name)} in {table}. {suggest(name, tables[table])}")
    section: Section = tables[table][name]
    if last in section.fixed_at_start:
        raise InputError(f"{last} is fixed when a run starts. Set it in [{table}] instead.")
    if last not in type(section).model_fields:
        raise InputError(f"there is no key {quoted(last)}. {suggest(last, type(section).model_fields)}")
    return table, name, last
