"""A NetCDF variable's values, by the attributes of the NetCDF User Guide and the CF conventions."""

import warnings
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.core.arrays import Bools, Floats
from fishery_abm.io.rasters.packing import Packing

if TYPE_CHECKING:
    import xarray as xr

VALID_PLACES = {"valid_min": [0], "valid_max": [1], "valid_range": [0, 1]}
# What points that were never written hold. Bytes have no such value.
FLOAT_FILL = 9.969209968386869e36
INTEGER_FILLS = {"i2": 1 - 2**15, "u2": 2**16 - 1, "i4": 1 - 2**31, "u4": 2**32 - 1, "i8": 2 - 2**63, "u8": 2**64 - 2}
OUTWARD = np.array([-1, 1])


def packing_of(variable: "xr.Variable") -> Packing:
    stated = _numbers(variable, "scale_factor", "add_offset")
    return Packing(float(stated.get("scale_factor", [1])[0]), float(stated.get("add_offset", [0])[0]))


def unpacked(stored: NDArray[Any], variable: "xr.Variable") -> Floats:
    """Some of a variable's stored values, with NaN for those that are missing, invalid or were never written."""
    is_unsigned = str(variable.attrs.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    values = _decoded(stored, variable)
    blank = _is_code(stored, variable, is_unsigned)
    if stated := _numbers(variable, *VALID_PLACES):
        packed = stored.view(f"u{stored.itemsize}") if is_unsigned else stored
        blank |= _is_invalid(packed, values, stated, blank | np.isnan(values))
    values[blank] = np.nan
    return values


def coordinate(variable: "xr.Variable") -> Floats:
    """Its valid range is passed over, since longitudes are often renumbered and the range left as it was."""
    stored = np.asarray(variable.values)
    return np.where(_is_code(stored, variable, False), np.nan, _decoded(stored, variable))


def _decoded(stored: NDArray[Any], variable: "xr.Variable") -> Floats:
    import xarray as xr

    stated = _numbers(variable, "scale_factor", "add_offset", "_FillValue", "missing_value")
    attrs = {key: values[0] if len(values) == 1 else values for key, values in stated.items()}
    if "_Unsigned" in variable.attrs:
        attrs["_Unsigned"] = str(variable.attrs["_Unsigned"]).lower()
    # xarray warns of attributes that it then handles, such as two codes for no data.
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning), np.errstate(over="ignore"):
        flat = xr.decode_cf(xr.Dataset({"values": ("point", stored.ravel(), attrs)}))["values"].values
    return flat.astype(float).reshape(stored.shape)


def _is_code(stored: NDArray[Any], variable: "xr.Variable", is_unsigned: bool) -> Bools:
    codes = [code for each in _numbers(variable, "_FillValue", "missing_value").values() for code in each]
    if stored.dtype.kind == "f":
        with np.errstate(over="ignore"):  # a code is often stated in double precision, and stored in single
            return np.isin(stored, np.array([*codes, FLOAT_FILL], dtype=stored.dtype))
    if "_FillValue" not in variable.attrs and not is_unsigned and stored.dtype.str[1:] in INTEGER_FILLS:
        codes.append(INTEGER_FILLS[stored.dtype.str[1:]])
    blank = np.zeros(stored.shape, bool)
    for code in codes:
        blank |= stored == code
    return blank


def _is_invalid(packed: NDArray[Any], values: Floats, stated: dict[str, NDArray[Any]], blank: Bools) -> Bools:
    """The range is of packed values. Many files give it unpacked, which shows in its having another type."""
    limits = np.inf * OUTWARD
    for key, each in stated.items():
        is_signed_twin = packed.dtype.kind == "u" and each.dtype.kind == "i" and each.itemsize == packed.itemsize
        limits[VALID_PLACES[key]] = each.astype(packed.dtype) if is_signed_twin else each
    # A little wider, so that rounding cannot drop the limits themselves.
    low, high = wider = limits + 1e-6 * np.abs(limits) * OUTWARD
    as_packed = _outside(packed, *(wider if packed.dtype.kind == "f" else limits))
    if all(each.dtype.kind != "f" or each.dtype == packed.dtype for each in stated.values()):
        return as_packed
    as_unpacked = _outside(values, low, high)
    return as_packed if (~as_packed & ~blank).sum() > 2 * (~as_unpacked & ~blank).sum() else as_unpacked


def _outside(values: NDArray[Any], low: float, high: float) -> Bools:
    return np.asarray((values < low) | (values > high))


def _numbers(variable: "xr.Variable", *keys: str) -> dict[str, NDArray[Any]]:
    """Those of these attributes that hold numbers, even as text."""
    found = {}
    for key in (key for key in keys if key in variable.attrs):
        values = np.ravel(variable.attrs[key])
        with suppress(ValueError):
            if values.dtype.kind not in "iuf":
                values = np.array(" ".join(values.astype(str)).replace(",", " ").split(), dtype=float)
            if len(values):
                found[key] = values.astype(values.dtype.newbyteorder("="))
    return found
