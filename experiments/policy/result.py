"""What a search and a ranking share: their files, parts of their reports, and what their winner rests on."""

import shlex
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.policy.goals import HIGHER
from experiments.policy.trials import UNCHANGED, Trials, scenario_files
from experiments.running import lay_out
from experiments.sweeps.figures import INTERVALS, LEFT_OUT
from experiments.sweeps.legends import Legends, on_placeholders
from fishery_abm.analysis.closure_exits import CLOSURE_REMEDY, NOTABLE_EXIT_SHARE, closure_loss
from fishery_abm.analysis.indicator import INDICATORS
from fishery_abm.core.errors import quoted
from fishery_abm.core.wording import amount, listed
from fishery_abm.io.output.contents import write_files
from fishery_abm.reporting.base import BaseResult
from fishery_abm.reporting.page import Page, Plot, Table
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.policy import is_under_way, other_start
from fishery_abm.scenario.seascape import Seascape

MOST_MAPS = 15
PAIRED = f"Each run less the unchanged scenario's on the same seed, with {INTERVALS}."

STILL_FALLING = -0.01  # in the last year
BELOW_MSY = 0.9
MOST_NAMED = 4
# A figure for the whole run, and the same for its last year.
LAST_YEAR = {
    "total_catch": "last_year_catch",
    "catch_per_year": "last_year_catch",
    **{f"{sum_}_{what}": f"last_year_{what}" for sum_ in ("total", "discounted") for what in ("profit", "rent")},
    **{
        name: f"last_year_{what}"
        for what in ("landings_tonnes", "catch_tonnes", "revenue", "profit", "rent")
        for name in (f"total_{what}", f"{what}_per_year")
    },
}


