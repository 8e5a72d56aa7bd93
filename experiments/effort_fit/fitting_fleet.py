"""The steps that give each port its boats, and each boat its days and its habits."""

from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from experiments.effort_fit import keys
from experiments.effort_fit.cells import Cells
from experiments.effort_fit.evidence import Evidence
from experiments.effort_fit.findings import NOTED_MISFIT, Findings
from experiments.effort_fit.fitting_law import Law
from experiments.effort_fit.fleets import whole_boats
from experiments.effort_fit.folds import Period, folds_in_time
from experiments.effort_fit.habits import MEMORIES_YEARS, USUAL_EXPLORING, Grounds, best_habit, faded
from experiments.effort_fit.law import sea_days
from fishery_abm.core.arrays import Floats, ratio
from fishery_abm.core.units import HOURS_PER_DAY
from fishery_abm.core.wording import percent

SEVERAL_YEARS = 2.1  # over two, with room for a leap day


def fit_ports(found: Findings, evidence: Evidence, law: Law) -> Floats:
    """Each port's fleet, where the effort names no boats. Returns their effort by group and cell."""
    days = sea_days(law.effort, evidence.tally, law.distance.decay).sum(axis=1)
    boats = whole_boats(days, max(1, found.boats_today))
    if evidence.tally.sizes is None:
        keys.set_fleets(found, evidence.waters.ports, boats)
        how = "by their effort" if evidence.has_ports else "by the effort near each, since the data name no port"
        found.assumed.append(f"The scenario's {boats.sum():,} boats are shared among the ports {how}.")
        if (misfit := np.abs(boats / boats.sum() - days / days.sum()).sum() / 2) > NOTED_MISFIT:
            found.notes.append(f"So few whole boats put {percent(misfit)} of the effort in the wrong port. Give more.")
    else:
        boats = evidence.tally.sizes.astype(int)
        found.assumed.append("The effort names no port, so each keeps the scenario's boats.")
    if not evidence.has_ports:
        found.assumed.append(
            "All the effort is put down to the scenario's ports. Grounds that boats from elsewhere fished then look "
            "rich, so trust changes in a port's profit more than its level."
        )
    found.set_boat("explore_probability", 1.0)
    found.figure("Boats", boats.sum(), "", "assumed: the scenario's")
    return np.asarray(law.effort * ratio(boats.astype(float), days)[:, None])


def fit_boats(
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
    known.eliminate_zeros()
    if evidence.effort.unit == "trips" and boats.trip_hours is not None:
        known = csr_array(known.multiply(boats.trip_hours[:, None] / boats.trip_hours.mean()))
    at_sea = known.multiply(grounds.fishing_share(known).power(-1)) if decay.less_steaming else known
    days, is_long = np.asarray(at_sea.sum(axis=1), dtype=float), bool(period and period.years > SEVERAL_YEARS)
    if period and is_long:  # those that have left the fishery
        recent = boats.of_row[(period.age_years <= 1.01) & (law.amounts > 0)]
        days *= np.isin(np.arange(len(days)), recent) | ~np.isin(recent, np.flatnonzero(days)).any()
    active, effort, in_data = days > 0, evidence.effort, None
    if not active.all():
        found.notes.append(
            f"{(~active).sum():,} of the {len(days):,} boats are not in the fitted fleet, as they fished no open "
            "ground in their reach, or none in the last of several years."
        )
    if period and effort.includes_steaming and effort.hours_per_unit:
        last = (period.age_years <= 1.01) | (not is_long)
        in_data = law.amounts[last].sum() * effort.hours_per_unit / HOURS_PER_DAY / active.sum()
        in_data /= 1 if is_long else period.fished_years
    keys.set_fleets(found, waters.ports, np.bincount(boats.port[active], minlength=len(waters.ports)))
    keys.set_days(found, days[active], None if boats.trip_hours is None else boats.trip_hours[active], in_data)
    fishing = at_sea.multiply(grounds.fishing_share(known)) if found.boat.trips else known  # as the engine reads it
    sharp = csr_array(fishing.multiply(grid.sharpening(fishing.sum(axis=0), waters.open_share.max(axis=0))))
    keys.write_boats(found, folder, grounds, waters.ports, days, sharp if habits else None)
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
