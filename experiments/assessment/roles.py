"""What a heading says that a column holds, in plain words or the terms of SPiCT, JABBA, CMSY, RAM Legacy and ICES."""

import re
from enum import Enum
from pathlib import Path

from fishery_abm.io.tables.headings import BRACKETED, name_and_unit, words


class Role(Enum):
    """The value is how a note describes such a column."""

    CATCH = "catch"
    EFFORT = "effort"
    INDEX = "index"
    ESTIMATE = "estimated biomass"
    ERROR = "errors or bounds"
    TIME = "times"
    RECRUITMENT = "recruitment"
    PRESSURE = "fishing pressure"
    REFERENCE = "reference points or ratios"
    OTHER = "other figures"
    UNKNOWN = "not recognised"


def any_of(choices: str) -> re.Pattern[str]:
    """Patterns with spaces between them, to be found as whole words."""
    return re.compile(rf"\b(?:{'|'.join(choices.split())})\b")


INDEX = any_of(r"[cl]pue\w* \w+[cl]pue [nw]pue index indices survey abundance biomass density catch\srates?")
ERROR = any_of(
    r"[rp]?se sd cv sem moe std\w* stdev\w* sigma errors? err var variance deviation variation uncertainty precision "
    r"lower upper low high lwr upr [lu]c[il] ci cl conf confidence bounds? quantile percentile resid\w* [lu]\s9[05] "
    r"(?:log|cpue|index|ssb)(?:se|sd|cv) (?:se|sd|cv)(?:log|cpue|index|ssb|i) [qp]\s(?:0?25|0?5|10|75|90|95|975) "
    r"(?:lo|hi|lb|ub|(?<!\d\s)(?<!per\s)min|max)(?<!^hi)(?<!^lb)(?<!\slb)"
)
RECRUITMENT = any_of(r"recruit\w* recr yoy juveniles? age\s[01](?!\s(?:\d|plus)) ^r\sage")
PRESSURE = any_of(r"pressure mortality exploitation fbar harvest\s(?:rate|ratio) mean\sf fishing\s(?:rate|intensity)")
REFERENCE = any_of(
    r"\w*msy\w* \w*mgt\w* [bf]\s?(?:lim|pa) b?trigger threshold reference ratio depletion status limit "
    r"(?:ssb|sb|b)\s(?:0|k) unfished virgin target"
)
TIME = any_of("time timing date month year yr quarter season seas doy julian")
EFFORT = any_of("effort hours days hooks tows hauls sets trips boats vessels stations samples")
# None of these measures the stock or the catch, whatever else the heading says.
OTHER = any_of(
    r"price prices revenue costs? usd eur euros? gbp dollars? tac quota advice advised temperature temp sst salinity "
    r"nao amo pdo enso oni climate chlorophyll length predicted pred fitted forecast cumulative percent pct "
    r"proportion share fraction catchability weighting lambda id row unnamed flag custom "
    r"depth lat latitude lon longitude ^(?:log|ln) (?:log|ln)$"
)
OTHER_ALONE = any_of("age weight code")
CATCH = any_of("catch catches landings? landed discards? discarded removals bycatch ibc")
SPAWNERS = any_of(r"ssb spawning spawners? stock\ssize")
ALL_BIOMASS = any_of(r"tsb tbiomass (?:total|exploitable)\s(?:stock\s)?biomass")
SHORT_NAMES = {
    Role.CATCH: any_of("ct obsc tc tcbest tl yield harvest"),
    Role.EFFORT: any_of("obse"),
    Role.INDEX: any_of("bt obsi survb"),
    Role.ESTIMATE: any_of("tb tbbest tn"),
    Role.TIME: any_of("time[cie] dt[ce]"),
    Role.RECRUITMENT: any_of("r rec"),
    Role.PRESSURE: any_of("f u z er erbest hr f(?:ages?|landings|discards)"),
    Role.OTHER: any_of("n m q k x recc cpair cadvised"),
}

STOCK_LABEL = any_of(
    r"stock\w* fishstock species spp svspp taxon scientific\w* sciname common\s?name comname assessid "
    r"assessment\s?(?:key|year|id)"
)
PART_LABEL = any_of(
    "gear fleet metier sector fishery country flag nation state port area region division subarea zone season "
    "quarter month category fate disposition"
)
SURVEY_LABEL = any_of("survey index series season quarter fleet gear area region vessel name")
UNIT_LABEL = any_of("units? measure")
LABEL_FILLER = any_of(r"name code id key label no asfis fao major fishing un (?:3\s)?(?:iso|alpha)(?:\s3)?")


