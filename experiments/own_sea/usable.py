"""A table's landings and days at sea are a help to a draft. Those that would stop it are left out, with a note."""

from collections.abc import Callable, Collection
from copy import deepcopy
from typing import TypeVar

from experiments.own_sea.landings import DAYS, LANDINGS, Table
from fishery_abm.core.errors import InputError

T = TypeVar("T")
NAMES = {DAYS: "days at sea", LANDINGS: "landings"}
LEFT_OUT = [frozenset(keys) for keys in ((), (DAYS,), (LANDINGS,), (DAYS, LANDINGS))]


def with_usable_columns(
    read: Callable[[Collection[str]], tuple[Table, Table, list[str]]],
    draft: Callable[[Table, Table], T],
    needed: Collection[str],
) -> tuple[T, list[str]]:
    """The draft and the tables' notes. `read` leaves out the columns that it is given, never those `needed`."""
    errors: dict[frozenset[str], InputError] = {}
    tried: dict[frozenset[str], tuple[Table, Table]] = {}
    for without in (keys for keys in LEFT_OUT if keys.isdisjoint(needed)):
        try:
            ports, kinds, notes = read(without)
            for same in (keys for keys, tables in tried.items() if tables == (ports, kinds)):
                raise errors[same]  # and is not solved again
            tried[without] = deepcopy((ports, kinds))
            drafted = draft(ports, kinds)
        except InputError as error:
            errors[without] = error
            continue
        why = [f"The tables' {NAMES[key]} are left out: {errors[without - {key}]}" for key in sorted(without)]
        return drafted, [*why, *notes]
    raise errors[frozenset()]
