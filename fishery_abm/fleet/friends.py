"""Who hears from whom."""

from collections.abc import Sequence

import networkx as nx
import numpy as np

from fishery_abm.core.arrays import Ints
from fishery_abm.core.errors import InputError
from fishery_abm.core.resumable import State
from fishery_abm.fleet.agents import Boat
from fishery_abm.fleet.state import NO_BOAT


class Friendships:
    """An edge runs from a boat to one whose ground and earnings it knows. After changing `graph`, call `changed`."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.graph: nx.DiGraph[Boat] = nx.DiGraph()
        self._rng = rng
        self._lonely: dict[Boat, int] = {}
        """Those with fewer friends than they want."""
        self._wanted: dict[Boat, int] = {}
        self._table = np.empty((0, 0), dtype=np.int32)
        self._is_stale = True

    def changed(self) -> None:
        self._is_stale = True

    def join(self, boat: Boat, wanted: int) -> None:
        self.graph.add_node(boat)
        if wanted:
            self._lonely[boat] = self._wanted[boat] = wanted
        self._is_stale = True

    def leave(self, boat: Boat) -> None:
        listeners = sorted(self.graph.predecessors(boat), key=lambda other: other.slot)
        self._lonely |= {other: self._wanted[other] for other in listeners if other in self._wanted}
        self.graph.remove_node(boat)
        self._lonely.pop(boat, None)
        self._wanted.pop(boat, None)
        self._is_stale = True

    def table(self, slots: int) -> Ints:
        """By crew. Boats that lack friends first pick more from their own port, at random."""
        if self._is_stale or len(self._table) != slots:
            for boat, wanted in list(self._lonely.items()):
                self._befriend(boat, boat.port._boats, wanted)
            listeners = [(boat, list(self.graph[boat])) for boat in self._wanted]
            self._table = np.full((slots, max((len(each) for _, each in listeners), default=0)), NO_BOAT, np.int32)
            for boat, friends in listeners:
                if any(friend.port is not boat.port for friend in friends):
                    raise InputError("a boat can only imitate one from its own port, whose grounds it can reach.")
                self._table[boat.slot, : len(friends)] = [friend.slot for friend in friends]
            self._is_stale = False
        return self._table

    def state(self) -> State:
        """Boats are given by their slots."""
        return {
            "edges": [[boat.slot, friend.slot] for boat, friend in self.graph.edges],
            "wanted": [[boat.slot, wanted] for boat, wanted in self._wanted.items()],
            "lonely": [boat.slot for boat in self._lonely],
            "rng": self._rng.bit_generator.state,
        }

    def resume(self, state: State, boats: Sequence[Boat]) -> None:
        in_slot = {boat.slot: boat for boat in sorted(boats, key=lambda boat: boat.slot)}
        self.graph.add_nodes_from(in_slot.values())
        self.graph.add_edges_from((in_slot[slot], in_slot[friend]) for slot, friend in state["edges"])
        self._wanted = {in_slot[slot]: wanted for slot, wanted in state["wanted"]}
        self._lonely = {in_slot[slot]: self._wanted[in_slot[slot]] for slot in state["lonely"]}
        self._rng.bit_generator.state = state["rng"]
        self.changed()

    def _befriend(self, boat: Boat, port: Sequence[Boat], wanted: int) -> None:
        while self.graph.out_degree[boat] < min(wanted, len(port) - 1):
            if (other := port[int(self._rng.integers(len(port)))]) is not boat:
                self.graph.add_edge(boat, other)
        if self.graph.out_degree[boat] >= wanted:
            del self._lonely[boat]