def spaced(heading: str) -> str:
    """The words of a heading, which also part at capitals and digits: "obsI1_SE" gives "obs i 1 se"."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", heading)))


def short_name(heading: str) -> str:
    """Without units, spaces or a closing number."""
    return name_and_unit(heading)[0].rstrip("0123456789")


def role_of(heading: str) -> Role:
    whole, bare = spaced(heading), spaced(BRACKETED.sub(" ", heading))
    # What follows "per" or a slash is a unit, as in "kg per tow".
    subject, *per = re.split(r"\bper\b", spaced(BRACKETED.sub(" ", heading).replace("/", " per ")), maxsplit=1)
    is_rate = bool(per) and not re.match(r" (?:year|yr|annum|cent)\b", per[0])
    named_rate = "pue" in subject
    for role, applies in (
        (Role.ERROR, ERROR.search(whole) or re.search(r"\d ?%", heading)),
        (Role.REFERENCE, REFERENCE.search(whole) or re.search(r"[A-Z]div[A-Z]", heading)),
        (Role.RECRUITMENT, RECRUITMENT.search(spaced(heading.replace("+", " plus")))),
        (Role.PRESSURE, PRESSURE.search(whole) or (is_rate and re.match(" (?:biomass|ssb|b)$", per[0]))),
        (Role.OTHER, OTHER.search(whole) or "%" in heading),
        *((role, names.fullmatch(short_name(heading))) for role, names in SHORT_NAMES.items()),
        (Role.TIME, TIME.fullmatch(re.sub(r"\b(?:survey|index|cpue|obs|of|mid|i|\d+)\b", "", subject).strip())),
        (Role.TIME, re.search(r"^(?:time|timing|date)\b|\b(?:time|timing|date|month|doy)\b[ \d]*$", subject)),
        (Role.EFFORT, EFFORT.search(subject) and (not named_rate or "effort" in subject)),
        (Role.ESTIMATE, SPAWNERS.search(bare) and not re.search(r"survey|index|pue", bare)),
        (Role.ESTIMATE, ALL_BIOMASS.search(bare) and not re.search(r"survey|index|pue", bare)),
        (Role.INDEX, INDEX.search(bare) or is_rate),
        (Role.OTHER, CATCH.search(bare) and re.search(r"\b(?:value|rate|mean|average)\b|[$€£]", f"{whole} {heading}")),
        (Role.CATCH, CATCH.search(bare)),
        (Role.INDEX, INDEX.search(whole)),
        (Role.PRESSURE, re.match(r"f(?:mort\w*)?\b", bare)),
        (Role.OTHER, OTHER_ALONE.search(bare)),
    ):
        if applies:
            return role
    return Role.UNKNOWN


def is_label(heading: str) -> bool:
    """Whether the column says which row it is, even where it holds numbers."""
    core = " ".join(LABEL_FILLER.sub("", spaced(heading)).split())
    is_stock = STOCK_LABEL.fullmatch(core) or STOCK_LABEL.fullmatch(spaced(heading))
    return bool((is_stock and role_of(heading) is not Role.ESTIMATE) or PART_LABEL.fullmatch(core))


def role_of_file(path: Path) -> Role:
    """JABBA's files share their headings, and only their names tell the indices from their errors."""
    name = spaced(path.name.partition(".")[0])
    if re.search(r"\b(?:se|ses|cv|cvs|sd|stderr|stdev|sigma|errors?|variances?|uncertaint\w+)\b", name):
        return Role.UNKNOWN if re.search(r"\b(?:and|with)\b", name) else Role.ERROR
    named = [
        role
        for role, pattern in (
            (Role.INDEX, INDEX),
            (Role.CATCH, CATCH),
            (Role.EFFORT, any_of("effort")),
            (Role.RECRUITMENT, RECRUITMENT),
            (Role.PRESSURE, PRESSURE),
        )
        if pattern.search(name)
    ]
    return Role.RECRUITMENT if Role.RECRUITMENT in named else named[0] if len(named) == 1 else Role.UNKNOWN
