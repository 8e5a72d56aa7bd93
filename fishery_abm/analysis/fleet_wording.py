"""The sentences that tell a fleet's run."""

from collections.abc import Iterator

from fishery_abm.analysis.basis import placeholder_warning
from fishery_abm.analysis.closure_exits import CLOSURE_REMEDY, NOTABLE_EXIT_SHARE, closure_loss
from fishery_abm.analysis.management_summary import narrate_management
from fishery_abm.analysis.run_record import Summary
from fishery_abm.analysis.trips import narrate_trips
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.core.wording import amount, counted, duration, listed, percent
from fishery_abm.scenario.fleet_keys import STAND_INS


def narrate_fleet(summary: Summary) -> Iterator[str]:
    measures = Measures.of(summary)
    money = measures.money
    if warning := placeholder_warning(summary):
        yield warning
    if "stand_in" in summary:
        yield f"This run solved equations, with the {STAND_INS[summary['stand_in']]} in place of individual boats."
    for name, stock in summary["species"].items():
        yield (_on_biomass if measures.in_real_units else _on_numbers)(summary, name)
        if "unfished" in (status := summary.get("indicators", {"species": {name: {}}})["species"][name]):
            yield _on_status(status, stock.get("initial_share_of_unfished"))
    if summary["peak_boats"]:
        profit = summary["total_profit"]
        revenue = f", on revenue of {money(summary['total_revenue'])}" if measures.in_real_units else ""
        yield (
            f"The fleet began with {counted(summary['initial_boats'], 'boat')}, peaked at "
            f"{amount(summary['peak_boats'])} and ended with {amount(summary['final_boats'])}. "
            f"It {'lost' if profit < 0 else 'made'} {money(abs(profit))} in all{revenue}."
        )
        yield _on_rent(summary)
        if summary["days"] > DAYS_PER_YEAR and summary["last_year_profit"] < 0:
            yield f"In the last year the fleet lost {money(-summary['last_year_profit'])}."
    if "trips" in summary:
        yield from narrate_trips(summary["trips"], measures)
    imposed = summary["total_catch"] - sum(port["total_catch"] for port in summary["ports"].values())
    if summary["peak_boats"] and imposed > 1e-9 * summary["total_catch"]:
        taken = f"{amount(imposed)} of the catch"
        if "total_imposed_tonnes" in summary:
            taken = f"{amount(summary['total_imposed_tonnes'])} tonnes of the catch"
        elif measures.in_real_units:
            taken = f"{percent(imposed / summary['total_catch'])} of the fish caught"
        yield f"Imposed harvest, not the boats, took {taken}."
    if "management" in summary:
        yield from narrate_management(summary["management"], measures)
    if (share := summary.get("indicators", {}).get("closure_exit_share", 0)) > NOTABLE_EXIT_SHARE:
        yield f"A closed season {closure_loss(share)}. {CLOSURE_REMEDY}"
    if "reserves" in summary:
        yield from _on_reserves(summary, summary["reserves"])
    if "without_reserves" in summary:
        yield _on_the_difference(summary, summary["without_reserves"])


def _on_numbers(summary: Summary, species: str) -> str:
    stock = summary["species"][species]
    discarded = "management" in summary and summary["management"]["species"][species]["discards"]
    return (
        f"Over {duration(summary['days'])} the stock of {species} went from {amount(stock['initial_stock'])} to "
        f"{amount(stock['final_stock'])} fish, and {amount(stock['total_catch'])} were caught"
        f"{', counting those thrown back dead' if discarded else ''}."
    )


def _on_biomass(summary: Summary, species: str) -> str:
    stock, measures, days = summary["species"][species], Measures.of(summary), summary["days"]
    measure = "spawning_biomass" if "final_spawning_biomass_tonnes" in stock else "biomass"
    period = f" ({measures.period(0, days / DAYS_PER_YEAR)})" if measures.first_year else ""
    text = (
        f"Over {duration(days)}{period} the {measure.replace('_', ' ')} of {species} went from "
        f"{amount(stock[f'initial_{measure}_tonnes'])} to {amount(stock[f'final_{measure}_tonnes'])} tonnes"
    )
    if measure != "biomass" and days % DAYS_PER_YEAR:
        text += " at the last New Year" if days > DAYS_PER_YEAR else "; it can rise only at New Year, when fish age"
    text += "."
    if not summary["peak_boats"]:
        return text + f" The catch came to {amount(stock['total_catch_tonnes'])} tonnes." * bool(stock["total_catch"])
    if days <= DAYS_PER_YEAR:
        return f"{text} Boats landed {amount(stock['total_landings_tonnes'])} tonnes."
    return (
        f"{text} Boats landed {amount(stock['landings_tonnes_per_year'])} tonnes a year on average, and "
        f"{amount(stock['last_year_landings_tonnes'])} in the last year."
    )


