"""The Mesa model."""

import copy
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

import mesa
import numpy as np

from fishery_abm.core.errors import InputError
from fishery_abm.core.resumable import Resumable, State
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.fleet import memory
from fishery_abm.fleet.agents import Boat, Port
from fishery_abm.fleet.fleet import Fleet
from fishery_abm.management.rule import Rule
from fishery_abm.scenario.behaviours import Behaviour
from fishery_abm.scenario.callbacks import Callbacks
from fishery_abm.scenario.fleet import FleetScenario
from fishery_abm.scenario.policy import before_new_rules, under_policy, until_start
from fishery_abm.scenario.seascape import Seascape
from fishery_abm.sea.sea import Sea
from fishery_abm.today.solving import solve
from fishery_abm.today.trials import Outcome, Trial


class FleetModel(mesa.Model, Resumable):
    """Boats from several ports fish a hex-cell sea, a day to a step.

    Args:
        scenario: A scenario (see `experiments.load_scenario`), its file, or one that is already laid out on its map.
        rng: A seed or a generator to use in place of the scenario's seed.
        behaviours: Your own behaviours, by the names that the scenario's boats give.
        collect: Whether `datacollector` gathers day, stock, catch, boats and profit at each step.
        values: Dotted scenario keys to change, as `mesa.batch_run` passes them.
    """

    built_in = frozenset({
        "seascape", "callbacks", "day", "sea", "fleet", "datacollector", "_agents_made", "_collect", "_last_day",
        "_began_with", "_is_winding_on",
    })  # fmt: skip

    def __init__(
        self,
        scenario: FleetScenario | Seascape | str | Path,
        *,
        rng: int | np.random.Generator | None = None,
        behaviours: Mapping[str, Behaviour] | None = None,
        collect: bool = True,
        **values: Any,
    ) -> None:
        if isinstance(rng, int | np.integer) and not isinstance(scenario, Seascape):
            values = {"seed": int(rng)} | values  # so that the model's scenario repeats its run
        self.seascape = _lay_out(scenario, values, partial(trial_of_agents, behaviours=behaviours))
        seed = self.seascape.scenario.seed if rng is None else rng
        self._began_with = copy.deepcopy(seed), behaviours
        self._is_winding_on = False
        self.step = self._guarded_step  # type: ignore[method-assign]  # which Mesa then wraps, to keep its clocks
        super().__init__(rng=int(seed) if isinstance(seed, np.integer) else seed)
        self._agents_made = 0
        self._collect = collect
        self._last_day = self.seascape.scenario.duration_days
        self.day = 0
        self.callbacks = Callbacks(self.seascape)
        self.sea = Sea(self.callbacks.seascape)
        self.fleet = Fleet(self, self.callbacks.seascape, self.sea, behaviours or {})
        if self.fleet.habits and self.fleet.habits.has_known_grounds and (earlier := before_new_rules(self.seascape)):
            # Known grounds are judged against what they paid before, so that a new price or cost moves the boats.
            before = FleetModel(earlier, rng=copy.deepcopy(self._began_with[0]), behaviours=behaviours, collect=False)
            self.fleet.habits.take_usual_returns(before.fleet.habits)
        self.datacollector = mesa.DataCollector(
            {"day": "day", "stock": "stock", "catch": "catch", "boats": "boat_count", "profit": "profit"}
        )
        if collect:
            self.datacollector.collect(self)

    def step(self) -> None:
        """One day. Managers decide first, and then the sea and the fleet take up what is in force."""
        self.day += 1
        if self.callbacks.adapting and self.callbacks.review(self.day, lambda: self.sea.biomass_kg):
            self.sea.follow(self.callbacks.seascape)
        self.sea.apply_rules(self.day)
        self.fleet.adapt(self.callbacks.seascape, self.day)
        self.fleet.choose_cells(self.day)
        fished = self.fleet.fish()
        self.sea.advance(fished)
        self.fleet.enter_and_leave()
        if self._collect:
            self.datacollector.collect(self)
        if self.day >= self._last_day:
            self.running = False

    def _guarded_step(self, *args: Any, **kwargs: Any) -> None:
        try:
            if not self._is_winding_on:
                type(self).step(self, *args, **kwargs)
        except BaseException:
            # After a step that fails, Mesa 3.5 would skip every later one in silence.
            self.step = self._refuse_to_step  # type: ignore[method-assign]
            raise

    def _refuse_to_step(self) -> None:
        raise InputError(f"day {self.day} was cut short, so this run cannot go on.")

    def at_start(self, seascape: Seascape | None = None) -> Self:
        """A new one on today's scenario, with the same luck, that has taken no step."""
        seed, behaviours = self._began_with
        return type(self)(
            seascape or self.seascape, rng=copy.deepcopy(seed), behaviours=behaviours, collect=self._collect
        )

    def amend(self, seascape: Seascape) -> None:
        """Carry on under `Seascape.amended`, which may add ports and must leave the days already run as they were."""
        self.seascape = seascape
        self.callbacks.follow(seascape)
        # New ports and limits are laid out at once, so that `state` fits the new scenario.
        self.sea.follow(self.callbacks.seascape)
        self.sea.resume(self.sea.state(), self.day)
        self.fleet.amend(self.callbacks.seascape, self.day)
        self.sea.follow(self.callbacks.seascape)
        self._last_day = seascape.scenario.duration_days
        self.running = self.day < self._last_day

    def add_rule(self, rule: Rule, name: str | None = None) -> None:
        """Between two steps, add a rule that acts from tomorrow, or from its own later start.

        It joins `seascape.scenario` with that date, so running that scenario repeats this run.
        """
        if self.fleet.days_worked != self.day:
            raise InputError("a rule cannot be added in the middle of a day. Add it between two steps.")
        self.amend(self.seascape.amended(self.seascape.scenario.with_rule_from(self.day / DAYS_PER_YEAR, rule, name)))

    def state(self) -> State:
        if len(self.agents) != len(self.fleet.boats) + len(self.ports):
            raise InputError("a checkpoint cannot hold agents other than boats and ports. Run without one.")
        return {
            "day": self.day,
            "callbacks": self.callbacks.state(),
            "sea": self.sea.state(),
            "fleet": self.fleet.state(),
            "closed_ports": [port._index for port in self.fleet.ports if port not in self.agents],
            "agents_made": self._agents_made,
            "rng": self.rng.bit_generator.state,
            "random": self.random.getstate(),
            "memory": np.frombuffer(memory.pack(self, self.fleet), dtype=np.uint8),
        }

    def restore(self, state: State) -> None:
        """For a model that has taken no step. What `datacollector` gathered is not kept."""
        self.day = state["day"]
        self.running = self.day < self._last_day
        self._wind_mesa_on()
        self.callbacks.restore(state.get("callbacks", {"decisions": []}))
        self.sea.follow(self.callbacks.seascape)
        self.sea.resume(state["sea"], self.day)
        self.fleet.resume(state["fleet"], self.callbacks.seascape, self.day)
        for index in state["closed_ports"]:
            self.deregister_agent(self.fleet.ports[index])  # type: ignore[no-untyped-call, unused-ignore]
        memory.unpack(state["memory"].tobytes(), self, self.fleet)
        self._agents_made = state["agents_made"]
        self.rng.bit_generator.state = state["rng"]
        version, words, spare = state["random"]
        self.random.setstate((version, tuple(words), spare))

    def _wind_mesa_on(self) -> None:
        """By empty steps, since each version of Mesa keeps its own clocks, and a behaviour may read them."""
        self._is_winding_on = True
        for _ in range(self.day):
            self.step()
        self._is_winding_on = False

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
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        super().register_agent(agent)  # type: ignore[no-untyped-call, unused-ignore]
        agent.unique_id = self._agents_made = self._agents_made + 1


