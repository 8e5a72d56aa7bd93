"""Fits a fleet scenario to effort. docs/fleet-fit-method.md gives the method."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

import numpy as np

from experiments.effort_fit import keys
from experiments.effort_fit.cells import Cells, squares
from experiments.effort_fit.choice import Decay, DepthCurve
from experiments.effort_fit.evidence import Evidence, lay_out
from experiments.effort_fit.findings import Findings
from experiments.effort_fit.fleets import whole_boats
from experiments.effort_fit.folds import Period, folds_in_time, folds_of_rows, period_of
from experiments.effort_fit.habitat import as_raster, habitat_for
from experiments.effort_fit.habits import MEMORIES_YEARS, USUAL_EXPLORING, Grounds, best_habit, faded
from experiments.effort_fit.law import (
    Attraction,
    Distance,
    cross_validate,
    fit_distance,
    mean_reach,
    misjudgement_by_catch,
    sea_days,
    shared_out,
)
from experiments.effort_fit.result import Estimate, Maps
from experiments.effort_fit.smoothing import WIDTHS, Smoother
from experiments.effort_fit.tallies import WITHHELD_SHARES, with_withheld
from experiments.effort_fit.waters import depths_of, kind_to_fit
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.errors import InputError, blame, check_known
from fishery_abm.core.randomness import generator_for
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.core.wording import amount, percent
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.rasters.netcdf import as_netcdf
from fishery_abm.scenario.boats import USUAL_MISJUDGEMENT
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.snapshot import Snapshot

GRID_IN_HEXES = 2  # the least side of the grid on which trips and positions are shown and remembered
NOTED_MISFIT = 0.05


def estimate(
    scenario: FleetScenario,
    effort: Effort,
    *,
    habitat: Literal["map", "depth"] = "map",
    habits: bool = True,
    keep_cells: bool = False,
    seed: int = 1,
) -> Estimate:
    """`effort` is as it was read: this puts it on the map. With `keep_cells`, sea.cell_km stays as it is."""
    check_known("kind of habitat", habitat, ("map", "depth"))
    with blame(file=scenario.source):
        found = Findings(scenario, kind_to_fit(scenario))
        if habitat == "depth" and not scenario.sea.bathymetry:
            raise InputError("habitat can follow depth only where there are depths. Add sea.bathymetry.", ("sea",))
        keys.clear_the_way(found)
    evidence, scratch = lay_out(found, effort, keep_cells=keep_cells), TemporaryDirectory(prefix="fishery-fit-")
    effort, period, folder = evidence.effort, period_of(evidence.effort), Path(scratch.name)
    law = _fit_law(found, evidence, period, generator_for(seed, "folds"), by_depth=habitat == "depth")
    keys.set_landings(found, effort, law.amounts, period)
    if period:
        found.set(("first_year",), period.last_year + 1)
    grid = evidence.tally.cells
    if effort.cell_degrees is None:
        grid = squares(effort, evidence.mesh, max(GRID_IN_HEXES * grid.size_km, 2 * law.smoothing_km))
    if evidence.boats:
        fishing = _fit_boats(found, evidence, law, grid, period, folder, habits=habits)
    else:
        fishing = _fit_ports(found, evidence, law)
    costs = keys.costs_of(found, _boats_in(found), mean_reach(fishing, evidence.tally, law.distance.decay))
    keys.set_distance(found, law.distance, costs, law.is_by_catch, evidence.has_ports)
    with blame(file=scenario.source):
        _fit_habitat(found, evidence, law, fishing, folder)
        fitted = found.scenario
        Seascape.build(fitted)
    return Estimate(
        fitted, Snapshot.take(fitted), effort, _maps(scenario, evidence, law, grid), tuple(found.figures), tuple(found.validation),
        law.folds, evidence.port_names, tuple(found.assumed), (*effort.notes, *found.notes), scratch,
    )  # fmt: skip


def _boats_in(found: Findings) -> int:
    return sum(port.initial_boats for port in found.scenario.ports.values() if not port.start_year)


class Law(NamedTuple):
    distance: Distance
    is_by_catch: bool
    """Whether catch rates gave the misjudgement."""
    model: Attraction
    amounts: Floats
    """By row, with a value for those that are withheld."""
    attraction: Floats
    """By cell."""
    effort: Floats
    """By group and cell, of boats with no habits."""
    smoothing_km: float
    folds: str
    depth_curve: tuple[Floats, Floats] | None


def _fit_law(
    found: Findings, evidence: Evidence, period: Period | None, rng: np.random.Generator, *, by_depth: bool
) -> Law:
    effort, tally, boat = evidence.effort, evidence.tally, found.boat
    published, depth_m = np.nan_to_num(effort.amount), depths_of(found.stated, tally.cells)
    curve = None if depth_m is None else DepthCurve.through(depth_m, tally.by_cell(published))
    basis = None if curve is None or depth_m is None else curve.basis(depth_m)
    if by_depth and basis is None:
        raise InputError("the sea is of one depth wherever there is effort, so habitat cannot follow depth. Fit a map.")
    costs = keys.costs_of(found, len(evidence.boats.names) if evidence.boats else _boats_in(found), 0)

    def distance_at(misjudgement: float, *, may_misjudge: bool) -> Distance:
        usual = Decay(0, misjudgement, bool(boat.trips))
        return fit_distance(tally, published, usual, costs, basis if by_depth else None, may_misjudge=may_misjudge)

    distance = distance_at(max(boat.misjudgement or USUAL_MISJUDGEMENT, 0.02), may_misjudge=True)
    if by_catch := misjudgement_by_catch(effort, tally, distance.decay):
        distance = distance_at(by_catch, may_misjudge=False)
    weighs_groups = evidence.has_ports or tally.sizes is not None
    smoother = Smoother(tally.cells, distance.decay.at(tally.reach), tally.open_km2, basis, weighs_groups)
    folds, held_out = folds_of_rows(effort, period, rng) or (None, "a fifth of each cell's effort at a time, in clumps")
    model = Attraction(smoother, tally, None if by_depth else 0)
    width, withheld_share, tried = cross_validate(model, effort, folds, rng)
    model, amounts = replace(model, width=width), with_withheld(effort, withheld_share)
    totals = model.totals(amounts)
    attraction, weights = model.fitted_to(totals)
    found.validation += tried
    smoothing_km = 0.0 if width is None else WIDTHS[width] * tally.cells.size_km
    if width is not None:
        found.figure("Smoothing", smoothing_km, "km", f"estimated by holding out {held_out}")
    if effort.withheld.any():
        most = with_withheld(effort, WITHHELD_SHARES[-1])
        found.assumed.append(
            f"{percent(effort.withheld.mean())} of the rows are withheld, as they are when few boats fish. Each counts "
            f"for {amount(amounts[effort.withheld][0])} {effort.unit}, or {percent(1 - published.sum() / amounts.sum())} "
            f"of the effort in all. That could be {percent(1 - published.sum() / most.sum())} or more, so the true map "
            "may be flatter. A cell that is withheld throughout is unknown, and is filled in from those round it."
        )
    drawn = None
    if curve and depth_m is not None and weights is not None:
        depths = np.geomspace(depth_m.min(), depth_m.max(), 200)
        drawn = depths, curve.basis(depths) @ weights - (curve.basis(depths) @ weights).max()
    fitted = model.effort(attraction, totals, (evidence.waters.open_share @ tally.cells.hexes.T)[tally.port])
    return Law(distance, bool(by_catch), model, amounts, attraction, fitted, smoothing_km, held_out, drawn)


def _fit_ports(found: Findings, evidence: Evidence, law: Law) -> Floats:
    """Each port's fleet, where the effort names no boats. Returns their effort by group and cell."""
    days = sea_days(law.effort, evidence.tally, law.distance.decay).sum(axis=1)
    boats = whole_boats(days, max(1, _boats_in(found)))
    if evidence.tally.sizes is None:
        keys.set_fleets(found, evidence.waters.ports, boats)
        how = "by their effort" if evidence.has_ports else "by the effort near each, since the data name no port"
        found.assumed.append(f"The scenario's {boats.sum():,} boats are shared among the ports {how}.")
        if (misfit := np.abs(boats / boats.sum() - days / days.sum()).sum() / 2) > NOTED_MISFIT:
            found.notes.append(f"So few whole boats put {percent(misfit)} of the effort in the wrong port. Give more.")
    else:
        boats = evidence.tally.sizes.astype(int)
        found.assumed.append("The effort names no port, so each keeps the scenario's boats.")
    found.set_boat("explore_probability", 1.0)
    found.figure("Boats", boats.sum(), "", "assumed: the scenario's")
    return np.asarray(law.effort * ratio(boats.astype(float), days)[:, None])


