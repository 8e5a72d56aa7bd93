"""What each column of a file of effort says, from its heading and from the layouts that are widely used."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fishery_abm.core.errors import InputError, quoted
from fishery_abm.io.effort.cells import CODE, LETTERED
from fishery_abm.io.effort.measures import Titles
from fishery_abm.io.numbers import is_number
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.io.tables.headings import UNIT_WORDS, Column, name_and_unit, plain
from fishery_abm.io.tables.layout import Header, choose_header, find_header, first_rows
from fishery_abm.io.tables.places import LATITUDE, LONGITUDE
from fishery_abm.io.tables.sources import Delimited, Source

# Headings of a longitude or a latitude, by what they say of the place.
CENTRES = "mid{} {}mid centre{} center{} {}centre {}center centroid{} {}centroid cell{}centre cell{}center"
CORNERS = "cellll{} ll{} {}ll sw{} {}sw {}bin min{} {}min"
POINTS = "dd{} {}dd si{} cell{} fishing{} set{} haul{} les{} {}1 {}5 {}short"
NO_COLUMN = "none"


def _angle(column: Column, *spellings: str) -> Column:
    others = [form.format(each) for form in f"{CENTRES} {CORNERS} {POINTS}".split() for each in spellings]
    # R heads a column of row numbers X.
    synonyms = [each for each in column.synonyms if len(each) > 1]
    letters = [each for each in column.synonyms if len(each) == 1]
    return replace(column, synonyms=synonyms, last_resorts=(*others, *column.last_resorts, *letters), required=False)


def text_column(name: str, others: str) -> Column:
    """The other headings are in order of preference. trip_km is not a trip."""
    return Column(
        name, kind="text", required=False, last_resorts=others.split(),
        suits=lambda heading: name_and_unit(heading)[1].lower() not in UNIT_WORDS,
    )  # fmt: skip


BOATS = "boatid vesselid veref mmsi cfr vessel permit permity ssvid imo boatname vesselname shipname ship"
PORTS = "portname homeport mainport harbour harbor departureport ftdhar landingport portoflanding ftlhar"
GROUPS = "fleet segment fleetsegment veflt"
PLACE = (_angle(LONGITUDE, "lon", "long", "longitude"), _angle(LATITUDE, "lat", "lati", "latitude"))
ROLES = (
    *PLACE,
    text_column(
        "cell",
        "csquare csquares csquarecode csq lerect icesrectangle icesrect rectangle rect statrec statisticalrectangle "
        "icesname square",
    ),
    text_column("boat", BOATS),
    text_column("port", PORTS),
    Column("port_lon", ("port long", "port longitude"), required=False),
    Column("port_lat", ("port latitude",), required=False),
    text_column("trip", "tripid tripno tripnumber ftref sift voyage voyageid"),
    text_column("group", GROUPS),
    text_column("gear", "geartype gearcode legear"),
    text_column("species", "speciescode speciesname spp"),
    text_column("unit", "effortunit effortunits"),
    text_column("withheld", "confidential suppressed"),
    text_column("date", "datetime timestamp sidate sidatim lecdat catchdate fishingdate datetrip tripdate timerange"),
    text_column("time", "sitime"),
    Column("year", ("yy", "yr"), required=False),
    text_column("month", "mm"),
    text_column("left", "ftddat departure departed departuredate sailed datesailed"),
    text_column("left_time", "ftdtime departuretime"),
    text_column("landed", "ftldat arrival returned landingdate returndate arrivaldate datelanded"),
    text_column("landed_time", "ftltime landingtime returntime arrivaltime"),
    text_column("state", "sistate fishing isfishing activity"),
    text_column("in_harbour", "siharb inharbor inport"),
    Column("speed", ("si sp", "sog", "speed knots", "speed kn"), required=False, units=("knots", "kn", "kt", "kts")),
    Column("interval", ("intv", "interval min", "interval minutes"), required=False, units=("minutes", "min")),
)
OF_PINGS = ("state", "in_harbour", "speed", "interval")
AMOUNTS = ("effort", "catch", "trip_hours")


@dataclass(frozen=True)
class Known:
    """What a layout's own documents say, and its files do not."""

    name: str
    marks: str
    """A pattern for each of the headings by which it is told."""
    corner: str | None = None
    units: tuple[tuple[str, str], ...] = ()
    dates: str | None = None


GFW = Known("Global Fishing Watch", "celllllon celllllat fishinghours", "south-west", (("hours", "at sea"),))
WCPFC = Known(
    "the WCPFC", "yy lat(1|5|short) lon(1|5|short)", "south-west", ((r"[a-z]{3}c(una|log|dfad|afad|oth)?", "t"),)
)
KNOWN = (
    GFW,
    WCPFC,
    Known("Global Fishing Watch's map", "lat lon apparentfishinghours", "centre"),
    Known("ICES", "csquare totweight", units=(("totweight", "kg"),)),
    Known("FishSET", "tripid datetrip ddlat ddlon", units=(("triplength", "days"), ("landed(obscured)?", "lb"))),
    Known("EFLALO", "veref ftref ftddat", dates="day-first"),
    Known("TACSAT", "veref silati silong", dates="day-first"),
)


