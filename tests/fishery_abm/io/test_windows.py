"""What Windows and its users do: backslashes, files held open, Excel, code pages and reserved names. All simulated."""

import codecs
import csv
import errno
import io
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from experiments import InputError, load_result, load_scenario, load_sweep, run, sweep
from experiments.app.uploads import Upload
from experiments.sweeps.store import Store
from fishery_abm.core import paths
from fishery_abm.io.output import files as output_files
from fishery_abm.io.toml import parse_toml
from tests.builders import fleet

COST = "boats.skiff.daily_cost"
QUICK = {"workers": 1, "report": False}
SHORT = ("starter", "--set", "days=2", "--no-report")


def scenario_text(habitat):
    lines = fleet("habitat.csv", days=2).to_toml(lambda _: "FILE")
    return lines.replace('"FILE"', habitat)


@pytest.mark.parametrize("name", ["tows", "new", "reef", "bay", "fish", "survey", "Users", "update", "été"])
@pytest.mark.parametrize("written", ['"data\\{}.csv"', "'data\\{}.csv'", '"data\\\\{}.csv"', '".\\data\\{}.csv"'])
def test_a_path_with_backslashes_is_read_as_meant(tmp_path, name, written):
    (tmp_path / "bay.toml").write_text(scenario_text(written.format(name)), encoding="utf-8")
    assert load_scenario(tmp_path / "bay.toml").sea.habitat == tmp_path / "data" / f"{name}.csv"


@pytest.mark.parametrize("value", [r"data\tows\map.csv", r'"data\tows\map.csv"', r"'data\tows\map.csv'"])
def test_so_is_one_on_the_command_line(fishery, tmp_path, value):
    (tmp_path / "data/tows").mkdir(parents=True)
    (tmp_path / "data/tows/map.csv").write_text("1,1\n1,0.5\n")
    (tmp_path / "data/bay.toml").write_text(scenario_text("[[1, 1], [1, 1]]"))
    assert fishery("run", r"data\bay.toml", "--set", f"sea.habitat={value}", "--no-report")[0] == 0
    assert load_result(tmp_path / "results/bay").data["habitat"].sum() == 3.5


@pytest.mark.skipif(os.name == "nt", reason="Windows has such drives")
@pytest.mark.parametrize("path", [r"C:\Users\ana\tows.csv", r"D:\fish\tows.csv", r"\\nas\fish\tows.csv"])
def test_a_windows_drive_is_named_as_such_elsewhere_and_an_upload_finds_its_file(tmp_path, path):
    (tmp_path / "bay.toml").write_text(text := scenario_text(f'"{path}"'))
    with pytest.raises(InputError) as refused:
        load_scenario(tmp_path / "bay.toml")
    assert f"sea.habitat: {path} is on a Windows drive" in str(refused.value)
    upload = Upload([("bay.toml", text.encode()), ("tows.csv", b"1,1\n")])
    assert upload.scenario().sea.habitat.read_bytes() == b"1,1\n"


def test_escapes_outside_paths_keep_their_meaning():
    text = r'''a = "one\nsee notes.txt" # "C:\Users\x.csv
b = """say "C:\\x.csv" \
  twice"""
c = ['"C:\Users\x.csv"', "\"caf\u00e9.csv"]'''
    assert parse_toml(text) == {
        "a": "one\nsee notes.txt",
        "b": r'say "C:\x.csv" twice',
        "c": [r'"C:\Users\x.csv"', '"café.csv'],
    }


AWKWARD = st.lists(st.sampled_from([*"\\\"'#\n\ts.", "C:", ".csv", "U"])).map("".join)


@given(st.dictionaries(AWKWARD, AWKWARD | st.lists(AWKWARD)), st.booleans())
def test_valid_toml_is_read_as_it_stands(data, on_several_lines):
    assert parse_toml(tomli_w.dumps(data, multiline_strings=on_several_lines)) == data


@pytest.mark.skipif(sys.platform != "linux", reason="other systems take no such name")
def test_a_file_name_in_a_legacy_code_page_loses_no_run(fishery, tmp_path):
    name = os.fsdecode("Sète".encode("cp1252"))
    (tmp_path / f"{name}.toml").write_text(scenario_text("[[1, 1], [1, 1]]"))
    assert fishery("run", f"{name}.toml", "--out", "out")[0] == 0
    assert load_result(tmp_path / "out").data.attrs["name"] == "S?te"
    assert "is not UTF-8" in fishery("run", f"{name}.toml", "--set", f"sea.habitat={name}.csv")[1]


