"""What the headings of a table of ports or boats say of weights and of sums of money."""

import itertools
import math
import re
import unicodedata

from fishery_abm.io.tables.headings import BRACKETED, words

TONNES_IN = {
    **dict.fromkeys(("t", "tonne", "tonnes", "mt"), 1.0),
    **dict.fromkeys(("kg", "kgs"), 1e-3),
    **dict.fromkeys(("lb", "lbs"), 0.45359237e-3),
    "kt": 1e3,
}
A_YEAR = re.compile(r"\b(?:per |a )?(?:years?|yr|y|annum)\b")
CODES = "(?:eur|euros?|usd|gbp|nok|sek|dkk|isk|kr|cad|aud|nzd|jpy|chf)"
SCALES = {
    "cents?|pence": 0.01,
    "hundreds?|x?1?00s?": 1e2,
    f"k|[kt]{CODES}|{CODES}k|thousands?|thous?|tsd|tusen|tausend|milliers?|千.?": 1e3,
    "万.?": 1e4,
    "lakhs?": 1e5,
    f"m|mn|mln|mio|mill|m{CODES}|{CODES}m|millions?|millionen|millones|百万.?": 1e6,
    "crores?": 1e7,
    "bn|billions?": 1e9,
}
ZEROS = re.compile(rf"(?:x|{CODES})?1?(0{{3,9}})(?:s|{CODES})?")
POWER = re.compile(r"(?:10\s*(?:\^|\*\*)|1e\+?0?)(\d)\b|10([²³⁴⁵⁶⁹])", re.I)
DIVISORS = {
    "hour": "h hr hour",
    "day": "d day",
    "trip": "trip",
    "week": "wk week",
    "month": "mo month",
    "year": "y yr year annum",
    "km": "km",
    "mile": "nm nmi mi mile nautical",
    "weight": "t tonne ton kg lb",
}


def _spelt(text: str) -> list[str]:
    return words(unicodedata.normalize("NFKC", text).replace("/", " per "))


def weights_in(heading: str, stated: str = "") -> set[float] | None:
    """The tonnes in a heading's unit, or an empty set if it has none. None if it is not of a year's weight."""
    text = unicodedata.normalize("NFKC", f"{heading} {stated}")
    if any(sign in "%‰#" or unicodedata.category(sign) == "Sc" for sign in text) or scale_in(heading) != 1:
        return None
    name = _spelt(BRACKETED.sub(" ", heading))
    first = next((at for at, word in enumerate(name) if word in TONNES_IN or word == "per"), len(name))
    unit = [*name[first:], *_spelt(" ".join([*BRACKETED.findall(heading), stated]))]
    found = {TONNES_IN.get(word, 0.0) for word in A_YEAR.sub("", " ".join(unit)).split()}
    return None if 0 in found or len(found) > 1 else found


def scale_in(unit: str) -> float:
    """1,000 for "£000", "k€" or "thousands"."""
    scales = {10.0 ** unicodedata.digit(plain or raised) for plain, raised in POWER.findall(unit)}
    for word in words(re.sub(r"(?<=\d)[,.'\s](?=000)", "", unit)):
        scales |= {scale for pattern, scale in SCALES.items() if re.fullmatch(pattern, word)}
        scales |= {10.0 ** len(zeros[1])} if (zeros := ZEROS.fullmatch(word)) else set()
    return math.prod(scales)


def divisors_in(unit: str) -> set[str]:
    """Such as "month" for "£/month"."""
    after = {word for before, word in itertools.pairwise(_spelt(unit)) if before == "per"}
    return {name for name, spellings in DIVISORS.items() if after & set(spellings.split())}
