"""A day of boats on trips, with habits, beside the default day: on one thread, warm, recording their daily series."""

import statistics

from benchmarks.cases import sized_scenario
from benchmarks.fleet_speed import DAYS, time_compiled
from fishery_abm.scenario.seascape import Seascape

ROUNDS = 21
TRIPS = {
    "of up to five days": {"hold_kg": 500},
    "of up to 60 hours": {"hold_kg": 150, "longest_hours": 60},
    "of 23 hours": {"hold_kg": 150, "longest_hours": 23},
}


def main() -> None:
    default = sized_scenario(2_500, 300, 3, DAYS).with_values({"output.fields_every_days": DAYS})
    for name, trips in TRIPS.items():
        sailing = default.with_values({"boats.skiff.behaviour": "habit", "boats.skiff.trips": trips})
        seascapes = Seascape.build(default), Seascape.build(sailing)
        _, *rounds = ([*map(time_compiled, seascapes)] for _ in range(1 + ROUNDS))  # the first compiles
        plain, on_trips = map(statistics.median, zip(*rounds, strict=True))
        ratio = statistics.median(other / one for one, other in rounds)
        print(f"Trips {name}: {on_trips:,.0f} us a day; the default {plain:,.0f} us; {ratio:.1f} times (target: 4)")


if __name__ == "__main__":
    main()
