"""From what is bought back to a route for each request."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import dijkstra

from bblp.problem import Network, Pair, Path, Route
from bblp.problem.values import FloatArray

__all__: list[str] = []


def routes_over(
    network: Network, pairs: Sequence[Pair], bought: Sequence[int]
) -> list[Route | None]:
    """The shortest routes over what is bought or free. `bought` is numbered as `Link.parts`."""
    usable = np.concatenate([network.cost, network.node_cost]) == 0
    usable[list(bought)] = True
    length = np.concatenate([network.length, network.node_length])
    return _lightest_routes(network, pairs, np.where(usable, length, np.inf), 1.0)


def rough_routes(network: Network, pairs: Sequence[Pair]) -> list[Route | None]:
    """Routes that ignore one another, for when there was no time for anything better."""
    demand = float(np.mean([pair.demand for pair in pairs]))
    cost = np.concatenate([network.cost, network.node_cost])
    length = np.concatenate([network.length, network.node_length])
    return _lightest_routes(network, pairs, cost + demand * length, demand)


def _lightest_routes(
    network: Network, pairs: Sequence[Pair], weight: FloatArray, demand: float
) -> list[Route | None]:
    """`weight` is by edge and then by node, for this `demand`. One search serves a shared end."""
    backwards = len({pair.targets for pair in pairs}) < len({pair.sources for pair in pairs})
    trees = _Trees(network.reversed() if backwards else network, weight)
    sharing: dict[tuple[int, ...], list[int]] = {}
    for number, pair in enumerate(pairs):
        sharing.setdefault(pair.targets if backwards else pair.sources, []).append(number)
    routes: list[Route | None] = [None] * len(pairs)
    for starts, numbers in sharing.items():
        trees.grow(starts)
        for number in numbers:
            pair = pairs[number]
            end = min(pair.sources if backwards else pair.targets, key=trees.distance.__getitem__)
            price = pair.demand / demand * trees.distance[end]
            if price < np.inf and (pair.penalty is None or price <= pair.penalty):
                path = trees.path_back_from(end)
                routes[number] = Route.from_path(network, path if backwards else path.reversed())
    return routes


class _Trees:
    """Shortest-path trees under one weight, with each node's weight on the arcs that leave it."""

    def __init__(self, network: Network, weight: FloatArray) -> None:
        arcs = self._arcs = network.arcs
        self._node_weight = weight[network.edge_count :]
        arc_weight = weight[arcs.edges] + self._node_weight[arcs.tails]
        self._matrix = arcs.matrix(arc_weight)
        self._lightest_edge = arcs.edges[arcs.lightest(arc_weight)]

    def grow(self, starts: Sequence[int]) -> None:
        before, previous, _ = dijkstra(
            self._matrix, indices=list(starts), min_only=True, return_predecessors=True
        )
        self.distance: FloatArray = before + self._node_weight
        self._previous = previous.astype(np.int64)

    def path_back_from(self, end: int) -> Path:
        nodes = [end]
        while (previous := int(self._previous[nodes[-1]])) >= 0:
            nodes.append(previous)
        bundles = self._arcs.bundles(self._previous[nodes[:-1]], np.array(nodes[:-1], dtype=int))
        return Path(tuple(nodes), tuple(self._lightest_edge[bundles].tolist()))