@dataclass(frozen=True)
class Roles:
    header: Header
    """With a position for each role that the file has."""
    titles: Titles
    known: Known | None
    is_lettered: bool
    """Whether places are written as 01S and 170W."""
    numeric: Sequence[int]
    """The columns of numbers that have no role."""
    notes: tuple[str, ...]

    def __contains__(self, role: str) -> bool:
        return role in self.header.positions

    def heading(self, role: str) -> str:
        return self.header.headings[self.header.positions[role][0]]

    @property
    def corner(self) -> tuple[str, str] | None:
        """Which point of a cell its longitude and latitude are, if the file shows that, and how it does."""
        if self.known and self.known.corner:
            return self.known.corner, f"as in the files of {self.known.name}"
        if self.is_lettered:
            return "south-west", f"as in the files of {WCPFC.name}"
        name = plain(self.heading("lon")) if "lon" in self else ""
        for corner, forms in (("centre", CENTRES), ("south-west", CORNERS)):
            if any(re.fullmatch(form.format("lon(g|gitude)?"), name) for form in forms.split()):
                return corner, f"by the heading {quoted(self.heading('lon'))}"
        return None


def find_roles(sources: Sequence[Source], named: Mapping[str, str], saved_as: TableFormat) -> Roles:
    """`named` has the headings that the user gave, by role."""
    columns = [column for column in ROLES if named.get(column.name) != NO_COLUMN]
    own = {column.name: named[column.name] for column in columns if column.name in named}
    if not isinstance(sources[0], Delimited):
        headers = [find_header([page], columns, own) for page in sources]
        sources = [each.source for each in headers if each and {"lon", "cell"} & each.positions.keys()] or sources
    header = choose_header(sources, columns, replace(saved_as, columns=own))
    rows = rows_under(header)
    positions = dict(header.positions)

    def has(role: str, pattern: str | re.Pattern[str]) -> bool:
        return role in positions and any(re.fullmatch(pattern, row[positions[role][0]]) for row in rows)

    if "cell" in own or "lon" in own:
        unwanted = {"lon", "lat", "cell"} - own.keys() - ({"lat"} if "lon" in own else set())
    else:
        unwanted = {"cell"} if "lon" in positions and not has("cell", CODE) else set()
    # These words also head weights, counts and the hours of a simulation.
    dated = r".*\d[-/. ]\w+[-/. ]\d.*|\d{8}"
    unwanted |= {role for role in ("left", "landed") if role not in own and not has(role, dated)}
    undated = [
        header.headings[positions[role][0]] for role in ("left", "landed") if role in unwanted & positions.keys()
    ]
    if "date" not in positions and has("time", dated):
        positions["date"] = positions.pop("time")
    if "time" not in own and not ("date" in positions and has("time", r"(.* )?\d\d?:\d\d.*")):
        unwanted.add("time")
    positions = {role: at for role, at in positions.items() if role not in unwanted}
    header = replace(header, positions=positions, is_data=_has_a_code)

    names = [plain(heading) for heading in header.headings]
    known = next((k for k in KNOWN if all(any(re.fullmatch(m, n) for n in names) for m in k.marks.split())), None)
    titles, notes = titles_of(header, rows), list[str]()
    if len(undated) == 2:
        notes.append(f"{' and '.join(map(quoted, undated))} are not read, since they hold no dates such as 2020-04-23.")
    if "lon" in positions and "lon" not in own and names[positions["lon"][0]] == "x":
        notes.append("x and y are read as degrees of longitude and latitude. If they are km or metres, convert them.")
    units = list(titles.units)
    for pattern, unit in known.units if known else ():
        places = [at for at, name in enumerate(names) if re.fullmatch(pattern, name) and not units[at]]
        for at in places:
            units[at] = unit
        if known and places and known is not GFW:
            notes.append(f"The unit of {titles.of(places)} is taken to be {unit}, as in the files of {known.name}.")
    numeric = [at for at in titles.free if header.headings[at] and any(is_number(row[at]) for row in rows)]
    is_lettered = has("lat", LETTERED["lat"]) and has("lon", LETTERED["lon"])
    return Roles(header, replace(titles, units=units), known, is_lettered, numeric, tuple(notes))


def _has_a_code(cells: Sequence[str]) -> bool:
    return any(pattern.fullmatch(cell.strip()) for cell in cells for pattern in (CODE, LETTERED["lon"]))


def rows_under(header: Header) -> list[list[str]]:
    """The first rows, each as wide as the header."""
    width = len(header.headings)
    rows = first_rows(header.source, {}, strictly=False)
    return [(cells + [""] * width)[:width] for line, cells in rows if line > header.line]


def titles_of(header: Header, rows: Sequence[Sequence[str]]) -> Titles:
    has_units = len(rows) > 1 and not any(map(is_number, rows[0])) and not header.is_data(rows[0])
    units = [cell.strip(" ()[]") for cell in rows[0]] if has_units else [""] * len(header.headings)
    taken = {at[0] for at in header.positions.values()}
    free = [at for at in range(len(header.headings)) if at not in taken]
    return Titles(header.source.path, header.headings, units, free)


def require_place(roles: Roles) -> None:
    if "cell" not in roles and not ("lon" in roles and "lat" in roles):
        header = roles.header
        present = ", ".join(quoted(heading) for heading in header.headings[:30] if heading)
        raise InputError(
            f"{header.source.path} does not say where the effort was: line {header.line} has {present}. Give "
            "--column lon=HEADING and --column lat=HEADING, or --column cell=HEADING for c-squares or ICES rectangles."
        )
