"""What a managed fleet landed, threw back and paid, how it used each limit, and the sentences that tell it."""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from fishery_abm.analysis.real_figures import discards_kg
from fishery_abm.analysis.run_record import RunRecord, Summary, total
from fishery_abm.analysis.trips import fish_in_holds
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import amount, counted, listed, percent

USED_UP = 1 - 1e-6
LIMIT_NAMES = {"total-catch": "total catch", "days-at-sea": "days at sea"}


def summarise_management(record: RunRecord) -> Summary:
    return {
        "total_tax": total(record["tax"]),
        "total_fines": total(record["fines"]),
        "species": {name: _species_figures(record, index) for index, name in record.along("species")},
        "limits": {name: _limit_figures(record, index) for index, name in record.along("limit")},
        "partial_closures": record.reference_points.partial_closures if record.reference_points else {},
    }


def _species_figures(record: RunRecord, index: int) -> Summary:
    landed_kg, price = record["landings_kg"][:, index], record["price"][:, index]
    figures = {
        **{name: total(record[name][:, index]) for name in ("landings", "landings_kg", "discards", "illegal_landings")},
        "mean_price": float(landed_kg @ price / landed_kg.sum()) if landed_kg.any() else None,
        "initial_price": float(price[0]),
        **{f"final_{name}_kg": float(record[name][-1, index]) for name in ("biomass", "spawning_biomass")},
    }
    if "in_holds_kg" in record:
        figures |= {
            "in_holds": float(fish_in_holds(record)[index]),
            "in_holds_kg": float(record["in_holds_kg"][-1, index]),
        }
    if Measures.of(record).in_real_units and record.reference_points:
        discards = discards_kg(record, record.reference_points, index)
        figures["landings_tonnes"] = total(landed_kg) / KG_PER_TONNE
        figures["discards_tonnes"] = None if discards is None else total(discards) / KG_PER_TONNE
    return figures


def discard_shares(figures: Summary) -> tuple[float | None, float | None]:
    """Of what boats killed of a species: by number, and by weight if that is known."""
    discards, tonnes = figures["discards"], figures.get("discards_tonnes")
    killed, aboard = discards + figures["landings"] + figures.get("in_holds", 0), figures.get("in_holds_kg", 0)
    by_weight = tonnes and tonnes / (tonnes + figures["landings_tonnes"] + aboard / KG_PER_TONNE)
    return discards / killed if killed else None, by_weight


def _limit_figures(record: RunRecord, index: int) -> Summary:
    """A limit on days is each boat's and its use is the fleet's, so it has no day on which it ran out."""
    kind, years = str(record["limit_kind"][index]), list[Summary]()
    daily = np.array([record[name][1:, index] for name in ("limit_size", "limit_used", "quota_price")])
    for year, first in enumerate(range(0, daily.shape[1], DAYS_PER_YEAR), 1):
        size, used, price = daily[:, first : first + DAYS_PER_YEAR]
        if len(in_force := np.flatnonzero(~np.isnan(size))):
            spent = np.flatnonzero(used >= USED_UP * size)
            years.append(
                {
                    "year": year,
                    "days_in_force": len(in_force),
                    "size": float(size[in_force[-1]]),
                    "used": float(used[in_force[-1]]),
                    "ran_out_day": int(spent[0]) + 1 if len(spent) and kind != "days-at-sea" else None,
                    "mean_price": None if np.isnan(price).all() else float(np.nanmean(price)),
                }
            )
    measures, unit = Measures.of(record), str(record["limit_unit"][index])
    for each in years:
        if measures.first_year:
            each["calendar_year"] = measures.calendar(each["year"] - 1)
        if measures.in_real_units and unit == "kg":
            each |= {f"{key}_tonnes": each[key] / KG_PER_TONNE for key in ("size", "used")}
    return {"kind": kind, "unit": unit, "years": years}


def narrate_management(management: Summary, measures: Measures) -> Iterator[str]:
    for name, figures in management["species"].items():
        if (figures["landings"] or figures["discards"]) and (text := _on_landings(name, figures, measures)):
            yield text
    for name, limit in management["limits"].items():
        if limit["years"]:
            yield _on_a_limit(name, limit, measures)
    for name, closure in management["partial_closures"].items():
        whom = " ".join(
            f"{lead} {listed(closure[key])}" for key, lead in (("boats", "of kind"), ("ports", "from")) if closure[key]
        )
        what = f"land {listed(closure['species'])}" if closure["species"] else "fish"
        yield (
            f"While {name} was in force, boats {whom + ' ' if whom else ''}were not allowed to {what} in "
            f"{amount(closure['km2'])} km². Reserves' areas and spillover count only water that is closed to all."
        )


def _on_landings(species: str, figures: Summary, measures: Measures) -> str:
    """Empty if a run in real units has nothing to add to the landings that it has told."""
    money, in_all = measures.money, " in all" * measures.in_real_units
    text = bare = f"Boats landed {measures.weight(figures['landings_kg'])} of {species}{in_all}"
    if (price := figures["mean_price"]) is not None and money(price) != money(figures["initial_price"]):
        text += f", at a mean of {money(price)} a kg against {money(figures['initial_price'])} at the start"
    text += "."
    those = "the fish" if measures.in_real_units else "those"
    by_number, by_weight = (share and percent(share) for share in discard_shares(figures))
    if by_weight:
        text += f" Of what they killed, they threw back {by_weight} by weight, and {by_number} by number."
    elif by_number:
        text += f" Of {those} that they killed, {by_number} were thrown back."
    if illegal := figures["illegal_landings"]:
        share = percent(illegal / figures["landings"])
        text += f" Of {those} landed, {share} broke a rule and counted against no limit."
    return "" if measures.in_real_units and text == f"{bare}." else text


def _on_a_limit(name: str, limit: Summary, measures: Measures) -> str:
    years, kind, unit = limit["years"], LIMIT_NAMES.get(limit["kind"], limit["kind"]), limit["unit"]
    size, used = (sum(year[key] for year in years) for key in ("size", "used"))
    if unit == "days":
        each = counted(years[0]["size"], "day")
        return f"Each boat under {name} had {each} at sea a year. Together they used {amount(used)} in the run."
    allowed = measures.weight(size) if unit == "kg" else f"{amount(size)} {unit}"
    text = f"The {kind} {name} allowed {allowed} over {counted(len(years), 'year')}"
    text += f", of which {percent(used / size)} was used." if size else "."
    if days := [year["ran_out_day"] for year in years if year["ran_out_day"] and year["size"]]:
        first, latest = measures.day_of_year(min(days)), measures.day_of_year(max(days))
        when = f"on {first}" if first == latest else f"between {first} and {latest}"
        within = "" if measures.first_year else " of the year"
        text += f" It ran out {when}." if len(years) == 1 else f" It ran out in {len(days)} of them, {when}{within}."
    if (last := years[-1]["days_in_force"]) < max(year["days_in_force"] for year in years):
        text += f" The last year had its whole amount, for only {counted(last, 'day')}."
    if size and (shut := sum(not year["size"] for year in years)):
        text += f" It allowed nothing in {counted(shut, 'year')}."
    if any(prices := [year["mean_price"] for year in years if year["mean_price"] is not None]):
        valued = "Its price was" if limit["kind"] == "tradable quota" else "Boats valued it at"
        text += f" {valued} {measures.money(fmean(prices))} a {unit} on average."
    return text
