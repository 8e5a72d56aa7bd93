"""The upload and download buttons."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from experiments.app.downloads import Download
from experiments.app.uploads import UPLOAD_BYTES, Upload, check_upload_size
from fishery_abm.core.errors import InputError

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
