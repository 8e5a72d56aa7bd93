import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from experiments.cli import main
from fishery_abm.core.registry import REGISTRIES
from tests import browser
from tests.plugins import plugin  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that tests stop with it.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"  # small made-up inputs, each of which is easy to misread


@pytest.fixture(scope="session")
def real_data():
    folder = Path(os.environ.get("FISHERY_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("FISHERY_REQUIRE_DATA") else pytest.skip
        stop(f"the real data is not in {folder}; set FISHERY_DATA to its folder (see docs/validation.md)")
    return folder


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        if not browser.find_chromium(playwright):
            (pytest.fail if os.environ.get("FISHERY_REQUIRE_BROWSER") else pytest.skip)(browser.HOW_TO_GET_A_BROWSER)
        yield browser.launch(playwright)


@pytest.fixture
def fishery(tmp_path, monkeypatch, capsys):
    """Runs the command in a scratch folder, and returns its exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["fishery", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        return stopped.value.code, " ".join((printed.out + printed.err).split())

    return invoke


@pytest.fixture(autouse=True)
def own_parts_forgotten():
    """A part that one test registers is not there for the next."""
    before = {noun: dict(registry.own) for noun, registry in REGISTRIES.items()}
    yield
    for noun, registry in REGISTRIES.items():
        registry.own.clear()
        registry.own.update(before.get(noun, {}))
