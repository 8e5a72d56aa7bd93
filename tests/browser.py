"""Starts the app, and drives it in headless Chromium. The benchmark uses this too."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from playwright.sync_api import expect

HOW_TO_GET_A_BROWSER = (
    "Chromium was not found. Install it (apt install chromium, or python -m playwright install chromium), "
    "or set FISHERY_CHROMIUM to a Chrome or Chromium program."
)
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


def find_chromium(playwright):
    names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
    return os.environ.get("FISHERY_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    # No name resolves, so a stray request is seen and goes nowhere.
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-gpu", "--disable-quic"]
    return playwright.chromium.launch(executable_path=find_chromium(playwright), args=flags)


class Server:
    def __init__(self, process, log):
        self.process, self._log = process, log
        said = process.stdout.readline()
        assert "http://" in said, said + self.errors()
        self.url = re.search(r"http://\S+", said)[0]

    def errors(self):
        return self._log.read_text(encoding="utf-8")


@contextmanager
def serving(*arguments, command=("-m", "experiments", "app", "--port", "0", "--no-open"), python=sys.executable):
    with tempfile.TemporaryDirectory() as scratch, (Path(scratch) / "log").open("w") as log:
        line = [python, *command, *map(str, arguments)]
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=log, text=True) as process:
            try:
                yield Server(process, Path(log.name))
            finally:
                process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
                try:
                    process.wait(15)
                except subprocess.TimeoutExpired:
                    process.kill()


class Tab:
    """A page of the app. `faults` gathers its errors, and its requests to anywhere else."""

    def __init__(self, context, url, ready=".fv[data-day]"):
        self.page, self.faults = context.new_page(), []
        page, own = self.page, (url, url.replace("http", "ws", 1), "blob:", "data:")
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.faults.append(f"error: {error.stack}"))
        page.on("console", lambda said: said.type == "error" and self.faults.append(f"console: {said.text}"))
        page.on("response", lambda reply: reply.status >= 400 and self.faults.append(f"{reply.status}: {reply.url}"))
        for event in ("request", "websocket"):
            page.on(event, lambda sent: sent.url.startswith(own) or self.faults.append(f"request: {sent.url}"))
        page.goto(url)
        page.wait_for_selector(ready)

    @property
    def day(self):
        return int(self.page.get_attribute(".fv", "data-day"))

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def wait_for_day(self, test):
        self.page.wait_for_function(f"Number(document.querySelector('.fv').dataset.day) {test}")

    def set_speed(self, notch):
        self.page.get_by_label("Speed", exact=True).fill(str(notch))

    def drag(self, *points):
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point)
        self.page.mouse.up()

    def control(self, key):
        return self.page.locator(f".control[data-key='{key}']:visible")

    def enter(self, key, text):
        """A control that has only just been drawn is not yet listening, so this types until the server has heard."""
        control = self.control(key).first
        for last_try in [False] * 5 + [True]:
            control.locator(".v-text-field input").fill(text)
            control.locator(".v-text-field input").press("Enter")
            with suppress(*[] if last_try else [AssertionError]):
                return expect(control).to_have_attribute("data-entered", text, timeout=PATIENCE_MS / 10)

    def choose(self, option, among=None):
        (among or self.page.locator(".v-select:visible").first).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def upload(self, *files):
        self.page.set_input_files("input[type=file]", files)

    def download(self, kind, folder):
        with self.page.expect_download() as saving:
            self.click(f"Download {kind}")
        saving.value.save_as(path := folder / saving.value.suggested_filename)
        return path
