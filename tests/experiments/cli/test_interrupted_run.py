"""Ctrl-C, a kill and a disk that will take no more, on the real command."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.builders import fleet
from tests.conftest import ROOT

pytestmark = pytest.mark.long
resource = pytest.importorskip("resource", reason="these signals and limits are POSIX's")

# Waits on day 30 for as long as a file is there, so that a signal meets the run part of the way through.
WAITING = """
import os, time

def wait(boat):
    if boat.model.day == 30 and os.path.exists("hold"):
        open("waiting", "w").close()
        while os.path.exists("hold"):
            time.sleep(0.01)
    return boat.rng.choice(boat.open_cells)
"""
RUN = ["run", "bay.toml", "--behaviours", "wait.py", "--no-report", "--out", "out", "--overwrite"]


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def start(*arguments, largest_file=resource.RLIM_INFINITY):
    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job starts with it ignored
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    return subprocess.Popen(
        [sys.executable, "-m", "experiments", *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        preexec_fn=prepare,
        stderr=subprocess.PIPE,
        text=True,
    )


def signalled(number, *arguments):
    Path("hold").touch()
    with start(*arguments) as process:
        while not Path("waiting").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        process.send_signal(number)
        Path("hold").unlink()
        return process.wait(), process.stderr.read()


@pytest.fixture
def earlier(fishery):
    Path("wait.py").write_text(WAITING)
    Path("bay.toml").write_text(fleet(days=200, boats__skiff__behaviour="wait").to_toml())
    assert fishery(*RUN)[0] == 0
    return contents("out")


def test_ctrl_c_leaves_the_earlier_result_and_says_so(earlier):
    code, said = signalled(signal.SIGINT, *RUN, "--seed", "2")
    assert code == 130 and contents("out") == earlier
    assert said.startswith("\nStopped. Earlier results are as they were.") and said.endswith("--checkpoint FILE.\n")


@pytest.mark.parametrize(
    ("number", "exit_code", "minutes"),
    [(signal.SIGINT, 130, "5"), (signal.SIGTERM, -signal.SIGTERM, "5"), (signal.SIGKILL, -signal.SIGKILL, "0")],
)
def test_a_stopped_run_resumes_from_where_it_was(number, exit_code, minutes, earlier, fishery):
    command = [*RUN, "--out", "again", "--checkpoint", "saved", "--checkpoint-minutes", minutes]
    code, said = signalled(number, *command)
    assert code == exit_code and not Path("again").exists()
    assert ("The run so far is saved in saved" in said) == (number != signal.SIGKILL)
    code, printed = fishery(*command)
    assert code == 0 and f"Resuming at {14 if number == signal.SIGKILL else 15}%" in printed
    assert all(Path("again", name).read_bytes() == earlier[name] for name in ("series.csv", "summary.json"))
    assert not Path("saved").exists()


@pytest.mark.parametrize("failing", ["series.csv", "result.nc"])
def test_a_failing_write_leaves_the_earlier_result_and_says_so(failing, earlier):
    with start(*RUN, "--seed", "2", largest_file=len(earlier[failing]) * 3 // 4) as process:
        said = process.stderr.read()
    assert process.returncode == 1 and contents("out") == earlier
    assert said.startswith("error: File too large. Earlier results are as they were.") and said.count("\n") == 1
