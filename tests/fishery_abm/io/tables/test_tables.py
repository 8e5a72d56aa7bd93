"""Tables as people save them give the same values as clean ones, or a message that names the cause."""

import csv
import datetime
import io
import zipfile
from math import nan

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments import InputError
from fishery_abm.io.tables import layout as table_layout
from fishery_abm.io.tables.table import Column, TableFormat, read_table

COLUMNS = [Column("year", ["yr"]), Column("species", kind="text"), Column("catch", ["landings"])]
CLEAN = "year,species,catch\n2001,cod,1234.5\n2002,côte herring,\n2003,cod,0.25\n"


def read(tmp_path, content, wanted=COLUMNS, **settings):
    (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(tmp_path / "t.csv", wanted, TableFormat(**settings))


def assert_is_clean(table):
    np.testing.assert_array_equal(table.numbers["year"], [2001, 2002, 2003])
    np.testing.assert_array_equal(table.numbers["catch"], [1234.5, nan, 0.25])
    assert table.text["species"].tolist() == ["cod", "côte herring", "cod"]


@pytest.mark.parametrize(
    ("content", "lines", "note"),
    [
        (CLEAN, [2, 3, 4], None),
        ("Catch by year, species and port\nYear,2024\n\n" + CLEAN, [5, 6, 7], None),
        (CLEAN.replace("year,species,catch", "YR , Species,Landings (t)"), [2, 3, 4], None),
        ("# " + CLEAN, [2, 3, 4], None),
        (CLEAN.replace("catch\n", "catch\n,,tonnes\n"), [3, 4, 5], "as units: line 2"),
        (CLEAN + "Total,,1234.75\n\nSource: NOAA, 2020, p. 4, table 2\n", [2, 3, 4], "totals: 2 rows, on lines 5, 7"),
        (CLEAN.replace("2003", "year,species,catch\n2003"), [2, 3, 5], "repeats of the header: line 4"),
        (CLEAN.replace("2003", '# an "odd one\n,,\n2003'), [2, 3, 6], "as comments: line 4"),
        (CLEAN.replace("herring,", "herring"), [2, 3, 4], "read as blank: line 3"),
        (CLEAN.replace("1234.5", '"1,234.5"').replace("herring,", "herring,N/A"), [2, 3, 4], None),
        (CLEAN.encode("cp1252"), [2, 3, 4], '"côte herring" on line 3'),
        ('year species   catch\n2001 cod 1234.5\n2002 "côte herring" NA\n 2003  cod .25\n', [2, 3, 4], None),
    ],
)
def test_what_surrounds_the_data_is_left_out_and_reported(tmp_path, content, lines, note):
    table = read(tmp_path, content)
    assert_is_clean(table)
    assert table.lines.tolist() == lines
    assert [note in each for each in table.notes] == ([True] if note else [])


@given(
    values=st.lists(st.none() | st.integers(-(10**10), 10**10).map(lambda cents: cents / 100), min_size=1, max_size=8),
    name=st.text("abcé,;|\"' ", min_size=1, max_size=8).map(lambda text: f"x{text}y"),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), (".", ","), ("", ","), (" ", ","), ("\u00a0", ","), ("'", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    gap=st.sampled_from(["", "NA", "#N/A", "null"]),
    order=st.permutations(range(4)),
    framed=st.booleans(),
)
def test_every_way_of_saving_gives_the_same_values(
    tmp_path_factory, values, name, separator, marks, encoding, line_end, quoting, gap, order, framed
):
    def written(value):
        return gap if value is None else f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})

    rows = [
        ["Year", "Species", "Catch", "remark"],
        *([2000 + n, name, written(v), "a, b"] for n, v in enumerate(values)),
    ]
    rows = [[row[at] for at in order] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, quoting=quoting).writerows(
        [["Catch by year"], [], *rows, [], ["Figures are provisional"]] if framed else rows
    )
    table = read(tmp_path_factory.mktemp("saved"), text.getvalue().encode(encoding))
    np.testing.assert_array_equal(table.numbers["catch"], np.array(values, dtype=float))
    assert table.text["species"].tolist() == [name] * len(values)
    assert table.lines.tolist() == [n + (4 if framed else 2) for n in range(len(values))]


