"""Surveys with a row for each species, sex or length, and surveys in several files."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import rdata
from pytest import approx

from experiments import InputError, TableFormat, load_scenario
from experiments.own_sea.drafting import new_sea
from experiments.survey import read_tows
from fishery_abm.io.output.kinds import INPUTS_FOLDER
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot
from tests.conftest import CASES

NAN = float("nan")


@pytest.fixture
def read(tmp_path):
    def reader(*texts, species=None, codes=None, **saved_as):
        files = [tmp_path / f"{number}.csv" for number in range(len(texts))]
        for file, text in zip(files, texts, strict=True):
            file.write_text(text, encoding="utf-8")
        return read_tows(files, species or {"cod": "kg"}, codes=codes, saved_as=TableFormat(**saved_as))

    return reader


def rows(headings, *lines):
    """Each line starts with its haul, which also sets its place."""
    return "\n".join([f"year,lon,lat,haul,{headings}", *(f"2020,3.{line[0]},55,{line}" for line in lines)])


def catches(tows, name="cod"):
    return approx(tows.table.numbers[name].tolist(), nan_ok=True)


def said(tows):
    return " ".join(tows.notes)


def test_other_species_are_not_cod_and_their_hauls_are_zeros():
    tows = read_tows(CASES / "tows_by_species.csv", {"cod": "kg"})
    assert len(tows) == 3 and tows.table.numbers["cod"].mean() == 2
    assert "5 rows" in said(tows) and "3 hauls" in said(tows) and "count as 0: 1 of 3" in said(tows)
    both = read_tows(CASES / "tows_by_species.csv", {"cod": "kg", "Herring": "kg"})
    assert catches(both) == [2, 0, 4] and catches(both, "Herring") == [400, 300, 0]


def drafted(tmp_path, name, **options):
    return new_sea(tmp_path / name, bathymetry=CASES / "bay.nc", cell_km=8, **options)


def test_habitat_counts_hauls_of_other_species_as_empty(tmp_path):
    found = drafted(tmp_path, "h", tows=CASES / "tows_habitat.csv", species="cod").layout
    reference = drafted(tmp_path, "r", tows=CASES / "tows_habitat_reference.csv").layout
    np.testing.assert_array_equal(found.habitat, reference.habitat)
    assert 0 < found.habitat.mean() < 1


def test_habitat_from_a_list_of_files_travels_with_a_run(tmp_path):
    draft = drafted(tmp_path, "h", tows=CASES / "tows_habitat.csv", species="cod")
    whole, files = pd.read_csv(CASES / "tows_habitat.csv"), [tmp_path / "a.csv", tmp_path / "b.csv"]
    for file, (_, part) in zip(files, whole.groupby("species"), strict=True):
        part.to_csv(file, index=False)
    scenario = load_scenario(draft.files[0])
    key = f"species.{next(iter(scenario.species))}.habitat.tows"
    snapshot = Snapshot.take(scenario.with_values({key: [str(file) for file in files]}))
    (tmp_path / "run" / INPUTS_FOLDER).mkdir(parents=True)
    for name, content in {**snapshot.files, "scenario.toml": snapshot.toml.encode()}.items():
        (tmp_path / "run" / name).write_bytes(content)
    for file in files:
        file.unlink()
    assert Seascape.build(load_scenario(tmp_path / "run" / "scenario.toml")).habitat == approx(draft.layout.habitat)
    with pytest.raises(InputError, match="a list of them"):
        scenario.with_values({key: []})


def test_the_real_tows_come_back_from_rows_of_species_sex_and_length(real_data, tmp_path):
    wide = pd.read_csv(real_data / "nefsc_tows_georges_bank.csv").query("year >= 2010")
    rng, records = np.random.default_rng(1), []
    for tow in wide.itertuples():
        haul = [tow.cruise, tow.station, tow.stratum, tow.tow, tow.year, tow.season, tow.date, tow.lat, tow.lon]
        for code, count, kg in (
            ("015", 4, 9.5),
            ("073", tow.cod_n, tow.cod_kg),
            ("032", tow.herring_n, tow.herring_kg),
        ):
            sexes = (1, 2) if count % 4 == 0 else (0,)
            for sex in sexes if count > 0 else (0,) * (kg > 0):
                own = count / len(sexes)
                at_length = rng.multinomial(own, [0.25] * 4) if own > 0 else [NAN]
                share = (1, 0.25, 0.75)[sex]
                records += [[*haul, code, sex, own, kg * share, 30 + cm, n] for cm, n in enumerate(at_length) if n]
    headings = (
        "CRUISE6 STATION STRATUM TOW YEAR SEASON EST_TOWDATE LAT LON SVSPP CATCHSEX ABUNDANCE BIOMASS LENGTH NUMLEN"
    )
    long = pd.DataFrame(records, columns=headings.split()).sample(frac=1, random_state=1)
    long.to_csv(file := tmp_path / "survdat.csv", index=False)
    wanted = {"cod_kg": "BIOMASS", "herring_kg": "BIOMASS", "herring_n": "ABUNDANCE", "measured": "NUMLEN"}
    tows = read_tows(file, wanted, codes={"cod_kg": 73, "herring_kg": 32, "herring_n": "032", "measured": 32})
    order = ["year", "lat", "lon", "cod_kg", "herring_kg", "herring_n"]
    found, expected = (t.round(6).sort_values(order) for t in (pd.DataFrame(tows.table.numbers), wide[order]))
    assert len(tows) == len(wide) < len(long) and found[order].to_numpy() == approx(expected.to_numpy())
    assert found["measured"].fillna(0).to_numpy() == approx(expected["herring_n"].to_numpy())
    with pytest.raises(InputError, match=r'no species "cod" under "SVSPP".* "15", "32", "73".*codes='):
        read_tows(file, {"cod": "BIOMASS"})


@pytest.mark.parametrize(
    ("headings", "lines", "expected"),
    [
        ("species,length,kg", ["1,cod,30,2", "1,cod,31,3", "2,dab,20,9", "3,cod,30,1"], [5, 0, 1]),
        ("species,length,kg", ["1,cod,30,2.5", "1,cod,31,2.5", "2,cod,30,12", "2,cod,35,12"], [2.5, 12]),
        ("species,length,numlen,kg", ["1,cod,30,1,2", "1,cod,31,4,2", "2,dab,20,1,9"], [2, 0]),
        ("species,sex,kg", ["1,cod,F,2", "1,cod,M,3", "2,cod,F,4", "2,cod,M,4"], [5, 8]),
        ("species,sex,kg", ["1,cod,F,2.5", "1,cod,M,2.5", "2,cod,F,4.5", "2,cod,M,4.5"], [2.5, 4.5]),
        ("species,sex,length,kg", ["1,cod,F,30,2.5", "1,cod,F,31,2.5", "1,cod,M,30,1.5", "1,cod,M,31,1.5"], [4]),
        ("species,sex,length,kg", [f"1,cod,{sex},{cm},2.5" for sex in "FMU" for cm in (30, 31)], [2.5]),
        ("species,sex,kg", ["1,cod,F,2", "1,cod,M,3", "1,cod,Total,5", "2,cod,F,4"], [5, 4]),
        ("species,length,kg", [f"1,cod,{cm},1" for cm in (30, 30, 31, 32, 32, 40)], [6]),
        ("species,kg", ["1,cod,2", "1, COD ,3", "2,,", "3,,0", "4,cod,NA", "4,dab,NA"], [5, 0, 0, NAN]),
        ("species,sex,kg", ["1,cod,F,2", "1,cod,M,", "2,cod,F,4"], [NAN, 4]),
        ("species,length,kg", ["1,cod,30,7", "1,cod,31,", "2,dab,20,-1"], [7, 0]),
        ("Length (cm),kg", ["1,30,2", "1,31,3", "2,30,0"], [5, 0]),
        ("Fischart,kg", ["1,dab,2", "1,Cod,3", "2,dab,4"], [3, 0]),
        ("species_code,common_name,kg", ["1,21720,cod,2", "1,10210,sole,3", "2,10210,sole,4"], [2, 0]),
        ("species,kg", ["1,Gadus morhua,2", "2,Gadus morhua,0"], [2, 0]),
    ],
    ids=[
        "lengths add", "a total repeats", "beside numbers at length", "sexes add", "a total on each sex",
        "a total for each sex", "one total for all", "a row of totals", "a row for each fish", "baskets and blanks",
        "one sex unknown", "a total on the first row", "one species by length", "an unknown heading", "code and name",
        "the only species",
    ],
)  # fmt: skip
def test_the_catch_of_a_haul(read, headings, lines, expected):
    assert catches(read(rows(headings, *lines))) == expected


@pytest.mark.parametrize(
    ("headings", "lines", "answers"),
    [
        ("species,length,kg", ["1,cod,30,2", "1,cod,31,2"], {"add": [4], "once": [2]}),
        ("species,kg", ["1,cod,2.5", "1,cod,2.5", "1,dab,1"], {"add": [5], "once": [2.5], "separate": [2.5, 2.5]}),
        ("Fischart,kg", ["1,Dorsch,2", "1,Hering,30"], {"add": [32], "separate": [2, 30]}),
        (
            "species,length,kg",
            [f"1,cod,{cm},{kg}" for cm, kg in enumerate([5.5, 5.5, 5.5, 3.5, 3.5, 3.5])],
            {"add": [27], "once": [9]},
        ),
    ],
    ids=["equal by chance?", "a copy?", "rows of what?", "totals of sexes that are not named?"],
)
def test_doubt_is_a_question_and_the_answer_is_used(read, headings, lines, answers):
    with pytest.raises(InputError, match=r"line 3 .*--repeats"):
        read(rows(headings, *lines))
    for repeats, expected in answers.items():
        assert catches(read(rows(headings, *lines), repeats=repeats)) == expected


def test_headings_and_codes_can_be_given(read):
    text = "year,lon,lat,Nr,Fischart,kg\n2020,3,55,1,Dorsch,2\n2020,3,55,1,Hering,30\n2020,3,55,2,Hering,9"
    assert catches(read(text, codes={"cod": "dorsch"}, columns={"haul": "Nr"})) == [2, 0]
    with pytest.raises(InputError, match='no column headed "Nummer"'):
        read(text, columns={"haul": "Nummer"})
    with pytest.raises(InputError, match='"cot" is not one of the species'):
        read(text, codes={"cot": 1})


def test_a_species_is_never_guessed_from_part_of_its_name(read):
    with pytest.raises(InputError, match='It has "atlantic cod", "polar cod"'):
        read(rows("species,kg", "1,Atlantic cod,2", "1,Polar cod,3", "1,dab,1"))
    with pytest.raises(InputError, match='no species "cod"'):
        read(rows("species,kg", "1,Atlantic herring,200"))
    with pytest.raises(InputError, match='no species "dab"'):
        read(rows("species,kg", "1,cod,2"), species={"cod": "kg", "dab": "kg"})


def test_a_table_of_tows_stays_one_whatever_else_it_has(read):
    text = "year,station,lon,lat,species,cod_kg\n2020,A,3,55,dab,2\n2020,B,4,55,sole,\n2020,C,5,55,,3"
    assert catches(read(text, species={"cod": "cod_kg"})) == [2, NAN, 3]
    twice = read("year,station,lon,lat,kg\n2020,A,3,55,2\n2020,A,3,55,2\n2020,A,3,55,5")
    assert catches(twice) == [2, 2, 5] and "separate tows" in said(twice)


def test_without_haul_numbers_place_and_time_tell_hauls_apart(read):
    text = "date,lon,lat,species,kg\n2020-04-01,3,55,cod,2\n2020-04-01,3,55,dab,3\n2020-04-02,3,55,dab,4\n"
    assert catches(read(text)) == [2, 0]
    assert catches(read(text + "2020-04-01,3,55,cod,0\n2020-04-01,3,55,dab,1")) == [2, 0, 0]
    with pytest.raises(InputError, match=r"line 5 .* Add a column headed haul"):
        read(text + "2020-04-02,3,55,dab,1")


def test_haul_numbers_that_start_again(read):
    text = "year,ship,haul,lon,lat,species,kg\n2020,A,1,3,55,cod,2\n2020,B,1,3,55,dab,3\n2021,A,1,3,55,cod,4"
    assert catches(read(text)) == [2, 0, 4]


def test_a_place_typed_only_on_a_hauls_first_row(read):
    text = "year,haul,lon,lat,species,kg\n2020,1,3,55,dab,2\n,1,,,cod,3\n2020,2,4,55,dab,4\n2020,3,,,cod,9"
    assert catches(read(text)) == [3, 0]
    with pytest.raises(InputError, match=r"line 3 .* neither a haul nor a position"):
        read(text.replace(",1,,,", ",,,,"))


def test_several_files_are_one_survey(read):
    first, second = rows("species,kg", "1,cod,2", "2,dab,1"), rows("species,kg", "2,dab,1", "3,cod,4", "4,dab,1")
    assert catches(read(first, second)) == [2, 0, 4, 0]
    assert catches(read(first, first)) == [2, 0]
    assert catches(read(rows("species,kg", "1,dab,2", "2,dab,1"), rows("species,kg", "2,cod,5"))) == [0, 5]
    assert catches(read(first, "lat;lon;kg;year\n55;4;1,5;2021")) == [2, 0, 1.5]
    with pytest.raises(InputError, match=r"line 2 of .*1\.csv .* another catch"):
        read(first, rows("species,kg", "1,cod,3"))
    with pytest.raises(InputError, match=r'"kg" in .* and "lb" in'):
        read(rows("cod (kg)", "1,2"), rows("cod (lb)", "2,2"), species=["cod"])
    assert "Left out of 1.csv for having no position: line 2" in said(read(first, "year,lon,lat,kg\n2021,,,1"))


def test_hauls_and_catches_in_tables_of_their_own(read, tmp_path):
    hauls = pd.DataFrame(
        {"HAULJOIN": [-7, -8, -9.0], "YEAR": 2020, "LATITUDE_DD_START": 57, "LONGITUDE_DD_START": -165}
    )
    caught = pd.DataFrame({"HAULJOIN": [-8, -8, -7, 5], "SPECIES_CODE": [21720, 1, 1, 1], "kg": [2.5, 9, 9, 9]})
    tows = read(caught.to_csv(index=False), hauls.to_csv(index=False), codes={"cod": 21720})
    assert catches(tows) == [2.5, 0, 0] and "no listed haul: line 5" in said(tows)
    rdata.write_rda(file := tmp_path / "survey.RData", {"haul": hauls, "catch": caught})
    assert catches(read_tows(file, {"cod": "kg"}, codes={"cod": 21720})) == [2.5, 0, 0]
    with pytest.raises(InputError, match="another file, give that too"):
        read(caught.to_csv(index=False))
    with pytest.raises(InputError, match="cannot be told apart"):
        read("haul,kg\n1,2", "haul,year,lon,lat\n1,2020,3,55\n1,2021,3,55")
    with pytest.raises(InputError, match="do not overlap"):
        read("haul,kg\n1,2", "haul,kg\n1,2\n2,3", "haul,year,lon,lat\n1,2020,3,55\n2,2020,4,55")


def test_the_blocks_of_an_exchange_file_are_joined():
    tows = read_tows(CASES / "three_blocks.csv", {"cod": "TotalNo"})
    assert [tows.table.numbers[name].tolist() for name in ("lat", "lon", "cod")] == [[55.1], [3.5], [12]]


HH = """RecordType,Survey,Quarter,Ship,StNo,HaulNo,Year,Month,Day,HaulDur,ShootLat,ShootLong,HaulVal,\
StdSpecRecCode,DataType
HH,X,1,A,-9,1,2020,2,1,30,55,-9,V,1,R
HH,X,1,A,-9,2,2020,2,1,20,55,-8,V,1,C
HH,X,1,A,-9,3,2020,2,2,30,55,-7,I,1,R
HH,X,1,B,-9,1,2020,2,2,30,55,-6,V,1,R
HH,X,1,B,-9,2,2020,2,3,30,-9,-9,V,1,R
HH,X,1,B,-9,3,2020,2,3,30,55,-5,V,2,R
HH,X,1,B,-9,4,2020,2,4,30,55,-4,V,1,S
HH,X,1,B,-9,5,2020,2,4,30,55,-3,V,1,R
"""
HL = """RecordType,Survey,Quarter,Ship,StNo,HaulNo,Year,SpecCode,SpecVal,Sex,TotalNo,CatIdentifier,SubFactor,\
CatCatchWgt,LngtClass,HLNoAtLngt,Valid_Aphia
HL,X,1,A,-9,1,2020,126436,1,F,6,1,2,900,30,1,126436
HL,X,1,A,-9,1,2020,126436,1,F,6,1,2,900,31,2,126436
HL,X,1,A,-9,1,2020,126436,1,M,6,1,2,900,30,3,126436
HL,X,1,A,-9,1,2020,126436,1,-9,1,2,1,5000,90,1,126436
HL,X,1,A,-9,2,2020,164712,1,-9,12,1,1,-9,30,6,126436
HL,X,1,A,-9,2,2020,164712,1,-9,12,1,1,-9,31,6,126436
HL,X,1,A,-9,3,2020,126436,1,-9,99,1,1,99,30,99,126436
HL,X,1,B,-9,1,2020,126417,1,-9,50,1,1,700,20,50,126417
HL,X,1,B,-9,3,2020,126417,1,-9,50,1,1,700,20,50,126417
HL,X,1,B,-9,4,2020,126436,0,-9,3,1,1,3,20,3,126436
"""
CA = "RecordType,Survey,Quarter,Ship,StNo,HaulNo,Year,SpecCode,NumberAtLength\nCA,X,1,A,-9,1,2020,126436,1\n"
RENAMED = {
    "RecordType": "RecordHeader", "Ship": "Platform", "StNo": "StationName", "HaulNo": "HaulNumber",
    "HaulDur": "HaulDuration", "ShootLat": "ShootLatitude", "ShootLong": "ShootLongitude", "HaulVal": "HaulValidity",
    "StdSpecRecCode": "StandardSpeciesCode", "SpecVal": "SpeciesValidity", "Sex": "SpeciesSex",
    "CatIdentifier": "SpeciesCategory", "SubFactor": "SubsamplingFactor", "CatCatchWgt": "SpeciesCategoryWeight",
    "TotalNo": "TotalNumber", "LngtClass": "LengthClass", "HLNoAtLngt": "NumberAtLength",
}  # fmt: skip


@pytest.mark.parametrize("names", [{}, RENAMED], ids=["short headings", "long headings"])
@pytest.mark.parametrize(
    "files", [[HH + HL + CA], [CA + "\n" + HL + "\n" + HH], [HL, CA, HH]], ids=["one", "turned", "three"]
)
def test_datras(read, files, names):
    for old, new in names.items():
        files = [text.replace(f"{old},", f"{new},") for text in files]
    wanted = {
        name: names.get(old, old) for name, old in (("n", "TotalNo"), ("raised", "HLNoAtLngt"), ("g", "CatCatchWgt"))
    }
    tows = read(*files, species=wanted, codes=dict.fromkeys(wanted, 126436))
    assert tows.table.numbers["lon"].tolist() == [-9, -8, -6, -5, -4, -3]
    assert catches(tows, "n") == [13, 4, 0, NAN, NAN, 0] == catches(tows, "raised")
    assert catches(tows, "g") == [5900, NAN, 0, NAN, NAN, 0]
    assert tows.table.numbers["time"][0] == approx(31 / 365.25) and set(tows.table.text["season"]) == {"q1"}
    assert all(words in said(tows) for words in ("not marked valid", "DataType C", "grams", "counts once"))


def test_datras_as_it_is_downloaded(tmp_path):
    with zipfile.ZipFile(file := tmp_path / "Exchange.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Exchange Data.csv", HH + HL + CA)
        archive.writestr("Disclaimer.pdf", "%PDF")
    assert catches(read_tows(file, {"cod": "TotalNo"}, codes={"cod": 126436})) == [13, 4, 0, NAN, NAN, 0]
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("more.csv", HH)
    with pytest.raises(InputError, match="holds 2 tables"):
        read_tows(file, {"cod": "TotalNo"})


def test_datras_records_without_their_headings_are_refused(read):
    with pytest.raises(InputError, match="starts HL records without their headings"):
        read(HH + HL.split("\n", 1)[1], species={"cod": "TotalNo"})
    with pytest.raises(InputError, match="no headings"):
        read("HH" + ",1" * 60, species={"cod": "TotalNo"})


def test_datras_catch_per_length_and_fishglob(read):
    flat = """Survey,Year,Quarter,Ship,Gear,HaulNo,HaulDur,ShootLat,ShootLong,AphiaID,Species,Sex,\
LngtClass,CPUE_number_per_hour
X,2020,1,A,GOV,1,30,55,3,126436,Gadus morhua,,300,2.5\nX,2020,1,A,GOV,1,30,55,3,126436,Gadus morhua,,310,2.5
X,2020,1,A,GOV,1,30,55,3,126436,Gadus morhua,,320,2.5\nX,2020,1,A,GOV,2,30,55,4,126436,Gadus morhua,,0,0"""
    assert catches(read(flat, species={"cod": "CPUE_number_per_hour"})) == [7.5, 0]
    glob = """survey,haul_id,year,season,latitude,longitude,wgt_cpua,verbatim_name,accepted_name
X,X 1,2020,Fall,55,3,2,GADUS MORHUA,Gadus morhua\nX,X 1,2020,Fall,55,3,1,GADUS CALLARIAS,Gadus morhua
X,X 2,2020,Fall,55,4,8,LIMANDA,Limanda limanda"""
    assert catches(read(glob, species={"cod": "wgt_cpua"}, codes={"cod": "Gadus morhua"})) == [3, 0]
