"""Random tree embeddings of a network's metric (Fakcharoenphol, Rao and Talwar)."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from bblp.errors import InputError, NotApplicableError
from bblp.memory import require_memory
from bblp.problem import Network, Path, shortest_path
from bblp.problem.values import FloatArray, IntArray, checked_count, read_only

__all__ = ["TreeEmbedding", "embed"]


@dataclass(frozen=True, eq=False, repr=False)
class TreeEmbedding:
    """One tree for each component of a network. Its leaves are the network's nodes.

    Tree node v < n is the leaf of network node v, and the others are clusters. Distances never
    shrink, and each grows by at most (12 / ln 2) * H_n in expectation.

    Attributes
    ----------
    edge_weight
        The weights, by edge id, whose shortest-path metric is embedded.
    parent
        By tree node; -1 at the top of a tree.
    centre
        The network node that stands for each tree node.
    weight
        Of the edge above each tree node: the distance between the two centres.
    """

    network: Network
    edge_weight: FloatArray
    parent: IntArray
    centre: IntArray
    weight: FloatArray
    _paths: dict[int, Path] = field(default_factory=dict)

    def distance(self, source: int, target: int) -> float:
        """The distance in the tree between two nodes; infinite across components."""
        climbs = self._climbs(source, target)
        return np.inf if climbs is None else float(self.weight[climbs[0] + climbs[1]].sum())

    def walk(self, source: int, target: int) -> Path:
        """The walk in the network that the tree path stands for. It weighs `distance`."""
        climbs = self._climbs(source, target)
        if climbs is None:
            raise InputError(f"nodes {source} and {target} lie in different components")
        walk = Path((int(self.centre[source]),))
        for node in climbs[0]:
            walk = walk.then(self._path_up(node))
        for node in reversed(climbs[1]):
            walk = walk.then(self._path_up(node).reversed())
        return walk

    def _climbs(self, source: int, target: int) -> tuple[list[int], list[int]] | None:
        """The tree nodes from each end up to, but without, their lowest common ancestor."""
        first, second = self._ancestors(source), self._ancestors(target)
        if first[-1] != second[-1]:
            return None
        shared = len(set(first) & set(second))
        return first[:-shared], second[:-shared]

    def _ancestors(self, node: int) -> list[int]:
        if checked_count(node, "a node index") >= self.network.node_count:
            raise InputError(f"the network has no node of index {node}")
        nodes = [int(node)]
        while self.parent[nodes[-1]] >= 0:
            nodes.append(int(self.parent[nodes[-1]]))
        return nodes

    def _path_up(self, node: int) -> Path:
        if node not in self._paths:
            start, end = self.centre[[node, self.parent[node]]].tolist()
            path = shortest_path(self.network, [start], [end], self.edge_weight)
            assert path is not None  # a cluster's centre lies in its component
            self._paths[node] = path
        return self._paths[node]

    def __repr__(self) -> str:
        return f"<TreeEmbedding: {self.network.node_count} leaves, {len(self.parent)} nodes>"


def embed(
    network: Network, edge_weight: FloatArray, *, seed: int | np.random.Generator = 0
) -> TreeEmbedding:
    """Sample a tree for the shortest-path metric of `edge_weight`. Node prices play no part."""
    if network.directed:
        raise NotApplicableError("a tree embedding needs an undirected network")
    weights = read_only(edge_weight, np.float64)
    if weights.shape != (network.edge_count,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"expected {network.edge_count} finite edge weights that are not negative")
    n, arcs, rng = network.node_count, network.arcs, np.random.default_rng(seed)
    require_memory(
        32 * n * n, f"the distances between {n:,} nodes", "use an algorithm without an embedding"
    )
    distance = dijkstra(arcs.matrix(weights[arcs.edges])) if n else np.zeros((0, 0))
    parent, centre = _clusters(_centres(distance, rng), n)
    weight = np.where(parent >= 0, distance[centre, centre[parent]], 0.0)
    return TreeEmbedding(
        network,
        weights,
        read_only(parent, np.int64),
        read_only(centre, np.int64),
        read_only(weight, np.float64),
    )


def _centres(distance: FloatArray, rng: np.random.Generator) -> list[IntArray]:
    """For each radius, from the largest down, each node's first centre within it.

    Radii halve. At the largest, a component has one centre; at the last, a node is its own.
    """
    n = len(distance)
    order, offset = rng.permutation(n), rng.random()
    positive = distance[(distance > 0) & np.isfinite(distance)]
    radii = [0.0]
    if positive.size:
        radii.append(float(positive.min()) * 2**offset)
        diameter = positive.max()
        while radii[-1] < diameter:
            radii.append(2 * radii[-1])
    ranked = distance[:, order]
    firsts = [order[np.argmax(ranked <= radius, axis=1)] for radius in reversed(radii) if n]
    return [*firsts, np.arange(n)]


def _clusters(levels: list[IntArray], n: int) -> tuple[IntArray, IntArray]:
    """Parent and centre of each tree node.

    A cluster becomes a tree node only at the level where it splits. That skips centres on the way
    between two leaves, so no distance grows, and the depth stays below n.
    """
    parent, centre = [-1] * n, list(range(n))
    # Each entry is the members of a cluster, and the tree node above it.
    clusters = [(members, -1) for members in _split(np.arange(n), levels[0])]
    for level, finer in pairwise(levels):
        remaining = []
        for members, above in clusters:
            parts = _split(members, finer) if len(members) > 1 else [members]
            if len(parts) > 1:
                parent.append(above)
                centre.append(int(level[members[0]]))
                above = len(parent) - 1
            remaining += [(part, above) for part in parts]
        clusters = remaining
    for members, above in clusters:
        parent[members[0]] = above
    return np.array(parent, dtype=np.int64), np.array(centre, dtype=np.int64)


def _split(members: IntArray, centres: IntArray) -> list[IntArray]:
    own = centres[members]
    return [members[own == centre] for centre in np.unique(own)]
