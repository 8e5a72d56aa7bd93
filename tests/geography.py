"""Grids and polygons, written in each format by libraries other than the ones that read them where that can be."""

import json
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import rasterio
import shapely
import xarray as xr

from experiments import check
from fishery_abm.geography.hexes import LAND
from tests.builders import on_bathymetry


def write_netcdf(path, lon, lat, values, *, engine="h5netcdf", name="elevation", **attrs):
    data = xr.Dataset({name: (("lat", "lon"), values, attrs)}, {"lon": lon, "lat": lat})
    data.to_netcdf(path, engine=engine, encoding={name: {"_FillValue": -32767}})
    return path


def write_ascii(path, lon, lat, values):
    step = lon[1] - lon[0]
    header = {"ncols": len(lon), "nrows": len(lat), "xllcorner": lon[0] - step / 2}
    header |= {"dx": step, "dy": lat[1] - lat[0], "yllcorner": lat[0] - (lat[1] - lat[0]) / 2, "NODATA_value": -32767}
    text = "\n".join(f"{key} {value}" for key, value in header.items())
    np.savetxt(path, np.nan_to_num(values[::-1], nan=-32767), fmt="%.10g", header=text, comments="")
    return path


def write_geotiff(path, x, y, values, crs="EPSG:4326", **tags):
    across, up = x[1] - x[0], y[1] - y[0]
    place = rasterio.Affine(across, 0, x[0] - across / 2, 0, -up, y[-1] + up / 2)
    shape = {"width": len(x), "height": len(y), "count": 1, "dtype": "float32", "nodata": -32767}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=place, **shape, **tags) as file:
        file.write(np.nan_to_num(values[::-1], nan=-32767).astype("float32"), 1)
    return path


def write_xyz(path, lon, lat, values):
    np.savetxt(path, np.column_stack([*(each.ravel() for each in np.meshgrid(lon, lat)), values.ravel()]), fmt="%.12g")
    return path


GRID_WRITERS = {
    "netcdf4": write_netcdf,
    "classic netcdf": lambda *grid: write_netcdf(*grid, engine="scipy"),
    "esri ascii": write_ascii,
    "geotiff": write_geotiff,
    "xyz": write_xyz,
}


def island_grid(west, south):
    """Two degrees square and 50 m deep, with an island in the north-west, so that any flip shows."""
    steps = np.arange(33) / 16
    east, north = np.meshgrid(steps, steps)
    return west + steps, south + steps, np.where(np.hypot(east - 0.5, north - 1.5) < 0.3, 50.0, -50.0)


def layout_of(file, **values):
    return check(on_bathymetry(file, **values)).layout


def place(mesh, lon, lat):
    return mesh.locate(*mesh.projection.to_km(lon, lat))


def land_centre(mesh):
    return mesh.projection.to_lonlat(*mesh.centre_km(*np.nonzero(mesh.terrain == LAND)).mean(axis=0))


def area_km2(shape):
    return pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(shape.segmentize(0.002)))[0] / 1e6


def write_geojson(path, shapes, **attributes):
    rows = [{name: values[at] for name, values in attributes.items()} for at in range(len(shapes))]
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": row}
        for shape, row in zip(shapes, rows, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def write_vector(path, shapes, crs="EPSG:4326", options=None, **attributes):
    """With GDAL, from longitude and latitude into any projection. A .zip holds a shapefile in a folder."""
    if path.suffix == ".zip":
        shp = write_vector(path.with_name("packed.shp"), shapes, crs, options, **attributes)
        with zipfile.ZipFile(path, "w") as archive:
            for part in sorted(shp.parent.glob("packed.*")):
                archive.write(part, f"areas/{part.name.upper()}")
                archive.writestr(f"__MACOSX/areas/._{part.name}", "x")
                part.unlink()
        return path
    if crs != "EPSG:4326":
        project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
        shapes = shapely.transform(shapely.segmentize(shapes, 0.01), project, interleaved=False)
    fields = [np.array(values, dtype=object if isinstance(values[0], str) else None) for values in attributes.values()]
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), fields, list(attributes), geometry_type="Polygon", crs=crs, **(options or {})
    )
    return path
