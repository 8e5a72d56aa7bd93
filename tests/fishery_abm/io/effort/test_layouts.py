"""The layouts that are widely used: made-up rows, and real files as they are issued."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from fishery_abm.core.errors import InputError
from fishery_abm.geography.projection import Projection
from fishery_abm.io.effort.reading import read_effort
from tests.fishery_abm.io.effort.test_reading import noted

BY_BOAT = "date,cell_ll_lat,cell_ll_lon,mmsi,hours,fishing_hours"
BY_FLEET = "date,cell_ll_lat,cell_ll_lon,flag,geartype,hours,fishing_hours,mmsi_present"
EFLALO = (
    "VE_REF,VE_KW,VE_TON,FT_REF,FT_DHAR,FT_DDAT,FT_DTIME,FT_LHAR,FT_LDAT,FT_LTIME,LE_CDAT,LE_GEAR,LE_RECT,"
    "LE_KG_COD,LE_EURO_COD,LE_KG_MAX"
    " / A,220,25,1,NLURK,01/05/2019,06:00,NLIJM,02/05/2019,18:00,01/05/2019,OTB,37F5,450,1800,50"
    " / A,220,25,1,NLURK,01/05/2019,06:00,NLIJM,02/05/2019,18:00,02/05/2019,OTB,37F5,100,400,"
    " / A,220,25,1,NLURK,01/05/2019,06:00,NLIJM,02/05/2019,18:00,02/05/2019,TBB,38F5,NA,NA,7"
    " / B,300,40,1,NLIJM,03/05/2019,00:30,NLIJM,03/05/2019,10:30,03/05/2019,OTB,36F4,1,4,0"
    " / B,300,40,2,NLIJM,04/05/2019,00:30,NLIJM,04/05/2019,01:30,04/05/2019,OTB,99x9,1,4,0"
)
PINGS = [("A", "02/05/2019", "00:00", 3), ("B", "01/05/2019", "10:00", 4), ("A", "01/05/2019", "22:00", 9)]
PINGS += [("A", "02/05/2019", "02:00", 2), ("B", "01/05/2019", "11:00", 0), ("A", "09/05/2019", "04:00", 5)]


def tacsat(more="", values=("",) * 6):
    rows = (f"{b},54.1{n}3,4.5{n}7,{day},{time},{knots},90{values[n]}" for n, (b, day, time, knots) in enumerate(PINGS))
    return " / ".join([f"VE_REF,SI_LATI,SI_LONG,SI_DATE,SI_TIME,SI_SP,SI_HE{more}", *rows])


def test_global_fishing_watchs_days_read_from_a_folder_or_a_zip(write, tmp_path):
    days = [
        write(f"{BY_BOAT} / 2020-01-01,-0.1,179.9,7,5,2 / 2020-01-01,3.0,-180.0,8,4,0", "v2/2020-01-01.csv"),
        write(f"{BY_BOAT} / 2020-01-02,50.0,4.0,8,9,6 / 2020-01-02,0.0,-180.0,7,3,2", "v2/2020-01-02.csv"),
        write(BY_BOAT, "v2/2020-01-03.csv"),
    ]
    with zipfile.ZipFile(tmp_path / "year.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "About")
        for day in days:
            archive.write(day, f"mmsi-daily-csvs-10-v3-{day.name}")
    for given in (days, tmp_path / "v2", tmp_path / "year.zip"):
        effort = read_effort(given, within=Projection.of_bbox([175, -5, -175, 5]))
        assert (effort.lon.tolist(), effort.lat.tolist()) == ([179.95, -179.95], [-0.05, 0.05])
        assert (effort.amount.sum(), effort.cell_degrees, effort.boat.names) == (4, (0.1, 0.1), ("7",))
        assert noted(effort, "off the map", "60.0%")
    assert noted(read_effort([tmp_path / "v2", tmp_path / "year.zip"]), "same place and time", "3 rows")
    assert read_effort(days, columns={"effort": "hours"}).includes_steaming
    with pytest.raises(InputError, match="cannot be added up"):
        read_effort([days[0], write(f"{BY_FLEET} / 2020-01-01,43.1,15.2,ITA,trawlers,5,2,1")])


def test_global_fishing_watchs_fleets_by_day_and_by_month(read):
    rows = "43.1,15.2,ITA,trawlers,5,2,1"
    daily = read(f"{BY_FLEET} / 2020-01-01,{rows} / 2020-01-01,43,15,HRV,seiners,5,3,1", where={"geartype": "trawlers"})
    assert (daily.lon.tolist(), daily.cell_degrees, daily.amount[0]) == ([15.205], (0.01, 0.01), 2)
    monthly = read(f"{BY_FLEET.replace('date', 'date,year,month')} / 2020-03-01,2020,3,{rows}")
    assert (monthly.lon[0], monthly.cell_degrees, str(monthly.time[0])) == (15.25, (0.1, 0.1), "2020-03")


def test_eflalo_shares_a_trips_hours_among_its_days_and_rectangles(read):
    effort = read(EFLALO)
    assert (effort.amount.tolist(), effort.trip_hours.tolist()) == ([18, 9, 9, 10], [36, 36, 36, 10])
    assert (effort.catch_kg.tolist(), effort.lat.tolist()) == ([500, 100, 7, 1], [54.25, 54.25, 54.75, 53.75])
    assert (effort.port.text()[0], effort.trip.codes.tolist(), effort.includes_steaming) == (
        "NLURK",
        [0, 0, 0, 1],
        True,
    )
    assert str(effort.time[0]) == "2019-05-01"
    assert noted(effort, "no place", "line 6")
    assert read(EFLALO, where={"LE_GEAR": "TBB"}).amount.tolist() == [9]


def test_tacsat_pings_stand_for_their_intervals_at_fishing_speed(read):
    effort = read(tacsat())
    assert (effort.amount.tolist(), effort.lines.tolist(), effort.cell_degrees) == ([2, 1, 2, 2], [2, 3, 5, 7], None)
    assert noted(effort, "1 to 6 knots", "4 of 6")
    assert read(tacsat(), where={"SI_SP": "4..9"}).amount.tolist() == [1, 2, 2]


def test_tacsats_own_states_intervals_and_harbours_come_first(read):
    effort = read(tacsat(",SI_STATE,INTV,SI_HARB", [",1,30,0", ",0,60,0", ",f,90,0", ",s,60,0", ",1,60,1", ",h,6,0"]))
    assert effort.amount.tolist() == [0.5, 1.5]
    with pytest.raises(InputError, match="--where"):
        read(tacsat(",SI_STATE", [",2"] * 6))


def test_the_wcpfcs_file_as_issued(real_data):
    path = real_data / "effort-as-issued" / "wcpfc_purse_seine_1x1_2014.csv"
    effort, file = read_effort(path), pd.read_csv(path)
    assert effort.withheld.tolist() == (file.DAYS == 0).tolist()
    assert np.nansum(effort.amount) == pytest.approx(file.filter(like="SETS").sum().sum())
    assert np.nansum(effort.catch_kg) == pytest.approx(1000 * file.filter(like="_C_").sum().sum())
    # The CWP's code has the quadrant, and the corner that is nearest to the equator and to Greenwich.
    code = file.cwp_grid.astype(str).str
    np.testing.assert_equal(effort.lat, (code[2:4].astype(int) + 0.5) * np.where(code[1].isin(["2", "3"]), -1, 1))
    np.testing.assert_equal(effort.lon, (code[6:9].astype(int) + 0.5) * np.where(code[1].isin(["3", "4"]), -1, 1))


def test_ospars_file_as_issued(real_data):
    path = real_data / "effort-as-issued" / "ospar_csquares_shrimp_beam_2016.csv"
    effort, file = read_effort(path), pd.read_csv(path)
    np.testing.assert_allclose([effort.lon, effort.lat, effort.amount], [file.MidLon, file.MidLat, file.FishingH])
    assert effort.cell_degrees == (0.05, 0.05)


def test_fishsets_trips_as_issued(real_data):
    path, ports = (real_data / "effort-as-issued" / f"fishset_scallop_{name}.csv" for name in ("trips", "ports"))
    effort = read_effort(path, ports=ports, where={"Program Code": "!SAA"})
    file = pd.read_csv(path).query("`Program Code` != 'SAA'")
    np.testing.assert_allclose([effort.lon, effort.trip_hours], [file.DDLON, 24 * file.TRIP_LENGTH])
    np.testing.assert_allclose([effort.port_lonlat[name][1] for name in effort.port.text()], file.port_lat, atol=1e-5)
    assert effort.cell_degrees is None
    assert "New Bedford city" in effort.port.names


def test_the_fleets_before_their_closures_need_no_options(real_data):
    jabuka = read_effort(real_data / "jabuka/boat_effort_before.csv", boats=real_data / "jabuka/boats_before.csv")
    assert (jabuka.cell_degrees, jabuka.hours_per_unit) == ((0.05, 0.05), 1)
    assert "displaced" in jabuka.group.names
    phoenix = read_effort(real_data / "phoenix/effort_before.csv")
    assert (phoenix.cell_degrees, phoenix.unit) == ((1, 1), "sets")
    assert noted(phoenix, "--column effort=days")
