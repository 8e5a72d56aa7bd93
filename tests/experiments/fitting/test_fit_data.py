"""What fit makes of several files, and of rows that are not surveys of their own."""

from pathlib import Path

import pandas as pd
import pytest
import rdata

from experiments import InputError, TableFormat, fit, load_scenario
from experiments.fitting.observations import read_observations
from experiments.fitting.settings import FitSettings

SURVEYS = pd.DataFrame({"year": [1, 2, 3, 4, 5, 6], "value": [578.5, 621, 684, 702, 751, 752]})
BOUNDS = {"species.fish.capacity": (500, 2000)}
QUICK = {"noise": 10, "members": 40, "forecast_years": 0}


def observed(data, scenario="logistic", **saved_as):
    settings = FitSettings(10, "plain", None, 0, 0, 40, 1, True, 0)
    return read_observations(data, load_scenario(scenario), settings, TableFormat(**saved_as))


def test_repeated_data_options_are_combined_and_intervals_say_what_they_leave_out(fishery):
    SURVEYS[:3].to_csv("early.csv", index=False)
    rdata.write_rds("late.rds", SURVEYS[3:].assign(species="fish"))
    options = ["--estimate", "species.fish.capacity=500:2000", "--noise", 10, "--members", 40, "--out", "out"]
    code, printed = fishery("fit", "logistic", "--data", "early.csv", "--data", "late.rds", *options)
    assert code == 0 and "to 6 values" in printed
    assert pd.read_csv("out/estimates.csv")["mean"][0] == pytest.approx(
        fit("logistic", SURVEYS, BOUNDS, **QUICK).estimates["mean"][0]
    )
    assert list(pd.read_csv("out/residuals.csv")["file"]) == ["early.csv"] * 3 + ["late.rds"] * 3
    for text in (printed, Path("out/report.html").read_text(encoding="utf-8")):
        assert "intervals do not cover a wrong model" in text and "interval does not cover a wrong model" in text


def test_a_fault_is_traced_to_its_file_and_a_copy_is_read_once(tmp_path):
    for name, rows in (("a.csv", SURVEYS), ("copy.csv", SURVEYS), ("b.csv", SURVEYS.assign(year=-1))):
        rows.to_csv(tmp_path / name, index=False)
    assert len(observed([tmp_path / "a.csv", tmp_path / "copy.csv"]).rows) == 6
    assert len(observed([tmp_path / "a.csv", SURVEYS.assign(year=9)]).rows) == 12
    with pytest.raises(InputError, match=r"line 2 of .*b\.csv is before"):
        observed([tmp_path / "a.csv", tmp_path / "b.csv"])
    with pytest.raises(InputError, match="list of them"):
        observed([])


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        [{"sex": "F", "share": 0.75}, {"sex": "M", "share": 0.25}],
        [{"age": age, "share": share} for age, share in enumerate([0.5, 0.25, 0.25])],
        [{"length": cm, "share": 1} for cm in (30, 31, 32)],
    ],
    ids=["sexes", "ages", "a total on each length"],
)
def test_classes_are_parts_of_one_value(tmp_path, parts, as_file):
    rows = SURVEYS.merge(pd.DataFrame(parts), how="cross")
    rows["value"] *= rows.pop("share")
    rows.to_csv(file := tmp_path / "t.csv", index=False)
    found = observed(file if as_file else rows)
    assert list(found.rows["value"]) == list(SURVEYS["value"]) and "parts of 6 survey values" in found.notes[0]
    assert len(observed(rows, repeats="separate").rows) == len(rows)


@pytest.mark.parametrize("beside", [{}, {"haul": [1, 2]}, {"size": [20, 30]}, {"length": [31.4, 33.2]}])
def test_replicates_stay_separate_surveys(beside):
    assert list(observed(pd.DataFrame({"year": 1, "value": [5, 6], **beside})).rows["value"]) == [5, 6]


@pytest.mark.parametrize(
    ("beside", "said"),
    [
        ({"haul": 1}, "--repeats"),
        ({"sex": ["F", "M"], "sd": 1}, "sd of the sum"),
        ({"SVSPP": [73, 32]}, 'second species under "SVSPP"'),
    ],
)
def test_rows_in_doubt_are_refused(beside, said):
    with pytest.raises(InputError, match=said):
        observed(pd.DataFrame({"year": 1, "value": [5, 6], **beside}))


def test_a_haul_with_no_row_of_a_species_is_noted():
    rows = pd.DataFrame({"year": 1, "haul": [1, 1, 2], "species": ["cod", "herring", "cod"], "value": 5})
    assert "add a row with 0" in observed(rows, "cod-and-herring").notes[0]
