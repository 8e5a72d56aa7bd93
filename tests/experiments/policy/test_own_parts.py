"""A user's indicator or subsidy counts in rankings, searches, sweeps and comparisons as a built-in one does."""

import pytest

from experiments import InputError, compare, optimise, rank_policies, run, sweep
from fishery_abm.analysis.indicator import indicator
from fishery_abm.core.registry import REGISTRIES
from fishery_abm.management.rule import BoatRule
from tests.builders import fleet

QUICK = {"replicates": 2, "workers": 1}
FEWER = {"few": {"ports.harbour.max_boats": 1}}


@pytest.fixture(autouse=True)
def own_parts(monkeypatch):
    for registry in REGISTRIES.values():
        monkeypatch.setattr(registry, "_own", {})

    @indicator("fished_cells", needs=("effort",), better="less")
    def fished_cells(run):
        return (run.effort > 0).sum()


def test_an_indicator_ranks_and_is_shown():
    scenario = fleet(days=5, ports__harbour__initial_boats=1)
    ranking = rank_policies(scenario, FEWER, by="fished_cells", **QUICK)
    assert "although less of it is usually better" in " ".join(ranking.narrate())
    ranking = rank_policies(scenario, FEWER, by="fished_cells", lowest_first=True, **QUICK)
    assert "usually better" not in " ".join(ranking.narrate())
    assert "fished_cells" in rank_policies(scenario, FEWER, **QUICK).shown
    assert "fished_cells" in set(sweep(scenario, **QUICK).analyses["means.csv"]["figure"])


def test_a_missing_indicator_says_why():
    with pytest.raises(InputError, match="it needs effort"):
        rank_policies("logistic", {"big": {"species.fish.capacity": 2000}}, by="fished_cells", **QUICK)
    with pytest.raises(InputError, match="it needs effort"):
        sweep("logistic", **QUICK).values("fished_cells")


def test_a_comparison_gives_it_for_each_run_that_has_it():
    comparison = compare(fleet(days=5), replicates=1)
    runs, totals = comparison.summary["runs"], comparison.report().parts[-1]
    alone = run(fleet(days=5)).summary["indicators"]["fished_cells"]
    assert runs["agents-1"]["fished_cells"] == alone > 0 and "fished_cells" not in runs["well-mixed"]
    column = [row[totals.columns.index("Fished cells")] for row in totals.rows]
    assert (column[0], column[-1]) == (str(alone), "")
    assert any(note.startswith("For the well-mixed") for note in comparison.notes)


def test_under_a_subsidy_a_search_goes_by_rent():
    class Subsidy(BoatRule, kind="subsidy"):
        per_fish: float

        def apply(self, tables, where):
            tables.tax_per_fish -= where.fish * self.per_fish

    scenario = fleet(days=5, rules__aid={"kind": "subsidy", "per_fish": 0})
    found = optimise(scenario, {"rules.aid.per_fish": "0:3"}, evaluations=2, population=4, **QUICK)
    assert list(found.goals.objectives) == ["final_stock", "total_rent"]
    assert "differ in the tax, subsidies or fines" in " ".join(found.narrate())
    for amounts, tells_rent in (([0, 5], True), ([0], False)):
        swept = sweep(scenario, {"rules.aid.per_fish": amounts}, **QUICK)
        assert ("Total rent" in " ".join(swept.narrate())) == tells_rent


@pytest.mark.parametrize(("name", "unit", "shown"), [("current", "knots", "current 7."), ("wages", "$", "wages $7.")])
def test_an_indicator_is_money_by_its_unit_and_not_its_name(name, unit, shown):
    indicator(name, unit=unit)(lambda run: 7)
    taxed = {"taxed": {"rules.tax": {"kind": "landing-tax", "share_of_price": 0.2}}}
    told = " ".join(rank_policies(fleet(days=5), taxed, by=name, **QUICK).narrate())
    assert shown in told
    assert "judged by rent" not in told