@given(st.binary(max_size=60) | st.text('0123456789,;."\n\t #-e', max_size=60).map(str.encode), st.booleans())
def test_any_bytes_give_a_table_or_a_message(tmp_path_factory, content, headed):
    try:
        table = read(tmp_path_factory.mktemp("any"), b"year,species,catch\n" * headed + content)
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert len(table) == len(table.numbers["year"]) > 0
        assert not np.isinf(table.numbers["catch"]).any()


@pytest.mark.parametrize(
    ("content", "complaint", "settings", "expected"),
    [
        ('year,species,catch\n2001,cod,"1,234"\n', '"1,234" on line 2 .*--decimal', {"decimal": "point"}, 1234),
        ('year,species,catch\n2001,cod,"1,234"\n', "could be a decimal", {"decimal": "comma"}, 1.234),
        ("year;species;catch\n2001;cod;1.234\n", "could be a decimal", {"decimal": "comma"}, 1234),
        ("year,species,catch\n2001,cod,-\n", '"-" on line 2 .*--missing', {"missing": "-"}, nan),
        ("year,species,Fang\n2001,cod,5\n", 'no column headed "catch".*--column', {"columns": {"catch": "fang"}}, 5),
        (
            "year,species,catch_kg,catch_t\n2001,cod,5,6\n",
            "could each be catch.*--column",
            {"columns": {"catch": "catch_t"}},
            6,
        ),
    ],
)
def test_what_is_in_doubt_is_refused_until_an_option_settles_it(tmp_path, content, complaint, settings, expected):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content)
    np.testing.assert_array_equal(read(tmp_path, content, **settings).numbers["catch"], [expected])


def test_other_numbers_settle_a_thousands_separator_and_a_note_says_so(tmp_path):
    table = read(tmp_path, "year;species;catch\n2001;cod;1.234\n2002;cod;0,5\n")
    assert table.numbers["catch"].tolist() == [1234, 0.5]
    assert "read as thousands" in table.notes[0]


def test_declared_codes_and_code_pages(tmp_path):
    content = "year,species,catch\n2001,śledź,-999.0\n".encode("cp1250")
    table = read(tmp_path, content, missing=[-999], encoding="cp1250")
    assert (table.text["species"][0], np.isnan(table.numbers["catch"][0]), table.notes) == ("śledź", True, ())


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "empty"),
        ("year,species,catch\n", "no rows"),
        (CLEAN.replace("1234.5", "1,234.5"), "line 2 .* 4 values, not 3"),
        (CLEAN.replace("0.25", '"0,25"'), '"0,25" on line 4 .* one decimal mark'),
        (CLEAN.replace("0.25", "1e999"), "line 4 .* not a number"),
        (CLEAN.replace("2003", "20O3"), '"20O3" on line 4'),
        (CLEAN.replace("2001,cod", '2001,"cod'), "line 2 .* quotes"),
        (CLEAN.replace("1234.5", "#DIV/0!"), "#DIV/0!"),
        (CLEAN.encode() + b"2004,c\xf4te,1\n", "line 5 .* not UTF-8"),
        ("year species catch\n2001 cod 1\n2002 4\n", "line 3 .* fewer than 3"),
        (b"PK\3\4 cut short", "neither text nor an xlsx"),
    ],
)
def test_faults_are_named(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content)


DATED = [Column("date", kind="date"), Column("catch")]


