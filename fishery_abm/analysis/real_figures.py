"""The figures of a run in real units: tonnes, revenue and shares of the unfished stock."""

from collections.abc import Mapping

import numpy as np

from fishery_abm.analysis.reference_points import ReferencePoints
from fishery_abm.analysis.run_record import RunRecord, daily_rent, total
from fishery_abm.analysis.trips import kept_kg
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE

Series = Mapping[str, Floats]
NEW_YEARS = slice(None, None, DAYS_PER_YEAR)
ROUNDING = 1e-9


def real_figures(series: Series, points: ReferencePoints, species: int | None = None) -> dict[str, float]:
    """Of one species, or of all together."""
    chosen = list(range(len(points.species))) if species is None else [species]
    biomass, spawning, landed, caught = (
        series[name][:, chosen].sum(axis=1) / KG_PER_TONNE
        for name in ("biomass", "spawning_biomass", "landings_kg", "catch_kg")
    )
    figures = _levels("biomass_tonnes", biomass)
    if has_ages := any(list(points.species.values())[index].has_ages for index in chosen):
        # It falls through each year and jumps as fish age, so only New Years can be held against each other.
        figures |= _levels(
            "spawning_biomass_tonnes", spawning[NEW_YEARS] if len(spawning) > DAYS_PER_YEAR else spawning
        )
    if (share := share_of_unfished(series, points, chosen)) is not None:
        if not has_ages:
            figures |= _levels("share_of_unfished", share)
        elif len(share) > DAYS_PER_YEAR:
            figures |= _levels("share_of_unfished", share[NEW_YEARS])
        else:
            figures["initial_share_of_unfished"] = float(share[0])
    figures |= _flows("landings_tonnes", landed) | _flows("catch_tonnes", caught)
    figures |= _flows("revenue", series["revenue"][:, chosen].sum(axis=1))
    if species is None:
        figures["profit_per_year"] = _per_year(series["port_profit"])
        figures["rent_per_year"] = _per_year(daily_rent(series))
    return figures


def port_figures(series: Series, port: int) -> dict[str, float]:
    landed = series["port_landings_kg"][:, port].sum(axis=1) / KG_PER_TONNE
    figures = _flows("landings_tonnes", landed) | _flows("revenue", series["port_revenue"][:, port])
    return figures | {"profit_per_year": _per_year(series["port_profit"][:, port])}


def share_of_unfished(series: Series, points: ReferencePoints, chosen: list[int]) -> Floats | None:
    """Daily, as `today` states it: biomass, or with ages spawning biomass, over the unfished level at the start."""
    species = list(points.species.values())
    unfished = {index: each.levels.unfished * each.kg_each for index in chosen if (each := species[index]).levels}
    return series["spawning_biomass"][:, list(unfished)].sum(axis=1) / sum(unfished.values()) if unfished else None


def discards_kg(series: Series, points: ReferencePoints, species: int) -> Floats | None:
    """Daily, thrown back dead. With ages, their weight cannot be told from that of an imposed harvest."""
    discards = series["discards"][:, species] if "discards" in series else np.zeros(len(series["catch"]))
    caught, caught_kg = series["catch"][:, species], series["catch_kg"][:, species]
    if not (list(points.species.values())[species].has_ages and discards.any()):
        return discards * ratio(caught_kg, caught)
    if caught.sum() > series["port_catch"][..., species].sum() * (1 + ROUNDING):
        return None
    return np.maximum(0, caught_kg - kept_kg(series)[:, species])


def all_discards_kg(series: Series, points: ReferencePoints) -> Floats | None:
    """Daily, for all species."""
    known = [kg for index in range(len(points.species)) if (kg := discards_kg(series, points, index)) is not None]
    return np.sum(known, axis=0) if len(known) == len(points.species) else None


def discard_figures(series: Series, points: ReferencePoints, species: int | None = None) -> dict[str, float]:
    """Of one species, or of all together. Nothing if their weight is not known."""
    kg = all_discards_kg(series, points) if species is None else discards_kg(series, points, species)
    return {} if kg is None else {"discards_tonnes_per_year": _per_year(kg) / KG_PER_TONNE}


def imposed_kg(record: RunRecord) -> Floats | None:
    """Daily, for all species: the catch that was not the boats'."""
    assert record.reference_points
    imposed = np.zeros(len(record["catch"]))
    for index, _ in record.along("species"):
        if record["catch"][:, index].sum() > record["port_catch"][..., index].sum() * (1 + ROUNDING):
            if (discards := discards_kg(record, record.reference_points, index)) is None:
                return None
            imposed += np.maximum(0, record["catch_kg"][:, index] - kept_kg(record)[:, index] - discards)
    return imposed


def _levels(name: str, values: Floats) -> dict[str, float]:
    mean = np.trapezoid(values) / (len(values) - 1) if len(values) > 1 else values[0]
    return {f"initial_{name}": float(values[0]), f"final_{name}": float(values[-1]), f"mean_{name}": float(mean)}


def _flows(name: str, daily: Floats) -> dict[str, float]:
    return {
        f"total_{name}": total(daily),
        f"last_year_{name}": total(daily[-DAYS_PER_YEAR:]),
        f"{name}_per_year": _per_year(daily),
    }


def _per_year(daily: Floats) -> float:
    return total(daily) * DAYS_PER_YEAR / max(1, len(daily) - 1)