def _on_rent(summary: Summary) -> str:
    money = Measures.of(summary).money
    tax, fines = (summary.get("management", {}).get(key, 0) for key in ("total_tax", "total_fines"))
    paid = [f"{money(sum_)} in {what}" for sum_, what in ((tax, "landing tax"), (fines, "fines")) if sum_ > 0]
    rent = f"the rent is {money(summary['total_rent'])}."
    if tax < 0:
        fined = f", and is after {paid[0]}. Without either" if paid else ". Without that"
        return f"Profit includes {money(-tax)} in subsidies, net of any tax{fined}, {rent}"
    if paid:
        return f"Profit is after {listed(paid)}. With that added back, {rent}"
    return "It paid no tax or fines, so that is also the fishery's rent."


def _on_status(status: Summary, initial_share: float | None) -> str:
    basis = " as it would be alone" if status["interacts"] else ""
    basis += " before rules changed its habitat or biology" if status["biology_changes"] else ""
    lead = "Its stock ended" if status["measure"] == "stock" else f"At the last New Year its {status['measure']} stood"
    if initial_share is not None:
        return (
            f"It went from {percent(initial_share)} to {percent(status['stock_to_unfished'])} of the unfished "
            f"level{basis}, and ended at {percent(status['stock_to_msy'])} of the level that gives the maximum "
            "sustainable yield."
        )
    return (
        f"{lead} at {percent(status['stock_to_unfished'])} of the unfished level{basis}, and "
        f"{percent(status['stock_to_msy'])} of the level that gives the maximum sustainable yield."
    )


def _on_reserves(summary: Summary, reserves: Summary) -> Iterator[str]:
    measures = Measures.of(summary)
    stock, fish = ("final_biomass_tonnes", "biomass") if measures.in_real_units else ("final_stock", "fish")
    if reserves["days_closed"] < summary["days"]:
        yield (
            f"Reserves closed up to {amount(reserves['most_closed_km2'])} km² on "
            f"{counted(reserves['days_closed'], 'day')}, "
            f"between {measures.day(reserves['first_day'])} and {measures.day(reserves['last_day'])}."
        )
    if reserves["closed_km2"] and summary[stock]:
        yield (
            f"At the end, reserves closed {percent(reserves['closed_share'])} of the sea "
            f"({amount(reserves['closed_km2'])} km²) and held "
            f"{percent(reserves[stock] / summary[stock])} of the {fish}."
        )
    if (ratio := reserves["edge_effort_ratio"]) is not None:
        anyway = reserves.get("edge_effort_ratio_without_reserves")
        aside = (
            "partly for where they lie" if anyway is None else f"against {amount(round(anyway, 1))} without reserves"
        )
        edge = "the water along a reserve's edge was" if measures.in_real_units else "cells on a reserve's edge were"
        yield (
            f"In about the last year, {edge} fished {amount(round(ratio, 1))} times as "
            f"hard as other open habitat, {aside}."
        )
    if "catch_born_inside" in reserves and summary["last_year_catch"]:
        overall = percent(reserves["catch_born_inside"] / summary["total_catch"])
        late = percent(reserves["last_year_catch_born_inside"] / summary["last_year_catch"])
        catch = "fish caught" if measures.in_real_units else "catch"
        ending = f", and {late} in the last year." if summary["days"] > DAYS_PER_YEAR else "."
        yield f"Fish that were born in a reserve, or started in one, made up {overall} of the {catch}{ending}"


def _on_the_difference(summary: Summary, twin: Summary) -> str:
    def against(key: str) -> str:
        if not twin[key]:
            return f"{amount(summary[key])} against none"
        change = summary[key] / twin[key] - 1
        return "about the same" if abs(change) < 0.005 else f"{abs(change):.0%} {'higher' if change > 0 else 'lower'}"

    money, stock, catch = Measures.of(summary).money, "stock", "catch"
    if "total_catch_tonnes" in twin:
        stock = "spawning_biomass_tonnes" if "final_spawning_biomass_tonnes" in twin else "biomass_tonnes"
        catch = "landings_tonnes" if summary["peak_boats"] else "catch_tonnes"
    noun = stock.removesuffix("_tonnes").replace("_", " ")
    partial = list(summary.get("management", {}).get("partial_closures", ()))
    included = f" ({listed(partial)} included)" if partial else ""
    sentences = [
        f"Against the same run without reserves{included}, the {noun} is {against(f'mean_{stock}')} on average "
        f"and {against(f'final_{stock}')} at the end."
    ]
    if summary["total_catch"] or twin["total_catch"]:
        late = f" and {against(f'last_year_{catch}')} in the last year" if summary["days"] > DAYS_PER_YEAR else ""
        subject = "Landings are" if catch == "landings_tonnes" else "The catch is"
        sentences.append(f"{subject} {against(f'total_{catch}')} in all{late}.")
    if summary["peak_boats"]:
        sentences.append(f"Profit comes to {money(summary['total_profit'])}, against {money(twin['total_profit'])}.")
        if "total_rent" in twin and any(each["total_rent"] != each["total_profit"] for each in (summary, twin)):
            sentences.append(f"Rent comes to {money(summary['total_rent'])}, against {money(twin['total_rent'])}.")
    if summary["peak_boats"] and summary.get("stand_in", "replayed") == "replayed":
        sentences.append("That is one seed, and fleets can boom and bust: try others before you trust it.")
    return " ".join(sentences)
