"""The parts of the studies on real fleets that need no real data."""

import numpy as np
import pytest

from experiments import InputError, run_studies
from experiments.effort_fit.lattice import Lattice, shares
from experiments.studies import NEED_DATA, _data_by_study
from experiments.studies.scallop_grounds import logit_shares
from fishery_abm.io.effort.records import Effort, Labels


def test_the_plain_logit_finds_shares_that_follow_its_own_law_and_smooths_others():
    grounds = Lattice(np.full(4, -71.0), 38 + np.arange(4.0), (1.0, 1.0))  # due south of the port
    kg_per_hour = np.array([1.0, 3, 1, 2])

    def forecast(trips):
        at = np.repeat(np.arange(4), trips)
        known = {"port": Labels.of(["home"] * len(at)), "port_lonlat": {"home": (-71, 42)}}
        effort = Effort(grounds.lon[at], grounds.lat[at], np.ones(len(at)), catch_kg=kg_per_hour[at], **known)
        return shares(logit_shares(effort, grounds))

    lawful = (2 ** np.arange(4) * 3 ** (kg_per_hour - 1)).astype(int)
    assert forecast(lawful) == pytest.approx(shares(lawful), abs=0.002)
    assert forecast([30, 1, 1, 30])[1] > 0.1


def test_each_study_finds_its_own_data_in_the_folder(tmp_path):
    with pytest.raises(InputError, match="holds no study's data"):
        run_studies("all", tmp_path / "out", data=tmp_path)
    for name in (*NEED_DATA["scallop-grounds"], *NEED_DATA["georges-bank-survey"]):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    tows = tmp_path / NEED_DATA["georges-bank-survey"][0]
    assert _data_by_study("all", tmp_path) == {"georges-bank-survey": tows, "scallop-grounds": tmp_path}
    assert _data_by_study("all", tows) == {"georges-bank-survey": tows}
    for data in (None, tows, tmp_path):
        with pytest.raises(InputError, match="a folder with jabuka/"):
            run_studies("real-closures", tmp_path / "out", data=data)
