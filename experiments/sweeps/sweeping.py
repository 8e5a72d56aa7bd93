"""Puts a design, a runner and a store together."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments.catalogue import load_scenario
from experiments.progress import Progress, progress_bar
from experiments.sweeps.design import make_design, read_draws
from experiments.sweeps.plan import Plan, check_extremes, check_points
from experiments.sweeps.points import count_of
from experiments.sweeps.runner import Runner, check_placement
from experiments.sweeps.store import Manifest, Store, first_files
from fishery_abm.core.errors import InputError
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.io.output.contents import as_bytes
from fishery_abm.io.output.files import write_whole
from fishery_abm.io.output.kinds import REPORT
from fishery_abm.scenario.base import Scenario, read_scenario_data
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.snapshot import Snapshot

if TYPE_CHECKING:
    from experiments.sweeps.result import SweepResult


@interruptible()
def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Any] | None = None,
    *,
    design: str | Path | None = None,
    ensemble: str | Path | None = None,
    method: str | None = None,
    samples: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    series: bool | None = None,
    behaviours: Mapping[str, Behaviour] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    under: str | Path | None = None,
    overwrite: bool = False,
    report: bool = True,
    progress: Progress = False,
) -> "SweepResult":
    """Run a scenario at many points, or carry on with a sweep that was cut short. A run that fails is a row.

    Args:
        vary: For each scenario key, a list of values, a Range, or text as after --vary KEY=.
        design: A TOML file with any of `vary` to `series`. Arguments replace what it says.
        ensemble: A fit's folder, or a table with a column for each key and a row for each member.
        method: "grid", "latin-hypercube", "sobol", "sobol-indices" or "morris".
        samples: The size of a sample of the ranges, or the number of an ensemble's members to take.
        replicates: Runs at each point. A replicate has the same seed at every point.
        seed: The base seed, in place of the scenario's.
        series: Keep each run's series.
        workers: 1 for this process alone, or a number of worker processes. Without it, all cores if that would pay.
        scheduler: The address of a Dask cluster.
        out: The folder to write. Without it or `under`, a temporary one that goes when the result does.
        under: In place of `out`: where to find this sweep's folder, or to make a new one named after the scenario.
        overwrite: Replace a sweep that is in the folder, rather than resume it or refuse.
        report: Write report.html, if there is a folder to keep.
        progress: True for a progress bar, or a function to call after each run with the share that is done.
    """
    check_placement(workers, scheduler)
    settings: dict[str, Any] = {"method": method, "samples": samples, "replicates": replicates}
    settings |= {"seed": seed, "series": series}
    if ensemble is not None:
        settings |= {"draws": read_draws(with_home(ensemble), samples), "samples": None}
    plan = _plan(scenario, vary or {}, settings, with_home(design) if design else None, behaviours or {})
    with ExitStack() as stack:
        runner = stack.enter_context(Runner(plan.job, workers=workers, scheduler=scheduler, progress=progress))
        check_extremes(plan, runner.simulator)
        base, snapshot = plan.scenario, Snapshot.take(plan.scenario)
        manifest = Manifest(
            base.name, base.description, base.seed, plan.fingerprints, plan.design.to_toml(), snapshot.toml
        )
        claim = manifest.claim
        kept = claim.folder(out, under, overwrite=overwrite)
        folder = kept or Path(tempfile.mkdtemp(prefix="fishery-sweep-"))
        if not kept:  # it lasts as long as the result, which holds the manifest
            weakref.finalize(manifest, shutil.rmtree, folder, ignore_errors=True)
        if claim.resumes(folder, overwrite=overwrite):
            runner.keep_out_of_this_process()  # one of the runs may be what stopped it
        else:
            check_points(plan, runner)
        runner.connect()
        files = first_files(manifest, plan.points, snapshot.files)
        stack.enter_context(claim.held(folder, files, overwrite=overwrite))
        with Store(folder, manifest, plan.points, files) as store:
            _fill(store, plan, runner)
        runner.close()

        from experiments.sweeps.result import SweepResult

        result = SweepResult(folder, manifest)
        result.notes += runner.notes
        if kept:
            for name, table in result.analyses.items():
                write_whole(folder / name, as_bytes(table))
            if report:
                write_whole(folder / REPORT, as_bytes(result.report().to_html()))
        return result


def _plan(
    given: Scenario | str | Path,
    vary: Mapping[str, Any],
    settings: Mapping[str, Any],
    file: Path | None,
    behaviours: Mapping[str, Behaviour],
) -> Plan:
    if not isinstance(behaviours, Mapping):
        raise InputError("behaviours must map names to functions: {name: function}.")
    scenario = load_scenario(given)
    design = make_design(vary, settings, read_scenario_data(file) if file else {}, str(file) if file else None)
    if design.seed is not None:
        scenario = scenario.with_values({"seed": design.seed})
    in_file = design.vary.keys() - {key.strip() for key in vary}
    return Plan.of(scenario, design, behaviours, dict.fromkeys(in_file, file.parent) if file else {})


def _fill(store: Store, plan: Plan, runner: Runner) -> None:
    left = len(store.to_do)
    done = plan.run_count - left
    earlier = f", of which {done:,} are already done" if done else ""
    runner.announce(f"{count_of(plan.run_count, 'run')} in {store.folder}{earlier}.")
    with (
        progress_bar(plan.scenario.name, plan.run_count, shown=runner.progress, done=done) as advance,
        closing(runner.run(plan.runs(store.to_do), left)) as finishing,
    ):
        for run, outcome in finishing:
            store.add(run.number, outcome)
            advance()