@pytest.mark.parametrize("written", ['"data\\survey"', '"tows\\"'])
def test_a_backslash_in_doubt_gets_the_remedy(tmp_path, written):
    (tmp_path / "bay.toml").write_text(scenario_text(written))
    with pytest.raises(InputError, match="A backslash is special in double quotes"):
        load_scenario(tmp_path / "bay.toml")


@pytest.fixture
def in_excel(monkeypatch):
    """As on Windows, a file that is open cannot be renamed, replaced, removed or written; with `locks`, nor read."""
    monkeypatch.setattr(output_files, "PAUSES_SECONDS", (0,))

    @contextmanager
    def hold(file, locks=False):
        def guarded(usual, winerror):
            def call(*arguments, **options):
                files = [each for each in arguments[: 2 if winerror else 1] if isinstance(each, os.PathLike)]
                only_reads = winerror is None and arguments[1:2] in [(), ("r",), ("rb",)]
                if file in [Path(each).absolute() for each in files] and (locks or not only_reads):
                    error = PermissionError(errno.EACCES, "Permission denied", str(files[0]))
                    error.winerror = winerror
                    raise error
                return usual(*arguments, **options)

            return call

        with monkeypatch.context() as patch:
            for module, name, winerror in [
                (os, "rename", 32),
                (os, "replace", 5),
                (os, "unlink", 32),
                (io, "open", None),
            ]:
                patch.setattr(module, name, guarded(getattr(module, name), winerror))
            yield

    return hold


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_result_that_is_held_open_stays_whole_and_the_new_one_is_kept(fishery, tmp_path, in_excel):
    fishery("run", *SHORT, "--out", "bay")
    before = contents(tmp_path / "bay")
    with in_excel(tmp_path / "bay/series.csv"):
        code, printed = fishery("run", *SHORT, "--out", "bay", "--overwrite", "--seed", 2)
    assert code == 1
    assert "series.csv is open in another program, such as a spreadsheet" in printed and "are in bay-2" in printed
    assert (contents(tmp_path / "bay"), load_result(tmp_path / "bay-2").data.attrs["seed"]) == (before, 2)


def test_a_sweep_names_its_table_that_is_held_open_and_resumes(fishery, tmp_path, in_excel):
    command = ("sweep", *SHORT, "--vary", f"{COST}=1,2,3", "--workers", 1, "--out")
    fishery(*command, "whole")
    fishery(*command, "out")
    with in_excel(tmp_path / "out/runs.csv"):
        code, printed = fishery(*command, "out")
    assert (code, "runs.csv seems to be open in another program" in printed) == (1, True)
    assert fishery(*command, "out")[0] == 0
    assert contents(tmp_path / "out")["runs.csv"] == contents(tmp_path / "whole")["runs.csv"]


def test_no_row_goes_under_headings_that_could_not_be_written(tmp_path, in_excel, monkeypatch):
    def add(store, run, outcome, usual=Store.add):
        with in_excel(tmp_path / ("runs.csv" if run == 0 else "nothing")):
            usual(store, run, outcome)
        widths.update(map(len, csv.reader((tmp_path / "runs.csv").read_text().splitlines())))

    widths = set()
    monkeypatch.setattr(Store, "add", add)
    sweep(fleet(days=2), replicates=3, out=tmp_path, **QUICK)
    assert (len(widths), pd.read_csv(tmp_path / "runs.csv")["run"].tolist()) == (1, [0, 1, 2])


@pytest.mark.parametrize(
    "command", [("assess", "map.csv"), ("check", "bay.toml"), ("sweep", "bay.toml", "--replicates", 2)]
)
def test_an_input_that_is_held_open_is_named(fishery, tmp_path, in_excel, command):
    (tmp_path / "map.csv").write_text("1,1\n1,1\n")
    (tmp_path / "bay.toml").write_text(scenario_text('"map.csv"'))
    with in_excel(tmp_path / "map.csv", locks=True):
        code, printed = fishery(*command)
    assert (code, "map.csv seems to be open in another program" in printed) == (2, True)


