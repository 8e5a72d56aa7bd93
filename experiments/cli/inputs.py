"""Turns command-line options into the arguments of the Python functions."""

import os
import re
import runpy
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import experiments
from experiments.cli.invoking import say
from experiments.own_code.own_files import is_own_module
from fishery_abm.core.errors import InputError, describe_failure, quoted
from fishery_abm.core.registry import own_parts


def split_pair(flag: str, text: str, shape: str, example: str, *, may_be_blank: bool = False) -> tuple[str, str]:
    """At the first = that is not within a quoted name."""
    match = re.match(r"""((?:"[^"]*"|(?<!\w)'[^']*'|[^=])*+)=(.*)""", text, re.DOTALL)
    name, value = (match[1].strip(), match[2].strip()) if match else ("", "")
    if not (name and (value or may_be_blank)):
        raise InputError(f"{flag} {quoted(text)} is not {shape}. Write it like {flag} {example}.")
    return name, value


def by_name(flag: str, texts: Iterable[str] | None, shape: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, value = split_pair(flag, text, shape, example)
        if name in pairs:
            raise InputError(f"{flag} {quoted(name)} is given twice. Give it once.")
        pairs[name] = value
    return pairs


def chosen_labels(
    texts: Iterable[str] | None, shape: str, example: str, *, blanks: bool = False
) -> dict[str, list[str]]:
    labels: dict[str, list[str]] = {}
    for name, label in (split_pair("--where", text, shape, example, may_be_blank=blanks) for text in texts or ()):
        labels.setdefault(name, []).append(label)
    return labels


def varied_keys(texts: Iterable[str] | None) -> dict[str, str]:
    return by_name("--vary", texts, "KEY=VALUES", "boats.skiff.daily_cost=40,60,80")


def changed_scenario(
    scenario: str, settings: list[str] | None, seed: int | None = None, engine: str | None = None
) -> "experiments.Scenario":
    values = parse_settings(settings)
    if seed is not None:
        values["seed"] = seed
    loaded = experiments.load_scenario(scenario)
    changed = loaded.with_values(values) if values else loaded
    return changed if engine is None else changed.with_engine(engine)


def parse_settings(settings: list[str] | None) -> dict[str, Any]:
    """A key that is set twice takes its later value and its later place, so that no key between them undoes it."""
    from fishery_abm.scenario.keys import parse_setting

    values: dict[str, Any] = {}
    for key, value in map(parse_setting, settings or ()):
        values.pop(key, None)
        values[key] = value
    return values


def read_behaviours(files: list[Path] | Path | None, plugins: list[Path] | None = None) -> dict[str, Any]:
    """Run Python files, each once, and return the public functions of `files` by name. The later of a name holds."""
    behaviours: dict[str, Any] = {}
    homes: dict[str, Path] = {}
    given = [files] if isinstance(files, Path) else files or []
    for real, file in {os.path.realpath(file): file for file in [*(plugins or ()), *given]}.items():
        before, has_behaviours = own_parts(), real in map(os.path.realpath, given)
        names = _run(file, "--behaviours" if has_behaviours else "--plugin")
        new = {" ".join(key): part for key, part in own_parts().items() if part is not before.get(key)}
        if has_behaviours:
            public = {name: value for name, value in names.items() if callable(value) and not name.startswith("_")}
            new |= {name: value for name, value in public.items() if value is not behaviours.get(name)}
            behaviours |= public
        elif not new:
            say([f"{file} registers no part, so it changes nothing. For plain functions, use --behaviours."], "Note: ")
        for name in new:
            if name in homes:
                say([f"{homes[name]} and {file} both define {name}. The one in {file} is used."], lead="Note: ")
            homes[name] = file
    return behaviours


def _run(file: Path, flag: str) -> dict[str, Any]:
    if not file.is_file():
        raise InputError(f"{file} does not exist. Give {flag} a Python file.")
    for name in filter(is_own_module, list(sys.modules)):
        beside, loaded = file.with_name(f"{name}.py"), Path(sys.modules[name].__file__ or "")
        if beside.is_file() and beside.resolve() not in (loaded.resolve(), file.resolve()):
            say([f"If {file} imports {name}, it gets {loaded}, and not {beside}. Rename one."], lead="Note: ")
    sys.path.insert(0, str(file.resolve().parent))  # as for any script, so that it can import what is beside it
    try:
        return runpy.run_path(str(file))
    except Exception as error:
        raise InputError(describe_failure(error, str(file)), file=str(file)) from error
