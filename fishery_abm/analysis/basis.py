"""What a run rests on: what was stated of today, the keys that were solved from that, and the placeholders.

A result keeps them as JSON, in its attribute `basis`.
"""

import json
from collections.abc import Iterator

from fishery_abm.analysis.real_figures import share_of_unfished
from fishery_abm.analysis.run_record import RunRecord, Summary, total
from fishery_abm.core.errors import dotted
from fishery_abm.core.units import DAYS_PER_YEAR, KG_PER_TONNE
from fishery_abm.core.wording import counted
from fishery_abm.scenario.assumptions import value_of
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.keys import split_key
from fishery_abm.scenario.seascape import Seascape

STORED_AS = "basis"


def basis_of(seascape: Seascape) -> dict[str, str]:
    """The attribute, unless there is nothing to say."""
    scenario, start = seascape.scenario, seascape.start
    basis = {
        "today": dict(_stated(scenario)),
        "solved": dict(start.values) if start else {},
        "placeholders": {key: value_of(scenario, key) for key in scenario.placeholder_keys},
    }
    kinds = {name: list(port.boat) for name, port in scenario.ports.items()}
    return {STORED_AS: json.dumps(basis | {"kinds": kinds})} if any(basis.values()) else {}


def _stated(scenario: FleetScenario) -> Iterator[tuple[str, float]]:
    for table in ("species", "boats"):
        for name, section in getattr(scenario, table).items():
            for key, value in section.today.model_dump(exclude_none=True).items() if section.today else ():
                parts = {(part,): each for part, each in value.items()} if isinstance(value, dict) else {(): value}
                yield from ((dotted((table, name, "today", key, *part)), each) for part, each in parts.items())
    for name, port in scenario.ports.items():
        if scenario.has_today and not port.start_year:
            yield dotted(("ports", name, "initial_boats")), port.initial_boats


def basis_figures(record: RunRecord) -> Summary:
    """Each stated figure stands beside what the run gave in its first and its last whole year."""
    if STORED_AS not in record.attrs:
        return {}
    basis = json.loads(record.attrs[STORED_AS])
    kinds, years = basis.pop("kinds"), int(record["day"][-1]) // DAYS_PER_YEAR
    basis["today"] = {
        key: {"stated": value}
        | {
            name: _in_year(record, kinds, key, year) if years else None
            for name, year in (("first_year", 1), ("last_year", years))
        }
        for key, value in basis["today"].items()
    }
    return dict(basis)


def _in_year(record: RunRecord, kinds: dict[str, list[str]], key: str, year: int) -> float | None:
    """None for what the record cannot tell, as it keeps ports and not kinds of boat."""
    table, name, *rest = split_key(key)
    end = year * DAYS_PER_YEAR
    days, species = slice(end - DAYS_PER_YEAR + 1, end + 1), record["species"].tolist()
    boats = record["port_boats"][end - DAYS_PER_YEAR : end].mean(axis=0)
    if table == "ports":
        return float(boats[list(kinds).index(name)])
    if table == "species":
        if rest[1] == "landings_tonnes":
            return total(record["landings_kg"][days, species.index(name)]) / KG_PER_TONNE
        assert record.reference_points
        share = share_of_unfished(record, record.reference_points, [species.index(name)])
        return None if share is None else float(share[end])
    ports = [index for index, held in enumerate(kinds.values()) if name in held]
    if not ports or any(name in held and set(held) != {name} for held in kinds.values()):
        return None
    if rest[1] == "landings_tonnes":
        landed = record["port_landings_kg"][days, ports].sum(axis=(0, 1))
        return total(landed[species.index(rest[2])] if rest[2:] else landed) / KG_PER_TONNE
    is_whole_fleet, tax, fines = len(ports) == len(kinds), total(record["tax"][days]), total(record["fines"][days])
    if rest[1] == "days_at_sea" and is_whole_fleet and boats.any():
        return total(record["boats_at_sea"][days]) / total(boats)
    # Tax, fines and trades in quota are not kept by port.
    is_own = is_whole_fleet or not (tax or fines or "tradable quota" in list(record.get("limit_kind", ())))
    if rest[1] == "cost_share" and is_own and (revenue := total(record["port_revenue"][days, ports]) - tax) > 0:
        return 1 - (total(record["port_profit"][days, ports]) + fines) / revenue
    return None


def placeholder_warning(summary: Summary) -> str:
    if not (count := len(summary.get("basis", {}).get("placeholders", ()))):
        return ""
    them = "it" if count == 1 else "them"
    return f"These figures rest on {counted(count, 'placeholder')}. Do not quote them until you have replaced {them}."
