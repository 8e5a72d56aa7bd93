"""The manual is current, and its commands and code run."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import typer.main

from docs import generate_keys
from experiments.cli.commands import app
from fishery_abm import __version__
from tests.conftest import ROOT
from tests.manual import blocks

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def by_name(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def test_the_key_reference_is_current():
    assert generate_keys.PAGE.read_text(encoding="utf-8") == generate_keys.render()


def test_the_citation_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


@pytest.mark.long
@by_name([page for page in PAGES if {"sh", "python"} & {language for language, *_ in blocks(page)}])
def test_a_page_can_be_followed_from_top_to_bottom(page, tmp_path):
    """A block of text after one that is run must be what that printed."""
    runners = {"sh": ["bash", "-e", "-c"], "python": [sys.executable, "-W", "error::RuntimeWarning", "-c"]}
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment, printed = os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)}, None
    for language, file, text in blocks(page):
        if language == "text" and printed is not None:
            assert printed.split() == text.split()
        printed = None
        if file:
            Path(tmp_path, file).write_text(text, encoding="utf-8")
        elif language in runners:
            command = [*runners[language], text]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, text + done.stdout + done.stderr
            printed = done.stdout


@by_name(PAGES)
def test_the_commands_and_flags_that_a_page_names_exist(page):
    commands, text = typer.main.get_command(app).commands, page.read_text(encoding="utf-8").replace("\\\n", " ")
    for name, rest in re.findall(r"(?:^|^\$ |`)fishery ([a-z]+)([^`\n]*)", text, re.M):
        flags = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert {*re.findall(r"--[a-z-]+", rest.partition(" # ")[0])} <= flags | {"--help"}


@by_name(PAGES)
def test_links_within_the_project_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
