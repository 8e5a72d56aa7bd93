"""Options that are given more than once, where only the last counts."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any


def repeat_notes(parameters: Iterable[Any], arguments: Iterable[str]) -> Iterator[str]:
    """A sentence for each option that takes one value, and each key of --set, that is given different values."""
    options = {flag: each for each in parameters for flag in (*each.opts, *each.secondary_opts) if flag[0] == "-"}
    given = defaultdict[Hashable, list[tuple[Any, str]]](list)
    words = iter(arguments)
    for word in words:
        if word == "--":
            break
        flag, equals, value = word.partition("=")
        if (option := options.get(flag)) is None:
            continue
        if option.is_flag:
            given[option.name].append((flag, flag))
            continue
        value = value if equals else next(words, "")
        if flag == "--set":
            key, meaning = _setting(value)
            given[key].append((meaning, f"{flag} {value}"))
        elif not option.multiple:
            given[option.name].append((value, f"{flag} {value}"))
    for *earlier, (value, used) in given.values():
        if dropped := dict.fromkeys(typed for each, typed in earlier if each != value):
            yield f"{used} is used, and not {' or '.join(dropped)}: only the last counts."


def _setting(text: str) -> tuple[Hashable, Any]:
    """So that a key or a value which is only spelt differently is the same."""
    from fishery_abm.scenario.keys import key_path, parse_setting

    key, value = parse_setting(text)
    return key_path(key), value
