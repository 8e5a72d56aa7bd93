"""The upload and download buttons, and the files that they offer."""

import io
import threading
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import pandas as pd
import traitlets

from experiments.app.uploads import UPLOAD_BYTES, Upload, check_upload_size
from fishery_abm.core.errors import InputError
from fishery_abm.io.output.contents import as_bytes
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
        page = result.report().to_html()
    return Download(f"{result.data.attrs['name']}-report.html", page.encode())


DOWNLOADS = {
    "scenario": "With all your changes. `fishery run` repeats this run from it, and carries on to its end.",
    "series": "The figures so far, as CSV.",
    "report": "A page of maps, charts and sentences on the run so far.",
}

Prepare = Callable[[str], Callable[[], Download]]
"""Notes at once what is to be saved, and returns the slow work of making the file."""


class Transfer(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("static").joinpath("transfer.js").read_text(encoding="utf-8")

    downloads = traitlets.Dict(DOWNLOADS).tag(sync=True)
    limit_bytes = traitlets.Int(UPLOAD_BYTES).tag(sync=True)

    def __init__(
        self, accept: Callable[[Upload], None], prepare: Prepare, complain: Callable[[InputError], None]
    ) -> None:
        super().__init__()
        self._accept, self._prepare, self._complain = accept, prepare, complain
        self.on_msg(self._answer)

    def _answer(self, _widget: Any, request: dict[str, Any], buffers: list[memoryview]) -> None:
        if request["type"] == "download":
            work = self._prepare(request["kind"])
            threading.Thread(target=self._deliver, args=(request["kind"], work), daemon=True).start()
            return
        try:
            check_upload_size(request["bytes"])
            self._accept(Upload(zip(request["names"], map(bytes, buffers), strict=True)))
        except InputError as error:
            self._complain(error)

    def _deliver(self, kind: str, work: Callable[[], Download]) -> None:
        name, content = "", b""
        try:
            name, content = work()
        except InputError as error:
            self._complain(error)
        finally:
            self.send({"kind": kind, "name": name}, [content])
