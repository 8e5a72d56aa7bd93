"""Sweeps on a real scheduler and workers, each a process of its own on loopback."""

import errno
import gc
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from importlib import import_module

import dask.config
import psutil
import pytest
from distributed import Client

from experiments import InputError, load_sweep, optimise, rank_policies, sweep
from experiments.cli.inputs import read_behaviours
from experiments.sweeps import pool, runner
from experiments.sweeps.job import Job, Run
from experiments.sweeps.local_cluster import QUIET, local_cluster
from experiments.sweeps.pool import KILLED, Backlog
from tests.builders import fleet
from tests.conftest import ROOT
from tests.plugins import BOUNTY, DOUBLED, RISING, bay, rule

pytestmark = [pytest.mark.long, pytest.mark.skipif(os.name == "nt", reason="these tests send POSIX signals")]

COST = "boats.skiff.daily_cost"
VARY = {COST: "1:30:30"}
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# While the file `hold` exists, the runs with a cost of 20 say which process has them, and wait.
BEHAVIOURS = """
import os, time
from pathlib import Path
from sweep_test_helper import anywhere

def steer(boat):
    folder, cost = Path({folder!r}), boat.model.seascape.scenario.boats["skiff"].daily_cost
    if cost == 99:
        os._exit(1)
    while cost == 20 and (folder / "hold").exists():
        (folder / f"held-{{os.getpid()}}").touch()
        time.sleep(0.05)
    return anywhere(boat)
"""


def until(condition):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def start(stack, *arguments, **options):
    process = stack.enter_context(subprocess.Popen([sys.executable, *map(str, arguments)], env=ENVIRONMENT, **options))
    stack.callback(process.kill)
    return process


class Cluster:
    def __init__(self, stack, folder):
        self._stack, self._folder, file = stack, folder, folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = stack.enter_context(Client(self.address, set_as_default=False))
        self.workers = []

    def restore_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            options = ["--nthreads", 1, "--no-nanny", "--local-directory", self._folder]
            self.workers.append(self._dask("worker", self.address, *options))
        until(lambda: len(self.client.nthreads()) == 2)

    def _dask(self, *arguments):
        return start(self._stack, "-m", "dask", *arguments, *LOOPBACK, cwd=self._folder, stderr=subprocess.DEVNULL)


@pytest.fixture(scope="module")
def one_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


@pytest.fixture
def cluster(one_cluster):
    one_cluster.restore_workers()
    return one_cluster


class Project:
    """A scenario that reads a file, and behaviours that import a module beside them."""

    def __init__(self, stack, folder):
        self._stack, self.folder, self.out = stack, folder, folder / "out"
        (folder / "habitat.csv").write_text("1,0.5,0.2\n0.7,0.9,0.4\n")
        (folder / "sweep_test_helper.py").write_text("def anywhere(boat): return boat.rng.choice(boat.open_cells)\n")
        (folder / "mine.py").write_text(BEHAVIOURS.format(folder=str(folder)))
        self.scenario = fleet(str(folder / "habitat.csv"), days=20, boats__skiff__behaviour="steer")
        (folder / "bay.toml").write_text(self.scenario.to_toml())
        self.behaviours = read_behaviours(folder / "mine.py")
        self.in_one_process = self.table(folder / "alone", workers=1)

    def table(self, out, vary=VARY, **options):
        sweep(self.scenario, vary, replicates=2, behaviours=self.behaviours, out=out, report=False, **options)
        return (out / "runs.csv").read_text()

    def command(self, *flags):
        design = ["--vary", f"{COST}={VARY[COST]}", "--replicates", 2, "--behaviours", "mine.py"]
        arguments = ["-m", "experiments", "sweep", "bay.toml", *design, "--out", "out", "--no-report", *flags]
        return start(self._stack, *arguments, cwd=self.folder)

    def held_command(self, *flags):
        """The sweep's process, and that of a worker that is in the middle of a run."""
        (self.folder / "hold").touch()
        process = self.command(*flags)
        held = until(lambda: list(self.folder.glob("held-*")))
        until(lambda: load_sweep(self.out).finished)
        return process, psutil.Process(int(held[0].name.removeprefix("held-")))

    def release(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def assert_whole(self):
        assert (self.out / "runs.csv").read_text() == self.in_one_process
        stored = [json.loads(line)["run"] for line in (self.out / "journal.jsonl").read_text().splitlines()]
        assert sorted(stored) == list(range(60))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    with ExitStack() as stack:
        stack.callback(sys.modules.pop, "sweep_test_helper", None)
        made = Project(stack, tmp_path)
        stack.callback(made.release)
        yield made


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_two_workers_give_the_same_table_as_one_process(cluster, project):
    def tasks_done():
        return cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)

    before = tasks_done()
    assert project.table(project.out, scheduler=cluster.address) == project.in_one_process
    assert [count > before[worker] for worker, count in tasks_done().items()] == [True, True]
    assert load_sweep(project.out).runs["total_catch"].nunique() > 1


