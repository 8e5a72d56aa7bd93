"""Finding a table's columns by their headings."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
UNIT_WORDS = frozenset(
    "m metres meters ft feet fathoms km nm deg degrees dd east north e n "  # noqa: SIM905
    "g kg t mt kt tonnes tons lb lbs pounds yr years".split()
)


@dataclass(frozen=True, eq=False)
class Column:
    """A column that a reader wants."""

    name: str
    synonyms: Sequence[str] = ()
    kind: Literal["number", "text", "date"] = "number"
    required: bool = True
    units: Collection[str] | None = None
    """The words that a stated unit may consist of. By default any unit passes."""
    last_resorts: Sequence[str] = ()
    """Headings that count only where no synonym is there."""
    hemispheres: str = ""
    """NS for a latitude and EW for a longitude, which may be written in degrees and minutes."""


DEGREES = ("deg", "degree", "degrees", "decimal", "dd", "wgs84")
# As DATRAS and the AFSC head the start of a tow, and as whole degrees are headed beside their minutes.
OTHER_LONGITUDES = ("shoot lon", "shoot longitude", "longitude dd start", "longitude start", "lon deg", "long deg")
OTHER_LATITUDES = ("shoot latitude", "latitude dd start", "latitude start", "lat deg")
LONGITUDE = Column(
    "lon",
    ("long", "lng", "longitude", "x"),
    units=(*DEGREES, "east", "e"),
    last_resorts=OTHER_LONGITUDES,
    hemispheres="EW",
)
LATITUDE = Column(
    "lat", ("latitude", "y"), units=(*DEGREES, "north", "n"), last_resorts=OTHER_LATITUDES, hemispheres="NS"
)


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


def name_and_unit(heading: str) -> tuple[str, str]:
    """Both "Catch (kg)" and "catch_kg" give ("catch", "kg")."""
    name, unit = words(BRACKETED.sub(" ", heading)), BRACKETED.findall(heading)
    while len(name) > 1 and name[-1] in UNIT_WORDS:
        unit.insert(0, name.pop())
    return "".join(name), " ".join(unit).strip()


def find_columns(header: Sequence[str], columns: Sequence[Column], named: Mapping[str, str]) -> dict[str, list[int]]:
    """For each column that the header has, the positions that fit it best. More than one is a tie."""
    whole = ["".join(words(heading)) for heading in header]
    bare = [name_and_unit(heading)[0] for heading in header]
    claimed = {"".join(words(heading)) for heading in named.values()}
    found = {}
    for column in columns:
        own = named.get(column.name, column.name)
        key = "".join(words(own))
        synonyms = set() if column.name in named else {"".join(words(synonym)) for synonym in column.synonyms}
        resorts = () if column.name in named else column.last_resorts
        free = [at for at in range(len(header)) if column.name in named or whole[at] not in claimed]
        for fitting in (
            [at for at in free if column.name in named and header[at] == own],
            [at for at in free if key and whole[at] == key],
            [at for at in free if key and bare[at] == key],
            [at for at in free if {whole[at], bare[at]} & synonyms],
            *([at for at in free if whole[at] == "".join(words(last))] for last in resorts),
        ):
            if fitting:
                found[column.name] = fitting
                break
    return found
