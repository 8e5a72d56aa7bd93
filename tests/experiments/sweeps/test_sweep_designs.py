"""The points that a design gives, and the designs that are refused."""

import tomllib
from collections import Counter

import numpy as np
import pytest

from experiments import InputError, Range, load_scenario, sweep
from experiments.sweeps.design import make_design
from experiments.sweeps.plan import Plan
from experiments.sweeps.points import seed_of
from experiments.sweeps.simulator import Simulator
from tests.builders import fleet

COST, BOATS = "boats.skiff.daily_cost", "ports.harbour.max_boats"


def points(vary, scenario=None, **settings):
    return Plan.of(scenario or fleet(), make_design(vary, settings, {}), {}, {}).points


@pytest.mark.parametrize(
    ("key", "typed", "levels"),
    [
        (COST, "40, 60,.5", [40, 60, 0.5]),
        (COST, "0:0.4:5", [0.0, 0.1, 0.2, 0.3, 0.4]),
        (COST, "1:1e3:4:log", [1.0, 10.0, 100.0, 1000.0]),
        (BOATS, "2:12:4", [2, 5, 9, 12]),
        (BOATS, "2:4:9", [2, 3, 4]),
        ("ports.harbour.cell[1]", "0:2:3", [0, 1, 2]),
        ("ports.harbour.cell", "[0,0],[1, 2]", [[0, 0], [1, 2]]),
        ("description", """it's,"a, b",2020-01-01,o'clock""", ["it's", "a, b", "2020-01-01", "o'clock"]),
        ("output.track_origin", "true,false", [True, False]),
        (COST, np.array([1.5, 2.5]), [1.5, 2.5]),
        (BOATS, range(2, 4), [2, 3]),
    ],
)
def test_values_are_read_as_typed(key, typed, levels):
    found = points({key: typed}).levels[key]
    assert [(value, type(value)) for value in found] == [(value, type(value)) for value in levels]


def test_a_dated_change_takes_whole_numbers_if_its_key_does():
    def levels(key):
        scenario = fleet(rules__cut={"kind": "change", "key": key, "value": 3, "start_year": 0.05})
        return points({"rules.cut.value": "2:5:3"}, scenario).levels["rules.cut.value"]

    assert (levels(BOATS), levels(COST)) == ([2, 4, 5], [2.0, 3.5, 5.0])


@pytest.mark.parametrize("method", ["latin-hypercube", "sobol"])
def test_a_sample_fills_every_stratum_once(method):
    vary = {COST: Range(low=0, high=64), BOATS: "2:9", "species.grouper.capacity": "1:1e8:log"}
    drawn = points(vary, method=method, samples=64)
    assert sorted(drawn.column(COST).astype(int)) == list(range(64))
    assert Counter(drawn.column(BOATS).tolist()) == dict.fromkeys(range(2, 10), 8)
    assert sorted((8 * np.log10(drawn.column("species.grouper.capacity"))).astype(int)) == list(range(64))
    assert points(vary, method=method, samples=64).levels == drawn.levels
    assert points(vary, fleet(seed=2), method=method, samples=64).levels != drawn.levels


def test_each_listed_policy_meets_the_same_sample():
    drawn = points({COST: "0:100", BOATS: [4, 8]}, samples=5)
    assert drawn.column(BOATS).tolist() == [4] * 5 + [8] * 5
    assert drawn.column(COST)[:5].tolist() == drawn.column(COST)[5:].tolist()


def test_nearby_base_seeds_share_no_run():
    seeds = [seed_of(base, replicate) for base in range(5) for replicate in range(200)]
    assert len(set(seeds)) == len(seeds)
    assert max(seeds) < 10**15


