"""The commands, and the files that they write."""

import base64
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import colormaps

from experiments import Band, InputError, Result, list_scenarios, load_result, load_scenario, run
from tests.builders import GROUPER, SCENARIOS, fleet

QUICK = ("--set", "days=40", "--no-report")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def test_every_bundled_scenario_is_listed_and_checks(fishery):
    _, listing = fishery("list")
    for name in list_scenarios():
        assert name in listing
        code, printed = fishery("check", name)
        assert code == 0 and "ready to run" in printed and "Note" not in printed


def test_new_writes_a_scenario_that_runs_and_never_overwrites(fishery):
    assert fishery("new", "bay")[0] == 0
    assert fishery("run", "bay.toml", *QUICK)[0] == 0
    Path("bay.toml").write_text("mine")
    assert fishery("new", "bay")[0] == 2
    assert Path("bay.toml").read_text() == "mine"


def test_run_writes_the_documented_files(fishery):
    code, printed = fishery("run", SCENARIOS / "one-open-cell.toml", "--out", "out")
    assert code == 0 and "report.html" in printed
    series = pd.read_csv("out/series.csv")
    assert list(series) == ["year", "species", "stock", "catch", "day", "boats", "profit"]
    assert series.iloc[0].tolist() == [0, "grouper", 140000, 0, 0, 2, 0]
    assert (len(series), series["year"].iloc[-1]) == (1461, 4)
    assert list(pd.read_csv("out/ports.csv")) == ["year", "port", "day", "boats", "catch", "profit"]
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["final_stock"], summary["total_catch"]) == pytest.approx((114992.1216, 55832.3108))
    with xr.open_dataset("out/result.nc") as data:
        assert data["fish"].dims == ("time", "species", "cell")
        assert {"row", "col"} <= set(data["fish"].coords)
        assert data["time"][-1] == 4 and data["fish"][-1].sum() == pytest.approx(summary["final_stock"])
        assert all("units" in data[name].attrs for name in data.data_vars if name != "terrain")
        assert data.attrs["format"] == 1 and data.attrs["package_version"]
    stored = tomllib.loads(Path("out/scenario.toml").read_text())
    assert stored["boats"]["skiff"]["explore_probability"] == 0.03 and stored["seed"] == 1
    assert not re.search(r"(src|href)=\"(?!data:)", Path("out/report.html").read_text(encoding="utf-8"))


def test_a_moved_result_repeats_its_run_after_its_inputs_change(fishery):
    Path("habitat.csv").write_text("1,0.5,,0.2\n0.3,1,1,0.9\n")
    Path("mine.toml").write_text(fleet("habitat.csv").to_toml(lambda path: path.name))
    assert fishery("run", "mine.toml", "--seed", 7, "--set", "boats.skiff.daily_cost=80", "--out", "a", *QUICK)[0] == 0
    Path("habitat.csv").write_text("1,1\n")
    load_result("a").save("moved", report=False)
    shutil.rmtree("a/scenario-inputs")
    assert fishery("run", "moved/scenario.toml", "--out", "b", "--no-report")[0] == 0
    for name in ("series.csv", "scenario.toml"):
        assert Path("b", name).read_bytes() == Path("a", name).read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_on_windows_is_the_same_scenario(tmp_path, encoding):
    clean = SCENARIOS / "island.toml"
    (tmp_path / "saved.toml").write_text(clean.read_text(), encoding=encoding, newline="\r\n")
    assert load_scenario(tmp_path / "saved.toml").to_toml() == load_scenario(clean).to_toml()


def test_a_result_is_replaced_only_when_asked_and_other_files_stay(fishery):
    fishery("run", "starter", "--set", "days=5", "--out", "out")
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    code, printed = fishery("run", "starter", *QUICK, "--out", "out")
    assert code == 2 and "--overwrite" in printed
    assert contents("out") == before
    assert fishery("run", "starter", *QUICK, "--out", "out", "--overwrite")[0] == 0
    assert load_result("out").summary["days"] == 40
    assert Path("out/notes.txt").read_text() == "mine"
    assert not Path("out/report.html").exists(), "the earlier run's report must not outlive it"


def test_without_out_each_run_gets_a_new_folder(fishery):
    for _ in range(2):
        fishery("run", "starter", *QUICK)
    assert sorted(path.name for path in Path("results").iterdir()) == ["starter", "starter-2"]


@pytest.mark.parametrize("failing", [(xr.Dataset, "to_netcdf", 1), (Path, "rename", 3), (Path, "rename", 8)])
def test_a_failure_while_saving_leaves_the_earlier_result_whole(fishery, monkeypatch, failing):
    fishery("run", "starter", *QUICK, "--out", "out")
    before = contents(".")
    owner, method, fatal_call = failing
    original, calls = getattr(owner, method), []

    def full_disk(*arguments, **keywords):
        calls.append(1)
        if len(calls) == fatal_call:
            raise OSError(28, "No space left on device")
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, method, full_disk)
    code, printed = fishery("run", "starter", *QUICK, "--seed", 2, "--out", "out", "--overwrite")
    assert code == 1 and "the disk is full" in printed
    assert contents(".") == before


