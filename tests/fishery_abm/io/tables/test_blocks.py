import gzip
import io
from pathlib import Path

import numpy as np
import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.io.tables import blocks
from fishery_abm.io.tables.layout import choose_header
from fishery_abm.io.tables.table import Column, TableFormat, read_table, stack

COLUMNS = [Column("port", kind="text"), Column("hours")]
ROWS = ["port,hours,spare", *(f"p{row % 7},{row}.5,x" for row in range(900))]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1500)
    monkeypatch.setattr(blocks, "LEAST_BYTES", 300)


def in_blocks(raw, saved_as=TableFormat()):  # noqa: B008
    opened = blocks.open_blocks(io.BytesIO(raw), Path("table.csv"), saved_as)
    return list(blocks.read_blocks(opened, choose_header(opened.sources, COLUMNS, saved_as), COLUMNS, saved_as))


def with_row(row):
    return "\n".join([*ROWS[:600], row, *ROWS[600:]])


@pytest.mark.parametrize(
    "raw",
    [
        *(
            with_row(row).encode()
            for row in ("", "# a remark,1,2", ROWS[0], "short,1", '"a, b",2,x', '"a\nb",2,x', " NA ,NA,", "a,-9.0,x")
        ),
        with_row('a,"1,234.5",x').encode(),
        with_row("Århus,1,x").encode("cp1252"),
        with_row("").replace(",", ";").replace(".", ",").encode(),
        with_row("a,1,x").replace("\n", "\r\n").encode("utf-8-sig"),
        "\n".join(["A title", *ROWS, "Source: made up", ""]).encode(),
        gzip.compress(with_row("a,1,x").encode()),
    ],
    ids=range(14),
)
def test_blocks_give_what_the_usual_reader_does(raw, tmp_path):
    (path := tmp_path / "table.csv").write_bytes(raw)
    saved_as = TableFormat(missing=[-9])
    parts, whole = in_blocks(raw, saved_as), read_table(path, COLUMNS, saved_as)
    table = stack(parts)
    assert len(parts) > 3
    np.testing.assert_equal(
        [table.lines, table.numbers["hours"], table.text["port"]],
        [whole.lines, whole.numbers["hours"], whole.text["port"]],
    )


@pytest.mark.parametrize("row", ["a,1,x,extra", "a,1 h,x", "a,inf,x", 'a,"1,x'])
def test_a_fault_in_a_later_block_is_named_by_its_line(row):
    with pytest.raises(InputError, match=r"line 601 of table\.csv"):
        in_blocks(with_row(row).encode())


def test_a_file_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="cut short"):
        in_blocks(gzip.compress(with_row("").encode())[:-20])
