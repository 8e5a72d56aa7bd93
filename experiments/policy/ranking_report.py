"""The report of a ranking."""

from experiments.policy.exhibits import PAIRED, cells, changes_exhibit, maps
from experiments.policy.folder import RANKING_TABLE, copy_names
from experiments.policy.narrative import narrate_ranking
from experiments.policy.policies import differences
from experiments.policy.ranking_result import Ranking
from experiments.policy.trials import UNCHANGED
from experiments.sweeps.claim import RUNS
from experiments.sweeps.figures import title_of
from experiments.sweeps.intervals import INTERVALS
from experiments.sweeps.job import map_files
from experiments.sweeps.values import brief
from fishery_abm.core.errors import dotted
from fishery_abm.reporting.page import Link, Page, Table, Tile

MOST_CHANGES = 8


def report_of_ranking(result: Ranking, *, has_files: bool) -> Page:
    trials, names, base = result.trials, list(result.scenarios), result.scenarios[UNCHANGED]
    changes = {figure: trials.changes(figure) for figure in result.shown}
    rows = [[name, *cells(trials, name, changes, signed=True)] for name in names if name != UNCHANGED]
    return Page(
        f"Policies for {base.name}",
        base.description,
        tiles=[
            Tile("First", result.best or "none", f"by {title_of(result.by)}"),
            Tile("Policies", f"{len(names) - 1}", "and the unchanged scenario"),
            Tile("Replicates", f"{len(trials.seeds):,}", f"base seed {base.seed}"),
        ],
        sentences=list(narrate_ranking(result)),
        notes=result.notes,
        parts=[
            ranking_table(result, result.shown),
            changes_exhibit(trials, names, result.shown),
            Table("Paired changes in numbers", PAIRED, ["Policy", *map(title_of, result.shown)], rows),
            *maps(trials, names),
            _definitions(result, has_files),
        ],
        links=[Link(name, name) for name in (RANKING_TABLE, RUNS) if has_files],
        scenario=base.to_toml(lambda path: path.name),
    )


def ranking_table(result: Ranking, figures: list[str]) -> Table:
    """The first figure is the one that ranks."""
    trials, best = result.trials, result.best or UNCHANGED
    means, gaps = {figure: trials.means(figure) for figure in figures}, {result.by: trials.changes(result.by, best)}
    rows = []
    for name in result.scenarios:
        first, *others = cells(trials, name, means)
        gap = cells(trials, name, gaps, signed=True) if name != best else [""]
        rows.append([name, str(result.ranks.get(name, "")), first, *gap, *others])
    caption = f"Means, with {INTERVALS}. The gap is paired by seed, and could be chance if its interval holds 0."
    columns = ["Policy", "Rank", title_of(result.by), "Gap to the first", *map(title_of, figures[1:])]
    return Table("The ranking", caption, columns, rows)


def _definitions(result: Ranking, has_files: bool) -> Table:
    copies = copy_names(result.trials.files)
    data = {
        name: map_files(scenario.model_dump(exclude_none=True), copies.__getitem__)
        for name, scenario in result.scenarios.items()
    }
    rows: list[list[str | Link]] = []
    for name in result.scenarios:
        changed = dict(differences(data[UNCHANGED], data[name]))
        description = changed.pop(("description",), "")
        texts = [f"{dotted(key)} = {brief(value)}" for key, value in list(changed.items())[:MOST_CHANGES]]
        texts += [f"and {len(changed) - MOST_CHANGES} more"] * (len(changed) > MOST_CHANGES)
        label = Link(name, result.file_of(name)) if has_files else name
        rows.append([label, " ".join(filter(None, [description, "; ".join(texts)])) or "Nothing"])
    return Table("What each changes", "", ["Policy", "Changes"], rows, is_numeric=False)
