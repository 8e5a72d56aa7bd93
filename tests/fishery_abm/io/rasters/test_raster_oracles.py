"""Generated files of many kinds give the values and places that netCDF4 and GDAL read from them."""

import warnings

import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
from PIL import Image, TiffImagePlugin
from pytest import approx

from experiments import InputError
from fishery_abm.io.rasters.elevation import read_elevations
from fishery_abm.io.rasters.files import read_raster
from fishery_abm.io.tables.format import TableFormat
from tests.conftest import CASES

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
SHAPE = (7, 9)


def read(path, variable=None):
    return read_raster(path, None, [], ["z"], variable, None)[0]


def one_of(rng, *options):
    return options[rng.integers(len(options))]


def write_random_netcdf(path, rng):
    """Returns the path of the grid in the file."""
    form = one_of(rng, "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4_CLASSIC", "NETCDF4", "NETCDF4")
    kind = one_of(rng, "i1", "i2", "i2", "i4", "f4", "f8", *(("u1", "u2", "u4", "i8") if form == "NETCDF4" else ()))
    as_stored = np.dtype(kind).type
    with netCDF4.Dataset(path, "w", format=form) as file:
        west = one_of(rng, -70, 290, 178, 5)
        for name, start, count, units in (("j", 40, 7, "degrees_north"), ("i", west, 9, "degree_E")):
            file.createDimension(name, count)
            axis = file.createVariable(name, one_of(rng, "f4", "f8"), (name,))
            axis.units = units
            axis[:] = (start + np.arange(count) / 2)[:: one_of(rng, 1, -1)]
        file.createDimension("time", 1)
        group = file.createGroup("sea") if form == "NETCDF4" and rng.random() < 0.4 else file
        dims = one_of(rng, ("j", "i"), ("i", "j"), ("time", "j", "i"))
        # A byte has no default fill, though netCDF4 gives it one.
        fill = as_stored(one_of(rng, 101, 120)) if kind[1] == "1" or rng.random() < 0.4 else None
        order = one_of(rng, "little", "big") if form == "NETCDF4" else "native"
        dtype = np.dtype(kind).newbyteorder(order)
        grid = group.createVariable("z", dtype, dims, fill_value=fill, endian=order, zlib=rng.random() < 0.5)
        grid.set_auto_maskandscale(False)
        is_unsigned = kind in ("i1", "i2") and fill is not None and rng.random() < 0.4
        stored = rng.integers(0 if kind[0] == "u" else -100, 100, grid.shape).astype(kind)
        grid[..., :-1] = stored[..., :-1]  # the rest is never written
        real = one_of(rng, np.float32, np.float64)
        limits = np.array([5, -20 if is_unsigned else 80], kind)
        options = [
            {"scale_factor": real(one_of(rng, 0.1, 25, -2))},
            {"add_offset": real(-1000.5)},
            {"missing_value": stored.ravel()[: one_of(rng, 1, 3)]},
            one_of(rng, {"valid_range": limits}, {"valid_min": limits[0]}, {"valid_max": limits[1]}),
        ]
        for attrs in options:
            grid.setncatts(attrs if rng.random() < 0.5 else {})
        grid.setncatts({"_Unsigned": "true"} if is_unsigned else {})
        return f"{group.path}/z".lstrip("/")


@pytest.mark.parametrize("seed", range(120))
def test_netcdf_is_read_as_netcdf4_reads_it(tmp_path, seed):
    name = write_random_netcdf(path := tmp_path / "a.nc", np.random.default_rng(seed))
    with netCDF4.Dataset(path) as file:
        expected = np.ma.filled(file[name][:].astype(float), np.nan).squeeze()
        expected = expected.T if file[name].dimensions[0] == "i" else expected
        lon, lat = file["i"][:].data, file["j"][:].data
    found = read(path)
    assert found.x % 360 == approx(np.sort(lon) % 360) and found.y == approx(np.sort(lat))
    np.testing.assert_allclose(found.values, expected[np.ix_(lat.argsort(), lon.argsort())], rtol=1e-6)


