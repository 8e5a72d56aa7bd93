"""TOML as people write it, with Windows paths in it and nested to any depth; and values written on one line."""

import json
import re
import tomllib
from typing import Any

from fishery_abm.core.errors import InputError

MAX_DEPTH = 32
TOO_DEEP = f"keys, tables or lists are nested past the limit of {MAX_DEPTH} deep. Check the dots and brackets."
TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}' r"|'''(?:[^']++|'(?!''))*+'{0,5}" r'|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)  # fmt: skip
WELL_ESCAPED = re.compile(r'(?:[^\\]++|\\(?:[btnfr"\\]|u[0-9a-fA-F]{4}|U00[01][0-9a-fA-F]{5}))*+')
PATH = re.compile(r'"(?=[A-Za-z]:\\|\\\\|\.\.?\\|~\\|.*\.\w{1,8}"$)[^"<>|*]*"')
LONG_KEY = re.compile(rf"\.(?:[\w \t-]++\.){{{MAX_DEPTH}}}")
LONG_NUMBER = re.compile(r"0[xob]\w{1001}")


def parse_toml(text: str) -> dict[str, Any]:
    """Raises InputError if it is past a limit, and another ValueError if it is not TOML."""
    bare = TEXT_OR_COMMENT.sub("_", text)
    if LONG_KEY.search(bare):  # the parser's time grows with the square of a key's length
        raise InputError(TOO_DEEP)
    if LONG_NUMBER.search(bare):  # Python cannot print it, even in a message
        raise InputError("a number has over 1,000 digits. Check it.")
    try:
        data = tomllib.loads(TEXT_OR_COMMENT.sub(_path_as_meant, text) if "\\" in text else text)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    check_depth(data)
    return data


def check_depth(value: Any) -> None:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        nests = {id(each): each for each in level if isinstance(each, (dict, list, tuple))}.values()
        level = [item for nest in nests for item in (nest.values() if isinstance(nest, dict) else nest)]
        if not level:
            return
    raise InputError(TOO_DEEP)


def syntax_advice(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if "\\" in line:
        return r"A backslash is special in double quotes. Use single ones, as in 'C:\data\tows.csv', or write / for it."
    return "Text needs straight quotes, and decimals a point."


def _path_as_meant(token: re.Match[str]) -> str:
    r"""A path such as "C:\Users\me.csv" is not TOML, so its backslashes can only be meant as they stand."""
    is_plain_path = PATH.fullmatch(token[0]) and not WELL_ESCAPED.fullmatch(token[0])
    return token[0].replace("\\", "\\\\") if is_plain_path else token[0]


def inline_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml_key(name)} = {inline_toml(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline_toml, value))}]"
    if isinstance(value, str | bool):
        # JSON's text and flags are also TOML's, but for one control character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else inline_toml(name)
