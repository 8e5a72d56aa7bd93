"""What all kinds of result have in common."""

import html
import json

import pytest

from experiments import InputError, compare, load_sweep, run
from tests.builders import GROUPER, fleet
from tests.fishery_abm.io.output.test_stopping import RESUMABLE, assessed, contents, fitted

RESULTS = {
    "run": lambda: run(fleet(days=2)),
    "compare": lambda: compare(fleet(days=2), replicates=1),
    "fit": fitted,
    "assess": assessed,
    **RESUMABLE,
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_it_tells_what_it_found_and_saves_only_the_files_of_its_kind(make, tmp_path):
    result = make()
    said, shown = list(result.narrate()), html.unescape(result._repr_html_())
    assert said and all(sentence in shown for sentence in (*said, *result.cautions, *result.notes))
    assert json.loads(json.dumps(result.summary))["notes"] == list(result.notes)
    written = {path.name for path in result.save(tmp_path, report=False).iterdir()}
    assert written and written <= set(result._outputs.names) - {"report.html"}
    with pytest.raises(InputError, match="already holds"):
        result.save(tmp_path, report=False)


def test_names_stay_text_in_a_notebook():
    shown = run(fleet(days=2, species={"<b>": GROUPER, "cod": GROUPER}, rules__a={"kind": "reserve"}))._repr_html_()
    assert shown.startswith("<pre>&lt;Result") and "<b>" not in shown


def test_a_saved_sweep_is_the_same_sweep_unless_another_has_replaced_it(tmp_path):
    result = RESUMABLE["sweep"](out=tmp_path / "first", series=True)
    copy = result.save(tmp_path / "copy", report=False)
    assert contents(copy) == contents(tmp_path / "first")
    assert load_sweep(copy).series().equals(result.series())
    RESUMABLE["sweep"](out=tmp_path / "first", seed=5, overwrite=True)
    with pytest.raises(InputError, match="another sweep has replaced"):
        result.save(tmp_path / "late")


def test_an_assessed_stock_starts_a_logistic_fleet():
    assessment = assessed()
    plain, other = (fleet(species__grouper__growth=form) for form in (None, "ricker"))
    assert assessment.start_fleet(other, kg_per_unit=1).species == assessment.start_fleet(plain, kg_per_unit=1).species
