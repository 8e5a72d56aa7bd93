import pytest

from experiments.sweeps.simulator import Simulator
from fishery_abm.today import solving


@pytest.fixture
def solves(monkeypatch):
    """The scenarios whose start has been worked out. Each run forgets all starts first, as a new worker has none."""
    solved, do_run = [], Simulator.run

    def counted(work):
        def counting(seascape, trial):
            solved.append(seascape.stated)
            return work(seascape, trial)

        return counting

    def run_afresh(simulator, asked):
        if asked.values.get("days") != 1:  # a trial for the names of figures, which stays in the first process
            solving._starts.clear()
        return do_run(simulator, asked)

    monkeypatch.setattr(solving, "_starts", {})
    monkeypatch.setattr(Simulator, "run", run_afresh)
    for name in ("_today", "_spin_up"):
        monkeypatch.setattr(solving, name, counted(getattr(solving, name)))
    return solved
