"""What an indicator may need of a run, and which runs have it."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from fishery_abm.analysis.reference_points import Biology, ReferencePoints
from fishery_abm.analysis.run_record import RunRecord, Summary, daily_rent
from fishery_abm.analysis.trips import fish_in_holds
from fishery_abm.biology.per_recruit import Levels
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.geography.hexes import HexMesh

SMALLEST_STOCK = 1e-100  # to divide by
MANAGED = ("landings", "discards", "illegal_landings")
WEIGHED = ("landings_kg", "price", "biomass", "spawning_biomass")

# The runs: how to tell one, and the needs that no other meets.
RUNS: dict[str, tuple[Callable[[RunRecord], object], tuple[str, ...]]] = {
    "a run": (lambda run: True, ("year", "species", "stock", "catch", "growth", "reference_points", "status")),
    "a fleet": (lambda run: "closed_area" in run, ("closed_area", "stock_in_reserves")),
    "a fleet with a port": (
        lambda run: len(run.get("port", ())),
        ("port", "port_boats", "port_catch", "port_profit", "rent", "days_at_sea", "days_in_fishery", "effort"),
    ),
    "a fleet on a map (not a well-mixed sea)": (
        lambda run: "effort" in run and run.attrs.get("stand_in") != "well-mixed",
        ("effort", "cell_catch", "cell_profit", "fish", "closed", "habitat", "zones", "cell_km2"),
    ),
    "a fleet of agents": (lambda run: len(run.get("boat_days", ())), ("boat_days", "boat_profit")),
    "a managed fleet": (lambda run: "landings" in run, (*MANAGED, "tax", "fines", "in_holds", "in_holds_kg")),
    "a fleet that is managed or in real units": (lambda run: "landings_kg" in run, WEIGHED),
    "a fleet in real units": (
        lambda run: "catch_kg" in run,
        ("catch_kg", "revenue", "port_landings_kg", "port_revenue"),
    ),
    "a fleet with output.track_origin": (lambda run: "catch_born_inside" in run, ("catch_born_inside",)),
    # A closed season that falls on the last day is no network.
    "a fleet that ends with part of its sea closed": (
        lambda run: "closed" in run and run["closed"][-1].any() and not run["closed"][-1].all(),
        ("network",),
    ),
}
NEEDS = tuple(dict.fromkeys(need for _, needs in RUNS.values() for need in needs))


def only_in(record: RunRecord, need: str) -> str | None:
    """If this run lacks it, the runs that have it."""
    return next((runs for runs, (is_one, needs) in RUNS.items() if need in needs and not is_one(record)), None)


def read(record: RunRecord, need: str) -> Any:
    """A copy, so that no indicator can change what another sees."""
    if need not in record.derived:
        record.derived[need] = DERIVED[need](record) if need in DERIVED else record[need]
    return deepcopy(record.derived[need])


def _biology(record: RunRecord) -> dict[str, Biology]:
    return record.reference_points.species if record.reference_points else {}


def _status(record: RunRecord, index: int, biology: Biology) -> Summary:
    # Spawning biomass is measured at New Year, so in a shorter run it would only show the start.
    if not biology.levels or (biology.has_ages and len(record["year"]) <= DAYS_PER_YEAR):
        return {}
    unfished, at_msy, msy = biology.levels
    years, stock, catch = record["year"], record["stock"][:, index], record["catch"][:, index]
    is_all_counted, in_real_units = True, Measures.of(record).in_real_units
    if biology.has_ages:
        # What imposed harvest takes is not among the landings.
        is_all_counted = catch.sum() <= record["port_catch"][..., index].sum() * (1 + 1e-9)
        stock, catch = record["spawning_biomass"][::DAYS_PER_YEAR, index], record["landings_kg"][:, index]
    elif in_real_units:  # by weight, which follows a change of weight_kg
        stock, catch = (record[name][:, index] / biology.kg_each for name in ("biomass", "catch_kg"))
    figures = {
        "measure": "spawning biomass" if biology.has_ages else "stock",
        "interacts": biology.interacts,
        "biology_changes": biology.changes,
        "stock": float(stock[-1]),
        "unfished": unfished,
        "at_msy": at_msy,
        "msy_per_year": msy,
        "stock_to_unfished": float(stock[-1] / unfished),
        "lowest_to_unfished": float(stock.min() / unfished),
        "stock_to_msy": float(stock[-1] / at_msy),
    }
    if msy and is_all_counted and years[-1] >= 1:
        caught = np.cumsum(catch)
        figures["catch_to_msy"] = float((caught[-1] - np.interp(years[-1] - 1, years, caught)) / msy)
    if in_real_units:
        tonnes = {"stock_tonnes": stock[-1], "unfished_tonnes": unfished, "at_msy_tonnes": at_msy}
        tonnes["msy_tonnes_per_year"] = msy
        figures |= {name: float(value * biology.kg_each / KG_PER_TONNE) for name, value in tonnes.items()}
    return figures


def _trend(record: RunRecord, index: int, biology: Biology) -> Summary:
    """Over a whole year, so that the season does not count. With ages, of the spawning biomass."""
    by_weight = biology.has_ages or Measures.of(record).in_real_units
    years, stock = record["year"], record["spawning_biomass" if by_weight else "stock"][:, index]
    if years[-1] < 1 or (before := np.interp(years[-1] - 1, years, stock)) <= SMALLEST_STOCK:
        return {}
    return {"last_year_stock_change": float(stock[-1] / before - 1)}


def _network(record: RunRecord) -> Summary:
    from fishery_abm.analysis.reserve_network import network_figures  # loads SciPy

    return network_figures(record.mesh, record["habitat"], record["closed"][-1], _biology(record))


# Maps are of the end or of the whole run, so that none depends on how often maps were stored.
DERIVED: dict[str, Callable[[RunRecord], Any]] = {
    "species": lambda run: run["species"].tolist(),
    "port": lambda run: run["port"].tolist(),
    "reference_points": lambda run: run.reference_points,
    "status": lambda run: {
        name: _status(run, index, each) | _trend(run, index, each)
        for index, (name, each) in enumerate(_biology(run).items())
    },
    "rent": daily_rent,
    # On trips, effort leaves out the steaming.
    "days_at_sea": lambda run: float(run["boats_at_sea" if "in_holds_kg" in run else "effort"].sum()),
    "in_holds": fish_in_holds,
    "in_holds_kg": lambda run: run.get("in_holds_kg", 0 * run["landings_kg"]),
    # A day is worked by the boats that the evening before left, unless a port opens or licences are cut that morning.
    "days_in_fishery": lambda run: float(
        np.sum(run.get("boat_days", 0)) or run["port_boats"][:-1].sum(axis=0, dtype=float).sum()
    ),
    "effort": lambda run: run["effort"].sum(axis=0),
    "cell_catch": lambda run: run["cell_catch"].sum(axis=0),
    "cell_profit": lambda run: run["cell_profit"].sum(axis=0),
    "fish": lambda run: run["fish"][-1],
    "closed": lambda run: run["closed"][-1],
    "zones": lambda run: {name: run["zone_cover"][index] for index, name in run.along("zone")},
    "cell_km2": lambda run: run.mesh.cell_area_km2,
    "network": _network,
}


def made_up_record() -> RunRecord:
    """It meets every need. No two axes are of one length, so that an array read along the wrong one fails."""
    rng, mesh = np.random.default_rng(0), HexMesh.from_land(np.zeros((4, 5), dtype=bool), 4.0)
    rows, species, ports, boats, cells = 4 * DAYS_PER_YEAR + 1, 2, 3, 7, mesh.size
    shapes = {
        (rows,): ("closed_area", "tax", "fines"),
        (rows, species): (
            "stock", "catch", "growth", "stock_in_reserves", "catch_born_inside", "catch_kg", "revenue", *MANAGED,
            *WEIGHED,
        ),
        (rows, ports): ("port_boats", "port_profit", "port_revenue"),
        (rows, ports, species): ("port_catch", "port_landings_kg"),
        (boats,): ("boat_days", "boat_profit"),
        (1, cells): ("effort", "cell_profit"),
        (1, species, cells): ("fish", "cell_catch"),
    }  # fmt: skip
    arrays: dict[str, Any] = {name: rng.uniform(1, 9, shape) for shape, names in shapes.items() for name in names}
    arrays |= {"year": np.arange(rows) / DAYS_PER_YEAR, "species": ["a", "b"], "port": ["c", "d", "e"], "zone": ["f"]}
    arrays |= {"habitat": rng.random((species, cells)), "closed": [mesh.col == 0], "zone_cover": [1.0 * (mesh.row < 2)]}
    biology = dict.fromkeys(arrays["species"], Biology(Levels(10.0, 5.0, 2.0), interacts=False))
    return RunRecord(arrays, {}, mesh, ReferencePoints(biology))
