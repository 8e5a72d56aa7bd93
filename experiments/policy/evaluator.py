"""Runs policies on the sweep runner, and remembers each run by what it was asked to do."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.policy.trials import scenario_files
from experiments.progress import progress_bar
from experiments.sweeps.design import MAX_RUNS
from experiments.sweeps.job import Job, Outcome, Run, map_files
from experiments.sweeps.points import no_such_figure
from experiments.sweeps.runner import Runner
from experiments.sweeps.simulator import Simulator
from experiments.sweeps.store import Journal
from fishery_abm.core.errors import InputError
from fishery_abm.io.output.folder import JOURNAL, Claim, Outputs
from fishery_abm.io.output.kinds import SCENARIO, SEARCH
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.policy import as_policy, is_under_way, with_caps

if TYPE_CHECKING:
    from experiments.policy.result import PolicyResult

Changes = Mapping[str, Any]


class Evaluator(ExitStack):
    """Use it in a `with` block: check the policies with `simulator`, run them within `running`, and `finish`."""

    def __init__(self, scenario: Scenario, runner: Runner) -> None:
        super().__init__()
        self._scenario, self._runner, self.simulator = scenario, self.enter_context(runner), runner.simulator
        self._job, self._tell = runner.job, runner.announce
        self._folder: Path | None = None
        self._journal: Journal | None = None
        self._known: dict[str, Outcome] = {}
        self._next_number = self._reused = self._left = 0

    def claim(self, outputs: Outputs, aims: Mapping[str, Any]) -> Claim:
        """The budget is no part of it, so that work can be extended."""
        digests = {"scenario, seed or input file": digest(self._job, self._job.data)}
        digests |= {what: digest(self._job, {what: value}) for what, value in aims.items()}
        return Claim(outputs, self._scenario.name, digests | self._job.fingerprints)

    @contextmanager
    def running(
        self, claim: Claim, out: str | Path | None, under: str | Path | None, overwrite: bool, planned: int
    ) -> Iterator[None]:
        """Take the folder, which is held until the evaluator is closed. Without a folder, no run is kept."""
        self._folder = folder = claim.folder(out, under, overwrite=overwrite)
        self._runner.connect()
        if folder:
            first_files = scenario_files({SCENARIO: self._scenario}, self._job.files)
            self.enter_context(claim.held(folder, first_files, overwrite=overwrite))
            self._journal = self.enter_context(closing(Journal(folder / JOURNAL, MAX_RUNS)))
            for number, outcome in self._journal.in_order():
                self._runner.keep_out_of_this_process()  # one of the runs may be what stopped it
                self._next_number = number + 1
                if self._journal.succeeded[number]:
                    self._known[outcome.label] = outcome
        self._tell(f"{'Up to ' * (claim.outputs is SEARCH)}{planned:,} runs in {folder or 'memory'}.")
        self._left = planned
        with progress_bar(self._scenario.name, planned, shown=self._runner.progress) as self._advance:
            yield
            self._count_done(self._left)  # a search that ran out of policies needs fewer runs than were planned
        if self._journal:
            self._journal.close()
        self._runner.close()

    def finish(self, result: "PolicyResult", *, report: bool) -> None:
        result.notes += self._runner.notes
        if self._reused:
            self._tell(f"{self._reused:,} of the runs were already done.")
        if self._folder:
            result.save(self._folder, overwrite=True, report=report)

    def run(self, policies: Sequence[Changes], seeds: Sequence[int], zeros: Iterable[str]) -> list[list[Outcome]]:
        """By policy and seed. `zeros` are the figures that count as 0 in a run that lacks them."""
        labels = [[f"{digest(self._job, policy)}-{seed}" for seed in seeds] for policy in policies]
        asked = {
            label: (policy, seed)
            for policy, row in zip(policies, labels, strict=True)
            for seed, label in zip(seeds, row, strict=True)
        }
        outcomes = {label: self._known[label] for label in asked if label in self._known}
        self._reused += len(outcomes)
        needed = dict(enumerate((label for label in asked if label not in outcomes), self._next_number))
        self._next_number += len(needed)
        self._count_done(len(policies) * len(seeds) - len(needed))
        runs = (Run(number, dict(asked[label][0]), asked[label][1]) for number, label in needed.items())
        with closing(self._runner.run(runs, len(needed), to_follow=self._left - len(needed))) as finishing:
            for run, outcome in finishing:
                outcomes[needed[run.number]] = outcome
                if self._journal:
                    self._journal.add(run.number, replace(outcome, label=needed[run.number]))
                self._count_done(1)
        return [[_with_zeros(outcomes[label], zeros) for label in row] for row in labels]

    def _count_done(self, runs: int) -> None:
        for _ in range(runs):
            self._left -= 1
            self._advance()


def _with_zeros(outcome: Outcome, zeros: Iterable[str]) -> Outcome:
    return outcome if outcome.error else replace(outcome, figures=dict.fromkeys(zeros, 0.0) | outcome.figures)


def with_before(scenario: Scenario, changes: Changes) -> dict[str, Any]:
    """A policy's changes, and the table `before` that keeps the scenario's start under them."""
    if not is_under_way(scenario):
        return dict(changes)
    changes = with_caps(scenario, changes)
    try:
        policy = scenario.with_values(changes)
    except InputError:  # which the policy's run will report
        return dict(changes)
    before = as_policy(scenario, policy).model_dump(exclude_none=True).get("before")
    return {**changes, "before": before} if before else dict(changes)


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
    return {name: no_such_figure(name, outcome.figures, outcome.notes) for name in absent}
