"""What the other columns of a survey's table say about each row. They are read as text, under "role:name"."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Ints
from fishery_abm.core.errors import quoted
from fishery_abm.io.numbers import MISSING
from fishery_abm.io.tables.headings import name_and_unit, plain
from fishery_abm.io.tables.table import Table

# By role, each name and then its other spellings, without spaces or case.
HEADINGS = {
    # Tells one haul from the next, at least within a cruise.
    "haul": (
        "haul haulno haulnr haulnum haulnumber hol trait lance",
        "tow towno townr townum townumber",
        "set setno setnum setnumber",
        *("haulid", "hauljoin", "towid", "setid", "trawlid", "trawl", "eventid", "fishingeventid", "serialnumber"),
    ),
    # Is the same for all rows of a haul.
    "trip": (
        "station stno stationid stationno stationnumber stationname stn",
        "cruise cruise6 cruiseid cruiseno",
        "ship platform vessel svvessel vesselid",
        "survey srvy surveyid",
        "stratum strat",
        "trip tripid",
        "time timeshot starttime",
        "replicate rep",
        *("cruisejoin", "mission", "country", "gear", "site", "leg", "month", "day", "season", "quarter"),
    ),
    "when": ("year yr surveyyear estyear", "date towdate hauldate datetime esttowdate"),
    "species": (
        "species spp sp taxon",
        "speciescode speccode svspp speciesid spcode spec faocode",
        "validaphia validaphiaid aphiaid aphia",
        "commonname comname",
        "scientificname sciname latinname scientificnameworms",
        *("speciesname", "acceptedname", "especie", "espèce", "especes", "art"),
    ),
    # A share of one species' catch, which may have a total of its own.
    "part": (
        "sex speciessex sexe sexo gender",
        "category catidentifier speciescategory sizecategory catchcategory",
        "stage devstage developmentstage lifestage",
        *("catchsex", "maturity", "subsample", "basket", "fraction", "verbatimname"),
    ),
    "class": (
        "length len lngt lngtclass lngtclas lengthclass lengthbin lengthgroup lengthcm lengthmm lencm forklength",
        "size sizeclass",
        "age ageclass agegroup",
        "individual indid fishid specimenid",
    ),
    "fact": (
        "atlength numlen expnumlen hlnoatlngt numberatlength noatlength natlength frequency",
        "recordtype recordheader",
        "haulval haulvalidity",
        "hauldur haulduration",
        "specval speciesvalidity",
        "subfactor subsamplingfactor raisingfactor",
        "stdspecreccode standardspeciescode",
        "datatype",
        "unit units measure metric variable",
    ),
}
NAMES = {
    spelling: f"{role}:{group.split()[0]}"
    for role, groups in HEADINGS.items()
    for group in groups
    for spelling in group.split()
}
# For other spellings. A code or a name may be a haul's kind, so it parts hauls but does not vouch for one.
PATTERNS = {
    "haul": re.compile(r"(haul|tow|set|trawl|drag|event|operation|deployment)(id|key|no|nr|num|number|ref)"),
    "trip": re.compile(r"(haul|tow|set|trawl|station|site|cruise)(code|name)|drag|event|operation|deployment"),
    "species": re.compile(r"(fish)?(species|spp|taxon)(common|science|scientific|latin|fao)?(name|code|id)?"),
    "class": re.compile(r"(total|fork|standard|fish)?length(class|bin|group)?(cm|mm)?|[tf]l(cm|mm)"),
}
# What a user may give a heading for, as with --column haul=Hol.
NAMEABLE = {"species": "species:species", "haul": "haul:haul", "sex": "part:sex", "length": "class:length"}
OF_HAUL = ("haul", "trip", "when")
OF_ROW = ("species", "part", "class", "fact")
WHOLE_NUMBER = re.compile(r"(-?)0*(\d+)(?:\.0*)?")
MEAN = re.compile(r"\d+[.,](?!(?:0|5|25|75)0*$)\d+")
NO_CLASS = {"class:length": MEAN, "class:age": MEAN, "class:size": re.compile(r"[\d.,]+")}
MEASURED = "fact:measured"  # a length that may be a tow's mean, or one fish's own
DATRAS_FACTS = {"fact:recordtype", "fact:haulval", "fact:specval", "fact:datatype"}


def role_of(heading: str, named: Mapping[str, str]) -> str | None:
    """`named` has the headings that the user gave."""
    given = {plain(own): NAMEABLE[name] for name, own in named.items() if name in NAMEABLE}
    if plain(heading) in given:
        return given[plain(heading)]
    name = NAMES.get(plain(heading)) or NAMES.get(name_and_unit(heading)[0])
    name = name or _by_pattern(plain(heading))
    is_overruled = name in given.values() or (name and name.startswith("species:") and "species" in named)
    return None if is_overruled else name


def _by_pattern(text: str) -> str | None:
    role = next((role for role, pattern in PATTERNS.items() if pattern.fullmatch(text)), None)
    return role and f"{role}:{'length' if role == 'class' else text}"


def roles_of(headings: Sequence[str], named: Mapping[str, str]) -> dict[str, str]:
    """By heading. Two of one kind, such as a station's number and its name, both count, in whatever order."""
    roles = {heading: name for heading in headings if (name := role_of(heading, named))}
    found: dict[str, str] = {}
    for heading in sorted(roles, key=lambda each: (not roles[each].endswith(f":{plain(each)}"), plain(each))):
        if (name := roles[heading]) not in found.values():
            found[heading] = name
        elif name.startswith((*OF_HAUL, "species")):
            found[heading] = f"{name} {heading}"
    return found