def write_random_tiff(path, rng):
    """With what it says in its tags, in side files, or in both. Returns the band to read."""
    crs, west, north, step = one_of(
        rng, ("EPSG:4326", -70, 43, 0.05), ("EPSG:32619", 4e5, 47e5, 900), ("EPSG:2249", 8e5, 29e5, 3000)
    )
    place = rasterio.Affine(step, 0, west, 0, step * one_of(rng, -1, -0.5, 1), north)
    kind, count = one_of(rng, "uint8", "int16", "uint16", "int32", "float32", "float64"), one_of(rng, 1, 1, 3)
    stored = rng.integers(0, 12, (count, *SHAPE)).astype(kind)
    blanks = one_of(rng, "none", "code", "mask", "mask file")
    options = one_of(rng, {}, {"PROFILE": "GeoTIFF"}, {"PROFILE": "BASELINE"}, {"TFW": "YES"}) | one_of(
        rng, {}, {"compress": "lzw"}, {"tiled": True, "compress": "deflate"}, {"BIGTIFF": "YES"}, {"ENDIANNESS": "BIG"}
    )
    layout = {"height": SHAPE[0], "width": SHAPE[1], "count": count, "dtype": kind, "crs": crs, "transform": place}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=blanks == "mask"),
        rasterio.open(path, "w", driver="GTiff", nodata=3 if blanks == "code" else None, **layout, **options) as file,
    ):
        file.update_tags(AREA_OR_POINT=one_of(rng, "Area", "Point"))
        file.write(stored)
        if rng.random() < 0.6:
            file.scales, file.offsets = rng.uniform(-2, 2, count).tolist(), rng.uniform(-99, 0, count).tolist()
        if "mask" in blanks:
            file.write_mask(rng.random(SHAPE) < 0.8)
    if not (aux := path.with_name(f"{path.name}.aux.xml")).exists() and rng.random() < 0.5:
        moved = f"<GeoTransform>{west + step}, {step}, 0, {north}, 0, {-step}</GeoTransform>"
        said = one_of(
            rng, "<Scale>0.1</Scale>", "<Offset>-7</Offset>", "<NoDataValue>5</NoDataValue>" * (blanks == "none")
        )
        aux.write_text(
            f'<PAMDataset>{one_of(rng, moved, "")}<PAMRasterBand band="1">{said}</PAMRasterBand></PAMDataset>'
        )
    return int(rng.integers(count)) + 1


def as_gdal_reads(path, band=1):
    """The longitude, latitude and value of each pixel."""
    with rasterio.open(path) as file:
        values = file.read(band, masked=True).astype(float).filled(np.nan)
        x, y = file.xy(*np.indices(file.shape).reshape(2, -1))
        lonlat = pyproj.Transformer.from_crs(file.crs.to_wkt() if file.crs else 4326, 4326, always_xy=True).transform(
            x, y
        )
        return *map(np.array, lonlat), values.ravel() * file.scales[band - 1] + file.offsets[band - 1]


def assert_read_as_gdal_reads(path, band=None):
    lon, lat, values = as_gdal_reads(path, band or 1)
    found = read(path, band and str(band))
    x, y = np.meshgrid(found.x, found.y)
    east, north = pyproj.Transformer.from_crs(found.crs or 4326, 4326, always_xy=True).transform(x.ravel(), y.ravel())
    apart = np.hypot(lon[:, None] - east, lat[:, None] - north)
    assert found.values.size == len(values) and apart.min(axis=1).max() < 1e-7
    np.testing.assert_allclose(found.values.ravel()[apart.argmin(axis=1)], values, rtol=1e-9)


@pytest.mark.parametrize("seed", range(80))
def test_a_tiff_and_its_side_files_are_read_as_gdal_reads_them(tmp_path, seed):
    band = write_random_tiff(tmp_path / "a.tif", np.random.default_rng(seed))
    assert_read_as_gdal_reads(tmp_path / "a.tif", band)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:4269", "EPSG:32619", "EPSG:32755", "EPSG:3035", "EPSG:2249"])
