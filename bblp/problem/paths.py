"""Paths in node indices, and shortest paths under any edge and node weights.

An infinite weight removes its edge or node. A path's weight counts both of its ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from bblp.problem.network import Network
from bblp.problem.values import FloatArray

__all__ = ["Path", "distances", "shortest_path"]


@dataclass(frozen=True)
class Path:
    """A walk in node indices and edge ids. It may repeat nodes until `without_loops`."""

    nodes: tuple[int, ...]
    edges: tuple[int, ...] = ()

    def reversed(self) -> "Path":
        """The same walk from its other end."""
        return Path(self.nodes[::-1], self.edges[::-1])

    def then(self, other: "Path") -> "Path":
        """This walk, followed by one that starts where it ends."""
        if self.nodes[-1] != other.nodes[0]:
            raise ValueError(f"a walk to {self.nodes[-1]} cannot go on from {other.nodes[0]}")
        return Path(self.nodes + other.nodes[1:], self.edges + other.edges)

    def without_loops(self) -> "Path":
        """A simple path between the same ends that uses only parts of this walk."""
        last_visit = {node: position for position, node in enumerate(self.nodes)}
        nodes, edges = [self.nodes[0]], []
        position = last_visit[self.nodes[0]]
        while position < len(self.edges):
            edges.append(self.edges[position])
            nodes.append(self.nodes[position + 1])
            position = last_visit[nodes[-1]]
        return Path(tuple(nodes), tuple(edges))

    def weight(self, edge_weight: FloatArray, node_weight: FloatArray | None = None) -> float:
        """The sum over its edges and nodes."""
        total = float(edge_weight[list(self.edges)].sum())
        return total if node_weight is None else total + float(node_weight[list(self.nodes)].sum())


def distances(
    network: Network,
    sources: Sequence[int],
    edge_weight: FloatArray,
    node_weight: FloatArray | None = None,
) -> FloatArray:
    """The weight of a lightest path from any of `sources` to each node; infinite if none."""
    before, _, _ = _search(network, sources, edge_weight, node_weight)
    return before if node_weight is None else before + node_weight


def shortest_path(
    network: Network,
    sources: Sequence[int],
    targets: Sequence[int],
    edge_weight: FloatArray,
    node_weight: FloatArray | None = None,
) -> Path | None:
    """A lightest simple path from any of `sources` to any of `targets`, or None."""
    before, previous, arc_weight = _search(network, sources, edge_weight, node_weight)
    total = before if node_weight is None else before + node_weight
    end = min(targets, key=lambda target: total[target])
    if np.isinf(total[end]):
        return None
    backwards = [int(end)]
    while previous[backwards[-1]] >= 0:
        backwards.append(int(previous[backwards[-1]]))
    nodes, arcs = np.array(backwards[::-1]), network.arcs
    taken = arcs.lightest(arc_weight)[arcs.bundles(nodes[:-1], nodes[1:])]
    return Path(tuple(nodes.tolist()), tuple(arcs.edges[taken].tolist()))


def _search(
    network: Network,
    sources: Sequence[int],
    edge_weight: FloatArray,
    node_weight: FloatArray | None,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Dijkstra with each node's weight on the arcs that leave it."""
    arcs = network.arcs
    arc_weight = np.asarray(edge_weight, dtype=np.float64)[arcs.edges]
    if node_weight is not None:
        arc_weight += node_weight[arcs.tails]
    before, previous, _ = dijkstra(
        arcs.matrix(arc_weight), indices=list(sources), min_only=True, return_predecessors=True
    )
    return before, previous, arc_weight
