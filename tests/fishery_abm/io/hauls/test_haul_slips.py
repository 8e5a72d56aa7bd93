"""Surveys as people type and export them, which could be gathered into the wrong hauls."""

import pytest

from experiments import InputError
from tests.fishery_abm.io.hauls.test_hauls import catches, read, rows, said

__all__ = ["read"]


def table(*lines):
    return "\n".join(lines)


@pytest.mark.parametrize("heading", ["SPECIES_COMMON_NAME", "Taxon name", "SPEC", "FAO code", "Fish"])
def test_other_species_never_count_under_another_heading(read, heading):
    text = table(f"year,station,lon,lat,{heading},kg", "2020,A,3,55,Atlantic cod,2", "2020,A,3,55,herring,400")
    with pytest.raises(InputError, match='It has "atlantic cod"'):
        read(text)
    assert catches(read(text, codes={"cod": "Atlantic cod"})) == [2]


@pytest.mark.parametrize("heading", ["Haul code", "Tow_Ref", "Event", "TrawlNo", "Operation ID"])
def test_two_hauls_at_one_place(read, heading):
    assert catches(read(table(f"year,{heading},lon,lat,species,kg", "2020,1,3,55,cod,2", "2020,2,3,55,dab,5"))) == [
        2,
        0,
    ]


@pytest.mark.parametrize("headings", ["station_no,station_name", "station_name,station_no"])
def test_two_columns_of_one_kind_both_count(read, headings):
    cells = ["1,Bank", "2,Bank"] if headings.startswith("station_no") else ["Bank,1", "Bank,2"]
    text = table(f"year,{headings},lon,lat,species,kg", f"2020,{cells[0]},3,55,cod,2", f"2020,{cells[1]},3,55,dab,5")
    assert catches(read(text)) == [2, 0]


def test_the_time_of_day_tells_hauls_apart(read):
    lines = ["2020-05-01 08:00,3,55,cod,2", "2020-05-01 8:00:00,3,55,dab,1", "2020-05-01 22:00,3,55,sole,1"]
    assert catches(read(table("datetime,lon,lat,species,kg", *lines))) == [2, 0]


@pytest.mark.parametrize("second", ["2020,1,,Q1", "2020,,GOV,Q1", ",,,", "2020,1,GOV,q1"])
def test_what_is_typed_only_on_a_hauls_first_row(read, second):
    lines = ["2020,1,GOV,Q1,3,55,dab,9", f"{second},3,55,cod,2", "2020,2,GOV,Q1,3,55,dab,1", ",,,,3,55,cod,4"]
    assert catches(read(table("year,haul,gear,season,lon,lat,species,kg", *lines))) == [2, 4]


def test_a_species_typed_only_on_its_first_row_is_a_question(read):
    with pytest.raises(InputError, match=r"line 3 .* names no species"):
        read(rows("species,length,kg", "1,cod,20,2", "1,,30,3", "2,dab,10,1"))


def test_a_haul_that_a_slip_may_have_split_is_noted(read):
    text = table("year,haul,lon,lat,species,kg", "2020,1,3.5,55,cod,2", "2020,1,3.5001,55,dab,4")
    assert "count as other hauls: line 3" in said(read(text))
    assert "other hauls" not in said(read(text.replace("2020,1,3.5001", "2020,2,3.5001")))


@pytest.mark.parametrize("heading", ["target", "species"])
def test_a_column_of_the_species_own_catch_is_not_cut_by_a_column_that_names_it(read, heading):
    text = rows(f"{heading},Cod (kg)", "1,cod,2", "2,haddock,7", "3,haddock,0")
    assert catches(read(text, species={"cod": "Cod (kg)"})) == [2, 7, 0]


def test_a_species_by_its_code_alone_or_by_a_longer_name(read):
    tows = read(rows("species,species_code,kg", "1,cod,73,2", "2,,73,3", "3,Atlantic cod,,4"))
    assert catches(tows) == [2, 3, 0] and 'Rows of "atlantic cod" are not counted as "cod"' in said(tows)


@pytest.mark.parametrize("heading", ["TL_cm", "Total length (cm)", "length_class_mm"])
def test_lengths_under_other_headings(read, heading):
    text = table(f"year,station,lon,lat,{heading},kg", "2020,A,3,55,20,2", "2020,A,3,55,30,3", "2020,B,4,55,20,4")
    assert catches(read(text)) == [5, 4]


def test_a_row_for_each_fish_is_not_taken_for_a_tow(read):
    text = table("year,station,lon,lat,length,kg", "2020,A,3,55,20.3,2", "2020,A,3,55,30.1,3")
    with pytest.raises(InputError, match="may be one fish"):
        read(text)
    assert catches(read(text, repeats="add")) == [5]
    assert catches(read(text + "\n2020,B,4,55,,0")) == [2, 3, 0]


def test_weights_and_counts_are_not_summed(read):
    with pytest.raises(InputError, match='catches in "kg" and "number"'):
        read(rows("species,unit,value", "1,cod,kg,2", "1,cod,number,30"), species={"cod": "value"})
    assert catches(read(rows("species,unit,kg", "1,cod,kg,2", "1,crab,number,30"))) == [2]


def test_catches_of_two_cruises_are_not_joined_to_the_hauls_of_one(read):
    with pytest.raises(InputError, match='another "cruise"'):
        read(table("year,haul,lon,lat", "2020,1,3,55"), table("cruise,haul,species,kg", "A,1,cod,2", "B,1,cod,7"))


def test_a_year_with_no_table_of_catches_is_not_a_year_of_empty_hauls(read):
    hauls = table("year,quarter,haul,lon,lat", *(f"{y},1.0,{n},3.{n},55" for y in (2020, 2021) for n in range(5)))
    cod = table("year,quarter,haul,species,kg", "2020,1,0,cod,2")
    tows = read(hauls, cod + "\n2020,1,1,dab,7")
    assert catches(tows) == [2, 0, 0, 0, 0] and "no row of catch at all" in said(tows)
    assert catches(read(hauls, cod)) == [2] + [0] * 9


def test_subsamples(read):
    datras = rows("LngtClass,SubFactor,HLNoAtLngt", "1,20,2,3", "1,30,2,4")
    assert catches(read(datras, species={"cod": "HLNoAtLngt"})) == [14]
    assert 'not multiplied by "raising factor"' in said(read(rows("raising factor,kg", "1,2,3")))
