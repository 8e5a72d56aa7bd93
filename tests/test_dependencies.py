"""pyproject.toml against what the code imports."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from experiments import InputError, run
from tests.conftest import ROOT

PACKAGES = ("fishery_abm", "continuum", "experiments")
FOR_DEVELOPERS = ("test", "lint", "docs", "benchmark")
COME_WITH = {"distributed": "dask", "pydantic-core": "pydantic", "solara-server": "solara", "solara-ui": "solara"}
# xarray and Solara import these for us.
INDIRECT = {"h5netcdf", "ipyvue", "ipyvuetify", "ipywidgets", "websockets"}


def normal(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def imported_modules():
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(module, level=0) | ast.Call(ast.Name("from_extra"), [ast.Constant(module), *_]):
                    yield module


def test_what_is_imported_is_declared_and_what_is_declared_is_used():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, each in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
    declared = {normal(each) for group in (project["dependencies"], *extras) for each in group}
    modules = {module.split(".")[0] for module in imported_modules()} - {*sys.stdlib_module_names, *PACKAGES}
    homes = packages_distributions()
    used = {normal(home) for module in modules for home in homes[module]}
    assert {COME_WITH.get(name, name) for name in used} == declared - INDIRECT


def test_a_figure_that_needs_plotly_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.subplots", None)
    with pytest.raises(InputError, match=re.escape('pip install "fishery-abm[plotly]"')):
        run("eez", years=1).plot.interactive_surface()