def test_a_search_and_a_ranking_on_a_cluster_give_the_tables_of_one_process(cluster, project):
    def tasks_done():
        return sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    search = {"vary": {COST: "1:15"}, "reserve": 0.3, "evaluations": 30, "points": 2}
    for work, options in ((optimise, search), (rank_policies, {"policies": {"cheap": {COST: 1}}})):
        tables, before = [], tasks_done()
        for index, place in enumerate(({"workers": 1}, {"scheduler": cluster.address})):
            out = project.folder / f"{work.__name__}-{index}"
            shared = {"replicates": 2, "behaviours": project.behaviours, "out": out, "report": False}
            work(project.scenario, **options, **shared, **place)
            tables.append({file.name: file.read_text() for file in out.glob("*.csv")})
        assert tables[0] == tables[1] != {}
        assert tasks_done() > before


def test_a_full_disk_on_a_worker_stops_the_sweep_and_is_no_failed_run(cluster, project):
    def keep_a_log(boat):
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="on a worker") as stopped:
        sweep(project.scenario, VARY, behaviours={"steer": keep_a_log}, scheduler=cluster.address, out=project.out)
    assert (stopped.value.errno, load_sweep(project.out).finished) == (errno.ENOSPC, 0)


def test_workers_need_none_of_the_users_files(cluster, project):
    job = Job.of(project.scenario, behaviours=project.behaviours)
    for name in ("habitat.csv", "mine.py", "sweep_test_helper.py"):
        (project.folder / name).unlink()
    with runner.Runner(job, scheduler=cluster.address) as remote:
        [(_, outcome)] = remote.run([Run(0, {COST: 1}, 1)], 1)
    assert outcome.figures["total_catch"] == load_sweep(project.folder / "alone").runs["total_catch"][0]


def test_workers_get_parts_by_value_and_keep_none(cluster, plugin, tmp_path):
    def tables(scenario, **place):
        paid, shared = "rules.aid.paid_per_kg", {"replicates": 2, "report": False, **place}
        swept = sweep(scenario, {paid: [1, 2]}, **shared)
        ranked = rank_policies(bay(), {"aid": scenario}, **shared)
        searched = optimise(scenario, {paid: "1:2"}, evaluations=3, points=1, **shared)
        return [each.to_csv() for each in (swept.runs, ranked.runs, searched.trials.runs())]

    plugin(BOUNTY + RISING, "aid_rules.py", runs=False)
    sys.path.append(str(tmp_path))
    imported = import_module("aid_rules")
    (tmp_path / "aid_rules.py").unlink()
    first = tables(scenario := bay(aid=imported.Rising(paid_per_kg=1)), workers=1)
    assert tables(scenario, scheduler=cluster.address) == first
    exec(DOUBLED + RISING, cell := {"__name__": "__main__"})  # as a notebook does
    scenario = bay(aid=cell["Rising"](paid_per_kg=1))
    assert tables(scenario, scheduler=cluster.address) == tables(scenario, workers=1) != first
    with runner.Runner(Job.of(bay()), scheduler=cluster.address) as remote:
        [(_, outcome)] = remote.run([Run(0, {"rules.aid": rule("rising-bounty")}, 1)], 1)
    assert 'there is no rule "rising-bounty"' in outcome.error


def test_a_scripts_own_rule_reaches_local_workers(plugin, tmp_path):
    work = "sweep(bay(aid=Bounty(paid_per_kg=1)), {'rules.aid.paid_per_kg': [0, 1, 2]}, report=False, **place).runs"
    lines = ["from experiments import sweep", "from tests.plugins import bay", f"def runs(**place): return {work}"]
    script = plugin("\n".join([BOUNTY, *lines, "runs(workers=2, out='out')"]), runs=False)
    subprocess.run([sys.executable, script], cwd=tmp_path, env=ENVIRONMENT, check=True)
    here = plugin("\n".join([BOUNTY, *lines]))["runs"](workers=1)
    assert load_sweep(tmp_path / "out").runs.equals(here) and here["total_profit"].nunique() == 3


