"""The headline figures and indicators of any run, and the sentences that tell them."""

from collections.abc import Iterator

import xarray as xr

from fishery_abm.analysis.field_summary import narrate_field, summarise_field
from fishery_abm.analysis.fleet_summary import narrate_fleet, summarise_fleet
from fishery_abm.analysis.indicator import INDICATORS, Run, evaluate, stored_indicators
from fishery_abm.analysis.needs import only_in, read
from fishery_abm.analysis.run_record import RunRecord, Summary

BY_SPECIES = ("catch_per_year", "catch_cv", "catch_yearly_change")


def summarise(data: xr.Dataset) -> Summary:
    """Plain numbers, ready for JSON. Stock and catch at the top level add up all species."""
    summary = {key: data.attrs[key] for key in ("package", "package_version", "name", "model")}
    summary |= {"seed": int(data.attrs["seed"]), "years": float(data["year"][-1])}
    return summary | figures_of(RunRecord.of(data))


def figures_of(record: RunRecord) -> Summary:
    summary = summarise_fleet(record) if "port" in record else summarise_field(record)
    if record.reference_points:
        built_in, _ = evaluate(record, INDICATORS.built_in)
        own = {name: value for name, (value, _) in stored_indicators(record.attrs).items()}
        summary["indicators"] = built_in | own | {"species": _by_species(record)}
    return summary


def _by_species(record: RunRecord) -> Summary:
    species: Summary = read(record, "status")
    networks = {} if only_in(record, "network") else read(record, "network")["species"]
    for index, (name, status) in enumerate(species.items()):
        alone = Run(year=record["year"], catch=record["catch"][:, [index]])
        later = {key: INDICATORS[key].function(alone) for key in BY_SPECIES}
        later["last_year_stock_change"] = status.pop("last_year_stock_change", None)
        status.update({key: value for key, value in later.items() if value is not None} | networks.get(name, {}))
    return species


def narrate(summary: Summary) -> Iterator[str]:
    return narrate_fleet(summary) if summary["model"] == "fleet" else narrate_field(summary)
