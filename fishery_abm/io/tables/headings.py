"""Finding a table's columns by their headings."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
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
    suits: Callable[[str], bool] = lambda _: True
    """Whether a heading that the user did not name may be this column. It sees the signs that matching ignores."""


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """Without spaces, signs or case."""
    return "".join(words(heading))


def name_and_unit(heading: str) -> tuple[str, str]:
    """Both "Catch (kg)" and "catch_kg" give ("catch", "kg")."""
    name, unit = words(BRACKETED.sub(" ", heading)), BRACKETED.findall(heading)
    while len(name) > 1 and name[-1] in UNIT_WORDS:
        unit.insert(0, name.pop())
    return "".join(name), " ".join(unit).strip()


def find_columns(header: Sequence[str], columns: Sequence[Column], named: Mapping[str, str]) -> dict[str, list[int]]:
    """For each column that the header has, the positions that fit it best. More than one is a tie."""
    whole = [plain(heading) for heading in header]
    bare = [name_and_unit(heading)[0] for heading in header]
    claimed = {plain(heading) for heading in named.values()}
    found = {}
    for column in columns:
        is_named, own = column.name in named, named.get(column.name, column.name)
        key = plain(own)
        synonyms = set() if is_named else set(map(plain, column.synonyms))
        resorts = () if is_named else column.last_resorts
        free = [at for at in range(len(header)) if is_named or (whole[at] not in claimed and column.suits(header[at]))]
        for fitting in (
            [at for at in free if is_named and header[at] == own],
            [at for at in free if key and whole[at] == key],
            [at for at in free if key and bare[at] == key],
            [at for at in free if {whole[at], bare[at]} & synonyms],
            *([at for at in free if whole[at] == last] for last in map(plain, resorts) if last in whole),
        ):
            if fitting:
                found[column.name] = fitting
                break
    return found