class PolicyResult(BaseResult):
    """The methods named on_* are diagnostics: what a verdict would leave out if it gave only the winner."""

    trials: Trials
    notes: list[str]
    folder: Path | None = None

    @property
    def legends(self) -> Legends:
        return self.trials.legends

    @property
    def cautions(self) -> list[str]:
        """Of policies that do not begin from the unchanged scenario's state."""
        base, *others = self.trials.scenarios.values()
        found = {name: other_start(base, each) for name, each in zip(self.trials.names[1:], others, strict=True)}
        if not (names := [quoted(name) for name, keys in found.items() if keys]):
            return []
        keys = list(dict.fromkeys(key for each in found.values() for key in each))
        return [
            f"No policy can change {_some(keys)}, which the start is worked out from. It was worked out again for "
            f"{_some(names)}, so the differences there are those of another assumption, and not only of policy."
        ]

    @property
    def warning(self) -> str:
        return on_placeholders(getattr(self.trials.scenarios[UNCHANGED], "placeholder_keys", ()))

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each run of the policies that are compared, as in runs.csv."""
        return self.trials.runs()

    def report(self) -> Page:
        """It links to the saved files, if there are any."""
        return self._report(is_saved=self.folder is not None)

    def save(self, folder: str | Path, *, overwrite: bool = False, report: bool = True) -> Path:
        """Write its files to a folder, all of them or none, and return the folder."""
        self.folder = super().save(folder, overwrite=overwrite, report=report)
        return self.folder

    def paired_changes(self, names: Sequence[str], figures: Sequence[str]) -> Iterator[Plot | Table]:
        from experiments.policy import plots

        caption = f"{PAIRED} A whisker that crosses the line could be chance."
        yield Plot("Paired changes", caption, plots.paired_changes(self.trials, names, figures))
        changes = {figure: self.trials.changes(figure) for figure in figures}
        cells = self.legends.cells
        rows = [[name, *cells(changes, self.trials.row(name), signed=True)] for name in names if name != UNCHANGED]
        yield Table("Paired changes in numbers", PAIRED, ["Policy", *map(self.legends.title, figures)], rows)

    def maps(self, names: Sequence[str]) -> Iterator[Plot]:
        from experiments.policy import plots

        if seascapes := _lay_out(self.trials, names[:MOST_MAPS]):
            caption = "Permanent no-take reserves are shaded, with their share of the sea. Other closures are outlined."
            more = f" Only the first {MOST_MAPS} are drawn." * (len(names) > MOST_MAPS)
            yield Plot("Reserves", caption + more, plots.closures(seascapes))

    def describe_figures(self, name: str, figures: Sequence[str]) -> str:
        row, with_interval = self.trials.row(name), self.legends.with_interval
        parts: list[str] = []
        for figure in figures:
            change = with_interval(figure, self.trials.changes(figure), row, signed=True) if name != UNCHANGED else ""
            aside = f" ({change}{' beside the unchanged scenario' * (not parts)})" * bool(change)
            parts.append(f"{self.legends.noun(figure)} {with_interval(figure, self.trials.means(figure), row)}{aside}")
        return listed(parts)

    def on_start(self) -> Iterator[str]:
        base, measures = self.trials.scenarios[UNCHANGED], self.legends.measures
        if measures.first_year:
            yield f"Each run covers {measures.period(0, base.duration_years)}."
        if is_under_way(base) and not self.cautions:
            state = "today's state" if base.has_today else "the end of the spin-up"
            yield f"All begin from {state}, and each policy acts from there."

    def on_charges(self, figures: Iterable[str]) -> Iterator[str]:
        """`figures` are those that the policies are judged by."""
        if not self.trials.differ_in_charges:
            return
        tax = "tax, subsidies" if (self.trials.values("total_tax") < 0).any() else "tax"
        if any(figure.endswith(("_rent", "rent_per_year")) for figure in figures):
            yield (
                f"The policies differ in the {tax} or fines that boats pay, so they are judged by rent: profit, plus "
                "tax and fines. That money is not lost, but passes to the public. For the boats' own view, ask for "
                "total_profit."
            )
        elif any(figure.endswith(("_profit", "profit_per_year")) for figure in figures):
            rent = self.trials.means("total_rent")
            best, with_interval = int(np.nanargmax(rent.mean)), self.legends.with_interval
            yield (
                f"Profit leaves out {tax} and fines, in which these policies differ. By total rent, which counts them, "
                f"{quoted(self.trials.names[best])} is first, with {with_interval('total_rent', rent, best)}."
            )

    def on_depletion(self, names: Sequence[str]) -> Iterator[str]:
        """Of the policies that are put forward."""
        found = [(name, signs) for name in names if (signs := list(_signs_of_depletion(self.trials, name)))]
        for name, signs in found[:MOST_NAMED]:
            yield f"{quoted(name)} is running the stock down: {listed(signs)}."
        if len(found) > MOST_NAMED:
            yield f"So are {listed([quoted(name) for name, _ in found[MOST_NAMED:]])}."
        if found:
            yield "What is earned by running a stock down does not last, and no total counts the fish that are left."

    def on_last_year(self, best: str, by: str, sign: int) -> Iterator[str]:
        if sign != HIGHER or by not in LAST_YEAR or self.trials.scenarios[best].duration_years <= 1:
            return
        gaps = self.trials.changes(late := LAST_YEAR[by], best)
        if (ahead := gaps.low > 0).any():
            row = int(np.where(ahead, gaps.mean, -np.inf).argmax())
            gap, noun = self.legends.with_interval(late, gaps, row), self.legends.noun(late).partition(" ")[0]
            yield (
                f"In the last year {quoted(self.trials.names[row])} does better, by {gap} "
                f"of {noun}. So the order may turn on the length of the run: try a longer "
                f"one, with --set years={min(1000, round(3 * self.trials.scenarios[best].duration_years))}."
            )

    def on_doubt(self) -> Iterator[str]:
        yield LEFT_OUT
        if ranges := getattr(self.trials.scenarios[UNCHANGED], "uncertain_ranges", None):
            key, ends = next(iter(ranges.items()))
            low, high = (shlex.quote(f"{key}={end:.10g}") for end in (ends.low, ends.high))
            swept = shlex.quote(f"{key}={ends.low:.10g}:{ends.high:.10g}:5{':log' * ends.log}")
            yield (
                f"The ranges in [uncertain] were not drawn from, so no interval here allows for {_some(list(ranges))}. "
                f"To see what one does, use fishery sweep with --vary {swept}. To see whether the choice holds, "
                f"repeat this with --set {low}, and with --set {high}."
            )

    def on_closures(self) -> Iterator[str]:
        shares = dict(zip(self.trials.names, self.trials.means("closure_exit_share").mean.tolist(), strict=True))
        if struck := [name for name, share in shares.items() if share > NOTABLE_EXIT_SHARE]:
            worst = max(struck, key=shares.__getitem__)
            others = [quoted(name) for name in struck if name != worst]
            too = f" Boats also left in {listed(others)}." if others else ""
            yield f"In {quoted(worst)}, a closed season {closure_loss(shares[worst])}.{too} {CLOSURE_REMEDY}"


def _lay_out(trials: Trials, names: Sequence[str]) -> dict[str, Seascape]:
    """Nothing unless one has a reserve on a hex sea. The files are those that the runs read, whatever came of them."""
    scenarios = {f"{number}.toml": trials.scenarios[name] for number, name in enumerate(names)}
    if not any(isinstance(each, FleetScenario) and each.reserves for each in scenarios.values()):
        return {}
    seascapes: dict[str, Seascape] = {}
    with tempfile.TemporaryDirectory(prefix="fishery-") as folder:
        write_files(Path(folder), scenario_files(scenarios, trials.files))
        for name, file in zip(names, scenarios, strict=True):
            last = next(reversed(seascapes.values()), None)  # policies mostly share a map, which can be slow to build
            seascapes[name] = lay_out(FleetScenario.from_file(Path(folder, file)), earlier=last, solve=False)
    return seascapes


def _some(items: Sequence[str]) -> str:
    return listed([*items[:MOST_NAMED], *[f"{len(items) - MOST_NAMED} more"] * (len(items) > MOST_NAMED)])


def count_policies(count: int) -> str:
    return "1 policy" if count == 1 else f"{count:,} policies"


def on_direction(objectives: Mapping[str, int]) -> Iterator[str]:
    for name, sign in objectives.items():
        asked, better = "more" if sign == HIGHER else "less", name in INDICATORS and INDICATORS[name].legend.better
        if better and better != asked:
            yield f"This favours {asked} {name}, as asked, although {better} of it is usually better."


def _signs_of_depletion(trials: Trials, name: str) -> Iterator[str]:
    row = trials.row(name)
    stock = trials.legends.stock
    first, last, change = map(trials.means, (stock.replace("final", "initial"), stock, "last_year_stock_change"))
    by_species = [name for name in trials.figures if name.endswith(".stock_to_msy")]
    levels = [level for name in by_species or ["stock_to_msy"] if not np.isnan(level := trials.means(name).mean[row])]
    which = "the worst-off species" if any(name.startswith("species.") for name in trials.figures) else "it"
    is_falling = change.mean[row] < STILL_FALLING and change.high[row] < 0
    has_fallen = last.high[row] < (1 + STILL_FALLING) * first.mean[row]
    is_low = min(levels, default=1) < BELOW_MSY
    if not (is_falling or (has_fallen and is_low)):
        return
    if has_fallen:
        yield f"it falls from {amount(first.mean[row])} to {amount(last.mean[row])}{trials.legends.unit(stock)}"
    if is_falling:
        yield f"{which} still loses {-change.mean[row]:.1%} in the last year"
    if is_low:
        yield f"{which} ends at {min(levels):.0%} of the level that gives the maximum sustainable yield"
