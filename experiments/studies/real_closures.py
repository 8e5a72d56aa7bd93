"""Two real closures, each forecast by agents that were fitted only to the effort before it.

Every choice here, and in experiments.effort_fit, was made on the earlier files. Changing one in the light of the later
files would spoil the test.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from experiments.catalogue import load_scenario
from experiments.effort_fit.groups import ALL, DISPLACED
from experiments.effort_fit.report import MEANINGS, FleetFit
from experiments.effort_fit.running import fit_fleet
from experiments.effort_fit.scoring import AGENTS, NOISE, OBSERVED, GroupScore
from experiments.effort_fit.scoring_grid import NEAR_KM
from experiments.own_sea.drafting import new_sea
from experiments.studies.outcome import Check, Outcome, near
from fishery_abm.core.errors import as_sentence
from fishery_abm.io.effort.reading import read_effort
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.management.zones import Band
from fishery_abm.reporting.page import Plot, Table
from fishery_abm.scenario.base import Scenario

# Trawling is banned within 3 nautical miles of the coast, and positions there were removed from the data.
COASTAL_STRIP = Reserve(zone=Band(offshore_km=(0, 5.556)), existing=True)
PHOENIX_BOX = (170, -15.5, -162, 8)  # which takes in the ports
REHEARSED_YEARS = ("2009..2011", "2012..2014")
LEAST_OVERLAP = {
    "Jabuka, all boats": 0.86,
    "Jabuka, displaced boats": 0.77,
    "Jabuka, depth alone and no habits": 0.68,
    "Phoenix": 0.75,
}
NEAR_SHARES, REAL_TRIP_HOURS = (0.25, 0.33), 23
CREDIT = (
    "Jabuka's effort is from Elahi, Ferretti, Bastari, Cerrano, Colloca, Kowalik, Ruckelshaus, Struck and Micheli "
    "(2018), and its depths from NOAA's ETOPO1. Phoenix's is the Western and Central Pacific Fisheries Commission's. "
    "Prices, costs and the stocks' growth are illustrative."
)
ON_TRIPS = (
    "Each boat's longest trip is set from its real median, so the checks on trips are of the fit, and no forecast."
)


def draft_jabuka(data: Path, folder: Path) -> Scenario:
    files: dict[str, Any] = {"bathymetry": "bathymetry.csv", "ports": "ports.csv", "zones": "closure.geojson"}
    draft = new_sea(folder / "jabuka", **{option: data / name for option, name in files.items()}, currency="EUR")
    return load_scenario(draft.files[0]).with_values({"first_year": 2015}).with_rule(COASTAL_STRIP, "coastal_strip")


def fit_jabuka(scenario: Scenario, data: Path, later: Path | None, **options: Any) -> FleetFit:
    scoring: dict[str, Any] = {"score": later, "score_grid": data / "cells.csv"} if later else {}
    return fit_fleet(scenario, data / "boat_effort_before.csv", boats=data / "boats_before.csv", **scoring, **options)


def fit_phoenix(data: Path, folder: Path, *, rehearse: bool) -> FleetFit:
    draft = new_sea(
        folder / "phoenix", bbox=PHOENIX_BOX, ports=data / "ports.csv", zones=data / "closure.geojson",
        price=1.5, resilience="high", currency="USD",
    )  # fmt: skip
    before: Any = data / "effort_before.csv"
    later: Any = data / "effort_after.csv"
    if rehearse:
        before, later = (read_effort(before, where={"year": years}) for years in REHEARSED_YEARS)
    return fit_fleet(draft.files[0], before, score=later, score_grid=data / "cells.csv")


def study(data: Path, *, rehearse: bool = False) -> Outcome:
    """A rehearsal opens no later file: Jabuka is scored on its own effort, and Phoenix on its last three years."""
    jabuka = data / "jabuka"
    later = jabuka / f"boat_effort_{'before' if rehearse else 'after'}.csv"
    with TemporaryDirectory() as scratch:
        draft = draft_jabuka(jabuka, Path(scratch))
        fits = {
            "jabuka": fit_jabuka(draft, jabuka, later),
            "jabuka-by-depth": fit_jabuka(draft, jabuka, later, habitat="depth", habits=False),
            "phoenix": fit_phoenix(data / "phoenix", Path(scratch), rehearse=rehearse),
        }
    cases = (("jabuka", ALL), ("jabuka", DISPLACED), ("jabuka-by-depth", ALL), ("phoenix", ALL))
    scores = {title: _group(fits[fit], boats) for title, (fit, boats) in zip(LEAST_OVERLAP, cases, strict=True)}
    findings = [f"{title}: {each.overlap[AGENTS]:.3f}. {each.verdict()}" for title, each in scores.items()]
    maps = [
        part._replace(heading=f"{as_sentence(name)}. {part.heading}")
        for name in ("jabuka", "phoenix")
        for part in fits[name].forecast_parts()
        if isinstance(part, Plot)
    ]
    return Outcome(
        "Two real closures" + ": a rehearsal, on effort from before them" * rehearse,
        "Trawlers round the Jabuka Pit, closed in July 2015, and purse seiners round the Phoenix Islands Protected "
        "Area, closed in January 2015. Each fleet is fitted to its earlier effort with default settings, and then run "
        "under the closure.",
        list(_checks(scores, fits["jabuka"])),
        maps,
        notes=[CREDIT, ON_TRIPS],
        extra_pages={f"{name}.html": fit.report().to_html() for name, fit in fits.items()},
        findings=findings,
        tables=[_score_table(scores)],
    )


def _group(fit: FleetFit, boats: str) -> GroupScore:
    assert fit.score
    return fit.score.groups[boats]


def _checks(scores: Mapping[str, GroupScore], jabuka: FleetFit) -> Iterator[Check]:
    for title, least in LEAST_OVERLAP.items():
        overlap = scores[title].overlap[AGENTS]
        yield Check(f"{title}: overlap", f"at least {least}", f"{overlap:.3f}", overlap >= least)
    (low, high), share = NEAR_SHARES, _group(jabuka, DISPLACED).share_near[AGENTS]
    quantity = f"Jabuka, displaced boats: effort within {NEAR_KM} km of the line"
    yield Check(quantity, f"{low:.0%} to {high:.0%}", f"{share:.1%}", low <= share <= high)
    hours = jabuka.agreement.trips["hours_at_sea"].median()
    yield near("Jabuka: hours of the median trip", hours, REAL_TRIP_HOURS, 0.25)
    yield near("Jabuka: the same, for the median boat", jabuka.median_trip_hours["fitted"], REAL_TRIP_HOURS, 0.25)


def _score_table(scores: Mapping[str, GroupScore]) -> Table:
    displaced = scores["Jabuka, displaced boats"].share_near
    rows = []
    for name in MEANINGS:
        overlaps = [
            each.noise and each.noise.overlap if name == NOISE else each.overlap.get(name) for each in scores.values()
        ]
        share = f"{displaced[name]:.1%}" if name in displaced else ""
        rows.append([as_sentence(name), *("" if each is None else f"{each:.3f}" for each in overlaps), share])
    caption = f"Overlap (Schoener's D) with the {OBSERVED} later effort, and the displaced boats' share near the line."
    return Table("Scores", caption, ["Forecast", *scores, f"Displaced, within {NEAR_KM} km"], rows)
