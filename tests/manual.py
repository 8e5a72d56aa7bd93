"""The blocks of code in the manual."""

import re
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.conftest import ROOT

BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)


def blocks(page):
    """Each one's language, the file that it is to be saved as, and its text. Those that run make are CI's own steps."""
    return [block for block in BLOCK.findall(page.read_text(encoding="utf-8")) if not block[2].startswith("make ")]


EXAMPLES = {file.removesuffix(".py"): text for _, file, text in blocks(ROOT / "docs" / "extending.md") if file}


def example_file(name, folder):
    (file := Path(folder, f"{name}.py")).write_text(EXAMPLES[name], encoding="utf-8")
    return file


def example(name):
    """Run one of the manual's parts, which registers it. Returns the names that it defines."""
    with TemporaryDirectory() as folder:
        return runpy.run_path(str(example_file(name, folder)))
