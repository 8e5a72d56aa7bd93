"""The code page of a shapefile's attributes, from its .cpg or from the language driver byte (LDID) of its .dbf."""

import re

from fishery_abm.io.tables.delimited import USUAL_CODE_PAGE

LDID_AT = 29
FIELD_BYTES, NAME_BYTES = 32, 11
LDIDS = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp737": (106,),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp857": (107, 136),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "cp936": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
    "mac-cyrillic": (150,),
    "mac-greek": (152,),
    "mac-latin2": (151,),
    "mac-roman": (4,),
}


def code_page(cpg: bytes, dbf: bytes) -> str:
    """Many programs write UTF-8 and leave the LDID as it was, so that byte counts only for text that is not UTF-8."""
    records_at = int.from_bytes(dbf[8:10], "little")
    names = (dbf[at : at + NAME_BYTES] for at in range(FIELD_BYTES, records_at - FIELD_BYTES, FIELD_BYTES))
    text = b" ".join([*names, dbf[records_at:]])
    for name in (_named_in(cpg), "utf-8"):
        if _can_be(text, name):
            return name
    ldid = int.from_bytes(dbf[LDID_AT : LDID_AT + 1])
    return next((name for name, ldids in LDIDS.items() if ldid in ldids), USUAL_CODE_PAGE)


def _named_in(cpg: bytes) -> str:
    stated = cpg.decode("ascii", "ignore").replace("\0", "").strip()
    stated = re.sub(r"^(?:8859-?|2859(?=\d$))", "iso8859-", stated)
    return re.sub(r"(?i)^(?:ANSI|OEM|Windows)?[ -]?(\d{3,4}|65001)$", r"cp\1", stated)


def _can_be(text: bytes, encoding: str) -> bool:
    """A few faults are allowed, since a field's width can cut a character in two."""
    try:
        if b"a ".decode(encoding) != "a ":
            return False
        decoded = text.decode(encoding, "replace")
    except (LookupError, ValueError):
        return False
    faults = decoded.count("\ufffd")
    return len(decoded) - len(decoded.encode("ascii", "ignore")) - faults >= 2 * faults
