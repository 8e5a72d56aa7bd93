"""The Mesa model."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mesa
import numpy as np

from fishery_abm.common.errors import InputError
from fishery_abm.common.scenario.behaviours import Behaviour
from fishery_abm.common.scenario.fleet import FleetScenario
from fishery_abm.common.seascape import Seascape
from fishery_abm.fleet.agents import Boat, Port
from fishery_abm.fleet.fleet import Fleet
from fishery_abm.sea.sea import Sea


class FleetModel(mesa.Model):
    """Boats from several ports fish a hex-cell sea, a day to a step.

    Args:
        scenario: A scenario (see `experiments.load_scenario`), its file, or one that is already laid out on its map.
        rng: A seed or a generator to use in place of the scenario's seed.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
        collect: Whether `datacollector` gathers day, stock, catch, boats and profit at each step.
        values: Dotted scenario keys to change, as `mesa.batch_run` passes them.
    """

    def __init__(
        self,
        scenario: FleetScenario | Seascape | str | Path,
        *,
        rng: int | np.random.Generator | None = None,
        behaviours: Mapping[str, Behaviour] | None = None,
        collect: bool = True,
        **values: Any,
    ) -> None:
        self.seascape = _lay_out(scenario, values)
        seed = self.seascape.scenario.seed if rng is None else rng
        super().__init__(rng=int(seed) if isinstance(seed, np.integer) else seed)
        self._unique_ids = itertools.count(1)
        self._collect = collect
        self._last_day = self.seascape.scenario.duration_days
        self.day = 0
        self.sea = Sea(self.seascape)
        self.fleet = Fleet(self, self.seascape, self.sea, behaviours or {})
        self.datacollector = mesa.DataCollector(
            {"day": "day", "stock": "stock", "catch": "catch", "boats": "boat_count", "profit": "profit"}
        )
        if collect:
            self.datacollector.collect(self)

    def step(self) -> None:
        """One day."""
        self.day += 1
        self.sea.apply_rules(self.day)
        self.fleet.adapt(self.seascape, self.day)
        self.fleet.choose_cells(self.day)
        fished = self.fleet.settle_hauls()
        self.sea.advance(fished)
        self.fleet.enter_and_leave()
        if self._collect:
            self.datacollector.collect(self)
        if self.day >= self._last_day:
            self.running = False

    def amend(self, seascape: Seascape) -> None:
        """Carry on under `Seascape.amended`, which may add ports and must leave the days already run as they were."""
        self.seascape = seascape
        self.sea.follow(seascape)
        self._last_day = seascape.scenario.duration_days
        self.running = self.day < self._last_day

    @property
    def boats(self) -> "mesa.agent.AgentSet":
        return self.agents.select(agent_type=Boat)

    @property
    def ports(self) -> "mesa.agent.AgentSet":
        return self.agents.select(agent_type=Port)

    @property
    def stock(self) -> float:
        """Fish in the sea, all species together."""
        return float(self.sea.stocks["total"].sum())

    @property
    def catch(self) -> float:
        """Fish caught on the last day, imposed harvest included."""
        return float(self.sea.stocks["catch"].sum())

    @property
    def boat_count(self) -> int:
        return int(self.fleet.port_state["boats"].sum())

    @property
    def profit(self) -> float:
        """The whole fleet's, on the last day."""
        return float(self.fleet.port_state["profit"].sum())

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents from a table on the Agent class, which would keep every model alive.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None) is not None:
            agent.unique_id = next(self._unique_ids)
        super().register_agent(agent)  # type: ignore[no-untyped-call, unused-ignore]


def _lay_out(given: FleetScenario | Seascape | str | Path, values: Mapping[str, Any]) -> Seascape:
    if isinstance(given, Seascape):
        return _lay_out(given.scenario, values) if values else given
    if not isinstance(given, FleetScenario) and not (isinstance(given, str | Path) and Path(given).is_file()):
        raise InputError("give FleetModel a fleet scenario or its file. For a bundled one, pass load_scenario(name).")
    scenario = given if isinstance(given, FleetScenario) else FleetScenario.from_file(given)
    return Seascape.build(scenario.with_values(values) if values else scenario)
