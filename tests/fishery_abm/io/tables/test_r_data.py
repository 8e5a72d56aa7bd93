import bz2
import gzip
import lzma
import struct

import numpy as np
import pandas as pd
import pytest
import rdata

from fishery_abm.core.errors import InputError
from fishery_abm.io.tables import r_data
from fishery_abm.io.tables import sources as table_sources
from fishery_abm.io.tables.table import Column, TableFormat, read_table

COLUMNS = [Column("year"), Column("catch"), Column("port", kind="text", required=False)]
FRAME = pd.DataFrame(
    {
        "Year": pd.array([2020, 2021, None], dtype="Int32"),
        "Catch": [1.234, np.nan, 1e-7],
        "Port": pd.Categorical(["Vigo", None, "Sète"]),
    }
)
NA = -(2**31)


# R's serialisation, from its "R Internals" manual, for what rdata cannot write.
def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def char(text, encoding="utf-8"):
    raw = text.encode(encoding)
    return ints(0x8009 if encoding == "utf-8" else 0x4009, len(raw)) + raw


def pairs(items):
    return b"".join(ints(0x402, 1) + char(name.replace("_", ".")) + item for name, item in items.items()) + ints(254)


def vector(kind, count, body, about):
    return ints(kind | 0x200 * bool(about), count) + body + (pairs(about) if about else b"")


def text(*values, encoding="utf-8"):
    return vector(16, len(values), b"".join(char(value, encoding) for value in values), {})


def real(*values, **about):
    return vector(14, len(values), struct.pack(f">{len(values)}d", *values), about)


def whole(*values, **about):
    return vector(13, len(values), ints(*values), about)


def listed(*items, **about):
    return vector(19, len(items), b"".join(items), about)


def named(items, **about):
    return listed(*items.values(), names=text(*items), **about)


def frame(items, rows, kind=("data.frame",), **about):
    return named(items, **{"row_names": whole(NA, -rows), "class": text(*kind), **about})


def sequence(count, start):
    kind = ints(2, 1) + char("compact_intseq") + ints(2, 1) + char("base") + ints(2) + whole(13) + ints(254)
    return ints(238) + kind + real(count, start, 1) + ints(254)


def saved(tmp_path, item, mark=b""):
    (file := tmp_path / "t.rds").write_bytes(gzip.compress(mark + b"X\n" + ints(2, 0x40300, 0x20300) + item))
    return file


@pytest.mark.parametrize("compression", ["gzip", "bzip2", "xz", None])
@pytest.mark.parametrize(("form", "version"), [("xdr", 3), ("xdr", 2), ("ascii", 3)])
def test_a_data_frame_with_factors_and_gaps(tmp_path, compression, form, version):
    options = {"compression": compression, "file_format": form, "format_version": version}
    rdata.write_rds(tmp_path / "t.rds", FRAME, **options)
    rdata.write_rda(tmp_path / "t.RData", {"landings": FRAME, "note": "ours"}, **options)
    for name in ("t.rds", "t.RData"):
        table = read_table(tmp_path / name, COLUMNS)
        np.testing.assert_equal(table.numbers["year"], [2020, 2021, np.nan])
        np.testing.assert_equal(table.numbers["catch"], [1.234, np.nan, 1e-7])
        assert list(table.text["port"]) == ["Vigo", "NA", "Sète"] and list(table.lines) == [1, 2, 3]


def test_a_factor_of_numbers_gives_its_labels_and_not_its_codes(tmp_path):
    year = whole(2, 1, levels=text("1990", "2005"), **{"class": text("ordered", "factor")})
    table = read_table(saved(tmp_path, frame({"year": year, "catch": real(1, 2)}, 2)), COLUMNS)
    assert list(table.numbers["year"]) == [2005, 1990]


def test_a_data_table_with_dates_large_integers_and_a_list_column(tmp_path):
    columns = {
        "year": sequence(2, 2020),
        "catch": vector(14, 2, struct.pack(">2q", 5_000_000_000, -(2**63)), {"class": text("integer64")}),
        "port": text("Sète", "Vigo", encoding="latin-1"),
        "day": whole(18375, NA, **{"class": text("IDate", "Date")}),
        "shot": real(1577845800, np.nan, tzone=text("America/New_York"), **{"class": text("POSIXct", "POSIXt")}),
        "geometry": listed(real(1, 2), real(3, 4)),
    }
    file = saved(tmp_path, frame(columns, 2, ("data.table", "data.frame"), _internal_selfref=ints(22, 254, 254)))
    table = read_table(file, [*COLUMNS, Column("day", kind="date"), Column("shot", kind="date")])
    np.testing.assert_equal(dict(table.numbers), {"year": [2020, 2021], "catch": [5e9, np.nan]})
    assert [list(map(str, days)) for days in table.dates.values()] == [["2020-04-23", "NaT"], ["2019-12-31", "NaT"]]
    assert table.text["port"][0] == "Sète"


