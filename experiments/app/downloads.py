"""The files that the page offers."""

import io
import threading
import zipfile
from typing import NamedTuple

import pandas as pd

from fishery_abm.io.output.contents import as_bytes
from fishery_abm.reporting.of_run import report_of_run
from fishery_abm.result import Result
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.snapshot import Snapshot

DRAWING = threading.Lock()
"""Matplotlib's settings are global, and each tab has its own threads."""


class Download(NamedTuple):
    name: str
    content: bytes


def scenario_file(scenario: Scenario) -> Download:
    """TOML, or if the scenario reads other files, a zip with those too."""
    snapshot = Snapshot.take(scenario)
    toml = Download(f"{scenario.name}.toml", snapshot.toml.encode())
    if not snapshot.files:
        return toml
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in [toml, *snapshot.files.items()]:
            archive.writestr(name, content)
    return Download(f"{scenario.name}.zip", packed.getvalue())


def series_file(scenario: Scenario, series: pd.DataFrame) -> Download:
    return Download(f"{scenario.name}-series.csv", as_bytes(series))


def report_file(result: Result) -> Download:
    with DRAWING:
        page = report_of_run(result.data, result.summary).to_html()
    return Download(f"{result.data.attrs['name']}-report.html", page.encode())
