"""What `fishery check` and a run say of a fleet scenario on its map."""

from collections.abc import Iterator

from fishery_abm.biology.species import MAX_STABLE_DISPERSAL
from fishery_abm.core.errors import quoted
from fishery_abm.core.measures import Measures
from fishery_abm.core.units import DAYS_PER_YEAR, noon_of
from fishery_abm.core.wording import amount, counted, duration, listed
from fishery_abm.io.rasters.relief import CREDITS
from fishery_abm.management.dates import after_the_end, date_text, signed
from fishery_abm.management.limits import YearlyCatch
from fishery_abm.management.rules.change import Change
from fishery_abm.management.rules.reserve import Reserve
from fishery_abm.scenario.assumptions import assumption_notes
from fishery_abm.scenario.cautions import cautions
from fishery_abm.scenario.earnings import earnings_notes
from fishery_abm.scenario.per_cell import by_cell_note
from fishery_abm.scenario.policy import is_under_way
from fishery_abm.scenario.resolution import is_judged, resolution_notes
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.today_wording import describe_today

OVERSTOCKED = 2
COARSE_FIT = 0.2
# Half-way to instability, the shortest ripple starts to change sign each day.
OVERSHOOTING_DISPERSAL = MAX_STABLE_DISPERSAL / 2


def describe_seascape(seascape: Seascape) -> Iterator[str]:
    mesh, scenario = seascape.mesh, seascape.scenario
    km2 = mesh.size * mesh.cell_area_km2
    if scenario.in_real_units:
        where = f", from {mesh.projection.describe_box()}" if mesh.projection else ""
        yield f"Map: {km2:,.0f} km² of sea, in {mesh.size:,} cells of {mesh.cell_km:g} km{where}."
        period = f", {Measures.of(scenario).period(0, scenario.duration_years)}" if scenario.first_year else ""
        spin_up = f", after a spin-up of {counted(years, 'year')}" if (years := scenario.spin_up_years) else ""
        yield f"Run: {duration(scenario.duration_days)}{period}{spin_up}."
    else:
        yield (
            f"Map: {mesh.shape[0]:,} rows by {mesh.shape[1]:,} columns, with {mesh.size:,} sea cells "
            f"({km2:,.0f} km²), for {scenario.duration_days:,} days."
        )
    if scenario.sea.shoreline:
        yield f"Shoreline: {CREDITS[scenario.sea.shoreline]}."
    for index, (name, species) in enumerate(scenario.species.items()):
        is_placeholder = scenario.sea.placeholder_habitat_km and not species.habitat
        where = ", in placeholder habitat that only follows distance from shore" if is_placeholder else ""
        yield f"Species {quoted(name)}: {_stock(seascape, index)}{where}."
    for name, port in scenario.ports.items():
        boats = port.initial_boats if (spun := seascape.first_boats(name)) is None else round(sum(spun.values()))
        is_dated = scenario.in_real_units and port.start_year
        opens = f", from {date_text(port.start_year, scenario.first_year)}" if is_dated else ""
        yield f"Port {quoted(name)}: at {_place(seascape, name)}, with {boats} of {port.max_boats} boats{opens}."
    for name in scenario.rules:
        yield f"Rule {quoted(name)}: {_rule(seascape, name)}."
    yield from describe_today(seascape)


def _stock(seascape: Seascape, index: int) -> str:
    if seascape.awaits_start:
        return "its stock is worked out by `fishery check` or a run"
    if seascape.scenario.in_real_units:
        return f"{Measures.of(seascape.scenario).weight(seascape.initial_biomass_kg[index])} at the start"
    return f"{seascape.initial_fish[index].sum():,.0f} fish at the start"


def _place(seascape: Seascape, port: str) -> str:
    mesh, cell = seascape.mesh, seascape.harbours[port].cell
    if seascape.scenario.in_real_units and mesh.projection:
        lon, lat = mesh.projection.to_lonlat(*mesh.centres_km[cell])
        return f"longitude {(lon + 180) % 360 - 180:.3f} and latitude {lat:.3f}"
    return f"[{mesh.row[cell]}, {mesh.col[cell]}]"


def _rule(seascape: Seascape, name: str) -> str:
    scenario = seascape.scenario
    rule, dates = scenario.rules[name], ""
    start = f" from {date_text(rule.start_year, scenario.first_year)}"
    if scenario.in_real_units:
        dates = ", in force already" if rule.existing else f",{start}" * bool(rule.start_year)
        dates += f", until {Measures.of(scenario).moment(rule.end_year)}" if rule.end_year else ""
    if isinstance(rule, Change):
        return f"sets {rule.key} to {rule.value}{dates if scenario.in_real_units else start}"
    zone_km2, closed_km2 = _areas(seascape, name)
    closing = f", which closes {closed_km2:,.0f} km² of whole cells" if isinstance(rule, Reserve) else ""
    closing += " to some boats or species" if closing and not scenario.closes_to_all(name) else ""
    size = ""
    is_stated = scenario.in_real_units and rule.is_built_in
    if is_stated and isinstance(rule, YearlyCatch) and (limit := rule.stated_limit) is not None:
        size = f" of {Measures.of(scenario).weight(limit) if rule.unit == 'kg' else amount(limit) + ' fish'} a year"
    return f"{rule.kind}{size} over {zone_km2:,.0f} km²{closing}{dates}"


