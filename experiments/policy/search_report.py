"""The report of a search."""

from collections.abc import Iterator

from experiments.policy import plots
from experiments.policy.exhibits import PAIRED, cells, changes_exhibit, maps
from experiments.policy.folder import FRONT, FRONT_TABLE, SEARCH_TABLE
from experiments.policy.narrative import narrate_search
from experiments.policy.search_result import Optimisation
from experiments.policy.trials import UNCHANGED
from experiments.sweeps.claim import RUNS
from experiments.sweeps.figures import title_of
from experiments.sweeps.intervals import INTERVALS
from experiments.sweeps.job import map_files
from experiments.sweeps.plan import value_at
from experiments.sweeps.values import brief, count_of
from fishery_abm.reporting.page import Exhibit, Link, Page, Table, Tile


def report_of_search(result: Optimisation, *, has_files: bool) -> Page:
    search, scenario = result.search, result.scenario
    engine = "continuum engine, " * search.was_screened
    return Page(
        f"Search of {scenario.name}",
        scenario.description,
        tiles=[
            Tile("Policies tried", f"{len(search.genes):,}", f"{engine}{count_of(len(search.seeds), 'seed')} each"),
            Tile("Run again", f"{len(result.statuses)}", f"on {len(result.trials.seeds)} new seeds"),
            Tile("On the front", f"{len(result.scenarios)}", count_of(len(result.goals.objectives), "objective")),
        ],
        sentences=list(narrate_search(result)),
        notes=result.notes,
        parts=list(_parts(result, has_files)) if result.statuses else [],
        links=[Link(name, name) for name in (FRONT_TABLE, RUNS, SEARCH_TABLE) if has_files],
        scenario=scenario.to_toml(lambda path: path.name),
    )


def _parts(result: Optimisation, has_files: bool) -> Iterator[Exhibit | Table]:
    trials, goals = result.trials, result.goals
    # A lone objective is shown against what limits it, or else against what it usually costs.
    figures = goals.figures
    figures += [name for name in ("final_stock", "total_catch") if name not in figures][: max(0, 2 - len(figures))]
    where = "with the continuum engine" if result.search.was_screened else "on the search's own seeds"
    caption = (
        f"Means on new seeds, with {INTERVALS}. They may be smaller than the marks. Grey marks were run only "
        f"{where}, where the best owe something to luck."
    )
    yield Exhibit("The front", caption, plots.front(result, figures[: max(2, len(goals.objectives))]))
    yield _means(result, figures, has_files)
    if result.search.space.dials:
        yield _settings(result)
    yield from maps(trials, [UNCHANGED, *(result.scenarios or result.statuses)])
    yield changes_exhibit(trials, list(result.statuses), figures)
    changes = {figure: trials.changes(figure) for figure in figures}
    rows = [[name, *cells(trials, name, changes, signed=True)] for name in result.statuses]
    yield Table("Paired changes in numbers", PAIRED, ["Policy", *map(title_of, figures)], rows)
    if (result.search.violation == 0).any():
        caption = "The policies that met the limits, and the best so far. If it still climbs, raise --evaluations."
        yield Exhibit("How the search went", caption, plots.progress(result))


def _means(result: Optimisation, figures: list[str], has_files: bool) -> Table:
    means = {figure: result.trials.means(figure) for figure in figures}
    rows: list[list[str | Link]] = []
    for name in result.trials.names:
        label = Link(name, f"{FRONT}/{name}.toml") if has_files and name in result.scenarios else name
        rows.append([label, result.statuses.get(name, ""), *cells(result.trials, name, means)])
    caption = f"Means on new seeds, with {INTERVALS}." + " Each link is a scenario for fishery run." * has_files
    return Table("The front in numbers", caption, ["Policy", "Status", *map(title_of, figures)], rows)


def _settings(result: Optimisation) -> Table:
    keys = [dial.key for dial in result.search.space.dials]
    data = map_files(result.scenario.model_dump(), lambda path: path.name)
    own = ["" if (value := value_at(data, key)) is None or isinstance(value, dict) else brief(value) for key in keys]
    chosen = {name: result.search.choices(row) for name, row in result.search_rows.items()}
    rows = [[name, *(brief(choices[key]) for key in keys)] for name, choices in chosen.items()]
    return Table("Settings", "The value of each key that was searched.", ["Policy", *keys], [[UNCHANGED, *own], *rows])