def test_an_esri_grid_and_its_side_files_are_read_as_gdal_reads_them(tmp_path, crs):
    west, north, step = (-70, 43, 0.25) if pyproj.CRS(crs).is_geographic else (7e5, 3e6, 2000)
    layout = {"height": 7, "width": 9, "count": 1, "dtype": "int16", "nodata": 3, "crs": crs}
    place = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.open(tmp_path / "a.asc", "w", driver="AAIGrid", transform=place, **layout) as file:
        file.write(np.random.default_rng(1).integers(0, 9, SHAPE, dtype="int16"), 1)
        file.scales, file.offsets = [0.5], [-40]
    assert_read_as_gdal_reads(tmp_path / "a.asc")


@pytest.mark.parametrize("rest", ["Datum WGS84\nYshift 0.0", "Datum NAD83", "Datum WGS84\nYshift 10000000.0"])
def test_a_prj_in_arcinfos_old_form_is_read_as_gdal_reads_it(tmp_path, rest):
    (tmp_path / "a.asc").write_bytes((CASES / "utm.asc").read_bytes())
    (tmp_path / "a.prj").write_text(f"Projection    UTM\nZone  19\nZunits NO\nUnits METERS\n{rest}\nParameters\n")
    with rasterio.Env(AAIGRID_DATATYPE="Float64"):
        assert_read_as_gdal_reads(tmp_path / "a.asc")


@pytest.mark.parametrize("name", ["a.tfw", "a.TFW", "a.tifw", "a.wld"])
def test_a_plain_tiff_is_placed_by_its_world_file(tmp_path, name):
    Image.fromarray(np.arange(63, dtype="float32").reshape(SHAPE)).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match="world file"):
        read(tmp_path / "a.tif")
    (tmp_path / name).write_text("0.5\n0\n0\n-0.25\n-70\n43\n")
    assert_read_as_gdal_reads(tmp_path / "a.tif")


@pytest.mark.parametrize(("raster_type", "first_lon"), [(1, -69.75), (2, -70)], ids=["PixelIsArea", "PixelIsPoint"])
def test_a_tie_point_is_a_corner_or_a_centre(tmp_path, raster_type, first_lon):
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    tags[33550], tags[33922] = (0.5, 0.5, 0.0), (0.0, 0.0, 0.0, -70.0, 43.0, 0.0)
    tags[34735] = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, raster_type, 2048, 0, 1, 4326)
    Image.fromarray(np.arange(63, dtype="float32").reshape(SHAPE)).save(tmp_path / "a.tif", tiffinfo=tags)
    assert read(tmp_path / "a.tif").x[0] == first_lon
    assert_read_as_gdal_reads(tmp_path / "a.tif")


@pytest.mark.parametrize("degrees", [12, 90, -135])
def test_a_rotated_tiff_has_its_values_where_gdal_puts_them(tmp_path, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    place = rasterio.Affine(900 * cos, 600 * sin, 4e5, 900 * sin, -600 * cos, 47e5)
    row, col = np.indices((30, 40))
    layout = {"height": 30, "width": 40, "count": 1, "dtype": "float32", "crs": "EPSG:32619", "transform": place}
    with rasterio.open(tmp_path / "a.tif", "w", driver="GTiff", **layout) as file:
        file.write((-10.0 * row - 3 * col - 5).astype("float32"), 1)
    lon, lat, values = as_gdal_reads(tmp_path / "a.tif")
    inner = ((row % 29 > 0) & (col % 39 > 0)).ravel()
    assert read_elevations(tmp_path / "a.tif").sampler()(lon[inner], lat[inner]) == approx(values[inner], abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "units", "stored", "metres"),
    [
        ("EPSG:32619", "ft", -100, -30.48),
        ("EPSG:32619", "fathoms", -100, -182.88),
        ("EPSG:32619", "cm", -20000, -200),
        ("EPSG:26919+6360", None, -3937, -1200),
        ("EPSG:32619+5715", None, 80, -80),
        ("EPSG:32619+5715", None, -80, -80),
    ],
)
def test_a_tiff_states_its_unit_and_which_way_is_up(tmp_path, crs, units, stored, metres):
    layout = {"height": 2, "width": 2, "count": 1, "dtype": "int16", "crs": crs}
    with rasterio.open(
        tmp_path / "a", "w", "GTiff", transform=rasterio.Affine(9, 0, 4e5, 0, -9, 47e5), **layout
    ) as file:
        file.write(np.full((2, 2), stored, "int16"), 1)
        file.units = [units] if units else file.units
    found = read_elevations(tmp_path / "a")
    assert found.metres == approx(np.full((2, 2), metres)) and bool(found.notes) == (stored != metres)


