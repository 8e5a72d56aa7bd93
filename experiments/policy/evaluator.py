"""Runs policies on the sweep runner, and remembers each run by what it was asked to do."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.progress import Progress, progress_bar
from experiments.sweeps.claim import JOURNAL
from experiments.sweeps.job import Job, Outcome, Run, map_files
from experiments.sweeps.journal import Journal
from experiments.sweeps.limits import MAX_RUNS
from experiments.sweeps.runner import Runner
from experiments.sweeps.simulator import Simulator
from fishery_abm.core.errors import InputError, quoted, suggest

Changes = Mapping[str, Any]


class Bench:
    def __init__(
        self, job: Job, runner: Runner, journal: Journal | None, planned: int, advance: Callable[[], None]
    ) -> None:
        self._job, self._runner, self._journal, self._advance = job, runner, journal, advance
        earlier = list(journal.in_order()) if journal else []
        self._known = {outcome.label: outcome for _, outcome in earlier if outcome.is_reusable}
        self._next_number = earlier[-1][0] + 1 if earlier else 0
        self.left = planned
        self.reused = 0
        """How many runs were found in the journal."""
        if earlier:
            runner.keep_out_of_this_process()  # one of the runs may be what stopped it

    def run(self, policies: Sequence[Changes], seeds: Sequence[int], zeros: Iterable[str]) -> list[list[Outcome]]:
        """By policy and seed. `zeros` are the figures that count as 0 in a run that lacks them."""
        labels = [[f"{digest(self._job, policy)}-{seed}" for seed in seeds] for policy in policies]
        asked = {
            label: (policy, seed)
            for policy, row in zip(policies, labels, strict=True)
            for seed, label in zip(seeds, row, strict=True)
        }
        outcomes = {label: self._known[label] for label in asked if label in self._known}
        self.reused += len(outcomes)
        needed = dict(enumerate((label for label in asked if label not in outcomes), self._next_number))
        self._next_number += len(needed)
        self.count_done(len(policies) * len(seeds) - len(needed))
        runs = (Run(number, dict(asked[label][0]), asked[label][1]) for number, label in needed.items())
        with closing(self._runner.run(runs, len(needed), to_follow=self.left - len(needed))) as finishing:
            for run, outcome in finishing:
                outcomes[needed[run.number]] = outcome
                if self._journal:
                    self._journal.add(run.number, replace(outcome, label=needed[run.number]))
                self.count_done(1)
        return [[_with_zeros(outcomes[label], zeros) for label in row] for row in labels]

    def count_done(self, runs: int) -> None:
        for _ in range(runs):
            self.left -= 1
            self._advance()


@contextmanager
def open_bench(
    job: Job, runner: Runner, folder: Path | None, planned: int, label: str, progress: Progress
) -> Iterator[Bench]:
    """Call it with the folder staked. Without a folder, no run is kept."""
    with ExitStack() as stack:
        journal = stack.enter_context(closing(Journal(folder / JOURNAL, MAX_RUNS))) if folder else None
        bench = Bench(job, runner, journal, planned, stack.enter_context(progress_bar(label, planned, shown=progress)))
        yield bench
        bench.count_done(bench.left)  # a search that ran out of policies needs fewer runs than were planned


def _with_zeros(outcome: Outcome, zeros: Iterable[str]) -> Outcome:
    return outcome if outcome.error else replace(outcome, figures=dict.fromkeys(zeros, 0.0) | outcome.figures)


def digest(job: Job, data: Changes) -> str:
    """A file counts by its content, and not by where it is."""
    return hashlib.sha256(repr(map_files(dict(data), job.digest_of)).encode()).hexdigest()[:32]


def absent_figures(simulator: Simulator, policy: Changes, seed: int, wanted: Iterable[str]) -> dict[str, str]:
    """The wanted figures that a policy's runs lack, each with advice. Only a run can tell, and a day of one mostly."""
    for changes in ({**policy, "days": 1}, dict(policy)):
        outcome = simulator.run(Run(0, changes, seed))
        absent = [name for name in wanted if name not in outcome.figures]
        if not absent:
            return {}
    if outcome.error:
        raise InputError(f"a trial run failed: {outcome.error}")
    return {name: f"the runs have no figure {quoted(name)}. {suggest(name, outcome.figures)}" for name in absent}
