"""The public names exist and are documented, and the manual uses no others."""

import ast
import inspect
import json
import re
from importlib import import_module

import pytest

from tests.conftest import ROOT
from tests.manual import blocks
from tests.test_docs import PAGES

MODULES = ("experiments", "experiments.survey", "fishery_abm", "continuum", "continuum.estimation")
PACKAGES = ("experiments", "fishery_abm", "continuum")
PUBLIC = {(module, name) for module in MODULES for name in import_module(module).__all__}
PAGE = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")


def test_the_reference_has_every_public_name_and_no_other():
    assert set(re.findall(r"(?:^::: |`)([a-z_.]+)\.(\w+)(?:$|`)", PAGE, re.M)) >= PUBLIC
    assert set(re.findall(r"^::: ([a-z_.]+)\.(\w+)$", PAGE, re.M)) <= PUBLIC


def test_every_public_name_loads_and_says_what_it_is():
    for module, name in PUBLIC:
        value = getattr(import_module(module), name)
        assert name in dir(import_module(module))
        if inspect.isclass(value) or inspect.isfunction(value):
            assert ast.get_docstring(ast.parse(inspect.getsource(value)).body[0]), name


def test_the_members_in_the_reference_exist():
    entries = re.findall(r"^::: ([a-z_.]+)\.(\w+)\n.*members: \[(.*)\]", PAGE, re.M)
    assert entries
    for module, name, members in entries:
        value = getattr(import_module(module), name)
        known = {
            *dir(value),
            *getattr(value, "__annotations__", ()),
            *re.findall(r"self\.(\w+)", inspect.getsource(value)),
        }
        assert set(members.split(", ")) <= known, name


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'lazy'"):
        _ = import_module("experiments").lazy


def test_the_manual_imports_only_public_names():
    code = [text for page in PAGES for language, _, text in blocks(page) if language == "python"]
    for notebook in (ROOT / "docs" / "notebooks").glob("*.ipynb"):
        cells = json.loads(notebook.read_bytes())["cells"]
        code += ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    imports = [node for text in code for node in ast.walk(ast.parse(text)) if isinstance(node, ast.ImportFrom)]
    ours = {(node.module, each.name) for node in imports for each in node.names if node.module.startswith(PACKAGES)}
    assert ours and ours <= PUBLIC
