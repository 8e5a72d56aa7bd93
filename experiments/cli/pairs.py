"""Options that are typed as NAME=VALUE."""

import re
from collections.abc import Iterable

from fishery_abm.core.errors import InputError, quoted


def split_pair(flag: str, text: str, shape: str, example: str, *, may_be_blank: bool = False) -> tuple[str, str]:
    """At the first = that is not within a quoted name."""
    match = re.match(r"""((?:"[^"]*"|(?<!\w)'[^']*'|[^=])*+)=(.*)""", text, re.DOTALL)
    name, value = (match[1].strip(), match[2].strip()) if match else ("", "")
    if not (name and (value or may_be_blank)):
        raise InputError(f"{flag} {quoted(text)} is not {shape}. Write it like {flag} {example}.")
    return name, value


def by_name(flag: str, texts: Iterable[str] | None, shape: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, value = split_pair(flag, text, shape, example)
        if name in pairs:
            raise InputError(f"{flag} {quoted(name)} is given twice. Give it once.")
        pairs[name] = value
    return pairs


def varied_keys(texts: Iterable[str] | None) -> dict[str, str]:
    return by_name("--vary", texts, "KEY=VALUES", "boats.skiff.daily_cost=40,60,80")
