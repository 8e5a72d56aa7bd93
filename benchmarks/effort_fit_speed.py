"""What fitting a fleet to effort costs, in plain runs of the same sea. The data are read from FISHERY_DATA."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.today_quality import DATA
from experiments import run
from experiments.studies.real_closures import draft_jabuka, fit_jabuka
from fishery_abm.today import solving

MOST_RUNS, REPEATS = 100, 3


def seconds(work: Callable[[], object], *, from_nothing: bool = True) -> float:
    """The median, after a first call that compiles."""
    work()
    times = []
    for _ in range(REPEATS):
        if from_nothing:
            solving._starts.clear()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main() -> None:
    data = DATA / "jabuka"
    if not data.is_dir():
        print(f"Skipped: {data} is not there. Set FISHERY_DATA.")
        return
    with TemporaryDirectory() as folder:
        draft = draft_jabuka(data, Path(folder))
        fit = fit_jabuka(draft, data, None)
        fitting = seconds(lambda: fit_jabuka(draft, data, None))
        runs = {
            "the draft, with its start solved anew": seconds(lambda: run(draft)),
            "the draft, from a start that is known": seconds(lambda: run(draft), from_nothing=False),
            "the fitted scenario, from a start that is known": seconds(lambda: run(fit.scenario), from_nothing=False),
        }
    print(f"Fitting Jabuka, with its start and the {fit.agreement.runs} runs for its report: {fitting:.1f} s\n")
    print(f"| A plain run of {draft.duration_years:g} years | Seconds | The fit, in such runs |\n|---|---|---|")
    for name, each in runs.items():
        print(f"| Of {name} | {each:.2f} | {fitting / each:.1f} |")
    if fitting > MOST_RUNS * min(runs.values()):
        raise SystemExit(f"The fit takes more than {MOST_RUNS} plain runs.")


if __name__ == "__main__":
    main()
