"""Checks on a user's kind of rule, so that what it says is either done or refused."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from difflib import get_close_matches
from itertools import product
from typing import Any

import numpy as np

from fishery_abm.core.errors import InputError, describe_failure, quoted, suggest
from fishery_abm.core.schema import Section
from fishery_abm.management.observation import Observation
from fishery_abm.management.tables import Boats, BoatTables, Places, SeaTables

GUESSES = (0.5, 1, True)
MOST_GUESSED_KEYS = 6


@contextmanager
def own_code(method: Callable[..., Any]) -> Iterator[None]:
    """Turns a failure in it into an InputError that gives the line."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        failure = f"{method.__qualname__} failed. {describe_failure(error, method.__code__.co_filename)}"
        if isinstance(tables := getattr(error, "obj", None), SeaTables | BoatTables):
            failure += f". The tables are {', '.join(tables.bounds)}."
        elif "frozen_instance" in str(error):
            failure = (
                failure.partition("ValidationError")[0] + "a rule cannot change itself. Let update return its new keys."
            )
        raise InputError(failure) from error


def examples_of(kind: Any) -> Iterator[Any]:
    """Rules of a kind, with its `example` keys and guesses for any others that it needs: one for each of `one_of`."""
    needed = [key for key, field in kind.model_fields.items() if field.is_required() and key not in kind.example]
    choices = [[key] for key in kind.one_of] if kind.one_of and not set(kind.one_of) & set(kind.example) else [[]]
    for keys in (needed + choice for choice in choices if len(needed) <= MOST_GUESSED_KEYS):
        for values in product(GUESSES, repeat=len(keys)):
            with suppress(InputError):
                yield kind(**kind.example, **dict(zip(keys, values, strict=True)))
                break


def example_of(kind: Any) -> Any:
    """None if no guess will do."""
    return next(examples_of(kind), None)


def check_methods(kind: Any, ours: Any) -> None:
    """`ours` is the built-in class that it extends."""
    name, hooks = kind.__name__, ours.hooks
    if not hooks or not hasattr(ours, "apply"):
        raise InputError(f"the rule {name} cannot extend {ours.__name__}. Extend BoatRule or SeaRule.")
    if missing := sorted(kind.__abstractmethods__):
        raise InputError(f"the rule {name} has no {' or '.join(missing)}, so it would do nothing. Add that method.")
    for own in kind.__mro__[: kind.__mro__.index(ours)]:
        for method, value in vars(own).items():
            is_code = callable(value) or isinstance(value, property)
            meant = get_close_matches(method, [hook for hook in hooks if hook not in vars(own)], cutoff=0.8)
            if is_code and meant and not hasattr(ours, method) and not method.startswith("_"):
                raise InputError(f"nothing calls {name}.{method}. Did you mean {meant[0]}?")
            if is_code and method not in hooks and hasattr(ours, method) and not hasattr(Section, method):
                raise InputError(f"the rule {name} replaces {method}. It may replace only {', '.join(hooks)}.")
    own_keys = set(kind.model_fields) - set(ours.model_fields)
    if own_keys and all(getattr(kind, hook) is getattr(ours, hook) for hook in hooks):
        raise InputError(f"no method of the rule {name} reads {', '.join(sorted(own_keys))}. Add {hooks[0]} or update.")


def write_checked(rule: Any, tables: SeaTables | BoatTables, where: Places | Boats) -> set[str]:
    """Apply a rule, and return the tables that it changed."""
    before = {name: getattr(tables, name).copy() for name in tables.bounds}
    listed = {
        name: getattr(tables, name).copy()
        for name in ("compliance", "limits", "licences", "bags")
        if hasattr(tables, name)
    }
    with own_code(rule.apply):
        if rule.apply(tables, deepcopy(where)) is not None:
            raise InputError(f"{type(rule).__name__}.apply returned a value, which nothing reads. Write to the tables.")
    changed = {name for name, before in listed.items() if list(map(id, getattr(tables, name))) != list(map(id, before))}
    for name, (low, high) in tables.bounds.items():
        table, old = getattr(tables, name), before[name]
        if not isinstance(table, np.ndarray) or (table.shape, table.dtype) != (old.shape, old.dtype):
            raise InputError(
                f"it replaced the table {name} by another kind. Write into it, as in tables.{name}[:] = 0."
            )
        if not ((table >= low) & (table <= high)).all():
            raise InputError(f"it wrote a value to {name} that is not from {low:g} to {high:g}.")
        if ((table != old) & ~tables.extent(name, where)).any():  # type: ignore[arg-type]
            raise InputError(
                f"it writes to {name} beyond its zone, species, ports or boats. Confine it by `where`, or if that "
                "table has no such axis, remove the key."
            )
        changed |= {name} if (table != old).any() else set()
    return changed


def on_a_small_sea() -> tuple[SeaTables, Places]:
    return SeaTables.blank(2, 3), Places(np.ones(2, dtype=bool), np.ones(3), np.ones(3, dtype=bool))


def on_a_small_fleet() -> tuple[BoatTables, Boats]:
    """No two axes are of one length, so that a table which is read along the wrong one fails."""
    groups, regions, cohorts = 2, 3, 5
    where = Boats("trial", *(np.ones(shape, dtype=bool) for shape in (groups, (groups, regions), cohorts)))
    return BoatTables.blank(groups, regions, np.geomspace(0.1, 10, cohorts), np.ones(cohorts, dtype=bool)), where


def observed_at(share: float) -> Observation:
    return Observation(0.0, ["fish"], np.ones(1, dtype=bool), np.array([1e6 * share]), np.array([1e6]), 0, 0)


def checked_keys(rule: Any, values: object, shared: Any) -> Any:
    """The rule with the values that its `update` or `schedule` gave. `shared` has the keys of every such rule."""
    if not isinstance(values, dict):
        raise InputError(f"it gave {quoted(values)} for its keys. Give a dict of them, or None.")
    fixed = (*shared.model_fields, *rule.fixed_at_start, "every_days")
    own = [key for key in type(rule).model_fields if key not in fixed]
    for key in values:
        if key not in own:
            raise InputError(f"it cannot set {quoted(key)}, which is fixed for the run. {suggest(str(key), own)}")
    plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    replaced = dict.fromkeys(rule.one_of) if set(rule.one_of) & set(values) else {}
    return type(rule)(**dict(rule) | replaced | plain)
