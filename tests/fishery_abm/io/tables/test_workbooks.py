import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from experiments import assess
from fishery_abm.core.errors import InputError
from fishery_abm.io.tables.grid import read_grid
from fishery_abm.io.tables.table import Column, TableFormat, read_table
from tests.conftest import CASES

YEAR, CATCH = Column("year"), Column("catch")
PORT, DAY = Column("port", kind="text", required=False), Column("day", kind="date", required=False)
ROWS = [["year", "catch"], [2020, 5], [2021, 6], [2022, 7]]


def written(path, rows=ROWS, then=None, **options):
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        if then:
            then(book, sheet)
    return path


def edited(path, *changes):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        parts = {name: old.read(name) for name in old.namelist()}
        for pattern, text in changes:
            assert any(re.search(pattern, part) for part in parts.values())
            parts = {name: re.sub(pattern, text, part) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return path


def read(path, saved_as=None):
    return read_table(path, [YEAR, CATCH, PORT, DAY], saved_as)


def test_an_assessment_refuses_catches_that_are_placeholders(tmp_path):
    header, *lines = (line.split(",") for line in (CASES / "stock_reference.csv").read_text().split())
    rows = [header, *([float(cell) for cell in line] for line in lines)]
    for at in (5, 6):
        rows[at][header.index("catch")] = f"=1*{rows[at][header.index('catch')]}"
    with pytest.raises(InputError, match=r"line 6 .* no stored result"):
        assess(written(tmp_path / "stock.xlsx", rows))


@pytest.mark.parametrize(
    "then",
    [
        lambda book, sheet: sheet.write_formula("B3", "=2*3"),
        lambda book, sheet: sheet.write_formula("B3", "=2*3", None, ""),
        lambda book, sheet: (sheet.write_formula("B3", "=2*3"), book.set_calc_mode("manual")),
        lambda book, sheet: sheet.write_array_formula("B3:B4", "{=A3:A4*2}"),
        lambda book, sheet: sheet.write_row("A3", ["=A2+1", "=B2+1"]) or sheet.write_row("A4", ["=A3+1", "=B3+1"]),
        lambda book, sheet: sheet.write("C1", "port") or sheet.write_formula("C3", '="Brest"'),
    ],
    ids=["zero", "empty", "manual", "array", "whole last rows", "text"],
)
def test_a_placeholder_is_not_a_result(tmp_path, then):
    with pytest.raises(InputError, match=r"line 3 .* no stored result"):
        read(written(tmp_path / "t.xlsx", then=then))


def test_an_array_formula_reaches_past_its_first_cell(tmp_path):
    rows = [["year", "effort", "catch"], [2020, 1, 5], [2021]]
    file = written(tmp_path / "t.xlsx", rows, lambda _, sheet: sheet.write_array_formula("B3:C3", "{=B2:C2*2}"))
    with pytest.raises(InputError, match="no stored result"):
        read(file)


def test_a_sheet_can_ask_for_calculation_by_itself(tmp_path):
    file = written(tmp_path / "t.xlsx", [*ROWS, [2023, "=2*3"]])
    edited(
        file, (rb' fullCalcOnLoad="1"', b""), (rb"</sheetData>", b'</sheetData><sheetCalcPr fullCalcOnLoad="true"/>')
    )
    with pytest.raises(InputError, match="no stored result"):
        read(file)


def test_a_calculated_zero_is_a_result(tmp_path):
    table = read(edited(written(tmp_path / "t.xlsx", [*ROWS, [2023, "=2-2"]]), (rb' fullCalcOnLoad="1"', b"")))
    assert list(table.numbers["catch"]) == [5, 6, 7, 0] and not table.notes


def test_a_result_that_a_script_supplied_is_read_with_a_note(tmp_path):
    table = read(written(tmp_path / "t.xlsx", then=lambda _, sheet: sheet.write_formula("B3", "=2*4", None, 8)))
    assert list(table.numbers["catch"]) == [5, 8, 7] and "out of date: line 3" in table.notes[0]


@pytest.mark.parametrize("label", ["Total", "All years", None])
def test_formulas_that_are_not_read_do_no_harm(tmp_path, label):
    rows = [["year", "catch", "twice"], [2020, 5, "=B2*2"], [2021, 6, "=B3*2"], [label, "=SUM(B2:B3)"]]
    assert list(read(written(tmp_path / "t.xlsx", rows)).numbers["catch"]) == [5, 6]


def test_a_grid_refuses_a_placeholder_too(tmp_path):
    with pytest.raises(InputError, match="no stored result"):
        read_grid(written(tmp_path / "t.xlsx", [[1, 1], [1, "=1/2"]]))


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!"])
def test_an_error_is_refused_even_across_the_last_row(tmp_path, error):
    book = openpyxl.Workbook()
    for row in [*ROWS, [error, error]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match=r"line 5 .* not a number"):
        read(tmp_path / "t.xlsx")


def test_dates_that_count_from_1904(tmp_path):
    rows = [["year", "catch", "day"], [2020, 5, datetime.date(2020, 4, 23)]]
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    written(tmp_path / "b.xlsx", rows, date_1904=True, default_date_format="dd/mm/yy")
    assert [str(read(tmp_path / name).dates["day"][0]) for name in ("a.xlsx", "b.xlsx")] == ["2020-04-23"] * 2


@pytest.mark.parametrize("inline", [False, True])
def test_rich_and_escaped_text(tmp_path, inline):
    def then(book, sheet):
        sheet.write_row(1, 0, [2020, 5])
        sheet.write_rich_string(1, 2, "St ", book.add_format({"bold": True}), "Malo")
        sheet.write_row(2, 0, [2021, 6, "Brest\r"])

    file = written(tmp_path / "t.xlsx", [["year", "catch", "port"]], then, constant_memory=inline)
    assert list(read(file).text["port"]) == ["St Malo", "Brest"]


def test_formats_and_decorations_do_not_change_values(tmp_path):
    def then(book, sheet):
        sheet.write("B2", 0.255, book.add_format({"num_format": "0%"}))
        sheet.write("B3", 6000, book.add_format({"num_format": '#,##0," kt"'}))
        sheet.add_sparkline("D2", {"range": "B2:B4"})
        sheet.set_column("B:B", None, None, {"hidden": True})

    assert list(read(written(tmp_path / "t.xlsx", then=then)).numbers["catch"]) == [0.255, 6000, 7]


def test_hidden_rows_are_read_and_named(tmp_path):
    table = read(written(tmp_path / "t.xlsx", then=lambda _, sheet: sheet.set_row(2, None, None, {"hidden": True})))
    assert len(table) == 3 and "Hidden" in table.notes[0] and "line 3" in table.notes[0]


def test_the_sheet_in_view_goes_before_a_hidden_one(tmp_path):
    def then(book, _):
        old = book.add_worksheet("old")
        old.write_row(0, 0, ROWS[0])
        old.write_row(1, 0, [1999, 1])
        old.hide()

    table = read(file := written(tmp_path / "t.xlsx", then=then))
    assert len(table) == 3 and 'hidden sheet "old"' in table.notes[0]
    assert list(read(file, TableFormat(sheet="old")).numbers["year"]) == [1999]


def test_merged_labels_hold_for_each_row_and_a_merged_amount_counts_once(tmp_path):
    def then(book, sheet):
        for cells, value in (("A2:A3", 2020), ("B3:B4", 6), ("C2:C4", "Brest")):
            sheet.merge_range(cells, value, book.add_format())

    table = read(written(tmp_path / "t.xlsx", [["year", "catch", "port"], [None, 5], [], [2021]], then))
    assert list(table.numbers["year"]) == [2020, 2020, 2021] and list(table.text["port"]) == ["Brest"] * 3
    np.testing.assert_equal(table.numbers["catch"], [5, 6, np.nan])
    assert len(table.notes) == 2


@pytest.mark.parametrize(
    "changes",
    [
        [(rb'<dimension ref="A1:B4"/>', b'<dimension ref="A1"/>')],
        [(rb'<dimension ref="A1:B4"/>', b'<dimension ref="A1:XFD1048576"/>')],
        [(rb' r="[A-Z]?\d"', b"")],
        [
            (
                rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/",
                rb"purl.oclc.org/ooxml/\1/",
            ),
            (rb"<workbook ", b'<workbook conformance="strict" '),
        ],
    ],
    ids=["too small", "too large", "no references", "strict"],
)
def test_other_programs_ways_of_writing_a_sheet(tmp_path, changes):
    assert list(read(edited(written(tmp_path / "t.xlsx"), *changes)).numbers["catch"]) == [5, 6, 7]
    with pytest.raises(InputError, match=r"line 4 .* no stored result"):
        read(edited(written(tmp_path / "t.xlsx", [*ROWS[:3], [2022, "=3+4"]]), *changes))


def test_an_old_or_locked_workbook_is_named(tmp_path):
    (file := tmp_path / "t.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600))
    with pytest.raises(InputError, match="old xls workbook, or has a password"):
        read(file)
