"""What management costs: the agents under quotas beside the default model, and the equations beside the agents."""

import statistics
import time

from benchmarks.cases import sized_scenario
from benchmarks.fleet_speed import CASES, DAYS, ROUNDS, time_compiled
from continuum.hexsea.limits import obstacle
from experiments import load_scenario, run
from fishery_abm import FleetModel
from fishery_abm.recording import Recorder
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.seascape import Seascape

QUOTA_SHARE = 0.7  # of what the fleet would land without quotas, so that they bind


def three_species(scenario: FleetScenario) -> FleetScenario:
    """The same number of fish, split three ways."""
    fish = scenario.species["fish"]
    kinds = {
        name: fish.model_copy(update={"capacity": fish.capacity / 3, "price_per_kg": price})
        for name, price in (("cod", 7.0), ("haddock", 5.0), ("pollock", 3.0))
    }
    return scenario.with_values({"species": kinds})


def record(scenario: FleetScenario):
    recorder = Recorder(FleetModel(scenario, collect=False))
    recorder.advance()
    return recorder.dataset()


def seconds(scenario: FleetScenario) -> float:
    start = time.process_time()
    run(scenario)
    return time.process_time() - start


def equations() -> None:
    """Whole runs, on the processor's clock: the least of three."""
    reef = load_scenario("reef").with_values({"years": 5, "output.compare_without_reserves": False})
    seas = {"reef": reef} | {f"{case[0]:,} cells, {case[1]:,} boats": sized_scenario(*case, DAYS) for case in CASES}
    print("The equations' time over an agent run's (target: 2)")
    for sea, free in seas.items():
        limit = {"fish_per_year": QUOTA_SHARE * run(free).summary["total_catch"] / free.duration_years}
        quota = {"kind": "quota"} | limit
        patrol = {"kind": "compliance", "compliant_share": 0.7, "detection_per_day": 0.1, "fine": 2000}
        for name, rules in {
            "tax": {"rules.tax": {"kind": "landing-tax", "share_of_price": 0.2}},
            "total catch": {"rules.limit": {"kind": "total-catch"} | limit},
            "quota": {"rules.limit": quota},
            "tradable quota": {"rules.limit": quota | {"tradable": True}},
            "quota and compliance": {"rules.limit": quota, "rules.patrol": patrol},
        }.items():
            agents = free.with_values(rules)
            able = [each for each in ("effort-field", "well-mixed") if not obstacle(agents, each)]
            runs = [agents, *(agents.with_values({"engine": "continuum", "continuum.fleet": each}) for each in able)]
            base, *others = map(min, zip(*(map(seconds, runs) for _ in range(3)), strict=True))
            ratios = ", ".join(f"{each} {other / base:.1f}" for each, other in zip(able, others, strict=True))
            print(f"  {sea}, {name}: {ratios}", flush=True)


def agents_under_quotas() -> None:
    for cells, boats, ports in CASES:
        default = sized_scenario(cells, boats, ports, DAYS).with_values({"output.fields_every_days": DAYS})
        mixed = three_species(default)
        free = record(mixed)["catch"].sum("year")
        print(f"About {cells:,} sea cells and {boats:,} boats")
        for tradable in (True, False):
            quotas = {
                f"rules.{name}": {
                    "kind": "quota",
                    "species": name,
                    "fish_per_year": QUOTA_SHARE * catch,
                    "tradable": tradable,
                }
                for name, catch in zip(mixed.species, free.values.tolist(), strict=True)
            }
            managed = mixed.with_values(quotas)
            at_sea = float(record(managed)["boats_at_sea"][1:].mean()) / boats  # and warms the kernels
            seascapes = Seascape.build(default), Seascape.build(managed)
            plain, ruled = map(
                statistics.median, zip(*(map(time_compiled, seascapes) for _ in range(ROUNDS)), strict=True)
            )
            kind = "tradable" if tradable else "own"
            print(f"  default {plain:,.0f} us a day; three species with {kind} quotas {ruled:,.0f} us")
            print(f"    {ruled / plain:.1f} times the cost (target: 5), with {at_sea:.0%} of boats at sea")


if __name__ == "__main__":
    agents_under_quotas()
    equations()
