"""Totals, parts and bounds are told by their numbers: the catch counts once, or the command asks."""

import numpy as np
import pandas as pd
import pytest

from experiments import InputError
from experiments.assessment.reading import read_history
from fishery_abm.io.tables.table import TableFormat
from tests.experiments.assessment.test_assessment import noisy
from tests.experiments.assessment.test_assessment_reading import (
    CATCH,
    CATCH_ALONE,
    CPUE,
    CV,
    INDEX_ALONE,
    PLAIN,
    YEAR,
    stacked,
)

A, B, C = np.random.default_rng(2).dirichlet([8, 5, 3], len(YEAR)).T * CATCH
LATE = YEAR > 2017


@pytest.fixture
def read(tmp_path):
    def from_tables(*tables, name="a", columns=None, **options):
        paths = [tmp_path / f"{name}.csv", tmp_path / "b.csv"][: len(tables)]
        for path, table in zip(paths, tables, strict=True):
            pd.DataFrame(table).to_csv(path, index=False)
        return read_history(paths, TableFormat(columns=columns or {}), **options)

    return from_tables


def rows(parts, label="area"):
    return stacked(*({"year": YEAR, label: name, "catch": values} for name, values in parts.items()))


@pytest.mark.parametrize("layout", ["rows", "columns"])
@pytest.mark.parametrize(
    "parts",
    [
        {"Peru": A + B, "All others": C},
        {"Peru": C, "All remaining states": A + B},
        {"Peru": A + B, "Combined minor fleets": C},
        {"Peru": A, "Chile": B + C, "Pacific": CATCH},
        {"Peru": A, "Chile": B, "Subtotal": A + B, "Japan": C},
        {"Peru": A, "Chile": B, "America": A + B, "Japan": C, "Pacific": CATCH},
        {"Peru": A, "Chile": B, "America": A + B, "Japan": C, "Total": CATCH},
        {"Peru": A + B, "Total America": A + B, "Japan": C},
        {"Peru": A, "Chile": B, "Total": CATCH},
    ],
    ids=", ".join,
)
def test_every_fish_counts_once(read, parts, layout):
    rounded = {name: np.round(100 * values) for name, values in parts.items()}
    table = rows(rounded) if layout == "rows" else {"year": YEAR, **rounded}
    np.testing.assert_allclose(read(table, INDEX_ALONE, name="catch").catch, 100 * CATCH, atol=1.5)


def test_a_subtotal_is_found_among_many_parts(read):
    parts = {f"bay {n}": values for n, values in enumerate(np.random.default_rng(3).gamma(1, 50, (40, len(YEAR))))}
    parts |= {"closed": 0 * A, "rare": 1.0 * LATE}
    history = read(rows({**parts, "north": sum(list(parts.values())[:6]), "sea": sum(parts.values())}), INDEX_ALONE)
    np.testing.assert_allclose(history.catch, sum(parts.values()))
    assert '"catch north" is the sum of "catch bay 0"' in " ".join(history.notes)


@pytest.mark.parametrize(
    ("parts", "question", "picked"),
    [
        ({"x": A, "y": B + C, "Total": A}, "too small to be the total", "x y"),
        ({"x": A, "y": B + C, "z": np.where(YEAR == 2004, 2 * CATCH, CATCH)}, "in some years, but not in all", "x y"),
        ({"x": CATCH / 2, "y": 0.3 * CATCH, "z": 0.2 * CATCH}, "or a part that is as large", "x y z"),
        ({"x": A / 9, "Subtotal": A + B, "y": C}, 'may or may not include "catch x"', "Subtotal y"),
    ],
)
def test_doubtful_rows_bring_a_question_that_where_settles(read, parts, question, picked):
    with pytest.raises(InputError, match=f'{question}.*--where "area=LABEL"'):
        read(rows(parts), INDEX_ALONE)
    np.testing.assert_allclose(read(rows(parts), INDEX_ALONE, where={"area": picked.split()}).catch, CATCH)


@pytest.mark.parametrize(
    ("columns", "question", "catch"),
    [
        ({"Seine catch": A, "Weirs": B + C}, '"Weirs" may be a part', ["Seine catch", "Weirs"]),
        ({"landings": A, "Pots": B + C}, '"Pots" may be a part', ["landings", "Pots"]),
        ({"landings": A, "Rec": B + C}, '"Rec" may be a part', ["landings", "Rec"]),
        ({"landings": CATCH, "Rec": 1e6 * CV}, '"Rec" may be a part', ["landings"]),
        ({"total catch": A, "landings": A, "discards": B + C}, "too small", ["landings", "discards"]),
    ],
)
def test_doubtful_columns_bring_a_question_that_catch_settles(read, columns, question, catch):
    with pytest.raises(InputError, match=f"{question}.*--catch"):
        read({**INDEX_ALONE, **columns})
    np.testing.assert_allclose(read({**INDEX_ALONE, **columns}, catch=catch).catch, CATCH)


