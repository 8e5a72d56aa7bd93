"""The fleets of known truth, the rule that a fit is held against, and one forecast."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments.studies import closure_forecast
from experiments.studies.known_fleets import PRICE, Biology, KnownFleet, last_year


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    return KnownFleet.drawn(101, tmp_path_factory.mktemp("known"))


@pytest.mark.long
def test_the_record_and_todays_costs_give_each_ports_true_accounts(fleet):
    catch, profit = fleet.accounts(fleet.record[0])
    true_catch, true_profit = last_year(fleet.scenario.with_values({"years": 1}))
    assert catch == approx(true_catch)
    assert PRICE * catch - profit == approx(PRICE * catch - true_profit, rel=0.01)  # today is met only so closely
    assert pd.read_csv(fleet.write_record())["catch_kg"].sum() == approx(true_catch.sum())


@pytest.mark.long
def test_the_rule_keeps_each_ports_days_and_their_proportions_in_open_water(fleet):
    before, after, closed = fleet.record[0], fleet.redistributed(), fleet.closed
    assert before[:, closed].sum() > 0.1 * before.sum() and not after[:, closed].any()
    assert after.sum(axis=1) == approx(before.sum(axis=1))
    for was, now in zip(before[:, ~closed], after[:, ~closed], strict=True):
        np.testing.assert_allclose(now / now.sum(), was / was.sum())


@pytest.mark.long
def test_a_fit_beats_the_rule_and_the_report_says_what_wrong_biology_costs():
    outcome = closure_forecast.study([101], {"growth doubled": Biology(2, 1, 1)})
    assert [check.describe() for check in outcome.checks if not check.holds] == []
    errors = {name: float(catch.rstrip("%")) for name, catch, *_ in outcome.tables[0].rows}
    assert errors["The draft, not fitted"] > errors[closure_forecast.PROPORTIONAL]
    assert errors["Fitted fleet, as a change: growth doubled"] > errors[closure_forecast.AS_A_CHANGE]