def _fit_boats(
    found: Findings, evidence: Evidence, law: Law, grid: Cells, period: Period | None, folder: Path, *, habits: bool
) -> Floats:
    """The register and the known grounds. Returns the boats' effort by group and cell."""
    boats, tally, waters, decay = evidence.boats, evidence.tally, evidence.waters, law.distance.decay
    assert boats
    group, speed_kmh = evidence.group_of_boat, found.boat.speed_kmh
    ranges = tally.range_km[group] if boats.trip_hours is None else boats.trip_hours * speed_kmh / 2
    grounds = Grounds(boats, grid, grid.mean_of(waters.distance_km), waters.open_share @ grid.hexes.T > 0, ranges)
    exploring, memory = _habit(found, evidence, law, grounds, period) if habits else (1.0, None)
    known = grounds.known(faded(law.amounts, period.age_years, memory) if period else law.amounts)
    days = grounds.days(known, on_trips=decay.on_trips)
    if period and period.years > 2:  # those that have left the fishery
        recent = boats.of_row[(period.age_years <= 1.01) & (law.amounts > 0)]
        days *= np.isin(np.arange(len(days)), recent) | ~np.isin(recent, np.flatnonzero(days)).any()
    active, effort, in_data = days > 0, evidence.effort, None
    if not active.all():
        found.notes.append(
            f"{(~active).sum():,} of the {len(days):,} boats are not in the fitted fleet, as they fished no open ground "
            "in their reach, or none in the last of several years."
        )
    if period and effort.includes_steaming and effort.hours_per_unit:
        last = (period.age_years <= 1.01) | (period.years <= 2)
        in_data = law.amounts[last].sum() * effort.hours_per_unit / HOURS_PER_DAY / active.sum()
        in_data /= period.years if period.years <= 2 else 1
    keys.set_fleets(found, waters.ports, np.bincount(boats.port[active], minlength=len(waters.ports)))
    keys.set_days(found, days[active], None if boats.trip_hours is None else boats.trip_hours[active], in_data)
    keys.write_boats(found, folder, grounds, waters.ports, days, known if habits else None)
    found.set_boat("explore_probability", exploring)
    found.figure("Boats", active.sum(), "", "from the data")
    by_group = np.arange(len(tally.port))[:, None] == group
    logit_days = sea_days(law.effort, tally, decay).sum(axis=1)
    by_odds = law.effort * ratio(by_group @ days, logit_days)[:, None]
    return np.asarray(exploring * by_odds + (1 - exploring) * ((by_group * active) @ known @ grid.onto(tally.cells)))


