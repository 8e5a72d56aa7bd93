"""The layouts in which catch and indices come: each gives the plain table's numbers, or a question."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import InputError, assess
from experiments.assessment.reading import read_history
from experiments.assessment.roles import Role, role_of
from fishery_abm.io.tables.table import TableFormat
from tests.conftest import CASES

YEAR, CATCH, CPUE = pd.read_csv(CASES / "stock_reference.csv").to_numpy().T
YEAR = YEAR.astype(int)
CV = np.random.default_rng(1).uniform(0.15, 0.25, len(YEAR))
F = CATCH / CPUE / 500
PLAIN = {"year": YEAR, "catch": CATCH, "cpue": CPUE}
CATCH_ALONE, INDEX_ALONE = {"year": YEAR, "catch": CATCH}, {"year": YEAR, "cpue": CPUE}


def stacked(*blocks):
    return pd.concat(map(pd.DataFrame, blocks))


def across(labels, *rows, heading="[{}]", flags=True):
    lines = [[*labels, *(cell for year in YEAR for cell in (heading.format(year), "S")[: 1 + flags])]]
    lines += [[*names, *(cell for value in values for cell in (value, "E")[: 1 + flags])] for names, values in rows]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


FAO_LABELS = ("Country (Name)", "ASFIS species (Name)", "FAO major fishing area (Name)", "Unit (Name)")
FAO = across(
    FAO_LABELS,
    (("Utopia", "Bay hake", "Atlantic", "Tonnes"), 0.25 * CATCH),
    (("Erewhon", "Bay\u00a0hake", "Atlantic", "Tonnes"), 0.75 * CATCH),
    (("Erewhon", "Bay sole", "Atlantic", "Tonnes"), CATCH[::-1]),
    (("Totals - Tonnes - live weight", "", "", ""), CATCH + CATCH[::-1]),
)
FAO += '"FAO. 2024. Fishery and Aquaculture Statistics."\n'
RAM_LONG = stacked(
    *(
        {"assessid": f"WG-{stock}", "stockid": stock, "tsid": tsid, "tsyear": YEAR, "tsvalue": values * scale}
        for stock, scale in (("HAKE", 1), ("SOLE", 3))
        for tsid, values in {
            "BdivBmsypref-dimensionless": CPUE / 1.1,
            "F-1/yr": F,
            "R-E00": CV * 1e6,
            "SSB-MT": CPUE**2,
            "TB-MT": CPUE,
            "TC-MT": CATCH,
            "TCbest-MT": CATCH,
            "TL-MT": CATCH / 2,
        }.items()
    )
)
ICES = {
    "Year": YEAR,
    "Recruitment": CV * 1e6,
    "High_Recruitment": CV * 2e6,
    "TBiomass": np.nan,
    "Low_StockSize": CPUE - CV,
    "StockSize": CPUE,
    "Catches": np.where(YEAR > 2005, CATCH, np.nan),
    "Landings": 0.7 * CATCH,
    "Discards": 0.2 * CATCH,
    "IBC": 0.1 * CATCH,
    "FishingPressure": F,
    "FishingPressure_Landings": F,
    "AssessmentYear": 2022,
    "fishstock": "hke.27.bay",
}
ADVICE_SHEET = pd.DataFrame(
    np.column_stack([YEAR, CV * 1e6, CV, CV, CPUE, CPUE + CV, CPUE - CV, 0.6 * CATCH, 0.4 * CATCH, F]),
    columns=["Year", "R (age 1)", "High", "Low", "SSB", "High", "Low", "Landings", "Discards", "F (ages 2-4)"],
)
SEASONS = stacked(
    {"year": YEAR, "season": "FALL", "biomass": CPUE, "biomass_se": CV},
    {"year": YEAR, "season": "SPRING", "biomass": 3 * CPUE, "biomass_se": CV},
)


@pytest.fixture
def read(tmp_path):
    def from_files(files, **options):
        for name, table in files.items():
            text = table if isinstance(table, str) else pd.DataFrame(table).to_csv(index=False)
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return read_history([tmp_path / f"{name}.csv" for name in files], TableFormat(), **options)

    return from_files


@pytest.mark.parametrize(
    ("files", "options", "said"),
    [
        ("catch fleets fleets_se", (), 'Not used from fleets_se.csv: "north" (errors or bounds)'),
        ("index_time", (), '"timeI" (times)'),
        ("landings_discards", (), 'sum of "landings" and "discards"'),
        ("two_gears", (), 'sum of "catch_trawl" and "catch_line"'),
        ("years_across fleets", (), "turned to a row a year"),
        ("two_stocks", ("--stock", "north"), 'Only the rows for "north"'),
    ],
)
def test_the_cases_give_the_reference(fishery, files, options, said):
    code, printed = fishery("assess", *(CASES / f"{name}.csv" for name in files.split()), *options)
    assert code == 0, printed
    assert "MSY is 104 (91.6 to 112)" in printed and "B/BMSY was 1.07" in printed
    assert said in printed and "Warning" not in printed


def test_several_stocks_are_listed(fishery):
    code, printed = fishery("assess", CASES / "two_stocks.csv")
    assert code == 2 and '"north" and "south"' in printed and "--stock" in printed


def test_a_mid_year_survey_is_compared_with_the_mid_year_stock():
    fit = assess(CASES / "catch.csv", CASES / "mid_year.csv")
    biomass = fit.series["biomass"].to_numpy()
    midway = np.sqrt(biomass[:-1] * biomass[1:])
    assert fit.fitted["fitted"].tolist() == approx(fit.estimates["mean"]["q survey"] * midway)
    for timing in ("timeI", 0.5):
        assert assess(CASES / "index_time.csv", timing=timing).summary["MSY"] == approx(fit.summary["MSY"])


LAYOUTS = {
    "jabba": (
        {
            "catchHKE": {"Yr": YEAR, "ESP": 0.3 * CATCH, "FRA": 0.7 * CATCH},
            "seHKE": {"Yr": YEAR, "ESP_LL": CV},
            "cpueHKE": {"Yr": YEAR, "ESP_LL": CPUE},
        },
        {},
    ),
    "jabba, an index by name": (
        {"c": CATCH_ALONE, "cv": {"year": YEAR, "cpue": CV}, "i": INDEX_ALONE},
        {"indices": ["cpue"]},
    ),
    "spict": ({"a": {"timeC": YEAR, "obsC": CATCH, "timeI": YEAR, "obsI": CPUE, "stdevfacI": CV, "dtc": 1}}, {}),
    "cmsy": ({"a": {"Stock": "hake", "yr": YEAR, "ct": CATCH, "bt": CPUE}}, {}),
    "ram, long": ({"a": RAM_LONG}, {"stock": "hake"}),
    "ram, wide": (
        {"a": {"year": YEAR, "TCbest": CATCH, "TBbest": CPUE, "ERbest": F, "SSB": CV, "R": CV, "TL": CATCH / 2}},
        {},
    ),
    "ices": ({"a": ICES}, {}),
    "ices advice": ({"a": ADVICE_SHEET}, {}),
    "ices beside the catch": ({"a": CATCH_ALONE, "b": {"Year": YEAR, "Rec": CV, "SSB": CPUE, "Fbar": F}}, {}),
    "fishstatj": ({"a": FAO, "b": INDEX_ALONE}, {"stock": "Bay hake"}),
    "fishstatj, flags in the cells": (
        {
            "a": across(
                ("Country", "Species"),
                (("Utopia", "Hake"), [f"{value:.0f} F" for value in CATCH]),
                (("Erewhon", "Hake"), ["...", "-"] * 10 + ["0 0", "."]),
                heading="{}",
                flags=False,
            ),
            "b": INDEX_ALONE,
        },
        {},
    ),
    "everything across": (
        {"a": across(["Year"], (["Catch"], CATCH), (["CPUE"], CPUE), (["CV"], CV), heading="{}", flags=False)},
        {},
    ),
    "a row a gear": (
        {"a": stacked(*({**PLAIN, "gear": g, "catch": s * CATCH} for g, s in (("OTB", 0.4), ("LL", 0.6))))},
        {},
    ),
    "equal gears": ({"a": stacked(*({**PLAIN, "gear": g, "catch": CATCH / 2} for g in ("OTB", "LL")))}, {}),
    "rows with their total": (
        {"a": stacked(*({**PLAIN, "fleet": g, "catch": s * CATCH} for g, s in (("a", 0.4), ("b", 0.6), ("Total", 1))))},
        {},
    ),
    "columns with their total": (
        {"a": {**INDEX_ALONE, "catch_trawl": CATCH / 4, "catch_line": CATCH * 0.75, "Total catch (t)": CATCH}},
        {},
    ),
    "gears in brackets": ({"a": {**INDEX_ALONE, "Catch (trawl)": CATCH / 4, "Catch (line)": CATCH * 0.75}}, {}),
    "discards in their own file": (
        {"a": {**INDEX_ALONE, "landings": 0.9 * CATCH}, "b": {"year": YEAR, "discards": 0.1 * CATCH}},
        {},
    ),
    "anglers": ({"a": {**INDEX_ALONE, "landings": 0.8 * CATCH, "recreational": 0.2 * CATCH}}, {}),
    "parts by name": (
        {"a": {**INDEX_ALONE, "Spain": CATCH / 4, "France": CATCH * 0.75}},
        {"catch": ["Spain", "France"]},
    ),
    "one season": ({"a": CATCH_ALONE, "b": SEASONS}, {"where": {"season": ["fall"]}}),
    "a time under any heading": ({"a": CATCH_ALONE, "b": {"year": YEAR, "when": YEAR + 0.7, "north": CPUE}}, {}),
    "a file of effort": ({"a": CATCH_ALONE, "effort": {"year": YEAR, "trawlers": CATCH / CPUE}}, {}),
    "junk in a column that is not used": ({"a": {**PLAIN, "remark": ["12", "see log"] * 11}}, {}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_plain_numbers(read, layout):
    files, options = LAYOUTS[layout]
    history = read(files, **options)
    assert history.years[0] == 2000 and not np.any(history.timing)
    np.testing.assert_allclose(history.catch, CATCH)
    np.testing.assert_allclose(history.indices, [[*CPUE, np.nan]])
    assert history.notes


def test_spict_gives_each_index_its_own_years_and_times(read):
    late = [*CPUE[12:], *[np.nan] * 12], [*(YEAR[12:] + 0.75), *[np.nan] * 12]
    table = {"timeC": YEAR, "obsC": CATCH, "timeI1": YEAR + 0.25, "obsI1": CPUE, "obsI2": late[0], "timeI2": late[1]}
    history = read({"a": table})
    np.testing.assert_allclose(history.indices[:, :-1], [CPUE, np.where(YEAR >= 2012, CPUE, np.nan)])
    assert history.timing[:, 15].tolist() == [0.25, 0.75]
    assert "Not used" not in " ".join(history.notes)


def test_rows_of_two_surveys_are_two_indices_and_their_catch_counts_once(read):
    history = read({"a": SEASONS.assign(catch=np.tile(CATCH, 2))})
    assert history.names == ("biomass FALL", "biomass SPRING")
    np.testing.assert_allclose(history.catch, CATCH)


def test_a_zero_flagged_as_missing_is_not_a_catch_of_zero(read):
    text = across(("Country", "Species"), (("Utopia", "Hake"), CATCH)).replace("45.0,E", "0,...")
    with pytest.raises(InputError, match="has no catch"):
        read({"a": text, "b": INDEX_ALONE})


@pytest.mark.parametrize(
    ("files", "question"),
    [
        ({"a": CATCH_ALONE, "b": INDEX_ALONE, "c": {"year": YEAR, "north": CV}}, "standard errors.*--index"),
        ({"a": CATCH_ALONE, "b": INDEX_ALONE, "c": {"year": YEAR, "cpue": CV}}, "standard errors.*--index"),
        ({"a": CATCH_ALONE, "b": {"year": YEAR, "north": CPUE, "fel": CV}}, "standard errors.*--index"),
        ({"a": {**CATCH_ALONE, "alpha": CPUE, "beta": F}}, '"alpha" and "beta".*--index'),
        ({"a": {**CATCH_ALONE, "Recruitment": CV, "F": F}}, "no index.*recruitment.*fishing pressure.*--index"),
        ({"a": {**PLAIN, "discards": CV}}, 'may or may not include "discards".*--catch'),
        ({"a": {**INDEX_ALONE, "catch_old": CATCH, "catch_new": CATCH}}, "versions of it.*--catch"),
        ({"a": {**INDEX_ALONE, "catch_cod": CATCH, "catch_haddock": CV}}, "versions of it.*--catch"),
        ({"a": {**INDEX_ALONE, "landings (t)": CATCH, "discards (kg)": CATCH}}, "different units"),
        ({"a": stacked({**PLAIN, "run": "x"}, {**PLAIN, "run": "y", "catch": 2 * CATCH})}, '--where "run=LABEL"'),
        ({"a": {**INDEX_ALONE, "landings_1000t": CATCH, "discards_t": CATCH}}, "different units"),
        ({"a": {**INDEX_ALONE, "landings": CATCH, "discard_survival": CV}}, "versions of it.*--catch"),
        (
            {"a": {**INDEX_ALONE, "catch_trawl": np.where(YEAR == 2005, np.nan, CATCH), "catch_line": CATCH}},
            'line 7 .* no catch for "catch_trawl"',
        ),
        ({"a": {**PLAIN, "landings": CATCH, "discards": CV}}, 'may or may not include "discards"'),
        ({"catch": {"year": YEAR, "ESP": CATCH, "value": CV}, "b": INDEX_ALONE}, "versions of it.*--catch"),
        ({"a": FAO, "b": INDEX_ALONE}, '"Bay hake" and "Bay sole".*--stock'),
        ({"a": RAM_LONG}, '"HAKE" and "SOLE".*--stock'),
    ],
)
def test_doubt_brings_a_question_that_names_its_option(read, files, question):
    with pytest.raises(InputError, match=question):
        read(files)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"stock": "cod"}, 'no rows for "cod". It has "HAKE" and "SOLE"'),
        ({"where": {"gear": ["x"]}}, 'no file has a column of labels headed "gear"'),
        ({"stock": "HAKE", "timing": 1.5}, "timing: is not a share"),
        ({"stock": "HAKE", "catch": ["TX"]}, 'no file has numbers under the heading "TX"'),
    ],
)
def test_a_wrong_choice_is_named(read, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read({"a": RAM_LONG}, **options)


NEITHER = (
    "cpue_se|CPUE.CV|cpueSD|logSE|index_lo|Index (95% CI)|biomass q975|survey_lwr|stdevfacI2|timeI.1|survey month|"
    "survey_year|Survey time|trawl survey date|F_apical|"
    "recruitment index|R_age1|age0_survey|F|Fbar(3-6)|F_2_4|meanF|harvest rate|catch/biomass|"
    "survey effort|survey tows|days fished|B/BMSY|BdivBmgtpref|SSB/SSB0|B/K|biomass target|MSYBtrigger|Blim|Fpa|"
    "price per kg|NAO index|log_cpue|index_fitted|discard rate|landings value|TAC|n"
)


@pytest.mark.parametrize("heading", NEITHER.split("|"))
def test_these_are_neither_index_nor_catch(heading):
    assert role_of(heading) not in (Role.INDEX, Role.ESTIMATE, Role.UNKNOWN, Role.CATCH)


INDICES = (
    "CPUE (kg/day)|cpue_lb|kg per tow|catch per 1000 hooks|catch per unit effort|kg per 30 min|catch rate|obsI2|"
    "survey_Q1|Survey Div 3L|HI_LL_cpue|SSB index|relative abundance|survey age 1+|survB|cpue_1"
)


@pytest.mark.parametrize("heading", INDICES.split("|"))
def test_these_are_indices(heading):
    assert role_of(heading) is Role.INDEX


def test_the_georges_bank_files_are_read_as_they_are(real_data):
    files = [real_data / "gb_catch.csv", real_data / "gb_survey_index.csv"]
    history, cod = read_history(files, TableFormat(), stock="cod"), pd.read_csv(files[0]).query("species == 'cod'")
    np.testing.assert_allclose(history.catch, cod["landings_t"] + cod["discards_t"].fillna(0))
    assert history.names == ("strat_biomass FALL", "strat_biomass SPRING")