def label(cell: object) -> str:
    """One spelling for Cod and cod, and for 073 and 73.0."""
    text = " ".join(str(cell).casefold().split())
    number = WHOLE_NUMBER.fullmatch(text)
    return number[1] + number[2] if number else "" if text in MISSING else text


def with_plain_labels(table: Table) -> Table:
    import pandas as pd  # slow to load, and most scenarios read no table

    text = dict(table.text)
    if "season" in text:  # Spring is spring, and pandas may write quarter 1 as 1.0
        text["season"] = np.array([cell.casefold().removesuffix(".0") for cell in text["season"]], dtype=object)
    for name in having(table, *OF_HAUL, *OF_ROW):
        codes, distinct = pd.factorize(text[name])
        labels = np.array([label(cell) for cell in distinct], dtype=object)
        if DATRAS_FACTS & text.keys():
            labels[labels == "-9"] = ""
        text[name] = labels[codes]
        # A mean length, or the size of a sample, does not divide a catch.
        if name in NO_CLASS and any(map(NO_CLASS[name].fullmatch, labels)):
            if name == "class:length":
                text[MEASURED] = text[name]
            del text[name]
    return replace(table, text=text)


def having(table: Table, *roles: str) -> list[str]:
    return [name for name in table.text if name.partition(":")[0] in roles and ":" in name]


def cells_of(table: Table, *roles: str) -> list[NDArray[np.object_]]:
    return [table.text[name] for name in having(table, *roles)]


def is_blank(table: Table, *roles: str) -> Bools:
    """The rows with nothing in any column of these roles."""
    blank = np.ones(len(table), dtype=bool)
    for cells in cells_of(table, *roles):
        blank &= cells == ""
    return blank


def identity(table: Table, amounts: Collection[str]) -> dict[str, NDArray[Any]]:
    """The columns that are the same for all rows of a haul."""
    columns: dict[str, NDArray[Any]] = {**table.numbers, **table.dates, **table.text}
    apart = {*amounts, *having(table, *OF_ROW)}
    return {name: values for name, values in columns.items() if name not in apart}


def of_haul(table: Table, amounts: Collection[str]) -> dict[str, NDArray[Any]]:
    """Those that place, date or name a haul. A mark of which rows to use is not among them."""
    marks = table.text.keys() - {*having(table, *OF_HAUL), "season"}
    return {name: values for name, values in identity(table, amounts).items() if name not in marks}


def numbered(count: int, *columns: NDArray[Any]) -> Ints:
    """One number for the rows that agree in all columns, from 0 in order of appearance."""
    import pandas as pd

    groups = np.zeros(count, dtype=np.int64)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        groups = pd.factorize(groups * len(distinct) + codes)[0]
    return groups


def occurrence(groups: Ints, *columns: NDArray[Any]) -> Ints:
    """How many earlier rows are of each row's group, and agree with it in `columns`."""
    import pandas as pd

    groups = numbered(len(groups), groups, *columns) if columns else groups
    return pd.Series(groups).groupby(groups).cumcount().to_numpy()


def headed(table: Table, names: Collection[str]) -> str:
    return ", ".join(quoted(table.headings[name]) for name in names if name in table.headings)
