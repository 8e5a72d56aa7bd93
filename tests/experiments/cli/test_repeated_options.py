"""An option that is given twice is combined, or the command says which counts."""

import sys

import pytest

from experiments import load_result


def test_the_last_of_two_values_is_used_and_said_to_be(fishery, tmp_path):
    twice = ("--seed=1", "--seed", 2, "--out", "a", "--out", "b")
    code, printed = fishery("run", "starter", "--set", "days=2", "--no-report", *twice)
    assert (code, load_result(tmp_path / "b").data.attrs["seed"], (tmp_path / "a").exists()) == (0, 2, False)
    assert "Note: --seed 2 is used, and not --seed 1" in printed and "Note: --out b is used, and not --out a" in printed


@pytest.mark.parametrize(
    ("command", "note"),
    [
        ("sweep starter --design a.toml --design b.toml", "--design b.toml is used, and not --design a.toml"),
        ("study none --data a --data b --data c", "--data c is used, and not --data a or --data b"),
        ("fit none --data a --smoother --no-smoother", "--no-smoother is used, and not --smoother"),
        ("rank none a --set seed=1 --set 'seed'=2", "--set 'seed'=2 is used, and not --set seed=1"),
    ],
)
def test_every_command_says_so(fishery, command, note):
    assert note in fishery(*command.split())[1]


def test_what_loses_nothing_gets_no_note(fishery):
    same = "--engine agents --engine agents --set years=2 --set years=2.0 --set seed=3 --set description=--engine"
    code, printed = fishery("check", "starter", *same.split())
    assert (code, "is used" in printed) == (0, False)


def test_a_key_that_is_set_again_is_not_undone_by_one_between(fishery, tmp_path):
    fishery("run", "starter", "--set", "days=2", "--set", "years=1", "--set", "days=3", "--no-report", "--out", "out")
    assert "days = 3\n" in (tmp_path / "out/scenario.toml").read_text()


def test_files_of_behaviours_are_combined_and_a_clash_is_named(fishery, tmp_path):
    (tmp_path / "a.py").write_text("from math import exp\ndef first(boat): print('A1')\ndef both(boat): print('A2')")
    (tmp_path / "b.py").write_text("from math import exp\ndef both(boat): print('B2')")
    command = ("run", "starter", "--set", "days=2", "--no-report", "--behaviours", "a.py", "--behaviours", "b.py")
    for name, said in (("first", "A1"), ("both", "B2")):
        code, printed = fishery(*command, "--set", f"boats.skiff.behaviour={name}")
        assert (code, said in printed, "A2" in printed, printed.count("both define")) == (0, True, False, 1)
    assert "a.py and b.py both define both. The one in b.py is used." in printed


def test_a_module_that_hides_one_beside_a_later_file_is_named(fishery, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for folder in ("north", "south"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "tide_tables.py").write_text("")
        (tmp_path / folder / "mine.py").write_text("import tide_tables")
    printed = fishery("check", "starter", "--behaviours", "north/mine.py", "--behaviours", "south/mine.py")[1]
    assert f"imports tide_tables, it gets {sys.modules.pop('tide_tables').__file__}, and not south" in printed
