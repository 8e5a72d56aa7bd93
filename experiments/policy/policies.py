"""Reading named policies: sets of key changes, or whole scenarios."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from experiments.catalogue import load_scenario
from experiments.policy.limits import MAX_POLICIES
from experiments.policy.trials import UNCHANGED
from experiments.sweeps.plan import as_changes, value_at
from fishery_abm.core.errors import InputError, Key, dotted, quoted
from fishery_abm.core.paths import with_home
from fishery_abm.scenario.base import Scenario, read_scenario_data
from fishery_abm.scenario.keys import assign, key_path, plain

Given = Scenario | Mapping[str, Any] | str | Path
Policies = Mapping[str, Given] | Iterable[str | Path] | str | Path
LONGEST_NAME = 100
EXAMPLE = "Put a policy's name in brackets on a line, as in [no-reserve], and the keys that it changes below."


def read_policies(base: Scenario, policies: Policies, shared: Mapping[str, Any]) -> dict[str, Scenario]:
    """By name, from the unchanged scenario on. `shared` are changes that `base` has, and other scenarios need."""
    named = {UNCHANGED: base}
    for name, given, file in _entries(policies):
        if not isinstance(name, str) or not name.strip() or len(name) > LONGEST_NAME or not name.isprintable():
            raise InputError(f"{quoted(name)} will not do as a policy's name. Give 1 to 100 characters on one line.")
        if name in named:
            taken = "the scenario as it is, which is always included" if name == UNCHANGED else "another policy"
            raise InputError(f"{quoted(name)} already names {taken}. Rename it.", file=str(file) if file else None)
        if len(named) > MAX_POLICIES:
            raise InputError(f"there are more policies than the limit of {MAX_POLICIES}. For many, use a sweep.")
        try:
            named[name] = _comparable(_scenario(base, given, file, shared), base)
        except InputError as error:
            source = str(file) if file else None if isinstance(given, Mapping) else error.file
            raise InputError(f"policy {quoted(name)}: {InputError(error.problem, error.key)}", file=source) from None
    if len(named) == 1:
        raise InputError(f"there is no policy to rank. {EXAMPLE}")
    return named


def differences(base: Any, other: Any, within: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The keys at which one scenario's data differs from another's, and its values there. None is a key removed."""
    if isinstance(base, dict) and isinstance(other, dict):
        for name in base | other:
            yield from differences(base.get(name), other.get(name), (*within, name))
    elif base != other:
        yield within, other


def _entries(policies: Policies) -> Iterator[tuple[str, Given, Path | None]]:
    """Each policy's name, what it is, and the file of policies that it came from."""
    if isinstance(policies, Mapping):
        yield from ((name, given, None) for name, given in policies.items())
        return
    is_several = isinstance(policies, Iterable) and not isinstance(policies, str | Scenario)
    sources: Iterable[Any] = policies if is_several else [policies]  # type: ignore[assignment]
    for source in sources:
        if not isinstance(source, str | Path):
            raise InputError('give files, or policies by name, as in {"open": {"rules.no_take": None}}.', ("policies",))
        path = with_home(source)
        data = read_scenario_data(path) if path.is_file() else None
        if data is None or isinstance(data.get("model"), str):
            scenario = load_scenario(source)
            yield scenario.name, scenario, None
            continue
        if not data:
            raise InputError(f"this holds no policy. {EXAMPLE}", file=str(path))
        for name, changes in data.items():
            if not isinstance(changes, dict):
                raise InputError(f"this is outside any policy. {EXAMPLE}", (name,), str(path))
            yield name, changes, path


def _scenario(base: Scenario, given: Given, file: Path | None, shared: Mapping[str, Any]) -> Scenario:
    if isinstance(given, Scenario | str | Path):
        scenario = given if isinstance(given, Scenario) else load_scenario(given)
        return scenario.with_values({**shared, "seed": base.seed})
    if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
        raise InputError('give a scenario, its file, or changes such as {"rules.no_take": None}.')
    if "seed" in given:
        raise InputError("all policies run on the same seeds. Remove this, and use --seed.", ("seed",))
    data = base.model_dump(exclude_none=True)
    changes = _leaves(given, data) if file else plain(dict(given)).items()
    hints = [assign(data, base, key, value) for key, value in as_changes(dict(changes)).items()]
    try:
        return base.from_data(data, base.source, file.parent if file else Path())
    except InputError as error:
        raise InputError("\n".join([error.problem, *dict.fromkeys(filter(None, hints))]), error.key) from None


def _leaves(table: Mapping[str, Any], data: dict[str, Any], within: Key = ()) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key as tables within tables, unless the whole of it is in quotes."""
    for name, value in table.items():
        path = (*within, name) if within else key_path(name)
        if isinstance(value, dict) and value and isinstance(value_at(data, dotted(path)), dict | None):
            yield from _leaves(value, data, path)
        else:
            yield dotted(path), value


def _comparable(scenario: Scenario, base: Scenario) -> Scenario:
    if scenario.model != base.model:
        raise InputError(f"it is {quoted(scenario.model)}, not {quoted(base.model)}. Rank policies of one model.")
    if scenario.duration_years != base.duration_years:
        raise InputError(
            f"it lasts {scenario.duration_years:g} years, not {base.duration_years:g}, so its totals cannot be "
            "compared. Give all the same length, with --set years=N."
        )
    return scenario
