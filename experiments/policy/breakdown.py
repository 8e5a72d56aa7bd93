"""What each policy does to each species, to the ports and to the fleet, for a scenario in real units."""

from collections.abc import Iterator, Sequence

import numpy as np

from experiments.policy.trials import UNCHANGED, Trials
from experiments.sweeps.figures import INTERVALS
from fishery_abm.analysis.headlines import FIGURES
from fishery_abm.core.errors import dotted, quoted
from fishery_abm.core.wording import counted, listed, percent
from fishery_abm.reporting.page import Table
from fishery_abm.scenario.keys import split_key

BIOMASS, SPAWNING, SHARE = "final_biomass_tonnes", "final_spawning_biomass_tonnes", "final_share_of_unfished"
DISCARDS = "discards_tonnes_per_year"
MEANS = f"Means, with {INTERVALS}."


def stocks(trials: Trials) -> list[str]:
    """The figure of each species' stock: with ages, its spawning biomass."""
    if not trials.legends.is_by_species:
        return [trials.legends.stock]
    return [
        _of(name, SPAWNING if _of(name, SPAWNING) in trials.figures else BIOMASS) for name in trials.legends.species
    ]


def has_any(trials: Trials, figure: str) -> bool:
    return bool((trials.values(figure) > 0).any())


def species_tables(trials: Trials, names: Sequence[str]) -> Iterator[Table]:
    """One for each of several species."""
    legends = trials.legends
    for species, stock in zip(legends.species, stocks(trials), strict=True) if legends.is_by_species else ():
        flows = [key for key in ("landings_tonnes_per_year", DISCARDS) if has_any(trials, _of(species, key))]
        keys = [key for key in (split_key(stock)[-1], SHARE, *flows) if _of(species, key) in trials.figures]
        columns = {_of(species, key): FIGURES[key].title(legends.measures) for key in keys}
        yield _table(f"By species: {species}", trials, names, columns)


def port_tables(trials: Trials, names: Sequence[str]) -> Iterator[Table]:
    """One, if there are several ports."""
    keys = {figure: split_key(figure) for figure in trials.figures if figure.startswith("ports.")}
    if columns := {figure: key[1] for figure, key in keys.items() if key[-1] == "profit_per_year"}:
        yield _table(
            f"By port: profit a year ({trials.legends.unit('profit_per_year').strip()})", trials, names, columns
        )


def on_outcome(trials: Trials, name: str) -> Iterator[str]:
    """Of a policy that is put forward: what its figure of merit does not show."""
    if not trials.legends.measures.in_real_units or name == UNCHANGED:
        return

    def with_unchanged(figure: str) -> list[float]:
        means = trials.means(figure).mean[[trials.row(name), 0]]
        return [] if np.isnan(means).any() else list(means)

    if has_any(trials, "final_boats") and (boats := with_unchanged("final_boats")):
        its, usual = map(round, boats)
        yield f"{quoted(name)} ends with {counted(its, 'boat')}, against {usual:,} if nothing changes."
    shares = {species: with_unchanged(_of(species, SHARE)) for species in trials.legends.species}
    if each := [
        f"{species} at {percent(two[0])} ({percent(two[1])} unchanged)" for species, two in shares.items() if two
    ]:
        yield f"As a share of unfished, {quoted(name)} leaves {listed(each)}."


def _of(species: str, figure: str) -> str:
    return dotted(("species", species, figure))


def _table(heading: str, trials: Trials, names: Sequence[str], columns: dict[str, str]) -> Table:
    means = {figure: trials.means(figure) for figure in columns}
    rows = [[name, *trials.legends.cells(means, trials.row(name))] for name in names]
    return Table(heading, MEANS, ["Policy", *columns.values()], rows)
