"""Ctrl-C and a full disk leave earlier results whole, keep finished runs, and reach the caller as they are."""

import errno
import signal
import time
import weakref
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import (
    StockHistory,
    assess,
    compare,
    fit,
    load_sweep,
    optimise,
    rank_policies,
    run,
    run_studies,
    simulate_surveys,
    sweep,
)
from experiments.sweeps.simulator import Simulator
from fishery_abm.reporting.page import Page
from tests.builders import changed, fleet

resource = pytest.importorskip("resource")

COST = "boats.skiff.daily_cost"
QUICK = {"workers": 1, "report": False}
RESUMABLE = {
    "sweep": partial(sweep, fleet(days=5), {COST: "10:60:6"}, replicates=3, **QUICK),
    "rank": partial(rank_policies, fleet(days=5), {"cheap": {COST: 1}}, replicates=9, **QUICK),
    "optimise": partial(optimise, fleet(days=5), reserve=0.3, evaluations=12, points=2, replicates=2, **QUICK),
}


@contextmanager
def room_for(size):
    """A real write that would take a file past this many bytes fails, having written what fits."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        with pytest.raises(OSError) as stopped:
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert stopped.value.errno == errno.EFBIG


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def tables(folder):
    return {path.name: path.read_text() for path in folder.glob("*.csv")}


def journal(folder):
    return (folder / "journal.jsonl").read_bytes()


@pytest.mark.parametrize("work", RESUMABLE.values(), ids=RESUMABLE)
def test_finished_runs_outlast_a_full_disk_a_torn_line_and_ctrl_c(work, tmp_path):
    whole, out = tmp_path / "whole", tmp_path / "out"
    work(out=whole)
    with room_for(len(journal(whole)) // 2):
        work(out=out)
    kept = journal(out)
    assert kept.endswith(b"\n") and journal(whole).startswith(kept)
    (out / "journal.jsonl").write_bytes(kept + b'{"run":9,"figures":{"final_stock":12')

    def interrupt(share):
        if share > 0.8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        work(out=out, progress=interrupt)
    assert len(kept) < len(journal(out)) < len(journal(whole))
    work(out=out)
    assert (journal(out), tables(out)) == (journal(whole), tables(whole))


@pytest.mark.parametrize("work", RESUMABLE.values(), ids=RESUMABLE)
def test_work_is_not_replaced_by_work_that_cannot_begin(work, tmp_path):
    work(out=tmp_path)
    before = contents(tmp_path)
    with room_for(100):
        work(out=tmp_path, overwrite=True, seed=2)
    assert contents(tmp_path) == before


def test_a_row_that_does_not_fit_is_taken_back(tmp_path):
    """With a long value, runs.csv fills before the journal."""
    work = partial(sweep, fleet(days=2), {"description": ["a" * 2000]}, replicates=8, **QUICK)
    whole = work(out=tmp_path / "whole").runs
    with room_for(9000):
        work(out=tmp_path / "out")
    rows = pd.read_csv(tmp_path / "out/runs.csv")
    assert 0 < len(rows) < load_sweep(tmp_path / "out").finished
    assert rows["run"].tolist() == whole["run"].tolist()[: len(rows)]
    assert (tmp_path / "out/runs.csv").read_text().endswith(",\n")


def test_a_full_disk_in_a_behaviour_is_no_failed_run(tmp_path):
    def keep_a_log(boat):
        raise OSError(errno.ENOSPC, "No space left on device")

    scenario = fleet(days=2, boats__skiff__behaviour="log")
    with pytest.raises(OSError, match="No space"):
        sweep(scenario, replicates=2, behaviours={"log": keep_a_log}, out=tmp_path, **QUICK)
    assert load_sweep(tmp_path).finished == 0


def test_ctrl_c_in_compiled_code_is_no_failed_run(tmp_path, monkeypatch):
    def as_numba_reports_it(*_):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    monkeypatch.setattr(Simulator, "_run", as_numba_reports_it)
    with pytest.raises(KeyboardInterrupt):
        RESUMABLE["sweep"](out=tmp_path)
    assert load_sweep(tmp_path).finished == 0


def turn_ctrl_c_into_another_error(*_):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ValueError("Invalid affine transformation matrix") from None


def drop_ctrl_c_in_a_finaliser(*_):
    weakref.finalize(set(), signal.raise_signal, signal.SIGINT)
    for _ in range(6000):  # until it is pressed again
        time.sleep(0.01)


@pytest.mark.parametrize("draw", [turn_ctrl_c_into_another_error, drop_ctrl_c_in_a_finaliser])
def test_ctrl_c_gets_past_a_library_that_loses_it(draw, tmp_path, monkeypatch):
    monkeypatch.setattr(Page, "to_html", draw)
    before, start = signal.signal(signal.SIGINT, signal.default_int_handler), time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            RESUMABLE["rank"](out=tmp_path, report=True)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert time.monotonic() - start < 60
    assert journal(tmp_path).count(b"\n") == 18


def fitted():
    surveys = simulate_surveys("integrodifference-cod", [0.5, 1], 0.5, np.random.default_rng(1))
    return fit("integrodifference-cod", surveys, {"species.cod.capacity": (25, 100)}, noise=0.5, members=40)


def assessed():
    cpue = [2.02, 1.86, 1.74, 1.41, 1.22, 1.03, 1.04, 1.07]
    return assess(StockHistory.of(2010, [50, 120, 180, 200, 170, 120, 70, 50], {"trawl": cpue}))


SAVERS = {
    "compare": lambda: compare(fleet(days=5), replicates=1).save,
    "fit": lambda: fitted().save,
    "assess": lambda: assessed().save,
    "study": lambda: partial(run_studies, "logistic-growth"),
    "rank": lambda: RESUMABLE["rank"]().save,
    "optimise": lambda: RESUMABLE["optimise"]().save,
}


@pytest.mark.parametrize("prepare", SAVERS.values(), ids=SAVERS)
def test_a_save_that_is_stopped_leaves_the_earlier_result(prepare, tmp_path, monkeypatch):
    save = partial(prepare(), tmp_path, overwrite=True)
    save()
    before = contents(tmp_path)
    with room_for(max(len(each or "") for each in before.values()) // 2):
        save()
    assert contents(tmp_path) == before

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save()
    assert contents(tmp_path) == before


def test_a_netcdf_file_that_does_not_fit_is_an_oserror(tmp_path, monkeypatch):
    comparison = compare(fleet(days=2), replicates=1)
    monkeypatch.setattr(Page, "to_html", lambda _: "")
    with room_for((comparison.save(tmp_path / "whole") / "maps.nc").stat().st_size - 100):
        comparison.save(tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["whole"]


def test_an_export_that_does_not_fit_leaves_the_earlier_one(tmp_path):
    result = run(changed("salish-sea", days=2))
    for name in ("hexes.geojson", "hexes.gpkg"):
        result.to_gis(tmp_path / name)
        before = contents(tmp_path)
        with room_for(1000):
            result.to_gis(tmp_path / name, overwrite=True)
        assert contents(tmp_path) == before