def test_an_interrupted_save_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*_arguments, **_keywords):
        raise KeyboardInterrupt

    monkeypatch.setattr(xr.Dataset, "to_netcdf", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(fleet()).save(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_names_stay_text(tmp_path):
    species, ports = '=HYPERLINK("x"),<b>', ["<script>alert(1)</script>", "_$\\frac{$ 港", "+1"]
    scenario = fleet(
        description="<img src=x onerror=alert(1)>",
        species={species: GROUPER},
        ports={name: {"cell": [0, 0], "boat": "skiff", "max_boats": 3} for name in ports},
    )
    run(scenario).save(tmp_path)
    assert set(pd.read_csv(tmp_path / "series.csv")["species"]) == {"'" + species}
    assert set(pd.read_csv(tmp_path / "ports.csv")["port"]) == {*ports[:2], "'+1"}
    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in html and "<img src=x" not in html and "&lt;script&gt;alert(1)" in html
    figures = [ElementTree.fromstring(base64.b64decode(svg)) for svg in re.findall(r'base64,([^"]+)', html)]
    assert ports[1] in [text.strip() for text in figures[-1].itertext()]
    assert list(load_result(tmp_path).summary["ports"]) == list(load_scenario(tmp_path).ports) == ports


def test_a_behaviour_file_runs_from_the_command_line(fishery):
    Path("mine.py").write_text("def idle(boat):\n    return None\n")
    arguments = ("run", "starter", *QUICK, "--set", "boats.skiff.behaviour=idle", "--out", "out")
    assert fishery(*arguments)[0] == 2
    assert fishery(*arguments, "--behaviours", "mine.py")[0] == 0
    assert load_result("out").summary["total_catch"] == 0


def test_results_that_cannot_be_opened_say_why(tmp_path):
    result = run(fleet())
    Result(result.data.assign_attrs(format=99)).save(tmp_path / "newer", report=False)
    (tmp_path / "damaged.nc").write_bytes((tmp_path / "newer" / "result.nc").read_bytes()[:900])
    for path, complaint in (("newer", "Upgrade"), ("damaged.nc", "damaged"), ("gone", "does not exist")):
        with pytest.raises(InputError, match=complaint):
            load_result(tmp_path / path)


@pytest.mark.parametrize(
    "values", [{"ports": {}}, {"days": 1}, {"ports__harbour__initial_boats": 0}, {"species__cod": GROUPER}]
)
def test_odd_runs_save_a_report_and_load_again(tmp_path, values):
    result = run(fleet([[1.0, 0.5]], **values))
    loaded = load_result(result.save(tmp_path))
    assert loaded.summary == result.summary
    assert loaded.series.equals(result.series)


def test_a_map_draws_each_value_on_its_own_hex():
    result = run(fleet())
    (image,) = result.plot.map("habitat").axes[0].images
    west, east, south, north = image.get_extent()
    pixels = image.get_array()
    across = ((result.data["east_km"].values - west) / (east - west) * pixels.shape[1]).astype(int)
    down = ((north - result.data["north_km"].values) / (north - south) * pixels.shape[0]).astype(int)
    assert np.array_equal(pixels[down, across], colormaps["BuGn"](result.data["habitat"].values[0], bytes=True))
    with pytest.raises(InputError, match='Did you mean "effort"'):
        result.plot.map("efort")


@pytest.mark.parametrize(
    "code",
    [
        "import continuum",
        "import sys; sys.argv[1:] = ['--help']; import experiments.__main__",
        "import experiments; experiments.check('reef')",
    ],
)
def test_light_uses_do_not_load_mesa(code):
    watch = "import atexit, sys; atexit.register(lambda: print('loaded:', {'mesa', 'solara'} & set(sys.modules)))\n"
    finished = subprocess.run([sys.executable, "-c", watch + code], capture_output=True, text=True, check=True)
    assert finished.stdout.endswith("loaded: set()\n")


def test_a_hand_written_scenario_is_never_replaced(fishery):
    fishery("new", "scenario")
    before = contents(".")
    code, printed = fishery("run", "scenario.toml", *QUICK, "--out", ".", "--overwrite")
    assert code == 2 and "not part of a result" in printed
    assert contents(".") == before


def test_set_can_remove_a_key_and_change_a_zones_kind(fishery):
    assert "Rule" not in fishery("check", "starter", "--set", "rules.no_take=")[1]
    code, printed = fishery("check", "starter", "--set", "zones.park.offshore_km=[0, 1]")
    assert code == 0 and "because cells close whole" in printed


def test_a_reserve_that_comes_and_goes_is_dated_and_claims_no_edge_effect():
    result = run(load_scenario("starter").with_values({"years": 2, "rules.no_take.start_year": 1.8}))
    reserves = result.summary["reserves"]
    assert (reserves["first_day"], reserves["last_day"], reserves["edge_effort_ratio"]) == (658, 730, None)


def test_mistakes_in_python_raise_input_error():
    for mistake in (
        lambda: Band(offshore_km=5),
        lambda: fleet().with_rule(Band(offshore_km=(0, 5))),
        lambda: run(fleet(), behaviours=len),
    ):
        with pytest.raises(InputError):
            mistake()