def try_behaviours(seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> None:
    """Compile users' compiled behaviours, and call them for the boats of the first day."""
    FleetModel(seascape, behaviours=behaviours, collect=False).fleet.steering.ask_compiled(day=1)


def trial_of_agents(seascape: Seascape, behaviours: Mapping[str, Behaviour] | None) -> Outcome:
    model = FleetModel(seascape, behaviours=behaviours, collect=False)
    sea, fleet = model.sea, model.fleet
    while model.running:
        model.step()
    boats = np.bincount(fleet.deployment()[0], minlength=len(seascape.scenario.groups)).astype(float)
    accounts = fleet.management.accounts if fleet.management else None
    if accounts and fleet.voyages and seascape.scenario.has_today:
        fleet.voyages.count_as_sold(accounts)  # as it began with empty holds
    return Outcome(sea.water.fish, boats, accounts)


def _lay_out(given: FleetScenario | Seascape | str | Path, values: Mapping[str, Any], trial: Trial) -> Seascape:
    if isinstance(given, Seascape):
        return _lay_out(given.stated, values, trial) if values or given.awaits_start else given
    if not isinstance(given, FleetScenario) and not (isinstance(given, str | Path) and Path(given).is_file()):
        raise InputError("give FleetModel a fleet scenario or its file. For a bundled one, pass load_scenario(name).")
    scenario = given if isinstance(given, FleetScenario) else FleetScenario.from_file(given)
    scenario = scenario.with_values(values) if values else scenario
    seascape = solve(Seascape.build(until_start(scenario)), trial)
    return under_policy(seascape, scenario) if scenario.before else seascape
