"""How well reserves feed each other, from the map and how each species moves. Fishing plays no part."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.special import bdtr

from fishery_abm.analysis.reference_points import Biology
from fishery_abm.biology.ages import Drift
from fishery_abm.biology.species import MAX_STABLE_DISPERSAL
from fishery_abm.core.arrays import Bools, Floats, Ints, ratio
from fishery_abm.core.units import DAYS_PER_YEAR
from fishery_abm.geography.hexes import NO_CELL, HexMesh

LINK_SHARE = 0.01
NEGLIGIBLE_CHANCE = 1e-9
MOST_RESERVE_CELLS = 5_000_000  # reserves times sea cells


def network_figures(mesh: HexMesh, habitat: Floats, closed: Bools, species: dict[str, Biology]) -> dict[str, Any]:
    """The number of separate reserves, and figures for each species that lives in one."""
    movers = tuple((name, replace(each, levels=None)) for name, each in species.items())
    return _figures(mesh, habitat.tobytes(), closed.tobytes(), movers)


@lru_cache(maxsize=2)  # the app asks again for each frame, and a sweep for each seed
def _figures(mesh: HexMesh, habitats: bytes, closed: bytes, species: tuple[tuple[str, Biology], ...]) -> dict[str, Any]:
    habitat = np.frombuffer(habitats).reshape(len(species), -1)
    cell, side = np.nonzero(mesh.neighbours != NO_CELL)
    touching = csr_array((np.ones(len(cell)), (cell, mesh.neighbours[cell, side])), shape=(mesh.size, mesh.size))
    inside = np.flatnonzero(np.frombuffer(closed, dtype=bool))
    count, reserve = connected_components(touching[inside][:, inside], directed=False)
    # Too many to follow one by one are followed together, which still gives what leaves them.
    is_linked = count * mesh.size <= MOST_RESERVE_CELLS
    figures = {}
    for (name, biology), quality in zip(species, habitat, strict=True):
        if quality[inside].any():
            members, start, sizes = _starts(inside, reserve * is_linked, quality)
            moves = {"adult_export": members @ _a_year_later(touching, quality, biology, start)}
            if biology.larval_km is not None:
                moves["larval_export"] = members @ Drift(mesh, biology.larval_km)(start)
            figures[name] = {key: max(0.0, 1 - float(each.sum(axis=0) @ sizes)) for key, each in moves.items()}
            figures[name] |= _links(np.max(list(moves.values()), axis=0))
    return {"reserves": int(count), "species": figures}


def _starts(inside: Ints, reserve: Ints, habitat: Floats) -> tuple[csr_array, Floats, Floats]:
    """For the reserves with habitat: their cells, how their fish are spread over cells, and their shares of all."""
    members = csr_array((np.ones(len(inside)), (reserve, inside)), shape=(reserve.max() + 1, len(habitat)))
    sizes = members @ habitat
    members, sizes = members[np.flatnonzero(sizes)], sizes[sizes > 0]
    return members, np.ascontiguousarray((members.toarray() * habitat).T / sizes), sizes / sizes.sum()


def _a_year_later(touching: csr_array, habitat: Floats, biology: Biology, start: Floats) -> Floats:
    """The agents' daily dispersal in an unfished sea, summed over the number of moves that a fish makes."""
    pull = habitat / (1 + biology.unfished_per_cell * habitat)
    around = touching @ pull
    leaving = ratio(1, around)
    move = csr_array(diags_array(pull) @ touching @ diags_array(leaving) + diags_array(1.0 * (around == 0)))
    steps_a_day = max(1, math.ceil(biology.dispersal_per_day / MAX_STABLE_DISPERSAL))
    steps = DAYS_PER_YEAR * steps_a_day
    at_most = bdtr(np.arange(steps + 1), steps, biology.dispersal_per_day / steps_a_day)
    where, later = start, at_most[0] * start
    for chance in np.diff(at_most)[at_most[:-1] < 1 - NEGLIGIBLE_CHANCE]:
        where = move @ where
        later += chance * where
    return np.asarray(later)


def _links(arriving: Floats) -> dict[str, Any]:
    """`arriving` is by the reserve reached, and then the reserve left."""
    if (count := len(arriving)) < 2:
        return {}
    import networkx as nx

    graph = nx.from_numpy_array((arriving.T >= LINK_SHARE) & ~np.eye(count, dtype=bool), create_using=nx.DiGraph)
    return {
        "links": graph.number_of_edges(),
        "clusters": nx.number_weakly_connected_components(graph),
        "connectivity": sum(len(nx.descendants(graph, reserve)) for reserve in graph) / (count * (count - 1)),
    }
