"""Entry and exit by the trailing year, as the agents judge it. Arrays are by group."""

import numpy as np

from continuum.hexsea.periods import Period
from fishery_abm.core.arrays import Bools, Floats, Ints, Records, ratio
from fishery_abm.core.compiled import allocating_kernel
from fishery_abm.management.trailing_year import boats_paid_for, book_day, profit_per_day


def review_years(
    years: Records, period: Period, day: int, boats: Floats, takings: Records, pull: Floats
) -> tuple[Floats, Floats]:
    """Book the day. Returns the day's `pull` on the fleet as the year overrules it, and the boats that leave for it."""

    def in_port(values: Floats) -> Floats:
        return np.asarray(np.bincount(port, values)[port], dtype=float)

    port = period.groups["port"]
    judged, profit, spare = _book_and_judge(years, day, takings, period.terms.waiting.cycle_years)
    if not judged.any():
        return pull, spare
    today, over_the_year = in_port(pull), in_port(np.where(judged, profit * boats, pull))
    pull = pull * np.where(today > 0, np.clip(ratio(over_the_year, today), 0, 1), 1)
    min_boats = np.array([each.min_boats for each in period.ports])[port]
    most_leaving = np.clip(in_port(boats) - min_boats, 0, 1)
    # Where the day's loss already sends boats away, it is left to do so.
    return pull, spare * (today >= 0) * np.minimum(1, ratio(most_leaving, in_port(spare)))


@allocating_kernel
def _book_and_judge(years: Records, day: int, takings: Records, cycle_years: Ints) -> tuple[Bools, Floats, Floats]:
    """Whether its year is judged, a boat's daily profit over it, and the boats that it did not pay for."""
    judged, profit, spare = np.zeros(len(years), dtype=np.bool_), np.zeros(len(years)), np.zeros(len(years))
    for group in range(len(years)):
        year, boats = years[group], takings[group].boats
        book_day(year, day, takings[group], cycle_years[group])
        if boats > 0.0 and year.is_judged:
            judged[group], profit[group] = True, profit_per_day(year, boats)
            spare[group] = max(0.0, boats - boats_paid_for(year))
    return judged, profit, spare
