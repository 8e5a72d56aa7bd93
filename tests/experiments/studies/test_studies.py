"""The studies hold every check value and closed form of the continuum models."""

import json
import re
from pathlib import Path

import pytest

from experiments import list_studies, run_studies
from experiments.studies import NEED_DATA, lotka_volterra
from experiments.studies.outcome import above, below, near, same

TRIED_IN_PART = ("closure-forecast",)  # in a file of its own, as the whole takes minutes


@pytest.mark.parametrize("name", [name for name in list_studies() if name not in (*NEED_DATA, *TRIED_IN_PART)])
@pytest.mark.long
def test_every_check_holds(name, tmp_path):
    (outcome,) = run_studies(name, tmp_path).values()
    assert [check.describe() for check in outcome.checks if not check.holds] == []
    assert len(outcome.checks) >= 3
    assert (tmp_path / name / "report.html").read_text(encoding="utf-8").count("<img") == len(outcome.figures) > 0
    for plot in outcome.figures:
        for ax in plot.figure.axes:
            assert ax.get_xlabel(), plot.heading


@pytest.mark.long
def test_the_real_survey_gives_its_published_verdicts(real_data, fishery):
    assert "Give their file with --data" in fishery("study", "georges-bank-survey")[1]
    code, _ = fishery(
        "study", "georges-bank-survey", "--data", real_data / "nefsc_tows_georges_bank.csv", "--out", "out"
    )
    checks = json.loads(Path("out/georges-bank-survey/checks.json").read_text())["checks"]
    [missed] = [check["quantity"] for check in checks if not check["holds"]]
    assert code == 1
    assert missed == "RMSE for herring alone, against: long mean"


def test_a_folder_may_be_under_home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    run_studies("cod-and-herring", "~/out")
    assert (tmp_path / "home/out/index.html").is_file()


def test_checks_can_fail():
    nan = float("nan")
    failing = [
        near("", 1.02, 1, 0.01),
        near("", nan, 1, 1),
        below("", 1, 1),
        below("", nan, 1),
        above("", nan, 0),
        same("", "a", "b"),
    ]
    assert not any(check.holds for check in failing)


def test_a_value_that_is_off_is_flagged_and_fails_the_command(fishery, monkeypatch):
    run_case = lotka_volterra.run_case
    monkeypatch.setattr(lotka_volterra, "run_case", lambda *case: run_case(*case, {"predation.conversion": 0.7}))
    code, printed = fishery("study", "cod-and-herring", "--out", "out")
    assert code == 1 and "OFF: Mean herring" in printed
    assert 'class="flagged"' in Path("out/index.html").read_text(encoding="utf-8")
    assert not all(
        check["holds"] for check in json.loads(Path("out/cod-and-herring/checks.json").read_text())["checks"]
    )


def test_one_index_links_every_study_in_the_folder_and_nothing_is_replaced_unasked(fishery):
    for name in ("diffusion", "cod-and-herring"):
        assert fishery("study", name, "--out", "out")[0] == 0
    links = re.findall(r'href="([^"]+)"', Path("out/index.html").read_text(encoding="utf-8"))
    assert links == ["cod-and-herring/report.html", "diffusion/report.html"]
    assert fishery("study", "diffusion", "--out", "out")[0] == 2
    Path("index.html").write_text("mine")
    assert fishery("study", "diffusion", "--out", ".", "--overwrite")[0] == 2
    assert Path("index.html").read_text() == "mine"
    assert 'Did you mean "diffusion"?' in fishery("study", "difusion")[1]