def test_a_file_without_permission_is_not_said_to_be_open(fishery, tmp_path, in_excel, monkeypatch):
    (tmp_path / "bay.toml").write_text(scenario_text("[[1]]"))
    monkeypatch.setattr(os, "access", lambda *_: False)
    with in_excel(tmp_path / "bay.toml", locks=True):
        assert "Check its permissions" in fishery("check", "bay.toml")[1]


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    usual, refusals = os.replace, [PermissionError(errno.EACCES, "Access is denied")] * 2

    def replace(*arguments):
        if refusals:
            raise refusals.pop()
        usual(*arguments)

    monkeypatch.setattr(os, "replace", replace)
    run(fleet(days=2), checkpoint=tmp_path / "bay")
    assert (refusals, list(contents(tmp_path))) == ([], ["bay"])


def as_excel_reads(file):
    content = file.read_bytes()
    return content.decode("utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "cp1252")


def test_accents_reach_excel_in_a_copy_and_programs_read_what_they_did(tmp_path):
    accented = fleet(days=2).with_values({"ports.Sète": {"cell": [0, 0], "boat": "skiff", "max_boats": 2}})
    run(accented).save(tmp_path, report=False)
    assert [path.name for path in tmp_path.glob("*.for-excel.csv")] == ["ports.for-excel.csv"]
    text = (tmp_path / "ports.csv").read_text(encoding="utf-8")
    assert (as_excel_reads(tmp_path / "ports.for-excel.csv"), "Sète" in text) == (text, True)
    assert csv.DictReader(text.splitlines()).fieldnames == list(load_result(tmp_path).ports)
    run(fleet(days=2)).save(tmp_path, report=False, overwrite=True)
    assert list(tmp_path.glob("*.for-excel.csv")) == []


def test_a_sweeps_copies_follow_its_tables_when_it_stops_and_resumes(tmp_path):
    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    options = {"vary": {"description": ["plain", "Tromsø"]}, "replicates": 2, "out": tmp_path, **QUICK}
    with pytest.raises(KeyboardInterrupt):
        sweep(fleet(days=2), progress=interrupt, **options)
    assert as_excel_reads(tmp_path / "runs.for-excel.csv").count("Tromsø") == 1
    sweep(fleet(days=2), **options)
    for name in ("runs", "means"):
        assert as_excel_reads(tmp_path / f"{name}.for-excel.csv") == (tmp_path / f"{name}.csv").read_text("utf-8")
    assert load_sweep(tmp_path).finished == 4


@pytest.mark.parametrize("page", ["cp1252", "cp437"])
def test_a_legacy_console_prints_what_it_can(tmp_path, page):
    (tmp_path / "Sète-Łeba.toml").write_text(scenario_text("[[1, 1], [1, 1]]"))
    command = [sys.executable, "-m", "experiments", "check", tmp_path / "Sète-Łeba.toml"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": page}, check=True)
    assert "Sète-?eba.toml is ready" in done.stdout.decode(page)


@pytest.mark.parametrize(
    "command",
    [
        ("run", *SHORT, "--out", "runs/12:30"),
        ("run", *SHORT, "--checkpoint", "nul.checkpoint"),
        ("sweep", *SHORT, "--replicates", 2, "--out", "aux"),
        ("new", "what if?"),
    ],
)
def test_a_name_that_windows_reserves_is_refused_before_the_work(fishery, tmp_path, monkeypatch, command):
    monkeypatch.setattr(paths, "ON_WINDOWS", True)
    code, printed = fishery(*command)
    assert (code, "Windows does not allow the name" in printed, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize(
    ("file", "folder"), [("Con.toml", "_Con"), ("bay etc..toml", "bay etc"), ("...toml", "unnamed")]
)
def test_a_folder_named_after_a_scenario_is_one_that_windows_allows(fishery, tmp_path, monkeypatch, file, folder):
    monkeypatch.setattr(paths, "ON_WINDOWS", True)
    (tmp_path / file).write_text(scenario_text("[[1, 1], [1, 1]]"))
    assert fishery("run", file, "--no-report")[0] == 0
    assert (tmp_path / "results" / folder / "series.csv").exists()
