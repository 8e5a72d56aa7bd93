"""R's vectors and lists, from the tree that the rdata library parses."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishery_abm.common.files.delimited import USUAL_CODE_PAGE

if TYPE_CHECKING:
    from rdata.parser import RObject

LATIN1_FLAG, UTF8_FLAG = 4, 8
SECONDS_PER_DAY = 86_400
MISSING_INTEGER64 = np.iinfo(np.int64).min


def is_vector(item: "RObject") -> bool:
    return item.info.type.name in ("LGL", "INT", "REAL", "STR")


def attributes(item: "RObject") -> dict[str, "RObject"]:
    return dict(_pairs(item.attributes, "utf-8"))


def members(item: "RObject", encoding: str) -> list[tuple[str, "RObject"]]:
    """A list's items, or the objects of an .RData file, with their names. Anything else has none."""
    if item.info.type.name != "VEC":
        return _pairs(item, encoding)
    names = attributes(item).get("names")
    return list(zip(texts(names, encoding) if names else [""] * len(item.value), item.value, strict=True))


def texts(item: "RObject", encoding: str) -> list[str]:
    if not is_vector(item):
        return []
    if item.info.type.name == "STR":
        return [_text(each, encoding) for each in item.value]
    return ["NA" if np.isnan(value) else f"{value:.15g}" for value in _numbers(item)]


def cells_of(vector: "RObject", encoding: str) -> NDArray[Any]:
    """Floats, or else text: a factor's labels, and dates as 2020-04-23."""
    if vector.info.type.name == "STR":
        return np.array(texts(vector, encoding), dtype=object)
    about, values = attributes(vector), _numbers(vector)
    classes = texts(about["class"], encoding) if "class" in about else []
    if "factor" in classes:
        levels: NDArray[Any] = np.array(["NA", *texts(about["levels"], encoding)], dtype=object)
        return np.asarray(levels[np.nan_to_num(values).astype(int)])
    if "integer64" in classes:
        whole = vector.value.view(np.int64)
        return np.where(whole == MISSING_INTEGER64, "NA", whole.astype(str)).astype(object)
    if "Date" in classes:
        return _times(np.floor(values) * SECONDS_PER_DAY, "", "D")
    if "POSIXct" in classes:
        return _times(values, texts(about["tzone"], encoding)[0] if "tzone" in about else "", "s")
    if vector.info.type.name == "LGL":
        return np.where(np.isnan(values), "NA", np.where(values == 1, "TRUE", "FALSE")).astype(object)
    return values


def _numbers(vector: "RObject") -> NDArray[np.float64]:
    values = np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan)
    # R's NA is a signalling NaN, on which arithmetic warns.
    return np.where(np.isnan(values), np.nan, values)


def _times(seconds: NDArray[np.float64], zone: str, unit: Any) -> NDArray[Any]:
    """On the clock of the stated zone, or else in UTC."""
    import pandas as pd

    known = np.isfinite(seconds)
    times = pd.DatetimeIndex(np.where(known, seconds, 0).astype("int64").astype("M8[s]"), tz="UTC")
    with suppress(KeyError, ValueError):
        times = times.tz_convert(zone or "UTC")
    return np.where(known, np.datetime_as_string(times.tz_localize(None).to_numpy(), unit), "NA").astype(object)


def _pairs(item: "RObject | None", encoding: str) -> list[tuple[str, "RObject"]]:
    pairs = []
    while item is not None and item.info.type.name == "LIST":
        tag = item.tag and (item.tag.referenced_object or item.tag)
        pairs.append((_text(tag.value, encoding) if tag else "", item.value[0]))
        item = item.value[1]
    return pairs


def _text(item: "RObject", encoding: str) -> str:
    raw: bytes | None = item.value
    if raw is None:
        return "NA"
    if not item.info.gp & LATIN1_FLAG:
        with suppress(UnicodeError, LookupError):
            return raw.decode("utf-8" if item.info.gp & UTF8_FLAG else encoding)
    return raw.decode(USUAL_CODE_PAGE, "replace")