def test_a_killed_sweep_resumes_with_nothing_lost_or_doubled(cluster, project):
    process, _ = project.held_command("--scheduler", cluster.address)
    with pytest.raises(InputError, match="is running in"):
        project.table(project.out, workers=1)
    stored = set(load_sweep(project.out).runs["run"])
    process.send_signal(signal.SIGKILL)
    process.wait()
    project.release()
    assert stored <= set(load_sweep(project.out).runs["run"]) < set(range(60))
    assert project.command("--scheduler", cluster.address).wait() == 0
    project.assert_whole()
    plugins = cluster.client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    assert [name for name in plugins if "fishery" in name] == []


def test_a_worker_killed_part_way_loses_nothing(cluster, project):
    process, worker = project.held_command("--scheduler", cluster.address)
    [victim] = [each for each in cluster.workers if each.pid == worker.pid]
    victim.kill()
    victim.wait()
    project.release()
    assert process.wait() == 0
    project.assert_whole()


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_local_workers_keep_to_loopback_and_end_with_their_sweep(project, sent, code):
    process, worker = project.held_command("--workers", 2)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    assert worker in family[1:]
    listening = {each.laddr for member in family for each in member.net_connections() if each.status == "LISTEN"}
    assert {address.ip for address in listening} == {"127.0.0.1"}
    process.send_signal(sent)
    assert process.wait() == code
    until(lambda: all(map(has_ended, family)))
    project.release()
    project.table(project.out, workers=1)
    project.assert_whole()


def test_a_run_that_kills_its_worker_is_a_row_even_from_an_unguarded_script(project):
    (project.folder / "script.py").write_text(
        "from experiments import sweep\n"
        "from mine import steer\n"
        "print('once')\n"
        f"vary, behaviours = {{'{COST}': [1, 2, 99, 3, 4, 5]}}, {{'steer': lambda boat: steer(boat)}}\n"
        "sweep('bay.toml', vary, behaviours=behaviours, workers=2, out='out', report=False)\n"
    )
    ended = subprocess.run([sys.executable, "script.py"], cwd=project.folder, env=ENVIRONMENT, capture_output=True)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, b"once\n", b"")
    result = load_sweep(project.out)
    assert (result.finished, result.errors) == (6, {2: KILLED})


def test_a_sweep_moves_to_workers_once_they_would_pay(project, monkeypatch, capsys):
    monkeypatch.setattr(runner, "_cores", lambda: 2)
    monkeypatch.setattr(runner, "WORKER_START_SECONDS", 0)
    project.table(project.out, progress=True)
    assert "Starting 2 workers" in capsys.readouterr().err
    project.assert_whole()


def test_a_scheduler_can_start_while_another_thread_collects_garbage(monkeypatch):
    complaints, collecting, started = [], threading.Event(), threading.Event()
    monkeypatch.setattr(sys, "unraisablehook", complaints.append)

    class SlowToFree:
        def __del__(self):
            collecting.set()
            started.wait(2)  # a scheduler that does not wait for the collection has started by then

    def collect():
        garbage = SlowToFree()
        garbage.cycle = garbage
        del garbage
        gc.collect()

    (collector := threading.Thread(target=collect)).start()
    assert collecting.wait(60)
    with local_cluster(0, []):
        started.set()
        collector.join()
    assert complaints == []


def test_dask_knows_every_setting_that_we_change():
    assert [key for key in QUIET if dask.config.get(key, "unknown") == "unknown"] == []


def test_a_scheduler_that_does_not_answer_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(fleet(), VARY, scheduler=f"tcp://127.0.0.1:{held.getsockname()[1]}", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_runs_that_a_slow_batch_left_are_sent_again():
    backlog = Backlog(iter([Run(number, {}, 1) for number in range(40)]), 40)
    finished = []
    while backlog:
        batch = backlog.take(seconds=1, slots=2, is_idle=True)
        finished += backlog.settle(batch, [None] * min(3, len(batch)), seconds=0.01)
    assert sorted(run.number for run, _ in finished) == list(range(40))


def test_a_lost_scheduler_ends_the_sweep_and_keeps_its_runs(cluster, project):
    """It uses the cluster up, and so comes last."""
    process, _ = project.held_command("--scheduler", cluster.address)
    cluster.client.close()
    cluster.scheduler.kill()
    assert process.wait() == 1
    project.release()
    project.table(project.out, workers=1)
    project.assert_whole()
