"""Money, weights and dates as a run says them."""

import pytest

from fishery_abm.core.measures import PLAIN, Measures
from tests.builders import changed, fleet

DATED = Measures(True, "EUR", 2026)


@pytest.mark.parametrize(
    ("currency", "text"),
    [(None, "-$3,400"), ("£", "-£3,400"), ("US$", "-US$3,400"), ("EUR", "-EUR 3,400"), ("kr.", "-kr. 3,400")],
)
def test_a_code_takes_a_space_and_a_sign_does_not(currency, text):
    assert Measures(True, currency).money(-3400) == Measures(True, currency).show(-3400, "$") == text


def test_they_are_read_from_a_scenario_and_from_what_is_stored():
    assert Measures.of(fleet(currency="EUR", first_year=2026)) == DATED
    assert Measures.of(DATED.stored()) == Measures.of(DATED.as_attributes()) == DATED
    assert Measures.of(fleet()) == Measures.of(changed("logistic")) == Measures.of({}) == PLAIN
    assert PLAIN.stored() == {}


def test_the_calendar_has_no_leap_days_and_a_year_ends_on_its_last_day():
    days = [DATED.day(number) for number in (1, 365, 366, 2 * 365 + 60)]
    assert days == ["1 January 2026", "31 December 2026", "1 January 2027", "1 March 2028"]
    assert [DATED.moment(years) for years in (0, 0.2, 20)] == ["the start of 2026", "14 March 2026", "the end of 2045"]
    assert [DATED.period(*span) for span in ((0, 1), (0, 20))] == ["2026", "2026 to 2045"]
    assert DATED.period(1, 1.2) == "1 January 2027 to 14 March 2027"
    assert (PLAIN.day(1200), PLAIN.year(3), PLAIN.calendar(2.5)) == ("day 1,200", "year 3", 2.5)
