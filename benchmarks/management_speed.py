"""Three species under tradable quotas, beside the default model on the same map and fleet."""

import statistics

from benchmarks.cases import sized_scenario
from benchmarks.fleet_speed import CASES, DAYS, ROUNDS, time_compiled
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
    recorder.run()
    return recorder.dataset()


def main() -> None:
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
    main()
