"""The headline figures of a fleet's run, and the sentences that tell them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fishery_abm.analysis.closure_exits import CLOSURE_REMEDY, NOTABLE_EXIT_SHARE, closure_loss
from fishery_abm.analysis.management_summary import narrate_management, summarise_management
from fishery_abm.analysis.real_figures import port_figures, real_figures
from fishery_abm.analysis.run_record import RunRecord, Summary, rent_of, stock_figures, total
from fishery_abm.analysis.spatial import edge_effort_ratio
from fishery_abm.core.arrays import Floats
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import amount, counted, duration, listed, money, percent
from fishery_abm.scenario.fleet_keys import STAND_INS

WITHOUT_RESERVES = "_without_reserves"
TWIN_VARIABLES = ("stock", "catch", "port_boats", "port_profit", "effort", "tax", "fines")
TWIN_WEIGHTS = ("biomass", "spawning_biomass", "landings_kg", "catch_kg", "revenue")


def summarise_fleet(record: RunRecord) -> Summary:
    summary: Summary = {"engine": record.attrs.get("engine", "agents")}
    if "stand_in" in record.attrs:
        summary["stand_in"] = record.attrs["stand_in"]
    summary |= {"days": int(record["day"][-1]), **stock_figures(record), **_fleet_figures(record), **rent_of(record)}
    summary["species"] = {name: stock_figures(record, index) for index, name in record.along("species")}
    summary["ports"] = {
        name: {"total_catch": total(record["port_catch"][:, index]), **_fleet_figures(record, index)}
        for index, name in record.along("port")
    }
    if "zone_cover" in record:
        summary["zones"] = {name: _zone_figures(record, index) for index, name in record.along("zone")}
    if record["closed_area"].any():
        summary["reserves"] = _reserve_figures(record)
    if "landings" in record:
        summary["management"] = summarise_management(record)
    if twin := without_reserves(record):
        summary["without_reserves"] = stock_figures(twin | {"year": record["year"]}) | _fleet_figures(twin)
        # A stored result may lack its twin's tax and fines, which are then not known to be nothing.
        if "tax" in twin or summary["total_rent"] == summary["total_profit"]:
            summary["without_reserves"] |= rent_of(twin)
    if Measures.of(record).in_real_units:
        _add_real_figures(summary, record)
    return summary


def _add_real_figures(summary: Summary, record: RunRecord) -> None:
    points = record.reference_points
    assert points
    summary |= Measures.of(record).stored() | real_figures(record, points)
    for index, name in record.along("species"):
        summary["species"][name] |= real_figures(record, points, index)
    for index, name in record.along("port"):
        summary["ports"][name] |= port_figures(record, index)
    biomass, caught = record["cell_biomass"][-1].sum(axis=0), record["cell_catch_kg"].sum(axis=(0, 1))
    for index, name in record.along("zone"):
        for key, kg in (("final_biomass_tonnes", biomass), ("total_catch_tonnes", caught)):
            summary["zones"][name][key] = float(kg @ record["zone_cover"][index]) / KG_PER_TONNE
    if "reserves" in summary:
        summary["reserves"]["final_biomass_tonnes"] = total(biomass[record["closed"][-1]]) / KG_PER_TONNE
    if "catch_kg" in (twin := without_reserves(record)):
        summary["without_reserves"] |= real_figures(twin, points)


def as_twin(data: Mapping[Any, Any]) -> dict[str, Any]:
    """What a result keeps of its run without reserves."""
    kept = TWIN_VARIABLES + TWIN_WEIGHTS * Measures.of(data).in_real_units
    return {name + WITHOUT_RESERVES: data[name].copy() for name in kept if name in data}


def without_reserves(data: Mapping[Any, Any]) -> dict[str, Any]:
    """The series of the run without reserves, if there was one, under the usual names."""
    return {name.removesuffix(WITHOUT_RESERVES): data[name] for name in data if name.endswith(WITHOUT_RESERVES)}


def _fleet_figures(series: Mapping[str, Floats], port: int | slice = slice(None)) -> dict[str, float]:
    """Agents count whole boats, and equations do not."""
    profit = series["port_profit"][:, port]
    boats = series["port_boats"][:, port].reshape(len(profit), -1).sum(axis=1)
    return {
        "initial_boats": boats[0].item(),
        "peak_boats": boats.max().item(),
        "final_boats": boats[-1].item(),
        "total_profit": total(profit),
        "last_year_profit": total(profit[-DAYS_PER_YEAR:]),
    }


def _zone_figures(record: RunRecord, zone: int) -> dict[str, float]:
    cover = record["zone_cover"][zone]
    return {
        "area_km2": total(cover) * record.mesh.cell_area_km2,
        "final_stock": total(record["fish"][-1] @ cover),
        "total_catch": total(record["cell_catch"] @ cover),
    }


def _reserve_figures(record: RunRecord) -> dict[str, float | None]:
    area = record["closed_area"]
    closed_days = np.flatnonzero(area[1:]) + 1
    figures = {
        "closed_km2": float(area[-1]),
        "closed_share": float(area[-1] / (record.mesh.cell_area_km2 * record.mesh.size)),
        "most_closed_km2": float(area.max()),
        "first_day": int(closed_days[0]),
        "last_day": int(closed_days[-1]),
        "days_closed": len(closed_days),
        "final_stock": total(record["stock_in_reserves"][-1]),
        "edge_effort_ratio": edge_effort_ratio(record),
    }
    if (twin_effort := f"effort{WITHOUT_RESERVES}") in record:
        figures[f"edge_effort_ratio{WITHOUT_RESERVES}"] = edge_effort_ratio(record, twin_effort)
    if "catch_born_inside" in record:
        figures["catch_born_inside"] = total(record["catch_born_inside"])
        figures["last_year_catch_born_inside"] = total(record["catch_born_inside"][-DAYS_PER_YEAR:])
    return figures


def narrate_fleet(summary: Summary) -> Iterator[str]:
    if "stand_in" in summary:
        yield f"This run solved equations, with the {STAND_INS[summary['stand_in']]} in place of individual boats."
    for name, stock in summary["species"].items():
        discarded = "management" in summary and summary["management"]["species"][name]["discards"]
        yield (
            f"Over {duration(summary['days'])} the stock of {name} went from {amount(stock['initial_stock'])} to "
            f"{amount(stock['final_stock'])} fish, and {amount(stock['total_catch'])} were caught"
            f"{', counting those thrown back dead' if discarded else ''}."
        )
        if "unfished" in (status := summary.get("indicators", {"species": {name: {}}})["species"][name]):
            yield _on_status(status)
    if summary["peak_boats"]:
        profit = summary["total_profit"]
        yield (
            f"The fleet began with {counted(summary['initial_boats'], 'boat')}, peaked at "
            f"{amount(summary['peak_boats'])} and ended with {amount(summary['final_boats'])}. "
            f"It {'lost' if profit < 0 else 'made'} {money(abs(profit))} in all."
        )
        yield _on_rent(summary)
        if summary["days"] > DAYS_PER_YEAR and summary["last_year_profit"] < 0:
            yield f"In the last year the fleet lost {money(-summary['last_year_profit'])}."
    imposed = summary["total_catch"] - sum(port["total_catch"] for port in summary["ports"].values())
    if summary["peak_boats"] and imposed > 1e-9 * summary["total_catch"]:
        yield f"Imposed harvest, not the boats, took {amount(imposed)} of the catch."
    if "management" in summary:
        yield from narrate_management(summary["management"])
    if (share := summary.get("indicators", {}).get("closure_exit_share", 0)) > NOTABLE_EXIT_SHARE:
        yield f"A closed season {closure_loss(share)}. {CLOSURE_REMEDY}"
    if "reserves" in summary:
        yield from _on_reserves(summary, summary["reserves"])
    if "without_reserves" in summary:
        yield _on_the_difference(summary, summary["without_reserves"])


def _on_rent(summary: Summary) -> str:
    tax, fines = (summary.get("management", {}).get(key, 0) for key in ("total_tax", "total_fines"))
    paid = [f"{money(sum_)} in {what}" for sum_, what in ((tax, "landing tax"), (fines, "fines")) if sum_ > 0]
    rent = f"the rent is {money(summary['total_rent'])}."
    if tax < 0:
        fined = f", and is after {paid[0]}. Without either" if paid else ". Without that"
        return f"Profit includes {money(-tax)} in subsidies, net of any tax{fined}, {rent}"
    if paid:
        return f"Profit is after {listed(paid)}. With that added back, {rent}"
    return "It paid no tax or fines, so that is also the fishery's rent."


def _on_status(status: Summary) -> str:
    basis = " as it would be alone" if status["interacts"] else ""
    basis += " before rules changed its habitat or biology" if status["biology_changes"] else ""
    lead = "Its stock ended" if status["measure"] == "stock" else f"At the last New Year its {status['measure']} stood"
    return (
        f"{lead} at {percent(status['stock_to_unfished'])} of the unfished level{basis}, and "
        f"{percent(status['stock_to_msy'])} of the level that gives the maximum sustainable yield."
    )


def _on_reserves(summary: Summary, reserves: Summary) -> Iterator[str]:
    if reserves["days_closed"] < summary["days"]:
        yield (
            f"Reserves closed up to {amount(reserves['most_closed_km2'])} km² on "
            f"{counted(reserves['days_closed'], 'day')}, "
            f"between day {reserves['first_day']:,} and day {reserves['last_day']:,}."
        )
    if reserves["closed_km2"] and summary["final_stock"]:
        yield (
            f"At the end, reserves closed {percent(reserves['closed_share'])} of the sea "
            f"({amount(reserves['closed_km2'])} km²) and held "
            f"{percent(reserves['final_stock'] / summary['final_stock'])} "
            "of the fish."
        )
    if (ratio := reserves["edge_effort_ratio"]) is not None:
        anyway = reserves.get("edge_effort_ratio_without_reserves")
        aside = (
            "partly for where they lie" if anyway is None else f"against {amount(round(anyway, 1))} without reserves"
        )
        yield (
            f"In about the last year, cells on a reserve's edge were fished {amount(round(ratio, 1))} times as "
            f"hard as other open habitat, {aside}."
        )
    if "catch_born_inside" in reserves and summary["last_year_catch"]:
        overall = percent(reserves["catch_born_inside"] / summary["total_catch"])
        late = percent(reserves["last_year_catch_born_inside"] / summary["last_year_catch"])
        ending = f", and {late} in the last year." if summary["days"] > DAYS_PER_YEAR else "."
        yield f"Fish that were born in a reserve, or started in one, made up {overall} of the catch{ending}"


def _on_the_difference(summary: Summary, twin: Summary) -> str:
    def against(key: str) -> str:
        if not twin[key]:
            return f"{amount(summary[key])} against none"
        change = summary[key] / twin[key] - 1
        return "about the same" if abs(change) < 0.005 else f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"

    partial = list(summary.get("management", {}).get("partial_closures", ()))
    included = f" ({listed(partial)} included)" if partial else ""
    sentences = [
        f"Against the same run without reserves{included}, the stock is {against('mean_stock')} on average "
        f"and {against('final_stock')} at the end."
    ]
    if summary["total_catch"] or twin["total_catch"]:
        late = f" and {against('last_year_catch')} in the last year" if summary["days"] > DAYS_PER_YEAR else ""
        sentences.append(f"The catch is {against('total_catch')} in all{late}.")
    if summary["peak_boats"]:
        sentences.append(f"Profit comes to {money(summary['total_profit'])}, against {money(twin['total_profit'])}.")
        if "total_rent" in twin and any(each["total_rent"] != each["total_profit"] for each in (summary, twin)):
            sentences.append(f"Rent comes to {money(summary['total_rent'])}, against {money(twin['total_rent'])}.")
    if summary["peak_boats"] and summary.get("stand_in", "replayed") == "replayed":
        sentences.append("That is one seed, and fleets can boom and bust: try others before you trust it.")
    return " ".join(sentences)
