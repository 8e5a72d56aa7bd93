"""A raster lies in the same place, and is as deep, whatever units it is saved in."""

import gzip

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from pytest import approx

from experiments import InputError, TableFormat
from experiments.own_sea.eastings import read_places
from fishery_abm.geography.projection import Projection
from fishery_abm.io.rasters.elevation import read_elevations
from tests.conftest import CASES

US_FOOT = 1200 / 3937
IN_METRES, IN_FEET = "EPSG:26986", "EPSG:2249"  # one projection of Massachusetts
EAST, NORTH = np.linspace(280e3, 340e3, 7), np.linspace(850e3, 900e3, 6)
HEIGHTS = np.add.outer(-(NORTH - 850e3) / 500, -100 - (EAST - 280e3) / 1000)
LON, LAT = pyproj.Transformer.from_crs(IN_METRES, 4326, always_xy=True).transform([305e3], [865e3])


def height(path, **options):
    return approx(read_elevations(path, **options).sampler()(np.array(LON), np.array(LAT))[0], abs=0.1)


def netcdf(path, x, y, units, values=HEIGHTS, **attrs):
    axes = {"x": ("x", x, {"units": units[0]}), "y": ("y", y, {"units": units[-1]})}
    xr.Dataset({"z": (("y", "x"), values, attrs)}, axes).to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.parametrize("crs", [IN_METRES, IN_FEET])
@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000), ("ft", US_FOOT)])
def test_stated_units_of_place_are_turned_into_those_of_the_projection(tmp_path, crs, unit, metres):
    assert height(netcdf(tmp_path / "a.nc", EAST / metres, NORTH / metres, [unit]), crs=crs) == -155
    x, y = (each.ravel() / metres for each in np.meshgrid(EAST, NORTH))
    points = pd.DataFrame({f"Easting ({unit})": x, f"Northing ({unit})": y, "z": HEIGHTS.ravel()})
    points.to_csv(tmp_path / "a.csv", index=False)
    assert height(tmp_path / "a.csv", crs=crs) == -155


def test_netcdf_as_arcgis_and_others_label_it(tmp_path):
    labels = {"esri_pe_string": pyproj.CRS(IN_METRES).to_wkt("WKT1_ESRI"), "Units": "feet"}
    assert height(netcdf(tmp_path / "a.nc", EAST, NORTH, ["Meter"], HEIGHTS / 0.3048, **labels)) == -155


def test_degrees_west(tmp_path):
    path = netcdf(tmp_path / "a.nc", np.linspace(69, 72, 7), np.linspace(41, 43, 6), ["degrees_west", "degrees_north"])
    assert height(path) == -100 - 20 * (-LON[0] - 69) - 50 * (LAT[0] - 41)


def test_a_tiff_with_the_attributes_of_the_netcdf_that_it_came_from(tmp_path):
    place = {"crs": IN_METRES, "transform": rasterio.Affine(1e4, 0, 275e3, 0, -1e4, 905e3), "width": 7, "height": 6}
    with rasterio.open(path := tmp_path / "a.tif", "w", driver="GTiff", count=1, dtype="int32", **place) as file:
        file.write((HEIGHTS[::-1] * 100).round().astype("int32"), 1)
        file.update_tags(1, units="cm", scale_factor=0.1)
    assert height(path) == -155
    assert any("scale_factor" in note for note in read_elevations(path).notes)


def test_a_packed_download_is_to_be_unpacked(tmp_path):
    (packed := tmp_path / "bay.nc.gz").write_bytes(gzip.compress((CASES / "bay.nc").read_bytes()))
    with pytest.raises(InputError, match="unpack it first"):
        read_elevations(packed)


def test_ports_in_two_utm_zones(tmp_path):
    def places(text, crs):
        (path := tmp_path / "ports.csv").write_text(text)
        return read_places(path, [], TableFormat(), crs, Projection(0, 50, 12, 60)).numbers["lon"].tolist()

    with pytest.raises(InputError, match=r"line 3 .* another UTM zone"):
        places("easting,northing,UTM zone\n500000,6100000,31N\n500000,6100000,32N", "EPSG:32631")
    assert places("easting,northing,zone,epsg\n500000,6100000,31,32631.0\n500000,6100000,32,32632.0", None) == [3, 9]
    assert places("easting,northing,zone\n500000,6100000,4b\n500000,6100000,4c", "EPSG:32631") == [3, 3]
