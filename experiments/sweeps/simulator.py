"""Does a job's runs, one at a time, in whichever process holds it."""

import gc
import math
import shutil
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

from continuum.hexsea.limits import check_size, refuse_unmet
from experiments.catalogue import scenario_from_data
from experiments.running import check, lay_out, run, start_key
from experiments.sweeps.figures import row_figures
from experiments.sweeps.job import Job, Outcome, Run, map_files
from fishery_abm.analysis.indicator import own_indicators
from fishery_abm.analysis.run_record import Summary
from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import stopping_cause
from fishery_abm.scenario.base import Scenario
from fishery_abm.scenario.behaviours import Behaviour, behaviour_by_kind
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.policy import is_under_way, until_start
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.scenario.seascape_wording import seascape_notes
from fishery_abm.today.solving import remember

LONGEST_ERROR = 1000
WORK_PER_COLLECTION = 100

Work = Callable[[Scenario, dict[str, Behaviour]], Outcome]


class Simulator:
    """It reads copies of the job's files, from a scratch folder that `close` removes."""

    def __init__(self, job: Job, scratch: str | None = None) -> None:
        self._job = job
        self._folder = Path(tempfile.mkdtemp(prefix="fishery-", dir=scratch)).resolve() if job.files else None
        self._copies: dict[Path, Path] = {}
        for index, (path, content) in enumerate(job.files.items()):
            copy = self._copies[path] = (self._folder or Path()) / str(index) / path.name
            copy.parent.mkdir()
            copy.write_bytes(content)
        with job.code.afresh():
            self._scenario = scenario_from_data(map_files(job.data, self._copy_of), job.source)
        self.is_under_way = is_under_way(self._scenario)
        self._last_layout: Seascape | None = None
        self._libraries = ThreadpoolController()
        self._collect_at = 0.0

    def close(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def check(self, asked: Run) -> Outcome:
        """Lay a run out, without solving its start or running it. The outcome has only an error, if there is one."""
        return Outcome(error=self._without_copies(self._guarded(self._check, asked).error, str))

    def start_key(self, asked: Run) -> str | None:
        """The same for all runs that have the same start. None if it has none to solve, or cannot be laid out."""
        with suppress(InputError), self._job.code.afresh() as behaviours:
            if is_under_way(scenario := self._changed(asked)):
                return start_key(scenario, behaviours)
        return None

    def solve(self, asked: Run) -> Outcome:
        """Its start, or an error that holds for every run with that start. Neither, if the fault is the run's own."""
        return Outcome() if self.check(asked).error else self._stored(self._solve, asked)

    def run(self, asked: Run) -> Outcome:
        """A run that fails gives an outcome with its error."""
        return self._stored(self._run, asked)

    def _stored(self, work: Work, asked: Run) -> Outcome:
        """Outcomes are stored, so they name files without folders."""
        if asked.start:
            remember(asked.start)
        # Long sums depend on the number of BLAS threads in their last digit, and a sweep's rows must not.
        with self._libraries.limit(limits=1, user_api="blas"):
            outcome = self._guarded(work, asked)
        self._free_model()
        if outcome.error:
            return Outcome(error=" ".join(self._without_copies(outcome.error).split())[:LONGEST_ERROR])
        return replace(outcome, notes=list(map(self._without_copies, outcome.notes))) if self._copies else outcome

    def _check(self, scenario: Scenario, behaviours: dict[str, Behaviour]) -> Outcome:
        if not isinstance(scenario, FleetScenario):
            check(scenario, behaviours=behaviours)
            return Outcome()
        if as_equations := scenario.engine == "continuum":
            refuse_unmet(scenario, scenario.continuum.fleet)
        behaviour_by_kind(scenario, behaviours)
        seascape = self._lay_out(scenario, behaviours, solve=False)
        if as_equations:
            check_size(seascape)
        seascape.with_defaults()
        return Outcome()

    def _solve(self, scenario: Scenario, behaviours: dict[str, Behaviour]) -> Outcome:
        assert is_under_way(scenario)
        return Outcome(start=self._lay_out(until_start(scenario), behaviours).start)

    def _run(self, scenario: Scenario, behaviours: dict[str, Behaviour]) -> Outcome:
        series = None
        if isinstance(scenario, FleetScenario) and scenario.engine == "agents" and not self._job.keeps_series:
            summary, notes = _run_agents(self._lay_out(scenario, behaviours), behaviours)
        else:
            result = run(scenario, behaviours=behaviours)
            summary, notes = result.summary, result.notes
            if self._job.keeps_series:
                from fishery_abm.io.output.contents import as_bytes

                series = as_bytes(result.series)
        figures = row_figures(summary)
        for name, value in figures.items():
            if not math.isfinite(value):
                raise ArithmeticError(f"{name} came out as {value}")
        return Outcome(figures, [*self._job.notes, *notes], series)

    def _guarded(self, work: Work, asked: Run) -> Outcome:
        try:
            with self._job.code.afresh() as behaviours:
                return work(self._changed(asked), behaviours)
        except (Exception, SystemExit) as error:
            if (cause := stopping_cause(error)) is None:
                text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
                return Outcome(error=text.replace(f"{self._job.source}: ", ""))
        raise cause  # out here, or it would take the error that wrapped it for its context

    def _without_copies(self, text: str, name_of: Callable[[Path], str] = lambda path: path.name) -> str:
        for path, copy in self._copies.items():
            text = text.replace(str(copy), name_of(path))
        return text

    def _changed(self, asked: Run) -> Scenario:
        scenario = self._scenario.with_values({**map_files(asked.values, self._copy_of), "seed": asked.seed})
        if not isinstance(scenario, FleetScenario):
            return scenario
        # A row has no use for a second run without reserves, nor for the agents' maps.
        lean: dict[str, object] = {"compare_without_reserves": False}
        if scenario.engine == "agents":
            lean["fields_every_days"] = scenario.duration_days
        return scenario.model_copy(update={"output": scenario.output.model_copy(update=lean)})

    def _lay_out(self, scenario: FleetScenario, behaviours: dict[str, Behaviour], *, solve: bool = True) -> Seascape:
        """Runs that follow each other usually share their map, which can take longer to build than to run."""
        layout = self._last_layout = lay_out(scenario, behaviours, self._last_layout, solve=solve)
        return layout

    def _copy_of(self, path: Path) -> Path:
        return self._copies.get(path, path)

    def _free_model(self) -> None:
        """A model is a cycle that holds large arrays. A full collection is slow, so it gets a small share of time."""
        start = time.perf_counter()
        if start < self._collect_at:
            gc.collect(1)
        else:
            gc.collect()
            self._collect_at = start + WORK_PER_COLLECTION * (time.perf_counter() - start)


def _run_agents(seascape: Seascape, behaviours: dict[str, Behaviour]) -> tuple[Summary, list[str]]:
    """The figures and notes of a result, without its dataset."""
    from fishery_abm.analysis.summary import figures_of
    from fishery_abm.model import FleetModel
    from fishery_abm.recording import Recorder

    recorder = Recorder(FleetModel(seascape, behaviours=behaviours, collect=False), maps=False)
    recorder.advance()
    record = recorder.so_far().read()
    stored, left_out = own_indicators(record)
    record.attrs |= stored
    return figures_of(record), [*seascape_notes(seascape), *left_out]


Action = Callable[[Simulator, Run], Outcome]
"""Simulator.run, Simulator.check or Simulator.solve."""