@pytest.mark.parametrize(
    "date",
    ["2020-04-23", "2020/4/23 06:30", "2020-04-23T23:30:00Z", "20200423", "23.04.2020", "4/23/2020", "23-Apr-2020",
     "April 23, 2020"],
)  # fmt: skip
def test_spellings_of_a_date(tmp_path, date):
    assert read(tmp_path, f"date;catch\n{date};1\n", DATED).dates["date"].tolist() == [datetime.date(2020, 4, 23)]


def test_the_order_of_day_and_month_is_never_guessed(tmp_path):
    content = "date,catch\n03/04/2020,1\n"
    with pytest.raises(InputError, match=r'"03/04/2020" on line 2 .*--dates day-first or month-first'):
        read(tmp_path, content, DATED)
    assert str(read(tmp_path, content, DATED, dates="month-first").dates["date"][0]) == "2020-03-04"
    assert str(read(tmp_path, content + "23/04/2020,1\n", DATED).dates["date"][0]) == "2020-04-03"
    with pytest.raises(InputError, match=r"line 4 .* not a day-first date"):
        read(tmp_path, content + "23/04/2020,1\n04/23/2020,1\n", DATED)


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    rows = [
        ["Title"],
        [],
        ["Year", "Species", "Catch"],
        [2001, "cod", 1234.5],
        [2002, "côte herring"],
        [2003, "cod", 0.25],
    ]
    for row in rows:
        (book["data"] if "data" in book else book.create_sheet("data")).append(row)
    book.save(file := tmp_path / "t.xlsx")
    assert_is_clean(table := read_table(file, COLUMNS))
    assert (table.lines.tolist(), table.notes) == ([4, 5, 6], ())
    book.copy_worksheet(book["data"])["C4"] = "1,234"
    book.save(file)
    with pytest.raises(InputError, match="--sheet"):
        read_table(file, COLUMNS, TableFormat())
    assert_is_clean(read_table(file, COLUMNS, TableFormat(sheet="data", decimal="comma")))
    with pytest.raises(InputError, match="could be a decimal"):
        read_table(file, COLUMNS, TableFormat(sheet="data Copy"))


def test_rows_keep_their_lines_across_batches_and_omissions(tmp_path, monkeypatch):
    monkeypatch.setattr(table_layout, "CELLS_PER_BATCH", 50)
    table = read(tmp_path, "year,species,catch\n" + "".join(f"{n},cod,{n % 7}\n" for n in range(2, 2000)))
    table = table.without(table.numbers["catch"] == 0, "for no catch")
    assert table.numbers["year"].tolist() == table.lines.tolist() == [n for n in range(2, 2000) if n % 7]
    assert "285 rows, on lines 7, 14" in table.notes[0]
    with pytest.raises(InputError, match=r"line 1998 of .* is late\. 1 more"):
        table.refuse(table.numbers["year"] > 1997, "is late.")


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(InputError, match="past the limit"):
        read_table(tmp_path / "t.csv", COLUMNS)


def test_a_formula_that_was_never_calculated_is_not_a_blank(tmp_path):
    book = openpyxl.Workbook()
    for row in (["year", "species", "catch", "note"], [2001, "cod", 5, "=C2"], [2002, "cod", 6]):
        book.active.append(row)
    book.save(file := tmp_path / "t.xlsx")
    assert read_table(file, COLUMNS).numbers["catch"].tolist() == [5, 6]
    book.active["C3"] = "=C2*2"
    book.save(file)
    with pytest.raises(InputError, match=r"line 3 .* formula with no stored result"):
        read_table(file, COLUMNS)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"</sheetData>", b"", "damaged"),
        (b"schemas.openxmlformats.org/officeDocument/2006/relationships", b"purl.oclc.org/ooxml/r", "plain xlsx"),
    ],
    ids=["cut short", "strict"],
)
def test_a_workbook_that_cannot_be_read_says_so(tmp_path, old, new, said):
    book, whole = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["year", "species", "catch"])
    book.save(whole)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    with pytest.raises(InputError, match=said):
        read_table(tmp_path / "t.xlsx", COLUMNS)