SERIES = {"year": whole(2020, 2021), "catch": real(5, 6)}


@pytest.mark.parametrize(
    ("item", "mark"),
    [
        (frame(SERIES, 2, ("tbl_df", "tbl", "data.frame")), b""),
        (named({**SERIES, "stock": text("cod")}), b""),
        (named({"north": named({"cod": frame(SERIES, 2)})}), b""),
        (pairs(SERIES), b"RDX2\n"),
        (real(2020, 2021, 5, 6, dim=whole(2, 2), dimnames=listed(ints(254), text("year", "catch"))), b""),
        (real(5, 6, 1, 2, dim=whole(2, 2), dimnames=listed(text("2020", "2021"), text("catch", "cpue"))), b""),
        (frame({"catch": real(5, 6)}, 2, row_names=whole(2020, 2021)), b""),
        (pairs({"catch": real(5, 6, tsp=real(2020, 2021, 1))}), b"RDX2\n"),
    ],
    ids=["tibble", "list", "nested", "loose vectors", "matrix", "years name a matrix's rows", "or a frame's", "ts"],
)
def test_other_shapes_of_table(tmp_path, item, mark):
    table = read_table(saved(tmp_path, item, mark), COLUMNS)
    np.testing.assert_equal(dict(table.numbers), {"year": [2020, 2021], "catch": [5, 6]})


def test_spicts_series_keep_their_own_times(tmp_path):
    series = {"obsC": real(5, 6), "timeC": real(2020, 2021), "obsI": listed(real(3)), "timeI": listed(real(2021.5))}
    table = read_table(saved(tmp_path, named(series)), [], other_numbers=lambda _: True)
    expected = {"timeC": [2020, 2021], "obsC": [5, 6], "timeI1": [2021.5, np.nan], "obsI1": [3, np.nan]}
    np.testing.assert_equal(dict(table.numbers), expected)


def test_several_tables_need_a_choice(tmp_path):
    rdata.write_rda(file := tmp_path / "t.rda", {"cod": FRAME, "hake": FRAME.head(1), "other": FRAME[["Port"]]})
    with pytest.raises(InputError, match=r'"cod" and "hake" .* --sheet'):
        read_table(file, COLUMNS, TableFormat())
    assert len(read_table(file, COLUMNS, TableFormat(sheet="hake"))) == 1
    with pytest.raises(InputError, match='Did you mean "hake"'):
        read_table(file, COLUMNS, TableFormat(sheet="hak"))


def test_code_in_a_file_is_passed_over(tmp_path):
    call = ints(6, 1) + char("stop") + ints(254)
    objects = {"f": ints(0x403, 253, 254) + call, "later": ints(0x405, 253, 254) + call, "t": frame(SERIES, 2)}
    assert len(read_table(saved(tmp_path, pairs(objects), b"RDX2\n"), COLUMNS)) == 2


@pytest.mark.parametrize(
    ("item", "said"),
    [
        (named({"year": whole(2020, 2021, 2022), "catch": real(5, 6)}), "vectors of one length"),
        (frame(SERIES, 2)[:-30], "damaged"),
        (ints(19, 1) * 5000 + ints(254), "damaged"),
        (named({"year": sequence(2e9, 1)}), "limit"),
    ],
    ids=["ragged", "cut short", "deep", "endless sequence"],
)
def test_what_is_no_table_is_refused(tmp_path, item, said):
    with pytest.raises(InputError, match=said):
        read_table(saved(tmp_path, item), COLUMNS)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_files_are_read_up_to_the_limit(tmp_path, monkeypatch, packer):
    monkeypatch.setattr(table_sources, "MAX_DATA_MB", 1)
    (file := tmp_path / "t.csv.z").write_bytes(packer.compress(b"year,catch\n2020,5\n"))
    assert read_table(file, COLUMNS).numbers["catch"] == [5]
    file.write_bytes(file.read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        read_table(file, COLUMNS)
    file.write_bytes(packer.compress(b"X\n" + bytes(2_000_000)))
    with pytest.raises(InputError, match="over the limit of 1 MB"):
        read_table(file, COLUMNS)


def test_too_much_text_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(r_data, "MAX_ITEMS", 100)
    with pytest.raises(InputError, match="cells of text"):
        read_table(saved(tmp_path, text(*"a" * 200)), COLUMNS)