def test_a_total_that_is_picked_with_its_parts_counts_once(read):
    table = rows({"x": A, "y": B + C, "z": CATCH, "elsewhere": C})
    np.testing.assert_allclose(read(table, INDEX_ALONE, where={"area": ["x", "y", "z"]}).catch, CATCH)


def test_a_gear_beside_another_is_not_the_index(read):
    with pytest.raises(InputError, match='"Gillnet" may be a part'):
        read({"year": YEAR, "Trawl catch": A, "Gillnet": B})


def test_landings_and_discards_are_added_under_any_label(read):
    fates = rows({"Landings": A, "Discards": B + C}, "catch_type").rename(columns={"catch": "tonnes"})
    np.testing.assert_allclose(read(fates, INDEX_ALONE, catch=["tonnes"]).catch, CATCH)


def test_a_large_part_may_not_end_in_blanks(read):
    discards = np.where(LATE, np.nan, B + C)
    with pytest.raises(InputError, match=r'line 20 .* no catch for "discards"'):
        read({**INDEX_ALONE, "landings": A, "discards": discards})
    with pytest.raises(InputError, match=r'2018 .* no catch for "catch Discards"'):
        read(rows({"Landings": A, "Discards": discards}, "category").dropna(), INDEX_ALONE)


def test_a_part_may_end_if_it_is_small_or_another_takes_over(read):
    parts = {"old": np.where(LATE, np.nan, A), "new": np.where(LATE, A, np.nan), "rest": B + C}
    np.testing.assert_allclose(read(rows(parts), INDEX_ALONE).catch, CATCH)
    history = read({**INDEX_ALONE, "landings": CATCH, "discards": np.where(LATE, np.nan, C / 50)})
    assert "Blanks count as no catch" in " ".join(history.notes)


@pytest.mark.parametrize(
    "beside",
    [
        {"cpue_ll": CPUE * np.exp(-2 * CV), "cpue_ul": CPUE * np.exp(2 * CV)},
        {"index from": CPUE * (1 - 5 * CV), "index to": CPUE * (1 + 5 * CV)},
        {f"cpue_{name}": CPUE * np.exp(z * CV) for name, z in {"a": -2, "b": -0.7, "c": 0.7, "d": 2}.items()},
        {"cpue_L95": CPUE - CV, "cpue_RSE": CV, "cpue_PSE": 100 * CV, "cpue_moe": CV * CPUE},
    ],
    ids=", ".join,
)
def test_bounds_and_errors_are_not_indices(read, beside):
    history = read({**PLAIN, **beside})
    assert history.names == ("cpue",) and "(errors or bounds)" in " ".join(history.notes)


@pytest.mark.parametrize(
    "beside", [{"cpue_spread": 100 * CV}, {"cpue_ll": noisy(CPUE / 3, 0.2, 1), "cpue_ps": noisy(3 * CPUE, 0.2, 2)}]
)
def test_what_may_be_bounds_or_errors_brings_a_question_that_index_settles(read, beside):
    with pytest.raises(InputError, match=r"may be (its bounds|the standard errors).*--index"):
        read({**PLAIN, **beside})
    assert read({**PLAIN, **beside}, indices=["cpue", *beside]).names == ("cpue", *beside)


def test_surveys_on_three_scales_are_three_indices_and_are_named(read):
    history = read(
        {**CATCH_ALONE, **{f"cpue_{g}": noisy(CPUE * 2**n, 0.1, n) for n, g in enumerate(["ll", "ps", "gn"])}}
    )
    assert 'The 3 indices are "cpue_ll", "cpue_ps" and "cpue_gn".' in history.notes


def test_effort_under_another_heading_is_offered_as_effort(read):
    table = {**CATCH_ALONE, "hooks": CATCH / CPUE}
    with pytest.raises(InputError, match='--column "effort=hooks"'):
        read(table)
    np.testing.assert_allclose(read(table, columns={"effort": "hooks"}).indices[0, :-1], CPUE)


def test_a_fishing_year_counts_as_its_first_year(read):
    seasons = {**PLAIN, "year": [f"{year - 5}/{(year - 4) % 100:02}" for year in YEAR]}
    history = read(stacked(seasons, {"year": ["Total"], "catch": CATCH.sum()}))
    assert history.years[0] == 1995 and "1995/96" in " ".join(history.notes)
    np.testing.assert_allclose(history.catch, CATCH)


def test_stock_synthesis_numbers_its_surveys(read):
    surveys = stacked(*({"year": YEAR, "month": 7, "index": n, "obs": n * CPUE, "se_log": CV} for n in (2, 3)))
    history = read(CATCH_ALONE, surveys)
    np.testing.assert_allclose(history.indices[:, :-1], [2 * CPUE, 3 * CPUE])


def test_dates_that_are_not_read_are_noted(read):
    table = {**PLAIN, "survey_date": [f"{year}-11-06" for year in YEAR]}
    assert any("survey_date" in note and "--timing" in note for note in read(table).notes)
    assert not any("survey_date" in note for note in read(table, timing=0.85).notes)
