"""Reads effort, fits a fleet to it, runs the fitted agents, and scores their forecast."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from experiments.catalogue import load_scenario
from experiments.effort_fit.later import Later
from experiments.effort_fit.lattice import Lattice
from experiments.effort_fit.scoring_grid import read_grid
from experiments.progress import announce
from experiments.running import check
from fishery_abm.core.errors import InputError, blame, check_known, quoted
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.limits import MAX_YEARS
from fishery_abm.core.paths import with_home
from fishery_abm.io.effort.files import Paths
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.io.effort.records import Effort
from fishery_abm.io.effort.where import Conditions
from fishery_abm.io.tables.format import TableFormat
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.sea_map import read_map
from fishery_abm.scenario.seascape import Seascape

if TYPE_CHECKING:
    from experiments.effort_fit.report import FleetFit


@interruptible()
def fit_fleet(
    scenario: Scenario | str | Path,
    effort: Effort | Paths,
    *,
    columns: Mapping[str, str] | None = None,
    where: Conditions | None = None,
    boats: str | Path | None = None,
    ports: str | Path | None = None,
    catch: Paths | None = None,
    corner: str | None = None,
    cell_degrees: float | tuple[float, float] | None = None,
    habitat: Literal["map", "depth"] = "map",
    habits: bool = True,
    keep_cells: bool = False,
    score: Effort | Paths | None = None,
    score_grid: str | Path | None = None,
    score_years: float | None = None,
    seed: int | None = None,
    saved_as: TableFormat | None = None,
    progress: bool = False,
) -> "FleetFit":
    """Fit a fleet scenario on a real map to where boats fished, before any of its new rules.

    Args:
        effort: Files of effort by cell, by trip or by position, or what `read_effort` gave.
        columns, where, boats, ports, catch, corner, cell_degrees, saved_as: As for `read_effort`. All but `catch`
            apply to `score` too.
        habitat: "map" for a free map of attraction, or "depth" for a curve of depth alone.
        habits: With False, boats start with no known grounds.
        keep_cells: Keep sea.cell_km, which is otherwise chosen to suit the data.
        score: Later effort, under the scenario's new rules. It has no part in the fit.
        score_grid: The cells to score on: lon, lat and any of closed_fraction, sea_fraction and km_to_closure.
        score_years: How long the later effort lasted. By default its dates say, or else it is one year.
        seed: Replaces the scenario's own.
    """
    given = _fleet_scenario(scenario, seed)
    check_known("habitat", habitat, ("map", "depth"))
    for option, value in (("grid", score_grid), ("years", score_years)):
        if score is None and value is not None:
            raise InputError(f"--score-{option} goes with --score. Give that too, or leave it out.")
    if score_years is not None and not 0 < score_years <= MAX_YEARS:
        raise InputError(f"{quoted(score_years)} will not do. Give over 0, and at most {MAX_YEARS}.", ("score_years",))
    reading: dict[str, Any] = {"where": where, "boats": boats, "ports": ports, "corner": corner, "saved_as": saved_as}
    reading |= {
        "columns": {**(saved_as.columns if saved_as else {}), **(columns or {})} or None,
        "cell_degrees": cell_degrees,
    }
    if isinstance(effort, Effort):
        for name in (name for name, value in {**reading, "catch": catch}.items() if value is not None):
            raise InputError("this effort is read already. Give this to read_effort instead.", (name,))
    with blame(file=given.source):
        mesh = read_map(given).mesh
        box = mesh.require_projection("Draft a real sea with `fishery new NAME --bbox W,S,E,N`, and fit that.")
    before = effort if isinstance(effort, Effort) else read_effort(effort, catch=catch, within=box, **reading)
    later = None
    if score is not None:
        with blame("score"):
            after = score if isinstance(score, Effort) else read_effort(score, within=box, **_without_catch(reading))
            later = Later.of(
                before, after, mesh, read_grid(with_home(score_grid), saved_as) if score_grid else None, score_years
            )

    # Imports are left until they are needed, so that bad input is refused at once.
    from experiments.effort_fit import scoring
    from experiments.effort_fit.agreement import Agreement
    from experiments.effort_fit.estimating import estimate
    from experiments.effort_fit.report import FleetFit

    announce("Fitting the fleet.", shown=progress)
    found = estimate(given, before, habitat=habitat, habits=habits, keep_cells=keep_cells, seed=given.seed)
    announce("Solving its start, and running it.", shown=progress)
    checked, maps = check(found.scenario), found.maps
    layout = checked.layout
    assert isinstance(layout, Seascape)
    agreement, scored = Agreement.of(found, layout), None
    if later:
        announce("Running it under the new rules.", shown=progress)
        with blame("score"):
            scored = scoring.score(layout, later.on(Lattice(maps.lon, maps.lat, maps.cell_degrees)))
    notes = dict.fromkeys([*found.notes, *(scored.notes if scored else ()), *checked.notes])
    return FleetFit(found, layout, agreement, scored, tuple(notes), given.name)


def _fleet_scenario(scenario: Scenario | str | Path, seed: int | None) -> FleetScenario:
    loaded = load_scenario(scenario)
    if not isinstance(loaded, FleetScenario):
        problem = "only a fleet is fitted to effort. Give a fleet scenario, or fit this one to surveys with --data."
        raise InputError(problem, ("model",), loaded.source)
    return loaded if seed is None else loaded.with_values({"seed": seed})


def _without_catch(reading: dict[str, Any]) -> dict[str, Any]:
    """Only effort is scored, so the later file needs none of the catch's columns."""
    columns = {role: heading for role, heading in (reading["columns"] or {}).items() if not role.startswith("catch")}
    saved_as = reading["saved_as"] and replace(reading["saved_as"], columns={})
    return reading | {"columns": columns | {"catch": "none"}, "saved_as": saved_as}
