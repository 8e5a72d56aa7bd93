"""The compiled fleet model beside the plain one, and how its cost grows with size.

Both run the same days of the same scenario on one thread, warm, recording their daily series.
Rounds alternate between them, and the medians are reported.
"""

import statistics
import time
from collections.abc import Callable

import numpy as np

from benchmarks.cases import sized_scenario
from fishery_abm import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.seascape import Seascape
from tests.plain_model import PlainModel

DAYS = 365
ROUNDS = 5
CASES = ((2_500, 300, 3), (40_000, 1_000, 10))  # cells, boats, ports


def microseconds_per_day(step: Callable[[], None]) -> float:
    start = time.perf_counter()
    for _ in range(DAYS):
        step()
    return (time.perf_counter() - start) / DAYS * 1e6


def time_compiled(seascape: Seascape) -> float:
    recorder = Recorder(FleetModel(seascape, collect=False))
    start = time.perf_counter()
    recorder.advance()
    return (time.perf_counter() - start) / DAYS * 1e6


def time_plain(seascape: Seascape) -> float:
    return microseconds_per_day(PlainModel(seascape, rng=1).step)


def time_fish_alone(seascape: Seascape) -> float:
    sea, unfished = FleetModel(seascape).sea, np.empty(0, dtype=np.int32)
    return microseconds_per_day(lambda: sea.advance(unfished))


def exploring_share(seascape: Seascape) -> float:
    model = FleetModel(seascape, collect=False)
    shares = []
    while model.running:
        model.step()
        shares.append(model.fleet.boat_state["exploring"].mean())
    return float(np.mean(shares))


def main() -> None:
    for cells, boats, ports in CASES:
        # Left to choose, the smaller case would store more maps than the larger, and flatter the ratio.
        same_maps = {"output.fields_every_days": DAYS}
        sizes = (sized_scenario(n * cells, n * boats, ports, DAYS).with_values(same_maps) for n in (1, 10))
        base, tenfold = map(Seascape.build, sizes)
        exploring = [exploring_share(seascape) for seascape in (base, tenfold)]  # and warms the kernels
        rounds = [
            (time_plain(base), time_compiled(base), time_compiled(tenfold), time_fish_alone(base))
            for _ in range(ROUNDS)
        ]
        plain, compiled, large, fish = map(statistics.median, zip(*rounds, strict=True))
        print(f"{base.mesh.size:,} sea cells, {boats:,} boats, {ports} ports, {exploring[0]:.1%} exploring")
        print(f"  plain            {plain:9,.0f} us a day")
        print(f"  compiled         {compiled:9,.0f} us a day   {plain / compiled:.0f} times as fast (target: 50)")
        print(f"  fish alone       {fish:9,.0f} us a day")
        print(f"  ten times larger {large:9,.0f} us a day   {large / compiled:.1f} times the cost (target: 12)")
        print(f"    {tenfold.mesh.size:,} sea cells, {10 * boats:,} boats, {exploring[1]:.1%} exploring")


if __name__ == "__main__":
    main()
