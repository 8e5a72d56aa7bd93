"""Files that could be misread in silence are read rightly, with a note, or refused."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr

from experiments import InputError, new_sea
from experiments.own_sea.fleet import read_ports, spell_kinds_alike
from fishery_abm.biology.habitat import HabitatSource
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.io.rasters.netcdf import as_netcdf
from fishery_abm.io.tables.format import TableFormat
from tests.geography import island_grid, layout_of, write_netcdf

LON, LAT, HEIGHTS = island_grid(10, 40)
BOX = Projection(10, 40, 12, 42)


def grids(path: Path, lon=LON, crs=None, attrs=None, **values):
    data = xr.Dataset({name: (("lat", "lon"), each, attrs) for name, each in values.items()}, {"lon": lon, "lat": LAT})
    if crs:
        data["crs"] = ((), 0, {"crs_wkt": pyproj.CRS(crs).to_wkt()})
    data.to_netcdf(path)
    return path


@pytest.fixture
def sea(tmp_path):
    return write_netcdf(tmp_path / "sea.nc", LON, LAT, HEIGHTS)


def test_depth_is_not_taken_for_habitat(tmp_path):
    file = grids(tmp_path / "a.nc", depth=-HEIGHTS, suitability=HEIGHTS * 0 + 0.5)
    raster, notes = HabitatSource(raster=file).read_raster(BOX)
    assert (raster.values == 0.5).all() and '"suitability"' in notes[0]
    with pytest.raises(InputError, match="--habitat-variable"):
        HabitatSource(raster=grids(tmp_path / "b.nc", depth=-HEIGHTS, cod=HEIGHTS * 0)).read_raster(BOX)


def test_a_standard_name_of_depth_counts_downward_even_in_a_crop(tmp_path):
    file = grids(tmp_path / "a.nc", attrs={"standard_name": "sea_floor_depth_below_sea_surface"}, z=-HEIGHTS)
    (tmp_path / "crop.nc").write_bytes(as_netcdf(read_elevations(file).raster))
    for each in (file, tmp_path / "crop.nc"):
        np.testing.assert_array_equal(read_elevations(each).metres, HEIGHTS)


@pytest.mark.parametrize("west", [288, 179])
@pytest.mark.parametrize("boxed", [False, True])
def test_longitudes_past_180_are_read_on_any_datum(tmp_path, west, boxed):
    file = grids(tmp_path / "a.nc", LON - 10 + west, "EPSG:4267", {"grid_mapping": "crs"}, z=HEIGHTS * 0 - 50)
    box = Projection.of_bbox([west + 0.2, 40.2, west + 1.8, 41.8])
    raster = read_elevations(file, box if boxed else None).raster
    assert raster.extent.span_degrees < 2.1
    lon = (west + np.array([0.3, 1.7]) + 180) % 360 - 180
    assert raster.sampler("nearest")(lon, np.array([41.0, 41.0])).tolist() == [-50, -50]


def test_tows_of_several_species_need_a_choice(tmp_path, sea):
    (file := tmp_path / "tows.csv").write_text("lon,lat,species,catch\n11,41,Cod,2\n11,41,herring,100\n11,41,,0\n")
    mesh = layout_of(sea).mesh
    with pytest.raises(InputError, match="2 species"):
        HabitatSource(tows=file).on(mesh)
    habitat, notes = HabitatSource(tows=file, species="cod", perfect_at=10).on(mesh)
    assert habitat.max() == pytest.approx(0.1) and any('under "catch"' in note for note in notes)


def test_a_row_number_is_no_catch_and_the_advice_is_an_option(tmp_path, sea):
    (file := tmp_path / "tows.csv").write_text("Number,lon,lat,cod_kg\n1,11,41,2\n")
    with pytest.raises(InputError, match="--column catch=HEADING"):
        new_sea(tmp_path / "bay", bathymetry=sea, tows=file)


def test_filled_water_is_noted_and_a_port_there_is_not_said_to_be_on_land(tmp_path):
    heights = np.full(HEIGHTS.shape, -50.0)
    heights[4:20, 4:20], heights[8:16, 8:16] = 50, -50
    port = {"lonlat": [float(LON[12]), float(LAT[12])]}
    file = write_netcdf(tmp_path / "a.nc", LON, LAT, heights)
    (tmp_path / "p.csv").write_text("name,lon,lat\nInner,{},{}\n".format(*port["lonlat"]))
    notes = " ".join(new_sea(tmp_path / "bay", bathymetry=file, ports=tmp_path / "p.csv", cell_km=8).notes)
    assert "km² into land" in notes and "given in water that sea.fill_lakes" in notes


def test_kinds_of_boat_ignore_case_and_marks_for_no_value(tmp_path):
    (file := tmp_path / "p.csv").write_text("name,lon,lat,gear\nA,11,41,NA\nB,11,41,Trawl\nC,11,41,trawl\n")
    ports, _ = read_ports(file, BOX, TableFormat())
    assert spell_kinds_alike(ports, ())
    assert [port.get("boat") for port in ports.values()] == [None, "Trawl", "Trawl"]


@pytest.mark.parametrize("angles", ["41°21'N,11°03'E", "41 21.5 N,11 03 E", "41.3N,11.1E"])
@pytest.mark.parametrize("rows", ["A,{0}\nB,41,11", "B,41,11\nA,{0}", "A,{0}\nB,{0}"])
def test_degrees_and_minutes_are_refused_on_any_row(tmp_path, angles, rows):
    (file := tmp_path / "p.csv").write_text("Port,Lat,Long\n" + rows.format(angles))
    with pytest.raises(InputError, match="decimal degrees"):
        read_ports(file, BOX, TableFormat())