def _habit(
    found: Findings, evidence: Evidence, law: Law, grounds: Grounds, period: Period | None
) -> tuple[float, float | None]:
    """The chance of exploring, and the memory in years if the data are long enough to tell."""
    if period is None or (in_time := folds_in_time(evidence.effort, period)) is None:
        found.figure("Chance of exploring", USUAL_EXPLORING, "a trip", "assumed, as the data cover too few dates")
        return USUAL_EXPLORING, None
    is_long = period.years > 2.9 and law.amounts[period.age_years <= 1.01].any()
    is_later = period.age_years <= 1.01 if is_long else in_time[0] == 0
    earlier, model = law.amounts * ~is_later, law.model
    explored = model.smoother.access * model.fitted_to(model.totals(earlier))[0] @ model.tally.cells.onto(grounds.grid)
    explored = ratio(explored, explored.sum(axis=1, keepdims=True))
    scores = {
        memory: grounds.scores(
            faded(earlier, period.age_years, memory), law.amounts * is_later, explored, evidence.group_of_boat
        )
        for memory in (MEMORIES_YEARS if is_long else (None,))
    }
    exploring, memory, tried = best_habit(scores)
    basis = f"estimated by holding out {'the last year' if is_long else 'half of the time'}"
    found.validation += tried
    found.figure("Chance of exploring", exploring, "a trip", basis)
    if memory:
        found.set_boat("memory_years", memory)
        found.figure("Memory", memory, "years", basis)
    return exploring, memory