DESIGN = """replicates = 2
[vary]
ports."St. Ives".max_boats = { low = 2, high = 6, count = 3 }  # dotted
"boats.skiff.daily_cost" = [40, 80]
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_design_file_is_the_same_sweep_as_its_flags(fishery, tmp_path, encoding):
    ports = {"St. Ives": {"cell": [0, 0], "boat": "skiff", "max_boats": 8}}
    (tmp_path / "bay.toml").write_text(fleet(days=3, ports=ports).to_toml())
    (tmp_path / "plan.toml").write_text(DESIGN, encoding=encoding, newline="\r\n")
    flags = ["--vary", 'ports."St. Ives".max_boats=2,4,6', "--vary", f"{COST}=40,80", "--replicates", 2]
    common = ["--workers", 1, "--no-report", "--out", "out"]
    assert fishery("sweep", "bay.toml", *flags, *common)[0] == 0
    for scenario, design in (("bay.toml", "plan.toml"), ("out", "out/design.toml")):
        code, printed = fishery("sweep", scenario, "--design", design, *common)
        assert (code, "12 are already done" in printed) == (0, True)


def test_flags_replace_what_the_file_says():
    design = make_design({COST: "1,2,3"}, {"replicates": 5, "seed": None}, tomllib.loads("seed = 7\n" + DESIGN))
    assert (design.replicates, design.seed, design.vary[COST], len(design.vary)) == (5, 7, [1, 2, 3], 2)


def test_files_named_in_a_design_file_lie_beside_it(tmp_path):
    (tmp_path / "poor.csv").write_text("0.25,0.25\n0.25,0.25\n")
    (tmp_path / "rich.csv").write_text("1,1\n1,1\n")
    (tmp_path / "plan.toml").write_text('[vary]\nsea.habitat = ["poor.csv", "rich.csv"]\n')
    runs = sweep(fleet(days=1), design=tmp_path / "plan.toml", workers=1).runs
    assert runs["sea.habitat"].tolist() == ["poor.csv", "rich.csv"]
    assert runs["initial_stock"].tolist() == [17_500, 70_000]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary boats.skiff.daily_cots=1,2", 'Did you mean "daily_cost"'),
        ("--vary boats.skif.daily_cost=1,2", 'Did you mean "skiff"'),
        ("--vary boats.skiff.daily_cots=1:2:3", 'Did you mean "daily_cost"'),
        (f"--vary {COST}=10,cheap,30", f"{COST}=cheap"),
        (f"--vary {COST}=10,-5,30", "-5 is out of range"),
        (f"--vary {COST}=10,nan,30", "finite"),
        (f"--vary {COST}=1,000,2,000", "looks like part of a number"),
        (f"--vary {COST}=1,2,", "empty value"),
        (f"--vary {COST}=1,2,1.0", "listed twice"),
        (f"--vary {COST}=0:1:0.1", "not a step"),
        (f"--vary {COST}=5:1:3", "smaller number first"),
        (f"--vary {COST}=0:1:3:log", "Start above 0"),
        (f"--vary {COST}=0:1", "--samples"),
        (f"--vary {COST}=1,2 --vary {COST}=3,4", "given twice"),
        (f"--vary {COST}", "is not KEY=VALUES"),
        (f"--vary {BOATS}=2.5:8:3", "whole number"),
        # Each value is good by itself, and only a point in the middle of the grid is not.
        (f"--vary {BOATS}=9,5,3,20,8 --vary ports.harbour.min_boats=1,4,2 --vary days=1,2", "min_boats=4"),
        # Only laying out the map shows this.
        ("--vary ports.harbour.cell=[3,1],[99,99],[3,2]", "ports.harbour.cell=[99, 99]"),
        ("--vary ports.harbour.cell[2]=1,2", "2 entries"),
        ("--vary sea.habitat=keep,missing.csv", "missing.csv does not exist"),
        ("--vary boats.skiff.behaviour=explore-exploit,drift", 'no behaviour "drift"'),
        ("--vary engine=agents,contnuum", "is not known"),
        # A small sample would not reach the bad end.
        ("--vary species.grouper.dispersal_per_day=0:0.89 --samples 2", "unstable"),
        ("--vary years=1,2 --vary days=5,6", "stands in for this one"),
        ("--vary rules.no_take=keep,none --vary rules.no_take.start_year=1,2", "varied as well"),
        ("--vary seed=1,2", "--replicates"),
        ("", "nothing is varied"),
        (f"--vary {COST}=1,2 --replicates 0", "at least 1"),
        (f"--vary {COST}=1,2 --workers 0", "from 1 to"),
        (f"--vary {COST}=1,2 --method sobel", "is not known"),
        (f"--vary {COST}=1:2 --method sobol", "samples"),
        (f"--vary {COST}=1:2 --vary {BOATS}=3,4 --method morris --samples 4", "only ranges"),
        (f"--vary {COST}=0:1:2000 --vary years=1:2:2000", "4,000,000 runs are past the limit"),
        ("--replicates 100001 --series", "series can be kept"),
        ("--design missing.toml", "does not exist"),
    ],
)
def test_a_bad_design_is_refused_before_the_first_run(fishery, tmp_path, monkeypatch, flags, message):
    started = []
    monkeypatch.setattr(Simulator, "run", lambda _, run: started.append(run))
    code, printed = fishery("sweep", "starter", "--workers", 1, *flags.split())
    assert (code, started, list(tmp_path.iterdir())) == (2, [], [])
    assert message in printed


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("replicate = 3", 'Did you mean "replicates"'),
        ("vary = 3", "not a table"),
        (f"[vary]\n{COST} = {{ low = 1, hihg = 3 }}", 'Did you mean "high"'),
        (f"[vary]\n{COST} = []", "no values"),
        (f"[vary]\n{COST} = [2020-01-01]", "not a value that a scenario holds"),
        (f'[vary]\n{COST} = [1]\n"{COST}" = [2]', "varied twice"),
        ("format = 2", "newer"),
    ],
)
def test_a_bad_design_file_is_named(tmp_path, text, message):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(InputError, match=rf"plan\.toml.*{message}"):
        sweep("starter", design=tmp_path / "plan.toml")


def test_one_entry_of_a_list_can_be_set():
    scenario = load_scenario("eez").with_values({"zones.eez.offshore_km[1]": 50})
    assert scenario.zones["eez"].offshore_km == (0, 50)
    assert fleet(**{"sea__habitat[0][1]": 0.1}).sea.habitat[0][:3] == (0.9, 0.1, 0.4)