def seascape_notes(seascape: Seascape) -> Iterator[str]:
    """On what was adjusted, and on what is allowed but may not be meant."""
    scenario = seascape.scenario
    yield from seascape.map_notes
    yield from seascape.start.notes if seascape.start else ()
    yield from _on_ports(seascape)
    yield from _on_species(seascape)
    for form in dict.fromkeys(species.form for species in scenario.species.values()):
        yield from form.notes()
    for name in scenario.boats:
        if not any(name in port.boat for port in scenario.ports.values()):
            yield f"No port uses boat {quoted(name)}, so it does not change the run."
    for name, rule in scenario.rules.items():
        if isinstance(rule, Reserve):
            yield from _on_a_reserve(seascape, name, rule)
        if rule.end_year and not rule.existing and rule.end_year - rule.start_year < 0.99 / DAYS_PER_YEAR:
            yield f"Rule {quoted(name)} lasts under a day, and acts only if it is in force at noon."
    yield from _on_existing_rules(seascape)
    yield from seascape.regulations.notes()
    yield from resolution_notes(seascape)
    yield from filter(None, [scenario.resizing_note or by_cell_note(scenario)])
    yield from assumption_notes(scenario)
    yield from cautions(seascape)
    yield from earnings_notes(seascape.conditions(noon_of(1)).scenario, seascape.initial_fish)


def _on_existing_rules(seascape: Seascape) -> Iterator[str]:
    scenario = seascape.scenario
    has_past = is_under_way(scenario)
    kept = [quoted(name) for name in scenario.reserves if name not in seascape.reserves_in_question]
    if kept and scenario.output.compare_without_reserves:
        yield f"The run without reserves keeps {listed(kept)}, as part of today, so the difference is that of the rest."
    for name, rule in scenario.rules.items():
        if rule.existing and not has_past:
            yield f"Rule {quoted(name)} is `existing`, which changes nothing without `today` tables or spin_up_years."
        elif signed(rule.start_year) < 0 and not rule.existing:
            may_exist = has_past and not rule.cycle_years
            remedy = " If it has shaped the fishery of today, set existing = true." if may_exist else ""
            yield (
                f"Rule {quoted(name)} is dated {date_text(rule.start_year, scenario.first_year)}, but acts only from "
                f"the start of the run, in {scenario.first_year}.{remedy}"
            )


def _on_ports(seascape: Seascape) -> Iterator[str]:
    scenario = seascape.scenario
    for name, harbour in seascape.harbours.items():
        if harbour.remark and not (scenario.in_real_units and harbour.is_beside_its_town):
            yield f"Port {quoted(name)} {harbour.remark}."
        if scenario.ports[name].start_year >= scenario.duration_years:
            yield f"Port {quoted(name)} opens {after_the_end(scenario.ports[name].start_year, scenario.first_year)}."
    for rule, (_, harbour) in seascape.moves.items():
        if harbour.remark:
            yield f"The port that rule {quoted(rule)} moves {harbour.remark}."


def _on_species(seascape: Seascape) -> Iterator[str]:
    scenario = seascape.scenario
    for index, (name, species) in enumerate(scenario.species.items()):
        if species.unfished_share == 0:
            yield f"Species {quoted(name)} dies faster than it grows, so it dwindles even without fishing."
        room = species.cell_capacity(scenario.cell_km) * max(1, species.unfished_share) * seascape.habitat[index].sum()
        if seascape.initial_fish[index].sum() > OVERSTOCKED * room:
            yield f"Species {quoted(name)} starts at over twice what the map can hold, so it falls at once."
        if scenario.ports and (species.dispersal_per_day or 0) > OVERSHOOTING_DISPERSAL:
            yield (
                f"Species {quoted(name)} disperses so fast that the agents' daily update overfills fished cells, "
                "and the equations do not. Larger cells, with less dispersal_per_day, avoid that."
            )


def _on_a_reserve(seascape: Seascape, name: str, reserve: Reserve) -> Iterator[str]:
    zone_km2, closed_km2 = _areas(seascape, name)
    if closed_km2 and abs(closed_km2 / zone_km2 - 1) > COARSE_FIT and not is_judged(seascape.scenario, reserve.zone):
        yield (
            f"Reserve {quoted(name)} covers {zone_km2:,.0f} km² but closes {closed_km2:,.0f} km², "
            "because cells close whole. Smaller cells would fit it better."
        )
    is_a_pause = reserve.zone is None and (reserve.season or reserve.cycle_years or reserve.end_year)
    boats = seascape.scenario.boats.values()
    if is_a_pause and seascape.scenario.enters_daily and not all(boat.waits_out_closures for boat in boats):
        yield (
            f"While {quoted(name)} closes the whole sea, boats make no profit and may leave, one a day. "
            "To keep them, set waits_out_closures on their kind."
        )


def _areas(seascape: Seascape, rule: str) -> tuple[float, float]:
    """In km²: a rule's zone, and the whole cells in which it acts."""
    regulations, cell_km2 = seascape.regulations, seascape.mesh.cell_area_km2
    return regulations.rule_cover[rule].sum() * cell_km2, float(regulations.acts_in(rule).sum() * cell_km2)
