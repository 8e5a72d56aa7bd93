"""A fishery on the real map of Georges Bank. `benchmarks/today_quality.py` goes further."""

import pytest
from pytest import approx

from benchmarks.today_quality import shelf
from experiments import run

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("real_data")]


def test_it_stays_at_its_figures_for_twenty_years():
    years = run(shelf()).by_year
    for span in (years[:5], years[15:]):
        assert span["landings_tonnes"].mean() == approx(9000, rel=0.05)
        assert span["share_of_unfished"].mean() == approx(0.35, abs=0.03)
        assert span["boats"].mean() == approx(65, rel=0.1)


def test_a_closure_does_the_same_on_coarser_cells():
    def usual_and_effect(cell_km):
        rules = ({}, {"rules.closed": {"kind": "reserve", "zone": "closed"}})
        runs = (run(shelf().with_values(rule | {"sea.cell_km": cell_km})).by_year for rule in rules)
        usual, closed = (years[["landings_tonnes", "biomass_tonnes", "revenue"]].mean().to_numpy() for years in runs)
        return usual, closed / usual - 1

    (fine, fine_effect), (coarse, coarse_effect) = map(usual_and_effect, (8, 16))
    assert coarse == approx(fine, rel=0.05)
    assert coarse_effect == approx(fine_effect, abs=0.03)
    assert fine_effect[1] > 0.03
