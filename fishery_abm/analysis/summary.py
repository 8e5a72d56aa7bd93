"""The headline figures of any result, and the sentences that tell them."""

from collections.abc import Iterator

import xarray as xr

from fishery_abm.analysis.field_summary import narrate_field, summarise_field
from fishery_abm.analysis.fleet_narrative import narrate_fleet
from fishery_abm.analysis.fleet_summary import summarise_fleet
from fishery_abm.analysis.indicators import indicators_of
from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.stock import Summary


def summarise(data: xr.Dataset) -> Summary:
    """Plain numbers, ready for JSON. Stock and catch at the top level add up all species."""
    summary = {key: data.attrs[key] for key in ("package", "package_version", "name", "model")}
    summary |= {"seed": int(data.attrs["seed"]), "years": float(data["year"][-1])}
    summary |= summarise_fleet(data) if summary["model"] == "fleet" else summarise_field(data)
    if yardsticks := ReferencePoints.stored_in(data.attrs):
        summary["indicators"] = indicators_of(data, yardsticks)
    return summary


def narrate(summary: Summary) -> Iterator[str]:
    return narrate_fleet(summary) if summary["model"] == "fleet" else narrate_field(summary)
