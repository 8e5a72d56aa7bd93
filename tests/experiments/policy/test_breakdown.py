"""A ranking in real units shows each species and the fleet, and says what it leaves out."""

import pytest

from experiments import InputError, rank_policies
from experiments.policy.ranking import read_policies
from experiments.policy.ranking_result import printed_tables
from experiments.sweeps.figures import rounded
from tests.experiments.under_way import COD, SHARE, today

TAC = {"kind": "total-catch", "species": "cod", "tonnes_per_year": 150}


def test_each_species_and_the_fleet_are_shown_and_ranges_are_said_to_be_unused():
    ling = COD | {"today": {"landings_tonnes": 40, "share_of_unfished": 0.7}}
    cut = TAC | {"tonnes_per_year": 30.5, "when_spent": "discard", "ports": ["harbour"], "end_year": 2040}
    base = today(years=1, species__ling=ling, uncertain={SHARE: "0.3:0.6"})
    result = rank_policies(base, {"cut": {"rules.cut": cut}}, replicates=2, workers=1, lowest_first=True)
    ranking, cod, ling = printed_tables(result)
    assert ranking.columns[2:] == ["Profit a year (EUR)", "Gap to the first", "Boats at the end", "Discards by weight"]
    assert cod.columns[3:] == ["Landings a year (tonnes)", "Discards a year (tonnes)"] and len(ling.columns) == 4
    assert (cod.rows[0][0], cod.rows[0][3]) == ("cut", "30.5")
    assert [float(table.rows[1][2].partition("%")[0]) for table in (cod, ling)] == pytest.approx([50, 70], abs=1)
    said = " ".join(result.narrate())
    assert "boats, against 6 if nothing changes" in said and "leaves cod at" in said
    assert "were not drawn from" in said and f"--vary {SHARE}=0.3:0.6:5" in said
    assert "tonnes_per_year = 30.5" in result.report().parts[-1].rows[0][1]
    assert result.legends.title("final_biomass_tonnes") == "Final biomass of all species (tonnes)"
    assert result.legends.title("ports.harbour.final_boats") == "Boats at the end: harbour"


@pytest.mark.parametrize(
    ("lines", "advice", "has_hint"),
    [
        (
            'rules.tac2 = {kind="total-catch", species="cod", tonnes_per_year=9, start_year=2028}',
            "tac.end_year = 2028",
            0,
        ),
        ("rules.tac.start_year = 2028", "give it an end_year", 0),
        ("rules.tac2.tonnes_per_year = 9", 'Did you mean "tac"', 1),
    ],
)
def test_a_cut_from_a_later_year_is_told_how(tmp_path, lines, advice, has_hint):
    (file := tmp_path / "policies.toml").write_text(f"[cut]\n{lines}\n")
    with pytest.raises(InputError, match=advice) as caught:
        read_policies(today(years=5, rules__tac=TAC | {"existing": True}), file, {})
    assert ("is not in the scenario" in str(caught.value)) == has_hint


@pytest.mark.parametrize(
    ("value", "half", "text"),
    [
        (53_728_840, 183_837, "53,730,000 ± 180,000"),
        (2401.068, 0.02, "2,401 ± 1"),
        (-15.352, 0.803, "-15.35 ± 0.80"),
        (7200, 1e-13, "7,200"),
        (35, float("nan"), "35"),
        (-0.001, 30, "0 ± 30"),
        (0, 0, "0"),
    ],
)
def test_figures_are_rounded_to_what_is_known(value, half, text):
    assert rounded(value, half, 4) == text
