"""Which kinds of work leave which files. docs/formats.md says what is in them."""

import json
from contextlib import suppress
from pathlib import Path

from fishery_abm.io.output.folder import JOURNAL, Outputs

SCENARIO, INPUTS_FOLDER, SUMMARY, REPORT = "scenario.toml", "scenario-inputs", "summary.json", "report.html"
_COMMON = (SCENARIO, INPUTS_FOLDER, REPORT)

LOGBOOK = "logbook.csv"


def _its_logbook(folder: Path) -> tuple[str, ...]:
    """Users have logbooks of their own, so one is a result's only if its summary says so."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if json.loads((folder / SUMMARY).read_bytes())["trips"]["logbook"] == LOGBOOK:
            return (LOGBOOK,)
    return ()


_OF_RUN = ("series.csv", "ports.csv", "by_year.csv", "scaled.csv", "result.nc", "animation.gif")
RUN = Outputs("result", (*_COMMON, SUMMARY, *_OF_RUN), "result.nc", guarded=(SCENARIO,), also_wrote=_its_logbook)
RUN_WITH_LOGBOOK = RUN._replace(further=(LOGBOOK,))
COMPARISON = Outputs("comparison", (*_COMMON, SUMMARY, "errors.csv", "series.csv", "maps.nc"), "errors.csv")

FIT_TABLES, ENSEMBLE_FILE = ("estimates", "ensemble", "history", "residuals", "forecast"), "ensemble.csv"
FIT = Outputs("fit", (*_COMMON, SUMMARY, *(f"{name}.csv" for name in FIT_TABLES)), ENSEMBLE_FILE)

_OF_FLEET_FIT = ("estimates", "effort_by_cell", "effort_by_port", "validation", "scores", "forecast_by_cell")
FLEET_FIT = Outputs(
    "fit to effort", (*_COMMON, SUMMARY, *(f"{name}.csv" for name in _OF_FLEET_FIT)), "effort_by_cell.csv"
)

FLEET_FILE = "fleet.toml"
ASSESSMENT = Outputs("assessment", (REPORT, SUMMARY, "estimates.csv", "biomass.csv", "indices.csv"), "biomass.csv")
ASSESSMENT_WITH_FLEET = ASSESSMENT._replace(names=(*ASSESSMENT.names, FLEET_FILE, INPUTS_FOLDER))

STUDIES = Outputs("study", ())
"""Its names are those of the studies that are run, each of which has a folder."""

# The journal is first and the manifest last, so that a replacement that is cut short leaves no run under other work.
RUNS = "runs.csv"
_RESUMABLE = (JOURNAL, RUNS, *_COMMON)

POINTS, DESIGN, SERIES, MEANS, SENSITIVITY = "points.json", "design.toml", "series", "means.csv", "sensitivity.csv"
ANALYSES = (REPORT, MEANS, SENSITIVITY)
SWEEP = Outputs("sweep", (*_RESUMABLE, SERIES, MEANS, SENSITIVITY, POINTS, DESIGN, "sweep.json"), "sweep.json")

POLICIES, RANKING_TABLE = "policies", "ranking.csv"
RANKING = Outputs("ranking", (*_RESUMABLE, POLICIES, RANKING_TABLE, "policy.json"), "policy.json")

FRONT, FRONT_TABLE, SEARCH_TABLE = "front", "front.csv", "search.csv"
SEARCH = Outputs("search", (*_RESUMABLE, FRONT, FRONT_TABLE, SEARCH_TABLE, "policy.json"), "policy.json")