def _fit_habitat(found: Findings, evidence: Evidence, law: Law, effort: Floats, folder: Path) -> None:
    """For each species, that which keeps the fish where the odds need them, under `effort` by group and cell."""
    tally, mesh, waters, decay = evidence.tally, evidence.mesh, evidence.waters, law.distance.decay
    cells, scenario = tally.cells, found.scenario
    covered = np.minimum(1, cells.hexes.sum(axis=0) / mesh.cell_area_km2)
    attraction = ratio(law.attraction @ cells.hexes, cells.hexes.sum(axis=0)) * np.where(covered > 0.9, 1, covered)
    # A cell's fishing is shared among its hexes as the odds share it.
    fishing, if_open = np.zeros((2, mesh.size))
    for port, range_km, by_cell in zip(tally.port, tally.range_km, effort, strict=True):
        reach = np.minimum(1, waters.distance_km[port] / range_km)
        odds, hauling = decay.at(reach) * attraction, 1 if decay.on_trips else 1 - reach
        weights = odds * waters.open_share[port]
        fishing += hauling * weights * (ratio(by_cell, cells.hexes @ weights) @ cells.hexes)
        if_open += hauling * odds * ratio(by_cell.sum(), weights.sum())
    fish = (attraction / attraction.max()) ** decay.misjudgement
    for index, (name, species) in enumerate(scenario.species.items()):
        with blame("species", name):
            closed = ~waters.open_share.any(axis=0)
            habitat = habitat_for(species, mesh, fish, fishing, waters.imposed[index], if_open, closed)
        path = folder / f"habitat{f'-{index + 1}' if index else ''}.nc"
        path.write_bytes(as_netcdf(as_raster(mesh, habitat / evidence.wet_share)))
        keys.set_habitat(found, name, path)
    found.set(("sea", "placeholder_habitat_km"), None)
    found.assumed += [
        "Effort alone cannot tell good habitat from cheap or easy fishing. What draws boats to a ground, beyond its "
        "distance, is taken to be fish, and habitat is whatever keeps them there under today's fishing. It replaces the "
        "scenario's" + (", and all species are taken to lie alike." if len(scenario.species) > 1 else "."),
        "Effort cannot fix the stock's size. That follows from the landings, and from the scenario's growth, movement "
        "and share of unfished, with the stock taken to be at rest.",
    ]
    if (outside := float(np.mean(covered == 0))) > 0:
        found.assumed.append(
            f"Nothing is known of the {percent(outside)} of the sea that lies outside the box round the effort, so it "
            "has no habitat, and no boat will move there."
        )


def _maps(scenario: FleetScenario, evidence: Evidence, law: Law, grid: Cells) -> Maps:
    tally = evidence.tally
    onto, km2 = tally.cells.onto(grid), tally.cells.km2
    observed = shared_out(tally, np.nan_to_num(evidence.effort.amount), law.distance.decay)
    attraction = np.log(np.maximum(ratio(law.attraction * km2 @ onto, km2 @ onto), law.attraction.min()))
    return Maps(
        grid.lon, grid.lat, grid.degrees, evidence.waters.ports, tally.by_port(observed) @ onto,
        tally.by_port(law.effort) @ onto, grid.mean_of(evidence.waters.distance_km), attraction - attraction.max(),
        tally.port_km2.any(axis=0) @ onto > 0, depths_of(scenario, grid), law.depth_curve, evidence.has_ports,
    )  # fmt: skip