def test_an_alpha_band_is_a_mask_and_no_choice(tmp_path):
    layout = {"height": 7, "width": 9, "count": 2, "dtype": "uint8", "crs": "EPSG:4326", "ALPHA": "YES"}
    with rasterio.open(tmp_path / "a", "w", "GTiff", transform=rasterio.Affine(1, 0, 4, 0, -1, 47), **layout) as file:
        file.write(np.stack([np.full(SHAPE, 7), 255 - 255 * np.eye(*SHAPE)]).astype("uint8"))
    assert np.isnan(read(tmp_path / "a").values).sum() == 7
    assert_read_as_gdal_reads(tmp_path / "a")


def test_the_default_fill_of_integers_is_no_data():
    metres = read_elevations(CASES / "default_fill.nc").metres
    assert np.isnan(metres).sum() == 1 and (np.nanmin(metres), np.nanmax(metres)) == approx((-1600, -1010))


def test_the_valid_range_of_packed_floats_is_packed_too():
    metres = read_elevations(CASES / "float_packed_validrange.nc").metres
    assert (metres.min(), metres.max()) == approx((-1600, -1000))


def write_four_points(path, kind, stored, **attrs):
    with netCDF4.Dataset(path, "w") as file, warnings.catch_warnings(action="ignore"):
        for name in ("lat", "lon"):
            file.createDimension(name, 2)
            file.createVariable(name, "f8", (name,))[:] = [40, 41]
        grid = file.createVariable("z", kind, ("lat", "lon"))
        grid[:] = np.reshape(stored, (2, 2))
        grid.setncatts(attrs)
    return path


@pytest.mark.parametrize(
    ("kind", "stored", "attrs", "expected"),
    [
        ("f4", [-1, -2, -3, -99], {"scale_factor": 1e3, "valid_range": [-11.0, 9.0]}, [-1e3, -2e3, -3e3, np.nan]),
        ("i2", [1, 2, 3, -9], {"add_offset": -500.0, "valid_range": [0.0, 400.0]}, [-499, -498, -497, np.nan]),
        ("f4", [-1, -2, -3, -999.9], {"missing_value": -999.9}, [-1, -2, -3, np.nan]),
        ("i2", [-1, -2, -3, -999], {"missing_value": "-999", "scale_factor": "2"}, [-2, -4, -6, np.nan]),
        ("i1", [-1, -2, -3, -127], {}, [-1, -2, -3, -127]),
    ],
    ids=["range in doubles", "packed range in doubles", "code in doubles", "numbers as text", "bytes have no fill"],
)
def test_attributes_of_the_wrong_type_still_count(tmp_path, kind, stored, attrs, expected):
    found = read_elevations(write_four_points(tmp_path / "a.nc", kind, stored, **attrs))
    np.testing.assert_array_equal(found.metres.ravel(), expected)


def test_a_code_that_unpacking_disguises_is_noted_and_can_be_declared(tmp_path):
    file = write_four_points(tmp_path / "a.nc", "i2", [-100, -200, -300, -9999], scale_factor=0.1)
    assert "holds -999.9, far from its other values, which is stored as -9999" in read_elevations(file).notes[0]
    assert np.nanmin(read_elevations(file, saved_as=TableFormat(missing=[-9999])).metres) == approx(-30)
